"""`doctor --board` with the real mpremote, against real MicroPython with emulated chips."""

import json
import os
import pty
import shlex
import subprocess
from types import SimpleNamespace

import pytest

from motionhat.attached.search import buses_to_try
from motionhat.bundle.firmware import build_tool
from motionhat.cli import main
from motionhat.config.board import BoardSettings
from motionhat.doctor.verdicts import judge
from motionhat.sensors.findings import OK
from motionhat_board.troubles import Troubles
from support.attached_board import GUARDED_PROGRAM, AttachedBoard, board_environment
from support.broker import wait_until
from support.needs import ROOT, micropython


@pytest.fixture
def doctor(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(port, *flags, config=None):
        if config:
            (tmp_path / "my board.toml").write_text(config)
            flags = [*flags, "--config", "my board.toml"]
        status = main(["doctor", "--board", str(port), *flags])
        return status, *capsys.readouterr()

    return run


def bundle(shown, folder):
    """Runs the command that was printed, and returns the board's config."""
    program, *arguments = shlex.split(shown.splitlines()[-1])
    assert program == "motionhat" and main(arguments) == 0
    return json.loads(next((folder / "board").glob("*.json")).read_text())


def test_the_chips_are_found_on_unusual_pins_and_the_printed_command_works(tmp_path, doctor):
    with AttachedBoard(tmp_path, imu="icm20948", barometer="lps22hb", sda=6, scl=7) as board:
        status, shown, told = doctor(board.port)
    assert (status, told) == (0, ""), shown
    assert shown.splitlines()[-1] == (
        "motionhat bundle board --arch x64 --imu icm20948 --barometer lps22hb "
        "--bus 1 --sda 6 --scl 7"
    )
    assert bundle(shown, tmp_path)["i2c"] == [1, 6, 7]
    assert board.driven_pins == {4, 5, 6, 7}  # the usual pair, and the one with pull-ups
    assert board.files() == {}


def test_what_the_firmware_found_wrong_gets_a_line_each(tmp_path, doctor, monkeypatch):
    with AttachedBoard(tmp_path) as board:
        monkeypatch.chdir(board.flash)
        clock = SimpleNamespace(uptime_s=0, iso=lambda _: "2027-01-02T08:00:00Z")
        troubles = Troubles(clock, lambda line: None)
        troubles.tell("network", "network: Wi-Fi: wrong password for attic\x1b")
        troubles.tell("channel", "the access point has moved")
        troubles.tell("gauge", "no gauge")
        troubles.tell("gauge", None)
        status, shown, _ = doctor(board.port)
    assert status == 1 and "gauge" not in shown
    assert shown.splitlines()[1:3] == [
        "note   channel    the access point has moved (since 2027-01-02T08:00:00Z)",
        "FAULT  network    Wi-Fi: wrong password for attic? (since 2027-01-02T08:00:00Z)",
    ]


def test_a_copy_with_an_unknown_id_works_once_the_advice_is_followed(tmp_path, doctor):
    with AttachedBoard(tmp_path, barometer=None, imu_faults={"chip_id": 0x11}) as board:
        status, shown, _ = doctor(board.port)
        assert status == 1 and "unknown id 0x11" in shown and "motionhat bundle" not in shown
        assert 'imu = "CHIP@0x68"' in shown
        wait_until(lambda: board.restarts.count("hard") == 2 and board.port.exists())
        status, shown, _ = doctor(board.port, config='[sensors]\nimu = "mpu6050@0x68"')
    assert status == 0 and "no stairs or lifts" in shown
    config = bundle(shown, tmp_path)
    assert (config["imu"], config["barometer"]) == ("mpu6050@0x68", False)


def test_the_driver_that_a_bundle_forces_stays_in_the_printed_command(tmp_path, doctor):
    with AttachedBoard(tmp_path, imu_faults={"chip_id": 0x11}) as board:
        (board.flash / "motionhat.mpy").touch()
        (board.flash / "config.json").write_text('{"i2c": [0, 4, 5], "imu": "mpu6050@0x68"}')
        status, shown, _ = doctor(board.port)
    assert status == 0 and "--imu mpu6050@0x68 " in shown


def test_the_bus_follows_from_the_pins_in_a_config():
    assert buses_to_try("rp2", "", "armv6m", BoardSettings(sda=22, scl=23))[0] == (1, 22, 23)


@pytest.mark.parametrize(
    "wiring, config, told",
    [
        ({"sda": 5, "scl": 4}, None, "swapped; put SDA on pin 4 and SCL on pin 5"),
        ({"sda": 22, "scl": 28, "shorted": True}, None, "SDA 4 is held low"),
        ({"imu": None}, None, "no supported motion sensor is among 0x76 on SDA 4"),
        ({"sda": 22, "scl": 28}, None, "nothing answers on SDA 4 and SCL 5"),
        ({"sda": 22, "scl": 28}, "[sensors]\nsda = 7\nscl = 8", "cannot have SDA 7 and SCL 8"),
    ],
)
def test_wrong_wiring_is_named(tmp_path, doctor, wiring, config, told):
    with AttachedBoard(tmp_path, **wiring) as board:
        status, shown, _ = doctor(board.port, config=config)
    assert status == 1 and told in shown.splitlines()[-1]


def test_the_self_test_outlasts_the_watchdog_of_the_users_program_and_restarts_it(tmp_path, doctor):
    (tmp_path / "flash").mkdir()
    (tmp_path / "flash/main.py").write_text(GUARDED_PROGRAM)
    faults = {"rate_error_ppm": 300_000}
    with AttachedBoard(tmp_path, away_s=2, wake_pin=15, imu_faults=faults) as board:
        config = '[wifi]\nssid = "Ann at home"\n[sensors]\nwake_pin = 15'
        status, shown, told = doctor(board.port, "--self-test", config=config)
        wait_until(lambda: b"the program runs" in board.printed)
    assert board.restarts == ["soft", "hard", "soft", "hard"]
    assert status == 1 and told.count("Step") == 5
    report = (tmp_path / "motionhat-self-test.txt").read_text()
    for line in "FAULT  rate", "ok     scale", "ok     wake pin", "ok     height", "MicroPython 1.":
        assert line in shown and line in report
    assert "Ann" not in report and str(tmp_path) not in report


def test_healthy_chips_pass_with_the_arm_build_on_32_bits(tmp_path):
    (tmp_path / "motionhat_checkup.mpy").write_bytes(build_tool("checkup", "armv6m"))
    wishes = {"wirings": [(0, 4, 5)], "imu": None, "barometer": None, "wake_pin": None}
    wishes |= {"wake_mg": 64, "guided": True}
    code = (ROOT / "firmware/motionhat_board/visit.py").read_text()
    code += f"import motionhat_checkup as it; it.run(Visit(), {wishes!r})"
    output = subprocess.check_output(
        [*micropython(arm=True), "-c", code],
        cwd=tmp_path,
        env=board_environment(tmp_path),
        text=True,
    )
    results = json.loads(output.splitlines()[-1].split(" ", 2)[2])[1]["results"]
    assert [finding.level for finding in judge(results)] == [OK] * 11


def test_a_missing_board_and_a_silent_one_get_one_line(tmp_path, doctor, monkeypatch):
    status, _, told = doctor(tmp_path / "ttyACM9")
    assert status == 1 and told.count("\n") == 1 and "no board can be opened at" in told
    monkeypatch.setattr("motionhat.attached.mpremote._ANSWER_S", 2)
    ends = pty.openpty()
    status, _, told = doctor(os.ttyname(ends[1]))
    for end in ends:
        os.close(end)
    assert status == 1 and told.count("\n") == 1 and "has MicroPython" in told


@pytest.mark.parametrize(
    "machine, arch, first, flash_pins",
    [
        ("Generic ESP32 module with ESP32", "xtensawin", (0, 21, 22), range(6, 12)),
        ("ESP32C3 module with ESP32C3", "rv32imc", (0, 6, 7), range(11, 18)),
        ("LOLIN_C3_MINI with ESP32-C3FH4", "rv32imc", (0, 6, 7), range(11, 18)),
        ("Generic ESP32S3 module with ESP32S3", "xtensawin", (0, 8, 9), range(26, 38)),
    ],
)
def test_an_esp32_is_never_probed_on_the_pins_of_its_flash(machine, arch, first, flash_pins):
    buses = buses_to_try("esp32", machine, arch, None)
    assert buses[0] == first
    assert not {pin for bus in buses for pin in bus[1:]} & set(flash_pins)
    assert buses_to_try("esp32", machine, arch, BoardSettings(sda=1, scl=2))[0] == (0, 1, 2)
