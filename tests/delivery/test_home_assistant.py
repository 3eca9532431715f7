"""The real Home Assistant, which needs a Python of its own."""

import json
import os
import subprocess
import time
from contextlib import closing
from pathlib import Path

from motionhat.simulation import Stretch
from support.boxes import FedBox
from support.broker import wait_until
from support.device import Device, open_delivery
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

    def shows(self, timeout_s=30, **expected):
        """Wait for these states of the device's entities."""
        self.ask()  # The first answer waits for its start.
        deadline = time.monotonic() + timeout_s
        while True:
            states = {
                key.partition(".hat_")[2]: state for key, state in self.ask()["states"].items()
            }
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

            home.ask("automation", "trigger", {"entity_id": "automation.save_power_at_night"})
            wait_until(lambda: device.delivery.obey(lambda *words: obeyed.append(words)) or obeyed)
            assert obeyed[0][0] == "profile"
            answer = home.ask()
            assert answer["devices"] == ["hat"]
            assert answer["notifications"] == ["Got off and is walking."]
            automations = [on for name, on in answer["states"].items() if "automation." in name]
            assert automations == ["on"] * 4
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
