"""ST LPS25H and LPS22HB, which compensate by themselves."""

import struct

from .chip import EmulatedBarometer

STATUS = 0x27
PRESSURE_OUT = 0x28
TEMPERATURE_OUT = 0x2B


class _StBarometer(EmulatedBarometer):
    READ_ONLY = range(STATUS, TEMPERATURE_OUT + 2)
    CONTROL_1: int
    CONTROL_2: int
    RATES_HZ: "tuple[float, ...]"
    RAW_TEMPERATURE: int

    def powered(self) -> bool:
        return True

    def repeat_ms(self) -> float:
        rate_hz = self.RATES_HZ[self.registers[self.CONTROL_1] >> 4 & 7]
        return 1000 / rate_hz if rate_hz and self.powered() else 0

    def on_write(self, register: int, value: int) -> None:
        self.registers[register] = value
        if register in (self.CONTROL_1, self.CONTROL_2):
            self.done_ms = None
            if self.powered() and (self.repeat_ms() or self.registers[self.CONTROL_2] & 1):
                self.convert()

    def on_result(self, pressure_pa: float) -> None:
        pressure = struct.pack("<I", int(pressure_pa * 40.96 + 0.5))[:3]
        temperature = struct.pack("<h", self.RAW_TEMPERATURE)
        self.registers[PRESSURE_OUT : TEMPERATURE_OUT + 2] = pressure + temperature
        self.registers[STATUS] |= 3
        self.registers[self.CONTROL_2] &= ~1


class EmulatedLps25h(_StBarometer):
    """Has the running mean and the reference pressure that other programs leave set."""

    REFERENCE = 0x08
    RESOLUTION = 0x10
    CONTROL_1 = 0x20
    CONTROL_2 = 0x21
    FIFO_MODE = 0x2E
    RESET_VALUES = {RESOLUTION: 0x05}  # noqa: RUF012
    # ST promises the power-on state only for SWRESET together with BOOT.
    RESET_COMMAND = (CONTROL_2, 0x84, 0x84)
    READING_CLEARS = {PRESSURE_OUT + 2: (STATUS, 2), TEMPERATURE_OUT + 1: (STATUS, 1)}  # noqa: RUF012
    RATES_HZ = (0, 1, 7, 12.5, 25, 0, 0, 0)
    RAW_TEMPERATURE = int((EmulatedBarometer.TEMPERATURE_C - 42.5) * 480)
    _mean_pa = 0.0

    def powered(self) -> bool:
        return bool(self.registers[self.CONTROL_1] & 0x80)

    @property
    def power_mode(self) -> str:
        return "normal" if self.powered() else "sleep"

    def locate(self, register: int) -> int:
        return register & 0x7F

    def following(self, register: int) -> int:
        return register + 1 & 0xFF if register & 0x80 else register

    def conversion_ms(self) -> float:
        return (2, 5, 12, 37)[self.registers[self.RESOLUTION] & 3]

    def noise_pa(self) -> float:
        return (20, 12, 6, 3)[self.registers[self.RESOLUTION] & 3]

    def on_result(self, pressure_pa: float) -> None:
        mode = self.registers[self.FIFO_MODE]
        if self.registers[self.CONTROL_2] & 0x40 and mode >> 5 == 6:  # running mean
            pressure_pa = self._mean_pa + (pressure_pa - self._mean_pa) / (1 + (mode & 31))
        self._mean_pa = pressure_pa
        reference = int.from_bytes(self.registers[self.REFERENCE : self.REFERENCE + 3], "little")
        super().on_result(max(0, pressure_pa - reference / 40.96))


class EmulatedLps22hb(_StBarometer):
    """Its bursts need auto-increment on and block update off."""

    CONTROL_1 = 0x10
    CONTROL_2 = 0x11
    LOW_CURRENT = 0x1A
    RESET_VALUES = {CONTROL_2: 0x10}  # noqa: RUF012
    RESET_COMMAND = (CONTROL_2, 0x04, 0x04)
    READING_CLEARS = {PRESSURE_OUT + 2: (STATUS, 1), TEMPERATURE_OUT + 1: (STATUS, 2)}  # noqa: RUF012
    RATES_HZ = (0, 1, 10, 25, 50, 75, 0, 0)
    RAW_TEMPERATURE = int(EmulatedBarometer.TEMPERATURE_C * 100)

    def following(self, register: int) -> int:
        return register + 1 & 0x7F if self.registers[self.CONTROL_2] & 0x10 else register

    def read(self, register: int, count: int) -> bytes:
        """With block update on, ST allows only single-byte reads of the outputs over I2C.

        It does not say what a burst then gives. Here that is all ones.
        """
        outputs = register <= TEMPERATURE_OUT + 1 and register + count > PRESSURE_OUT
        if count > 1 and outputs and self.registers[self.CONTROL_1] & 0x02:
            return b"\xff" * count
        return super().read(register, count)

    def conversion_ms(self) -> float:
        return 13

    def noise_pa(self) -> float:
        return 7 if self.registers[self.LOW_CURRENT] & 1 else 2
