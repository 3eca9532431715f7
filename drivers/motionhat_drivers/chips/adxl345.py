"""Analog Devices ADXL345 and ADXL343."""

from ..chip import Imu, const, micropython, next_rate, scale_frames

_OFSX = const(0x1E)
_THRESH_ACT = const(0x24)
_ACT_INACT_CTL = const(0x27)
_BW_RATE = const(0x2C)
_POWER_CTL = const(0x2D)
_INT_ENABLE = const(0x2E)
_INT_MAP = const(0x2F)
_INT_SOURCE = const(0x30)
_DATA_FORMAT = const(0x31)
_DATA = const(0x32)
_FIFO_CTL = const(0x38)
_FIFO_STATUS = const(0x39)

_ANY_AXIS_CHANGES = const(0xF0)
_LOW_POWER_12_HZ = const(0x17)
_25_HZ = const(8)
_MEASURE = const(0x08)
_MOTION = const(0x10)
_RANGE_8_G_LEFT_JUSTIFIED = const(0x0E)  # at full resolution
_STREAM = const(0x80)
_SLOTS = const(32)

# From code 8. Slower rates save little, and have so little noise that a chip would seem frozen.
_RATES_MHZ = (25_000, 50_000, 100_000, 200_000, 400_000)


class Adxl345(Imu):
    """Its FIFO gives one frame for each transfer."""

    ADDRESSES = b"\x53\x1d"
    ID_REGISTER = 0x00
    NAMES = {0xE5: "adxl345"}
    RANK = 2
    HAS_GYRO = False
    WATCH_MHZ = 12_500
    CURRENTS_NA = {"adxl345": (100, 34_000, 140_000, 0, 0)}
    CYCLES_NA = {25_000: 60_000, 50_000: 90_000}
    ACCEL_GAIN = 4000
    fifo_register = _DATA
    fifo_frames = _SLOTS

    @staticmethod
    def offered_mhz(name: str, rate_mhz: int, gyro: bool) -> int:
        return next_rate(_RATES_MHZ, rate_mhz)

    def reset(self) -> None:
        """The chip has no reset command, so every register that matters is written."""
        self.put(_POWER_CTL, 0)
        self.put(_INT_MAP, 0)
        for axis in range(3):
            self.put(_OFSX + axis, 0)
        self._raw = raw = memoryview(bytearray(6 * _SLOTS))
        frames = [raw[at : at + 6] for at in range(0, len(raw), 6)]
        read = self.bus.readfrom_mem_into

        @micropython.native
        def read_frames(address: int, register: int, count: int) -> None:
            for frame in frames:
                if not count:
                    break
                read(address, register, frame)
                count -= 1

        self._read_frames = self.guard(read_frames)

    def _sample(self, rate: int, power: int) -> None:
        self.put(_INT_ENABLE, 0)
        self.put(_ACT_INACT_CTL, 0)
        self.put(_FIFO_CTL, 0)
        self.put(_DATA_FORMAT, _RANGE_8_G_LEFT_JUSTIFIED)
        self.ensure(_BW_RATE, rate)
        self.ensure(_POWER_CTL, power)
        self.ensure(_DATA_FORMAT, _RANGE_8_G_LEFT_JUSTIFIED)
        self.moved()

    def start(self, rate_mhz: int) -> None:
        self._sample(_25_HZ + _RATES_MHZ.index(rate_mhz), _MEASURE)
        self.put(_FIFO_CTL, _STREAM)
        self.skip = True  # the output registers may still hold a sample of the mode before

    def frames(self) -> int:
        frames = self.get_into(_FIFO_STATUS, self._byte)[0] & 0x3F
        if frames >= _SLOTS:
            raise self.error("overflow")
        return frames

    def read(self) -> int:
        count = self.waiting
        self.waiting = 0
        self._read_frames(_DATA, count)
        scale_frames(self._raw, self._accel_layout, self.samples, 0, 3 * count)
        return count

    def watch(self, wake_mg: int) -> None:
        self._sample(_LOW_POWER_12_HZ, _MEASURE)
        self.put(_THRESH_ACT, min(255, (wake_mg + 31) // 62 or 1))
        self.sleep_ms(90)  # the detector compares with the sample that it starts on
        self.put(_ACT_INACT_CTL, _ANY_AXIS_CHANGES)
        self.put(_INT_ENABLE, _MOTION)

    def moved(self) -> int:
        return self.get(_INT_SOURCE) & _MOTION

    def sleep(self) -> None:
        self._sample(_LOW_POWER_12_HZ, 0)


DRIVER = Adxl345
