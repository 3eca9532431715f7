"""Sources: dealt whole into folds, so that a model meets devices it never saw, and scored apart."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

from motionhat.evaluation.mistakes import Answers, duration_words, score_rest
from motionhat.evaluation.tracks import TRACKS
from motionhat.training.data.clip import Clip
from motionhat_core.vocabulary import mode_of

_WORST_NAMED = 3


def folded_by_source(clips: Sequence[Clip], folds: int) -> list[Clip]:
    """The clips in new folds, each of whole sources and with a like share of every mode."""
    total = _seconds_by_mode(clips)
    shares = []
    for sources in sharing_people(clips):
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


def sharing_people(clips: Sequence[Clip]) -> list[set[str]]:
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


def score_sources(answers: Answers) -> dict[str, Any]:
    """Each source's share of seconds in the right mode, worst first, and its rest."""
    by_source = defaultdict(list)
    for clip, by_second in answers:
        by_source[clip.source].append((clip, by_second))
    figures: dict[str, dict[str, Any]] = {
        source: {"seconds": score.seconds.total(), "right": score.accuracy, "rest": score_rest(own)}
        for source, own in by_source.items()
        if source and (score := TRACKS["modes"].score(own)).present
    }
    return dict(sorted(figures.items(), key=lambda each: each[1]["right"]))


def sources_as_text(sources: dict[str, Any]) -> Iterator[str]:
    modes = {name: (own["right"], own["seconds"] / 3600) for name, own in sources.items()}
    rests = {name: own["rest"] for name, own in sources.items() if own["rest"]}
    still = {name: (rest["still"], rest["hours"]) for name, rest in rests.items()}
    for title, shares in ("modes right", modes), ("rest called still", still):
        if len(shares) > 1:
            mean = fmean(share for share, _ in shares.values())
            worst = ", ".join(
                f"{name} {shares[name][0]:.1%} ({duration_words(shares[name][1])})"
                for name in sorted(shares, key=shares.__getitem__)[:_WORST_NAMED]
            )
            yield f"{title}, mean of {len(shares)} sources: {mean:.1%}; worst: {worst}"
