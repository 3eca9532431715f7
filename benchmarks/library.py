"""The library as mip installs it, under 32-bit ARM MicroPython."""

from benchmarks.figures import Figures, cost, detail, merit
from support.library import figures

__all__ = ["library"]


def library() -> Figures:
    """With an MPU-6050, a BMP280 and no network. The heap includes the machine code."""
    kb = {name: size / 1000 for name, size in figures().items()}
    yield cost("flash.code", kb["flash"], "kB", target=50)
    yield cost("flash.model", kb["flash_of_model"], "kB")
    yield cost("flash.network", kb["flash_of_network"], "kB")
    yield merit("heap.left_on_a_pico_w", kb["pico_w_heap_left"], "kB", target=130, noise=0.01)
    yield detail("heap.kept", kb["heap_kept"], "kB")
    yield detail("heap.machine_code", kb["machine_code"], "kB")
    yield cost("heap.to_start", kb["heap_to_start"], "kB", 0, noise=0.03)
    yield cost("allocated_by_poll", 1000 * kb["allocated_by_poll"], "bytes", 0, target=0)
