"""The self-test on emulated chips: healthy ones pass, and each fault is named."""

import getpass
import math
import re
import socket

import pytest

from motionhat.cli import main
from motionhat.config.pi import Config
from motionhat.doctor.self_test import self_test
from motionhat.emulation import emulated_hat
from motionhat.emulation.hand import Hand
from motionhat.sensors.findings import FAULT, NOTE, OK
from motionhat_drivers.catalog import BAROMETERS, IMUS

CHECKS = {"noise", "scale", "offset", "axes", "rate", "fifo", "wake-up", "pressure", "height"}


def run(damage=None, imu="mpu6050", barometer="bmp280", ignored=(), pin=None):
    hand = Hand(ignored)
    hat = emulated_hat(hand, imu, barometer)
    if damage:
        damage(hat)
    config = Config(wake_pin=pin and 17)
    return self_test(config, hat.smbus(), hat.clock, hand.ask, pin and (lambda: pin(hat))), hat


def parts(checkup, level):
    return {finding.part: finding.text for finding in checkup.findings if finding.level == level}


def setting(role, **values):
    return lambda hat: vars(getattr(hat, role)).update(values)


def distorting(change):
    """The IMU senses `change(x, y, z, noise)` in place of the true acceleration."""

    def damage(hat):
        chip, sample = hat.imu, hat.imu.on_sample
        chip.on_sample = lambda mg, turn: sample(change(*mg, chip.noise.three()[0]), turn)

    return damage


def with_fifo(change):
    def damage(hat):
        chip, sample = hat.imu, hat.imu.on_sample
        chip.on_sample = lambda *values: (sample(*values), change(chip.fifo))

    return damage


def keep_newest(count):
    def change(fifo):
        del fifo[:-count]

    return change


def pressure(change):
    def damage(hat):
        chip, result = hat.barometer, hat.barometer.on_result
        chip.on_result = lambda pa: result(change(pa, chip.noise.three()[0]))

    return damage


@pytest.mark.parametrize(
    "imu, barometer",
    [
        (IMUS[at % len(IMUS)], BAROMETERS[at % len(BAROMETERS)])
        for at in range(max(len(IMUS), len(BAROMETERS)))
    ],
)
def test_every_healthy_chip_passes_in_two_minutes_and_is_left_asleep(imu, barometer):
    checkup, hat = run(None, imu, barometer)
    assert set(parts(checkup, OK)) == CHECKS | {"imu", "barometer"}, checkup.report()
    assert len(parts(checkup, OK)) == len(checkup.findings)
    assert parts(checkup, OK)["imu"].startswith(f"{imu} at")
    assert hat.elapsed_ms < 130_000
    assert (hat.imu.power_mode, hat.barometer.power_mode) == ("sleep", "sleep")


FAULTS = {
    "half scale": (distorting(lambda x, y, z, _: (x / 2, y / 2, z / 2)), {"scale": "0.50 g"}),
    "a sixth too much": (distorting(lambda x, y, z, _: (x, y, z * 1.16)), {"scale": "1.16 g"}),
    "offset": (distorting(lambda x, y, z, _: (x, y, z + 350)), {"offset": "mg along"}),
    "stuck axis": (distorting(lambda x, y, z, _: (12, y, z)), {"axes": "x felt no"}),
    "noise": (distorting(lambda x, y, z, n: (x + 40 * n, y, z)), {"noise": "firm", "wake-up": ""}),
    "slow clock": (setting("imu", rate_error_ppm=-300_000), {"rate": "too far", "faults": ""}),
    "fast clock": (setting("imu", rate_error_ppm=300_000), {"rate": "too far", "faults": ""}),
    "small FIFO": (with_fifo(keep_newest(120)), {"fifo": "loses samples", "faults": ""}),
    "silent overflow": (with_fifo(keep_newest(600)), {"fifo": "without saying", "faults": ""}),
    "no motion interrupt": (setting("imu", motion_works=False), {"wake-up": "does not wake"}),
    "restless": (setting("imu", moved=lambda *_, **__: True), {"wake-up": "while lying still"}),
    "noisy pressure": (pressure(lambda pa, n: pa + 16 * n), {"pressure": "shield", "height": ""}),
    "blocked hole": (pressure(lambda _, n: 100_000 + n), {"height": "hole is free"}),
    "frozen pressure": (setting("barometer", frozen=True), {"pressure": "the same", "faults": ""}),
    "loose wire": (lambda hat: hat.fail_next(2, after=500), {"faults": "bus 2; reseat"}),
    "frozen": (setting("imu", frozen=True), {"imu": "repeats one", "faults": "frozen"}),
    "zeros": (setting("imu", zeroed=True), {"imu": "[0, 0, 0] mg", "faults": ""}),
    "unplugged": (lambda hat: hat.imu.unplug(), {"imu": "no motion sensor answers"}),
    "unknown id": (setting("imu", chip_id=0x11), {"imu": "unknown id 0x11"}),
}  # fmt: skip


@pytest.mark.parametrize("name", FAULTS)
def test_each_fault_is_named_and_no_other(name):
    """An empty text marks a check that the fault may upset as well."""
    damage, expected = FAULTS[name]
    checkup, _ = run(damage)
    faults = parts(checkup, FAULT)
    assert set(faults) <= set(expected), checkup.report()
    for part, words in expected.items():
        assert words in faults.get(part, ""), checkup.report()


