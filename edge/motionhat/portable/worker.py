"""Plays tapes through the recognizer, under MicroPython or CPython. See `runner.py`.

worker.py PROFILE WATCH_MHZ TAPE... runs in a folder with `tape.py`, `duty_cycle.py`, `model` and
`taught`. An empty PROFILE keeps the sensors on. It prints a line of JSON a tape, and writes a row a
second to `rows`.
"""

import json
import sys

from motionhat_core.model import Model
from motionhat_core.native import TYPE_CHECKING
from motionhat_core.recognizer import Recognizer
from motionhat_core.scheduler import Scheduler
from motionhat_core.teaching import Teacher

if TYPE_CHECKING:
    from typing import Any

    from motionhat.emulation.tape import load_tape
    from motionhat.portable.duty_cycle import DutyCycle
else:
    from duty_cycle import DutyCycle
    from tape import load_tape


def play(
    model: Model, taught: bytes, profile: str, watch_mhz: int, tape: "Any", out: "Any"
) -> None:
    events: list[Any] = []
    rows = bytearray()
    add, add_byte = rows.extend, rows.append
    scheduler = Scheduler(profile, model.rate_hz) if profile else None

    def end_second(state: Recognizer) -> None:
        features = state.features
        add(features.values)
        add_byte(state.measured)
        add_byte(features.steps)
        add_byte(state.steps & 255)
        if vector_length:
            add(bytes(state.method.vector))
        if not state.t & 255:  # MicroPython does not buffer its files
            out.write(rows)
            rows[:] = b""
        if scheduler:
            scheduler.update(state)

    recognizer = Recognizer(model, tape.rate_mhz, events.append, end_second)
    vector_length = len(recognizer.method.vector)
    if taught:
        Teacher(recognizer, taught)
    usage = []
    if scheduler:
        duty_cycle = DutyCycle(recognizer, scheduler, watch_mhz)
        for second in tape:
            duty_cycle.play(second, tape.rate_mhz)
        usage = list(duty_cycle.usage.items())
        # After a sleep, the recognizer's last second may end later than the tape's.
        recognizer.rest(1000)
    else:
        # Each second's other readings go before its samples, as they do in a replay.
        for _, _, accel_mg, gyro_ddps, pressures_cpa, _, speeds_cmps, _ in tape:
            for pressure_cpa in pressures_cpa:
                recognizer.feed_pressure(pressure_cpa)
            for speed_cmps in speeds_cmps:
                recognizer.feed_speed(speed_cmps)
            recognizer.feed(accel_mg, len(accel_mg) // 3, gyro_ddps or None)
    out.write(rows)
    print(json.dumps([recognizer.t, recognizer.steps, vector_length, events, usage]))


def main(profile: str, watch_mhz: str, *tapes: str) -> None:
    with open("model", "rb") as file:
        model = Model(file.read())
    with open("taught", "rb") as file:
        taught = file.read()
    with open("rows", "wb") as out:
        for path in tapes:
            play(model, taught, profile, int(watch_mhz), load_tape(path), out)


if __name__ == "__main__":
    main(*sys.argv[1:])
