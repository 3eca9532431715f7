"""The state folder: one process holds it, others cannot read it, and it may be deleted."""

import contextlib
import errno
import fcntl
import hashlib
import os
import shutil
import stat
from pathlib import Path

from motionhat.base.errors import MotionhatError
from motionhat.base.saving import save
from motionhat.journal.database import JOURNAL_NAME
from motionhat_core.lessons import FILE_NAME as LESSONS_NAME

SHARED_MEMORY = Path("/dev/shm")
# The processor's serial number differs between clones of one card. Not every computer has one.
MACHINE_FILES = (Path("/proc/device-tree/serial-number"), Path("/etc/machine-id"))
MOUNTS = Path("/proc/mounts")

_UNWRITABLE = (errno.EROFS, errno.EACCES, errno.EPERM, errno.ENOSPC, errno.EDQUOT)
_PRIVATE_FILES = ("journal*.sqlite*", "*.v1.seq-*")
_LARGEST_LESSONS_BYTES = 1 << 20


def lock_folder(path: Path) -> int:
    """The lock lasts until the returned descriptor is closed, and takes no space."""
    lock = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(lock)
        raise MotionhatError(
            f"another motionhat is using {path}; stop it, or give another --state-dir"
        ) from None
    return lock


class StateFolder:
    """`spare` is in shared memory. It takes what the folder cannot, until the machine restarts."""

    def __init__(self, path: Path) -> None:
        self.path = path
        location = os.fsencode(path.absolute())
        digest = hashlib.sha256(location).hexdigest()[:16]
        self.spare = SHARED_MEMORY / f"motionhat-{os.getuid()}-{digest}"
        names = b"".join(file.read_bytes() for file in MACHINE_FILES if os.access(file, os.R_OK))
        # Names this folder on this computer: a copy of it gets another name.
        self.machine = hashlib.sha256(names + os.fsencode(path.resolve())).hexdigest()[:8]
        self._lock: int | None = None
        self._mode = 0o700
        self._lessons = b""
        try:
            self.claim()
        except OSError as error:
            # A folder that exists and cannot be read holds numbers that must not be used again.
            if error.errno not in _UNWRITABLE or os.path.lexists(path):
                raise MotionhatError(
                    f"cannot keep the journal in {path} ({error.strerror}); "
                    "give another --state-dir"
                ) from None
        for name in (JOURNAL_NAME, LESSONS_NAME) * self.owns_spare():
            if not os.path.exists(path / name):
                with contextlib.suppress(OSError):
                    shutil.move(self.spare / name, path / name)
        for file in (file for pattern in _PRIVATE_FILES for file in path.glob(pattern)):
            with contextlib.suppress(OSError):
                file.chmod(file.stat().st_mode & (self.file_mode | stat.S_IXUSR))

    @property
    def file_mode(self) -> int:
        """The group may read only in a folder that is for it alone, as the installer's is."""
        return 0o640 if self._mode & 0o047 == 0o040 else 0o600

    def is_on_overlay(self) -> bool:
        """A Pi's overlay file system puts the folder back as it was at each boot."""
        with contextlib.suppress(OSError):
            is_on_root = self.path.stat().st_dev == os.stat("/").st_dev
            return is_on_root and b" / overlay " in MOUNTS.read_bytes()
        return False

    def is_held(self) -> bool:
        """False once the folder that was locked has been deleted or moved."""
        with contextlib.suppress(OSError):
            return self._lock is not None and os.path.samefile(self._lock, self.path)
        return False

    def claim(self) -> None:
        """Make the folder if need be, as it was, and lock it."""
        if not os.path.lexists(self.path):
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            with contextlib.suppress(OSError):  # FAT has no modes.
                self.path.chmod(self._mode)
        lock = lock_folder(self.path)
        self.release()
        self._lock, self._mode = lock, stat.S_IMODE(os.fstat(lock).st_mode)

    def remember_lessons(self) -> None:
        with contextlib.suppress(OSError), (self.path / LESSONS_NAME).open("rb") as file:
            self._lessons = file.read(_LARGEST_LESSONS_BYTES)

    def restore_lessons(self) -> None:
        if self._lessons and not os.path.exists(self.path / LESSONS_NAME):
            save(self.path / LESSONS_NAME, self._lessons)

    def owns_spare(self) -> bool:
        """Anyone may make a file there, and must not choose our numbers or events by it."""
        with contextlib.suppress(OSError):
            return self.spare.lstat().st_uid == os.getuid()
        return False

    def make_spare(self) -> Path:
        self.spare.mkdir(mode=0o700, exist_ok=True)
        if not self.owns_spare():
            raise PermissionError(errno.EPERM, f"{self.spare} is another user's")
        return self.spare

    def release(self) -> None:
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None
