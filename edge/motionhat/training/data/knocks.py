"""The seconds around each knock, and variations of them for the fall detector to learn from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from motionhat.training.data.chips import in_steps
from motionhat.training.data.clip import Array, Clip
from motionhat.training.data.variations import Random, as_samples, between, cheap_chip, wandering

FALL, NEAR_FALL = "fall", "near_fall"
_BEFORE_S, _AFTER_S = 6, 9.5
_RATES_HZ = (50, 50, 50, 32, 25, 20)
_RANGES_MG = (2000, 4000, 8000, 8000)


def impacts_s(clip: Clip) -> list[float]:
    """The middle of each span that is labelled `fall`."""
    return [(a + b) * 500 / clip.rate_mhz for a, b, label in clip.spans if label == FALL]


def is_staged(clip: Clip) -> bool:
    """Is it a fall or a look-alike, rather than ordinary life?"""
    return FALL in clip.classes or NEAR_FALL in clip.classes


def has_recovery(clip: Clip) -> bool:
    return "recovery" in clip.task


@dataclass(frozen=True)
class Knock:
    """A moment of a clip."""

    clip: Clip
    at_s: float

    def samples(self, times: Array) -> Array:
        """In mg, at these times from it. Beyond the clip's ends, its nearest moments repeat."""
        accel, rate_hz = self.clip.accel_mg, self.clip.rate_mhz / 1000
        places = np.abs((self.at_s + times) * rate_hz)
        last = len(accel) - 1
        looped = min(rate_hz / 2, last)
        places = np.where(places >= last, last - looped + (places - last) % looped, places)
        whole = places.astype(int)
        share = (places - whole)[:, None]
        return accel[whole] * (1 - share) + accel[np.minimum(whole + 1, last)] * share


class Scene:
    """A knock, a little quicker or slower and harder or softer. Its methods change it further.

    `times` count from the knock. `gravity` is the slow part of `accel`.
    """

    def __init__(self, knock: Knock, random: Random, speed: float, vigour: float) -> None:
        self.random = random
        self.rate_hz = min(int(random.choice(_RATES_HZ)), round(knock.clip.rate_mhz / 1000))
        self.at_s = _BEFORE_S + random.random()
        self.times = np.arange((_BEFORE_S + _AFTER_S) * self.rate_hz) / self.rate_hz - self.at_s
        accel = knock.samples(self.times * speed)
        self.gravity = 1000 * _unit(gaussian_filter1d(accel, self.rate_hz / 4, axis=0))
        self.accel = self.gravity + (accel - self.gravity) * vigour

    def on_a_chip(self) -> Clip:
        random = self.random
        clip = Clip("", 1000 * self.rate_hz, self.accel)
        if random.random() < 0.3:  # Its filter blunts an impact.
            blur = random.uniform(0.008, 0.024) * self.rate_hz
            clip.accel_mg = gaussian_filter1d(self.accel, blur, axis=0)
        clip = cheap_chip(clip, random, between((1, 15), random))
        limit_mg = random.choice(_RANGES_MG)
        clip.accel_mg = as_samples(clip.accel_mg.clip(-limit_mg, limit_mg))
        return in_steps(clip, random.choice((16, 32))) if random.random() < 0.25 else clip

    def lead_in(self, other: Knock) -> None:
        """Put other motion before it. Most staged falls begin at rest, unlike real ones."""
        until_s = -self.random.uniform(0.7, 2)
        before = other.samples(self.times + 1)
        posture = (self.times > until_s - 1.5) & (self.times < until_s)
        turn = Rotation.align_vectors(self.gravity[posture].mean(0), before[posture].mean(0) + 1e-3)
        self.accel += (turn[0].apply(before) - self.accel) * (1 - self._ramp(until_s - 0.2, 0.4))

    def land_otherwise(self) -> None:
        ramp = self._ramp(self.random.uniform(-0.8, 0), self.random.uniform(0.4, 1.2))
        self.accel = Rotation.from_rotvec(ramp * self.random.normal(0, 0.25, 3)).apply(self.accel)

    def tap(self) -> None:
        """Something hard is hit on the way."""
        for at_s in self.random.normal(0, 0.15, self.random.integers(1, 3)):
            self.accel[self._sample(at_s)] += self._any_way((500, 3500))

    def stir(self) -> None:
        """Nobody lies quite still."""
        unrest = between((0.07, 1), self.random) * self._ramp(self.random.uniform(1, 4), 0.7)
        self.accel = _stirred(self.accel, unrest, self.rate_hz, self.random)

    def cut_short(self) -> None:
        self.accel = self.accel[: self._sample(self.random.uniform(1.5, 5))]

    def freeze(self) -> None:
        """Stillness after a knock does not make it a fall."""
        from_s = self.random.uniform(0.6, 3)
        self.accel += (self.gravity[self._sample(from_s)] - self.accel) * self._ramp(from_s, 0.5)

    def shake(self) -> None:
        random = self.random
        half_s = random.uniform(0.25, 1)
        burst = self._ramp(-half_s, half_s / 2) - self._ramp(half_s / 2, half_s / 2)
        phase = 2 * np.pi * between((2.5, 7), random) * self.times[:, None]
        self.accel += burst * np.sin(phase) * self._any_way((1200, 4000))
        self.accel += burst * np.cos(phase * random.integers(1, 3)) * self._any_way((300, 1200))

    def put_down(self) -> None:
        """The device is turned over and set on a table, none too gently."""
        random = self.random
        rest = self._any_way((1000, 1000))
        ramp = self._ramp(-random.uniform(0.7, 2), random.uniform(0.5, 1.5))
        motion = (self.accel - self.gravity) * (1 - 0.8 * ramp)
        self.accel = 1000 * _unit(self.gravity + (rest - self.gravity) * ramp) + motion
        self.accel[self._sample(0) :] = rest
        for number, at_s in enumerate((0, *random.uniform(0, 0.4, random.integers(3)))):
            way = _unit(rest + random.normal(0, 400, 3))
            self.accel[self._sample(at_s)] += between((1000, 5000), random) * way / (number + 1)

    def drop(self) -> None:
        """The device is let go or tossed, spins, bounces, and lies."""
        random = self.random
        flight_s, hit_mg = between((0.25, 1), random), between((2500, 9000), random)
        if random.random() < 0.4:
            throw = np.sin(np.pi * self._ramp(-flight_s - 0.3, 0.3))
            self.accel *= 1 + random.uniform(0.5, 2) * throw
        at = self._sample(-flight_s)
        for _ in range(random.integers(1, 5)):
            spin = self._any_way((20, 700))
            wobble = _wandering(len(self.times), 0.1 * self.rate_hz, random)[at:]
            self.accel[at:] = spin + 0.15 * np.linalg.norm(spin) * wobble
            at += round(flight_s * self.rate_hz)
            self.accel[at:] = self._any_way((hit_mg, hit_mg))
            at += max(1, round(random.uniform(0.02, 0.1) * self.rate_hz))
            flight_s *= random.uniform(0.1, 0.6)
            hit_mg *= random.uniform(0.4, 1)
        self.accel[at:] = self._any_way((1000, 1000))

    def _sample(self, at_s: float) -> int:
        return int((self.at_s + at_s) * self.rate_hz)

    def _ramp(self, from_s: float, seconds: float) -> Array:
        return ((self.times[:, None] - from_s) / seconds).clip(0, 1)

    def _any_way(self, bounds_mg: tuple[float, float]) -> Array:
        return between(bounds_mg, self.random) * _unit(self.random.normal(size=3))


