"""Seconds from a change to its event, on people whom the model never saw.

python benchmarks/delay.py FOLDS

FOLDS is the folder that `motionhat evaluate --models` fills. It runs under the default power
profile, and exits 1 if a median is over 4 s on foot, or over 30 s for a ride.
A change that is never reported counts as endless. A change is dated by the start of its label, and
hapt leaves the seconds before that unlabelled, so its figure flatters.
"""

import argparse
import sys
from collections import defaultdict
from itertools import pairwise, permutations
from pathlib import Path

import numpy as np
from corpus import corpus

from motionhat.evaluation.folds import held_out_models
from motionhat.training.data.dataset import load_clips
from motionhat.training.data.variations import at_rate, cut, join, without_barometer, without_gps
from motionhat.training.methods import Options
from motionhat.training.runner import recognise
from motionhat_core.vocabulary import CYCLING, STAIRS, VEHICLE, activity_of, mode_of

TARGETS_S = {"hapt": 4, "stitched": 4, "rides": 30, "rides, no GPS": 30}
ON_FOOT = {"still", "walking", "running", "jumping", *STAIRS}
PIECE_S = 25
RIDE_S = 180


def stitched(clips):
    """Each ordered pair of one person's activities, end to end."""
    pieces = defaultdict(dict)
    for clip in clips:
        start, stop, label = clip.spans[0]
        start_s = -(-start * 1000 // clip.rate_mhz)
        name = activity_of(label) if len(clip.pressure_cpa) else mode_of(label)
        long_enough = (stop - start) * 1000 // clip.rate_mhz > PIECE_S
        if len(clip.spans) == 1 and name in ON_FOOT and long_enough:
            own = pieces[clip.person, clip.rate_mhz, bool(len(clip.pressure_cpa))]
            own.setdefault(name, cut(clip, start_s, start_s + PIECE_S))
    return [join(pair) for own in pieces.values() for pair in permutations(own.values(), 2)]


def rides(clips):
    """The start of each recorded ride, after a walk: the rider's own where there is one."""
    walks = [clip for clip in clips if clip.classes == {"walking"} and clip.seconds > PIECE_S]
    made = []
    for number, ride in enumerate(clips):
        if len(ride.spans) == 1 and mode_of(ride.spans[0][2]) in (CYCLING, VEHICLE):
            choices = [walk for walk in walks if walk.person == ride.person] or walks
            walk = without_gps(without_barometer(choices[number % len(choices)]))
            start_s = -(-ride.spans[0][0] * 1000 // ride.rate_mhz)
            lead_in = at_rate(cut(walk, 0, PIECE_S), ride.rate_mhz)
            made.append(join([lead_in, cut(ride, start_s, start_s + RIDE_S)]))
    return made


def delays(clip, run):
    merge = activity_of if len(clip.pressure_cpa) else mode_of
    answers = np.array([merge(answer) for answer in run.by_second()])
    hz = clip.rate_mhz / 1000
    times = np.arange(1, clip.seconds + 1)
    for (_, _, before), (start, stop, after) in pairwise(clip.spans):
        old, new = merge(before), merge(after)
        if old != new:
            right = times[(times >= start / hz) & (times <= stop / hz) & (answers == new)]
            yield new, right[0] - start / hz if len(right) else np.inf


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folds", type=Path)
    args = parser.parse_args()
    found = defaultdict(list)
    for model, clips in held_out_models(load_clips([corpus()]), Options(), "fold", args.folds):
        sets = {"hapt": [t for t in clips if t.source == "hapt"], "stitched": stitched(clips)}
        sets["rides"] = rides(clips)
        sets["rides, no GPS"] = list(map(without_gps, sets["rides"]))
        for name, streams in sets.items():
            runs = recognise(model, streams, profile="balanced")
            for stream, run in zip(streams, runs, strict=True):
                for new, delay in delays(stream, run):
                    found[name, "all"].append(delay)
                    found[name, f"to {new}"].append(delay)
    for (name, change), values in sorted(found.items()):
        median, late = np.quantile(values, [0.5, 0.9], method="higher")
        print(
            f"{name:15}{change:15}{len(values):4} changes, median {median:.1f} s, 90 % {late:.1f} s"
        )
    return any(np.median(found[name, "all"]) > most_s for name, most_s in TARGETS_S.items())


if __name__ == "__main__":
    sys.exit(main())
