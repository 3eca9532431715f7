"""Turns each second's evidence into a state that holds: an online Viterbi search.

What has been reported cannot be taken back, so a path may leave only the chosen state. The search
keeps that state's lead over the best path into each rival. Each second's evidence adds to the lead
or takes from it, and a rival takes over when it is used up. The cost of a change caps the lead: a
ride may build a long one over "still", and so outlast a stop, but only a short one over "walking".

    costs: the most that a second may count; the first leads; the caps; each state's patience

Leads and caps are whole nats, by chosen state and then rival. The first lead of a state over itself
is what it must prove at the start. Evidence is in 16ths of a nat. Patience is the time for which a
state outlasts a motionless device, in seconds; only a state of rest can begin on one.

Seconds are not independent, so a faint likeness to a ride would use up any lead in the end. While
rest holds, each rival therefore pays a toll a second, which grows to its full size in 96 s.

Extra states, such as lessons, follow the model's own. Their evidence is NEUTRAL plus how much
better they explain the second than the model does.
"""

from ..model import ModelError
from ..native import const, micropython, ptr8, ptr32, words
from ..vocabulary import CYCLING, ELEVATORS, STILL, VEHICLE, activity_of

NEUTRAL = const(32768)
AT_REST = const(255)
LONGEST_STOP_S = const(180)
UNDECIDED = const(255)

# Slots of `state`. The margin is a running sum over about four seconds, plus NEUTRAL.
_CHOSEN = const(0)
CONFIDENCE = const(1)
DOUBT = const(2)
_MARGIN = const(3)
_LIMIT = const(4)
_OWN = const(5)
_STATES = const(6)
_AGE_S = const(7)
# Then three for each state: the lead over it, the cap on that, and its patience.
LEADS = const(8)


@micropython.viper
def _advance(state: ptr32, at: int, rival: int, evidence: ptr32, tolls: ptr8, quiet_s: int) -> int:
    """Add this second to the leads, and return the state that holds after it."""
    own = state[_OWN]
    chosen = state[_CHOSEN]
    if chosen != UNDECIDED and quiet_s > state[LEADS + 2 + 3 * chosen]:
        chosen = UNDECIDED
    best = 0
    top = -65536
    at = LEADS
    for rival in range(own):
        score = evidence[rival] - (state[at] if chosen == UNDECIDED else 0)
        if score > top and (not quiet_s or rival == chosen or state[at + 2] == AT_REST):
            top = score
            best = rival
        at += 3

    winner = best if chosen == UNDECIDED else chosen
    floor = 0 - state[_LIMIT]
    extra = 1 if winner >= own else 0
    held = evidence[winner] - (NEUTRAL if extra else top)
    if not extra and held < floor:
        held = floor
    if state[_AGE_S] < 96:
        state[_AGE_S] += 1
    share = state[_AGE_S] + 32 if state[LEADS + 2 + 3 * winner] == AT_REST else 0
    doubt = least = 0
    margin = 255
    at = LEADS - 3
    for rival in range(state[_STATES]):
        at += 3
        if rival == own:
            least = 0  # an extra state that wins goes before the model's
        if rival == (best if chosen == UNDECIDED else chosen):
            continue
        if quiet_s and state[at + 2] != AT_REST:
            gain = 0 - floor
        elif rival >= own:
            gain = NEUTRAL - evidence[rival] + (held if extra else 0)
        elif extra:
            gain = held  # one lead over the model, whichever of its states is best
        else:
            score = evidence[rival] - top
            gain = held - (score if score > floor else floor) + (tolls[rival] * share >> 7)
        if gain < margin and (rival < own or gain < 0):
            margin = gain
        # Only the best rival gains ground, or a third could win while two compete.
        if chosen == UNDECIDED or (gain < 0 and rival < own and rival != best and not extra):
            continue
        cap = state[at + 1]
        lead = state[at] + gain
        state[at] = 0 if lead < 0 else cap if lead > cap else lead
        if lead < least:
            least = lead
            winner = best if rival < own else rival
        if gain < 0 and lead > 0 and (cap - lead) * 100 > doubt * cap:
            doubt = (cap - lead) * 100 // cap

    margin = margin if margin > -255 else -255
    if winner == chosen:
        state[_MARGIN] += margin - ((state[_MARGIN] - NEUTRAL) >> 2)
    else:
        doubt = 50
        state[_MARGIN] = (margin if margin > 0 else 0 - margin) * 4 + NEUTRAL
    state[DOUBT] = doubt
    # 50 + 50 s / (s + 2), where s = m + m * m for a margin of m nats: close to the logistic curve.
    margin = state[_MARGIN] - NEUTRAL
    score = margin if margin > 0 else 0 - margin
    score += score * score >> 6
    score = score * 50 // (score + 128)
    state[CONFIDENCE] = 50 + score if margin > 0 else 50 - score
    return winner


@micropython.viper
def _start(state: ptr32, chosen: int, costs: ptr8, extras: ptr8):  # type: ignore[no-untyped-def]
    own = state[_OWN]
    for rival in range(state[_STATES]):
        at = LEADS + 3 * rival
        if rival >= own:
            state[at + 2] = extras[3 * (rival - own) + 2]
            # A change among the model's own states says nothing of the extra ones.
            if chosen < own and state[_CHOSEN] < own:
                continue
            first = cap = extras[3 * (rival - own)]
        else:
            state[at + 2] = costs[1 + 2 * own * own + rival]
            if chosen >= own and chosen != UNDECIDED:
                first = extras[3 * (chosen - own)]
                cap = extras[3 * (chosen - own) + 1]
            else:
                first = 1 + (chosen if chosen < own else rival) * own + rival
                cap = costs[first + own * own]
                first = costs[first]
        state[at] = (first if first < cap else cap) << 4
        state[at + 1] = cap << 4
    state[_CHOSEN] = chosen
    state[_AGE_S] = 0


def patience_of(label: str, may_stop: bool = True) -> int:
    """Rest lasts on a motionless device, a ride may be at a stop, and all else ends at once."""
    activity = activity_of(label)
    stops = may_stop and (activity in (CYCLING, VEHICLE) or activity in ELEVATORS)
    return AT_REST if activity == STILL else LONGEST_STOP_S if stops else 0


class Decoder:
    """Fill `evidence`, and call `step`. `extras` has a first lead, a cap and a patience each."""

    def __init__(self, costs: bytes, extras: bytes = b"", tolls: bytes = b"") -> None:
        own = 1
        while 1 + own + 2 * own * own < len(costs):
            own += 1
        self._tolls = tolls or bytes(own)
        if 1 + own + 2 * own * own != len(costs) or len(self._tolls) != own:
            raise ModelError("the model's costs are damaged")
        self.own = own
        self._costs = costs
        self._extras = extras
        count = own + len(extras) // 3
        self.evidence = words(count)
        self.state = state = words(LEADS + 3 * count)
        state[_LIMIT] = costs[0]
        state[_OWN] = own
        state[_STATES] = count
        self.reset()

    def reset(self) -> None:
        self.choose(UNDECIDED)

    def step(self, quiet_s: int = 0) -> int:
        """`quiet_s` is the feature QUIET_S."""
        winner = _advance(self.state, 0, 0, self.evidence, self._tolls, quiet_s)
        if winner != self.chosen:
            self.choose(winner)
        return winner

    def choose(self, chosen: int) -> None:
        """Start from this state, with its first leads."""
        _start(self.state, chosen, self._costs, self._extras)
        self.chosen = chosen
