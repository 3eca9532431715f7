"""Sends the events of a replay. There is no journal: a failure ends the command instead."""

from collections.abc import Iterable
from contextlib import closing

from motionhat.base.errors import MotionhatError
from motionhat.config.broker import BrokerSettings
from motionhat.delivery.connection import Connection, guest_id
from motionhat_core.messages.topics import Topics

# Nothing pings between events, so the broker must allow a long silence.
_KEEPALIVE_S = 1200


def publish_all(broker: BrokerSettings, device: str, messages: Iterable[tuple[str, str]]) -> None:
    """Send each (topic, text), and leave the last event as the retained state."""
    topics, last_event = Topics(device), None
    with closing(Connection(broker, guest_id(device), keepalive_s=_KEEPALIVE_S)) as connection:
        for topic, text in messages:
            connection.poll(0)
            connection.publish(topics.root + topic, text)
            _raise_refusal(connection)
            if topic == "event":
                last_event = text
        if last_event:
            connection.publish(topics.state, last_event, retain=True)
            connection.drain()
            _raise_refusal(connection)


def _raise_refusal(connection: Connection) -> None:
    while connection.answers:
        if refusal := connection.answers.popleft().refusal:
            raise MotionhatError(refusal)
