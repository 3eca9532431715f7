"""What happened in a span of time: seconds by activity, beside a few keys that no name can be.

A counter that could not be measured has no key.
"""

from ..native import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import TypeAlias

    Counts: TypeAlias = dict[str, int]

SECONDS = "#seconds"
STEPS = "#steps"
FLOORS = "#floors"


def summed(first: "Counts", second: "Counts") -> "Counts":
    total = dict(first)
    for key, count in second.items():
        total[key] = total.get(key, 0) + count
    return total


def split(counts: "Counts", seconds: int) -> "tuple[Counts, Counts]":
    """The share of the first `seconds`, and the rest."""
    share = {key: count * seconds // counts[SECONDS] for key, count in counts.items()}
    return share, {key: counts[key] - share[key] for key in counts}
