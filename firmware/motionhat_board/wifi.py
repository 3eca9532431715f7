"""The radio: joining one of several networks, and quickly again with what the last join showed."""

import network

from motionhat_core.native import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from motionhat_board.clock import Clock
    from motionhat_board.lookups import Task

# No port tells how long a lease is. Routers give an hour or more, unless they are set otherwise.
_LEASE_S = const(3500)
_JOIN_MS = const(15_000)
_REJOIN_MS = const(4000)
_ESP32_SCAN_MS = const(3000)  # Of every channel, and the time to associate after it.
_ESP32_IDLE = const(1000)  # Each status below this is the reason of a failure.
# How long starting the radio holds up the loop, at most. A Pico W's has its firmware to load.
_START_MS = const(300)
_CYW43_START_MS = const(1000)
_CYW43_GET_BSSID = const(46)


class Wifi:
    """`networks` are names with their passwords. Without any, the program joins by itself.

    `prepare(ms)` is called before the loop is held up, and `tell(subject, line)` with what a join
    has shown. `is_rejoin` says that the last join asked for no address, but used the one before.
    """

    def __init__(
        self,
        networks: "Sequence[Sequence[str]]",
        clock: "Clock",
        prepare: "Callable[[int], None]",
        tell: "Callable[[str, str | None], object]",
    ) -> None:
        self._wlan = network.WLAN(network.STA_IF)
        self._is_cyw43 = hasattr(self._wlan, "deinit")
        self._networks = list(networks)  # The one that was joined last comes first.
        self._clock = clock
        self._prepare = prepare
        self._tell = tell
        self.on = bool(networks and self._wlan.active())  # A soft reset leaves it so.
        self.is_rejoin = False
        self._ssid = self._tried_ssid = ""
        self._bssid = bytearray(6)
        self._channel = self._lease_end_s = 0
        self._addresses = ("",)

    def join(self, brief: bool) -> "Task":
        """Only a `brief` contact can rejoin, as nothing would renew the lease."""
        if not self._networks or (self.on and self._ssid and self.joined()):
            return
        self.is_rejoin = brief and self._clock.uptime_s < self._lease_end_s
        self._start(brief)
        problem = wrong = None
        for each in self._networks[: 1 if self.is_rejoin else None]:
            problem = yield from self._join(*each)
            if not problem:
                self._tell("password", wrong)
                self._networks.remove(each)
                self._networks.insert(0, each)
                self._remember(each[0])
                return
            if problem.startswith("wrong"):
                wrong = problem
        raise OSError(wrong or problem)

    def joined(self) -> "Any":
        return not self._networks or self._wlan.isconnected()

    def name_server(self) -> "Any":
        return self._wlan.ifconfig()[3]

    def forget(self) -> None:
        """The next join scans, and asks for an address."""
        self._lease_end_s = 0

    def off(self) -> None:
        # Any of these calls would start a Pico W's radio that is off.
        if self.on:
            self.on = False
            self._leave()
            self._wlan.active(False)
            if self._is_cyw43:
                self._wlan.deinit()  # Only this cuts its power.

    def _start(self, brief: bool) -> None:
        wlan = self._wlan
        self.off()
        self._prepare(_CYW43_START_MS if self._is_cyw43 else _START_MS)
        self.on = True
        wlan.active(True)
        # A radio that saves power hears each answer only at the next beacon.
        wlan.config(pm=wlan.PM_NONE if brief else wlan.PM_PERFORMANCE)
        if not self._is_cyw43:
            wlan.config(reconnects=0)
        if self.is_rejoin:
            wlan.ifconfig(self._addresses)
        elif not self._is_cyw43:  # A Pico W returns to DHCP at each start.
            wlan.ipconfig(dhcp4=True)

    def _join(self, ssid: str, password: str) -> "Task":
        """Returns what went wrong, if anything. Neither radio tries again by itself."""
        wlan = self._wlan
        began_ms = self._clock.uptime_ms()
        self._connect(ssid, password)
        while not wlan.isconnected():
            ms = self._clock.uptime_ms() - began_ms
            if ms > (_REJOIN_MS if self.is_rejoin else _JOIN_MS) or self._has_failed(ms):
                problem = self._explain(wlan.status(), ssid)
                if not self._is_cyw43:
                    self._leave()  # It takes no other network while it is still trying.
                return problem
            yield True
        return None

    def _connect(self, ssid: str, password: str) -> None:
        wlan = self._wlan
        if self._is_cyw43 and self.is_rejoin:
            wlan.connect(ssid, password, bssid=self._bssid, channel=self._channel)
        elif not self._is_cyw43 and ssid == self._ssid == self._tried_ssid:
            # An ESP32 begins its scan at this channel. Naming the network would erase that.
            wlan.config(channel=self._channel)
            wlan.connect()
        else:
            wlan.connect(ssid, password)
        self._tried_ssid = ssid

    def _has_failed(self, ms: int) -> "Any":
        status = self._wlan.status()
        if self._is_cyw43:
            return status < 0
        # An ESP32 repeats an earlier try's reason until it has an address.
        if ms < _ESP32_SCAN_MS or status >= _ESP32_IDLE:
            return False
        try:
            self._wlan.status("rssi")  # It has one only once it is associated.
        except OSError:
            return True
        return False

    def _explain(self, status: int, ssid: str) -> str:
        # An ESP32 may also show a wrong password as a handshake that timed out: 15 or 204.
        if status in (network.STAT_WRONG_PASSWORD, 15, 204):
            return "wrong password for %s; bundle again with the right one" % ssid
        if status == network.STAT_NO_AP_FOUND:
            return "network not found; if it is in reach, check its name, and that it has 2.4 GHz"
        return "%s does not let the board in; check its signal, and its DHCP server" % ssid

    def _leave(self) -> None:
        try:
            self._wlan.disconnect()
        except OSError:
            pass

    def _remember(self, ssid: str) -> None:
        wlan = self._wlan
        channel, addresses = wlan.config("channel"), wlan.ifconfig()
        for subject, whose, old, new in (
            ("channel", "the access point", self._channel, channel),
            ("address", "the board", self._addresses[0], addresses[0]),
        ):
            if ssid == self._ssid and old != new:
                line = "Wi-Fi: on %s, %s has moved from %s %s to %s"
                self._tell(subject, line % (ssid, whose, subject, old, new))
        self._ssid, self._channel, self._addresses = ssid, channel, addresses
        if not self.is_rejoin:
            self._lease_end_s = self._clock.uptime_s + _LEASE_S
            if self._is_cyw43:
                wlan.ioctl(_CYW43_GET_BSSID, self._bssid)
