"""Units that files use, as factors to ours: ms, mg, 0.1 dps, 0.01 Pa and cm/s."""

import math
import re
import unicodedata

from motionhat.recordings.limits import DAY_MS

_MS2 = 1000 / 9.80665
# The first spelling is the one shown. Case and punctuation do not count.
_SPELLINGS: dict[str, dict[str, float]] = {
    "time": {
        "s sec secs second seconds": 1000,
        "ms msec msecs millis millisec millisecond milliseconds": 1,
        "100us": 0.1,
        "us usec usecs micros microsec microsecond microseconds": 1e-3,
        "ns nsec nsecs nanos nanosec nanosecond nanoseconds": 1e-6,
        "min minutes": 60_000,
        "h hours": 3_600_000,
        "days": DAY_MS,
    },
    "accel": {
        "g gs": 1000,
        "mg millig": 1,
        "m/s2 mps2 mss mpss msec2 mpers2 mpersec2": _MS2,
        "cm/s2 gal": _MS2 / 100,
        "mm/s2": _MS2 / 1000,
        "ft/s2": _MS2 * 0.3048,
    },
    "gyro": {
        "dps degs degs1 degsec degps degpersec degreess degreessec degreespersecond": 10,
        "rad/s rads1 radsec radps radpersec radianss radianspersecond": 1800 / math.pi,
        "mdps": 0.01,
    },
    "pressure": {
        "Pa": 100,
        "hPa mbar mb millibar millibars": 1e4,
        "kPa": 1e5,
        "bar": 1e7,
        "inHg": 338_638.9,
        "mmHg": 13_332.24,
        "psi": 689_475.7,
    },
    "speed": {
        "m/s mps msec mpers mpersec meterspersec meterspersecond metrespersecond": 100,
        "km/h kph kmph kmhr kmperh kmperhour kilometersperhour": 100 / 3.6,
        "mph mih milesperhour": 44.704,
        "kn kt kts knots": 185_200 / 3600,
        "cm/s cmps": 1,
        "mm/s mmps": 0.1,
        "ft/s": 30.48,
    },
}
USUAL = {
    "time": "s, ms, us or ns",
    "accel": "g, mg, m/s2, or counts as in 16384/g",
    "gyro": "dps, rad/s, or counts as in 131/dps",
    "pressure": "Pa, hPa or kPa",
    "speed": "m/s, km/h, mph or kn",
}
_COUNTED_IN = {"accel": "g", "gyro": "dps"}
_SYMBOLS = str.maketrans(
    {"\u03bc": "u", "\u00b5": "u", "\u00b0": "deg", "\u00ba": "deg"}
    # Read as Windows-1252, as it is beside a serial log's noise, UTF-8 has this before a symbol.
    | {"\u00c2": "", "\u00e2": ""}
)


def plain_letters(text: str) -> str:
    return unicodedata.normalize("NFKD", text.translate(_SYMBOLS))


def squash(text: str) -> str:
    """Letters and digits alone, so that case, spaces, accents and punctuation do not matter."""
    return re.sub(r"[\W_]", "", plain_letters(text.casefold()).casefold())


FACTORS = {
    kind: {squash(name): scale for names, scale in units.items() for name in names.split()}
    for kind, units in _SPELLINGS.items()
}


def factor(kind: str, unit: str) -> float | None:
    counts = re.fullmatch(r"(\d{1,7}(?:\.\d{1,9})?) ?/ ?(\w+)", unit.strip().lower())
    if counts and float(counts[1]) and counts[2] == _COUNTED_IN.get(kind):
        return FACTORS[kind][counts[2]] / float(counts[1])
    return FACTORS.get(kind, {}).get(squash(unit))


def unit_name(kind: str, scale: float) -> str:
    """The reverse of `factor`."""
    for names, known in _SPELLINGS[kind].items():
        if known == scale:
            return names.split()[0]
    return f"{FACTORS[kind][_COUNTED_IN[kind]] / scale:g}/{_COUNTED_IN[kind]}"


def is_unit(text: str) -> bool:
    name = squash(text)
    return any(name in factors for factors in FACTORS.values())
