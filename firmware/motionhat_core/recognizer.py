"""Samples and time in, a decision every second and an event for each change out."""

from array import array

from .decision import NOTHING_KNOWN, Decision, meaning_of
from .features import Features
from .features.height import add_reading
from .features.layout import QUIET_S
from .features.motion import RATE_HZ
from .features.resampler import FULL, SUSPECT, Resampler, resample
from .methods import load_method
from .model import Model, ModelError
from .native import TYPE_CHECKING, const
from .scoring.decoder import AT_REST, CONFIDENCE, DOUBT, LONGEST_STOP_S, Decoder
from .scoring.novelty import UNKNOWN_COSTS, Novelty
from .scoring.ride import Ride
from .scoring.tally import Tally
from .vocabulary import STAIRS_UP, STILL, UNKNOWN, VEHICLE, family_of

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

_WARM_UP_S = const(4)
_SPLICED_MS = const(500)
_LOST_MS = const(3000)
# By then every memory has faded, so the rest of a long gap need not be played out.
_LONGEST_PLAYED_S = const(300)
# Below this rate a second's mean is not gravity, and steps cannot be seen.
CHECKED_RATE_MHZ = const(8000)
_CALM_MG = const(50)
_BOX_MEANINGS = ((STILL, None, None, False), (VEHICLE, None, None, True))
# MicroPython finds a global sooner than a builtin.
_length = len


