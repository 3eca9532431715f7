from itertools import combinations

import pytest

from motionhat.emulation import emulated_hat
from motionhat.models import load_model
from motionhat.recordings import open_recording
from motionhat_core.recognizer import Recognizer
from motionhat_drivers.hub import SensorHub
from support.needs import shared
from support.sensors import HATS


def decisions(hat, seconds):
    """The activity of each second, and the clock's time when it was decided."""
    found = []
    recognizer = Recognizer(
        load_model(None), on_second=lambda r: found.append((r.activity, hat.clock.now_ms))
    )
    hub = SensorHub(hat.smbus(), recognizer, hat.clock)
    start_ms = hat.clock.now_ms
    while len(found) < seconds:
        hat.clock.sleep_ms(hub.poll())
    return [(activity, at_ms - start_ms) for activity, at_ms in found[:seconds]]


def test_a_real_recording_gives_much_the_same_through_every_chip():
    """One file is too few for the published figure: see the benchmark `chips`."""
    recording = open_recording(shared("recordings/hapt/01_mixed_1.csv.gz"))
    found = [[each[0] for each in decisions(emulated_hat(recording, *hat), 220)] for hat in HATS]
    assert {"still", "walking"} <= set(found[0])
    for a, b in combinations(found, 2):
        assert sum(x == y for x, y in zip(a, b, strict=True)) > 0.93 * len(a)


@pytest.mark.parametrize("chips", HATS)
def test_a_decision_follows_the_end_of_its_second_at_once(chips):
    for second, (_, at_ms) in enumerate(decisions(emulated_hat(None, *chips), 30), 1):
        assert 0 <= at_ms - 1000 * second < 100


@pytest.mark.parametrize("fault", ["frozen", "zeroed"])
def test_a_dead_chip_is_never_still(fault):
    hat = emulated_hat()
    setattr(hat.imu, fault, True)
    assert {activity for activity, _ in decisions(hat, 40)} == {"unknown"}
