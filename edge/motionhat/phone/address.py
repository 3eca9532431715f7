"""The address that the user enters in the app."""

import fcntl
import json
import re
import secrets
import socket
import sys
from contextlib import suppress
from pathlib import Path

import segno

from motionhat.base.errors import MotionhatError
from motionhat.base.saving import save

_VERSION = 1
_SIOCGIFADDR = 0xC0206921 if sys.platform == "darwin" else 0x8915


def secret_in(state_dir: Path) -> str:
    """It is made once and kept, so that the address need not be entered again."""
    path = state_dir / "phone.json"
    if not path.exists():
        stored = {"version": _VERSION, "secret": secrets.token_hex(12)}
        save(path, json.dumps(stored) + "\n", private=True)
    try:
        stored = json.loads(path.read_bytes())
        if stored["version"] != _VERSION:
            raise MotionhatError(f"{path} needs a newer motionhat; upgrade it, or delete the file")
        return re.fullmatch("[0-9a-f]{24}", stored["secret"])[0]  # type: ignore[index]
    except (ValueError, TypeError, KeyError):
        raise MotionhatError(f"{path} is damaged; delete it to get a new address") from None


def own_addresses() -> list[str]:
    """Asked of the kernel. Wi-Fi and Ethernet come before bridges, tunnels and loopback."""
    found = []
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as asker:
        for _, name in socket.if_nameindex():
            with suppress(OSError):  # it has none
                answer = fcntl.ioctl(asker, _SIOCGIFADDR, name.encode().ljust(40, b"\0"))
                found.append((name[0] != "w", name[0] != "e", socket.inet_ntoa(answer[20:24])))
    return [host for *_, host in sorted(found) if not host.startswith("127.")] or ["127.0.0.1"]


def show_address(host: str, port: int, secret: str) -> None:
    """The one place where the secret is written out."""
    host, *others = own_addresses() if host in ("0.0.0.0", "::") else [host]
    url = f"http://{f'[{host}]' if ':' in host else host}:{port}/{secret}"
    segno.make_qr(url).terminal(sys.stderr, compact=True, border=2)
    if others:
        print(f"This computer is also at {', '.join(others)}.", file=sys.stderr)
    print(f"In Sensor Logger, turn on HTTP Push to {url}", file=sys.stderr, flush=True)
