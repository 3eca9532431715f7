"""Analog Devices ADXL345: an accelerometer whose FIFO gives one frame for each transfer."""

import struct

from .chip import ZERO, EmulatedImu

OFFSETS = 0x1E
ACTIVITY_THRESHOLD = 0x24
ACTIVITY_CONTROL = 0x27
RATE = 0x2C
POWER = 0x2D
INT_ENABLE = 0x2E
INT_MAP = 0x2F
INT_SOURCE = 0x30
DATA_FORMAT = 0x31
ACCEL_OUT = 0x32
FIFO_MODE = 0x38
FIFO_STATUS = 0x39

ACTIVITY = 0x10
OVERRUN = 0x01
SLOTS = 32
NOISE_MG_AT_100_HZ = 2.9


class EmulatedAdxl345(EmulatedImu):
    """It has no reset command, and keeps its FIFO in standby."""

    ID_REGISTER = 0x00
    START_UP_MS = 2
    RESET_VALUES = {RATE: 0x0A}  # noqa: RUF012
    READ_ONLY = (INT_SOURCE, FIFO_STATUS) + tuple(range(ACCEL_OUT, FIFO_MODE))  # noqa: RUF005
    READING_CLEARS = {INT_SOURCE: (INT_SOURCE, ACTIVITY)}  # noqa: RUF012

    def awake_mode(self) -> str:
        if self.registers[INT_ENABLE] & ACTIVITY:
            return "wake_on_motion"
        return "low_power" if self.registers[RATE] & 0x10 else "normal"

    def rate_hz(self) -> float:
        return 3200 / (1 << 15 - (self.registers[RATE] & 15)) if self.registers[POWER] & 8 else 0

    def front_end(self) -> "tuple[float, float]":
        noise_mg = int(NOISE_MG_AT_100_HZ * 10 * self.rate_hz() ** 0.5) / 100
        return self.rate_hz() / 2, 2 * noise_mg if self.registers[RATE] & 0x10 else noise_mg

    def read(self, register: int, count: int) -> bytes:
        """A transfer that touches the outputs uses up one frame, however long it is."""
        touched = register < FIFO_MODE and register + count > ACCEL_OUT
        if touched and self.fifo:
            self.registers[ACCEL_OUT:FIFO_MODE] = self.pop(6)
            self.registers[INT_SOURCE] &= ~OVERRUN
        return super().read(register, count)

    def on_read(self, register: int) -> int:
        return len(self.fifo) // 6 if register == FIFO_STATUS else self.registers[register]

    def on_write(self, register: int, value: int) -> None:
        self.registers[register] = value
        if register == FIFO_MODE and not value >> 6:
            self.empty_fifo()
        if register in (ACTIVITY_CONTROL, INT_ENABLE, POWER):
            # AC coupling compares with the sample at the start of detection, DC coupling with zero.
            self.previous_mg = None if self.registers[ACTIVITY_CONTROL] & 0x80 else ZERO

    def _frame(self, accel_mg: "list[float]") -> bytes:
        data_format = self.registers[DATA_FORMAT]
        bits = 10 + (data_format & 3 if data_format & 0x08 else 0)
        step_mg = (4000 << (data_format & 3)) / (1 << bits)
        offsets = struct.unpack("bbb", self.registers[OFFSETS : OFFSETS + 3])
        top = 1 << bits - 1
        steps = [(accel_mg[axis] + 15.6 * offsets[axis]) / step_mg for axis in range(3)]
        steps = [int(max(0, min(2 * top - 1, each + top + 0.5))) - top for each in steps]
        shift = 16 - bits if data_format & 0x04 else 0
        return struct.pack("<hhh", *[int(each) << shift for each in steps])

    def on_sample(self, accel_mg: "list[float]", gyro_ddps: "list[float]") -> None:
        registers = self.registers
        mode = registers[FIFO_MODE] >> 6
        if not mode:
            registers[ACCEL_OUT:FIFO_MODE] = self._frame(accel_mg)
        elif self.store(self._frame(accel_mg), 6 * SLOTS, streaming=mode > 1):
            registers[INT_SOURCE] |= OVERRUN
        detecting = registers[INT_ENABLE] & ACTIVITY and registers[ACTIVITY_CONTROL] & 0x70
        if detecting and self.moved(accel_mg, 62.5 * registers[ACTIVITY_THRESHOLD], hold=True):
            registers[INT_SOURCE] |= ACTIVITY

    def line_level(self) -> bool:
        registers = self.registers
        active = registers[INT_SOURCE] & registers[INT_ENABLE] & ~registers[INT_MAP]
        return bool(active) != bool(registers[DATA_FORMAT] & 0x20)
