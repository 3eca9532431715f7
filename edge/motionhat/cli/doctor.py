"""`motionhat doctor`: a line for each part, with the remedy where something is wrong."""

import argparse
import logging
import os
import sys
from collections.abc import Iterable
from pathlib import Path

from motionhat.base.errors import MotionhatError
from motionhat.base.saving import check_output, save
from motionhat.cli.flags.chips import chip_list
from motionhat.cli.flags.hardware import (
    add_broker_arguments,
    add_hardware_arguments,
    config_file,
    config_from,
)
from motionhat.cli.flags.output import add_force_argument
from motionhat.cli.flags.source import add_phone_argument, open_source
from motionhat.config.board import BoardSettings
from motionhat.config.broker import PASSWORD_VARIABLE, USERNAME_VARIABLE
from motionhat.config.pi import SYSTEM_CONFIG
from motionhat.config.toml_file import load_settings
from motionhat.doctor import diagnose
from motionhat.doctor.board import bundle_command, check_board
from motionhat.doctor.checkup import INSTRUCTIONS, REPORT_TITLE
from motionhat.doctor.self_test import self_test_emulated, self_test_pi
from motionhat.sensors.findings import FAULT, NOTE, OK, Finding

_REPORT = Path("motionhat-self-test.txt")
_ONLY_FOR_THE_SERVICE = ("simulate", "speed", "phone", "mqtt", "device_id", "state_dir")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_broker_arguments(parser)
    add_hardware_arguments(parser)
    add_phone_argument(parser)
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--board",
        metavar="PORT",
        nargs="?",
        const="auto",
        help="check a MicroPython board (the first on USB), and print its bundle command",
    )
    parser.add_argument(
        "--self-test", action="store_true", help="test the chips in two minutes, and write a report"
    )
    where.add_argument(
        "--emulate",
        metavar="CHIPS",
        nargs="?",
        const={},
        type=chip_list("imu", "barometer"),
        help="with --self-test: use emulated chips (mpu6050,bmp280) and a simulated person",
    )
    parser.add_argument(
        "-o", "--output", metavar="F", type=Path, help=f"the report (default: {_REPORT})"
    )
    add_force_argument(parser)


def run(args: argparse.Namespace) -> int:
    _refuse_idle_flags(args)
    if args.board is None and not args.self_test:
        return _show(_check_service(args))
    report = args.output or _REPORT
    if args.self_test:
        check_output(report, args.force, REPORT_TITLE.encode())
    command = None
    if args.board is not None:
        settings = load_settings(args.config, BoardSettings) if args.config else None
        checkup, flags = check_board(args.board, settings, _ask if args.self_test else None)
        command = flags and bundle_command(flags, args.config)
    elif args.emulate is not None:
        checkup = self_test_emulated(_ask, **args.emulate)
    else:
        checkup = self_test_pi(config_from(args), _ask)
    status = _show(checkup.findings)
    if command:
        print(f"Build its firmware with this, adding --wifi and --mqtt to publish:\n{command}")
    if args.self_test:
        save(report, checkup.report())
        print(f"Wrote {report}, which holds no name, password or position.", file=sys.stderr)
    return status


def _refuse_idle_flags(args: argparse.Namespace) -> None:
    if not args.self_test and (args.emulate is not None or args.output or args.force):
        raise MotionhatError(
            "--emulate, --output and --force are for the self-test; add --self-test"
        )
    if args.emulate is not None and args.config:
        raise MotionhatError("--emulate takes no --config; name the chips as in --emulate lsm6dsl")
    if args.self_test and args.simulate:
        raise MotionhatError("a recording cannot follow instructions; use --emulate instead")
    given = [name for name in _ONLY_FOR_THE_SERVICE if getattr(args, name) is not None]
    if given and (args.self_test or args.board is not None):
        flag = "--" + given[0].replace("_", "-")
        raise MotionhatError(f"{flag} has no use with --board or --self-test; leave it out")


def _check_service(args: argparse.Namespace) -> Iterable[Finding]:
    config = config_from(args)
    # A recording that cannot be read is the user's mistake, not a finding about the sensors.
    simulation = args.simulate and open_source(args, config)
    # The findings say it all.
    for name in "motionhat.service", "motionhat.sensors":
        logging.getLogger(name).setLevel(logging.ERROR)
    source = config_file(args) or "no file; the defaults hold"
    yield Finding("config", OK, f"{source}{'; the chips are emulated' if args.simulate else ''}")
    if source == SYSTEM_CONFIG and {USERNAME_VARIABLE, PASSWORD_VARIABLE} & os.environ.keys():
        text = "the service lacks this shell's MQTT variables; set username and password_file"
        yield Finding("config", NOTE, text)
    yield from diagnose(
        config, lambda: simulation or open_source(args, config), other_broker=args.mqtt is not None
    )


def _ask(movement: str) -> None:
    step = list(INSTRUCTIONS).index(movement) + 1
    # The bell is for someone whose eyes are on the device.
    bell = "\a" * sys.stderr.isatty()
    print(f"{bell}Step {step}: {INSTRUCTIONS[movement]}", file=sys.stderr, flush=True)


def _show(findings: Iterable[Finding]) -> int:
    status = 0
    for finding in findings:
        print(finding, flush=True)
        status |= finding.level == FAULT
    return status
