"""Why the recognizer said what it did."""

from typing import Any

from motionhat_core.recognizer import Recognizer
from motionhat_core.scoring.decoder import LEADS, NEUTRAL, UNDECIDED
from motionhat_core.vocabulary import activity_of

Reason = dict[str, Any]
_UNITS_PER_NAT = 16
_STATES = 3
_FEATURES = 5
_AT_ONCE = 256
_EVERY_SECOND_S = 600


class Reasons:
    """For some seconds of one recognizer, the leading states and the features that weighed most.

    `states` has the decided one, then its rivals by their `evidence`: this second's, against the
    model's best. `behind` is what a rival must still gain to take over. Each of `features` has the
    `weight` by which it favours the decided state over the first rival, compared with its usual
    value. All are in nats. A box has neither, nor has a second that was not measured, and a
    published method has no features.
    """

    def __init__(self, recognizer: Recognizer) -> None:
        self._recognizer = recognizer
        self._network: Any = getattr(recognizer.method, "network", None)
        self._usual = recognizer.model.sections.get(b"usual", b"")
        self._sharer: Any = None
        self._reasons: list[Reason] = []
        # Features are weighed for many seconds at once, which is far quicker.
        self._unweighed: list[tuple[Reason, bytearray, int, int]] = []
        self._due_t = 0

    def add(self) -> None:
        """That of the second that has just ended."""
        recognizer = self._recognizer
        reason: Reason = {"t": float(recognizer.t), "activity": recognizer.activity}
        reason.update(states=[], features=[])
        self._reasons.append(reason)
        if recognizer.box or not recognizer.measured or recognizer.decoder.chosen == UNDECIDED:
            return
        ranked, reason["states"] = _leading_states(recognizer)
        if self._network and self._usual and (pair := self._told_apart(ranked)):
            self._unweighed.append(
                (reason, recognizer.features.values + self._network.units, *pair)
            )
            if len(self._unweighed) == _AT_ONCE:
                self._weigh()

    def add_thinly(self) -> None:
        """Add each change, and other seconds ever more seldom, so that a week stays small."""
        t = self._recognizer.t
        if t >= self._due_t or self._recognizer.activity != self._reasons[-1]["activity"]:
            self.add()
            self._due_t = t + 1 + 3 * (t // _EVERY_SECOND_S)

    def take(self) -> list[Reason]:
        """Those added since the last call."""
        if self._unweighed:
            self._weigh()
        taken, self._reasons = self._reasons, []
        self._due_t = 0
        return taken

    def _told_apart(self, ranked: list[int]) -> tuple[int, int] | None:
        """The first two states that the network tells apart; a posture counts as `still`."""
        states, own = self._recognizer.states, self._recognizer.decoder.own
        scored = states[: self._network.count]
        names = (activity_of(states[at]) for at in ranked if at < own)
        columns = (scored.index(name) for name in names if name in scored)
        first = next(columns, 0)
        return next(((first, column) for column in columns if column != first), None)

    def _weigh(self) -> None:
        import numpy as np  # here, so that only a program that asks for reasons loads it

        from motionhat.explaining.names import NAMES
        from motionhat.explaining.shares import Sharer

        reasons, inputs, *pairs = zip(*self._unweighed, strict=True)
        self._unweighed.clear()
        count = len(self._recognizer.features.values)
        self._sharer = self._sharer or Sharer(self._network, self._usual, count)
        shares = self._sharer.shares(np.array(inputs), *map(np.array, pairs))
        heaviest = np.argsort(-np.abs(shares), kind="stable")[:, :_FEATURES]
        weights = np.take_along_axis(shares, heaviest, 1).tolist()
        for reason, values, *most in zip(reasons, inputs, heaviest.tolist(), weights, strict=True):
            reason["features"] = [
                {
                    "feature": NAMES[at] if at < count else "memory of earlier seconds",
                    "value": values[at] if at < count else None,
                    "weight": nats,
                }
                for at, weight in zip(*most, strict=True)
                if (nats := _nats(weight))
            ]


def _leading_states(recognizer: Recognizer) -> tuple[list[int], list[dict[str, Any]]]:
    """All in their order, and the first few described."""
    decoder = recognizer.decoder
    chosen, own = decoder.chosen, decoder.own
    top = decoder.evidence[recognizer.best]
    evidence = [score - (top if at < own else NEUTRAL) for at, score in enumerate(decoder.evidence)]
    # An extra state is a rival only while it gains.
    rivals = [at for at, gain in enumerate(evidence) if at != chosen and (at < own or gain > 0)]
    ranked = [chosen, *sorted(rivals, key=evidence.__getitem__, reverse=True)]
    return ranked, [
        {
            "state": recognizer.states[at],
            "evidence": _nats(evidence[at]),
            "behind": _nats(0 if at == chosen else decoder.state[LEADS + 3 * at]),
        }
        for at in ranked[:_STATES]
    ]


def _nats(units: float) -> float:
    return round(units * 10 / _UNITS_PER_NAT) / 10  # quicker than rounding to a decimal
