"""Lets viper functions run as ordinary Python.

MicroPython's compiler acts on `@micropython.viper`, `const` and the `ptr` annotations by name.
CPython needs those names to exist, and gets harmless stand-ins here.

A viper load is unsigned on a 64-bit interpreter and may be signed on a board. So kernels store
only non-negative words, and read a signed 16-bit value as `((v + 32768) & 65535) - 32768`.
Viper keeps a function's first three variables in registers, and arguments come first. So a busy
kernel lists its loop's variables among them, and is called with 0 for each. `sum = term + sum`
also compiles to less than `sum += term`. A branch that goes either way at random is slow, so busy
loops use `x >> 31`, which is -1 for a negative x and otherwise 0: `(x >> 31 | 1) * x` is `abs(x)`.

Ordinary code that runs every second avoids builtins such as `min`, class attributes, `if instance:`
and needless methods, which MicroPython is slow to look up. Its arguments, locals and longest call
together stay within 11 words, since a larger frame comes from the heap.
"""

from array import array

# In CPython, every kernel imported so far, for a host that can compile them.
KERNELS: "list[Any]" = []

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeAlias

    micropython: Any
    ptr8: TypeAlias = Any
    ptr16: TypeAlias = Any
    ptr32: TypeAlias = Any

    def const(value: int) -> int: ...

else:
    ptr8, ptr16, ptr32 = "ptr8", "ptr16", "ptr32"
    try:
        import micropython
        from micropython import const
    except ImportError:

        class micropython:
            """Lists a viper function, and leaves it as it is."""

            @staticmethod
            def viper(function):
                KERNELS.append(function)
                return function

        def const(value):
            return value

    # For Arm and RISC-V, MicroPython 1.26 and 1.27 scale an index in its own register, which
    # changes the variable. Kernels would then write outside their arrays, so none may run.
    @micropython.viper
    def _index_after_use(values: ptr32, at: int) -> int:
        values[at] = 0
        return at

    if _index_after_use(array("I", (0, 0)), 1) != 1:
        raise ImportError(
            "this MicroPython compiles motionhat's source wrongly; "
            "use version 1.28 or later, or install the library with mip"
        )
    KERNELS = []  # That one has done its work.


def words(count: int, fill: int = 0) -> "array[int]":
    """Kernel state. Unsigned, so that CPython refuses a store that viper would misread."""
    return array("I", (fill for _ in range(count)))


def shorts(count: int) -> "array[int]":
    """Signed 16-bit samples."""
    return array("h", (0 for _ in range(count)))
