"""What each release stored opens whole, and what it documented still works.

`make.py` says how the files came about. They are never edited. A test runs on every stored file
of its kind, and finds what the release made of that file under the same name in `golden/`.
"""

import csv
import json
import os
import shutil
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

from motionhat import open_recording
from motionhat.cli import main
from motionhat.config.board import BoardSettings
from motionhat.config.pi import Config
from motionhat.config.toml_file import keys_of, load_settings
from motionhat.emulation import load_tape
from motionhat.simulation import simulate
from motionhat_board.outbox import Outbox
from pinned import play
from support.board import Rig
from support.broker import wait_until
from support.needs import ROOT, run_micropython, run_motionhat

PINNED = Path(play.PINNED)
NEWEST = PINNED / play.RELEASES[-1]
# The releases gave 0 for these where they could not be measured.
MAY_BE_NULL = ("steps", "cadence_spm", "floors")


def each_stored(*patterns):
    paths = [path for pattern in patterns for path in sorted(PINNED.glob(f"*/{pattern}"))]
    assert paths
    return pytest.mark.parametrize("stored", paths, ids=lambda path: str(path.relative_to(PINNED)))


def golden(stored, ending=""):
    release, *names = stored.with_suffix("").relative_to(PINNED).parts
    return json.loads((PINNED / release / f"golden/{'-'.join(names)}{ending}.json").read_text())


def assert_whole(rows, released_rows):
    """Fields may have been added."""
    for row, released in zip(rows, released_rows, strict=True):
        for name, value in released.items():
            assert row[name] == value or (name in MAY_BE_NULL and (value, row[name]) == (0, None))


@pytest.mark.parametrize("case", play.CASES)
def test_a_model_gets_its_features_and_stays_accurate(case):
    assert list(play.differences(play.CASES[case]))[:8] == []


@pytest.mark.slow
def test_the_same_holds_on_micropython():
    lines = run_micropython(play.__file__).splitlines()
    assert lines == [f"{case}: same" for case in sorted(play.CASES)]


def test_a_changed_feature_is_noticed(monkeypatch):
    case = play.CASES["a41447e/features"]
    rows = play.released_rows(case)
    rows[40][190] ^= 1
    monkeypatch.setattr(play, "play", lambda _: ([{"t": 4, "activity": "still"}], rows))
    [feature] = play.differences(case)
    assert "t=41: feature 190" in feature


def test_a_lesson_that_is_forgotten_and_events_that_come_late_are_noticed(monkeypatch):
    case = play.CASES["a41447e/default-taught"]
    events, rows = play.play({**case, "taught": {}})
    monkeypatch.setattr(play, "play", lambda _: (events, rows))
    assert any("rowing is right for 0 s" in line for line in play.differences(case))
    for event in events:
        event["t"] += 2
    assert next(play.differences(play.CASES["a41447e/default"])).startswith("right for")


def test_the_signal_moves_every_released_feature():
    columns = list(zip(*play.released_rows(play.CASES["a41447e/features"]), strict=True))
    constant = [index for index, column in enumerate(columns) if len(set(column)) == 1]
    assert (len(columns), constant) == (191, [120])  # the centre of signed features


@each_stored("taught.mht")
def test_the_lessons_are_listed(stored, tmp_path, capsys):
    shutil.copy(stored, tmp_path)
    assert main(["teach", "--list", "--state-dir", str(tmp_path)]) == 0
    taught = play.CASES[f"{stored.parent.name}/default-taught"]["taught"]
    assert capsys.readouterr().out.split() == list(taught.values())
    assert stored.read_bytes()[4] == play.RELEASES.index(stored.parent.name) + 1  # its version


@each_stored("*state")
def test_a_journal_gives_the_same_log(stored, tmp_path):
    state = shutil.copytree(stored, tmp_path / "state")
    result = run_motionhat("log", "--json", "--state-dir", state, env={**os.environ, "TZ": "UTC"})
    assert (result.returncode, result.stderr) == (0, "")
    log = json.loads(result.stdout)
    for table, released in golden(stored, "-log").items():
        if isinstance(released, list):
            assert_whole(log[table], released)


def published(subscriber):
    ends = "event", "stop", "leg", "incident"
    found = [each.json for each in subscriber.messages[:] if each.topic.endswith(ends)]
    return by_queue(found)


def by_queue(messages):
    """The events, and the records."""
    return [[each for each in messages if ("topic" in each) == kind] for kind in (False, True)]


def assert_delivered_and_continued(subscriber, waiting, new):
    for sent, old, more in zip(
        published(subscriber), by_queue(waiting), by_queue(new), strict=True
    ):
        assert_whole(sent[: len(old + more)], old + more)
        assert [each["seq"] for each in sent] == list(range(1, len(sent) + 1))


