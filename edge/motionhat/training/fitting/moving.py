"""Whether an activity takes its wearer anywhere."""

from collections.abc import Sequence

import numpy as np

from motionhat.models import model_bytes
from motionhat.training.data.clip import Clip
from motionhat.training.runner import recognise
from motionhat_core.features.layout import SPEED
from motionhat_core.vocabulary import ACTIVITIES, JUMPING, STILL, UNKNOWN, activity_of

# On the scale of the feature: 0.7 m/s, which is more than a receiver drifts.
_TRAVELLING = 8
_IN_PLACE = ("", STILL, JUMPING, UNKNOWN)


def fit_moving(states: Sequence[str], clips: Sequence[Clip]) -> bytes:
    """GPS decides for a user's own activity; without it, what the default model takes it for."""
    own = {state for state in states if activity_of(state) not in ACTIVITIES}
    clips = [clip for clip in clips if clip.classes & own]
    moving = {state: activity_of(state) != STILL for state in states}
    if clips:
        runs = recognise(model_bytes(), clips)
        labels = np.concatenate([clip.labels() for clip in clips])
        speeds = np.concatenate([run.features[:, SPEED] for run in runs])
        answers = np.concatenate([run.by_second() for run in runs])
        for state in own:
            fixes = speeds[(labels == state) & (speeds > 0)]
            by_gps = 2 * len(fixes) > np.sum(labels == state)
            travels = (
                fixes > _TRAVELLING if by_gps else ~np.isin(answers[labels == state], _IN_PLACE)
            )
            moving[state] = bool(travels.mean() > 0.5)
    return bytes(moving.values())
