"""Deals whole sources into folds, so that a model can be scored on devices that it never saw."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from motionhat.training.data.clip import Clip
from motionhat_core.vocabulary import mode_of


def folded_by_source(clips: Sequence[Clip], folds: int) -> list[Clip]:
    """The clips in new folds, each of whole sources and with a like share of every mode."""
    total = _seconds_by_mode(clips)
    shares = []
    for sources in _sharing_people(clips):
        own = _seconds_by_mode([clip for clip in clips if clip.source in sources])
        shares.append((sources, {mode: own[mode] / total[mode] for mode in own}))
    held = [dict.fromkeys(total, 0.0) for _ in range(folds)]
    fold_of: dict[str, int] = {}
    for sources, share in sorted(shares, key=lambda each: -sum(each[1].values())):
        crowding = [
            (any(fold.values()), sum(fold[mode] * share[mode] for mode in share)) for fold in held
        ]
        fold = crowding.index(min(crowding))
        fold_of |= dict.fromkeys(sources, fold)
        for mode in share:
            held[fold][mode] += share[mode]
    return [replace(clip, fold=fold_of[clip.source]) for clip in clips]


def _sharing_people(clips: Sequence[Clip]) -> list[set[str]]:
    """The sources, with those that recorded one person in one set."""
    sets: list[tuple[set[str], set[str]]] = []
    for source in sorted({clip.source for clip in clips}):
        sources, people = {source}, {clip.person for clip in clips if clip.source == source}
        for other in [each for each in sets if each[1] & people]:
            sets.remove(other)
            sources |= other[0]
            people |= other[1]
        sets.append((sources, people))
    return [sources for sources, _ in sets]


def _seconds_by_mode(clips: Sequence[Clip]) -> dict[str, float]:
    seconds: dict[str, float] = defaultdict(float)
    for clip in clips:
        for start, stop, label in clip.spans:
            seconds[mode_of(label)] += 1000 * (stop - start) / clip.rate_mhz
    return seconds
