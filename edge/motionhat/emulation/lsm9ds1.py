"""ST LSM9DS1: the accelerometer and gyroscope, whose output registers show the FIFO's head."""

from .chip import UNSETTLED, ZERO
from .lis3dh import HighPassImu

MOTION_CONFIG = 0x06
MOTION_THRESHOLD = 0x07
INT1_ROUTING = 0x0C
GYRO_CONTROL = 0x10
STATUS = 0x17
GYRO_OUT = 0x18
CONTROL_4 = 0x1E
ACCEL_CONTROL = 0x20
CONTROL_7 = 0x21
CONTROL_8 = 0x22
CONTROL_9 = 0x23
MOTION_SOURCE = 0x26
ACCEL_OUT = 0x28
FIFO_MODE = 0x2E
FIFO_STATUS = 0x2F

ACCEL_RATES_HZ = (0, 10, 50, 119, 238, 476, 952, 0)
GYRO_RATES_HZ = (0, 14.9, 59.5, 119, 238, 476, 952, 0)
AUTOMATIC_BANDWIDTH_HZ = (408, 408, 408, 50, 105, 211, 408, 408)  # by the code of the rate
CHOSEN_BANDWIDTH_HZ = (408, 211, 105, 50)
MG_PER_LSB = (0.061, 0.732, 0.122, 0.244)
MDPS_PER_LSB = (8.75, 17.5, 17.5, 70)
SLOT_BYTES = 12
SLOTS = 32


class EmulatedLsm9ds1(HighPassImu):
    """The accelerometer and gyroscope, without the compass."""

    RESET_COMMAND = (CONTROL_8, 1, 1)
    RESET_MS = 20
    RESET_VALUES = {CONTROL_4: 0x38, 0x1F: 0x38, CONTROL_8: 0x04}  # noqa: RUF012
    READ_ONLY = tuple(range(0x14, CONTROL_4)) + tuple(range(MOTION_SOURCE, FIFO_MODE))
    READING_CLEARS = {MOTION_SOURCE: (MOTION_SOURCE, 0xFF), ACCEL_OUT + 5: (STATUS, 0xFF)}  # noqa: RUF012
    threshold_lsbs = 128  # data LSBs in one step of the threshold; some users report 64

    def awake_mode(self) -> str:
        return "wake_on_motion" if self.registers[INT1_ROUTING] & 0x40 else "normal"

    def rate_hz(self) -> float:
        gyro_hz = GYRO_RATES_HZ[self.registers[GYRO_CONTROL] >> 5]
        return gyro_hz or ACCEL_RATES_HZ[self.registers[ACCEL_CONTROL] >> 5]

    def gyro_on(self) -> bool:
        return self.registers[GYRO_CONTROL] >= 0x20

    def front_end(self) -> "tuple[float, float]":
        """The anti-alias filter is the only one. ST states no noise figure for this part."""
        control = self.registers[ACCEL_CONTROL]
        if control & 0x04:
            return CHOSEN_BANDWIDTH_HZ[control & 3], 1.5
        return AUTOMATIC_BANDWIDTH_HZ[control >> 5], 1.5

    def following(self, register: int) -> int:
        if not self.registers[CONTROL_8] & 0x04:
            return register
        if register == ACCEL_OUT + 5:
            return GYRO_OUT if self.gyro_on() else ACCEL_OUT
        return ACCEL_OUT if register == GYRO_OUT + 5 else register + 1 & 0x7F

    def on_read(self, register: int) -> int:
        if register == FIFO_STATUS:
            return len(self.fifo) // SLOT_BYTES | self.overrun << 6
        value = self.registers[register]
        if self.fifo and GYRO_OUT <= register < GYRO_OUT + 6:
            value = self.fifo[register - GYRO_OUT]
        elif self.fifo and ACCEL_OUT <= register < ACCEL_OUT + 6:
            value = self.fifo[register - ACCEL_OUT + 6]
        if register == ACCEL_OUT + 5:
            self.pop(SLOT_BYTES)
            self.overrun = False
        return value

    def on_write(self, register: int, value: int) -> None:
        if register == FIFO_MODE:
            self.unsettled = 1
            if not value >> 5:
                self.empty_fifo()
        if register == ACCEL_CONTROL and value != self.registers[register]:
            self.level_mg = ZERO
        self.registers[register] = value

    def on_sample(self, accel_mg: "list[float]", gyro_ddps: "list[float]") -> None:
        registers = self.registers
        mg_per_lsb = MG_PER_LSB[registers[ACCEL_CONTROL] >> 3 & 3]
        accel = self.output(ACCEL_OUT, accel_mg, mg_per_lsb)
        gyro = bytes(6)
        if self.gyro_on() and registers[CONTROL_4] & 0x38:
            gyro = self.encode(gyro_ddps, MDPS_PER_LSB[registers[GYRO_CONTROL] >> 3 & 3] / 100)
        registers[GYRO_OUT : GYRO_OUT + 6] = gyro
        registers[STATUS] |= 3 if self.gyro_on() else 1
        mode = registers[FIFO_MODE] >> 5 if registers[CONTROL_9] & 0x02 else 0
        if mode and (mode > 1 or len(self.fifo) < SLOTS * SLOT_BYTES):
            self.store(gyro + (UNSETTLED if self.settling() else accel), SLOTS * SLOT_BYTES)
        if enabled := registers[MOTION_CONFIG]:
            if not registers[CONTROL_7] & 1:  # the filter is off
                self.level_mg = ZERO
            step_mg = mg_per_lsb * self.threshold_lsbs
            limits_mg = [registers[MOTION_THRESHOLD + axis] * step_mg for axis in range(3)]
            flags = self.motion_flags(self.high_pass(accel_mg), limits_mg, enabled)
            held = registers[MOTION_SOURCE] if registers[CONTROL_4] & 0x02 else 0
            registers[MOTION_SOURCE] = held | flags

    def line_level(self) -> bool:
        active = self.registers[MOTION_SOURCE] & self.registers[INT1_ROUTING] & 0x40
        return bool(active) != bool(self.registers[CONTROL_8] & 0x20)
