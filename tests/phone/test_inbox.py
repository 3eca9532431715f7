"""What waits, and for how long, on a clock that the tests set."""

import json
import queue
import threading

import pytest

from motionhat.phone import inbox as limits
from motionhat.phone.inbox import Inbox
from motionhat.phone.message import RefusalError, parse
from motionhat.phone.stream import Stream
from motionhat.simulation import simulate
from support.phone import START_NS, batches, sensed

WALK = simulate([("walking", 30)])
MESSAGES = batches(sensed(WALK, "ios"))


class Rig:
    def __init__(self):
        self.now_s = 0.0
        self.inbox = Inbox(False, lambda: self.now_s)
        self.warnings = []
        self._seconds = queue.Queue()
        self.reader = threading.Thread(target=self._read)
        self.reader.start()

    def _read(self):
        for piece in Stream(self.inbox, False, (), self.warnings.append):
            self._seconds.put(piece.second)

    def send(self, *messages, every_s=1):
        for message in messages:
            self.now_s += every_s
            self.inbox.put(parse(json.dumps(message).encode()))

    def take(self, count):
        """Exactly so many Seconds are ready."""
        seconds = [self._seconds.get(timeout=30) for _ in range(count)]
        with pytest.raises(queue.Empty):
            self._seconds.get(timeout=0.05)
        return seconds

    def starts(self, count):
        return [second.start_ms / 1000 for second in self.take(count)]


@pytest.fixture
def rig(monkeypatch):
    monkeypatch.setattr(limits, "_TICK_S", 0.005)
    rig = Rig()
    yield rig
    rig.inbox.close()
    rig.reader.join()


def test_a_second_is_read_two_batches_later_or_in_a_lull(rig):
    rig.send(*MESSAGES[:6])
    assert rig.starts(4) == [0, 1, 2, 3]
    rig.now_s += limits.QUIET_S
    assert rig.starts(1) == [4]
    rig.send(*MESSAGES[6:9])
    assert [second.accel_mg for second in rig.take(2)] == [s.accel_mg for s in WALK][5:7]


def test_a_late_batch_is_waited_for(rig):
    rig.send(*MESSAGES[:6], *MESSAGES[7:11])
    rig.take(4)
    rig.send(MESSAGES[6])
    assert rig.starts(5) == [4, 5, 6, 7, 8] and not rig.inbox.missed


def test_a_missing_batch_is_given_up_and_then_refused(rig):
    rig.send(*MESSAGES[:6], *MESSAGES[7:13])
    assert rig.starts(10) == [0, 1, 2, 3, 4, 5, 7, 8, 9, 10] and rig.inbox.missed == 1
    with pytest.raises(RefusalError, match="late"):
        rig.send(MESSAGES[6])
    rig.send(MESSAGES[5], every_s=0)  # a repeat is no fault
    rig.take(0)


def test_a_backlog_is_waited_for_while_it_pours_in(rig):
    rig.send(*reversed(MESSAGES[1:]), every_s=0.4)
    rig.take(0)
    rig.send(MESSAGES[0], every_s=0.4)
    assert rig.starts(28) == list(range(28))


def test_a_recording_that_began_earlier_misses_nothing(rig):
    rig.send(*MESSAGES[20:26])
    assert rig.starts(4) == [0, 1, 2, 3] and not rig.inbox.missed


def test_a_long_silence_is_a_gap_once_and_time_stays_true(rig):
    rig.send(*MESSAGES[:6])
    rig.take(4)
    rig.now_s += 2 * limits.SILENT_S
    assert [(s.samples, s.gap_ms) for s in rig.take(3)] == [(50, 0), (50, 0), (0, 3000)]
    rig.now_s += 2 * limits.SILENT_S
    rig.send(*({**message, "messageId": 6 + at} for at, message in enumerate(MESSAGES[20:26])))
    assert [(s.start_ms, s.gap_ms) for s in rig.take(4)[:2]] == [(20_000, 11_000), (21_000, 0)]


def test_a_second_phone_waits_its_turn(rig):
    other = batches(sensed(WALK, seconds=6, start_ns=START_NS + 30 * 10**9), 1, "x", "y")
    rig.send(*MESSAGES[:6])
    with pytest.raises(RefusalError, match="another phone"):
        rig.send(other[0])
    rig.now_s += limits.TURN_S
    rig.send(*other, every_s=0)
    seconds = rig.take(11)
    assert [second.start_ms // 1000 for second in seconds] == [*range(6), *range(30, 35)]
    assert seconds[6].accel_mg == seconds[0].accel_mg  # though their signs differ


def test_a_full_inbox_stops_waiting_and_loses_nothing(rig, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 500)
    rig.send(*MESSAGES[1:], every_s=0)
    assert rig.starts(27) == list(range(27))


def test_gravity_that_stops_is_told_to_the_app(rig):
    rig.send(*MESSAGES[:6])
    rig.take(4)
    with pytest.raises(RefusalError, match="no gravity"):
        for message in MESSAGES[6:]:
            kept = [each for each in message["payload"] if each["name"] != "gravity"]
            rig.send({**message, "payload": kept})
            threading.Event().wait(0.05)
    assert "no gravity at" in rig.warnings[0]


def test_nothing_is_accepted_once_it_is_closed(rig):
    rig.inbox.close()
    with pytest.raises(RefusalError, match="stopping"):
        rig.send(MESSAGES[0])
