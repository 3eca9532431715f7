"""`train` and `evaluate` on a user's own folder. The recordings are simulated."""

import json
import shutil

import pytest

from motionhat.base.errors import MotionhatError
from motionhat.cli import main
from motionhat.models import load_model
from motionhat.recordings import open_recording
from motionhat.recordings.writer import csv_pieces, save_csv
from motionhat.replay import Replay
from motionhat.simulation import simulate
from motionhat.training.data.dataset import load_clips
from support.needs import shared


def record(path, script, seed, names=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    simulate(script, seed).save(path)
    for old, new in (names or {}).items():
        path.write_text(path.read_text().replace(old, new))


@pytest.fixture(scope="module")
def people(tmp_path_factory):
    folder = tmp_path_factory.mktemp("people")
    for seed, person in enumerate("ab"):
        script = [("still", 30), ("running", 30)]
        record(folder / person / "day.csv", script, seed, {"running": "Skipping Rope"})
    return folder


def test_own_classes_within_a_budget(people, tmp_path, caplog):
    assert main(["train", str(people), "--max-bytes", "1200", "-o", str(tmp_path / "m")]) == 0
    assert (tmp_path / "m").stat().st_size <= 1200
    assert "too little data to score on unseen people" in caplog.text
    replay = Replay(simulate([("running", 20), ("still", 20)], 9), load_model(tmp_path / "m"))
    assert [event["activity"] for event in replay] == ["skipping_rope", "still"]


def test_an_own_class_that_goes_nowhere_is_not_moving(tmp_path):
    script = [("running", 30), ("walking", 30)]
    gym = simulate(script, 0)
    seconds = [
        each._replace(labels=["skipping"] * each.samples, speeds_cmps=[0] * len(each.speeds_cmps))
        if each.label == "running"
        else each._replace(labels=["hiking"] * each.samples)
        for each in gym
    ]
    (tmp_path / "gym").mkdir()
    save_csv(tmp_path / "gym/day.csv", csv_pieces(gym, seconds))
    assert main(["train", str(tmp_path / "gym"), "-o", str(tmp_path / "m")]) == 0
    replay = Replay(open_recording(tmp_path / "gym/day.csv"), load_model(tmp_path / "m"))
    assert {(event["activity"], event["moving"]) for event in replay} == {
        ("skipping", False),
        ("hiking", True),
    }


@pytest.mark.parametrize("method", ["tables", "hsvm"])
def test_ones_own_labels_are_kept_and_kept_apart(tmp_path, capsys, method):
    names = {"running": "busy", "walking": "C++", "cycling": "C#"}
    record(tmp_path / "desk/day.csv", [(scene, 25) for scene in names], 0, names)
    model = tmp_path / "m.mhm"
    flags = ["--method", method, "--max-bytes", "2000", "-o", str(model)]
    assert main(["train", str(tmp_path / "desk"), *flags]) == 0
    assert main(["evaluate", str(tmp_path / "desk"), "--model", str(model), "--json"]) == 0
    tracks = json.loads(capsys.readouterr().out.splitlines()[-1])["tracks"]
    recalls = {n: c["recall"] for n, c in tracks["activities"]["as recorded"]["classes"].items()}
    assert list(tracks) == ["activities"]
    assert set(recalls) == {"busy", "c++", "c#"}
    assert min(recalls.values()) > 0.5


def test_only_the_corpus_means_rest_by_busy(tmp_path):
    original = shared("recordings/wisdm-day/00_busy_2.csv.gz")
    for folder in "wisdm-day", "indexed", "ann":
        (tmp_path / folder).mkdir()
        shutil.copy(original, tmp_path / folder)
    (tmp_path / "indexed/index.csv").write_text(f"file,person,source\n{original.name},a,wisdm-day")
    paths = original, tmp_path / "wisdm-day", tmp_path / "indexed", tmp_path / "ann"
    meanings = [(clip.classes, clip.hands_busy) for clip in load_clips(paths)]
    assert meanings == [({"still"}, True)] * 3 + [({"busy"}, False)]


def test_evaluate_trains_without_each_person_and_reuses_only_the_right_models(
    people, tmp_path, capsys
):
    command = ["evaluate", str(people), "--models", str(tmp_path), "--method", "ameva"]
    assert main([*command, "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)["tracks"]["activities"]["as recorded"]
    assert figures["classes"]["skipping_rope"]["seconds"] == 60
    assert figures["macro_f1"] > 0.8
    first, second = tmp_path / "0.mhm", tmp_path / "1.mhm"
    written_ns, right = first.stat().st_mtime_ns, second.read_bytes()
    shutil.copy(first, second)
    assert main(command) == 0
    assert "precision" in capsys.readouterr().out
    assert (first.stat().st_mtime_ns, second.read_bytes()) == (written_ns, right)


def test_evaluate_scores_the_default_method_on_unseen_people(people, capsys):
    assert main(["evaluate", str(people), "--max-bytes", "1200", "--json"]) == 0
    tracks = json.loads(capsys.readouterr().out)["tracks"]
    assert tracks["activities"]["as recorded"]["macro_f1"] > 0.8


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("train {people} -o {people}/a/day.csv", "exists; choose another name"),
        ("train {people} -o {people}/no/m", "no such folder"),
        ("train {people} -o {people}", "is not a file"),
        ("train {people} --placed-model waist", "placement 'waist'"),
        ("train {people} --gyro", "--method vibration"),
        ("train {people} --max-bytes 3", "--max-bytes"),
        ("train {people} --source x", "no recording has the source"),
        ("train {people}/missing", "missing"),
        ("train {one}", "two activities"),
        ("evaluate {people}/a", "two people"),
        ("evaluate {people} --leave-out source", "two sources"),
    ],
)
def test_a_mistake_gets_one_line(people, tmp_path, capsys, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    record(tmp_path / "one.csv", [("still", 10)], 0)
    assert main(arguments.format(people=people, one="one.csv").split()) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line


@pytest.mark.parametrize(
    "content",
    [
        b"file,person,fold\na/day.csv,ann,3\n",
        b"file,person,fold\na/day.csv,ann,3.0\n",
        "My people\r\n\r\nFold;Person;File\r\n3;ann;a\\day.csv\r\n;;\r\n".encode("utf-16"),
    ],
)
def test_an_index_names_people_and_folds(tmp_path, content):
    record(tmp_path / "a/day.csv", [("still", 6)], 0)
    (tmp_path / "index.csv").write_bytes(content)
    [clip] = load_clips([tmp_path])
    assert (clip.person, clip.fold, clip.seconds) == ("ann", 3, 6)


@pytest.mark.parametrize(
    "rows",
    [
        "",
        "file\nday.csv",
        "file,person,fold\nday.csv,a,x",
        "file,person,fold\nday.csv,a,0\nday.csv,a,1",
    ],
)
def test_a_bad_index_is_refused(tmp_path, rows):
    record(tmp_path / "day.csv", [("still", 6)], 0)
    (tmp_path / "index.csv").write_text(rows)
    with pytest.raises(MotionhatError, match=r"index\.csv"):
        load_clips([tmp_path])


def test_the_cache_gives_the_same_clips(people, tmp_path, monkeypatch):
    monkeypatch.setenv("MOTIONHAT_CACHE", str(tmp_path))
    (read, _), (cached, _) = load_clips([people]), load_clips([people])
    assert len(list(tmp_path.iterdir())) == 2
    assert cached.spans == read.spans
    assert cached.accel_mg.tolist() == read.accel_mg.tolist()
    assert cached.pressure_cpa.tolist() == read.pressure_cpa.tolist()
