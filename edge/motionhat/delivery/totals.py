"""Keeps the daily totals and the last trip among the journal's facts."""

import logging
import time
from collections.abc import Callable
from typing import Any

from motionhat.journal.database import DIARY
from motionhat.journal.outbox import Outbox
from motionhat_core.diary import Diary
from motionhat_core.diary.zone import Zone

log = logging.getLogger(__name__)


class JournalledDiary(Diary):
    """Without a `rule`, it follows the system's zone. `write` has the outbox written soon."""

    def __init__(
        self,
        recognizer: Any,
        now: Callable[[], float | None],
        rule: str | None,
        outbox: Outbox,
        write: Callable[[], None],
    ) -> None:
        offset_s = Zone(rule).offset_s if rule else lambda at: time.localtime(at).tm_gmtoff
        super().__init__(recognizer, lambda: None if (at := now()) is None else int(at), offset_s)
        self._outbox = outbox
        self._write = write
        self.load(outbox.diary, log.warning)

    def poll(self) -> None:
        if self.is_due() and self.update():
            self._save()

    def close(self) -> None:
        self.finish()
        self._save()

    def _save(self) -> None:
        self._outbox.facts[DIARY] = self.dump()
        self._write()
