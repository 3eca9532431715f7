"""Every device as it is now, the most urgent first."""

import json
import re
from typing import Any, NamedTuple

from motionhat.collector.page.findings import (
    FALL,
    FAULT,
    LEVELS,
    NOTE,
    OK,
    RECENT_S,
    SILENT,
    Finding,
    fall_finding,
    health_findings,
    in_words,
    number_in,
    silence,
    text_in,
)
from motionhat.collector.store import Store

_STATUS = {FALL: "Fall", SILENT: "Silent", FAULT: "Fault", OK: "OK"}
# With the latest event, if that is newer than the state.
_DEVICES = """
    SELECT device, last_contact, availability, state, (
        SELECT body FROM events WHERE events.device = devices.device
        AND at > COALESCE(state_at, 0) AND at <= ? AND (time IS NOT NULL OR state IS NULL)
        ORDER BY at DESC, seq DESC LIMIT 1
    ), health, missing, set_aside FROM devices
"""
_FALLS = """
    SELECT device, at - COALESCE(t - impact_t, 0), type FROM falls
    WHERE device IN (SELECT device FROM devices) AND at > ? ORDER BY at, seq
"""


class Device(NamedTuple):
    """All in words, for its card."""

    name: str
    level: str
    is_silent: bool
    is_moving: bool
    activity: str
    details: list[str]
    last_contact: str
    battery: str
    version: str
    findings: list[Finding]

    @property
    def status(self) -> str:
        return _STATUS[self.level]


class Now(NamedTuple):
    """`set_aside` also counts messages whose topic names no device."""

    devices: list[Device]
    set_aside: int

    @property
    def moving(self) -> int:
        return sum(each.is_moving for each in self.devices)

    @property
    def troubled(self) -> int:
        return sum(each.level != OK for each in self.devices)


def read_now(store: Store, now: float) -> Now:
    falls = {
        device: fall_finding(now - at, kind)
        for device, at, kind in store.rows(_FALLS, [int(now - RECENT_S)])
    }
    rows = store.rows(_DEVICES, [int(now)])
    devices = [_device(now, falls.get(row[0]), *row) for row in rows]
    devices.sort(key=lambda each: (LEVELS.index(each.level), _natural(each.name), each.name))
    return Now(devices, int(store.fact("set_aside")))


def _device(
    now: float,
    fall: Finding | None,
    name: str,
    last_contact: int | None,
    availability: str | None,
    state_json: str | None,
    event_json: str | None,
    health_json: str | None,
    missing: int,
    set_aside: int,
) -> Device:
    state, health = json.loads(state_json or "{}"), json.loads(health_json or "{}")
    if event_json:
        state = {"today": state.get("today"), **json.loads(event_json)}
    quiet_s = None if last_contact is None else now - last_contact
    silent = silence(health, availability, quiet_s)
    findings = [*filter(None, (fall, silent)), *health_findings(health)]
    if missing:
        findings.append(Finding(NOTE, f"Messages that never arrived, by seq: {missing:,}"))
    if set_aside:
        findings.append(Finding(NOTE, f"Messages set aside: {set_aside:,}"))
    return Device(
        name,
        level=next((each.level for each in findings if each.level != NOTE), OK),
        is_silent=bool(silent),
        is_moving=state.get("moving") is True and not silent,
        activity=_activity(state),
        details=_details(state),
        last_contact="not known" if quiet_s is None else f"{in_words(quiet_s)} ago",
        battery=_battery(health),
        version=text_in(health, "version", 24),
        findings=findings,
    )


def _activity(state: dict[str, Any]) -> str:
    activity, vehicle, posture = (
        text_in(state, name, 40) for name in ("activity", "vehicle", "posture")
    )
    if "odometer_m" in state:
        return {"vehicle": "driving", "still": "standing"}.get(activity, activity)
    return (
        (vehicle and f"in a {vehicle}") or posture or activity.replace("_", " ") or "no state yet"
    )


def _details(state: dict[str, Any]) -> list[str]:
    details = []
    if speed_mps := number_in(state, "speed_mps"):
        details.append(f"{3.6 * speed_mps:.0f} km/h")
    today = state.get("today")
    if isinstance(today, dict) and (steps := number_in(today, "steps")):
        details.append(f"{steps:,.0f} steps today")
    place = state.get("lat"), state.get("lon")
    if all(isinstance(degrees, int | float) and abs(degrees) <= 180 for degrees in place):
        details.append("{:.5f}, {:.5f}".format(*place))
    return details


def _battery(health: dict[str, Any]) -> str:
    if (percent := number_in(health, "battery_percent")) is not None:
        return f"{percent:.0f} %"
    millivolts = number_in(health, "battery_mv")
    return f"{millivolts / 1000:.2f} V" if millivolts else ""


def _natural(name: str) -> str:
    """Sorts bus-2 before bus-10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.lower())
