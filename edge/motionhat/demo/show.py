"""Plays the simulated commute through the real service, and prints what a subscriber gets."""

import json
import tempfile
from pathlib import Path
from typing import Any

from motionhat.demo.stage import DemoConfig, Stage, minutes
from motionhat.simulation import commute

_DEVICE = "demo"
_WAKE_PIN = 17
_DOINGS = {
    "still": "keeps still",
    "sitting": "sits down",
    "walking": "walks",
    "elevator_down": "takes the lift down",
    "bus": "rides a bus",
    "stairs_up": "climbs the stairs",
}


def show_commute(speed: float) -> None:
    label, last = None, ""
    print("A simulated commute -> emulated MPU-6050, BMP280 and GPS -> drivers -> recognizer")
    with tempfile.TemporaryDirectory(prefix="motionhat-demo-") as folder:
        config = DemoConfig(_DEVICE, state_dir=Path(folder), wake_pin=_WAKE_PIN)
        with Stage(config, commute(), speed) as stage:
            print(stage.route, end="\n\n")
            _print_row("time", "the commuter", f"{'event received':<16} confidence  steps")
            hardware = stage.hardware
            while not hardware.finished:
                if (now := hardware.hat.playback.label) and now != label:
                    label = now
                    _print_row(minutes(hardware.clock.uptime()), _DOINGS.get(now, now), "")
                for last in stage.step():
                    _print_event(json.loads(last))
    print(f"\nThe last event as it arrived:\n{last}\n")
    print("These signals are simulated; docs/model-card.md has the accuracy on real people.")
    print(f"{stage.advice}Next, try a recording from your phone: motionhat replay FILE")


def _print_event(event: dict[str, Any]) -> None:
    detail = event["vehicle"] or event["posture"]
    name = f"{event['activity']} ({detail})" if detail else event["activity"]
    _print_row(
        minutes(event["t"]), "", f"{name:<16} {event['confidence']:>8} % {event['steps']:>6}"
    )


def _print_row(time: str, doing: str, event: str) -> None:
    print(f"{time:>5}  {doing:<21} {event}".rstrip(), flush=True)
