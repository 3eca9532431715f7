"""Harsh braking, acceleration and cornering, and bumps."""

from ..features.motion import root_of
from ..native import TYPE_CHECKING, const, micropython, ptr16
from .filters import READING
from .vectors import approach, clamp, dot

if TYPE_CHECKING:
    from . import Box

# Thresholds in cm/s2, in the order of THRESHOLDS. docs/logging-box.md gives their sources.
THRESHOLDS = ("braking", "acceleration", "cornering", "bump")
ROAD = (250, 250, 250, 390)
RAIL = (250, 200, 150, 220)

# Severity is 256 at a threshold. An incident goes on until it has fallen well below, or for a
# large one just below, so that the ordinary pull which follows does not lengthen it.
_BEGINS = const(256)
_LASTS = const(180)
_NEAR = const(240)
# A pull counts once it has been over its threshold for 0.7 s, or a quarter above it.
_HELD = const(7)
_PLAIN = const(320)
# So does a swing of one and a half thresholds within two seconds, as from pulling to braking.
_SWING_S = const(2)
_CALM = const(3)
# Both axles over one hump are one bump.
_BUMP_PAUSE = const(10)
_LONGEST = const(30_000)
# A pull leaves the vertical as it was. With this much less, the box was tipped over.
_TIPPED_MG = const(250)
_FILTER_DELAY = const(5)


@micropython.viper
def _calm(readings: ptr16, count: int, x: int, y: int, z: int, pull_squared: int, jolt: int) -> int:
    """How many readings from the first are too faint to begin anything. Gravity is x, y, z."""
    for tenth in range(count):
        at = tenth * int(READING)
        dx = ((readings[at] + 32768) & 65535) - 32768 - (x >> 4)
        dy = ((readings[at + 1] + 32768) & 65535) - 32768 - (y >> 4)
        dz = ((readings[at + 2] + 32768) & 65535) - 32768 - (z >> 4)
        if dx * dx + dy * dy + dz * dz >= pull_squared or readings[at + 3] >= jolt:
            return tenth
    return count


class _Episode:
    """The readings, ten to a second, from where a threshold is crossed until calm returns."""

    def __init__(self, box: "Box", held: int, pause: int, delay: int) -> None:
        self._box = box
        self._held = held
        self._pause = pause
        self._delay = delay
        self.readings = self._calm = self._over = self._severity = self._peak_mg = self._t = 0
        self._speed_cmps = self._latitude = self._longitude = 0
        self._placed = False
        self._kind = ""

    def add(self, tenth: int, severity: int, size_mg: int, kind: str) -> None:
        box = self._box
        if not self.readings:
            if severity < _BEGINS:
                return
            self._t = box.t - 1 + (tenth - self._delay + 5) // 10
            self._speed_cmps = box.last_speed_cmps
            self._placed = box.placed
            self._latitude = box.latitude_e5
            self._longitude = box.longitude_e5
            self._over = self._severity = self._peak_mg = 0
        if self.readings < _LONGEST:
            self.readings += 1
            self._over += severity >= _BEGINS
        if size_mg > self._peak_mg:
            self._peak_mg = size_mg
        if severity > self._severity:
            self._severity = severity
            self._kind = kind
        self._calm = self._calm + 1 if severity < clamp(self._severity >> 1, _LASTS, _NEAR) else 0
        if self._calm >= self._pause:
            self.end()

    def counts(self) -> bool:
        return self.readings > 0 and (self._over >= self._held or self._severity >= _PLAIN)

    def end(self) -> None:
        counts = self.counts()
        readings = self.readings
        self.readings = 0
        if not counts:
            return
        record = {
            "t": self._t,
            "kind": self._kind,
            "peak_mps2": (self._peak_mg * 981 + 500) // 1000 / 100,
            "duration_s": (readings - self._calm) / 10,
            "speed_mps": self._speed_cmps / 100 if self._speed_cmps >= 0 else None,
        }
        self._box.emit("incident", record, self._placed, self._latitude, self._longitude)


