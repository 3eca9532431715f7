"""What must hold for each of the four methods."""

from array import array
from dataclasses import replace

import numpy as np
import pytest

from motionhat.base.errors import MotionhatError
from motionhat.evaluation.tracks import TRACKS
from motionhat.training.data.dataset import load_clips
from motionhat.training.data.variations import at_rate, cut
from motionhat.training.methods import Options, fit_model, motion_states, vibration
from motionhat.training.model_file import with_sections
from motionhat.training.runner import recognise
from motionhat_core.model import Model, ModelError
from motionhat_core.recognizer import Recognizer
from support.needs import ROOT, program, run_micropython, run_motionhat, shared
from support.ranges import checked_core

COMMON_SECTIONS = (b"method", b"classes", b"features")
REAL = ("commute-a/*car*", "floors/*stairs_up*", "wisdm/*running*")


@pytest.fixture(scope="module")
def real_clips():
    files = [min(shared("recordings").glob(pattern)) for pattern in REAL]
    return [cut(clip, 0, 30) for clip in load_clips(files)]


def feed(recognizer, frames, gyro=None):
    def packed(values):
        return None if values is None else array("h", values.ravel().tolist())

    recognizer.feed(packed(frames), len(frames), packed(gyro))


def assert_same_on_both_interpreters(model, clips):
    program("micropython")
    for board, pi in zip(
        recognise(model, clips, cpython=False), recognise(model, clips), strict=True
    ):
        assert board.events
        assert board.events == pi.events
        assert np.array_equal(board.vectors, pi.vectors)


@pytest.mark.parametrize("rate_mhz", [50_000, 52_000, 104_000])
def test_it_learns_simulated_activities_at_any_chip_rate(method, trained, clips, rate_mhz):
    clip = at_rate(clips[-1], rate_mhz)
    run = recognise(trained(method), [clip])[0]
    assert TRACKS["modes"].score([(clip, run.by_second)]).accuracy > 0.7
    assert all(0 <= event["confidence"] <= 100 for event in run.events)


def test_both_interpreters_give_the_same_events(method, trained, real_clips, clips):
    assert_same_on_both_interpreters(trained(method), [*real_clips, cut(clips[-1], 100, 190)])


def test_both_interpreters_give_every_feature_alike(real_clips):
    swinging = [replace(clip, gyro_ddps=clip.accel_mg[::-1]) for clip in real_clips]
    assert_same_on_both_interpreters(vibration.blank_model(gyro=True), swinging)
    assert_same_on_both_interpreters(motion_states.blank_model(), real_clips)


