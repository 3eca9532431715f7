import math
from array import array
from random import Random
from types import SimpleNamespace

import numpy as np
import pytest

from motionhat.evaluation.steps import score_steps, steps_as_text
from motionhat.models import model_bytes
from motionhat.replay import Replay
from motionhat.simulation import simulate
from motionhat.training.data.clip import Clip
from motionhat.training.data.dataset import load_clips
from motionhat.training.data.streams import rescaled
from motionhat.training.data.variations import at_rate, cheap_chip
from motionhat.training.model_file import constant_model, with_sections
from motionhat.training.runner import recognise
from motionhat_core.features import Features
from motionhat_core.features.footfalls import CANDIDATES
from motionhat_core.features.layout import STEP_RATE
from motionhat_core.model import Model, ModelError
from motionhat_core.recognizer import Recognizer
from motionhat_core.scoring.steps import ON_FOOT
from motionhat_core.scoring.tally import Tally
from support.needs import shared
from support.ranges import checked_core

MODEL = model_bytes()
SECTION = Model(MODEL).section("stepping")


def blocks(seconds, step_hz, step_mg, stride_mg=0, ring_mg=0, pull_mg=0):
    """A simulated gait, with parts at half and twice its rate, as the resampler would leave it."""
    random = Random(0)
    for second in range(seconds):
        block = array("H")
        for sample in range(25):
            phase = 2 * math.pi * step_hz * (second + sample / 25)
            z = 1000 + pull_mg + step_mg * math.sin(phase)
            z += stride_mg * math.sin(phase / 2 + 1) + ring_mg * math.sin(2 * phase + 2)
            block.extend(round(random.gauss(32768 + mg, 4)) for mg in (0, 0, z))
        yield block


def seen(*parts):
    """The features, as they stand after each second."""
    features = Features()
    for part in parts:
        for block in part:
            assert features.update(block, False)
            yield features


def credits(seconds, answers, measured=True):
    """The steps added in each second, with these answers from the model."""
    tally = Tally(Model(MODEL))
    added = []
    for features, answer in zip(seconds, answers, strict=True):
        wearer = SimpleNamespace(
            features=features, steps=0, own_activity=answer, counts_floors=False, measured=measured
        )
        tally.update(wearer)
        added.append(wearer.steps)
    return added


def candidates(seconds):
    return sum(features.footfalls[CANDIDATES] for features in seconds)


@pytest.mark.parametrize(
    ("step_hz", "shape"),
    [
        pytest.param(1.0, {"step_mg": 45}, id="soft shuffle"),
        pytest.param(1.25, {"step_mg": 90, "ring_mg": 110, "pull_mg": 15}, id="slow, hard heels"),
        pytest.param(1.9, {"step_mg": 180, "stride_mg": 250, "pull_mg": 170}, id="swinging arm"),
        pytest.param(1.8, {"step_mg": 400, "ring_mg": 450, "pull_mg": 120}, id="front pocket"),
        pytest.param(2.7, {"step_mg": 700, "stride_mg": 400, "pull_mg": 350}, id="running arm"),
        pytest.param(3.6, {"step_mg": 1100, "pull_mg": 300}, id="sprint"),
    ],
)
def test_steps_are_neither_halved_nor_doubled(step_hz, shape):
    gait = list(blocks(40, step_hz, **shape))
    assert candidates(seen(gait)) == pytest.approx(40 * step_hz, abs=2)
    *_, features = seen(gait)
    assert features.values[STEP_RATE] == pytest.approx(60 * step_hz, rel=0.06)


@pytest.mark.parametrize("late_s", [0, 3, 6])
@pytest.mark.parametrize("before", ["still", "unknown"])
def test_a_short_walk_is_credited_whole_however_late_the_model_answers(before, late_s):
    seconds = seen(blocks(5, 0, 0), blocks(10, 1.8, 250, pull_mg=30), blocks(5, 0, 0))
    answers = [before] * (5 + late_s) + ["walking"] * (12 - late_s) + ["still"] * 3
    assert sum(credits(seconds, answers)) == pytest.approx(18, abs=1)


def test_bursts_of_a_few_swings_never_add_up():
    bursts = [*blocks(2, 2, 250), *blocks(4, 0, 0)] * 10
    assert candidates(seen(bursts)) > 30
    assert sum(credits(seen(bursts), ["still"] * 60)) == 0


def test_the_swings_of_long_ago_are_not_credited_with_a_walk():
    bursts = [*blocks(2, 2, 250), *blocks(4, 0, 0)] * 10
    added = credits(seen(bursts, blocks(20, 1.8, 250)), ["still"] * 60 + ["walking"] * 20)
    assert sum(added) == pytest.approx(36, abs=2)


def test_scraps_of_a_rhythm_between_naps_never_add_up():
    gait = list(blocks(40, 1.8, 250))
    assert sum(credits(seen(gait), ["vehicle"] * 40)) > 65
    assert sum(credits(seen(gait), ["vehicle"] * 40, measured=False)) == 0


