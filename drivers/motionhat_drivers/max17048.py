"""The MAX17048 fuel gauge. It is read only if the config names it, so it is not among `chips`."""

from .chip import as_i2c, const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_ADDRESS = const(0x36)
_VCELL = const(0x02)  # 78.125 uV a step
_SOC = const(0x04)  # 1/256 % a step
_VERSION = const(0x08)
_CONFIG = const(0x0C)
_SLEEP = const(0x80)


class Max17048:
    """It is never reset, as it would forget what it has learnt of the cell."""

    MISSING = (
        "no MAX17048 answers at 0x36; check its wiring and that the cell is plugged into it, "
        "or remove battery.source"
    )

    def __init__(self, bus: "Any") -> None:
        self.percent = 0
        self._bus = as_i2c(bus)
        self._word = bytearray(2)

    def mv(self) -> int:
        """The cell's voltage; it also sets `percent`. 0 if there is no such chip."""
        try:
            if self._get(_VERSION) >> 4 != 1:
                return 0
            # Another program may have left it asleep, and its readings would then never change.
            if self._get(_CONFIG) & _SLEEP:
                self._word[1] ^= _SLEEP
                self._bus.writeto_mem(_ADDRESS, _CONFIG, self._word)
            # A full cell can read a little over 100 %.
            self.percent = min(100, self._get(_SOC) + 128 >> 8)
            return self._get(_VCELL) * 5 + 32 >> 6
        except OSError:
            return 0

    def _get(self, register: int) -> int:
        word = self._word
        self._bus.readfrom_mem_into(_ADDRESS, register, word)
        return word[0] << 8 | word[1]
