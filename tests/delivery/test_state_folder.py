"""A state folder that is deleted, wiped, cloned, or open to other users."""

import contextlib
import errno
import os
import shutil
import sqlite3
from pathlib import Path

import pytest

from motionhat.base.errors import MotionhatError
from motionhat.config.pi import Config, host_device_id
from motionhat.delivery import Delivery
from motionhat.journal import folder
from support.broker import Broker, wait_until
from support.device import Device, ScriptedClock
from support.needs import ROOT
from support.outages import check_arrivals, journalled


def saved(device, state, count):
    device.change(count)
    wait_until(lambda: list(state.glob(f"journal.v1.seq-{count}.*")))
    return device


def ids(state):
    return [event["journal_id"] for event in journalled(state).values()]


def modes(state):
    return {path.stat().st_mode & 0o777 for path in state.iterdir()}


DELETIONS = {
    "folder": shutil.rmtree,
    "contents": lambda state: [path.unlink() for path in state.iterdir()],
    "journal": lambda state: (state / "journal.sqlite").unlink(),
    "moved away": lambda state: state.rename(state.with_name("old")),
    "made anew": lambda state: (shutil.rmtree(state), state.mkdir(0o770), state.chmod(0o770)),
}


@pytest.mark.parametrize("kind", DELETIONS)
def test_what_is_deleted_under_the_service_comes_back_whole(state, broker, subscriber, kind):
    state.mkdir()
    state.chmod(0o770)
    (state / "taught.mht").write_bytes(b"lessons")
    with Device(state) as device:
        saved(device, state, 5)
        DELETIONS[kind](state)
        device.change(8)
        wait_until(lambda: device.delivery.restorations)
        with pytest.raises(MotionhatError, match="another motionhat"):
            Device(state)
    assert (device.status("journal"), device.delivery.lost) == ("ok", 0)
    assert list(journalled(state)) == list(range(1, 14)) and len(set(ids(state))) == 1
    assert (state / "taught.mht").read_bytes() == b"lessons"
    assert (state / "journal.v1.seq-13.delivered-0").exists()
    assert state.stat().st_mode & 0o777 == 0o770
    with Device(state, broker):
        assert check_arrivals(subscriber, 13) == 0


@pytest.mark.slow
def test_a_device_at_rest_makes_its_folder_again_too(state):
    with Device(state) as device:
        saved(device, state, 2)
        shutil.rmtree(state)
        wait_until(lambda: device.delivery.restorations)
        assert list(journalled(state)) == [1, 2]


def test_a_folder_that_only_systemd_can_make_is_filled_at_the_next_start(
    state, tmp_path, monkeypatch
):
    def mkdir(path, *arguments, real=Path.mkdir, **options):
        if path == state:
            raise OSError(errno.EROFS, os.strerror(errno.EROFS))
        real(path, *arguments, **options)

    monkeypatch.setattr(folder, "SHARED_MEMORY", tmp_path)
    monkeypatch.setenv("STATE_DIRECTORY", str(state))
    state.mkdir()
    (state / "taught.mht").write_bytes(b"lessons")
    with Device(state) as device:
        saved(device, state, 3).delivery.check()
        monkeypatch.setattr(Path, "mkdir", mkdir)
        shutil.rmtree(state)
        device.change(2)
        wait_until(lambda: "cannot be made" in device.status("journal"))
        with pytest.raises(MotionhatError, match="was deleted"):
            device.delivery.check()
    assert device.delivery.lost == 0
    os.mkdir(state)
    with Device(state) as device:
        assert device.change(1).status("dropped") == 0
    assert list(journalled(state)) == list(range(1, 7))
    assert (state / "taught.mht").read_bytes() == b"lessons"
    assert not list(tmp_path.glob("motionhat-*"))


def test_lost_events_are_counted_for_the_run_that_lost_them(state):
    for events, lost in (80, 30), (0, 0):
        with Device(state, max_events=50) as device:
            device.change(events)
        assert device.delivery.lost == lost


def test_the_journal_id_lasts_until_seq_starts_again(state, broker, subscriber):
    for is_wiped in False, False, True:
        if is_wiped:
            shutil.rmtree(state)
        with Device(state, broker) as device:
            device.change(1)
    subscriber.wait("motionhat/hat/event", 3)
    first, second, third = [(each["journal_id"], each["seq"]) for each in subscriber.events()]
    assert second == (first[0], 2) and third[1] == 1 and third[0] != first[0]
    for topic in "state", "health":
        wait_until(lambda t=topic: subscriber.wait(f"+/hat/{t}")[-1].json["journal_id"] == third[0])


def test_a_cloned_card_gets_a_journal_id_of_its_own(state, tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "MACHINE_FILES", [serial := tmp_path / "serial-number"])
    for number in "1000", "1000", "2000":
        serial.write_text(number)
        with Device(state) as device:
            device.change(1)
    first, restarted, cloned = ids(state)
    assert first == restarted != cloned


@pytest.mark.parametrize(("file_system", "count"), [("ext4", 1), ("overlay", 2)])
def test_an_overlay_gets_a_journal_id_for_each_boot(
    state, tmp_path, monkeypatch, file_system, count
):
    if tmp_path.stat().st_dev != os.stat("/").st_dev:
        pytest.skip("the temporary folder is not on the root file system")
    monkeypatch.setattr(folder, "MOUNTS", tmp_path / "mounts")
    folder.MOUNTS.write_text(f"root / {file_system} rw 0 0\n")
    for boot in "first", "first", "second":
        with Device(state, clock=ScriptedClock(boot=boot)) as device:
            device.change(1)
    assert ids(state)[0] == ids(state)[1] and len(set(ids(state))) == count


@pytest.mark.parametrize(("folder_mode", "mode"), [(0o755, 0o600), (0o775, 0o600), (0o770, 0o640)])
def test_only_a_folders_own_group_may_read_new_and_old_files(state, folder_mode, mode):
    state.mkdir()
    state.chmod(folder_mode)
    with Device(state) as device:
        saved(device, state, 1)
        assert len(list(state.iterdir())) == 4 and modes(state) == {mode}
    (state / "journal.damaged-1.sqlite").touch()
    for path in state.iterdir():
        path.chmod(0o644)
    with Device(state):
        assert modes(state) == {mode}


@pytest.mark.parametrize("acl", [False, True])
def test_the_login_becomes_the_id_only_if_the_broker_wants_that(state, tmp_path, acl):
    rules = (ROOT / "deploy/mosquitto.acl").read_text() if acl else None
    with Broker(tmp_path, users={"van-1": "secret"}, acl=rules) as broker:
        url = broker.url.replace("//", "//van-1:secret@")
        with contextlib.closing(Delivery(Config(state_dir=state, mqtt_url=url))) as delivery:
            delivery.event({"t": 4.0, "activity": "still"})
    assert (delivery.config.device_id, delivery.status()["backlog"]) == (
        "van-1" if acl else host_device_id(),
        0,
    )
    # Its consumers listen there now, so it stays.
    later = Config(state_dir=state, mqtt_url=url)
    assert (later.device_id, later.spare_id()) == (delivery.config.device_id, None)
    assert Config("given", state_dir=tmp_path, mqtt_url=url).spare_id() is None


def test_what_cannot_be_counted_is_null_in_the_traces(state):
    with Device(state) as device:
        device.counts_steps = device.counts_floors = False
        device.do("walking", 15)
    with contextlib.closing(sqlite3.connect(state / "journal.sqlite")) as journal:
        assert set(journal.execute("SELECT steps, floors FROM traces")) == {(None, None)}
