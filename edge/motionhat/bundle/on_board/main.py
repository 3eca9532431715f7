"""Starts motionhat. `motionhat bundle` wrote this file, and writes it anew each time."""

import gc

# Collecting often while starting keeps the free heap in one piece.
gc.threshold(1024)  # type: ignore[attr-defined]
try:
    import motionhat
except ValueError as error:
    print(
        '{"notice": "' + str(error) + ': this is for ARCH; check --arch, and update MicroPython"}'
    )
else:
    motionhat.run()  # type: ignore[attr-defined]
