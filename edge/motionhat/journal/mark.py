"""The highest `seq` given out and the highest delivered, kept outside the journal.

They are held in the name of an empty file. A rename is atomic, needs no free space and shares no
page with the journal, so no number is reused after a full disk or a damaged journal. While the
state folder cannot be written, the file is in its spare.
"""

import contextlib
import glob
import os
import re
from pathlib import Path

from motionhat.journal.folder import StateFolder


class Mark:
    """`name` starts the file's name."""

    def __init__(self, folder: StateFolder, name: str) -> None:
        self._folder = folder
        self._pattern = re.compile(name + r"\.v1\.seq-([0-9]{1,15})\.delivered-([0-9]{1,15})")
        self._name = name
        found = self._marks_in(folder.path) + self._marks_in(folder.spare) * folder.owns_spare()
        self.seq, self.delivered = max(found, default=(0, 0))

    def save(self, seq: int, delivered: int, on_disk: bool = True) -> bool:
        """Return whether the counters will outlast a restart of the machine."""
        folder = self._folder
        self.seq, self.delivered = seq, delivered
        if not seq:
            return True
        with contextlib.suppress(OSError):
            if on_disk and folder.is_held():
                self._write(folder.path)
                self._clear_spare()
                return True
        with contextlib.suppress(OSError):
            self._write(folder.make_spare())
        return False

    def _clear_spare(self) -> None:
        folder = self._folder
        if folder.path != folder.spare and folder.owns_spare():
            with contextlib.suppress(OSError):
                for mark in self._marks_in(folder.spare):
                    self._path(folder.spare, *mark).unlink()
                folder.spare.rmdir()

    def _marks_in(self, place: Path) -> list[tuple[int, int]]:
        with contextlib.suppress(OSError):
            matches = filter(None, map(self._pattern.fullmatch, os.listdir(place)))
            return [(int(match[1]), int(match[2])) for match in matches]
        return []

    def _write(self, place: Path) -> None:
        path = self._path(place, self.seq, self.delivered)
        if not (marks := self._marks_in(place)):
            path.touch(self._folder.file_mode)
        elif (old := self._path(place, *max(marks))) != path:
            old.rename(path)

    def _path(self, place: Path, seq: int, delivered: int) -> Path:
        return place / f"{self._name}.v1.seq-{seq}.delivered-{delivered}"


def has_delivered(folder: Path) -> bool:
    """Whether a broker has ever taken an event from there."""
    return any(glob.glob("journal.v1.seq-*.delivered-[1-9]*", root_dir=folder))
