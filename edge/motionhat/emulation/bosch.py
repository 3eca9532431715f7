"""Bosch BMP280, BME280, BMP388 and BMP390.

Raw values come from inverting the datasheets' floating-point formulas, whereas the drivers use
the integer ones, so each checks the other.
"""

import struct

from .chip import EmulatedBarometer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


def solve(formula: "Callable[[float], float]", wanted: float, highest: int) -> int:
    """The raw value at which a nearly straight formula gives `wanted`."""
    raw = highest / 2
    for _ in range(4):
        value = formula(raw)
        raw += (wanted - value) * 1000 / (formula(raw + 1000) - value)
    return int(max(0, min(highest, raw + 0.5)))


class _BoschBarometer(EmulatedBarometer):
    """`trim` is the calibration."""

    CALIBRATION: int
    TRIM_FORMAT: str
    trim: "tuple[int, ...]"

    def reset(self) -> None:
        super().reset()
        struct.pack_into(self.TRIM_FORMAT, self.registers, self.CALIBRATION, *self.trim)
        self._filtered_pa = 0.0

    def write(self, register: int, data: bytes) -> None:
        """A burst write is pairs of address and value."""
        super().write(register, data[:1])
        for at in range(1, len(data) - 1, 2):
            super().write(data[at], data[at + 1 : at + 2])

    def filtered(self, pressure_pa: float, code: int) -> float:
        previous_pa = self._filtered_pa or pressure_pa
        self._filtered_pa = previous_pa + (pressure_pa - previous_pa) / (1 << code)
        return self._filtered_pa


class EmulatedBmp280(_BoschBarometer):
    """Also the BME280, less its humidity."""

    ID_REGISTER = 0xD0
    CALIBRATION = 0x88
    RESET = 0xE0
    STATUS = 0xF3
    CONTROL = 0xF4
    CONFIG = 0xF5
    DATA = 0xF7
    RESET_COMMAND = (RESET, 0xFF, 0xB6)
    RESET_VALUES = {DATA: 0x80, DATA + 3: 0x80}  # noqa: RUF012
    READ_ONLY = tuple(range(CALIBRATION, 0xA2)) + tuple(range(DATA, 0xFF)) + (RESET,)
    trim = (27504, 26435, -1000, 36477, -10685, 3024, 2855, 140, -7, 15500, -14600, 6000)
    TRIM_FORMAT = "<HhhHhhhhhhhh"

    def _oversampling(self, shift: int) -> int:
        return min(5, self.registers[self.CONTROL] >> shift & 7)

    def conversion_ms(self) -> float:
        """The datasheet's worst case."""
        samples = (1 << self._oversampling(2) >> 1) + (1 << self._oversampling(5) >> 1)
        return 1.25 + 2.3 * samples + 0.575

    def noise_pa(self) -> float:
        return (0, 3.3, 2.6, 2.1, 1.6, 1.3)[self._oversampling(2)]

    def repeat_ms(self) -> float:
        if self.registers[self.CONTROL] & 3 != 3:
            return 0
        longest = (10, 20) if self.name == "bme280" else (2000, 4000)
        standby_ms = (0.5, 62.5, 125, 250, 500, 1000) + longest  # noqa: RUF005
        return self.conversion_ms() + standby_ms[self.registers[self.CONFIG] >> 5]

    def on_read(self, register: int) -> int:
        copying = self.now_ms < self.busy_until_ms
        if register == self.STATUS:
            begun = self.done_ms is not None and self.done_ms - self.now_ms <= self.conversion_ms()
            return begun << 3 | copying
        return 0 if copying and register < self.ID_REGISTER else self.registers[register]

    def on_write(self, register: int, value: int) -> None:
        if not (register == self.CONFIG and self.repeat_ms()):
            self.registers[register] = value
        if register == self.CONTROL:
            self.done_ms = None
            if value & 3:
                self.convert()

    def _fine_temperature(self, raw: float) -> float:
        t1, t2, t3 = self.trim[:3]
        step = raw / 131072 - t1 / 8192
        return (raw / 16384 - t1 / 1024) * t2 + step * step * t3

    def _pressure_pa(self, raw: float, fine: float) -> float:
        p1, p2, p3, p4, p5, p6, p7, p8, p9 = self.trim[3:]
        warmth = fine / 2 - 64000
        offset = (warmth * warmth * p6 / 32768 + warmth * p5 * 2) / 4 + p4 * 65536
        slope = (1 + (p3 * warmth * warmth / 524288 + p2 * warmth) / 524288 / 32768) * p1
        pressure = (1048576 - raw - offset / 4096) * 6250 / slope
        return pressure + (p9 * pressure * pressure / 2147483648 + p8 * pressure / 32768 + p7) / 16

    def on_result(self, pressure_pa: float) -> None:
        pressure_pa = self.filtered(pressure_pa, min(4, self.registers[self.CONFIG] >> 2 & 7))
        temperature = solve(self._fine_temperature, self.TEMPERATURE_C * 5120, 0xFFFFF) & ~15
        fine = self._fine_temperature(temperature)
        pressure = solve(lambda raw: self._pressure_pa(raw, fine), pressure_pa, 0xFFFFF)
        for at, raw, shift in (self.DATA, pressure, 2), (self.DATA + 3, temperature, 5):
            unresolved = 5 - self._oversampling(shift)  # 16 bits at x1, one more for each step
            if unresolved == 5:
                raw = 0x80000
            elif not self.registers[self.CONFIG] & 0x1C:  # the filter gives all 20 bits
                raw = raw >> unresolved << unresolved
            self.registers[at : at + 3] = struct.pack(">I", raw << 4)[1:]
        if not self.repeat_ms():
            self.registers[self.CONTROL] &= ~3


