"""Stands in for the `machine` of a board on USB, with emulated chips wired as $BOARD says."""

import builtins
import json
import os
import sys
import time

from emulation import emulated_hat, load_tape
from emulation.hand import Hand

_board = json.loads(os.getenv("BOARD"))
_NOTES = _board["notes"]  # a folder through which the test learns what happened
_hand = Hand()
_hat = emulated_hat(
    load_tape(_board["tape"]) if _board["tape"] else _hand,
    _board["imu"],
    _board["barometer"],
    time.clock,
)
for _name, _value in _board["imu_faults"].items():
    setattr(_hat.imu, _name, _value)
_print = print


def _print_and_obey(*words, **options):
    """The person reads the instructions that the board sends."""
    _print(*words, **options)
    if words[0] == "motionhat" and words[2].startswith('["ask"'):
        _hand.ask(json.loads(words[2])[1])


builtins.print = _print_and_obey


def reset(cause="hard"):
    with open(_NOTES + "/reset", "w") as file:
        file.write(cause)
    sys.exit()


def unique_id():
    return b"\xe6\x61\x41\x04"


class WDT:
    """It runs on the virtual clock. Its file lets it outlast a soft reset, as a real one does."""

    def __init__(self, *, timeout):
        self._timeout_ms = timeout
        with open(_NOTES + "/watchdog", "w") as file:
            file.write(str(timeout))
        self.feed()

    def feed(self):
        time.alarm = time.clock.now_ms + self._timeout_ms, lambda: reset("watchdog")


if "watchdog" in os.listdir(_NOTES):
    with open(_NOTES + "/watchdog") as _file:
        WDT(timeout=int(_file.read()))
lightsleep = time.sleep_ms


class Pin:
    IN, PULL_DOWN = 0, 2

    def __init__(self, number, mode=None, pull=None):
        if number > 28:
            raise ValueError("invalid pin")
        self.number = number

    def value(self):
        if self.number == _board["wake_pin"]:
            return _hat.interrupt
        return self.number in (_board["sda"], _board["scl"])


class _Empty:
    def scan(self):
        # A line that is held low reads as an acknowledge from every address.
        return list(range(8, 120)) if _board["shorted"] else []

    def readfrom_mem_into(self, *_):
        raise OSError(5)

    writeto_mem = readfrom_mem_into


def SoftI2C(*, sda, scl):
    with open(_NOTES + "/driven", "a") as file:
        file.write("%d %d " % (sda.number, scl.number))
    return _hat.i2c() if (sda.number, scl.number) == (_board["sda"], _board["scl"]) else _Empty()


def I2C(bus, *, sda, scl, freq):
    if sda.number % 2 or sda.number // 2 % 2 != bus:
        raise ValueError("bad SDA pin")
    return SoftI2C(sda=sda, scl=scl)
