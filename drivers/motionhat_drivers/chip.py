"""What every driver shares: register access, identity, and FIFO bytes to samples.

Nothing here allocates once a chip is open, except to raise an error.
"""

import time
from array import array

if not hasattr(time, "ticks_ms"):
    from .host import HostClock, SMBusAdapter, const, micropython, ptr8, ptr16, ptr32

    DEFAULT_CLOCK: "Any" = HostClock()
else:
    from micropython import const  # type: ignore[no-redef]

    # The compiler knows these by name. They exist so that other modules can import them.
    micropython = ptr8 = ptr32 = None
    DEFAULT_CLOCK = time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

# An IMU's mode is its rate in mHz while it streams, or one of these.
SLEEP = 0
WATCH = -1

TICKS_MASK = const(0x3FFFFFFF)
# Linux's ETIMEDOUT. A line is held low, and each further transfer would take a second too.
BUS_STUCK = const(110)
_MOST_SAMPLES = const(64)


class SensorError(Exception):
    """`kind` is bus, reset, overflow, frozen, stalled or pressure. A bus error has an `errno`."""

    kind = ""
    errno: "int | None" = None


def as_i2c(bus: "Any") -> "Any":
    return bus if hasattr(bus, "writeto_mem") else SMBusAdapter(bus)


class Chip:
    """A device at one address. Making one only reads its id; `open()` takes it over.

    `bus` is a `machine.I2C` or an `smbus2.SMBus`. `name` is None if the id is not this driver's.
    """

    ROLE: str
    ADDRESSES: bytes
    ID_REGISTER: int
    NAMES: "dict[int, str]"  # by id
    CLONE_IDS = b""
    RANK = 0  # of two chips on one bus, probing takes the one of the lower rank

    def __init__(self, bus: "Any", address: int, clock: "Any" = None) -> None:
        self.bus = as_i2c(bus)
        self.address = address
        self.clock = clock or DEFAULT_CLOCK
        self.sleep_ms = self.clock.sleep_ms
        self._byte = bytearray(1)
        # Each takes a register and a buffer, and returns the buffer.
        self.get_into = self.guard(self.bus.readfrom_mem_into)
        self.put_from = self.guard(self.bus.writeto_mem)
        self.put = self.put  # type: ignore[method-assign]  # or `put = self.put` would allocate
        self.name: Any = None
        self.chip_id = self.identify()
        self.name = self.NAMES.get(self.chip_id)
        self.is_clone = bytes((self.chip_id,)) in self.CLONE_IDS

    def identify(self) -> int:
        return self.get(self.ID_REGISTER)

    def error(self, kind: str, errno: "int | None" = None) -> SensorError:
        detail = kind if errno is None else "bus error %d" % errno
        error = SensorError("%s at 0x%02x: %s" % (self.name or self.ROLE, self.address, detail))
        error.kind = kind
        error.errno = errno
        return error

    def guard(self, transfer: "Any") -> "Callable[[int, Any], Any]":
        """`transfer` for this chip's address, with its errors as `SensorError`."""
        address = self.address

        # As bytecode, a function with a `try` would take its frame from the heap at every call.
        @micropython.native
        def guarded(register: int, data: "Any") -> "Any":
            try:
                transfer(address, register, data)
            except OSError as error:
                raise self.error("bus", error.errno)
            return data

        return guarded

    def get(self, register: int) -> int:
        return self.get_into(register, self._byte)[0]

    def put(self, register: int, value: int) -> None:
        self._byte[0] = value
        self.put_from(register, self._byte)

    def send_reset(self, register: int, value: int, takes_ms: int) -> None:
        """Some chips reset before they can acknowledge. A true fault shows at the next transfer."""
        try:
            self.put(register, value)
        except SensorError:
            pass
        self.sleep_ms(takes_ms)

    def ensure(self, register: int, value: int) -> None:
        """Write a setting and read it back. `check()` goes on watching the last such setting."""
        self.put(register, value)
        self._watched = register
        self._expected = value
        self.check()

    def check(self) -> None:
        """Raise if the chip has lost its settings, as it does in a brown-out."""
        if self.get(self._watched) != self._expected:
            raise self.error("reset")

    def suspect_frozen(self) -> None:
        """The hub has had one value again and again. Raise, unless that is no fault."""
        raise self.error("frozen")


def next_rate(rates_mhz: "Iterable[int]", rate_mhz: int) -> int:
    """The first of these rising rates that is at least `rate_mhz`, or else the last."""
    for offered in rates_mhz:
        if offered >= rate_mhz:
            break
    return offered