class Recognizer(Decision):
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

            self.box = Box(model)
        # Its `weigh(recognizer, evidence, first)` gives the evidence for the lessons' states.
        self.adviser: Any = None
        self.falls: Any = None  # A `falls.Falls` puts itself here.
        self.features = Features()
        if fixed:
            self.features.slack_mg = 450  # An emergency stop of 1 g reads as 1.41 g.
        self._values = self.features.values
        self.method = load_method(model)
        self._method_decides = self.method.decides
        self.decoder: Decoder = None  # type: ignore[assignment]
        self.set_lessons(())
        sections = model.sections
        unknown = sections.get(b"unknown")
        self._novelty = Novelty(unknown) if unknown and not fixed else None
        self._ride = Ride(model) if b"ride" in sections else None
        self.decide(NOTHING_KNOWN, None, 0, 0)
        # The model's state with most evidence in the last measured second, and its activity.
        self.best = 0
        self.likeliest = UNKNOWN
        # The decided activity, or the likeliest while a lesson or `unknown` holds.
        self.own_activity = UNKNOWN
        self._kind: str | None = None
        self.t = self.motion_mg = self.steps = self.cadence_spm = self.floors = 0
        self.gaps = self.clipped_seconds = self.frozen_seconds = 0
        self.measured = self.counts_floors = False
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
        self._in_gap = self._restarted = self._froze = self._coarse = False
        self.set_rate(rate_mhz)
        # MicroPython searches a large instance for long before it turns to the class.
        self._measure, self._weigh = self._measure, self._weigh  # type: ignore[method-assign]
        self._decide, self.decide = self._decide, self.decide  # type: ignore[method-assign]
        self._end_second = self._end_second  # type: ignore[method-assign]

    def set_rate(self, rate_mhz: int) -> None:
        self._resampler.set_rate(rate_mhz)
        self._sparse = rate_mhz < CHECKED_RATE_MHZ
        self.counts_steps = self.sees_steps and not self._sparse
        self.method.set_rate(rate_mhz)
        if self.box:
            self.box.filters.set_rate(rate_mhz)

    def set_lessons(self, lessons: "Sequence[tuple[str, bool, int, int, bool]]") -> None:
        """The states after the model's and `unknown`.

        Each is a name, `moving`, the nats that begin it and that end it, and whether it may stop.
        """
        method = self.method
        states = list(method.states) + [UNKNOWN]
        meanings = [meaning_of(*each) for each in zip(states, method.moving + b"\1")]
        extras = UNKNOWN_COSTS
        for name, moving, first, cap, may_stop in lessons:
            states.append(name)
            meanings.append(meaning_of(name, moving))
            rests = meanings[-1][0] == STILL
            extras += bytes((first, cap, AT_REST if rests else LONGEST_STOP_S * may_stop))
        decoder = Decoder(method.costs, extras, method.tolls)
        if not decoder.own == len(method.states) == len(method.moving):
            raise ModelError("the model's states are damaged")
        if self.decoder is not None and self.decoder.chosen <= decoder.own:
            decoder.choose(self.decoder.chosen)
        self.decoder = decoder
        self.states = states
        self._meanings = meanings

    def feed(self, samples: "array[int]", count: int, gyro: "array[int] | None" = None) -> None:
        """Take `count` frames of x, y, z from `array("h")`s: in mg, and in 0.1 degree a second."""
        count *= 3
        if count > _length(samples) or (gyro and count > _length(gyro)):
            raise ValueError("the array holds fewer frames than the count")
        self._in_gap = self._restarted = False
        index = 0
        while index < count:
            if self._shares_samples:
                index = self._share(samples, index, count, gyro)
            else:
                index = resample(samples, index, count, self._resampler.block, self._resampling)
            if self._resampling[FULL]:
                self._measure()
                if self.falls is not None:
                    self.falls.update(self._resampler.block)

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
        self._froze = False
        if self._lost_ms >= _LOST_MS:
            return
        self._lost_ms += min(ms, _LOST_MS)
        if self._lost_ms >= _LOST_MS:
            self._warm_s = 0
            self.features.restart(True)
            self.method.reset()
            self.decoder.reset()
            if self._ride:
                self._ride.reset()
            if self.box:
                self.box.movement.reset()

    def _pass(self, ms: int, broken: bool) -> None:
        if broken and not self._restarted:
            self._restarted = True
            ms += self._resampler.restart()
            self._restart()
        # `t` stays the nearest whole second to the true time.
        ms += self._spare_ms + 500
        seconds = ms // 1000
        self._spare_ms = ms % 1000 - 500
        for _ in range(seconds if seconds < _LONGEST_PLAYED_S else _LONGEST_PLAYED_S):
            self.features.skip()
            self._end_second(False)
            if self.falls is not None:
                self.falls.update(None)
        if seconds > _LONGEST_PLAYED_S:
            self.t += seconds - _LONGEST_PLAYED_S

    def _restart(self) -> None:
        self.features.restart(False)
        self.method.restart()

    def _measure(self) -> None:
        features = self.features
        frozen = False
        if self._resampling[FULL] == SUSPECT:
            self.clipped_seconds += self._resampler.take_clipped()
            frozen = self._resampler.frozen() and not (self._coarse and self.motion_mg < _CALM_MG)
        if frozen or not features.update(self._resampler.block, self._sparse):
            self.frozen_seconds += frozen
            features.skip()
            self._restart()
            self._lose(1000)
            self._froze = frozen
            self._end_second(False)
            return
        if self._lost_ms:
            self._lost_ms = 0
            # A stuck chip stays so. One that stirs again by itself only has coarse steps.
            self._coarse = self._coarse or (self._froze and features.motion_mg < _CALM_MG)
        self.motion_mg = features.motion_mg
        if self._warm_s < _WARM_UP_S:
            self._warm_s += 1
        self._weigh()
        if self._ride is not None:
            self._kind = self._ride.update(self.own_activity, features, self.t)
        if self.counts_steps:
            self._tally.update(self)
        self._end_second(True)

    def _weigh(self) -> None:
        """From the features to the evidence, and from that to the decoder's state."""
        decoder = self.decoder
        evidence = decoder.evidence
        self.best = state = self.method.weigh(self, evidence)
        self.own_activity = self.likeliest = self._meanings[state][0]
        if self._warm_s == _WARM_UP_S:
            if self._novelty is not None:
                evidence[decoder.own] = self._novelty.weigh(self._values, self.likeliest)
            if self.adviser is not None:
                self.adviser.weigh(self, evidence, decoder.own + 1)
            state = decoder.step(self._values[QUIET_S])
            if state < decoder.own:
                self.own_activity = self._meanings[state][0]

    def _decide(self) -> None:
        source = self.box
        chosen = self.decoder.chosen
        meaning = self._meanings[chosen]
        if source is not None:
            self._kind = source.vehicle or self._kind or self._meanings[self.best][1]
            self.decide(_BOX_MEANINGS[source.moving], self._kind, source.confidence, source.doubt)
        elif chosen == self.decoder.own:
            self.decide(meaning, None, 0, 100)
        elif self._method_decides and chosen == self.best:
            self.decide(meaning, None, self.method.confidence, self.method.doubt)
        else:
            source = self.decoder.state
            self.decide(meaning, self._kind, source[CONFIDENCE], source[DOUBT])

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
        lost = self._lost_ms >= _LOST_MS
        if lost:
            self.decide(NOTHING_KNOWN, None, 0, 0)
            self.cadence_spm = 0
        elif self._warm_s == _WARM_UP_S and (measured or self.box is not None):
            self._decide()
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
