"""A new file that a power cut can only shorten, by a few seconds."""

import os
import threading
from pathlib import Path

from motionhat.base.errors import MotionhatError
from motionhat.base.saving import sync_folder

_SYNC_S = 2


class DurableFile:
    """A thread syncs it, because an SD card can stall for longer than a sensor's FIFO lasts."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._failure: OSError | None = None
        self._closing = threading.Event()
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
        except OSError as error:
            raise MotionhatError(
                f"cannot create {path}: {error.strerror}; choose another place"
            ) from None
        self._thread = threading.Thread(target=self._keep_synced, daemon=True)
        self._thread.start()

    def write(self, text: str) -> None:
        data = text.encode()
        try:
            while data:
                data = data[os.write(self._descriptor, data) :]
        except OSError as error:
            self._failure = error
        self._check()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        os.close(self._descriptor)
        self._check()

    def _check(self) -> None:
        if self._failure:
            raise MotionhatError(
                f"cannot write {self._path}: {self._failure.strerror}; "
                "what came before is kept; free some space and record a new file"
            )

    def _keep_synced(self) -> None:
        try:
            sync_folder(self._path.parent)
            while not self._closing.wait(_SYNC_S):
                os.fsync(self._descriptor)
            os.fsync(self._descriptor)
        except OSError as error:
            self._failure = error
