"""Keeps what emulated chips answer the library, and what it compiles: library_traffic.py IMU BARO

It plays the file `tape`, and writes `traffic` for library_heap.py, and `compiled`. The library is
told of a small heap, so it compiles what it would on a Pico W.
"""

import builtins
import gc
import sys

from emulation import emulated_hat, load_tape

imu, barometer = sys.argv[1:]
chips = emulated_hat(load_tape("tape"), imu, None if barometer == "none" else barometer)
execute = exec


class Recorder:
    writeto_mem = chips.i2c().writeto_mem

    def readfrom_mem_into(self, address, register, into):
        try:
            chips.i2c().readfrom_mem_into(address, register, into)
        except OSError:
            traffic.write(b"\0")
            raise
        traffic.write(b"\1" + into)


class SmallHeap:
    collect = gc.collect
    mem_free = mem_alloc = int


def keep_and_execute(source, namespace):
    compiled.write(source)
    execute(source, namespace)


with open("traffic", "wb") as traffic, open("compiled", "wb") as compiled:
    builtins.exec = keep_and_execute
    sys.modules["gc"] = SmallHeap
    from motionhat import Hat

    hat = Hat(Recorder(), chips.clock)
    while not chips.finished:
        chips.clock.sleep_ms(hat.poll())
print(chips.clock.now_ms, hat.steps)
