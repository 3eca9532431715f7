"""Plays what library_traffic.py kept, with no emulation on the heap: library_heap.py END_MS

Prints the steps, the heap in use before the import, the most that is kept after it, and what the
polls allocate that change nothing.
"""

import gc
import sys


class Playback:
    """The bus and its clock."""

    def __init__(self):
        self.file = open("traffic", "rb")
        self.answered = bytearray(1)
        self.now_ms = self.events = 0

    def readfrom_mem_into(self, address, register, into):
        self.file.readinto(self.answered)
        if not self.answered[0]:
            raise OSError(5)
        self.file.readinto(into)

    def writeto_mem(self, address, register, data):
        pass

    def ticks_ms(self):
        return self.now_ms

    def sleep_ms(self, ms):
        self.now_ms += ms

    def count(self, event):
        self.events += 1


def used():
    gc.collect()
    return gc.mem_alloc()


def main(end_ms):
    playback = Playback()
    before = used()
    from motionhat import Hat

    hat = Hat(playback, playback)
    hat.when_changed = playback.count
    kept = allocated = 0
    while playback.now_ms < end_ms:
        events, start = playback.events, used()
        playback.sleep_ms(hat.poll())
        if playback.events == events:
            allocated += gc.mem_alloc() - start
        elif events:
            kept = max(kept, used() - before)
    print(hat.steps, before, kept, allocated)


main(int(sys.argv[1]))
