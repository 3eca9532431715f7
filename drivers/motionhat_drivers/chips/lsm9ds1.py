"""ST LSM9DS1, as on the Sense HAT. Its compass is a separate device, which is left alone.

The accelerometer has no low-power mode, so the chip's own motion detector costs as much as
sampling, and the Sense HAT does not wire its line to the Pi. The driver therefore watches by
glances: it keeps the chip powered down, and `moved()` takes one sample a second.
"""

from array import array

from ..chip import TICKS_MASK, Imu, const, frame_layout, next_rate, scale_frames

_INT_GEN_CFG_XL = const(0x06)
_INT_GEN_THS_XL = const(0x07)
_INT1_CTRL = const(0x0C)
_CTRL_REG1_G = const(0x10)
_CTRL_REG3_G = const(0x12)
_OUT_G = const(0x18)
_CTRL_REG4 = const(0x1E)
_CTRL_REG6_XL = const(0x20)
_CTRL_REG7_XL = const(0x21)
_CTRL_REG8 = const(0x22)
_CTRL_REG9 = const(0x23)
_INT_GEN_SRC_XL = const(0x26)
_OUT_XL = const(0x28)
_FIFO_CTRL = const(0x2E)
_FIFO_SRC = const(0x2F)

_RESET = const(0x05)
_WHOLE_READS = const(0x44)  # block update and auto-increment
_GYRO_LOW_POWER = const(0x80)
_RANGE_8_G = const(0x18)
_RANGE_2000_DPS = const(0x18)
# Left to choose its anti-alias filter, the chip takes 408 Hz at the rates 10 and 50 Hz.
_FILTER_50_HZ = const(0x07)
_50_HZ_AT_2_G = const(0x47)  # with that filter
_238_HZ = const(0x80)
_FIFO_ON = const(0x02)
_CONTINUOUS = const(0xC0)
_OVERRUN = const(0x40)
_GYRO_AXES_AND_LATCH = const(0x3A)
_HIGH_PASS_INTERRUPT = const(0x01)
_ANY_AXIS_HIGH = const(0x2A)
_MOTION = const(0x40)

_GLANCE_MS = const(30)  # turning on, and the samples that the filter needs to settle
_BETWEEN_GLANCES_MS = const(900)

# Codes 1 to 5. With the gyroscope on, both sensors run at its rate.
_RATES_MHZ = (10_000, 50_000, 119_000, 238_000, 476_000)
_GYRO_RATES_MHZ = (14_900, 59_500, 119_000, 238_000, 476_000)


class Lsm9ds1(Imu):
    """Set `use_detector` to watch with the chip's own detector and line, at full current."""

    ADDRESSES = b"\x6a\x6b"
    ID_REGISTER = 0x0F
    NAMES = {0x68: "lsm9ds1"}
    WATCH_MHZ = 1000
    WAKES_AT_ONCE = False
    # ST's 600 uA includes the compass, and it states no power-down current: that is the LSM6DS3's.
    CURRENTS_NA = {"lsm9ds1": (6000, 26_000, 600_000, 0, 2_400_000)}
    fifo_frames = 32
    use_detector = False

    @staticmethod
    def offered_mhz(name: str, rate_mhz: int, gyro: bool) -> int:
        return next_rate(_GYRO_RATES_MHZ if gyro else _RATES_MHZ, rate_mhz)

    def identify(self) -> int:
        # A QMI8658 lives at the same addresses, has its id at 0, and may hold anything at ours.
        return 0 if self.get(0x00) == 0x05 else self.get(self.ID_REGISTER)

    def reset(self) -> None:
        put = self.put
        self.send_reset(_CTRL_REG8, _RESET, 20)
        self._output = bytearray(6)
        self._output_layout = frame_layout(0, 6, self.ACCEL_GAIN)
        self._glances = array("h", bytearray(12))  # the last two
        # A burst runs through the outputs of the sensors that are on, and wraps to the next slot.
        self.fifo_register = _OUT_G if self.gyro else _OUT_XL
        self.accel_at = self.frame_bytes - 6
        put(_CTRL_REG3_G, _GYRO_LOW_POWER)
        put(_CTRL_REG4, _GYRO_AXES_AND_LATCH)
        put(_CTRL_REG7_XL, _HIGH_PASS_INTERRUPT)
        put(_CTRL_REG9, _FIFO_ON)

    def _sample(self, accel: int, gyro: int) -> None:
        self._glance_mg = 0
        self.put(_INT1_CTRL, 0)
        self.put(_INT_GEN_CFG_XL, 0)
        self.put(_FIFO_CTRL, 0)
        self.put(_CTRL_REG1_G, gyro)
        self.ensure(_CTRL_REG6_XL, accel)
        self.ensure(_CTRL_REG8, _WHOLE_READS)  # unlike the rate, this never equals its reset value
        self.moved()

    def start(self, rate_mhz: int) -> None:
        rate = (_GYRO_RATES_MHZ if self.gyro else _RATES_MHZ).index(rate_mhz) + 1 << 5
        accel = rate | _RANGE_8_G | (_FILTER_50_HZ if rate < _238_HZ else 0)
        self._sample(accel, rate | _RANGE_2000_DPS if self.gyro else 0)
        if self.mode <= 0:
            self.sleep_ms(140 if self.gyro else 20)
        self.put(_FIFO_CTRL, _CONTINUOUS)
        self.skip = True

    def frames(self) -> int:
        status = self.get_into(_FIFO_SRC, self._byte)[0]
        if status & _OVERRUN:
            raise self.error("overflow")
        return status & 0x3F

    def watch(self, wake_mg: int) -> None:
        if not self.use_detector:
            self.sleep()
            self._glance()
            self._glance_mg = wake_mg or 1
            return
        self._sample(_50_HZ_AT_2_G, 0)
        # ST gives no unit. Of the two reported, 7.8 and 3.9 mg, this errs towards waking.
        for axis in range(3):
            self.put(_INT_GEN_THS_XL + axis, min(255, wake_mg // 8 or 1))
        self.put(_INT_GEN_CFG_XL, _ANY_AXIS_HIGH)
        self.put(_INT1_CTRL, _MOTION)
        self.sleep_ms(800)  # until the high-pass filter has removed gravity

    def moved(self) -> int:
        if not self._glance_mg:
            return self.get(_INT_GEN_SRC_XL) & _MOTION
        if self.clock.ticks_ms() - self._glanced_ms & TICKS_MASK < _BETWEEN_GLANCES_MS:
            return 0
        return self._glance() > self._glance_mg

    def _glance(self) -> int:
        """The largest change of an axis since the last glance, in mg."""
        self._glanced_ms = self.clock.ticks_ms()
        self.put(_CTRL_REG6_XL, _238_HZ | _RANGE_8_G)
        self.sleep_ms(_GLANCE_MS)
        self.get_into(_OUT_XL, self._output)
        self.put(_CTRL_REG6_XL, 0)
        glances = self._glances
        scale_frames(self._output, self._output_layout, glances, 0, 3)
        change_mg = 0
        for axis in range(3):
            change_mg = max(change_mg, abs(glances[axis] - glances[axis + 3]))
            glances[axis + 3] = glances[axis]
        return change_mg

    def sleep(self) -> None:
        self._sample(0, 0)


DRIVER = Lsm9ds1
