"""ST LSM6DS3 and LSM6DSL, with a FIFO of bare words, and the tagged LSM6DSOX and DSO32."""

from .chip import UNSETTLED, WIDE_OPEN_HZ, ZERO, EmulatedImu

FIFO_DECIMATION = 0x08
FIFO_BATCH_RATES = 0x09
FIFO_MODE = 0x0A
ACCEL_CONTROL = 0x10
GYRO_CONTROL = 0x11
CONTROL_3 = 0x12
CONTROL_6 = 0x15
WAKE_SOURCE = 0x1B
STATUS = 0x1E
GYRO_OUT = 0x22
ACCEL_OUT = 0x28
FIFO_STATUS = 0x3A
FIFO_PATTERN = 0x3C
TAP_CONFIG = 0x58
WAKE_THRESHOLD = 0x5B
WAKE_DURATION = 0x5C
INT1_ROUTING = 0x5E

RATES_HZ = (0, 12.5, 26, 52, 104, 208, 416, 833, 1666, 3332, 6664, 1.6, 0, 0, 0, 0)
LOW_POWER_NOISE_MG = (1.8, 3.0, 2.0, 2.4)
MDPS_PER_LSB = (8.75, 17.5, 35, 70)


class EmulatedLsm6ds(EmulatedImu):
    """The LSM6DS3 or LSM6DSL, by its name."""

    RESET_COMMAND = (CONTROL_3, 1, 1)
    RESET_MS = 10
    START_UP_MS = 35
    RESET_VALUES = {CONTROL_3: 0x04}  # noqa: RUF012
    READ_ONLY = range(WAKE_SOURCE, 0x40)
    READING_CLEARS = {ACCEL_OUT + 5: (STATUS, 1), GYRO_OUT + 5: (STATUS, 2)}  # noqa: RUF012
    FIFO_DATA = 0x3E
    LATCH_REGISTER = TAP_CONFIG
    RANGES_G = (2, 16, 4, 8)

    def empty_fifo(self) -> None:
        super().empty_fifo()
        self._taken = 0

    def awake_mode(self) -> str:
        if not self._low_power() or self.gyro_on():
            return "normal"
        return "wake_on_motion" if self.registers[INT1_ROUTING] & 0x20 else "low_power"

    def _low_power(self) -> bool:
        return bool(self.registers[CONTROL_6] & 0x10) and self.rate_hz() <= 52

    def rate_hz(self) -> float:
        return RATES_HZ[self.registers[ACCEL_CONTROL] >> 4]

    def gyro_on(self) -> bool:
        return self.registers[GYRO_CONTROL] >= 0x10

    def front_end(self) -> "tuple[float, float]":
        if self._low_power():  # sampled in short bursts, so nothing is filtered out
            return WIDE_OPEN_HZ, LOW_POWER_NOISE_MG[self.registers[ACCEL_CONTROL] >> 2 & 3]
        return self.rate_hz() / 2, 1.0

    def following(self, register: int) -> int:
        return register + 1 & 0x7F if self.registers[CONTROL_3] & 0x04 else register

    def read_fifo(self, count: int) -> bytes:
        if not self.registers[CONTROL_3] & 0x04:  # a word's second byte is never reached
            return bytes(count)
        self._taken += min(count, len(self.fifo))
        self.overrun = False
        return super().read_fifo(count)

    def on_read(self, register: int) -> int:
        if FIFO_STATUS <= register <= FIFO_PATTERN:
            return self._fifo_status()[register - FIFO_STATUS]
        value = self.registers[register]
        if register == WAKE_SOURCE:
            self.registers[register] = 0
        return value

    def _capacity(self) -> int:
        return 8192 if self.name == "lsm6ds3" else 4096

    def _fifo_status(self) -> "tuple[int, int, int]":
        words = 0 if self.overrun else len(self.fifo) // 2 % (self._capacity() // 2)
        flags = self.overrun << 6 | (not self.fifo) << 4
        pattern = self._taken // 2 % (6 if self.registers[FIFO_DECIMATION] & 0x38 else 3)
        return words & 0xFF, words >> 8 | flags, pattern

    def on_write(self, register: int, value: int) -> None:
        if register == FIFO_MODE and (value ^ self.registers[register]) & 7:
            self.unsettled = 1
            if not value & 7:
                self.empty_fifo()
        if register == ACCEL_CONTROL and value != self.registers[register]:
            self.previous_mg = ZERO  # so the first slope is a false wake-up
        self.registers[register] = value

    def on_sample(self, accel_mg: "list[float]", gyro_ddps: "list[float]") -> None:
        registers = self.registers
        range_g = self.RANGES_G[registers[ACCEL_CONTROL] >> 2 & 3]
        accel = self.output(ACCEL_OUT, accel_mg, 0.0305 * range_g)
        registers[STATUS] |= 1
        gyro = b""
        if self.gyro_on():
            per_lsb = MDPS_PER_LSB[registers[GYRO_CONTROL] >> 2 & 3] / 100
            gyro = self.output(GYRO_OUT, gyro_ddps, per_lsb)
            registers[STATUS] |= 2
        if registers[FIFO_MODE] & 7:
            self._store(self._frame(UNSETTLED if self.settling() else accel, gyro))
        # The slope filter gives half the change between two samples.
        limit_mg = 2 * (registers[WAKE_THRESHOLD] & 0x3F) * range_g * 1000 / self._wake_steps()
        enabled = self.name == "lsm6ds3" or registers[TAP_CONFIG] & 0x80
        if self.moved(accel_mg, limit_mg) and enabled and limit_mg:
            registers[WAKE_SOURCE] = 0x08
        elif not registers[self.LATCH_REGISTER] & 1:
            registers[WAKE_SOURCE] = 0

    def _wake_steps(self) -> int:
        return 64

    def _frame(self, accel: bytes, gyro: bytes) -> bytes:
        if not self.registers[FIFO_MODE] & 0x78:  # the FIFO has a rate of its own
            return b""
        decimation = self.registers[FIFO_DECIMATION]
        return (gyro if decimation & 0x38 else b"") + (accel if decimation & 7 else b"")

    def _store(self, frame: bytes) -> None:
        excess = len(self.fifo) + len(frame) - self._capacity()
        if excess > 0:
            if self.registers[FIFO_MODE] & 7 == 1:
                return
            self._taken += len(self.pop(excess))
            self.overrun = True
            self.registers[FIFO_STATUS + 1] = 0x08  # only the LSM6DSOX shows this latch
        self.fifo.extend(frame)

    def line_level(self) -> bool:
        active = self.registers[WAKE_SOURCE] & 0x08 and self.registers[INT1_ROUTING] & 0x20
        return bool(active) != bool(self.registers[CONTROL_3] & 0x20)


