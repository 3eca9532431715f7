"""`Hat.publish` in the installed library, against real mosquitto."""

import shutil

import pytest

from motionhat.simulation import simulate
from support.board import SSID, WIFI_PASSWORD, Rig
from support.broker import Broker, Subscriber
from support.library import EXTRAS, PACKAGE, install

# Compiling takes its time on a board.
PROGRAM = """
import builtins, machine, time
from motionhat import Hat

def compile_slowly(source, part, execute=exec):
    time.sleep_ms(300 * (len(source) > 3000))
    execute(source, part)

hat = Hat(machine.I2C(0, sda=machine.Pin(4), scl=machine.Pin(5), freq=400_000), fixed={fixed})
builtins.exec = compile_slowly
hat.publish({url!r}, **{options!r})
{then}
while True:
    time.sleep_ms(hat.poll())
"""


def start(folder, url, script, fixed=False, then="", **options):
    options |= {"ntp": None, "wifi": (SSID, WIFI_PASSWORD), "device_id": "pico"}
    program = PROGRAM.format(url=url, options=options, fixed=fixed, then=then)
    (folder / "main.py").write_text(program, encoding="utf-8")
    return Rig(folder, simulate(script), paths=[folder / "lib"], heap="400k", imu="lis3dh")


@pytest.fixture
def flash(tmp_path):
    return install(tmp_path / "flash")


def test_over_tls_with_a_login_and_no_warning_for_its_own_loading(flash, tmp_path):
    with Broker(tmp_path, {"pico": "sesame"}, tls=True) as broker, Subscriber(broker) as subscriber:
        shutil.copy(broker.ca_file, flash / "ca.crt")
        login = {"username": "pico", "password": "sesame", "ca_file": "ca.crt"}
        with start(flash, broker.url, [("still", 8), ("walking", 300)], **login) as rig:
            rig.run_until(lambda: len(subscriber.events()) > 1)
    assert [event["activity"] for event in subscriber.events()[:2]] == ["still", "walking"]
    assert subscriber.on("motionhat/pico/health")[0].json["faults"] == 0
    assert rig.console == ""


def test_falls_that_are_turned_on_afterwards(flash, broker, subscriber):
    install(flash, PACKAGE, EXTRAS)
    script = [("still", 20), ("fall", 300)]
    with start(flash, broker.url, script, then="hat.when_fallen = id") as rig:
        rig.run_until(lambda: subscriber.on("motionhat/pico/fall"))
    assert "name" in subscriber.on("homeassistant/#")[-1].json["cmps"]["fall"]
    assert rig.console == ""


def test_a_boxs_records(flash, tmp_path):
    install(flash, PACKAGE, EXTRAS)
    with (
        Broker(tmp_path) as broker,
        Subscriber(broker) as subscriber,
        start(flash, broker.url, [("still", 30), ("bus", 90), ("still", 300)], fixed=True) as rig,
    ):
        rig.run_until(lambda: subscriber.on("motionhat/pico/leg"))
    assert "vehicle" in [event["activity"] for event in subscriber.events()]
