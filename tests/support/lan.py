"""The way from a board in a `Rig` to a real broker, and a time server, on the rig's clock."""

import contextlib
import select
import socket
import struct
from typing import NamedTuple

from support.board import LOOPBACK, ntp_reply

ROUND_TRIP_MS = 20
PUBLISH, PUBACK, DISCONNECT = 3, 4, 14


class Arrival(NamedTuple):
    ms: int
    topic: str
    body: bytes


def _read_packet(connection):
    """Empty once the other side has hung up."""
    with contextlib.suppress(ConnectionError):
        packet = connection.recv(2, socket.MSG_WAITALL)
        while packet and packet[-1] > 127:
            packet += connection.recv(1)
        length = sum((byte & 127) << 7 * at for at, byte in enumerate(packet[1:]))
        while length and (piece := connection.recv(length)):
            # Or the sender would hold the rest back for a while.
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
            packet, length = packet + piece, length - len(piece)
        return packet
    return b""


def _is_readable(connection):
    return connection and select.select([connection], [], [], 0)[0]


class Lan:
    """Virtual time stands still while the broker answers, so its speed changes no result.

    It stands for the broker and the time server in `make_bundle`. Nothing gets through while the
    board has no route. `breaks_at(packet)` loses one of the board's, and the connection with it.
    """

    def __init__(self, broker):
        self.arrivals = []
        self.has_time_server = True
        self.breaks_at = lambda packet: False
        self._broker_port = broker.port
        self._listener = socket.create_server((LOOPBACK, 0), backlog=0)
        self._udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._udp.bind((LOOPBACK, 0))
        self.address = self._udp.getsockname()
        self.url = "mqtt://{}:{}".format(*self._listener.getsockname())
        self._plug = self._board = self._broker = None
        self._answers = []  # Each with the time at which it reaches the board.

    def serve(self, now_ms, unix_s, is_routed):
        if _is_readable(self._udp):
            request, sender = self._udp.recvfrom(1024)
            if is_routed and self.has_time_server:
                self._udp.sendto(ntp_reply(request, unix_s), sender)
        self._route(is_routed)
        if is_routed:
            self._carry(now_ms)

    def _route(self, is_routed):
        """While the listener's queue is full, a connection gets no answer at all."""
        if is_routed and self._plug:
            self._listener.accept()[0].close()
            self._plug = self._plug.close()
        elif not is_routed and not self._plug:
            self._hang_up()
            if _is_readable(self._listener):
                self._listener.accept()[0].close()
            self._plug = socket.create_connection(self._listener.getsockname())

    def _carry(self, now_ms):
        due_ms = now_ms + ROUND_TRIP_MS
        if _is_readable(self._listener):
            self._accept()
            due_ms += ROUND_TRIP_MS  # TCP's own greeting
        while _is_readable(self._board):
            packet = _read_packet(self._board)
            if not (packet and self._broker) or self.breaks_at(packet):
                return self._hang_up()
            with contextlib.suppress(ConnectionError):
                self._broker.sendall(packet)
            # All else has an answer, before which the broker may pass messages on.
            while packet[0] >> 4 != PUBACK and self._hear(due_ms) == PUBLISH:
                pass
            if packet[0] >> 4 == PUBLISH:
                body = packet[3 if packet[1] > 127 else 2 :]
                topic = body[2 : 2 + int.from_bytes(body[:2])].decode()
                self.arrivals.append(Arrival(now_ms + ROUND_TRIP_MS // 2, topic, body))
        while _is_readable(self._broker):
            self._hear(due_ms)
        while self._answers and self._answers[0][0] <= now_ms:
            if not (packet := self._answers.pop(0)[1]):
                return self._hang_up()
            self._board.sendall(packet)

    def _accept(self):
        self._hang_up()
        self._board = self._listener.accept()[0]
        self._board.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        try:
            self._broker = socket.create_connection((LOOPBACK, self._broker_port))
            self._broker.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except ConnectionRefusedError:
            self._board.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            self._hang_up()

    def _hear(self, due_ms):
        assert select.select([self._broker], [], [], 60)[0], "the broker hangs"
        packet = _read_packet(self._broker)
        self._answers.append((due_ms, packet))
        if not packet:
            self._broker = self._broker.close()
        return packet and packet[0] >> 4

    def _hang_up(self):
        for each in filter(None, (self._board, self._broker)):
            each.close()
        self._board = self._broker = None
        self._answers.clear()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._hang_up()
        for each in filter(None, (self._plug, self._listener, self._udp)):
            each.close()
