"""Turns a second's class scores into a decision that holds.

The chosen class keeps a lead over each rival. Every second's evidence adds to that lead or takes
from it, and a rival takes over when it is used up. The model caps each lead, pair by pair: a ride
may build a long lead over "still", and so outlast a stop, but only a short one over "walking".
A new decision starts with a small lead, so a hasty one is soon undone. The diagonal of the caps
adds to that lead for rivals, such as a ride, that must take longer to prove themselves.

Settings: the most that one second may count, the first lead, then the cap for each chosen class
and rival. Scores are in 16ths of a nat; leads and caps are set in whole nats.
"""

from array import array

from ..native import const, micropython, ptr8, ptr32, words

_LIMIT = const(0)
_FIRST_LEAD = const(1)
_CAPS = const(2)

# Slots of `state`. The margin is a running sum over about four seconds, plus _BIAS.
_CHOSEN = const(0)
CONFIDENCE = const(1)
DOUBT = const(2)
_MARGIN = const(3)
_CLASSES = const(4)
_IS_NEW = const(5)
_LEADS = const(6)
_BIAS = const(4096)
_NONE = const(255)


@micropython.viper
def weigh(scores: ptr32, rival: int, state: ptr32, settings: ptr8) -> int:
    """Add this second to the leads, and return the class that holds after it."""
    count = state[_CLASSES]
    chosen = winner = state[_CHOSEN]
    top = -65536
    for rival in range(count):
        score = scores[rival]
        if state[_IS_NEW]:
            proof = settings[_CAPS + rival * (count + 1)] << 4
            state[_LEADS + rival] = (settings[_FIRST_LEAD] << 4) + proof
            if chosen == _NONE:
                score -= proof
        if score > top:
            top = score
            if chosen == _NONE:
                winner = rival
    limit = settings[_LIMIT]
    doubt = least = state[_IS_NEW] = 0
    for rival in range(0 if chosen == _NONE else count):
        if rival == chosen:
            continue
        gain = scores[chosen] - scores[rival]
        if gain < 0:
            # Only the best class gains in full, or a third could win while two compete.
            gain += top - scores[rival]
            gain = 0 if gain > 0 else 0 - limit if gain < 0 - limit else gain
        elif gain > limit:
            gain = limit
        cap = settings[_CAPS + chosen * count + rival] << 4
        lead = state[_LEADS + rival] + gain
        if lead > cap:
            lead = cap
        if lead < least:
            least = lead
            winner = rival
        elif lead >= 0:
            state[_LEADS + rival] = lead
        if gain < 0 and lead < cap:
            used_up = 100 if lead <= 0 else (cap - lead) * 100 // cap
            if used_up > doubt:
                doubt = used_up
    state[DOUBT] = doubt

    margin = 255
    for rival in range(count):
        if rival != winner and scores[winner] - scores[rival] < margin:
            margin = scores[winner] - scores[rival]
    if winner == chosen:
        state[_MARGIN] += (margin if margin > -255 else -255) - ((state[_MARGIN] - _BIAS) >> 2)
    else:
        state[_CHOSEN] = winner
        state[DOUBT] = 50
        state[_MARGIN] = (margin if margin > 0 else 0) * 4 + _BIAS
        state[_IS_NEW] = 1
    # 50 + 50 s / (s + 2), where s = m + m * m for a margin of m nats: close to the logistic curve.
    margin = state[_MARGIN] - _BIAS
    size = margin if margin > 0 else 0 - margin
    size += size * size >> 6
    size = size * 50 // (size + 128)
    state[CONFIDENCE] = 50 + size if margin > 0 else 50 - size
    return winner


class Smoother:
    """Holds one head's decision from second to second."""

    def __init__(self, count: int, settings: bytes) -> None:
        self.settings = settings
        self.state = words(_LEADS + count)
        self.state[_CLASSES] = count
        self.reset()

    def reset(self, chosen: int = _NONE) -> None:
        """Start again, undecided or just settled on `chosen`."""
        state = self.state
        state[_CHOSEN] = chosen
        state[_MARGIN] = _BIAS
        state[_IS_NEW] = 1

    def update(self, scores: "array[int]") -> int:
        return weigh(scores, 0, self.state, self.settings)
