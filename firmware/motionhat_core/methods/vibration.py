"""Vehicle vibration (Hur et al., 2017): mixtures on selected features, a speed gate and rules.

Its sections are those of `inputs.py` and `mixture.py`, and optionally `beacons`.
"""

from array import array

from ..model import Model
from ..native import TYPE_CHECKING, const
from ..vocabulary import ELEVATORS, JUMPING, STAIRS, STILL, WALKING, activity_of
from .parts.beacons import Beacons
from .parts.correction import Correction
from .parts.gravity import GYRO_LIMIT
from .parts.inputs import Inputs
from .parts.labelled import LabelledMethod, require
from .parts.mixture import IMPOSSIBLE, Mixtures
from .parts.vibration_features import COUNT, FRAMES, RATE_HZ, VibrationFeatures
from .parts.window import Window

if TYPE_CHECKING:
    from ..recognizer import Recognizer

WINDOW_S = const(3)
SUBWAY = "subway"
_GATE_CMPS = const(266)  # 9.6 km/h
_BELOW_THE_GATE = (STILL, WALKING, JUMPING) + STAIRS + ELEVATORS
_RULED_OUT = const(1 << 25)


class Method(LabelledMethod):
    """Classifies the vibration of every three seconds."""

    takes_samples = True

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        require(model.rate_hz == RATE_HZ, "rate")
        self._inputs = Inputs(model, COUNT)
        self._mixtures = Mixtures(model, len(self._inputs.values), len(self.labels))
        stations = model.sections.get(b"beacons")
        require(not stations or SUBWAY in self.labels, "beacons")
        self._beacons = Beacons(stations) if stations else None
        self._correction = Correction()
        self._window = Window(RATE_HZ, FRAMES)
        self._gyro = Window(RATE_HZ, FRAMES, limit=GYRO_LIMIT) if model.needs_gyro else None
        self._features = VibrationFeatures()
        self.vector = self._features.vector
        self._t = 0
        self.reset()

    def reset(self) -> None:
        super().reset()
        self._correction.reset()
        self.restart()

    def restart(self) -> None:
        self._window.clear()
        if self._gyro:
            self._gyro.clear()
        self._features.frame.restart()
        self._seconds = self._top_cmps = 0

    def set_rate(self, rate_mhz: int) -> None:
        self._window.set_rate(rate_mhz)
        if self._gyro:
            self._gyro.set_rate(rate_mhz)

    def feed(self, samples: "array[int]", index: int, stop: int, gyro: "array[int] | None") -> None:
        self._window.push(samples, index, stop)
        if self._gyro and gyro:
            self._gyro.push(gyro, index, stop)
        elif self._gyro:
            self._gyro.clear()

    def feed_position(self, latitude_e5: int, longitude_e5: int) -> None:
        if self._beacons:
            self._beacons.feed(latitude_e5, longitude_e5)

    def update(self, recognizer: "Recognizer") -> None:
        if self._beacons:
            self._beacons.wait(recognizer.t - self._t)
        self._t = recognizer.t
        self._top_cmps = max(self._top_cmps, recognizer.features.speed.reported_cmps)
        self._seconds += 1
        if self._seconds < WINDOW_S or not self._window.full():
            return
        fast = self._top_cmps > _GATE_CMPS
        self._seconds = self._top_cmps = 0
        self._features.update(
            self._window, self._gyro if self._gyro and self._gyro.full() else None
        )
        self._inputs.scale(self.vector)
        self._mixtures.score(self._inputs.values)
        on_the_line = self._beacons.on_the_line() if fast and self._beacons else None
        if fast:
            self._gate(on_the_line)
        self._choose(recognizer, bool(on_the_line))

    def _gate(self, on_the_line: "bool | None") -> None:
        costs = self._mixtures.costs
        for index in range(len(costs)):
            label = self.labels[index]
            if on_the_line is not None and on_the_line != (label == SUBWAY):
                costs[index] += _RULED_OUT
            if activity_of(label) in _BELOW_THE_GATE:
                costs[index] += 2 * _RULED_OUT

    def _choose(self, recognizer: "Recognizer", proven: bool) -> None:
        costs = self._mixtures.costs
        best = 0
        lead = IMPOSSIBLE
        for index in range(1, len(costs)):
            if costs[index] < costs[best]:
                lead = costs[best] - costs[index]
                best = index
            else:
                lead = min(lead, costs[index] - costs[best])
        result = self.label_at(best, recognizer)
        label = self._correction.update(result, proven)
        if label is not None:
            # A lead of 3 nats is odds of 20 to 1.
            lead = min(lead, 48)
            confidence = 50 + lead if label == result else 50 - lead // 2
            self.decide(label, confidence, 100 - confidence)
