"""InvenSense MPU-6050, the MPU-6500 that is also inside the MPU-9250, and the ICM-20689."""

from .chip import WIDE_OPEN_HZ, EmulatedImu

SAMPLE_DIVIDER = 0x19
CONFIG = 0x1A
ACCEL_CONFIG_2 = 0x1D
CYCLE_RATE = 0x1E
MOTION_THRESHOLD = 0x1F
MOTION_DURATION = 0x20
MOTION_LOGIC = 0x69
USER_CONTROL = 0x6A

LOW_PASS_HZ = (260, 184, 94, 44, 21, 10, 5, 260)
LSB_PER_DPS = (131, 65.5, 32.8, 16.4)


class InvenSenseImu(EmulatedImu):
    """A FIFO of plain bytes: overflow overwrites the oldest, and so breaks frame alignment.

    The ICM-20948 works alike, but has these registers and bits elsewhere.
    """

    BYTE_ORDER = ">"
    GYRO_CONFIG = 0x1B
    ACCEL_CONFIG = 0x1C
    FIFO_SOURCES = 0x23
    INT_PIN = 0x37
    INT_ENABLE = 0x38
    INT_STATUS = 0x3A
    ACCEL_OUT = 0x3B
    GYRO_OUT = 0x43
    POWER_1 = 0x6B
    POWER_2 = 0x6C
    FIFO_COUNT = 0x72
    FIFO_DATA = 0x74
    RANGE_SHIFT = 3
    ACCEL_SOURCE = 0x08
    GYRO_SOURCES = (0x40, 0x20, 0x10)
    fifo_bytes = 512
    _last_byte = 0

    def asleep(self) -> bool:
        registers = self.registers
        return bool(registers[self.POWER_1] & 0x40) or registers[self.POWER_2] & 0x38 == 0x38

    def gyro_on(self) -> bool:
        return self.registers[self.POWER_2] & 7 != 7 and not self.registers[self.POWER_1] & 0x40

    def convert(self, accel_mg: "list[float]", gyro_ddps: "list[float]") -> bytes:
        """Fill the outputs, and return those that the FIFO takes."""
        registers = self.registers
        per_lsb = 1000 / (16384 >> (registers[self.ACCEL_CONFIG] >> self.RANGE_SHIFT & 3))
        accel = self.output(self.ACCEL_OUT, accel_mg, per_lsb)
        if self.gyro_on():
            per_lsb = 10 / LSB_PER_DPS[registers[self.GYRO_CONFIG] >> self.RANGE_SHIFT & 3]
            self.output(self.GYRO_OUT, gyro_ddps, per_lsb)
        sources = registers[self.FIFO_SOURCES]
        frame = accel if sources & self.ACCEL_SOURCE else b""
        for axis in range(3 if sources & ~self.ACCEL_SOURCE else 0):
            if sources & self.GYRO_SOURCES[axis]:
                frame += bytes(registers[self.GYRO_OUT + 2 * axis : self.GYRO_OUT + 2 * axis + 2])
        return frame

    def push(self, data: bytes) -> bool:
        """Add to the FIFO, and say whether it overflowed."""
        self.fifo.extend(data)
        excess = len(self.fifo) - self.fifo_bytes
        return excess > 0 and bool(self.pop(excess))

    def read_fifo(self, count: int) -> bytes:
        data = self.pop(count)
        if data:
            self._last_byte = data[-1]
        return data + bytes([self._last_byte] * (count - len(data)))

    def on_read(self, register: int) -> int:
        if register in (self.FIFO_COUNT, self.FIFO_COUNT + 1):
            return len(self.fifo).to_bytes(2, "big")[register - self.FIFO_COUNT]
        return self.registers[register]

    def line_level(self) -> bool:
        pin = self.registers[self.INT_PIN]
        latched = pin & 0x20 and self.registers[self.INT_STATUS] & self.registers[self.INT_ENABLE]
        return bool(latched) != bool(pin & 0x80)


