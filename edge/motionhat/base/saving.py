"""Files that are replaced whole or not at all, even by a full disk or a power cut."""

import errno
import os
import re
import stat
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any, BinaryIO

from motionhat.base.errors import MotionhatError

_FREE_SPACE = "free some space, or choose another place"
_REMEDIES = {
    errno.ENOSPC: _FREE_SPACE,
    errno.EDQUOT: _FREE_SPACE,
    errno.EACCES: "check the permissions of the file and its folder, or choose another place",
    errno.EISDIR: "give a file's name",
}
_DESCRIPTORS = re.compile(r"/dev/fd|/proc/\d+/fd")
_MAX_LINKS = 40
_PRIVATE = 0o600


def save(path: str | os.PathLike[str], content: bytes | str, *, private: bool = False) -> None:
    """Write text as UTF-8, or bytes, through `replacing`."""
    data = content.encode() if isinstance(content, str) else content
    save_together({Path(path): data}, private=private)


def check_output(path: Path, force: bool, own_start: bytes = b"") -> None:
    """Refuse to replace a user's file. Every command calls this before it starts its work.

    Only what the command can make again, which begins with `own_start`, goes without --force.
    """
    if force or not path.is_file() or _is_stream(path):
        return
    with path.open("rb") as file:
        if file.read(len(own_start) or 1) not in (own_start, b""):
            raise MotionhatError(f"{path} exists; choose another name, or replace it with --force")


def make_private(file: IO[Any]) -> None:
    """For a file that a shell has made for our output, before anything is written to it."""
    with suppress(OSError):
        if stat.S_ISREG(os.fstat(file.fileno()).st_mode):
            os.fchmod(file.fileno(), _PRIVATE)


def save_together(files: Mapping[Path, bytes], *, private: bool = False) -> None:
    """None is replaced until all are on the disk. They are then put in place in their order."""
    with ExitStack() as stack:
        for path in reversed(list(files)):
            file = stack.enter_context(replacing(path, private=private))
            file.write(files[path])
            file.flush()


@contextmanager
def replacing(path: str | os.PathLike[str], *, private: bool = False) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` if the block ends well. Raises MotionhatError.

    An earlier file's owner is kept, and a link to it stays a link. So are its permissions, unless
    the new one is `private`: that is for its owner alone. Missing folders are made. A device, a
    pipe or /dev/stdout cannot be replaced, and is written to directly.
    """
    is_stream = False
    try:
        is_stream = _is_stream(Path(path))
        with open(path, "ab") if is_stream else _draft(Path(path), private) as file:
            if private:
                make_private(file)
            yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        kept = "; the earlier file is unchanged" * (not is_stream and os.path.isfile(path))
        remedy = _REMEDIES.get(error.errno or 0, "choose another place")
        raise MotionhatError(f"cannot write {path}: {error.strerror}{kept}; {remedy}") from None


def sync_folder(folder: Path) -> None:
    """Or a new name may be lost in a power cut. Some file systems cannot, and need not."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _is_stream(path: Path) -> bool:
    if path.exists() and not path.is_file():
        return True
    # /dev/stdout may lead to a plain file, which the shell holds open.
    for _ in range(_MAX_LINKS):
        if _DESCRIPTORS.fullmatch(os.path.realpath(path.parent)):
            return True
        if not path.is_symlink():
            return False
        path = path.parent / path.readlink()
    raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))


@contextmanager
def _draft(path: Path, private: bool) -> Iterator[BinaryIO]:
    target = Path(os.path.realpath(path))
    earlier = target.stat() if target.exists() else None
    # A rename needs no permission on the file, and would defeat `chmod -w`.
    if earlier and not earlier.st_mode & stat.S_IWUSR and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    if not target.parent.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.partial")
    mode = _PRIVATE if private or earlier else 0o666
    descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode)
    try:
        with open(descriptor, "wb") as file:
            if earlier:
                _take_over(descriptor, earlier, private)
            yield file
            file.flush()
            os.fsync(descriptor)
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()
    sync_folder(target.parent)


def _take_over(descriptor: int, earlier: os.stat_result, private: bool) -> None:
    """Only root may give a file away, and FAT has neither owners nor permissions."""
    for owner, group in (-1, earlier.st_gid), (earlier.st_uid, -1):
        with suppress(OSError):
            os.fchown(descriptor, owner, group)
    with suppress(OSError):
        os.fchmod(descriptor, _PRIVATE if private else stat.S_IMODE(earlier.st_mode))
