"""Leaves each mode out of training in turn: how often is it unknown, and how well is it taught?

python benchmarks/teaching.py [--models DIR] [--modes MODE...]

People are split in two, and each half is scored by models trained on a sample of the other. A
lesson is the first minute of a person's first recording of a label. It is scored on their other
recordings at the same placement, and on a sample of other people at rest or with busy hands.
"""

import argparse
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from random import Random

import numpy as np
from corpus import corpus

from motionhat.evaluation.tracks import FIRST_SCORED_S, TRACKS, Score
from motionhat.recordings import open_recording
from motionhat.teaching.lessons import from_recording
from motionhat.training.data.dataset import load_clips
from motionhat.training.data.variations import cut, without_barometer
from motionhat.training.methods import Options, fit_model
from motionhat.training.model_file import with_sections
from motionhat.training.runner import recognise
from motionhat_core.model import Model
from motionhat_core.scoring.prototypes import Prototypes
from motionhat_core.vocabulary import ELEVATORS, STAIRS, STILL, UNKNOWN, mode_of

MODES = ("running", "cycling", "jumping", "vehicle", "walking")
LESSON_S = 60
SHORTEST_LESSON_S = 45  # the recordings of jumping are no longer
MOST_LESSONS = 10  # for each mode and half
FALSE_SHARE = 0.02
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
    """For each half of the people, a model that saw neither them nor the mode."""
    for half in 0, 1:
        path = folder and folder / f"without-{mode}-{half}.mhm"
        if path and path.exists():
            model = path.read_bytes()
        else:
            # With stairs as walking, no time goes into the question of climbing.
            others = [
                replace(clip, spans=[(*span[:2], mode_of(span[2])) for span in clip.spans])
                for clip in sample([clip for clip in clips if clip.fold % 2 != half], 80, 60)
                if mode not in map(mode_of, clip.classes)
            ]
            model = fit_model([without_barometer(clip) for clip in others], Options())
            if path:
                folder.mkdir(parents=True, exist_ok=True)
                path.write_bytes(model)
        yield model, [clip for clip in clips if clip.fold % 2 == half]


def score(model, clips, taught=b""):
    runs = recognise(model, clips, taught=taught)
    return TRACK.score((clip, run.by_second) for clip, run in zip(clips, runs, strict=True))


def with_room(model, half_nats):
    """At 0 this is the wary model; below it, the limits themselves are lowered."""
    section = Model(model).section("unknown")
    start = 2 + 2 * section[1]
    content = bytearray(section[start:])
    for at in set(Prototypes(section[start:], section[2:start]).starts.values()):
        content[at + 1] += half_nats
    return with_sections(model, {"unknown": b"\0" + section[1:start] + content})


def unknown_shares(mode, trials, half_nats=None):
    """Of the seconds of the known modes, and of the one left out."""
    total = Score(TRACK.classes)
    for model, clips in trials:
        changed = model if half_nats is None else with_room(model, half_nats)
        total.seconds += score(changed, clips).seconds
    found = total.seconds[mode, UNKNOWN]
    known_s = total.seconds.total() - total.support(mode)
    return (total.answered(UNKNOWN) - found) / known_s, found / total.support(mode)


def report_unknown(mode, trials):
    trials = [(model, sample(clips, 60, 90)) for model, clips in trials]
    shares = {None: unknown_shares(mode, trials)}
    low, high = -8, 8
    while high - low > 1:
        middle = (low + high) // 2
        shares[middle] = unknown_shares(mode, trials, middle)
        low, high = (low, middle) if shares[middle][0] <= FALSE_SHARE else (middle, high)
    shares[high] = shares.get(high) or unknown_shares(mode, trials, high)
    settings = {"by default": None, "wary": 0, f"at up to {FALSE_SHARE:.0%}": high}
    figures = (
        f"{name} {shares[room][1]:.1%} ({shares[room][0]:.2%} false)"
        for name, room in settings.items()
    )
    print(f"{mode}, not taught, is unknown:", "; ".join(figures), flush=True)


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


def report_taught(mode, trials):
    recalls, rest_taken = [], []
    before, after = Score(TRACK.classes), Score(TRACK.classes)
    for model, clips in trials:
        resting = [clip for clip in sample(clips, 20, 60) if STILL in map(mode_of, clip.classes)]
        every = list(lessons(mode, clips))
        for label, example, others in Random(0).sample(every, min(len(every), MOST_LESSONS)):
            recording = open_recording(example.name)
            taught, _ = from_recording(recording, Model(model), b"", label, LESSON_S)
            answers = [run.by_second for run in recognise(model, others, taught=taught)]
            said = [
                answer()[FIRST_SCORED_S - 1 :][clip.labels()[FIRST_SCORED_S - 1 :] == label]
                for clip, answer in zip(others, answers, strict=True)
            ]
            recalls.append(np.mean([mode_of(each) == mode for each in np.concatenate(said)]))
            before.seconds += score(model, others).seconds
            after.seconds += TRACK.score(zip(others, answers, strict=True)).seconds
            at_rest = score(model, resting, taught)
            rest_taken.append(at_rest.seconds[STILL, mode] / at_rest.support(STILL))
    lost = {name: before.recall(name) - after.recall(name) for name in before.present}
    del lost[mode]
    print(
        f"{mode}, taught: recall {np.mean(recalls):.1%} (median {np.median(recalls):.1%}) over "
        f"{len(recalls)} lessons; the wearer's other modes lose {np.mean(list(lost.values())):.1%} "
        f"of recall, at worst {max(lost.values()):.1%} ({max(lost, key=lost.get)}); "
        f"it takes {np.mean(rest_taken):.1%} of other people's rest",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--models", type=Path, help="keep the models here, and reuse those found")
    parser.add_argument("--modes", nargs="+", choices=MODES, default=MODES)
    args = parser.parse_args()
    all_clips = load_clips([corpus()])
    for left_out in args.modes:
        halves = list(models_without(left_out, all_clips, args.models))
        report_taught(left_out, halves)
        report_unknown(left_out, halves)
