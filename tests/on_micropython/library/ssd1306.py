"""Stands in for micropython-lib's driver of a display."""

import time

import machine


class SSD1306_I2C:
    def __init__(self, width, height, i2c):
        self._size = width, height

    def fill(self, colour):
        self._lines = []

    def text(self, text, x, y):
        assert x + 8 * len(text) <= self._size[0] and y + 8 <= self._size[1]
        self._lines.append(text)

    def show(self):
        machine.note("display", self._lines)
        time.sleep_ms(25)
