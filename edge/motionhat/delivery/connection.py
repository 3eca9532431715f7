"""One connection to a broker, driven by the thread that made it.

Each has a new paho client, so that paho queues nothing across connections: the journal alone
decides what is sent again. MQTT 5 is tried first because only it says when the broker refuses a
message; MQTT 3.1.1 acknowledges one that its ACL has thrown away.
"""

import contextlib
import itertools
import os
import select
import socket
import ssl
import time
from collections import deque
from typing import Any, NamedTuple

import paho.mqtt.client as mqtt
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.subscribeoptions import SubscribeOptions

from motionhat.base.errors import MotionhatError
from motionhat.config.broker import BrokerSettings
from motionhat_core.messages.commands import reply
from motionhat_core.messages.topics import OFFLINE, Topics

CONNECT_TIMEOUT_S = 10.0
# A link that has died silently is given up when it owes an acknowledgement for this long.
ACK_TIMEOUT_S = 30.0

# The broker withholds what is larger, and so keeps it from filling a small Pi's memory.
_MAX_INCOMING_BYTES = 1 << 20
_LARGEST_PACKET_BYTES = 1 << 28
# A PUBLISH packet's header, lengths, id and expiry take at most this.
_OVERHEAD_BYTES = 15
_MAX_IN_FLIGHT = 20
_UNSUPPORTED_PROTOCOL = 132
_BAD_CREDENTIALS = (134, 135)
_CERTIFICATE_NOT_YET_VALID = 9
_CERTIFICATE_EXPIRED = 10
_CERTIFICATE_FOR_ANOTHER_HOST = (62, 64)


class _NotUnderstood(MotionhatError):
    """The broker may speak only an older MQTT."""


class _Refused(MotionhatError):
    """The broker will not take a device's messages."""


class ConnectionEnded(MotionhatError):
    """The broker hung up, or gave an answer that MQTT does not allow."""


class Answer(NamedTuple):
    """The broker's answer to one message. `refusal` is None if it was taken."""

    identifier: int
    topic: str
    refusal: str | None


