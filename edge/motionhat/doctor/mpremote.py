"""Runs code on a MicroPython board through mpremote's command line, which is its stable part."""

import importlib
import subprocess
import sys
import threading
import time
from collections.abc import Callable

from motionhat.base.errors import MotionhatError

_ANSWER_S = 25
_REAPPEAR_S = 8
_NO_PORT = ("no device found", "no device with serial number", "failed to access")
_REPLUG = "unplug the board, plug it in, and run this again within 10 s"


class _NoPortError(MotionhatError):
    pass


class Mpremote:
    """A board on `port`: a device, `id:SERIAL`, or `auto` for the first one on USB."""

    def __init__(self, port: str) -> None:
        importlib.import_module("mpremote")  # The command line then names the extra, if missing.
        self._port = port
        self._target = port if port == "auto" or port.startswith("id:") else f"port:{port}"
        self._away_until_s = 0.0

    def reset(self) -> None:
        """Restart the board. Its USB port goes away for a moment, which the next `run` awaits."""
        self.run("reset")
        time.sleep(1)
        self._away_until_s = time.monotonic() + _REAPPEAR_S

    def run(
        self,
        *arguments: str,
        on_line: Callable[[str], object] = lambda _: None,
        timeout_s: float | None = None,
    ) -> None:
        while True:
            try:
                return self._run_once(arguments, on_line, timeout_s or _ANSWER_S)
            except _NoPortError:
                if time.monotonic() > self._away_until_s:
                    raise
                time.sleep(0.2)

    def _run_once(
        self, arguments: tuple[str, ...], on_line: Callable[[str], object], timeout_s: float
    ) -> None:
        command = [sys.executable, "-m", "mpremote", "connect", self._target, *arguments]
        lines = []
        end_s = time.monotonic() + timeout_s
        with subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        ) as process:
            timer = threading.Timer(timeout_s, process.kill)
            timer.start()
            try:
                for line in filter(None, map(str.strip, process.stdout or ())):
                    lines.append(line)
                    on_line(line)
                process.wait()
            finally:
                timer.cancel()
                process.kill()
        if process.returncode:
            raise self._failure("\n".join(lines), timed_out=time.monotonic() >= end_s)

    def _failure(self, output: str, timed_out: bool) -> MotionhatError:
        if any(words in output for words in _NO_PORT):
            where = "on USB" if self._port == "auto" else f"at {self._port}"
            return _NoPortError(
                f"no board can be opened {where}; plug it in with a data cable, close other "
                "programs that use its port, and on Linux join the group dialout"
            )
        if timed_out or "could not enter raw repl" in output:
            return MotionhatError(
                "the board does not answer; see that it has MicroPython, name its port after "
                f"--board, or {_REPLUG}"
            )
        cause = output.rpartition("\n")[2][:200]
        return MotionhatError(f"the check stopped with '{cause}'; {_REPLUG}")
