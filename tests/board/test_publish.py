"""`publish` in a user's own program, run from the source under MicroPython."""

import json
import shutil

import pytest

from motionhat.models import load_model, model_bytes
from motionhat.simulation import simulate
from motionhat_core.messages.discovery import discovery_payload
from support.board import SSID, WIFI_PASSWORD, Rig
from support.board_link import (
    AVAILABILITY,
    DISCOVERY,
    HEALTH,
    allocated_in_six_seconds,
    await_message,
    restless,
)
from support.broker import Broker, Subscriber, wait_until
from support.needs import ROOT

PROGRAM = """
import time, machine
from motionhat_board.files import read
from motionhat_board.publishing import publish
from motionhat_core.model import Model
from motionhat_device.hat import Hat

i2c = machine.I2C(0, sda=machine.Pin(4), scl=machine.Pin(5), freq=400_000)
with Hat(i2c, time, model=Model(read("model.mhm")), barometer=False) as hat:
    hat.when_changed = lambda event: machine.note("changed", event.activity)
    publish(hat, {url!r}, **{options!r})
    while True:
        time.sleep_ms(hat.poll())
"""


def program(folder, url, recording=None, **options):
    folder.mkdir(exist_ok=True)
    (folder / "model.mhm").write_bytes(model_bytes())
    (folder / "main.py").write_text(
        PROGRAM.format(url=url, options={"ntp": None, **options}), "utf-8"
    )
    return Rig(folder, recording, paths=[ROOT / "firmware", ROOT / "drivers"], heap="4M")


def test_one_line_joins_and_delivers_what_waited(folder, broker, subscriber):
    wifi = [("elsewhere", ""), (SSID, WIFI_PASSWORD)]
    with program(folder, broker.url, restless(), wifi=wifi, device_id="pico") as rig:
        rig.access_point = None
        rig.run_for(40)
        changes = [activity for (activity,) in rig.noted("changed")]
        rig.power_on()
        rig.access_point = WIFI_PASSWORD
        rig.run_until(lambda: len(subscriber.events()) >= len(changes) > 2)
        assert [event["activity"] for event in subscriber.events()][: len(changes)] == changes
        expected = discovery_payload("pico", load_model().classes)
        assert subscriber.on(DISCOVERY)[0].json == json.loads(expected)
        assert subscriber.on(HEALTH)[0].json["imu"] == "mpu6050"
        assert not rig.events and not rig.noted("rtc")
        rig.ctrl_c()
    wait_until(lambda: subscriber.on(AVAILABILITY)[-1].text == "offline")


def test_tls_and_a_login_leave_a_programs_own_wifi_alone(folder, tmp_path):
    with (
        Broker(tmp_path, {"pico": "sesame"}, client_certificates=True) as broker,
        Subscriber(broker) as subscriber,
    ):
        folder.mkdir()
        files = {"ca_file": broker.ca_file, "cert_file": broker.client_cert}
        files["key_file"] = broker.client_key
        names = {key: shutil.copy(path, folder).rpartition("/")[2] for key, path in files.items()}
        with program(folder, broker.url, username="pico", password="sesame", **names) as rig:
            await_message(rig, subscriber, "motionhat/board-e6614104/event")
    assert not (rig.noted("radio") or rig.noted("join") or rig.noted("leave"))


def test_poll_allocates_nothing_while_nothing_changes(folder, broker, subscriber):
    walk = simulate([("walking", 9000)])
    with program(folder, broker.url, walk, device_id="pico", heartbeat_s=3600) as rig:
        await_message(rig, subscriber, "motionhat/pico/event")
        assert allocated_in_six_seconds(rig) == 0


@pytest.mark.parametrize(
    ("url", "options", "remedy"),
    [
        ("127.0.0.1:1", {"username": "ann", "password": "sesame"}, "begin the address with"),
        ("mqtt://ann:sesame@127.0.0.1:1", {}, "username= and password="),
        ("mqtt://127.0.0.1:port", {}, "HOST:PORT"),
        ("mqtts://127.0.0.1:1", {}, "give ca_file="),
        ("mqtts://127.0.0.1:1", {"ca_file": "ca.crt"}, "copy ca.crt to the board"),
        ("mqtt://127.0.0.1:1", {"wifi": "attic"}, "wifi=(name, password)"),
        ("mqtt://127.0.0.1:1", {"device_id": "a/b"}, "a device id is"),
    ],
)
def test_a_mistake_is_a_value_error_with_its_remedy(folder, url, options, remedy):
    with program(folder, url, **options) as rig:
        while rig.serve():
            assert rig.now_ms < 5000
    last = rig.console.splitlines()[-1]
    assert last.startswith("ValueError") and remedy in last and "sesame" not in rig.console
