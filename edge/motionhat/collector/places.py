"""The stop at which a leg ends.

Where a device names its stops, any other halt lies on the way. Where it sends only positions,
each halt is a stop, and those near one another are the same.
"""

from collections.abc import Sequence

from motionhat.collector.rows import Row
from motionhat.collector.store import Store
from motionhat.places.position import METRES_A_DEGREE, Position
from motionhat.places.stop_names import NEAR_M

_COLUMNS = ("place", "name", "lat", "lon", "last_at")
_RENEW = """ON CONFLICT (place) DO UPDATE SET name = excluded.name, last_at = excluded.last_at
    WHERE excluded.last_at > places.last_at"""
_NAMING = """SELECT devices.device FROM wanted CROSS JOIN devices
    WHERE devices.device = wanted.device AND names_stops"""
_AROUND = "SELECT lat, lon, place FROM places WHERE lat BETWEEN ? AND ? AND name IS NULL"


def find_places(store: Store, records: Sequence[Row]) -> None:
    """Set each record's `place`. Only a leg has one."""
    for row in records:
        row.fields["place"] = None
    legs = [row for row in records if row.message.kind == "leg"]
    known = set(store.rows_for("device", {(leg.series.device,) for leg in legs}, _NAMING))
    naming = known | {(leg.series.device,) for leg in legs if _given_place(leg)}
    store.many("UPDATE devices SET names_stops = TRUE WHERE device = ?", list(naming - known))
    visits = {}
    for leg in legs:
        lat, lon, place = leg.fields.get("lat"), leg.fields.get("lon"), _given_place(leg)
        name = leg.fields.get("name") or place
        if lat is not None and lon is not None and (leg.series.device,) not in naming:
            place = _place_at(store, Position(lat, lon))
        if place:
            leg.fields["place"] = place
            visits[place] = (place, name, lat, lon, leg.message.at)
    store.insert("places", _COLUMNS, list(visits.values()), _RENEW)


def _given_place(leg: Row) -> str | None:
    return leg.fields.get("stop_id") or leg.fields.get("name") or None


def _place_at(store: Store, here: Position) -> str:
    reach = NEAR_M / METRES_A_DEGREE
    around = store.rows(_AROUND, [here.lat - reach, here.lat + reach])
    distances = [(here.metres_to(lat, lon), place) for lat, lon, place in around]
    if distances and min(distances)[0] <= NEAR_M:
        return str(min(distances)[1])
    place = f"{here.lat:.5f}, {here.lon:.5f}"
    store.insert("places", _COLUMNS, [(place, None, *here[:2], 0)], "ON CONFLICT DO NOTHING")
    return place
