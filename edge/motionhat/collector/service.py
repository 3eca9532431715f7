"""The collector's loop.

Each collector of a store holds a slot, which names its session at the broker. So a collector that
starts anywhere takes over what waits for one that has stopped.
"""

import contextlib
import itertools
import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from pathlib import Path

from motionhat.base.errors import MotionhatError
from motionhat.collector import sharing
from motionhat.collector.patience import Patience
from motionhat.collector.pump import IDLE_S, Pump, Stopped
from motionhat.collector.retention import delete_before
from motionhat.collector.session import LIVE_TOPICS, STORED_TOPICS
from motionhat.collector.store import Store, StoreAway, open_store
from motionhat.config.broker import BrokerSettings
from motionhat_core.diary.zone import DAY_S

UPKEEP_S = 30.0

_DELETING_S = 3600.0
_ENDING_S = 5.0

log = logging.getLogger(__name__)


class _Taken(MotionhatError):
    """The store has room for no further collector."""


class Collector:
    """`ready` is set once it has subscribed. Without a broker it only deletes what is old."""

    def __init__(
        self, store: Store, broker: BrokerSettings | None, keep_days: int | None = None
    ) -> None:
        self.ready = threading.Event()
        self.tried = threading.Event()  # set once it is ready, or has first failed
        self.stop = threading.Event()
        self._store = store
        self._broker = broker
        self._keep_days = keep_days
        self._patience = Patience(self.stop)
        self._slot = 0
        self._deleting: Iterator[None] = iter(())
        self._deleting_due = 0.0

    @property
    def trouble(self) -> str | None:
        """Why nothing is being stored just now."""
        return self._patience.trouble

    def run(self) -> None:
        """Until `stop` is set. It then closes the store."""
        pump = self._broker and Pump(self._store, self._broker, self.stop)
        with self._store, contextlib.suppress(Stopped):
            while not self.stop.is_set():
                try:
                    self._collect(pump) if pump else self._idle()
                except MotionhatError as error:
                    self.tried.set()
                    if isinstance(error, _Taken):
                        raise
                    self._patience.wait(error)

    def _idle(self) -> None:
        self._announce(f"no broker is set (--mqtt URL); showing what {self._store} holds")
        self.stop.wait(0 if self._delete_some() else UPKEEP_S)
        self._patience.succeed()

    def _collect(self, pump: Pump) -> None:
        store = self._store
        pump.name = f"motionhat-collector-{store.identity()}"
        self._claim_slot()
        with pump.session(str(self._slot)) as pump.own:
            is_sharing = self._subscribe(pump)
            upkeep_due = 0.0
            while True:
                if store.is_shared and time.monotonic() >= upkeep_due:
                    if is_sharing:
                        sharing.keep_spares(pump)
                    sharing.empty_free_slots(pump, self._slot)
                    upkeep_due = time.monotonic() + UPKEEP_S
                self._announce(f"storing messages from {self._broker} in {store}")
                pump.step(pump.own, 0 if self._delete_some() else IDLE_S)
                self._patience.succeed()

    def _announce(self, text: str) -> None:
        if not self.ready.is_set():
            log.info("%s", text)
            self.ready.set()
            self.tried.set()

    def _claim_slot(self) -> None:
        store = self._store
        for slot in itertools.chain([self._slot], itertools.count() if store.is_shared else ()):
            if store.claim(slot):
                self._slot = slot
                return
        raise _Taken(f"another collector is filling {store}; stop it, or share a PostgreSQL store")

    def _subscribe(self, pump: Pump) -> bool:
        """Whether the messages are shared with other collectors."""
        own, store, session = pump.own, self._store, f"{pump.name}-{self._slot}"
        if own.is_new and store.fact(session):
            log.warning(
                "the broker %s has forgotten what waited for this collector; "
                "give mosquitto 'persistence true'",
                self._broker,
            )
        with store.writing():
            store.set_fact("slots", max(self._slot + 1, int(store.fact("slots", "0"))))
            store.set_fact(session, "used")
        own.listen(LIVE_TOPICS, 0)
        own.listen(STORED_TOPICS, 1)
        if is_sharing := store.is_shared and own.can_share:
            sharing.share(pump)
        pump.await_answers(own)
        return is_sharing

    def _delete_some(self) -> bool:
        """Whether there is more to delete."""
        if any(True for _ in self._deleting):
            return True
        if self._keep_days and time.monotonic() >= self._deleting_due:
            self._deleting = delete_before(self._store, int(time.time()) - self._keep_days * DAY_S)
            self._deleting_due = time.monotonic() + _DELETING_S
        return False


def wait_for_store(address: str | Path) -> Store:
    """A database that is not up yet is waited for. One that refuses us is not."""
    patience = Patience(threading.Event())
    while True:
        try:
            return open_store(address, create=True)
        except StoreAway as error:
            patience.wait(error)


@contextlib.contextmanager
def collecting(collector: Collector) -> Iterator[Callable[[], None]]:
    """Run it in a thread. Yields a function that waits, and raises whatever ends that thread."""
    outcome = Future[None]()

    def work() -> None:
        try:
            collector.run()
            outcome.set_result(None)
        except Exception as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=work, name="collector", daemon=True)
    thread.start()
    try:
        yield outcome.result
    finally:
        collector.stop.set()
        # One that waits for a silent server has acknowledged nothing that it has not stored.
        thread.join(_ENDING_S)
