"""What a kernel takes and what it refers to, found without reading its source."""

from types import FunctionType

from motionhat_core.native import KERNELS, ptr8, ptr16, ptr32

_ITEM_SIZES = {int: 0, bool: 0, ptr8: 1, ptr16: 2, ptr32: 4}
_MOST_ARGUMENTS = 32  # as in `entry.ll`
# The machine code that stands in for a kernel.
COMPILED: dict[FunctionType, object] = {}


class UncompilableError(Exception):
    """A kernel uses more of Python than integers, pointers, loops and other kernels."""


def symbol(kernel: FunctionType) -> str:
    return f"{kernel.__module__}.{kernel.__name__}"


def item_sizes(kernel: FunctionType) -> bytes:
    """For each argument, the bytes in one of its items, or 0 for an integer."""
    code, kinds = kernel.__code__, kernel.__annotations__
    sizes = [_ITEM_SIZES.get(kinds.get(name)) for name in code.co_varnames[: code.co_argcount]]
    if None in sizes or len(sizes) > _MOST_ARGUMENTS or kinds.get("return") not in (int, None):
        raise UncompilableError(
            f"{symbol(kernel)} must take integers and pointers, and give an int"
        )
    return bytes(size or 0 for size in sizes)


def references(kernel: FunctionType) -> dict[str, int | FunctionType]:
    """The constants and the kernels that it names."""
    found: dict[str, int | FunctionType] = {}
    for name in kernel.__code__.co_names:
        value = kernel.__globals__.get(name)
        if isinstance(value, int):
            found[name] = int(value)
        elif callable(value):
            found.update((name, each) for each in KERNELS if value in (each, COMPILED.get(each)))
    return found


def with_callees(kernels: list[FunctionType]) -> list[FunctionType]:
    reached = list(kernels)
    for kernel in reached:
        for each in references(kernel).values():
            if isinstance(each, FunctionType) and each not in reached:
                reached.append(each)
    return reached


def fingerprint(kernel: FunctionType) -> tuple[object, ...]:
    """All that its machine code depends on, in a form that is the same in every run."""
    code, named = kernel.__code__, references(kernel)
    values = {name: it if isinstance(it, int) else symbol(it) for name, it in named.items()}
    return symbol(kernel), item_sizes(kernel), code.co_code, code.co_consts, code.co_names, values
