"""H-SVM's accuracy against estimated charge, on unseen people of `motionsense`."""

from pathlib import Path

import matplotlib.figure
import numpy as np

from benchmarks.corpus import corpus_clips
from benchmarks.figures import FITTED, Figures, detail, merit
from benchmarks.methods import CHIPS, of_track
from motionhat.evaluation.days import total_usage
from motionhat.evaluation.folds import run_trials
from motionhat.evaluation.tracks import Track
from motionhat.training.data.dataset import FOLDS
from motionhat.training.data.variations import at_rate
from motionhat.training.methods.hsvm import fit_tree
from motionhat_core.methods.hsvm import COUNT, MEAN_SIZE_X
from motionhat_drivers.catalog import imu_ua

__all__ = ["hsvm"]

RATES_HZ = (1, 5, 10, 25, 50)
TRACK = Track(("sitting", "standing", "walking", "running"), source="motionsense")


def score(results):
    """A posture, where there is one, is the answer."""

    def answers(run):
        posture = run.by_second("posture")
        return lambda _: np.where(posture != "", posture, run.by_second())

    return TRACK.score((clip, answers(run)) for clip, run in results)


def by_fold(models, clips):
    return [(model, [c for c in clips if c.fold == fold]) for fold, model in enumerate(models)]


def cross_validate(clips, rate_hz, feature_count=COUNT):
    """The per cent right with only the samples of a chip at that rate, and each fold's model."""
    clips = [at_rate(clip, 1000 * rate_hz) for clip in clips]
    others = ([clip for clip in clips if clip.fold != fold] for fold in range(FOLDS))
    models = [fit_tree(each, rate_hz, feature_count) for each in others]
    return 100 * score(run_trials(by_fold(models, clips))).accuracy, models


def draw(percent, path):
    figure = matplotlib.figure.Figure(figsize=(8, 3.4), layout="constrained")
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


def hsvm(chart: Path | None = None) -> Figures:
    """--chart docs/hsvm-rates.png draws the docs' chart again."""
    clips = of_track(corpus_clips(), TRACK)
    results = {rate_hz: cross_validate(clips, rate_hz) for rate_hz in RATES_HZ}
    for rate_hz, (percent, _) in results.items():
        yield merit(f"{rate_hz}_hz.right", percent, "% of seconds", noise=FITTED)
        plain, _ = cross_validate(clips, rate_hz, MEAN_SIZE_X)
        yield detail(f"{rate_hz}_hz.with_the_papers_features", plain, "% of seconds")
        for chip in CHIPS:
            yield detail(f"{rate_hz}_hz.{chip}", imu_ua(chip, rate_hz), "µA, estimated")
    if chart:
        draw([percent for percent, _ in results.values()], chart)
    driven = run_trials(by_fold(results[1][1], clips), profile="balanced")
    assert {mode[0] for mode in total_usage(run for _, run in driven)} == {1}, "it left 1 Hz"
    scored = score(driven)
    yield merit("scheduled.right", 100 * scored.accuracy, "% of seconds", 1, 95, FITTED)
    yield detail("scheduled.running", 100 * scored.recall("running"), "% recalled", 0)
