"""Runs the benchmarks on a simulated commute, with every sensor always on."""

import functools
import json
import shutil
import subprocess
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import motionhat_drivers
from motionhat.base.errors import MotionhatError
from motionhat.base.progress import track
from motionhat.bundle.firmware import build_core
from motionhat.emulation import tape
from motionhat.portable.launcher import find_micropython, micropython_environment
from motionhat.profiling.traffic import record_traffic
from motionhat.recordings import Second, open_recording
from motionhat.replay import Replay
from motionhat.simulation import commute
from motionhat_core.model import Model
from motionhat_drivers.catalog import BAROMETERS, IMUS

_ROUNDS = 5
_USUAL_IMU = "mpu6050"
_USUAL_BAROMETER = "bmp280"


def on_micropython(model: bytes, rounds: int = 40) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        tape.save_tape(commute(), path := Path(folder, "tape"))
        files = {"model": model, "tape": path.read_bytes()}
    figures: dict[str, float] = json.loads(_run("workload.py", files, *files, str(rounds)))
    return figures


class _StoredCommute(list[Second]):
    rate_mhz = 50_000


@functools.cache
def _stored_commute() -> _StoredCommute:
    return _StoredCommute(commute())


def whole_path(model: bytes, imu: str, barometer: str | None, rounds: int = 15) -> dict[str, Any]:
    """The cost of all that a device computes between these chips' bytes and its events."""
    files = record_traffic(model, _stored_commute(), imu, barometer)
    figures = json.loads(_run("whole_path.py", files, str(rounds)))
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


def heap_bytes(model: bytes) -> dict[str, int]:
    files = {"model": model, "linked.mpy": build_core("x64", Model(model).method)}
    return {
        "heap_bytes": int(_run("heap.py", files, "model", "linked")),
        "heap_bytes_from_source": int(_run("heap.py", files, "model")),
    }


def _run(script: str, files: Mapping[str, bytes], *arguments: str) -> str:
    micropython = find_micropython()
    if not micropython:
        raise MotionhatError(
            "the benchmark needs MicroPython; in the checkout, run: pip install '.[bench]'"
        )
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        for name in script, "timing.py":
            shutil.copy(Path(__file__).with_name(name), folder)
        environment = micropython_environment()
        environment["MICROPYPATH"] += f":{Path(motionhat_drivers.__file__).parents[1]}"
        shutil.copy(tape.__file__, folder)
        result = subprocess.run(
            [micropython, "-X", "heapsize=64M", script, *arguments],
            cwd=folder,
            env=environment,
            capture_output=True,
            text=True,
        )
    if result.returncode:
        last_line = (result.stdout + result.stderr).strip().rpartition("\n")[2]
        raise MotionhatError(f"MicroPython could not run this model: {last_line}")
    return result.stdout


def replay_speed(model: bytes) -> float:
    """Seconds of a gzipped recording that CPython reads and recognises in a second of CPU."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "commute.csv.gz")
        commute().save(path)
        fastest = 0.0
        for _ in range(_ROUNDS):
            start = time.process_time()
            replay = Replay(open_recording(path), Model(model))
            list(replay)
            fastest = max(fastest, replay.recognizer.t / (time.process_time() - start))
    return fastest
