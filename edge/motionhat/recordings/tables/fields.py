"""Which columns may hold which sensor, from their names, the file's name and the user's word."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from operator import le
from typing import NamedTuple

from motionhat.base.text import printable
from motionhat.recordings.layouts import Layout
from motionhat.recordings.names import LOOSE, VECTORS, Column, kind_of, recognise, without_brackets
from motionhat.recordings.numbers import is_missing, is_number, parse_number
from motionhat.recordings.options import ROLES, ReadOptions
from motionhat.recordings.tables.clock import as_clock
from motionhat.recordings.units import factor, squash

BY_VALUES = 2 * LOOSE  # the rank of columns that only their values speak for
_JUDGED_CELLS = 100


class Field(NamedTuple):
    """One sensor's columns."""

    sensor: str
    indices: tuple[int, ...]
    factor: float | None = None  # to our unit; None if nothing says
    rank: int = 0
    device: str = ""


Fields = dict[str, list[Field]]  # each sensor's candidates, the best first


def describe(header: Sequence[str]) -> str:
    if not any(header):
        return "it has no header"
    return f"its headers are {printable(', '.join(header), 160)}"


def columns_flag(field: Field) -> str:
    roles = zip(ROLES[kind_of(field.sensor)], field.indices, strict=True)
    return ",".join(f"{role}={at + 1}" for role, at in roles)


def _find_named(header: Sequence[str], name: str) -> int:
    for form in str.strip, squash, lambda text: squash(without_brackets(text)):
        found = [at for at, cell in enumerate(header) if form(name) and form(cell) == form(name)]
        if len(found) > 1:
            raise ValueError(f"several columns are called {printable(name)!r}; give its number")
        if found:
            return found[0]
    if name.isdecimal() and len(name) < 5 and 1 <= int(name) <= len(header):
        return int(name) - 1
    raise ValueError(f"no column {printable(name)!r} ({describe(header)}); mend --columns")


def _named_field(header: Sequence[str], kind: str, names: Sequence[str]) -> Field:
    indices = tuple(_find_named(header, name) for name in names)
    if len(set(indices)) < len(indices):
        raise ValueError("--columns names one column for two axes; give each its own")
    last_words = (re.split(r"[(\[_ ]", header[at].strip(" )]"))[1:][-1:] for at in indices)
    scales = {factor(kind, words[0]) if words else None for words in last_words}
    scale = scales.pop() if len(scales) == 1 else None
    known = recognise(header[indices[0]])
    if known and kind_of(known.sensor) == kind:
        return Field(kind, indices, scale or known.factor, device=known.device)
    return Field(kind, indices, scale)


def _columns(header: Sequence[str]) -> list[Column | None]:
    """In "Gyro X, Y, Z" the first name speaks for all three."""
    columns = list(map(recognise, header))
    for at in range(len(columns) - 2):
        x, y, z = columns[at : at + 3]
        if x and y and z and x.axis + y.axis + z.axis == "xyz":
            if x.sensor != "bare" and y.sensor == z.sensor == "bare":
                columns[at + 1 : at + 3] = (
                    x._replace(axis=each.axis, factor=each.factor or x.factor) for each in (y, z)
                )
            elif z.factor and x._replace(axis="y") == y and not x.factor:  # "X, Y, Z (deg/s)"
                columns[at : at + 2] = z._replace(axis="x"), z._replace(axis="y")
    return columns


def _recognised(header: Sequence[str], taken: set[int]) -> Fields:
    groups: dict[tuple[str, int, str], dict[str, list[tuple[int, Column]]]] = {}
    for at, column in enumerate(_columns(header)):
        if column and at not in taken:
            key = column.sensor, max(column.rank, LOOSE - 1), column.device
            groups.setdefault(key, defaultdict(list))[column.axis].append((at, column))
    fields: Fields = defaultdict(list)
    for (sensor, _, device), axes in groups.items():
        ordered = (
            sorted(axes[axis], key=lambda found: (found[1].rank, found[1].factor is None))
            for axis in ([""] if "" in axes else "xyz")
        )
        for members in zip(*ordered, strict=False):
            scales = {column.factor for _, column in members if column.factor}
            if len(scales) > 1 and sensor in VECTORS | {"bare": ""} and not fields[sensor]:
                raise ValueError("the three axes have different units; give them all the same")
            if len(scales) < 2:
                indices, rank = tuple(at for at, _ in members), members[0][1].rank
                fields[sensor].append(
                    Field(sensor, indices, min(scales, default=None), rank, device)
                )
    for found in fields.values():
        found.sort(key=lambda field: (field.rank, field.factor is None))
    return {sensor: found for sensor, found in fields.items() if found}


def _rename(fields: Fields, old: str, new: str) -> None:
    if old in fields and new not in fields:
        fields[new] = [field._replace(sensor=new) for field in fields.pop(old)]


