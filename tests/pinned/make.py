"""Made the files in a41447e/, with that release's own code and from simulated signals.

    mkdir release && git archive a41447e | tar -x -C release
    PYTHONPATH=release/edge:release/firmware:release/drivers:release/tests TZ=UTC \\
        python tests/pinned/make.py tests/pinned/a41447e

The files stand for what users have stored, so they are never made again to get a test to pass.
To pin another release, adapt this to its code, and then add it to `play.RELEASES`. This file as it
is in a41447e made e87ac0c/ and the signal.
"""

import json
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from array import array
from pathlib import Path
from types import SimpleNamespace

import play

from motionhat import models
from motionhat.config.board import BoardSettings
from motionhat.config.pi import Config
from motionhat.config.toml_file import keys_of, load_settings
from motionhat.emulation import load_tape, save_tape
from motionhat.simulation import SimulatedDrive, Stretch, simulate
from motionhat.training.methods import METHODS
from motionhat.training.model_file import constant_model
from support.board import Rig, make_bundle
from support.boxes import leg

TRAINING_SCENES = [
    ("sitting", 40),
    ("walking", 50),
    ("stairs_up", 40),
    ("stairs_down", 40),
    ("still", 30),
    ("elevator_up", 20),
    ("elevator_down", 20),
    ("running", 40),
    ("cycling", 40),
    ("bus", 110),
    ("car", 70),
]
LESSONS = {"running": "rowing", "cycling": "cycling", "bus": "shuttle"}
DRIVE = (Stretch(12), *leg(6, left_deg=55), Stretch(15), *leg(5), Stretch(20))
BOX = {"mount": "vehicle", "vehicle": "tram", "gps": True, "position": True}
BOX_CONFIG = 'mount = "vehicle"\n[gps]\nposition = true\n[box]\nvehicle = "tram"\n'
# The keys that this release added.
MORE_CONFIG = """\
standby = false

[box]
vehicle = "bus"
shortest_stop_s = 8
layover_s = 600
braking_mps2 = 3.0
acceleration_mps2 = 2.2
cornering_mps2 = 2.8
bump_mps2 = 4.5
gtfs = "stops.txt"
"""


