"""Withholds from the recognizer what sensors that obey the scheduler would miss, for evaluation.

It imitates a `Hat` on emulated chips, which would be far too slow for days of recordings.
"""

from array import array

from motionhat_core.native import micropython, ptr16
from motionhat_core.scheduler import WAKE_THRESHOLD_MG

TYPE_CHECKING = False
if TYPE_CHECKING:
    from motionhat.portable.second import Second
    from motionhat_core.recognizer import Recognizer
    from motionhat_core.scheduler import Scheduler

POLL_MS = 250
_ROUNDING_MS = 0.01
# Each is that of the slowest supported part.
ACCEL_START_MS = 100
GPS_HOT_START_MS = 7000
GPS_COLD_START_MS = 30_000
EPHEMERIS_LIFE_MS = 2 * 3_600_000


class DutyCycle:
    """Follows the plan at each poll and at a wake interrupt, as a host does.

    `watch_mhz` is the rate of the chip's motion detector.
    The caller updates the scheduler from the recognizer's `on_second`.
    """

    def __init__(self, recognizer: "Recognizer", scheduler: "Scheduler", watch_mhz: int) -> None:
        self.scheduler = scheduler
        # Milliseconds spent in each (accel_rate_hz, wake_on_motion, barometer_period_ms, gps_on).
        self.usage: dict[tuple[int, bool, int, bool], float] = {}
        self._recognizer = recognizer
        self._now_ms = self._start_ms = self._period_ms = 0.0
        self._given_ms = 0.0  # how far the recognizer's time has come
        self._streaming = True
        self._rate_mhz = 0
        self._watched: array[int] | None = None
        self._watch_period_ms = 1e6 / watch_mhz
        self._check_due_ms = self._pressure_due_ms = 0.0
        self._fix_due_ms: float | None = None
        self._last_fix_ms: float = -EPHEMERIS_LIFE_MS

    def play(self, second: "Second", rate_mhz: int) -> None:
        if second.gap_ms:
            self._pass_until(self._now_ms + second.gap_ms)
            self._given_ms += second.gap_ms
            self._recognizer.gap(second.gap_ms)
        self._start_ms = self._now_ms
        self._period_ms = 1e6 / rate_mhz
        end_ms = self._now_ms + len(second.accel_mg) // 3 * self._period_ms
        self._read_barometer(second)
        self._read_gps(second)
        plan = self.scheduler.plan
        while self._now_ms < end_ms:
            poll_ms = min(self._now_ms + POLL_MS, end_ms)
            if plan.accel_rate_hz:
                self._stream(second, poll_ms, min(plan.accel_rate_hz * 1000, rate_mhz))
            else:
                self._sleep(second, poll_ms)

    def _pass_until(self, until_ms: float) -> None:
        plan = self.scheduler.plan
        mode = (plan.accel_rate_hz, plan.wake_on_motion, plan.barometer_period_ms, plan.gps_on)
        self.usage[mode] = self.usage.get(mode, 0) + until_ms - self._now_ms
        self._now_ms = until_ms

    def _rest_until(self, until_ms: float) -> None:
        ms = round(until_ms - self._given_ms)
        if ms > 0:
            self._given_ms += ms
            self._recognizer.rest(ms)

    def _index(self, at_ms: float) -> int:
        """Where the sample of that moment starts in the present second's array."""
        return 3 * int(max(at_ms - self._start_ms + _ROUNDING_MS, 0) / self._period_ms)

    def _sleep(self, second: "Second", until_ms: float) -> None:
        self._streaming = moved = False
        if self.scheduler.plan.wake_on_motion:
            check_ms = max(self._check_due_ms, self._now_ms)
            while not moved and check_ms + _ROUNDING_MS < until_ms:
                at = self._index(check_ms)
                now = second.accel_mg[at : at + 3]
                last, self._watched = self._watched or now, now
                moved = _has_moved(now, last, WAKE_THRESHOLD_MG)
                if moved:
                    until_ms = check_ms
                self._check_due_ms = check_ms = check_ms + self._watch_period_ms
        self._pass_until(until_ms)
        self._rest_until(until_ms)
        if moved:
            self.scheduler.wake()

    def _stream(self, second: "Second", until_ms: float, rate_mhz: int) -> None:
        """A slower rate picks single samples: low-power modes have no filter against aliases."""
        ready_ms = self._now_ms + ACCEL_START_MS
        self._pass_until(until_ms)
        if not self._streaming:
            self._streaming = True
            self._watched = None
            self._rest_until(ready_ms)
        if rate_mhz != self._rate_mhz:
            self._rate_mhz = rate_mhz
            self._recognizer.set_rate(rate_mhz)
        step_ms = 1e6 / rate_mhz
        count = -int((self._given_ms + _ROUNDING_MS - until_ms) // step_ms)
        if count > 0:
            first = max(self._given_ms - self._start_ms + _ROUNDING_MS, 0) / self._period_ms
            step = step_ms / self._period_ms
            self._given_ms += count * step_ms
            gyro = _pick(second.gyro_ddps, first, step, count) if second.gyro_ddps else None
            self._recognizer.feed(_pick(second.accel_mg, first, step, count), count, gyro)

    def _read_barometer(self, second: "Second") -> None:
        every_ms = self.scheduler.plan.barometer_period_ms
        for index, at in enumerate(second.pressure_at if every_ms else ()):
            at_ms = self._now_ms + at * self._period_ms
            if at_ms >= self._pressure_due_ms:
                # The slack keeps a recorder's jitter from halving the rate.
                self._pressure_due_ms = max(self._pressure_due_ms, at_ms - every_ms / 2) + every_ms
                self._recognizer.feed_pressure(second.pressures_cpa[index])

    def _read_gps(self, second: "Second") -> None:
        if not self.scheduler.plan.gps_on:
            self._fix_due_ms = None
            return
        if self._fix_due_ms is None:
            hot = self._now_ms - self._last_fix_ms < EPHEMERIS_LIFE_MS
            self._fix_due_ms = self._now_ms + (GPS_HOT_START_MS if hot else GPS_COLD_START_MS)
        for index, at in enumerate(second.speed_at):
            if self._now_ms + at * self._period_ms >= self._fix_due_ms:
                self._last_fix_ms = self._now_ms
                self._recognizer.feed_speed(second.speeds_cmps[index])


def _has_moved(now: "array[int]", last: "array[int]", mg: int) -> bool:
    return not (
        -mg <= now[0] - last[0] <= mg
        and -mg <= now[1] - last[1] <= mg
        and -mg <= now[2] - last[2] <= mg
    )


def _pick(samples: "array[int]", first: float, step: float, count: int) -> "array[int]":
    """`count` frames, `step` frames apart."""
    if step == 1 and 3 * (int(first) + count) <= len(samples):
        return samples[3 * int(first) : 3 * (int(first) + count)]
    picked = array("h", bytes(6 * count))
    _copy(samples, len(samples) - 3, int(first * 65536), int(step * 65536), picked, 3 * count)
    return picked


@micropython.viper
def _copy(samples: ptr16, last: int, position: int, step: int, picked: ptr16, stop: int):  # type: ignore[no-untyped-def]
    """`position` and `step` are in 65536ths of a frame."""
    for to in range(0, stop, 3):
        at = 3 * (position >> 16)
        if at > last:
            at = last
        picked[to] = samples[at]
        picked[to + 1] = samples[at + 1]
        picked[to + 2] = samples[at + 2]
        position += step
