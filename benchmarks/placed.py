"""The shipped waist and pocket models, on the people that their training left out."""

from array import array
from collections import defaultdict

import numpy as np

from benchmarks.corpus import corpus_clips
from benchmarks.figures import Figures, detail, merit
from motionhat.evaluation import hapt
from motionhat.evaluation.tracks import Score
from motionhat.models import model_bytes
from motionhat.training.data.variations import cheap_chip, cut, join
from motionhat.training.placed_models import PLACEMENTS, is_for_testing
from motionhat_core.model import Model
from motionhat_core.recognizer import Recognizer

__all__ = ["placed"]

WALK_S = 15


def in_isolation(model, clips):
    """A fresh recognizer sees only the window's samples, of which it uses two whole seconds."""
    score = Score(hapt.CLASSES)
    model = Model(model)
    for clip in clips:
        for end, label in hapt.windows(clip):
            recognizer = Recognizer(model, clip.rate_mhz)
            samples = array("h", clip.accel_mg[end - hapt.WINDOW : end].tobytes())
            recognizer.feed(samples, hapt.WINDOW)
            score.seconds[label, recognizer.states[recognizer.best]] += 1
    return score


def worn_any_way(clips):
    """Each clip after a walk by its wearer, turned at random and on a cheap chip."""
    random = np.random.default_rng(0)
    walks = defaultdict(dict)
    for clip in clips:
        for start, stop, label in clip.spans:
            if label == "walking":
                start_s = start * 1000 // clip.rate_mhz + 1
                stop_s = min(start_s + WALK_S, stop * 1000 // clip.rate_mhz)
                walks[clip.person][clip] = cut(clip, start_s, stop_s)
    for clip in clips:
        own = walks[clip.person]
        walk = own.get(clip) or next(iter(own.values()))
        walk.spans = []
        yield cheap_chip(join([walk, clip]), random)


def placed() -> Figures:
    """Windows of 128 samples that are right."""
    everything = corpus_clips()
    for placement in PLACEMENTS:
        model = model_bytes(placement)
        unsmoothed = hapt.without_smoothing(model)
        clips = [clip for clip in everything if is_for_testing(clip, placement)]
        scores = {
            "streamed": hapt.score_windows(model, clips),
            "not_smoothed": hapt.score_windows(unsmoothed, clips),
            "alone": in_isolation(unsmoothed, clips),
            "worn_any_way": hapt.score_windows(model, list(worn_any_way(clips))),
        }
        for name, score in scores.items():
            yield merit(
                f"{placement}.{name}", 100 * score.accuracy, f"% of {score.seconds.total()}"
            )
        yield detail(f"{placement}.sitting_any_way", 100 * score.recall("sitting"), "%")
