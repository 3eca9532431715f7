"""Prints the heap that the library keeps for a `Hat` without chips. It reads the file `model`.

MicroPython runs it beside the installed library, so here `motionhat` is that library.
"""

import gc

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_heap: "Any" = gc


def used(depth: int = 8) -> int:
    # The collector takes any old pointer on the stack for a live one, so overwrite those first.
    if depth:
        return used(depth - 1)
    gc.collect()
    return int(_heap.mem_alloc())


if __name__ == "__main__":
    before = used()
    hat = __import__("motionhat").Hat(model="./model")
    print(used() - before)
