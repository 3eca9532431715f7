"""Stands in for a board's `network`. `support.wifi` plays the radio. Sockets are the host's own."""

import machine

STA_IF = 0
_IS_PICO = machine.PORT == "rp2"
STAT_NO_AP_FOUND, STAT_WRONG_PASSWORD = (-2, -3) if _IS_PICO else (201, 202)
# In the order of `support.wifi.Status`.
_STATUSES = (0, 1, -3, 3, -2, 2, -3) if _IS_PICO else (1000, 1001, 202, 1010, 201, 1001, 15)


class WLAN:
    PM_NONE, PM_PERFORMANCE = (0x10, 0xA11142) if _IS_PICO else (0, 1)

    def __init__(self, interface):
        pass

    def active(self, *on):
        return machine.call("radio", *on) if on else machine.call("is_active")

    def disconnect(self):
        machine.call("leave")

    def status(self, *what):
        return machine.call(*what) if what else _STATUSES[machine.state[2]]

    def isconnected(self):
        return machine.state[2] == 3

    def ifconfig(self, *addresses):
        return tuple(machine.call("ifconfig", *addresses))

    def ipconfig(self, *, dhcp4):
        machine.call("dhcp", dhcp4)

    def config(self, *name, **settings):
        return machine.call(*name) if name else machine.call("configure", settings)

    if _IS_PICO:

        def connect(self, ssid, key, *, bssid=None, channel=None):
            machine.call("join", ssid, key, bssid and bytes(bssid).hex(), channel)

        def ioctl(self, command, into):
            assert (command, len(into)) == (46, 6)
            into[:] = bytes.fromhex(machine.call("bssid"))

        def deinit(self):
            machine.call("deinit")

    else:

        def connect(self, *login):
            machine.call("join", *login)
