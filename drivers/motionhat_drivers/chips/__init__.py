"""One file for each chip family, found by listing this folder. Each file names its `DRIVER`."""

import os

from ..chip import BUS_STUCK, SensorError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def drivers(role: str) -> "list[Any]":
    """The driver classes present for "imu" or "barometer", in the order of probing."""
    found = []
    for file in sorted(os.listdir(__path__ if isinstance(__path__, str) else __path__[0])):
        if file[0].isalpha() and file.endswith("py"):
            driver = __import__(__name__ + "." + file.split(".")[0], None, None, ["*"]).DRIVER
            if role == driver.ROLE:
                found.append(driver)
    return sorted(found, key=lambda driver: (driver.RANK, driver.__name__))


def find(bus: "Any", role: str, wanted: "str | None" = None, clock: "Any" = None) -> "Any":
    """The first chip of this role that answers with a known id, or None. It is not yet open.

    `wanted` is a chip's name, or "name@0x69". That driver is then used even on an unknown id.
    """
    name, _, at = (wanted or "").partition("@")
    candidates = [driver for driver in drivers(role) if not name or name in driver.NAMES.values()]
    if name and not candidates:
        raise ValueError("no %s driver is called %s" % (role, name))
    stranger = None
    for driver in candidates:
        for address in (int(at, 16),) if at else driver.ADDRESSES:
            try:
                chip = driver(bus, address, clock)
            except SensorError as error:
                if error.errno == BUS_STUCK:
                    return None
                continue
            known = chip.name
            chip.name = name or known
            if known:
                return chip
            if name:
                stranger = stranger or chip
    return stranger
