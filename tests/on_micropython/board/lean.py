"""For counting instructions: what a board has in C becomes machine code here too."""

import time

import machine
import micropython

_state, _request = machine.state, machine._request
_write, _read_into = machine._to_rig.write, machine._from_rig.readinto


@micropython.viper
def _ticks_ms() -> int:
    state = ptr8(_state)  # noqa: F821
    return state[5] | state[6] << 8 | state[7] << 16 | state[8] << 24


@micropython.viper
def _ask(verb: int, first: int, second: int, count: int):
    request = ptr8(_request)  # noqa: F821
    request[0], request[1], request[2] = verb, first, second
    request[3], request[4] = count, count >> 8
    _write(_request)


@micropython.viper
def _check():
    _read_into(_state)
    error = int(ptr8(_state)[0])  # noqa: F821
    if error == 255:
        raise KeyboardInterrupt
    if error:
        raise OSError(error)


@micropython.viper
def _lightsleep(ms):
    _ask(0x73, 1, 0, ms)
    _check()


@micropython.viper
def _read(self, address, register, into):
    _ask(0x72, address, register, len(into))
    _check()
    _read_into(into)


@micropython.viper
def _write_to(self, address, register, data):
    _ask(0x77, address, register, len(data))
    _write(data)
    _check()


class _Watchdog:
    def __init__(self, *, timeout):
        self.feed = time.ticks_ms


@micropython.viper
def _read_adc(self) -> int:
    return 25_000


machine.VirtualTime.ticks_ms = staticmethod(_ticks_ms)
machine.VirtualTime.ticks_add, machine.VirtualTime.ticks_diff = time.ticks_add, time.ticks_diff
machine.I2C.readfrom_mem_into, machine.I2C.writeto_mem = _read, _write_to
machine.lightsleep, machine.WDT, machine.mem32 = _lightsleep, _Watchdog, {machine._FRAME_COUNTER: 0}
machine.ADC.read_u16 = _read_adc
