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
    starts = _by_start(events)
    falls_of, unplaced = _share_out(falls, starts)
    runs = list(map(_run_of, starts, falls_of))
    notes = [*_reach(events, "events", runs[0].events[0][0] if runs[0].dated else None)]
    if records:
        notes += _reach(records, "records", _unix_s(records[0]))
    if unplaced := unplaced + _place(records, runs):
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


def _share_out(falls: list[Entry], starts: list[list[Entry]]) -> tuple[list[list[Entry]], int]:
    """The falls of each start, and how many have none left.

    Falls outlast the events. One whose events are gone joins the first start with a date.
    """
    shares: list[list[Entry]] = [[] for _ in starts]
    dated = [at for at, events in enumerate(starts) if any(map(_unix_s, events))]
    for fall in falls:
        begun = [at for at, events in enumerate(starts) if events[0]["seq"] <= fall["event_seq"]]
        for at in begun[-1:] or dated[: bool(fall["time"])]:
            shares[at].append(fall)
    return shares, len(falls) - sum(map(len, shares))


def _run_of(events: list[Entry], falls: list[Entry]) -> Run:
    """The first entry with a time also dates those from before the clock was set."""
    start_s = next((now - each["t"] for each in events + falls if (now := _unix_s(each))), 0)

    def time_of(entry: Entry) -> int:
        return int(_unix_s(entry) or start_s + entry["t"])

    records = [record for fall in falls if (record := record_of(fall, time_of(fall)))]
    return Run(bool(start_s), [(time_of(each), each) for each in events], records=records)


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
