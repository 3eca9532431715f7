"""Several collectors on one store, each with a part of the messages.

mosquitto forgets shared subscriptions when it restarts, and would drop what devices send before
the collectors are back. So one collector keeps two spare sessions with plain subscriptions. It
empties them in turn, or reads them if the broker has forgotten.
"""

from motionhat.collector.pump import Pump
from motionhat.collector.session import LIVE_TOPICS, NO_TOPIC, STORED_TOPICS

_SPARES = ("spare-0", "spare-1")
_KEEPER = -1  # the slot of whoever keeps the spares


def share(pump: Pump) -> None:
    """Replace our plain subscription, which has fetched the retained messages."""
    pump.own.listen(_shared(pump, *STORED_TOPICS), 1)
    pump.own.leave(STORED_TOPICS)


def keep_spares(pump: Pump) -> None:
    """One of the two is subscribed at every moment."""
    if not pump.store.claim(_KEEPER):
        return
    # A shared subscription that nothing matches. It is forgotten whenever the collectors' are.
    [sign] = _shared(pump, NO_TOPIC)
    for name in _SPARES:
        with pump.session("canary") as canary:
            if was_kept := canary.had(sign):
                # A restart just now is seen before the other spare is emptied.
                _empty(pump, name)
                canary.listen([sign], 0)
                pump.await_answers(canary)
        if not was_kept:
            _read_spares(pump, sign)
            return


def _read_spares(pump: Pump, sign: str) -> None:
    for name in _SPARES:
        _subscribe(pump, name)
    for name in _SPARES:
        with pump.session(name, repeats=True) as spare:
            spare.leave(STORED_TOPICS)
            pump.drain(spare)
        _subscribe(pump, name)
    with pump.session("canary") as canary:
        # If our own session still answers, the broker has not restarted since it subscribed.
        pump.own.leave()
        pump.await_answers(pump.own)
        canary.listen([sign], 0)
        pump.await_answers(canary)


def _empty(pump: Pump, name: str) -> None:
    with pump.session(name, afresh=True):
        pass  # mosquitto does not save a session whose last connection began afresh.
    _subscribe(pump, name)


def _subscribe(pump: Pump, name: str) -> None:
    with pump.session(name, repeats=True) as spare:
        spare.listen(STORED_TOPICS, 1, retained=False)
        pump.await_answers(spare)


def empty_free_slots(pump: Pump, own_slot: int) -> None:
    """The broker goes on dealing messages to the session of a collector that has stopped."""
    for slot in range(int(pump.store.fact("slots"))):
        if slot != own_slot and pump.store.claim(slot):
            try:
                with pump.session(str(slot)) as session:
                    session.leave([*LIVE_TOPICS, *STORED_TOPICS, *_shared(pump, *STORED_TOPICS)])
                    pump.drain(session)
            finally:
                pump.store.release(slot)


def _shared(pump: Pump, *topics: str) -> list[str]:
    return [f"$share/{pump.name}/{topic}" for topic in topics]
