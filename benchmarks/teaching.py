"""Leaves each mode out of training in turn: how often is it unknown, and how well is it taught?

People are split in two, and each half is scored by models trained on a sample of the other. A
lesson is the first minute of a person's first recording of a label. It is scored on their other
recordings at the same placement, and on samples of people at rest and in the other modes.
The numbers that say how far a lesson carries need walks and rides, as the shipped ones had. They
come from the other half's model without jumping.
"""

import logging
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from random import Random

import numpy as np

from benchmarks.corpus import corpus_clips
from benchmarks.figures import FITTED, Figures, among, cost, detail, merit
from motionhat.base.errors import MotionhatError
from motionhat.base.saving import save
from motionhat.evaluation.tracks import FIRST_SCORED_S, TRACKS, Score
from motionhat.models import load_model, model_bytes
from motionhat.recordings import open_recording
from motionhat.teaching.lessons import from_recording
from motionhat.training.data.variations import cut, without_barometer
from motionhat.training.methods import Options, fit_model
from motionhat.training.model_file import with_sections
from motionhat.training.runner import recognise
from motionhat_core.model import Model
from motionhat_core.vocabulary import ELEVATORS, STAIRS, STILL, UNKNOWN, mode_of

__all__ = ["teaching"]

MODES = ("running", "cycling", "jumping", "vehicle", "walking")
LESSON_S = 60
SHORTEST_LESSON_S = 45  # the recordings of jumping are no longer
MOST_LESSONS = 10  # for each mode and half
TRACK = TRACKS["modes"]


def sample(clips, most, seconds):
    """The start of up to `most` clips of each mode, and of three times as many at rest."""
    by_mode = defaultdict(list)
    for clip in Random(0).sample(clips, len(clips)):
        by_mode[frozenset(map(mode_of, clip.classes))].append(clip)
    return [
        cut(clip, 0, seconds)
        for modes, own in by_mode.items()
        if len(modes) == 1 and not modes & set(ELEVATORS)
        for clip in own[: 3 * most if STILL in modes else most]
    ]


def models_without(mode, clips, folder):
    """For each half of the people, the file of a model that saw neither them nor the mode."""
    for half in 0, 1:
        path = folder / f"without-{mode}-{half}.mhm"
        if not path.exists():
            # With stairs as walking, no time goes into the question of climbing.
            others = [
                replace(clip, spans=[(*span[:2], mode_of(span[2])) for span in clip.spans])
                for clip in sample([clip for clip in clips if clip.fold % 2 != half], 80, 60)
                if mode not in map(mode_of, clip.classes)
            ]
            save(path, fit_model([without_barometer(clip) for clip in others], Options()))
        yield path, [clip for clip in clips if clip.fold % 2 == half]


def score(model, clips, taught=b""):
    runs = recognise(model, clips, taught=taught)
    return TRACK.score((clip, run.by_second) for clip, run in zip(clips, runs, strict=True))


def untaught(mode, trials):
    for name, suffix in ("unknown", ""), ("wary", "+wary"):
        total = Score(TRACK.classes)
        for path, clips in trials:
            total.seconds += score(model_bytes(f"{path}{suffix}"), sample(clips, 60, 90)).seconds
        found, support = total.seconds[mode, UNKNOWN], total.support(mode)
        false = (total.answered(UNKNOWN) - found) / (total.seconds.total() - support)
        yield merit(f"{mode}.{name}.found", 100 * found / support, "% of it", noise=FITTED)
        yield detail(f"{mode}.{name}.false", 100 * false, "% of the known modes", 2)


def lessons(mode, clips):
    """The label, the clip to learn it from, and the same wearer's other clips."""
    by_wearer = defaultdict(list)
    for clip in clips:
        by_wearer[clip.person, clip.placement].append(clip)
    for own in by_wearer.values():
        for label in sorted({label for clip in own for label in clip.classes} - set(STAIRS)):
            holding = [clip for clip in own if label in clip.classes]
            long = [clip for clip in holding if sum(clip.labels() == label) >= SHORTEST_LESSON_S]
            if mode_of(label) == mode and long and len(holding) > 1:
                yield label, long[0], [clip for clip in own if clip is not long[0]]


def once_taught(mode, trials, lenders):
    recalls, rest_taken, others_taken, refused = [], [], [], 0
    for (path, clips), (lender, _) in zip(trials, lenders, strict=True):
        numbers = load_model(lender).section("lessons")
        assert numbers != load_model().section("lessons"), "too few people to fit them"
        model = with_sections(model_bytes(path), {"lessons": numbers})
        resting = [clip for clip in sample(clips, 20, 60) if STILL in map(mode_of, clip.classes)]
        moving = [
            clip
            for clip in sample(clips, 8, 60)
            if not {STILL, mode} & set(map(mode_of, clip.classes))
        ]
        every = list(lessons(mode, clips))
        for label, example, others in Random(0).sample(every, min(len(every), MOST_LESSONS)):
            recording = open_recording(example.name)
            try:
                taught, _ = from_recording(recording, Model(model), b"", label, LESSON_S)
            except MotionhatError as refusal:  # such as of a ride that is as quiet as rest
                logging.warning("%s: %s", example.name, refusal)
                refused += 1
                continue
            answers = [run.by_second for run in recognise(model, others, taught=taught)]
            said = [
                answer()[FIRST_SCORED_S - 1 :][clip.labels()[FIRST_SCORED_S - 1 :] == label]
                for clip, answer in zip(others, answers, strict=True)
            ]
            recalls.append(np.mean([mode_of(each) == mode for each in np.concatenate(said)]))
            at_rest = score(model, resting, taught)
            rest_taken.append(at_rest.seconds[STILL, mode] / at_rest.support(STILL))
            otherwise = score(model, moving, taught)
            others_taken.append(otherwise.answered(mode) / otherwise.seconds.total())
    yield cost(f"{mode}.refused", refused, "lessons", 0)
    unit = f"% over {len(recalls)} lessons"
    yield merit(f"{mode}.recalled", 100 * np.mean(recalls), unit, noise=FITTED)
    yield cost(f"{mode}.rest_taken", 100 * np.mean(rest_taken), unit, noise=0.1)
    yield cost(f"{mode}.other_modes_taken", 100 * np.mean(others_taken), unit, noise=0.1)


def teaching(scratch: Path, models: Path | None = None, mode: str = "") -> Figures:
    """--models is a folder that keeps the models. Those in it are not trained again."""
    chosen, clips = among(MODES, mode), corpus_clips()
    lenders = list(models_without("jumping", clips, models or scratch))
    for left_out in chosen:
        halves = list(models_without(left_out, clips, models or scratch))
        yield from once_taught(left_out, halves, lenders)
        yield from untaught(left_out, halves)
