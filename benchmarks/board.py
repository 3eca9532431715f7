"""Bundles with an MPU-6050, a BMP280 and the default model."""

import ast
import itertools
import os
import shutil
from pathlib import Path

from benchmarks.figures import Figures, among, cost, detail
from motionhat.base.progress import track
from motionhat.bundle import bundle_files
from motionhat.bundle.compiler import compile_module
from motionhat.bundle.network import WIFI_PASSWORD_VARIABLE
from motionhat.config.board import BoardSettings
from motionhat.simulation import commute
from support.board import SSID, WIFI_PASSWORD, Rig, make_bundle, time_server
from support.broker import Broker
from support.needs import ROOT, run_micropython

__all__ = ["flash", "heap", "size"]

ARCHES = ("armv6m", "armv7emsp", "xtensawin", "rv32imc", "bytecode")
PICO = "armv6m"
GPS = {"gps": True, "receiver": "mtk"}
FULLEST = {**GPS, "position": True, "commands": True}
# All but the first have a network.
KINDS = {
    "console": {},
    "network": {},
    "falls": {"falls": True},
    "gps": GPS,
    "fullest": FULLEST,
    "box": {**FULLEST, "mount": "vehicle"},
}


def size() -> Figures:
    """Nothing is contacted."""
    os.environ[WIFI_PASSWORD_VARIABLE] = WIFI_PASSWORD
    network = {"ssid": SSID, "mqtt_url": "mqtt://127.0.0.1"}
    kinds = {"console": {}, "network": network, "everything": {**network, **GPS, "commands": True}}
    for arch, kind in track(itertools.product(ARCHES, kinds), len(ARCHES) * len(kinds), "bundles"):
        files = bundle_files(BoardSettings(arch=arch, **kinds[kind]))
        yield cost(f"{arch}.{kind}", sum(map(len, files.values())) / 1000, "kB", target=64)


def flash(*, step: int = 1) -> Figures:
    """Cut the power at every --step bytes that littlefs programs for three events.

    One of the three opens a segment of the outbox and removes the oldest.
    """
    script = ROOT / "tests/on_micropython/flash_cuts.py"
    cuts, erases = map(float, run_micropython(script, 47, 3, step, timeout=3600).split())
    yield detail("survived", cuts, "power cuts", 0)
    yield cost("erases", erases, "blocks an event", 2)


def heap(scratch: Path, kind: str = "") -> Figures:
    """Each --kind of a Pico's bundle plays a simulated commute under 32-bit ARM MicroPython."""
    with Broker(scratch) as broker, time_server(lambda: 1_798_000_000) as ntp:
        for name in track(chosen := among(KINDS, kind), len(chosen), "bundles"):
            servers = () if name == "console" else (broker, ntp)
            bundle = make_bundle(scratch / name, *servers, arch=PICO, **KINDS[name])
            most, stand_ins = most_in_use(bundle)
            sizes = itertools.count(most // 1000 * 1000 + 3000, 1000)
            smallest = next(size for size in sizes if runs_in(bundle, size + stand_ins))
            code = machine_code_bytes(scratch / f"{name}-debug", **KINDS[name])
            yield cost(f"{name}.in_use", most / 1000, "kB", noise=0.02)
            yield cost(f"{name}.smallest", smallest / 1000, "kB", 0, target=80, noise=0.03)
            yield cost(f"{name}.machine_code", code / 1000, "kB")


def most_in_use(bundle):
    most = 0
    with Rig(bundle, commute()) as rig:
        rig.run_for(1)  # Starting takes more, which the smallest heap shows.
        while not rig.hat.finished:
            most = max(most, rig.heap()[1])
        return most, rig.noted("heap")[0][1]


def runs_in(bundle, heap):
    shutil.rmtree(bundle / "outbox", ignore_errors=True)
    (bundle / "crash.json").unlink(missing_ok=True)
    with Rig(bundle, commute(), heap=heap) as rig:
        while rig.now_ms < 90_000:
            if not rig.serve():
                return False
        return not any(word in rig.console for word in ("emory", "kernels"))


def machine_code_bytes(folder, **settings):
    """The viper functions alone. A Pico keeps them on its heap, and this interpreter does not."""
    source = (make_bundle(folder, debug=True, **settings) / "motionhat.txt").read_text()
    parts = (ast.unparse(statement) for statement in ast.parse(source).body)
    kept = [part for part in parts if part.startswith("@micropython.viper") or "= const(" in part]
    return len(compile_module("\n".join(kept), PICO))
