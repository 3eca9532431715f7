"""Keeps the lessons in the state folder."""

import logging
import os
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

from motionhat.base.errors import MotionhatError
from motionhat.base.saving import save
from motionhat.journal.folder import lock_folder
from motionhat_core.lessons import FILE_NAME, lessons_in, useful_parts
from motionhat_core.recognizer import Recognizer
from motionhat_core.teaching import Teacher

_LIMIT_BYTES = 1 << 16

log = logging.getLogger(__name__)


def read_taught(path: str | os.PathLike[str]) -> bytes:
    """The checked content of a file of lessons, or of a state folder's. Empty if that has none."""
    file = Path(path)
    in_folder = file.is_dir()
    if in_folder:
        file /= FILE_NAME
    try:
        with file.open("rb") as stream:
            stored = stream.read(_LIMIT_BYTES)
        lessons_in(stored)
    except OSError as error:
        if in_folder and isinstance(error, FileNotFoundError):
            return b""
        raise MotionhatError(
            f"{file}: {error.strerror}; give a state folder, or its {FILE_NAME}, that you can read"
        ) from None
    except ValueError as error:
        raise MotionhatError(f"{file}: {error}; move the file away to start afresh") from None
    return stored


def warn_of_rest(stored: bytes) -> None:
    """Earlier releases accepted a lesson of a device at rest."""
    for lesson in lessons_in(stored):
        if not useful_parts(lesson):
            log.warning("the lesson %s cannot be told from rest, and has no effect", lesson[0])


def write_taught(state_dir: Path, stored: bytes, before: bytes) -> None:
    """Replace the lessons `before`. A power cut leaves the old lessons or the new.

    Any other file is kept aside: one that cannot be read, or that was put there meanwhile.
    """
    file = state_dir / FILE_NAME
    try:
        is_known = not os.path.lexists(file) or read_taught(file) == before
    except MotionhatError:
        is_known = False
    if not is_known:
        _keep_aside(file)
    save(file, stored)


def _keep_aside(file: Path) -> None:
    names = (file.with_suffix(f".kept-{number}") for number in count(1))
    try:
        kept = file.rename(next(name for name in names if not name.exists()))
    except OSError as error:
        raise MotionhatError(
            f"cannot store the lessons in {file.parent} ({error.strerror}); "
            "check its free space and permissions"
        ) from None
    log.warning("the lessons that were not in use are now in %s", kept)


@contextmanager
def locked(state_dir: Path) -> Iterator[None]:
    """Keep a service from starting: it would not see the change, and would write over it."""
    try:
        state_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = lock_folder(state_dir)
    except OSError as error:
        raise MotionhatError(f"{state_dir}: {error.strerror}; give another --state-dir") from None
    try:
        yield
    finally:
        os.close(lock)


class StoredTeacher(Teacher):
    """Stores each change on a thread of its own, so that sampling never waits for the disk."""

    def __init__(
        self,
        recognizer: Recognizer,
        state_dir: Path,
        on_change: Callable[[Teacher], object] | None = None,
    ) -> None:
        self._state_dir = state_dir
        self._notify = on_change
        # Python waits for this thread at exit.
        self._writer = ThreadPoolExecutor(1, "lessons")
        self._written: Future[str | None] | None = None
        try:
            stored = read_taught(state_dir)
        except MotionhatError as error:
            log.warning("going on without the lessons: %s", error)
            stored = b""
        self._on_disk = stored
        warn_of_rest(stored)
        super().__init__(recognizer, stored, self._store)

    def status(self) -> dict[str, Any]:
        written = self._written
        return {
            "names": [name for name, _ in self.lessons],
            "undone": [name for name, _ in self.undone],
            "refusal": self.refusal,
            "learning": self.learning,
            "remaining_s": self.remaining_s,
            "storing": bool(written and not written.done()),
            "problem": written.result() if written and written.done() else None,
        }

    def _store(self, _: Teacher) -> None:
        self._written = self._writer.submit(self._write, self.dump())
        if self._notify:
            self._notify(self)

    def _write(self, stored: bytes) -> str | None:
        try:
            write_taught(self._state_dir, stored, self._on_disk)
            self._on_disk = stored
        except MotionhatError as error:
            log.warning("%s", error)
            return str(error)
        return None
