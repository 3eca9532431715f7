"""Plays a signal through a model, on any interpreter: play_signal.py FOLDER MODEL.

FOLDER holds a `signal.bin` as `pinned.play` reads it.
Prints the events, each second's features, and the bytes allocated in seconds without an event.
"""

import gc
import json
import sys

from motionhat_core.model import Model
from motionhat_core.recognizer import Recognizer
from pinned import play


def main(folder, model):
    with open(model, "rb") as file:
        recognizer = Recognizer(Model(file.read()), 50_000)
    events, rows = [], []
    recognizer.on_event = events.append
    heap_used = getattr(gc, "mem_alloc", int)
    allocated = 0
    play.FILES = folder + "/"
    for second in play.seconds():
        if len(rows) % 32 == 0:
            gc.collect()  # So that none falls inside a measurement.
        count, before = len(events), heap_used()
        play.feed(recognizer, second)
        if len(events) == count:
            allocated += abs(heap_used() - before)
        rows.append([list(recognizer.features.values), list(recognizer.method.vector)])
    print(json.dumps({"events": events, "rows": rows, "allocated": allocated}))


if __name__ == "__main__":
    main(*sys.argv[1:])
