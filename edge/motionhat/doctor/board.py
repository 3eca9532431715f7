"""Finds and tests the chips on an attached MicroPython board."""

import json
import shlex
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from motionhat.base.errors import MotionhatError
from motionhat.bundle.firmware import FIRMWARE_FILE, build_checkup
from motionhat.config.board import BYTECODE, USUAL_WIRING, BoardSettings
from motionhat.doctor.checkup import Ask, Checkup
from motionhat.doctor.mpremote import Mpremote
from motionhat.doctor.verdicts import judge, judge_wake_pin
from motionhat.sensors.findings import FAULT, NOTE, OK, Finding

Bus = tuple[int, int, int]  # its number, SDA and SCL
Seen = dict[str, Any]  # what `motionhat_board.checkup` says of one bus

_MODULE = "motionhat_checkup"
_LONGEST_RUN_S = 300
_MOST_DEVICES = 32
_INTRODUCE = f"""
import json, os, sys
it = sys.implementation
print("checkup", json.dumps(("board", {{
    "platform": sys.platform, "machine": getattr(it, "_machine", ""), "version": it.version[:3],
    "mpy": getattr(it, "_mpy", 0), "installed": {FIRMWARE_FILE!r} in os.listdir(),
}})))
"""
# `sys.implementation._mpy` holds the format's version in its low ten bits, and this index above.
_ARCHES = {2: "x64", 4: "armv6m", 7: "armv7emsp", 10: "xtensawin", 11: "rv32imc"}
_MPY_FORMAT = 3 << 8 | 6

