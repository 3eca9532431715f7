"""Tells a message that has come before from one that only has a used `seq`."""

import json
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from motionhat.base.clock import STEP_S
from motionhat.collector.messages import Message
from motionhat.collector.rows import Row, Series
from motionhat.collector.spans import journal_of
from motionhat.collector.store import Store

# How far a device's clock may be ahead of the collector's.
_AHEAD_S = 600
# A repeat without its time follows the one that has it only by way of a slower collector.
_OVERTAKEN_S = 3600

_ALIKE = """SELECT stored.device, stored.seq, stored.digest, journal_id, reuse, time, received
    FROM wanted CROSS JOIN {} AS stored
    WHERE stored.device = wanted.device AND stored.seq = wanted.seq
    AND stored.digest = wanted.digest"""


class _Seen(NamedTuple):
    journal_id: str
    reuse: int | None  # None for one of this batch
    time: int | None
    received: int
    position: int = 0  # among the batch's new messages


def sift(store: Store, stream: str, messages: Sequence[Message]) -> tuple[list[Message], list[Row]]:
    """The new messages, and the repeats that bring a time which the stored row lacks."""
    seen: dict[tuple, list[_Seen]] = defaultdict(list)
    keys = [(each.device, each.content["seq"], each.digest) for each in messages]
    for row in store.rows_for("device, seq, digest", set(keys), _ALIKE.format(stream)):
        seen[row[:3]].append(_Seen(*row[3:]))
    new: list[Message] = []
    dated = []
    for key, message in zip(keys, messages, strict=True):
        alike, (device, journal_id) = seen[key], journal_of(message)
        earlier = next((each for each in alike if _is_repeat(message, journal_id, each)), None)
        if earlier is None:
            alike.append(_Seen(journal_id, None, message.time, message.received, len(new)))
            new.append(message)
        elif earlier.time is None and message.time is not None:
            alike[alike.index(earlier)] = earlier._replace(time=message.time)
            if earlier.reuse is None:
                new[earlier.position] = with_time(new[earlier.position], message)
            else:
                dated.append(
                    Row(Series(device, earlier.journal_id, earlier.reuse), key[1], message, {})
                )
    return new, dated


def with_time(first: Message, repeat: Message) -> Message:
    return first._replace(time=repeat.time, body=dated_body(first.body, repeat))


def dated_body(body: str, repeat: Message) -> str:
    """The first message with the repeat's time. The repeat itself may have lost its position."""
    content = {**json.loads(body), "time": repeat.content["time"]}
    return json.dumps(content, separators=(",", ":"))


def _is_repeat(message: Message, journal_id: str, earlier: _Seen) -> bool:
    """Both have the same `seq` and content. So has the first event after each wipe."""
    if journal_id and earlier.journal_id:
        return journal_id == earlier.journal_id
    if earlier.time is None:
        return message.time is None or message.time <= earlier.received + _AHEAD_S
    if message.time is None:
        return message.received <= earlier.received + _OVERTAKEN_S
    return abs(message.time - earlier.time) <= STEP_S
