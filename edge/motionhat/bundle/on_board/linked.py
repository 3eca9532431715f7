"""Stands in for the code that looks for drivers and methods in folders, which linking removes."""

from motionhat_core.model import ModelError
from motionhat_drivers.chip import Chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from motionhat_core.model import Model

__all__ = ["StoredDriver", "drivers", "left_out", "load_method"]

# The linker swaps these for the real ones.
METHODS: "dict[str, Callable[[], Any]]" = {}
DRIVERS: "Callable[[], list[Any]]" = list


def drivers(role: str) -> "list[Any]":
    return [driver for driver in DRIVERS() if role == driver.ROLE]


def load_method(model: "Model") -> "Any":
    return METHODS.get(model.method, left_out)()(model)


def left_out(*_: object) -> "Any":
    raise ModelError("the model needs code that is not on this board")


class _Probe(Chip):
    """Raises a SensorError, as any driver would, unless a chip answers."""

    ROLE = "chip"
    ID_REGISTER = 0
    NAMES: "dict[int, str]" = {}  # noqa: RUF012


class StoredDriver:
    """Stands for a driver's class, whose code is loaded only if a chip answers at its address."""

    def __init__(
        self, role: str, addresses: bytes, names: "dict[int, str]", load: "Callable[[], Any]"
    ) -> None:
        self.ROLE = role
        self.ADDRESSES = addresses
        self.NAMES = names
        self._load = load

    def __call__(self, bus: "Any", address: int, clock: "Any") -> "Any":
        _Probe(bus, address, clock)
        return self._load()(bus, address, clock)
