"""Fits the section that names the vehicle. `motionhat_core.scoring.ride` gives its format.

Recorded rides are few, and a flexible fit learns their phones and cities. So each question has a
few measures, physics fixes the sign of each weight, and only the sizes are fitted.
"""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from weakref import WeakKeyDictionary

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation
from scipy.special import expit

from motionhat.training.data.clip import Array, Clip
from motionhat.training.data.streams import livelier
from motionhat.training.data.variations import as_samples, cheap_chip, cut
from motionhat.training.model_file import pack_model
from motionhat.training.runner import recognise
from motionhat_core.features import ride
from motionhat_core.scoring import naming
from motionhat_core.scoring.ride import VERSION
from motionhat_core.vocabulary import VEHICLES

# The kinds that mean yes, those that mean no, and the sign of each measure's weight.
_QUESTIONS = (
    (
        ("car", "bus"),
        ("tram", "train", "subway"),
        {ride.UNDULATION: 1, ride.JERK: 1, ride.ROUGHNESS: 1, ride.SWAY: -1},
    ),
    (("bus",), ("car",), {ride.LULLS: 1}),
    # Trains pull gently, and their speed turns the track's slight waves into a rise and fall.
    (("train",), ("tram", "subway"), {ride.PULL: -1, ride.UNDULATION: 1, ride.ROUGHNESS: -1}),
    # A subway has the track to itself, and pulls and brakes in one long go.
    (("tram",), ("subway",), {ride.EVEN_PULLS: -1}),
)
_MEASURING_MODEL = pack_model("ride_measures", VEHICLES, [], {})
_PIECE_S = 400
_ROW_EVERY_S = 6
_LEAST_RUNNING_S = 5
_HALF_WEIGHT_S = 30
_PENALTY = 0.6
# The answer to a question of which the recordings show only one side, in nats.
_CERTAIN = 100
_THRESHOLDS = (2, 4, 7, 11, 16, 24, 36)
_MOST_RIDES = 150
# Beside a row with the wrong kind, what one without even a family costs, and what an event does.
_UNNAMED, _EVENT_ROWS = 0.55, 3

# Other vehicles, seats and phones: a spread in levels, and how far each measure follows it.
_SPREADS: Sequence[tuple[float, Mapping[int, float]]] = (
    (8, {ride.UNDULATION: 0.7, ride.ROUGHNESS: 1, ride.SWAY: 1}),
    (8, {ride.ROUGHNESS: 1, ride.SWAY: 0.3}),
    *((2, {measure: 1}) for measure in range(ride.MEASURES)),
)

# Folds share most of their clips.
_rows_by_clip: WeakKeyDictionary[Clip, list[tuple[str, Array]]] = WeakKeyDictionary()


def fit_ride(clips: Sequence[Clip]) -> dict[str, bytes]:
    """The sections, by name; none unless the clips hold rides in two kinds of vehicle."""
    clips = [clip for clip in clips if clip.classes & set(VEHICLES)]
    _measure([clip for clip in clips if clip not in _rows_by_clip])
    groups: dict[tuple[str, str], list[Array]] = {}
    for clip in clips:
        for kind, rows in _rows_by_clip[clip]:
            groups.setdefault((kind, clip.source or clip.person), []).append(rows)
    if len({kind for kind, _ in groups}) < 2:
        return {}
    blocks = [np.concatenate(rows) for rows in groups.values()]
    sizes = np.array([len(block) for block in blocks])
    kinds = np.repeat([kind for kind, _ in groups], sizes)
    rows = np.concatenate(blocks)
    means, running_s = rows[:, : ride.MEASURES], rows[:, ride.MEASURES]
    # A source's weight grows only as the root of its seconds.
    weights = np.repeat(sizes**-0.5, sizes) * running_s / (running_s + _HALF_WEIGHT_S)
    section = bytes([VERSION])
    for yes, no, signs in _QUESTIONS:
        asked = np.isin(kinds, yes + no)
        section += _fit_question(means[asked], np.isin(kinds[asked], yes), weights[asked], signs)
    rides = [each for clip in clips for each in _rows_by_clip[clip]]
    return {"ride": section, "naming": _fit_naming(section, rides)}


