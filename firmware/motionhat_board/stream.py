"""What `motionhat record --board` runs on a board. It is no part of a bundle."""

import os

from motionhat_board.checkup import run as find_chips
from motionhat_drivers.chip import TICKS_MASK
from motionhat_drivers.hub import SensorHub

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class _Calls:
    """A hub's sink that notes each call, for the computer to repeat on its own sink."""

    def __init__(self, visit: "Any") -> None:
        self.noted: list[tuple] = []
        self._encode = visit.encode

    def feed(self, samples: "Any", count: int, gyro: "Any" = None) -> None:
        series = [self._encode(each[: 3 * count]) for each in (samples, gyro) if each]
        self.noted.append(("feed", series))

    def feed_pressure(self, pressure_cpa: int) -> None:
        self.noted.append(("feed_pressure", pressure_cpa))

    def set_rate(self, rate_mhz: int) -> None:
        self.noted.append(("set_rate", rate_mhz))

    def gap(self, ms: int) -> None:
        self.noted.append(("gap", ms))

    def rest(self, ms: int) -> None:
        self.noted.append(("rest", ms))

    def fault(self, kind: str, text: str) -> None:
        self.noted.append(("fault", (kind, text)))


def run(visit: "Any", settings: "dict[str, Any]") -> None:
    """Send the samples for as long as the computer's mounted folder has the file `wanted`."""
    bus = find_chips(visit, settings)
    if not bus:
        return
    calls = _Calls(visit)
    hub = SensorHub(bus, calls, visit, settings["gyro"], settings["imu"], settings["barometer"])
    hub.on_fault = calls.fault
    try:
        visit.tell("started", (bool(hub.imu and hub.imu.HAS_GYRO), bool(hub.barometer)))
        while _is_wanted():
            _send_for_a_second(visit, hub, calls)
    finally:
        hub.close()


def _is_wanted() -> bool:
    try:
        return bool(os.stat("wanted"))
    except OSError:
        return False


def _send_for_a_second(visit: "Any", hub: SensorHub, calls: _Calls) -> None:
    """It ends just after a poll, when the FIFO has the most room for a question to the computer."""
    began = visit.ticks_ms()
    while True:
        wait_ms = hub.poll()
        polled = visit.ticks_ms()
        visit.tell("poll", (calls.noted, hub.imu_problem))
        calls.noted.clear()
        if polled - began & TICKS_MASK >= 1000:
            return
        visit.sleep_ms(max(0, wait_ms - (visit.ticks_ms() - polled & TICKS_MASK)))
