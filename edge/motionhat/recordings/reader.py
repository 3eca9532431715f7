"""Any recording as a stream of Seconds.

files -> containers -> tables -> signals -> plan, with names, units and layouts as their dictionary
"""

import logging
import os
from collections.abc import Iterator

from motionhat.base.text import printable
from motionhat.portable.second import Second
from motionhat.recordings.notes import Notes
from motionhat.recordings.options import ReadOptions

_log = logging.getLogger(__name__)


class Recording:
    """Iterate over it, as often as you like, for its Seconds. It keeps no file open in between.

    `columns` says which columns and units were taken.
    `assumptions` lists what was assumed or left out, and grows as the file is read.
    """

    def __init__(self, path: str | os.PathLike[str], options: ReadOptions, gyro: bool) -> None:
        from motionhat.recordings.plan import Plan  # it loads numpy, which the service does without

        self.path = os.fspath(path)
        self.assumptions: list[str] = []
        self._plan = plan = Plan(self.path, options, gyro, notes := Notes())
        self.files, self.columns = plan.files, list(plan.describe())
        self.rate_mhz = 1000 * plan.rate_hz
        self.has_gyro = "gyro" in plan.roles
        self.has_pressure = "pressure" in plan.roles
        self.has_speed = "speed" in plan.roles
        self.has_positions = "position" in plan.roles
        self.has_labels = "label" in plan.roles
        self._tell(notes)

    def __iter__(self) -> Iterator[Second]:
        yield from self._plan.seconds(notes := Notes())
        self._tell(notes)

    def _tell(self, notes: Notes) -> None:
        news = [text for text in notes.texts() if text not in self.assumptions]
        self.assumptions += news
        if news:
            _log.warning("%s: %s", printable(self.path, 300), "; ".join(news))


def open_recording(
    path: str | os.PathLike[str], options: ReadOptions | None = None, *, gyro: bool = True
) -> Recording:
    """Open a table, a log or JSON, plain or gzipped, a workbook, or an export's folder or zip.

    Raises MotionhatError, here or while iterating, if it is unusable or ambiguous.
    `gyro=False` leaves the gyroscope unread, which is quicker.
    """
    return Recording(path, options or ReadOptions(), gyro)