class Incidents:
    """Watches the filters' readings, and has the box emit each incident when it is over."""

    def __init__(self, box: "Box") -> None:
        self._box = box
        self._pull = [0, 0, 0]
        self._harsh = _Episode(box, _HELD, _CALM, _FILTER_DELAY)
        self._bump = _Episode(box, 1, _BUMP_PAUSE, 0)
        # The pulls at the ends of the last two seconds, and for how long they have been ordinary.
        self._last = [0, 0, 0]
        self._before = [0, 0, 0]
        self._ordinary_s = 0
        self._tipped = False
        self.set_thresholds(ROAD)

    def set_thresholds(self, cmps2: "tuple[int, ...] | list[int]") -> None:
        in_mg = [(value * 1000 + 490) // 981 for value in cmps2]
        self._braking, self._acceleration, self._cornering, self._bump_mg = in_mg
        # Without a direction, only what would count in any direction is harsh.
        self._undirected = max(in_mg[:3])
        self._swing_squared = (self._undirected * 3 >> 1) ** 2
        self._faintest_squared = (min(in_mg[:3]) * _LASTS >> 8) ** 2

    def update(self) -> None:
        box = self._box
        attitude = box.attitude
        readings = box.filters.readings
        pull = self._pull
        if attitude.is_new:
            self._harsh.readings = self._ordinary_s = 0
            return
        count = box.filters.filled // READING
        first = 0
        if count and not (self._harsh.readings or self._bump.readings):
            x, y, z = attitude.gravity
            first = _calm(readings, count - 1, x, y, z, self._faintest_squared, self._bump_mg)
            self._tipped = self._tipped and not first
        for tenth in range(first, count):
            at = tenth * READING
            # A door or a dropped case also jolts a standing vehicle.
            jolt = readings[at + 3] if box.movement.moving else 0
            self._bump.add(tenth, (jolt << 8) // self._bump_mg, jolt, "bump")
            for axis in range(3):
                pull[axis] = readings[at + axis] - (attitude.gravity[axis] >> 4)
            vertical = dot(pull, attitude.up) >> 10
            squared = dot(pull, pull) - vertical * vertical
            if squared < self._faintest_squared:
                self._tipped = False
                self._harsh.add(tenth, 0, 0, "")
            elif vertical < -_TIPPED_MG and squared < 16 * _TIPPED_MG * _TIPPED_MG:
                self._tipped = True
                self._harsh.readings = 0
            elif not self._tipped:
                self._judge(tenth, clamp(squared, 0, 1 << 26))
            if self._harsh.counts():
                self._ordinary_s = -1
        approach(self._before, self._last, 1)
        approach(self._last, pull, 1)
        self._ordinary_s = clamp(self._ordinary_s + 1, 0, _SWING_S) if box.filters.filled else 0

    def _judge(self, tenth: int, squared: int) -> None:
        attitude = self._box.attitude
        pull = self._pull
        size = root_of(squared)
        kind = "harsh"
        severity = (size << 8) // self._undirected
        if attitude.knows_forward:
            ahead = clamp(dot(pull, attitude.forward) >> 10, -size, size)
            limit = self._acceleration if ahead > 0 else -self._braking
            along = clamp((ahead << 8) // limit, 0, 8000)
            across = clamp((root_of(squared - ahead * ahead) << 8) // self._cornering, 0, 8000)
            kind = "cornering" if across > along else "acceleration" if ahead > 0 else "braking"
            # The thresholds span an ellipse, so that braking in a bend counts as both together.
            severity = root_of(along * along + across * across)
        if severity < _PLAIN and self._ordinary_s == _SWING_S:
            before = self._before
            swing = dot(pull, pull) - 2 * dot(pull, before) + dot(before, before)
            if swing >= self._swing_squared:
                severity = _PLAIN
        self._harsh.add(tenth, severity, size, kind)

    def end(self) -> None:
        """No more readings follow from the last."""
        self._ordinary_s = 0
        self._harsh.end()
        self._bump.end()
