"""Each day's sums for a vehicle, and for a stretch between two stops.

They are a function of the stored records alone. A batch adds the difference that it makes to that
function, so neither the order of arrival nor a repeat can change them.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from motionhat.collector.rows import Row, Series
from motionhat.collector.store import Store
from motionhat.collector.tables import AMOUNTS, COUNTS, HARSH_KINDS
from motionhat_core.box.stops import LAYOVER_S

# A drive from one stop to the next that has more records than this is no stretch.
_LONGEST = 500
# A box holds a stop or an incident back for a while, so it may follow its leg by this many records.
_HELD = 12
# The pull that begins or ends a leg may be dated just outside it. Together they span no stop.
_EARLY_S, _LATE_S = 3, 2
# Multiples of its inverse add up exactly, in any order.
_GRAIN = 1 << 20
_SUMS = (*COUNTS, *AMOUNTS)
_KEYS = {"vehicle_days": ("device", "day"), "stretch_days": ("from_stop", "to_stop", "day")}


class _Record(NamedTuple):
    seq: int
    at: int
    t: float
    topic: str
    place: str | None
    kind: str | None
    duration_s: float
    distance_m: float | None
    distance_at_least: bool | None
    speed_mps: float | None
    comfort_mps2: float | None
    vertical_mps2: float | None


_ARRIVAL = """(SELECT {}(seq) FROM records WHERE device = wanted.device AND place IS NOT NULL
    AND journal_id = wanted.journal_id AND reuse = wanted.reuse AND seq BETWEEN {})"""
_EARLIER = _ARRIVAL.format("MAX", f"low - {_LONGEST + _HELD} AND low - {_HELD + 1}")
_LATER = _ARRIVAL.format("MIN", f"high + 1 AND high + {_LONGEST}")
# The records of every drive that the wanted ones may be part of.
_AROUND = f"""SELECT DISTINCT stored.device, stored.journal_id, stored.reuse,
    {", ".join(_Record._fields)} FROM wanted CROSS JOIN records AS stored
    WHERE stored.device = wanted.device AND stored.journal_id = wanted.journal_id
    AND stored.reuse = wanted.reuse
    AND seq >= COALESCE({_EARLIER}, low - {_HELD})
    AND seq <= COALESCE({_LATER}, high) + {_HELD}"""

Totals = dict[tuple, dict[str, float]]


def add_to_sums(store: Store, new: Sequence[Row], dated: Sequence[Row]) -> None:
    """Call it before the rows are written. Those in `dated` are stored, but without their time."""
    changed: dict[Series, list[int]] = defaultdict(list)
    for row in (*new, *dated):
        changed[row.series].append(row.seq)
    wanted = [(*series, *ends) for series, seqs in changed.items() for ends in _unbroken(seqs)]
    before: dict[Series, dict[int, _Record]] = {series: {} for series in changed}
    for found in store.rows_for("device, journal_id, reuse, low, high", wanted, _AROUND):
        before[found[:3]][found[3]] = _Record(*found[3:])  # type: ignore[index]
    after = {series: dict(records) for series, records in before.items()}
    for row in new:
        values = map(row.fields.get, _Record._fields[2:])
        after[row.series][row.seq] = _Record._make((row.seq, row.message.at, *values))
    for row in dated:
        after[row.series][row.seq] = after[row.series][row.seq]._replace(at=row.message.at)

    vehicles: Totals = defaultdict(lambda: dict.fromkeys(_SUMS, 0))
    stretches: Totals = defaultdict(lambda: dict.fromkeys(("passes", *_SUMS), 0))
    for series, seqs in changed.items():
        for sign, records in (-1, before[series]), (1, after[series]):
            for record in filter(None, map(records.get, seqs)):
                _add(vehicles[series.device, store.day_of(record.at)], sign, record)
            for stops, at, drive in _drives(records, sorted(seqs)):
                totals = stretches[*stops, store.day_of(at)]
                totals["passes"] += sign
                for record in drive:
                    _add(totals, sign, record)
    _save(store, "vehicle_days", vehicles, bool(dated))
    _save(store, "stretch_days", stretches, bool(dated))


def _unbroken(seqs: Iterable[int]) -> Iterator[tuple[int, int]]:
    present = set(seqs)
    firsts = sorted(seq for seq in present if seq - 1 not in present)
    return zip(firsts, sorted(seq for seq in present if seq + 1 not in present), strict=True)


def _drives(records: dict[int, _Record], changed: list[int]) -> Iterator[tuple[tuple, int, list]]:
    """Each whole drive between two stops that a changed record may be part of.

    With it come those stops, and when its last leg began.
    """
    arrivals = sorted(record for record in records.values() if record.place is not None)
    for origin, end in pairwise(arrivals):
        seqs = range(origin.seq, end.seq + 1)
        is_touched = bisect_left(changed, origin.seq) < bisect_right(changed, end.seq + _HELD)
        if not is_touched or origin.place == end.place or len(seqs) > _LONGEST:
            continue
        if not all(seq in records for seq in seqs):
            continue
        legs = [records[seq] for seq in seqs if records[seq].topic == "leg"]
        if _is_one_drive(legs):
            near = filter(None, map(records.get, range(origin.seq, end.seq + _HELD + 1)))
            others = [each for each in near if _is_on_the_way(each, legs[1].t, _end(end))]
            yield (origin.place, end.place), end.at, legs[1:] + others


def _end(record: _Record) -> float:
    return record.t + record.duration_s


def _is_one_drive(legs: list[_Record]) -> bool:
    """The first leg only leads to its start. A restart or a layover may hide any detour."""
    return all(a.t < b.t for a, b in pairwise(legs)) and all(
        b.t < _end(a) + LAYOVER_S for a, b in pairwise(legs[1:])
    )


def _is_on_the_way(record: _Record, left_t: float, arrived_t: float) -> bool:
    if record.topic == "stop":
        return left_t < record.t < arrived_t
    return record.topic == "incident" and left_t - _EARLY_S <= record.t < arrived_t + _LATE_S


def _add(totals: dict[str, float], sign: int, record: _Record) -> None:
    for name, value in _shares(record):
        totals[name] += sign * (value if name in COUNTS else round(value * _GRAIN) / _GRAIN)


def _shares(record: _Record) -> Iterator[tuple[str, float]]:
    seconds = record.duration_s
    if record.topic == "stop":
        yield from (("stops", 1), ("dwell_s", seconds))
    elif record.topic == "leg":
        yield from (("legs", 1), ("driving_s", seconds))
        if record.distance_m is not None:
            yield "distance_m", record.distance_m
            yield "measured_s", 0 if record.distance_at_least else seconds
        if record.comfort_mps2 is not None:
            yield "comfort_s", seconds
            yield "comfort_sum", seconds * record.comfort_mps2**2
            yield "vertical_sum", seconds * (record.vertical_mps2 or 0) ** 2
    elif record.kind == "bump":
        yield "bumps", 1
    else:
        yield from (("harsh", 1), ("measured_harsh", int(record.speed_mps is not None)))
        if record.kind in HARSH_KINDS:
            yield record.kind, 1


def _save(store: Store, table: str, changes: Totals, may_empty: bool) -> None:
    changes = {key: totals for key, totals in changes.items() if any(totals.values())}
    if not changes:
        return
    keys, names = _KEYS[table], list(next(iter(changes.values())))
    added = ", ".join(f"{name} = {table}.{name} + excluded.{name}" for name in names)
    rows = [(*key, *totals.values()) for key, totals in changes.items()]
    ending = f"ON CONFLICT ({', '.join(keys)}) DO UPDATE SET {added}"
    store.insert(table, (*keys, *names), rows, ending)
    if may_empty:
        is_empty = " AND ".join([*(f"{key} = ?" for key in keys), *(f"{n} = 0" for n in COUNTS)])
        store.many(f"DELETE FROM {table} WHERE {is_empty}", list(changes))
