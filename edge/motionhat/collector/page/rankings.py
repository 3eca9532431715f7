"""The four rankings. Each has the worst first."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from motionhat.collector.page.sums import Named, Sums
from motionhat_core.box.comfort import comfort_in_words

# Over less than this, a single event would make an absurd rate.
_LEAST_RATED_M = 1000
# With less driving a figure is mostly chance, so it gets no rank.
_LEAST_RANKED_M = 10_000
_LEAST_RANKED_S = 600
_LEAST_RANKED_DRIVES = 5


class Column(NamedTuple):
    """`name` heads it in CSV, and `title` on the page. `digits` is None for words."""

    name: str
    title: str
    digits: int | None
    value: Callable[[Sums], Any]


class Row(NamedTuple):
    """`names` are a device's id, or a stretch's two stops."""

    rank: int | None
    names: tuple[str, ...]
    values: list[Any]

    @property
    def figure(self) -> float | None:
        return self.values[0]


class Ranking(NamedTuple):
    """It ranks by its first column, among those that have driven `enough`."""

    title: str
    note: str
    of_vehicles: bool
    enough: Callable[[Sums], bool]
    columns: tuple[Column, ...]

    @property
    def header(self) -> tuple[str, ...]:
        names = ("device",) if self.of_vehicles else ("from", "to")
        return ("rank", *names, *(column.name for column in self.columns))

    def rows(self, named: Named, limit: int | None = None) -> list[Row]:
        """Equal figures share a rank."""
        ordered = []
        for names, sums in named.items():
            figure = _cell(self.columns[0], sums)
            unranked = figure is None or not self.enough(sums)
            ordered.append((unranked, math.inf if figure is None else -figure, names))
        rows: list[Row] = []
        for place, (unranked, _, names) in enumerate(sorted(ordered)[:limit], 1):
            values = [_cell(column, named[names]) for column in self.columns]
            rank = rows[-1].rank if rows and rows[-1].figure == values[0] else place
            rows.append(Row(None if unranked else rank, names, values))
        return rows


def harsh_per_100_km(sums: Sums) -> float | None:
    rated = sums.distance_m >= _LEAST_RATED_M
    return 100_000 * sums.measured_harsh / sums.distance_m if rated else None


def rms_mps2(sums: Sums) -> float | None:
    return math.sqrt(sums.squares / sums.comfort_s) if sums.comfort_s else None


def _comfort(sums: Sums) -> str | None:
    rms = rms_mps2(sums)
    return None if rms is None else comfort_in_words(round(1000 * rms))


def _cell(column: Column, sums: Sums) -> Any:
    value = column.value(sums)
    return value if value is None or column.digits is None else round(value, column.digits or None)


def _often_driven(sums: Sums) -> bool:
    return sums.drives >= _LEAST_RANKED_DRIVES


_DRIVES = Column("drives", "Drives", 0, lambda sums: sums.drives)
RANKINGS = {
    "vehicles-harsh": Ranking(
        "Vehicles by harsh events",
        "Braking, acceleration and cornering; bumps are the road's. The rate leaves out what was "
        f"driven without GPS. Under {_LEAST_RANKED_M // 1000} km there is no rank.",
        True,
        lambda sums: sums.distance_m >= _LEAST_RANKED_M,
        (
            Column("harsh_per_100_km", "Per 100 km", 1, harsh_per_100_km),
            Column("gps_km", "km by GPS", 1, lambda sums: sums.distance_m / 1000),
            Column("harsh_with_gps", "Events with GPS", 0, lambda sums: sums.measured_harsh),
            Column("harsh", "All events", 0, lambda sums: sums.harsh),
        ),
    ),
    "vehicles-comfort": Ranking(
        "Vehicles by comfort",
        "Weighted RMS acceleration while driving, on the scale of ISO 2631-1, the least "
        f"comfortable first. Under {_LEAST_RANKED_S // 60} minutes there is no rank.",
        True,
        lambda sums: sums.comfort_s >= _LEAST_RANKED_S,
        (
            Column("comfort_mps2", "m/s²", 3, rms_mps2),
            Column("comfort", "Comfort", None, _comfort),
            Column("hours", "Hours", 2, lambda sums: sums.comfort_s / 3600),
        ),
    ),
    "stretches-roughness": Ranking(
        "Stretches by roughness",
        "Vertical weighted RMS acceleration, of all vehicles together. "
        f"Under {_LEAST_RANKED_DRIVES} drives there is no rank.",
        False,
        _often_driven,
        (
            Column("vertical_mps2", "m/s²", 3, rms_mps2),
            Column("bumps_per_drive", "Bumps a drive", 2, lambda sums: sums.bumps / sums.drives),
            _DRIVES,
        ),
    ),
    "stretches-harsh": Ranking(
        "Stretches by harsh events",
        "Braking, acceleration and cornering, of all vehicles together. "
        f"Under {_LEAST_RANKED_DRIVES} drives there is no rank.",
        False,
        _often_driven,
        (
            Column("harsh_per_100_drives", "Per 100 drives", 1, lambda s: 100 * s.harsh / s.drives),
            Column("harsh", "Events", 0, lambda sums: sums.harsh),
            _DRIVES,
        ),
    ),
}
