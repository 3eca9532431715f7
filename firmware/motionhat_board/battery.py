"""A board's ways to measure its battery, and the halt of writing to flash before a brown-out."""

import machine

from motionhat_board.files import halted
from motionhat_board.vsys import Vsys
from motionhat_core.native import const
from motionhat_device.battery import NEARLY_EMPTY, Battery
from motionhat_drivers.max17048 import Max17048

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# The radio pulls the voltage down, so a reading waits this long for it to go off.
_PATIENCE_S = const(20)


class _Divider:
    """A cell that an ADC sees through a divider, and perhaps a diode that drops `drop_mv`."""

    MISSING = "no cell's voltage is measured; check the wiring and the keys under [battery]"
    percent = None

    def __init__(self, pin: "int | None", per_cent: int, drop_mv: int) -> None:
        self.radio_was_on = True
        self._per_cent = per_cent
        self._drop_mv = drop_mv
        self._vsys = Vsys() if pin is None else None
        # Only an ESP32 has an attenuator, and a calibration.
        self._is_esp32 = hasattr(machine.ADC, "ATTN_11DB")
        options = {"atten": machine.ADC.ATTN_11DB} if self._is_esp32 else {}
        self._adc: Any = None if pin is None else machine.ADC(machine.Pin(pin), **options)

    def mv(self) -> int:
        adc = self._adc
        vsys = self._vsys
        if vsys:
            return (vsys.mv_beside_radio() if self.radio_was_on else vsys.mv()) + self._drop_mv
        total = 0
        for _ in range(8):
            total += adc.read_uv() // 1000 if self._is_esp32 else adc.read_u16() * 3300 >> 16
        return total * self._per_cent // 800 + self._drop_mv


class BoardBattery:
    """`config` has `source`, and for an ADC `pin`, `divider_percent` and `drop_mv`."""

    def __init__(
        self, config: "dict[str, Any]", i2c: "Any", tell: "Callable[[str, str | None], object]"
    ) -> None:
        self._source: Any
        if config["source"] == "max17048":
            self._source = Max17048(i2c)
        else:
            self._source = _Divider(config["pin"], config["divider_percent"], config["drop_mv"])
        self._battery = Battery(self._source, tell)
        self.health = self._battery.health

    def poll(self, uptime_s: int, radio_is_on: bool, journal: "Any") -> None:
        battery = self._battery
        if radio_is_on:
            self._source.radio_was_on = True
        if uptime_s < battery.due_s + (_PATIENCE_S if radio_is_on else 0):
            return
        is_worse = battery.read(uptime_s)
        self._source.radio_was_on = radio_is_on
        if battery.is_empty and not halted:
            # A board that starts so low may be browning out again and again.
            if uptime_s > _PATIENCE_S:
                journal.save_all()
            halted.append(NEARLY_EMPTY)
        elif halted and not battery.is_empty:
            halted.pop()
            journal.save_all()
        if is_worse and journal.sender:
            journal.sender.renew()
