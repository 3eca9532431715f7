"""Moves messages from the broker to the store, and waits for either when it is away.

Each collector of a store holds a slot, which names its session at the broker. So a collector that
starts anywhere takes over what waits for one that has stopped.

mosquitto forgets shared subscriptions when it restarts, and would drop what devices send before
the collectors are back. So one collector keeps two spare sessions with plain subscriptions. It
renews them in turn, and reads one first only if the broker has forgotten.
"""

import contextlib
import dataclasses
import itertools
import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from motionhat.base.errors import MotionhatError
from motionhat.base.text import printable
from motionhat.collector.intake import take_in
from motionhat.collector.messages import Malformed, Message, as_malformed
from motionhat.collector.retention import delete_before
from motionhat.collector.session import BATCH, NO_TOPIC, Session
from motionhat.collector.store import Store, StoreAway, StoreError, open_store
from motionhat.collector.tables import TABLE_OF
from motionhat.config.broker import BrokerSettings
from motionhat_core.diary.zone import DAY_S

RETRY_S = (0.1, 0.2, 0.5, 1.0, 2.0)
UPKEEP_S = 30.0

_STORED = [f"motionhat/+/{kind}" for kind in (*TABLE_OF, "health")]
# Every collector takes all of these, so that each sees them in order, and none is kept waiting.
_LIVE = ["motionhat/+/state", "motionhat/+/availability"]
_SPARES = ("spare-0", "spare-1")
_KEEPER = -1
_IDLE_S = 0.2
_DELETING_S = 3600.0
_ENDING_S = 5.0
_QUIET_S = 60.0  # between two lines about the same thing

log = logging.getLogger(__name__)


class Taken(MotionhatError):
    """The store has room for no further collector."""


class _Stopped(Exception):
    pass


class Patience:
    """Waits between attempts, and tells of an outage in one line."""

    def __init__(self, stop: threading.Event) -> None:
        self.trouble: str | None = None
        self._stop = stop
        self._told = ""
        self._quiet_until = 0.0
        self._failures = 0

    def wait(self, error: MotionhatError) -> None:
        # The cause often changes as a server goes down and comes up. Only a lasting one is news.
        if not self.trouble or (str(error) != self._told and time.monotonic() > self._quiet_until):
            log.warning("%s; trying again", error)
            self._told, self._quiet_until = str(error), time.monotonic() + _QUIET_S
        self.trouble = str(error)
        self._stop.wait(RETRY_S[min(self._failures, len(RETRY_S) - 1)])
        self._failures += 1

    def succeed(self) -> None:
        if self.trouble:
            log.info("collecting again")
        self.trouble, self._failures = None, 0


