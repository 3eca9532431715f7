"""What runs under both MicroPython and CPython on a desktop, and the launcher for it."""
