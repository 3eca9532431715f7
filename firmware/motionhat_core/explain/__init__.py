"""Why the recognizer said what it did. No firmware imports this, so it costs a board nothing."""

from ..native import TYPE_CHECKING
from ..scoring.decoder import LEADS, NEUTRAL, UNDECIDED
from ..vocabulary import activity_of
from .names import NAMES
from .shares import MEMORY, shares_of

if TYPE_CHECKING:
    from typing import Any

    from ..recognizer import Recognizer

_UNITS_PER_NAT = 16


def explain(recognizer: "Recognizer", states: int = 3, features: int = 5) -> "dict[str, Any]":
    """The leading states of the latest second, and the features that weighed most. All in nats.

    `states` has the decided one, then its rivals by their `evidence`: this second's, against the
    model's best. `behind` is what a rival must still gain to take over. Each of `features` has the
    `weight` by which it favours the decided state over the first rival, compared with its usual
    value. A second that was not measured has neither, and a published method has no features.
    """
    decoder = recognizer.decoder
    chosen = decoder.chosen
    if not recognizer.measured or chosen == UNDECIDED:
        return {"states": [], "features": []}
    top = decoder.evidence[recognizer.best]
    evidence = [
        score - (top if state < decoder.own else NEUTRAL)
        for state, score in enumerate(decoder.evidence)
    ]
    # An extra state is a rival only while it gains.
    ranked = [state for state in range(len(evidence)) if state < decoder.own or evidence[state] > 0]
    ranked = [chosen] + sorted(set(ranked) - {chosen}, key=lambda state: (-evidence[state], state))
    return {
        "states": [
            {
                "state": recognizer.states[state],
                "evidence": _nats(evidence[state]),
                "behind": _nats(0 if state == chosen else decoder.state[LEADS + 3 * state]),
            }
            for state in ranked[:states]
        ],
        "features": _weighed_most(recognizer, ranked)[:features] if features else [],
    }


def _weighed_most(recognizer: "Recognizer", ranked: "list[int]") -> "list[dict[str, Any]]":
    """Between the first two states that the network tells apart; a posture counts as `still`."""
    network = getattr(recognizer.method, "network", None)
    usual = recognizer.model.sections.get(b"usual")
    if network is None or not usual:
        return []
    scored = recognizer.states[: network.count]
    names = [activity_of(recognizer.states[at]) for at in ranked if at < recognizer.decoder.own]
    columns = [scored.index(name) for name in names if name in scored]
    rivals = [column for column in columns if column != columns[0]]
    if not rivals:
        return []
    values = recognizer.features.values
    shares = shares_of(network, values, usual, columns[0], rivals[0])
    return [
        {
            "feature": "memory of earlier seconds" if at == MEMORY else NAMES[at],
            "value": None if at == MEMORY else values[at],
            "weight": _nats(shares[at]),
        }
        for at in sorted(shares, key=lambda at: -abs(shares[at]))
        if _nats(shares[at])
    ]


def _nats(units: float) -> float:
    return round(units / _UNITS_PER_NAT, 1)
