"""Answers the app's requests. Each has a thread, so a slow client holds up no other."""

import hmac
import socket
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import Any

from motionhat.base.errors import MotionhatError
from motionhat.base.text import printable
from motionhat.phone.message import Message, RefusalError, parse

MAX_BODY_BYTES = 8 << 20
MAX_CLIENTS = 64
_TIMEOUT_S = 10


class Server(ThreadingTCPServer):
    """`take` gets each message, or None for the app's test. `refused` hears of each refusal."""

    allow_reuse_address = daemon_threads = True
    request_queue_size = 128

    def __init__(
        self,
        host: str,
        port: int,
        secret: str,
        take: Callable[[Message | None], None],
        refused: Callable[[str], None],
    ) -> None:
        self.path = f"/{secret}".encode()
        self.take, self.refused = take, refused
        self._clients: deque[socket.socket] = deque()
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            super().__init__((host, port), _Handler)
        except (OSError, TypeError) as error:
            raise MotionhatError(
                f"cannot listen on {printable(host)}:{port}: {getattr(error, 'strerror', error)}; "
                "give --phone another port, or an address of this computer"
            ) from None

    def verify_request(self, request: Any, _address: Any) -> bool:
        """With too many connections the oldest goes, so stalled ones cannot shut the phone out."""
        self._clients.append(request)
        with suppress(OSError, IndexError):
            if len(self._clients) > MAX_CLIENTS:
                self._clients.popleft().shutdown(socket.SHUT_RDWR)
        return True

    def close_request(self, request: Any) -> None:
        with suppress(ValueError, IndexError):  # another thread took it, or one beside it
            self._clients.remove(request)
        super().close_request(request)


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = _TIMEOUT_S

    def handle(self) -> None:
        with suppress(OSError):  # it hung up or stalled
            super().handle()

    def do_POST(self) -> None:
        try:
            self._check_secret()
            self._receive()
        except RefusalError as refusal:
            self.server.refused(str(refusal))
            self._answer(refusal.status, str(refusal))
            # Closing with the body unread would reset the connection, and lose the answer.
            self.connection.shutdown(socket.SHUT_WR)
            for _ in self._chunks(1 << 30, _TIMEOUT_S):
                pass
        else:
            self._answer(HTTPStatus.OK, "ok")

    def do_GET(self) -> None:
        """The QR code opens a browser, from which the address is copied."""
        self._answer(
            HTTPStatus.METHOD_NOT_ALLOWED,
            "The phone reaches motionhat. Copy this page's address into Sensor Logger's Push URL.",
        )

    def log_message(self, *_: Any) -> None:
        """The request's line holds the secret."""

    def _check_secret(self) -> None:
        given = self.path.partition("?")[0].rstrip("/").encode()
        if not hmac.compare_digest(given, self.server.path):
            raise RefusalError(
                HTTPStatus.FORBIDDEN,
                "the secret in the address is wrong; enter the whole address that motionhat shows",
            )

    def _receive(self) -> None:
        length = self.headers.get("Content-Length", "").strip()
        if not (length.isdecimal() and len(length) < 20):
            raise RefusalError(HTTPStatus.LENGTH_REQUIRED, "the request has no Content-Length")
        if int(length) > MAX_BODY_BYTES:
            raise RefusalError(
                HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
                f"the body is too large, over the limit of {MAX_BODY_BYTES >> 20} MB; "
                "shorten the app's batch period, or turn off the camera and unused sensors",
            )
        body = b"".join(self._chunks(int(length), 3 * _TIMEOUT_S))
        if len(body) < int(length):
            raise RefusalError(HTTPStatus.BAD_REQUEST, "a batch was cut short; check the Wi-Fi")
        self.server.take(parse(body, self.headers.get("User-Agent", "")))

    def _chunks(self, size: int, within_s: float) -> Iterator[bytes]:
        deadline_s = time.monotonic() + within_s
        while size and time.monotonic() < deadline_s:
            if not (chunk := self.rfile.read1(min(size, 1 << 16))):
                return
            size -= len(chunk)
            yield chunk

    def _answer(self, status: HTTPStatus, text: str) -> None:
        body = f"{text}\n".encode()
        self.send_response_only(status)
        self.send_header("Content-Type", "text/plain; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)
