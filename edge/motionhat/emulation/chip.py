"""What all emulated chips share: a register file, time, noise and faults."""

import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

WIDE_OPEN_HZ = 500.0
ZERO = [0.0, 0.0, 0.0]
UNSETTLED = b"\xff\x7f" * 3  # stands for a sample that the vendor says to discard


class Noise:
    """Near-normal noise of unit RMS, the same on every interpreter."""

    def __init__(self, seed: int) -> None:
        self._state = seed * 7919
        values = [sum(self._uniform() for _ in range(4)) / 1024 for _ in range(258)]
        mean = sum(values) / len(values)
        rms = (sum((value - mean) ** 2 for value in values) / len(values)) ** 0.5
        # Rounded, because the interpreters' powers may differ in the last bit.
        self._table = [int(1000 * (value - mean) / rms) / 1000 for value in values]

    def _uniform(self) -> int:
        self._state = (self._state * 1103515245 + 12345) & 0x7FFFFFFF
        return self._state >> 21

    def three(self) -> "tuple[float, float, float]":
        state = self._state = (self._state * 1103515245 + 12345) & 0x7FFFFFFF
        table = self._table
        return table[state >> 23], table[state >> 15 & 255], table[state >> 7 & 255]


class EmulatedChip:
    """Faults to set: `frozen`, `zeroed`, `chip_id`, and `deaf_registers`, which take no writes."""

    ID_REGISTER = 0x0F
    FIFO_DATA = -1  # a transfer that starts here goes to `read_fifo`
    RESET_COMMAND = (-1, 0, 0)  # the register, the bits that count, and their value
    RESET_MS = 2
    RESET_VALUES: "dict[int, int]" = {}  # noqa: RUF012
    READ_ONLY: "Sequence[int]" = ()
    # By the register that is read: where that clears flags, and which.
    READING_CLEARS: "dict[int, tuple[int, int]]" = {}  # noqa: RUF012

    def __init__(self, name: str, chip_id: int, address: int, seed: int) -> None:
        self.name = name
        self.chip_id = chip_id
        self.address = address
        self.bus: Any = None
        self.now_ms = 0.0
        self.plugged = True
        self.frozen = False  # conversions go on, and repeat the last result
        self.zeroed = False  # conversions go on, and give zero
        self.deaf_registers: set[int] = set()
        self.noise = Noise(seed + address)
        self.busy_until_ms = 0.0
        self.reset()

    def reset(self) -> None:
        self.empty_fifo()
        self.registers = bytearray(512)
        for register, value in self.RESET_VALUES.items():
            self.registers[register] = value

    def soft_reset(self) -> None:
        self.reset()
        self.busy_until_ms = self.now_ms + self.RESET_MS

    def power_cycle(self) -> None:
        """A brown-out: the chip forgets everything and says nothing."""
        self.bus.catch_up()
        self.reset()

    def unplug(self) -> None:
        self.power_cycle()
        self.plugged = False

    def plug(self) -> None:
        self.power_cycle()
        self.plugged = True

    def advance(self, now_ms: float) -> None:
        self.now_ms = now_ms

    def read(self, register: int, count: int) -> bytes:
        if self.locate(register) == self.FIFO_DATA:
            return self.read_fifo(count)
        data = bytearray(count)
        for index in range(count):
            at = self.locate(register)
            data[index] = self.chip_id if at == self.ID_REGISTER else self.on_read(at)
            if at in self.READING_CLEARS:
                flags_at, flags = self.READING_CLEARS[at]
                self.registers[flags_at] &= ~flags
            register = self.following(register)
        return bytes(data)

    def write(self, register: int, data: bytes) -> None:
        reset_at, reset_bits, reset_value = self.RESET_COMMAND
        for value in data:
            at = self.locate(register)
            if at not in self.deaf_registers and self.now_ms >= self.busy_until_ms:
                if at == reset_at and value & reset_bits == reset_value:
                    self.soft_reset()
                elif at not in self.READ_ONLY:
                    self.on_write(at, value)
            register = self.following(register)

    def acknowledges(self, register: int, data: bytes) -> bool:
        return True

    def locate(self, register: int) -> int:
        """Where the register that a transfer names lies in `registers`."""
        return register

    def following(self, register: int) -> int:
        """The register that a burst reaches next."""
        return (register + 1) & 0xFF

    def on_read(self, register: int) -> int:
        return self.registers[register]

    def on_write(self, register: int, value: int) -> None:
        self.registers[register] = value

    def read_fifo(self, count: int) -> bytes:
        data = self.pop(count)
        return data + bytes(count - len(data))

    def empty_fifo(self) -> None:
        self.fifo = bytearray()
        self.overrun = False

    def store(self, frame: bytes, capacity: int, streaming: bool = True) -> bool:
        """Was the FIFO full? Then the oldest frame is lost, or unless `streaming` this one."""
        full = len(self.fifo) + len(frame) > capacity
        if full and streaming:
            self.pop(len(frame))
            self.overrun = True
        if streaming or not full:
            self.fifo.extend(frame)
        return full

    def pop(self, count: int) -> bytes:
        data = bytes(self.fifo[:count])
        self.fifo[:count] = b""
        return data


