"""Stands in for a board's `machine`. The chips are emulated by `support.board`, across a pipe.

That keeps the emulations off this heap. Nothing here allocates while the firmware samples.
"""

import gc
import json
import os
import sys
import time

SLEEP = 2
WDT_RESET = 3

_to_rig, _from_rig, PORT = os.getenv("RIG").split()
_to_rig = open(int(_to_rig), "wb")
_from_rig = open(int(_from_rig), "rb")
_EPOCH_S = 946_684_800 if PORT == "esp32" else 0
WAKES_BY = os.getenv("WAKES_BY") if PORT == "esp32" else ""
_FRAME_COUNTER = 0x50110048 if PORT == "rp2" else 0x60043024
_USB_PIN = 10
_SYSTEM_HZ = 125_000_000
_peripheral_hz = 48_000_000  # an rp2's, from which its UART's rate is divided
_request = bytearray(5)
# Error, interrupt line, Wi-Fi status, count (2), ticks (4), USB's power and frames, VSYS in mV (2).
state = bytearray(13)


def _ask(verb, first=0, second=0, count=0, data=None):
    _request[0] = ord(verb)
    _request[1] = first
    _request[2] = second
    _request[3] = count & 255
    _request[4] = count >> 8
    _to_rig.write(_request)
    if data:
        _to_rig.write(data)
    if not _from_rig.readinto(state):
        sys.exit()
    if state[0] == 255:
        raise KeyboardInterrupt
    if state[0] == 254:
        _report_heap()
    elif state[0]:
        raise OSError(state[0])
    return state[3] | state[4] << 8


def _report_heap():
    allocated = gc.mem_alloc()
    gc.collect()
    note("heap", allocated, gc.mem_alloc())


def note(*what):
    text = json.dumps(what).encode()
    _ask("n", 0, 0, len(text), text)


def call(*what):
    """A call to the radio, which also takes the ADC's pin from a Pico W."""
    ADC.has_its_pin = False
    text = json.dumps(what).encode()
    return json.loads(_from_rig.read(_ask("c", 0, 0, len(text), text)))


class BoardSys:
    """`sys`, with a board's name."""

    class implementation:
        version, _mpy = sys.implementation.version, sys.implementation._mpy
        _machine = "Raspberry Pi Pico W with RP2040" if PORT == "rp2" else "A board with ESP32-C3"

    def __getattr__(self, name):
        return getattr(sys, name)


class _Registers:
    """Only the one that counts USB's frames."""

    frame = 0

    def __getitem__(self, address):
        assert address == _FRAME_COUNTER, "a bus fault"
        if state[10]:
            _Registers.frame = VirtualTime.ticks_ms() & 2047
        return self.frame


mem32 = _Registers()


class ADC:
    """Pin 29 is a Pico's VSYS. Any other has half of the battery's voltage."""

    has_its_pin = is_selected = False
    if PORT == "esp32":
        ATTN_11DB = 3

    def __init__(self, pin, atten=0):
        self._is_vsys, self._most_mv = pin == 29, 2450 if atten else 950
        if self._is_vsys:
            assert PORT == "rp2"
            ADC.has_its_pin = True

    def read_u16(self):
        mv = state[11] | state[12] << 8
        if not self._is_vsys:
            return mv * 65535 // 6600
        return mv * 65535 // 9900 if ADC.has_its_pin and ADC.is_selected else 0

    def read_uv(self):
        return 1000 * min(self._most_mv, (state[11] | state[12] << 8) // 2)


def disable_irq():
    return 1


def enable_irq(was):
    assert was == 1


class VirtualTime:
    """What the firmware needs of `time`, on the rig's clock and in the port's epoch."""

    ticks_add = staticmethod(lambda ticks, ms: (ticks + ms) & 0x3FFFFFFF)
    ticks_diff = staticmethod(lambda a, b: ((a - b + 0x20000000) & 0x3FFFFFFF) - 0x20000000)
    ticks_ms = staticmethod(lambda: state[5] | state[6] << 8 | state[7] << 16 | state[8] << 24)
    sleep_ms = staticmethod(lambda ms: _ask("s", 0, 0, ms))
    gmtime = staticmethod(lambda seconds: time.gmtime(seconds + _EPOCH_S)[:8])
    mktime = staticmethod(lambda fields: time.mktime(fields) - _EPOCH_S)


class armed:
    """What lets the pin end a light sleep, and whether the RTC has taken its pad over."""

    handler = ext0 = gpio = pad_is_taken = False


def lightsleep(ms):
    global _peripheral_hz
    if PORT == "rp2":
        _peripheral_hz = _SYSTEM_HZ
    armed.pad_is_taken |= armed.ext0
    _ask("s", 1, armed.handler or armed.ext0 or armed.gpio, ms)


def freq(system_hz=None, peripheral_hz=None):
    global _peripheral_hz
    if system_hz is None:
        return _SYSTEM_HZ
    if peripheral_hz and PORT != "rp2":
        raise TypeError("function expected at most 1 arguments, got 2")
    _peripheral_hz = peripheral_hz or 48_000_000


def reset():
    note("reset")
    sys.exit()


def reset_cause():
    return 1


def unique_id():
    return bytes.fromhex(os.getenv("SERIAL") or "e6614104")


class Pin:
    IN = OUT = PULL_DOWN = IRQ_RISING = 1
    if PORT == "esp32":
        WAKE_HIGH = 5

    def __init__(self, number, mode=None, pull=None):
        if (PORT, number) != ("rp2", "WL_GPIO2") and number > 29:
            raise ValueError("invalid pin")
        self.number = number

    def init(self, mode, pull):
        armed.pad_is_taken = False

    def value(self, level=None):
        if self.number == 25:
            if level is not None:
                ADC.is_selected = level
            return ADC.is_selected
        if self.number == "WL_GPIO2":
            _ask("v")
            return state[9]
        if self.number == _USB_PIN:
            return state[9]
        return 0 if armed.pad_is_taken else state[1]

    def irq(self, handler, trigger, wake=None):
        if PORT == "rp2":
            armed.handler = bool(handler)
        elif "ext0" in WAKES_BY:  # Without ext0 the call is taken, and does nothing.
            if trigger == 5 and self.number > 21:
                raise ValueError("invalid pin for wake")
            armed.ext0 = trigger == 5 and wake == SLEEP


class I2C:
    def __init__(self, bus, *, sda, scl, freq):
        if PORT == "rp2" and scl.number % 4 != 2 * bus + 1:
            raise ValueError("bad SCL pin")
        if PORT == "esp32" and bus:
            raise ValueError("I2C(%d) doesn't exist" % bus)  # As on an ESP32-C3.
        note("i2c", bus, sda.number, scl.number)

    def readfrom_mem_into(self, address, register, into):
        _ask("r", address, register, len(into))
        _from_rig.readinto(into)

    def writeto_mem(self, address, register, data):
        _ask("w", address, register, len(data), data)


class UART:
    def __init__(self, bus, baud, *, tx, rx, rxbuf):
        note("uart", bus, baud, rxbuf)
        self._clock_hz = _peripheral_hz

    def any(self):
        return _ask("a")

    def read(self, count):
        return _from_rig.read(_ask("u", self._clock_hz != _peripheral_hz, 0, count)) or None

    def write(self, data):
        _ask("t", self._clock_hz != _peripheral_hz, 0, len(data), data)

    def txdone(self):
        return _ask("x")


class WDT:
    def __init__(self, *, timeout):
        _ask("d", 0, 0, timeout)

    def feed(self):
        _ask("d")


class RTC:
    def datetime(self, fields):
        note("rtc", fields)


note("power")
