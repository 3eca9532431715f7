"""Bosch BMP581, which compensates by itself."""

import struct

from .chip import EmulatedBarometer

FIFO_COUNT = 0x17
FIFO_CONTENT = 0x18
TEMPERATURE_OUT = 0x1D
PRESSURE_OUT = 0x20
INT_STATUS = 0x27
STATUS = 0x28
OVERSAMPLING = 0x36
MODE = 0x37
COMMAND = 0x7E

STANDBY, NORMAL, FORCED = range(3)
NO_DEEP_STANDBY = 0x80
PRESSURE_ON = 0x40
PRESSURE_FRAMES = 2
FIFO_BYTES = 3 * 32
CONVERSIONS_MS = (1.0, 1.7, 2.9, 5.4, 10.4, 20.4, 40.4, 80.4)  # by oversampling
NOISES_PA = (0.78, 0.58, 0.41, 0.3, 0.21, 0.15, 0.11, 0.08)
SLOW_RATES_HZ = (10, 5, 4, 3, 2, 1, 0.5, 0.25, 0.125)  # codes 0x17 on; 240 Hz stands for the rest


class EmulatedBmp581(EmulatedBarometer):
    """It leaves reset in deep standby, and takes a new mode only from plain standby.

    Its FIFO is emulated for frames of pressure alone, of which the oldest give way.
    """

    ID_REGISTER = 0x01
    FIFO_DATA = 0x29
    RESET_COMMAND = (COMMAND, 0xFF, 0xB6)
    RESET_VALUES = {INT_STATUS: 0x10, STATUS: 0x02, MODE: 0x70}  # noqa: RUF012
    READ_ONLY = tuple(range(TEMPERATURE_OUT, STATUS + 1)) + (COMMAND,)  # noqa: RUF005
    READING_CLEARS = {INT_STATUS: (INT_STATUS, 0xFF)}  # noqa: RUF012

    def reset(self) -> None:
        super().reset()
        self.registers[TEMPERATURE_OUT : PRESSURE_OUT + 3] = b"\x7f" * 6
        self._standby_from_ms = 0.0

    def conversion_ms(self) -> float:
        codes = self.registers[OVERSAMPLING]
        return 1.05 * (CONVERSIONS_MS[codes >> 3 & 7] + CONVERSIONS_MS[codes & 7])

    def noise_pa(self) -> float:
        return NOISES_PA[self.registers[OVERSAMPLING] >> 3 & 7]

    def repeat_ms(self) -> float:
        mode = self.registers[MODE]
        if mode & 3 in (STANDBY, FORCED):
            return 0
        code = (mode >> 2 & 31) - 0x17
        return 1000 / (240 if code < 0 else SLOW_RATES_HZ[code])

    def acknowledges(self, register: int, data: bytes) -> bool:
        """It resets before it can acknowledge the command."""
        return (register, data) != (COMMAND, b"\xb6")

    def read_fifo(self, count: int) -> bytes:
        data = bytes(self.fifo[:count])
        self.pop(count - count % 3)  # a frame read in part stays
        return data + b"\x7f" * (count - len(data))

    def on_read(self, register: int) -> int:
        return len(self.fifo) // 3 if register == FIFO_COUNT else self.registers[register]

    def on_write(self, register: int, value: int) -> None:
        before = self.registers[register]
        if register == FIFO_CONTENT and self.registers[MODE] & 3 != STANDBY:
            return
        if register == MODE and value & 3 != STANDBY:
            if before & 0x83 != NO_DEEP_STANDBY or self.now_ms < self._standby_from_ms:
                value = value & ~3 | before & 3
            else:
                self.convert()
        elif register == MODE and before & 0x83 != NO_DEEP_STANDBY:
            self.done_ms = None
            self._standby_from_ms = self.now_ms + 2.5
        self.registers[register] = value

    def on_result(self, pressure_pa: float) -> None:
        registers = self.registers
        temperature = struct.pack("<i", int(self.TEMPERATURE_C * 65536))
        registers[TEMPERATURE_OUT:PRESSURE_OUT] = temperature[:3]
        if registers[OVERSAMPLING] & PRESSURE_ON:
            pressure = struct.pack("<I", max(0, int(pressure_pa * 64 + 0.5)))
            registers[PRESSURE_OUT : PRESSURE_OUT + 3] = pressure[:3]
            if registers[FIFO_CONTENT] == PRESSURE_FRAMES:
                self.store(pressure[:3], FIFO_BYTES)
        if not self.repeat_ms():
            registers[MODE] &= ~3
