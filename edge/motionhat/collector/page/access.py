"""Who may read the page: this computer, or whoever has the password."""

import hashlib
import hmac
import ipaddress
import os
import socket
from contextlib import ExitStack
from pathlib import Path

from flask import request
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Forbidden, Unauthorized

from motionhat.base.errors import MotionhatError
from motionhat.base.text import printable
from motionhat.config.broker import read_password

PASSWORD_VARIABLE = "MOTIONHAT_PAGE_PASSWORD"
_REMEDY = f"give --password-file FILE, or set {PASSWORD_VARIABLE}"


def page_password(file: Path | None) -> str | None:
    return read_password(file) if file else os.environ.get(PASSWORD_VARIABLE) or None


def bound_socket(listen: str, has_password: bool) -> socket.socket:
    """`listen` is `[HOST:]PORT`. What counts is the address that HOST stands for.

    The socket does not listen yet.
    """
    shown = printable(listen, 100)
    host, _, port = listen.rpartition(":")
    if not (port.isdecimal() and len(port) < 6 and int(port) < 65536):
        raise MotionhatError(f"--listen {shown} has no port; give HOST:PORT, as 127.0.0.1:8470")
    try:
        found = socket.getaddrinfo(host.strip("[]") or "127.0.0.1", int(port))
        family, *_, address = min(found, key=lambda each: each[0])
        if not has_password and not _is_loopback(str(address[0])):
            raise MotionhatError(f"others can reach {shown}, so it needs a password; {_REMEDY}")
        with ExitStack() as on_failure:
            bound = on_failure.enter_context(socket.socket(family))
            bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            bound.bind(address)
            on_failure.pop_all()
        return bound
    except (OSError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", "no such host")).partition(" (")[0]
        raise MotionhatError(f"cannot listen on {shown}: {cause}; change --listen") from None


def admit(password: str | None) -> None:
    """Raise unless the present request may be answered."""
    if password is None:
        # A web site can point its own name at 127.0.0.1, and its scripts could then read the page.
        name = request.host.lower()
        name = name[1:].partition("]")[0] if name.startswith("[") else name.partition(":")[0]
        if name != "localhost" and not _is_loopback(name):
            raise Forbidden(f"Open this page as localhost. To use another name, {_REMEDY}.")
        return
    login = request.authorization
    given = login and login.type == "basic" and login.password
    if not hmac.compare_digest(_digest(given or ""), _digest(password)):
        challenge = WWWAuthenticate("basic", {"realm": "motionhat", "charset": "UTF-8"})
        raise Unauthorized("Give the page's password, with any user name.", None, challenge)


def _digest(text: str) -> bytes:
    """Digests are all of one length, so the time of a comparison does not tell the password's."""
    return hashlib.sha256(text.encode(errors="replace")).digest()


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
