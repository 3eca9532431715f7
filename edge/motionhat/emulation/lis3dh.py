"""ST LIS3DH: an accelerometer with left-justified outputs, which show the FIFO's head."""

from .chip import UNSETTLED, ZERO, EmulatedImu

CONTROL_0 = 0x1E
CONTROL_1 = 0x20
CONTROL_2 = 0x21
CONTROL_3 = 0x22
CONTROL_4 = 0x23
CONTROL_5 = 0x24
CONTROL_6 = 0x25
REFERENCE = 0x26
ACCEL_OUT = 0x28
FIFO_MODE = 0x2E
FIFO_STATUS = 0x2F
MOTION_CONFIG = 0x30
MOTION_SOURCE = 0x31
MOTION_THRESHOLD = 0x32

RATES_HZ = (0, 1, 10, 25, 50, 100, 200, 400, 1600, 1344, 0, 0, 0, 0, 0, 0)
MG_PER_12_BIT_STEP = (1, 2, 4, 12)
MG_PER_THRESHOLD_STEP = (16, 32, 62, 186)
NOISE_MG_PER_ROOT_HZ = 0.22
SLOTS = 32
HIGH_PASS_STEP = 0.118  # a first-order filter at a fiftieth of the rate


class HighPassImu(EmulatedImu):
    """ST's older motion detector, which the LSM9DS1 has too: a filter, and a flag for each axis."""

    def reset(self) -> None:
        super().reset()
        self.level_mg = ZERO

    def high_pass(self, accel_mg: "list[float]") -> "list[float]":
        (x, y, z), (x0, y0, z0) = accel_mg, self.level_mg
        x, y, z = x - x0, y - y0, z - z0
        self.level_mg = [x0 + HIGH_PASS_STEP * x, y0 + HIGH_PASS_STEP * y, z0 + HIGH_PASS_STEP * z]
        return [x, y, z]

    def motion_flags(self, accel_mg: "list[float]", limits_mg: "list[float]", enabled: int) -> int:
        flags = 0
        for axis in range(3):
            if abs(accel_mg[axis]) > limits_mg[axis]:
                flags |= enabled & 2 << 2 * axis
        return 0x40 | flags if flags and self.motion_works else 0


class EmulatedLis3dh(HighPassImu):
    """It has no reset command. Its FIFO keeps 10 bits of each value."""

    START_UP_MS = 2
    RESET_VALUES = {CONTROL_0: 0x10, CONTROL_1: 0x07}  # noqa: RUF012
    READ_ONLY = tuple(range(0x27, FIFO_MODE)) + (FIFO_STATUS, MOTION_SOURCE)  # noqa: RUF005
    READING_CLEARS = {MOTION_SOURCE: (MOTION_SOURCE, 0xFF)}  # noqa: RUF012

    def awake_mode(self) -> str:
        """Its current falls with the rate, in every mode."""
        return "wake_on_motion" if self.registers[CONTROL_3] & 0x40 else "low_power"

    def acknowledges(self, register: int, data: bytes) -> bool:
        """At 0x19 SDO is taken to be left open, so that without its pull-up the address floats.

        At 0x18 it is grounded, and the pull-up draws 100 uA until CONTROL_0's top bit is set.
        """
        return not (self.address & 1 and self.registers[CONTROL_0] & 0x80)

    def _bits(self) -> int:
        return 8 if self.registers[CONTROL_1] & 8 else 12 if self.registers[CONTROL_4] & 8 else 10

    def rate_hz(self) -> float:
        return RATES_HZ[self.registers[CONTROL_1] >> 4]

    def front_end(self) -> "tuple[float, float]":
        bandwidth_hz = self.rate_hz() / (9 if self._bits() == 12 else 2)
        return bandwidth_hz, int(100 * NOISE_MG_PER_ROOT_HZ * (1.57 * bandwidth_hz) ** 0.5) / 100

    def locate(self, register: int) -> int:
        return register & 0x7F

    def _buffering(self) -> bool:
        return bool(self.registers[CONTROL_5] & 0x40 and self.registers[FIFO_MODE] >> 6)

    def following(self, register: int) -> int:
        if not register & 0x80:
            return register
        wraps = register == 0x80 | ACCEL_OUT + 5 and self._buffering()
        return 0x80 | ACCEL_OUT if wraps else register + 1 & 0xFF

    def on_read(self, register: int) -> int:
        if register == REFERENCE and self.previous_mg:
            self.level_mg = self.previous_mg
        if register == FIFO_STATUS:  # the level has five bits: at 32, the overrun flag is set
            frames = len(self.fifo) // 6
            return min(31, frames) | (not frames) << 5 | (frames == SLOTS) << 6
        if not (self.fifo and ACCEL_OUT <= register < ACCEL_OUT + 6):
            return self.registers[register]
        return self.pop(6)[5] if register == ACCEL_OUT + 5 else self.fifo[register - ACCEL_OUT]

    def on_write(self, register: int, value: int) -> None:
        changed = value != self.registers[register]
        self.registers[register] = value
        if changed and register in (CONTROL_1, CONTROL_4):
            self.unsettled = 7 if self._bits() == 12 else 1
        if not self._buffering():
            self.empty_fifo()

    def _frame(self, accel_mg: "list[float]", bits: int) -> bytes:
        per_lsb = MG_PER_12_BIT_STEP[self.registers[CONTROL_4] >> 4 & 3] / 16
        frame = bytearray(UNSETTLED if self.settling() else self.encode(accel_mg, per_lsb))
        for axis in range(3):
            on = self.registers[CONTROL_1] >> axis & 1
            frame[2 * axis] &= on * (0xFF << 16 - bits & 0xFF)
            frame[2 * axis + 1] *= on
        return bytes(frame)

    def on_sample(self, accel_mg: "list[float]", gyro_ddps: "list[float]") -> None:
        registers = self.registers
        passed_mg = self.high_pass(accel_mg) if registers[CONTROL_2] & 0x09 else accel_mg
        if enabled := registers[MOTION_CONFIG]:
            step_mg = MG_PER_THRESHOLD_STEP[registers[CONTROL_4] >> 4 & 3]
            limit_mg = (registers[MOTION_THRESHOLD] & 0x7F) * step_mg
            sensed_mg = passed_mg if registers[CONTROL_2] & 0x01 else accel_mg
            held = registers[MOTION_SOURCE] if registers[CONTROL_5] & 0x08 else 0
            registers[MOTION_SOURCE] = held | self.motion_flags(sensed_mg, [limit_mg] * 3, enabled)
        self.previous_mg = accel_mg
        output_mg = passed_mg if registers[CONTROL_2] & 0x08 else accel_mg
        if self._buffering():
            frame = self._frame(output_mg, min(10, self._bits()))
            self.store(frame, 6 * SLOTS, streaming=registers[FIFO_MODE] >> 6 > 1)
        else:
            registers[ACCEL_OUT : ACCEL_OUT + 6] = self._frame(output_mg, self._bits())

    def line_level(self) -> bool:
        active = self.registers[MOTION_SOURCE] & self.registers[CONTROL_3] & 0x40
        return bool(active) != bool(self.registers[CONTROL_6] & 0x02)
