"""Keeps the daily totals and the last trip in flash, and adds them to the state."""

from motionhat_board.files import read_if_there, replace
from motionhat_core.diary import Diary
from motionhat_core.diary.zone import Zone
from motionhat_core.messages.status import change_of, with_change

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from motionhat_board.clock import Clock

_DIARY_FILE = "diary.json"


class FlashDiary:
    """`on_new_day` is called when the totals that were last sent are out of date."""

    def __init__(
        self,
        recognizer: "Any",
        clock: "Clock",
        time_zone: str,
        report: "Callable[[str], None]",
        on_new_day: "Callable[[], None]",
    ) -> None:
        self._clock = clock
        self._on_new_day = on_new_day
        self._change: Any = None
        self._diary = Diary(recognizer, clock.unix_s, Zone(time_zone).offset_s)
        self._diary.load(read_if_there(_DIARY_FILE), report)
        self.describe = self._diary.describe

    def event(self, fields: "dict[str, Any]") -> None:
        self._change = change_of(fields, self._clock.uptime_s)
        self._diary.event(fields)

    def poll(self) -> bool:
        """True if it had work to do. Otherwise it allocates nothing."""
        diary = self._diary
        if not diary.is_due():
            return False
        if diary.update():
            self.save()
        if diary.new_day:
            diary.new_day = False
            self._on_new_day()
        return True

    def with_change(self, state: str) -> str:
        """For a state that is about to be sent."""
        change, self._change = self._change, None
        return with_change(state, change, self._clock.uptime_s)

    def save(self) -> None:
        self._diary.update()
        try:
            replace(_DIARY_FILE, self._diary.dump().encode())
        except OSError:
            pass  # The next save has it all, and the outbox tells of a flash that fails.

    def close(self) -> None:
        self._diary.finish()
        self.save()
