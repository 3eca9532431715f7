"""Moves the messages of the broker's sessions to the store, and only then acknowledges them."""

import contextlib
import dataclasses
import logging
import threading
import time
from collections.abc import Iterator

from motionhat.base.text import printable
from motionhat.collector.intake import take_in
from motionhat.collector.messages import Malformed, Message, as_malformed
from motionhat.collector.session import BATCH, Session
from motionhat.collector.store import Store, StoreError
from motionhat.config.broker import BrokerSettings

IDLE_S = 0.2

_QUIET_S = 60.0  # between two lines about messages that are set aside

log = logging.getLogger(__name__)


class Stopped(Exception):
    """The collector was asked to stop."""


class Pump:
    """`name` begins each session's client id, and `own` is this collector's session."""

    name: str
    own: Session

    def __init__(self, store: Store, broker: BrokerSettings, stop: threading.Event) -> None:
        self.store = store
        self._broker = broker
        self._stop = stop
        self._spoke_mqtt5 = False
        self._garbled: set[str] = set()
        self._quiet_until = 0.0

    @contextlib.contextmanager
    def session(self, name: str, repeats: bool = False, afresh: bool = False) -> Iterator[Session]:
        client_id = f"{self.name}-{name}"
        if name in self._garbled:
            self._get_past_garbled(client_id)
            self._garbled.remove(name)
        session = Session(self._broker, client_id, self._spoke_mqtt5, afresh)
        self._spoke_mqtt5, session.repeats = session.mqtt5, repeats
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
            while taken <= BATCH and (more := self.step(session, IDLE_S)):
                taken += more

    def drain(self, session: Session) -> None:
        """Store all that waits in a session without subscriptions."""
        while True:
            session.leave()
            if not self.await_answers(session) + self.step(session, IDLE_S):
                return

    def await_answers(self, session: Session) -> int:
        taken = 0
        while not session.is_answered:
            taken += self.step(session, IDLE_S)
            if session is not self.own:  # An answer may come behind a long backlog.
                self.step(self.own, 0)
        return taken

    def step(self, session: Session, wait_s: float) -> int:
        """Store and acknowledge one batch, and return its size."""
        if self._stop.is_set():
            raise Stopped
        session.gather(wait_s)
        if batch := session.batch:
            self._store_all(batch)
            session.acknowledge()
        return len(batch)

    def _store_all(self, batch: list[Message | Malformed]) -> None:
        try:
            take_in(self.store, batch)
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
