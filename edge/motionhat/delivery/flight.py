"""One stream's messages between the journal and the broker's acknowledgement."""

import heapq
from collections import OrderedDict, defaultdict

from motionhat.journal.stream import Stream


class Flight:
    """A message that is refused waits under its topic, and those on other topics pass it.

    The stream counts as delivered only up to the oldest that waits, so a restart loses none.
    """

    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.read_to = stream.delivered
        self.sent: dict[int, int] = {}  # the seq of each message id
        self.waiting: dict[str, list[int]] = defaultdict(list)  # for each topic, a heap of seq
        self._open: OrderedDict[int, str] = OrderedDict()  # the topic of each seq, oldest first

    def add(self, seq: int, topic: str) -> None:
        self._open[seq] = topic
        self.hold(seq)

    def hold(self, seq: int) -> None:
        heapq.heappush(self.waiting[self._open[seq]], seq)

    def recall(self) -> None:
        """What a lost connection did not acknowledge is sent again."""
        while self.sent:
            self.hold(self.sent.popitem()[1])

    def finish(self, seq: int) -> None:
        """It has been delivered, or cannot be."""
        self._open.pop(seq, None)
        stream = self.stream
        stream.settle(next(iter(self._open), self.read_to + 1) - 1)
        stream.ahead = max(0, self.read_to - stream.delivered - len(self._open))
