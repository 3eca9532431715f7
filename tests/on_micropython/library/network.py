"""Stands in for a board's `network`. Sockets are the host's own, on loopback."""

import machine

STA_IF = 0


class WLAN:
    _joined = False

    def __init__(self, interface):
        pass

    def active(self, on):
        pass

    def connect(self, ssid, password):
        machine.note("wifi", (ssid, password))
        WLAN._joined = True

    def disconnect(self):
        WLAN._joined = False

    def status(self):
        return 3 * self._joined

    def isconnected(self):
        return self._joined
