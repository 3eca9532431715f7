"""The machine code that a Pico gets, run by 32-bit MicroPython under QEMU."""

import json
import os
import random
import subprocess
import sys
from array import array
from pathlib import Path

import pytest

from motionhat.bundle.compiler import compile_module
from motionhat.models import model_bytes
from motionhat.simulation import simulate
from pinned import play
from support.board import Rig, make_bundle
from support.needs import ROOT, run_micropython

SCRIPT = ROOT / "tests/on_micropython/play_signal.py"
PINNED = Path(play.FILES)
METHODS = ("default", "pocket", "ameva", "hsvm", "motion-states", "vibration-gyro")


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    """The core's modules, each compiled as a bundle is."""
    folder = tmp_path_factory.mktemp("armv6m")
    for source in (ROOT / "firmware/motionhat_core").rglob("*.py"):
        target = folder / source.relative_to(ROOT / "firmware").with_suffix(".mpy")
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(compile_module(source.read_text(), "armv6m"))
    return folder


def full_scale_seconds(chance):
    """Square waves up to the limits of a sample, alone and on top of gravity, and then noise."""
    for hz in 0.5, 2, 4, 12.5:
        for swing, rest in (32767, 0), (16000, 600), (3000, -600):
            for second in range(5):
                signs = [int((second + i / 50) * hz * 2) % 2 * 2 - 1 for i in range(50)]
                yield [rest + sign * swing - chance.randrange(2) for sign in signs for _ in "xyz"]
    for _ in range(10):
        yield [chance.choice((-32768, 32767)) for _ in range(150)]


@pytest.fixture(scope="module")
def signal(tmp_path_factory):
    folder = tmp_path_factory.mktemp("full-scale")
    chance = random.Random(1)
    with (folder / "signal.bin").open("wb") as file:
        for samples in full_scale_seconds(chance):
            pressure_cpa = chance.choice((3_000_000, 11_988_001, 12_000_000))
            file.write(array("i", (0, 0, 4, 1, *[pressure_cpa] * 4, chance.choice((0, 30_000)))))
            file.write(array("h", samples))
    return folder


def on_arm(signal, model, folder):
    paths = [folder, ROOT / "tests"]
    return json.loads(run_micropython(SCRIPT, signal, model, paths=paths, arm=True))


def on_cpython(signal, model):
    environment = {**os.environ, "PYTHONPATH": str(ROOT / "tests")}
    command = [sys.executable, SCRIPT, signal, model]
    return json.loads(subprocess.check_output(command, env=environment))


def assert_same_and_nothing_allocated(arm, cpython):
    for second, (row, expected) in enumerate(zip(arm["rows"], cpython["rows"], strict=True)):
        assert row == expected, f"second {second}"
    assert arm["events"] == cpython["events"] != []
    assert arm["allocated"] == 0


def test_it_is_32_bit_and_runs_the_compiled_files(compiled):
    code = "import sys, motionhat_core.scoring.network as m; print(sys.maxsize, m.__file__)"
    size, file = run_micropython("-c", code, paths=[compiled], arm=True).split()
    assert (int(size), Path(file).suffix) == (2**31 - 1, ".mpy")


def test_the_released_features_and_events_are_the_same(compiled):
    lines = run_micropython(play.__file__, paths=[compiled], arm=True).splitlines()
    assert lines == [f"{case}: same" for case in sorted(play.CASES)]


@pytest.mark.parametrize("method", METHODS)
def test_each_method_equals_cpython_at_full_scale(compiled, signal, method, tmp_path):
    model = tmp_path / "model.mhm"
    model.write_bytes(model_bytes(PINNED / f"{method}.mhm"))
    assert_same_and_nothing_allocated(on_arm(signal, model, compiled), on_cpython(signal, model))


@pytest.mark.parametrize("mount", ["wearable", "vehicle"])
def test_a_picos_bundle_gives_the_events_of_plain_bytecode(tmp_path, mount):
    script = [("still", 10), ("walking", 15), ("stairs_up", 15), ("bus", 40)]
    consoles = []
    for arch in "armv6m", "bytecode":
        make_bundle(tmp_path / arch, arch=arch, gps=True, position=True, mount=mount)
        with Rig(tmp_path / arch, simulate(script)) as rig:
            rig.run_until(lambda: rig.hat.finished)
        consoles.append((rig.decisions, rig.notices))
        assert len(rig.events) > 1
        # A box that is carried about says that it has come loose.
        usual = ("found", "the box") if mount == "vehicle" else "found"
        assert all(notice.startswith(usual) for notice in rig.notices)
    assert consoles[0] == consoles[1]
