"""What the running sensors show, and how to mend what is wrong, a line for each."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from motionhat.sensors.gps import Gps
from motionhat.sensors.hardware import Hardware

OK = "ok"
NOTE = "note"  # it works, with less
FAULT = "fault"

_GRAVITY_RANGE_MG = (800, 1200)


class Finding(NamedTuple):
    """One line of `motionhat doctor`."""

    part: str
    level: str
    text: str

    def __str__(self) -> str:
        level = self.level.upper() if self.level == FAULT else self.level
        return f"{level:<6} {self.part:<10} {self.text}"


def gravity_problem(samples: Sequence[float] | None) -> str | None:
    """For samples taken at rest. Some clones have another scale than the chip they pose as."""
    if not samples:
        return None
    length_mg = math.hypot(*samples[:3])
    if _GRAVITY_RANGE_MG[0] <= length_mg <= _GRAVITY_RANGE_MG[1]:
        return None
    return (
        f"the accelerometer reads {length_mg / 1000:.2f} g, not 1 g; "
        "if it lay still, name the right chip in sensors.imu, or replace it"
    )


def examine(hardware: Hardware) -> list[Finding]:
    return [*examine_chips(hardware), *examine_gps(hardware.gps, hardware.config.gps)]


def examine_chips(hardware: Hardware) -> list[Finding]:
    return hardware.own_findings() or [
        *_examine_imu(hardware),
        _examine_barometer(hardware),
        _examine_wake_pin(hardware),
    ]


def examine_gps(gps: Gps, enabled: bool) -> list[Finding]:
    if not enabled:
        return [Finding("gps", OK, "off in the config")]
    if gps.state == "absent":
        return [Finding("gps", NOTE, gps.problem or "none")]
    return [_examine_fix(gps), examine_standby(gps)]


def examine_standby(gps: Gps) -> Finding:
    if gps.receiver:
        return Finding("standby", OK, f"on, as {gps.receiver}")
    return Finding("standby", NOTE, f"off: {gps.standby_off}")


def _examine_fix(gps: Gps) -> Finding:
    if gps.state == "resting":
        return Finding("gps", OK, "in standby until it is needed")
    fix = gps.fresh()
    if fix is None:
        return Finding("gps", NOTE, "no fix yet; give the antenna a view of the sky and a minute")
    if fix.speed_cmps is None:
        return Finding("gps", NOTE, "a fix without speed; turn on the receiver's RMC sentence")
    return Finding("gps", OK, f"fix, {fix.speed_cmps * 0.036:.1f} km/h")


def _title(chip: Any) -> str:
    return f"{chip.name} at 0x{chip.address:02x}"


def _examine_imu(hardware: Hardware) -> list[Finding]:
    hub = hardware.hub
    if not hub or not hub.imu or hub.imu_problem:
        return [Finding("imu", FAULT, hardware.explain("imu"))]
    text = f"{_title(hub.imu)}, {'asleep' if hub.asleep else f'{hub.rate_mhz / 1000:.1f} Hz'}"
    if hub.samples:
        text += ", x {} y {} z {} mg".format(*hub.samples[:3])
    findings = [Finding("imu", OK, text)]
    if hub.imu.is_clone or hub.imu.chip_id not in hub.imu.NAMES:
        text = (
            f"id 0x{hub.imu.chip_id:02x} is not that of a genuine {hub.imu.name}; "
            "if it misbehaves, choose another driver with sensors.imu"
        )
        findings.append(Finding("imu", NOTE, text))
    return findings


def _examine_barometer(hardware: Hardware) -> Finding:
    hub = hardware.hub
    if hardware.config.barometer == "none":
        return Finding("barometer", OK, "off in the config")
    if not hub or not hub.barometer or hub.barometer_problem:
        return Finding("barometer", NOTE, f"no stairs or lifts: {hardware.explain('barometer')}")
    reading = f", {hub.pressure_cpa / 10_000:.2f} hPa" if hub.pressure_cpa else ""
    return Finding("barometer", OK, _title(hub.barometer) + reading)


def _examine_wake_pin(hardware: Hardware) -> Finding:
    if hardware.wake_problem:
        return Finding("wake pin", NOTE, f"polling instead: {hardware.wake_problem}")
    pin = hardware.config.wake_pin
    return Finding("wake pin", OK, "none set; polling" if pin is None else f"GPIO {pin}")
