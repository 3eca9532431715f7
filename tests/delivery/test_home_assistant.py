"""The real Home Assistant, which needs a Python of its own."""

import json
import os
import subprocess
import time
from contextlib import closing
from datetime import datetime
from pathlib import Path
from types import SimpleNamespace

import pytest

from motionhat.simulation import Stretch, simulate
from support.board import Rig, make_bundle
from support.boxes import FedBox
from support.broker import Subscriber, wait_until
from support.device import MORNING, Device, ScriptedClock, open_delivery
from support.lan import Lan
from support.needs import ROOT, cached


class HomeAssistant(subprocess.Popen):
    def __init__(self, folder, broker):
        (folder / "configuration.yaml").touch()
        host = Path(__file__).with_name("home_assistant_host.py")
        command = [
            cached("home-assistant", ".ci/home-assistant") / "bin/python",
            "-P",
            host,
            folder,
            str(broker.port),
            ROOT / "deploy/home-assistant.yaml",
        ]
        pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
        # It is installed uncompiled, and would otherwise compile itself at each start.
        environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}
        super().__init__(command, env=environment, text=True, **pipes)

    def ask(self, *call):
        print(json.dumps(call), file=self.stdin, flush=True)
        return json.loads(self.stdout.readline())

    def shows(self, device="hat", timeout_s=30, **expected):
        """Wait for these states of the device's entities."""
        self.ask()  # The first answer waits for its start.
        deadline = time.monotonic() + timeout_s
        while True:
            states = self.ask()["states"]
            states = {key.partition(f".{device}_")[2]: states[key] for key in states}
            actual = {name: states.get(name) for name in expected}
            if actual == expected or time.monotonic() > deadline:
                assert actual == expected, self.ask()
                return
            time.sleep(0.1)


def test_one_device_that_is_never_stale_across_restarts_of_either_side(tmp_path, state, broker):
    obeyed = []
    health = {"profile": "balanced", "charge_uah": 12, "faults": 0}
    with Device(state, broker, commands=True, health=lambda: health) as device:
        device.do("bus")
        with HomeAssistant(tmp_path, broker) as home:
            home.shows(
                activity="vehicle",
                vehicle="bus",
                posture="unknown",
                moving="on",
                confidence="90",
                steps="0",
                cadence="0",
                floors_climbed="0",
                estimated_sensor_charge="12",
                events_dropped="0",
                power_profile="balanced",
            )
            device.do("walking")
            home.shows(activity="walking", vehicle="unknown", cadence="120")
            device.do("rowing")
            home.shows(activity="rowing")
            device.delivery.set_activities(["rowing"])
            device.do("rowing", 120).do("still")
            home.shows(rowing_today="2", steps_today="2", steps_yesterday="unknown")

            home.ask("automation", "trigger", {"entity_id": "automation.save_power_at_night"})
            wait_until(lambda: device.delivery.obey(lambda *words: obeyed.append(words)) or obeyed)
            assert obeyed[0][0] == "profile"
            answer = home.ask()
            assert answer["devices"] == ["hat"]
            assert answer["notifications"] == ["Got off and is walking."]
            automations = [on for name, on in answer["states"].items() if "automation." in name]
            assert automations == ["on"] * 6
            assert not answer["complaints"], "\n".join(answer["complaints"])

        device.do("still")
        with HomeAssistant(tmp_path, broker) as home:
            home.shows(activity="still", moving="off")
            device.delivery.close()
            home.shows(activity="unavailable", moving="unavailable", steps="unavailable")
            with Device(state, broker, heartbeat_s=2) as restarted:
                restarted.do("cycling")
                home.shows(activity="cycling", set_power_profile=None)
                # Sampling has hung, though the connection is up.
                home.shows(activity="unavailable")
            answer = home.ask()
            assert answer["complaints"] == answer["notifications"] == []


