"""The history that a board's flash holds: its events and falls, and a box's records."""

import json
import logging
import math
import tempfile
from base64 import b64decode
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from motionhat.attached.mpremote import Mpremote
from motionhat.base.errors import MotionhatError
from motionhat.base.text import printable
from motionhat.history.records import record_of
from motionhat.history.segments import Run
from motionhat.history.timeline import History, history_of
from motionhat_board.outbox import Outbox

Entry = dict[str, Any]

_FOLDERS = ("outbox", "records", "falls")
_SEND = "visit.introduce()" + "".join(f"; visit.send_folder({name!r})" for name in _FOLDERS)
# Records are stored in the order in which they end, give or take this.
_SLACK_S = 60

log = logging.getLogger(__name__)


def read_board(port: str) -> History:
    with tempfile.TemporaryDirectory() as flash:
        box: dict[str, Any] = {}
        for kind, content in Mpremote(port).visit(_SEND):
            if kind == "bundle":
                box = content["box"] or {}
            elif kind == "file":
                folder, name, piece = content
                path = Path(flash, Path(folder).name, Path(name).name)
                path.parent.mkdir(exist_ok=True)
                with path.open("ab") as file:
                    file.write(b64decode(piece))
        return read_flash(Path(flash), box.get("layover_s"))


def read_flash(copy: Path, layover_s: int | None = None) -> History:
    """Reading removes files, as it does on a board."""
    try:
        events, records, falls = (list(_entries(copy / folder)) for folder in _FOLDERS)
    except ValueError as error:
        raise MotionhatError(f"cannot read the board's outbox: {error}; update this one") from None
    if not events:
        raise MotionhatError(
            "the board has stored no events; a bundle stores them, the library only with publish()"
        )
    runs = [_run_of(each) for each in _by_start(events)]
    notes = [*_reach(events, "events", runs[0].events[0][0] if runs[0].dated else None)]
    if records:
        notes += _reach(records, "records", _unix_s(records[0]))
    if unplaced := _place(records, runs) + _place_falls(falls, runs):
        notes.append(f"{unplaced} records are left out, as the events of their time are gone")
    notes.append("a board stores changes only, so the last segment before a restart has no length")
    for note in notes:
        log.warning("%s", note)
    name = printable(events[-1].get("device", "board"))
    return history_of(name, runs, layover_s)._replace(notes=tuple(notes))


def _entries(folder: Path) -> Iterator[Entry]:
    outbox = Outbox(str(folder), 0)
    outbox.delivered = 0  # What a broker has had is history too.
    while stored := outbox.oldest():
        seq, _, text = stored
        yield {"time": None, **json.loads(text), "seq": seq}
        outbox.acknowledge(seq)


def _reach(entries: list[Entry], name: str, since_s: float | None) -> Iterator[str]:
    first, last = entries[0], entries[-1]
    since = f", since {datetime.fromtimestamp(since_s, UTC):%Y-%m-%dT%H:%M:%SZ}" if since_s else ""
    gone = "; it has deleted the earlier ones" if first["seq"] > 1 else ""
    yield f"the board holds its {name} {first['seq']} to {last['seq']}{since}{gone}"
    if missing := last["seq"] - first["seq"] + 1 - len(entries):
        yield f"{missing} of those {name} are damaged or were never written"


def _by_start(events: Iterable[Entry]) -> list[list[Entry]]:
    """`t` begins again at each start of the board."""
    runs: list[list[Entry]] = []
    last_t = math.inf
    for event in events:
        if event["t"] < last_t or (event["t"] == last_t and not event["previous"]):
            runs.append([])
        runs[-1].append(event)
        last_t = event["t"]
    return runs


def _unix_s(entry: Entry) -> float | None:
    return entry["time"] and datetime.fromisoformat(entry["time"]).timestamp()


def _run_of(events: list[Entry]) -> Run:
    """The first event with a time also dates those from before the clock was set."""
    start_s = next((now - each["t"] for each in events if (now := _unix_s(each))), 0)
    return Run(bool(start_s), [(int(_unix_s(e) or start_s + e["t"]), e) for e in events])


def _start_s(run: Run) -> float:
    moment, event = run.events[0]
    return moment - event["t"]


def _place(records: list[Entry], runs: list[Run]) -> int:
    """Give each record to its run, from the newest back. Returns how many have none left."""
    # A box that never changed its state has not moved, and so has made no record.
    moved = [run for run in runs if len(run.events) > 1 or run.events[0][1]["moving"]]
    later_end_t = math.inf
    for left, record in reversed(list(enumerate(records, 1))):
        end_t, unix_s = record["t"] + record["duration_s"], _unix_s(record)
        if end_t > later_end_t + _SLACK_S:
            del moved[-1:]
        while moved and unix_s and _start_s(moved[-1]) > unix_s:
            moved.pop()
        if not moved:
            return left
        run, later_end_t = moved[-1], end_t
        start = (run.dated and unix_s) or _start_s(run) + record["t"]
        run.records += filter(None, [record_of(record, start)])
    return 0


def _place_falls(falls: list[Entry], runs: list[Run]) -> int:
    """Likewise. Falls outlast the events, and one that has a time is listed even so."""
    left = 0
    for fall in falls:
        begun = [run for run in runs if run.events[0][1]["seq"] <= fall["event_seq"]]
        unix_s = _unix_s(fall)
        for run in begun[-1:] or [run for run in runs if run.dated and unix_s][:1]:
            decided = (run.dated and unix_s) or _start_s(run) + fall["t"]
            run.records += filter(None, [record_of(fall, decided)])
            break
        else:
            left += 1
    return left
