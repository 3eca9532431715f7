"""Finds and tests the chips on an attached MicroPython board."""

import shlex
from collections.abc import Iterator
from pathlib import Path

from motionhat.attached.search import Search, Seen, explain_stranger
from motionhat.base.text import printable
from motionhat.config.board import USUAL_WIRING, BoardSettings
from motionhat.doctor.checkup import Ask, Checkup
from motionhat.doctor.verdicts import judge, judge_wake_pin
from motionhat.sensors.findings import FAULT, NOTE, OK, Finding

_LONGEST_STEP_S = 150
_COPED_WITH = ("channel", "address", "imu", "battery")


def check_board(
    port: str, settings: BoardSettings | None, ask: Ask | None
) -> tuple[Checkup, list[str]]:
    """Also returns the flags of `motionhat bundle` for what was found, if there is an IMU.

    With `ask` it runs the self-test. `settings` give the pins to try first, and the wake pin.
    """
    search = Search(port, settings)
    for _, movement in search.run("checkup", _LONGEST_STEP_S, guided=bool(ask)):
        if ask:
            ask(movement)
    checkup = Checkup({"board": search.title}, [Finding("board", OK, search.title)])
    if not ask:  # They name networks, which the self-test's report must not.
        checkup.findings += _judge_troubles(search.troubles)
    if not (seen := search.found):
        checkup.findings.append(Finding("imu", FAULT, search.explain_no_imu()))
        return checkup, []
    checkup.results = seen["results"]
    checkup.findings += _judge_bus(seen, settings or BoardSettings(), guided=bool(ask))
    return checkup, _bundle_flags(search, has_config=bool(settings))


def bundle_command(flags: list[str], config: Path | None) -> str:
    return shlex.join(
        ["motionhat", "bundle", "board", *(["--config", str(config)] if config else []), *flags]
    )


def _judge_troubles(troubles: dict[str, list[str | None]]) -> Iterator[Finding]:
    for subject, (line, since) in sorted(troubles.items()):
        if line:
            line = printable(line.removeprefix(f"{subject}: "), 200)
            level = NOTE if subject in _COPED_WITH else FAULT
            yield Finding(printable(subject), level, f"{line} (since {since})" if since else line)


def _judge_bus(seen: Seen, settings: BoardSettings, guided: bool) -> Iterator[Finding]:
    results = seen["results"]
    yield Finding("i2c", OK, "bus {}, SDA {}, SCL {}".format(*seen["wiring"]))
    yield from judge(results)
    if not results["barometer"]:
        why = explain_stranger(seen, "barometer") or "none answers"
        yield Finding("barometer", NOTE, f"no stairs or lifts: {why}")
    if guided and settings.wake_pin is not None:
        yield judge_wake_pin(results, settings.wake_pin)


def _bundle_flags(search: Search, has_config: bool) -> list[str]:
    arch, seen = search.arch, search.found
    flags = ["--arch", arch]
    for role in "imu", "barometer":
        chip = seen["results"][role]
        flags += [f"--{role}", (search.forced[role] or chip["name"]) if chip else "none"]
    usual = (0, *USUAL_WIRING[arch][:2])
    if has_config or tuple(seen["wiring"]) != usual:
        for flag, value in zip(("--bus", "--sda", "--scl"), seen["wiring"], strict=True):
            flags += [flag, str(value)]
    return flags
