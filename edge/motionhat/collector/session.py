"""A connection to a session that the broker keeps, with its messages, while we are away."""

import time
from collections import deque
from collections.abc import Sequence
from typing import Any

import paho.mqtt.client as mqtt
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.subscribeoptions import SubscribeOptions

from motionhat.base.errors import MotionhatError
from motionhat.collector.messages import Malformed, Message, parse
from motionhat.collector.tables import TABLE_OF
from motionhat.config.broker import BrokerSettings
from motionhat.delivery.connection import ACK_TIMEOUT_S, Connection

BATCH = 1000
STORED_TOPICS = [f"motionhat/+/{kind}" for kind in (*TABLE_OF, "health")]
# Every collector takes all of these, so that each sees them in order, and none is kept waiting.
LIVE_TOPICS = ["motionhat/+/state", "motionhat/+/availability"]
NO_TOPIC = "motionhat/none"

_BATCH_BYTES = 2 << 20
# The broker withholds what is larger. Reading a packet takes several times its size.
_LARGEST_BYTES = 12 << 20
# A burst then waits in the link, where it costs us nothing, and not in the broker's queue, which
# by default drops all beyond 1,000.
_UNACKNOWLEDGED = 65_000
_FOR_EVER = 0xFFFFFFFF
_KEEPALIVE_S = 30
_SUCCESS, _NOT_SUBSCRIBED = 0, 17
_NO_RETAINED = SubscribeOptions.RETAIN_DO_NOT_SEND
# A few messages wait this long for company. More go as soon as the broker pauses, as it may be
# waiting for their acknowledgement.
_GATHER_S = 0.2
_FEW = 10
_PAUSE_S = 0.01


class Session(Connection):
    """Messages gather in `batch`, and are the broker's to keep until `acknowledge`."""

    def __init__(
        self, broker: BrokerSettings, client_id: str, spoke_mqtt5: bool, afresh: bool = False
    ) -> None:
        self._resumes_session = not afresh
        self.batch: list[Message | Malformed] = []
        self.is_behind = True  # until the broker has sent what it held
        self.repeats = False  # whether another session may have had the same messages
        self._bytes = 0
        self._owed: list[int] = []
        self._asked: set[int | None] = set()
        self._heard = 0.0
        self._refusal: str | None = None
        super().__init__(broker, client_id, None, _KEEPALIVE_S, spoke_mqtt5)

    @property
    def is_answered(self) -> bool:
        return not self._asked

    def listen(self, topics: Sequence[str], qos: int, retained: bool = True) -> None:
        how: Any = qos if retained else SubscribeOptions(qos, retainHandling=_NO_RETAINED)
        self._ask(self._client.subscribe([(topic, how) for topic in topics]))

    def leave(self, topics: Sequence[str] = (NO_TOPIC,)) -> None:
        """Without topics it changes nothing, but the broker has to answer."""
        self._ask(self._client.unsubscribe(list(topics)))

    def had(self, topic: str) -> bool:
        """Unsubscribe, and tell whether the session surely had that subscription."""
        # A broker that reports success whatever the topic does so the second time too.
        self.leave([topic, topic])
        while not self.is_answered:
            self.gather(_GATHER_S)
        return self._reasons == [_SUCCESS, _NOT_SUBSCRIBED]

    def gather(self, wait_s: float) -> None:
        """Fill the batch. It waits `wait_s` for the first message, and ends at any answer."""
        now = time.monotonic()
        asked, deadline = len(self._asked), now + wait_s
        while len(self.batch) < BATCH and self._bytes < _BATCH_BYTES:
            until = deadline if len(self.batch) < _FEW else min(deadline, self._heard + _PAUSE_S)
            self.poll(max(0, until - now))
            now = time.monotonic()
            if self.received:
                self._heard, deadline = now, deadline if self.batch else now + _GATHER_S
                while self.received:
                    self._add(self.received.popleft())
                if now >= deadline:
                    break
            elif len(self._asked) < asked:
                break
            elif now >= until:
                self.is_behind &= len(self.batch) >= _FEW or not (wait_s or self.batch)
                break
        if self._refusal:
            raise MotionhatError(self._refusal)
        if self._asked and time.monotonic() - self._heard > ACK_TIMEOUT_S:
            raise MotionhatError(f"the broker {self.broker} stopped answering")

    def acknowledge(self) -> None:
        for identifier in self._owed:
            self._client.ack(identifier, 1)
        self.batch, self._owed, self._bytes = [], [], 0

    def _add(self, message: mqtt.MQTTMessage) -> None:
        try:
            topic = message.topic
        except UnicodeError:
            topic = "?"
        repeated = bool(message.retain or message.dup or self.repeats)
        # Only what is sent at QoS 1 can have waited in the session.
        queued = self.is_behind and message.qos > 0
        self.batch.append(parse(topic, message.payload, time.time(), repeated, queued))
        self._bytes += len(message.payload)
        if message.qos:
            self._owed.append(message.mid)

    def _ask(self, request: tuple[Any, int | None]) -> None:
        self._asked.add(request[1])
        self._heard = time.monotonic()

    def _configure(self, client: mqtt.Client, properties: Properties) -> None:
        self.received = deque()
        client.manual_ack_set(True)
        client.on_subscribe = client.on_unsubscribe = self._on_answer
        properties.MaximumPacketSize = _LARGEST_BYTES
        properties.ReceiveMaximum = _UNACKNOWLEDGED
        properties.SessionExpiryInterval = _FOR_EVER

    def _on_connect(self, client: Any, data: Any, flags: Any, reason: Any, limits: Any) -> None:
        super()._on_connect(client, data, flags, reason, limits)
        self.is_new = not flags.session_present
        self.can_share = self.mqtt5 and getattr(limits, "SharedSubscriptionAvailable", 1) == 1

    def _on_answer(self, _client: Any, _data: Any, identifier: int, reasons: Any, _: Any) -> None:
        self._asked.discard(identifier)
        self._reasons = [reason.value for reason in reasons]
        for reason in reasons:
            if reason.is_failure and reason.packetType == PacketTypes.SUBACK:
                self._refusal = (
                    f"the broker {self.broker} refuses the subscription ({reason}); "
                    "let this user read motionhat/#"
                )
