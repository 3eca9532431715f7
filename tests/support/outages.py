"""Outages for the tests, and at full length for `python -m benchmarks outages`."""

import contextlib
import json
import os
import random
import select
import socket
import sqlite3
import subprocess
import sys
import threading
import time

from motionhat.config.broker import BrokerSettings
from support.broker import Broker, Subscriber, wait_until
from support.device import Device, open_delivery
from support.needs import ROOT


class Link:
    """A relay to the broker that can swallow everything while both sockets stay open."""

    def __init__(self, broker):
        self._broker = broker
        self._server = socket.create_server(("127.0.0.1", 0))
        self.url = f"mqtt://127.0.0.1:{self._server.getsockname()[1]}"
        self._peers = {}
        self._dead = []
        self._cut = threading.Event()
        self._open = True
        self._thread = threading.Thread(target=self._relay, daemon=True)
        self._thread.start()

    def go_half_open(self):
        """Connections made so far fall silent; new ones work."""
        self._cut.set()
        wait_until(lambda: not self._cut.is_set())

    def _relay(self):
        while self._open:
            if self._cut.is_set():
                self._dead += self._peers
                self._peers.clear()
                self._cut.clear()
            for ready in select.select([self._server, *self._peers], [], [], 0.05)[0]:
                if ready is self._server:
                    near = ready.accept()[0]
                    far = socket.create_connection(("127.0.0.1", self._broker.port))
                    self._peers.update({near: far, far: near})
                elif ready in self._peers:
                    self._pass_on(ready)

    def _pass_on(self, source):
        with contextlib.suppress(OSError):
            if data := source.recv(65536):
                self._peers[source].sendall(data)
                return
        for end in (source, self._peers[source]):
            del self._peers[end]
            end.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._open = False
        self._thread.join()
        for end in (self._server, *self._peers, *self._dead):
            end.close()


def journalled(folder, after=0):
    with contextlib.closing(sqlite3.connect(folder / "journal.sqlite")) as journal:
        rows = journal.execute("SELECT seq, body FROM events WHERE seq > ? ORDER BY seq", [after])
        return {seq: json.loads(body) for seq, body in rows}


def check_arrivals(subscriber, count, device="hat"):
    """Events 1 to `count` came in order, and any repeat is identical. Returns the repeats."""
    wait_until(lambda: any(event["seq"] == count for event in subscriber.events(device)))
    events, first = subscriber.events(device), {}
    for event in events:
        assert first.setdefault(event["seq"], event) == event
    assert list(first) == list(range(1, count + 1))
    return len(events) - count


def survive_kills(folder, kills, restart_broker_every):
    """Returns how many events were journalled, and how many arrived twice."""
    state, chance, confirmed = folder / "state", random.Random(4), []
    environment = {**os.environ, "PYTHONPATH": str(ROOT / "tests")}
    with Broker(folder, persistent=True) as broker, Subscriber(broker) as subscriber:
        command = [sys.executable, "-u", "-m", __name__, state, broker.url]
        for kill in range(1, kills + 1):
            with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as device:
                try:
                    assert device.stdout.readline() == b"starting\n"
                    if kill % restart_broker_every == 0:
                        confirmed.append(device.stdout.readline())
                        broker.stop()
                        broker.start()
                    # Short waits fall in the opening and the recovery of the journal.
                    time.sleep(chance.choice((0.02, 0.3, 0.3)) * chance.random())
                finally:
                    device.kill()
                confirmed += [line for line in device.stdout if line.endswith(b"\n")]
        with Device(state, broker) as device:
            wait_until(lambda: not device.status("backlog"))
            assert device.status("dropped") == 0
        saved = journalled(state)
        repeats = check_arrivals(subscriber, len(saved))
        for event in subscriber.events() + [json.loads(line) for line in confirmed]:
            assert event["nonce"] == saved[event["seq"]]["nonce"]
    return len(saved), repeats


def survive_half_open(folder):
    """Returns the seconds from the cut to the arrival of the last event."""
    with (
        Broker(folder) as broker,
        Subscriber(broker) as subscriber,
        Link(broker) as link,
        Device(folder / "state", link) as device,
    ):
        device.change(5)
        check_arrivals(subscriber, 5)
        link.go_half_open()
        cut_at = time.monotonic()
        device.change(50)
        check_arrivals(subscriber, 55)
        return time.monotonic() - cut_at


def survive_a_day_offline(folder):
    """A change every two minutes, and a restart at noon. Returns how many events arrived."""
    broker = Broker(folder)
    for _ in range(2):
        with Device(folder / "state", broker) as device:
            for label in ("walking", "bus", "still") * 120:
                device.do(label, 120)
    with broker, Subscriber(broker) as subscriber, Device(folder / "state", broker):
        check_arrivals(subscriber, 720)
        return len(subscriber.events())


def _run_until_killed(state, url):
    print("starting")
    delivery = open_delivery("hat", state, BrokerSettings.from_url(url), on_journalled=print)
    parent = os.getppid()
    while os.getppid() == parent:
        delivery.event({"t": 1.0, "activity": "walking", "nonce": os.urandom(6).hex()})
        time.sleep(0.003)


if __name__ == "__main__":
    _run_until_killed(*sys.argv[1:])
