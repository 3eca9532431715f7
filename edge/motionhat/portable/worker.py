"""Plays tapes through the recognizer, under MicroPython or CPython.

Its arguments are PROFILE WATCH_MHZ TAPE..., and it reads the files `model` and `taught`. An empty
PROFILE keeps the sensors on. It prints a line of JSON a tape, and writes a row a second to
`output`, for `training/runner.py`.
"""

import json
import sys

from motionhat.emulation.tape import load_tape
from motionhat.portable.duty_cycle import DutyCycle
from motionhat.portable.second import feed_second
from motionhat_core.model import Model
from motionhat_core.native import TYPE_CHECKING
from motionhat_core.recognizer import Recognizer
from motionhat_core.scheduler import Scheduler
from motionhat_core.teaching import Teacher

if TYPE_CHECKING:
    from typing import Any


def play(model: Model, taught: bytes, profile: str, watch_mhz: int, tape: "Any", out: "Any") -> str:
    """Write the rows to `out`, and return the line of JSON."""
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
        for second in tape:
            feed_second(recognizer, second)
            if not second.accel_mg and tape.rate_mhz >= 1000:
                recognizer.rest(1000)
    out.write(rows)
    t, steps, floors = recognizer.t, recognizer.steps, recognizer.floors
    return json.dumps([t, steps, floors, vector_length, events, usage])


def main(profile: str, watch_mhz: str, *tapes: str) -> None:
    with open("model", "rb") as file:
        model = Model(file.read())
    with open("taught", "rb") as file:
        taught = file.read()
    with open("output", "wb") as out:
        for path in tapes:
            print(play(model, taught, profile, int(watch_mhz), load_tape(path), out))


if __name__ == "__main__":
    main(*sys.argv[1:])
