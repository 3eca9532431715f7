"""The figures of `motionhat bench`, from a simulated commute, with every sensor always on."""

import functools
import json
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from motionhat.base.errors import MotionhatError
from motionhat.base.extras import install_command
from motionhat.base.progress import track
from motionhat.bundle.library import build_library
from motionhat.emulation import save_tape
from motionhat.portable.launcher import find_micropython, launch
from motionhat.profiling.traffic import record_traffic
from motionhat.recordings import Second
from motionhat.simulation import commute, simulate
from motionhat_drivers.catalog import BAROMETERS, IMUS

_COMMUTES_REPLAYED = 10  # about an hour
_USUAL_IMU = "mpu6050"
_USUAL_BAROMETER = "bmp280"


def on_micropython(model: bytes, rounds: int = 40, taught: bytes = b"") -> dict[str, float]:
    """The cost of the core alone."""
    with tempfile.TemporaryDirectory() as folder:
        save_tape(_stored_commute(), path := Path(folder, "tape"))
        files = {"model": model, "taught": taught, "tape": path.read_bytes()}
    return dict(_run("motionhat.profiling.workload", files, rounds))


class _StoredCommute(list[Second]):
    rate_mhz = 50_000


@functools.cache
def _stored_commute() -> _StoredCommute:
    return _StoredCommute(commute())


def whole_path(
    model: bytes, imu: str = _USUAL_IMU, barometer: str | None = None, rounds: int = 15
) -> dict[str, Any]:
    """The cost of all that a device computes between these chips' bytes and its events."""
    files = record_traffic(model, _stored_commute(), imu, barometer)
    figures = _run("motionhat.profiling.whole_path", files, rounds)
    return {"imu": imu, "barometer": barometer, **figures}


def every_chip(model: bytes) -> list[dict[str, Any]]:
    """Each chip beside the usual other one, and then the slowest two together."""
    pairs = [(imu, _USUAL_BAROMETER) for imu in IMUS]
    pairs += [(_USUAL_IMU, barometer) for barometer in BAROMETERS if barometer != _USUAL_BAROMETER]
    rows = {pair: whole_path(model, *pair) for pair in track(pairs, len(pairs), "chips")}
    cost = {pair: row["driver_yardsticks_per_128_samples"] for pair, row in rows.items()}
    slowest = (
        max(IMUS, key=lambda imu: cost[imu, _USUAL_BAROMETER]),
        max(BAROMETERS, key=lambda barometer: cost[_USUAL_IMU, barometer]),
    )
    if slowest not in rows:
        rows[slowest] = whole_path(model, *slowest)
    return list(rows.values())


def heap_bytes(model: bytes) -> int:
    """What the library keeps for a `Hat` without chips."""
    script = Path(__file__).with_name("heap.py").read_bytes()
    return int(_run("heap", {**build_library(), "heap.py": script, "model": model}))


def replay_cost(model: bytes) -> dict[str, float]:
    """Of the whole `replay` command on a gzipped file, its start included."""
    recording = simulate(commute().script * _COMMUTES_REPLAYED)
    with tempfile.TemporaryDirectory() as folder:
        recording.save(path := Path(folder, "commutes.csv.gz"))
        command = "replay", path, "--json", "--model", "./model"
        run = launch(
            [sys.executable], "motionhat.profiling.replay_cost", {"model": model}, *command
        )
    cpu_s, peak_bytes = json.loads(run.printed.splitlines()[-1])
    seconds = sum(length_s for _, length_s in recording.script)
    return {"replay_times_real_time": seconds / cpu_s, "replay_peak_bytes": peak_bytes}


def _run(module: str, files: Mapping[str, bytes], *arguments: object) -> Any:
    if not (micropython := find_micropython()):
        raise MotionhatError(f"the benchmark needs MicroPython; run: {install_command('bench')}")
    return json.loads(launch(micropython, module, files, *arguments).printed)
