"""Why no chip was found, in words that say what to do. For Linux; a board does not load this."""

import errno
from typing import Any

from .chip import BUS_STUCK, SensorError
from .chips import drivers

_NOUNS = {"imu": "motion sensor", "barometer": "barometer"}
# Linux reports a missing acknowledge as one of these, depending on the controller.
_NO_ACKNOWLEDGE = (121, errno.ENXIO)
_BUS_FAILS = (
    "the bus fails with error %s; check SDA and SCL for a short circuit, "
    "shorten the wires, and switch the power off and on"
)


def explain_absence(bus: Any, role: str, clock: Any = None) -> str:
    """One line with the cause and the remedy, for an "imu" or a "barometer"."""
    errors: dict[int, int | None] = {}
    strangers: dict[int, int] = {}
    for driver in drivers(role):
        for address in driver.ADDRESSES:
            try:
                chip = driver(bus, address, clock)
            except SensorError as error:
                if error.errno == BUS_STUCK:
                    return _BUS_FAILS % error.errno
                errors[address] = error.errno
                continue
            if chip.name:
                return (
                    f"the {chip.name} at 0x{address:02x} answers but does not work; "
                    "check its supply voltage and wires, and that no other program uses it"
                )
            strangers[address] = chip.chip_id or strangers.get(address, 0)

    busy = [address for address, number in errors.items() if number == errno.EBUSY]
    if busy:
        return (
            f"a kernel driver holds {_listed(busy)} (UU in i2cdetect); if that is the "
            f"{_NOUNS[role]}, unload the driver or remove its overlay from config.txt"
        )
    if strangers:
        address, chip_id = next(iter(strangers.items()))  # the likelier chips come first
        return (
            f"the device at 0x{address:02x} has the unknown id 0x{chip_id:02x}; if it is a copy "
            f'of a supported chip, name that chip in the config: {role} = "CHIP@0x{address:02x}"'
        )
    faults = [number for number in errors.values() if number not in _NO_ACKNOWLEDGE]
    if faults:
        return _BUS_FAILS % faults[0]
    return (
        f"no {_NOUNS[role]} answers at {_listed(list(errors))}; check that the hat is seated, "
        "the SDA and SCL wires, and the sensor's supply voltage"
    )


def _listed(addresses: list[int]) -> str:
    return ", ".join(f"0x{address:02x}" for address in sorted(addresses))
