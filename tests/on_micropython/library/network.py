"""Stands in for a board's `network`. Sockets are the host's own, on loopback."""

import machine

STA_IF = 0


class WLAN:
    PM_NONE, PM_PERFORMANCE = 0, 1
    _joined = False

    def __init__(self, interface):
        pass

    def active(self, on=None):
        return self._joined

    def config(self, *name, **settings):
        return 6

    def ipconfig(self, *, dhcp4):
        pass

    def ifconfig(self):
        return ("127.0.0.1",) * 4

    def connect(self, ssid, password):
        machine.note("wifi", (ssid, password))
        WLAN._joined = True

    def disconnect(self):
        WLAN._joined = False

    def status(self):
        return 3 * self._joined

    def isconnected(self):
        return self._joined
