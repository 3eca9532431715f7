"""A box's stops, legs and incidents reach the broker as surely as its events."""

import json

import pytest

from motionhat.config.broker import BrokerSettings
from motionhat.places.position import Position
from motionhat.simulation import Stretch
from support.boxes import FedBox, leg
from support.broker import Broker, Subscriber, wait_until
from support.device import MORNING, ScriptedClock, open_delivery
from support.needs import ROOT

DRIVE = (Stretch(8), *leg(5, bump_mg=700), Stretch(15), *leg(5), Stretch(12))
RECORDS = ["incident", "leg", "stop", "leg"]


def drive(state, url=None, clock=None, **options):
    """Return the delivery, still open."""
    # With the kind set, the model's guess at it adds no event.
    fed, clock = FedBox(position=True, vehicle="bus"), clock or ScriptedClock()
    delivery = open_delivery(
        "van", state, url and BrokerSettings.from_url(url), clock=clock, position=True, **options
    )
    delivery.follow_box(fed.box)

    def end_second(_):
        clock.uptime_s = fed.t
        fed.feed_position(4_700_000, -900_001)
        delivery.second(fed, None, Position(47, -9.00001))

    fed.on_event, fed.on_second = delivery.event, end_second
    fed.drive(*DRIVE)
    return delivery


def records(subscriber, count):
    def arrived():
        topics = [f"motionhat/van/{topic}" for topic in RECORDS]
        found = [message for message in subscriber.messages if message.topic in topics]
        return len(found) >= count and found

    messages = wait_until(arrived)
    assert all(message.topic.endswith(message.json["topic"]) for message in messages)
    return [message.json for message in messages]


def test_records_wait_out_an_outage_and_leave_the_events_seq_alone(state, broker, subscriber):
    assert drive(state).close() == 5 + 4
    assert drive(state, broker.url, ScriptedClock(MORNING + 3600, "second")).close() == 0
    arrived = records(subscriber, 8)
    assert [(each["seq"], each["topic"]) for each in arrived] == list(enumerate(2 * RECORDS, 1))
    subscriber.wait("motionhat/van/event", 10)
    assert [event["seq"] for event in subscriber.events("van")] == list(range(1, 11))
    stop = arrived[2]
    assert (stop["lat"], stop["lon"], stop["t"]) == (47, -9.00001, pytest.approx(33, abs=1))
    assert stop["time"] in {f"2026-12-21T08:00:{stop['t'] - late:.0f}Z" for late in (0, 1)}


@pytest.mark.parametrize("is_old", [False, True])
def test_a_refused_topic_holds_up_only_its_own_records(state, tmp_path, is_old):
    acl = (ROOT / "deploy/mosquitto.acl").read_text()
    old_acl = acl.replace("%u/stop", "%u/none") if is_old else acl
    users = dict.fromkeys(["homeassistant", "van"], "password")
    with (
        Broker(tmp_path, users, old_acl) as broker,
        Subscriber(broker, user="homeassistant") as home,
    ):
        waiting = drive(state, broker.url.replace("//", "//van:password@")).close()
        assert len(home.wait("motionhat/van/event", 5)) == 5
        assert len(home.wait("motionhat/van/leg", 2)) == 2
    assert waiting == is_old
    with Broker(tmp_path) as mended, Subscriber(mended) as subscriber:
        assert open_delivery("van", state, mended).close() == 0
        assert not is_old or subscriber.wait("motionhat/van/stop")[0].json["seq"] == 3


def test_state_home_assistant_and_owntracks_know_a_box(state, broker, subscriber):
    drive(state, broker.url, owntracks_user="ann").close()
    wait_until(lambda: subscriber.on("motionhat/van/availability")[-1:][0].text == "offline")
    last = subscriber.on("motionhat/van/state")[-1].json
    assert (last["speed_mps"], last["odometer_m"]) == (0, pytest.approx(360, abs=10))
    entities = json.loads(subscriber.on("homeassistant/device/van/#")[-1].text)["cmps"]
    assert {"speed_mps", "odometer_m", "vehicle_family"} <= entities.keys() & last.keys()
    motions = subscriber.on("owntracks/ann/van")[-1].json["motionactivities"]
    assert motions == ["stationary", "automotive"]
