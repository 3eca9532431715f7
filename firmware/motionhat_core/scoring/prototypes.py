"""What the model has met, as a few prototypes of each activity.

    content: activities, one a line, then a zero byte; for each, its count, limit and prototypes
    prototype: an offset, then a centre for each term, then a weight for each term

A second's cost is its negative log-likelihood under the nearest prototype, in 256ths of a nat.
Offsets and limits are stored in half nats. The section `novelty` is such content, over TERMS.
"""

from ..features.layout import (
    BOUNCE_MISMATCH,
    BOUNCE_PERIOD,
    CENTRE,
    COUNT,
    COUPLING,
    DRIFT,
    FLIGHT,
    FLOOR,
    HEAVE,
    HORIZONTAL,
    HORIZONTAL_BANDS,
    PEAK,
    RECENT,
    RISING_SHARE,
    SWING_MISMATCH,
    TURN,
    USUAL,
    VERTICAL,
)
from ..model import ModelError, names_in
from ..native import TYPE_CHECKING, const, micropython, ptr8
from ..vocabulary import ELEVATORS, STILL, WALKING

if TYPE_CHECKING:
    from collections.abc import Iterator

# Each term is a feature less a reference. Lessons files store these terms, so a change needs a
# new version of that format.
_BOUNCE = RECENT + VERTICAL
_SWAY = RECENT + HORIZONTAL
TERMS = bytes((
    # How hard the motion is.
    _BOUNCE, CENTRE, _SWAY, _BOUNCE, USUAL + VERTICAL, CENTRE, USUAL + HORIZONTAL, CENTRE,
    # The shape of its spectrum.
    RECENT + 1, _BOUNCE, RECENT + 2, _BOUNCE, RECENT + 3, _BOUNCE, RECENT + 4, _BOUNCE,
    RECENT + HORIZONTAL_BANDS, _SWAY, RECENT + HORIZONTAL_BANDS + 4, _SWAY,
    # How much the device turns.
    FLOOR + TURN, CENTRE, USUAL + DRIFT, CENTRE, RECENT + HEAVE, _BOUNCE,
    # The shape and rhythm of a step.
    RECENT + PEAK, _BOUNCE, RECENT + COUPLING, _SWAY, RECENT + BOUNCE_MISMATCH, CENTRE,
    RECENT + SWING_MISMATCH, CENTRE, RECENT + BOUNCE_PERIOD, CENTRE, RECENT + FLIGHT, CENTRE,
    RECENT + RISING_SHARE, CENTRE,
))  # fmt: skip
TERM_COUNT = const(20)
FAR = const(65535)


@micropython.viper
def least_cost(point: ptr8, prototypes: ptr8, at: int, end: int, count: int, least: int) -> int:
    """The cost of the nearest of `prototypes[at:end]`, or `least` if that is lower."""
    while at < end:
        cost = prototypes[at] << 7
        at += 1
        term = 0
        while term < count and cost < least:
            part = (point[term] - prototypes[at + term]) * prototypes[at + term + count]
            cost += (part >> 31 | 1) * part
            term += 1
        if cost < least:
            least = cost
        at += count + count
    return least


@micropython.viper
def find_point(features: ptr8, terms: ptr8, point: ptr8) -> int:
    """Fill `point`, and return the number of terms."""
    count = terms[0]
    for term in range(count):
        value = features[terms[term + term + 1]] - features[terms[term + term + 2]] + 128
        point[term] = 0 if value < 0 else 255 if value > 255 else value
    return count


@micropython.viper
def _excess(features: ptr8, terms: ptr8, point: ptr8, content: ptr8, at: int, most: int) -> int:
    count = int(find_point(features, terms, point))
    limit = content[at + 1] << 7
    end = at + 2 + content[at] * (1 + 2 * count)
    return int(least_cost(point, content, at + 2, end, count, limit + most)) - limit


class Prototypes:
    """Measures how far a second lies from what the model knows of an activity."""

    def __init__(self, content: bytes, terms: bytes = TERMS) -> None:
        self.content = content
        count = len(terms) >> 1
        self.terms = bytes((count,)) + terms
        self.point = bytearray(count)
        # Where each activity's count stands.
        starts: dict[str, int] = {}
        self.starts = starts
        at = content.find(b"\0") + 1
        self._names = names_in(content[: max(at - 1, 0)])
        for name in self._names:
            if at + 2 > len(content) or not content[at]:
                at = 0
                break
            starts[name] = at
            at += 2 + content[at] * (1 + 2 * count)
        # The kernels check no bounds.
        if at != len(content) or not count or max(terms) >= COUNT:
            raise ModelError("the model's prototypes are damaged")
        # Stairs move like walking, and a lift like standing.
        self._usual = starts.get(WALKING) or starts[name]
        for name in ELEVATORS:
            starts[name] = starts.get(name) or starts.get(STILL) or self._usual

    def each(self) -> "Iterator[tuple[str, int, bytes]]":
        """The activity, its limit and the bytes of every prototype."""
        content, size = self.content, 1 + 2 * len(self.point)
        for name in self._names:
            start = self.starts[name] + 2
            for at in range(start, start + content[start - 2] * size, size):
                yield name, content[start - 1] << 7, content[at : at + size]

    def excess(self, features: bytearray, activity: str, most: int) -> int:
        """How far the cost is above the activity's limit, up to `most`."""
        return _excess(
            features,
            self.terms,
            self.point,
            self.content,
            self.starts[activity] if activity in self.starts else self._usual,  # noqa: SIM401
            most,
        )
