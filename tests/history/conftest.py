import time

import pytest

from motionhat.cli import main
from support.device import ASLEEP, Device


@pytest.fixture(autouse=True)
def zone():
    """Set the local time zone, which starts as UTC."""
    with pytest.MonkeyPatch.context() as patch:

        def set_zone(name):
            patch.setenv("TZ", name)
            time.tzset()

        set_zone("UTC0")
        yield set_zone
    time.tzset()


@pytest.fixture(scope="session")
def commute(tmp_path_factory):
    """A journal that starts at 08:00:01, with one trip on its first day and one on its second."""
    state = tmp_path_factory.mktemp("commute")
    with Device(state, name="ann") as device:
        device.lat = 47.0
        device.do("still", 600).do("walking", 300, 150).do("still", 120)
        device.do("bus", 200, 1000).do("bus", 30, 0).do("bus", 200, 1000)
        device.do("walking", 100, 150).do("stairs_up", 30)
        device.do("still", 86400 - 1580, plan=ASLEEP)
        device.do("cycling", 600, 500).do("still", 601)
    return state


@pytest.fixture(scope="session")
def slow_walk(tmp_path_factory):
    """A journal of a device that can count neither steps nor floors."""

    class Slow(Device):
        counts_steps = counts_floors = False

        def snapshot(self):
            return super().snapshot() | dict.fromkeys(("steps", "cadence_spm", "floors"))

    with Slow(state := tmp_path_factory.mktemp("slow")) as device:
        device.do("still", 10).do("walking", 90).do("still", 10)
    return state


@pytest.fixture
def motionhat(capsys):
    """Run a command, and return what it printed: its result, or its one line of complaint."""

    def run(*arguments, status=0):
        try:
            actual = main([str(argument) for argument in arguments])
        except SystemExit as exit:
            actual = exit.code
        out, err = capsys.readouterr()
        assert actual == status, err
        assert not status or (out == "" and err.count("\n") == 1)
        return err if status else out

    return run
