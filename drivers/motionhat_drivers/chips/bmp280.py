"""Bosch BMP280 and BME280. The BME280's humidity sensor stays off."""

import struct

from ..chip import Barometer, const
from ..formula import RAW_PRESSURE, RAW_TEMPERATURE, Formula, evaluate

_CALIBRATION = const(0x88)
_RESET = const(0xE0)
_CTRL_MEAS = const(0xF4)
_CONFIG = const(0xF5)

_RESET_WORD = const(0xB6)
_PRESSURE_X8_TEMPERATURE_X1 = const(0x30)
_FORCED = const(0x01)
_X4_X1_UNASKED = const(0x2F)
# The pause between conversions, and the filter. The first is Bosch's setting for changes of floor.
_125_MS_FILTER_4 = const(0x48)
_250_MS_FILTER_2 = const(0x64)
_500_MS_FILTER_2 = const(0x84)
# One burst from CTRL_MEAS brings that register and both readings.
_PRESSURE_AT = const(3)
_TEMPERATURE_AT = const(6)


class Bmp280(Barometer):
    """A triggered reading has 8 samples of pressure. A stream has 4, nearly twice as often."""

    ADDRESSES = b"\x76\x77"
    ID_REGISTER = 0xD0
    NAMES = {0x58: "bmp280", 0x60: "bme280"}
    CURRENTS_NA = {"bmp280": (100, 13_300), "bme280": (100, 13_300)}
    CONVERSION_MS = 24
    TIMES_ITSELF = True

    def open(self) -> None:
        self.send_reset(_RESET, _RESET_WORD, 5)
        self._calibrate(struct.unpack("<HhhHhhhhhhhh", self.get_into(_CALIBRATION, bytearray(24))))
        self._data = bytearray(9)
        self.ensure(_CTRL_MEAS, _PRESSURE_X8_TEMPERATURE_X1)

    def _calibrate(self, trim: "tuple[int, ...]") -> None:
        """The datasheet's floating-point formula, with each quantity scaled to lie near 1."""
        t1, t2, t3, p1, p2, p3, p4, p5, p6, p7, p8, p9 = trim
        if not p1:
            raise self.error("pressure")
        formula = Formula(_PRESSURE_AT, _TEMPERATURE_AT, True)
        number, polynomial = formula.number, formula.polynomial
        rise = polynomial(RAW_TEMPERATURE, number(1), number(-t1, 16))
        warmth = polynomial(rise, number(t3, 14), number(t2, 14), number(-64_000, 19))
        span = polynomial(warmth, number(-p6, 11), number(-p5, 14), number(65_536 - p4, 16))
        span = formula.step(RAW_PRESSURE, number(-1), span)
        shortfall = formula.step(warmth, polynomial(warmth, number(-p3, 15), number(-p2, 15)))
        rough = formula.divide(formula.step(span, number(50_000, 0, p1)), shortfall)
        pressure = polynomial(rough, number(p9, 18), number(524_288 + p8, 19), number(p7, 21))
        self._steps, self._slots = formula.finish(pressure)

    def trigger(self) -> None:
        self.put(_CTRL_MEAS, _PRESSURE_X8_TEMPERATURE_X1 | _FORCED)

    def stream(self, period_ms: int) -> None:
        self.sleep()
        if period_ms:
            slow = _250_MS_FILTER_2 if period_ms < 1000 else _500_MS_FILTER_2
            self.put(_CONFIG, _125_MS_FILTER_4 if period_ms < 500 else slow)
            self.ensure(_CTRL_MEAS, _X4_X1_UNASKED)

    def sleep(self) -> None:
        """By a reset, as Bosch does: a change of mode waits for the conversion's end."""
        self.put(_RESET, _RESET_WORD)
        self.sleep_ms(3)
        self._expected = _PRESSURE_X8_TEMPERATURE_X1

    def read(self) -> int:
        data = self.get_into(_CTRL_MEAS, self._data)
        # After a trigger the mode bits fall back to sleep once the conversion is over. Both
        # readings at 0x80000 mean never measured, and would compensate to a believable pressure.
        if data[0] != self._expected or (
            data[3] == 0x80 == data[6] and not data[4] | data[5] | data[7]
        ):
            raise self.error("reset")
        return evaluate(self._slots, self._steps, data)

    take = read


DRIVER = Bmp280
