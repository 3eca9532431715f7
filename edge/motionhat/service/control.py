"""A Unix socket in the state folder, through which `teach` and `doctor` reach a running service.

A request is `status` or a command as sent over MQTT; the answer is JSON. The socket's file
permissions are the access control.
"""

import contextlib
import json
import logging
import os
import socket
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from motionhat.base.errors import MotionhatError
from motionhat_core.messages.commands import MAX_BYTES, Commands

_NAME = "control.sock"
_LONGEST_ADDRESS = 100
_REQUESTS_PER_TURN = 4

log = logging.getLogger(__name__)


@contextlib.contextmanager
def _address(state_dir: Path) -> Iterator[str]:
    """A socket's path is limited to about 100 bytes; a deep folder is reached by descriptor."""
    if len(os.fsencode(state_dir / _NAME)) <= _LONGEST_ADDRESS:
        yield str(state_dir / _NAME)
        return
    folder = os.open(state_dir, os.O_RDONLY)
    try:
        yield f"/proc/self/fd/{folder}/{_NAME}"
    finally:
        os.close(folder)


class ControlSocket:
    """Open it only while holding the state folder's lock. It never blocks."""

    def __init__(self, state_dir: Path) -> None:
        self._path = state_dir / _NAME
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        try:
            self._path.unlink(missing_ok=True)
            with _address(state_dir) as address:
                self._socket.bind(address)
            self._path.chmod(0o660)
        except OSError as error:
            log.warning("teach and doctor cannot reach this service: %s: %s", self._path, error)

    def answer(
        self, obey: Callable[[str, str, int], None], status: Callable[[], dict[str, Any]]
    ) -> None:
        for _ in range(_REQUESTS_PER_TURN):
            try:
                request, sender = self._socket.recvfrom(MAX_BYTES + 1)
            except OSError:
                return
            try:
                if request != b"status":
                    # A gate of its own for each: the rate limit is for the network.
                    command = Commands().accept(request, False, 0)
                    if command is None:
                        raise ValueError("the command is empty")
                    obey(*command)
                reply = status()
            except (ValueError, MotionhatError) as error:
                reply = {"error": str(error)}
            if sender:
                with contextlib.suppress(OSError):
                    self._socket.sendto(json.dumps(reply).encode(), sender)

    def close(self) -> None:
        self._socket.close()
        with contextlib.suppress(OSError):
            self._path.unlink()


def ask_service(state_dir: Path, request: str, timeout_s: float = 20) -> dict[str, Any] | None:
    """The running service's status after the request, or None if no service runs there."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
        channel.settimeout(timeout_s)
        try:
            with _address(state_dir) as address:
                channel.connect(address)
            channel.bind("")  # Linux picks a name for the answer to come back to.
            channel.send(request.encode())
            reply: dict[str, Any] = json.loads(channel.recv(1 << 16))
        except (FileNotFoundError, NotADirectoryError, ConnectionError):
            return None
        except PermissionError:
            raise MotionhatError(
                f"no permission to reach the service in {state_dir}; "
                "use sudo, or join the motionhat group and log in again"
            ) from None
        except TimeoutError:
            raise MotionhatError(
                f"the service in {state_dir} does not answer; run: sudo systemctl restart motionhat"
            ) from None
    if "error" in reply:
        raise MotionhatError(reply["error"])
    return reply
