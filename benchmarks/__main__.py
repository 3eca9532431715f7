"""Runs one benchmark, prints its figures, and exits with 1 if any is worse than recorded."""

import argparse
import inspect
import json
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import pytest
from tabulate import tabulate

from benchmarks.figures import Figure, Figures
from motionhat.base.errors import MotionhatError
from motionhat.base.saving import save

TODAY = Path(__file__).with_name("today.json")
BENCHMARKS = {
    "speed": ("speed:speed", "time, heap and allocation of the core and of Hat.poll"),
    "interpreters": ("speed:interpreters", "whether CPython and MicroPython decide alike"),
    "chips": ("chips:agreement", "how closely the emulated chips agree"),
    "wake": ("chips:wake", "seconds from the deepest sleep to a walk's event"),
    "charge": ("days:charge", "each sensor's estimated current over stitched days"),
    "delay": ("days:delay", "seconds to notice a change in stitched days"),
    "battery": ("battery:battery", "a board's estimated days on a battery"),
    "board-week": ("week:week", "delivery and delays through a board's simulated week"),
    "library": ("library:library", "the MicroPython library's flash, heap and allocation"),
    "board-size": ("board:size", "a bundle's size"),
    "board-heap": ("board:heap", "a bundle's heap"),
    "board-flash": ("board:flash", "power cuts while the outbox is written"),
    "service": ("service:live", "the Pi service's processor time and memory"),
    "service-week": ("service:week", "its memory through a simulated week"),
    "phone": ("phone:phone", "the cost and delay of a phone's pushed stream"),
    "outages": ("delivery:outages", "delivery through kills and lost connections"),
    "alarm": ("alarm:alarm", "seconds from a recorded fall's impact to the broker"),
    "fleet": ("delivery:fleet", "many devices that flush their backlogs at once"),
    "collector": ("collector:rate", "the collector's rate and memory, on both databases"),
    "collector-kills": ("collector:kills", "the collector through kills of all that it needs"),
    "pages": ("pages:pages", "each page of the collector with a year of 100 buses"),
    "journal": ("history:journal", "the journal's writes and size"),
    "report": ("history:report", "the size of a month's report, and its time to open"),
    "reading": ("reading:reading", "time and memory of reading recordings"),
    "replay": ("replay:replay", "the time of replay, log, report and convert beside pandas"),
    "box": ("box:box", "a box's movement and incidents on real rides"),
    "steps": ("steps:steps", "step counts in many wrist walks and in harder forms"),
    "falls": ("falls:falls", "the fall detector's cost, and falls through each emulated chip"),
    "teaching": ("teaching:teaching", "how well an untrained mode is noticed and taught"),
    "placed": ("placed:placed", "accuracy of the waist and pocket models"),
    "methods": ("methods:methods", "each method's accuracy, size, time and charge"),
    "hsvm": ("hsvm:hsvm", "H-SVM's accuracy and charge at five rates"),
    "classifiers": ("classifiers:classifiers", "the motion-states paper's six classifiers"),
    "corpus": ("corpus:check", "whether the recordings are those of the manifest"),
}


def main(arguments: Sequence[str]) -> int | str:
    name = arguments[0] if arguments else "--help"
    if name in ("-h", "--help"):
        print("usage: python -m benchmarks NAME [--json] [--record] [--help]\n")
        print(tabulate([(key, about) for key, (_, about) in BENCHMARKS.items()], tablefmt="plain"))
        return 0
    if name not in BENCHMARKS:
        return f"no benchmark is called {name!r}; choose from {', '.join(BENCHMARKS)}"
    try:
        return run(name, resolve_name(f"benchmarks.{BENCHMARKS[name][0]}"), arguments[1:])
    # tests/support skips or fails a test that lacks a program.
    except (MotionhatError, pytest.skip.Exception, pytest.fail.Exception) as error:
        return f"{name}: {error}"


def run(name: str, benchmark: Callable[..., Figures], arguments: Sequence[str]) -> int | str:
    """The benchmark's parameters are its command line, but for `scratch`, an empty folder.

    The keyword-only ones change what is measured, so the bounds hold only at their defaults.
    """
    parameters = inspect.signature(benchmark).parameters
    options = vars(_parser(name, benchmark).parse_args(arguments))
    as_json, record = options.pop("json"), options.pop("record")
    changed = [
        key
        for key, each in parameters.items()
        if each.kind is each.KEYWORD_ONLY and options[key] != each.default
    ]
    if changed and record:
        return f"only the usual input is recorded; leave out --{changed[0]} or --record"
    if changed:
        print(f"with --{changed[0]}, nothing is compared with its bound", file=sys.stderr)
    today = {} if changed else json.loads(TODAY.read_text()).get(name, {})
    figures: list[Figure] = []
    with tempfile.TemporaryDirectory() as scratch:
        if "scratch" in parameters:
            options["scratch"] = Path(scratch)
        try:
            figures.extend(benchmark(**options))
        finally:  # A long run that fails still shows what it had measured.
            if figures:
                print(json.dumps(_nested(figures)) if as_json else _table(figures, today))
    if record:
        _record(name, figures)
        return 0
    worse = [each.name for each in figures if each.is_worse_than(today.get(each.name), each.noise)]
    return f"worse than recorded: {', '.join(worse)}; mend it, or use --record" if worse else 0


def _parser(name: str, benchmark: Callable[..., Figures]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(f"python -m benchmarks {name}", description=benchmark.__doc__)
    for key, parameter in inspect.signature(benchmark).parameters.items():
        default = parameter.default
        if default is False:
            parser.add_argument(f"--{key}", action="store_true")
        elif default is not parameter.empty:
            kind = type(default) if isinstance(default, int | str) else Path
            parser.add_argument(f"--{key}", type=kind, default=default)
        elif key != "scratch":
            parser.add_argument(key, type=Path, metavar=key.upper())
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    parser.add_argument("--record", action="store_true", help="make these figures the bounds")
    return parser


def _table(figures: list[Figure], today: dict[str, float]) -> str:
    rows = []
    for each in figures:
        target = f"{'at least' if each.better > 0 else 'at most'} {each.target}"
        target += ", missed" if each.is_worse_than(each.target) else ", met"
        rows.append([*each[:3], today.get(each.name), None if each.target is None else target])
    return tabulate(rows, ["figure", "value", "unit", "recorded", "target"], disable_numparse=True)


def _nested(figures: list[Figure]) -> dict[str, Any]:
    top: dict[str, Any] = {}
    for figure in figures:
        *groups, key = figure.name.split(".")
        level = top
        for group in groups:
            level = level.setdefault(group, {})
        level[key] = figure.value
    return top


def _record(name: str, figures: list[Figure]) -> None:
    everything = json.loads(TODAY.read_text())
    everything.setdefault(name, {}).update({f.name: f.value for f in figures if f.better})
    save(TODAY, json.dumps(everything, indent=2) + "\n")


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