def _fit_naming(section: bytes, rides: Sequence[tuple[str, Array]]) -> bytes:
    """The thresholds that cost least, for vehicles that differ from these as others would."""
    questions = np.frombuffer(section[1:], np.uint8).reshape(len(_QUESTIONS), -1).astype(int)
    offsets = questions[:, 0] + 256 * questions[:, 1] - 32768
    random = np.random.default_rng(0)
    heard = []
    for kind, rows in rides[:: len(rides) // _MOST_RIDES + 1]:
        means = rows[:, : ride.MEASURES] + _shifts(1, random)
        answers = means @ (questions[:, 2:] - 128).T / 16 + offsets
        heard.append((kind, np.column_stack([answers, rows[:, -1]]).astype(int).tolist()))

    def cost(thresholds: tuple[int, ...]) -> float:
        total = 0.0
        for kind, rows in heard:
            policy = naming.Naming(*thresholds)
            for row in rows:
                policy.hear(*row)
                total += (policy.kind != kind) * (1 if policy.kind else _UNNAMED)
            total += _EVENT_ROWS * policy.namings
        return total

    return bytes([naming.VERSION, *min(product(_THRESHOLDS, repeat=2), key=cost)])


def _shifts(count: int, random: np.random.Generator) -> Array:
    shifts = np.zeros((count, ride.MEASURES))
    for spread, shares in _SPREADS:
        shifts[:, list(shares)] += random.normal(0, spread, (count, 1)) * list(shares.values())
    return shifts


def _measure(clips: Sequence[Clip]) -> None:
    """Play the rides through the core: as they are, in a hand, and in another vehicle."""
    streams: list[tuple[Clip, str, Clip]] = []
    for clip in clips:
        random = np.random.default_rng(len(clip.accel_mg))
        for start, stop, kind in clip.spans:
            if kind in VEHICLES:
                start_s, stop_s = (sample * 1000 // clip.rate_mhz for sample in (start, stop))
                for piece in _pieces(clip, start_s, stop_s):
                    changed = in_a_hand(piece, random), livelier(piece, random)
                    noise_mg = random.uniform(1, 6)
                    forms = piece, *(cheap_chip(each, random, noise_mg) for each in changed)
                    streams += [(clip, kind, form) for form in forms]
    _rows_by_clip.update({clip: [] for clip in clips})
    runs = recognise(_MEASURING_MODEL, [stream for _, _, stream in streams], "rides")
    for (clip, kind, _), run in zip(streams, runs, strict=True):
        rows = run.vectors[run.vectors[:, ride.MEASURES] >= _LEAST_RUNNING_S][::_ROW_EVERY_S]
        if len(rows):
            _rows_by_clip[clip].append((kind, rows / ([16] * ride.MEASURES + [1])))


def _pieces(clip: Clip, start_s: int, stop_s: int) -> list[Clip]:
    count = max(round((stop_s - start_s) / _PIECE_S), 1)
    length_s = (stop_s - start_s) // count
    starts = range(start_s, start_s + count * length_s, length_s or 1)
    plain = replace(clip, gyro_ddps=None)
    return [cut(plain, at, at + length_s) for at in starts if length_s > _LEAST_RUNNING_S]


def in_a_hand(clip: Clip, random: np.random.Generator) -> Clip:
    """With a simulated hand's wavering and tremor. Most recorded rides are of phones lying down."""
    count = len(clip.accel_mg)

    def noise(seconds: float, axes: int = 3) -> Array:
        """Of unit size, and smooth over about that time."""
        white = random.standard_normal((count, axes), np.float32)
        width = seconds * clip.rate_mhz / 1000
        smooth = gaussian_filter1d(white, width, axis=0, truncate=3)
        return smooth / smooth.std()

    restlessness = np.exp(random.uniform(-1, 0.7) + 0.8 * noise(2, 1))
    turns = Rotation.from_rotvec(restlessness * (0.02 * noise(0.7) + 0.004 * noise(0.12)))
    tremor_mg = restlessness * (4 * noise(0.08) + 3 * noise(0.025))
    return replace(clip, accel_mg=as_samples(turns.apply(clip.accel_mg) + tremor_mg))


def _fit_question(means: Array, yes: Array, weights: Array, signs: Mapping[int, int]) -> bytes:
    """Logistic regression, with both answers equally likely."""
    slopes = np.zeros(ride.MEASURES)
    if yes.all() or not yes.any():
        return _pack(_CERTAIN if yes.any() else -_CERTAIN, slopes)
    random = np.random.default_rng(0)
    weights = weights / np.where(yes, weights[yes].sum(), weights[~yes].sum()) / 2
    centre = weights @ means
    varied = means - centre + _shifts(len(means), random)
    design = np.column_stack([np.ones(len(means)), varied[:, list(signs)]])
    penalties = np.array([0] + [_PENALTY] * len(signs))

    def loss(terms: Array) -> tuple[float, Array]:
        scores = design @ terms
        total = weights @ np.logaddexp(0, np.where(yes, -scores, scores)) + penalties @ terms**2 / 2
        return total, design.T @ ((expit(scores) - yes) * weights) + penalties * terms

    bounds = [(None, None), *(sorted((0, sign * 127 / 256)) for sign in signs.values())]
    terms = minimize(loss, np.zeros(len(bounds)), jac=True, method="L-BFGS-B", bounds=bounds).x
    slopes[list(signs)] = np.rint(terms[1:] * 256) / 256
    return _pack(terms[0] - centre @ slopes, slopes)


def _pack(offset: float, slopes: Array) -> bytes:
    weights = np.rint(slopes * 256 + 128).astype(np.uint8)
    return struct.pack("<H", round(offset * 16) + 32768) + weights.tobytes()