class EmulatedBmp388(_BoschBarometer):
    """Also the BMP390."""

    ID_REGISTER = 0x00
    ERRORS = 0x02
    STATUS = 0x03
    DATA = 0x04
    EVENT = 0x10
    POWER = 0x1B
    OVERSAMPLING = 0x1C
    RATE = 0x1D
    FILTER = 0x1F
    CALIBRATION = 0x31
    COMMAND = 0x7E
    RESET_COMMAND = (COMMAND, 0xFF, 0xB6)
    RESET_VALUES = {  # noqa: RUF012
        STATUS: 0x10,
        DATA + 2: 0x80,
        DATA + 5: 0x80,
        EVENT: 1,
        OVERSAMPLING: 2,
    }
    READ_ONLY = tuple(range(0x15)) + tuple(range(0x30, 0x46)) + (COMMAND,)
    READING_CLEARS = {  # noqa: RUF012
        ERRORS: (ERRORS, 0xFF),
        EVENT: (EVENT, 0xFF),
        DATA: (STATUS, 0x20),
        DATA + 3: (STATUS, 0x40),
    }
    trim = (27427, 18776, -10, -164, -2866, 35, 0, 25578, 31086, -13, -10, 17322, 18, -60)
    TRIM_FORMAT = "<HHbhhbbHHbbhbb"

    def conversion_ms(self) -> float:
        """Bosch's typical time, and the 14 % by which the worst case exceeds it."""
        codes = self.registers[self.OVERSAMPLING]
        return 1.14 * (0.939 + 2 * (1 << (codes & 7)) + 2 * (1 << (codes >> 3 & 7)))

    def noise_pa(self) -> float:
        return (6.6, 4.3, 3.2, 2.3, 1.6, 1.2)[min(5, self.registers[self.OVERSAMPLING] & 7)]

    def repeat_ms(self) -> float:
        return 5 << self.registers[self.RATE] if self.registers[self.POWER] >> 4 == 3 else 0

    def on_write(self, register: int, value: int) -> None:
        self.registers[register] = value
        if register == self.POWER:
            self.done_ms = None
            if 0 < self.repeat_ms() < self.conversion_ms():
                self.registers[self.ERRORS] |= 0x04
                self.registers[register] &= 0x0F
            elif value & 0x30:
                self.convert()

    def _temperature_c(self, raw: float) -> float:
        t1, t2, t3 = self.trim[:3]
        step = raw - 256 * t1
        return step * t2 / 2**30 + step * step * t3 / 2**48

    def _pressure_pa(self, raw: float, t: float) -> float:
        p1, p2, p3, p4, p5, p6, p7, p8, p9, p10, p11 = self.trim[3:]
        offset = 8 * p5 + t * (p6 / 64 + t * (p7 / 256 + t * p8 / 32768))
        slope = (p1 - 16384) / 2**20 + t * ((p2 - 16384) / 2**29 + t * (p3 + t * p4 / 32) / 2**32)
        return offset + raw * (slope + raw * (p9 + p10 * t + raw * p11 / 2**17) / 2**48)

    def on_result(self, pressure_pa: float) -> None:
        registers = self.registers
        pressure_pa = self.filtered(pressure_pa, registers[self.FILTER] >> 1 & 7)
        temperature = solve(self._temperature_c, self.TEMPERATURE_C, 0xFFFFFF)
        celsius = self._temperature_c(temperature)
        pressure = solve(lambda raw: self._pressure_pa(raw, celsius), pressure_pa, 0xFFFFFF)
        for at, raw, enabled in (self.DATA, pressure, 1), (self.DATA + 3, temperature, 2):
            if registers[self.POWER] & enabled:
                registers[at : at + 3] = struct.pack("<I", raw)[:3]
                registers[self.STATUS] |= enabled << 5
        if not self.repeat_ms():
            registers[self.POWER] &= 0x0F
