"""The MAX17048 fuel gauge. Its registers are big-endian words at even addresses."""

from .chip import EmulatedChip

_VCELL = 0x02
_SOC = 0x04
_ENABLE_SLEEP = (0x06, 0x20)  # in MODE's high byte
_SLEEP = (0x0D, 0x80)  # in CONFIG's low byte


class EmulatedMax17048(EmulatedChip):
    """Set `cell_mv` and `percent`. The cell powers it, so `unplug` also stands for no cell."""

    ID_REGISTER = 0x09  # VERSION's low byte
    # HIBRT is 0x8030, CONFIG 0x971C.
    RESET_VALUES = {0x0A: 0x80, 0x0B: 0x30, 0x0C: 0x97, 0x0D: 0x1C}  # noqa: RUF012
    READ_ONLY = (0x02, 0x03, 0x04, 0x05, 0x08, 0x09)
    cell_mv = 3900.0
    percent = 64.0

    def read(self, register: int, count: int) -> bytes:
        registers = self.registers
        # Asleep, it keeps its last readings.
        if not all(registers[at] & bit for at, bit in (_ENABLE_SLEEP, _SLEEP)):
            for at, word in (_VCELL, self.cell_mv / 0.078125), (_SOC, self.percent * 256):
                registers[at : at + 2] = round(word).to_bytes(2, "big")
        return super().read(register, count)

    def write(self, register: int, data: bytes) -> None:
        """A word takes effect only if both its bytes come in one transfer."""
        if not register & 1:
            super().write(register, data[: len(data) & ~1])
