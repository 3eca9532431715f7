"""How to reach a broker. Nothing here prints a password."""

import contextlib
import ipaddress
import logging
import os
import re
import socket
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, NoReturn
from urllib.parse import unquote, urlsplit

from motionhat.base.errors import MotionhatError
from motionhat.base.text import read_text
from motionhat_core.messages.login import NOT_OWN_NETWORK, is_own_network

USERNAME_VARIABLE = "MOTIONHAT_MQTT_USERNAME"
PASSWORD_VARIABLE = "MOTIONHAT_MQTT_PASSWORD"

_PLAIN_PORT = 1883
_TLS_PORT = 8883
_MAX_PASSWORD_BYTES = 16384  # room for a signed token

_ESCAPES = "write @ as %40, # as %23, / as %2F, ? as %3F and [ ] as %5B %5D"

log = logging.getLogger(__name__)

File = str | Path | None


class Address(NamedTuple):
    """The parts of a broker's URL. What it leaves out is empty."""

    scheme: str
    host: str
    port: int | None
    user: str
    password: str


@dataclass(frozen=True)
class BrokerSettings:
    """A broker's address, and the credentials for it."""

    host: str
    port: int
    tls: bool = False
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    password_file: File = None
    ca_file: File = None
    cert_file: File = None
    key_file: File = None
    mqtt5: bool = True  # False spares the attempt, for a broker known to ignore it
    login_advice: str = f"set {USERNAME_VARIABLE} and {PASSWORD_VARIABLE}"

    @classmethod
    def from_url(
        cls,
        url: str,
        username: str | None = None,
        password_file: File = None,
        ca_file: File = None,
        cert_file: File = None,
        key_file: File = None,
        password: str | None = None,
    ) -> "BrokerSettings":
        """Check the address and the files. Without a scheme, a secret or port 8883 means TLS."""
        scheme, host, port, url_user, url_password = split_url(url)
        if url.count("@") > 1 and "@" in url_password:
            log.warning("took the broker's host from after the last @; in a password, write %40")
        password = url_password or os.environ.get(PASSWORD_VARIABLE) or password or None
        wants_tls = bool(password or password_file or ca_file or cert_file or port == _TLS_PORT)
        tls = scheme == "mqtts" if scheme else wants_tls
        settings = cls(
            host=host,
            port=port or (_TLS_PORT if tls else _PLAIN_PORT),
            tls=tls,
            username=url_user or login_name(None, username),
            password=password,
            password_file=None if url_password else password_file,
            ca_file=ca_file,
            cert_file=cert_file,
            key_file=key_file,
        )
        if (ca_file or cert_file or key_file) and not settings.tls:
            raise MotionhatError("certificates are given but TLS is off; use an mqtts:// address")
        if key_file and not cert_file:
            raise MotionhatError("a client key is given without its certificate; give both")
        if settings.read_password() and not settings.username:
            raise MotionhatError("an MQTT password is given but no user name; give both")
        settings.tls_context()
        return settings

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"

    @property
    def password_in_clear(self) -> bool:
        """If so, it may go only to an address that passes `is_own_network`."""
        return bool(self.password or self.password_file) and not self.tls

    def addresses(self) -> list[str]:
        """Where to connect. Raises OSError for a name that cannot be looked up.

        For a password in clear these are numbers, so that no second look-up can lead elsewhere.
        """
        if not self.password_in_clear:
            return [self.host]
        found = socket.getaddrinfo(self.host, self.port, type=socket.SOCK_STREAM)
        # Unlike the address itself, getnameinfo's has the interface of a link-local one.
        numbers = [socket.getnameinfo(each[4], socket.NI_NUMERICHOST)[0] for each in found]
        if own := [each for each in numbers if is_own_network(ipaddress.ip_address(each).packed)]:
            return own
        raise MotionhatError(f"will not log in to {self}: {NOT_OWN_NETWORK}")

    def check_password_route(self) -> None:
        """Refuse early what `addresses` would. A name may be known only where the device runs."""
        with contextlib.suppress(OSError):
            self.addresses()

    # Files are read at every connection, so a renewed password or certificate needs no restart.

    def read_password(self) -> str | None:
        return read_password(self.password_file) if self.password_file else self.password

    def tls_context(self) -> ssl.SSLContext | None:
        if not self.tls:
            return None
        _require_readable(self.ca_file, "CA file")
        _require_readable(self.cert_file, "client certificate")
        _require_readable(self.key_file, "client key")
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
        except ssl.SSLError:
            raise MotionhatError(f"{self.ca_file} holds no certificate; give a PEM file") from None
        if self.ca_file:
            # From Python 3.13 this is on, and refuses an authority made as mosquitto's manual says.
            context.verify_flags &= ~ssl.VERIFY_X509_STRICT
        if self.cert_file:
            try:
                context.load_cert_chain(self.cert_file, self.key_file, _refuse_passphrase)
            except ssl.SSLError:
                raise MotionhatError(
                    f"cannot use the client certificate {self.cert_file}; "
                    "it and its own key must both be given, as PEM files"
                ) from None
        return context


def login_name(url: str | None, username: str | None) -> str | None:
    """The user name that `from_url` would choose."""
    with contextlib.suppress(MotionhatError):
        username = (url and split_url(url).user) or username
    return username or os.environ.get(USERNAME_VARIABLE) or None


def split_url(url: str) -> Address:
    url = url.strip()
    # The address is never repeated: a malformed one may hold a password anywhere.
    login = re.sub(r"^\w+://", "", url).rpartition("@")[0]
    remedy = "write mqtt://HOST[:PORT] or mqtts://HOST[:PORT]"
    if re.search(r"[@#/?\[\]]", login):
        remedy += f", and in a password {_ESCAPES}, or give it in {PASSWORD_VARIABLE}"
    malformed = MotionhatError(f"the broker's address is not valid; {remedy}")
    try:
        parts = urlsplit(url if "://" in url else f"//{url}")
        host, port = parts.hostname or "", parts.port
        host.encode("idna")
    except ValueError:
        raise malformed from None
    if parts.scheme not in ("", "mqtt", "mqtts") or not re.fullmatch(r"\S+", host):
        raise malformed
    if (
        port == 0
        or not host.isprintable()
        or parts.path.strip("/")
        or parts.query
        or parts.fragment
    ):
        raise malformed
    user, password = unquote(parts.username or ""), unquote(parts.password or "")
    return Address(parts.scheme, host, port, user, password)


def read_password(file: str | Path) -> str:
    _require_readable(file, "password file")
    text = read_text(file, _MAX_PASSWORD_BYTES)
    lines = [line for line in re.split("[\r\n]", text) if line.strip()]
    if len(lines) != 1:
        raise MotionhatError(f"{file} must hold the password alone, on one line")
    return lines[0]


def _require_readable(path: File, role: str) -> None:
    try:
        if path:
            open(path, "rb").close()
    except OSError as error:
        raise MotionhatError(f"cannot read the {role} {path}: {error.strerror}") from None


def _refuse_passphrase() -> NoReturn:
    raise MotionhatError("the client key has a passphrase; remove it with: openssl pkey")
