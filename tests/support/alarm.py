"""A recorded fall on its way to a real broker, from a device that had lost it and has a backlog."""

import csv
import gzip
import math
import time
from random import Random
from typing import NamedTuple
from unittest import mock

from motionhat.config.board import BoardSettings
from motionhat.config.pi import Config
from motionhat.delivery import sender
from motionhat.recordings import open_recording
from motionhat.sensors.simulated import SimulatedHardware
from motionhat.service.loop import Service
from motionhat.simulation import simulate
from support.board import Rig, make_bundle
from support.broker import Broker, Subscriber, wait_until
from support.lan import Lan
from support.needs import shared
from support.wifi import PUBLISHED

TRIAL = "sisfall-falls/01_fall_1.csv.gz"
_RESTLESS = [("still", 15), ("walking", 12)] * 4
_AXES = ("ax_mg", "ay_mg", "az_mg")


class Outcome(NamedTuple):
    """`messages` are those that the broker got from the impact on."""

    impact_s: float
    delay_s: float
    messages: list


def recorded_fall(folder, trial=TRIAL):
    """Simulated walks, then a 50 Hz trial between its first and last postures; and its impact."""
    with shared("falls/index.csv").open() as file:
        (entry,) = (row for row in csv.DictReader(file) if row["file"] == trial)
    with gzip.open(shared(f"falls/{trial}"), "rt") as file:
        fall = [[int(row[axis]) for axis in _AXES] for row in csv.DictReader(file)]
    random = Random(0)

    def resting(near, seconds):
        mean = [sum(axis) / len(near) for axis in zip(*near, strict=True)]
        return [[round(random.gauss(mg, 3)) for mg in mean] for _ in range(50 * seconds)]

    rows = [s.accel_mg[at : at + 3] for s in simulate(_RESTLESS) for at in range(0, 150, 3)]
    rows += resting(fall[:50], 10)
    impact_s = len(rows) / 50 + float(entry["impact_s"])
    rows += fall + resting(fall[-25:], 90)
    with (path := folder / "fall.csv").open("w") as file:
        csv.writer(file).writerows(
            [("time_ms", *_AXES), *((20 * at, *row) for at, row in enumerate(rows))]
        )
    return open_recording(path), impact_s


def from_a_board(folder, port, trial=TRIAL):
    """The default profile. Wi-Fi is gone from the first contact until the impact."""
    recording, impact_s = recorded_fall(folder, trial)
    with Broker(folder) as broker, Lan(broker) as lan, Subscriber(broker) as subscriber:
        settings = {"profile": BoardSettings().profile, "barometer": "none", "falls": True}
        bundle = make_bundle(folder / "board", lan, lan, **settings)
        with Rig(bundle, recording, port, timing=PUBLISHED[port], lan=lan) as rig:
            rig.run_until(lambda: lan.arrivals and not rig.radio)
            rig.home.in_reach = False
            rig.run_until(lambda: rig.now_ms >= 1000 * impact_s)
            assert rig.light_sleep_ms > 0.7 * rig.now_ms and not rig.radio
            rig.home.in_reach = True
            before = len(lan.arrivals)
            rig.run_for(80)
        subscriber.wait("#", len(lan.arrivals))
        arrived_ms = next(each.ms for each in lan.arrivals if each.topic.endswith("/fall"))
        messages = [each for each in subscriber.messages if each.text != "offline"]
        return Outcome(impact_s, arrived_ms / 1000 - impact_s, messages[before:])


def from_a_pi(folder, trial=TRIAL):
    """The broker is down until the impact. The recording's time stands still from the decision."""
    recording, impact_s = recorded_fall(folder, trial)
    broker = Broker(folder)
    config = Config("hat", falls=True, state_dir=folder / "state", mqtt_url=broker.url, gps=False)
    falls = []
    with (
        mock.patch.object(sender, "retry_delay_s", lambda _: 600),
        SimulatedHardware(config, recording, math.inf) as hardware,
        Service(config, hardware) as service,
    ):
        service.hat.when_fallen = falls.append
        while service.recognizer.t < impact_s:
            service.step()
        with broker, Subscriber(broker) as subscriber:
            while not (falls or hardware.finished):
                began = time.monotonic()
                service.step()
            subscriber.wait("motionhat/hat/fall", timeout_s=20)
            delay_s = falls[0].t - impact_s + time.monotonic() - began
            while not hardware.finished:
                service.step()
            service.close()
            wait_until(lambda: subscriber.messages[-1].text == "offline")
    return Outcome(impact_s, delay_s, subscriber.messages)
