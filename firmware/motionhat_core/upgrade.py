"""Rewrites a model of version 1 in today's form. A board links this only while it does so.

Such a model had heads: names, one a line, then a zero byte; the most that a second may count, a
first lead, and a cap for each pair of names, with what each must prove on the diagonal; tables.
`mode` said how the wearer moves, and the others divided its answers.
"""

from .features.layout import CLIMB_1S, SITUATION, SPEED
from .model import VERSION, Model, ModelError, names_in
from .scoring.decoder import patience_of
from .scoring.network import SCORE, UNIT, Network
from .scoring.prototypes import TERMS
from .vocabulary import ELEVATORS, POSTURES, STAIRS, STILL, WALKING

# Two units: one is 128 without a barometer, and one is high above 3 m/s. Either rules out a climb.
_NO_CLIMB = bytes((UNIT, 1, 0, 128, 128, CLIMB_1S, 0, 0, UNIT, 1, 0, 30, 113, SPEED, 255, 0))
_RULED_OUT = bytes((SCORE, 0, 0, 0, 128, 2, 0, 0, 1, 0))


class _Head:
    def __init__(self, content: bytes) -> None:
        named = content.find(b"\0")
        self.names = names_in(content[: max(named, 0)])
        self.count = count = len(self.names)
        start = named + 3 + count * count
        self._network = Network(content, start, count, SCORE)
        self.settings = content[named + 1 : start]
        self.tables = content[start:]
        self.rested = bytearray()

    def place(self, state: str) -> int:
        """Its column for a state, or -1."""
        mode = WALKING if state in STAIRS else STILL if state in ELEVATORS + POSTURES else state
        for name in state, mode, "level":
            if name in self.names:
                return self.names.index(name)
        return -1

    def costs(self, chosen: str, rival: str, mode: "_Head") -> "tuple[int, int]":
        """The first lead and the cap, grown as far as a second counts for more in `mode`."""
        row, column = self.place(chosen), self.place(rival)
        if row < 0 or column < 0:
            return 0, 0
        settings = self.settings
        first = settings[2 + column * (self.count + 1)] + settings[1] * (row != column)
        cap = settings[2 + row * self.count + column]
        limit = settings[0] or 1
        return first * mode.settings[0] // limit, cap * mode.settings[0] // limit

    def for_states(self, states: "list[str]") -> bytes:
        """Its tables with a column for each state, but for one that reads the last answer.

        The last row of that, for a long rest, is left in `rested`.
        """
        old, count = self._network.program, self.count
        columns = [self.place(state) for state in states]
        new = bytearray()
        at = self._network.start
        while at < len(old):
            features, _, edges, end = self._network.record_at(at)
            rows = edges + 1 + old[edges]
            table = bytearray(old[at:rows])
            for row in range(rows, end, count):
                table += bytes(old[row + column] if column >= 0 else 0 for column in columns)
            if SITUATION in [old[place] for place in features]:
                self.rested = table[-len(states) :]
            else:
                new += table
            at = end
        return bytes(new)


def upgrade(model: Model, default: Model) -> None:
    """The `default` model gives what was a constant in version 1, or had another form."""
    sections = model.sections
    borrowed = [b"box"]
    if model.method in ("tables", "placed"):
        _join_heads(model)
        borrowed += [b"usual", b"stepping", b"lessons", b"naming"]
        if sections.pop(b"kind", None):
            borrowed.append(b"ride")
        if b"novelty" in sections and b"unknown" not in sections:
            sections[b"unknown"] = bytes((0, len(TERMS) // 2)) + TERMS + sections[b"novelty"]
    for name in borrowed:
        if name in default.sections and name not in sections:
            sections[name] = default.sections[name]
    model.version = VERSION


def _join_heads(model: Model) -> None:
    sections = model.sections
    heads = {b"mode": _Head(model.section("mode"))}
    for name in b"gait", b"climb", b"tilt", b"axes":
        if sections.get(name):
            heads[name] = _Head(sections.pop(name))
    del sections[b"mode"]
    sections.pop(b"steps", None)
    mode, climb = heads[b"mode"], heads.get(b"climb")
    states = list(mode.names) + [STILL] * (STILL not in mode.names)
    first_climb = len(states)
    if climb:
        states += climb.names[1:]
    if len(states) > 64:
        raise ModelError("the model has too many classes")
    program = bytes((len(states),)) + mode.for_states(states)
    if climb:
        program += climb.for_states(states) + _NO_CLIMB
        for state in range(first_climb, len(states)):
            program += _RULED_OUT + bytes((state,))
    sections[b"evidence"] = program
    for name in b"gait", b"tilt", b"axes":
        if head := heads.get(name):
            states += [each for each in head.names if each not in states]
            sections[name] = bytes([head.count] + list(map(states.index, head.names))) + head.tables

    dividers = [heads[name] for name in (b"gait", b"climb", b"axes", b"tilt") if name in heads]
    firsts, caps = bytearray(), bytearray()
    for chosen in states:
        for rival in states:
            first, cap = mode.costs(chosen, rival, mode)
            # Within a mode, the first head that parts them gives the costs. A climb costs both.
            for head in dividers:
                if head.place(chosen) != head.place(rival) >= 0 <= head.place(chosen):
                    more_first, more_cap = head.costs(chosen, rival, mode)
                    if mode.place(chosen) == mode.place(rival):
                        first, cap = more_first, more_cap
                    elif head is climb and head.place(rival):
                        first, cap = first + more_first, cap + more_cap
                    break
            firsts.append(min(first, 255))
            caps.append(min(cap, 255))
    patience = bytes(patience_of(state, STILL in model.classes) for state in states)
    sections[b"costs"] = bytes((mode.settings[0] or 255,)) + firsts + caps + patience
    tolls = bytes(max(mode.rested) - each for each in mode.rested)
    sections[b"tolls"] = tolls + bytes(len(states) - len(tolls))
    sections[b"states"] = "\n".join(states).encode()
    sections[b"moving"] = bytes(state != STILL and state not in POSTURES for state in states)