def test_a_fifo_that_slips_by_a_byte_when_nearly_full_is_named():
    def slip(fifo):
        if len(fifo) > 600:
            del fifo[:1]
            fifo.append(0)
        del fifo[1014:]

    checkup, _ = run(with_fifo(slip))
    assert "fifo" in parts(checkup, FAULT)


@pytest.mark.parametrize(
    "damage, part, words",
    [
        (setting("imu", rate_error_ppm=80_000), "rate", "54.0 Hz"),
        (distorting(lambda x, y, z, _: (x, y, z - 200)), "offset", "postures"),
        (lambda hat: hat.barometer.unplug(), "barometer", "no barometer answers"),
    ],
)
def test_what_motionhat_copes_with_is_a_note(damage, part, words):
    checkup, _ = run(damage)
    assert not parts(checkup, FAULT), checkup.report()
    assert words in parts(checkup, NOTE)[part]


def test_movements_that_were_not_made_are_never_passed_or_blamed_on_the_chips():
    checkup, _ = run(ignored=("turn", "shake", "lower", "lift"))
    assert not parts(checkup, FAULT)
    assert set(parts(checkup, NOTE)) == {"scale", "axes", "wake-up", "height"}


def test_a_hand_that_does_not_let_go_is_not_blamed_on_the_chip():
    def tremble_once_turned(x, y, z, noise):
        return (x + (math.copysign(45, noise) if z < 0 else 0), y, z)

    checkup, _ = run(distorting(tremble_once_turned))
    assert not parts(checkup, FAULT), checkup.report()
    assert "did not lie still" in parts(checkup, NOTE)["wake-up"]


@pytest.mark.parametrize(
    "pin, level, words",
    [
        (lambda hat: hat.interrupt, OK, "rises with motion"),
        (lambda _: False, FAULT, "never rose"),
        (lambda _: True, FAULT, "high without motion"),
    ],
)
def test_the_wake_pin(pin, level, words):
    assert words in parts(run(pin=pin, barometer=None)[0], level)["wake pin"]


def test_a_copy_is_tested_with_the_driver_that_the_config_names():
    hand = Hand()
    hat = emulated_hat(hand, barometer=None)
    hat.imu.chip_id = 0x11
    checkup = self_test(Config(imu="mpu6050@0x68"), hat.smbus(), hat.clock, hand.ask)
    assert not parts(checkup, FAULT) and "genuine" in parts(checkup, NOTE)["imu"]


def test_without_hardware_the_command_guides_judges_and_reports(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["doctor", "--self-test", "--emulate", "LPS25H,lsm9ds1"]) == 0
    shown, told = capsys.readouterr()
    assert [line[:6] for line in told.splitlines()[:5]] == [f"Step {n}" for n in range(1, 6)]
    report = (tmp_path / "motionhat-self-test.txt").read_text()
    assert shown in report and "lsm9ds1 at 0x6a" in shown and "chips: emulated" in report


def test_a_pi_is_tested_by_its_config_and_the_report_gives_nothing_away(tmp_path, monkeypatch):
    hand = Hand()
    hat = emulated_hat(hand)
    monkeypatch.setattr("motionhat.sensors.hardware.claim_bus", lambda _: hat.smbus())
    monkeypatch.setattr("motionhat.sensors.hardware.HostClock", lambda: hat.clock)
    monkeypatch.setattr("motionhat.cli.doctor._ask", hand.ask)
    monkeypatch.setattr(socket, "gethostname", lambda: "anns-wrist")
    hat.imu.motion_works = False
    config, report = tmp_path / "config.toml", tmp_path / "report.txt"
    config.write_text('[mqtt]\nurl = "mqtt://ann:sesame@home.invalid"\n[gps]\nposition = true\n')
    assert main(["doctor", "--self-test", "--config", str(config), "-o", str(report)]) == 1
    text = report.read_text()
    assert "FAULT  wake-up" in text
    for private in "anns-wrist", "sesame", "home.invalid", str(tmp_path), f"/{getpass.getuser()}":
        assert private not in text
    assert not re.search(r"\b1007[.\d]", text)  # the pressure, which tells the altitude


@pytest.mark.parametrize(
    "flags, told",
    [
        ("--emulate", "add --self-test"),
        ("-o report.txt", "add --self-test"),
        ("--self-test --simulate walk.csv", "use --emulate"),
        ("--self-test --emulate --config my.toml", "name the chips"),
        ("--board --mqtt mqtt://broker.invalid", "--mqtt has no use"),
        ("--self-test --emulate mpu605", "mpu6050"),
        ("--self-test --emulate mpu6050,lsm6dsl", "at most one IMU"),
        ("--self-test --emulate --board", "not allowed with"),
    ],
)
def test_flags_that_do_not_fit_get_one_line(flags, told, capsys):
    try:
        assert main(["doctor", *flags.split()]) == 1
    except SystemExit as stop:
        assert stop.code == 2
    complaint = capsys.readouterr().err
    assert told in complaint and complaint.count("\n") == 1
