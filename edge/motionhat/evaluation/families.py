"""How often `vehicle_family` is named and right, in the latest event, once a ride is under way."""

from collections.abc import Iterable

import numpy as np

from motionhat.evaluation.tracks import BySecond
from motionhat.training.data.clip import Clip
from motionhat_core.vocabulary import VEHICLE, VEHICLES, family_of

SETTLING_S = 120


def score_families(results: Iterable[tuple[Clip, BySecond]]) -> dict[str, float] | None:
    """The figures, or None if no ride is long enough.

    `named` is a share of all the seconds, so a ride that is taken for stillness lowers it.
    `named_in_vehicle` is a share of those in which the activity was right.
    """
    seconds = named = right = in_vehicle = 0
    for clip, by_second in results:
        if not clip.classes & set(VEHICLES):
            continue
        scored, truths = _settled_seconds(clip)
        answers = by_second("vehicle_family")[scored]
        seconds += len(scored)
        named += int(np.sum(answers != ""))
        right += int(np.sum(answers == truths))
        in_vehicle += int(np.sum(by_second("activity")[scored] == VEHICLE))
    if not seconds:
        return None
    return {
        "seconds": seconds,
        "named": named / seconds,
        "named_in_vehicle": named / max(in_vehicle, 1),
        "right_when_named": right / max(named, 1),
    }


def _settled_seconds(clip: Clip) -> tuple[list[int], list[str | None]]:
    """Rows and their true families. A ride runs on through unlabelled seconds."""
    rows, families = [], []
    riding, start = "", 0
    for row, label in enumerate(clip.labels()):
        if label and label != riding:
            riding, start = label, row
        if label in VEHICLES and row - start >= SETTLING_S:
            rows.append(row)
            families.append(family_of(label))
    return rows, families


def families_as_text(form: str, figures: dict[str, float]) -> str:
    return (
        f"vehicle family, {form}: named in {figures['named']:.1%} of {figures['seconds']} seconds "
        f"after a ride's first {SETTLING_S}, right in {figures['right_when_named']:.1%} of those"
    )
