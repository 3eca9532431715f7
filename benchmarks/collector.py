"""`motionhat serve` behind a real mosquitto, on both databases. A lost or doubled row fails."""

import contextlib
import itertools
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figures import TIMED, Figures, among, cost, detail, merit
from motionhat.collector.store import open_store
from support.broker import Broker, wait_until
from support.collecting import Serve, count, publish, survive_kills
from support.fleet import buses
from support.stores import Postgres

__all__ = ["kills", "rate"]

DATABASES = ("sqlite", "postgresql")
STEADY_RATE = 2000
_STEADY_S = 15
_FLOOD = 40  # messages of 12 MB


def _stores(scratch: Path, only: str) -> Iterator[tuple[str, Path, str, Postgres | None]]:
    for name in among(DATABASES, only):
        (folder := scratch / name).mkdir()
        with Postgres() if name == "postgresql" else contextlib.nullcontext() as postgres:
            yield name, folder, postgres.new_database() if postgres else f"{folder}/store", postgres


def rate(scratch: Path, database: str = "", *, backlog: int = 100_000) -> Figures:
    """100 buses: a backlog, then 2,000 messages a second, then a flood of oversized ones."""
    for name, folder, address, _ in _stores(scratch, database):
        messages = (each for each in buses(100) if not each[0].endswith("/state"))
        with Broker(folder) as broker:
            serve = Serve(folder, "--mqtt", broker.url, "--store", address)
            with serve:
                serve.stop()
            publish(broker, itertools.islice(messages, backlog))
            steady = list(itertools.islice(messages, STEADY_RATE * _STEADY_S))
            began = time.monotonic()
            with serve, open_store(address) as store:
                seconds, cpu_s = _until_stored(store, backlog) - began, serve.cpu_s()
                yield merit(f"{name}.rate", backlog / seconds, "a second", 0, STEADY_RATE, TIMED)
                yield cost(f"{name}.cpu", 1e6 * cpu_s / backlog, "us a message", 0, noise=TIMED)

                began, step = time.monotonic(), STEADY_RATE // 20
                for at in range(0, len(steady), step):
                    time.sleep(max(0, began + at / STEADY_RATE - time.monotonic()))
                    publish(broker, steady[at : at + step])
                sent = time.monotonic()
                lag_s = _until_stored(store, backlog + len(steady)) - sent
                yield detail(f"{name}.lag", lag_s, f"s after {_STEADY_S} s at 2,000 a second")
                yield cost(f"{name}.memory", serve.peak_mb(), "MB", 0, 150, 0.2)

                for _ in range(_FLOOD):
                    publish(broker, [("motionhat/bus-0/event", bytes(12_000_000))])
                wait_until(lambda: int(store.fact("set_aside")) >= _FLOOD)
                yield cost(f"{name}.flooded_memory", serve.peak_mb(), "MB", 0, 150, 0.2)


def _until_stored(store, total: int) -> float:
    wait_until(lambda: time.sleep(0.3) or count(store) >= total, 600)
    assert count(store) == total
    return time.monotonic()


def kills(scratch: Path, database: str = "", *, kills: int = 200, seed: int = 0) -> Figures:
    """SIGKILLs of the collectors, the broker and PostgreSQL, in random order, at random times."""
    for name, folder, address, postgres in _stores(scratch, database):
        sent = survive_kills(folder, address, postgres, kills, seed)
        yield detail(f"{name}.messages", sent, "with none lost or doubled", 0)
