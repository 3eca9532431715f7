"""The core under MicroPython and CPython."""

from statistics import median

import numpy as np

from benchmarks.corpus import corpus_clips
from benchmarks.figures import TIMED, YARDSTICKS, Figures, cost, detail, merit
from motionhat.models import model_bytes
from motionhat.profiling import measure
from motionhat.simulation import simulate
from motionhat.teaching.lessons import from_recording
from motionhat.training.runner import recognise
from motionhat_core.model import Model
from support.needs import program

__all__ = ["interpreters", "speed"]

LESSONS = ("walking", "running", "cycling", "stairs_up") * 2
TIME, ALLOCATED = "yardsticks_per_128_samples", "bytes_allocated_per_128_samples"


def speed() -> Figures:
    """The figures of `motionhat bench`, and the core's time with eight lessons."""
    model, taught = model_bytes(), b""
    for number, scene in enumerate(LESSONS):
        taught, _ = from_recording(
            simulate([(scene, 63)], number), Model(model), taught, f"a{number}"
        )
    core, with_lessons = (measure.on_micropython(model, taught=each) for each in (b"", taught))
    paths = measure.every_chip(model)
    for name, value, target in (
        ("core", core[TIME], None),
        ("core_with_8_lessons", with_lessons[TIME], None),
        ("poll_median_chips", median(path[TIME] for path in paths), 0.85),
        ("poll_slowest_chips", max(path[TIME] for path in paths), 1.2),
    ):
        yield cost(f"time.{name}", value, "yardsticks per 128 samples", 2, target, YARDSTICKS)
    yield detail("yardstick", core["microseconds_per_yardstick"] / 1000, "ms", 2)
    allocated = max(each[ALLOCATED] for each in (core, with_lessons, *paths))
    yield cost("allocated", allocated, "bytes per 128 samples", target=0)
    yield cost("model", len(model) / 1000, "kB", target=16)
    yield cost("heap", measure.heap_bytes(model) / 1000, "kB")
    replay = measure.replay_cost(model)
    yield merit("replay.speed", replay["replay_times_real_time"], "times real time", 0, 1000, TIMED)
    yield cost("replay.memory", replay["replay_peak_bytes"] / 1e6, "MB", noise=0.1)


def interpreters(*, model: str = "default") -> Figures:
    """Every recording must give the same features and events under both."""
    program("micropython")
    clips, content = corpus_clips(), model_bytes(model)
    viper, plain = (recognise(content, clips, cpython=each) for each in (False, True))
    for clip, a, b in zip(clips, viper, plain, strict=True):
        assert a.events == b.events and np.array_equal(a.features, b.features), clip.name
    yield detail("alike", len(clips), "recordings", 0)
