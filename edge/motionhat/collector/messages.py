"""Checks a message, so that nothing after this need doubt its form."""

import hashlib
import json
from collections.abc import Callable
from datetime import datetime
from typing import Any, NamedTuple

from motionhat.journal.records import PLACE_FIELDS
from motionhat_core.messages.topics import OFFLINE, ONLINE, valid_device

MAX_BYTES = 16_384

_MAX_DEPTH = 8
_LARGEST = 2**53
_SHOWN_BYTES = 500
_YEARS = range(1971, 2200)
# A device may send a message again with these added, changed or left out.
_CHANGEABLE = frozenset(("device", "time", "age_s", "journal_id", *PLACE_FIELDS))


class Message(NamedTuple):
    """`content` is empty for an availability, and `body` too where a retained one is cleared."""

    device: str
    kind: str  # the topic's last part
    body: str
    content: dict[str, Any]
    time: int | None
    received: int
    is_live: bool  # False if the broker may have held it for long
    digest: int

    @property
    def at(self) -> int:
        """Its time, or failing that the best guess."""
        return self.time or self.received - int(self.content.get("age_s") or 0)


class Malformed(NamedTuple):
    """A message to set aside. `payload` is its start, in ASCII."""

    received: int
    device: str | None
    topic: str
    reason: str
    size: int
    payload: str
    is_repeated: bool = False  # It may have come before, as a retained one does.


class _Fault(Exception):
    pass


def _number(lowest: float, highest: float) -> Callable[[Any], bool]:
    return lambda value: type(value) in (int, float) and lowest <= value <= highest


def _whole(value: Any) -> bool:
    return type(value) is int and value >= 0


def _text(value: Any) -> bool:
    return type(value) is str and len(value) <= 256


def _truth(value: Any) -> bool:
    return type(value) is bool


_SOUND: dict[str, Callable[[Any], bool]] = {
    name: check
    for names, check in (
        ("seq steps floors odometer_m", _whole),
        ("journal_id run_id activity vehicle vehicle_family posture previous profile", _text),
        ("type kind comfort name stop_id", _text),
        ("moving distance_at_least duplicate_id battery_low", _truth),
        ("t impact_t uptime_s age_s", _number(0, 9e8)),
        ("duration_s distance_m", _number(0, 1e8)),
        ("speed_mps top_speed_mps peak_mps2 confidence cadence_spm", _number(0, 1000)),
        ("comfort_mps2 vertical_mps2 horizontal_mps2", _number(0, 1000)),
        ("backlog dropped faults battery_mv battery_percent", _number(0, _LARGEST)),
        ("lat", _number(-90, 90)),
        ("lon", _number(-180, 180)),
    )
    for name in names.split()
}
_NEEDED = {
    "event": ("seq", "t", "activity"),
    "fall": ("seq", "t", "type"),
    "stop": ("seq", "t", "duration_s"),
    "leg": ("seq", "t", "duration_s"),
    "incident": ("seq", "t", "duration_s", "kind", "peak_mps2"),
    "health": (),
    "state": (),
    "availability": (),
}


def parse(
    topic: str,
    payload: bytes | bytearray,
    received: float,
    repeated: bool = False,
    queued: bool = False,
) -> Message | Malformed:
    """The topic names the device: a broker's ACL guards that, and not the payload."""
    root, device, kind, *rest = *topic.split("/"), "", ""
    is_named = root == "motionhat" and valid_device(device)
    try:
        if not is_named or kind not in _NEEDED or len(rest) > 2:
            raise _Fault("its topic is not that of a device")
        body, content = _read(kind, payload)
        time = _unix_time(content.get("time"))
    except _Fault as fault:
        shown_topic, start = _escaped(topic.encode(errors="replace")), _escaped(payload)
        named = device if is_named else None
        return Malformed(
            int(received), named, shown_topic, str(fault), len(payload), start, repeated
        )
    lasting = {name: value for name, value in content.items() if name not in _CHANGEABLE}
    hashed = hashlib.blake2b(json.dumps([kind, lasting], sort_keys=True).encode(), digest_size=8)
    digest = int.from_bytes(hashed.digest(), signed=True)
    return Message(
        device, kind, body, content, time, int(received), not (repeated or queued), digest
    )


def as_malformed(message: Message, reason: str) -> Malformed:
    device, payload = message.device, message.body.encode()
    topic, start = f"motionhat/{device}/{message.kind}", _escaped(payload)
    return Malformed(message.received, device, topic, reason, len(payload), start)


def _escaped(data: bytes | bytearray) -> str:
    return bytes(data[:_SHOWN_BYTES]).decode("latin-1").encode("unicode_escape").decode()


def _read(kind: str, payload: bytes | bytearray) -> tuple[str, dict[str, Any]]:
    if len(payload) > MAX_BYTES:
        raise _Fault(f"it is over the limit of {MAX_BYTES:,} bytes")
    try:
        body = payload.decode()
    except UnicodeError:
        raise _Fault("it is not UTF-8") from None
    if not body and not _NEEDED[kind]:
        return body, {}
    if kind == "availability":
        if body not in (ONLINE, OFFLINE):
            raise _Fault(f"it is neither {ONLINE} nor {OFFLINE}")
        return body, {}
    try:
        content = _decode(body)
    except (ValueError, RecursionError):
        raise _Fault("it is not JSON") from None
    if type(content) is not dict:
        raise _Fault("it is not a JSON object")
    _check_values(content, 1)
    for name, value in content.items():
        if value is not None and name in _SOUND and not _SOUND[name](value):
            raise _Fault(f"its {name} is of the wrong type, or out of range")
    for name in _NEEDED[kind]:
        if content.get(name) is None:
            raise _Fault(f"it has no {name}")
    if (content.get("lat") is None) != (content.get("lon") is None):
        raise _Fault("it has half a position")
    return body, content


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """The earlier of two fields with one name would stay in the body unchecked."""
    if len(content := dict(pairs)) < len(pairs):
        raise _Fault("it has a field twice")
    return content


_decode = json.JSONDecoder(object_pairs_hook=_object).decode


def _check_values(container: Any, depth: int) -> None:
    if depth > _MAX_DEPTH:
        raise _Fault(f"it is nested more than {_MAX_DEPTH} deep")
    value: Any
    for value in (*container, *container.values()) if type(container) is dict else container:
        if type(value) is str:
            if not value.isprintable() and any(
                c == "\0" or "\ud800" <= c < "\ue000" for c in value
            ):
                raise _Fault("its text has a NUL or half a character")
        elif type(value) in (int, float):
            if not -_LARGEST < value < _LARGEST:
                raise _Fault("it has a number that is too large, or none at all")
        elif type(value) in (dict, list):
            _check_values(value, depth + 1)


def _unix_time(text: Any) -> int | None:
    if text is None:
        return None
    try:
        moment = datetime.fromisoformat(text)
        if moment.tzinfo and moment.year in _YEARS:
            return int(moment.timestamp())
    except (TypeError, ValueError):
        pass
    raise _Fault("its time is not like 2026-12-21T08:01:15Z")
