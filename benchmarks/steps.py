"""Counts steps in many more wrist walks than anyone counted, and in harder forms of them.

Where the recorders gave no count, it is model-labelled: the walk's likeness to itself a stride
later, found offline. The hardest forms are simulated from counted walks with a device in the hand.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, resample_poly, sosfiltfilt

from benchmarks.corpus import corpus_clips
from benchmarks.figures import FITTED, Figures, cost, detail
from motionhat.evaluation.folds import held_out_models
from motionhat.evaluation.steps import takes_no_steps
from motionhat.training.data.chips import on_another_chip
from motionhat.training.data.limbs import with_busy_hand, with_swinging_arm
from motionhat.training.data.streams import rescaled
from motionhat.training.methods import Options
from motionhat.training.runner import recognise
from motionhat_core.vocabulary import CYCLING, VEHICLE, WALKING, mode_of

__all__ = ["steps"]

HZ = 50
# The seconds of a stride. A slow step takes as long as a brisk stride, so the recorder must say.
STRIDE_S = {False: (0.8, 1.5), True: (1.04, 2.24)}
LEAST_LIKENESS = 0.35
SEEDS = 3
HAND_S = 80
FAR_OFF = 0.3


def steps_by_stride(walk):
    """None if no stride stands out."""
    accel = walk.accel_mg - walk.accel_mg.mean(axis=0)
    accel = resample_poly(accel, 1000 * HZ, walk.rate_mhz, axis=0)
    accel = sosfiltfilt(butter(2, (0.5, 6), "bandpass", fs=HZ, output="sos"), accel, axis=0)

    def products(lag):
        each = (accel[lag:] * accel[: len(accel) - lag]).sum(axis=1)
        return gaussian_filter1d(np.pad(each, (lag // 2, lag - lag // 2)), HZ)[HZ // 2 :: HZ]

    lags = np.arange(*np.multiply(STRIDE_S["slow" in walk.task], HZ).astype(int))
    likeness = np.array([products(lag) for lag in lags]) / products(0)
    usual = (likeness.mean(axis=1) - lags / 1000).argmax()
    # Each second's stride stays near the usual one.
    strides = lags[(likeness - np.abs(np.log(lags / lags[usual]))[:, None] * 2).argmax(axis=0)]
    if likeness[usual].mean() < LEAST_LIKENESS:
        return None
    return np.median(2 * HZ / strides) * len(accel) / HZ


def forms(clips, hands, random):
    """Each form's name and clips. Those without a count hold no steps."""
    walks = [clip for clip in clips if clip.classes == {WALKING}]
    counted = [walk for walk in walks if walk.steps]
    uncounted = [walk for walk in walks if not walk.steps and walk.placement == "wrist"]
    labelled = [replace(walk, steps=n) for walk in uncounted if (n := steps_by_stride(walk))]
    wrists = labelled + [walk for walk in counted if walk.placement == "wrist"]
    carried = [walk for walk in counted if walk.placement == "hand" and walk.seconds < HAND_S]
    carried *= SEEDS
    yield "wrist.counted", wrists[len(labelled) :]
    yield "wrist.model_labelled", labelled
    yield "wrist.coarse_chip", [on_another_chip(walk, random, 1) for walk in wrists]
    brisk = [walk for walk in wrists if "slow" not in walk.task]
    yield "wrist.soft", [rescaled(walk, (0.35, 0.7), (0.8, 0.95), random) for walk in brisk]
    yield "simulated.held_steady", [rescaled(w, (0.25, 0.6), (0.7, 1), random) for w in carried]
    yield "simulated.swinging_arm", [with_swinging_arm(walk, random) for walk in carried]
    busy = [with_busy_hand(walk, hands[random.integers(len(hands))], random) for walk in carried]
    yield (
        "simulated.busy_hand",
        [replace(a, steps=b.steps) for a, b in zip(busy, carried, strict=True)],
    )
    yield "elsewhere", [walk for walk in counted if walk.placement != "wrist"]
    yield "false.busy_hands", list(filter(takes_no_steps, clips))
    for mode in VEHICLE, CYCLING:
        yield f"false.{mode}", [clip for clip in clips if set(map(mode_of, clip.classes)) == {mode}]


def steps(models: Path | None = None) -> Figures:
    """Each source is scored by a model that never saw it.

    --models is a folder that keeps the models, as that of `evaluate --leave-out source` does.
    """
    clips = corpus_clips()
    hands = [clip for clip in filter(takes_no_steps, clips) if HAND_S < clip.seconds < 2 * HAND_S]
    random = np.random.default_rng(0)
    counts = {}
    for model, held_out in held_out_models(clips, Options(), "source", models):
        for name, own in forms(held_out, hands, random):
            runs = recognise(model, own)
            counts.setdefault(name, []).extend(zip(own, [run.steps for run in runs], strict=True))
    for name, own in counts.items():
        if name.startswith("false"):
            hours = sum(clip.seconds for clip, _ in own) / 3600
            rate = sum(count for _, count in own) / hours
            yield cost(name, rate, f"an hour, in {hours:.1f} h", 0, noise=FITTED)
        else:
            errors = np.abs([count / clip.steps - 1 for clip, count in own])
            yield cost(f"{name}.error", 100 * errors.mean(), f"% of {len(own)} walks", noise=FITTED)
            yield detail(f"{name}.far_off", sum(errors > FAR_OFF), "walks, by over 30 %", 0)
