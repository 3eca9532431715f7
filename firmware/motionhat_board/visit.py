"""What a computer runs first on a board that is attached to it. It writes no file.

It is sent as source, so it imports nothing of motionhat's, and it is no part of a bundle.
"""

import json
import os
import sys
import time
from binascii import b2a_base64, crc32

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Visit:
    """Talks to the computer, and is the clock of whatever the computer runs next.

    The board's program may have started the watchdog, which nothing can stop. So a visit always
    starts and feeds it. It then also restarts that program if the computer goes away.
    """

    def __init__(self) -> None:
        # An rp2 allows 8.3 s at most. Others may have a slow serial line to load code through.
        self._watchdog = machine.WDT(timeout=8000 if sys.platform == "rp2" else 20_000)
        self._crc = 0
        self.ticks_ms = time.ticks_ms  # type: ignore[attr-defined]

    def sleep_ms(self, ms: int) -> None:
        self._watchdog.feed()
        time.sleep_ms(ms)  # type: ignore[attr-defined]

    def tell(self, kind: str, content: object) -> None:
        """The CRC covers all lines so far, so a lost line shows as well as a damaged one."""
        self._watchdog.feed()
        text = json.dumps((kind, content))
        self._crc = crc32(text.encode(), self._crc)
        print("motionhat", self._crc, text)

    def encode(self, data: "Any") -> str:
        return b2a_base64(data).decode().rstrip()

    def introduce(self) -> None:
        it = sys.implementation
        board = {"platform": sys.platform, "machine": getattr(it, "_machine", "")}
        self.tell("board", dict(board, version=it.version[:3], mpy=getattr(it, "_mpy", 0)))
        try:
            os.stat("motionhat.mpy")  # Without a bundle, a file of this name is the user's own.
            with open("config.json") as file:
                config = json.load(file)
            # The rest has passwords in it.
            self.tell(
                "bundle", {key: config.get(key) for key in ("i2c", "imu", "barometer", "box")}
            )
        except (OSError, ValueError):
            pass

    def send_troubles(self) -> None:
        try:
            with open("troubles-1") as file:
                self.tell("troubles", json.load(file)[1])
        except (OSError, ValueError):
            pass

    def send_folder(self, folder: str) -> None:
        for name in os.listdir(folder) if folder in os.listdir() else ():
            with open(folder + "/" + name, "rb") as file:
                while piece := file.read(1024):
                    self.tell("file", (folder, name, self.encode(piece)))
