"""The client's reading of packets, and where it may connect. Every socket here is a mock."""

import io
from contextlib import nullcontext
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties, VariableByteIntegers

from motionhat_board import link, mqtt

CONFIG = {"lifetime_s": 180, "ntp": None, "port": 1, "tls": []}
CONFIG |= {"username": "ann", "password": "sesame"}
TEXT = st.text("abc", min_size=1, max_size=60)


def packet(kind, body):
    return bytes([kind]) + VariableByteIntegers.encode(len(body)) + body


def properties(kind, **values):
    packed = Properties(kind)
    for name, value in values.items():
        setattr(packed, name, value)
    return packed.pack()


def finish(task):
    try:
        while True:
            next(task)
    except StopIteration as end:
        return end.value


def connected(answers, on_message=None):
    """A client that has taken the first of the broker's `answers`, and what it goes on to send."""
    incoming, sent = io.BytesIO(answers), io.BytesIO()
    socket = mock.Mock(read=incoming.read, readinto=incoming.readinto, write=sent.write)
    client = mqtt.Client(on_message)
    with mock.patch.multiple(mqtt, socket=mock.Mock(socket=lambda: socket), ready=lambda *_: ()):
        finish(client.open(None))
        finish(client.connect(CONFIG, "name", "will", 0, mqtt.MQTT_5))
    sent.seek(0)
    sent.truncate()
    return client, sent


@given(
    st.integers(20, 3000),
    st.fixed_dictionaries(
        {},
        optional={
            "SessionExpiryInterval": st.integers(0, 2**32 - 1),
            "AssignedClientIdentifier": TEXT,
            "ServerKeepAlive": st.integers(1, 65535),
            "ReasonString": TEXT,
            "ReceiveMaximum": st.integers(1, 65535),
            "RetainAvailable": st.just(1),
            "UserProperty": st.tuples(TEXT, TEXT),
        },
    ),
)
def test_the_brokers_limits_are_found_among_any_properties(largest, others):
    limits = properties(PacketTypes.CONNACK, MaximumPacketSize=largest, **others)
    client, sent = connected(packet(0x20, b"\0\0" + limits) + packet(0x40, b"\0\1") * 9)
    assert client.keepalive_s == min(60, others.get("ServerKeepAlive", 60))
    size = largest - 10
    while not finish(client.publish("t", lambda size=size: [bytes(size)], False)):
        assert sent.tell() <= largest
        last = sent.tell()
        sent.seek(0)
        size += 1
    assert sent.tell() == 0 and last >= largest - 1


@given(st.integers(0, 600))
def test_a_command_behind_long_properties_is_whole_or_too_long(filler):
    heard = []
    extra = properties(PacketTypes.PUBLISH, ContentType="x" * filler)
    answers = packet(0x20, bytes(3)) + packet(0x30, b"\0\1t" + extra + b"teach rowing 300")
    client, _ = connected(answers, lambda *message: heard.append(message))
    assert client.has_byte()
    finish(client.receive())
    ((topic, payload, _),) = heard
    assert topic == b"t"
    assert payload == b"teach rowing 300" or (filler > 300 and len(payload) > 64)


@pytest.mark.parametrize(
    ("address", "changes", "allowed"),
    [
        ((192, 168, 1, 10), {}, True),
        ((203, 0, 113, 5), {}, False),
        ((203, 0, 113, 5), {"tls": ["ca0.der"]}, True),
        ((203, 0, 113, 5), {"password": None}, True),
    ],
)
def test_a_password_in_clear_goes_only_where_a_name_leads_to_the_own_network(
    address, changes, allowed
):
    def resolve(_):
        yield True
        return bytes(address)

    config = CONFIG | {"host": "broker.invalid"} | changes
    wifi = mock.Mock(is_rejoin=False, join=lambda _: ())
    way = link.Link(config, mock.Mock(uptime_s=0), wifi, print, print)
    way._lookups.resolve = resolve
    way.client = mock.Mock(open=lambda _: iter(()), **{"connect.return_value": iter(())})
    with nullcontext() if allowed else pytest.raises(OSError, match="not on your own network"):
        finish(way.connect("name", "will", False, False))
    assert way.client.connect.called == allowed
