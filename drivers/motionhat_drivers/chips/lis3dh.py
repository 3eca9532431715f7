"""ST LIS3DH, and the LIS2DH12, which answers with its id."""

from ..chip import Imu, const, next_rate

_CTRL_REG0 = const(0x1E)
_CTRL_REG1 = const(0x20)
_CTRL_REG2 = const(0x21)
_CTRL_REG3 = const(0x22)
_CTRL_REG4 = const(0x23)
_CTRL_REG5 = const(0x24)
_CTRL_REG6 = const(0x25)
_REFERENCE = const(0x26)
_OUT_BURST = const(0xA8)
_FIFO_CTRL = const(0x2E)
_FIFO_SRC = const(0x2F)
_INT1_CFG = const(0x30)
_INT1_SRC = const(0x31)
_INT1_THS = const(0x32)
_INT1_DURATION = const(0x33)

_SDO_PULL_UP_OFF = const(0x90)
_ALL_AXES = const(0x07)
_10_HZ = const(0x20)
_400_HZ = const(0x70)
_HIGH_PASS_INTERRUPT = const(0x01)
# Each of these three has block update on, and so differs from the reset value.
_RANGE_2_G = const(0x80)
_RANGE_8_G = const(0xA0)
_12_BITS_AT_2_G = const(0x88)
_FIFO_ON_AND_LATCH = const(0x48)
_STREAM = const(0x80)
_FULL = const(0x40)
_ANY_AXIS_HIGH = const(0x2A)
_MOTION = const(0x40)

_RATES_MHZ = (10_000, 25_000, 50_000, 100_000, 200_000, 400_000)  # codes 2 to 7
_SUSPICIONS_A_TEST = const(16)


class Lis3dh(Imu):
    """Its FIFO keeps 10 bits, in steps of 16 mg. So at rest its samples may all be the same."""

    ADDRESSES = b"\x18\x19"
    ID_REGISTER = 0x0F
    NAMES = {0x33: "lis3dh"}
    RANK = 3
    HAS_GYRO = False
    WATCH_MHZ = 10_000
    CURRENTS_NA = {"lis3dh": (500, 4000, 2000, 180, 0)}
    CYCLES_NA = {10_000: 4000, 25_000: 6000}
    ACCEL_GAIN = 4096
    fifo_register = _OUT_BURST
    fifo_frames = 32

    @staticmethod
    def offered_mhz(name: str, rate_mhz: int, gyro: bool) -> int:
        return next_rate(_RATES_MHZ, rate_mhz)

    def reset(self) -> None:
        """The chip has no reset command, so every register that matters is written."""
        put = self.put
        self._output = bytearray(6)
        self._nudge_mg = 1
        self._suspicions = 0
        if self.address == 0x18:
            # SDO is grounded, and its pull-up would draw 100 uA. At 0x19 it may hold the pin high.
            put(_CTRL_REG0, _SDO_PULL_UP_OFF)
        put(_CTRL_REG1, 0)
        put(_CTRL_REG2, _HIGH_PASS_INTERRUPT)
        put(_CTRL_REG5, _FIFO_ON_AND_LATCH)
        put(_CTRL_REG6, 0)
        put(_INT1_DURATION, 0)

    def _sample(self, rate: int, scale: int) -> None:
        self.put(_CTRL_REG3, 0)
        self.put(_INT1_CFG, 0)
        self.put(_FIFO_CTRL, 0)
        self.ensure(_CTRL_REG4, scale)
        self.ensure(_CTRL_REG1, rate | _ALL_AXES)
        self.ensure(_CTRL_REG5, _FIFO_ON_AND_LATCH)
        self.moved()

    def start(self, rate_mhz: int) -> None:
        self._sample(_RATES_MHZ.index(rate_mhz) + 2 << 4, _RANGE_8_G)
        self.put(_FIFO_CTRL, _STREAM)
        self.skip = True

    def frames(self) -> int:
        status = self.get_into(_FIFO_SRC, self._byte)[0]
        if status & _FULL:
            raise self.error("overflow")
        return status & 0x1F

    def read(self) -> int:
        count = Imu.read(self)
        # A recognizer takes a second of equal samples for a dead chip. This makes them differ.
        if count:
            self._nudge_mg = -self._nudge_mg
            self.samples[3 * count - 1] += self._nudge_mg
        return count

    def suspect_frozen(self) -> None:
        """Look for noise in steps of 1 mg. That costs three samples, so it is done seldom."""
        self._suspicions -= 1
        if self._suspicions > 0:
            return
        self._sample(_400_HZ, _12_BITS_AT_2_G)
        self.sleep_ms(20)
        changes = last = 0
        for _ in range(6):
            self.sleep_ms(3)
            output = self.get_into(_OUT_BURST, self._output)
            lowest_bits = output[0] << 16 | output[2] << 8 | output[4]
            changes += lowest_bits != last
            last = lowest_bits
        if changes < 2:
            raise self.error("frozen")
        self._suspicions = _SUSPICIONS_A_TEST
        self.set_mode(self.mode)

    def watch(self, wake_mg: int) -> None:
        self._sample(_10_HZ, _RANGE_2_G)
        self.put(_INT1_THS, min(127, wake_mg // 16 or 1))
        self.sleep_ms(220)
        self.get(_REFERENCE)  # resets the high-pass filter, which removes gravity
        self.put(_INT1_CFG, _ANY_AXIS_HIGH)
        self.put(_CTRL_REG3, _MOTION)

    def moved(self) -> int:
        return self.get(_INT1_SRC) & _MOTION

    def sleep(self) -> None:
        self._sample(0, _RANGE_2_G)


DRIVER = Lis3dh