@each_stored("*state")
def test_a_journal_is_delivered_and_seq_goes_on(stored, tmp_path, broker, subscriber):
    simulate([("walking", 8)]).save(tmp_path / "walk.csv")
    flags = ["--simulate", tmp_path / "walk.csv", "--speed", 0, "--mqtt", broker.url]
    flags += ["--state-dir", shutil.copytree(stored, tmp_path / "state")]
    if stored.with_suffix(".toml").exists():
        flags += ["--config", stored.with_suffix(".toml")]
    new = [json.loads(line) for line in run_motionhat("run", *flags).stdout.splitlines()]
    waiting = golden(stored)
    wait_until(lambda: sum(map(len, published(subscriber))) >= len(waiting + new))
    assert new
    assert_delivered_and_continued(subscriber, waiting, new)


@each_stored("outbox", "*flash/outbox", "*flash/records")
def test_a_boards_queue_gives_all_that_is_undelivered(stored, tmp_path):
    outbox = Outbox(str(shutil.copytree(stored, tmp_path / "outbox")), 64)
    waiting = {}
    while entry := outbox.oldest():
        waiting[entry[0]] = json.loads(entry[2])
        outbox.acknowledge(entry[0])
    assert list(waiting.values()) == golden(stored)
    assert (outbox.seq, outbox.dropped) == (max(waiting), 0)


@each_stored("*flash")
def test_an_upgraded_board_keeps_its_settings_backlog_and_odometer(
    stored, tmp_path, broker, subscriber
):
    flash = shutil.copytree(stored, tmp_path / "flash")
    config = (flash / "config.json").read_text().replace("1884", str(broker.port))
    (flash / "config.json").write_text(config)
    shutil.copy(stored.parent / "motionhat.mpy", flash)
    shutil.copy(stored.parent / "default.mhm", flash / "model.mhm")
    assert main(["bundle", str(flash), "--arch", "x64"]) == 0
    upgraded, released = json.loads((flash / "config.json").read_text()), json.loads(config)
    assert_whole([upgraded.pop("network")], [released.pop("network")])
    del released["version"], released["known_answer"]
    assert_whole([upgraded], [released])

    waiting = golden(stored / "outbox") + (golden(stored / "records") if released["fixed"] else [])
    with Rig(flash, simulate([("running", 600)])) as rig:
        rig.run_for(20)
        rig.run_until(lambda: sum(map(len, published(subscriber))) >= len(waiting + rig.events))
    assert_delivered_and_continued(subscriber, waiting, rig.events)
    if released["fixed"]:
        further_m = rig.events[0]["odometer_m"] - int((stored / "odometer-1").read_text())
        assert 0 <= further_m < 20
    else:
        assert rig.events[-1]["activity"] == "rowing"


@each_stored("pi.toml", "board.toml")
def test_a_config_means_the_same(stored):
    kind = {"pi": Config, "board": BoardSettings}[stored.stem]
    settings, keys = load_settings(stored, kind), keys_of(kind)
    for key, released in golden(stored, "-config").items():
        value = getattr(settings, keys[key].name)
        assert str(value).replace(f"{stored.parent}/", "") == released, key


@each_stored("tape.*")
def test_a_tape_loads(stored):
    tape = load_tape(stored)
    assert (tape.rate_mhz, tape.has_pressure) == (50_000, True)
    assert play.tape_rows(tape) == golden(stored)


@each_stored("recording.csv")
def test_a_recording_gives_every_sample_and_label(stored):
    rows = list(csv.reader(stored.read_text().splitlines()))[1:]
    seconds = list(open_recording(stored))
    accel_mg = [mg for second in seconds for mg in second.accel_mg]
    assert accel_mg == [int(cell) for row in rows for cell in row[1:4]]
    assert {second.label for second in seconds} == {"walking"}
    assert all(second.gyro_ddps and second.pressures_cpa for second in seconds)


DOCUMENTED = {
    "motionhat": "__version__ Event MotionhatError ReadOptions Recognizer Recording Second "
    "open_recording recognize",
    "motionhat.emulation": "emulated_hat load_tape save_tape",
    "motionhat.models": "load_model",
    "motionhat.simulation": "commute",
    "motionhat_core.methods": "BaseMethod",
    "motionhat_core.model": "Model",
    "motionhat_core.recognizer": "Recognizer",
    "motionhat_core.scheduler": "Plan Scheduler Scheduler.update Scheduler.wake",
    "motionhat_drivers.catalog": "",
    "motionhat_drivers.chip": "SensorError",
    "motionhat_drivers.chips": "find",
    "motionhat_drivers.chips.lps22hb": "Lps22hb",
    "motionhat_drivers.hub": "SensorHub",
}


@pytest.mark.parametrize("module", DOCUMENTED)
def test_a_documented_import_works(module):
    imported = import_module(module)
    for name in DOCUMENTED[module].split():
        assert reduce(getattr, name.split("."), imported)


def test_the_documented_imports_of_micropython_work(tmp_path):
    for name in "machine", "network":
        (tmp_path / f"{name}.py").touch()
    code = (
        "from emulation import emulated_hat, load_tape; from motionhat_board.board import run;"
        f"print(len(list(load_tape({str(NEWEST / 'tape.bin')!r}))))"
    )
    assert run_micropython("-c", code, paths=[tmp_path, ROOT / "edge/motionhat"]) == "4\n"
