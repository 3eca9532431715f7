"""What a user may say about a recording where its headers do not."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from motionhat.base.errors import MotionhatError
from motionhat.base.text import printable
from motionhat.recordings.limits import MAX_RATE_HZ
from motionhat.recordings.units import USUAL, factor

ROLES = {
    "time": ("time",),
    "accel": ("x", "y", "z"),
    "gyro": ("gx", "gy", "gz"),
    "pressure": ("pressure",),
    "speed": ("speed",),
    "label": ("label",),
}


@dataclass(frozen=True)
class ReadOptions:
    """The flags --columns, --units, --rate and --zero."""

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    rate_hz: float | None = None
    zero: Sequence[float] = ()  # the count that means no acceleration: one, or one for each axis

    def __post_init__(self) -> None:
        known = [role for roles in ROLES.values() for role in roles]
        for role in self.columns:
            if role not in known:
                raise MotionhatError(
                    f"--columns has no role {printable(role)!r}; use {', '.join(known)}"
                )
        for roles in ROLES.values():
            if 0 < len(self.columns.keys() & roles) < len(roles):
                raise MotionhatError(f"--columns needs all of {', '.join(roles)}, or none of them")
        for kind, unit in self.units.items():
            if kind not in USUAL:
                raise MotionhatError(
                    f"--units has no kind {printable(kind)!r}; use {', '.join(USUAL)}"
                )
            if factor(kind, unit) is None:
                raise MotionhatError(
                    f"--units {kind}={printable(unit)} is not known; use {USUAL[kind]}"
                )
        if self.rate_hz is not None and not 1 <= self.rate_hz <= MAX_RATE_HZ:
            raise MotionhatError(f"--rate must be 1 to {MAX_RATE_HZ} rows a second")
        if len(self.zero) not in (0, 1, 3) or not all(abs(count) < 1e12 for count in self.zero):
            raise MotionhatError("--zero takes one number, or three with commas between them")
