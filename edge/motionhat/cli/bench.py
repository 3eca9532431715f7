"""Measure the speed and memory of the core, and of the whole path from each chip to events."""

import argparse
import json

from tabulate import tabulate

from motionhat.cli.flags.chips import chip_list
from motionhat.models import model_bytes
from motionhat.profiling import measure

_COLUMNS = {
    "milliseconds_per_128_samples": "ms",
    "yardsticks_per_128_samples": "yardsticks",
    "driver_yardsticks_per_128_samples": "of which drivers",
    "bytes_allocated_per_128_samples": "bytes allocated",
}
_SIZES = """
MicroPython, Hat and model    {heap_bytes:,} bytes of heap
Model file                    {model_bytes:,} bytes
CPython, replay of an hour    {replay_times_real_time:,.0f} times real time, \
in {replay_peak_bytes:,} bytes"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--model", metavar="F", help="a model file, or a shipped model's name")
    add(
        "--chips",
        type=chip_list("imu", "barometer"),
        metavar="IMU[,BAROMETER]",
        help="only these chips (default: each in turn)",
    )
    add("--json", action="store_true", help="print the figures as JSON")


def run(args: argparse.Namespace) -> int:
    model = model_bytes(args.model)
    rows = [measure.whole_path(model, **args.chips)] if args.chips else measure.every_chip(model)
    figures = {
        **measure.on_micropython(model),
        "heap_bytes": measure.heap_bytes(model),
        "model_bytes": len(model),
        **measure.replay_cost(model),
        "whole_path": rows,
    }
    if args.json:
        print(json.dumps(figures))
        return 0
    table = [["the core alone", *map(figures.get, _COLUMNS)]]
    for row in rows:
        chips = " + ".join(filter(None, (row["imu"], row["barometer"])))
        table.append([f"{chips} to events", *map(row.get, _COLUMNS)])
    headings = ["MicroPython, per 128 samples", *_COLUMNS.values()]
    print(tabulate(table, headings, floatfmt=("", ".3f", ".2f", ".2f", "g")))
    print(_SIZES.format(**figures))
    return 0
