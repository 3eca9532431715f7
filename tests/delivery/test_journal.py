import contextlib
import random
import resource
import sqlite3
import threading
import time

import pytest

from motionhat.base.errors import MotionhatError
from motionhat.journal.database import Entry, Journal
from motionhat.journal.outbox import Outbox
from support.broker import wait_until
from support.device import Device
from support.outages import check_arrivals, journalled


@contextlib.contextmanager
def full_disk():
    """The kernel refuses every write to a file."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def alter(state, statement):
    with contextlib.closing(sqlite3.connect(state / "journal.sqlite")) as journal, journal:
        journal.execute(statement)


def test_a_stuck_disk_holds_up_events_but_not_sampling(state, broker, subscriber, monkeypatch):
    disk, add = threading.Event(), Journal.add
    monkeypatch.setattr(Journal, "add", lambda *rows: disk.wait(60) and add(*rows))
    with Device(state, broker) as device:
        assert device.change(200).status("backlog") == 200
        wait_until(lambda: device.status("connected"))
        assert subscriber.events() == []
        disk.set()
        check_arrivals(subscriber, 200)


def test_delivered_events_make_room_first(state, broker):
    with Device(state, broker, max_events=50) as device:
        device.change(40)
    with Device(state, max_events=50) as device:
        device.change(45)
    assert (device.status("expired"), device.status("dropped")) == (35, 0)
    assert list(journalled(state)) == list(range(36, 86))


def test_drops_are_counted_logged_kept_and_published(state, broker, subscriber, caplog):
    with Device(state, max_events=50) as device:
        device.change(80)
    assert "undelivered events (the journal holds at most 50)" in caplog.text
    with Device(state, broker, max_events=50) as device:
        device.do("unknown")
        assert subscriber.wait("motionhat/hat/health")[0].json["dropped"] == 30
        subscriber.wait("motionhat/hat/event", 50)
    assert [event["seq"] for event in subscriber.events()] == list(range(31, 81))


def test_a_device_at_rest_writes_once_in_ten_minutes(state, monkeypatch):
    commits, add = [], Journal.add
    monkeypatch.setattr(Journal, "add", lambda *rows: commits.append(1) or add(*rows))
    with Device(state) as device:
        for _ in range(60):
            device.do("still", 60)
            time.sleep(0.005)
        assert 1 <= len(commits) <= 8


def test_events_flow_on_a_full_disk_and_are_saved_afterwards(state, broker, subscriber, caplog):
    with Device(state, broker) as device:
        device.change(3)
        check_arrivals(subscriber, 3)
        with full_disk():
            device.change(10)
            check_arrivals(subscriber, 13)
            assert device.status("journal") != "ok"
        device.change(1)
        wait_until(lambda: device.status("journal") == "ok")
    assert list(journalled(state)) == list(range(1, 15))
    assert caplog.text.count("cannot write") == 1
    assert not list(state.glob("*damaged*"))


@pytest.mark.parametrize("earlier", [0, 5])
def test_seq_goes_on_across_a_restart_on_a_full_disk(state, broker, subscriber, earlier):
    if earlier:
        with Device(state) as device:
            device.change(earlier)
    with full_disk():
        for _ in range(2):
            with Device(state, broker) as device:
                device.change(4)
    with Device(state, broker) as device:
        device.change(1)
    assert check_arrivals(subscriber, earlier + 9) == 0
    assert device.status("dropped") == 0


def test_events_neither_saved_nor_sent_are_counted_at_the_next_start(state):
    with Device(state) as device:
        device.change(2)
    with full_disk(), Device(state) as device:
        device.change(3)
    with Device(state) as device:
        assert device.change(1).status("dropped") == 3
    assert list(journalled(state)) == [1, 2, 6]
    with Device(state) as device:
        assert device.status("dropped") == 3


DAMAGE = {
    "noise": lambda data: random.Random(1).randbytes(len(data)),
    "cut short": lambda data: data[: len(data) * 2 // 3],
    "one page zeroed": lambda data: data[: 4096 * 12] + bytes(4096) + data[4096 * 13 :],
    "a column renamed": lambda data: data.replace(b"pressure_pa", b"pressur\x9a_pa"),
    "a keyword garbled": lambda data: data.replace(b"CREATE TABLE f", b"CRE\xd3TE TABLE f"),
    "the key garbled": lambda data: data.replace(b"seq INTEGER", b"seq INTEGXR"),
    "marked read-only": lambda data: data[:18] + b"\xff" + data[19:],
    "header zeroed": lambda data: bytes(100) + data[100:],
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_journal_is_kept_and_every_event_is_sent_or_counted(
    state, broker, subscriber, kind
):
    with Device(state) as device:
        device.change(500)
    path = state / "journal.sqlite"
    damaged = DAMAGE[kind](path.read_bytes())
    path.write_bytes(damaged)
    with Device(state, broker) as device:
        device.change(1)
    wait_until(lambda: 501 in [event["seq"] for event in subscriber.events()])
    arrived = [event["seq"] for event in subscriber.events()]
    assert arrived == sorted(set(arrived))
    assert 501 in journalled(state, after=500)
    assert len(arrived) + device.status("dropped") == 501
    least = {"cut short": 200, "one page zeroed": 450, "a column renamed": 501}
    assert len(arrived) >= least.get(kind, 1)
    assert (state / "journal.damaged-1.sqlite").read_bytes() == damaged


@pytest.mark.parametrize("seed", range(12))
def test_random_damage_never_stops_the_journal_or_reuses_a_seq(state, seed):
    with Device(state) as device:
        device.change(60)
    chance, data = random.Random(seed), bytearray((state / "journal.sqlite").read_bytes())
    for _ in range(chance.choice((3, 30))):
        # The first bytes of a page hold its structure.
        data[chance.randrange(len(data) // 4096) * 4096 + chance.randrange(4096 >> seed % 6)] ^= 255
    (state / "journal.sqlite").write_bytes(data)
    with Device(state) as device:
        device.do("cycling")
    assert device.status("journal") == "ok"
    with contextlib.closing(sqlite3.connect(state / "journal.sqlite")) as journal:
        assert (
            b"cycling"
            in journal.execute("SELECT CAST(body AS BLOB) FROM events WHERE seq = 61").fetchone()[0]
        )


def test_a_rotten_row_is_skipped_and_counted(state, broker, subscriber):
    with Device(state) as device:
        device.change(3)
    alter(state, "UPDATE events SET body = '{\"t\":' WHERE seq = 2")
    with Device(state, broker) as device:
        assert [each.json["seq"] for each in subscriber.wait("motionhat/hat/event", 2)] == [1, 3]
    assert device.status("dropped") == 1


def test_a_newer_journal_is_refused_and_left_alone(state):
    Device(state).delivery.close()
    alter(state, "PRAGMA user_version = 2")
    before = (state / "journal.sqlite").read_bytes()
    with pytest.raises(MotionhatError, match="newer motionhat"):
        Device(state)
    assert (state / "journal.sqlite").read_bytes() == before


def test_a_state_folder_serves_one_process_and_is_private(state):
    with Device(state), pytest.raises(MotionhatError, match="another motionhat"):
        Device(state)
    assert state.stat().st_mode & 0o077 == 0


def test_a_state_folder_that_cannot_be_made_is_named(state):
    state.touch()
    with pytest.raises(MotionhatError, match="give another --state-dir"):
        Device(state)


def test_a_row_stamped_before_the_clock_was_set_is_dated_when_written_after(state):
    outbox = Outbox(state, "hat", boot=1, max_events=100)
    outbox.boot_time = 1000.0
    outbox.write()
    outbox.write(events=[Entry(1, run=1, boot=1, uptime_s=5.0, time=None, body="{}")])
    outbox.close()
    with contextlib.closing(Journal(state / "journal.sqlite")) as journal:
        assert journal.read("events", 0, 1)[0].time == 1005.0
