"""Where a live command gets its samples, and when it stops."""

import argparse
import signal

from motionhat.base.errors import MotionhatError
from motionhat.cli.flags.reading import read_options
from motionhat.config.pi import Config
from motionhat.recordings import ReadOptions, open_recording
from motionhat.sensors.hardware import Hardware, PiHardware

_EVERY_ADDRESS = "0.0.0.0"
_PHONE_PORT = 8327


def _address(text: str) -> tuple[str, int]:
    host, _, port = text.rpartition(":")
    if not (port.isdecimal() and len(port) < 6 and int(port) < 65536):
        raise argparse.ArgumentTypeError("give PORT or HOST:PORT, or put a bare --phone last")
    return host.strip("[]") or _EVERY_ADDRESS, int(port)


def add_phone_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--phone",
        metavar="[HOST:]PORT",
        nargs="?",
        const=(_EVERY_ADDRESS, _PHONE_PORT),
        type=_address,
        help=f"listen for the Sensor Logger app (default: port {_PHONE_PORT} on every address)",
    )


def open_source(args: argparse.Namespace, config: Config) -> Hardware:
    """The Pi's own service stays smaller without importing the other two."""
    options = read_options(args)
    if args.phone:
        if args.simulate or options != ReadOptions():
            raise MotionhatError("--phone reads no file; leave out --simulate and the flags for it")
        from motionhat.phone.source import PhoneHardware

        return PhoneHardware(config, *args.phone)
    if args.simulate:
        from motionhat.sensors.simulated import SimulatedHardware

        return SimulatedHardware(config, open_recording(args.simulate, options), args.speed or 1)
    return PiHardware(config)


class Stop:
    """Ctrl-C, a shutdown or a dropped ssh connection ends the work between two of its steps."""

    def __init__(self) -> None:
        self.asked = False
        for number in signal.SIGTERM, signal.SIGINT, signal.SIGHUP:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                signal.signal(number, lambda *_: self.ask())

    def ask(self) -> None:
        self.asked = True

    def ends(self, hardware: Hardware) -> bool:
        """What the hardware has taken in is still worked through."""
        return hardware.finished or (self.asked and not hardware.drain())
