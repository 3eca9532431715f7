"""The emulated I2C bus, its clock, and its two faces: smbus2's and MicroPython's."""

from .chip import EmulatedImu
from .playback import Playback

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_TICKS_MASK = 0x3FFFFFFF
_STEP_MS = 1000  # the playback keeps little more than this of the past
_EIO = 5
_EBUSY = 16
_ETIMEDOUT = 110
_EREMOTEIO = 121


class VirtualClock:
    """Time that passes only when someone sleeps. Its ticks wrap as MicroPython's do."""

    is_virtual = True  # So `Hat.run` sleeps on this clock.

    def __init__(self, start_ms: int = 0) -> None:
        self.now_ms = start_ms

    def ticks_ms(self) -> int:
        return self.now_ms & _TICKS_MASK

    def sleep_ms(self, ms: int) -> None:
        self.now_ms += ms


class EmulatedBus:
    """Chips catch up with the clock whenever they are addressed or asked about."""

    def __init__(self, playback: "Playback | None" = None, clock: "Any" = None) -> None:
        self.playback = playback or Playback()
        self.playback.catch_up = self.catch_up
        self.clock = clock or VirtualClock()
        self.chips: dict[int, Any] = {}
        self.imu: Any = None
        self.barometer: Any = None
        self.stuck = False  # a line is held low: every transfer times out
        self.transfers = 0
        self.bus_hz = 0  # if set, transfers take their time on the clock
        self._busy_us = 0
        self._claimed: set[int] = set()
        self._failing = (0, 0)
        self._ticks = self.clock.ticks_ms()
        self._now_ms = 0

    def attach(self, chip: "Any") -> "Any":
        self.catch_up()
        chip.bus = self
        chip.now_ms = self._now_ms
        self.chips[chip.address] = chip
        if isinstance(chip, EmulatedImu):
            self.imu = chip
        elif chip.name != "max17048":
            self.barometer = chip
        return chip

    def smbus(self) -> "SMBusFace":
        return SMBusFace(self)

    def i2c(self) -> "MachineFace":
        return MachineFace(self)

    def fail_next(self, count: int = 1, after: int = 0) -> None:
        """Let `after` transfers pass, then break `count`. A broken read gets half its bytes out."""
        self._failing = (self.transfers + after, self.transfers + after + count)

    def claim(self, address: int) -> None:
        """Give the address to a kernel driver, as `UU` in i2cdetect shows."""
        self._claimed.add(address)

    @property
    def elapsed_ms(self) -> int:
        self.catch_up()
        return self._now_ms

    @property
    def finished(self) -> bool:
        self.catch_up()
        return self.playback.finished

    @property
    def interrupt(self) -> bool:
        """The level of the IMU's interrupt line."""
        self.catch_up()
        return bool(self.imu and self.imu.plugged and self.imu.line_level())

    def wait_for_interrupt(self, timeout_ms: int) -> bool:
        """Sleep on the clock, but only until a chip that watches for motion raises its line."""
        end_ms = self.elapsed_ms + timeout_ms
        while self._now_ms < end_ms:
            watching = self.imu and self.imu.power_mode == "wake_on_motion"
            until_ms = min(end_ms, int(self.imu.next_sample_ms) + 1) if watching else end_ms
            self.clock.sleep_ms(max(1, until_ms - self._now_ms))
            if self.interrupt and watching:
                return True
        return False

    def catch_up(self) -> None:
        ticks = self.clock.ticks_ms()
        end_ms = self._now_ms + ((ticks - self._ticks) & _TICKS_MASK)
        self._ticks = ticks
        while self._now_ms < end_ms:
            self._now_ms = min(end_ms, self._now_ms + _STEP_MS)
            self.playback.advance(self._now_ms)
            for chip in self.chips.values():
                chip.advance(self._now_ms)

    def transfer(self, address: int, register: int, data: "bytes | int", absent: int) -> bytes:
        """Write the bytes `data`, or read that many. `absent` is the errno for no acknowledge."""
        if self.bus_hz:
            # Nine bits a byte. The address goes first, the register, and to read the address again.
            length = data + 3 if isinstance(data, int) else len(data) + 2
            whole_ms, self._busy_us = divmod(
                self._busy_us + length * 9_000_000 // self.bus_hz, 1000
            )
            self.clock.sleep_ms(whole_ms)
        self.catch_up()
        broken = self._failing[0] <= self.transfers < self._failing[1]
        self.transfers += 1
        chip = self.chips.get(address)
        if address in self._claimed:
            raise OSError(_EBUSY, "Device or resource busy")
        if self.stuck:
            raise OSError(_ETIMEDOUT, "Connection timed out")
        if not (chip and chip.plugged):
            raise OSError(absent, "No acknowledge")
        if broken:
            if isinstance(data, int):
                chip.read(register, data // 2)
            raise OSError(_EIO, "Input/output error")
        if isinstance(data, int):
            return chip.read(register, data)
        acknowledged = chip.acknowledges(register, data)
        chip.write(register, data)
        if not acknowledged:
            raise OSError(absent, "No acknowledge")
        return b""


class SMBusFace:
    """Acts as `smbus2.SMBus`, with its 32-byte limit and Linux's error numbers."""

    def __init__(self, bus: EmulatedBus) -> None:
        self._bus = bus

    def read_i2c_block_data(self, address: int, register: int, length: int) -> "list[int]":
        if length > 32:
            raise ValueError("Desired block length over 32 bytes")
        return list(self._bus.transfer(address, register, length, _EREMOTEIO))

    def write_i2c_block_data(self, address: int, register: int, data: "list[int]") -> None:
        if len(data) > 32:
            raise ValueError("Data length cannot exceed 32 bytes")
        self._bus.transfer(address, register, bytes(data), _EREMOTEIO)

    def read_byte(self, address: int) -> int:
        return self.read_byte_data(address, 0)

    def read_byte_data(self, address: int, register: int) -> int:
        return self.read_i2c_block_data(address, register, 1)[0]

    def write_byte_data(self, address: int, register: int, value: int) -> None:
        self.write_i2c_block_data(address, register, [value])

    def close(self) -> None:
        """There is no file to close."""


class MachineFace:
    """Acts as `machine.I2C`, with the rp2 port's error numbers."""

    def __init__(self, bus: EmulatedBus) -> None:
        self._bus = bus

    def scan(self) -> "list[int]":
        return sorted(address for address, chip in self._bus.chips.items() if chip.plugged)

    def readfrom_mem(self, address: int, register: int, count: int) -> bytes:
        return self._bus.transfer(address, register, count, _EIO)

    def readfrom_mem_into(self, address: int, register: int, into: "Any") -> None:
        into[:] = self.readfrom_mem(address, register, len(into))

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        self._bus.transfer(address, register, bytes(data), _EIO)