class Collector:
    """`ready` is set once it has subscribed. Without a broker it only deletes what is old."""

    def __init__(
        self, store: Store, broker: BrokerSettings | None, keep_days: int | None = None
    ) -> None:
        self.ready = threading.Event()
        self._store = store
        self._broker: Any = broker
        self._keep_days = keep_days
        self._stop = threading.Event()
        self._patience = Patience(self._stop)
        self._slot: int | None = None
        self._spoke_mqtt5 = False
        self._garbled: set[str] = set()
        self._deleting: Iterator[None] = iter(())
        self._deleting_due = self._quiet_until = 0.0

    @property
    def trouble(self) -> str | None:
        """Why nothing is being stored just now."""
        return self._patience.trouble

    def run(self, stop: threading.Event) -> None:
        """Until `stop` is set. It then closes the store."""
        self._stop, self._patience = stop, Patience(stop)
        work = self._collect if self._broker else self._idle
        with self._store, contextlib.suppress(_Stopped):
            while not stop.is_set():
                try:
                    work()
                except Taken:
                    raise
                except MotionhatError as error:
                    self._patience.wait(error)

    def _idle(self) -> None:
        if not self.ready.is_set():
            log.info("no broker is set (--mqtt URL); showing what %s holds", self._store)
            self.ready.set()
        self._stop.wait(0 if self._delete_some() else UPKEEP_S)
        self._patience.succeed()

    def _collect(self) -> None:
        slot = self._claim()
        self._name = f"motionhat-collector-{self._store.identity()}"
        with self._session(str(slot)) as self._own:
            self._subscribe(slot)
            for name in _SPARES if self._is_keeper() else ():
                with self._session(name) as spare:
                    spare.listen(_STORED, 1, retained=False)
                    self._await_answers(spare)
            if not self.ready.is_set():
                log.info("storing messages from %s in %s", self._broker, self._store)
                self.ready.set()
            upkeep_due = 0.0
            while True:
                if self._store.is_shared and time.monotonic() >= upkeep_due:
                    for name in _SPARES if self._is_keeper() else ():
                        self._renew_spare(name)
                    self._empty_free_slots()
                    upkeep_due = time.monotonic() + UPKEEP_S
                self._step(self._own, 0 if self._delete_some() else _IDLE_S)
                self._patience.succeed()

    def _claim(self) -> int:
        store = self._store
        store.fact("version")  # It connects again, if need be.
        slots = itertools.count() if store.is_shared else [0]
        for slot in itertools.chain([self._slot or 0], slots):
            if store.claim(slot):
                self._slot = slot
                return slot
        raise Taken(f"another collector is filling {store}; stop it, or share a PostgreSQL store")

    def _subscribe(self, slot: int) -> None:
        own, store = self._own, self._store
        if own.is_new and store.fact(f"{self._name}-{slot}"):
            log.warning(
                "the broker %s has forgotten what waited for this collector; "
                "give mosquitto 'persistence true'",
                self._broker,
            )
        with store.writing():
            store.set_fact("slots", max(slot + 1, int(store.fact("slots", "0"))))
        own.listen(_LIVE, 0)
        own.listen(_STORED, 1)
        self._is_sharing = store.is_shared and own.can_share
        if self._is_sharing:
            own.listen(self._shared_topics(), 1)
            own.leave(_STORED)  # Only a plain subscription is sent the retained messages.
        self._await_answers(own)
        with store.writing():
            store.set_fact(f"{self._name}-{slot}", "subscribed")

    def _shared_topics(self) -> list[str]:
        return [f"$share/{self._name}/{topic}" for topic in _STORED]

    def _is_keeper(self) -> bool:
        return self._is_sharing and self._store.claim(_KEEPER)

    def _renew_spare(self, name: str) -> None:
        """Meanwhile the other one must be subscribed."""
        # It lasts only as long as the collectors' own shared subscriptions do.
        canary = f"$share/{self._name}/{NO_TOPIC}"
        with self._session(name) as spare:
            if was_kept := spare.had(canary):
                spare.leave(_STORED)
                spare.discard()
        if not was_kept:
            with self._session(name) as spare:
                spare.leave(_STORED)
                self._drain(spare)
        with self._session(name) as spare:
            spare.listen(_STORED, 1, retained=False)
            # If our own session still answers, the broker has not restarted since it subscribed.
            self._own.leave()
            self._await_answers(self._own)
            spare.listen([canary], 0)
            self._await_answers(spare)

    def _empty_free_slots(self) -> None:
        """The broker goes on dealing messages to the session of a collector that has stopped."""
        for slot in range(int(self._store.fact("slots"))):
            if slot != self._slot and self._store.claim(slot):
                try:
                    with self._session(str(slot)) as session:
                        session.leave([*_LIVE, *_STORED, *self._shared_topics()])
                        self._drain(session)
                finally:
                    self._store.release(slot)

    @contextlib.contextmanager
    def _session(self, name: str) -> Iterator[Session]:
        client_id = f"{self._name}-{name}"
        if name in self._garbled:
            self._get_past_garbled(client_id)
            self._garbled.remove(name)
        session = Session(self._broker, client_id, self._spoke_mqtt5)
        self._spoke_mqtt5, session.repeats = session.mqtt5, name in _SPARES
        try:
            yield session
        finally:
            if session.is_garbled and session.mqtt5:
                self._garbled.add(name)
            session.close()

    def _get_past_garbled(self, client_id: str) -> None:
        """paho refuses some properties that brokers pass on, and MQTT 3.1.1 has none."""
        older = dataclasses.replace(self._broker, mqtt5=False)
        with contextlib.closing(Session(older, client_id, False)) as session:
            taken = 0
            while taken <= BATCH and (more := self._step(session, _IDLE_S)):
                taken += more

    def _drain(self, session: Session) -> None:
        """Store all that waits in a session without subscriptions, and keep our own going."""
        while True:
            session.leave()
            if not self._await_answers(session) + self._step(session, _IDLE_S):
                return
            self._step(self._own, 0)

    def _await_answers(self, session: Session) -> int:
        taken = 0
        while not session.is_answered:
            taken += self._step(session, _IDLE_S)
        return taken

    def _step(self, session: Session, wait_s: float) -> int:
        """Store and acknowledge one batch, and return its size."""
        if self._stop.is_set():
            raise _Stopped
        session.gather(wait_s)
        if batch := session.batch:
            self._store_all(batch)
            session.acknowledge()
        return len(batch)

    def _store_all(self, batch: list[Message | Malformed]) -> None:
        try:
            take_in(self._store, batch)
        except StoreError:
            raise
        except Exception as error:
            # No message may hold up the rest, even one whose fault the checks do not know.
            if len(batch) > 1:
                self._store_all(batch[: len(batch) // 2])
                self._store_all(batch[len(batch) // 2 :])
            elif isinstance(message := batch[0], Message):
                self._store_all(
                    [as_malformed(message, f"storing it raised {type(error).__name__}")]
                )
            else:
                raise
            return
        bad = next((each for each in batch if isinstance(each, Malformed)), None)
        if bad and not bad.is_repeated and time.monotonic() >= self._quiet_until:
            log.warning("set aside a message on %s: %s", printable(bad.topic, 100), bad.reason)
            self._quiet_until = time.monotonic() + _QUIET_S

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
    stop, outcome = threading.Event(), Future[None]()

    def work() -> None:
        try:
            collector.run(stop)
            outcome.set_result(None)
        except Exception as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=work, name="collector", daemon=True)
    thread.start()
    try:
        yield outcome.result
    finally:
        stop.set()
        # One that waits for a silent server has acknowledged nothing that it has not stored.
        thread.join(_ENDING_S)
