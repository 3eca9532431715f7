"""From the deepest sleep to a "walking" event, through the real drivers and emulated chips.

python benchmarks/wake_latency.py FOLDS [IMU...]

The hat lies on a simulated table, then a real walk begins, by someone whom the model never saw.
Exits 1 if the median with the interrupt is above the target for any chip.
"""

import argparse
import statistics
import sys
from array import array
from pathlib import Path

import numpy as np
from corpus import corpus

from motionhat.base.progress import track
from motionhat.emulation import emulated_hat
from motionhat.models import load_model
from motionhat.recordings import Second
from motionhat.training.data.dataset import load_clips
from motionhat.training.data.variations import as_samples
from motionhat_core.recognizer import Recognizer
from motionhat_core.scheduler import WAKE_THRESHOLD_MG, Scheduler
from motionhat_drivers.catalog import IMUS
from motionhat_drivers.hub import SensorHub

TARGET_S = 6
RATE_HZ = 50
DEEPEST_AFTER_S = 130
WALK_S = 30
WALKS = 30


class TableThenWalk:
    rate_mhz = 1000 * RATE_HZ
    has_pressure = False

    def __init__(self, walk_mg, random):
        gravity_mg = walk_mg.mean(axis=0)
        gravity_mg *= 1000 / np.linalg.norm(gravity_mg)
        # The walk may begin at any moment of a second, and of a sleep.
        samples = DEEPEST_AFTER_S * RATE_HZ + random.integers(60 * RATE_HZ)
        self.walk_starts_s = samples / RATE_HZ
        self._mg = np.vstack([as_samples(random.normal(gravity_mg, 3, (samples, 3))), walk_mg])

    def __iter__(self):
        for at in range(0, len(self._mg), RATE_HZ):
            samples = array("h", self._mg[at : at + RATE_HZ].tobytes())
            yield Second(at * 1000 // RATE_HZ, 0, samples, None, (), (), None)


def latency_s(recording, model, imu, interrupt):
    hat = emulated_hat(recording, imu, None)
    scheduler = Scheduler("balanced", model.rate_hz)
    recognizer = Recognizer(model, on_second=scheduler.update)
    hub = SensorHub(
        hat.smbus(), recognizer, hat.clock, wake_mg=WAKE_THRESHOLD_MG, on_motion=scheduler.wake
    )
    hub.apply(scheduler.plan)
    while not hat.finished:
        wait_ms = hub.poll()
        if recognizer.activity == "walking":
            break
        if interrupt and hub.asleep:
            hat.wait_for_interrupt(wait_ms)
        else:
            hat.clock.sleep_ms(wait_ms)
    return hat.elapsed_ms / 1000 - recording.walk_starts_s


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folds", type=Path)
    parser.add_argument("imus", nargs="*", metavar="IMU", default=IMUS, help="default: all")
    args = parser.parse_args()
    random = np.random.default_rng(0)
    walks = [
        (clip.accel_mg[start : start + WALK_S * RATE_HZ], clip.fold)
        for clip in load_clips([corpus()])
        for start, stop, label in clip.spans
        if label == "walking" and clip.rate_mhz == 1000 * RATE_HZ
        if stop - start >= WALK_S * RATE_HZ
    ]
    trials = [
        (TableThenWalk(walks[index][0], random), load_model(args.folds / f"{walks[index][1]}.mhm"))
        for index in random.choice(len(walks), WALKS, replace=False)
    ]
    print(f"Seconds, as median / 90th percentile / worst of {WALKS} walks (cut off at {WALK_S} s)")
    print("| IMU | With the interrupt | Polling |\n| --- | --- | --- |")
    missed = []
    for imu in track(args.imus, len(args.imus), "chips"):
        cells = []
        for interrupt in True, False:
            delays = [latency_s(*trial, imu, interrupt) for trial in trials]
            cells.append(" / ".join(f"{s:.1f}" for s in np.percentile(delays, (50, 90, 100))))
            if interrupt and statistics.median(delays) > TARGET_S:
                missed.append(imu)
        print("|", " | ".join([imu, *cells]), "|")
    if missed:
        sys.exit(f"Above {TARGET_S} s: {', '.join(missed)}")


if __name__ == "__main__":
    main()
