"""`motionhat serve` as a process, a quick publisher, and random kills of all that they need."""

import contextlib
import itertools
import random
import signal
import socket
import subprocess
import sys
import threading
import time
import uuid
from pathlib import Path

from motionhat.collector.store import open_store
from motionhat.collector.tables import FIELDS
from support.broker import Broker, wait_until
from support.fleet import buses, deliver


class Serve:
    def __init__(self, folder, *arguments, **options):
        self._log = Path(folder) / f"serve-{uuid.uuid4().hex}.log"
        self._command = [sys.executable, "-m", "motionhat", "serve", "--listen", "127.0.0.1:0"]
        self._command += map(str, arguments)
        self._options = options
        self.process = None

    def log(self):
        return self._log.read_text()

    def launch(self):
        with self._log.open("w") as log:
            self.process = subprocess.Popen(self._command, stdout=log, stderr=log, **self._options)

    def wait_for(self, text):
        wait_until(lambda: text in self.log() or self.process.poll() is not None)
        assert text in self.log(), self.log()

    def page_url(self):
        self.wait_for("the page is at")
        return self.log().partition("the page is at ")[2].split()[0]

    def start(self):
        self.launch()
        self.wait_for("storing messages")

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        return self.process.wait(30)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def peak_mb(self):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6

    def cpu_s(self):
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().split()
        return (int(fields[13]) + int(fields[14])) / 100

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, *_):
        self.kill()


def _packet(kind, content):
    size, length = len(content), b""
    while size > 127:
        size, length = size >> 7, length + bytes([size & 127 | 128])
    return bytes([kind]) + length + bytes([size]) + content


def publish(broker, messages, retain=False, saved=False):
    """At QoS 1, in a fraction of paho's time. Raises OSError unless the broker has them all."""
    process = broker._process
    with (
        socket.create_connection(("127.0.0.1", broker.port), 60) as link,
        link.makefile("rb") as answers,
    ):

        def exchange(packets, size):
            link.sendall(packets)
            if len(answers.read(size)) < size:
                raise ConnectionError

        exchange(_packet(0x10, b"\0\4MQTT\4\2\0\0\0\0"), 4)
        messages = iter(messages)
        while some := list(itertools.islice(messages, 500)):
            packets = (
                _packet(0x32 | retain, len(name).to_bytes(2) + name + number.to_bytes(2) + payload)
                for number, (topic, payload) in enumerate(some, 1)
                if (name := topic.encode())
            )
            exchange(b"".join(packets), 4 * len(some))
        if saved:
            process.send_signal(signal.SIGUSR1)
            # mosquitto saves between two rounds of its loop, so before its second pong.
            for _ in range(2):
                exchange(b"\xc0\0", 2)
            if process.poll() is not None:
                raise ConnectionError


def count(store, *tables):
    """Of the rows in those tables, or in all that hold messages."""
    return sum(store.rows(f"SELECT COUNT(*) FROM {each}")[0][0] for each in tables or FIELDS)


def contents(store):
    """All that does not depend on when a message arrived."""
    queries = [f"SELECT device, at, body FROM {table}" for table in FIELDS]
    queries += [f"SELECT * FROM {name}" for name in ("vehicle_days", "stretch_days", "gaps")]
    return [sorted(store.rows(query)) for query in queries]


def survive_kills(folder, address, postgres, kills, seed=0):
    """SIGKILL a collector, the broker or the database while buses publish. Returns how many did.

    A message is sent again until the broker has saved it, and never after that.
    """
    chance, sent, done = random.Random(seed), [], threading.Event()
    with contextlib.ExitStack() as stack:
        broker = stack.enter_context(Broker(folder, persistent=True))
        collectors = [
            stack.enter_context(Serve(folder, "--mqtt", broker.url, "--store", address))
            for _ in range(2 if postgres else 1)
        ]
        publish(broker, [], saved=True)  # Until its first save, a crash loses the subscriptions.

        def keep_publishing():
            messages = buses(5)
            while not done.wait(0.03):
                some = list(itertools.islice(messages, 7))
                while not _is_taken(broker, some):
                    time.sleep(0.005)
                sent.extend(some)

        publisher = threading.Thread(target=keep_publishing, daemon=True)
        publisher.start()
        victims = [*collectors, broker, *[postgres] * bool(postgres)]
        for _ in range(0, kills, len(victims)):
            for victim in chance.sample(victims, len(victims)):
                time.sleep(chance.uniform(0, 0.8))
                assert victim not in collectors or victim.process.poll() is None, victim.log()
                victim.kill()
                getattr(victim, "launch", victim.start)()
        done.set()
        publisher.join()

        with open_store(Path(folder) / "undisturbed.sqlite", create=True) as undisturbed:
            deliver(undisturbed, sent)
            expected, total = contents(undisturbed), count(undisturbed)
        with open_store(address) as store:
            with contextlib.suppress(AssertionError):
                wait_until(lambda: time.sleep(0.2) or count(store) >= total)
            assert count(store) == total, f"{count(store)} of {total} are stored"
            assert contents(store) == expected
        assert not any("Traceback" in each.log() for each in collectors)
    return len(sent)


def _is_taken(broker, messages):
    try:
        publish(broker, messages, saved=True)
    except OSError:
        return False
    return True
