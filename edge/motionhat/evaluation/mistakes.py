"""The rest and hills tracks: what is said of people who go nowhere, and of rides on a slope."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from motionhat.evaluation.tracks import FIRST_SCORED_S, BySecond
from motionhat.training.data.clip import Array, Clip
from motionhat.training.data.variations import cut, without_gps
from motionhat_core.vocabulary import (
    ACTIVITIES,
    CYCLING,
    ELEVATORS,
    POSTURES,
    STAIRS,
    STILL,
    UNKNOWN,
    VEHICLE,
    WALKING,
    mode_of,
)

Answers = Iterable[tuple[Clip, BySecond]]

_AT_REST = (STILL, *POSTURES)
_DEPARTURES = [name for name in ACTIVITIES if name not in (STILL, WALKING, UNKNOWN)]
_HILL_FILE_S = 160
_HILL_FROM_S = 10
_HILL_MPS = {CYCLING: 4, "car": 10, "bus": 10}
_SLOPES = (0.03, 0.08)
_PA_PER_M = 12
_BAROMETER_HZ = 4
_NOISE_PA = 1.3


def score_rest(answers: Answers) -> dict[str, Any] | None:
    """A departure is a change into anything but still, walking or unknown, or a start in one."""
    seconds = still = departures = 0
    for clip, by_second in answers:
        resting = _among(clip.labels(), _AT_REST)[FIRST_SCORED_S - 1 :]
        said = by_second("activity")[FIRST_SCORED_S - 1 :]
        if resting.any():
            changed = np.r_[True, said[1:] != said[:-1]]
            seconds += int(resting.sum())
            still += int((resting & (said == STILL)).sum())
            departures += int((resting & changed & _among(said, _DEPARTURES)).sum())
    if not seconds:
        return None
    hours = seconds / 3600
    return {
        "hours": hours,
        "still": still / seconds,
        "false_departures_an_hour": departures / hours,
    }


def on_hills(clips: Sequence[Clip], random: np.random.Generator) -> list[Clip]:
    """Each clip that is all cycling, car or bus, with simulated pressure and no GPS."""
    hills = []
    for clip in clips:
        if len(clip.classes) == 1 and (speed := _HILL_MPS.get(min(clip.classes))):
            clip = cut(without_gps(clip), 0, _HILL_FILE_S)
            times = np.arange(0, clip.seconds, 1 / _BAROMETER_HZ)
            climb_mps = speed * random.uniform(*_SLOPES) * random.choice([-1, 1])
            pressure_pa = 100_000 - _PA_PER_M * climb_mps * (times - _HILL_FROM_S).clip(0)
            pressure_pa += random.normal(0, _NOISE_PA, len(times))
            readings = np.column_stack([times * clip.rate_mhz / 1000, 100 * pressure_pa])
            hills.append(replace(clip, pressure_cpa=readings.astype(np.int64)))
    return hills


def score_hills(answers: Answers) -> dict[str, Any]:
    """For cycling and for vehicles, the share of labelled seconds called stairs or a lift."""
    counts = {CYCLING: [0, 0], VEHICLE: [0, 0]}
    for clip, by_second in answers:
        labelled = (clip.labels() != "")[FIRST_SCORED_S - 1 :]
        climbing = _among(by_second("activity"), STAIRS + ELEVATORS)[FIRST_SCORED_S - 1 :]
        own = counts[mode_of(min(clip.classes))]
        own[0] += int(labelled.sum())
        own[1] += int((labelled & climbing).sum())
    return {
        mode: {"seconds": seconds, "stairs_or_lift": wrong / seconds}
        for mode, (seconds, wrong) in counts.items()
        if seconds
    }


def duration_words(hours: float) -> str:
    return f"{hours:.1f} h" if hours >= 1 else f"{60 * hours:.0f} min"


def mistakes_as_text(summary: dict[str, Any]) -> Iterator[str]:
    for form, rest in summary["rest"].items():
        yield (
            f"rest, {form}: {rest['still']:.1%} called still, and "
            f"{rest['false_departures_an_hour']:.2f} false departures an hour "
            f"over {duration_words(rest['hours'])}"
        )
    for mode, hills in summary["hills"].items():
        yield f"simulated hills, {mode}: {hills['stairs_or_lift']:.1%} called stairs or a lift"


def _among(names: Array, wanted: Sequence[str]) -> Array:
    return np.fromiter((name in wanted for name in names), bool, len(names))
