"""A board's settings: the Pi's config file, with Wi-Fi and pins added."""

# ruff: noqa: RUF009  (`setting` returns a dataclass field)

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from motionhat.config import values
from motionhat.config.battery import check_battery
from motionhat.config.pi import Config
from motionhat.config.toml_file import keys_of, setting
from motionhat_board.defaults import MOST_NETWORKS, NTP_HOST, NTP_PORT, OUTBOX_KB, usual_heartbeat_s
from motionhat_core.scheduler import PROFILES
from motionhat_drivers.catalog import BAROMETERS, IMUS

BYTECODE = "bytecode"
# By the number that an .mpy file's header and `sys.implementation._mpy` give them.
ARCHITECTURES = {0: BYTECODE, 2: "x64", 4: "armv6m", 7: "armv7emsp", 10: "xtensawin", 11: "rv32imc"}

# The highest GPIO of each. The tests' MicroPython stands for a Pico.
_PICOS = {"armv6m": 29, "armv7emsp": 47, "x64": 29}
_ONLY_ON_A_PI = (
    "box.gtfs",
    "state_dir",
    "max_events",
    "mqtt.owntracks_user",
    "gps.host",
    "gps.port",
    "gps.standby",
)
_pin = values.whole(0, 54)


class Wiring(NamedTuple):
    """The I2C bus and the GPS receiver's UART, with the GPIO numbers of their pins."""

    sda: int
    scl: int
    uart: int
    tx: int
    rx: int
    bus: int = 0


_PICO = Wiring(sda=4, scl=5, uart=0, tx=0, rx=1)
USUAL_WIRING = {
    "armv6m": _PICO,
    "armv7emsp": _PICO,
    "xtensawin": Wiring(sda=21, scl=22, uart=1, tx=17, rx=16),
    "rv32imc": Wiring(sda=6, scl=7, uart=1, tx=4, rx=5),
    BYTECODE: _PICO,
    "x64": _PICO,  # MicroPython's Unix port, for tests
}


def _is_ssid(name: object) -> bool:
    # Spaces at its ends are part of a network's name, and so are no-break spaces and joined emoji.
    if not isinstance(name, str) or re.search("[\0-\x1f\x7f-\x9f\ud800-\udfff]", name):
        return False
    return 0 < len(name.encode()) <= 32


def _ssids(value: object) -> str | tuple[str, ...]:
    names = value if isinstance(value, list) else [value]
    if not (all(map(_is_ssid, names)) and 0 < len(set(names)) == len(names) <= MOST_NETWORKS):
        raise ValueError(
            f"a network's name of 1 to 32 bytes, or a list of up to {MOST_NETWORKS} that differ"
        )
    return tuple(map(str, names)) if names[1:] else str(names[0])


def _server(value: object) -> tuple[str, int] | None:
    match = re.fullmatch(r"([A-Za-z0-9.-]{1,253})(?::([0-9]{1,5}))?", values.text(value))
    if not match or not 0 < (port := int(match[2] or NTP_PORT)) < 65536:
        raise ValueError('HOST, HOST:PORT or "none"')
    return None if match[1].lower() == "none" else (match[1], port)


