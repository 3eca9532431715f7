from array import array
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from motionhat.base.errors import MotionhatError
from motionhat.evaluation import hapt
from motionhat.models import load_model, model_bytes
from motionhat.training.data.clip import Clip
from motionhat.training.data.dataset import load_clips
from motionhat.training.data.variations import as_samples, cut, join
from motionhat.training.methods import Options, fit_model
from motionhat.training.runner import recognise
from support.needs import ROOT, run_micropython, shared
from support.ranges import checked_core


@pytest.fixture(scope="module")
def waist():
    """Someone whom the waist model never saw."""
    return load_clips([shared("recordings/hapt/13_mixed_1.csv.gz")])[0]


def stretch(clip, label):
    start, stop, _ = next(span for span in clip.spans if span[2] == label)
    return cut(clip, start // 50 + 1, stop // 50)


def turned(clip, *degrees):
    turn = Rotation.from_euler("xyz", degrees, degrees=True)
    return replace(clip, accel_mg=as_samples(turn.apply(clip.accel_mg)))


def last(model, clip, field):
    return recognise(model, [clip])[0].by_second(field)[-1]


def test_windows_overlap_by_half_inside_one_label():
    spans = [(10, 266, "walking"), (266, 393, "sitting"), (400, 600, "running")]
    clip = Clip("", 50_000, np.zeros((600, 3), np.int16), spans)
    assert hapt.windows(clip) == [(138, "walking"), (202, "walking"), (266, "walking")]


def test_the_waist_model_gives_all_six_labels_and_smoothing_can_be_taken_away(waist):
    model = model_bytes("waist")
    score = hapt.score_windows(model, [waist])
    assert min(map(score.recall, hapt.CLASSES)) > 0.6
    smooth, rough = (recognise(each, [waist])[0] for each in (model, hapt.without_smoothing(model)))
    assert len(rough.events) > len(smooth.events)
    assert all(bool(e["posture"]) == (e["activity"] == "still") for e in smooth.events)


def test_a_walk_shows_how_the_device_is_worn_even_after_it_is_put_back_askew(waist):
    model = model_bytes("waist")
    walk = stretch(waist, "walking")
    for posture in "standing", "lying":
        moved = turned(join([walk, walk, stretch(waist, posture)]), 20, 100, 200)
        assert last(model, moved, "posture") == posture
        assert last(model, join([walk, moved]), "posture") == posture


@pytest.mark.parametrize("posture", ["sitting", "standing"])
def test_the_pocket_model_clips_either_end_first(posture):
    clip = cut(load_clips([shared(f"recordings/motionsense/01_{posture}_1.csv.gz")])[0], 10, 40)
    for degrees in (0, 0, 0), (180, 0, 0), (0, 0, 180):
        assert last(model_bytes("pocket"), turned(clip, *degrees), "posture") == posture


@pytest.mark.parametrize("name", ["pocket", "waist"])
def test_they_keep_up_with_the_default_model(name):
    """If this fails after a change to the tables method, train them again."""
    placed, default = load_model(name), load_model()
    assert set(placed.sections) == {*default.sections, b"gait", b"tilt", b"axes"}
    assert placed.classes == default.classes
    assert len(model_bytes(name)) - len(placed.section("falls")) <= 8000


def test_both_interpreters_agree(waist):
    board, pi = (
        recognise(model_bytes("waist"), [waist], cpython=each)[0] for each in (False, True)
    )
    assert board.events == pi.events
    assert np.array_equal(board.vectors, pi.vectors)


def test_nothing_is_allocated(waist, tmp_path):
    (tmp_path / "model").write_bytes(model_bytes("waist"))
    (tmp_path / "samples").write_bytes(waist.accel_mg.tobytes())
    script = ROOT / "tests/on_micropython/run_method.py"
    assert "placed" in run_micropython(script, tmp_path / "model", tmp_path / "samples")


def test_full_scale_motion_stays_within_32_bits():
    random = np.random.default_rng(0)
    count = np.arange(150)[:, None]
    signals = [np.where(count // period % 2, 32767, -32768) * [1, 1, 1] for period in (2, 7, 25)]
    signals += [np.where(count % 50 < 2, 32767, [0, 0, 1000]), random.normal(0, 9000, (150, 3))]
    signals += [random.normal([0, 0, 1000], 2, (150, 3))]
    with checked_core() as load:
        recognizer = load("recognizer").Recognizer(load("model").Model(model_bytes("waist")))
        for signal in signals * 2:
            recognizer.feed(array("h", as_samples(signal).tobytes()), 150)
    assert any(recognizer.method.vector)


def test_postures_alone_train_within_a_budget(waist):
    postures = join([stretch(waist, "standing"), stretch(waist, "lying")])
    model = fit_model([postures], Options("placed", max_bytes=1500))
    assert len(model) <= 1500
    assert last(model, postures, "posture") == "lying"
    assert last(model, stretch(waist, "standing"), "posture") == "standing"
    with pytest.raises(MotionhatError, match="two of sitting"):
        fit_model([stretch(waist, "walking")], Options("placed"))