@pytest.mark.parametrize("activity", ["cycling", "jumping", "rowing"])
def test_another_activity_has_no_steps_and_leaves_few_behind(activity):
    added = credits(seen(blocks(70, 2, 300)), [activity] * 60 + ["walking"] * 10)
    assert sum(added[:60]) == 0
    assert 20 <= sum(added[60:]) <= 32


@pytest.mark.parametrize("length", [0, 1, 5, 12, 20, -1])
def test_a_damaged_counter_is_refused(length):
    with pytest.raises(ModelError, match="damaged"):
        Recognizer(Model(with_sections(MODEL, {"stepping": SECTION[:length]})))


def test_no_steps_are_lost_on_waking_from_sleep():
    recording = simulate([("put_down", 200), ("walking", 30), ("still", 10)])
    counts = []
    for profile in None, "balanced":
        replay = Replay(recording, Model(MODEL), profile=profile)
        list(replay)
        counts.append(replay.recognizer.steps)
    assert counts[0] > 45
    assert counts[1] == pytest.approx(counts[0], abs=2)


def test_any_motion_stays_within_32_bits():
    """Square waves at full scale, swept through the band, drive the filters hardest."""
    random = Random(0)
    with checked_core() as load:
        features = load("features").Features()
        counter = load("scoring.steps").StepCounter(SECTION)
        steps = 0
        for half_period in [*range(1, 16), *random.choices(range(1, 9), k=15)]:
            for second in range(3):
                highs = [(25 * second + sample) // half_period % 2 for sample in range(25)]
                block = array("H", [65535 if high else 32768 for high in highs for _ in "xyz"])
                features.update(block, True)
                steps += counter.update(features.values, features.footfalls, ON_FOOT)
    assert steps > 0


def real(*names):
    return load_clips(shared(f"recordings/{name}.csv.gz") for name in names)


@pytest.mark.parametrize("rate_mhz", [12_500, 50_000])
def test_counted_walks_on_a_cheap_chip(rate_mhz):
    truths = {
        "bangle/02_walking_2": 100,  # a slow wrist
        "bangle/02_walking_6": 100,  # a swinging arm
        "cambridge/10_walking_2": 79,  # a front pocket, at three speeds
        "oxford/01_walking_4": 327,
    }
    random = np.random.default_rng(0)
    clips = [cheap_chip(at_rate(clip, rate_mhz), random) for clip in real(*truths)]
    counts = [run.steps for run in recognise(MODEL, clips)]
    assert counts == pytest.approx(list(truths.values()), rel=0.07)
    assert recognise(MODEL, clips[:1], cpython=False)[0].steps == counts[0]


def test_a_soft_walk_and_an_arm_that_passes_for_pedalling_keep_their_steps():
    """The second count is model-labelled: two steps for each period of the arm's swing."""
    held, swung = real("oxford/01_walking_5", "selfback/63_walking_2")
    soft = rescaled(held, (0.25, 0.25), (0.8, 0.8), np.random.default_rng(0))
    pedals = with_sections(constant_model("cycling"), {"stepping": SECTION})
    assert recognise(MODEL, [soft])[0].steps == pytest.approx(326, rel=0.07)
    assert recognise(pedals, [swung])[0].steps == pytest.approx(60, rel=0.2)
    assert recognise(pedals, real("commute-d/03_cycling_1"))[0].steps == 0


def test_an_arm_that_cancels_every_other_bounce_is_counted_by_its_strides():
    """The count is model-labelled, from the period of the arm's swing."""
    [run] = recognise(MODEL, real("wisdm-day/35_walking_1"))
    assert run.steps == pytest.approx(69, rel=0.1)


def test_teeth_and_clapping_are_no_steps():
    clips = real("wisdm-day/00_busy_2", "wisdm-day/02_busy_4")
    assert [run.steps for run in recognise(MODEL, clips)] == [0, 0]


def test_the_track_parts_wrists_from_the_rest_and_skips_tasks_on_foot():
    def clip(label, **details):
        return Clip("", 1000, np.zeros((1800, 3)), [(0, 1800, label)], **details)

    figures = score_steps(
        [
            (clip("walking", steps=100, placement="wrist"), 90),
            (clip("walking", steps=200, placement="wrist"), 240),
            (clip("walking", steps=100, placement="bag"), 103),
            (clip("walking"), 500),
            (clip("still", hands_busy=True, task="typing"), 7),
            (clip("still", hands_busy=True, task="folding clothes"), 500),
            (clip("still", hands_busy=True, task="desk work with 66 steps"), 500),
        ]
    )
    assert list(steps_as_text(figures)) == [
        "steps at the wrist: mean error 15.0% over 2 files",
        "steps away from the wrist: mean error 3.0% over 1 files",
        "false steps with busy hands: 14 an hour over 30 min",
    ]
    assert (figures["files"], figures["mean_error"]) == (3, pytest.approx(0.11))
    assert score_steps([(clip("walking"), 500)]) is None
