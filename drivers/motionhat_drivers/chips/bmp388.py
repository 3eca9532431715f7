"""Bosch BMP388 and BMP390."""

import struct

from ..chip import Barometer, const
from ..formula import RAW_PRESSURE, RAW_TEMPERATURE, Formula, evaluate

_STATUS = const(0x03)
_PWR_CTRL = const(0x1B)
_OSR = const(0x1C)
_ODR = const(0x1D)
_CONFIG = const(0x1F)
_CALIBRATION = const(0x31)
_CMD = const(0x7E)

_RESET_WORD = const(0xB6)
_PRESSURE_X8_TEMPERATURE_X1 = const(0x03)
_MEASURE_BOTH_ONCE = const(0x13)
_PRESSURE_X4_TEMPERATURE_X1 = const(0x02)
_MEASURE_BOTH_UNASKED = const(0x33)
_EVERY_160_MS = const(5)  # each code after it doubles the period
_FILTER_2 = const(0x02)
_FILTER_4 = const(0x04)
_BOTH_READY = const(0x60)
# One burst from STATUS brings that register and both readings. These are their high bytes.
_PRESSURE_AT = const(3)
_TEMPERATURE_AT = const(6)


class Bmp388(Barometer):
    """A triggered reading has 8 samples of pressure. A stream has 4, more often, filtered."""

    ADDRESSES = b"\x76\x77"
    ID_REGISTER = 0x00
    NAMES = {0x50: "bmp388", 0x60: "bmp390"}
    CURRENTS_NA = {"bmp388": (2000, 11_800), "bmp390": (1400, 11_800)}
    CONVERSION_MS = 23
    TIMES_ITSELF = True

    def open(self) -> None:
        self.send_reset(_CMD, _RESET_WORD, 5)
        calibration = self.get_into(_CALIBRATION, bytearray(21))
        self._calibrate(struct.unpack("<HHbhhbbHHbbhbb", calibration))
        self._data = bytearray(7)
        # A burst write is pairs of register and value. Both are set, as a brown-out clears them.
        self._request = bytes((_PRESSURE_X8_TEMPERATURE_X1, _PWR_CTRL, _MEASURE_BOTH_ONCE))
        self.ensure(_OSR, _PRESSURE_X8_TEMPERATURE_X1)

    def _calibrate(self, trim: "tuple[int, ...]") -> None:
        """The datasheet's floating-point formula, with the temperature in units of 128 C."""
        t1, t2, t3, p1, p2, p3, p4, p5, p6, p7, p8, p9, p10, p11 = trim
        formula = Formula(_PRESSURE_AT, _TEMPERATURE_AT, False)
        number, polynomial = formula.number, formula.polynomial
        # Doubled, which brings its coefficient under 4.
        rise = polynomial(RAW_TEMPERATURE, number(2), number(-t1, 15))
        t = formula.step(rise, polynomial(rise, number(t3, 9), number(t2, 14)))
        # The offset and the slope reach past 4, and cancel. So all terms are halved until summed.
        offset = polynomial(t, number(p8, 12), number(p7, 12), number(p6, 17), number(p5, 15))
        slope = polynomial(
            t, number(p4, 10), number(p3, 12), number(p2 - 16_384, 16), number(p1 - 16_384, 14)
        )
        bend = polynomial(t, number(p10, 11), number(p9, 18))
        half = polynomial(RAW_PRESSURE, number(p11, 11), bend, slope, offset)
        self._steps, self._slots = formula.finish(formula.step(half, number(2)))

    def trigger(self) -> None:
        self.put_from(_OSR, self._request)

    def stream(self, period_ms: int) -> None:
        self.sleep()
        if period_ms:
            self.put(_OSR, _PRESSURE_X4_TEMPERATURE_X1)
            self.put(_ODR, _EVERY_160_MS + (period_ms >= 500) + (period_ms >= 1000))
            self.put(_CONFIG, _FILTER_4 if period_ms < 500 else _FILTER_2)
            self.ensure(_PWR_CTRL, _MEASURE_BOTH_UNASKED)

    def sleep(self) -> None:
        """By a reset, which also empties the filter."""
        self.put(_CMD, _RESET_WORD)
        self.sleep_ms(3)

    def take(self) -> "int | None":
        data = self.get_into(_STATUS, self._data)
        if data[0] & _BOTH_READY != _BOTH_READY:
            return None
        return evaluate(self._slots, self._steps, data)

    def read(self) -> int:
        pressure_cpa = self.take()
        if pressure_cpa is None:
            raise self.error("stalled")
        return pressure_cpa


DRIVER = Bmp388
