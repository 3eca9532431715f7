"""Telegraf itself is not run; its example is held against what a device really sends."""

import tomllib

from motionhat.history.records import FIELDS
from motionhat_core.messages.topics import RECORD_TOPICS
from support.device import Device
from support.needs import ROOT


def test_the_example_names_topics_and_fields_that_exist(state, broker, subscriber):
    config = tomllib.loads((ROOT / "deploy/telegraf.conf").read_text())
    from_the_service = {"profile", "imu", "barometer", "gps"}
    with Device(state, broker) as device:
        device.do("bus")
    for consumer in config["inputs"]["mqtt_consumer"]:
        fields = {*consumer["tag_keys"], *consumer["json_string_fields"], consumer["json_time_key"]}
        if consumer["topics"] == [f"motionhat/+/{topic}" for topic in RECORD_TOPICS]:
            assert fields <= {"device", "topic", "time", "journal_id"}.union(*FIELDS.values())
        else:
            assert fields - from_the_service <= set(subscriber.wait(*consumer["topics"])[0].json)
