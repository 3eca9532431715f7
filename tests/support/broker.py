"""A real mosquitto on a free loopback port, and a subscriber to watch it."""

import getpass
import json
import signal
import socket
import subprocess
import threading
import time
import uuid
from dataclasses import dataclass
from pathlib import Path

import paho.mqtt.client as mqtt

from support.needs import program
from support.server import Server


def wait_until(condition, timeout_s=60):
    """Return the condition's first true value."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {timeout_s} s"
        time.sleep(0.02)
    return value


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def make_certificate(folder, name, issuer=None, hosts="DNS:localhost,IP:127.0.0.1"):
    """Write NAME.crt and NAME.key: an authority's, or signed by the one named `issuer`.

    Like one made by mosquitto's manual, an authority has no key usage, which strict checks want.
    """
    command = [program("openssl"), "req", "-x509", "-nodes", "-days", "2", "-subj", f"/CN={name}"]
    command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"]
    command += ["-keyout", f"{name}.key", "-out", f"{name}.crt"]
    if issuer:
        command += ["-CA", f"{issuer}.crt", "-CAkey", f"{issuer}.key"]
        command += ["-addext", f"subjectAltName={hosts}", "-addext", "basicConstraints=CA:FALSE"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return folder / f"{name}.crt", folder / f"{name}.key"


class Broker(Server):
    def __init__(
        self,
        folder,
        users=None,
        acl=None,
        tls=False,
        client_certificates=False,
        persistent=False,
        extra="",
    ):
        self.port = free_port()
        self.folder = Path(folder) / f"mosquitto-{self.port}"
        self.folder.mkdir(parents=True)
        self.users = users or {}
        self.ca_file = self.client_cert = self.client_key = None
        lines = [
            f"listener {self.port} 127.0.0.1",
            f"user {getpass.getuser()}",
            f"allow_anonymous {'false' if users else 'true'}",
            "max_queued_messages 1000000",
            "set_tcp_nodelay true",
            extra,
        ]
        if users:
            passwords = self.folder / "passwords"
            passwords.touch(0o600)
            passwords.write_text("".join(f"{u}:{p}\n" for u, p in users.items()), encoding="utf-8")
            subprocess.run([program("mosquitto_passwd"), "-U", passwords], check=True)
            lines.append(f"password_file {passwords}")
        if acl is not None:
            (self.folder / "acl").write_text(acl)
            lines.append(f"acl_file {self.folder / 'acl'}")
        if tls or client_certificates:
            self.ca_file, _ = make_certificate(self.folder, "ca")
            certificate, key = make_certificate(self.folder, "server", "ca")
            lines += [f"cafile {self.ca_file}", f"certfile {certificate}", f"keyfile {key}"]
        if client_certificates:
            self.client_cert, self.client_key = make_certificate(self.folder, "client", "ca")
            lines.append("require_certificate true")
        if persistent:
            lines += ["persistence true", f"persistence_location {self.folder}/"]
        (self.folder / "mosquitto.conf").write_text("\n".join(lines) + "\n")
        self.url = f"{'mqtts' if self.ca_file else 'mqtt'}://127.0.0.1:{self.port}"

    def log(self):
        return (self.folder / "log").read_text(errors="replace")

    def start(self):
        with (self.folder / "log").open("a") as log:
            starts = self.log().count(" running")
            command = [program("mosquitto"), "-c", self.folder / "mosquitto.conf"]
            self._process = process = subprocess.Popen(command, stdout=log, stderr=log)
        wait_until(lambda: self.log().count(" running") > starts or process.poll() is not None)
        assert process.poll() is None, self.log()

    def change_acl(self, acl):
        (self.folder / "acl").write_text(acl)
        self._process.send_signal(signal.SIGHUP)


@dataclass(frozen=True)
class Message:
    topic: str
    text: str
    retained: bool

    @property
    def json(self):
        return json.loads(self.text)


class Subscriber:
    """Subscribed once built. Its session outlasts a restart of a persistent broker."""

    def __init__(self, broker, topic="#", user=None):
        self.messages = []
        self._subscribed = threading.Event()
        self._client = client = mqtt.Client(
            mqtt.CallbackAPIVersion.VERSION2, client_id=uuid.uuid4().hex, clean_session=False
        )
        if broker.users:
            user = user or next(iter(broker.users))
            client.username_pw_set(user, broker.users[user])
        if broker.ca_file:
            client.tls_set(broker.ca_file, broker.client_cert, broker.client_key)
        client.on_connect = lambda *_: client.subscribe(topic, qos=1)
        client.on_subscribe = lambda *_: self._subscribed.set()
        client.on_message = lambda _client, _data, message: self.messages.append(
            Message(message.topic, message.payload.decode(errors="replace"), bool(message.retain))
        )
        client.reconnect_delay_set(0.1, 0.5)
        client.connect("127.0.0.1", broker.port)
        client.loop_start()
        assert self._subscribed.wait(60), broker.log()[-1000:]

    def on(self, topic):
        return [each for each in self.messages[:] if mqtt.topic_matches_sub(topic, each.topic)]

    def events(self, device=None):
        return [message.json for message in self.on(f"motionhat/{device or '+'}/event")]

    def wait(self, topic, count=1, timeout_s=60):
        wait_until(lambda: len(self.on(topic)) >= count, timeout_s)
        return self.on(topic)

    def publish(self, topic, payload, retain=False):
        wait_until(self._client.is_connected)
        self._client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(60)

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
