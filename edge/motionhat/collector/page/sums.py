"""A period's sums for each vehicle and each stretch, from the store's sums of days."""

from typing import NamedTuple

from motionhat.collector.page.periods import Period
from motionhat.collector.store import Store


class Sums(NamedTuple):
    """`distance_m` is what GPS measured, and `measured_harsh` the harsh events on those metres.

    `squares` adds up each leg's squared RMS times its seconds, and `comfort_s` those seconds. A
    vehicle's RMS is of the whole vibration, and a stretch's of the vertical part.
    """

    harsh: int = 0
    comfort_s: float = 0
    squares: float = 0
    # Only of a vehicle.
    driving_s: float = 0
    distance_m: float = 0
    measured_harsh: int = 0
    # Only of a stretch.
    drives: int = 0
    bumps: int = 0


# By a device's id, or by a stretch's two stops.
Named = dict[tuple[str, ...], Sums]

_VEHICLES = """
    SELECT device, SUM(harsh), SUM(comfort_s), SUM(comfort_sum),
        SUM(driving_s), SUM(distance_m), SUM(measured_harsh)
    FROM vehicle_days WHERE day BETWEEN ? AND ? GROUP BY device
"""
# By name, since GPS cannot tell apart the platforms of one stop.
_STRETCHES = """
    SELECT COALESCE(origin.name, from_stop), COALESCE(destination.name, to_stop),
        SUM(harsh), SUM(comfort_s), SUM(squares), 0, 0, 0, SUM(drives), SUM(bumps)
    FROM (
        SELECT from_stop, to_stop, SUM(harsh) AS harsh, SUM(comfort_s) AS comfort_s,
            SUM(vertical_sum) AS squares, SUM(passes) AS drives, SUM(bumps) AS bumps
        FROM stretch_days WHERE day BETWEEN ? AND ? GROUP BY from_stop, to_stop
    ) AS stretches
    JOIN places AS origin ON origin.place = from_stop
    JOIN places AS destination ON destination.place = to_stop
    WHERE drives > 0 GROUP BY 1, 2
"""


def vehicle_sums(store: Store, period: Period) -> Named:
    return _named(store, _VEHICLES, period, 1)


def stretch_sums(store: Store, period: Period) -> Named:
    return _named(store, _STRETCHES, period, 2)


def total(named: Named) -> Sums:
    return Sums(*map(sum, zip(*named.values(), strict=True)))


def _named(store: Store, query: str, period: Period, names: int) -> Named:
    rows = store.rows(query, [period.first.isoformat(), period.last.isoformat()])
    return {tuple(row[:names]): Sums(*row[names:]) for row in rows}
