"""For runs of days: an MPU-6050 and a BMP280 that play tapes, and sleep that needs no rig.

`benchmarks.wearer` writes the tapes. These chips know only what their drivers do with them.
"""

import json
import os
import struct

import machine

_FOLDER = os.getenv("TAPES")
with open(_FOLDER + "/script") as _file:
    _PIECE_S, _SCRIPT, _BAROMETER = json.load(_file)
_RATE_DIVIDER, _STATUS, _FIFO_CONTROL, _POWER, _COUNT, _FIFO = 0x19, 0x3A, 0x6A, 0x6B, 0x72, 0x74
_RESET, _MEASURE, _PRESSURE_LOW = 0xE0, 0xF4, 0xF9
_FIFO_BYTES = 1024
_LONGEST_ABSENCE_MS = 50_000  # The rig ends a light sleep after a minute.

_ask = machine._ask
_unsaid_ms = 0  # Light sleep that the rig has not heard of.


def _now_ms():
    return machine.VirtualTime.ticks_ms()


def _catch_up():
    global _unsaid_ms
    ms, _unsaid_ms = _unsaid_ms, 0
    if ms:
        _ask("s", 1, 0, ms)


def _ask_in_step(*request):
    _catch_up()
    return _ask(*request)


def _lightsleep(ms):
    """A short one follows an event, whose time the rig takes."""
    global _unsaid_ms
    if ms <= 10 or _unsaid_ms > _LONGEST_ABSENCE_MS:
        _ask_in_step("s", 1, 0, ms)
    else:
        _unsaid_ms += ms
        struct.pack_into("<I", machine.state, 5, _now_ms() + ms)


class _Watchdog:
    def __init__(self, *, timeout):
        self._timeout_ms, self._fed_ms = timeout, _now_ms()

    def feed(self):
        assert _now_ms() - self._fed_ms < self._timeout_ms, "the watchdog was not fed"
        self._fed_ms = _now_ms()


class _Bus:
    def __init__(self, bus, *, sda, scl, freq):
        self._registers = {0x68: bytearray(256), 0x76: bytearray(_BAROMETER)}
        self._registers[0x68][0x75] = 0x68
        self._tapes = {}
        self._scene = self._read_ms = self._noise = 0

    def writeto_mem(self, address, register, data):
        registers = self._chip(address)
        registers[register] = data[0]
        if address == 0x68:
            if register == _FIFO_CONTROL:
                self._read_ms = _now_ms()
        elif register == _RESET:
            registers[_MEASURE] = 0
        elif register == _MEASURE and data[0] & 3 == 1:  # One conversion, which ends in sleep.
            registers[_MEASURE] &= ~3

    def readfrom_mem_into(self, address, register, into):
        registers = self._chip(address)
        period_ms = 1 + self._registers[0x68][_RATE_DIVIDER]
        if address == 0x76:
            self._noise = (self._noise + 5) % 13
            registers[_PRESSURE_LOW] = self._noise << 4
        elif register == _COUNT:
            size = min(_FIFO_BYTES, (_now_ms() - self._read_ms) // period_ms * 6)
            struct.pack_into(">H", registers, _COUNT, size)
        elif register == _STATUS:
            self._play("moved", 1000, _now_ms(), into)
            into[0] *= registers[_POWER] & 0x20 != 0
            return
        elif register == _FIFO:
            self._play(period_ms, period_ms, self._read_ms, into)
            self._read_ms += len(into) // 6 * period_ms
            return
        into[:] = registers[register : register + len(into)]

    def _chip(self, address):
        if address not in self._registers:
            raise OSError(5)
        return self._registers[address]

    def _play(self, kind, period_ms, at_ms, into):
        while self._scene + 1 < len(_SCRIPT) and _SCRIPT[self._scene + 1][0] * 1000 <= at_ms:
            self._scene += 1
        begin_s, name = _SCRIPT[self._scene]
        if (name, kind) not in self._tapes:
            self._tapes[name, kind] = open("%s/%s.%s" % (_FOLDER, name, kind), "rb")
        tape = self._tapes[name, kind]
        frame = max(0, at_ms - 1000 * begin_s) % (1000 * _PIECE_S) // period_ms
        tape.seek(frame * (1 if kind == "moved" else 6))
        tape.readinto(into)


machine._ask, machine.lightsleep, machine.WDT, machine.I2C = (
    _ask_in_step,
    _lightsleep,
    _Watchdog,
    _Bus,
)