@dataclass(frozen=True)
class BoardSettings(Config):
    """All that `motionhat bundle` needs to know about one board."""

    # Without one, each board names itself after its chip's serial number.
    device_id: str = setting("device_id", values.device_id, "")
    profile: str = setting("profile", values.one_of(PROFILES), "swift")
    taught: Path | None = setting("taught", values.path)

    arch: str = setting("board.arch", values.one_of(USUAL_WIRING), "armv6m")
    light_sleep: bool = setting("board.light_sleep", values.switch, True)
    usb_pin: int | None = setting("board.usb_pin", _pin)
    outbox_kb: int = setting("board.outbox_kb", values.whole(12, 1024), OUTBOX_KB)

    ssid: str | tuple[str, ...] | None = setting("wifi.ssid", _ssids)
    wifi_password_file: Path | None = setting("wifi.password_file", values.path)
    ntp: tuple[str, int] | None = setting("wifi.ntp", _server, (NTP_HOST, NTP_PORT))
    heartbeat_s: int = setting("mqtt.heartbeat_s", values.whole(5, 3600), 0)

    bus: int | None = setting("sensors.bus", values.whole(0, 3))  # type: ignore[assignment]
    sda: int | None = setting("sensors.sda", _pin)
    scl: int | None = setting("sensors.scl", _pin)
    imu: str = setting("sensors.imu", values.chip(IMUS), "mpu6050")
    barometer: str = setting("sensors.barometer", values.chip((*BAROMETERS, "none")), "bmp280")
    wake_pin: int | None = setting("sensors.wake_pin", _pin)

    battery: str | None = setting("battery.source", values.one_of(("vsys", "adc", "max17048")))
    battery_pin: int | None = setting("battery.pin", _pin)
    divider: float | None = setting("battery.divider", values.decimal(1.3, 20))
    drop_mv: int = setting("battery.drop_mv", values.whole(0, 1000), 0)

    gps: bool = setting("gps.enabled", values.switch, False)
    uart: int | None = setting("gps.uart", values.whole(0, 4))
    tx: int | None = setting("gps.tx", _pin)
    rx: int | None = setting("gps.rx", _pin)
    baud: int = setting("gps.baud", values.whole(1200, 921_600), 9600)

    def __post_init__(self) -> None:
        device_id = self.device_id
        super().__post_init__()
        object.__setattr__(self, "device_id", device_id)  # The board works out its own default.
        on_a_pi = Config()
        for key in _ONLY_ON_A_PI:
            name = keys_of(Config)[key].name
            if getattr(self, name) != getattr(on_a_pi, name):
                raise ValueError(f"{key} has no use on a board; remove it")
        if not self.gps and (self.receiver or {self.uart, self.tx, self.rx} != {None}):
            raise ValueError("a GPS receiver is described but not on; set gps.enabled = true")
        wiring = self.wiring
        pins = [wiring.sda, wiring.scl, self.wake_pin, self.usb_pin, self.battery_pin]
        pins += [wiring.tx, wiring.rx] * self.gps
        for pin in pins:
            if pin is not None and pins.count(pin) > 1:
                raise ValueError(f"pin {pin} has two uses; give each wire a pin of its own")

    @property
    def wiring(self) -> Wiring:
        """What was given, and for the rest what is usual or what follows from the pins."""
        given = {name: n for name in Wiring._fields if (n := getattr(self, name)) is not None}
        wiring = USUAL_WIRING[self.arch]._replace(**given)
        if USUAL_WIRING[self.arch] is _PICO:
            bus = _pico_bus(wiring.sda, wiring.scl)
            uart = _pico_uart(wiring.tx, wiring.rx, self.arch)
            wiring = wiring._replace(**{"bus": bus or 0, "uart": uart or 0} | given)
        return wiring

    def check_wiring(self) -> None:
        """Raises ValueError for pins that a Pico cannot use. An ESP32 can use nearly any."""
        check_battery(self.arch, self.battery, self.battery_pin, self.divider, self.drop_mv)
        if self.arch not in _PICOS:
            return
        sda, scl, uart, tx, rx, bus = self.wiring
        if (pin := max(sda, scl, tx, rx, self.wake_pin or 0, self.usb_pin or 0)) > _PICOS[
            self.arch
        ]:
            raise ValueError(f"this Pico has no GPIO {pin}; give GP numbers, or another --arch")
        for pins, key, chosen, wanted, pair in (
            (f"SDA {sda} and SCL {scl}", "sensors.bus", bus, _pico_bus(sda, scl), "4 and 5"),
            (f"TX {tx} and RX {rx}", "gps.uart", uart, _pico_uart(tx, rx, self.arch), "0 and 1"),
        ):
            if wanted is None:
                raise ValueError(
                    f"a Pico cannot have {pins}; use a pair such as {pair}, or another --arch"
                )
            if chosen != wanted:
                raise ValueError(f"on a Pico, {pins} need {key} {wanted}; leave it out")

    @property
    def networks(self) -> tuple[str, ...]:
        return (self.ssid,) if isinstance(self.ssid, str) else self.ssid or ()

    @property
    def report_every_s(self) -> int:
        """At the longest: a command can set any profile."""
        profiles = PROFILES if self.commands else (self.profile,)
        return self.heartbeat_s or max(map(usual_heartbeat_s, profiles))


def forced_driver(chip: str) -> str | None:
    """A driver serves a family and goes by the chip's id, unless the user names an address.

    The LSM6DSO32 has no id of its own.
    """
    return chip if "@" in chip or chip == "lsm6dso32" else None


def _pico_bus(sda: int, scl: int) -> int | None:
    """The pins repeat in fours: SDA and SCL of bus 0, then those of bus 1."""
    return {(0, 1): 0, (2, 3): 1}.get((sda % 4, scl % 4))


def _pico_uart(tx: int, rx: int, arch: str) -> int | None:
    """Each four pins begin with a TX and an RX, and on a Pico 2 also end with them."""
    period = 2 if arch in ("armv7emsp", BYTECODE) else 4
    uart, other = ((pin + 4) // 8 % 2 for pin in (tx, rx))
    return uart if (tx % period, rx % period, other) == (0, 1, uart) else None
