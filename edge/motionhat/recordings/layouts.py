"""What a file's maker leaves unsaid, or says only in the lines above the table.

Names are in names.py and units in units.py. A product needs a row here only for a fact that
neither its header nor its data shows.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from motionhat.recordings.units import factor, squash


class Layout(NamedTuple):
    """Facts about one product's files."""

    mark: str  # found in the lines above the table, or in the header without case or punctuation
    units: Mapping[str, str] = {}  # by sensor or kind, for columns that state none
    inverted: bool = False  # Apple's acceleration is the opposite of everyone else's
    gravity: str = ""  # "never" in its plain acceleration, or only "sometimes"
    sleeps: bool = False  # at rest, and then it writes zeros


# Each row that matches applies, and the earlier one wins.
_LAYOUTS = {
    "Sensor Logger on a watch": Layout(
        r"secondselapsed.*\brotationratex", {"accel": ""}, inverted=True, gravity="never"
    ),
    "Sensor Logger": Layout(
        r"\bsecondselapsed\b",
        {"accel": "m/s2", "gyro": "rad/s", "pressure": "hPa", "speed": "m/s"},
        gravity="sometimes",
    ),
    "SensorLog": Layout(r"\b(accelerometer|motionuser)accelerationxg\b", inverted=True),
    "Core Motion": Layout(
        r"\battituderoll\b.*\buseraccelerationx\b", {"gyro": "rad/s"}, inverted=True
    ),
    "Physics Toolbox": Layout(r"\bgf(orce)?x\b", {"total": "g"}),
    "wx, as in physics": Layout(r"\bwx\b", {"gyro": "rad/s"}),
    "Sense HAT tutorial": Layout(r"^(?=.*\bhum(idity)?\b).*\bmagx\b", {"gyro": "rad/s"}),
    "ROS": Layout(r"angularvelocityx\b.*linearaccelerationx\b", {"gyro": "rad/s"}),
    "Xsens MT Manager": Layout(r"^//[\s\S]*\bsampletimefine\b", {"time": "100us", "gyro": "rad/s"}),
    "Xsens DOT": Layout(r"\bsampletimefine\b", {"gyro": "dps"}),
    "ActiGraph": Layout(r"(?i)created by actigraph", {"accel": "g"}, sleeps=True),
    "Empatica E4": Layout(r"^(1\d{9}(\.0+)?), ?\1, ?\1$", {"accel": "64/g"}),
    "a remark about rad/s": Layout(r"(?i)\brad(ians?)?/s", {"gyro": "rad/s"}),
    "a remark about dps": Layout(r"(?i)\bin (dps|deg(rees?)?/s)", {"gyro": "dps"}),
}

_NUMBER = r"(?P<value>\d{1,6}(?:[.,]\d+)?(?:e\+?0*\d\b)?)"
_BETWEEN = r"[\s:=,;\"']*(?:(?:is|of) )?"
# The first form that is found gives the rate.
_RATES = (
    r"(?:(?:\b|_|sample|sampling|data|output|update)rate|freq|frequency|\bodr|\bfs)"
    rf"[ _]?(?:[(\[]?(?:in )?hz[)\]]?)?{_BETWEEN}{_NUMBER} ?(?P<unit>khz|[mu]s)?",
    rf"(?:interval|period)[ _]?[(\[]?(?P<unit>[mu]?s)\b[)\]]?{_BETWEEN}{_NUMBER}",
    rf"(?:interval|period){_BETWEEN}{_NUMBER} ?(?P<unit>[mu]?s)\b",
    rf"(?<![\d.]){_NUMBER}[ ,]*(?P<unit>k?hz)\b",
    r"^(?P<value>\d{1,4}(?:\.0+)?)(?:, ?(?P=value)){2}(?P<unit>)$",
)
_NOT_THE_RATE = re.compile(
    r"baud|filter|cut.?off|pass\b|[lh]pf|bandwidth|heart|\bbit|clock|cpu|i2c|spi|gps|magn|baro"
)
_COUNTS_PER_G = re.compile(r"\b(\d{1,6}(?:\.\d+)?) ?(?:lsb|counts?) ?(?:/|per) ?g\b")


def layout_of(about: Sequence[str], header: Sequence[str]) -> Layout:
    """All that is known of a table with these lines above this header."""
    text = "\n".join([*about, " ".join(squash(name)[:80] for name in header)])
    found = [each for each in _LAYOUTS.values() if re.search(each.mark, text, re.MULTILINE)]
    units = {kind: unit for each in reversed(found) for kind, unit in each.units.items()}
    if len(scales := set(_COUNTS_PER_G.findall(text.casefold()))) == 1:
        units["counts"] = f"{scales.pop()}/g"
    gravity = next((each.gravity for each in found if each.gravity), "")
    return Layout(
        "", units, any(each.inverted for each in found), gravity, any(each.sleeps for each in found)
    )


def stated_rate(about: Sequence[str]) -> float | None:
    """The rate in Hz that the lines above a table give, unless they give several."""
    for form in _RATES:
        rates: dict[float, bool] = {}
        for line in (line.casefold().strip() for line in about):
            for match in re.finditer(form, line):
                subject = re.split(r"[,;]|hz", line[: match.start()].rstrip(",; "))[-1]
                value, unit = float(match["value"].replace(",", ".")), match["unit"] or ""
                if value and not _NOT_THE_RATE.search(subject):
                    period_ms = value * (factor("time", unit) or 0)
                    rate = 1000 / period_ms if period_ms else value * (1000 if "k" in unit else 1)
                    rates[rate] = rates.get(rate, False) or "acc" in subject
        if chosen := [rate for rate, is_accel in rates.items() if is_accel] or list(rates):
            return chosen[0] if len(chosen) == 1 else None
    return None
