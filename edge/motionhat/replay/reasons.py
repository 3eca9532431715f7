"""A second's reason as a line of text."""

from motionhat.base.text import printable
from motionhat.explaining import Reason
from motionhat.replay.summary import clock


def reason_line(reason: Reason) -> str:
    states = ", ".join(f"{each['state']} {each['evidence']:+.1f}" for each in reason["states"])
    features = "; ".join(f"{it['feature']} {it['weight']:+.1f}" for it in reason["features"][:3])
    line = f"{clock(reason['t']):>9}  {reason['activity']:<14} {states:<44}  {features}"
    return printable(line.rstrip(), len(line))
