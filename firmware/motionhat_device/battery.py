"""The level of one lithium cell: when to warn, and when to stop writing."""

from motionhat_core.native import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

NEARLY_EMPTY = "the battery is nearly empty"

_READ_EVERY_S = const(60)
_LOW_PERCENT = const(10)
# The curve is so flat that 30 % lies only 80 mV above the warning.
_RECHARGED_PERCENT = const(30)
# A board's regulator needs about this much to hold 3 V while flash is written.
_EMPTY_MV = const(3300)
_RECOVERED_MV = const(3500)
# A flat cell silences its gauge. A device that runs on for this long has another supply.
_LAST_GASP_S = const(1800)
# Nothing runs from less, and more is USB's voltage and not a cell's.
_LEAST_MV = const(2500)
_MOST_MV = const(4400)
# A resting LiPo cell's voltage at each 5 % from 0.
_CURVE_MV = (
    3270, 3610, 3690, 3710, 3730, 3750, 3770, 3785, 3800, 3820, 3840,
    3855, 3870, 3910, 3950, 3985, 4020, 4065, 4110, 4155, 4200,
)  # fmt: skip


def percent_at(mv: int) -> int:
    at = 1
    while at < 20 and mv > _CURVE_MV[at]:
        at += 1
    below = _CURVE_MV[at - 1]
    return max(0, min(100, 5 * (at - 1) + 5 * (mv - below) // (_CURVE_MV[at] - below)))


class Battery:
    """`source.mv()` measures, and `source.MISSING` says why it may measure nothing.

    `source.percent` is its own estimate, or None. `tell(subject, text)` is called when a trouble
    begins, and with None for the text when it ends. `is_empty` means that nothing may be written.
    """

    def __init__(self, source: "Any", tell: "Callable[[str, str | None], object]") -> None:
        self.due_s = self._level_s = 0
        self.mv: int | None = None
        self.percent: int | None = None
        self.is_empty = False
        # None at first, so that the first reading ends a trouble that an earlier run has left.
        self._is_low: bool | None = None
        self._is_missing: bool | None = None
        self._source = source
        self._tell = tell

    def read(self, uptime_s: int) -> bool:
        """Call it at `due_s`. True if the battery has just become low or empty.

        Allocates only when a trouble begins or ends.
        """
        self.due_s = uptime_s + _READ_EVERY_S
        mv = self._source.mv()
        if self._is_missing != (mv < _LEAST_MV):
            self._is_missing = mv < _LEAST_MV
            self._tell("gauge", self._source.MISSING if self._is_missing else None)
        if _LEAST_MV <= mv <= _MOST_MV:
            self._level_s = uptime_s
            return self._judge(mv, self._source.percent)
        self.mv = self.percent = None
        if not self._is_missing:
            self._set_low(False)
        if not self._is_missing or uptime_s - self._level_s > _LAST_GASP_S:
            self.is_empty = False
        return False

    def health(self) -> "dict[str, Any]":
        return {"battery_mv": self.mv, "battery_percent": self.percent, "battery_low": self._is_low}

    def _judge(self, mv: int, percent: "int | None") -> bool:
        if percent is None:
            percent = percent_at(mv)
        # A burst of current pulls one reading down, so a fall counts only when the next shows it.
        sure_mv = max(mv, self.mv or 0)
        sure_percent = max(percent, self.percent or 0)
        self.mv = mv
        self.percent = percent
        was_low = bool(self._is_low)
        was_empty = self.is_empty
        self.is_empty = sure_mv < (_RECOVERED_MV if was_empty else _EMPTY_MV)
        is_low = percent < _RECHARGED_PERCENT if was_low else sure_percent <= _LOW_PERCENT
        is_low = is_low or self.is_empty
        self._set_low(is_low)
        return is_low > was_low or self.is_empty > was_empty

    def _set_low(self, is_low: bool) -> None:
        if is_low != self._is_low:
            self._is_low = is_low
            self._tell("battery", "the battery is low; charge it" if is_low else None)
