"""The tables in JSON: lists of records, lists of rows, or a list for each column, at any depth."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

from motionhat.base.errors import MotionhatError
from motionhat.recordings.containers.parts import Part, Parts
from motionhat.recordings.files import File
from motionhat.recordings.limits import MAX_JSON_CHARS, MAX_JSON_VALUES
from motionhat.recordings.names import recognise, sensor_of_part
from motionhat.recordings.notes import Notes
from motionhat.recordings.numbers import is_number

_KIND_KEYS = ("sensor", "sensor_type", "sensorType", "sensor_name", "sensorName", "type", "name")
_LONGEST_VALUE = 16  # a shorter list, such as a matrix, is one value and not a column
_BETWEEN = re.compile(r"(?:[\s,\]]|(?:```|//).*)*+")  # comments and Markdown's fences too
_LIST_OF_RECORDS = re.compile(r"\[\s*(?=[{\[])")


def is_json(start: str) -> bool:
    return bool(re.match(r'(?:\s|(?:```|//).*)*+(?:\{\s*["}]|\[\s*[{\[\]])', start))


def _values(file: File, notes: Notes) -> Iterator[Any]:
    """The items of an outer list, or the documents one after another, without holding them all."""
    decoder = json.JSONDecoder(strict=False)
    pieces = file.pieces(notes)
    text, at, ended, count = "", 0, False, 0
    while True:
        at = _BETWEEN.match(text, at).end()  # type: ignore[union-attr]
        if opening := _LIST_OF_RECORDS.match(text, at):
            at = opening.end()
            continue
        try:
            value, at = decoder.raw_decode(text, at)
        except json.JSONDecodeError as error:
            runs_out = error.pos > len(text) - 10 or error.msg.startswith("Unterminated")
            if ended and runs_out and count:
                if at < len(text):
                    notes.say("left out the last record, which is cut short")
                return
            if ended or not runs_out:
                state = "damaged at its end" if runs_out else f"damaged in record {count + 1}"
                raise MotionhatError(
                    f"{file.name} is JSON that is {state}; export it again"
                ) from None
            more = [text[at:]]
            size, values = len(more[0]), sum(map(more[0].count, ",[{"))
            if size >= MAX_JSON_CHARS or values >= MAX_JSON_VALUES:
                raise MotionhatError(
                    f"{file.name} has a JSON object of over {MAX_JSON_CHARS >> 20} MB or "
                    f"{MAX_JSON_VALUES:,} values, the limit; export it as CSV or a list of records"
                ) from None
            # Doubling keeps the repeated attempts at one large object linear.
            while (
                size <= min(2 * len(more[0]), MAX_JSON_CHARS)
                and values < MAX_JSON_VALUES
                and not ended
            ):
                piece = next(pieces, None)
                ended = piece is None
                more.append(piece or "")
                size, values = size + len(more[-1]), values + sum(map(more[-1].count, ",[{"))
            text, at = "".join(more), 0
        else:
            count += 1
            yield value


class _Context(NamedTuple):
    """What the objects around a list say of it."""

    name: str = ""
    cells: dict[str, str] = {}  # noqa: RUF012
    header: list[str] = []  # noqa: RUF012


def _is_plain(values: list[Any]) -> bool:
    return set(map(type, values)).isdisjoint((dict, list))


def _as_text(value: Any) -> str:
    return "" if value is None else str(value)


def _role(key: str) -> str:
    column = recognise(key)
    return ("axis" if column.axis else column.sensor) if column else ""


def _flatten(value: Any, key: str, cells: dict[str, str], lists: dict[str, list[Any]]) -> None:
    if isinstance(value, dict):
        items = list(value.values())
        # pandas keys its rows by number, and some databases by id.
        many = len(items) > _LONGEST_VALUE
        if many and (all(map(str.isdecimal, value)) or all(isinstance(i, dict) for i in items)):
            _flatten(items, key, cells, lists)
        else:
            for inner, item in value.items():
                _flatten(item, f"{key}.{inner}" if key else inner, cells, lists)
    elif not isinstance(value, list):
        cells[key] = _as_text(value)
    elif len(value) == 3 and _role(key) != "axis" and all(map(_is_numeric, value)):
        cells.update({f"{key}.{axis}": str(item) for axis, item in zip("xyz", value, strict=True)})
    elif value:
        lists[key] = value


def _is_numeric(value: Any) -> bool:
    return isinstance(value, str | int | float) and is_number(str(value))


def _as_header(items: list[Any]) -> list[str]:
    """From a list of names, or of objects with a name and a unit."""
    if all(isinstance(item, dict) and isinstance(item.get("name"), str) for item in items):
        units = (item.get("units") or item.get("unit") for item in items)
        items = [i["name"] + (f" ({u})" if u else "") for i, u in zip(items, units, strict=True)]
    is_header = all(isinstance(item, str) and not is_number(item) for item in items)
    return items if is_header and len(set(items)) == len(items) else []


class _Walker:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._count = 0

    def walk(self, value: Any, context: _Context) -> None:
        self._parts.check_progress()
        if isinstance(value, dict):
            self._object(value, context)
        elif isinstance(value, Iterator) or (isinstance(value, list) and not _is_plain(value)):
            for item in value:
                self.walk(item, context)
        elif isinstance(value, list) and len(value) == len(context.header):
            self._record(dict(zip(context.header, map(_as_text, value), strict=True)), context)
        elif isinstance(value, list) and value:
            self._parts.add_row(self._open(context), self._count, list(map(_as_text, value)))

    def _object(self, value: dict[str, Any], context: _Context) -> None:
        cells: dict[str, str] = {}
        lists: dict[str, list[Any]] = {}
        _flatten(value, "", cells, lists)
        kinds = (key for key in _KIND_KEYS if sensor_of_part(cells.get(key, ""))[0])
        kind = next(kinds, None)
        name = cells.pop(kind) if kind else context.name
        headers = {key: _as_header(items) for key, items in lists.items() if not _role(key)}
        headers = {key: names for key, names in headers.items() if any(map(_role, names))}
        series = {
            key: items
            for key, items in lists.items()
            if key not in headers or (isinstance(items[0], dict) and len(items[0]) > 2)
            if len(items) > _LONGEST_VALUE or _role(key) or not _is_plain(items)
        }
        if cells and (not series or "axis" in map(_role, cells)):
            self._record(cells, context._replace(name=name))
        around = context.cells | cells
        for key, items in self._joined(series).items():
            keeps_name = kind or (sensor_of_part(name)[0] and not sensor_of_part(key)[0])
            width = len(items[0]) if isinstance(items, list) and type(items[0]) is list else None
            header = next((names for names in headers.values() if len(names) == width), [])
            self.walk(items, _Context(name if keeps_name else key, around, header))

    @staticmethod
    def _joined(series: dict[str, list[Any]]) -> dict[str, Iterable[Any]]:
        """Lists of one length are the columns of one table, if any of them is of plain values."""
        by_length = defaultdict(list)
        for key, items in series.items():
            by_length[len(items)].append(key)
        tables: dict[str, Iterable[Any]] = {}
        for keys in by_length.values():
            named = [key for key in keys if _role(key) or sensor_of_part(key)[0]]
            if any(_is_plain(series[key]) for key in named):
                rows = zip(*(series[key] for key in keys), strict=True)
                axis = min(named, key=lambda key: _role(key) != "axis")
                name = "columns" if len(by_length) == 1 else axis
                tables[name] = map(dict, map(partial(zip, keys), rows))
            else:
                tables |= {key: series[key] for key in keys if not _is_plain(series[key])}
        return tables

    def _record(self, cells: dict[str, str], context: _Context) -> None:
        if context.cells:  # a batch's time or label is that of each of its samples
            lacking = {"time", "label"}.difference(map(_role, cells))
            cells = cells | {k: v for k, v in context.cells.items() if _role(k) in lacking}
        self._parts.add_record(self._open(context), self._count, cells)

    def _open(self, context: _Context) -> str:
        self._count += 1
        if context.name not in self._parts:
            about = [f"{key}: {value}" for key, value in context.cells.items()]
            self._parts.start(context.name, about)
        return context.name


def read_json(file: File) -> list[Part]:
    parts = Parts(file)
    walker = _Walker(parts)
    try:
        for value in _values(file, parts.notes):
            walker.walk(value, _Context())
    except RecursionError:
        raise MotionhatError(f"{file.name} is nested too deeply; export it as CSV") from None
    except ValueError:
        raise MotionhatError(
            f"{file.name} has a number thousands of digits long; mend it"
        ) from None
    return parts.finish()
