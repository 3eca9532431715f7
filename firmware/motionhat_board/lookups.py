"""Name look-up and NTP, as generators that yield instead of waiting.

`socket.getaddrinfo` can block for longer than the watchdog allows, so names are looked up here.
"""

import os
import select
import socket

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import Any, TypeAlias

    Task: TypeAlias = Generator[bool, None, Any]

# After the query's id: recursion desired, one question, no other records.
_DNS_HEADER = b"\1\0\0\1\0\0\0\0\0\0"
_DNS_WANTS_IPV4 = b"\0\0\1\0\1"  # The end of the name, type A, class IN.
_NTP_V4_CLIENT = b"\x23"
_NTP_S_AT_1970 = 2_208_988_800


def ready(connection: "Any", event: int) -> "Task":
    poller = select.poll()
    poller.register(connection, event)
    while not poller.poll(0):
        yield True


def socket_address(packed: bytes, port: int) -> "Any":
    return socket.getaddrinfo("%d.%d.%d.%d" % tuple(packed), port)[0][-1]


def _exchange(address: "Any", request: bytes) -> "Task":
    connection = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        connection.setblocking(False)
        connection.sendto(request, address)
        yield from ready(connection, select.POLLIN)
        return connection.recv(512)
    finally:
        connection.close()


class Lookups:
    """The two UDP services that the board asks. `name_server()` gives the address of the first."""

    dns_port = 53
    mdns = ("224.0.0.251", 5353)

    def __init__(self, name_server: "Callable[[], str]") -> None:
        self._name_server = name_server

    def resolve(self, host: str) -> "Task":
        """Returns the four bytes of the address."""
        labels = host.split(".")
        if len(labels) == 4 and "".join(labels).isdigit():
            return bytes(int(label) for label in labels)
        query = os.urandom(2) + _DNS_HEADER
        for label in labels:
            query += bytes((len(label),)) + label.encode()
        query += _DNS_WANTS_IPV4
        server = self.mdns if labels[-1] == "local" else (self._name_server(), self.dns_port)
        reply = yield from _exchange(socket.getaddrinfo(*server)[0][-1], query)
        # The first address record: type 1, class 1, a lifetime, then a length of 4.
        at = reply.find(b"\0\4", len(query) + 8)
        while at > 0 and reply[at - 8 : at - 4] not in (b"\0\1\0\1", b"\0\1\x80\1"):
            at = reply.find(b"\0\4", at + 1)
        if not 0 < at <= len(reply) - 6 or reply[:2] != query[:2] or not reply[7]:
            raise OSError("name not found")
        return reply[at + 2 : at + 6]

    def ask_time(self, host: str, port: int) -> "Task":
        """Returns Unix seconds."""
        nonce = os.urandom(8)
        address = socket_address((yield from self.resolve(host)), port)
        reply = yield from _exchange(address, _NTP_V4_CLIENT + bytes(39) + nonce)
        # An unsynchronised server sets both leap bits, or a stratum outside 1 to 15.
        if len(reply) < 48 or reply[24:32] != nonce or reply[0] >= 0xC0 or not 0 < reply[1] < 16:
            raise OSError("bad reply")
        # The mask carries NTP's count, which wraps in 2036, on to 2106.
        return (int.from_bytes(reply[40:44], "big") - _NTP_S_AT_1970) & 0xFFFFFFFF
