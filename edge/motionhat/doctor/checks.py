"""A running service is asked what it sees. Otherwise the sensors are tried for a few seconds."""

import os
import time
from array import array
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from motionhat.base.errors import MotionhatError
from motionhat.config.pi import Config
from motionhat.delivery import accepted_device, check_broker
from motionhat.journal.database import JOURNAL_NAME, check_pages, has_tables, reading
from motionhat.models import load_model
from motionhat.sensors.findings import (
    FAULT,
    NOTE,
    OK,
    Finding,
    examine,
    examine_gps,
    gravity_problem,
)
from motionhat.sensors.hardware import Hardware, open_gps
from motionhat.service.control import ask_service
from motionhat_core.box.mounting import ADVICE, FIRM, LOOSE
from motionhat_core.messages.topics import Topics
from motionhat_device.battery import Battery
from motionhat_drivers.max17048 import Max17048

_WATCH_S = 4
_GPS_PATIENCE_S = 10
_BROKER_PATIENCE_S = 15
_NO_BROKER = Finding("broker", NOTE, "none is set; give url under [mqtt], or --mqtt URL")


class _Mean:
    """A sink for the hub that keeps only the mean acceleration, which is gravity."""

    def __init__(self) -> None:
        self._sums = [0, 0, 0]
        self._count = 0

    def feed(self, samples: "array[int]", count: int, _gyro: object) -> None:
        self._count += count
        for axis in range(3):
            self._sums[axis] += sum(samples[axis : 3 * count : 3])

    def mean_mg(self) -> list[float] | None:
        return [total / self._count for total in self._sums] if self._count else None

    def _ignore(self, *_: int) -> None:
        """The hub itself keeps the rate, the pressure and the faults."""

    set_rate = feed_pressure = feed_speed = gap = rest = _ignore


def diagnose(
    config: Config, open_hardware: Callable[[], Hardware], other_broker: bool = False
) -> Iterator[Finding]:
    """`other_broker` says that the config's broker is not the one a running service was given."""
    yield from _idle_settings(config)
    yield _attempt("model", lambda: _describe_model(config))
    try:
        status = ask_service(config.state_dir, "status")
    except MotionhatError as error:
        yield Finding("service", FAULT, str(error))
        status = None
    else:
        if status is None:
            yield Finding("service", NOTE, "not running; see why with: systemctl status motionhat")
    if status is None:
        yield from _try_sensors(config, open_hardware)
        yield _check_state_dir(config)
    else:
        yield from _read_status(status)
    if status is None or other_broker:
        yield _check_broker(config)
    else:
        yield _read_broker_status(status, config.state_dir)


def _attempt(part: str, check: Callable[[], str]) -> Finding:
    try:
        return Finding(part, OK, check())
    except MotionhatError as error:
        return Finding(part, FAULT, str(error))


def _describe_model(config: Config) -> str:
    model = load_model(config.model)
    return f"{config.model or 'default'}, {len(model.classes)} classes"


def _try_sensors(config: Config, open_hardware: Callable[[], Hardware]) -> Iterator[Finding]:
    sink = _Mean()
    try:
        with open_hardware() as hardware:
            hub = hardware.start(sink)
            start_s = hardware.clock.uptime()
            while not hardware.finished and hardware.clock.uptime() - start_s < (
                _GPS_PATIENCE_S if hardware.gps.pending else _WATCH_S
            ):
                hardware.step()
            findings = examine(hardware)
            if config.battery and hardware.bus:
                battery = Battery(Max17048(hardware.bus), lambda *_: None)
                battery.read(0)
                findings.append(_judge_battery(battery.health()))
            if not hub.imu_problem and (problem := gravity_problem(sink.mean_mg())):
                findings.append(Finding("imu", FAULT, problem))
    except MotionhatError as error:
        yield Finding("imu", FAULT, str(error))
        yield from _try_gps(config)
    else:
        yield from findings
        yield from _count_faults(hub.faults)


def _try_gps(config: Config) -> list[Finding]:
    gps = open_gps(config)
    start_s = time.monotonic()
    # Even after a fix, gpsd needs a few seconds to identify the receiver.
    while time.monotonic() - start_s < (
        _GPS_PATIENCE_S if gps.pending else _WATCH_S * (gps.present and not gps.receiver)
    ):
        time.sleep(0.1)
    findings = examine_gps(gps, config.gps)
    gps.close()
    return findings


