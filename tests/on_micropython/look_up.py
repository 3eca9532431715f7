"""Asks the loopback server on a port: PORT ntp, PORT dns NAME or PORT mdns NAME."""

import sys
import time

from motionhat_board.lookups import Lookups

LOOPBACK = "127.0.0.1"
port, kind = int(sys.argv[1]), sys.argv[2]


def name_server():
    assert kind == "dns"
    return LOOPBACK


def look_up():
    lookups = Lookups(name_server)
    lookups.dns_port = port
    lookups.mdns = (LOOPBACK, port) if kind == "mdns" else None
    if kind == "ntp":
        return (yield from lookups.ask_time(LOOPBACK, port))
    return ".".join(map(str, (yield from lookups.resolve(sys.argv[3]))))


task = look_up()
try:
    while next(task):
        time.sleep_ms(1)
except StopIteration as end:
    print(end.value)
except OSError as error:
    print(error)