class Connection:
    """Every failure is a MotionhatError that names its cause.

    If the broker `spoke_mqtt5` before, its silence means a bad link and is no reason to fall back.
    """

    _resumes_session = False

    def __init__(
        self,
        broker: BrokerSettings,
        client_id: str,
        will_topic: str | None = None,
        keepalive_s: int = 60,
        spoke_mqtt5: bool = False,
    ) -> None:
        self.broker = broker
        self.is_garbled = False  # whether it ended at a packet that paho cannot read
        self.received: deque[mqtt.MQTTMessage] = deque(maxlen=32)
        self.answers: deque[Answer] = deque()
        self._unsent_ids = itertools.count(-1, -1)
        self._limit_bytes = _LARGEST_PACKET_BYTES
        self._in_flight: dict[int, str] = {}
        self._window = _MAX_IN_FLIGHT
        self._answered_at = 0.0
        self._silence = MotionhatError if spoke_mqtt5 else _NotUnderstood
        if broker.mqtt5:
            with contextlib.suppress(_NotUnderstood):
                self._open(mqtt.MQTTv5, client_id, will_topic, keepalive_s)
                return
        self._open(mqtt.MQTTv311, client_id, will_topic, keepalive_s)

    @property
    def room(self) -> int:
        """How many more messages may be sent before an acknowledgement."""
        return max(0, self._window - len(self._in_flight))

    @property
    def idle(self) -> bool:
        return not self._in_flight

    @property
    def oldest_unanswered(self) -> str | None:
        """Its topic."""
        return next(iter(self._in_flight.values()), None)

    def publish(self, topic: str, text: str, retain: bool = False, expiry_s: int = 0) -> int:
        """Send at QoS 1, waiting for room if there is none, and return the message's id."""
        if (size := len((topic + text).encode()) + _OVERHEAD_BYTES) > self._limit_bytes:
            refusal = (
                f"the broker takes at most {self._limit_bytes} bytes, and a message on {topic} "
                f"has {size}; raise its max_packet_size"
            )
            self.answers.append(Answer(next(self._unsent_ids), topic, refusal))
            return self.answers[-1].identifier
        while not self.room:
            self.poll()
        properties = None
        if expiry_s and self.mqtt5:
            properties = Properties(PacketTypes.PUBLISH)
            properties.MessageExpiryInterval = expiry_s
        if self.idle:
            self._answered_at = time.monotonic()
        identifier = self._client.publish(topic, text, 1, retain, properties).mid
        self._in_flight[identifier] = topic
        return identifier

    def subscribe(self, topic: str) -> None:
        if self.mqtt5:
            # Otherwise a message that is retained while we listen would arrive unmarked.
            self._client.subscribe(topic, options=SubscribeOptions(retainAsPublished=True))
        else:
            self._client.subscribe(topic)

    def poll(self, timeout_s: float = 1.0, wake: socket.socket | None = None) -> None:
        """Exchange packets, waiting for one or for `wake` to become readable."""
        if not self._exchange(timeout_s, wake):
            raise ConnectionEnded(f"lost the connection to the broker {self.broker}")
        if not self.idle and time.monotonic() - self._answered_at > ACK_TIMEOUT_S:
            raise MotionhatError(f"the broker {self.broker} stopped answering")

    def drain(self) -> None:
        while not self.idle:
            self.poll()

    def close(self) -> None:
        """Leave in good order, which cancels the will."""
        self._client.disconnect()
        self.abandon()

    def abandon(self) -> None:
        link = self._client.socket()
        if link:
            link.close()

    def _open(self, protocol: Any, client_id: str, will: str | None, keepalive_s: int) -> None:
        self.mqtt5 = protocol == mqtt.MQTTv5
        self._greeting: Any = None
        self._client = client = mqtt.Client(
            callback_api_version=mqtt.CallbackAPIVersion.VERSION2,
            client_id=client_id,
            clean_session=None if self.mqtt5 else not self._resumes_session,
            protocol=protocol,
            reconnect_on_failure=False,
        )
        client.connect_timeout = CONNECT_TIMEOUT_S
        client.on_connect = self._on_connect
        client.on_publish = self._on_publish
        client.on_message = lambda _client, _data, message: self.received.append(message)
        # paho reports a TLS alert that comes after the handshake only in its log.
        complaints: list[str] = []
        client.on_log = lambda _client, _data, _level, text: complaints.append(text)
        if will:
            client.will_set(will, OFFLINE, qos=1, retain=True)
        if self.broker.tls:
            client.tls_set_context(self.broker.tls_context())
        self._configure(client, properties := Properties(PacketTypes.CONNECT))
        options: dict[str, Any] = {}
        if self.mqtt5:
            options = {"clean_start": not self._resumes_session, "properties": properties}
        try:
            if self.broker.username:
                client.username_pw_set(self.broker.username, self.broker.read_password())
            *others, last = self.broker.addresses()
            for address in others:
                with contextlib.suppress(OSError):
                    client.connect(address, self.broker.port, keepalive_s, **options)
                    break
            else:
                client.connect(last, self.broker.port, keepalive_s, **options)
            deadline = time.monotonic() + CONNECT_TIMEOUT_S
            while self._greeting is None and self._exchange(0.5, None):
                if time.monotonic() > deadline:
                    raise self._silence(f"{self.broker} gives no MQTT answer; check the port")
            self._check_greeting(complaints)
        except UnicodeError:
            raise MotionhatError("the MQTT user and password must be UTF-8 text") from None
        except OSError as error:
            raise MotionhatError(_explain(error, self.broker)) from None
        finally:
            if not client.is_connected():
                self.abandon()
        client.on_log = None

    def _configure(self, client: mqtt.Client, properties: Properties) -> None:
        properties.MaximumPacketSize = _MAX_INCOMING_BYTES

    def _check_greeting(self, complaints: list[str]) -> None:
        broker, greeting = self.broker, self._greeting
        if greeting is None:
            if any("alert" in text for text in complaints):
                raise MotionhatError(_certificate_refused(broker))
            remedy = "its client certificate rules" if broker.tls else "whether it needs mqtts://"
            raise self._silence(
                f"{broker} closed the connection without an MQTT answer; "
                f"check the port, and {remedy}"
            )
        if greeting.value in _BAD_CREDENTIALS and broker.username:
            raise MotionhatError(
                f"the broker {broker} refused the user name or password; check both"
            )
        if greeting.value in _BAD_CREDENTIALS:
            raise MotionhatError(
                f"the broker {broker} wants a user name and password; {broker.login_advice}"
            )
        if greeting.is_failure:
            kind = _NotUnderstood if greeting.value == _UNSUPPORTED_PROTOCOL else MotionhatError
            raise kind(f"the broker {broker} refused the connection ({greeting}); see its log")

    def _exchange(self, timeout_s: float, wake: socket.socket | None) -> bool:
        """Return whether the link is still up."""
        client = self._client
        link = client.socket()
        if link is None:
            return False
        # TLS may already hold decrypted bytes, which no poll of the socket would show.
        if not (isinstance(link, ssl.SSLSocket) and link.pending()):
            poller = select.poll()
            poller.register(link, select.POLLIN | (select.POLLOUT if client.want_write() else 0))
            if wake:
                poller.register(wake, select.POLLIN)
            poller.poll(1000 * timeout_s)
        try:
            fault = client.loop_read() or client.loop_write() or client.loop_misc()
        except Exception:
            # paho raises all sorts at bytes that are not MQTT, as from a captive portal.
            fault = mqtt.MQTT_ERR_PROTOCOL
        self.is_garbled |= fault == mqtt.MQTT_ERR_PROTOCOL
        return not fault

    def _on_connect(self, _client: Any, _data: Any, _flags: Any, reason: Any, limits: Any) -> None:
        self._greeting = reason
        self._window = min(_MAX_IN_FLIGHT, getattr(limits, "ReceiveMaximum", _MAX_IN_FLIGHT))
        self._limit_bytes = getattr(limits, "MaximumPacketSize", _LARGEST_PACKET_BYTES)

    def _on_publish(self, _client: Any, _data: Any, identifier: int, reason: Any, _: Any) -> None:
        self._answered_at = time.monotonic()
        topic = self._in_flight.pop(identifier)
        refusal = f"the broker refuses messages on {topic} ({reason}); check its ACL"
        if (login := self.broker.username) and login not in topic.split("/"):
            refusal += ", which may want device_id to be the user name"
        self.answers.append(Answer(identifier, topic, refusal if reason.is_failure else None))