def _judge_battery(health: dict[str, Any]) -> Finding:
    if health["battery_mv"] is None:
        return Finding("battery", FAULT, Max17048.MISSING)
    text = f"{health['battery_mv'] / 1000:.2f} V, {health['battery_percent']} %"
    is_low = health["battery_low"]
    return Finding("battery", NOTE if is_low else OK, text + "; charge it" * is_low)


def _judge_mounting(state: str, moves: int) -> Finding:
    if state != FIRM:
        return Finding("mounting", FAULT if state == LOOSE else NOTE, ADVICE[state])
    if moves:
        return Finding("mounting", NOTE, f"firm for an hour; moves before that: {moves}")
    return Finding("mounting", OK, FIRM)


def _count_faults(counts: dict[str, int]) -> Iterator[Finding]:
    if seen := ", ".join(f"{kind} {count}" for kind, count in counts.items() if count):
        yield Finding("faults", NOTE, f"{seen}; if they grow, see 'Faults' in docs/pi.md")


def _check_state_dir(config: Config) -> Finding:
    folder = config.state_dir.absolute()
    nearest = next(each for each in (folder, *folder.parents) if os.path.exists(each))
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        return Finding("journal", FAULT, f"cannot write in {nearest}; choose another --state-dir")
    return _attempt("journal", lambda: _describe_journal(folder))


def _describe_journal(folder: Path) -> str:
    """Only its pages are checked: a full journal's rows would take a Pi long to read."""
    path = folder / JOURNAL_NAME
    if os.path.exists(path):
        with reading(path) as database:
            if has_tables(database, path):
                check_pages(database)
    return str(folder)


def _check_broker(config: Config) -> Finding:
    try:
        broker = config.broker()
        if not broker:
            return _NO_BROKER
        device = accepted_device(broker, config.device_id, config.spare_id())
        return _working_broker(str(broker), device, check_broker(broker, device))
    except MotionhatError as error:
        return Finding("broker", FAULT, str(error))


def _working_broker(url: str, device: str, mqtt5: bool, hears_itself: bool = True) -> Finding:
    text = f"{url}, as {device}"
    if not mqtt5:
        limit = "it speaks only MQTT 3.1.1, and would not say if its ACL threw events away"
    elif not hears_itself:
        limit = f"to notice another device with this id, let it read {Topics(device).health}"
    else:
        return Finding("broker", OK, text)
    return Finding("broker", NOTE, f"{text}; {limit}")


def _idle_settings(config: Config) -> Iterator[Finding]:
    for key, value in ("mqtt.owntracks_user", config.owntracks_user), ("box.gtfs", config.gtfs):
        if value and not config.position:
            yield Finding("config", NOTE, f"{key} does nothing until gps.position = true")


def _read_status(status: dict[str, Any]) -> Iterator[Finding]:
    state = status["state"]
    yield Finding("service", OK, f"running for {state['t']:.0f} s; activity: {state['activity']}")
    yield from (Finding(**finding) for finding in status["sensors"])
    if status.get("battery"):
        yield _judge_battery(status["battery"])
    if "mounting" in status:
        yield _judge_mounting(status["mounting"], status["mounting_moves"])
    yield from _count_faults(status["fault_counts"])
    if status["journal"] != "ok":
        yield Finding("journal", FAULT, status["journal"])
    else:
        text = f"{status['backlog']} events waiting, {status['dropped']} dropped"
        yield Finding("journal", NOTE if status["dropped"] else OK, text)


def _read_broker_status(status: dict[str, Any], state_dir: Path) -> Finding:
    if status["broker_url"] is None:
        return _NO_BROKER
    # The installer asks a service that has just started.
    deadline = time.monotonic() + _BROKER_PATIENCE_S
    while status["broker"] == "ok" and not status.get("answered"):
        if time.monotonic() > deadline:
            return Finding("broker", NOTE, f"still connecting to {status['broker_url']}; ask again")
        time.sleep(0.2)
        status = ask_service(state_dir, "status") or status
    if status["broker"] != "ok":
        return Finding("broker", FAULT, status["broker"])
    return _working_broker(
        status["broker_url"], status["device"], status["mqtt5"], status["hears_itself"]
    )
