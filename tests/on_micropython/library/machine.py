"""Stands in for a Pico W's `machine`, with chips that play the tape which $BOARD names."""

import json
import os
import sys
import time

from emulation import emulated_hat, load_tape

_board = json.loads(os.getenv("BOARD"))
chips = emulated_hat(load_tape(_board["tape"]), _board["imu"], _board["barometer"], time)


def note(name, value):
    """Tells the test what a person would see, and when."""
    with open(_board["notes"] + "/" + name, "a") as file:
        file.write(json.dumps((chips.elapsed_ms / 1000, value)) + "\n")


def reset():
    with open(_board["notes"] + "/reset", "w") as file:
        file.write("hard")
    sys.exit()


def unique_id():
    return b"\xe6\x61\x41\x04"


class Pin:
    OUT = 1

    def __init__(self, name, mode=None):
        self.name = name
        self._mode = mode
        self._on = False

    def value(self, on=None):
        if on is not None and bool(on) != self._on and self._mode == Pin.OUT:
            self._on = bool(on)
            note(self.name, self._on)
        return self._on


def I2C(bus, *, sda, scl):
    assert (bus, sda.name, scl.name) == (0, _board["sda"], _board["scl"])
    return chips.i2c()
