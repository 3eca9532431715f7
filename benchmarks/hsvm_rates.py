"""H-SVM's accuracy against estimated charge, on unseen people of `motionsense`.

python benchmarks/hsvm_rates.py [--chart docs/hsvm-rates.png]

Exits 1 if the 1 Hz model, driven by the scheduler, is right in under 95 % of seconds.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from corpus import corpus
from matplotlib.figure import Figure

from methods import CHIPS, of_track
from motionhat.base.progress import track
from motionhat.evaluation.tracks import Track
from motionhat.recordings import open_recording
from motionhat.replay import Replay
from motionhat.training.data.dataset import FOLDS, load_clips
from motionhat.training.data.variations import at_rate
from motionhat.training.methods.hsvm import fit_tree
from motionhat.training.runner import recognise
from motionhat_core.methods.hsvm import COUNT, MEAN_SIZE_X
from motionhat_core.model import Model
from motionhat_drivers.catalog import imu_ua

TARGET = 0.95
RATES_HZ = (1, 5, 10, 25, 50)
TRACK = Track(("sitting", "standing", "walking", "running"), source="motionsense")


def score(results):
    """Of clips with their events. A posture, where there is one, is the answer."""

    def answers(clip, events):
        said = np.full(clip.seconds, "", object)
        for event in events:
            said[int(event["t"]) - 1 :] = event["posture"] or event["activity"]
        return lambda _: said

    return TRACK.score((clip, answers(clip, events)) for clip, events in results)


def cross_validate(clips, rate_hz, feature_count=COUNT):
    """The accuracy with only the samples of a chip at that rate, and each fold's model."""
    clips = [at_rate(clip, 1000 * rate_hz) for clip in clips]
    results, models = [], []
    for fold in range(FOLDS):
        models.append(fit_tree([t for t in clips if t.fold != fold], rate_hz, feature_count))
        tested = [clip for clip in clips if clip.fold == fold]
        results += zip(tested, (run.events for run in recognise(models[-1], tested)), strict=True)
    return score(results).accuracy, models


def under_the_scheduler(clips, models):
    results = []
    for clip in track(clips, len(clips), "replaying"):
        replay = Replay(open_recording(clip.name), Model(models[clip.fold]), profile="balanced")
        results.append((clip, list(replay)))
        if {rate_hz for rate_hz, *_ in replay.usage} != {1}:
            sys.exit("the scheduler left 1 Hz")
    return score(results)


def draw(accuracies, path):
    figure = Figure(figsize=(8, 3.4), layout="constrained")
    percent = [100 * accuracy for accuracy in accuracies]
    for chip, axes in zip(CHIPS, figure.subplots(1, len(CHIPS), sharey=True), strict=True):
        daily_mah = [imu_ua(chip, rate_hz) * 24 / 1000 for rate_hz in RATES_HZ]
        axes.plot(daily_mah, percent, "o")
        for rate_hz, *point in zip(RATES_HZ, daily_mah, percent, strict=True):
            axes.annotate(f"{rate_hz} Hz", point, (0, 6), textcoords="offset points", ha="center")
        axes.set(title=chip.upper(), xlabel="estimated charge, mAh a day")
        axes.set(xscale="log", xlim=(0.08, 50), xticks=(0.1, 1, 10), xticklabels=(0.1, 1, 10))
        axes.margins(y=0.12)
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("seconds right, %")
    figure.suptitle("H-SVM on unseen people: sitting, standing, walking, running")
    figure.savefig(path, dpi=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--chart", type=Path)
    args = parser.parse_args()
    clips = of_track(load_clips([corpus()]), TRACK)
    results = {rate_hz: cross_validate(clips, rate_hz) for rate_hz in RATES_HZ}
    print("| rate | accuracy | with the paper's features | " + " | ".join(CHIPS) + " |")
    print("|---" * (3 + len(CHIPS)) + "|")
    for rate_hz, (accuracy, _) in results.items():
        plain, _ = cross_validate(clips, rate_hz, MEAN_SIZE_X)
        currents = " | ".join(f"{imu_ua(chip, rate_hz):.1f} µA" for chip in CHIPS)
        print(f"| {rate_hz} Hz | {accuracy:.1%} | {plain:.1%} | {currents} |")
    if args.chart:
        draw([accuracy for accuracy, _ in results.values()], args.chart)
    driven = under_the_scheduler(clips, results[1][1])
    recalls = ", ".join(f"{name} {driven.recall(name):.1%}" for name in driven.classes)
    print(f"1 Hz under the scheduler: {driven.accuracy:.2%} (target {TARGET:.0%}); {recalls}")
    return driven.accuracy < TARGET


if __name__ == "__main__":
    sys.exit(main())
