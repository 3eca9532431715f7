"""An MQTT 5 and 3.1.1 client that never blocks.

Each exchange is a generator that yields whenever it would have to wait. The caller goes on
sampling in between, and sets the deadline. One message is in flight at a time.
"""

import errno
import select
import socket

from motionhat_board.lookups import ready

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any, TypeAlias

    from motionhat_board.lookups import Task

    # Gives a payload in pieces. It is called twice, as the length goes first.
    Pieces: TypeAlias = Callable[[], Iterable[bytes]]

# A packet's first byte, from section 2.2 of the standard.
_CONNECT = 0x10
_CONNACK = 0x20
_PUBLISH = 0x30
_PUBACK = 0x40
_SUBSCRIBE = 0x82
_SUBACK = 0x90
_PINGREQ = 0xC0
_PINGRESP = 0xD0
_DISCONNECT = 0xE0
_TYPE_BITS = 0xF0
_REPEATED = 0x08
_QOS_1 = 0x02
_RETAIN = 0x01
# The flags of CONNECT.
_RETAINED_WILL_AT_QOS_1 = 0x2C
_HAS_PASSWORD = 0x40
_HAS_USERNAME = 0x80
# An option of SUBSCRIBE, without which a message retained while we listen arrives unmarked.
_RETAIN_AS_PUBLISHED = 0x08
# Reason codes. Those below _FAILURE are from MQTT 3.1.1.
_FAILURE = 0x80
_WITH_WILL = b"\4"
NOT_AUTHORISED = 0x87
_TOO_LARGE = 0x95
_UNSUPPORTED_VERSION = (1, 0x84)
_BAD_LOGIN = (4, 5, 0x86, NOT_AUTHORISED)
# Properties that we send, each in seconds.
_MESSAGE_EXPIRY = 0x02
_SESSION_EXPIRY = 0x11
_WILL_DELAY = 0x18
# Properties of CONNACK. All others are a string, or for _USER_PROPERTY two.
_SERVER_KEEPALIVE = 0x13
_MAXIMUM_PACKET_SIZE = 0x27
_USER_PROPERTY = 0x26
_ONE_BYTE_PROPERTIES = (0x24, 0x25, 0x28, 0x29, 0x2A)
_TWO_BYTE_PROPERTIES = (_SERVER_KEEPALIVE, 0x21, 0x22)
_FOUR_BYTE_PROPERTIES = (_SESSION_EXPIRY, _MAXIMUM_PACKET_SIZE)

# The protocol's level in CONNECT.
MQTT_5 = 5
MQTT_3_1_1 = 4

_KEEPALIVE_S = 60  # Some brokers refuse 0.
_SESSION_S = 7 * 86_400  # Commands wait this long for a board that is away.
_MOST_IN_FLIGHT = 32  # From the broker. Mosquitto allows itself 20.
_LARGEST_PACKET = 1 << 21  # Three bytes give its length.
_PACKET_ID = b"\0\1"  # It is free again once acknowledged, so one is enough.
_KEPT_BYTES = 400  # Of an incoming packet: enough for a topic and to see a command is too long.


def _field(text: str) -> bytes:
    data = text.encode()
    return len(data).to_bytes(2, "big") + data


def _number(body: bytes, at: int, size: int = 2) -> int:
    return int.from_bytes(body[at : at + size], "big")


def _properties(body: bytes, at: int) -> "tuple[int, int]":
    """Where those whose length stands at `at` begin and end."""
    length = _number(body, at, 1)
    if length < 128:
        return at + 1, at + 1 + length
    return at + 2, at + 2 + (length & 127 | _number(body, at + 1, 1) << 7)


