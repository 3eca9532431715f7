"""What is wrong with a device, judged by its last health message."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from motionhat.base.text import printable
from motionhat_board.defaults import usual_heartbeat_s
from motionhat_core.box.mounting import LOOSE, MOVED
from motionhat_core.messages.topics import OFFLINE

# From the most urgent.
FALL, SILENT, FAULT, NOTE, OK = LEVELS = ("fall", "silent", "fault", "note", "ok")
RECENT_S = 24 * 3600

# As many as the broker waits for before it calls a sleeping board offline.
_MISSED_HEARTBEATS = 3
_GRACE_S = 15
# For a device that does not tell its own: the longest default, which is a sleeping board's.
_SLOWEST_HEARTBEAT_S = usual_heartbeat_s("swift")
_LONGEST_TEXT = 200


class Finding(NamedTuple):
    """`level` is one of LEVELS."""

    level: str
    text: str


def number_in(message: dict[str, Any], name: str) -> float | None:
    """A device may send anything, and one device must not break the page of all."""
    value = message.get(name)
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return value if is_number and 0 <= value < 1e15 else None  # type: ignore[operator]


def text_in(message: dict[str, Any], name: str, limit: int = _LONGEST_TEXT) -> str:
    value = message.get(name)
    return printable(value, limit) if isinstance(value, str) else ""


def in_words(seconds: float) -> str:
    for unit, size in ("days", 86_400), ("h", 3600), ("min", 60):
        if seconds >= 2 * size:
            return f"{seconds // size:,.0f} {unit}"
    return f"{max(0, seconds):.0f} s"


def silence(
    health: dict[str, Any], availability: str | None, quiet_s: float | None
) -> Finding | None:
    if availability == OFFLINE:
        return Finding(SILENT, "Offline: it was stopped, or has lost the broker.")
    if quiet_s is None:
        return None if availability else Finding(SILENT, "It is not known when it was last there.")
    heartbeat_s = number_in(health, "heartbeat_s")
    patience_s = _MISSED_HEARTBEATS * (heartbeat_s or _SLOWEST_HEARTBEAT_S) + _GRACE_S
    if quiet_s <= patience_s:
        return None
    usual = f"; it should report every {in_words(heartbeat_s)}" if heartbeat_s else ""
    return Finding(SILENT, f"Silent for {in_words(quiet_s)}{usual}.")


def fall_finding(age_s: float, outcome: str) -> Finding:
    after = {"got_up": ", then got up", "motionless": ", then lay motionless"}.get(outcome, "")
    return Finding(FALL, f"Fell {in_words(age_s)} ago{after}.")


def health_findings(health: dict[str, Any]) -> Iterator[Finding]:
    yield from (Finding(FAULT, text) for text in _faults(health))
    yield from (Finding(NOTE, text) for text in _notes(health))


def _faults(health: dict[str, Any]) -> Iterator[str]:
    """What is wrong now."""
    for name, part in ("imu", "IMU"), ("barometer", "Barometer"):
        # A working chip is given by its name, which is one word.
        if " " in (state := text_in(health, name)):
            yield f"{part}: {state}"
    if health.get("imu") == "absent":
        yield "No IMU is found."
    if health.get("mounting") == LOOSE:
        yield "The box is loose, so it rates neither incidents nor comfort."
    if health.get("battery_low") is True:
        yield "The battery is low."
    if (journal := text_in(health, "journal")) not in ("", "ok"):
        yield f"Journal: {journal}"
    if health.get("duplicate_id") is True:
        yield "Another device uses this id."
    if health.get("kernels") == "wrong":
        yield "It failed the check of its arithmetic."
    if refused := text_in(health, "refused"):
        yield f"Refused by the broker: {refused}"


def _notes(health: dict[str, Any]) -> Iterator[str]:
    """What it has recovered from, or will."""
    if health.get("mounting") == MOVED:
        yield "The box has slipped in its mount within the last hour."
    if faults := number_in(health, "faults"):
        counts = health.get("fault_counts")
        counts = counts if isinstance(counts, dict) else {}
        kinds = ", ".join(f"{kind} {counts[kind]}" for kind in counts if number_in(counts, kind))
        detail = kinds and f" ({printable(kinds, _LONGEST_TEXT)})"
        yield f"Sensor faults since it started: {faults:,.0f}{detail}"
    if isinstance(crash := health.get("last_crash"), dict):
        when = text_in(crash, "time", 10).removesuffix("...")
        yield f"Last crash{when and ', on '}{when}: {text_in(crash, 'error')}"
    if health.get("watchdog_reset") is True:
        yield "Its watchdog caused the last reset."
    if dropped := number_in(health, "dropped"):
        yield f"Messages lost before they reached the broker: {dropped:,.0f}"
    if backlog := number_in(health, "backlog"):
        yield f"Messages waiting on the device: {backlog:,.0f}"
