"""What the library's `__init__.py` takes from the linked code."""

from motionhat_board.hat import Hat, load_model
from motionhat_drivers.chip import SensorError

# `except MotionhatError` takes a tuple as well as a class, so it works as it does on a Pi.
EXPORTS = Hat, (SensorError, ValueError)
ANSWER = 0  # The linker swaps this for what CPython works out.


def kernels_are_right() -> bool:
    from motionhat_board.known_answer import known_answer

    try:
        return known_answer(load_model("default"), False) == ANSWER
    except (ArithmeticError, LookupError):
        return False
