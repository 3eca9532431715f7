"""Speed, position and time from a GPS receiver's RMC sentences."""

# The standard allows 82 bytes; receivers that print more decimals go past it.
_LONGEST_SENTENCE = 120
_EARLIEST_YEAR = 25
# Modes: not valid, estimated from the last fix, and entered by hand.
_UNMEASURED = (b"N", b"E", b"M")


class NmeaParser:
    """Takes the bytes of a serial line, in pieces of any size and with any damage."""

    def __init__(self) -> None:
        self._partial = b""
        self._stamp = b""
        self.speed_cmps = -1  # Of the latest fix; -1 if it gave none.
        self.utc: tuple[int, ...] | None = None  # Year, month, day, hour, minute, second.
        self.position_e5: tuple[int, int] | None = None  # Degrees north and east, x 100,000.
        self.sentences = 0

    def feed(self, data: bytes) -> bool:
        """True if `data` completed a new fix."""
        lines = (self._partial + data).split(b"\n")
        self._partial = lines.pop()[-_LONGEST_SENTENCE:]
        fixed = False
        for line in lines:
            line = line[-_LONGEST_SENTENCE:]
            try:
                fixed |= self._read(line[line.rindex(b"$") + 1 :].rstrip())
                self.sentences += 1
            except ValueError:
                pass  # A damaged sentence is dropped.
        return fixed

    def _read(self, sentence: bytes) -> bool:
        body, stated = sentence.split(b"*")
        # Garmin's own $PGRMC is not a fix.
        if body[2:6] != b"RMC," or body[:1] == b"P":
            return False
        checksum = 0
        for byte in body:
            checksum ^= byte
        fields = body.split(b",")
        if stated.upper() != ("%02X" % checksum).encode() or len(fields) < 10:
            raise ValueError
        stamp, knots, date = fields[1], fields[7], fields[9]
        # A fix whose own time stands still is an old one repeated.
        if fields[2] != b"A" or b"".join(fields[12:13]) in _UNMEASURED or stamp == self._stamp:
            return False
        speed_cmps = (_decimal(knots, 3, 1_000_000) * 463 + 4500) // 9000 if knots else -1
        position_e5 = None
        if fields[3] and fields[5]:
            position_e5 = _angle(fields[3], fields[4], 90), _angle(fields[5], fields[6], 180)
        self._stamp = stamp
        self.speed_cmps = speed_cmps
        self.position_e5 = position_e5
        self.utc = _utc(date, stamp[:6])
        return True


def _decimal(text: bytes, places: int, limit: int) -> int:
    """The number in units of its last kept decimal place."""
    whole, fraction = (text + b".").split(b".")[:2]
    if text.replace(b".", b"", 1).isdigit():
        value = int((whole + (fraction + b"0000")[:places]).decode())
        if value <= limit:
            return value
    raise ValueError


def _angle(text: bytes, side: bytes, most_degrees: int) -> int:
    degrees, minutes_e4 = divmod(_decimal(text, 4, most_degrees * 1_000_000), 1_000_000)
    if minutes_e4 >= 600_000 or len(side) != 1 or side not in b"NESW":
        raise ValueError
    angle_e5 = degrees * 100_000 + (minutes_e4 + 3) // 6
    return angle_e5 if side in b"NE" else -angle_e5


def _utc(date: bytes, time: bytes) -> "tuple[int, ...] | None":
    digits = date + time
    if len(date) != 6 or len(time) != 6 or not digits.isdigit():
        return None
    day, month, year, hour, minute, second = (
        int(digits[at : at + 2].decode()) for at in range(0, 12, 2)
    )
    if not (0 < month < 13 and 0 < day <= _days_in(month, year)):
        return None
    if year < _EARLIEST_YEAR:
        # An old receiver whose week number has rolled over is 1,024 weeks behind,
        # which is 20 years less 137 days.
        year += 20
        day -= 137
        while day < 1:
            year -= month == 1
            month = month - 1 or 12
            day += _days_in(month, year)
    # Receivers count from 1980 until they know the date.
    in_range = _EARLIEST_YEAR <= year < 80 and hour < 24 and minute < 60 and second < 60
    return (2000 + year, month, day, hour, minute, second) if in_range else None


def _days_in(month: int, year: int) -> int:
    return 28 + (year % 4 == 0) if month == 2 else 30 if month in (4, 6, 9, 11) else 31
