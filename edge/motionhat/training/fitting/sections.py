"""Fits the sections of a tables model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from motionhat.base.errors import MotionhatError
from motionhat.training.data.clip import Array, Clip
from motionhat.training.data.practice import training_streams
from motionhat.training.fitting.box import fit_box
from motionhat.training.fitting.labelled_seconds import LabelledSeconds, Pool
from motionhat.training.fitting.lessons import fit_lessons
from motionhat.training.fitting.moving import fit_moving
from motionhat.training.fitting.novelty import fit_novelty
from motionhat.training.fitting.ride import fit_ride
from motionhat.training.fitting.senses import usual_values
from motionhat.training.fitting.states import fit_states, states_of
from motionhat.training.fitting.steps import fit_steps
from motionhat.training.fitting.transitions import pack_costs
from motionhat.training.model_file import borrowed, pack_model
from motionhat_core.scoring.network import MAX_CLASSES
from motionhat_core.vocabulary import POSTURES, STAIRS, STILL, UNKNOWN

_NOVELTY_BYTES = 1400
# Prototypes need no more seconds than this. They are taken in runs, to keep them in order.
_NOVELTY_S = 200_000
_RUN_S = 200
# What the default model lends to one whose recordings cannot give it.
BORROWED = ("box", "stepping", "lessons")
# A smaller model does without what `explain` compares with.
_ROOM_FOR_USUAL = 2500


@dataclass
class Fitted:
    """A model's states, the costs between them, and its other sections."""

    states: list[str]
    costs: Array
    sections: dict[str, bytes]
    moving: bytes

    def pack(self, method: str = "tables") -> bytes:
        decoding = {
            "states": "\n".join(self.states).encode(),
            "costs": pack_costs(self.costs, self.states),
            "tolls": self.costs[2].max(axis=0).tobytes(),
            "moving": self.moving,
        }
        return pack_model(
            method, sorted(set(self.states) - set(POSTURES)), [], decoding | self.sections
        )


class Fitter:
    """Takes the features of its clips once, for any number of models with a fold left out."""

    def __init__(self, clips: Sequence[Clip]) -> None:
        self.clips = clips

    @cached_property
    def pool(self) -> Pool:
        # The recordings come once more, or their variations would drown them. Stairs do not:
        # most have no barometer, and would take weight from those that have.
        again = [clip for clip in self.clips if not clip.classes & set(STAIRS)]
        return Pool(chain(training_streams(self.clips), [again]))

    def model(self, max_bytes: int, left_out: int | None = None) -> bytes:
        """A model that has seen nothing of the fold `left_out`."""
        kept = [clip for clip in self.clips if clip.fold != left_out]
        labels = {label for clip in kept for label in clip.labels()[2:]} - {"", UNKNOWN}
        if len({STILL if label in POSTURES else label for label in labels}) < 2:
            remedy = "use --method placed" if len(labels) > 1 else "record another"
            raise MotionhatError(
                f"a model needs two activities, of a few seconds or more; {remedy}"
            )
        return self.fit(max_bytes, left_out).pack()

    def fit(self, max_bytes: int, left_out: int | None = None) -> Fitted:
        """It keeps to `max_bytes` if it can."""
        clips = [clip for clip in self.clips if clip.fold != left_out]
        seconds, begins = self.pool.without(left_out)
        states = states_of(set(seconds.labels.tolist()))
        if len(states) > MAX_CLASSES:
            raise MotionhatError(
                f"there are {len(states)} activities; merge them into {MAX_CLASSES}"
            )
        sections = fit_ride(clips) | fit_steps(seconds) | {"evidence": b"\0"}
        sections |= fit_box(clips) if left_out is None else {}
        if max_bytes >= _ROOM_FOR_USUAL:
            sections["usual"] = usual_values(seconds.rows)
        costs = np.zeros((3, len(states), len(states)), np.uint8)
        fitted = Fitted(states, costs, sections, fit_moving(states, clips))
        room = max_bytes - len(fitted.pack())
        sample = _sample_of(seconds)
        sections |= fit_novelty(sample, min(_NOVELTY_BYTES, room // 5))
        sections |= fit_lessons(sample, sections["novelty"])
        sections |= borrowed(sections, *BORROWED)
        program, fitted.costs = fit_states(seconds, begins, states, max_bytes - len(fitted.pack()))
        sections["evidence"] = bytes([len(states)]) + program
        return fitted


def _sample_of(seconds: LabelledSeconds) -> LabelledSeconds:
    runs = np.arange(len(seconds.rows)) // _RUN_S
    sample = seconds.where(runs % (len(runs) // _NOVELTY_S + 1) == 0)
    return sample.where((sample.labels != "") & (sample.labels != UNKNOWN))
