"""Activity recognition for Raspberry Pi hats and MicroPython boards. See docs/api.md."""

from importlib import import_module
from typing import TYPE_CHECKING

from motionhat.base.errors import MotionhatError
from motionhat_core import __version__

_MODULE_OF = {
    **dict.fromkeys(("Event", "Fall", "Hat"), "hat"),
    **dict.fromkeys(("Recognizer", "explain", "find_falls", "recognize"), "api"),
    **dict.fromkeys(("ReadOptions", "Recording", "Second", "open_recording"), "recordings"),
}
__all__ = [
    "Event",
    "Fall",
    "Hat",
    "MotionhatError",
    "ReadOptions",
    "Recognizer",
    "Recording",
    "Second",
    "__version__",
    "explain",
    "find_falls",
    "open_recording",
    "recognize",
]

if TYPE_CHECKING:
    from motionhat.api import Recognizer, explain, find_falls, recognize
    from motionhat.hat import Event, Fall, Hat
    from motionhat.recordings import ReadOptions, Recording, Second, open_recording
else:

    def __getattr__(name: str) -> object:
        """Import on first use, so that each command loads only what it needs."""
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"motionhat.{_MODULE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
