"""Times the whole core under MicroPython: its argument is ROUNDS. Prints JSON.

It reads the files `model`, `taught` and `tape`.
"""

import json
import sys

from motionhat.emulation.tape import load_tape
from motionhat.profiling.timing import Stopwatch, bytes_allocated, read
from motionhat_core.model import Model
from motionhat_core.native import TYPE_CHECKING
from motionhat_core.recognizer import Recognizer
from motionhat_core.teaching import Teacher

if TYPE_CHECKING:
    from typing import Any

_RATE_HZ = 50
_BURST = 25


def play(recognizer: "Any", seconds: "list[Any]") -> None:
    for first, second, pressure_cpa, speed_cmps in seconds:
        recognizer.feed_pressure(pressure_cpa)
        recognizer.feed_pressure(pressure_cpa)
        recognizer.feed(first, _BURST)
        recognizer.feed_pressure(pressure_cpa)
        recognizer.feed_pressure(pressure_cpa)
        recognizer.feed_speed(speed_cmps)
        recognizer.feed(second, _BURST)


def read_seconds(path: str) -> "list[Any]":
    """Two bursts of samples, a pressure and a speed, so that no sensor is ever silent."""
    seconds = []
    for second in load_tape(path):
        bursts = second.accel_mg[: 3 * _BURST], second.accel_mg[3 * _BURST :]
        speed_cmps = second.speeds_cmps[-1] if second.speeds_cmps else 0
        seconds.append((bursts[0], bursts[1], second.pressures_cpa[-1], speed_cmps))
    return seconds


def main(rounds: int) -> None:
    recognizer = Recognizer(Model(read("model")), _RATE_HZ * 1000)
    if taught := read("taught"):
        Teacher(recognizer, taught)
    seconds = read_seconds("tape")
    windows = len(seconds) * _RATE_HZ / 128

    def play_part(part: "list[Any]") -> None:
        play(recognizer, part)

    allocated = bytes_allocated(play_part, seconds)
    watch = Stopwatch([seconds[at : at + 20] for at in range(0, len(seconds), 20)])
    for _ in range(rounds):
        watch.time_round(play_part)
    window_us = watch.job_us() / windows
    figures = {
        "yardsticks_per_128_samples": window_us / watch.unit_us(),
        "bytes_allocated_per_128_samples": allocated / windows,
        "milliseconds_per_128_samples": window_us / 1000,
        "microseconds_per_128_samples": window_us,
        "microseconds_per_yardstick": watch.unit_us(),
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    main(int(sys.argv[1]))
