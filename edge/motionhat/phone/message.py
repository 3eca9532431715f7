"""One batch of readings, as the app sends it."""

import json
import math
import re
from collections import defaultdict
from http import HTTPStatus
from typing import Any, NamedTuple

from motionhat.base.errors import MotionhatError

NS_PER_MS = 1_000_000


def _axes(prefix: str) -> tuple[str, ...]:
    return tuple(prefix + axis for axis in "XYZ")


_XYZ = ("x", "y", "z")
_LOCATION = {"speed": ("speed",), "position": ("latitude", "longitude")}
# For each of the app's sensors, the series that it fills and the values that they take.
_SENSORS: dict[str, dict[str, tuple[str, ...]]] = {
    "totalacceleration": {"total acceleration": _XYZ},
    "accelerometer": {"accelerometer": _XYZ},
    "accelerometeruncalibrated": {"uncalibrated accelerometer": _XYZ},
    "gravity": {"gravity": _XYZ},
    "gyroscope": {"gyroscope": _XYZ},
    "barometer": {"barometer": ("pressure",)},
    "location": _LOCATION,
    "wristmotion": {
        "wrist motion": _axes("acceleration"),
        "wrist gravity": _axes("gravity"),
        "wrist gyroscope": _axes("rotationRate"),
    },
    "watchbarometer": {"watch barometer": ("pressure",)},
    "watchlocation": {f"watch {series}": keys for series, keys in _LOCATION.items()},
}
_ANDROID_CLIENT = re.compile("okhttp|android", re.IGNORECASE)

# By series, rows of the time in nanoseconds and the values, oldest first.
Readings = dict[str, list[tuple[Any, ...]]]


class RefusalError(MotionhatError):
    """The answer to a request that is not taken."""

    def __init__(self, status: HTTPStatus, text: str) -> None:
        super().__init__(text)
        self.status = status


class Message(NamedTuple):
    """`android` says that something in the request shows that platform."""

    device: str
    session: str
    number: int
    readings: Readings
    android: bool


def span_ms(rows: list[tuple[Any, ...]]) -> float:
    return float(rows[-1][0] - rows[0][0]) / NS_PER_MS


def parse(body: bytes, client: str = "") -> Message | None:
    """None for the message of the app's test button. `client` is the User-Agent."""
    try:
        batch = json.loads(body)
        payload = batch["payload"]
        if [reading["name"] for reading in payload] == ["test"]:
            return None
        number = batch["messageId"]
        if type(number) is not int or not 0 <= number < 1 << 53 or not isinstance(payload, list):
            raise ValueError
        readings = _sort_out(payload)
        device, session = str(batch.get("deviceId"))[:100], str(batch["sessionId"])[:100]
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise RefusalError(
            HTTPStatus.BAD_REQUEST,
            "the body is not Sensor Logger's JSON, with messageId, sessionId and a payload of "
            "named readings; use the app's HTTP Push",
        ) from None
    android = "total acceleration" in readings or any("accuracy" in each for each in payload)
    return Message(
        device, session, number, readings, android or bool(_ANDROID_CLIENT.search(client))
    )


def _sort_out(payload: list[dict[str, Any]]) -> Readings:
    """A reading that lacks a number is left out, as such a row of a file is."""
    readings: Readings = defaultdict(list)
    for reading in payload:
        values = reading.get("values", reading)
        for series, keys in _SENSORS.get(reading["name"].lower().replace(" ", ""), {}).items():
            try:
                row = (int(reading["time"]), *[float(values[key]) for key in keys])
            except (ValueError, TypeError, KeyError, OverflowError):
                continue
            if 0 <= row[0] < 1 << 63 and math.isfinite(sum(row)):
                readings[series].append(row)
    return {series: sorted(rows, key=lambda row: row[0]) for series, rows in readings.items()}