def extreme_signals():
    """Three seconds each, at full scale."""
    random = np.random.default_rng(0)
    count = np.arange(150)
    for period in 1, 2, 12, 75:
        yield np.outer(np.where(count // period % 2, 32767, -32768), [1, 1, 1])
    yield np.outer(np.where(count % 50 == 7, -32768, 32767), [1, 1, 1])
    yield np.outer(np.full(150, 32767), [1, 1, 1])
    yield np.zeros((150, 3), int)
    yield random.choice([-32768, 32767], (150, 3))


def assert_within_32_bits(data):
    with checked_core() as load:
        recognizer = load("recognizer").Recognizer(load("model").Model(data))
        # Straight to the method: the recognizer would hold back what no working chip gives.
        method = recognizer.method
        for turn, frames in enumerate(extreme_signals()):
            samples = array("h", frames.ravel().tolist())
            gyro = array("h", (frames * (1, 0, 1)).ravel().tolist())
            recognizer.features.values[:] = bytes([255 * (turn % 2)]) * len(
                recognizer.features.values
            )
            for second in range(3):
                recognizer.features.height.pressure_cpa = (3_000_000, 12_000_000)[
                    (turn + second) % 2
                ]
                method.feed(samples, 150 * second, 150 * second + 150, gyro)
                method.update(recognizer)
            assert 0 <= method.confidence <= 100
        method.set_rate(2_000_000)
        method.feed(samples, 0, len(samples), gyro)
        method.set_rate(1_999_000)


def test_full_scale_input_stays_within_32_bits(method, trained):
    assert_within_32_bits(trained(method))


def test_every_feature_stays_within_32_bits():
    assert_within_32_bits(vibration.blank_model(gyro=True))
    assert_within_32_bits(motion_states.blank_model())


def test_a_damaged_section_is_refused_or_runs_within_bounds(method, trained, clips):
    """CPython would raise where viper reads past an array, and the checker where it wraps."""
    data = trained(method)
    random = np.random.default_rng(0)
    frames = cut(clips[-1], 70, 75).accel_mg
    refused = 0
    with checked_core() as load:
        for name, content in Model(data).sections.items():
            if name in COMMON_SECTIONS:
                continue
            flipped = np.frombuffer(content, np.uint8).copy()
            flipped[random.integers(len(flipped), size=3)] ^= 0xC5
            extremes = [(pair * len(content))[: len(content)] for pair in (b"\xff\x7f", b"\0\x80")]
            for damaged in b"", content[:-1], content[:-2], content * 2, bytes(flipped), *extremes:
                model = load("model").Model(with_sections(data, {name.decode(): damaged}))
                try:
                    recognizer = load("recognizer").Recognizer(model)
                except load("model").ModelError:
                    refused += 1
                    continue
                samples = array("h", frames.ravel().tolist())
                for second in range(5 if method == "hsvm" else 3):
                    recognizer.method.feed(samples, 150 * second, 150 * second + 150, None)
                    recognizer.method.update(recognizer)
    assert refused > 10


def test_a_tree_that_loops_is_refused(trained):
    looping = array("h", [0, 1, 0, 0, 0, 0, -1]).tobytes()
    with pytest.raises(ModelError, match="tree"):
        Recognizer(Model(with_sections(trained("hsvm"), {"tree": looping})))


def test_a_long_gap_is_unknown_and_recognition_comes_back(method, trained, clips):
    recognizer = Recognizer(Model(trained(method)))
    feed(recognizer, cut(clips[0], 70, 90).accel_mg)
    recognizer.gap(10_000)
    assert recognizer.activity == "unknown"
    feed(recognizer, cut(clips[0], 10, 30).accel_mg)
    assert recognizer.activity == "still"


def test_a_board_loads_only_its_method_and_allocates_nothing(method, trained, clips, tmp_path):
    (tmp_path / "model").write_bytes(trained(method))
    (tmp_path / "samples").write_bytes(cut(clips[-1], 40, 80).accel_mg.tobytes())
    script = ROOT / "tests" / "on_micropython" / "run_method.py"
    loaded = run_micropython(script, tmp_path / "model", tmp_path / "samples").split()
    others = {"tables", "placed", "ameva", "hsvm", "motion_states", "vibration"}
    assert others & set(loaded) == {method.replace("-", "_")}


def test_a_size_budget_is_kept_or_refused_with_the_size_needed(method, clips):
    short = [cut(clip, 30, 90) for clip in clips]
    with pytest.raises(MotionhatError, match=r"--max-bytes \d+") as refusal:
        fit_model(short, Options(method, max_bytes=100))
    needed = int(str(refusal.value).split()[-3])
    assert len(fit_model(short, Options(method, max_bytes=needed))) <= needed


def test_too_little_data_gets_its_cause(method, clips):
    with pytest.raises(MotionhatError, match="found 1"):
        fit_model([cut(clips[0], 0, 50)], Options(method))
    with pytest.raises(MotionhatError, match="found 0"):
        fit_model([cut(clips[0], 0, 0)], Options(method))


def test_a_model_asks_for_the_gyroscope_only_when_told_to(trained, clips):
    assert not Model(trained("vibration")).needs_gyro
    without = [replace(clip, gyro_ddps=None) for clip in clips]
    with pytest.raises(MotionhatError, match="no recording has a gyroscope"):
        fit_model(without, Options("vibration", gyro=True))
    level = [replace(clip, gyro_ddps=0 * clip.accel_mg) for clip in clips]
    data = fit_model(level, Options("vibration", gyro=True))
    assert Model(data).needs_gyro
    assert "walking" in recognise(data, without[:1])[0].by_second()


def test_train_then_replay_from_the_command_line(recordings, tmp_path):
    path = tmp_path / "own.mhm"
    result = run_motionhat("train", recordings, "--method", "motion-states", "-o", path)
    assert result.returncode == 0, result.stderr
    assert Model(path.read_bytes()).method == "motion_states"
    replayed = run_motionhat("replay", recordings / "0" / "day.csv", "--model", path, "--json")
    assert '"stairs_up"' in replayed.stdout
