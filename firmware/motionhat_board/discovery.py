"""Home Assistant's discovery message, which is large and so is read from flash in pieces."""

from motionhat_board.files import DISCOVERY_FILE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

# The file has the entity of a taught name, the removals and the message, divided by END_MARK.
END_MARK = "\0"
DEVICE_MARK = "\n"
NAMES_MARK = "\t"  # In the message, for the taught names in a list; before it, for one of them.
ENTITIES_MARK = "\f"  # For the taught names' entities and the removals.


def bundled_discovery(device: str, taught: "list[str]", removals: bool) -> "Iterator[bytes]":
    """The file is ASCII, so it can be cut anywhere."""
    names = "".join(',"%s"' % name for name in taught)
    with open(DISCOVERY_FILE, "rb") as file:
        entity, removal, piece = file.read(640).decode().split(END_MARK)
        while piece:
            piece, mark, rest = piece.partition(ENTITIES_MARK)
            yield piece.replace(DEVICE_MARK, device).replace(NAMES_MARK, names).encode()
            if mark:
                for name in taught:
                    yield entity.replace(DEVICE_MARK, device).replace(NAMES_MARK, name).encode()
                rest = removal * removals + rest
            piece = rest or file.read(256).decode()
