"""What a board says when something is wrong with its files, its pins or its code."""

import json
import re
import subprocess
import sys

import mpy_cross
import pytest

from motionhat.bundle import firmware
from motionhat.cli import main
from motionhat.models import model_bytes
from motionhat.simulation import simulate
from support.board import Rig, make_bundle
from support.needs import micropython

HEALTH = "motionhat/pico/health"


def until_reset(rig):
    while rig.serve():
        assert rig.now_ms < 60_000, "it has not failed"
    assert rig.noted("reset")


def only_line(folder):
    with Rig(folder) as rig:
        until_reset(rig)
    assert len(rig.console.splitlines()) == 1
    return rig.notices[0]


def health(rig, subscriber):
    rig.run_until(lambda: subscriber.on(HEALTH))
    return subscriber.on(HEALTH)[0].json


@pytest.fixture
def alter(monkeypatch):
    """`alter(pattern, new)` changes the source of the next bundle, just before it is compiled."""
    compile_module = firmware.compile_module

    def set_change(pattern, new):
        def altered(source, *options):
            source, count = re.subn(pattern, new, source, count=1)
            assert count
            return compile_module(source, *options)

        monkeypatch.setattr(firmware, "compile_module", altered)

    return set_change


@pytest.mark.parametrize(
    ("name", "damage", "cause"),
    [
        ("model.mhm", lambda data: data[:-9], "the model is damaged"),
        ("model.mhm", None, "ENOENT"),
        ("config.json", lambda data: data.replace(b'"version": 2', b'"version": 3'), "newer"),
    ],
)
def test_a_bad_file_gets_one_line_and_a_reset(folder, name, damage, cause):
    path = make_bundle(folder) / name
    path.write_bytes(damage(path.read_bytes())) if damage else path.unlink()
    assert re.search(f"{name}: .*{cause}.*; copy the whole bundle", only_line(folder))


@pytest.mark.parametrize(
    ("settings", "line"),
    [
        ({"scl": 7}, "I2C bus 0, SDA 4, SCL 7: bad SCL pin; set sensors.bus, sda and scl"),
        ({"wake_pin": 40}, "wake pin 40: invalid pin; set sensors.wake_pin"),
        ({"gps": True, "rx": 40}, "UART 0, TX 0, RX 40: invalid pin; set gps.uart"),
    ],
)
def test_a_wrong_pin_is_named(folder, settings, line):
    assert line in only_line(make_bundle(folder, **settings))


def test_bytecode_on_a_board_with_one_bus_takes_that(folder):
    with Rig(make_bundle(folder, arch="bytecode", sda=6, scl=7), port="esp32") as rig:
        rig.run_for(1)
    assert rig.noted("i2c") == [[0, 6, 7]]


def test_a_missing_half_of_the_firmware_is_named(folder, broker):
    (make_bundle(folder, broker) / "uplink.mpy").unlink()
    with Rig(folder) as rig:
        until_reset(rig)
    assert re.search("network's code: .*uplink.*; copy the whole bundle", rig.notices[-1])


def test_an_error_at_every_start_is_written_to_flash_once(folder):
    only_line(make_bundle(folder, scl=7))
    written = (folder / "crash.json").stat()
    only_line(folder)
    assert (folder / "crash.json").stat().st_ino == written.st_ino


def test_a_bundle_for_another_processor_says_so(folder):
    make_bundle(folder, arch="rv32imc")
    done = subprocess.run([*micropython(), "main.py"], cwd=folder, capture_output=True, text=True)
    assert "this is for rv32imc; check --arch" in json.loads(done.stdout)["notice"]


def test_a_crash_gives_its_line_and_is_sent_after_the_reset(folder, broker, subscriber, alter):
    alter(r"self\.events\.seq \+ 1", "self.events.seq + 1 // self.events.seq")
    with Rig(make_bundle(folder, broker, debug=True)) as rig:
        until_reset(rig)
        line = re.search(r'"motionhat.txt", line (\d+), in _store_change\n', rig.console)
        source = (folder / "motionhat.txt").read_text().splitlines()
        assert "events.seq + 1" in source[int(line[1]) - 1]
        assert "ZeroDivisionError" in rig.notices[-1]
        alter("^", "")
        make_bundle(folder, broker)
        assert not (folder / "motionhat.txt").exists()
        rig.power_on()
        crash = health(rig, subscriber)["last_crash"]
    assert line[0] in crash["traceback"]
    assert crash["error"].startswith("ZeroDivisionError")
    assert 3 <= crash["uptime_s"] <= 8


def test_a_bug_in_the_network_code_is_kept_and_sampling_goes_on(folder, broker, alter):
    alter(r"self\.stage = 'Wi-Fi'", "self.stage = {}['Wi-Fi']")
    with Rig(make_bundle(folder, broker, debug=True), simulate([("walking", 30)])) as rig:
        rig.run_for(20)
    assert "in connect" in json.loads((folder / "crash.json").read_text())["traceback"]
    assert not rig.noted("reset")


def test_too_little_memory_is_named(folder, alter):
    alter(r"self\._chores_s = 0", "self._chores_s = bytearray(1 << 29)")
    with Rig(make_bundle(folder, debug=True)) as rig:
        until_reset(rig)
    assert re.search("MemoryError.*smaller model", rig.notices[0])


@pytest.mark.parametrize("content", ["", "[1]", '{"version": 2, "error": "later"}'])
def test_a_damaged_or_newer_crash_file_is_left_out(folder, broker, subscriber, content):
    (make_bundle(folder, broker) / "crash.json").write_text(content)
    with Rig(folder) as rig:
        assert health(rig, subscriber)["last_crash"] is None


def test_a_wrongly_compiled_kernel_is_noticed(folder, broker, subscriber, alter):
    alter(r"(?s)(def \w+__root_of\(.*?return )", r"\g<1>1 + ")
    with Rig(make_bundle(folder, broker, debug=True)) as rig:
        assert health(rig, subscriber)["kernels"] == "wrong"
        rig.run_for(60)
    assert sum("kernels are wrong" in notice for notice in rig.notices) == 2


def test_a_model_copied_over_the_bundled_one_raises_no_alarm(folder, broker, subscriber):
    (make_bundle(folder, broker, model="pocket") / "model.mhm").write_bytes(model_bytes("waist"))
    with Rig(folder) as rig:
        assert health(rig, subscriber)["kernels"] == "ok"


@pytest.mark.parametrize(
    ("version", "cause"),
    [("1.26.0", "wrongly"), ("1.26.1", "wrongly"), ("1.27.0", "wrongly"), ("1.22.2", "too old")],
)
def test_a_faulty_compiler_is_refused(folder, monkeypatch, capsys, version, cause):
    greeting = f"print('MicroPython v{version} on 2025-12-13; mpy-cross emitting mpy v6.3')"
    command = [sys.executable, "-c", greeting]
    monkeypatch.setattr(mpy_cross, "run", lambda *_, **pipes: subprocess.Popen(command, **pipes))
    assert main(["bundle", str(folder)]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert re.search(f"{version} .*{cause}.*pip install -U mpy-cross", line)
    assert not folder.exists()
