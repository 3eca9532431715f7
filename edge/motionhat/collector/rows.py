"""A numbered message on its way into its table."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from motionhat.collector.messages import Message


class Series(NamedTuple):
    """One run of `seq`. `reuse` counts how often its numbers have begun again."""

    device: str
    journal_id: str  # empty from a release that sent none
    reuse: int


@dataclass(slots=True)
class Row:
    """`fields` has the values of the table's own columns."""

    series: Series
    seq: int
    message: Message
    fields: dict[str, Any]
