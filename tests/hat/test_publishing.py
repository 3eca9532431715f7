"""MQTT as one more line of a user's program on a Pi."""

import json

import pytest

import motionhat
from motionhat.emulation import emulated_hat
from motionhat.simulation import simulate
from support.broker import Broker, Subscriber


def test_events_reach_the_broker_and_the_callback(tmp_path):
    bus = emulated_hat(simulate([("still", 10), ("walking", 15)]))
    seen = []
    with Broker(tmp_path) as broker, Subscriber(broker) as subscriber:
        with motionhat.Hat(bus.smbus(), bus.clock) as hat:
            hat.when_changed = seen.append
            hat.publish(broker.url, device_id="mine", state_dir=tmp_path / "state", heartbeat_s=9)
            while not bus.finished:
                bus.clock.sleep_ms(hat.poll())
        subscriber.wait("motionhat/mine/event", 2)
        health = json.loads(subscriber.wait("motionhat/mine/health", 1)[-1].text)
        sent = [(event["t"], event["activity"]) for event in subscriber.events("mine")]
    assert sent == [(event.t, event.activity) for event in seen]
    assert (sent[-1][1], health["imu"]) == ("walking", "mpu6050")


def test_a_login_is_given_as_on_a_board(tmp_path):
    login = {"username": "ann@home", "password": "a/b@c d"}
    with Broker(tmp_path, users={login["username"]: login["password"]}) as broker:
        with motionhat.Hat() as hat:
            hat.publish(broker.url, state_dir=tmp_path / "state", device_id="mine", **login)
            hat.gap(5)
        assert "u'ann@home'" in broker.log()


def test_fed_samples_are_published_too(tmp_path):
    with Broker(tmp_path) as broker, Subscriber(broker) as subscriber:
        with motionhat.Hat() as hat:
            hat.publish(broker.url, device_id="fed", state_dir=tmp_path / "state")
            for second in simulate([("walking", 8)]):
                hat.feed(zip(*(second.accel_mg[axis::3] for axis in range(3)), strict=True))
        subscriber.wait("motionhat/fed/event", 1)
        assert subscriber.events("fed")[0]["activity"] == "walking"


@pytest.mark.parametrize(
    ("url", "settings", "told"),
    [
        ("http://127.0.0.1", {}, "address is not valid"),
        ("mqtt://127.0.0.1", {"device": "a"}, "no setting device; it has device_id"),
        ("mqtt://127.0.0.1", {"device_id": "a/b"}, "device_id must be"),
    ],
)
def test_a_mistake_names_its_cause(url, settings, told, tmp_path):
    with pytest.raises(motionhat.MotionhatError, match=told):
        motionhat.Hat().publish(url, state_dir=tmp_path, **settings)
