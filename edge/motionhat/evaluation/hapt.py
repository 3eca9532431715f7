"""The `hapt` track: six labels, in windows of 128 samples that overlap by half."""

from collections.abc import Sequence

from motionhat.evaluation.tracks import Score
from motionhat.training.data.clip import Clip
from motionhat.training.model_file import with_sections
from motionhat.training.runner import recognise
from motionhat_core.model import Model
from motionhat_core.vocabulary import POSTURES, STAIRS, UNKNOWN, WALKING

CLASSES = (WALKING, *STAIRS, *POSTURES)
WINDOW = 128


def windows(clip: Clip) -> list[tuple[int, str]]:
    """The sample after the last of each window, and its label."""
    return [
        (end, label)
        for start, stop, label in clip.spans
        if label in CLASSES
        for end in range(start + WINDOW, stop + 1, WINDOW // 2)
    ]


def score_windows(model: bytes, clips: Sequence[Clip]) -> Score:
    """Streams each clip, and compares each window's label with the latest event at its end."""
    score = Score(CLASSES)
    for clip, run in zip(clips, recognise(model, clips), strict=True):
        activities, postures = run.by_second(), run.by_second("posture")
        for end, label in windows(clip):
            latest = end * 1000 // clip.rate_mhz - 1
            score.seconds[label, postures[latest] or activities[latest] or UNKNOWN] += 1
    return score


def without_smoothing(model: bytes) -> bytes:
    """The same model with no lead allowed, so that each decision is that second's best class."""
    sections = Model(model).sections
    costs, states = sections[b"costs"], sections[b"states"].count(b"\n") + 1
    # Between the limit of a second's evidence and the patience of each state.
    return with_sections(
        model, {"costs": costs[:1] + bytes(len(costs[1:-states])) + costs[-states:]}
    )
