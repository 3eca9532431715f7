"""Telegraf itself is not run; its example is held against what a device really sends."""

import tomllib
from fnmatch import fnmatch

from motionhat.history.records import FIELDS
from motionhat_core.messages.topics import RECORD_TOPICS
from support.board import Rig, make_bundle
from support.board_link import HEALTH, await_message
from support.device import Device
from support.needs import ROOT

EVENTS, RECORDS, HEARTBEATS = tomllib.loads((ROOT / "deploy/telegraf.conf").read_text())["inputs"][
    "mqtt_consumer"
]


def named(consumer):
    return {*consumer["tag_keys"], *consumer["json_string_fields"]}


def dropped(consumer, message, prefix=""):
    """Telegraf's JSON parser flattens objects, and keeps only the listed strings and booleans."""
    lost = set()
    for key, value in message.items():
        if isinstance(value, dict):
            lost |= dropped(consumer, value, f"{prefix}{key}_")
        elif isinstance(value, str | bool):
            is_kept = any(fnmatch(prefix + key, pattern) for pattern in named(consumer))
            lost |= set() if is_kept else {prefix + key}
    return lost


def test_the_example_keeps_all_of_an_event_and_names_fields_that_exist(state, broker, subscriber):
    with Device(state, broker) as device:
        device.do("bus")
    event = subscriber.wait(*EVENTS["topics"])[0].json
    assert named(EVENTS) <= set(event)
    assert dropped(EVENTS, event) == {EVENTS["json_time_key"]}
    assert RECORDS["topics"] == [f"motionhat/+/{topic}" for topic in RECORD_TOPICS]
    assert named(RECORDS) <= {"device", "topic", "journal_id"}.union(*FIELDS.values())


def test_the_example_keeps_the_health_of_a_crashed_board_without_a_clock(
    tmp_path, broker, subscriber
):
    folder = make_bundle(tmp_path / "board", broker)
    (folder / "crash.json").write_text('{"version": 1, "error": "MemoryError", "uptime_s": 9}')
    with Rig(folder) as rig:
        health = await_message(rig, subscriber, HEALTH).json
    assert (health["time"], health["last_crash"]["error"]) == (None, "MemoryError")
    # Telegraf rejects a whole message whose time key is null.
    assert "json_time_key" not in HEARTBEATS
    assert dropped(HEARTBEATS, health) == {"run_id"}