class EmulatedImu(EmulatedChip):
    """Samples the playback on its own clock.

    More faults to set: `rate_error_ppm`, `gain`, and `motion_works`, which some clones lack.
    """

    BYTE_ORDER = "<"
    START_UP_MS = 20
    rate_error_ppm = 0
    motion_works = True
    gain = 1.0
    _held = ([0.0, 0.0, 1000.0], ZERO)

    if TYPE_CHECKING:

        def awake_mode(self) -> str: ...
        def rate_hz(self) -> float: ...
        def front_end(self) -> "tuple[float, float]":
            """Bandwidth in Hz, and RMS noise in mg."""

        def on_sample(self, accel_mg: "list[float]", gyro_ddps: "list[float]") -> None: ...
        def line_level(self) -> bool: ...

    @property
    def power_mode(self) -> str:
        return self.awake_mode() if self.rate_hz() else "sleep"

    def gyro_on(self) -> bool:
        return False

    def reset(self) -> None:
        super().reset()
        self.unsettled = 0  # how many of the next samples are to be discarded
        self.previous_mg: list[float] | None = None
        self._rate_hz = self.rate_hz()
        self.next_sample_ms = self.now_ms + self.START_UP_MS

    def write(self, register: int, data: bytes) -> None:
        super().write(register, data)
        rate_hz = self.rate_hz()
        if rate_hz and rate_hz != self._rate_hz:
            start_up_ms = 0 if self._rate_hz else self.START_UP_MS
            self.next_sample_ms = self.now_ms + max(start_up_ms, 1000 / rate_hz)
        self._rate_hz = rate_hz

    def advance(self, now_ms: float) -> None:
        self.now_ms = now_ms
        if not (self._rate_hz and self.plugged and self.next_sample_ms <= now_ms):
            return
        period_ms = 1e9 / (self._rate_hz * (1_000_000 + self.rate_error_ppm))
        bandwidth_hz, rms_mg = self.front_end()
        gyro_on, gain, playback = self.gyro_on(), self.gain, self.bus.playback
        while self.next_sample_ms <= now_ms:
            motion = playback.motion(self.next_sample_ms, bandwidth_hz, gyro_on)
            self.next_sample_ms += period_ms
            if not motion:
                continue
            if self.zeroed:
                self._held = ZERO, ZERO
            elif not self.frozen:
                (x, y, z), turn = motion
                dx, dy, dz = self.noise.three()
                x, y, z = x * gain + dx * rms_mg, y * gain + dy * rms_mg, z * gain + dz * rms_mg
                self._held = [x, y, z], turn
            self.on_sample(*self._held)

    def encode(self, values: "list[float]", per_lsb: float) -> bytes:
        """Three int16 as the converter gives them: rounded, and clipped at full scale."""
        x, y, z = values
        x, y, z = int(x / per_lsb + 32768.5), int(y / per_lsb + 32768.5), int(z / per_lsb + 32768.5)
        if not (0 <= x <= 65535 and 0 <= y <= 65535 and 0 <= z <= 65535):
            x, y, z = [min(65535, max(0, steps)) for steps in (x, y, z)]
        return struct.pack(self.BYTE_ORDER + "hhh", x - 32768, y - 32768, z - 32768)

    def output(self, register: int, values: "list[float]", per_lsb: float) -> bytes:
        """Encode the values into the six registers from this one on."""
        data = self.registers[register : register + 6] = self.encode(values, per_lsb)
        return data

    def settling(self) -> bool:
        """Count a sample, and say whether it is one to discard."""
        settling = self.unsettled > 0
        self.unsettled -= settling
        return settling

    def moved(self, accel_mg: "list[float]", limit_mg: float, hold: bool = False) -> bool:
        """Has an axis changed by more since the last call, or with `hold` since the first?"""
        before_mg = self.previous_mg or accel_mg
        self.previous_mg = before_mg if hold else accel_mg
        (x, y, z), (x0, y0, z0) = accel_mg, before_mg
        moved = abs(x - x0) > limit_mg or abs(y - y0) > limit_mg or abs(z - z0) > limit_mg
        return moved and self.motion_works


class EmulatedBarometer(EmulatedChip):
    """Converts once when triggered, or again and again, and takes its time over each."""

    TEMPERATURE_C = 22.0

    if TYPE_CHECKING:

        def conversion_ms(self) -> float: ...
        def noise_pa(self) -> float: ...
        def on_result(self, pressure_pa: float) -> None: ...

    def repeat_ms(self) -> float:
        """From one result to the next while it runs by itself, or else 0."""
        return 0

    def reset(self) -> None:
        super().reset()
        self.done_ms: float | None = None
        self._held_pa = 101_325.0

    @property
    def power_mode(self) -> str:
        """A single conversion ends in sleep by itself, and so counts as sleep."""
        return "normal" if self.repeat_ms() else "sleep"

    def convert(self) -> None:
        self.done_ms = self.now_ms + self.conversion_ms()

    def advance(self, now_ms: float) -> None:
        self.now_ms = now_ms
        while self.done_ms is not None and self.done_ms <= now_ms:
            pressure_cpa = self.bus.playback.pressure_cpa(self.done_ms)
            if pressure_cpa and not self.frozen:
                self._held_pa = pressure_cpa / 100 + self.noise.three()[0] * self.noise_pa()
            repeat_ms = self.repeat_ms()
            self.done_ms = self.done_ms + repeat_ms if repeat_ms else None
            if pressure_cpa:
                self.on_result(0.0 if self.zeroed else self._held_pa)
