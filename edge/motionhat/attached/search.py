"""Asks an attached board what it is, and has it look for its chips on the likely pins."""

from dataclasses import replace
from typing import Any

from motionhat.attached.mpremote import TOOL, Mpremote, Reports
from motionhat.base.errors import MotionhatError
from motionhat.bundle.firmware import build_tool
from motionhat.config.board import ARCHITECTURES, BYTECODE, BoardSettings, forced_driver

Bus = tuple[int, int, int]  # its number, SDA and SCL
Seen = dict[str, Any]  # what `motionhat_board.checkup` says of one bus

_MOST_DEVICES = 32
# `sys.implementation._mpy` holds the format's version in its low ten bits, and the processor above.
_MPY_FORMAT = 3 << 8 | 6

# Each pair of pins that an RP2040 or RP2350 offers for I2C, and that a Pico W leaves free.
_PICO_BUSES = [(sda // 2 % 2, sda, sda + 1) for sda in (4, 0, 2, *range(6, 22, 2), 26)]
# An ESP32 can use nearly any pins, but some hold its flash, so these are the usual ones only.
_ESP32_PINS = {
    "ESP32C": ((6, 7), (8, 9), (4, 5), (5, 6)),
    "ESP32S": ((8, 9), (6, 7), (11, 10), (15, 14), (5, 6), (3, 4)),
    "ESP32": ((21, 22), (23, 22), (19, 18), (26, 25), (32, 33)),
}


class Search:
    """`settings` give the pins to try first. Without them, the bundle on the board does."""

    def __init__(self, port: str, settings: BoardSettings | None) -> None:
        self.link = Mpremote(port)
        said = dict(self.link.visit("visit.introduce(); visit.send_troubles()"))
        # By subject: what the firmware last found wrong, or None, and since when.
        self.troubles: dict[str, list[str | None]] = said.get("troubles", {})
        board, bundle = said["board"], {} if settings else said.get("bundle", {})
        version = ".".join(map(str, board["version"]))
        if board["mpy"] & 0x3FF != _MPY_FORMAT:
            raise MotionhatError(
                f"the board's MicroPython {version} cannot load a bundle; see docs/board.md for "
                "one that can"
            )
        self.arch = ARCHITECTURES.get(board["mpy"] >> 10 & 15, BYTECODE)
        self.title = f"{board['machine']}, MicroPython {version}, {self.arch}"
        buses = buses_to_try(board["platform"], board["machine"], self.arch, settings)
        if bundle.get("i2c"):
            buses = list(dict.fromkeys([tuple(bundle["i2c"]), *buses]))
        self._wishes: dict[str, Any] = {"wirings": buses}
        self._seen: dict[str, list[Seen]] = {"bus": [], "unusable": []}
        settings = settings or BoardSettings()
        self.forced = {
            role: bundle.get(role) or forced_driver(getattr(settings, role))
            for role in ("imu", "barometer")
        }
        self._wishes |= {**self.forced, "wake_pin": settings.wake_pin, "wake_mg": settings.wake_mg}

    def run(self, tool: str, silence_s: float = 0, **wishes: Any) -> Reports:
        """Run a module of `motionhat_board` that begins with the search. Yields its own reports."""
        code = f"import {TOOL}\n{TOOL}.run(visit, {self._wishes | wishes!r})"
        for kind, content in self.link.visit(code, build_tool(tool, self.arch), silence_s):
            if kind in self._seen:
                self._seen[kind].append(content)
            else:
                yield kind, content

    @property
    def found(self) -> Seen:
        """The bus that has an IMU, or nothing."""
        return next((seen for seen in self._seen["bus"] if seen.get("results", {}).get("imu")), {})

    def explain_no_imu(self) -> str:
        first = self._wishes["wirings"][0]
        for seen in self._seen["bus"]:
            _, sda, scl = seen["wiring"]
            if len(seen["ids"]) > _MOST_DEVICES:
                return f"every address answers, so SDA {sda} is held low; look for a short circuit"
            if stranger := explain_stranger(seen, "imu"):
                return stranger
            if seen.get("swapped"):
                return f"SDA and SCL are swapped; put SDA on pin {sda} and SCL on pin {scl}"
        for seen in self._seen["bus"]:
            if seen["ids"]:
                addresses = ", ".join(f"0x{each[0]:02x}" for each in seen["ids"])
                return (
                    "no supported motion sensor is among {} on SDA {} and SCL {}; check its wires, "
                    "and see docs/sensors.md".format(addresses, *seen["wiring"][1:])
                )
        for unusable in self._seen["unusable"]:
            if tuple(unusable["wiring"]) == first:
                return (
                    "bus {} cannot have SDA {} and SCL {}".format(*first)
                    + f" ({unusable['error']}); set sensors.bus, sda and scl in a --config"
                )
        return (
            f"nothing answers on SDA {first[1]} and SCL {first[2]}, or on the other usual pins; "
            "check the wires and the sensor's power, or set sensors.sda and scl in a --config"
        )


def buses_to_try(
    platform: str, machine: str, arch: str, settings: BoardSettings | None
) -> list[Bus]:
    if platform == "esp32":
        family = machine.rpartition(" with ")[2].upper().replace("-", "")
        pins = _ESP32_PINS.get(family[:6], _ESP32_PINS["ESP32"])
        buses = [(0, sda, scl) for sda, scl in pins]
    else:
        buses = _PICO_BUSES if platform == "rp2" or arch == "x64" else _PICO_BUSES[:1]
    if settings and (settings.sda is not None or settings.scl is not None):
        wiring = replace(settings, arch=arch).wiring
        buses = [(wiring.bus, wiring.sda, wiring.scl), *buses]
    return list(dict.fromkeys(buses))


def explain_stranger(seen: Seen, role: str) -> str | None:
    problem = seen.get("results", {}).get("problems", {}).get(role)
    if problem and problem != "not found":
        return f"{problem}; check the chip's supply voltage and wires"
    for address, its_role, chip_id in seen["ids"]:
        if its_role == role:
            return (
                f"the device at 0x{address:02x} has the unknown id 0x{chip_id:02x}; if it is a "
                f'copy of a supported chip, name it in a --config: {role} = "CHIP@0x{address:02x}"'
            )
    return None
