"""Evaluates a barometer's compensation formula in 32 bits, without allocating.

Bosch's integer forms need 64 bits, which a board keeps on the heap. Here a formula is a list of
steps `a * b + c` on fractions between -4 and 4, with 26 bits after the point.
"""

from array import array

from .chip import const, micropython, ptr8, ptr32

# A number is named by its slot. These come first in every formula.
RAW_PRESSURE = const(0)  # the reading's 24 bits, as a fraction from 0 to 1
RAW_TEMPERATURE = const(1)
_ZERO = const(2)

_POINT = const(26)
# Slots hold their number plus this, since a viper load is unsigned on a 64-bit interpreter.
_BIAS = const(0x10000000)
_SLOT_MASK = const(0x1FFFFFFF)
_HEADER = const(4)


@micropython.viper
def evaluate(slots: ptr32, steps: ptr8, data: ptr8) -> int:
    """The formula's result for the bytes of a reading. No input can overflow 32 bits."""
    # The header gives each reading's high byte, the step to its next byte plus 1, and the length.
    b = steps[2] - 1
    for at in range(2):
        a = steps[at]
        slots[at] = (data[a] << 18 | data[a + b] << 10 | data[a + b + b] << 2) + _BIAS
    at = _HEADER
    end = steps[3]
    while at < end:
        a = slots[steps[at]] - _BIAS
        b = slots[steps[at + 1]] - _BIAS
        # Each factor is cut at its 13th bit. The product of the two low parts rounds to nothing.
        a = (a >> 13) * (b >> 13) + (((a >> 13) * (b & 8191) + (b >> 13) * (a & 8191) + 6144) >> 13)
        a = (a + slots[steps[at + 2]]) & _SLOT_MASK
        slots[steps[at + 3]] = a
        at += 4
    return a - _BIAS


class Formula:
    """Builds the `steps` and `slots` for `evaluate`. Methods take and return slots.

    The readings' high bytes are at these places in the data.
    """

    def __init__(self, pressure_at: int, temperature_at: int, big_endian: bool) -> None:
        self._steps = [pressure_at, temperature_at, 2 if big_endian else 0, 0]
        self._slots = [_BIAS] * 3

    def number(self, numerator: int, shift: int = 0, divisor: int = 1) -> int:
        """The constant `numerator / 2**shift / divisor`."""
        value = ((numerator << _POINT + 1) // divisor >> shift) + 1 >> 1
        self._slots.append(value + _BIAS & _SLOT_MASK)
        return len(self._slots) - 1

    def step(self, a: int, b: int, c: int = _ZERO) -> int:
        """`a * b + c`."""
        result = self.number(0)
        self._steps += [a, b, c, result]
        return result

    def polynomial(self, x: int, *coefficients: int) -> int:
        """The coefficients run from the highest power down."""
        result = coefficients[0]
        for coefficient in coefficients[1:]:
            result = self.step(result, x, coefficient)
        return result

    def divide(self, a: int, shortfall: int) -> int:
        """`a / (1 - e)` for a small shortfall e, as `a (1 + e) (1 + e**2) (1 + e**4)`."""
        for _ in range(2):
            a = self.step(a, shortfall, a)
            shortfall = self.step(shortfall, shortfall)
        return self.step(a, shortfall, a)

    def finish(self, pressure: int) -> "tuple[bytes, array[int]]":
        """The steps and slots that give 0.01 Pa, for a pressure in units of 2**17 Pa."""
        self.step(pressure, self.number(100, _POINT - 17))
        self._steps[3] = len(self._steps)
        return bytes(self._steps), array("I", self._slots)
