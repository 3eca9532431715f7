"""Fits the sections of a tables model: a head for each thing that the labels tell apart."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from motionhat.base.errors import MotionhatError
from motionhat.training.data.clip import Clip
from motionhat.training.data.practice import air_streams, motion_streams
from motionhat.training.fitting import heads
from motionhat.training.fitting.labelled_seconds import Pool
from motionhat.training.fitting.novelty import fit_novelty
from motionhat.training.fitting.ride import fit_ride
from motionhat.training.model_file import pack_model
from motionhat_core.features import COUNT
from motionhat_core.scoring import steps
from motionhat_core.scoring.head import MAX_CLASSES
from motionhat_core.vocabulary import ELEVATORS, POSTURES, STAIRS, STILL, UNKNOWN, activity_of

_NOVELTY_BYTES = 1400
# Prototypes need no more seconds than this. They are taken in runs, to keep them in order.
_NOVELTY_S = 200_000
_RUN_S = 200


class Fitter:
    """Takes the features of its clips once, for any number of models with a part left out."""

    def __init__(self, clips: Sequence[Clip]) -> None:
        self.clips = clips

    @cached_property
    def motion(self) -> Pool:
        return Pool(motion_streams(self.clips))

    @cached_property
    def air(self) -> Pool:
        return Pool(air_streams(self.clips))

    def model(self, max_bytes: int, by: str = "fold", left_out: object = None) -> bytes:
        """A model that has seen nothing of the fold, or the source, `left_out`."""
        kept = [clip for clip in self.clips if getattr(clip, by) != left_out]
        labels = {label for clip in kept for label in clip.labels()[2:]} - {"", UNKNOWN}
        if len({STILL if label in POSTURES else label for label in labels}) < 2:
            remedy = "use --method placed" if len(labels) > 1 else "record another"
            raise MotionhatError(
                f"a model needs two activities, of a few seconds or more; {remedy}"
            )
        classes, sections = self.sections(max_bytes, by, left_out)
        return pack_model("tables", classes, range(COUNT), sections)

    def sections(
        self, max_bytes: int, by: str = "fold", left_out: object = None
    ) -> tuple[list[str], dict[str, bytes]]:
        """The classes and sections of a model that keeps to `max_bytes` if it can."""
        motion = self.motion.without(by, left_out)
        labels = set(motion.labels.tolist()) - {UNKNOWN}
        plans = _plans(labels)
        classes = sorted({*plans["mode"].names, *map(activity_of, labels)})

        sections = fit_ride([clip for clip in self.clips if getattr(clip, by) != left_out])
        sections["steps"] = steps.SECTION
        empty = dict.fromkeys([*plans, "novelty", "unknown"], b"") | sections
        room = max_bytes - len(pack_model("tables", classes, range(COUNT), empty))
        runs = np.arange(len(motion.rows)) // _RUN_S
        sample = motion.where(runs % (len(runs) // _NOVELTY_S + 1) == 0)
        novelty = fit_novelty(sample, min(_NOVELTY_BYTES, room // 6))
        sections |= novelty
        room -= sum(map(len, novelty.values()))
        for name, plan in heads.shrunk_to(room, plans).items():
            sections[name] = plan.fit(self.air.without(by, left_out) if name == "climb" else motion)
        return classes, sections


def _plans(labels: set[str]) -> dict[str, heads.HeadPlan]:
    modes = sorted(set(map(heads.motion_of, labels)))
    if len(modes) > MAX_CLASSES:
        raise MotionhatError(f"there are {len(modes)} activities; merge them into {MAX_CLASSES}")
    plans = {"mode": heads.mode_plan(modes)}
    if climbs := [name for name in STAIRS + ELEVATORS if name in labels]:
        plans["climb"] = heads.climb_plan(climbs)
    return plans
