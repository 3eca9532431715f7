"""The IMU's motion interrupt on a GPIO pin. It only hastens the poll that comes anyway."""

import os
import select
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

_CHIPS = Path("/sys/bus/gpio/devices")
_DEVICES = Path("/dev")
# In the device tree, the chip that has the header's pins. A Pi 5 has had it under two numbers.
_HEADER_CHIPS = (b"bcm2835-gpio", b"bcm2711-gpio", b"rp1-gpio")
_REMEDY = "check that the user is in the gpio group, and that no other program has the pin"


class WakePin:
    """`problem` is None when the pin is armed, else the cause and the remedy."""

    def __init__(self, bcm_pin: int, on_edge: Callable[[], object]) -> None:
        self.problem: str | None = None
        # RPi.GPIO, if it is installed, serves where the kernel's device is not to be had.
        for arm in _arm_kernel_line, _arm_rpi_gpio:
            self._parts = ExitStack()
            try:
                arm(bcm_pin, on_edge, self._parts)
            except Exception as error:  # The packages that supply RPi.GPIO have their own kinds.
                cause = getattr(error, "strerror", None) or error
                self.problem = self.problem or f"GPIO {bcm_pin}: {cause}; {_REMEDY}"
                self.close()
            else:
                self.problem = None
                return

    def close(self) -> None:
        with suppress(Exception):
            self._parts.close()


def _arm_kernel_line(pin: int, on_edge: Callable[[], object], parts: ExitStack) -> None:
    """A thread sleeps in the kernel until an edge. lgpio's would wake 2,000 times a second."""
    from periphery import CdevGPIO  # here, so that a service without the pin stays smaller

    line = CdevGPIO(_header_chip(), pin, "in", edge="rising", bias="pull_down", label="motionhat")
    parts.enter_context(line)
    stop = os.eventfd(0)
    parts.callback(os.close, stop)

    def watch() -> None:
        while stop not in select.select([line.fd, stop], [], [])[0]:
            line.read_event()
            on_edge()

    thread = threading.Thread(target=watch, name="wake pin", daemon=True)
    thread.start()
    parts.callback(thread.join)
    parts.callback(os.eventfd_write, stop, 1)


def _header_chip() -> str:
    for node in _CHIPS.glob("gpiochip*/of_node/compatible"):
        if any(name in node.read_bytes() for name in _HEADER_CHIPS):
            return str(_DEVICES / node.parents[1].name)
    return str(_DEVICES / "gpiochip0")


def _arm_rpi_gpio(pin: int, on_edge: Callable[[], object], parts: ExitStack) -> None:
    import RPi.GPIO as gpio

    gpio.setmode(gpio.BCM)
    gpio.setup(pin, gpio.IN, pull_up_down=gpio.PUD_DOWN)
    parts.callback(gpio.cleanup, pin)
    gpio.add_event_detect(pin, gpio.RISING, callback=lambda _pin: on_edge())
