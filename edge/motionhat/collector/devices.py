"""What is true of each device now: its latest state, health and availability."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

from motionhat.collector.messages import Malformed, Message
from motionhat.collector.store import Store
from motionhat_core.messages.topics import OFFLINE

# A message that is older than the last by up to this came through a slower collector. If it is
# older still, the device's clock has gone back.
_OVERTAKEN_S = 300


@dataclass
class _Device:
    device: str
    last_contact: int | None = None
    availability: str | None = None
    state: str | None = None
    state_at: int | None = None
    health: str | None = None
    health_at: int | None = None
    set_aside: int = 0


_COLUMNS = [each.name for each in fields(_Device)]
_READ = f"""SELECT devices.{", ".join(_COLUMNS)} FROM wanted CROSS JOIN devices
    WHERE devices.device = wanted.device"""
_REPLACE = "ON CONFLICT (device) DO UPDATE SET " + ", ".join(
    f"{name} = excluded.{name}" for name in _COLUMNS[1:]
)


def update_devices(store: Store, messages: Sequence[Message | Malformed]) -> None:
    names = {(each.device,) for each in messages if each.device}
    stored = {row[0]: row for row in store.rows_for("device", names, _READ)}
    devices = {name: _Device(*row) for name, row in stored.items()}
    for message in messages:
        if isinstance(message, Malformed):
            if message.device:
                devices.setdefault(message.device, _Device(message.device)).set_aside += 1
        elif message.body:
            _hear(devices.setdefault(message.device, _Device(message.device)), message)
        elif message.device in devices:
            setattr(devices[message.device], message.kind, None)
    rows = (tuple(vars(device).values()) for device in devices.values())
    store.insert("devices", _COLUMNS, [row for row in rows if row != stored.get(row[0])], _REPLACE)


def _hear(device: _Device, message: Message) -> None:
    kind = message.kind
    if kind == "availability":
        device.availability = message.body
    elif kind in ("state", "health") and _is_newer(message, device):
        setattr(device, kind, message.body)
        setattr(device, f"{kind}_at", message.at)
    if (contact := _contact(message)) is not None:
        device.last_contact = max(contact, device.last_contact or 0)


def _is_newer(message: Message, device: _Device) -> bool:
    if not (body := getattr(device, message.kind)):
        return True
    stored_at = getattr(device, f"{message.kind}_at")
    if message.body == body:
        return message.is_live
    return bool(
        message.at >= stored_at or (message.is_live and stored_at - message.at > _OVERTAKEN_S)
    )


def _contact(message: Message) -> int | None:
    """When the device is known to have been there. The broker sends its will when it is not."""
    if message.is_live and message.body != OFFLINE:
        return message.received
    return message.time if message.time and message.time <= message.received else None
