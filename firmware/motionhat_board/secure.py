"""TLS, loaded only for a broker that needs it."""

from binascii import a2b_base64

import tls  # type: ignore[import-not-found]

from motionhat_board.files import read

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def secure(connection: "Any", config: "dict[str, Any]") -> "Any":
    """Wrap a non-blocking socket. The handshake happens in its first reads and writes.

    `config["tls"]` names the authorities' files, and then any client certificate and its key.
    """
    context = tls.SSLContext(tls.PROTOCOL_TLS_CLIENT)
    context.verify_mode = tls.CERT_REQUIRED
    names = config["tls"]
    if names[-1] == config.get("key_file", "key.der"):
        context.load_cert_chain(_der(names[-2])[0], _der(names[-1])[-1])
        names = names[:-2]
    for name in names:
        for authority in _der(name):
            context.load_verify_locations(authority)
    return context.wrap_socket(
        connection, server_hostname=config["host"], do_handshake_on_connect=False
    )


def _der(name: str) -> "list[bytes]":
    """What a PEM or DER file holds. Not every port reads PEM."""
    content = read(name)
    parts = content.split(b"-----")
    return [a2b_base64(parts[at]) for at in range(2, len(parts), 4)] or [content]
