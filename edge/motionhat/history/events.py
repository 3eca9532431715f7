"""Events as a device publishes them: as JSON, as CSV, or in a table."""

import json
from collections.abc import Sequence
from typing import Any

from motionhat.base.text import printable
from motionhat.history.formats import csv_text

Events = Sequence[dict[str, Any]]

_SHOWN = ("seq", "time", "t", "activity", "vehicle", "posture", "confidence", "steps")


def published(event: dict[str, Any], device: str, seq: int, time: str | None) -> dict[str, Any]:
    return {"device": device, "seq": seq, "t": float(event.pop("t")), "time": time, **event}


def as_json(events: Events) -> str:
    """One event a line."""
    return '{"events": [' + ",".join(f"\n{json.dumps(event)}" for event in events) + "\n]}\n"


def as_csv(events: Events) -> str:
    names = list(dict.fromkeys(name for event in events for name in event) or _SHOWN)
    return csv_text(names, ([event.get(name) for name in names] for event in events))


def as_table(events: Events) -> str:
    from tabulate import tabulate  # here, as it is slow to load and only this needs it

    if not events:
        return "No events.\n"
    rows = [[_cell(event.get(name)) for name in _SHOWN] for event in events]
    return f"Events\n{tabulate(rows, _SHOWN, 'plain', disable_numparse=True)}\n"


def _cell(value: object) -> str:
    return "" if value is None else printable(str(value))
