"""Plays a simulated bus line through the real service, and shows what its operator gets."""

import json
import shlex
import tempfile
from pathlib import Path
from typing import Any

from motionhat.base.saving import save
from motionhat.demo.stage import DemoConfig, Stage, minutes
from motionhat.history.report import render_report
from motionhat.history.sources import read_journal
from motionhat.history.tables import as_tables
from motionhat.journal.database import JOURNAL_NAME
from motionhat.replay.summary import record_words
from motionhat.simulation import bus_line


def show_bus_line(speed: float) -> None:
    drive = bus_line()
    # It is left in place, for the report and for `log`.
    folder = Path(tempfile.mkdtemp(prefix="motionhat-demo-"))
    stops = (
        f"{number},{name},{place.lat:.6f},{place.lon:.6f}\n"
        for number, (name, place) in enumerate(drive.stops, 1)
    )
    save(folder / "stops.txt", "stop_id,stop_name,stop_lat,stop_lon\n" + "".join(stops))
    config = DemoConfig(
        "demo-bus",
        mount="vehicle",
        profile="accurate",
        vehicle="bus",
        position=True,
        gtfs=folder / "stops.txt",
        state_dir=folder,
    )
    print("A simulated bus line -> a box, mounted askew, with an emulated MPU-6050 and GPS")
    with Stage(config, drive, speed) as stage:
        print(f"{stage.route}\n\n{'time':>5}  {'topic':<9} message")
        while not stage.hardware.finished:
            for message in map(json.loads, stage.step()):
                time, topic = minutes(stage.hardware.clock.uptime()), message.get("topic", "event")
                print(f"{time:>5}  {topic:<9} {_words(message)}", flush=True)
    history = read_journal(folder / JOURNAL_NAME)
    save(folder / "report.html", render_report(history), private=True)
    print("\n" + as_tables(history, ("trips",)))
    print("These signals and places are simulated.")
    print(f"The report, with the route: {(folder / 'report.html').as_uri()}")
    print(f"{stage.advice}Next, try: motionhat log {shlex.quote(str(folder))} --stops --csv")


def _words(message: dict[str, Any]) -> str:
    if "topic" in message:
        return record_words(message).removeprefix(f"{message['topic']}: ")
    doing = "moving" if message["moving"] else "standing"
    return f"{doing}, odometer {message['odometer_m']} m"