Ending = Callable[[Scene], None] | None
# How a scene may end, with the odds: after a fall; after another knock; and in the midst of
# motion, where only a changed ending could be mistaken for a fall.
AFTER_A_FALL: dict[Ending, float] = {None: 70, Scene.stir: 23, Scene.cut_short: 7}
AFTER_A_KNOCK: dict[Ending, float] = {
    None: 80, Scene.stir: 5, Scene.cut_short: 5, Scene.freeze: 3, Scene.shake: 1.5,
    Scene.put_down: 2.5, Scene.drop: 3,
}  # fmt: skip
IN_MOTION: dict[Ending, float] = {
    Scene.cut_short: 30, Scene.freeze: 20, Scene.put_down: 20, Scene.drop: 30,
}  # fmt: skip


def varied(
    knock: Knock, endings: dict[Ending, float], leads: Sequence[Knock], random: Random
) -> tuple[Scene, Knock]:
    """One variation, and the other knock that lent it a beginning, or else its own."""
    fell = endings is AFTER_A_FALL
    # Some people are livelier than any who were recorded.
    lively = not fell and random.random() < 0.05
    speed = between((1.2, 1.7) if lively else (0.8, 1.25), random)
    vigour = between((1.2, 2) if lively else (0.85, 1.3 if fell else 1.5), random)
    scene, lender = Scene(knock, random, speed, vigour), knock
    if leads and random.random() < (0.35 if fell else 0.1):
        scene.lead_in(lender := leads[int(random.integers(len(leads)))])
    if random.random() < 0.5:
        scene.land_otherwise()
    if random.random() < 0.3:
        scene.tap()
    odds = np.array([*endings.values()], float)
    if ending := [*endings][random.choice(len(odds), p=odds / odds.sum())]:
        ending(scene)
    return scene, lender


def stirred(clip: Clip, from_s: float, random: Random) -> Clip:
    """With a simulated wearer who keeps rocking by about 15 degrees and trembling by 50 mg."""
    unrest = 0.5 * (clip.times[:, None] - from_s).clip(0, 1)
    accel = _stirred(clip.accel_mg * 1.0, unrest, clip.rate_mhz / 1000, random)
    return replace(clip, accel_mg=as_samples(accel))


def _stirred(accel: Array, unrest: Array, rate_hz: float, random: Random) -> Array:
    turns = Rotation.from_rotvec(unrest * 0.3 * _wandering(len(accel), 0.5 * rate_hz, random))
    return turns.apply(accel) + unrest * 60 * _wandering(len(accel), 0.06 * rate_hz, random)


def _wandering(count: int, samples: float, random: Random) -> Array:
    return wandering(3 * count, samples, random).reshape(3, count).T


def _unit(vectors: Array) -> Array:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-6)
