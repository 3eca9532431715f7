"""Training streams: the clips as they are, and as other people, chips and days would give them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

from motionhat.training.data.clip import Clip
from motionhat.training.data.variations import (
    Bounds,
    as_samples,
    at_rate,
    between,
    cheap_chip,
    cut,
    join,
    without_barometer,
    without_gps,
)
from motionhat_core.vocabulary import STILL, WALKING, mode_of

_PIECE_S = 60
_KEEPS_ANGLE = 0.65
_CHIP_RATES_MHZ = (50_000, 50_000, 52_000, 25_000, 26_000, 25_000, 12_500)


def pieces_of(clip: Clip, seconds: int) -> list[Clip]:
    """The clip in labelled parts of about this length."""
    count = max(round(clip.seconds / seconds), 1)
    bounds = np.linspace(0, clip.seconds, count + 1).astype(int).tolist()
    pieces = (cut(clip, start, stop) for start, stop in pairwise(bounds))
    return [piece for piece in pieces if piece.spans]


def rescaled(clip: Clip, force: Bounds, pace: Bounds, random: np.random.Generator) -> Clip:
    """Harder or softer, and faster or slower, by factors in these bounds: another body or road."""
    accel = clip.accel_mg.astype(np.float32)
    gravity = uniform_filter1d(accel, max(clip.rate_mhz // 500, 1), axis=0)
    accel = gravity + (accel - gravity) * np.float32(between(force, random))
    rate_mhz = int(clip.rate_mhz * between(pace, random))
    return replace(clip, accel_mg=as_samples(accel), rate_mhz=rate_mhz)


def livelier(clip: Clip, random: np.random.Generator) -> Clip:
    return rescaled(clip, (0.78, 1.28), (0.89, 1.13), random)


def relabelled(clip: Clip, label: str) -> Clip:
    return replace(clip, spans=[(start, stop, label) for start, stop, _ in clip.spans])


def pedalled(ride: Clip) -> bool:
    """Does the device feel the legs? On the handlebar it feels only the road."""
    accel = ride.accel_mg - ride.accel_mg.mean(axis=0)
    power = (np.abs(np.fft.rfft(accel, axis=0)) ** 2).sum(axis=1)
    hz = np.fft.rfftfreq(len(accel), 1000 / ride.rate_mhz)
    return bool(power[(hz > 0.7) & (hz < 3.5)].sum() > power[hz >= 3.5].sum())


def in_a_row(pieces: Sequence[Clip]) -> Clip:
    """Recorded rides are long and rests short, so length alone would pass for a ride."""
    return join([at_rate(piece, pieces[0].rate_mhz) for piece in pieces])


def shaken_by(rest: Clip, ride: Clip) -> Clip:
    """That ride, as felt by a device on someone who sits or fidgets as in `rest`."""
    carrier = at_rate(rest, ride.rate_mhz).accel_mg[: len(ride.accel_mg)]
    shaking = ride.accel_mg[: len(carrier)] * 1.0
    gravity = shaking.mean(axis=0)
    turn = Rotation.align_vectors(carrier.mean(axis=0) + 0.1, gravity + 0.1)[0]
    accel = as_samples(carrier + turn.apply(shaking - gravity))
    mixed = replace(ride, accel_mg=accel, borrowed_from=(rest.source,))
    return cut(mixed, 0, mixed.seconds)


def on_another_chip(clip: Clip, random: np.random.Generator) -> Clip:
    rate_mhz = int(random.choice(_CHIP_RATES_MHZ))
    if rate_mhz < clip.rate_mhz * 0.6:
        clip = at_rate(clip, rate_mhz)
    return cheap_chip(clip, random, noise_mg=random.uniform(1, 6))


def varied(clips: Sequence[Clip], random: np.random.Generator) -> list[Clip]:
    """Each clip in parts, as another person with another chip might have recorded them."""
    return [
        on_another_chip(livelier(piece, random), random)
        for clip in clips
        for piece in pieces_of(clip, 2 * _PIECE_S)
    ]


def with_lead_ins(clips: Sequence[Clip], random: np.random.Generator) -> list[Clip]:
    """Parts of the clips, each straight after a few seconds of some other activity.

    Most recordings hold one activity, and would never show the model a change.
    """
    pieces = [piece for clip in clips for piece in pieces_of(clip, _PIECE_S)]
    by_mode = defaultdict(list)
    for piece in pieces:
        if len(piece.classes) == 1:
            by_mode[mode_of(piece.spans[0][2])].append(piece)
    streams = []
    for piece in pieces:
        others = sorted(set(by_mode) - {mode_of(piece.spans[0][2])})
        if not others:
            continue
        # Nearly every change is to or from a walk or a rest.
        odds = np.array([{WALKING: 6, STILL: 2}.get(mode, 1) for mode in others])
        choices = by_mode[others[random.choice(len(others), p=odds / odds.sum())]]
        lead_in = choices[random.integers(len(choices))]
        streams.append(after(lead_in, _labelled_part(piece, 25), random))
    return [cheap_chip(stream, random) for stream in streams if stream.seconds]


def after(lead_in: Clip, body: Clip, random: np.random.Generator) -> Clip:
    """`body` after a few unlabelled seconds of `lead_in`."""
    lead_in = at_rate(_labelled_part(lead_in, int(random.integers(6, 16))), body.rate_mhz)
    if lead_in.seconds < 2 or body.seconds < 2:
        return body
    # Mostly the device keeps its angle, or the model would wait for a turn at every change.
    if random.random() < _KEEPS_ANGLE:
        span = body.rate_mhz // 500 + 1
        gravities = body.accel_mg[:span].mean(axis=0), lead_in.accel_mg[-span:].mean(axis=0)
        turn = Rotation.align_vectors(*(gravity + 0.1 for gravity in gravities))[0]
        lead_in = replace(lead_in, accel_mg=as_samples(lead_in.accel_mg @ turn.as_matrix().T))
    stream = join([without_barometer(replace(lead_in, spans=[])), body])
    return replace(stream, source=body.source, person=body.person, hands_busy=body.hands_busy)


def put_down(like: Clip, random: np.random.Generator) -> Clip:
    """A simulated device on a table, which few recordings show: gravity and a chip's noise."""
    count = _PIECE_S * like.rate_mhz // 1000
    noise = random.normal(0, np.exp(random.uniform(0, 3)), (count, 3))
    noise[:, 2] *= random.uniform(1, 1.5)
    accel = as_samples(noise + np.array([0, 0, random.uniform(930, 1070)]))
    like = without_barometer(without_gps(like))
    return replace(like, accel_mg=accel, spans=[(0, count, STILL)], hands_busy=False, steps=None)


def _labelled_part(clip: Clip, seconds: int) -> Clip:
    start_s = clip.spans_s[0][0]
    return cut(clip, start_s, start_s + seconds)
