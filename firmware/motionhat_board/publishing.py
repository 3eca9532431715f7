"""MQTT for a user's own program: what `Hat.publish` does on a board."""

import time

from motionhat_board.clock import Clock
from motionhat_board.defaults import MOST_NETWORKS, NTP_HOST, NTP_PORT, OUTBOX_KB, usual_heartbeat_s
from motionhat_board.files import read_if_there
from motionhat_board.journal import Journal
from motionhat_board.troubles import Troubles
from motionhat_board.uplink import Uplink
from motionhat_core.messages.discovery import BIRTH_TOPIC, Discovery

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from motionhat_device.hat import Hat


def publish(
    hat: "Hat",
    url: str,
    *,
    wifi: "Any" = None,
    device_id: str = "",
    username: "str | None" = None,
    password: "str | None" = None,
    ca_file: "str | None" = None,
    cert_file: "str | None" = None,
    key_file: "str | None" = None,
    home_assistant: bool = True,
    heartbeat_s: int = 0,
    ntp: "str | None" = NTP_HOST,
    outbox_kb: int = OUTBOX_KB,
    time_zone: str = "UTC0",
) -> None:
    """From now on `hat.poll` keeps events in flash and sends them. Mistakes raise ValueError."""
    scheme, _, server = url.strip().rstrip("/").partition("://")
    tls = [name for name in (ca_file, cert_file, key_file) if name]
    heartbeat_s = heartbeat_s or usual_heartbeat_s(hat.scheduler.profile)
    networks = [wifi] if wifi and isinstance(wifi[0], str) else wifi or []
    are_pairs = all(len(each) == 2 and not isinstance(each, str) for each in networks)
    for mistaken, remedy in (
        (hat.outlet, "call publish() only once"),
        (scheme not in ("mqtt", "mqtts"), "begin the address with mqtt:// or mqtts://"),
        ("@" in server, "give the login as username= and password="),
        (not are_pairs, "give wifi=(name, password), or a list of such pairs"),
        (len(networks) > MOST_NETWORKS, "give at most %d networks" % MOST_NETWORKS),
        (password and not username, "a password needs a username="),
        (scheme == "mqtts" and not ca_file, "a board trusts no authority by itself; give ca_file="),
        (scheme == "mqtt" and tls, "certificates need an mqtts:// address"),
        (bool(cert_file) != bool(key_file), "give both cert_file= and key_file="),
        (not all(map(read_if_there, tls)), "copy %s to the board" % " and ".join(tls)),
        (not 5 <= heartbeat_s <= 3600, "heartbeat_s must be from 5 to 3600"),
        (not 12 <= outbox_kb <= 1024, "outbox_kb must be from 12 to 1024"),
    ):
        if mistaken:
            raise ValueError(remedy)
    host, port = _host_and_port(server, 8883 if tls else 1883)
    network = {
        "ssid": None,
        "wifi_password": "",
        "other_networks": networks,
        "ntp": ntp and _host_and_port(ntp, NTP_PORT),
        "host": host,
        "port": port,
        "username": username,
        "password": password,
        "tls": tls,
        "key_file": key_file,
        "heartbeat_s": heartbeat_s,
        "heartbeat_is_chosen": True,
        "lifetime_s": 3 * heartbeat_s,
        "time_zone": time_zone,
        "commands": False,
        "birth": home_assistant and BIRTH_TOPIC,
    }
    recognizer = hat.recognizer

    def report(*what: "Any") -> None:
        hat.report(*what)  # Looked up each time, as the program may replace it later.

    def discovery(device: str, taught: "list[str]", removals: bool) -> "Iterator[bytes]":
        names = list(recognizer.model.classes) + taught
        extras = False, recognizer.fixed, False, bool(recognizer.falls)
        for piece in Discovery(device, heartbeat_s, *extras).pieces(names, removals):
            yield piece.encode()

    clock = Clock(time)
    config = {"device_id": device_id, "outbox_kb": outbox_kb, "network": network}
    journal = Journal(recognizer, clock, config, report)
    troubles = Troubles(clock, report)
    journal.sender = Uplink(
        hat, journal, clock, network, report, troubles, None, hat.health, 0, discovery
    )
    hat.outlet = journal


def _host_and_port(server: str, usual_port: int) -> "tuple[str, int]":
    host, _, port = server.partition(":")
    port = port or str(usual_port)
    if not host or "/" in host or " " in host or not (port.isdigit() and 0 < int(port) < 65536):
        raise ValueError("write an address as HOST or HOST:PORT, with a name or IPv4 numbers")
    return host, int(port)
