"""Access points, and a board's radio as MicroPython's rp2 and esp32 ports present it."""

import errno
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

SSID, WIFI_PASSWORD = "attic \U0001f3e0", "correct horse"

Status = IntEnum(
    "Status", "IDLE JOINING WRONG_PASSWORD JOINED NOT_FOUND NO_ADDRESS TIMED_OUT", start=0
)


class Timing(NamedTuple):
    """Milliseconds. Starting holds up the firmware. A rejoin is a join with a known channel."""

    start: int = 0
    rejoin: int = 0
    join: int = 0
    dhcp: int = 0
    failed_scan: int = 0


# docs/power.md gives the sources.
PUBLISHED = {"esp32": Timing(50, 680, 680, 900, 2100), "rp2": Timing(750, 1800, 3100, 900, 3100)}


@dataclass
class AccessPoint:
    """`address` is what its DHCP server gives the board, and the only one that it serves."""

    password: str = WIFI_PASSWORD
    in_reach: bool = True
    channel: int = 6
    bssid: str = "02005e000001"
    address: str = "192.168.1.50"
    missed_scans: int = 0
    lets_handshake_time_out: bool = False  # how some answer a wrong password


class Radio:
    """Its public methods are the stand-in's calls. `clock` has `now_ms` and `sleep_ms`."""

    def __init__(self, access_points, clock, timing):
        self._access_points, self._clock, self._timing = access_points, clock, timing
        self.is_powered = self._is_active = False
        self.saves_power = True
        self.leased_ms = self._static = self._login = self._point = None
        self._outcome, self._associated_ms, self._done_ms = Status.IDLE, 0, 0

    @property
    def status(self):
        if self._outcome == Status.JOINED and not self._point.in_reach:
            self._outcome = Status.NOT_FOUND
        if self._clock.now_ms >= self._done_ms:
            return self._outcome
        return Status.NO_ADDRESS if self._is_associated else Status.JOINING

    @property
    def is_routed(self):
        return self.status == Status.JOINED and self.ifconfig()[0] == self._point.address

    @property
    def _is_associated(self):
        return self._outcome == Status.JOINED and self._clock.now_ms >= self._associated_ms

    def is_active(self):
        return self._is_active

    def ifconfig(self, static=None):
        self._static = static or self._static
        address = self._point.address if self.status == Status.JOINED else "0.0.0.0"
        return self._static or (address, "255.255.255.0", "127.0.0.1", "127.0.0.1")

    def leave(self):
        self._outcome, self._done_ms = Status.IDLE, 0

    def channel(self):
        return self._point.channel if self._is_associated else 1

    def _power_up(self):
        if not self.is_powered:
            self.is_powered = True
            self._clock.sleep_ms(self._timing.start)

    def _join(self, join_ms, is_found=lambda point: True):
        ssid, password = self._login
        point = self._point = self._access_points.get(ssid)
        self._associated_ms = self._done_ms = self._clock.now_ms + join_ms
        if not (point and point.in_reach and is_found(point)) or point.missed_scans:
            self._outcome = Status.NOT_FOUND
            self._done_ms = self._clock.now_ms + self._timing.failed_scan
            if point and point.missed_scans:
                point.missed_scans -= 1
        elif password != point.password:
            timed_out = point.lets_handshake_time_out
            self._outcome = Status.TIMED_OUT if timed_out else Status.WRONG_PASSWORD
        else:
            self._outcome = Status.JOINED
            if not self._static:
                self._done_ms += self._timing.dhcp
                self.leased_ms = self._done_ms


class PicoRadio(Radio):
    """It tries once. Nearly every call powers it up, and only `deinit` powers it down."""

    def radio(self, on):
        self._power_up()
        if on and not self._is_active:
            self._static, self.saves_power = None, True
        self._is_active = on

    def deinit(self):
        super().leave()
        self.is_powered = self._is_active = False

    def leave(self):
        self._power_up()
        super().leave()

    def configure(self, settings):
        self._power_up()
        assert settings.keys() == {"pm"}, "unknown config param"
        self.saves_power = settings["pm"] != 0x10

    def dhcp(self, on):
        raise AssertionError("the old address would count as up until the new one came")

    def bssid(self):
        self._power_up()
        return self._point.bssid if self._is_associated else "00" * 6

    def vbus(self):
        self._power_up()

    def join(self, ssid, password, bssid, channel):
        if not self._is_active:
            raise OSError(errno.EPERM, "not active")
        self._login = ssid, password
        if bssid and channel:
            self._join(self._timing.rejoin, lambda ap: (ap.bssid, ap.channel) == (bssid, channel))
        else:
            self._join(self._timing.join)


class Esp32Radio(Radio):
    """Its settings outlast a stop, and the reason of a failure stands until it has an address."""

    _channel = _reason = None
    _reconnects = -1

    @property
    def status(self):
        status = super().status
        if status in (Status.NOT_FOUND, Status.WRONG_PASSWORD, Status.JOINED):
            self._reason = None if status == Status.JOINED else status
        if status not in (Status.IDLE, Status.JOINING, Status.NO_ADDRESS, Status.JOINED):
            if self._reconnects and self._login:
                self._join(self._timing.join)
                return self._reason or Status.JOINING
            return status
        return self._reason or status

    def radio(self, on):
        if on:
            self._power_up()
        else:
            super().leave()
        self.is_powered = self._is_active = on

    def leave(self):
        self._check_started()
        super().leave()

    def configure(self, settings):
        assert settings.keys() <= {"pm", "reconnects", "channel"}, "unknown config param"
        self.saves_power = settings.get("pm", self.saves_power)
        self._reconnects = settings.get("reconnects", self._reconnects)
        if "channel" in settings:
            self._check_started()
            self._channel = settings["channel"]

    def dhcp(self, on):
        self._static = None if on else self._static

    def rssi(self):
        if not self._is_associated:
            raise OSError(errno.EIO, "Wifi Not Connected")
        return -60

    def join(self, *login):
        self._check_started()
        if super().status in (Status.JOINING, Status.NO_ADDRESS, Status.JOINED):
            raise OSError(errno.EIO, "Wifi Internal State Error")
        if login:
            self._login, self._channel = login, None
        point = self._access_points.get(self._login[0])
        is_known = point and point.channel == self._channel
        self._join(self._timing.rejoin if is_known else self._timing.join)

    def _check_started(self):
        if not self._is_active:
            raise OSError(errno.EIO, "Wifi Not Started")
