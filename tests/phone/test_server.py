"""Requests that are refused, clients that stall, and the address."""

import ipaddress
import json
import logging
import random
import socket
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest

from motionhat.base.errors import MotionhatError
from motionhat.config.pi import Config
from motionhat.models import load_model
from motionhat.phone import address, server
from motionhat.phone.inbox import Inbox
from motionhat.phone.message import RefusalError, parse
from motionhat.phone.source import PhoneHardware
from motionhat.phone.stream import Stream
from motionhat.simulation import simulate
from motionhat_core.recognizer import Recognizer
from support.phone import batches, post, sensed

READINGS = sensed(simulate([("walking", 6)]), "ios")
GOOD = batches(READINGS)[0]


@pytest.fixture
def url(tmp_path, capsys, caplog):
    caplog.set_level(logging.INFO, "motionhat")
    with PhoneHardware(Config(state_dir=tmp_path), "127.0.0.1", 0) as phone:
        phone.start(Recognizer(load_model()))
        url = capsys.readouterr().err.split()[-1]
        yield url
    assert url[-24:] not in caplog.text and capsys.readouterr().err == ""


def without(*names):
    return {**GOOD, "payload": [each for each in GOOD["payload"] if each["name"] not in names]}


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        (b" " * (server.MAX_BODY_BYTES + 1), 413, "too large"),
        (b"x,y,z\n1,2,3", 400, "JSON"),
        (b"\xff\xfe\xfd", 400, "JSON"),
        (b"[" * 100_000, 400, "JSON"),
        ([GOOD], 400, "JSON"),
        ({**GOOD, "messageId": "7"}, 400, "messageId"),
        ({**GOOD, "payload": [1]}, 400, "payload"),
        (without("accelerometer"), 422, "no accelerometer"),
        (without("accelerometer", "gravity"), 422, "no accelerometer"),
        (without("gravity"), 422, "no gravity"),
        (batches([r for r in READINGS if r["time"] % 10**9 == 0], 9)[0], 422, "too slow"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_its_cause_to_the_app_and_once_here(body, status, cause, url, caplog):
    for _ in range(2):
        answer = post(url, body)
        assert answer[0] == status and cause in answer[1]
    assert caplog.messages == [answer[1].strip()]
    assert post(url, {**GOOD, "deviceId": "mended"})[0] == 200


def test_a_wrong_secret(url, caplog):
    for wrong in url[:-1], url + "0", url[:-24], url[:-24] + "data":
        status, text = post(wrong, GOOD)
        assert status == 403 and "secret" in text
    assert len(caplog.messages) == 1


def test_the_apps_test_button_and_a_browser(url, caplog):
    assert post(url, {"deviceId": "b", "payload": [{"name": "test"}]})[0] == 200
    assert "test has arrived" in caplog.text
    assert "Push URL" in post(url, b"", "GET")[1]


def test_stalled_clients_hold_up_no_other(url):
    parts = urlsplit(url)
    with ExitStack() as stack:
        clients = []
        for _ in range(server.MAX_CLIENTS + 8):
            clients.append(stack.enter_context(socket.create_connection(("127.0.0.1", parts.port))))
        clients[-1].sendall(f"POST {parts.path} HTTP/1.1\r\nContent-Length: 99\r\n\r\n{{".encode())
        assert post(url, GOOD)[0] == 200
        clients[0].settimeout(5)
        assert clients[0].recv(1) == b""
        clients[-1].shutdown(socket.SHUT_WR)
        assert b"cut short" in clients[-1].makefile("rb").read()


def test_a_port_in_use_is_one_line(url, tmp_path):
    second = PhoneHardware(Config(state_dir=tmp_path), "127.0.0.1", urlsplit(url).port)
    with second, pytest.raises(MotionhatError, match=r"in use.*another port"):
        second.start(None)


@pytest.mark.parametrize("seed", range(20))
def test_odd_values_are_refused_or_passed_over(seed):
    dice, inbox = random.Random(seed), Inbox(False)
    odd = [None, True, -1, 0, 1e308, 10**30, 2**62, "", "x", [], {}, float("nan")]
    for message in json.loads(json.dumps(batches(READINGS))):
        reading = dice.choice(message["payload"])
        spoilt = dice.choice([reading, reading["values"]])
        spoilt[dice.choice(list(spoilt))] = dice.choice(odd)
        try:
            inbox.put(parse(json.dumps(message).encode()))
        except RefusalError as refusal:
            assert refusal.status == 400
    inbox.close()
    said = []
    assert list(Stream(inbox, False, (), said.append)) or said


def test_the_secret_is_private_and_lasts(tmp_path):
    secret = address.secret_in(tmp_path / "new")
    path = tmp_path / "new/phone.json"
    assert path.stat().st_mode & 0o777 == 0o600
    assert address.secret_in(tmp_path / "new") == secret != address.secret_in(tmp_path)
    path.write_text('{"version": 1, "secret": "0123456789abcdef01234567"}')
    assert address.secret_in(path.parent) == "0123456789abcdef01234567"
    for text, cause in ('{"version": 2}', "newer"), ('{"version": 1, "secret": ""}', "damaged"):
        path.write_text(text)
        with pytest.raises(MotionhatError, match=cause):
            address.secret_in(path.parent)


def test_the_address_is_one_that_a_phone_can_use(capsys):
    hosts = address.own_addresses()
    assert not any(ipaddress.ip_address(host).is_unspecified for host in hosts)
    address.show_address("0.0.0.0", 8327, "s")
    shown = capsys.readouterr().err
    assert shown.split()[-1] == f"http://{hosts[0]}:8327/s" and shown.count("▀") > 50
