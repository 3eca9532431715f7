"""`record --board` with the real mpremote, against real MicroPython with emulated chips."""

import csv
import json
import signal
import subprocess
import sys

import pytest

from motionhat import recognize
from motionhat.bundle.firmware import build_tool
from motionhat.emulation import save_tape
from motionhat.simulation import simulate
from support.attached_board import GUARDED_PROGRAM, AttachedBoard, board_environment
from support.board import make_bundle
from support.broker import wait_until
from support.library import install
from support.needs import ROOT, micropython, run_motionhat

LIBRARY_PROGRAM = """\
from machine import I2C, Pin
from time import sleep_ms
from motionhat import Hat
hat = Hat(I2C(0, sda=Pin(4), scl=Pin(5), freq=400_000))
hat.when_changed = lambda event: print("now", event.activity)
while True:
    sleep_ms(hat.poll())
"""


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


def test_a_board_with_the_library_is_left_as_it_was_and_runs_again(tmp_path, walk, file):
    (install(tmp_path / "flash") / "main.py").write_text(LIBRARY_PROGRAM)
    with AttachedBoard(tmp_path, tape=walk) as board:
        before = board.files()
        result = record(board, file, "--seconds", 8)
        wait_until(lambda: len(board.restarts) == 4 and b"now walking" in board.printed)
    assert (result.returncode, board.files()) == (0, before), result.stderr
    assert [event.activity for event in recognize(file)] == ["walking"]


def test_the_arm_build_sends_the_same_on_32_bits(tmp_path, walk):
    """This MicroPython has no raw REPL, so it runs without mpremote."""
    (tmp_path / "wanted").touch()
    wishes = {"wirings": [(0, 4, 5)], "imu": None, "barometer": None, "gyro": True}
    wishes |= {"wake_pin": None, "wake_mg": 64}
    code = (ROOT / "firmware/motionhat_board/visit.py").read_text()
    code += f"import tool; tool.run(Visit(), {wishes!r})"
    sent = []
    for arch, command in ("x64", micropython()), ("armv6m", micropython(arm=True)):
        (tmp_path / "tool.mpy").write_bytes(build_tool("stream", arch))
        place = {"cwd": tmp_path, "env": board_environment(tmp_path, walk)}
        with subprocess.Popen([*command, "-c", code], stdout=subprocess.PIPE, **place) as board:
            lines = [board.stdout.readline() for _ in range(40)]
            board.kill()
        sent.append([json.loads(line.split(b" ", 2)[2]) for line in lines])
    assert sent[0][1:] == sent[1][1:] and '"feed"' in json.dumps(sent[0])


def test_a_failing_chip_is_reported_as_it_happens(tmp_path, file):
    with AttachedBoard(tmp_path, imu_faults={"frozen": True}) as board:
        result = record(board, file, "--seconds", 10)
    assert "motionhat: mpu6050" in result.stderr and "lost to sensor faults" in result.stdout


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
