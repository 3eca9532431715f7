"""Each page of `motionhat serve`, over HTTP, with a simulated year of 100 buses stored."""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from pathlib import Path
from urllib.request import urlopen

from benchmarks.collector import _stores
from benchmarks.figures import TIMED, Figures, cost, detail
from benchmarks.fleet_year import fill
from motionhat.collector.store import open_store
from support.broker import Broker
from support.collecting import Serve

__all__ = ["pages"]

_TRIES = 5
_READERS = 6
# A smaller time would make a bound that any hiccup breaks.
_JITTER_S = 0.05


def pages(scratch: Path, database: str = "", store: str = "", *, days: int = 365) -> Figures:
    """Filling a year takes 12 GB and many minutes; --store takes one that is already filled."""
    if store:
        yield from _measure("postgresql" if "://" in store else "sqlite", scratch, store)
        return
    for name, folder, address, _ in _stores(scratch, database):
        with open_store(address, create=True) as empty:
            fill(empty, days=days)
        yield from _measure(name, folder, address)


def _paths(address: str) -> dict[str, str]:
    """`{}` stands for a bus, so that each try can read rows that no cache holds."""
    with open_store(address) as store:
        [(first, last)] = store.rows("SELECT MIN(day), MAX(day) FROM vehicle_days")
    # Of the two weeks that the last eight days touch, this one has more of them.
    in_a_busy_week = date.fromisoformat(last) - timedelta(3)
    year = f"?from={first}&to={last}"
    return {
        "now": "",
        "day": f"device?id={{}}&date={last}",
        "week": f"device?id={{}}&date={in_a_busy_week}&span=week",
        "fleet_week": f"fleet?to={last}",
        "fleet_year": f"fleet{year}",
        "stretches_year": f"fleet/stretches-roughness{year}",
        "csv_year": f"fleet/stretches-harsh.csv{year}",
    }


def _measure(name: str, folder: Path, address: str) -> Figures:
    paths = _paths(address)
    with Broker(folder) as broker, Serve(folder, "--mqtt", broker.url, "--store", address) as serve:

        def seconds(path: str, bus: int) -> float:
            url, began = serve.page_url() + path.format(f"bus-{bus}"), time.monotonic()
            with urlopen(url, timeout=120) as answer:
                page = answer.read()
            assert b"site-empty" not in page, f"{path} is empty"
            return time.monotonic() - began

        for page, path in paths.items():
            tries, cpu_s = [], serve.cpu_s()
            for bus in range(_TRIES):
                time.sleep(0.6 * (page == "now"))  # It is shared for half a second.
                tries.append(seconds(path, bus))
            median_s = max(statistics.median(tries), _JITTER_S)
            yield cost(f"{name}.{page}.median", median_s, "s at most", 2, 1, TIMED)
            yield detail(f"{name}.{page}.slowest", max(tries), "s", 2)
            cpu_s = (serve.cpu_s() - cpu_s) / _TRIES
            yield detail(f"{name}.{page}.cpu", cpu_s, "s, in the collector", 2)
        with ThreadPoolExecutor(_READERS) as readers:
            for path in paths["week"], paths["fleet_year"]:
                list(readers.map(seconds, [path] * _READERS, range(_READERS)))
        yield cost(f"{name}.memory", serve.peak_mb(), f"MB, with {_READERS} readers", 0, 150, 0.2)
