"""InvenSense ICM-20948: four banks of 128 registers."""

from .chip import WIDE_OPEN_HZ
from .mpu import InvenSenseImu

USER_CONTROL = 0x03
DUTY_CYCLE = 0x05
DATA_READY = 0x1A
OVERFLOW_STATUS = 0x1B
FIFO_RESET = 0x68
FIFO_MODE = 0x69
BANK = 0x7F

GYRO_DIVIDER = 0x100
ACCEL_DIVIDER = 0x110
MOTION_LOGIC = 0x112
MOTION_THRESHOLD = 0x113
ACCEL_AVERAGING = 0x115

LOW_PASS_HZ = (246, 246, 111, 50, 24, 11.5, 5.7, 473)
LOW_PASS_NOISE_MG = (3.7, 3.7, 2.7, 1.9, 1.3, 0.9, 0.7, 5.1)
AVERAGED_NOISE_MG = (5.1, 3.7, 2.7, 1.9)  # of 4, 8, 16 and 32 samples


class EmulatedIcm20948(InvenSenseImu):
    """Set `fifo_bytes` to 4096 for the larger FIFO that users have seen."""

    POWER_1 = 0x06
    POWER_2 = 0x07
    INT_PIN = 0x0F
    INT_ENABLE = 0x10
    INT_STATUS = 0x19
    ACCEL_OUT = 0x2D
    GYRO_OUT = 0x33
    FIFO_SOURCES = 0x67
    GYRO_CONFIG = 0x101
    ACCEL_CONFIG = 0x114
    FIFO_COUNT = 0x70
    FIFO_DATA = 0x72
    RANGE_SHIFT = 1
    ACCEL_SOURCE = 0x10
    GYRO_SOURCES = (0x02, 0x04, 0x08)
    ID_REGISTER = 0x00
    RESET_COMMAND = (POWER_1, 0x80, 0x80)
    RESET_MS = 50
    RESET_VALUES = {DUTY_CYCLE: 0x40, POWER_1: 0x41, GYRO_CONFIG: 1, ACCEL_CONFIG: 1}  # noqa: RUF012
    READ_ONLY = range(INT_STATUS, 0x53)
    READING_CLEARS = {at: (at, 0xFF) for at in (INT_STATUS, DATA_READY, OVERFLOW_STATUS)}  # noqa: RUF012
    WRITABLE_UNDER_LP_EN = (DUTY_CYCLE, POWER_1, POWER_2, INT_PIN, INT_ENABLE, BANK)

    def awake_mode(self) -> str:
        if not (self._cycling() and self.registers[self.POWER_1] & 0x20):
            return "normal"
        return "wake_on_motion" if self.registers[self.INT_ENABLE] & 0x08 else "low_power"

    def _cycling(self) -> bool:
        return bool(self.registers[DUTY_CYCLE] & 0x20) and not self.gyro_on()

    def locate(self, register: int) -> int:
        register &= 0x7F
        return register if register == BANK else (self.registers[BANK] >> 4 & 3) << 7 | register

    def rate_hz(self) -> float:
        registers = self.registers
        if self.asleep():
            return 0
        if self.gyro_on():  # its rate then rules both sensors
            return 1125 / (1 + registers[GYRO_DIVIDER])
        if not (registers[self.ACCEL_CONFIG] & 1 or self._cycling()):
            return 4500
        return 1125 / (1 + ((registers[ACCEL_DIVIDER] & 15) << 8 | registers[ACCEL_DIVIDER + 1]))

    def front_end(self) -> "tuple[float, float]":
        if self._cycling():
            return WIDE_OPEN_HZ, AVERAGED_NOISE_MG[self.registers[ACCEL_AVERAGING] & 3]
        code = self.registers[self.ACCEL_CONFIG] >> 3 & 7
        return LOW_PASS_HZ[code], LOW_PASS_NOISE_MG[code]

    def on_write(self, register: int, value: int) -> None:
        if self.registers[self.POWER_1] & 0x20 and register not in self.WRITABLE_UNDER_LP_EN:
            return
        self.registers[register] = value
        if register == FIFO_RESET and value & 1:
            self.empty_fifo()

    def on_sample(self, accel_mg: "list[float]", gyro_ddps: "list[float]") -> None:
        registers = self.registers
        frame = self.convert(accel_mg, gyro_ddps)
        registers[DATA_READY] = 1
        if registers[USER_CONTROL] & 0x40 and not registers[FIFO_RESET] & 1:
            room = self.fifo_bytes - len(self.fifo)
            if len(frame) > room:
                registers[OVERFLOW_STATUS] = 1
            self.push(frame[:room] if registers[FIFO_MODE] & 1 else frame)
        logic = registers[MOTION_LOGIC]
        # With bit 0 clear it compares with the first sample.
        if self.moved(accel_mg, 4 * registers[MOTION_THRESHOLD], hold=logic == 2) and logic & 2:
            registers[self.INT_STATUS] |= 0x08
