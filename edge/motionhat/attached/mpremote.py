"""Runs code on a MicroPython board through mpremote's command line, which is its stable part."""

import importlib
import json
import queue
import subprocess
import sys
import tempfile
import threading
import time
from binascii import crc32
from collections.abc import Generator
from pathlib import Path
from typing import Any

import motionhat_board
from motionhat.base.errors import MotionhatError
from motionhat.base.text import printable

Reports = Generator[tuple[str, Any], None, None]  # what the board's `Visit.tell` was given

TOOL = "motionhat_tool"
_VISIT = Path(motionhat_board.__file__).with_name("visit.py")
_ANSWER_S = 25
_RESTART_S = 1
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
        self._reset_at_s = -float("inf")
        self._wanted: Path | None = None

    def visit(self, code: str, tool: bytes = b"", silence_s: float = 0) -> Reports:
        """Interrupt the board's program, run `code`, and restart the board.

        The code finds a `Visit` in `visit`, and may import the compiled `tool` as TOOL.
        """
        with tempfile.TemporaryDirectory() as folder:
            self._wanted = Path(folder, "wanted")
            self._wanted.touch()
            Path(folder, f"{TOOL}.mpy").write_bytes(tool)
            steps = ["mount", folder, "exec", code, "umount"] if tool else ["exec", code]
            steps = ["exec", _VISIT.read_text() + "visit = Visit()", *steps, "reset"]
            # After a reset the port is still there for a moment, and then away for a while.
            time.sleep(max(0, self._reset_at_s + _RESTART_S - time.monotonic()))
            while True:
                try:
                    yield from self._run(steps, silence_s or _ANSWER_S)
                    break
                except _NoPortError:
                    if time.monotonic() > self._reset_at_s + _REAPPEAR_S:
                        raise
                    time.sleep(0.2)
        self._reset_at_s = time.monotonic()

    def dismiss(self) -> None:
        """Ask a tool that would run for ever to end. Its last reports are still to be read."""
        if self._wanted:
            self._wanted.unlink(missing_ok=True)

    def _run(self, steps: list[str], silence_s: float) -> Reports:
        process = subprocess.Popen(
            [sys.executable, "-m", "mpremote", "connect", self._target, *steps],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,  # Ctrl-C must leave it time to restart the board.
        )
        lines: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        reader = threading.Thread(target=_forward, args=(process.stdout, lines))
        reader.start()
        crc, said, end_s = 0, [], time.monotonic() + silence_s
        try:
            while (line := lines.get(timeout=max(0, end_s - time.monotonic()))) is not None:
                word, _, rest = line.partition(" ")
                if word != "motionhat":
                    said.append(line)
                    continue
                expected, _, text = rest.partition(" ")
                crc = crc32(text.encode(), crc)
                if expected != str(crc):
                    raise MotionhatError(
                        "the board's answer broke off or is damaged; check the cable"
                    )
                yield json.loads(text)
                end_s = time.monotonic() + silence_s
            if process.wait():
                raise self._failure(said)
        except queue.Empty:
            raise self._failure([]) from None
        finally:
            process.kill()
            process.wait()
            reader.join()

    def _failure(self, said: list[str]) -> MotionhatError:
        output = "\n".join(said)
        if any(words in output for words in _NO_PORT):
            where = "on USB" if self._port == "auto" else f"at {self._port}"
            return _NoPortError(
                f"no board can be opened {where}; plug it in with a data cable, close other "
                "programs that use its port, and on Linux join the group dialout"
            )
        if not said or "could not enter raw repl" in output:
            return MotionhatError(
                "the board does not answer; see that it has MicroPython, name its port after "
                f"--board, or {_REPLUG}"
            )
        # A traceback through pyserial is mpremote's own. One from the board has no such file.
        if "serial" in output:
            return MotionhatError("the connection to the board was lost; check the cable")
        return MotionhatError(f"the board stopped with '{printable(said[-1][:200])}'; {_REPLUG}")


def _forward(output: Any, lines: "queue.SimpleQueue[str | None]") -> None:
    with output:
        for line in filter(None, map(str.strip, output)):
            lines.put(line)
    lines.put(None)
