"""Bosch BMI160, which drops commands and writes that come too soon."""

from .chip import WIDE_OPEN_HZ, EmulatedImu

POWER_STATUS = 0x03
GYRO_OUT = 0x0C
ACCEL_OUT = 0x12
STATUS = 0x1B
INT_STATUS = 0x1C
FIFO_LENGTH = 0x22
ACCEL_CONFIG = 0x40
ACCEL_RANGE = 0x41
GYRO_CONFIG = 0x42
GYRO_RANGE = 0x43
FIFO_SOURCES = 0x47
INT_ENABLE = 0x50
INT_PIN = 0x53
INT_LATCH = 0x54
INT1_ROUTING = 0x55
MOTION_THRESHOLD = 0x60
COMMAND = 0x7E

OFF, NORMAL = 0, 1  # and 2 is low power
RANGES_G = {3: 2, 5: 4, 8: 8, 12: 16}
FIFO_BYTES = 1024
NOISE_MG_PER_ROOT_HZ = 0.18


class EmulatedBmi160(EmulatedImu):
    """Only the FIFO's headerless form is emulated; with headers on, it stays empty."""

    ID_REGISTER = 0x00
    FIFO_DATA = 0x24
    RESET_MS = 1
    START_UP_MS = 4
    RESET_VALUES = {  # noqa: RUF012
        ACCEL_CONFIG: 0x28,
        ACCEL_RANGE: 0x03,
        GYRO_CONFIG: 0x28,
        FIFO_SOURCES: 0x10,
        MOTION_THRESHOLD: 0x14,
    }
    READ_ONLY = range(ACCEL_CONFIG)
    READING_CLEARS = {ACCEL_OUT: (STATUS, 0x80)}  # noqa: RUF012

    def reset(self) -> None:
        super().reset()
        self._written_ms = self._commanded_until_ms = -1.0

    def _accel_power(self) -> int:
        return self.registers[POWER_STATUS] >> 4

    @property
    def power_mode(self) -> str:
        if self._accel_power() == NORMAL or self.gyro_on():
            return "normal"
        if self._accel_power() == OFF:
            return "sleep"
        return "wake_on_motion" if self.registers[INT_ENABLE] & 7 else "low_power"

    def rate_hz(self) -> float:
        """Undersampling belongs to low-power mode, and rates under 12.5 Hz need it."""
        config = self.registers[ACCEL_CONFIG]
        power = self._accel_power()
        if power == OFF or (power == NORMAL and (config & 0x80 or config & 15 < 5)):
            return 0
        return 100 * (1 << (config & 15)) / 256

    def gyro_on(self) -> bool:
        return self.registers[POWER_STATUS] >> 2 & 3 == NORMAL

    def front_end(self) -> "tuple[float, float]":
        config = self.registers[ACCEL_CONFIG]
        bandwidth_hz = 0.4 * self.rate_hz()
        noise_hz = 800 >> (config >> 4 & 7) if config & 0x80 else 1.57 * bandwidth_hz
        noise_mg = int(100 * NOISE_MG_PER_ROOT_HZ * noise_hz**0.5) / 100
        return WIDE_OPEN_HZ if config & 0x80 else bandwidth_hz, noise_mg

    def read_fifo(self, count: int) -> bytes:
        data = self.pop(count) if self.power_mode == "normal" else b""
        return (data + b"\x00\x80" * count)[:count]

    def write(self, register: int, data: bytes) -> None:
        """Unless a sensor is in normal mode, it takes single bytes, with a pause after each."""
        slow = self.power_mode != "normal"
        if not slow or self.now_ms > self._written_ms:
            self._written_ms = self.now_ms
            super().write(register, data[:1] if slow else data)

    def on_read(self, register: int) -> int:
        if register in (FIFO_LENGTH, FIFO_LENGTH + 1):
            return len(self.fifo).to_bytes(2, "little")[register - FIFO_LENGTH]
        return self.registers[register]

    def on_write(self, register: int, value: int) -> None:
        if register != COMMAND:
            self.registers[register] = value
        elif self.now_ms >= self._commanded_until_ms:
            self._obey(value)

    def _obey(self, command: int) -> None:
        registers = self.registers
        if command == 0xB6:
            self.soft_reset()
        elif command == 0xB0:
            self.empty_fifo()
        elif command == 0xB1:
            registers[INT_STATUS] = 0
        elif 0x10 <= command <= 0x12:
            registers[POWER_STATUS] = registers[POWER_STATUS] & 0x0F | (command & 3) << 4
            self._commanded_until_ms = self.now_ms + (4 if command & 3 else 1)
            self.previous_mg = None
        elif command in (0x14, 0x15):
            starting = command == 0x15 and not self.gyro_on()
            registers[POWER_STATUS] = registers[POWER_STATUS] & 0xF3 | (command & 1) << 2
            self._commanded_until_ms = self.now_ms + (80 if starting else 1)

    def on_sample(self, accel_mg: "list[float]", gyro_ddps: "list[float]") -> None:
        registers = self.registers
        range_g = RANGES_G.get(registers[ACCEL_RANGE], 2)
        accel = self.output(ACCEL_OUT, accel_mg, range_g * 1000 / 32768)
        registers[STATUS] |= 0x80
        sources = registers[FIFO_SOURCES]
        frame = b""
        if self.gyro_on():
            gyro = self.output(GYRO_OUT, gyro_ddps, 10 / 16.4 / (1 << (registers[GYRO_RANGE] & 7)))
            frame = gyro if sources & 0x80 else b""
        same_rates = not frame or registers[GYRO_CONFIG] & 15 == registers[ACCEL_CONFIG] & 15
        frame += accel if sources & 0x40 else b""
        if same_rates and not sources & 0x10:
            self.store(frame, FIFO_BYTES)
        limit_mg = registers[MOTION_THRESHOLD] * range_g * 1000 / 512
        if self.moved(accel_mg, limit_mg) and registers[INT_ENABLE] & 7:
            registers[INT_STATUS] |= 0x04
        elif registers[INT_LATCH] & 15 != 15:
            registers[INT_STATUS] = 0

    def line_level(self) -> bool:
        registers = self.registers
        active = bool(registers[INT_STATUS] & registers[INT1_ROUTING] & 0x04)
        return bool(registers[INT_PIN] & 0x08) and active == bool(registers[INT_PIN] & 0x02)
