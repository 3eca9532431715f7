"""Ameva (Soria Morillo et al., 2015): each feature's interval votes, and the most votes win.

The section `votes` is the labels, a zero byte, two bytes and one for each pair of labels that are
not used, and the activity-interval matrices as tables (see `scoring/network.py`).
`least_share` is the winner's share of the vote, in 256ths, below which the activity is unknown.
"""

from ..features import COUNT
from ..model import Model
from ..native import TYPE_CHECKING, const, words
from ..scoring.network import ZERO, Network
from ..vocabulary import UNKNOWN
from .parts.labelled import LabelledMethod, require

if TYPE_CHECKING:
    from ..recognizer import Recognizer

# Keeps a class's votes, times 256, within 30 bits.
MAX_VOTE_BYTES = const(65_000)


class Method(LabelledMethod):
    """Adds up the features' votes."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        votes, count = model.section("votes"), len(self.labels)
        named = model.section("labels") + b"\0"
        require(votes.startswith(named) and len(votes) <= MAX_VOTE_BYTES, "votes")
        self._network = Network(votes, len(named) + 2 + count * count, count, COUNT)
        self._votes = words(count)
        least_share = model.section("least_share")
        require(len(least_share) == 1, "least_share")
        self._least_share = least_share[0]
        self.reset()

    def update(self, recognizer: "Recognizer") -> None:
        votes = self._votes
        self._network.score(recognizer.features.values, votes)
        best = total = second = 0
        for index in range(len(votes)):
            votes[index] = votes[index] - ZERO if votes[index] > ZERO else 0
            total += votes[index]
            if votes[index] > votes[best]:
                second = votes[best]
                best = index
            elif index != best and votes[index] > second:
                second = votes[index]
        if not total or (votes[best] << 8) // total < self._least_share:
            self.decide(UNKNOWN, 0, 100)
        else:
            confidence = 100 * votes[best] // (votes[best] + second)
            self.decide(self.label_at(best, recognizer), confidence, 100 - confidence)
