"""Runs clips through the device's own code, with its kernels compiled if that repays."""

import io
import json
import tempfile
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from motionhat.base.errors import MotionhatError
from motionhat.base.progress import track
from motionhat.compiling import expect
from motionhat.emulation import tape
from motionhat.portable import worker
from motionhat.portable.launcher import find_micropython, launch
from motionhat.replay.charge import Usage
from motionhat.training.data.clip import Array, Clip
from motionhat.training.model_file import constant_model
from motionhat_core.features import COUNT
from motionhat_core.model import Model, ModelError
from motionhat_core.recognizer import Recognizer
from motionhat_drivers.catalog import watch_rate_mhz

_BATCH_S = 8000
_BLOCK_S = 600
# Fewer are done before other processes would have repaid their start.
_BATCHES_TO_SHARE = 6


@dataclass
class Run:
    """What the recognizer made of a clip. Row i of each array is of the second t = i + 1."""

    events: list[dict[str, Any]]
    steps: int
    features: Array
    measured: Array
    swings: Array  # candidate steps, whatever the activity
    vectors: Array  # the method's own features
    new_steps: Array = field(default_factory=lambda: np.zeros(0))  # those added to the count
    usage: Usage = field(default_factory=dict)  # empty with the sensors always on
    floors: int = 0

    def by_second(self, field: str = "activity") -> Array:
        """That field of the latest event; an empty string for null, or before the first."""
        values = np.full(len(self.features), "", object)
        for event in self.events:
            values[int(event["t"]) - 1 :] = event[field] or ""
        return values


def extract_features(clips: Sequence[Clip], title: str = "features") -> list[Run]:
    return recognise(constant_model("still"), clips, title)


def recognise(
    model: bytes,
    clips: Sequence[Clip],
    title: str = "recognising",
    cpython: bool = True,
    taught: bytes = b"",
    profile: str | None = None,
    imu: str = "mpu6050",
) -> list[Run]:
    """With a power `profile`, what a sleeping `imu`, barometer or GPS would miss is withheld.

    Without `cpython`, real MicroPython does the work. It gives the same bytes, more slowly.
    """
    _prepare(model, total_s := sum(clip.seconds for clip in clips))
    play = partial(_play, cpython, model, taught, profile or "", watch_rate_mhz(imu))
    batches: list[list[Clip]] = []
    seconds = _BATCH_S
    for clip in clips:
        if seconds >= _BATCH_S:
            batches.append([])
            seconds = 0
        batches[-1].append(clip)
        seconds += clip.seconds
    if len(batches) < _BATCHES_TO_SHARE:
        return [run for runs in track(map(play, batches), len(batches), title) for run in runs]
    with ProcessPoolExecutor(initializer=_prepare, initargs=(model, total_s)) as pool:
        try:
            done = track(pool.map(play, batches), len(batches), title)
            return [run for runs in done for run in runs]
        finally:
            pool.shutdown(cancel_futures=True)


def _prepare(model: bytes, seconds: int) -> None:
    try:
        Recognizer(Model(model))  # This imports the kernels of its method.
    except ModelError as error:
        raise MotionhatError(f"could not run this model: {error}") from None
    expect(seconds)


def _play(
    cpython: bool, model: bytes, taught: bytes, profile: str, watch_mhz: int, clips: list[Clip]
) -> list[Run]:
    loaded = Model(model)
    tapes = {f"{number}.tape": _tape(clip, loaded.needs_gyro) for number, clip in enumerate(clips)}
    if not cpython and (micropython := find_micropython()):
        files = {"model": model, "taught": taught, **tapes}
        return _runs(
            clips, *launch(micropython, worker.__name__, files, profile, watch_mhz, *tapes)
        )
    lines, rows = [], io.BytesIO()
    with tempfile.TemporaryDirectory() as folder:
        for name, content in tapes.items():
            (path := Path(folder, name)).write_bytes(content)
            lines.append(
                worker.play(loaded, taught, profile, watch_mhz, tape.load_tape(path), rows)
            )
    return _runs(clips, "\n".join(lines), rows.getvalue())


def _runs(clips: list[Clip], printed: str, written: bytes) -> list[Run]:
    rows = np.frombuffer(bytearray(written), np.uint8)
    runs = []
    for clip, line in zip(clips, printed.splitlines(), strict=True):
        seconds, steps, floors, vector_length, events, usage = json.loads(line)
        width = COUNT + 3 + 2 * vector_length
        own = rows[: seconds * width].reshape(seconds, width)[: clip.seconds]
        rows = rows[seconds * width :]
        measured, swings, steps_low_byte = own[:, COUNT : COUNT + 3].T
        vectors = own[:, COUNT + 3 :].copy().view(np.int16)
        new_steps = np.diff(steps_low_byte, prepend=np.uint8(0))
        modes = {tuple(mode): ms for mode, ms in usage}
        arrays = own[:, :COUNT], measured > 0, swings, vectors, new_steps
        runs.append(Run(events, steps, *arrays, modes, floors))
    return runs


def _tape(clip: Clip, with_gyro: bool) -> bytes:
    """The clip without its labels. A second of sleep has no samples."""
    blocks = (_block(clip, start_s, with_gyro) for start_s in range(0, clip.seconds, _BLOCK_S))
    tape.write_blocks(file := io.BytesIO(), blocks, clip.rate_mhz, len(clip.pressure_cpa) > 0)
    return file.getvalue()


def _block(clip: Clip, start_s: int, with_gyro: bool) -> "tape.Block":
    seconds = min(_BLOCK_S, clip.seconds - start_s)
    bounds = clip.sample_at(start_s + np.arange(seconds + 1))
    series = []
    for frames in clip.accel_mg, clip.gyro_ddps if with_gyro else None:
        values = bounds[:0] if frames is None else frames[bounds[0] : bounds[-1]]
        counts = np.diff(bounds)
        if frames is not None and clip.asleep is not None:
            awake = ~clip.asleep[start_s : start_s + seconds]
            values, counts = values[np.repeat(awake, counts)], counts * awake
        series.append((3 * np.r_[0, np.cumsum(counts)], values))
    for readings in clip.pressure_cpa, clip.speed_cmps:
        edges = np.searchsorted(readings[:, 0], bounds)
        at, values = readings[edges[0] : edges[-1]].T
        within_second = at - np.repeat(bounds[:-1], np.diff(edges))
        series += [(edges - edges[0], values), (edges - edges[0], within_second)]
    arrays = []
    for (edges, values), (_, kind) in zip(series, tape.SERIES, strict=True):
        arrays += [edges.astype("i"), values.astype(kind)]
    return [0] * seconds, [None] * seconds, arrays
