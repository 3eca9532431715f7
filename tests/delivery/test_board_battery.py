"""A board's battery, under real MicroPython."""

import pytest

from motionhat.bundle.earlier import merge
from motionhat.config.board import BoardSettings
from motionhat.emulation import emulate
from motionhat_device.battery import NEARLY_EMPTY
from motionhat_drivers.max17048 import Max17048
from support.board import Rig, make_bundle
from support.board_link import HEALTH, await_message, deliver, restless
from support.lan import Lan


@pytest.mark.parametrize(
    ("port", "profile", "settings", "expected_mv"),
    [
        ("rp2", "swift", {"battery": "vsys", "drop_mv": 120}, 3960),
        ("rp2", "balanced", {"battery": "vsys"}, 3840),
        ("rp2", "swift", {"battery": "adc", "battery_pin": 26}, 3840),
        ("esp32", "swift", {"battery": "adc", "battery_pin": 2, "divider": 2.1}, 4032),
    ],
)
def test_the_health_follows_the_voltage(
    tmp_path, broker, subscriber, port, profile, settings, expected_mv
):
    with Lan(broker) as lan:
        folder = make_bundle(tmp_path / "b", lan, lan, profile=profile, heartbeat_s=90, **settings)
        with Rig(folder, port=port, lan=lan) as rig:
            await_message(rig, subscriber, HEALTH)
            rig.battery_mv = 3840
            rig.run_for(200)
            health = await_message(rig, subscriber, HEALTH).json
    assert health["battery_mv"] == pytest.approx(expected_mv, abs=5)
    assert 45 <= health["battery_percent"] <= 85 and health["battery_low"] is False
    kept = merge(folder, None, {}, []).settings
    assert {name: getattr(kept, name) for name in settings} == settings


def test_a_flat_cell_gets_one_warning_stops_the_writing_and_loses_no_event(
    tmp_path, broker, subscriber
):
    def flash():
        return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}

    with Lan(broker) as lan:
        folder = make_bundle(tmp_path / "board", lan, lan, profile="swift", battery="vsys")
        with Rig(folder, restless(), lan=lan) as rig:
            rig.run_for(30)
            rig.battery_mv = 3200
            rig.run_for(170)
            health = await_message(rig, subscriber, HEALTH).json
            assert (health["battery_low"], health["journal"]) == (True, NEARLY_EMPTY)
            before, count = flash(), len(rig.events)
            rig.access_point, password = None, rig.access_point
            rig.run_until(lambda: len(rig.events) > count + 18)
            rig.access_point = password
            deliver(rig, subscriber)
            assert flash() == before
            rig.battery_mv = 3900
            rig.run_for(90)
            last_seq = rig.events[-1]["seq"]
            rig.power_on()
            rig.run_for(10)
            assert rig.events[-1]["seq"] > last_seq
            assert len({event["seq"] for event in rig.events}) == len(rig.events)
    assert rig.notices.count("the battery is low; charge it") == 1


def test_a_missing_gauge_gets_one_line_and_is_found_later(tmp_path, broker, subscriber):
    with Lan(broker) as lan:
        folder = make_bundle(tmp_path / "board", lan, lan, battery="max17048")
        with Rig(folder, lan=lan) as rig:
            rig.run_for(200)
            assert await_message(rig, subscriber, HEALTH).json["battery_mv"] is None
            assert rig.notices.count(Max17048.MISSING) == 1
            assert Max17048.MISSING in (folder / "troubles-1").read_text()  # which doctor shows
            rig.hat.attach(emulate("max17048"))
            rig.run_for(90)
            health = await_message(rig, subscriber, HEALTH).json
    assert (health["battery_mv"], health["battery_percent"]) == (3900, 64)


@pytest.mark.parametrize("source", ["vsys", "max17048"])
def test_the_level_and_the_totals_allocate_nothing_at_rest(tmp_path, broker, source):
    with Lan(broker) as lan:
        folder = make_bundle(tmp_path / "board", lan, lan, profile="swift", battery=source)
        with Rig(folder, lan=lan) as rig:
            rig.hat.attach(emulate("max17048"))
            rig.run_for(400)
            allocated = []
            for seconds in 0.001, 0.001, 130:  # Asking costs the stand-in a little.
                _, before = rig.heap()
                rig.run_for(seconds)
                allocated.append(rig.heap()[0] - before)
    assert allocated[2] <= allocated[1]


@pytest.mark.parametrize(
    ("settings", "told"),
    [
        ({"battery": "vsys", "arch": "rv32imc"}, "only a Pico"),
        ({"battery": "adc"}, "set battery.pin"),
        ({"battery_pin": 26}, 'need battery.source = "adc"'),
        ({"battery": "adc", "battery_pin": 29}, "use 26 to 28"),
        ({"battery": "adc", "battery_pin": 25, "arch": "xtensawin"}, "use 32 to 39"),
        ({"battery": "adc", "battery_pin": 2, "arch": "rv32imc", "divider": 1.5}, "two equal"),
        ({"battery": "adc", "battery_pin": 26, "wake_pin": 26}, "two uses"),
        ({"battery": "max17048", "drop_mv": 300}, "drop_mv needs"),
    ],
)
def test_a_wiring_that_would_misread_is_refused(settings, told):
    with pytest.raises(ValueError, match=told):
        BoardSettings(**settings).check_wiring()
