"""Plays `samples`, at 50 Hz, with and without falls. Its argument is ROUNDS. Prints JSON."""

import json
import sys
from array import array

from motionhat.profiling.timing import Stopwatch, bytes_allocated, read
from motionhat_core.falls import Falls
from motionhat_core.model import Model
from motionhat_core.recognizer import Recognizer

model, samples = Model(read("model")), array("h", read("samples"))
seconds = [samples[at : at + 150] for at in range(0, len(samples) - 149, 150)]
records = []


def player(falls, on_record=None):
    recognizer = Recognizer(model)
    if falls:
        Falls(recognizer, model.section("falls"), on_record)

    def play(part):
        for second in part:
            recognizer.feed(second, 50)

    return play


player(True, lambda _, record: records.append(record))(seconds)
figures = {"records": records, "allocated": bytes_allocated(player(True), seconds)}
parts = [seconds[at : at + 10] for at in range(0, len(seconds), 10)]
off, on = Stopwatch(parts), Stopwatch(parts)
for _ in range(int(sys.argv[1])):
    off.time_round(player(False))
    on.time_round(player(True))
figures["yardsticks"] = (on.job_us() - off.job_us()) / off.unit_us() * 128 / 50 / len(seconds)
print(json.dumps(figures))
