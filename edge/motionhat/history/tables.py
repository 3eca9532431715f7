"""A history as tables for the terminal."""

from datetime import datetime
from typing import Any

from motionhat.base.text import printable
from motionhat.history.rows import Row, rows_of
from motionhat.history.timeline import History
from motionhat.replay.summary import clock

# Each table's headings, and the field under each.
_ON_FOOT = {"steps": "steps", "floors": "floors"}
_DRIVING = {"top km/h": "top_speed_mps", "mean km/h": "mean_speed_mps", "incidents": "incidents"}
_COMFORT = {"m/s2": "comfort_mps2", "comfort": "comfort"}
_PLACE = {"lat": "lat", "lon": "lon"}
_COLUMNS = {
    "segments": {"activity": "activity", **_ON_FOOT, "km": "distance_m"},
    "trips": {"mode": "mode", "stops": "stops", **_ON_FOOT, "km": "distance_m", **_DRIVING},
    "stops": {"km from last": "distance_m", "name": "name"},
    "legs": {"km": "distance_m", "top km/h": "top_speed_mps", **_COMFORT, "to": "name"},
    "incidents": {
        "kind": "kind",
        "peak m/s2": "peak_mps2",
        "seconds": "duration_s",
        "km/h": "speed_mps",
    },
    "falls": {"type": "type", "after s": "duration_s", "confidence": "confidence"},
    "traces": {"km/h": "speed_mps", "mg": "motion_mg", "Pa": "pressure_pa", **_PLACE},
}
_DIGITS = {"comfort_mps2": 2, "peak_mps2": 1, "duration_s": 1, "lat": 5, "lon": 5}
_WORDS = ("start", "end", "activity", "mode", "name", "to", "kind", "comfort", "type")


def as_tables(history: History, kinds: tuple[str, ...]) -> str:
    return "\n\n".join(_table(history, kind) for kind in kinds) + "\n"


def moment(time: int, dated: bool) -> str:
    return f"{datetime.fromtimestamp(time):%Y-%m-%d %H:%M:%S}" if dated else f"+{clock(time)}"


def cells_of(history: History, kind: str, rows: list[Row]) -> tuple[list[str], list[list[str]]]:
    """The headings of a list, and the text under them for each of `rows`."""
    of_a_box = all(timeline.is_box for timeline in history.timelines)
    left_out = [*(_ON_FOOT if of_a_box else _DRIVING if kind == "trips" else ())]
    if not any(row.fields.get("name") for row in rows):
        left_out += ("name", "to")
    columns = {name: field for name, field in _COLUMNS[kind].items() if name not in left_out}
    times = ["start"] if kind in ("incidents", "falls") else ["start", "end", "duration"]
    cells = [
        _times(row)[: len(times)] + [_cell(row.fields, field) for field in columns.values()]
        for row in rows
    ]
    return [*times, *columns], cells


def _table(history: History, kind: str) -> str:
    from tabulate import tabulate  # here, as it is slow to load and a report needs only the cells

    if not (rows := list(rows_of(history, kind))):
        return f"No {kind}."
    headings, cells = cells_of(history, kind, rows)
    sides = ["left" if name in _WORDS else "right" for name in headings]
    table = tabulate(cells, headings, "plain", colalign=sides, disable_numparse=True)
    return f"{kind.capitalize()}\n{table}"


def _times(row: Row) -> list[str]:
    end = moment(row.end, row.dated).rpartition(" ")[2]
    return [moment(row.start, row.dated), end, clock(row.end - row.start)]


def _cell(fields: dict[str, Any], name: str) -> str:
    value = fields[name]
    if name in _ON_FOOT:
        return "-" if value is None else str(value or "")
    if value is None:
        return ""
    if name == "activity" and (detail := fields["vehicle"] or fields["posture"]):
        return printable(f"{value} ({detail})")
    if isinstance(value, str):
        return printable(value)
    if name == "distance_m":
        is_short = fields["distance_at_least"]
        return f"at least {value // 10 / 100:.2f}" if is_short else f"{value / 1000:.2f}"
    return f"{value * 3.6 if name.endswith('speed_mps') else value:.{_DIGITS.get(name, 0)}f}"
