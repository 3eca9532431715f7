"""What the name of a column, a file or a kind of row says that it holds.

Acceleration comes as "total" (surely with gravity), "accel" (perhaps), "linear" (said to lack
it), "gravity" (nothing else), "bare" (just x, y and z) or "unknown" (x, y and z of something).
A name is exact if the patterns below account for all of it, and loose if it has other words.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from motionhat.recordings.units import FACTORS, factor, plain_letters, squash

ACCELERATIONS = ("total", "accel", "bare", "linear", "unknown", "gravity")
WITH_MOTION = ("total", "accel", "linear")
LOOSE = 100  # the least rank of a loose name

_ACCEL = (
    "(?:acc|acce|accl|accel|accelero|accelerations?|accelerometer|beschleunigung|aceleracion"
    "|accelerazione|versnelling|加速度)"
)
_GYRO = (
    "(?:gyr|gyro|gyroscope|gyroskop|rotation ?rate|gyro ?rotation|omega|角速度"
    "|ang(?:ular)? ?(?:vel|velocity|rate|speed))"
)
# In a loose name, the first of these that is found decides.
VECTORS = {
    "total": f"g ?f|g ?force|total ?{_ACCEL}|{_ACCEL} ?(?:with|including) ?g(?:ravity)?",
    "linear": f"(?:lin|linear|user|body|free|dynamic) ?{_ACCEL}"
    f"|{_ACCEL} ?(?:lin|linear|(?:without|excluding|no) ?g(?:ravity)?)",
    "gravity": "grav|gravity",
    "accel": f"{_ACCEL}{{1,2}}",
    "gyro": f"{_GYRO}{{1,2}}",
}
_LETTERS = {"a": "accel", "g": "gyro", "w": "gyro"}
# Things with three axes that we do not read, and their units.
_OTHER = (
    "mag|magn|magne[a-z]+|compass|quat[a-z]*|ori|orient[a-z]*|euler|angles?|attitude|roll"
    "|pitch|yaw|pos|position|pose|lat|latitude|lon|longitude|bias|drift|offset|cov|covariance"
    f"|std|var|variance|min|max|jerk|accuracy|err|error|delta|world|earth|angular ?{_ACCEL}"
)
_OTHER_IF_ALONE = "m(?! s)|q|vel|velocity|speed|rot|rotation"  # without a sensor's name
_OTHER_UNITS = ("ut", "nt", "gauss", "mgauss", "deg", "rad", "m", "cm", "mm", "rads2", "px")
_GPS = "(?:gps|gnss|location|position|pos|coords)"
_TEMPERATURES = ("c", "f", "k", "degc", "degf", "celsius")
# A vehicle's or a body's names for the axes.
_DIRECTIONS = {
    "x": "inline|longitudinal|forward|surge|roll(?=rate)",
    "y": "lateral|sideways|sway|pitch(?=rate)",
    "z": "vertical|heave|yaw(?=rate)",
}
# Of two columns for one sensor, the earlier pattern wins.
_SCALARS = (
    ("time", "(?:seconds?|time)?elapsed(?:time)?|(?:relative|experiment)time|timesincestart"),
    (
        "time",
        "(?:unix|epoch|utc|logging|sample|system|host|device)?(?:time|timestamp|datetime)(?:utc|iso)?",
    ),
    ("time", "t|ts|epoch?|unix|utc|uptime|runtime|ticks|zeit|tiempo|temps|tijd|tempo|时间|(?=.)"),
    ("time", "date"),
    ("pressure", "(?:air|baro|barometer|barometric|atmospheric|altimeter)?(?:pressure|press?)"),
    ("pressure", "p|baro|barometer|druck|luftdruck|presion|pression|(?=.)"),
    ("speed", f"{_GPS}?(?:ground)?(?:speed|velocity|spd)|{_GPS}(?:g?vel|gspeed)|sog"),
    ("speed", "geschwindigkeit|velocidad|vitesse"),
    ("latitude", f"{_GPS}?lat(?:itude)?(?:deg|degrees)?"),
    ("longitude", f"{_GPS}?(?:lon|lng|long|longitude)(?:deg|degrees)?"),
    ("fix", f"{_GPS}?(?:is|has)?(?:valid|(?:valid)?fix(?:valid|ok|type|quality|status)?)"),
    ("fix", f"{_GPS}(?:status|quality|ok|lock)|(?:{_GPS}|fix)mode|status"),
    ("fix", f"{_GPS}?(?:n|num)?(?:sats?|satellites)(?:used)?"),
    ("label", "(?:activity|class)?label|labels|activity(?:name|type)?|annotation(?:text)?"),
    ("label", "class"),
    ("sensor", "(?:sensor|device)(?:type|name|id)?"),
    ("magnitude", f"s?vm|smv|enmo|tgf|gforce|(?:abs|absolute|total|vector)?(?:{_ACCEL}|magnitude)"),
)
# The sensor, words that a loose name for it has, and words that it must not have.
_LOOSE_SCALARS = (
    (
        "time",
        r"\w*time(?:stamp)?|stamp|ts?|epoch?|elapsed|millis|micros|nanos|[mun]s(?:ecs?)?|ticks?|clock",
        "speed|vel|pres|dt|latency|degc|degf|celsius|zone|delta|diff|interval|gap|duration"
        "|offset|period|bias|uncertainty",
    ),
    ("pressure", "pressure|pres|baro|barometer", "sea|reference|temp|temperature|time|variance"),
    (
        "speed",
        "(?:gps|gnss|location) (?:ground )?speed|(?:speed|velocity|v) (?:m|mps|mph|km|kmh|kph|kn)",
        "acc|accuracy|error|vertical|max|avg|average|limit|wind|air|[xyzned]|north|east|down|up",
    ),
    ("magnitude", f"magnitude|{_ACCEL}", "magnetic|gyro"),
)
_PREFIX = r"(?:values?|data|field)?(?:imu|raw|motion|sensor|phone|(?:mpu|icm|bm[aeip])\d{0,5})?"
# Words that tell two columns of one device apart. The second set marks the worse of the two.
_IDLE_WORDS = {"axis", "cal", "calibrated", "ln", "value", "values", "data", "field", "in"}
_LESSER_WORDS = {"raw", "uncal", "uncalibrated", "wr", "high", "filt", "filtered", "watch"}
# Alone, these are more likely something else, or one part of a date.
_VAGUE_UNITS = ("h", "s", "min", "hours", "minutes", "days", "bar", "mb", "millisecond")
_FILES = {
    **VECTORS,
    "accel": f"{_ACCEL}|rawdata",
    "pressure": "barometer|pressure",
    "speed": "location|gps|locationgps",
    "label": "annotation",
    "metadata": "metadata",
    "other": "magnet(?:ometer|icfield)|orientation|(?:magnetometer|gyroscope)uncalibrated",
}
_LOOSE_PARTS = {
    "pauses": "metadata time",
    "other": _OTHER,
    **VECTORS,
    "accel": f"{_ACCEL}|imu|wrist motion|device motion",
    "pressure": "pressure|press?|baro|barometer",
    "speed": "location|gps|gnss|fix",
}

_LONGEST = 80
_BRACKETS = re.compile(r"[(\[\uff08].*")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_a-zA-Z]+")
_SENSOR_WORD = "|".join([*VECTORS.values(), *_LETTERS])
_AXIS_JOINED = re.compile(rf"\b(?:({_SENSOR_WORD})([xyz])|([xyz])({_SENSOR_WORD}))\b")


class Column(NamedTuple):
    """What one header says."""

    sensor: str
    axis: str
    factor: float | None  # to our unit
    rank: int  # the lowest is the best
    device: str = ""  # the other words of a loose name, such as "ankle"


def kind_of(sensor: str) -> str:
    return "accel" if sensor in (*ACCELERATIONS, "magnitude") else sensor


def without_brackets(text: str) -> str:
    return _BRACKETS.sub("", text)


@lru_cache(maxsize=1)
def _exact_patterns() -> list[tuple[str, str]]:
    """They are compiled only as they are needed, which is slow on a Pi."""
    axis = "(?:axis)?(?P<axis>[xyz])(?:axis)?"
    names = {
        **VECTORS,
        "accel": f"ac(?=[xyz])|a|{VECTORS['accel']}",
        "gyro": f"gy(?=[xyz])|g|w|{VECTORS['gyro']}",
    }
    forms = [(sensor, f"(?:{name}){axis}") for sensor, name in names.items()] + [("bare", axis)]
    forms += [(sensor, f"{axis}(?:{name})") for sensor, name in names.items()]
    # Only the unit tells these apart: phyphox on iOS calls every sensor X.
    forms += [("gyro", f"{axis}(?=.)"), ("accel", f"g{axis}(?=.)"), *_SCALARS]
    forms += [("pressure", "x(?=.)")]
    # The @ stands for a unit, which some forms need.
    return [(sensor, f"(?:{form})@?") for sensor, form in forms]


def _exact(header: str, name: str) -> Column | None:
    """A prefix, a form and a unit, which may be doubled. One pattern for all would be slow."""
    for axis, words in _DIRECTIONS.items():
        name = re.sub(
            f"^(?:{words})(?=acc|g|rate)|(?<=acc)(?:el|eleration)?(?:{words})", axis, name
        )
    name = re.sub("^([xyz])rate", r"\1gyro", name)
    has_axis = not set(name).isdisjoint("xyz")
    rests = [name[at:] for at in range(len(name), -1, -1) if re.fullmatch(_PREFIX, name[:at])]
    for rank, (sensor, pattern) in enumerate(_exact_patterns() if name else ()):
        for rest in rests if has_axis or "<axis>" not in pattern else ():
            for stem, unit in _without_units(rest, kind_of(sensor)):
                if match := re.fullmatch(pattern, stem + "@" * bool(unit)):
                    unit = unit or ("s" if name.startswith("second") else "")
                    if header.casefold() in ("ts", "times", "timestamps"):
                        unit = ""  # that s is no unit
                    axis = match.groupdict().get("axis", "")
                    return Column(sensor, axis, factor(kind_of(sensor), unit), rank)
    return None


@lru_cache(maxsize=64)
def _without_units(name: str, kind: str) -> list[tuple[str, str]]:
    """Each way to take a unit off its end, the longest rest first."""
    units = [unit for unit in FACTORS.get(kind, ()) if name.endswith(unit)]
    endings = [
        (start + unit * times, unit) for unit in units for start in ("", "in") for times in (1, 2)
    ]
    found = [(name.removesuffix(end), unit) for end, unit in endings if name.endswith(end)]
    return sorted([(name, ""), *found], key=lambda each: -len(each[0]))


def _words(text: str) -> str:
    """Turn "imu.AccelXMps2" into "imu accel x mps 2"."""
    letters = re.sub("[\u0300-\u036f]", "", plain_letters(text))
    words = " ".join(_WORD.findall(letters)).casefold()
    return _AXIS_JOINED.sub(lambda match: " ".join(filter(None, match.groups())), words)


def _find(pattern: str, words: str) -> re.Match[str] | None:
    return re.search(rf"\b(?:{pattern})\b", words)


def _split_unit(header: str, kind: str) -> tuple[str, float | None]:
    """The words of the name, and the factor of the unit in its brackets or at its end."""
    name = without_brackets(header)
    if scale := factor(kind, header[len(name) :]):
        return _words(name), scale
    words = _words(header).split()
    for at in range(1, len(words)):
        # The 16 g of "acc_16g" is a range.
        if not words[at - 1].isdecimal() and (scale := factor(kind, "".join(words[at:]))):
            return " ".join(words[:at]), scale
    return " ".join(words), None


def _loose_vector(header: str) -> Column | None:
    header = re.sub(r"\[([012])\]$", lambda match: " " + "xyz"[int(match[1])], header)
    words, turning = _split_unit(header, "gyro")
    words, pushing = (words, None) if turning else _split_unit(header, "accel")
    axes = re.findall(r"\b[xyz]\b", words)
    if len(axes) != 1 or re.search(r"\b0x|\dx\d", header):
        return None
    words = " ".join(word for word in words.split() if word != axes[0])
    if _find(_OTHER, words) or squash(header[len(without_brackets(header)) :]) in _OTHER_UNITS:
        return Column("other", axes[0], None, LOOSE)
    patterns = (*VECTORS.items(), *((sensor, letter) for letter, sensor in _LETTERS.items()))
    sensor = "unknown"
    for each, pattern in patterns:
        if match := _find(pattern, words):
            sensor, words = each, words[: match.start()] + words[match.end() :]
            break
    if sensor == "unknown" and _find(_OTHER_IF_ALONE, words) and not turning:
        return Column("other", axes[0], None, LOOSE)
    rest = [word for word in words.split() if word not in _IDLE_WORDS]
    device = " ".join(word for word in rest if word not in _LESSER_WORDS)
    rank = LOOSE + bool(_LESSER_WORDS.intersection(rest))
    if turning:
        return Column("gyro", axes[0], turning, rank, device)
    return Column(sensor, axes[0], None if sensor == "gyro" else pushing, rank, device)


def _loose_scalar(header: str) -> Column | None:
    for sensor, wanted, unwanted in _LOOSE_SCALARS:
        words, scale = _split_unit(header, kind_of(sensor))
        if _find(wanted, _words(header)) and not _find(unwanted, words):
            rank = LOOSE + 1
            if sensor == "time":  # a row may bear the time of each of its sensors
                owner, _ = sensor_of_part(words)
                rank = -1 if owner in WITH_MOTION else rank + bool(owner) - ("elapsed" in words)
            return Column(sensor, "", scale, rank)
    return Column("other", "", None, LOOSE) if _find(_OTHER, _words(header)) else None


@lru_cache(maxsize=4096)
def recognise(header: str) -> Column | None:
    header = header.strip()
    if len(header) > _LONGEST or squash(header) in _VAGUE_UNITS:
        return None
    if exact := _exact(header, squash(header)):
        return exact
    if squash(header[len(without_brackets(header)) :]) in _TEMPERATURES:
        return Column("other", "", None, LOOSE)
    loose = _loose_vector(header)
    short = _exact(header, squash(without_brackets(header)))
    # Brackets may hold a remark, as in "X (left)", or change the sense, as in "X (uT)".
    if short and loose:
        changes = loose.sensor in ("total", "linear") or short.sensor in ("bare", "magnitude")
        if changes and loose.sensor not in ("unknown", short.sensor):
            return loose
        return short._replace(factor=short.factor or loose.factor)
    return short or loose or _loose_scalar(header)


def sensor_of_file(name: str) -> str | None:
    """What an app's export keeps in a file of this name, such as "Gravity (2).csv"."""
    stem = re.sub(r"(?:copy|\d)+$", "", squash(name.partition(".")[0])[:_LONGEST])
    return next((key for key, names in _FILES.items() if re.fullmatch(names, stem)), None)


@lru_cache(maxsize=256)
def sensor_of_part(name: str) -> tuple[str | None, int]:
    """The same for a sheet or a kind of row, such as "TYPE_ACCELEROMETER", with a rank."""
    words = _words(name[:_LONGEST]).removeprefix("type ").removeprefix("android sensor ")
    if sensor := sensor_of_file(words):
        return sensor, 0
    sensor = next((key for key, names in _LOOSE_PARTS.items() if _find(names, words)), None)
    return sensor, LOOSE + bool(_LESSER_WORDS.intersection(words.split()))
