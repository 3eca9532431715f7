"""Plays `signal.bin` through `motionhat.Hat`, on either host: library_signal.py MODEL

Prints each second's state, and the bytes allocated in seconds without an event.
"""

import gc
import json
import sys
from array import array

from motionhat import Hat

heap_used = getattr(gc, "mem_alloc", int)


def main(model):
    hat = Hat(model=model)
    recognizer = hat.recognizer
    allocated = 0
    with open("signal.bin", "rb") as file:
        while head := file.read(16):
            gap_ms, rest_ms, pressures, speeds = array("i", head)
            readings = array("i", file.read(4 * (pressures + speeds)))
            accel = array("h", file.read(300))
            gyro = accel[1:] + accel[:1]
            hat.gap((gap_ms + rest_ms) // 1000)
            gc.collect()
            before = heap_used()
            for at in range(pressures + speeds):
                if at < pressures:
                    recognizer.feed_pressure(readings[at])
                else:
                    recognizer.feed_speed(readings[at])
            recognizer.feed(accel, 50, gyro)
            allocated += 0 if hat._changes else heap_used() - before
            state = hat.state
            print(json.dumps([state.activity, state.vehicle, state.posture, state.confidence]))
            print(hat.steps, hat.cadence_spm, hat.floors)
    print("allocated", allocated)


main(sys.argv[1])
