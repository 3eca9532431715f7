"""A state folder that cannot be written, as when a worn card is mounted read-only."""

import contextlib
import os
import shutil
import tempfile
from pathlib import Path

import pytest

from motionhat.history.sources import read_journal
from motionhat.journal import folder as state_folder
from support.broker import wait_until
from support.device import Device
from support.outages import check_arrivals, journalled

NOBODY = 65534


@pytest.fixture
def state(monkeypatch):
    """Under a folder that any user may enter, with its own stand-in for shared memory."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        (memory := Path(folder, "memory")).mkdir()
        memory.chmod(0o777)
        monkeypatch.setattr(state_folder, "SHARED_MEMORY", memory)
        (card := Path(folder, "card")).mkdir()
        yield card / "state"


@contextlib.contextmanager
def read_only(state):
    """Root may write anywhere, so it becomes another user meanwhile."""
    paths, uid = [state.parent, *state.parent.rglob("*")], os.getuid()
    for path in paths:
        path.chmod(0o555)
    if uid == 0:
        os.setresuid(NOBODY, NOBODY, 0)
    try:
        yield
    finally:
        os.setresuid(uid, uid, uid)
        for path in filter(Path.exists, paths):
            path.chmod(0o755)


@pytest.mark.parametrize("earlier", [0, 5])
def test_the_backlog_and_new_events_are_sent_and_seq_goes_on(
    state, broker, subscriber, caplog, earlier
):
    if earlier:
        with Device(state) as device:
            device.change(earlier)
    with read_only(state):
        for _ in range(2):
            with Device(state, broker) as device:
                fault = device.change(4).status("journal")
                assert ("read-only" if earlier else "cannot be made") in fault
    assert check_arrivals(subscriber, earlier + 8) == 0
    assert caplog.text.count("kept in memory") == 2


def test_it_may_turn_read_only_and_back_while_running(state, broker, subscriber):
    with Device(state, broker) as device:
        device.change(3)
        check_arrivals(subscriber, 3)
        with read_only(state):
            device.change(4)
            check_arrivals(subscriber, 7)
            assert device.status("journal") != "ok"
        device.change(1)
        wait_until(lambda: device.status("journal") == "ok")
    assert list(journalled(state)) == list(range(1, 9))


@pytest.mark.parametrize("has_index", [True, False])
def test_what_a_power_cut_left_in_the_log_is_read_and_sent(state, broker, subscriber, has_index):
    with Device(running := state.with_name("running")) as device:
        device.change(3)
        wait_until(lambda: list(running.glob("*seq-3*")))
        shutil.copytree(running, state)
    if not has_index:
        (state / "journal.sqlite-shm").unlink()
    with read_only(state):
        assert len(read_journal(state / "journal.sqlite").timelines[0].segments) == 3
        with Device(state, broker) as device:
            device.change(1)
    check_arrivals(subscriber, 4)


def test_a_journal_that_is_damaged_too_does_not_hold_up_new_events(state, broker, subscriber):
    with Device(state) as device:
        device.change(3)
    (state / "journal.sqlite").write_bytes(b"noise" * 2000)
    with read_only(state), Device(state, broker) as device:
        device.change(2)
        assert [each.json["seq"] for each in subscriber.wait("motionhat/hat/event", 2)] == [4, 5]
    assert device.status("dropped") == 3


def test_numbers_that_a_reboot_will_give_out_again_have_another_journal_id(
    state, broker, subscriber
):
    with Device(state, broker) as device:
        device.change(2)
    with read_only(state), Device(state, broker) as device:
        device.change(2)
    for spare in state_folder.SHARED_MEMORY.iterdir():
        shutil.rmtree(spare)
    with Device(state, broker) as device:
        device.change(2)
    subscriber.wait("motionhat/hat/event", 6)
    assert [event["seq"] for event in subscriber.events()] == [1, 2, 3, 4, 3, 4]
    assert len({(event["journal_id"], event["seq"]) for event in subscriber.events()}) == 6


def test_events_that_are_neither_saved_nor_sent_count_as_lost(state):
    with read_only(state), Device(state) as device:
        device.change(3)
    assert device.delivery.lost == 3
