"""Real recordings through the emulated chips and their drivers."""

import functools
from array import array
from collections import Counter
from itertools import combinations, cycle, islice
from pathlib import Path

import numpy as np

from benchmarks.corpus import corpus, corpus_clips
from benchmarks.figures import Figures, among, cost, detail, merit
from motionhat.base.progress import track
from motionhat.compiling import compile_kernels
from motionhat.emulation import emulated_hat
from motionhat.evaluation.folds import held_out_models
from motionhat.models import load_model
from motionhat.recordings import Recording, Second, feed_second, find_recordings, open_recording
from motionhat.training.data.variations import as_samples
from motionhat.training.methods import Options
from motionhat_core.model import Model
from motionhat_core.recognizer import Recognizer
from motionhat_device.hat import Hat
from motionhat_drivers.catalog import BAROMETERS, IMUS
from motionhat_drivers.hub import SensorHub

__all__ = ["agreement", "wake"]

HATS = list(zip(IMUS, cycle(BAROMETERS), strict=False))
DIRECT = ("no chips",)
LONGEST_S = 100
RATE_HZ = 50
DEEPEST_AFTER_S = 130
WALK_S = 30


class Opening(list):
    """The first seconds of a recording, read once."""

    def __init__(self, recording: Recording) -> None:
        super().__init__(islice(recording, LONGEST_S))
        self.rate_mhz = recording.rate_mhz
        self.has_pressure = recording.has_pressure


@functools.cache
def start_up_ms(imu: str, barometer: str | None) -> int:
    hat = emulated_hat(None, imu, barometer)
    SensorHub(hat.smbus(), Recognizer(load_model(None)), hat.clock)
    return hat.elapsed_ms


def activities(recording: Opening, model: Model, chips: tuple[str, ...]) -> list[str]:
    """At each second from the fifth. Every chip is timed to begin one second into the file."""
    found: list[str] = []
    recognizer = Recognizer(model, recording.rate_mhz, None, lambda r: found.append(r.activity))
    if chips == DIRECT:
        for second in recording[1:]:
            feed_second(recognizer, second)
    else:
        hat = emulated_hat(recording, chips[0], chips[1], seed=HATS.index(chips))
        hat.clock.sleep_ms(1000 - start_up_ms(chips[0], hat.barometer and chips[1]))
        hub = SensorHub(hat.smbus(), recognizer, hat.clock)
        while not hat.finished:
            for speed_cmps in hat.playback.take_speeds():
                recognizer.feed_speed(speed_cmps)
            hat.clock.sleep_ms(hub.poll())
    return found[4:]


def agreement(*, every: int = 60) -> Figures:
    """Seconds with the same activity, in every Nth recording, through hats with every chip."""
    files = find_recordings([corpus()])[::every]
    model = load_model(None)
    Recognizer(model)  # Only kernels that have been imported are compiled.
    compile_kernels()
    same: Counter[frozenset[tuple[str, ...]]] = Counter()
    seconds = 0
    for file in track(files, len(files), "playing"):
        recording = Opening(open_recording(file, gyro=False))
        found = {chips: activities(recording, model, chips) for chips in [*HATS, DIRECT]}
        length = min(map(len, found.values()))
        seconds += length
        for a, b in combinations(found, 2):
            same[frozenset((a, b))] += sum(found[a][at] == found[b][at] for at in range(length))
    unit = f"% of {seconds} s in {len(files)} files"
    least = min(same[frozenset(pair)] for pair in combinations(HATS, 2))
    yield merit("any_two_hats", 100 * least / seconds, unit, target=97)
    for chips in HATS:
        share = same[frozenset((chips, DIRECT))] / seconds
        yield detail(f"with_replay.{'+'.join(chips)}", 100 * share, "%")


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
    bus = emulated_hat(recording, imu, None)
    hat = Hat(bus.smbus(), bus.clock, model=model)
    while not bus.finished:
        wait_ms = hat.poll()
        if hat.activity == "walking":
            break
        if interrupt and hat.hub.asleep:
            bus.wait_for_interrupt(wait_ms)
        else:
            bus.clock.sleep_ms(wait_ms)
    return bus.elapsed_ms / 1000 - recording.walk_starts_s


def wake(folds: Path, imu: str = "", *, walks: int = 30) -> Figures:
    """A hat lies on a simulated table, then a real walk by an unseen person begins.

    FOLDS is the folder that `motionhat evaluate --models` fills.
    """
    imus, clips, random = among(IMUS, imu), corpus_clips(), np.random.default_rng(0)
    trials = held_out_models(clips, Options(), "fold", folds)
    models = {own[0].fold: Model(model) for model, own in trials}
    every = [
        (clip.accel_mg[start : start + WALK_S * RATE_HZ], models[clip.fold])
        for clip in clips
        for start, stop, label in clip.spans
        if label == "walking" and clip.rate_mhz == 1000 * RATE_HZ
        if stop - start >= WALK_S * RATE_HZ
    ]
    chosen = (every[index] for index in random.choice(len(every), walks, replace=False))
    played = [(TableThenWalk(walk_mg, random), model) for walk_mg, model in chosen]
    for name in track(imus, len(imus), "chips"):
        for way in "pin", "polling":
            delays = [latency_s(*each, name, way == "pin") for each in played]
            median, late, worst = np.percentile(delays, (50, 90, 100))
            yield cost(f"{name}.{way}.median", median, "s", target=6, noise=0.05)
            yield detail(f"{name}.{way}.p90", late, "s")
            yield detail(f"{name}.{way}.worst", worst, "s")
