"""Why the recognizer decided as it did, second by second."""

from typing import Any

from motionhat.base.text import printable
from motionhat.replay.summary import clock
from motionhat_core.explain import explain
from motionhat_core.recognizer import Recognizer

Reason = dict[str, Any]
_EVERY_SECOND_S = 600


def reason_of(recognizer: Recognizer) -> Reason:
    """A box's decision does not come from the model's states, so it has none."""
    why = {"states": [], "features": []} if recognizer.box else explain(recognizer)
    return {"t": float(recognizer.t), "activity": recognizer.activity, **why}


class Reasons(list[Reason]):
    """Those of each change, and of other seconds ever more thinly, so that a week stays small."""

    _due_t = 0

    def add(self, recognizer: Recognizer) -> None:
        if recognizer.t >= self._due_t or recognizer.activity != self[-1]["activity"]:
            self.append(reason_of(recognizer))
            self._due_t = recognizer.t + 1 + recognizer.t // _EVERY_SECOND_S


def reason_line(reason: Reason) -> str:
    states = ", ".join(f"{each['state']} {each['evidence']:+.1f}" for each in reason["states"])
    features = "; ".join(f"{it['feature']} {it['weight']:+.1f}" for it in reason["features"][:3])
    line = f"{clock(reason['t']):>9}  {reason['activity']:<14} {states:<44}  {features}"
    return printable(line.rstrip(), len(line))
