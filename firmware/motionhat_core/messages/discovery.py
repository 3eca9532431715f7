"""The one message that describes a device to Home Assistant, in its abbreviated keys."""

import json

from motionhat_core import __version__
from motionhat_core.messages.topics import HEARTBEAT_S, Topics
from motionhat_core.scheduler import PROFILES
from motionhat_core.vocabulary import ACTIVITIES, POSTURES, VEHICLES, activity_of

BIRTH_TOPIC = "homeassistant/status"

# Field, name, unit and state class. The first four are in the state, the rest in the heartbeat.
_NUMBERS = (
    ("confidence", "Confidence", "%", "measurement"),
    ("steps", "Steps", "steps", "total_increasing"),
    ("cadence_spm", "Cadence", "steps/min", "measurement"),
    ("floors", "Floors climbed", "floors", "total_increasing"),
    ("charge_uah", "Estimated sensor charge", "uAh", "total_increasing"),
    ("faults", "Sensor faults", "faults", "total_increasing"),
    ("backlog", "Events waiting", "events", "measurement"),
    ("dropped", "Events dropped", "events", "total_increasing"),
    ("uptime_s", "Uptime", "s", "total_increasing"),
)


def discovery_payload(
    device: str,
    activities: tuple | list = (),
    heartbeat_s: int = HEARTBEAT_S,
    commands: bool = False,
    fixed: bool = False,
) -> str:
    topics = Topics(device)
    identity = "motionhat_" + device
    components = {}

    def add(field: str, name: str, **keys: object) -> dict:
        entity: dict = {
            "p": "sensor",
            "name": name,
            "uniq_id": identity + "_" + field,
            # A missing or null field renders as None, which Home Assistant shows as unknown.
            "val_tpl": "{{value_json.get('%s')}}" % field,
            # Catches a device that died while the broker was down and so left no will.
            "exp_aft": 3 * heartbeat_s,
        }
        entity.update(keys)
        components[field] = entity
        return entity

    # A value outside the options would leave the old state showing.
    taught = {activity_of(name) for name in activities} - set(ACTIVITIES)
    add("activity", "Activity", dev_cla="enum", ops=list(ACTIVITIES) + sorted(taught))
    add("vehicle", "Vehicle", dev_cla="enum", ops=VEHICLES)
    add("vehicle_family", "Vehicle family", dev_cla="enum", ops=("road", "rail"))
    add("posture", "Posture", dev_cla="enum", ops=POSTURES)
    add("moving", "Moving", p="binary_sensor", dev_cla="moving", pl_on="True", pl_off="False")
    for index, (field, name, unit, state_class) in enumerate(_NUMBERS):
        entity = add(field, name, unit_of_meas=unit, stat_cla=state_class)
        if index >= 4:
            entity.update(stat_t=topics.health, ent_cat="diagnostic")
    if fixed:
        add("speed_mps", "Speed", dev_cla="speed", unit_of_meas="m/s", stat_cla="measurement")
        add(
            "odometer_m",
            "Odometer",
            dev_cla="distance",
            unit_of_meas="m",
            stat_cla="total_increasing",
        )
        # These never change on a box. They stay, as a user's dashboard may name them.
        for field in ("posture", "steps", "cadence_spm", "floors"):
            components[field]["en"] = False
    add("profile", "Power profile", stat_t=topics.health, ent_cat="diagnostic")
    # A component with nothing but its platform removes the entity that commands once added.
    components["set_profile"] = {"p": "select"}
    if commands:
        add(
            "set_profile",
            "Set power profile",
            p="select",
            ops=PROFILES,
            stat_t=topics.health,
            val_tpl=components["profile"]["val_tpl"],
            cmd_t=topics.command,
            cmd_tpl="profile {{value}}",
            qos=1,  # A broker keeps nothing of QoS 0 for a board that sleeps.
            ent_cat="config",
        ).pop("exp_aft")  # Only sensors can expire.
    return json.dumps(
        {
            "dev": {"ids": identity, "name": device, "mdl": "motionhat", "sw": __version__},
            "o": {"name": "motionhat"},
            "stat_t": topics.state,
            "avty_t": topics.availability,
            "cmps": components,
        },
        separators=(",", ":"),
    )


def without_removals(payload: str) -> str:
    """What Home Assistant asks for after a message that removes an entity."""
    return payload.replace(',"set_profile":{"p":"select"}', "")
