"""The stop at which a leg ends.

Where a device names its stops, any other halt lies on the way. Where it sends only positions,
each halt is a stop, and those near one another are the same.
"""

from collections.abc import Sequence

from motionhat.collector.rows import Row
from motionhat.collector.store import Store
from motionhat.places.position import METRES_A_DEGREE, Position
from motionhat.places.stop_names import NEAR_M

_COLUMNS = ("place", "name", "lat", "lon")
_RENAME = """ON CONFLICT (place) DO UPDATE SET name = excluded.name
    WHERE places.name <> excluded.name"""
_NAMING = """SELECT devices.device FROM wanted CROSS JOIN devices
    WHERE devices.device = wanted.device AND names_stops"""
_AROUND = """SELECT place, lat, lon FROM places
    WHERE lat BETWEEN ? AND ? AND name IS NULL ORDER BY place"""


def find_places(store: Store, records: Sequence[Row]) -> None:
    """Set each record's `place`. Only a leg has one."""
    named, unnamed, naming = {}, [], set()
    for row in records:
        fields, device = row.fields, row.series.device
        place = fields.get("stop_id") or fields.get("name")
        fields["place"] = None
        if fields["topic"] == "leg" and place:
            fields["place"] = place
            named[place] = (
                place,
                fields.get("name") or place,
                fields.get("lat"),
                fields.get("lon"),
            )
            naming.add((device,))
        elif fields["topic"] == "leg" and fields.get("lat") is not None:
            unnamed.append(row)
    store.insert("places", _COLUMNS, list(named.values()), _RENAME)
    known = set(store.rows_for("device", naming | {(r.series.device,) for r in unnamed}, _NAMING))
    store.many("UPDATE devices SET names_stops = TRUE WHERE device = ?", list(naming - known))
    known |= naming
    for row in unnamed:
        if (row.series.device,) not in known:
            row.fields["place"] = _place_at(store, Position(row.fields["lat"], row.fields["lon"]))


def _place_at(store: Store, here: Position) -> str:
    reach = NEAR_M / METRES_A_DEGREE
    around = store.rows(_AROUND, [here.lat - reach, here.lat + reach])
    distances = [(here.metres_to(lat, lon), place) for place, lat, lon in around]
    if distances and min(distances)[0] <= NEAR_M:
        return str(min(distances)[1])
    place = f"{here.lat:.5f}, {here.lon:.5f}"
    store.insert("places", _COLUMNS, [(place, None, here.lat, here.lon)], "ON CONFLICT DO NOTHING")
    return place