class EmulatedMpu6050(InvenSenseImu):
    """Detects motion through its high-pass filter."""

    ID_REGISTER = 0x75
    LOW_PASS = CONFIG  # the register with the accelerometer's filter
    RESET_COMMAND = (InvenSenseImu.POWER_1, 0x80, 0x80)
    RESET_MS = 100
    RESET_VALUES = {InvenSenseImu.POWER_1: 0x40}  # noqa: RUF012
    READ_ONLY = range(InvenSenseImu.INT_STATUS, 0x61)
    NOISE_MG_PER_ROOT_HZ = 0.4
    MOTION_BITS = 0x40
    fifo_bytes = 1024
    threshold_mg_per_lsb = 32  # InvenSense's figure; some users report 2

    def awake_mode(self) -> str:
        if not self._cycling():
            return "normal"
        return "wake_on_motion" if self._detecting() else "low_power"

    def _detecting(self) -> bool:
        return self.registers[self.INT_ENABLE] & self.MOTION_BITS == self.MOTION_BITS

    def _cycling(self) -> bool:
        return bool(self.registers[self.POWER_1] & 0x20)

    def _cycle_hz(self) -> float:
        return (1.25, 5, 20, 40)[self.registers[self.POWER_2] >> 6]

    def rate_hz(self) -> float:
        registers = self.registers
        clock_stopped = 1 <= registers[self.POWER_1] & 7 <= 3 and not self.gyro_on()
        if self.asleep() or clock_stopped:
            return 0
        if self._cycling():
            return self._cycle_hz()
        return (8000 if registers[CONFIG] & 7 in (0, 7) else 1000) / (1 + registers[SAMPLE_DIVIDER])

    def front_end(self) -> "tuple[float, float]":
        bandwidth_hz = LOW_PASS_HZ[0 if self._cycling() else self.registers[self.LOW_PASS] & 7]
        noise_mg = int(100 * self.NOISE_MG_PER_ROOT_HZ * (1.57 * bandwidth_hz) ** 0.5) / 100
        return WIDE_OPEN_HZ if self._cycling() else bandwidth_hz, noise_mg

    def on_read(self, register: int) -> int:
        value = super().on_read(register)
        if register == self.INT_STATUS or self.registers[self.INT_PIN] & 0x10:
            self.registers[self.INT_STATUS] = 0
        return value

    def on_write(self, register: int, value: int) -> None:
        if register == USER_CONTROL and value & 0x04:
            value &= ~0x04
            if not self.registers[USER_CONTROL] & 0x40:  # the reset works only while it is off
                self.empty_fifo()
        self.registers[register] = value

    def on_sample(self, accel_mg: "list[float]", gyro_ddps: "list[float]") -> None:
        registers = self.registers
        frame = self.convert(accel_mg, gyro_ddps)
        flags = 0x01
        if registers[USER_CONTROL] & 0x40 and not self._cycling() and self.push(frame):
            flags |= 0x10
        if (motion := self._motion_flags(accel_mg)) and self._detecting():
            flags |= motion
        registers[self.INT_STATUS] |= flags

    def _motion_flags(self, accel_mg: "list[float]") -> int:
        """The high-pass filter gives nothing at code 0, and holds its reference at code 7."""
        high_pass = self.registers[self.ACCEL_CONFIG] & 7
        limit_mg = self.registers[MOTION_THRESHOLD] * self.threshold_mg_per_lsb
        moved = self.moved(accel_mg, limit_mg, hold=high_pass == 7)
        return 0x40 if moved and high_pass and self.registers[MOTION_DURATION] else 0


class EmulatedMpu6500(EmulatedMpu6050):
    """Detects motion by the change from one sample to the next."""

    LOW_PASS = ACCEL_CONFIG_2
    RESET_VALUES = {InvenSenseImu.POWER_1: 0x01}  # noqa: RUF012
    NOISE_MG_PER_ROOT_HZ = 0.3
    START_UP_MS = 30
    fifo_bytes = 512
    threshold_mg_per_lsb = 4

    def _cycle_hz(self) -> float:
        return 500 / 2 ** (11 - min(11, self.registers[CYCLE_RATE] & 15))

    def rate_hz(self) -> float:
        """Unlike the MPU-6050 it falls back to its own clock, and divides only a filtered rate."""
        registers = self.registers
        if self.asleep():
            return 0
        if self._cycling():
            return self._cycle_hz()
        return 1000 if registers[CONFIG] & 7 in (0, 7) else 1000 / (1 + registers[SAMPLE_DIVIDER])

    def _motion_flags(self, accel_mg: "list[float]") -> int:
        limit_mg = self.registers[MOTION_THRESHOLD] * self.threshold_mg_per_lsb
        moved = self.moved(accel_mg, limit_mg)
        return 0x40 if moved and self.registers[MOTION_LOGIC] == 0xC0 else 0


class EmulatedIcm20689(EmulatedMpu6500):
    """Often sold as an MPU-6050. Each axis has its own motion threshold and flag."""

    RESET_VALUES = {InvenSenseImu.POWER_1: 0x40}  # noqa: RUF012
    MOTION_BITS = 0xE0
    AXIS_THRESHOLDS = 0x20

    def _cycle_hz(self) -> float:
        return 1000 / (1 + self.registers[SAMPLE_DIVIDER])

    def _motion_flags(self, accel_mg: "list[float]") -> int:
        previous_mg, self.previous_mg = self.previous_mg, accel_mg
        if not (previous_mg and self.motion_works and self.registers[MOTION_LOGIC] == 0xC0):
            return 0
        return sum(
            0x80 >> axis
            for axis in range(3)
            if abs(accel_mg[axis] - previous_mg[axis])
            > self.registers[self.AXIS_THRESHOLDS + axis] * self.threshold_mg_per_lsb
        )
