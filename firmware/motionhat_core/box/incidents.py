"""Harsh braking, acceleration and cornering, and bumps."""

from ..features.motion import root_of
from ..native import TYPE_CHECKING, const, micropython, ptr16
from .attitude import Attitude
from .filters import READING
from .held import (
    ACCELERATION,
    BRAKING,
    BUMP,
    CORNERING,
    HARSH,
    KIND,
    KINDS,
    LATITUDE,
    LONGITUDE,
    PEAK_MG,
    PLACED,
    READING_MG,
    SLOTS,
    SPEED_CMPS,
    TENTHS,
    T,
)
from .vectors import clamp, dot

if TYPE_CHECKING:
    from . import Box

# Thresholds in cm/s2, in the order of THRESHOLDS. docs/logging-box.md gives their sources.
THRESHOLDS = KINDS[:HARSH]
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
        self.readings = self._calm = self._over = self._severity = 0
        self._incident = [0] * SLOTS

    def add(self, tenth: int, severity: int, size_mg: int, kind: int) -> None:
        incident = self._incident
        if not self.readings:
            if severity < _BEGINS:
                return
            box = self._box
            incident[T] = box.t - 1 + (tenth - self._delay + 5) // 10
            incident[SPEED_CMPS] = box.last_speed_cmps
            incident[PLACED] = box.placed
            incident[LATITUDE] = box.latitude_e5
            incident[LONGITUDE] = box.longitude_e5
            self._over = self._severity = incident[PEAK_MG] = 0
        if self.readings < _LONGEST:
            self.readings += 1
            self._over += severity >= _BEGINS
        if size_mg > incident[PEAK_MG]:
            incident[PEAK_MG] = size_mg
            for axis in range(3):
                incident[READING_MG + axis] = self._box.filters.readings[tenth * READING + axis]
        if severity > self._severity:
            self._severity = severity
            incident[KIND] = kind
        self._calm = self._calm + 1 if severity < clamp(self._severity >> 1, _LASTS, _NEAR) else 0
        if self._calm >= self._pause:
            self.end()

    def counts(self) -> bool:
        return self.readings > 0 and (self._over >= self._held or self._severity >= _PLAIN)

    def end(self) -> None:
        if self.counts():
            self._incident[TENTHS] = self.readings - self._calm
            self._box.held.add(self._incident, self is self._box.rival.harsh)
        self.readings = 0


class Incidents:
    """Watches the filters' readings from one `attitude`, and hands each incident to `held`.

    A box has two. Only that in force looks for bumps.
    """

    def __init__(self, box: "Box") -> None:
        self.attitude = Attitude()
        self.harsh = _Episode(box, _HELD, _CALM, _FILTER_DELAY)
        self._box = box
        self._pull = [0, 0, 0]
        self.bump = _Episode(box, 1, _BUMP_PAUSE, 0)
        # The pulls at the ends of the last two seconds, and for how long they have been ordinary.
        self._last = [0, 0, 0]
        self._before = [0, 0, 0]
        self._ordinary_s = 0
        self.set_thresholds(ROAD)

    def restart(self, like: "Attitude | None") -> None:
        self.attitude.restart(like)
        self.harsh.readings = self.bump.readings = self._ordinary_s = 0

    def set_thresholds(self, cmps2: "tuple[int, ...] | list[int]") -> None:
        in_mg = [(value * 1000 + 490) // 981 for value in cmps2]
        self._braking, self._acceleration, self._cornering, self._bump_mg = in_mg
        # Without a direction, only what would count in any direction is harsh.
        self.harsh_mg = max(in_mg[:3])
        self._swing_squared = (self.harsh_mg * 3 >> 1) ** 2
        self._faintest_squared = (min(in_mg[:3]) * _LASTS >> 8) ** 2

    def update(self) -> None:
        box = self._box
        attitude = self.attitude
        readings = box.filters.readings
        pull = self._pull
        harsh = self.harsh
        if attitude.is_new:
            return
        count = box.filters.filled // READING
        # A door or a dropped case also jolts a standing vehicle.
        feels_bumps = box.moving and self is box.incidents
        x, y, z = attitude.gravity
        first = 0
        if count and not (harsh.readings or self.bump.readings):
            first = _calm(readings, count - 1, x, y, z, self._faintest_squared, self._bump_mg)
        for tenth in range(first, count):
            at = tenth * READING
            jolt = readings[at + 3] if feels_bumps else 0
            if jolt >= self._bump_mg or self.bump.readings:
                self.bump.add(tenth, (jolt << 8) // self._bump_mg, jolt, BUMP)
            pull[0] = readings[at] - (x >> 4)
            pull[1] = readings[at + 1] - (y >> 4)
            pull[2] = readings[at + 2] - (z >> 4)
            squared = dot(pull, pull)
            if squared >= self._faintest_squared:
                vertical = dot(pull, attitude.up) >> 10
                squared -= vertical * vertical
            if squared >= self._faintest_squared:
                self._judge(tenth, clamp(squared, 0, 1 << 26))
            elif harsh.readings:
                harsh.add(tenth, 0, 0, HARSH)
            if harsh.readings and harsh.counts():
                self._ordinary_s = -1
        if not count:
            self._ordinary_s = 0
            return
        self._before, self._last, self._pull = self._last, pull, self._before
        if self._ordinary_s < _SWING_S:
            self._ordinary_s += 1

    def _judge(self, tenth: int, squared: int) -> None:
        attitude = self.attitude
        pull = self._pull
        size = root_of(squared)
        kind = HARSH
        severity = (size << 8) // self.harsh_mg
        if attitude.knows_forward and not attitude.disputed:
            ahead = clamp(dot(pull, attitude.forward) >> 10, -size, size)
            limit = self._acceleration if ahead > 0 else -self._braking
            along = clamp((ahead << 8) // limit, 0, 8000)
            across = clamp((root_of(squared - ahead * ahead) << 8) // self._cornering, 0, 8000)
            kind = CORNERING if across > along else ACCELERATION if ahead > 0 else BRAKING
            # The thresholds span an ellipse, so that braking in a bend counts as both together.
            severity = root_of(along * along + across * across)
        if attitude.error_mg and not self.harsh.readings:
            severity = severity * clamp(size - attitude.error_mg, 0, size) // size
        if severity < _PLAIN and self._ordinary_s == _SWING_S:
            before = self._before
            swing = dot(pull, pull) - 2 * dot(pull, before) + dot(before, before)
            if swing >= self._swing_squared:
                severity = _PLAIN
        self.harsh.add(tenth, severity, size, kind)

    def end(self) -> None:
        """No more readings follow from the last."""
        self._ordinary_s = 0
        self.harsh.end()
        self.bump.end()
