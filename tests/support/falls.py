"""Samples for the fall detector, and that detector behind emulated chips or under MicroPython."""

import csv
import json
from array import array

import numpy as np

from motionhat.emulation import emulated_hat
from motionhat.models import fall_tables, load_model, model_bytes
from motionhat.portable.launcher import launch
from motionhat.recordings import Second
from motionhat.simulation import simulate
from motionhat.training.data.dataset import load_clips
from motionhat_core.falls import Falls
from motionhat_device.hat import Hat
from support.needs import ROOT, micropython, shared


def rows_of(*script, seed=0):
    """Simulated scenes as rows of mg, at 50 Hz. A fall's impact comes 0.9 s into its scene."""
    seconds = [second.accel_mg for second in simulate(script, seed)]
    return np.concatenate(seconds).reshape(-1, 3)


def as_samples(rows):
    return array("h", np.rint(rows).astype(np.int16).tobytes())


class Rows(list):
    """Rows at 50 Hz, as a recording."""

    rate_mhz = 50_000

    def __init__(self, rows):
        for at in range(0, len(rows) - 49, 50):
            self.append(Second(20 * at, 0, as_samples(rows[at : at + 50]), None, (), (), None))


def falls_from_rest(count, source="hifd"):
    """Recorded falls with 25 s of rest until 1.5 s before the impact, after a simulated walk."""
    with shared("falls/index.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["source"] == source and row["impact_s"]]
    random = np.random.default_rng(0)
    walk = rows_of(("still", 5), ("walking", 12))
    for row in rows[:: len(rows) // count][:count]:
        (clip,) = load_clips([shared(f"falls/{row['file']}")])
        fall = clip.accel_mg[round(50 * float(row["impact_s"])) - 75 :]
        before = random.normal(fall[:5].mean(axis=0), 3, (1250 + random.integers(250), 3))
        after = random.normal(fall[-25:].mean(axis=0), 3, (200, 3))
        yield Rows(np.vstack([walk, before, fall, after]))


def on_chips(recording, imu, wake_line=False, profile="swift", detector_works=True):
    """The records, and the seconds for which the IMU slept before the first."""
    model, records, asleep_s = load_model(), [], 0
    chips = emulated_hat(recording, imu, None)
    chips.imu.motion_works = detector_works
    hat = Hat(chips.smbus(), chips.clock, model=model, profile=profile, barometer=False)
    Falls(hat.recognizer, fall_tables(model), lambda _, record: records.append(record))
    hat.scheduler.keep_sampling(wake_line and hat.hub.imu.WAKES_AT_ONCE)
    while not chips.finished:
        wait_ms, since_ms = hat.poll(), chips.elapsed_ms
        (chips.wait_for_interrupt if wake_line else chips.clock.sleep_ms)(wait_ms)
        asleep_s += (chips.elapsed_ms - since_ms) / 1000 * (hat.hub.asleep and not records)
    return records, asleep_s


def on_micropython(rows, rounds=0):
    """The `records`, the bytes `allocated`, and the `yardsticks` that falls add to 128 samples."""
    script = (ROOT / "tests/on_micropython/watch_falls.py").read_bytes()
    files = {"watch.py": script, "model": model_bytes(), "samples": as_samples(rows).tobytes()}
    command = [*micropython(), "-X", "heapsize=64M"]
    return json.loads(launch(command, "watch", files, rounds).printed)
