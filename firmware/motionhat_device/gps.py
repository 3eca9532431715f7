"""What a `Hat` asks of a GPS receiver, whether it is behind gpsd or on a board's UART."""

from motionhat_core.charge import RECEIVER_UA

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Gps:
    """A subclass supplies `poll`, `answers` and `has_fix`, and rests the receiver unless `wanted`.

    `present` says that there is a receiver, and `receiver` names its kind if it has a standby.
    """

    def __init__(self, present: bool, receiver: "str | None") -> None:
        self.present = present
        self.receiver = receiver
        self.wanted = True
        self.faults = self.current_na = 0

    if TYPE_CHECKING:

        def poll(self, sink: "Any") -> None: ...
        def answers(self) -> bool: ...
        def has_fix(self) -> bool: ...

    def end_second(self, planned: bool) -> None:
        # A receiver with no standby draws the same current whether or not it is read.
        self.wanted = planned or not self.receiver
        if self.present:
            self.current_na = 1000 * RECEIVER_UA[self.receiver or ""][0 if self.wanted else 1]

    @property
    def state(self) -> str:
        """`answers` is true of a receiver in standby too."""
        if not self.answers():
            return "absent"
        if not self.wanted:
            return "resting"
        return "fix" if self.has_fix() else "searching"
