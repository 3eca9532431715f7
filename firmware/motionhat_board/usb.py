"""Whether the board is on USB, where it should stay awake. MicroPython has no call for that."""

import sys

import machine

from motionhat_board.vsys import Vsys
from motionhat_core.native import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# By the end of the processor's name: the register that counts the frames which a computer sends,
# one each millisecond. They are SOF_RD, USB_SERIAL_JTAG_FRAM_NUM and DSTS.
_FRAME_COUNTERS = (
    ("RP2040", 0x50110048),
    ("RP2350", 0x50110048),
    ("ESP32C3", 0x60043024),
    ("ESP32S3", 0x60080808),
)
# Frames stop for a moment while a computer resets the port.
_PATIENCE_S = const(7)
# USB gives VSYS about 4.7 V, and a full cell 4.2 V.
_STEP_MV = const(300)


class Usb:
    """Call `poll` every few seconds. `pin` is the number of one that USB holds high, if any.

    A processor in light sleep gets no frames. So without such a pin, and on other boards than a
    Pico W, a computer is noticed only at a start or while the radio is on.
    """

    def __init__(self, pin: "int | None") -> None:
        name = getattr(sys.implementation, "_machine", "").replace("-", "")
        self.present = self._powered = False
        self._until_s = self._counter = self._frame = self._mv = 0
        self._pin: Any = None
        self._vsys: Any = None
        for processor, address in _FRAME_COUNTERS:
            if name.endswith(processor):
                self._counter = address
        if pin is not None:
            self._pin = machine.Pin(pin, machine.Pin.IN)
        elif " W with RP2" in name:
            self._pin = machine.Pin("WL_GPIO2")
            self._vsys = Vsys()
            self._is_claimed = False

    def poll(self, uptime_s: int, radio_on: bool) -> None:
        # A Pico W's pin is on its radio, and reading it would turn that on.
        if self._vsys and not radio_on:
            self._follow_vsys()
        elif self._pin:
            self._powered = self._pin.value()
            self._is_claimed = False
        frame = self._counter and machine.mem32[self._counter]
        if frame != self._frame:
            self._frame = frame
            self._until_s = uptime_s + _PATIENCE_S
        self.present = self._powered or uptime_s < self._until_s

    def _follow_vsys(self) -> None:
        """By its steps, as three fresh dry cells give as much as USB does."""
        if not self._is_claimed:
            self._is_claimed = True
            self._vsys.claim()
        mv = self._vsys.mv()
        if self._mv and abs(mv - self._mv) > _STEP_MV:
            self._powered = mv > self._mv
        self._mv = mv