def frame_layout(first: int, frame_bytes: int, gain: int, big_endian: int = 0) -> "array[int]":
    """Where a frame's three int16 begin, and their `gain` in 1/16384 of a unit per LSB."""
    return array("H", [first + 1 - big_endian, 2 * big_endian, frame_bytes - 6, gain])


@micropython.viper
def scale_frames(raw: ptr8, layout: ptr16, out: ptr16, at: int, end: int):  # type: ignore[no-untyped-def]
    """Fill `out[at:end]` from frames. Every product fits 31 bits for a gain below 32768."""
    high = layout[0]
    to_low = layout[1] - 1
    gain = layout[3]
    while at < end:
        stop = at + 3
        while at < stop:
            out[at] = ((((raw[high] ^ 128) << 8 | raw[high + to_low]) - 32768) * gain + 8192) >> 14
            at += 1
            high += 2
        high += layout[2]


class Imu(Chip):
    """An accelerometer, usually at +-8 g, with a FIFO. Its gyroscope, if it has one, measures
    +-2000 deg/s and is off unless asked for.

    A driver supplies `offered_mhz`, `reset()`, `start(rate_mhz)` for a rate that it offered,
    `frames()` (raises if the FIFO has overflowed), `watch(wake_mg)`, `moved()` (reads and
    releases the latched motion flag) and `sleep()`. The interrupt line is active high.
    """

    ROLE = "imu"
    WATCH_MHZ: int  # how often it looks for motion
    # By name: asleep, watching, streaming, streaming's extra per Hz, streaming with the gyroscope.
    CURRENTS_NA: "dict[str, tuple[int, int, int, int, int]]"
    CYCLES_NA: "dict[int, int]" = {}  # by rate, where a slow one has a current of its own
    HAS_GYRO = True
    WAKES_AT_ONCE = True  # its line rises, and stays high, before a fall has ended
    BIG_ENDIAN = 0
    # The defaults are ST's: 0.244 mg and 70 mdeg/s per LSB, the gyroscope first in a frame.
    ACCEL_GAIN = 3998
    GYRO_GAIN = 11469
    fifo_register: int
    fifo_frames: int
    frame_bytes: int
    slowest_hz = 1  # for a part that lacks the slowest rates of the chip that it is named as
    accel_at = 0
    gyro_at = 0

    if TYPE_CHECKING:

        @staticmethod
        def offered_mhz(name: str, rate_mhz: int, gyro: bool) -> int: ...
        def reset(self) -> None: ...
        def start(self, rate_mhz: int) -> None: ...
        def frames(self) -> int: ...
        def watch(self, wake_mg: int) -> None: ...
        def moved(self) -> int: ...
        def sleep(self) -> None: ...

    @classmethod
    def mode_for(cls, name: str, rate_hz: int, wake_on_motion: bool, gyro: bool) -> int:
        if not rate_hz:
            return WATCH if wake_on_motion else SLEEP
        return cls.offered_mhz(name, 12_500 if 12 <= rate_hz <= 13 else rate_hz * 1000, gyro)

    @classmethod
    def current_na(cls, name: str, mode: int, gyro: bool) -> int:
        currents = cls.CURRENTS_NA[name]
        if mode <= SLEEP:
            return currents[-mode]
        if gyro and cls.HAS_GYRO:
            return currents[4]
        return cls.CYCLES_NA.get(mode) or currents[2] + mode // 100 * currents[3] // 10

    def open(self, gyro: bool = False) -> None:
        """Reset the chip and set aside the buffers. Follow with `stream` or `set_mode`."""
        gyro = gyro and self.HAS_GYRO
        self.mode = self.waiting = 0
        self.samples = array("h", bytearray(6 * _MOST_SAMPLES))
        self.gyro = array("h", self.samples) if gyro else None
        self.frame_bytes = 12 if gyro else 6
        self.on_linux = hasattr(self.bus, "max_read_bytes")
        # MicroPython finds what is on the instance several times faster than what it inherits.
        self.pending, self.frames = self.pending, self.frames  # type: ignore[method-assign]
        self.read, self.unpack = self.read, self.unpack  # type: ignore[method-assign]
        self.reset()
        size = self.frame_bytes
        self._accel_layout = frame_layout(self.accel_at, size, self.ACCEL_GAIN, self.BIG_ENDIAN)
        self._gyro_layout = frame_layout(self.gyro_at, size, self.GYRO_GAIN, self.BIG_ENDIAN)
        second = self.choose_mode(50, False) // 1000
        longest = min(second + 2, self.fifo_frames, _MOST_SAMPLES)
        longest = min(longest, getattr(self.bus, "max_read_bytes", size * longest) // size)
        raw = memoryview(bytearray(longest * size))
        # Slicing allocates, so bursts have fixed lengths: a few frames, a dozen, and about a
        # second's worth at the two usual rates.
        self._bursts = {
            frames: raw[: frames * size]
            for frames in range(1, longest + 1)
            if frames < 6 or frames == 12 or frames >= second - 1 or -2 < frames - second // 2 < 2
        }

    def stream(self, rate_hz: int) -> int:
        """Sample at the chip's nearest rate at or above this one, and return that in mHz."""
        self.set_mode(self.choose_mode(rate_hz, False))
        return self.mode

    def choose_mode(self, rate_hz: int, wake_on_motion: bool) -> int:
        """`mode_for`, for this open chip."""
        if 0 < rate_hz < self.slowest_hz:
            rate_hz = self.slowest_hz
        return self.mode_for(self.name, rate_hz, wake_on_motion, bool(self.gyro))

    def set_mode(self, mode: int, wake_mg: int = 64) -> None:
        """Enter a mode that `mode_for` returned. Whatever the FIFO held is dropped."""
        self.waiting = 0
        # `start` may set these two.
        self.skip = False  # the first frame is not to be trusted
        self.output_register = 0  # the rate bypasses the FIFO: single samples are read from here
        if mode > SLEEP:
            self.start(mode)
        elif mode:
            self.watch(wake_mg)
            self.moved()
        else:
            self.sleep()
        self.mode = mode
        self._source = self.output_register or self.fifo_register

    def pending(self) -> int:
        """Ask how many frames the chip holds. `read()` then counts `waiting` down."""
        waiting = self.frames()
        if self.skip and waiting:
            self.get_into(self._source, self._bursts[1])
            self.skip = False
            waiting -= 1
        self.waiting = waiting
        return waiting

    def read(self) -> int:
        """Move waiting frames into `samples` (mg) and `gyro` (0.1 deg/s); return how many."""
        count = self.waiting
        if count in self._bursts:
            self.waiting = 0
            self.unpack(self.get_into(self._source, self._bursts[count]), 0, 3 * count)
            return count
        if count > _MOST_SAMPLES:
            count = _MOST_SAMPLES
        self.waiting -= count
        at = 0
        while at < 3 * count:
            frames = count - at // 3
            while frames not in self._bursts:
                frames -= 1
            self.unpack(self.get_into(self._source, self._bursts[frames]), at, at + 3 * frames)
            at += 3 * frames
        return count

    def unpack(self, raw: "Any", at: int, end: int) -> None:
        scale_frames(raw, self._accel_layout, self.samples, at, end)
        if self.gyro is not None:
            scale_frames(raw, self._gyro_layout, self.gyro, at, end)


class Barometer(Chip):
    """Measures once for each `trigger()` and sleeps in between.

    A driver supplies `open()`, `trigger()` and `read()`, which gives 0.01 Pa and may be called
    `CONVERSION_MS` after the trigger. One that `TIMES_ITSELF` has its own `stream` and `take`:
    it measures and averages unasked, so that the host need wake only once a second.
    """

    ROLE = "barometer"
    CURRENTS_NA: "dict[str, tuple[int, int]]"  # by name: asleep, and the extra per Hz
    CONVERSION_MS: int
    TIMES_ITSELF = False

    if TYPE_CHECKING:

        def open(self) -> None: ...
        def trigger(self) -> None: ...
        def read(self) -> int: ...

    def stream(self, period_ms: int) -> None:
        """Begin to measure about this often, or at 0 stop."""
        if period_ms:
            self.trigger()
        else:
            self.sleep()

    def take(self) -> "int | None":
        """What it has measured since the last call, if anything. It goes on measuring."""
        pressure_cpa = self.read()
        self.trigger()
        return pressure_cpa

    def sleep(self) -> None:
        """Most fall asleep by themselves once the conversion is over."""

    @classmethod
    def current_na(cls, name: str, period_ms: int) -> int:
        asleep, per_hz = cls.CURRENTS_NA[name]
        return asleep + (period_ms and per_hz * 1000 // period_ms)
