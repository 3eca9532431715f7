"""ST LSM6DS3, DSL, DSOX and DSO32. The LSM6DS3TR-C and LSM6DSM answer as an LSM6DSL."""

from array import array

from ..chip import Imu, const, frame_layout, next_rate, scale_frames

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FIFO_CTRL3 = const(0x08)
_DSOX_FIFO_RATES = const(0x09)
_FIFO_MODE = const(0x0A)
_CTRL1_XL = const(0x10)
_CTRL2_G = const(0x11)
_CTRL3_C = const(0x12)
_CTRL6_C = const(0x15)
_CTRL7_G = const(0x16)
_DSOX_CTRL9_XL = const(0x18)
_WAKE_UP_SRC = const(0x1B)
_STATUS = const(0x1E)
_OUT_XL = const(0x28)
_FIFO_STATUS = const(0x3A)
_FIFO_DATA = const(0x3E)
_DSOX_TAP_CFG0 = const(0x56)
_TAP_CFG = const(0x58)
_WAKE_UP_THS = const(0x5B)
_DSOX_WAKE_UP_DUR = const(0x5C)
_MD1_CFG = const(0x5E)
_DSOX_FIFO_DATA = const(0x78)

_RESET = const(0x01)
_WHOLE_READS = const(0x44)  # block update and auto-increment
_ACCEL_LOW_POWER = const(0x10)
_GYRO_LOW_POWER = const(0x80)
_I3C_OFF = const(0x02)
_RANGE_8_G = const(0x0C)
_DSO32_RANGE_8_G = const(0x08)
_104_HZ = const(0x40)
_RANGE_2000_DPS = const(0x0C)
_12_HZ_AT_LEAST_RANGE = const(0x10)
_SLOWEST = const(0xB0)
_ACCEL_READY = const(0x01)
_CONTINUOUS = const(0x06)
_OVERRUN = const(0x40)
_DSOX_WAS_OVERRUN = const(0x08)
_LATCH = const(0x01)
_DSOX_RELEASE_ON_READ = const(0x40)  # or else the latch holds until the next sample
_DSOX_FINE_WAKE_STEPS = const(0x10)
_INTERRUPTS_ON = const(0x80)
_WAKE_TO_INT1 = const(0x20)
_WOKE = const(0x08)
_GYRO_TAG = const(1)
_ACCEL_TAG = const(2)

_SLOWEST_MHZ = const(1600)
_RATES_MHZ = (12_500, 26_000, 52_000, 104_000, 208_000, 416_000)  # codes 1 to 6
_GRAVITY_SAMPLES = const(16)
_HALVES_TO_REOPEN = const(6)
_DSOX_NA = (3000, 9200, 3800, 427, 550_000)


def _square(mg: "Any") -> int:
    return mg[0] * mg[0] + mg[1] * mg[1] + mg[2] * mg[2]


