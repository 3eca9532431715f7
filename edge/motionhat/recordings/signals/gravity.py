"""What gravity in the data says about an accelerometer's unit, and whether it is there at all."""

import math
from typing import NamedTuple

import numpy as np

from motionhat.recordings.tables.rows import Array, median
from motionhat.recordings.units import factor

UNITS = ("g", "m/s2", "mg")
_COUNTS = ("64/g", "256/g", "2048/g", "4096/g", "8192/g", "16384/g")
_STEADY_SHARE = 0.4
_SURE_MG = 850
LEAST_PULL_MG = 350
_TEN_BIT_ZERO = 512


class Pull(NamedTuple):
    """The part of a signal that may be gravity."""

    size: float  # in the file's unit
    share: float  # of the whole signal
    shake: float  # the RMS of the rest
    pure: bool  # it turns, yet its length never changes: a computed gravity vector
    whole: bool  # no value has a fraction

    @property
    def is_steady(self) -> bool:
        return self.share >= _STEADY_SHARE

    def surely_has_gravity(self, scale: float) -> bool:
        size_mg = self.size * scale
        return size_mg >= _SURE_MG or (size_mg >= LEAST_PULL_MG and self.is_steady)

    def is_one_g(self, scale: float, error_mg: float = 250) -> bool:
        """Motion never shortens the mean length, and swinging adds up to 0.7 g along a leg."""
        size_mg, most_mg = self.size * scale, 1000 + error_mg + 0.4 * self.shake * scale
        is_long = size_mg >= max(700, (1000 - error_mg) * self.share)
        return self.is_steady and is_long and size_mg <= min(most_mg, 1900)

    def nearest(self, counts: bool = False) -> tuple[str, float]:
        """The unit, or with `counts` also the chip's scale, that comes nearest to 1 g."""
        scales = {
            unit: factor("accel", unit) or 0
            for unit in UNITS + _COUNTS * (counts and (self.whole or self.size > 150))
            # Whole numbers near 10 are a small offset in mg, and not gravity in m/s2.
            if not (self.whole and unit == "m/s2")
        }
        return min(scales.items(), key=lambda item: abs(math.log(self.size * item[1] / 1100 or 1)))

    def unit(self, counts: bool = False) -> str | None:
        """The same, if that makes it 1 g."""
        unit, scale = self.nearest(counts)
        return unit if self.is_one_g(scale) else None


def windows(axes: Array, rows: float) -> Array:
    """Axes by windows by rows. Fewer rows than one window make one too."""
    count = min(max(2, round(rows)), axes.shape[1])
    return axes[:, : axes.shape[1] // count * count].reshape(len(axes), -1, count)


def _means(axes: Array, rows: float) -> tuple[Array, Array]:
    """The length of each window's mean, and the mean of its lengths. Zeros are left out."""
    parts = windows(axes, rows)
    live = parts.any(0).sum(1)
    sizes, lengths = np.linalg.norm(parts.sum(2), axis=0), np.linalg.norm(parts, axis=0).sum(1)
    return sizes[live > 0] / live[live > 0], lengths[live > 0] / live[live > 0]


def _tenths(values: Array, tenths: int) -> float:
    return float(np.sort(values)[len(values) * tenths // 10]) if len(values) else 0.0


def _tumbles(axes: Array, lengths: Array, rate_hz: float) -> bool:
    """Gravity that turns has no mean, but keeps its length and turns smoothly. Motion does not."""
    shortest = _tenths(lengths, 1) / _tenths(lengths, 5)
    sizes, means = _means(axes, rate_hz / 2)
    return shortest > 0.85 or (
        shortest > 0.3
        and _tenths(sizes, 1) > 0.42 * _tenths(lengths, 5)
        and median(np.divide(*_means(axes, rate_hz / 4))) >= 0.75
        and _tenths(means, 1) > 0.6 * _tenths(means, 9)
    )


def measure_pull(axes: Array, rate_hz: float, scale: float | None = None) -> Pull | None:
    """None if there are only zeros, as from a sensor that has not started."""
    if not axes.size or not len((means := _means(axes, 2 * rate_hz))[0]):
        return None
    size, share = median(means[0]), median(means[0] / means[1])
    lengths = np.linalg.norm(axes, axis=0)
    if share < 0.75:
        live = lengths[lengths > 0]
        scales = [scale] if scale else [factor("accel", unit) or 0 for unit in UNITS]
        if any(800 < median(live) * each < 1600 for each in scales) and _tumbles(
            axes, live, rate_hz
        ):
            size, share = median(live), 1
    pure = np.ptp(lengths) < 1e-4 * size and np.ptp(axes, 1).max() > 1e-2 * size
    shake = median(np.sqrt(windows(axes, 2 * rate_hz).var(2).sum(0)))
    return Pull(size, share, shake, pure and len(set(axes[0])) > 20, not (axes[:, :100] % 1).any())


def likely_zero(axes: Array, pull: Pull, scale: float | None) -> float | None:
    """The offset around which the values lie, if they look like a converter's counts or volts."""
    middles = list(map(median, axes))
    if axes.min() < 0 or min(middles) <= 0.25 * max(middles) or (scale and pull.is_one_g(scale)):
        return None
    if not scale and pull.unit():
        # A ten-bit converter's zero, 512 on each axis, is a vector of 887: much like 1 g in mg.
        near = pull.whole and math.dist(middles, [_TEN_BIT_ZERO] * 3) < 300
        return _TEN_BIT_ZERO if near and axes.max() < 2 * _TEN_BIT_ZERO else None
    middle = sorted(middles)[1]
    halfway = 2.0 ** round(math.log2(middle))
    return halfway if pull.whole and abs(middle / halfway - 1) < 0.2 else float(f"{middle:.3g}")


def wobble(axes: Array, rate_hz: float) -> float:
    """The RMS of what is left once each second's mean is taken away."""
    return math.sqrt(windows(axes, rate_hz).var(2).mean(1).sum())
