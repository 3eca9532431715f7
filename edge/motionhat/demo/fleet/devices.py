"""Simulated devices, each as the messages that it publishes."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from random import Random
from types import SimpleNamespace
from typing import Any, NamedTuple

from motionhat.base.clock import iso_time
from motionhat.demo.fleet.scenes import Moment, Scene, commute_scene, fall_scene, roads_of
from motionhat.demo.fleet.town import OLD_TOWN, RIVERSIDE, Line
from motionhat_core.box.mounting import FIRM
from motionhat_core.diary.zone import DAY_S
from motionhat_core.messages.status import HEARTBEAT, Status
from motionhat_core.messages.topics import (
    HEARTBEAT_S,
    ONLINE,
    Topics,
    encode_event,
    encode_record,
)
from motionhat_core.model import Model

DAYS = 4
_SHIFT_S = 80 * 60
_CHANGING = ("activity", "vehicle", "posture")
_BOX = {"profile": "accurate", "imu": "mpu6050", "barometer": "absent", "gps": "fix", "faults": 0}
_WEARER = {
    **_BOX,
    "profile": "balanced",
    "barometer": "bmp280",
    "gps": "resting",
    "battery_mv": 3890,
    "battery_percent": 64,
    "battery_low": False,
}
_FIRM_BOX = SimpleNamespace(mounting=SimpleNamespace(state=FIRM))
_FAULTY = {**_BOX, "journal": "the disk is full", "faults": 14, "fault_counts": {"bus": 14}}


class Message(NamedTuple):
    """It is published at the Unix second `time`."""

    time: int
    topic: str
    payload: str


class Bus(NamedTuple):
    """`harshness` is the share of ordinary roads that its driver takes harshly."""

    name: str
    line: Line
    harshness: float
    health: dict[str, Any] = _BOX
    silent_s: int = 0
    loses: range = range(0)


_BUSES = (
    Bus("sim-bus-11", OLD_TOWN, 0.004),
    Bus("sim-bus-12", OLD_TOWN, 0.11),
    Bus("sim-bus-14", OLD_TOWN, 0.03, silent_s=25 * 60),
    Bus("sim-bus-21", RIVERSIDE, 0.01),
    Bus("sim-bus-22", RIVERSIDE, 0.06, _FAULTY, loses=range(200, 204)),
    Bus("sim-bus-23", RIVERSIDE, 0.025),
)


class Device:
    """Numbers and dates what the recognizer said, as a device's journal does."""

    def __init__(self, name: str, health: dict[str, Any], loses: range = range(0)) -> None:
        self._name, self._health, self._loses = name, health, loses
        self._root = Topics(name).root
        self._random = Random(name)
        self._journal = {"journal_id": self._random.randbytes(6).hex()}
        self._seq = self._record_seq = 0

    def run(self, moments: Iterable[Moment], start: int, live_from: int) -> Iterator[Message]:
        """States and health are left out before `live_from`, since later ones replace them."""
        status = Status(self._name, self._random.randbytes(6).hex(), HEARTBEAT_S)
        counts: Counter[str] = Counter()
        told: dict[str, Any] = {}
        for t, (state, gains, records) in enumerate(moments):
            time = start + t
            counts.update(gains)
            # A scene's first record may be of a stop from before this run.
            for age_s, record in (each for each in records if each[0] <= t):
                self._record_seq += 1
                if self._record_seq not in self._loses:
                    record = {**record, **self._journal, "t": t - age_s}
                    if "impact_t" in record:
                        record["impact_t"] = round(record["impact_t"] + t - state["t"], 1)
                    dated = iso_time(time - age_s)
                    payload = encode_record(record, self._name, self._record_seq, dated)
                    yield Message(time, self._root + record["topic"], payload)
            if not told or any(state[name] != told[name] for name in _CHANGING):
                self._seq += 1
                told = {**state, "previous": told.get("activity")}
                yield self._event("event", {**told, **counts}, t, time)
            if time < live_from:
                continue
            seen = SimpleNamespace(
                box="odometer_m" in state and _FIRM_BOX, moving=state["moving"], t=t
            )
            due = status.due(t, self._seq, seen)
            if due:
                present = {**state, **counts, "previous": told["previous"]}
                yield self._event("state", present, t, time)
            if due == HEARTBEAT:
                journal_id = self._journal["journal_id"]
                health = status.health(iso_time(time), t, 0, journal_id, None, (), self._health)
                yield Message(time, self._root + "health", health)
                yield Message(time, self._root + "availability", ONLINE)

    def _event(self, topic: str, state: dict[str, Any], t: int, time: int) -> Message:
        fields = {**state, **self._journal, "t": t}
        payload = encode_event(fields, self._name, self._seq, iso_time(time))
        return Message(time, self._root + topic, payload)


def simulated_devices(model: Model, now: int) -> list[Iterator[Message]]:
    """Each begins DAYS ago, and all but the silent one go on for ever."""
    roads = {
        (line, harsh): roads_of(line, harsh, model)
        for line in (OLD_TOWN, RIVERSIDE)
        for harsh in (False, True)
    }
    buses = [_bus(bus, roads[bus.line, False], roads[bus.line, True], now) for bus in _BUSES]
    return [*buses, _wearer(commute_scene(model), fall_scene(model), now)]


def _bus(bus: Bus, calm: list[Scene], harsh: list[Scene], now: int) -> Iterator[Message]:
    device, random = Device(bus.name, bus.health, bus.loses), Random(bus.name)

    def laps(start: int, end: float) -> Iterator[Moment]:
        for road, *styles in itertools.cycle(zip(bus.line.roads, calm, harsh, strict=True)):
            scene = styles[random.random() < bus.harshness * road.risk]
            if (start := start + len(scene)) > end:
                return
            yield from scene

    for days_ago in range(DAYS, 0, -1):
        start = now - days_ago * DAY_S - _SHIFT_S + random.randrange(900)
        yield from device.run(laps(start, start + _SHIFT_S), start, now)
    start = now - _SHIFT_S + random.randrange(900)
    if bus.loses:
        yield Message(start, Topics(bus.name).event, '{"device":"cut sho')
    end = now - bus.silent_s
    yield from device.run(laps(start, end if bus.silent_s else float("inf")), start, end - 180)


def _wearer(commute: Scene, fall: Scene, now: int) -> Iterator[Message]:
    device, random = Device("sim-wearer", _WEARER), Random(0)
    rest = Moment(commute[-1].state, {}, [])

    def outings(count: int) -> Iterator[Moment]:
        for _ in range(count):
            yield from itertools.repeat(rest, random.randrange(600, 1200))
            yield from commute

    for days_ago in range(DAYS, 0, -1):
        yield from device.run(outings(3), now - days_ago * DAY_S - _SHIFT_S, now)
    today = [*outings(2), *[rest] * 300, *fall, *[rest] * 600]
    endless = itertools.chain(today, itertools.cycle(commute))
    yield from device.run(endless, now - len(today) - 20, now - 180)
