import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from motionhat.base.errors import MotionhatError
from motionhat.models import load_model, model_bytes
from motionhat.recordings import feed_second
from motionhat.training.data.variations import at_rate, cheap_chip
from motionhat.training.fitting.labelled_seconds import LabelledSeconds
from motionhat.training.fitting.novelty import costs_of, fit_novelty, points_of
from motionhat.training.model_file import with_sections
from motionhat.training.runner import recognise
from motionhat_core.features import COUNT
from motionhat_core.model import ModelError
from motionhat_core.scoring.decoder import NEUTRAL
from motionhat_core.scoring.novelty import Novelty
from motionhat_core.scoring.prototypes import Prototypes
from support.clips import one_of_each
from support.feeding import Fed
from support.needs import ROOT

SECTION = load_model().section("novelty")


@pytest.mark.parametrize("motion", ["shaking", "rowing"])
def test_motion_never_met_is_unknown_until_it_ends(odd, motion):
    fed = Fed().play(("walking", 20), pressure=False, gps=False)
    for second in odd(motion, 30):
        feed_second(fed, second)
    assert (fed.activity, fed.confidence, fed.moving) == ("unknown", 0, True)
    assert fed.play(("walking", 30), pressure=False, gps=False).activity == "walking"


def test_a_device_put_down_is_never_unknown():
    assert Fed().play(("put_down", 60)).activities == ["still"]


def test_real_activities_on_a_slow_cheap_chip_are_hardly_ever_unknown():
    random = np.random.default_rng(0)
    clips = [cheap_chip(at_rate(clip, 12_500), random) for clip in one_of_each()]
    answers = np.concatenate([run.by_second() for run in recognise(model_bytes(), clips)])
    assert np.mean(answers == "unknown") < 0.02


@given(st.binary(min_size=COUNT, max_size=COUNT))
def test_training_counts_the_same_cost_as_the_core(features):
    known = Prototypes(SECTION)
    start = known.starts["walking"]
    prototypes = np.frombuffer(SECTION[start + 2 :][: SECTION[start] * 41], np.uint8)
    costs = costs_of(points_of(np.frombuffer(features, np.uint8)[None]), prototypes.reshape(-1, 41))
    limit = next(limit for name, limit, _ in known.each() if name == "walking")
    assert known.excess(features, "walking", 1 << 24) + limit == costs.min()


@pytest.fixture(scope="module")
def labelled():
    return LabelledSeconds.of(one_of_each())


@pytest.fixture(scope="module")
def sections(labelled):
    return fit_novelty(labelled.where(labelled.labels != "jumping"), 700)


def novelty_with(sections):
    return Novelty(sections["unknown"])


def test_a_section_of_any_other_length_is_refused(sections):
    whole = sections["unknown"]
    for section in [whole[:length] for length in range(1, len(whole))] + [whole + b"\0"]:
        with pytest.raises(ModelError):
            novelty_with({"unknown": section})


def test_a_term_beyond_the_features_is_refused(sections):
    section = bytearray(sections["unknown"])
    section[2] = COUNT
    with pytest.raises(ModelError):
        novelty_with({"unknown": bytes(section)})


def test_the_fit_keeps_to_its_budget_and_finds_a_class_left_out(labelled, sections):
    assert sum(map(len, sections.values())) <= 700

    def strange_share(label, answer):
        novelty = novelty_with(sections)
        rows = labelled.rows[labelled.labels == label]
        return np.mean([novelty.weigh(row.tobytes(), answer) > NEUTRAL for row in rows])

    assert strange_share("jumping", "walking") > 0.8
    assert strange_share("running", "running") < 0.05
    assert strange_share("lying", "still") == 0


def test_a_wary_model_differs_only_in_its_room(sections, tmp_path):
    path = tmp_path / "own.mhm"
    path.write_bytes(with_sections(model_bytes(), sections))
    assert sections["unknown"][0] > 0
    wary = {b"unknown": b"\0" + sections["unknown"][1:]}
    assert load_model(f"{path}+wary").sections == load_model(path).sections | wary


def test_a_model_that_knows_no_unknown_cannot_be_made_wary():
    with pytest.raises(MotionhatError, match="train it again"):
        load_model(f"{ROOT}/tests/pinned/e87ac0c/ameva.mhm+wary")
