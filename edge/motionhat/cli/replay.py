"""motionhat replay: print the events of recordings."""

import argparse
import itertools
import json
import logging
import os
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from motionhat.base.errors import MotionhatError
from motionhat.base.text import printable
from motionhat.cli.flags.box import add_box_arguments, box_settings
from motionhat.cli.flags.chips import chip_list
from motionhat.cli.flags.reading import add_read_arguments, read_options
from motionhat.journal.records import flat_record
from motionhat.models import load_model
from motionhat.recordings import find_recordings, open_recording
from motionhat.replay import Replay
from motionhat.replay.charge import Chips
from motionhat.replay.reasons import reason_line
from motionhat.replay.summary import charge_lines, end_line, event_line, record_line
from motionhat_core.messages.status import ID_BYTES
from motionhat_core.messages.topics import encode_event, encode_record, valid_device
from motionhat_core.model import Model
from motionhat_core.scheduler import PROFILES
from motionhat_core.teaching import Teacher

_BATTERY_MAH = 1000

# The last part of a topic, and the payload.
Message = tuple[str, str]

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="a recording, a phone export or a folder of them")
    add("--json", action="store_true", help="print each event as a line of JSON")
    add("--explain", action="store_true", help="print the reasons of each second, and no events")
    add("--falls", action="store_true", help="also tell of falls")
    add("--model", metavar="F", help="a model file, or default, pocket or waist")
    add("--taught", metavar="PATH", help="include what 'teach' stored in this state folder or file")
    add("--no-gps", action="store_true", help="ignore the recorded speed")
    add("--no-barometer", action="store_true", help="ignore the recorded pressure")
    add_box_arguments(parser)
    add("--mqtt", metavar="URL", help="also publish the events to mqtt://host[:port]")
    add("--device-id", metavar="ID", default="replay", help="the device's name (default: replay)")
    add_read_arguments(parser)
    add = parser.add_argument_group("power (each of these implies --duty-cycle)").add_argument
    add(
        "--duty-cycle",
        action="store_true",
        help="withhold what sleeping sensors would miss, and estimate their charge",
    )
    add("--profile", choices=PROFILES, help="the power profile (default: balanced)")
    add(
        "--chips",
        type=chip_list("imu", "barometer", "receiver"),
        metavar="A,B",
        help=f"the chips (default: {','.join(filter(None, Chips()))})",
    )
    add("--battery-mah", type=_capacity, metavar="N", help=f"the battery (default: {_BATTERY_MAH})")


def run(args: argparse.Namespace) -> int:
    if not valid_device(args.device_id):
        raise MotionhatError("--device-id must be 1 to 64 letters, digits, _ or -")
    if args.duty_cycle or args.chips or args.battery_mah:
        args.profile = args.profile or "balanced"
    model = load_model(args.model)
    taught = b"" if args.taught is None else _lessons(args.taught)
    box = box_settings(args)
    if args.explain and (args.mqtt is not None or box is not None or args.falls):
        raise MotionhatError("--explain is for a wearable, and tells nothing else; give it alone")
    paths = find_recordings(args.files)
    failed = []

    def replay_all() -> Iterator[Message]:
        """A bad file does not stop the others. A fault in publishing, raised outside, does."""
        for path in paths:
            try:
                yield from _replay(path, model, taught, box, args)
            except MotionhatError as error:
                log.error("%s", error)
                failed.append(path)

    if args.mqtt is None:
        deque(replay_all(), maxlen=0)
    else:
        _publish(replay_all(), args.mqtt, args.device_id)
    return 1 if failed else 0


def _lessons(place: str) -> bytes:
    from motionhat.teaching.taught import read_taught  # here, because it is slow to import

    if not (taught := read_taught(place)):
        raise MotionhatError(f"nothing has been taught in {place}; see 'motionhat teach'")
    return taught


def _publish(messages: Iterator[Message], url: str, device: str) -> None:
    # Most replays need no MQTT, and paho with ssl is slow to import.
    from motionhat.config.broker import BrokerSettings
    from motionhat.delivery import publish_all

    publish_all(BrokerSettings.from_url(url), device, messages)


def _replay(
    path: str, model: Model, taught: bytes, box: dict[str, Any] | None, args: argparse.Namespace
) -> Iterator[Message]:
    """Print one recording's results, and yield its messages."""
    name = printable(path, len(path))
    recording = open_recording(path, read_options(args), gyro=model.needs_gyro)
    chips = Chips(**args.chips or {})
    if args.no_gps or not recording.has_speed:
        chips = chips._replace(receiver=None)
    if args.no_barometer or not recording.has_pressure:
        chips = chips._replace(barometer=None)
    records: deque[dict[str, Any]] = deque()
    record_seqs = itertools.count(1)
    # `seq` starts again with each file. The broker is not told the file's path, which is private.
    journal = {"journal_id": os.urandom(ID_BYTES).hex()}

    def take_records() -> Iterator[Message]:
        while records:
            record, numbering = records.popleft(), (args.device_id, next(record_seqs), None)
            if not args.json:
                print(record_line(record), flush=True)
            elif args.falls:
                print(encode_record({**record, "file": path}, *numbering), flush=True)
            yield record["topic"], encode_record({**record, **journal}, *numbering)

    replay = Replay(
        recording,
        model,
        chips,
        profile=args.profile,
        fixed=box is not None,
        box=box,
        on_record=lambda topic, record: records.append(flat_record(topic, record, None)),
        falls=args.falls,
    )
    if taught and (box is not None or not Teacher(replay.recognizer, taught).names):
        raise MotionhatError("--taught needs a wearable and a model that can be taught")
    if not args.json:
        print(name)
    if args.explain:
        for reason in replay.reasons():
            print(json.dumps({**reason, "file": path}) if args.json else reason_line(reason))
        return
    seq = 0
    for seq, event in enumerate(replay, 1):
        yield from take_records()
        text = encode_event({**event, "file": path}, args.device_id, seq, None)
        print(text if args.json else event_line(event), flush=True)
        yield "event", encode_event({**event, **journal}, args.device_id, seq, None)
    yield from take_records()

    recognizer = replay.recognizer
    if not seq:
        log.warning("%s: nothing was recognised; record for at least 5 s", name)
    for seconds, fault in (
        (recognizer.frozen_seconds, "frozen or impossible data, read as unknown"),
        (recognizer.clipped_seconds, "clipped data; a wider range would record it whole"),
    ):
        if seconds:
            log.warning("%s: %d s of %s", name, seconds, fault)
    if not args.json:
        print(end_line(recognizer.snapshot()))
    if replay.usage:
        # With --json, stdout holds events and nothing else.
        lines = charge_lines(replay.usage, model, chips, args.battery_mah or _BATTERY_MAH)
        print(*lines, sep="\n", file=sys.stderr if args.json else sys.stdout)


def _capacity(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) < 1e9:
            return float(text)
    raise argparse.ArgumentTypeError("give the capacity in mAh, such as 2000")
