"""Vehicle vibration (Hur et al., 2017): mutual-information selection, then a mixture a label."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture

from motionhat.base.errors import MotionhatError
from motionhat.training.data.clip import Array, Clip
from motionhat.training.methods import Options
from motionhat.training.methods.parts.beacons import pack_beacons, read_beacons
from motionhat.training.methods.parts.labelled import (
    BLANK,
    Labels,
    as_numbers,
    fit_scales,
    own_windows,
    scale,
    too_small,
)
from motionhat.training.methods.parts.mutual_information import select_features
from motionhat_core.methods.parts.vibration_features import RATE_HZ
from motionhat_core.methods.vibration import SUBWAY, WINDOW_S

# Features and components a label, in the order in which they are tried against the size budget.
_SHAPES = ((16, 4), (12, 4), (12, 3), (10, 3), (10, 2), (8, 2), (8, 1), (6, 1), (4, 1))
_WINDOWS_PER_LABEL = 3000
_WINDOWS_PER_COMPONENT = 60
# In bytes squared. It keeps a label recorded by few people from fitting only them.
_ADDED_VARIANCE = 9
_WHITENING_ONE = 16384
_COST_ONE = 16


@dataclass(frozen=True)
class Component:
    """One Gaussian of a label's mixture."""

    mean: Array
    record: Array

    @classmethod
    def of(cls, label: int, weight: float, mean: Array, whitening: Array) -> "Component":
        """`whitening` is lower triangular, and turns a deviation into standard scores."""
        cost = -np.log(weight) - np.log(np.diag(whitening)).sum()
        triangle = whitening[np.tril_indices(len(mean))] * _WHITENING_ONE
        return cls(np.rint(mean), np.array([label, cost * _COST_ONE, *triangle]))


def fit_mixture(label: int, rows: Array, most: int) -> list[Component]:
    count = min(max(len(rows) // _WINDOWS_PER_COMPONENT, 1), most)
    mixture = GaussianMixture(count, reg_covar=_ADDED_VARIANCE, random_state=0)
    with warnings.catch_warnings():
        # A mixture that is still creeping after 100 rounds is good enough.
        warnings.simplefilter("ignore", ConvergenceWarning)
        mixture.fit(rows.astype(float))
    parts = zip(mixture.weights_, mixture.means_, mixture.precisions_cholesky_, strict=True)
    return [Component.of(label, weight, mean, factor.T) for weight, mean, factor in parts]


def _placeholder(width: int) -> Component:
    return Component.of(0, 1, np.zeros(width), np.eye(width))


def pack(
    labels: Labels, scales: Array, components: Sequence[Component], gyro: bool, beacons: bytes = b""
) -> bytes:
    sections = {
        "inputs": as_numbers(scales),
        "means": np.array([part.mean for part in components], np.uint8).tobytes(),
        "components": as_numbers(np.array([part.record for part in components])),
    }
    if beacons:
        sections["beacons"] = beacons
    return labels.pack("vibration", sections, RATE_HZ, gyro)


def blank_model(gyro: bool = False) -> bytes:
    """A model that only has its features to give."""
    return pack(BLANK, np.zeros(0), [_placeholder(0)], gyro)


def _largest_shape(labels: Labels, beacons: bytes, max_bytes: int) -> tuple[int, int]:
    for width, per_label in _SHAPES:
        components = [_placeholder(width)] * (per_label * len(labels.names))
        size = len(pack(labels, np.zeros((width, 3)), components, False, beacons))
        if size <= max_bytes:
            return width, per_label
    raise too_small(max_bytes, size)


def fit(clips: list[Clip], options: Options) -> bytes:
    if options.gyro and all(clip.gyro_ddps is None for clip in clips):
        raise MotionhatError("no recording has a gyroscope; leave out --gyro")
    beacons = pack_beacons(read_beacons(options.beacons)) if options.beacons else b""
    windows = own_windows(blank_model(options.gyro), clips, WINDOW_S).sample(_WINDOWS_PER_LABEL)
    labels = windows.labels
    if beacons and SUBWAY not in labels.names:
        raise MotionhatError(
            "beacons mark a subway; add recordings labelled subway, or no --beacons"
        )
    width, per_label = _largest_shape(labels, beacons, options.max_bytes)
    scales = fit_scales(windows.rows)[select_features(windows.rows, windows.truth, width)]
    rows = scale(windows.rows, scales)
    components = [
        component
        for label in range(len(labels.names))
        for component in fit_mixture(label, rows[windows.truth == label], per_label)
    ]
    return pack(labels, scales, components, options.gyro, beacons)
