"""Every method on the same tracks, scored on unseen people."""

from dataclasses import replace
from pathlib import Path

from benchmarks.corpus import corpus_clips
from benchmarks.figures import FITTED, YARDSTICKS, Figures, among, cost, detail, merit
from motionhat.evaluation import hapt
from motionhat.evaluation.folds import answers, held_out_models, run_trials
from motionhat.evaluation.tracks import TRACKS
from motionhat.profiling.measure import on_micropython
from motionhat.replay.charge import always_on, estimate
from motionhat.training.methods import Options
from motionhat.training.placed_models import HAPT_TEST_PEOPLE
from motionhat_core.model import Model

__all__ = ["methods"]

METHODS = ("tables", "ameva", "hsvm", "motion-states", "vibration")
# The 41 hours of travel and plain rest: the published methods were not designed for chores.
SOURCES = (
    *("hapt", "motionsense", "dsads", "wisdm", "oxford", "jumps", "floors", "ubahn"),
    *("transit-phone", "transit-box", *(f"commute-{letter}" for letter in "abcde")),
)
CHIPS = ("mpu6050", "lsm6dsl")


def of_track(clips, track):
    """The track's recordings, with only its labels."""

    def spans(clip):
        merged = [(start, stop, track.merge(label)) for start, stop, label in clip.spans]
        return [span for span in merged if span[2] in track.classes]

    return [replace(clip, spans=spans(clip)) for clip in clips if track.covers(clip)]


def one_model(clips, method, folder):
    trials = list(held_out_models(clips, Options(method), folder=folder / "everything"))
    results = answers(run_trials(trials))
    for name, track in TRACKS.items():
        yield merit(f"{method}.{name}", track.score(results).macro_f1, "macro F1", 3, noise=FITTED)
    model = max((model for model, _ in trials), key=len)
    yield cost(f"{method}.model", len(model), "bytes", 0, noise=FITTED)
    time = on_micropython(model)["yardsticks_per_128_samples"]
    yield cost(f"{method}.time", time, "yardsticks per 128 samples", 2, noise=YARDSTICKS)
    for chip in CHIPS:
        current = estimate(always_on(Model(model).rate_hz), chip, receiver=None)
        yield detail(f"{method}.{chip}+bmp280", current.total_ua, "µA, estimated", 0)


def a_model_a_track(clips, method, folder):
    for name in ("floors", "vehicles") if method != "tables" else ():
        trials = held_out_models(
            of_track(clips, TRACKS[name]), Options(method), folder=folder / name
        )
        score = TRACKS[name].score(answers(run_trials(list(trials))))
        yield merit(f"{method}.own_model.{name}", score.macro_f1, "macro F1", 3, noise=FITTED)
    # The test people make the first of two folds, and only its model is needed.
    split = [
        replace(clip, fold=int(clip.person not in HAPT_TEST_PEOPLE))
        for clip in clips
        if clip.source == "hapt"
    ]
    options = Options("placed" if method == "tables" else method)
    model, tested = next(held_out_models(split, options, folder=folder / "hapt"))
    right = 100 * hapt.score_windows(model, tested).accuracy
    yield merit(f"{method}.own_model.hapt", right, "% of windows", noise=FITTED)


def methods(models: Path, method: str = "") -> Figures:
    """MODELS keeps the models, as METHOD/TRAINED_ON/FOLD.mhm. Those in it are not trained again."""
    chosen = among(METHODS, method)
    clips = [clip for clip in corpus_clips() if clip.source in SOURCES]
    for name in chosen:
        yield from one_model(clips, name, models / name)
        yield from a_model_a_track(clips, name, models / name)
