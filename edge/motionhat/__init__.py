"""Activity recognition for Raspberry Pi hats and MicroPython boards. See docs/api.md."""

from importlib import import_module
from typing import TYPE_CHECKING

from motionhat.base.errors import MotionhatError
from motionhat_core import __version__

__all__ = [
    "Event",
    "MotionhatError",
    "ReadOptions",
    "Recognizer",
    "Recording",
    "Second",
    "__version__",
    "open_recording",
    "recognize",
]

if TYPE_CHECKING:
    from motionhat.api import Event, Recognizer, recognize
    from motionhat.recordings import ReadOptions, Recording, Second, open_recording
else:

    def __getattr__(name: str) -> object:
        """Import on first use, so that each command loads only what it needs."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        recordings = import_module("motionhat.recordings")
        return getattr(recordings, name, None) or getattr(import_module("motionhat.api"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
