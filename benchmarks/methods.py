"""Every method on the same tracks: accuracy on unseen people, size, time and estimated charge.

python benchmarks/methods.py MODELS [--method M]

MODELS keeps the models, as METHOD/TRAINED_ON/FOLD.mhm. Those that it holds are not trained again.
"""

import argparse
from dataclasses import replace
from pathlib import Path

from corpus import corpus

from motionhat.evaluation import hapt
from motionhat.evaluation.folds import answers, held_out_models, run_trials
from motionhat.evaluation.tracks import TRACKS
from motionhat.profiling.measure import on_micropython
from motionhat.replay.charge import always_on, estimate
from motionhat.training.data.dataset import load_clips
from motionhat.training.methods import Options
from motionhat_core.model import Model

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
    figures = {name: f"{track.score(results).macro_f1:.3f}" for name, track in TRACKS.items()}
    model = max((model for model, _ in trials), key=len)
    cost = on_micropython(model)
    figures["model bytes"] = len(model)
    figures["yardsticks"] = f"{cost['yardsticks_per_128_samples']:.2f}"
    for chip in CHIPS:
        current = estimate(always_on(Model(model).rate_hz), chip, receiver=None)
        figures[f"µA, {chip} and bmp280"] = round(current.total_ua)
    return figures


def a_model_a_track(clips, method, folder):
    figures = {}
    for name in ("floors", "vehicles") if method != "tables" else ():
        trials = held_out_models(
            of_track(clips, TRACKS[name]), Options(method), folder=folder / name
        )
        score = TRACKS[name].score(answers(run_trials(list(trials))))
        figures[f"{name}, own model"] = f"{score.macro_f1:.3f}"
    # The test people make the first of two folds, and only its model is needed.
    split = [
        replace(clip, fold=int(clip.person not in hapt.TEST_PEOPLE))
        for clip in clips
        if clip.source == "hapt"
    ]
    options = Options("placed" if method == "tables" else method)
    model, tested = next(held_out_models(split, options, folder=folder / "hapt"))
    figures["hapt, own model"] = f"{hapt.score_windows(model, tested).accuracy:.1%}"
    return figures


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("models", type=Path)
    parser.add_argument("--method", choices=METHODS, action="append")
    args = parser.parse_args()
    clips = [clip for clip in load_clips([corpus()]) if clip.source in SOURCES]
    columns = {
        method: one_model(clips, method, args.models / method)
        | a_model_a_track(clips, method, args.models / method)
        for method in args.method or METHODS
    }
    print("| | " + " | ".join(columns) + " |")
    print("|---" * (len(columns) + 1) + "|")
    for row in max(columns.values(), key=len):
        cells = (str(figures.get(row, "")) for figures in columns.values())
        print(f"| {row} | " + " | ".join(cells) + " |")


if __name__ == "__main__":
    main()
