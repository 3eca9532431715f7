"""Where a device publishes, and how an event is written."""

import json

from ..vocabulary import is_word

ONLINE = "online"
OFFLINE = "offline"
HEARTBEAT_S = 60
# What a box publishes beside its events. The three share one `seq` of their own.
RECORD_TOPICS = ("stop", "leg", "incident")
# A fall and what follows it. Their own `seq` lets them go ahead of any backlog.
FALL_TOPIC = "fall"

_EVENT_ORDER = ("activity", "vehicle", "posture", "previous", "confidence", "steps")
_FALL_ORDER = ("topic", "type", "confidence", "impact_t")


def valid_device(name: str) -> bool:
    return is_word(name, 64)


class Topics:
    """The topics of one device."""

    def __init__(self, device: str) -> None:
        if not valid_device(device):
            raise ValueError("a device id is 1 to 64 letters, digits, _ or -")
        self.root = root = "motionhat/" + device + "/"
        self.event = root + "event"
        self.state = root + "state"
        self.availability = root + "availability"
        self.health = root + "health"
        self.command = root + "command"
        self.reply = root + "reply"
        self.discovery = "homeassistant/device/" + device + "/motionhat/config"


def encode_event(
    event: dict, device: str, seq: int, time: str | None, first: tuple = _EVENT_ORDER
) -> str:
    """JSON written field by field, as MicroPython's dicts keep no order and its floats round.

    The fields in `first` lead, and the others follow by name.
    """
    dumps = json.dumps
    text = '{"device":%s,"seq":%d,"t":%d.0,"time":%s' % (
        dumps(device),
        seq,
        event["t"],
        dumps(time),
    )
    further = sorted(key for key in event if key != "t" and key not in first)
    for key in first + tuple(further):
        text += ',"%s":%s' % (key, dumps(event.get(key)))
    return text + "}"


def encode_record(record: dict, device: str, seq: int, time: str | None) -> str:
    """A stop, leg, incident or fall, whose field `topic` says which."""
    first = _FALL_ORDER if record["topic"] == FALL_TOPIC else ("topic",)
    return encode_event(record, device, seq, time, first)
