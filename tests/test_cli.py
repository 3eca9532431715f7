import gzip
import os

import pytest

from motionhat.cli import main
from motionhat.simulation import simulate
from support.needs import run_motionhat


def test_a_name_outside_the_terminals_character_set_is_escaped(tmp_path):
    simulate([("still", 6)]).save(tmp_path / "café.csv")
    result = run_motionhat(
        "replay", tmp_path / "café.csv", env={**os.environ, "PYTHONIOENCODING": "ascii"}
    )
    assert (result.returncode, result.stderr) == (0, "")
    assert "caf\\xe9.csv" in result.stdout


WRITERS = ["convert {} -o", "report {} -o", "demo --save", "demo --box --save", "log {} -o"]
ROWS = b"time_ms,ax_mg,ay_mg,az_mg,pressure_pa,speed_mps,label\n0,1,2,1000,,,typing\n"
USERS_FILES = {
    "typing.csv": ROWS,
    "typing.csv.gz": gzip.compress(ROWS),
    "typing.html": ROWS,
    "journal.sqlite": b"SQLite format 3\0",
    "lessons": b"MHTL\2",
    "config.toml": b"[mqtt]\n",
    "index.html": b"<!DOCTYPE html>\n<title>Mine</title>",
}


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    simulate([("walking", 6)]).save(path := tmp_path_factory.mktemp("walk") / "walking.csv")
    return path


@pytest.mark.parametrize("command", [*WRITERS, "train {} -o", "doctor --self-test --emulate -o"])
def test_no_output_replaces_a_users_file(tmp_path, capsys, walk, command):
    for name, content in USERS_FILES.items():
        (mine := tmp_path / name).write_bytes(content)
        assert main([*command.format(walk).split(), str(mine)]) == 1
        assert "exists" in capsys.readouterr().err and mine.read_bytes() == content


@pytest.mark.parametrize("command", WRITERS[:3])
def test_force_replaces_it_and_only_a_recording_needs_that_again(tmp_path, walk, command):
    (mine := tmp_path / "typing.csv").write_bytes(ROWS)
    arguments = [*command.format(walk).split(), str(mine)]
    assert main([*arguments, "--force"]) == 0 and mine.read_bytes() != ROWS
    assert main(arguments) == command.startswith("convert")


def test_an_empty_value_is_not_taken_for_an_absent_flag(capsys):
    assert main(["demo", "--save", ""]) == 1
    assert capsys.readouterr().err.count("\n") == 1
