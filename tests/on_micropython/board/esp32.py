"""Stands in for the `esp32` module. Its ways to wake depend on the chip and on the version."""

import machine

if not machine.WAKES_BY:
    raise ImportError("no module named 'esp32'")

WAKEUP_ANY_HIGH = True

if "ext0" in machine.WAKES_BY:

    def wake_on_ext0(pin, level):
        machine.armed.ext0 = bool(pin and level)


if "gpio" in machine.WAKES_BY:

    def wake_on_gpio(pins, level):
        if pins is not None:  # None keeps the pins.
            machine.armed.gpio = bool(pins and level)
