"""What the reader assumed or left out, for the user to hear."""

from collections.abc import Collection

from motionhat.base.errors import MotionhatError

_TOLERATED_FAULTS = 20
_TOLERATED_SHARE = 0.02


class Notes:
    """Remarks, each told once."""

    def __init__(self) -> None:
        self._said: dict[str, None] = {}
        self._counts: dict[str, tuple[int, str]] = {}

    def say(self, text: str) -> None:
        self._said[text] = None

    def count(self, what: str, place: str, number: int = 1) -> None:
        """Add to a total, which is told once with its first place."""
        total, first = self._counts.get(what, (0, place))
        self._counts[what] = total + number, first

    def texts(self) -> list[str]:
        counts = self._counts.items()
        return [*self._said, *(f"{what}: {total}, first {at}" for what, (total, at) in counts)]


class Faults:
    """A table's unreadable cells and rows. A few are skipped; many mean that we misread it."""

    def __init__(self, name: str, part: str, notes: Notes) -> None:
        self.name = name
        self.notes = notes
        self.first: MotionhatError | None = None
        self._part = f" of {part}" if part else ""
        self._total = 0

    def count(self, what: str, lines: Collection[int]) -> None:
        if len(lines):
            self.notes.count(what, f"at line {next(iter(lines))}{self._part}", len(lines))

    def add(self, line: int, problem: str, remedy: str) -> None:
        self.first = self.first or MotionhatError(f"{self.name}, line {line}: {problem}; {remedy}")
        self.notes.count("unreadable values skipped", f"at line {line}{self._part} ({problem})")
        self._total += 1
        if self._total > _TOLERATED_FAULTS + _TOLERATED_SHARE * line:
            raise self.first
