"""The Pi's discovery message, with marks for what only the board knows."""

from motionhat.config.board import BoardSettings
from motionhat_board.discovery import DEVICE_MARK, END_MARK, ENTITIES_MARK, NAMES_MARK
from motionhat_core.messages.discovery import Discovery
from motionhat_core.vocabulary import UNKNOWN

_DEVICE = "motionhat-bundle-device"
_NAME = "motionhat-bundle-name"


def discovery_file(settings: BoardSettings, classes: tuple[str, ...]) -> bytes:
    extras = settings.commands, settings.fixed, bool(settings.battery), settings.falls
    discovery = Discovery(_DEVICE, settings.report_every_s, *extras)
    *pieces, end = discovery.pieces(classes, removals=False)
    message = "".join(pieces).replace(f'"{UNKNOWN}"', f'"{UNKNOWN}"{NAMES_MARK}')
    entity = "," + discovery.minutes(_NAME).replace(_NAME, NAMES_MARK)
    parts = entity, discovery.removals, message + ENTITIES_MARK + end
    return END_MARK.join(parts).replace(_DEVICE, DEVICE_MARK).encode()
