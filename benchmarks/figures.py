"""How a benchmark declares a figure, and when that figure is a regression.

A benchmark is a generator of figures. `today.json` holds each one's last recorded value, which is
its bound. A target is only printed. What must never happen, such as a lost event, is an assertion.
"""

from collections.abc import Collection, Iterator
from functools import partial
from typing import NamedTuple

from motionhat.base.errors import MotionhatError

# How much worse than its recorded value a figure may be, as a share of that value.
STEADY = 0.005
FITTED = 0.02  # of a model that is trained in the run
YARDSTICKS = 0.15
TIMED = 0.5


class Figure(NamedTuple):
    """Dots in `name` nest the JSON. `better` is 1 where more is better, -1 where less is, or 0."""

    name: str
    value: float | str
    unit: str
    better: int
    target: float | None
    noise: float

    def is_worse_than(self, bound: float | None, noise: float = 0) -> bool:
        return bound is not None and self.better * (bound - self.value) > noise * abs(bound)


Figures = Iterator[Figure]


def _figure(
    better: int,
    name: str,
    value: float | str,
    unit: str = "",
    digits: int = 1,
    target: float | None = None,
    noise: float = STEADY,
) -> Figure:
    if not isinstance(value, str):
        value = round(float(value), digits or None)
    return Figure(name, value, unit, better, target, noise)


cost = partial(_figure, -1)
merit = partial(_figure, 1)
detail = partial(_figure, 0)  # has no bound


def among(names: Collection[str], wanted: str) -> list[str]:
    """For an option that picks one of a benchmark's cases, or by default all."""
    if wanted and wanted not in names:
        raise MotionhatError(f"{wanted!r} is not one of {', '.join(names)}")
    return [wanted] if wanted else list(names)
