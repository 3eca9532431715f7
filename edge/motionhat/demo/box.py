"""Plays a simulated bus line through the real service, and shows what its operator gets."""

import json
import sys
import tempfile
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

from motionhat.base.saving import save
from motionhat.demo.broker import embedded_broker
from motionhat.demo.show import DemoConfig, minutes
from motionhat.demo.subscriber import Subscriber
from motionhat.history.report import render_report
from motionhat.history.sources import read_journal
from motionhat.history.tables import write_table
from motionhat.journal.database import JOURNAL_NAME
from motionhat.replay.summary import record_words
from motionhat.sensors.simulated import SimulatedHardware
from motionhat.service.loop import Service
from motionhat.simulation import SimulatedDrive, bus_line
from motionhat_core.messages.topics import RECORD_TOPICS, Topics

_DEVICE = "demo-bus"


def show_bus_line(speed: float) -> None:
    drive = bus_line()
    root = Topics(_DEVICE).root
    # It is left in place, for the report and for `log`.
    folder = Path(tempfile.mkdtemp(prefix="motionhat-demo-"))
    _write_stops(drive, folder / "stops.txt")
    topics = ("event", *RECORD_TOPICS)
    with (
        embedded_broker() as (host, port),
        closing(Subscriber(host, port, *(root + topic for topic in topics))) as subscriber,
    ):
        config = DemoConfig(
            _DEVICE,
            mount="vehicle",
            profile="accurate",
            vehicle="bus",
            position=True,
            gtfs=folder / "stops.txt",
            state_dir=folder,
            mqtt_url=f"mqtt://{host}:{port}",
        )
        print("A simulated bus line -> a box, mounted askew, with an emulated MPU-6050 and GPS")
        print(f"-> journal -> a broker at {config.mqtt_url} -> a subscriber to {root}...\n")
        print(f"{'time':>5}  {'topic':<9} message")
        with (
            SimulatedHardware(config, drive, speed) as hardware,
            Service(config, hardware) as service,
        ):
            _follow(service, hardware, subscriber)
    history = read_journal(folder / JOURNAL_NAME)
    save(folder / "report.html", render_report(history))
    print()
    write_table(history, ("trips",), sys.stdout)
    print("\nThese signals and places are simulated.")
    print(f"The report, with the route: {(folder / 'report.html').as_uri()}")
    print(f"Next, try: motionhat log {folder} --stops --csv")


def _write_stops(drive: SimulatedDrive, path: Path) -> None:
    rows = (
        f"{number},{name},{place.lat:.6f},{place.lon:.6f}\n"
        for number, (name, place) in enumerate(drive.stops, 1)
    )
    save(path, "stop_id,stop_name,stop_lat,stop_lon\n" + "".join(rows))


def _follow(service: Service, hardware: SimulatedHardware, subscriber: Subscriber) -> None:
    awaited: list[tuple] = []

    def counted(deliver: Any) -> Callable[..., None]:
        def count_and_deliver(*message: object) -> None:
            awaited.append(message)
            deliver(*message)

        return count_and_deliver

    recognizer = service.recognizer
    recognizer.on_event = counted(recognizer.on_event)
    recognizer.box.on_record = counted(recognizer.box.on_record)
    while not hardware.finished:
        service.step()
        # The bus waits for each message to come round, which keeps the rows in order.
        while awaited:
            awaited.pop()
            message = json.loads(subscriber.receive())
            topic = message.get("topic", "event")
            print(f"{minutes(recognizer.t):>5}  {topic:<9} {_words(message)}", flush=True)


def _words(message: dict[str, Any]) -> str:
    if "topic" in message:
        return record_words(message).removeprefix(f"{message['topic']}: ")
    doing = "moving" if message["moving"] else "standing"
    return f"{doing}, odometer {message['odometer_m']} m"
