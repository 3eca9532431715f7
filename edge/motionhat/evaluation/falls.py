"""Scores the fall detector on staged falls, their look-alikes and ordinary life."""

import logging
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from motionhat.base.errors import MotionhatError
from motionhat.base.progress import track
from motionhat.compiling import expect
from motionhat.evaluation.sources import sharing_people
from motionhat.training.data.clip import Clip
from motionhat.training.data.knocks import has_recovery, impacts_s, is_staged, stirred
from motionhat.training.data.variations import Random, as_samples, at_rate, cheap_chip
from motionhat.training.fitting.falls import FallFitter
from motionhat_core.falls import LEAST_RATE_HZ, Falls
from motionhat_core.model import Model
from motionhat_core.recognizer import Recognizer

log = logging.getLogger(__name__)

# A trial is put between its first and its last posture, as if the wearer kept still.
_BEFORE_S, _AFTER_S, _PADDING_NOISE_MG = 10, 20, 3
# A record from this long before an impact to this long after has found it.
_EARLY_S, _LATE_S = 1, 20
_CUT_S = 3
AS_RECORDED, WARIEST = "as recorded", "at its wariest"
_PLACES = {"wrist": "wrist", "dropped": "dropped"}


class Turn(NamedTuple):
    """Tables, the clips that they may be scored on, and a name for those."""

    name: str
    tables: bytes
    clips: Sequence[Clip]


def _clipped(clip: Clip, limit_mg: int) -> Clip:
    return replace(clip, accel_mg=clip.accel_mg.clip(-limit_mg, limit_mg))


def _restless(clip: Clip, random: Random) -> Clip:
    return stirred(clip, max(impacts_s(clip), default=_BEFORE_S) + 2, random)


def _cut_short(clip: Clip, _: Random) -> Clip:
    end_s = max(impacts_s(clip), default=clip.seconds - _AFTER_S - _CUT_S) + _CUT_S
    return replace(clip, accel_mg=clip.accel_mg[: round(end_s * clip.rate_mhz / 1000)])


_FORMS: dict[str, Callable[[Clip, Random], Clip]] = {
    AS_RECORDED: lambda clip, _: clip,
    WARIEST: lambda clip, _: clip,
    "clipped at 4 g": lambda clip, _: _clipped(clip, 4000),
    "clipped at 2 g": lambda clip, _: _clipped(clip, 2000),
    "at 20 Hz": lambda clip, _: at_rate(clip, 1000 * LEAST_RATE_HZ),
    "cheap chip": cheap_chip,
    "stirring afterwards": _restless,
    f"ending {_CUT_S} s after": _cut_short,
}


def held_out_turns(clips: Sequence[Clip], by: str) -> Iterator[Turn]:
    """Tables without each fold of people in turn, or without each source of falls."""
    groups = _by_source(clips) if by == "source" else _by_fold(clips)
    if sum(any(map(impacts_s, own)) for own in groups.values()) < 2:
        raise MotionhatError(
            f"leaving out each {by} needs falls in two or more; "
            "add some, or score a model trained elsewhere with --model"
        )
    fitter = FallFitter(clips)
    for name, held_out in groups.items():
        log.info("training without %s", name)
        yield Turn(name, fitter.tables({clip.person for clip in held_out}), held_out)


def _by_fold(clips: Sequence[Clip]) -> dict[str, list[Clip]]:
    # Folders give their folds apart, so one person might have two.
    folds = {clip.person: clip.fold for clip in clips}
    return {
        f"fold {fold}": [clip for clip in clips if folds[clip.person] == fold]
        for fold in sorted(set(folds.values()))
    }


def _by_source(clips: Sequence[Clip]) -> dict[str, list[Clip]]:
    """Sources without falls are dealt among those with some: the longest to the shortest."""
    groups, others = {}, []
    for sources in sharing_people(clips):
        own = [clip for clip in clips if clip.source in sources]
        if names := sorted({clip.source for clip in own if impacts_s(clip)}):
            groups[", ".join(names)] = own
        else:
            others.append(own)
    for own in sorted(others, key=_hours, reverse=True) if groups else ():
        min(groups.values(), key=_hours).extend(own)
    return groups


def _hours(clips: Sequence[Clip]) -> float:
    return sum(clip.seconds for clip in clips) / 3600


def _padded(clip: Clip, random: Random) -> Clip:
    accel, rate_hz = clip.accel_mg.clip(-8000, 8000), clip.rate_mhz / 1000
    edge = max(round(rate_hz / 2), 1)
    before, after = (
        random.normal(posture.mean(axis=0), _PADDING_NOISE_MG, (round(seconds * rate_hz), 3))
        for posture, seconds in ((accel[:edge], _BEFORE_S), (accel[-edge:], _AFTER_S))
    )
    spans = [(start + len(before), stop + len(before), label) for start, stop, label in clip.spans]
    accel = as_samples(np.vstack([before, accel, after]))
    return replace(clip, accel_mg=accel, gyro_ddps=None, spans=spans)


def fall_records(model: Model, tables: bytes, clip: Clip, wary: bool = False) -> list[Any]:
    """What a fresh device tells of the clip."""
    records: list[Any] = []
    recognizer = Recognizer(model, clip.rate_mhz)
    falls = Falls(recognizer, tables, lambda _, record: records.append(record))
    falls.wary_until = 86_400 * wary
    recognizer.feed(array("h", clip.accel_mg.tobytes()), len(clip.accel_mg))
    falls.finish()
    return records


