"""`record --board` with the real mpremote, against real MicroPython with emulated chips."""

import csv
import signal
import subprocess
import sys

import pytest

from motionhat import recognize
from motionhat.emulation import save_tape
from motionhat.simulation import simulate
from support.attached_board import GUARDED_PROGRAM, AttachedBoard
from support.board import make_bundle
from support.broker import wait_until
from support.needs import run_motionhat


@pytest.fixture
def walk(tmp_path):
    save_tape(simulate([("walking", 40)]), tmp_path / "walk.tape")
    return tmp_path / "walk.tape"


@pytest.fixture
def file(tmp_path):
    return tmp_path / "walk.csv"


def record(board, file, *flags):
    return run_motionhat("record", file, "--board", board.port, *flags, stdin=subprocess.DEVNULL)


def recording(board, file):
    """The command, once it has written a few seconds."""
    command = [sys.executable, "-m", "motionhat", "record", file, "--board", board.port]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    process = subprocess.Popen([*command, "--label", "walking"], text=True, **pipes)
    wait_until(lambda: process.poll() is not None or (file.exists() and len(rows(file)) > 150))
    return process


def rows(file):
    return list(csv.DictReader(file.read_text().splitlines()))


def holding_a_program(tmp_path, **wiring):
    (tmp_path / "flash").mkdir()
    (tmp_path / "flash/main.py").write_text(GUARDED_PROGRAM)
    (tmp_path / "flash/config.json").write_text('{"i2c": "the user\'s own file"}')
    return AttachedBoard(tmp_path, **wiring)


def test_an_empty_board_gives_the_samples_that_its_chips_sensed(tmp_path, walk, file):
    with AttachedBoard(
        tmp_path, tape=walk, imu="lsm6dsl", barometer="lps22hb", sda=6, scl=7
    ) as board:
        result = record(board, file, "--label", "walking", "--seconds", 20, "--gyro")
    assert (result.returncode, result.stdout) == (0, f"{file}: walking 20 s\n"), result.stderr
    assert board.files() == {}
    recorded = rows(file)
    assert (
        ",".join(recorded[0]) == "time_ms,ax_mg,ay_mg,az_mg,gx_dps,gy_dps,gz_dps,pressure_pa,label"
    )
    assert [int(row["time_ms"]) for row in recorded] == list(range(0, 20_000, 20))
    assert sum(bool(row["pressure_pa"]) for row in recorded) >= 60
    # The search for the chips takes the walk's first seconds. The chip adds noise of its own.
    sensed = [mg for second in simulate([("walking", 40)]) for mg in second.accel_mg]
    kept = [int(row[axis]) for row in recorded for axis in ("ax_mg", "ay_mg", "az_mg")]
    errors = (
        sum(abs(a - b) for a, b in zip(kept, sensed[at:], strict=False)) for at in range(0, 900, 3)
    )
    assert min(errors) / len(kept) < 20
    assert [event.activity for event in recognize(file)] == ["walking"]


def test_a_bundle_is_left_as_it_was_and_runs_again(tmp_path, file):
    # No search would try these pins, and the chip's id is that of another.
    wiring = {"sda": 22, "scl": 23, "imu": "lsm6dso32"}
    make_bundle(tmp_path / "flash", bus=1, **wiring)
    with AttachedBoard(tmp_path, **wiring) as board:
        wait_until(lambda: board.watchdog_runs)
        before = board.files()
        result = record(board, file, "--seconds", 30)
        wait_until(lambda: len(board.restarts) == 4 and b'"activity":"still"' in board.printed)
    assert (result.returncode, result.stdout) == (0, f"{file}: unlabelled 30 s\n"), result.stderr
    assert board.restarts == ["soft", "hard", "soft", "hard"]
    assert int(rows(file)[-1]["az_mg"]) == pytest.approx(1000, abs=50)
    after = board.files()
    assert all(after[path].startswith(content) for path, content in before.items())
    assert {path.parent.name for path in after if after[path] != before.get(path)} == {"outbox"}


def test_ctrl_c_ends_it_and_the_users_own_program_runs_again(tmp_path, file):
    with holding_a_program(tmp_path) as board:
        before = board.files()
        process = recording(board, file)
        process.send_signal(signal.SIGINT)
        shown, told = process.communicate(timeout=60)
        wait_until(lambda: b"the program runs" in board.printed)
    assert (process.returncode, shown) == (0, f"{file}: walking {len(rows(file)) // 50} s\n"), told
    assert (board.restarts, board.files()) == (["soft", "hard", "soft", "hard"], before)


def test_a_pulled_cable_keeps_the_recording_and_the_program_runs_again(tmp_path, file):
    with holding_a_program(tmp_path) as board:
        process = recording(board, file)
        board.unplug()
        shown, told = process.communicate(timeout=60)
        wait_until(lambda: b"the program runs" in board.printed)
    seconds, rest = divmod(len(rows(file)), 50)
    assert (process.returncode, shown, rest) == (1, f"{file}: walking {seconds} s\n", 0)
    assert "check the cable" in told and "keeps what was recorded" in told.splitlines()[-1]
    assert "Traceback" not in told and board.restarts[-1] == "watchdog"


def test_a_damaged_sample_ends_the_recording_and_is_not_in_it(tmp_path, file):
    with AttachedBoard(tmp_path) as board:
        process = recording(board, file)
        board.garble = lambda data: data.replace(b"AA", b"ZZ")
        _, told = process.communicate(timeout=60)
    assert process.returncode == 1 and "damaged" in told.splitlines()[-1]
    assert all(abs(int(row["ax_mg"])) + abs(int(row["ay_mg"])) < 200 for row in rows(file))


@pytest.mark.parametrize(
    "wiring, told",
    [
        ({"imu": None}, "no supported motion sensor is among 0x76 on SDA 4"),
        ({"imu": "lis3dh"}, "the lis3dh has no gyroscope"),
    ],
)
def test_a_missing_sensor_gets_one_line_and_no_file(tmp_path, file, wiring, told):
    with holding_a_program(tmp_path, **wiring) as board:
        result = record(board, file, "--gyro")
        wait_until(lambda: b"the program runs" in board.printed)
    assert (result.returncode, result.stderr.count("\n"), file.exists()) == (1, 1, False)
    assert told in result.stderr
