"""Where the device is, for users who turn that on, and the same in OwnTracks' format."""

import json
import math
from typing import NamedTuple

HALTED_CMPS = 50
METRES_A_DEGREE = 111_195

_OWNTRACKS_MOTION = {
    "still": "stationary",
    "walking": "walking",
    "stairs_up": "walking",
    "stairs_down": "walking",
    "running": "running",
    "cycling": "cycling",
    "vehicle": "automotive",
}


class Position(NamedTuple):
    """A GPS position, in degrees."""

    lat: float
    lon: float
    altitude_m: float | None = None
    accuracy_m: float | None = None

    def plausible(self) -> bool:
        """False for NaN too, which JSON cannot carry."""
        extras = (self.altitude_m or 0, self.accuracy_m or 0)
        return abs(self.lat) <= 90 and abs(self.lon) <= 180 and all(abs(m) < 1e7 for m in extras)

    def metres_to(self, lat: float, lon: float) -> float:
        """For places that are near each other."""
        east = ((lon - self.lon + 180) % 360 - 180) * math.cos(math.radians(self.lat))
        return METRES_A_DEGREE * math.hypot(lat - self.lat, east)

    def fields(self) -> dict[str, float]:
        return {"lat": round(self.lat, 6), "lon": round(self.lon, 6)}


def owntracks_message(
    device: str,
    position: Position,
    unix_time: float,
    activity: str,
    speed_cmps: int,
    fixed: bool = False,
) -> str:
    motions = [_OWNTRACKS_MOTION.get(activity, "unknown")]
    # OwnTracks on a phone reports a halted vehicle as both stationary and automotive.
    if (fixed and activity == "still") or (activity == "vehicle" and 0 <= speed_cmps < HALTED_CMPS):
        motions = ["stationary", "automotive"]
    message = {
        "_type": "location",
        **position.fields(),
        "tst": int(unix_time),
        "tid": device[-2:],
        "motionactivities": motions,
    }
    speed_kmh = speed_cmps * 0.036 if speed_cmps >= 0 else None
    optional = {"alt": position.altitude_m, "acc": position.accuracy_m, "vel": speed_kmh}
    message.update({key: round(value) for key, value in optional.items() if value is not None})
    return json.dumps(message, separators=(",", ":"))
