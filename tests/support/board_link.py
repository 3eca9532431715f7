"""Watches what a board in a `Rig` sends to a broker, and disturbs the way there."""

import contextlib
import socket
import statistics
import threading

from motionhat.simulation import simulate
from support.board import LOOPBACK

DISCOVERY = "homeassistant/device/pico/motionhat/config"
STATE, HEALTH, AVAILABILITY, COMMAND, REPLY = (
    f"motionhat/pico/{name}" for name in ("state", "health", "availability", "command", "reply")
)


def restless(rounds=1000):
    return simulate([("walking", 12), ("still", 12)] * rounds)


def without_time(events):
    return [{**event, "time": None, "journal_id": None} for event in events]


def received(subscriber):
    """In order of first arrival. A repeat must be the same event."""
    events = {}
    for event in without_time(subscriber.events("pico")):
        assert events.setdefault(event["seq"], event) == event
    return list(events.values())


def deliver(rig, subscriber):
    """Wait for all that the board has made so far, and return it."""
    made = without_time(rig.events)
    rig.run_until(lambda: len(received(subscriber)) >= len(made))
    assert received(subscriber)[: len(made)] == made != []
    return made


def await_message(rig, subscriber, topic):
    count = len(subscriber.on(topic))
    rig.run_until(lambda: len(subscriber.on(topic)) > count)
    return subscriber.on(topic)[-1]


def await_notice(rig, text):
    rig.run_until(lambda: any(text in notice for notice in rig.notices))


def allocated_in_six_seconds(rig):
    # Asking costs the stand-in a little, and a round may hold a ping, an event or a collection.
    rounds = {seconds: [] for seconds in (0.001, 6)}
    for seconds in list(rounds) * 5:
        _, before = rig.heap()
        rig.run_for(seconds)
        rounds[seconds].append(rig.heap()[0] - before)
    return statistics.median_low(rounds[6]) - statistics.median_low(rounds[0.001])


class Relay:
    """Passes TCP on to the broker, and breaks each connection after `limits` says so many bytes.

    With `to_mqtt_5` it stands for a broker from before that version, and gives that answer to it.
    """

    def __init__(self, broker, limits=(), silently=False, to_mqtt_5=None):
        self.to_mqtt_5 = to_mqtt_5
        self.sent = []  # What the board sent on each connection.
        self._broker, self._limits, self._silently = broker, iter(limits), silently
        self._listener = socket.create_server((LOOPBACK, 0))
        self._sockets = [self._listener]
        self.url = f"mqtt://{LOOPBACK}:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                board, _ = self._listener.accept()
                if self.to_mqtt_5 is not None and b"MQTT\5" in board.recv(16, socket.MSG_PEEK):
                    with board:
                        board.recv(4096)
                        board.sendall(self.to_mqtt_5)
                    continue
                broker = socket.create_connection((LOOPBACK, self._broker.port))
                self._sockets += [board, broker]
                self.sent.append(bytearray())
                for route in (
                    (board, broker, next(self._limits, 1 << 30), self.sent[-1]),
                    (broker, board, 1 << 30, bytearray()),
                ):
                    threading.Thread(target=self._pass_on, args=route, daemon=True).start()

    def _pass_on(self, source, sink, limit, log):
        with contextlib.suppress(OSError):
            while len(log) < limit and (data := source.recv(min(4096, limit - len(log)))):
                log += data
                sink.sendall(data)
            if not self._silently:
                source.shutdown(socket.SHUT_RDWR)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for each in self._sockets:
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()
