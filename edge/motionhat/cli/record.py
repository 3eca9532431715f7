"""Capture labelled data from the sensors."""

import argparse
import math
import os
import textwrap
from contextlib import closing
from pathlib import Path

from motionhat.base.errors import MotionhatError
from motionhat.capture.console import Console
from motionhat.capture.durable import DurableFile
from motionhat.capture.seconds import Capture
from motionhat.cli.flags.hardware import add_hardware_arguments, config_from
from motionhat.cli.flags.reading import label_argument, read_options
from motionhat.cli.flags.source import Stop, add_phone_argument, open_source
from motionhat.config.board import BoardSettings
from motionhat.config.toml_file import load_settings
from motionhat.models import load_model
from motionhat.recordings import ReadOptions
from motionhat.recordings.writer import csv_header, csv_rows
from motionhat.sensors.hardware import Hardware
from motionhat_core import vocabulary
from motionhat_core.recognizer import Recognizer

_LABEL_KEYS = "123456789abcdefghijklmnoprstuvwxyz"
_CLEAR_KEYS = " 0"
_STOP_KEY = "q"
_USUAL_LABELS = (
    *(name for name in vocabulary.ACTIVITIES if name not in ("vehicle", "unknown")),
    *vocabulary.VEHICLES,
    *vocabulary.POSTURES,
)


def _labels(text: str) -> list[str]:
    labels = list(dict.fromkeys(map(label_argument, text.split(","))))
    if len(labels) >= len(_LABEL_KEYS):
        raise argparse.ArgumentTypeError(f"give fewer than {len(_LABEL_KEYS)}")
    return labels


def _seconds(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError("give a whole number from 1")
    return int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", type=Path, help="a new CSV file")
    add("--label", metavar="NAME", type=label_argument, help="the label to start with")
    add(
        "--labels",
        metavar="NAME,...",
        type=_labels,
        default=_USUAL_LABELS,
        help="the labels on keys 1, 2, ... (default: the built-in ones)",
    )
    add("--seconds", metavar="N", type=_seconds, default=math.inf, help="stop after so many")
    add("--gyro", action="store_true", help="record the gyroscope too")
    add_hardware_arguments(parser)
    add_phone_argument(parser)
    add(
        "--board",
        metavar="PORT",
        nargs="?",
        const="auto",
        help="record from a MicroPython board (the first on USB)",
    )


def run(args: argparse.Namespace) -> int:
    path: Path = args.file
    if os.path.lexists(path):
        raise MotionhatError(f"{path} exists already; choose another name")
    if path.suffix.lower() in (".gz", ".zip"):
        raise MotionhatError("a packed file would not survive a power cut; record to a .csv file")
    labels = dict.fromkeys([*args.labels, *filter(None, [args.label])])
    stop = Stop()
    with _open(args) as hardware:
        config = hardware.config
        recognizer = Recognizer(load_model(config.model), fixed=config.fixed)
        capture = Capture(recognizer, lambda each: file.write(csv_rows(capture, each)), args.gyro)
        capture.set_label(args.label)
        hub = hardware.start(capture, gyro=args.gyro)
        capture.has_pressure = bool(hub.barometer or args.phone)
        capture.has_speed = hardware.gps.present or (
            config.gps and not hardware.simulated and args.board is None
        )
        with closing(DurableFile(path)) as file, Console() as console:
            file.write(csv_header(capture))
            hub.on_fault = lambda _, problem: console.say(f"motionhat: {problem}")
            keys = dict(zip(_LABEL_KEYS, labels, strict=False))
            console.say(_legend(keys))
            while capture.seconds.total() < args.seconds:
                if not _obey(console.keys(), keys, capture):
                    stop.ask()
                if stop.ends(hardware):
                    break
                hardware.step()
                console.show(_status(capture, hardware), recognizer.t, capture.label)
    lost = getattr(hardware, "lost", None)  # a board's cable
    if not capture.latest:
        path.unlink()
        cause = lost or "stopped before one whole second was recorded"
        raise MotionhatError(f"{cause}; nothing was kept")
    print(_summary(path, capture))
    if lost:
        raise MotionhatError(f"{lost}; {path} keeps what was recorded until then")
    return 0


def _open(args: argparse.Namespace) -> Hardware:
    if args.board is None:
        return open_source(args, config_from(args))
    if args.simulate or args.speed or args.phone or read_options(args) != ReadOptions():
        raise MotionhatError(
            "--board has its own sensors; leave out --phone, --simulate and the flags for it"
        )
    # This loads the linker, which no other source needs.
    from motionhat.attached.hardware import BoardHardware

    return BoardHardware(args.board, args.config and load_settings(args.config, BoardSettings))


def _legend(keys: dict[str, str]) -> str:
    choices = [f"{key}={label}" for key, label in keys.items()]
    return textwrap.fill("  ".join([*choices, "space=unlabelled", f"{_STOP_KEY}=stop"]), 78)


def _obey(typed: str, keys: dict[str, str], capture: Capture) -> bool:
    """False once the user has asked to stop."""
    for key in typed:
        if key in keys or key in _CLEAR_KEYS:
            capture.set_label(keys.get(key))
    return _STOP_KEY not in typed


def _status(capture: Capture, hardware: Hardware) -> str:
    recognizer = capture.recognizer
    minutes, seconds = divmod(capture.seconds.total(), 60)
    label = capture.label or "unlabelled"
    parts = [f"{minutes}:{seconds:02} [{label} {capture.seconds[capture.label]} s]"]
    if hardware.hub and hardware.hub.imu_problem:
        return f"{parts[0]}  no data: {hardware.hub.imu_problem}"
    parts.append(f"sees {recognizer.activity}")
    if latest := capture.latest:
        mean_mg = (sum(latest.accel_mg[axis::3]) // latest.samples for axis in range(3))
        parts.append("{},{},{} +-{} mg".format(*mean_mg, recognizer.motion_mg))
    if recognizer.pressure_cpa:
        parts.append(f"{recognizer.pressure_cpa / 10_000:.2f} hPa")
    if recognizer.speed_cmps >= 0:
        parts.append(f"{recognizer.speed_cmps / 100:.1f} m/s")
    return "  ".join(parts)


def _summary(path: Path, capture: Capture) -> str:
    parts = [f"{label or 'unlabelled'} {count} s" for label, count in capture.seconds.items()]
    if capture.lost_ms:
        parts.append(f"lost to sensor faults {capture.lost_ms / 1000:.1f} s")
    return f"{path}: {', '.join(parts)}"
