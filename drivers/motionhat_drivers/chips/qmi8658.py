"""QST QMI8658A and QMI8658C, as on Waveshare's watch boards and current Sense HAT (B)."""

from ..chip import Imu, const

_CTRL1 = const(0x02)
_CTRL2 = const(0x03)
_CTRL3 = const(0x04)
_CTRL7 = const(0x08)
_CTRL8 = const(0x09)
_CTRL9 = const(0x0A)
_CAL1_L = const(0x0B)
_CAL1_H = const(0x0C)
_FIFO_CTRL = const(0x14)
_FIFO_SMPL_CNT = const(0x15)
_STATUSINT = const(0x2D)
_STATUS1 = const(0x2F)
_RESET_RESULT = const(0x4D)
_RESET = const(0x60)

_RESET_WORD = const(0xB0)
_BURSTS_AND_INT1 = const(0x48)
_CLOCK_OFF = const(0x01)
_RANGE_8_G = const(0x20)
_RANGE_2048_DPS = const(0x70)
_ACCEL_ON = const(0x01)
_BOTH_ON = const(0x03)
_QUIET_COMMANDS = const(0x80)  # their end is not signalled on INT1
_STREAM_128_FRAMES = const(0x0E)
_OVERFLOW = const(0x20)
_DONE = const(0x80)
_MOTION = const(0x04)
_EMPTY_FIFO = const(0x04)
_OPEN_FIFO = const(0x05)
_SET_WAKE = const(0x08)
_LONGEST_COMMAND_MS = const(200)  # as QST's driver allows
_11_HZ = const(14)
_SETTLING_SAMPLES = const(3)

# 31.25 Hz draws as much as 62.5, and each change of rate costs three samples. So it is not used.
_RATE_CODES = {11_000: _11_HZ, 21_000: 13, 62_500: 7, 125_000: 6, 250_000: 5, 500_000: 4}
_GYRO_RATE_CODES = {56_050: 7, 112_100: 6, 224_200: 5, 448_400: 4}


class Qmi8658(Imu):
    """The chip drops the samples that fall due while its FIFO is being read."""

    ADDRESSES = b"\x6a\x6b"
    ID_REGISTER = 0x00
    NAMES = {0x05: "qmi8658"}
    RANK = 1
    WATCH_MHZ = 11_000
    WAKES_AT_ONCE = False  # each motion toggles its line
    CURRENTS_NA = {"qmi8658": (6000, 35_000, 133_000, 0, 751_000)}
    CYCLES_NA = {11_000: 35_000, 21_000: 42_000}
    ACCEL_GAIN = 4000
    GYRO_GAIN = 10_240
    fifo_register = 0x17
    gyro_at = 6

    @staticmethod
    def offered_mhz(name: str, rate_mhz: int, gyro: bool) -> int:
        offered = 448_400 if gyro else 500_000
        for rate in _GYRO_RATE_CODES if gyro else _RATE_CODES:
            if rate_mhz <= rate < offered:
                offered = rate
        return offered

    def reset(self) -> None:
        # At a Pi's 100 kHz, only a few frames can be read between two samples.
        self.fifo_frames = 32 if self.on_linux else 128
        self._level = bytearray(2)
        self.send_reset(_RESET, _RESET_WORD, 15)
        self._await(_RESET_RESULT, _DONE)
        self.put(_CTRL8, _QUIET_COMMANDS)

    def _await(self, register: int, done: int) -> None:
        waited_ms = 0
        while self.get_into(register, self._byte)[0] & _DONE != done:
            if waited_ms == _LONGEST_COMMAND_MS:
                raise self.error("stalled")
            self.sleep_ms(1)
            waited_ms += 1

    def _command(self, command: int) -> None:
        """The flag of the last command must have fallen, or it would pass for this one's."""
        self._await(_STATUSINT, 0)
        self.put(_CTRL9, command)
        self._await(_STATUSINT, _DONE)
        self.put(_CTRL9, 0)

    def _stop(self, wake_mg: int) -> None:
        """Turn the sensors off, and the motion detector on or, with a threshold of 0, off."""
        put = self.put
        put(_CTRL7, 0)
        clock_off = self.get(_CTRL1) & _CLOCK_OFF
        self.ensure(_CTRL1, _BURSTS_AND_INT1)
        if clock_off:
            self.sleep_ms(16)
        put(_CTRL9, 0)  # a transfer may have broken off in a command
        put(_FIFO_CTRL, 0)
        put(_CTRL2, _RANGE_8_G | _11_HZ)
        put(_CAL1_L, wake_mg)
        put(_CAL1_H, _SETTLING_SAMPLES + 1)  # ignored at the start; INT1, which idles low
        self._command(_SET_WAKE)
        self.moved()

    def start(self, rate_mhz: int) -> None:
        put = self.put
        code = (_GYRO_RATE_CODES if self.gyro else _RATE_CODES)[rate_mhz]
        self._stop(0)
        put(_CTRL2, _RANGE_8_G | code)
        if self.gyro:
            put(_CTRL3, _RANGE_2048_DPS | code)
        put(_FIFO_CTRL, _STREAM_128_FRAMES)  # QST sets the FIFO up with the sensors off
        put(_CTRL7, _BOTH_ON if self.gyro else _ACCEL_ON)
        self.sleep_ms((150 if self.gyro else 4) + _SETTLING_SAMPLES * 1_000_000 // rate_mhz)
        self._command(_EMPTY_FIFO)

    def _count(self) -> int:
        level = self.get_into(_FIFO_SMPL_CNT, self._level)
        if level[1] & _OVERFLOW:
            raise self.error("overflow")
        return ((level[1] & 0x03) << 8 | level[0]) * 2 // self.frame_bytes

    def frames(self) -> int:
        frames = self._count()
        if frames and self.on_linux:
            # Begin just after a sample, which leaves a whole period for the slow bus.
            for _ in range(1_000_000 // self.mode + 1):
                self.sleep_ms(1)
                if self._count() > frames:
                    return frames + 1
        return frames

    def read(self) -> int:
        self._command(_OPEN_FIFO)
        count = Imu.read(self)
        self.put(_FIFO_CTRL, _STREAM_128_FRAMES)  # closes it
        return count

    def watch(self, wake_mg: int) -> None:
        self._stop(min(255, wake_mg or 1))
        self.put(_CTRL7, _ACCEL_ON)

    def moved(self) -> int:
        return self.get(_STATUS1) & _MOTION

    def sleep(self) -> None:
        self._stop(0)
        self.ensure(_CTRL1, _BURSTS_AND_INT1 | _CLOCK_OFF)


DRIVER = Qmi8658
