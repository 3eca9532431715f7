"""Several collectors on one store, each with a part of the messages.

mosquitto forgets shared subscriptions when it restarts, and would drop what devices send before
the collectors are back. So one collector keeps two spare sessions with plain subscriptions. It
renews them in turn, and reads one first only if the broker has forgotten.
"""

from motionhat.collector.pump import Pump
from motionhat.collector.session import LIVE_TOPICS, NO_TOPIC, STORED_TOPICS

_SPARES = ("spare-0", "spare-1")
_KEEPER = -1  # the slot of whoever keeps the spares


def share(pump: Pump) -> None:
    """Replace our plain subscription, which has fetched the retained messages."""
    pump.own.listen(_shared(pump, *STORED_TOPICS), 1)
    pump.own.leave(STORED_TOPICS)
    pump.await_answers(pump.own)
    for name in _SPARES if pump.store.claim(_KEEPER) else ():
        with pump.session(name, repeats=True) as spare:
            spare.listen(STORED_TOPICS, 1, retained=False)
            pump.await_answers(spare)


def renew_spares(pump: Pump) -> None:
    # It lasts only as long as the collectors' own shared subscriptions do.
    [canary] = _shared(pump, NO_TOPIC)
    for name in _SPARES if pump.store.claim(_KEEPER) else ():
        with pump.session(name) as spare:
            if was_kept := spare.had(canary):
                spare.leave(STORED_TOPICS)
                spare.discard()
        with pump.session(name, repeats=True) as spare:
            if not was_kept:
                spare.leave(STORED_TOPICS)
                pump.drain(spare)
            spare.listen(STORED_TOPICS, 1, retained=False)
            # If our own session still answers, the broker has not restarted since it subscribed.
            pump.own.leave()
            pump.await_answers(pump.own)
            spare.listen([canary], 0)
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