def check_broker(broker: BrokerSettings, device: str) -> bool:
    """Log in, and try the device's topics with messages that invent nothing and are not retained.

    False if the broker speaks only MQTT 3.1.1, which keeps silent about a refusal.
    """
    topics = Topics(device)
    with contextlib.closing(Connection(broker, guest_id(device))) as connection:
        if not connection.mqtt5:
            return False
        # An ACL may leave out the first, which only commands need.
        for topic, text in (topics.reply, reply()), (topics.availability, OFFLINE):
            connection.publish(topic, text)
            connection.drain()
            if not (refusal := connection.answers.pop().refusal):
                return True
    raise _Refused(refusal)


def accepted_device(broker: BrokerSettings | None, device: str, spare: str | None) -> str:
    """`device`, unless the broker refuses its topics and takes those of `spare`."""
    if broker and spare:
        with contextlib.suppress(MotionhatError):
            try:
                check_broker(broker, device)
            except _Refused:
                check_broker(broker, spare)
                return spare
    return device


def guest_id(device: str) -> str:
    """A client id that throws no other client off the broker."""
    return f"motionhat-{device}-{os.urandom(3).hex()}"


def _certificate_refused(broker: BrokerSettings) -> str:
    if broker.cert_file:
        return f"the broker {broker} refused the client certificate; check who signed it, and when"
    return f"the broker {broker} wants a client certificate; give cert_file and key_file"


def _explain(error: OSError, broker: BrokerSettings) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        if error.verify_code in (_CERTIFICATE_NOT_YET_VALID, _CERTIFICATE_EXPIRED):
            remedy = "check this machine's clock, or renew the certificate"
        elif error.verify_code in _CERTIFICATE_FOR_ANOTHER_HOST:
            remedy = "use the host name that the certificate is for"
        else:
            remedy = "give the certificate of its authority as ca_file"
        return f"the certificate of {broker} is not trusted ({error.verify_message}); {remedy}"
    if isinstance(error, ssl.SSLError) and "ALERT" in (error.reason or ""):
        return _certificate_refused(broker)
    if broker.tls and isinstance(error, ssl.SSLError | ConnectionResetError):
        return f"{broker} did not complete TLS; check the port, or use mqtt:// if it has no TLS"
    if isinstance(error, socket.gaierror):
        return f"cannot find the broker {broker}; check its name and the network"
    cause = error.strerror or "no answer"
    return f"cannot reach the broker {broker} ({cause}); check its address and that it runs"
