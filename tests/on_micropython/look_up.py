"""Asks the loopback server on a port: PORT ntp, PORT dns NAME or PORT mdns NAME."""

import sys
import time

LOOPBACK = "127.0.0.1"
port, kind = int(sys.argv[1]), sys.argv[2]


class network:
    STA_IF = 0

    class WLAN:
        def __init__(self, interface):
            pass

        def ifconfig(self):
            assert kind == "dns"
            return "", "", "", LOOPBACK


def look_up():
    sys.modules["network"] = network
    from motionhat_board.wifi import Wifi

    wifi = Wifi()
    wifi.dns_port = port
    wifi.mdns = (LOOPBACK, port) if kind == "mdns" else None
    if kind == "ntp":
        return (yield from wifi.ask_time(LOOPBACK, port))
    return ".".join(map(str, (yield from wifi.resolve(sys.argv[3]))))


task = look_up()
try:
    while next(task):
        time.sleep_ms(1)
except StopIteration as end:
    print(end.value)
except OSError as error:
    print(error)
