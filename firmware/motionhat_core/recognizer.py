"""Samples and time in, a decision every second and an event for each change out."""

from array import array

from .features import Features
from .features.height import add_reading
from .features.motion import RATE_HZ
from .features.resampler import FULL, SUSPECT, Resampler, resample
from .features.stillness import Stillness
from .methods import load_method
from .model import Model
from .native import TYPE_CHECKING, const
from .scoring.novelty import Novelty
from .scoring.tally import Tally
from .vocabulary import STAIRS_UP, STILL, UNKNOWN, family_of

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_WARM_UP_S = const(4)
_SPLICED_MS = const(500)
_LOST_MS = const(3000)
# By then every memory has faded, so the rest of a long gap need not be played out.
_LONGEST_PLAYED_S = const(300)
# Below this rate a second's mean is not gravity, and steps cannot be seen.
CHECKED_RATE_MHZ = const(8000)
# MicroPython finds a global sooner than a builtin.
_length = len


class Recognizer:
    """Call `on_event(event)` for each change, and `on_second(self)` after every second.

    `rate_mhz` is the rate of the samples, in thousandths of a hertz. `fixed` is for a box in a
    vehicle, which is "vehicle" while it moves and "still" while it stands. Its `box` finds stops
    and incidents.
    """

    def __init__(
        self,
        model: Model,
        rate_mhz: int = 50_000,
        on_event: "Callable[[dict[str, Any]], object] | None" = None,
        on_second: "Callable[[Recognizer], object] | None" = None,
        fixed: bool = False,
    ) -> None:
        self.model = model
        self.on_event = on_event
        self.on_second = on_second
        self.fixed = fixed
        self.box: Any = None
        if fixed:
            from .box import Box

            self.box = Box()
        # Its `revise(recognizer)` may overrule the method, and its `reset()` follows a long gap.
        self.adviser: Any = None
        self.features = Features()
        self.method = load_method(model)
        self.stillness = Stillness(model.classes)
        self.novelty = Novelty(model) if model.sections.get(b"novelty") else None
        self.t = self.confidence = self.doubt = self.motion_mg = 0
        self.steps = self.cadence_spm = self.floors = 0
        self.gaps = self.clipped_seconds = self.frozen_seconds = 0
        self.activity = self.own_activity = self.likeliest = UNKNOWN
        self.vehicle: str | None = None
        self.posture: str | None = None
        self.moving = self.measured = self.counts_floors = False
        # Cleared for a box, and for samples that were interpolated from too few.
        self.sees_steps = not fixed
        self.speed_cmps = -1
        self.speed_age_s = self.features.speed.age_s
        self.pressure_cpa = 0
        self._resampler = Resampler(RATE_HZ, rate_mhz)
        self._resampling = self._resampler.state
        self._pressures = self.features.height.state
        self._shares_samples = fixed or self.method.takes_samples
        self._tally = Tally(model)
        self._reported: str | None = None
        self._reported_vehicle: str | None = None
        self._reported_posture: str | None = None
        self._previous: str | None = None
        self._warm_s = self._lost_ms = self._spare_ms = 0
        self._in_gap = False
        self.set_rate(rate_mhz)

    def set_rate(self, rate_mhz: int) -> None:
        self._resampler.set_rate(rate_mhz)
        self._sparse = rate_mhz < CHECKED_RATE_MHZ
        self.counts_steps = self.sees_steps and not self._sparse
        self.method.set_rate(rate_mhz)
        if self.box:
            self.box.filters.set_rate(rate_mhz)

    def feed(self, samples: "array[int]", count: int, gyro: "array[int] | None" = None) -> None:
        """Take `count` frames of x, y, z from `array("h")`s: in mg, and in 0.1 degree a second."""
        count *= 3
        if count > _length(samples) or (gyro and count > _length(gyro)):
            raise ValueError("the array holds fewer frames than the count")
        self._in_gap = False
        index = 0
        while index < count:
            if self._shares_samples:
                index = self._share(samples, index, count, gyro)
            else:
                index = resample(samples, index, count, self._resampler.block, self._resampling)
            if self._resampling[FULL]:
                self._measure()

    def feed_pressure(self, pressure_cpa: int) -> None:
        """Take a barometer reading, in 0.01 Pa."""
        add_reading(self._pressures, pressure_cpa)

    def feed_speed(self, speed_cmps: int, age_ms: int = 0) -> None:
        """Take a GPS speed, in cm/s, that was true `age_ms` ago."""
        self.features.speed.add(speed_cmps, age_ms)

    def feed_position(self, latitude_e5: int, longitude_e5: int) -> None:
        """Take a position, in 0.00001 degree. A box and models that know of stations use it."""
        self.method.feed_position(latitude_e5, longitude_e5)
        if self.box:
            self.box.feed_position(latitude_e5, longitude_e5)

    def gap(self, ms: int) -> None:
        """Time passed whose samples were lost. Three seconds of it make the activity unknown."""
        if ms > 0:
            if not self._in_gap:
                self._in_gap = True
                self.gaps += 1
            self._lose(ms)
            self._pass(ms, self._lost_ms >= _SPLICED_MS)

    def rest(self, ms: int) -> None:
        """Time passed with the accelerometer asleep on purpose. The decision holds."""
        if ms > 0:
            self._pass(ms, True)

    def expect_pressure(self) -> None:
        """There is a barometer, so `floors` is a count."""
        self.counts_floors = self.counts_steps and STAIRS_UP in self.model.classes

    def snapshot(self) -> "dict[str, Any]":
        """The present state, with the fields of an event. What cannot be measured is None."""
        state = {
            "t": float(self.t),
            "activity": self.activity,
            "vehicle": self.vehicle,
            "vehicle_family": family_of(self.vehicle),
            "posture": self.posture,
            "previous": self._previous,
            "confidence": self.confidence,
            "steps": self.steps if self.counts_steps else None,
            "cadence_spm": self.cadence_spm if self.counts_steps else None,
            "floors": self.floors if self.counts_floors else None,
            "moving": self.moving,
        }
        if self.box:
            self.box.describe(state)
        return state

    def _share(
        self, samples: "array[int]", index: int, stop: int, gyro: "array[int] | None"
    ) -> int:
        """Fill the second, and give the same samples to whatever else wants them."""
        stop = self._resampler.fill(samples, index, stop)
        if self.method.takes_samples:
            self.method.feed(samples, index, stop, gyro)
        if self.box is not None:
            self.box.filters.feed(samples, index, stop)
        return stop

    def _lose(self, ms: int) -> None:
        if self._lost_ms >= _LOST_MS:
            return
        self._lost_ms += min(ms, _LOST_MS)
        if self._lost_ms >= _LOST_MS:
            self._warm_s = 0
            self.features.restart(True)
            self.method.reset()
            self.stillness.reset()
            if self.novelty:
                self.novelty.reset()
            if self.adviser:
                self.adviser.reset()
            if self.box:
                self.box.movement.reset()

    def _pass(self, ms: int, broken: bool) -> None:
        if broken:
            ms += self._resampler.restart()
            self._restart()
        # `t` stays the nearest whole second to the true time.
        ms += self._spare_ms + 500
        seconds = ms // 1000
        self._spare_ms = ms % 1000 - 500
        for _ in range(min(seconds, _LONGEST_PLAYED_S)):
            self.features.skip()
            self._end_second(False)
        self.t += max(seconds - _LONGEST_PLAYED_S, 0)

    def _restart(self) -> None:
        self.features.restart(False)
        self.method.restart()

    def _measure(self) -> None:
        resampler = self._resampler
        features = self.features
        frozen = False
        if self._resampling[FULL] == SUSPECT:
            self.clipped_seconds += resampler.take_clipped()
            frozen = resampler.frozen()
        if frozen or not features.update(resampler.block, self._sparse):
            self.frozen_seconds += frozen
            features.skip()
            self._restart()
            self._lose(1000)
            self._end_second(False)
            return
        self._lost_ms = 0
        self.motion_mg = features.motion_mg
        method = self.method
        method.update(self)
        self.own_activity = self.likeliest = method.activity
        self.stillness.update(self, self._sparse)
        if self._warm_s < _WARM_UP_S:
            self._warm_s += 1
        if self._warm_s == _WARM_UP_S:
            self.activity = method.activity
            self.vehicle = method.vehicle
            self.posture = method.posture
            self.confidence = method.confidence
            self.doubt = method.doubt
            if self.box is None:
                novelty = self.novelty
                if novelty is not None and novelty.is_strange(features.values, self.activity):
                    self.activity = UNKNOWN
                    self.vehicle = self.posture = None
                    self.confidence = 0
                    self.doubt = 100
                if self.stillness.motionless:
                    self.stillness.revise(self)
                self.moving = self.activity != STILL
                if self.adviser is not None:
                    self.adviser.revise(self)
        if self.counts_steps:
            self._tally.update(self)
        self._end_second(True)

    def _end_second(self, measured: bool) -> None:
        features = self.features
        self.t += 1
        self.measured = measured
        speed = features.speed
        self.speed_cmps = speed.speed_cmps
        self.speed_age_s = speed.age_s
        self.pressure_cpa = features.height.pressure_cpa
        if self.pressure_cpa and not self.counts_floors:
            self.expect_pressure()
        if self.box is not None:
            self.box.update(self)
            if self._warm_s == _WARM_UP_S:
                self.box.decide(self)
        lost = self._lost_ms >= _LOST_MS
        if lost:
            self.activity = UNKNOWN
            self.vehicle = self.posture = None
            self.confidence = self.doubt = self.cadence_spm = 0
            self.moving = False
        if (lost or self._warm_s == _WARM_UP_S) and (
            self.activity != self._reported
            or self.vehicle != self._reported_vehicle
            or self.posture != self._reported_posture
        ):
            self._previous = self._reported
            self._reported = self.activity
            self._reported_vehicle = self.vehicle
            self._reported_posture = self.posture
            if self.on_event:
                self.on_event(self.snapshot())
        if self.on_second:
            self.on_second(self)
