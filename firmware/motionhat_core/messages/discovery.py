"""The one message that describes a device to Home Assistant, in its abbreviated keys."""

import json

from motionhat_core import __version__
from motionhat_core.messages.topics import FALL_TOPIC, HEARTBEAT_S, ONLINE, Topics
from motionhat_core.scheduler import PROFILES
from motionhat_core.vocabulary import (
    ACTIVITIES,
    POSTURES,
    STILL,
    VEHICLE,
    VEHICLES,
    activity_of,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

BIRTH_TOPIC = "homeassistant/status"
# A component with nothing but its platform removes the entity that a setting once added.
_NO_COMMANDS = ',"set_profile":{"p":"select"}'
_NO_FALLS = ',"fall":{"p":"event"}'

# Field, name, unit and state class. The first four are in the state, the rest in the heartbeat.
_NUMBERS = (
    ("confidence", "Confidence", "%", "measurement"),
    ("steps", "Steps", "steps", "total_increasing"),
    ("cadence_spm", "Cadence", "steps/min", "measurement"),
    ("floors", "Floors climbed", "floors", "total_increasing"),
    ("charge_uah", "Estimated sensor charge", "uAh", "total_increasing"),
    ("faults", "Sensor faults", "faults", "total_increasing"),
    ("backlog", "Events waiting", "events", "measurement"),
    ("uptime_s", "Uptime", "s", "total_increasing"),
)
_CHANGE = (
    "{%if 'event_type' in value_json%}{{dict(value_json.items()|selectattr(0,'in',"
    "('event_type','previous','vehicle','posture')))|to_json}}{%endif%}"
)
# A repeat fires nothing. A lower `seq` alone does not show one, as a backup may have been put back.
_FALL = (
    "{%set v,a=value_json,this.attributes%}"
    "{%if not(v.journal_id==a.get('journal_id')and((v.seq,v.t)==(a.seq,a.t)"
    "or v.seq<a.seq and v.time and a.time and v.time<=a.time))%}"
    "{%set at=as_timestamp(v.time,0)or 'age_s' in v and now().timestamp()-v.age_s%}"
    "{{dict(v,event_type=v.type,impact_time=(at-v.t+v.impact_t)|int|timestamp_utc if at else none)"
    "|to_json}}{%endif%}"
)
_OFF_AND_ON = {"p": "binary_sensor", "pl_on": "True", "pl_off": "False"}


def _template(path: str, missing: str = "") -> str:
    """A missing or null field renders as None, which Home Assistant shows as unknown."""
    value = "value_json"
    names = path.split(".")
    for name in names[:-1]:
        value = "(%s.get('%s')or{})" % (value, name)
    return "{{%s.get('%s')%s}}" % (value, names[-1], missing)


class Discovery:
    """Gives the message in pieces, as a board has little room for all its entities at once."""

    def __init__(
        self,
        device: str,
        heartbeat_s: int = HEARTBEAT_S,
        commands: bool = False,
        fixed: bool = False,
        battery: bool = False,
        falls: bool = False,
    ) -> None:
        self._device = device
        self._topics = topics = Topics(device)
        self._commands, self._fixed, self._battery, self._falls = commands, fixed, battery, falls
        self.removals = _NO_COMMANDS * (not commands) + _NO_FALLS * (not falls)
        # The expiry catches a device that died while the broker was down and so left no will.
        self._live = {"exp_aft": 3 * heartbeat_s}
        # For what stays true while the device is away: its return must not look like a change.
        self._lasting = {"avty_t": topics.state, "avty_tpl": ONLINE}
        self._health = {"stat_t": topics.health, "ent_cat": "diagnostic"}

    def pieces(self, activities: "Iterable[str]", removals: bool) -> "Iterator[str]":
        """With `removals`, it also removes the entities that other settings may once have added."""
        device = self._device
        yield _compact(
            {
                "dev": {
                    "ids": "motionhat_" + device,
                    "name": device,
                    "mdl": "motionhat",
                    "sw": __version__,
                },
                "o": {"name": "motionhat"},
                "stat_t": self._topics.state,
                "avty_t": self._topics.availability,
            }
        )[:-1]
        names = {activity_of(name) for name in activities}
        taught = sorted(names - set(ACTIVITIES))
        lead = ',"cmps":{'
        for group in self._present(list(ACTIVITIES) + taught), self._past(), self._diagnostics():
            for text in group:
                yield lead + text
                lead = ","
        for name in (STILL, VEHICLE) if self._fixed else list(ACTIVITIES) + taught:
            yield "," + self.minutes(name)
        if removals:
            yield self.removals
        yield "}}"

    def minutes(self, activity: str) -> str:
        name = activity.replace("_", " ") + " today"
        if activity in ACTIVITIES:
            name = name[0].upper() + name[1:]
        keys = {"dev_cla": "duration", "val_tpl": _template("today.minutes." + activity)}
        return self._total("minutes_" + activity, name, "min", keys)

    def _present(self, activities: "list[str]") -> "Iterator[str]":
        # A value outside the options would leave the old state showing.
        for field, name, options in (
            ("activity", "Activity", activities),
            ("vehicle", "Vehicle", VEHICLES),
            ("vehicle_family", "Vehicle family", ("road", "rail")),
            ("posture", "Posture", POSTURES),
        ):
            yield self._entity(field, name, self._live, {"dev_cla": "enum", "ops": options})
        yield self._entity("moving", "Moving", self._live, _OFF_AND_ON, {"dev_cla": "moving"})
        for number in _NUMBERS[:4]:
            yield self._number(*number)
        if self._fixed:
            yield self._number("speed_mps", "Speed", "m/s", "measurement", {"dev_cla": "speed"})
            distance = {"dev_cla": "distance"}
            yield self._number("odometer_m", "Odometer", "m", "total_increasing", distance)
        change = {"p": "event", "evt_typ": activities, "val_tpl": _CHANGE}
        yield self._entity("change", "Change", self._lasting, change)
        if self._falls:
            fall = {"p": "event", "evt_typ": ("fall", "motionless", "got_up"), "val_tpl": _FALL}
            topic = {"stat_t": self._topics.root + FALL_TOPIC, "qos": 1}
            yield self._entity("fall", "Fall", self._lasting, fall, topic)

    def _past(self) -> "Iterator[str]":
        if not self._fixed:
            for field, name in ("steps", "Steps"), ("floors", "Floors"):
                yield self._total("today." + field, name + " today", field)
                unit = {"unit_of_meas": field}
                yield self._entity("yesterday." + field, name + " yesterday", self._live, unit)
        trip = {"dev_cla": "timestamp", "json_attr_t": self._topics.state}
        trip["json_attr_tpl"] = "{{(value_json.get('last_trip')or{})|to_json}}"
        yield self._entity("last_trip.time", "Last trip", self._lasting, trip)
        yield self._entity("last_trip.mode", "Last trip mode", self._lasting)
        duration = {"dev_cla": "duration", "unit_of_meas": "s"}
        yield self._entity("last_trip.duration_s", "Last trip duration", self._lasting, duration)

    def _diagnostics(self) -> "Iterator[str]":
        health = self._health
        for field, name, unit, state_class in _NUMBERS[4:]:
            yield self._number(field, name, unit, state_class, health)
        dropped = {"unit_of_meas": "events", "stat_cla": "total_increasing"}
        yield self._entity("dropped", "Events dropped", self._lasting, health, dropped)
        yield self._entity("profile", "Power profile", self._live, health)
        if self._fixed:
            yield self._entity("mounting", "Mounting", self._live, health)
        if self._battery:
            level, voltage = {"dev_cla": "battery"}, {"dev_cla": "voltage"}
            yield self._number("battery_percent", "Battery", "%", "measurement", health, level)
            yield self._number(
                "battery_mv", "Battery voltage", "mV", "measurement", health, voltage
            )
            yield self._entity(
                "battery_low", "Battery low", self._lasting, health, level, _OFF_AND_ON
            )
        if self._commands:
            select = {
                "p": "select",
                "ops": PROFILES,
                "val_tpl": _template("profile"),
                "cmd_t": self._topics.command,
                "cmd_tpl": "profile {{value}}",
                "qos": 1,  # A broker keeps nothing of QoS 0 for a board that sleeps.
                "ent_cat": "config",
            }
            yield self._entity("set_profile", "Set power profile", health, select)

    def _total(self, path: str, name: str, unit: str, *keys: dict) -> str:
        """With its day named, a total that is first seen at noon still counts from 0."""
        day = {"lrst_val_tpl": _template("today.date", " or ''")}
        return self._number(path, name, unit, "total", day, *keys)

    def _number(self, path: str, name: str, unit: str, state_class: str, *keys: dict) -> str:
        number = {"unit_of_meas": unit, "stat_cla": state_class}
        return self._entity(path, name, self._live, number, *keys)

    def _entity(self, path: str, name: str, *keys: dict) -> str:
        key = path.replace(".", "_")
        entity = {"p": "sensor", "name": name, "val_tpl": _template(path)}
        entity["uniq_id"] = "motionhat_%s_%s" % (self._device, key)
        # These never change on a box. They stay, as a user's dashboard may name them.
        if self._fixed and key in ("posture", "steps", "cadence_spm", "floors"):
            keys += ({"en": False},)
        for more in keys:
            entity.update(more)
        return '"%s":%s' % (key, _compact(entity))


def _compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def discovery_payload(
    device: str,
    activities: "Iterable[str]" = (),
    heartbeat_s: int = HEARTBEAT_S,
    commands: bool = False,
    fixed: bool = False,
    battery: bool = False,
    falls: bool = False,
) -> str:
    return "".join(
        Discovery(device, heartbeat_s, commands, fixed, battery, falls).pieces(activities, True)
    )


def without_removals(payload: str) -> str:
    """What Home Assistant asks for after a message that removes an entity."""
    return payload.replace(_NO_COMMANDS, "").replace(_NO_FALLS, "")