class Client:
    """One connection at a time. `on_message` gets a topic, a payload and the retained flag.

    After `connect`, `unanswered` says that the broker got CONNECT and did not take it for MQTT.
    `speaks_5` stays true from a broker's answer in MQTT 5 until it refuses that version.
    `code` is the broker's reason for the last `connect` or `publish`, and `has_session` says that
    it has kept our subscriptions, and with them the messages that came meanwhile.
    """

    def __init__(self, on_message: "Callable[[bytes, bytes, bool], None]") -> None:
        self.unanswered = self.speaks_5 = self.has_session = False
        self.code = 0
        self._on_message = on_message
        self._socket: Any = None
        self._byte = bytearray(1)
        self._answer = (0, b"")
        # The ids of messages whose acknowledgement may not have reached the broker. After a reset
        # that may be true of any, until it has answered us once.
        self._unsettled: list[bytes] = []
        self._was_reset = True

    def open(self, address: "Any") -> "Task":
        self.close()
        self.unanswered = False
        self.code = 0
        self._socket = socket.socket()
        self._socket.setblocking(False)
        try:
            self._socket.connect(address)
        except OSError as error:
            if error.errno != errno.EINPROGRESS:
                raise
        yield from ready(self._socket, select.POLLOUT)

    def connect(
        self, config: "dict[str, Any]", name: str, will: str, will_delay_s: int, version: int
    ) -> "Task":
        """Follows `open`. The will leaves "offline" retained on the topic `will`."""
        self.keepalive_s = _KEEPALIVE_S
        self._largest = _LARGEST_PACKET
        self._version = version
        if config["tls"]:
            from motionhat_board.secure import secure

            self._socket = secure(self._socket, config)
        flags = _RETAINED_WILL_AT_QOS_1
        fields = self._property(_SESSION_EXPIRY, _SESSION_S) + _field(name)
        fields += self._property(_WILL_DELAY, will_delay_s) + _field(will) + _field("offline")
        for key, flag in ("username", _HAS_USERNAME), ("password", _HAS_PASSWORD):
            if config[key]:
                flags |= flag
                fields += _field(config[key])
        header = _field("MQTT") + bytes((version, flags, 0, _KEEPALIVE_S))
        yield from self._tell(_CONNECT, header + fields)
        self.unanswered = True
        answer = yield from self._await(_CONNACK)
        self.code = code = _number(answer, 1, 1)
        self.unanswered = code in _UNSUPPORTED_VERSION
        self.speaks_5 = version == MQTT_5 and not self.unanswered
        if code in _BAD_LOGIN:
            raise OSError("wrong user name or password")
        if code:
            raise OSError("refused, code %d" % code)
        self.has_session = bool(answer[0] & 1)
        self._take_limits(answer)

    def publish(self, topic: str, payload: "Pieces", retain: bool, expiry_s: int = 0) -> "Task":
        """Returns "" when the broker has the message, or else why it refuses it."""
        body = _field(topic) + _PACKET_ID + self._property(_MESSAGE_EXPIRY, expiry_s)
        code = _TOO_LARGE
        if (yield from self._tell(_PUBLISH | _QOS_1 | retain, body, payload)):
            code = _number((yield from self._await(_PUBACK)), 2, 1)
        self.code = code
        if code == NOT_AUTHORISED:
            return "not authorised; check its ACL, and that the device id fits the login"
        if code == _TOO_LARGE:
            return "too large; raise its limit on a message's size"
        return "code %d; see its log" % code if code >= _FAILURE else ""

    def subscribe(self, topics: "list[tuple[str, int]]") -> "Task":
        """Each has its QoS: only at 1 do messages wait. Returns whether the last is allowed."""
        body = _PACKET_ID + self._property(0, 0)
        for topic, qos in topics:
            body += _field(topic) + bytes((qos | _RETAIN_AS_PUBLISHED * self.speaks_5,))
        yield from self._tell(_SUBSCRIBE, body)
        answer = yield from self._await(_SUBACK)
        self._was_reset = False
        return answer[-1] < _FAILURE

    def ping(self) -> "Task":
        yield from self._tell(_PINGREQ, b"")
        yield from self._await(_PINGRESP)

    def disconnect(self, keep_will: bool) -> "Task":
        """In MQTT 5 the will can be kept. It is then sent after its delay, unless we are back."""
        yield from self._tell(_DISCONNECT, _WITH_WILL * (keep_will and self.speaks_5))
        # The broker hangs up; until then the packet may not have left the radio.
        while self._socket.read(_KEPT_BYTES) != b"":
            yield True

    def close(self) -> None:
        if self._socket:
            self._socket.close()
            self._socket = None

    def has_byte(self) -> bool:
        """Take one byte if there is one. Allocates nothing."""
        count = self._socket.readinto(self._byte)
        if count == 0:
            raise OSError("connection closed")
        return count is not None

    def receive(self) -> "Task":
        """Read the packet whose first byte `has_byte` took."""
        kind = self._byte[0]
        length = 0
        for shift in 0, 7, 14, 21:
            while not self.has_byte():
                yield True
            length |= (self._byte[0] & 127) << shift
            if self._byte[0] < 128:
                break
        body = b""
        while length:
            piece = self._socket.read(min(length, _KEPT_BYTES))
            if piece == b"":
                raise OSError("connection closed")
            if piece:
                length -= len(piece)
                body += piece[: _KEPT_BYTES - len(body)]
            if length:
                yield True
        if kind == _DISCONNECT:
            raise OSError("it ended the connection, code %d" % _number(body, 0, 1))
        if kind & _TYPE_BITS == _PUBLISH:
            yield from self._take_message(kind, body)
        else:
            self._answer = kind, body

    def _take_message(self, kind: int, body: bytes) -> "Task":
        """One that the broker repeats is passed on only if it cannot have been before."""
        topic_end = 2 + _number(body, 0)
        end = topic_end + (2 if kind & _QOS_1 else 0)
        packet_id = body[topic_end:end]
        payload = body[_properties(body, end)[1] if self.speaks_5 else end :]
        # What is left of a command that was cut short must not pass for a shorter one.
        if len(body) == _KEPT_BYTES:
            payload += bytes(_KEPT_BYTES - len(payload))
        if not (kind & _REPEATED and (self._was_reset or packet_id in self._unsettled)):
            self._on_message(body[2:topic_end], payload, bool(kind & _RETAIN))
        if packet_id:
            self._unsettled = self._unsettled[-_MOST_IN_FLIGHT:] + [packet_id]
            yield from self._send(bytes((_PUBACK, 2)) + packet_id)

    def _property(self, kind: int, seconds: int) -> bytes:
        """The properties that MQTT 5 adds to most packets: this one, or for 0 seconds none."""
        if self._version != MQTT_5:
            return b""
        return bytes((5, kind)) + seconds.to_bytes(4, "big") if seconds else b"\0"

    def _take_limits(self, answer: bytes) -> None:
        at = _properties(answer, 2)[0]
        while at < len(answer):
            kind = answer[at]
            at += 1
            if kind == _MAXIMUM_PACKET_SIZE:
                self._largest = min(_number(answer, at, 4), _LARGEST_PACKET)
            elif kind == _SERVER_KEEPALIVE:
                self.keepalive_s = min(_number(answer, at) or _KEEPALIVE_S, _KEEPALIVE_S)
            if kind in _ONE_BYTE_PROPERTIES:
                at += 1
            elif kind in _TWO_BYTE_PROPERTIES:
                at += 2
            elif kind in _FOUR_BYTE_PROPERTIES:
                at += 4
            else:
                for _ in range(2 if kind == _USER_PROPERTY else 1):
                    at += 2 + _number(answer, at)

    def _tell(self, kind: int, body: bytes, payload: "Pieces" = tuple) -> "Task":
        """Send a packet. Returns False, with nothing sent, if the broker takes none so large."""
        self._answer = (0, b"")
        length = len(body) + sum(map(len, payload()))
        head, rest = [kind], length
        while rest > 127:
            head.append(rest & 127 | 128)
            rest >>= 7
        head.append(rest)
        if len(head) + length > self._largest:
            return False
        # The header goes with the first piece, or TCP would hold that back for a round trip.
        body = bytes(head) + body
        for piece in payload():
            yield from self._send(body + piece)
            body = b""
        yield from self._send(body)
        return True

    def _await(self, kind: int) -> "Task":
        """Returns the body of the next packet of that kind."""
        unsettled = self._unsettled
        while self._answer[0] != kind:
            if self.has_byte():
                yield from self.receive()
            if self._answer[0] != kind:
                yield True
        # TCP keeps the order, so the broker has all that we sent before we asked.
        if kind != _CONNACK and unsettled is self._unsettled:
            unsettled.clear()
        return self._answer[1]

    def _send(self, data: bytes) -> "Task":
        while data:
            data = data[self._socket.write(data) or 0 :]
            if data:
                yield True
