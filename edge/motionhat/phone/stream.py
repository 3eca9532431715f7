"""Batches in order, turned into Seconds by the code that reads recordings."""

import math
from array import array
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Collection, Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from motionhat.base.errors import MotionhatError
from motionhat.phone.inbox import Inbox, gather
from motionhat.phone.message import NS_PER_MS, Message, Readings
from motionhat.phone.motion import ACCELERATIONS, Motion, find_motion, is_enough
from motionhat.places.position import Position
from motionhat.portable.second import Second
from motionhat.recordings.limits import DAY_MS, MAX_PAUSE_DAYS, MAX_RATE_HZ, PAUSE_MS
from motionhat.recordings.notes import Faults, Notes
from motionhat.recordings.signals.channels import Channel, Converter
from motionhat.recordings.signals.grid import Grid, grid_rate_hz
from motionhat.recordings.signals.streams import Batch, Source
from motionhat.recordings.tables.fields import Field
from motionhat.recordings.tables.order import in_order
from motionhat.recordings.tables.rows import Rows
from motionhat.recordings.units import factor

_NAME = "the stream"
_JUDGED_MS = 3000  # less than the first decision takes, so judging delays no event
_LOST_MS = 3000  # a gap that makes the activity unknown
_LAG_NS = 5000 * NS_PER_MS  # the most that gravity is waited for
# A step outside these means that the phone's clock was set.
_SET_BACK_MS = 10_000
_LONGEST_PAUSE_MS = MAX_PAUSE_DAYS * DAY_MS
_PAUSE_NS = PAUSE_MS * NS_PER_MS
_SECOND_NS = 1000 * NS_PER_MS


class Piece(NamedTuple):
    """A Second, timed from the first of the run, and what else is known of it."""

    second: Second
    motion: Motion
    rate_mhz: int
    zero_s: float  # the Unix time at which the run began, by the phone's clock
    position: Position | None = None


class _Stretch:
    """Readings of one recording on one clock, released once no earlier ones are expected."""

    def __init__(self, motion: Motion, origin_ns: int, unused: Collection[str]) -> None:
        self.positions: deque[tuple[Any, ...]] = deque(maxlen=10_000)
        self.rest: Message | None = None  # the first that belongs to the next stretch
        self.notes = Notes()
        self._motion, self._origin_ns = motion, origin_ns
        self._faults = Faults(_NAME, "", self.notes)
        scales = {"accel": motion.scale, "gravity": motion.scale, "pressure": None}
        scales |= {"gyro": factor("gyro", "rad/s"), "speed": factor("speed", "m/s")}
        self.converters = {
            role: Converter(series, role, self._faults, Channel(Field(role, ()), scales[role]))
            for role, series in motion.series.items()
            if role in scales and role not in unused
        }
        self._held: Readings = {role: [] for role in self.converters}
        self._newest_ns = dict.fromkeys(self._held.keys() & {"accel", "gravity"}, origin_ns)
        self._released_ns = dict.fromkeys(self._held, -1)
        self._count = 0

    def batches(self, messages: Iterator[Message | None]) -> Iterator[tuple[float, Batch]]:
        """What `Source` takes: rows, and the time up to which there will be no others."""
        for message in messages:
            if message and not self._hold(message):
                self.rest = message
                break
            newest_ns = max(min(self._newest_ns.values()), self._newest_ns["accel"] - _LAG_NS)
            if message:
                yield self._ms(newest_ns - _PAUSE_NS), self._release(newest_ns - _PAUSE_NS)
            else:  # A lull: Grid looks a pause ahead, and must not wait for the next batch.
                yield self._ms(newest_ns + _PAUSE_NS), self._release(newest_ns + 1)
        yield math.inf, self._release(math.inf)

    def position_at(self, ms: int) -> Position | None:
        """The latest new one."""
        found = None
        while self.positions and self._ms(self.positions[0][0]) <= ms:
            found = Position(*self.positions.popleft()[1:])
        return found if found and found.plausible() else None

    def _ms(self, time_ns: int) -> float:
        return (time_ns - self._origin_ns) / NS_PER_MS

    def _hold(self, message: Message) -> bool:
        own = {role: message.readings.get(each, []) for role, each in self._motion.series.items()}
        if own["accel"]:
            step_ms = (own["accel"][0][0] - self._newest_ns["accel"]) / NS_PER_MS
            if not -_SET_BACK_MS < step_ms < _LONGEST_PAUSE_MS:
                return False
        self.positions += own["position"]
        for role, held in self._held.items():
            if len(held) > 20 * MAX_RATE_HZ:
                raise MotionhatError(f"{_NAME}: the accelerometer or its clock has stopped")
            held += (row for row in own[role] if row[0] > self._released_ns[role])
            held.sort(key=lambda row: row[0])
            if held and role in self._newest_ns:
                self._newest_ns[role] = held[-1][0]
        return True

    def _release(self, before_ns: float) -> Batch:
        batch = {}
        for role, held in self._held.items():
            if count := bisect_left(held, before_ns, key=lambda row: row[0]):
                times_ns, *columns = map(list, zip(*held[:count], strict=True))
                del held[:count]
                self._released_ns[role] = times_ns[-1]
                lines = np.arange(self._count, self._count + count)
                self._count += count
                rows = Rows(
                    lines, np.array(list(map(self._ms, times_ns))), np.array(columns, float)
                )
                if len(columns) == 3:
                    rows = sum(in_order([rows], self._motion.pace, self._faults), Rows.none(3))
                batch[role] = self.converters[role].convert(rows)
        return batch


