"""Whole days, scored as their owner would read the log: by trips, events and steps."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from statistics import fmean, median
from typing import Any

import numpy as np
from tabulate import tabulate

from motionhat.base.errors import MotionhatError
from motionhat.evaluation.events import stretches
from motionhat.evaluation.steps import counted_steps
from motionhat.evaluation.stitching import DAY_S, PLACES, Day, stitch_days
from motionhat.evaluation.tracks import TRACKS
from motionhat.history import segments
from motionhat.history.trips import Trip, trips_of
from motionhat.replay.charge import Usage, always_on, estimate
from motionhat.training.data.clip import Array, Clip
from motionhat.training.data.variations import without_barometer, without_gps
from motionhat.training.runner import Run, recognise
from motionhat_core.model import Model
from motionhat_core.vocabulary import CYCLING, ELEVATORS, STILL, UNKNOWN, VEHICLE, WALKING, mode_of

SENSORS: dict[str, Callable[[Clip], Clip]] = {
    "GPS and barometer": lambda clip: clip,
    "barometer": without_gps,
    "neither": lambda clip: without_barometer(without_gps(clip)),
}
Played = list[tuple[Day, Run]]
_CHANGES = {
    "walk_delay_s": (STILL, WALKING),
    "ride_delay_s": (WALKING, VEHICLE),
    "getting_off_delay_s": (VEHICLE, WALKING),
}
# An event may come this long after the activity that it reports has ended.
_LATE_S = 10
_LINES = {
    "false_trips": ("false trips a day", ".1f"),
    "missed_trips": ("missed trips a day", ".1f"),
    "true_trips": ("true trips a day", ".1f"),
    "false_rides": ("false rides a day, bicycle or vehicle", ".1f"),
    "missed_lifts": ("missed lifts a day", ".1f"),
    "true_lifts": ("true lifts a day", ".1f"),
    "events": ("events a day", ".0f"),
    "true_changes": ("true changes a day", ".0f"),
    "events_a_change": ("events for each true change", ".2f"),
    "wrist_step_error": ("error of the day's steps, wrist", ".1%"),
    "elsewhere_step_error": ("error of the day's steps, elsewhere", ".1%"),
    "modes_macro_f1": ("modes, macro F1", ".3f"),
    "walk_delay_s": ("median seconds to notice a walk", ".0f"),
    "ride_delay_s": ("median seconds to notice a ride", ".0f"),
    "getting_off_delay_s": ("median seconds to notice getting off", ".0f"),
    "chips_charge_saved": ("estimated saving, MPU-6050 and BMP280", ".0%"),
    "gps_on": ("GPS on", ".1%"),
}


def summarise_days(
    trials: Sequence[tuple[bytes, list[Clip]]], profile: str | None, seconds: int = DAY_S
) -> dict[str, Any]:
    """Each trial gives up to two days, which its own model plays. No `profile` is always on."""
    played: dict[str, Played] = {name: [] for name in SENSORS}
    for seed, (model, clips) in enumerate(trials):
        for day in stitch_days(clips, seed, seconds):
            forms = [form(day.clip) for form in SENSORS.values()]
            for name, run in zip(
                SENSORS, recognise(model, forms, "day", profile=profile), strict=True
            ):
                played[name].append((day, run))
    if not played["neither"]:
        raise MotionhatError("a day needs recordings of both rest and walking; add some of each")
    rate_hz = Model(trials[0][0]).rate_hz
    figures = {name: score_days(own, rate_hz) for name, own in played.items()}
    figures["barometer"]["gps_on"] = figures["neither"]["gps_on"] = None
    figures["neither"]["chips_charge_saved"] = None
    return {"days": len(played["neither"]), "profile": profile, "sensors": figures}


def score_days(played: Played, model_rate_hz: int = 25) -> dict[str, Any]:
    counts = [_counts(day, run) for day, run in played]
    figures: dict[str, Any] = {name: fmean(each[name] for each in counts) for name in counts[0]}
    figures["events_a_change"] = figures["events"] / figures["true_changes"]
    for place in PLACES:
        errors = [
            abs(int(run.new_steps[day.steps_known].sum()) / day.steps - 1)
            for day, run in played
            if day.place == place and day.steps and counted_steps(run)
        ]
        figures[f"{place}_step_error"] = fmean(errors) if errors else None
    answers = [(day.clip, run.by_second) for day, run in played]
    figures["modes_macro_f1"] = TRACKS["modes"].score(answers).macro_f1
    for name, change in _CHANGES.items():
        delays = [seconds for day, run in played for seconds in _delays(day, run, *change)]
        figures[name] = median(delays) if delays else None
    full = always_on(model_rate_hz)
    usage = total_usage(run for _, run in played) or full
    used_ua, full_ua = (estimate(each, receiver=None).total_ua for each in (usage, full))
    figures["chips_charge_saved"] = 1 - used_ua / full_ua
    figures["gps_on"] = sum(ms for mode, ms in usage.items() if mode[3]) / sum(usage.values())
    return figures


def total_usage(runs: Iterable[Run]) -> Usage:
    return dict(sum((Counter(run.usage) for run in runs), Counter()))


def _counts(day: Day, run: Run) -> dict[str, int]:
    said = run.by_second()
    true_trips, trips = _trips(day.activities), _trips(said)
    true_lifts = [span for span in stretches(day.activities) if span[2] in ELEVATORS]
    on_wheels = np.isin(day.activities, (CYCLING, VEHICLE))
    return {
        "false_trips": _unmatched(trips, true_trips),
        "missed_trips": _unmatched(true_trips, trips),
        "true_trips": len(true_trips),
        "false_rides": sum(
            name in (CYCLING, VEHICLE) and not on_wheels[max(start - _LATE_S, 0) : stop].any()
            for start, stop, name in stretches(said)
        ),
        "missed_lifts": sum(
            name not in said[start : stop + _LATE_S] for start, stop, name in true_lifts
        ),
        "true_lifts": len(true_lifts),
        "events": len(run.events),
        "true_changes": len(stretches(day.activities)),
    }


def _trips(activities: Array) -> list[Trip]:
    """The trips that `motionhat log` would list."""
    changes = [(start, name or UNKNOWN) for start, _, name in stretches(activities)]
    events = [
        (t, {"t": t, "activity": name, "steps": 0, "floors": 0})
        for t, name in [*changes, (len(activities), UNKNOWN)]
    ]
    return trips_of(segments.segments_of(segments.Run(events=events)))


def _unmatched(trips: list[Trip], others: list[Trip]) -> int:
    return sum(
        not any(trip.start < other.end and other.start < trip.end for other in others)
        for trip in trips
    )


def _delays(day: Day, run: Run, before: str, after: str) -> Iterator[int]:
    """A change that is never reported counts as the whole length of what it led to."""
    said, labels = run.by_second(), day.clip.labels()
    for start, stop, name in stretches(day.activities):
        if name == after and start and labels[start] and day.activities[start - 1] == before:
            right = (at for at in range(start, stop) if mode_of(said[at]) == after)
            yield next(right, stop) + 1 - start


def days_as_text(summary: dict[str, Any]) -> Iterator[str]:
    columns = summary["sensors"]
    power = f"profile {summary['profile']}" if summary["profile"] else "sensors always on"
    rows = [
        [title, *("-" if own[key] is None else format(own[key], style) for own in columns.values())]
        for key, (title, style) in _LINES.items()
    ]
    headings = [f"{summary['days']} stitched days of 16 h, {power}", *columns]
    right = ["left"] + ["right"] * len(columns)
    yield tabulate(rows, headings, "plain", disable_numparse=True, colalign=right)
