"""What CPython lacks of MicroPython: its clock, its I2C methods and its compiler's names.

A board never imports this file.
"""

import errno
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeAlias

    micropython: Any
    ptr8: TypeAlias = Any
    ptr16: TypeAlias = Any
    ptr32: TypeAlias = Any
else:
    ptr8 = ptr16 = ptr32 = object

    class micropython:
        """Its decorators, which leave a function as it is."""

        viper = native = staticmethod(lambda function: function)


def const(value: int) -> int:
    return value


class HostClock:
    """Monotonic, so that setting the wall clock cannot disturb sample time."""

    def ticks_ms(self) -> int:
        return time.monotonic_ns() // 1_000_000

    def sleep_ms(self, ms: int) -> None:
        time.sleep(ms / 1000)


class SMBusAdapter:
    """Gives an `smbus2.SMBus` the methods of `machine.I2C` that the drivers use."""

    max_read_bytes = 32

    def __init__(self, smbus: "Any") -> None:
        self._smbus = smbus

    def scan(self) -> "list[int]":
        found = []
        for address in range(0x08, 0x78):
            try:
                self._smbus.read_byte(address)
                found.append(address)
            except OSError as error:
                if error.errno == errno.ETIMEDOUT:
                    break
                if error.errno == errno.EBUSY:  # A kernel driver holds the chip that is there.
                    found.append(address)
        return found

    def readfrom_mem_into(self, address: int, register: int, into: "Any") -> None:
        block = self._smbus.read_i2c_block_data(address, register, len(into))
        if len(block) != len(into):
            raise OSError(5, "short transfer")
        into[:] = bytes(block)

    def writeto_mem(self, address: int, register: int, data: bytearray) -> None:
        self._smbus.write_i2c_block_data(address, register, list(data))
