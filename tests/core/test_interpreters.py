"""One source, two interpreters, and 32 bits."""

import random
from array import array

import numpy as np
import pytest

from motionhat.models import model_bytes
from motionhat.profiling.measure import on_micropython
from motionhat.recordings import feed_second, open_recording
from motionhat.replay import Replay
from motionhat.simulation import commute
from motionhat.training.data.dataset import load_clips
from motionhat.training.runner import recognise
from motionhat_core.features import layout
from motionhat_core.model import Model
from support.clips import one_of_each
from support.needs import program, shared
from support.ranges import checked_core


def test_micropython_gives_the_same_features_and_events():
    program("micropython")
    clips = one_of_each()
    pairs = zip(
        recognise(model_bytes(), clips, cpython=False), recognise(model_bytes(), clips), strict=True
    )
    for viper, plain in pairs:
        assert viper.events
        assert viper.events == plain.events
        assert np.array_equal(viper.features, plain.features)


@pytest.mark.parametrize("name", ["floors/12_elevator_up_1", "commute-e/01_walking_1"])
def test_evaluation_sees_what_a_replay_sees(name):
    path = shared(f"recordings/{name}.csv.gz")
    [run] = recognise(model_bytes(), load_clips([path]))
    assert run.events == list(Replay(open_recording(path), Model(model_bytes())))


def test_nothing_is_allocated_between_events():
    program("micropython")
    assert on_micropython(model_bytes(), rounds=1)["bytes_allocated_per_128_samples"] == 0


def extremes(rate_hz, fuzz):
    """Seconds of full-scale square waves at each band's resonance, of noise, and of steps."""
    for hz in 0.5, 1, 2, 4, 8, 12.5:
        for top, rest in (32767, 0), (3000, 600):
            for second in range(5):
                signs = (int((second + i / rate_hz) * hz * 2) % 2 * 2 - 1 for i in range(rate_hz))
                yield [
                    min(rest + sign * top, 32767) - fuzz.randrange(2)
                    for sign in signs
                    for _ in "xyz"
                ]
    for _ in range(12):
        yield [fuzz.choice([-32768, 32767]) for _ in range(3 * rate_hz)]
        level = fuzz.choice([-32768, -600, 600, 32760])
        yield [level + fuzz.randrange(5) for _ in range(3 * rate_hz)]


@pytest.mark.parametrize("rate_hz", [1, 13, 50, 400])
def test_no_value_leaves_32_bits_at_full_scale(rate_hz):
    fuzz = random.Random(rate_hz)
    with checked_core() as load:
        recognizer = load("recognizer").Recognizer(
            load("model").Model(model_bytes()), rate_hz * 1000
        )
        for second in extremes(rate_hz, fuzz):
            pressure_cpa = fuzz.choice([3_000_000, 12_000_000, 11_988_001, 12_000_000])
            for _ in range(fuzz.choice([1, 200])):
                recognizer.feed_pressure(pressure_cpa)
            recognizer.feed_speed(fuzz.choice([0, 30_000]))
            recognizer.feed(array("h", second), rate_hz)
        assert recognizer.t == 84


def test_no_feature_leaves_32_bits_on_seconds_that_the_check_of_gravity_would_drop():
    """Below 8 Hz there is no such check, so every kernel must take any block and any pressure."""
    fuzz = random.Random(0)
    seconds = [*extremes(25, fuzz)]
    # A push counts only while the weight changes smoothly.
    for second in range(40):
        mgs = (2000 + 60 * abs(second + i / 25 - 20) for i in range(25))
        seconds.append([round(mg) + fuzz.randrange(3) for mg in mgs for _ in "xyz"])
    highest = np.zeros(layout.COUNT, int)
    with checked_core() as load:
        model = load("model").Model(model_bytes())
        recognizer = load("recognizer").Recognizer(model, 25_000)
        features = recognizer.features
        pressure_cpa = 7_000_000
        for t, second in enumerate(seconds):
            fastest = 11_999 if t // 7 % 2 else -11_999
            pressure_cpa += fuzz.choice([fastest] * 4 + [-fastest, 0, 300])
            for _ in range(fuzz.choice([0, 1, 1, 1, 200])):
                recognizer.feed_pressure(pressure_cpa)
            recognizer.feed_speed(fuzz.choice([0, 30_000]))
            block = array("H", [max(mg + 32768, 0) for mg in second])
            assert features.update(block, True)
            recognizer.method.weigh(recognizer, recognizer.decoder.evidence)
            highest = np.maximum(highest, list(features.values))
    assert highest[layout.LULL] == 224  # an energy over 2 ** 30
    assert highest[[layout.PUSH, layout.PUSH_NOISE, layout.CLIMB_1S]].tolist() == [160, 120, 255]


def test_no_value_leaves_32_bits_on_a_commute():
    with checked_core() as load:
        events = []
        model = load("model").Model(model_bytes())
        recognizer = load("recognizer").Recognizer(model, on_event=events.append)
        for second in commute():
            feed_second(recognizer, second)
    assert "vehicle" in [event["activity"] for event in events]


def test_the_range_check_can_fail():
    with checked_core() as load, pytest.raises(OverflowError, match="31 bits"):
        load("features.resampler").Resampler(1 << 21, 1000)
