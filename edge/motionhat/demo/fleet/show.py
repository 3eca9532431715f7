"""Fills a store of its own with the simulated fleet's past, and then keeps it live."""

import heapq
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from motionhat.collector.intake import take_in
from motionhat.collector.messages import Malformed, parse
from motionhat.collector.messages import Message as Parsed
from motionhat.collector.page import serving
from motionhat.collector.store import Store, open_store
from motionhat.demo.fleet.devices import DAYS, Message, simulated_devices
from motionhat.models import load_model

_TICK_S = 0.2
_BATCH = 1000


class Fleet:
    """Each `catch_up` stores what the devices have published since the last."""

    def __init__(self, store: Store) -> None:
        self._store = store
        devices = simulated_devices(load_model(), int(time.time()))
        self._messages: Iterator[Message] = heapq.merge(*devices, key=lambda each: each.time)
        self._next = next(self._messages)

    def catch_up(self, now: float) -> None:
        while self._next.time <= now:
            due: list[Parsed | Malformed] = []
            while self._next.time <= now and len(due) < _BATCH:
                published, topic, payload = self._next
                due.append(parse(topic, payload.encode(), published))
                self._next = next(self._messages)
            take_in(self._store, due)


def show_fleet(listen: str, must_stop: Callable[[], bool]) -> None:
    with tempfile.TemporaryDirectory(prefix="motionhat-demo-") as folder:
        address = str(Path(folder, "fleet.sqlite"))
        with (
            open_store(address, create=True) as store,
            serving(address, listen, notice="Simulated devices") as url,
        ):
            print("Simulated buses and a wearer -> recognizer -> collector -> page", flush=True)
            fleet = Fleet(store)
            fleet.catch_up(time.time())
            print(f"They have {DAYS} days of history, and go on live. Open\n\n  {url}\n")
            print("Ctrl-C ends the demo and deletes its store.", flush=True)
            while not must_stop():
                time.sleep(_TICK_S)
                fleet.catch_up(time.time())
