"""What `motionhat doctor --board` runs on a board. It is no part of a bundle."""

import machine

from motionhat_drivers.chip import SensorError
from motionhat_drivers.chips import drivers
from motionhat_drivers.self_test import SelfTest

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def run(visit: "Any", settings: "dict[str, Any]") -> "Any":
    """Try each of the `wirings` until one has an IMU, test its chips, and return its bus."""
    for index, (number, sda, scl) in enumerate(settings["wirings"]):
        try:
            # Pins that serve something else must not be driven, and a bus has pull-up resistors.
            if not _are_pulled_up(visit, sda, scl) and index:
                continue
            bus = machine.I2C(number, sda=machine.Pin(sda), scl=machine.Pin(scl), freq=400_000)
            addresses = bus.scan()
        except (ValueError, OSError) as error:
            visit.tell("unusable", {"wiring": (number, sda, scl), "error": str(error)})
            continue
        seen: dict[str, Any] = {
            "wiring": (number, sda, scl),
            "ids": _read_ids(bus, addresses, visit),
        }
        if addresses:
            seen["results"] = _test(bus, settings, visit)
        else:
            seen["swapped"] = _answers_swapped(sda, scl)
        visit.tell("bus", seen)
        if addresses and seen["results"]["imu"]:
            return bus
        _release(sda, scl)
    return None


def _are_pulled_up(clock: "Any", *numbers: int) -> bool:
    pins = [machine.Pin(number, machine.Pin.IN, machine.Pin.PULL_DOWN) for number in numbers]
    clock.sleep_ms(2)
    high = all(pin.value() for pin in pins)
    _release(*numbers)
    return high


def _release(*numbers: int) -> None:
    for number in numbers:
        machine.Pin(number, machine.Pin.IN, None)


def _answers_swapped(sda: int, scl: int) -> bool:
    try:
        return bool(machine.SoftI2C(sda=machine.Pin(scl), scl=machine.Pin(sda)).scan())
    except OSError:
        return False


def _read_ids(
    bus: "Any", addresses: "list[int]", clock: "Any"
) -> "list[tuple[int, str | None, int]]":
    """Each address, the role of the chips that use it, and the id that was read there."""
    found: dict[int, Any] = {address: (address, None, 0) for address in addresses}
    for role in "imu", "barometer":
        for driver in drivers(role):
            for address in driver.ADDRESSES:
                if address in found and not found[address][2]:
                    try:
                        found[address] = (address, role, driver(bus, address, clock).chip_id)
                    except SensorError:
                        pass
    return sorted(found.values())


def _test(bus: "Any", settings: "dict[str, Any]", visit: "Any") -> "dict[str, Any]":
    pin = settings["wake_pin"]
    return SelfTest(
        bus,
        visit,
        lambda movement: visit.tell("ask", movement),
        None if pin is None else machine.Pin(pin, machine.Pin.IN, machine.Pin.PULL_DOWN).value,
        settings["imu"],
        settings["barometer"],
        settings["wake_mg"],
    ).run(settings.get("guided", False))
