"""Every model knows a motionless device, whatever it was trained on."""

from dataclasses import replace

import numpy as np
import pytest

from motionhat.cli import main
from motionhat.simulation import simulate
from motionhat.training.data.dataset import list_files, load_clips
from motionhat.training.data.variations import at_rate, cut, join
from motionhat.training.methods import Options, fit_model
from motionhat.training.model_file import constant_model as always
from motionhat.training.runner import recognise
from support.clips import on_a_table
from support.needs import shared

# Noise in mg, rate in Hz and resolution in mg.
CHIPS = [(0.5, 50, 1), (3, 50, 1), (20, 50, 1), (15, 25, 1), (8, 12.5, 1), (5, 25, 16), (8, 1, 1)]
TABLES = [on_a_table(60, *chip, seed) for seed, chip in enumerate(CHIPS)]


def shaken(seconds):
    return on_a_table(seconds, 200)


@pytest.mark.parametrize("answer", ["rowing", "walking", "vehicle", "elevator_up", "unknown"])
@pytest.mark.parametrize("cpython", [False, True])
def test_a_stored_model_that_never_says_still_is_overruled_on_a_table(answer, cpython):
    for run in recognise(always(answer), TABLES, cpython=cpython):
        assert [(event["activity"], event["moving"]) for event in run.events] == [("still", False)]


def test_rest_begins_in_ten_seconds_and_ends_at_once():
    [run] = recognise(always("rowing"), [join([shaken(10), TABLES[1], shaken(10)])])
    assert [event["activity"] for event in run.events] == ["rowing", "still", "rowing"]
    assert run.events[1]["t"] <= 20
    assert run.events[2]["t"] == 71


def test_a_ride_may_stop_for_three_minutes():
    [run] = recognise(always("vehicle", "still"), [join([shaken(10), on_a_table(200, 3)])])
    assert [event["activity"] for event in run.events] == ["vehicle", "still"]
    assert run.events[1]["t"] == pytest.approx(190, abs=3)


def test_speed_a_climb_or_a_steady_hum_is_not_rest():
    table, at = TABLES[1], np.arange(0, 3000, 50)
    hum_mg = np.outer(30 * np.sin(np.arange(3000) * 2 * np.pi * 6 / 50), [1, 0, 0])
    clips = [
        replace(table, speed_cmps=np.column_stack([at, at * 0 + 2000])),
        replace(table, pressure_cpa=np.column_stack([at, 10_000_000 - 24 * at])),
        replace(table, accel_mg=table.accel_mg + hum_mg.astype(np.int16)),
    ]
    assert [run.by_second()[-1] for run in recognise(always("ferry"), clips)] == ["ferry"] * 3


@pytest.fixture(scope="module")
def chores():
    """Real wrists, with each task as its own label."""
    tasks = "typing", "brushing teeth", "folding clothes"
    rows = [row for row in list_files(shared("recordings")) if row["source"] == "wisdm-day"]
    return [
        replace(clip, spans=[(*clip.spans[0][:2], task)], hands_busy=False, person=row["person"])
        for task in tasks
        for row in [r for r in rows if (r["placement"], r["task"]) == ("wrist", task)][:8]
        for clip in load_clips([row["file"]])
    ]


@pytest.mark.parametrize("method", ["tables", "ameva", "hsvm", "motion-states", "vibration"])
def test_a_model_of_chores_knows_rest_and_typing(chores, method):
    unseen = chores[:2]
    people = {clip.person for clip in unseen}
    model = fit_model([clip for clip in chores if clip.person not in people], Options(method, 3000))
    put_down = [join([at_rate(cut(chores[-1], 0, 20), each.rate_mhz), each]) for each in TABLES]
    assert all(set(run.by_second()[32:]) == {"still"} for run in recognise(model, put_down))
    said = np.concatenate([run.by_second()[15:] for run in recognise(model, unseen)])
    assert np.mean(said == "typing") > 0.8


def test_train_names_a_label_that_is_rest(tmp_path, caplog):
    simulate([("put_down", 30), ("running", 30)]).save(path := tmp_path / "day.csv")
    path.write_text(path.read_text().replace("still", "idle").replace("running", "skipping"))
    assert main(["train", str(path), "--method", "hsvm", "-o", str(tmp_path / "m")]) == 0
    assert "most of idle cannot be told from rest" in caplog.text
