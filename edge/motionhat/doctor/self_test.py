"""Runs the self-test on this computer: on a Pi's own chips, or on emulated ones."""

import platform
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from motionhat.config.pi import Config
from motionhat.doctor.checkup import Ask, Checkup
from motionhat.doctor.verdicts import judge, judge_wake_pin
from motionhat.emulation import emulated_hat
from motionhat.emulation.hand import Hand
from motionhat.sensors.findings import FAULT, NOTE, Finding
from motionhat.sensors.hardware import PiHardware
from motionhat_drivers.diagnosis import explain_absence
from motionhat_drivers.self_test import SelfTest

_MODEL = Path("/proc/device-tree/model")


def self_test_pi(config: Config, ask: Ask) -> Checkup:
    with PiHardware(replace(config, gps=False, position=False)) as pi:
        armed = config.wake_pin is not None and not pi.wake_problem
        checkup = self_test(config, pi.bus, pi.ticks, ask, pi.pin_rose if armed else None)
    if pi.wake_problem:
        checkup.findings.append(Finding("wake pin", FAULT, pi.wake_problem))
    with suppress(OSError):
        checkup.setup["computer"] = _MODEL.read_text(errors="replace").strip("\0\n")
    checkup.setup["I2C bus"] = str(config.bus)
    return checkup


def self_test_emulated(ask: Ask, imu: str = "mpu6050", barometer: str = "bmp280") -> Checkup:
    """A simulated person follows the instructions, on a clock that does not wait."""
    hand = Hand()
    hat = emulated_hat(hand, imu, barometer)

    def ask_both(movement: str) -> None:
        ask(movement)
        hand.ask(movement)

    checkup = self_test(Config(), hat.smbus(), hat.clock, ask_both)
    checkup.setup["chips"] = "emulated"
    return checkup


def self_test(
    config: Config, bus: Any, clock: Any, ask: Ask, pin_rose: Callable[[], object] | None = None
) -> Checkup:
    barometer = False if config.barometer == "none" else config.barometer
    results = SelfTest(bus, clock, ask, pin_rose, config.imu, barometer, config.wake_mg).run()
    setup = {
        "Python": platform.python_version(),
        "system": f"{platform.system()} {platform.release()} {platform.machine()}",
        "wake_mg": str(config.wake_mg),
    }
    if not results["imu"]:
        return Checkup(setup, [Finding("imu", FAULT, explain_absence(bus, "imu", clock))], results)
    findings = list(judge(results))
    if barometer is not False and not results["barometer"]:
        findings.append(Finding("barometer", NOTE, explain_absence(bus, "barometer", clock)))
    if pin_rose and config.wake_pin is not None:
        findings.append(judge_wake_pin(results, config.wake_pin))
    return Checkup(setup, findings, results)
