"""Sends the events of a replay. There is no journal: a failure ends the command instead."""

from motionhat.base.errors import MotionhatError
from motionhat.config.broker import BrokerSettings
from motionhat.delivery.connection import Connection, guest_id
from motionhat_core.messages.topics import Topics

# Nothing pings between events, so the broker must allow a long silence.
_KEEPALIVE_S = 1200


class Publisher:
    """Use it with `with`, whose end leaves the last event as the retained state."""

    def __init__(self, broker: BrokerSettings, device: str) -> None:
        self._topics = Topics(device)
        self._connection = Connection(broker, guest_id(device), keepalive_s=_KEEPALIVE_S)
        self._last: str | None = None

    def publish(self, text: str, topic: str = "event") -> None:
        self._connection.poll(0)
        self._connection.publish(self._topics.root + topic, text)
        if topic == "event":
            self._last = text
        self._raise_refusal()

    def __enter__(self) -> "Publisher":
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        try:
            if self._last and error_type is None:
                self._connection.publish(self._topics.state, self._last, retain=True)
                self._connection.drain()
                self._raise_refusal()
        finally:
            self._connection.close()

    def _raise_refusal(self) -> None:
        while self._connection.answers:
            if refusal := self._connection.answers.popleft().refusal:
                raise MotionhatError(refusal)