class _Tally:
    """Counts by row of the table, and by what was counted."""

    def __init__(self) -> None:
        self.counts: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        self.delays_s: list[float] = []

    def add_trial(self, turn: str, form: str, clip: Clip, records: list[Any]) -> None:
        told = [record["t"] for record in records if record["type"] == "fall"]
        got_up = any(record["type"] == "got_up" for record in records)
        kind = "recoveries" if has_recovery(clip) else "falls"
        counts = Counter(look_alikes=not impacts_s(clip), false=bool(told and not impacts_s(clip)))
        for impact_s in impacts_s(clip):
            delays = [t - impact_s for t in told if -_EARLY_S <= t - impact_s <= _LATE_S]
            counts.update({kind: 1, f"{kind}_found": bool(delays)})
            counts.update({f"{kind}_got_up": bool(delays) and got_up, "twice": len(delays) > 1})
            self.delays_s += delays[:1] * (form == AS_RECORDED)
        self._add(turn, form, clip, counts)

    def add_ordinary(self, turn: str, clip: Clip, records: list[Any]) -> None:
        alarms = sum(record["type"] == "fall" for record in records)
        self._add(turn, AS_RECORDED, clip, Counter(seconds=clip.seconds, alarms=alarms))

    def _add(self, turn: str, form: str, clip: Clip, counts: Counter[str]) -> None:
        place = _PLACES.get(clip.placement, "trunk")
        for row in (form, turn) if form == AS_RECORDED and turn else (form,):
            self.counts[row, place].update(counts)


def summarise_falls(model: Model, turns: Sequence[Turn]) -> dict[str, Any]:
    """Staged clips are played in every form, and ordinary life as recorded."""
    played = [(turn, clip) for turn in turns for clip in turn.clips if clip.seconds]
    if not any(impacts_s(clip) for _, clip in played):
        raise MotionhatError("there is no fall to score; label the second around an impact 'fall'")
    expect(len(_FORMS) * sum(clip.seconds + _BEFORE_S + _AFTER_S for _, clip in played))
    tally, random = _Tally(), np.random.default_rng(1)
    alarms: Counter[str] = Counter()
    for turn, clip in track(played, len(played), "scoring falls"):
        if is_staged(clip):
            padded = _padded(clip, random)
            for form, change in _FORMS.items():
                records = fall_records(model, turn.tables, change(padded, random), form == WARIEST)
                tally.add_trial(turn.name, form, padded, records)
        else:
            tally.add_ordinary(turn.name, clip, records := fall_records(model, turn.tables, clip))
            alarms.update(clip.source for record in records if record["type"] == "fall")

    def rows(names: Sequence[str]) -> dict[str, Any]:
        return {
            name: {
                place: {key: int(count) for key, count in tally.counts[name, place].items()}
                for place in ("trunk", "wrist", "dropped")
                if (name, place) in tally.counts
            }
            for name in names
        }

    delays_s = sorted(round(delay_s, 1) for delay_s in tally.delays_s)
    return {
        "forms": rows([*_FORMS]),
        "left_out": rows([turn.name for turn in turns if turn.name]),
        "false_alarms_by_source": dict(alarms),
        "delay_s": {"median": median(delays_s), "longest": delays_s[-1]} if delays_s else None,
    }


def falls_as_text(summary: dict[str, Any]) -> Iterator[str]:
    rows = {f"without {name}": places for name, places in summary["left_out"].items()}
    rows |= summary["forms"]
    width = max(map(len, rows))
    recorded = summary["forms"][AS_RECORDED]
    for place in (place for place in ("trunk", "wrist") if place in recorded):
        yield f"{place:{width}}  {'falls found':17}{'look-alikes':17}false alarms"
        for name, places in rows.items():
            own = Counter(places.get(place, {}))
            cells = (
                _share(own["falls_found"], own["falls"]),
                _share(own["false"], own["look_alikes"]),
            )
            yield f"{name:{width}}  {cells[0]:17}{cells[1]:17}{_rate(own)}".rstrip()
        own = Counter(recorded[place])
        yield f"falls told with a getting up: {own['falls_got_up']}; told twice: {own['twice']}"
        if own["recoveries"]:
            found = _share(own["recoveries_found"], own["recoveries"])
            yield f"falls with a quick recovery: {found} found; {own['recoveries_got_up']} got up"
        yield ""
    if drops := Counter(recorded.get("dropped", {})):
        yield f"dropped devices called falls: {drops['false']} of {drops['look_alikes']}"
    if alarms := summary["false_alarms_by_source"]:
        yield "false alarms: " + ", ".join(f"{name} {count}" for name, count in alarms.items())
    if summary["delay_s"]:
        yield "delay: {median:.1f} s as a median, {longest} s at most".format(**summary["delay_s"])


def _share(count: int, total: int) -> str:
    return f"{count / total:.1%} of {total}" if total else "-"


def _rate(own: Counter[str]) -> str:
    if not (hours := own["seconds"] / 3600):
        return ""
    return f"{24 * own['alarms'] / hours:.1f} a day ({own['alarms']} in {hours:.1f} h)"
