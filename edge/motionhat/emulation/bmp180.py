"""Bosch BMP180, which converts temperature and pressure on separate commands."""

import struct

from .bosch import solve
from .chip import EmulatedBarometer

CALIBRATION = 0xAA
CONTROL = 0xF4
DATA = 0xF6

CONVERTING = 0x20
TEMPERATURE = 0x0E
PRESSURE = 0x14


class EmulatedBmp180(EmulatedBarometer):
    """Raw values come from inverting the datasheet's formula, taken without its rounding."""

    ID_REGISTER = 0xD0
    RESET_COMMAND = (0xE0, 0xFF, 0xB6)
    RESET_MS = 10
    RESET_VALUES = {DATA: 0x80}  # noqa: RUF012
    READ_ONLY = tuple(range(CALIBRATION, 0xC0)) + tuple(range(DATA, DATA + 3))
    trim = (408, -72, -14383, 32741, 32757, 23153, 6190, 4, -32768, -8711, 2868)

    def reset(self) -> None:
        super().reset()
        self.registers[CALIBRATION:0xC0] = struct.pack(">hhhHHHhhhhh", *self.trim)

    def _oversampling(self) -> int:
        return self.registers[CONTROL] >> 6

    def conversion_ms(self) -> float:
        if self.registers[CONTROL] & 0x1F == TEMPERATURE:
            return 4.5
        return 1.5 + (3 << self._oversampling())

    def noise_pa(self) -> float:
        return 6 - self._oversampling()

    def on_read(self, register: int) -> int:
        return 0 if self.now_ms < self.busy_until_ms else self.registers[register]

    def on_write(self, register: int, value: int) -> None:
        if register == CONTROL:
            self.registers[CONTROL] = value
            if value & CONVERTING:
                self.convert()

    def _raw_temperature(self) -> int:
        """The larger root of `x + 2048 MC / (x + MD) = 160 C`."""
        a5, a6 = self.trim[4:6]
        mc, md = self.trim[9:]
        half = (160 * self.TEMPERATURE_C + md) / 2
        return int((half + (half * half - 2048 * mc) ** 0.5 - md) * 32768 / a5 + a6 + 0.5)

    def pressure_pa(self, raw: float, raw_temperature: int) -> float:
        """For a reading of 19 bits."""
        a1, a2, a3, a4, a5, a6, b1, b2, _, mc, md = self.trim
        x = (raw_temperature - a6) * a5 / 32768
        d = x + 2048 * mc / (x + md) - 4000
        offset = 2 * (4 * a1 + b2 * d * d / 2**23 + a2 * d / 2048)
        gain = a4 * (1 + (a3 * d / 8192 + b1 * d * d / 2**28) / 131072)
        p = (raw - offset) * 12_500 / gain
        return p + (3038 * p * p / 2**32 - 7357 * p / 65536 + 3791) / 16

    def on_result(self, pressure_pa: float) -> None:
        registers = self.registers
        temperature = self._raw_temperature()
        if registers[CONTROL] & 0x1F == TEMPERATURE:
            registers[DATA : DATA + 2] = struct.pack(">H", temperature)
        elif registers[CONTROL] & 0x1F == PRESSURE:
            raw = solve(lambda raw: self.pressure_pa(raw, temperature), pressure_pa, 0x7FFFF)
            unresolved = 3 - self._oversampling()
            registers[DATA : DATA + 3] = struct.pack(">I", raw >> unresolved << unresolved + 5)[1:]
        registers[CONTROL] &= ~CONVERTING