def _apply_file_name(fields: Fields, header: Sequence[str], sensor: str | None) -> None:
    """Apps give several sensors the same header, so only the file's name tells them apart."""
    if sensor in ("linear", "gravity"):
        _rename(fields, "accel", sensor)
    if sensor == "other":
        fields.pop("other", None)
    if sensor and sensor in (*VECTORS, "other"):
        _rename(fields, "bare", sensor)
        _rename(fields, "unknown", sensor)
    if sensor == "label" and "text" in (names := list(map(squash, header))):
        fields["label"] = [Field("label", (names.index("text"),))]


def _plain_numbers(cells: Sequence[str]) -> list[float]:
    """Nothing unless nearly all are numbers."""
    numbers = [parse_number(cell, ".") or 0.0 for cell in cells if is_number(cell)]
    return numbers if len(numbers) > 0.9 * len(cells) else []


def _by_values(columns: Mapping[int, Sequence[str]], sensor: str | None, has_time: bool) -> Fields:
    """What columns without a known name may be: a time only rises, and axes stand together."""
    times, values = [], []
    for at, cells in columns.items():
        cells = [cell for cell in cells[:_JUDGED_CELLS] if not is_missing(cell)]
        numbers = _plain_numbers(cells)
        rises = (
            len(set(numbers)) > 1 and sum(map(le, numbers, numbers[1:])) > 0.9 * len(numbers) - 1
        )
        if rises or (cells and all(map(as_clock, cells[-3:]))):
            times.append(Field("time", (at,), rank=BY_VALUES))
        if numbers and (not rises or (sensor == "pressure" and at == max(columns))):
            values.append((at, len(set(numbers)) > 1))
    # A constant column left of the time is the number of a person or a trial, and no axis.
    first_time = times[0].indices[0] if times and not has_time else -1
    places = [at for at, varies in values if varies or at > first_time]
    step = 1 if len(places) % 3 else 3
    triples = [
        tuple(places[at : at + 3])
        for at in range(0, len(places) - 2, step)
        if places[at + 2] - places[at] == 2
    ]
    fields = {"time": times}
    if sensor == "pressure":
        fields[sensor] = [Field(sensor, (at,), rank=BY_VALUES) for at in places[:1]]
    else:
        sensor = sensor if sensor and sensor in VECTORS else "unknown"
        # Gravity will tell which three are an accelerometer's, and nothing tells for the others.
        triples = triples if sensor in ("total", "accel", "unknown") else triples[:1]
        fields[sensor] = [Field(sensor, each, rank=BY_VALUES) for each in triples]
    return fields


def assign(
    header: Sequence[str],
    sample: Sequence[Sequence[str]],
    sensor: str | None,
    layout: Layout,
    options: ReadOptions,
) -> Fields:
    """The fields of a table whose own name suggests `sensor`. Raises ValueError."""
    said = {
        kind: [options.columns[role] for role in roles]
        for kind, roles in ROLES.items()
        if roles[0] in options.columns
    }
    if options.rate_hz:
        said["time"] = ["none"]
    named = {
        kind: [_named_field(header, kind, names)]
        for kind, names in said.items()
        if names[0].lower() != "none"
    }
    taken = {at for found in named.values() for at in found[0].indices}
    # Columns that --columns replaces are skipped, so that their faults cause no refusal.
    taken |= {at for at, c in enumerate(_columns(header)) if c and kind_of(c.sensor) in said}
    fields = _recognised(header, taken)
    _apply_file_name(fields, header, sensor)
    # A plain status may be anything's, and some apps always count 0 satellites.
    for field in fields.pop("fix", ()):
        name, cells = squash(header[field.indices[0]]), set(map(squash, sample[field.indices[0]]))
        if cells - {"", "0"} if "sat" in name else name != "status" or cells <= {"", "a", "v"}:
            fields.setdefault("fix", []).append(field)
    if "latitude" in fields and "longitude" in fields:
        indices = fields["latitude"][0].indices + fields["longitude"][0].indices
        fields["position"] = [Field("position", indices, 1)]
    if layout.gravity == "never":
        _rename(fields, "accel", "linear")
    nameless = {
        at: sample[at] for at, name in enumerate(header) if at not in taken and not recognise(name)
    }
    has_time = "time" in fields or "time" in named
    for each, found in _by_values(nameless, sensor, has_time).items():
        if found and kind_of(each) not in said and (each == "time" or each not in fields):
            fields[each] = fields.get(each, []) + found
    return {
        each: [field._replace(factor=_factor_of(field, layout, options)) for field in found]
        for each, found in (fields | named).items()
    }


def _factor_of(field: Field, layout: Layout, options: ReadOptions) -> float | None:
    kind = kind_of(field.sensor)
    if kind in options.units:
        return factor(kind, options.units[kind])
    # A gyroscope's readings may rule out its layout's unit, so signals/gyroscope.py chooses it.
    usual = "" if kind == "gyro" else layout.units.get(field.sensor) or layout.units.get(kind, "")
    return field.factor or factor(kind, usual)
