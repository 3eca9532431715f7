"""A MicroPython board on USB: finding its chips, recording from them, and reading its flash."""