class Lsm6ds(Imu):
    """The LSM6DS3 and DSL queue bare words, the DSOX and DSO32 tagged entries."""

    ADDRESSES = b"\x6a\x6b"
    ID_REGISTER = 0x0F
    # The LSM6DSO32 has the LSM6DSOX's id, so its key is one that no register can hold.
    NAMES = {0x69: "lsm6ds3", 0x6A: "lsm6dsl", 0x6C: "lsm6dsox", -1: "lsm6dso32"}
    WATCH_MHZ = 12_500
    CURRENTS_NA = {
        "lsm6ds3": (6000, 24_000, 17_700, 505, 520_000),
        "lsm6dsl": (3000, 9000, 3940, 405, 290_000),
        "lsm6dsox": _DSOX_NA,
        "lsm6dso32": _DSOX_NA,
    }

    @staticmethod
    def offered_mhz(name: str, rate_mhz: int, gyro: bool) -> int:
        if rate_mhz <= _SLOWEST_MHZ and not gyro and name != "lsm6ds3":
            return _SLOWEST_MHZ
        return next_rate(_RATES_MHZ, rate_mhz)

    def identify(self) -> int:
        # A QMI8658 lives at the same addresses, has its id at 0, and may hold anything at ours.
        return 0 if self.get(0x00) == 0x05 else self.get(self.ID_REGISTER)

    def reset(self) -> None:
        put = self.put
        self.send_reset(_CTRL3_C, _RESET, 15)
        self._tagged = self.name == "lsm6dsox" or self.name == "lsm6dso32"
        self._status = bytearray(2 if self._tagged else 4)
        sensors = 2 if self.gyro else 1
        if self._tagged:
            self.frame_bytes = 7 * sensors
            self.fifo_register = _DSOX_FIFO_DATA
            self.fifo_frames = 438 // sensors  # 3 kB, uncompressed
            self.gyro_at = 1
            if self.gyro:
                self.unpack = self._unpack_pairs  # type: ignore[method-assign]
            put(_DSOX_CTRL9_XL, self.get(_DSOX_CTRL9_XL) | _I3C_OFF)
            put(_DSOX_TAP_CFG0, _LATCH | _DSOX_RELEASE_ON_READ)
            put(_TAP_CFG, _INTERRUPTS_ON)
        else:
            self.fifo_register = _FIFO_DATA
            self.fifo_frames = 682 // sensors  # 4 kB; the LSM6DS3 has twice that
            put(_FIFO_CTRL3, 0x09 if self.gyro else 0x01)  # every sample of each sensor
            # On the LSM6DS3 the same bit starts a timer.
            put(_TAP_CFG, _LATCH | (self.name != "lsm6ds3") * _INTERRUPTS_ON)
        self.accel_at = self.frame_bytes - 6
        put(_CTRL6_C, _ACCEL_LOW_POWER)
        put(_CTRL7_G, _GYRO_LOW_POWER)
        self.ensure(_CTRL3_C, _WHOLE_READS)
        if self.name == "lsm6dsox" and self._reads_half():
            self.name = "lsm6dso32"
        self._doubled = self.name == "lsm6dso32"  # each code stands for twice the range
        self._halves = self._batches = 0

    def _reads_half(self) -> bool:
        """No register tells an LSM6DSO32 from an LSM6DSOX, but 0.7 s of gravity mostly does."""
        self.put(_CTRL1_XL, _104_HZ | _RANGE_8_G)
        raw = bytearray(6)
        mg = array("h", raw)
        layout = frame_layout(0, 6, self.ACCEL_GAIN)
        mean = [0, 0, 0]
        mean_square = 0
        for _ in range(_GRAVITY_SAMPLES):
            self.sleep_ms(45)
            scale_frames(self.get_into(_OUT_XL, raw), layout, mg, 0, 3)
            mean_square += _square(mg) // _GRAVITY_SAMPLES
            for axis in range(3):
                mean[axis] += mg[axis] // _GRAVITY_SAMPLES
        self.put(_CTRL1_XL, 0)
        # A run raises the mean square, but leaves the mean near gravity.
        most_mg = 1100 if _square(mean) < 700 * 700 else 750
        return 300 * 300 < mean_square <= most_mg * most_mg

    def _sample(self, accel: int, gyro: int) -> None:
        self.put(_MD1_CFG, 0)
        self.put(_FIFO_MODE, 0)
        self.put(_CTRL2_G, gyro)
        self.ensure(_CTRL1_XL, accel)
        self.ensure(_CTRL3_C, _WHOLE_READS)  # unlike the rate, this never equals its reset value
        self.moved()

    def start(self, rate_mhz: int) -> None:
        self.skip = True
        range_8_g = _DSO32_RANGE_8_G if self._doubled else _RANGE_8_G
        if rate_mhz == _SLOWEST_MHZ:  # the LSM6DSL's FIFO cannot run this slowly
            self._sample(_SLOWEST | range_8_g, 0)
            # An LSM6DSOX frame begins with a tag, for which the byte before the outputs stands in.
            self.output_register = _OUT_XL - self.accel_at
            return
        code = _RATES_MHZ.index(rate_mhz) + 1
        gyro_code = code if self.gyro else 0
        self._sample(code << 4 | range_8_g, gyro_code << 4 | _RANGE_2000_DPS)
        if self.mode <= 0:
            self.sleep_ms(80 if self.gyro else 35)
        if self._tagged:
            self.put(_DSOX_FIFO_RATES, gyro_code << 4 | code)
            self.get_into(_FIFO_STATUS, self._status)  # releases an old overrun
        self.put(_FIFO_MODE, _CONTINUOUS | (0 if self._tagged else code << 3))

    def frames(self) -> int:
        if self.output_register:
            return self.get(_STATUS) & _ACCEL_READY
        status = self.get_into(_FIFO_STATUS, self._status)
        if self._tagged:
            lost = status[1] & _DSOX_WAS_OVERRUN
            frames = ((status[1] & 0x03) << 8 | status[0]) * 7 // self.frame_bytes
        else:
            frames = ((status[1] & 0x0F) << 8 | status[0]) * 2 // self.frame_bytes
            lost = frames and status[2]  # the next word does not begin a frame
        if lost or status[1] & _OVERRUN:
            raise self.error("overflow")
        if self._tagged and frames > 12:
            self._batches = self._batches + 1 & 3
            if self._halves or not self._batches:  # one batch in four, until one looks wrong
                self._doubt_scale(self.samples)
        return frames

    def _doubt_scale(self, mg: "Any") -> None:
        """Opened on a run, either may pass for the other, until it is calm at 0.5 or 2 g."""
        square = _square(mg) >> 4 if self._doubled else _square(mg)
        if 400 * 400 < square < 600 * 600 and -100 < mg[0] - mg[30] < 100:
            self._halves += 1
            if self._halves >= _HALVES_TO_REOPEN:
                raise self.error("reset")
        else:
            self._halves = 0

    def _unpack_pairs(self, raw: "Any", at: int, end: int) -> None:
        """The two entries of one moment may come in either order."""
        for pair in range(0, len(raw) if self.gyro else 0, 14):
            if raw[pair] >> 3 == _ACCEL_TAG:
                for index in range(pair, pair + 7):
                    raw[index], raw[index + 7] = raw[index + 7], raw[index]
            if raw[pair] >> 3 != _GYRO_TAG or raw[pair + 7] >> 3 != _ACCEL_TAG:
                raise self.error("overflow")
        Imu.unpack(self, raw, at, end)

    def watch(self, wake_mg: int) -> None:
        self._sample(_12_HZ_AT_LEAST_RANGE, 0)
        # The slope filter halves the change between samples, and a step is 31.25 mg at 2 g.
        step_mg = 62
        if self._doubled:
            self.put(_DSOX_WAKE_UP_DUR, _DSOX_FINE_WAKE_STEPS)  # a quarter of those at 4 g
            step_mg = 31
        self.put(_WAKE_UP_THS, min(63, (wake_mg + step_mg // 2) // step_mg or 1))
        self.put(_MD1_CFG, _WAKE_TO_INT1)
        self.sleep_ms(250)  # the filter's first outputs look like motion

    def moved(self) -> int:
        return self.get(_WAKE_UP_SRC) & _WOKE

    def sleep(self) -> None:
        self._sample(0, 0)


DRIVER = Lsm6ds
