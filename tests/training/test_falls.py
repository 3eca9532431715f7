"""`train --falls` and `evaluate --falls`. All but the last test's recordings are simulated."""

import json

import numpy as np
import pytest

from motionhat.cli import main
from motionhat.evaluation.falls import Turn, falls_as_text, held_out_turns, summarise_falls
from motionhat.models import fall_tables, load_model
from motionhat.simulation import simulate
from motionhat.training.data.clip import Clip
from motionhat.training.fitting.falls import FallFitter
from support.clips import indexed_clips
from support.falls import rows_of

MODEL = load_model()
SHIPPED = fall_tables(MODEL)


def fall(seed, **facts):
    rows = rows_of(("still", 4), ("fall", 9), seed=seed)
    return Clip("", 50_000, rows, [(220, 270, "fall")], **facts)


def dash(seed, label="near_fall", **facts):
    rows = rows_of(("still", 4), ("running", 2), ("still", 7), seed=seed)
    return Clip("", 50_000, rows, [(0, len(rows), label)], **facts)


def save(folder, clips):
    folder.mkdir()
    for number, clip in enumerate(clips):
        labels = np.full(len(clip.accel_mg), "", object)
        for start, stop, label in clip.spans:
            labels[start:stop] = label
        rows = np.column_stack([np.arange(len(labels)) * 20, clip.accel_mg, labels])
        header = "time_ms,ax_mg,ay_mg,az_mg,label"
        np.savetxt(folder / f"{number}.csv", rows, "%s", ",", header=header, comments="")
    return str(folder)


@pytest.fixture
def walk(tmp_path):
    simulate([("still", 10), ("walking", 10)]).save(path := tmp_path / "walk.csv")
    return str(path)


@pytest.mark.slow
def test_own_tables_are_added_to_a_model_and_change_nothing_else(walk, tmp_path, capsys):
    own = save(tmp_path / "own", [make(seed) for seed in range(24) for make in (fall, dash)])
    model = str(tmp_path / "own.mhm")
    assert main(["train", walk, "--falls", own, "--add-to", "waist", "-o", model]) == 0
    before, after = load_model("waist").sections, load_model(model).sections
    assert before.pop(b"falls") != after.pop(b"falls") and before == after
    new = save(tmp_path / "new", [fall(100), dash(100)])
    capsys.readouterr()
    assert main(["evaluate", walk, new, "--falls", new, "--model", model, "--json"]) == 0
    counts = json.loads(capsys.readouterr().out)["forms"]["as recorded"]["trunk"]
    assert [counts[key] for key in ("falls_found", "look_alikes", "false", "alarms")] == [
        1,
        1,
        0,
        0,
    ]


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("train WALK --falls WALK", "label the second around each impact 'fall'"),
        ("train WALK --add-to default", "give --falls"),
        ("evaluate WALK --falls WALK", "needs falls in two or more"),
        ("evaluate WALK --falls WALK --model default", "there is no fall to score"),
        ("evaluate WALK --falls --days", "leave out --days"),
    ],
)
def test_a_mistake_gets_one_line(words, told, walk, tmp_path, monkeypatch, caplog, capsys):
    monkeypatch.chdir(tmp_path)
    assert main([walk if word == "WALK" else word for word in words.split()]) != 0
    assert told in caplog.text + capsys.readouterr().err
    assert not (tmp_path / "model.mhm").exists()


def test_each_kind_of_recording_is_counted_in_its_own_place():
    mislabelled, found = fall(1, placement="wrist"), fall(2, placement="waist")
    mislabelled.spans = [(0, 650, "near_fall")]
    ordinary, unseen = fall(3, source="day"), dash(4)
    ordinary.spans, unseen.spans = [], [(220, 270, "fall")]
    clips = [fall(0, task="trip, recovery"), mislabelled, found, ordinary, unseen]
    summary = summarise_falls(MODEL, [Turn("", SHIPPED, clips)])
    trunk, wrist = summary["forms"]["as recorded"].values()
    assert (trunk["falls"], trunk["falls_found"], trunk["recoveries_found"]) == (2, 1, 1)
    assert (trunk["seconds"], trunk["alarms"], wrist["false"]) == (13, 1, 1)
    assert summary["false_alarms_by_source"] == {"day": 1}
    assert 7 <= summary["delay_s"]["longest"] <= 9
    assert "50.0% of 2" in "\n".join(falls_as_text(summary))


def test_a_source_is_left_out_with_every_source_that_shares_its_people(monkeypatch):
    monkeypatch.setattr(FallFitter, "__init__", lambda *_: None)
    monkeypatch.setattr(FallFitter, "tables", lambda _, left_out: sorted(left_out))
    clips = [fall(0, source="a", person="ann"), fall(0, source="b", person="bo")]
    clips += [dash(0, "running", source="c", person=name) for name in ("ann", "cy")]
    clips += [dash(0, "running", source="d", person="di")]
    turns = {turn.name: turn.tables for turn in held_out_turns(clips, "source")}
    assert turns == {"a": ["ann", "cy"], "b": ["bo", "di"]}


@pytest.mark.slow
def test_the_shipped_tables_fit_the_code_that_measures_for_them(tmp_path):
    """They have seen these recordings, so this is no accuracy."""
    clips = indexed_clips(
        "falls", lambda at, row: at % 25 == 0 or row["task"] == "phone fall", tmp_path
    )
    recorded = summarise_falls(MODEL, [Turn("", SHIPPED, clips)])["forms"]["as recorded"]
    assert recorded.pop("dropped")["false"] == 0
    for counts in recorded.values():
        assert counts["falls_found"] >= 0.75 * counts["falls"] > 0
        assert counts["false"] <= 1 and not counts["twice"]
