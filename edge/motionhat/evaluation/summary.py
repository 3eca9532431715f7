"""All the figures of an evaluation, as data and as text."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from tabulate import tabulate

from motionhat.evaluation.events import events_as_text, score_events
from motionhat.evaluation.families import families_as_text, score_families
from motionhat.evaluation.folds import FORMS, Trial, answers, run_trials
from motionhat.evaluation.hapt import score_windows
from motionhat.evaluation.hard_cases import CASES, cases_as_text, score_case
from motionhat.evaluation.mistakes import rest_as_text, score_rest
from motionhat.evaluation.sources import score_sources, sources_as_text
from motionhat.evaluation.steps import counted_steps, score_steps, steps_as_text
from motionhat.evaluation.tracks import TRACKS, Score, Track
from motionhat.training.data.clip import Clip
from motionhat.training.placed_models import HAPT_TEST_PEOPLE
from motionhat_core.model import Model
from motionhat_core.vocabulary import (
    ACTIVITIES,
    ELEVATORS,
    POSTURES,
    STAIRS,
    VEHICLES,
    activity_of,
)


def tracks_for(clips: Sequence[Clip]) -> dict[str, Track]:
    """The standard tracks that the clips have seconds for, and one for what they leave out.

    A user's own classes come first, and take the place of the modes.
    """
    tracks = {name: track for name, track in TRACKS.items() if any(map(track.covers, clips))}
    labels = {label for clip in clips for label in clip.classes}
    every = {"activities": Track(tuple(sorted(set(map(activity_of, labels)))), activity_of)}
    if labels - {*ACTIVITIES, *VEHICLES, *POSTURES}:
        return every | {name: track for name, track in tracks.items() if name != "modes"}
    climbing = any(len(t.pressure_cpa) and t.classes & {*STAIRS, *ELEVATORS} for t in clips)
    return tracks | every if climbing and "floors" not in tracks else tracks


def summarise(trials: Sequence[Trial], profile: str | None = None) -> dict[str, Any]:
    """With a power `profile`, the sensors sleep in every track but hapt's windows."""
    clips = [clip for _, held_out in trials for clip in held_out]
    tracks = tracks_for(clips)
    recorded = run_trials(trials, profile=profile)
    if any(event["posture"] for _, run in recorded for event in run.events):
        tracks["postures"] = Track(POSTURES, event_field="posture")
    summary: dict[str, Any] = {
        "version": 2,
        "profile": profile,
        "tracks": {},
        "rest": {},
        "vehicle_family": {},
        "sources": score_sources(answers(recorded)),
        "events": score_events(recorded),
        "steps": score_steps((clip, run.steps) for clip, run in recorded if counted_steps(run)),
        "hard_cases": {name: own for name in CASES if (own := score_case(name, trials, profile))},
    }
    for form in FORMS:
        if form == "without GPS" and not any(len(clip.speed_cmps) for clip in clips):
            continue
        said = answers(run_trials(trials, form, profile, recorded))
        if rest := score_rest(said):
            summary["rest"][form] = rest
        if families := score_families(said):
            summary["vehicle_family"][form] = families
        for name, track in tracks.items():
            score = track.score(said)
            if score.present:
                summary["tracks"].setdefault(name, {})[form] = _figures(score)
    windows = _hapt_windows(trials)
    if windows:
        summary["tracks"]["hapt windows"] = {"as recorded": _figures(windows)}
    return summary


def _hapt_windows(trials: Sequence[Trial]) -> Score | None:
    """Only a model for a known placement gives all six of hapt's labels."""
    scores = [
        score_windows(model, tested)
        for model, clips in trials
        if Model(model).method == "placed"
        and (tested := [clip for clip in clips if clip.person in HAPT_TEST_PEOPLE])
    ]
    if not scores:
        return None
    return Score(scores[0].classes, sum((score.seconds for score in scores), Counter()))


def _figures(score: Score) -> dict[str, Any]:
    others = sorted({answer for _, answer in score.seconds} - set(score.present))
    return {
        "macro_f1": score.macro_f1,
        "accuracy": score.accuracy,
        "right_when_named": score.right_when_named,
        "classes": {
            name: {
                "seconds": score.support(name),
                "precision": score.precision(name),
                "recall": score.recall(name),
                "f1": score.f1(name),
                "answers": {said: score.seconds[name, said] for said in score.present + others},
            }
            for name in score.present
        },
    }


def as_text(summary: dict[str, Any]) -> Iterator[str]:
    for name, forms in summary["tracks"].items():
        figures = forms["as recorded"]
        scores = ", ".join(f"{each['macro_f1']:.3f} {form}" for form, each in forms.items())
        yield f"{name}: macro F1 {scores}"
        yield (
            f"right in {figures['accuracy']:.1%} of seconds, "
            f"and in {figures['right_when_named']:.1%} of those with an answer"
        )
        classes = figures["classes"]
        said = next(iter(classes.values()))["answers"]
        keys = "seconds", "precision", "recall", "f1"
        rows = [
            [truth, *(each[key] for key in keys), "|", *each["answers"].values()]
            for truth, each in classes.items()
        ]
        headings = ["truth", *keys[:-1], "F1", "|", *said]
        yield tabulate(rows, headings, "plain", floatfmt=".3f", disable_numparse=[0])
        yield ""
    yield from sources_as_text(summary["sources"])
    for form, rest in summary["rest"].items():
        yield rest_as_text(form, rest)
    yield from events_as_text(summary["events"])
    for form, families in summary["vehicle_family"].items():
        yield families_as_text(form, families)
    if summary["steps"]:
        yield from steps_as_text(summary["steps"])
    if summary["hard_cases"]:
        yield ""
        yield from cases_as_text(summary["hard_cases"])
