"""The owner's lessons: their file, and their list with undo and redo.

    file: "MHTL", version (1 byte), the number in use (1), lessons, CRC-32 of all before it (4)
    lesson: name (24, padded with spaces), manner (1), six means
    manner: the climb (0 down, 1 level, 2 up), plus 4 times the kind, which is 0 in version 1

The lessons in use come first, oldest first. The rest are undone, the most recently undone first.
Versions 1 and 2 have no number in use, and no undone lessons.
"""

from binascii import crc32

from .native import const
from .scoring.novelty import RESTING_LEVEL
from .scoring.prototypes import TERM_COUNT
from .scoring.recall import LEVEL, TRAVELLING
from .vocabulary import CYCLING, STILL, VEHICLE, activity_of, is_word

FILE_NAME = "taught.mht"
_MAGIC = b"MHTL"
_VERSION = const(3)
MOST_LESSONS = const(8)
_MOST_KEPT = const(24)  # with the undone ones
NAME_BYTES = const(24)
PARTS = const(6)
RECORD_BYTES = NAME_BYTES + 1 + PARTS * TERM_COUNT

WHEELED = (CYCLING, VEHICLE)

# A part this far from the lesson's usual level, four times the amplitude, is a pause or a fumble.
_STRAY = const(32)
# Places in a mean: the vertical level, the horizontal less that plus 128, and gravity's drift.
_BOUNCE = const(0)
_SWAY = const(1)
_MEAN_DRIFT = const(11)
# The pulls of even a smooth ride move gravity by more than this level, about 6 mg.
_RIDE_DRIFT = const(28)


def lessons_in(stored: bytes, undone: bool = False) -> "list[tuple[str, bytes]]":
    """The name and record of each lesson in use, or else of each undone one."""
    if not stored:
        return []
    version = sum(stored[4:5]) if stored[:4] == _MAGIC else 0
    if version > _VERSION:
        raise ValueError("the lessons need a newer motionhat")
    sound = version and stored == _sealed(stored[:-4])
    start = 6 if version == _VERSION else 5
    lessons = []
    for at in range(start, len(stored) - 4, RECORD_BYTES):
        record = stored[at : at + RECORD_BYTES]
        name = record[:NAME_BYTES].decode().rstrip() if max(record[:NAME_BYTES]) < 128 else ""
        sound = sound and is_word(name, NAME_BYTES)
        lessons.append((name, record))
    used = sum(stored[5:6]) if version == _VERSION else len(lessons)
    if not sound or len(stored) != start + len(lessons) * RECORD_BYTES + 4 or used > MOST_LESSONS:
        raise ValueError("the lessons are damaged")
    return lessons[used:] if undone else lessons[:used]


def useful_parts(lesson: "tuple[str, bytes]") -> "list[bytes]":
    """The lesson's means, less any pause. A lesson mostly of rest has none, and so no effect."""
    name, record = lesson
    parts = [record[at : at + TERM_COUNT] for at in range(NAME_BYTES + 1, RECORD_BYTES, TERM_COUNT)]
    activity = activity_of(name)
    if activity != STILL and record[NAME_BYTES] & 3 == LEVEL:
        travels = activity in WHEELED or record[NAME_BYTES] >> 2 >= TRAVELLING
        parts = [
            part
            for part in parts
            if part[_BOUNCE] + max(part[_SWAY] - 128, 0) >= RESTING_LEVEL
            or (travels and part[_MEAN_DRIFT] >= _RIDE_DRIFT)
        ]
        if len(parts) * 2 < PARTS:
            return []
    levels = sorted(part[_BOUNCE] for part in parts)
    return [part for part in parts if abs(part[_BOUNCE] - levels[len(parts) // 2]) <= _STRAY]


def _sealed(data: bytes) -> bytes:
    return data + crc32(data).to_bytes(4, "little")


class Lessons:
    """Each of `lessons` and `undone` is a name and a record."""

    def __init__(self, stored: bytes) -> None:
        self.lessons = lessons_in(stored)
        self.undone = lessons_in(stored, True)

    def undo(self) -> str:
        """Set the last lesson aside. Returns its name."""
        if not self.lessons:
            raise ValueError("nothing has been taught")
        self.undone.insert(0, self.lessons.pop())
        self._changed()
        return self.undone[0][0]

    def redo(self, back: int = 1) -> str:
        """Bring back the lesson last undone, or with 2 the one before that. Returns its name."""
        if not 0 < back <= len(self.undone):
            raise ValueError("no such lesson to redo; %d are undone" % len(self.undone))
        self._check_room()
        self.lessons.append(self.undone.pop(back - 1))
        self._changed()
        return self.lessons[-1][0]

    def adopt(self, stored: bytes) -> None:
        """Use the lessons of another file. The present ones become undone."""
        lessons = lessons_in(stored)
        undone = [each for each in self.lessons[::-1] + self.undone if each not in lessons]
        self.lessons = lessons
        self.undone = undone[: _MOST_KEPT - len(lessons)]
        self._changed()

    def dump(self) -> bytes:
        records = b"".join(lesson[1] for lesson in self.lessons + self.undone)
        return _sealed(_MAGIC + bytes((_VERSION, len(self.lessons))) + records)

    def _add(self, lesson: "tuple[str, bytes]") -> None:
        self.lessons.append(lesson)
        self.undone = self.undone[: _MOST_KEPT - len(self.lessons)]
        self._changed()

    def _check_room(self) -> None:
        if len(self.lessons) >= MOST_LESSONS:
            raise ValueError("8 lessons are the most; undo one")

    def _changed(self) -> None:
        """For a subclass to follow."""
