"""Integer activity recognition for CPython and MicroPython. No I/O, no clock."""

__version__ = "0.2.0"