# Each pair of pins that an RP2040 or RP2350 offers for I2C, and that a Pico W leaves free.
_PICO_BUSES = [(sda // 2 % 2, sda, sda + 1) for sda in (4, 0, 2, *range(6, 22, 2), 26)]
# An ESP32 can use nearly any pins, but some hold its flash, so these are the usual ones only.
_ESP32_PINS = {
    "ESP32C": ((6, 7), (8, 9), (4, 5), (5, 6)),
    "ESP32S": ((8, 9), (6, 7), (11, 10), (15, 14), (5, 6), (3, 4)),
    "ESP32": ((21, 22), (23, 22), (19, 18), (26, 25), (32, 33)),
}


def check_board(
    port: str, settings: BoardSettings | None, ask: Ask | None
) -> tuple[Checkup, list[str]]:
    """Also returns the flags of `motionhat bundle` for what was found, if there is an IMU.

    With `ask` it runs the self-test. `settings` give the pins to try first, and the wake pin.
    """
    link = Mpremote(port)
    board = _reports(link, "exec", _INTRODUCE)["board"][0]
    version = ".".join(map(str, board["version"]))
    if board["mpy"] & 0x3FF != _MPY_FORMAT:
        raise MotionhatError(
            f"the board's MicroPython {version} cannot load a bundle; see docs/board.md for one "
            "that can"
        )
    arch = _ARCHES.get(board["mpy"] >> 10 & 15, BYTECODE)
    buses = buses_to_try(board["platform"], board["machine"], arch, settings)
    reports = _run_checkup(link, arch, buses, settings or BoardSettings(), ask, board["installed"])

    title = f"{board['machine']}, MicroPython {version}, {arch}"
    checkup = Checkup({"board": title}, [Finding("board", OK, title)])
    seen = reports["bus"][-1] if reports["bus"] else {}
    if not seen.get("results", {}).get("imu"):
        checkup.findings.append(Finding("imu", FAULT, _explain_no_imu(reports, buses[0])))
        return checkup, []
    checkup.results = seen["results"]
    checkup.findings += _judge_bus(seen, settings or BoardSettings(), guided=bool(ask))
    return checkup, _bundle_flags(arch, seen, settings)


def buses_to_try(
    platform: str, machine: str, arch: str, settings: BoardSettings | None
) -> list[Bus]:
    if platform == "esp32":
        family = machine.rpartition(" with ")[2].upper().replace("-", "")
        pins = _ESP32_PINS.get(family[:6], _ESP32_PINS["ESP32"])
        buses = [(0, sda, scl) for sda, scl in pins]
    else:
        buses = _PICO_BUSES if platform == "rp2" or arch == "x64" else _PICO_BUSES[:1]
    if settings and (settings.sda is not None or settings.scl is not None):
        usual = USUAL_WIRING[arch]
        sda = usual.sda if settings.sda is None else settings.sda
        scl = usual.scl if settings.scl is None else settings.scl
        buses = [(settings.bus, sda, scl), *buses]
    return list(dict.fromkeys(buses))


def bundle_command(flags: list[str], config: Path | None) -> str:
    return shlex.join(
        ["motionhat", "bundle", "board", *(["--config", str(config)] if config else []), *flags]
    )


def _run_checkup(
    link: Mpremote,
    arch: str,
    buses: list[Bus],
    settings: BoardSettings,
    ask: Ask | None,
    firmware_installed: bool,
) -> dict[str, list[Any]]:
    wishes = {
        "wirings": buses,
        # As in a bundle, a chip's name forces its driver only together with an address.
        "imu": settings.imu if "@" in settings.imu else None,
        "barometer": settings.barometer if "@" in settings.barometer else None,
        "wake_pin": settings.wake_pin,
        "wake_mg": settings.wake_mg,
        "guided": bool(ask),
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, f"{_MODULE}.mpy").write_bytes(build_checkup(arch))
        # Only a reset stops the firmware's watchdog, which would cut the check short.
        if firmware_installed:
            link.reset()
        code = f"import {_MODULE}\n{_MODULE}.run({wishes!r})"
        reports = _reports(link, "mount", folder, "exec", code, ask=ask, timeout_s=_LONGEST_RUN_S)
    if firmware_installed:
        link.reset()
    return reports


def _reports(
    link: Mpremote, *arguments: str, ask: Ask | None = None, timeout_s: float | None = None
) -> dict[str, list[Any]]:
    reports: dict[str, list[Any]] = {"board": [], "bus": [], "unusable": [], "ask": []}

    def take(line: str) -> None:
        if line.startswith("checkup ["):
            try:
                kind, content = json.loads(line.removeprefix("checkup "))
                reports[kind].append(content)
            except (ValueError, KeyError):
                raise MotionhatError("the board's answer is damaged; try another cable") from None
            if kind == "ask" and ask:
                ask(content)

    link.run(*arguments, on_line=take, timeout_s=timeout_s)
    return reports


def _judge_bus(seen: Seen, settings: BoardSettings, guided: bool) -> Iterator[Finding]:
    results = seen["results"]
    yield Finding("i2c", OK, "bus {}, SDA {}, SCL {}".format(*seen["wiring"]))
    yield from judge(results)
    if not results["barometer"]:
        why = _explain_stranger(seen, "barometer") or "none answers"
        yield Finding("barometer", NOTE, f"no stairs or lifts: {why}")
    if guided and settings.wake_pin is not None:
        yield judge_wake_pin(results, settings.wake_pin)


def _explain_stranger(seen: Seen, role: str) -> str | None:
    problem = seen.get("results", {}).get("problems", {}).get(role)
    if problem and problem != "not found":
        return f"{problem}; check the chip's supply voltage and wires"
    for address, its_role, chip_id in seen["ids"]:
        if its_role == role:
            return (
                f"the device at 0x{address:02x} has the unknown id 0x{chip_id:02x}; if it is a "
                f'copy of a supported chip, name it in a --config: {role} = "CHIP@0x{address:02x}"'
            )
    return None


def _explain_no_imu(reports: dict[str, list[Any]], first: Bus) -> str:
    for seen in reports["bus"]:
        _, sda, scl = seen["wiring"]
        if len(seen["ids"]) > _MOST_DEVICES:
            return f"every address answers, so SDA {sda} is held low; look for a short circuit"
        if stranger := _explain_stranger(seen, "imu"):
            return stranger
        if seen.get("swapped"):
            return f"SDA and SCL are swapped; put SDA on pin {sda} and SCL on pin {scl}"
    for seen in reports["bus"]:
        if seen["ids"]:
            addresses = ", ".join(f"0x{each[0]:02x}" for each in seen["ids"])
            return (
                "no supported motion sensor is among {} on SDA {} and SCL {}; check its wires, "
                "and see docs/sensors.md".format(addresses, *seen["wiring"][1:])
            )
    for unusable in reports["unusable"]:
        if tuple(unusable["wiring"]) == first:
            return (
                "bus {} cannot have SDA {} and SCL {}".format(*first)
                + f" ({unusable['error']}); set sensors.bus, sda and scl in a --config"
            )
    return (
        f"nothing answers on SDA {first[1]} and SCL {first[2]}, or on the other usual pins; "
        "check the wires and the sensor's power, or set sensors.sda and scl in a --config"
    )


def _bundle_flags(arch: str, seen: Seen, settings: BoardSettings | None) -> list[str]:
    flags = ["--arch", arch]
    for role in "imu", "barometer":
        chip, named = seen["results"][role], getattr(settings, role, "")
        flags += [f"--{role}", named if chip and "@" in named else chip["name"] if chip else "none"]
    usual = (0, *USUAL_WIRING[arch][:2])
    if settings or tuple(seen["wiring"]) != usual:
        for flag, value in zip(("--bus", "--sda", "--scl"), seen["wiring"], strict=True):
            flags += [flag, str(value)]
    return flags