class Stream:
    """Iterate for all that the inbox gets. It waits for batches, so it needs a thread of its own.

    A later recording follows an earlier one as the rest of a file follows a pause.
    """

    def __init__(
        self, inbox: Inbox, gyro: bool, unused: Collection[str], warn: Callable[[str], None]
    ) -> None:
        self._inbox, self._gyro, self._unused, self._warn = inbox, gyro, unused, warn
        self._zero_ns: int | None = None
        self._end_ms = 0
        self._rest: Message | None = None

    def __iter__(self) -> Iterator[Piece]:
        last = None
        while self._rest or not self._inbox.finished:
            rest, self._rest = self._rest, None
            try:
                for last in self._pieces(chain([rest], self._inbox.messages())):
                    yield last
            except MotionhatError as error:
                # The reader's remedies are for files.
                self._warn(f"{str(error).partition(';')[0]}; reading starts afresh")
            if last and self._inbox.silent:
                # Or the last activity would stand for ever.
                self._end_ms += _LOST_MS
                nothing = Second(self._end_ms, _LOST_MS, array("h"), None, (), (), None)
                yield last._replace(second=nothing, position=None)
                last = None

    def _begin(self, messages: Iterator[Message | None]) -> tuple[Message, Motion] | None:
        """The first seconds as one message, and how to read them."""
        readings: Readings = {}
        android = False
        for message in filter(None, messages):
            gather(readings, message.readings)
            android |= message.android
            if is_enough(readings, ACCELERATIONS, _JUDGED_MS):
                try:
                    motion = find_motion(readings, android, self._gyro)
                    return message._replace(readings=readings), motion
                except MotionhatError as error:
                    self._inbox.doubt()
                    self._warn(str(error))
        return None

    def _pieces(self, messages: Iterator[Message | None]) -> Iterator[Piece]:
        if not (begun := self._begin(messages)):
            return
        first, motion = begun
        first_ns = first.readings[motion.series["accel"]][0][0]
        if self._zero_ns is None:
            self._zero_ns = first_ns
        elif not -_LOST_MS - PAUSE_MS <= self._gap_ms(first_ns) < _LONGEST_PAUSE_MS:
            self._zero_ns += (self._gap_ms(first_ns) - _LOST_MS) * NS_PER_MS  # another clock
        # Whole seconds from the run's start keep the samples where one long file would have them.
        origin_ns = first_ns - (first_ns - self._zero_ns) % _SECOND_NS
        skipped_ms = self._gap_ms(origin_ns)
        stretch = _Stretch(motion, origin_ns, self._unused)
        source = Source(stretch.batches(chain([first], messages)), stretch.converters)
        rate_hz = grid_rate_hz(1000 / motion.pace.period)
        for second in Grid(_NAME, [source], rate_hz, stretch.notes):
            gap_ms, skipped_ms = max(0, second.gap_ms + skipped_ms), 0
            start_ms = self._end_ms + gap_ms
            self._end_ms = start_ms + second.samples * 1000 // rate_hz
            yield Piece(
                second._replace(start_ms=start_ms, gap_ms=gap_ms),
                motion,
                1000 * rate_hz,
                self._zero_ns / _SECOND_NS,
                stretch.position_at(second.start_ms + 1000),
            )
        self._rest = stretch.rest

    def _gap_ms(self, time_ns: int) -> int:
        return (time_ns - (self._zero_ns or 0)) // NS_PER_MS - self._end_ms