def motionhat(*arguments):
    command = [sys.executable, "-m", "motionhat", *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def write_json(path, content):
    path.write_text(json.dumps(content).replace("}, ", "},\n") + "\n")


def make_models(folder, scratch):
    for path in Path(models.__file__).parent.glob("*.mhm"):
        shutil.copyfile(path, folder / path.name)
    for person in range(3):
        path = scratch / "people" / str(person) / "day.csv"
        path.parent.mkdir(parents=True)
        simulate(TRAINING_SCENES, person).save(path)
        path.write_text(path.read_text().replace("still", "standing").replace("car", "subway"))
    for method in METHODS:
        flags = "--method", method, "--max-bytes", 5000, "-o", scratch / f"{method}.mhm"
        motionhat("train", scratch / "people", *flags)
        shutil.copy(flags[-1], folder)
    blank = constant_model("still")
    (folder / "features.mhm").write_bytes(blank)


def make_lessons(folder, scratch):
    for scene, name in LESSONS.items():
        simulate([("walking", 10), (scene, 60)], 3).save(scratch / "lesson.csv")
        rows = (scratch / "lesson.csv").read_text().splitlines()
        (scratch / "lesson.csv").write_text("\n".join(rows[:1] + rows[501:]))
        motionhat("teach", name, scratch / "lesson.csv", "--state-dir", scratch / "lessons")
    shutil.copy(scratch / "lessons/taught.mht", folder)


def make_recordings(folder, scratch):
    short = simulate([("walking", 2), ("bus", 2)], 4)
    save_tape(short, folder / "tape.bin")
    write_json(folder / "golden/tape.json", play.tape_rows(load_tape(folder / "tape.bin")))
    short.save(scratch / "short.csv")
    flags = "--simulate", scratch / "short.csv", "--speed", 0, "--gyro", "--label", "walking"
    motionhat("record", folder / "recording.csv", *flags)


def make_journals(folder, scratch):
    """A wearable's and a box's, which no broker has seen."""
    (folder / "box-state.toml").write_text(BOX_CONFIG)
    box = "--config", folder / "box-state.toml"
    for name, signal, flags in (
        ("state", simulate(play.SCENES, 7), ()),
        ("box-state", SimulatedDrive(DRIVE), box),
    ):
        signal.save(scratch / f"{name}.csv")
        flags += "--simulate", scratch / f"{name}.csv", "--speed", 0
        printed = motionhat("run", *flags, "--state-dir", folder / name).splitlines()
        shutil.copytree(folder / name, scratch / name)
        if name == "box-state":  # `run` does not print records.
            rows = sqlite3.connect(scratch / name / "journal.sqlite").execute(
                "SELECT * FROM records"
            )
            printed += [row[-1] for row in rows]
        write_json(folder / f"golden/{name}.json", [*map(json.loads, printed)])
        log = motionhat("log", "--json", "--state-dir", scratch / name)
        write_json(folder / f"golden/{name}-log.json", json.loads(log))


def make_boards(folder, scratch):
    """The flash of a wearable and of a box, without their code. Neither has found its Wi-Fi."""
    broker = SimpleNamespace(url="mqtt://127.0.0.1:1884")
    for name, signal, settings in (
        ("flash", simulate(play.SCENES, 7), {"commands": True, "taught": folder / "taught.mht"}),
        ("box-flash", SimulatedDrive(DRIVE), BOX),
    ):
        flash = make_bundle(scratch / name, broker, device_id="pinned", **settings)
        with Rig(flash, signal) as rig:
            rig.access_point = None
            rig.run_for(100)
            rig.power_on()
            rig.run_until(lambda: rig.hat.finished)
        for queue in "outbox", "records":
            stored = [each for each in rig.events if ("topic" in each) == (queue == "records")]
            if stored:
                write_json(folder / f"golden/{name}-{queue}.json", stored)
        code = shutil.ignore_patterns("*.py", "*.mpy", "model.mhm", "discovery.txt")
        shutil.copytree(flash, folder / name, ignore=code)


def make_firmware(folder, scratch):
    """`bundle` reads an earlier bundle's processor and chips from this file."""
    shutil.copy(make_bundle(scratch / "pico", arch="armv6m") / "motionhat.mpy", folder)


def make_configs(folder):
    for name, more, kind in ("pi", MORE_CONFIG, Config), ("board", "", BoardSettings):
        (folder / f"{name}.toml").write_text(Path(play.FILES, f"{name}.toml").read_text() + more)
        settings = load_settings(folder / f"{name}.toml", kind)
        values = {key: getattr(settings, field.name) for key, field in keys_of(kind).items()}
        if name == "board":
            del values["state_dir"]  # Its default differs from user to user.
        as_text = {key: str(value).replace(f"{folder}/", "") for key, value in values.items()}
        write_json(folder / f"golden/{name}-config.json", as_text)


def make_cases(folder):
    cases = {
        path.stem: {"model": f"{folder.name}/{path.name}", "rate_mhz": 50_000, "taught": {}}
        for path in sorted(folder.glob("*.mhm"))
    }
    cases["features-104hz"] = {**cases["features"], "rate_mhz": 104_000}
    cases["default-taught"] = {**cases["default"], "taught": LESSONS}
    for name, case in cases.items():
        events, rows = play.play(case)
        row_type = "B" if name.startswith("features") else "h"
        content = b"".join(array(row_type, row).tobytes() for row in rows)
        case |= {"row_type": row_type, "row_length": len(rows[0]), "rows": None}
        if content:
            same = [
                path for path in folder.parent.glob("*/*/*.rows") if path.read_bytes() == content
            ]
            path = same[0] if same else folder / f"golden/{name}.rows"
            path.write_bytes(content)
            case["rows"] = str(path.relative_to(folder.parent))
        case["right_s"] = play.right_seconds(case, events)
    write_json(folder / "golden/cases.json", cases)


def main(folder):
    (folder / "golden").mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch:
        for make in make_models, make_lessons, make_recordings, make_journals, make_boards:
            make(folder, Path(scratch))
        make_firmware(folder, Path(scratch))
    make_configs(folder)
    make_cases(folder)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
