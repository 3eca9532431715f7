"""Bosch BMP180."""

import struct

from ..chip import TICKS_MASK, Barometer, const
from ..formula import RAW_PRESSURE, RAW_TEMPERATURE, Formula, evaluate

_CALIBRATION = const(0xAA)
_RESET = const(0xE0)
_CTRL_MEAS = const(0xF4)

_RESET_WORD = const(0xB6)
_MEASURE_TEMPERATURE = const(0x2E)
_MEASURE_PRESSURE_X8 = const(0xF4)
_CONVERTING = const(0x20)
# One burst from CTRL_MEAS brings that register and a reading. The driver adds the temperature.
_READING_AT = const(2)
_WARMTH_AT = const(5)
_TEMPERATURE_LASTS_MS = const(900)


class Bmp180(Barometer):
    """Temperature is a conversion of its own, for which `trigger` waits 5 ms once a second."""

    ADDRESSES = b"\x77"
    ID_REGISTER = 0xD0
    NAMES = {0x55: "bmp180"}
    RANK = 2
    CURRENTS_NA = {"bmp180": (100, 12_000)}
    CONVERSION_MS = 27

    def open(self) -> None:
        self.send_reset(_RESET, _RESET_WORD, 12)
        self._calibrate(struct.unpack(">hhhHHHhhhhh", self.get_into(_CALIBRATION, bytearray(22))))
        self._data = bytearray(8)
        self._burst = memoryview(self._data)[:_WARMTH_AT]
        self._request = bytes((_MEASURE_PRESSURE_X8,))
        self._ticks_ms = self.clock.ticks_ms
        self._measure_temperature()
        self._triggered = False
        self.read = self.read  # type: ignore[method-assign]  # found sooner on the instance
        self.trigger = self.trigger  # type: ignore[method-assign]

    def _calibrate(self, trim: "tuple[int, ...]") -> None:
        """The datasheet's formula, without the rounding that makes it step by up to 5 Pa."""
        a1, a2, a3, a4, self._a5, self._a6, b1, b2, _, self._mc, self._md = trim
        if 0 in trim or -1 in trim:  # the datasheet's test of the calibration
            raise self.error("pressure")
        formula = Formula(_READING_AT, _WARMTH_AT, True)
        number, polynomial = formula.number, formula.polynomial
        warmth = polynomial(RAW_TEMPERATURE, number(1), number(-1, 1))
        span = polynomial(warmth, number(-b2, 11), number(-a2, 14), number(-a1, 16))
        span = formula.step(RAW_PRESSURE, number(1), span)
        shortfall = formula.step(warmth, polynomial(warmth, number(-b1, 15), number(-a3, 15)))
        rough = formula.divide(formula.step(span, number(50_000, 0, a4)), shortfall)
        pressure = polynomial(rough, number(3038, 19), number(1_041_219, 20), number(3791, 21))
        self._steps, self._slots = formula.finish(pressure)

    def _measure_temperature(self) -> None:
        self.put(_CTRL_MEAS, _MEASURE_TEMPERATURE)
        self.sleep_ms(5)
        self._measured_ms = self._ticks_ms()
        data = self._data
        self.get_into(_CTRL_MEAS, self._burst)
        if data[0] & _CONVERTING or (not data[0] and data[2] == 0x80 and not data[3]):
            raise self.error("stalled")
        # In 1/2560 C, four bits finer than the datasheet's.
        x = ((data[2] << 8 | data[3]) - self._a6) * self._a5 >> 11
        x += (self._mc << 16) // ((x + 4 >> 3) + 2 * self._md or 1)
        # As a fraction, the formula's warmth plus a half: 25 C is the middle of 24 bits.
        x = (x - 64_000 << 5) + 0x800000
        data[_WARMTH_AT] = x >> 16 & 0xFF
        data[_WARMTH_AT + 1] = x >> 8 & 0xFF
        data[_WARMTH_AT + 2] = x & 0xFF

    def trigger(self) -> None:
        if self._ticks_ms() - self._measured_ms & TICKS_MASK >= _TEMPERATURE_LASTS_MS:
            self._measure_temperature()
        self.put_from(_CTRL_MEAS, self._request)
        self._triggered = True

    def read(self) -> int:
        data = self.get_into(_CTRL_MEAS, self._burst)
        if data[0] & _CONVERTING or not self._triggered:
            raise self.error("stalled")
        if not data[0] and data[2] == 0x80 and not data[3] | data[4]:  # the values after a reset
            raise self.error("reset")
        return evaluate(self._slots, self._steps, self._data)


DRIVER = Bmp180