def test_a_sleeping_board_is_followed_through_walks_out_of_range_and_a_dead_one_is_not(
    tmp_path, broker
):
    def walk_away(until_s):
        """Returns the steps of the whole run, once the board is back in range."""
        rig.home.in_reach = False
        change = home.ask()["states"]["event.hat_change"]
        rig.run_until(lambda: rig.now_ms >= 1000 * until_s)
        watcher.publish("motionhat/hat/availability", "offline", retain=True)  # as its will does
        home.shows(steps_today="unavailable")
        rig.home.in_reach = True
        contact()
        home.shows(activity="still", change=change)
        return rig.events[-1]["steps"]

    def contact():
        count = len(lan.arrivals)
        rig.run_until(lambda: len(lan.arrivals) > count and not rig.radio)

    def choose(profile):
        select = {"entity_id": "select.hat_set_power_profile", "option": profile}
        home.ask("select", "select_option", select)
        wait_until(lambda: profile in watcher.wait("+/+/command")[-1].text)
        contact()
        home.shows(power_profile=profile, set_power_profile=profile)

    with Lan(broker) as lan:
        options = {"device_id": "dead", "profile": "swift", "heartbeat_s": 5}
        with Rig(make_bundle(tmp_path / "dead", lan, lan, **options), lan=lan) as rig:
            contact()
    script = [("still", 60), ("walking", 450), ("still", 490), ("walking", 400), ("still", 1000)]
    script += [("walking", 30), ("still", 3000)]
    options = {"device_id": "hat", "profile": "swift", "commands": True, "battery": "vsys"}
    # The rig starts at 04:26:40 UTC, so in this zone midnight comes 1,220 s later.
    options |= {"time_zone": "AAA4:47", "heartbeat_s": 120}
    with Lan(broker) as lan, Subscriber(broker) as watcher:
        rig = Rig(make_bundle(tmp_path / "board", lan, lan, **options), simulate(script), lan=lan)
        with rig, HomeAssistant(tmp_path, broker) as home:
            rig.run_for(50)
            home.shows(activity="still", steps_today="0", battery="63", last_trip="unknown")
            first = walk_away(until_s=600)
            assert first > 700
            home.shows(steps_today=str(first), last_trip_mode="walking", running_today="0")
            assert home.ask()["attributes"]["sensor.hat_last_trip"]["steps"] == first
            assert home.ask()["states"]["sensor.hat_walking_today"] in ("7", "8")
            rig.run_until(lambda: rig.now_ms >= 990_000)
            second = walk_away(until_s=1490) - first
            states = home.ask()["states"]
            today, yesterday = (
                int(states[f"sensor.hat_steps_{day}"]) for day in ("today", "yesterday")
            )
            assert today + yesterday == first + second
            assert abs(today / second - 180 / 400) < 0.04

            rig.run_until(lambda: rig.events[-1]["activity"] == "walking")
            contact()
            change = {"event_type": "walking", "previous": rig.events[-1]["previous"]}
            wait_until(
                lambda: home.ask()["attributes"]["event.hat_change"].items() >= change.items()
            )
            rig.run_for(60)
            choose("frugal")
            choose("swift")
            rig.battery_mv = 3650
            rig.run_for(200)
            home.shows(battery_low="on")
            answer = home.ask()
            assert (answer["notifications"], answer["complaints"]) == (["The battery is low."], [])
        wait_until(lambda: watcher.wait("motionhat/dead/availability")[-1].text == "offline")
    with HomeAssistant(tmp_path, broker) as home:
        home.shows(activity="still", steps_yesterday=str(yesterday), power_profile="swift")
        home.shows("dead", activity="unavailable", last_trip="unknown")
        assert home.ask()["notifications"] == []


def test_each_fall_is_told_once_with_its_time_however_late(tmp_path, state, broker, subscriber):
    def told(*more):
        expected.extend(more)
        wait_until(lambda: len(home.ask()["notifications"]) >= len(expected))
        assert home.ask()["notifications"] == expected

    def send(message, **changes):
        subscriber.publish("motionhat/hat/fall", json.dumps(message.json | changes))

    expected = []
    with HomeAssistant(tmp_path, broker) as home:
        with Device(state, broker) as device:
            device.falls = SimpleNamespace(finish=bool)
            device.do("still", 70)
            home.shows(activity="still", fall="unknown")
            device.fall()
            told("A fall at 08:01 on 21 December.")
            assert home.ask()["attributes"]["event.hat_fall"]["confidence"] == 93
        with Device(state, clock=ScriptedClock(MORNING + 3600, "away")) as device:
            device.do("still", 10).fall().fall("motionless").do("walking", 60).fall("got_up")
        Device(state, broker).delivery.close()
        told(
            "A fall at 09:00 on 21 December.",
            "No movement for a minute after the fall at 09:00 on 21 December.",
            "Up again after the fall at 09:01 on 21 December.",
        )
        for repeat in (messages := subscriber.on("motionhat/hat/fall"))[1:]:
            send(repeat)
        send(messages[0], time="2026-12-22T10:00:30Z")  # as after a backup was put back
        send(messages[0], journal_id="0", time=None)
        told("A fall at 10:00 on 22 December.", "A fall at an unknown time.")
        send(messages[0], journal_id="1", time=None, age_s=7200)
        wait_until(lambda: len(home.ask()["notifications"]) > len(expected))
        impact = datetime.fromisoformat(home.ask()["attributes"]["event.hat_fall"]["impact_time"])
        assert time.time() - impact.timestamp() == pytest.approx(7203, abs=30)
        with Device(state, broker) as device:
            device.do("walking")
            home.shows(activity="walking", fall=None)
        assert home.ask()["complaints"] == []


def test_a_box_has_speed_and_an_odometer_and_no_steps(tmp_path, state, broker):
    fed = FedBox(vehicle="tram")
    with closing(open_delivery("hat", state, broker)) as delivery:
        delivery.follow_box(fed.box)
        fed.on_event, fed.on_second = delivery.event, delivery.second
        fed.drive(Stretch(10), Stretch(10, 12), gps=lambda second: [max(0, second - 9) * 100])
        with HomeAssistant(tmp_path, broker) as home:
            home.shows(speed="10.0", odometer="55", vehicle_family="rail", steps=None)
            fed.drive(Stretch(1, 12), Stretch(19, 12), gps=False)
            home.shows(speed="unknown")
            assert home.ask()["complaints"] == []