class EmulatedLsm6dsox(EmulatedLsm6ds):
    """Its FIFO holds entries of seven bytes, each with a tag."""

    RESET_VALUES = {CONTROL_3: 0x04, 0x18: 0xE0}  # noqa: RUF012
    FIFO_DATA = 0x78
    LATCH_REGISTER = 0x56
    _slot = 0
    _releasing = False

    def _capacity(self) -> int:
        return 512 * 7

    def acknowledges(self, register: int, data: bytes) -> bool:
        """A user has seen it fail to acknowledge a reset while its FIFO runs."""
        return not (register == CONTROL_3 and data[0] & 1 and self.registers[FIFO_MODE] & 7)

    def _wake_steps(self) -> int:
        return 256 if self.registers[WAKE_DURATION] & 0x10 else 64

    def _fifo_status(self) -> "tuple[int, int, int]":
        entries = len(self.fifo) // 7
        flags = self.overrun << 6 | self.registers[FIFO_STATUS + 1]
        return entries & 0xFF, entries >> 8 | flags, 0

    def on_read(self, register: int) -> int:
        if register == WAKE_SOURCE and not self.registers[self.LATCH_REGISTER] & 0x40:
            self._releasing = True  # without INT_CLR_ON_READ, the latch holds to the next sample
            return self.registers[register]
        value = super().on_read(register)
        if register == FIFO_STATUS + 1:
            self.registers[register] = 0
        return value

    def on_sample(self, accel_mg: "list[float]", gyro_ddps: "list[float]") -> None:
        if self._releasing:
            self._releasing = False
            self.registers[WAKE_SOURCE] = 0
        super().on_sample(accel_mg, gyro_ddps)

    def _frame(self, accel: bytes, gyro: bytes) -> bytes:
        """A tag holds the sensor and a count of time slots. Order within a slot is not fixed."""
        self._slot = self._slot + 1 & 3
        rates = self.registers[FIFO_BATCH_RATES]
        accel = bytes([2 << 3 | self._slot << 1]) + accel if rates & 0x0F else b""
        gyro = bytes([1 << 3 | self._slot << 1]) + gyro if gyro and rates & 0xF0 else b""
        return accel + gyro if self._slot == 3 else gyro + accel


class EmulatedLsm6dso32(EmulatedLsm6dsox):
    """Has the LSM6DSOX's id and registers, and twice its range at every code."""

    RANGES_G = (4, 32, 8, 16)
