"""What gravity in the data says about an accelerometer's unit, and whether it is there at all."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from motionhat.recordings.signals.resample import Axes
from motionhat.recordings.units import factor

_UNITS = ("g", "m/s2", "mg")
_COUNTS = ("64/g", "256/g", "2048/g", "4096/g", "8192/g", "16384/g")
_STEADY_SHARE = 0.4
# A running leg swings a pocket round, which adds up to 0.7 g along the leg.
USUAL_PULL_MG = (700, 1900)
_SURE_MG = 850
LEAST_PULL_MG = 350
_TEN_BIT_ZERO = 512


class Pull(NamedTuple):
    """The part of a signal that may be gravity."""

    size: float  # in the file's unit
    share: float  # of the whole signal
    pure: bool  # it turns, yet its length never changes: a computed gravity vector
    whole: bool  # no value has a fraction

    @property
    def is_steady(self) -> bool:
        return self.share >= _STEADY_SHARE

    def surely_has_gravity(self, scale: float) -> bool:
        size_mg = self.size * scale
        return size_mg >= _SURE_MG or (size_mg >= LEAST_PULL_MG and self.is_steady)

    def is_one_g(self, scale: float) -> bool:
        return self.is_steady and USUAL_PULL_MG[0] <= self.size * scale <= USUAL_PULL_MG[1]

    def unit(self, counts: bool = False) -> str | None:
        """The unit, or with `counts` also the chip's scale, in which this is about 1 g."""
        scales = {
            unit: factor("accel", unit) or 0
            for unit in _UNITS + _COUNTS * (counts and (self.whole or self.size > 150))
            # Whole numbers near 10 are a small offset in mg, and not gravity in m/s2.
            if not (self.whole and unit == "m/s2")
        }
        unit = min(scales, key=lambda unit: abs(self.size * scales[unit] - 1100))
        return unit if self.is_one_g(scales[unit]) else None


def _windows(axes: Axes, lengths: Sequence[float], rows: float) -> list[tuple[float, float]]:
    """The length of each window's mean, and the mean of its lengths. Zeros are left out."""
    count = max(2, round(rows))
    windows = []
    for start in range(0, max(1, len(lengths) - count + 1), count):
        part = lengths[start : start + count]
        if live := len(part) - part.count(0):
            size = math.hypot(*(sum(axis[start : start + count]) for axis in axes))
            windows.append((size / live, sum(part) / live))
    return windows


def _share(windows: Sequence[tuple[float, float]]) -> float:
    return statistics.median(size / length for size, length in windows) if windows else 0


def _tumbles(axes: Axes, lengths: Sequence[float], rate_hz: float) -> bool:
    """Gravity that turns has no mean, but keeps its length and turns smoothly. Motion does not."""
    live = sorted(filter(None, lengths))
    shortest = live[len(live) // 10] / live[len(live) // 2]
    halves = _windows(axes, lengths, rate_hz / 2)
    sizes, means = (sorted(values) for values in zip(*halves or [(0, 0)], strict=True))
    return shortest > 0.85 or (
        shortest > 0.3
        and sizes[len(sizes) // 10] > 0.42 * live[len(live) // 2]
        and _share(_windows(axes, lengths, rate_hz / 4)) >= 0.75
        and means[len(means) // 10] > 0.6 * means[len(means) * 9 // 10]
    )


def measure_pull(axes: Axes, rate_hz: float, scale: float | None = None) -> Pull | None:
    """None if there are only zeros, as from a sensor that has not started."""
    lengths = list(map(math.hypot, *axes))
    windows = _windows(axes, lengths, 2 * rate_hz)
    if not windows:
        return None
    size, share = statistics.median(size for size, _ in windows), _share(windows)
    if share < 0.75:
        length = statistics.median(filter(None, lengths))
        scales = [scale] if scale else [factor("accel", unit) or 0 for unit in _UNITS]
        if any(800 < length * each < 1600 for each in scales) and _tumbles(axes, lengths, rate_hz):
            size, share = length, 1
    pure = max(lengths) - min(lengths) < 1e-4 * size
    pure = pure and max(max(axis) - min(axis) for axis in axes) > 1e-2 * size
    whole = not any(value % 1 for axis in axes for value in axis[:100])
    return Pull(size, share, pure and len(set(axes[0])) > 20, whole)


def likely_zero(axes: Axes, pull: Pull, scale: float | None) -> float | None:
    """The offset around which the values lie, if they look like a converter's counts or volts."""
    middles = [statistics.median(axis) for axis in axes]
    if min(map(min, axes)) < 0 or min(middles) <= 0.25 * max(middles):
        return None
    if scale and pull.is_one_g(scale):
        return None
    if not scale and pull.unit():
        # A ten-bit converter's zero, 512 on each axis, is a vector of 887: much like 1 g in mg.
        near = pull.whole and math.dist(middles, [_TEN_BIT_ZERO] * 3) < 300
        near = near and max(map(max, axes)) < 2 * _TEN_BIT_ZERO
        return _TEN_BIT_ZERO if near else None
    middle = statistics.median(middles)
    halfway = 2.0 ** round(math.log2(middle))
    return halfway if pull.whole and abs(middle / halfway - 1) < 0.2 else float(f"{middle:.3g}")


def wobble(axes: Axes, rate_hz: float) -> float:
    """The RMS of what is left once each second's mean is taken away."""
    count, total = max(2, round(rate_hz)), 0.0
    for axis in axes:
        for start in range(0, len(axis), count):
            part = axis[start : start + count]
            total += math.dist(part, [sum(part) / len(part)] * len(part)) ** 2
    return math.sqrt(total / max(1, len(axes[0])))
