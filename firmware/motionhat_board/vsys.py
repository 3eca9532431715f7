"""A Pico's supply voltage, which reaches GPIO29 divided by three.

On a Pico W that pin is also the radio's clock, and sees the voltage only while GPIO25, the radio's
chip select, is high. The radio's driver takes the clock back before each transfer.
"""

import machine

from motionhat_core.native import const

_DISCARDED = const(3)  # The first readings are low.
_AVERAGED = const(4)


class Vsys:
    """Call `claim` first, and again whenever the radio has been on."""

    def claim(self) -> None:
        self._select = machine.Pin(25, machine.Pin.OUT)
        self._adc = machine.ADC(29)

    def mv(self) -> int:
        """Allocates nothing. The chip select is left as it was: on a plain Pico it is the LED."""
        was = self._select.value()
        self._select.value(1)
        total = 0
        for count in range(_DISCARDED + _AVERAGED):
            reading = self._adc.read_u16()
            if count >= _DISCARDED:
                total += reading
        self._select.value(was)
        return total // _AVERAGED * 9900 >> 16

    def mv_beside_radio(self) -> int:
        """The driver runs from an interrupt, so without interrupts it leaves the pins alone."""
        state = machine.disable_irq()
        try:
            self.claim()
            return self.mv()
        finally:
            machine.enable_irq(state)
