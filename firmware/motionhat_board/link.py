"""The way to the broker: Wi-Fi, the time and an MQTT connection, each step with a deadline."""

from motionhat_board.lookups import Lookups, socket_address
from motionhat_board.mqtt import MQTT_3_1_1, MQTT_5, Client
from motionhat_core.messages.login import NOT_OWN_NETWORK, is_own_network
from motionhat_core.native import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from motionhat_board.clock import Clock
    from motionhat_board.lookups import Task
    from motionhat_board.wifi import Wifi

WIFI = "Wi-Fi"

_GREETING_S = const(30)  # TLS takes its time.
_ANSWER_S = const(15)
_REACH_S = const(4)  # For a name, the time, or a TCP connection.
_REJOINED_REACH_S = const(2)  # An address that is no longer ours gets no answer.
_PARTING_S = const(1)
_NTP_RETRY_S = const(120)
_NTP_REFRESH_S = const(6 * 3600)
_NO_ANSWER = "no answer"


class Link:
    """`stage` names what an error would now be due to."""

    def __init__(
        self,
        config: "dict[str, Any]",
        clock: "Clock",
        wifi: "Wifi",
        report: "Callable[[str], None]",
        on_message: "Callable[[bytes, bytes, bool], None]",
    ) -> None:
        self.client = Client(on_message)
        self.stage = ""
        self._wifi = wifi
        self._lookups = Lookups(wifi.name_server)
        self._config = config
        self._clock = clock
        self._report = report
        self._ntp_due_s = self._ntp_wait_s = 0
        self._is_old = False

    def within(self, task: "Task", seconds: int = _ANSWER_S) -> "Task":
        """Run `task` against a deadline, and return its result."""
        deadline_s = self._clock.uptime_s + seconds
        try:
            while self._clock.uptime_s <= deadline_s:
                yield next(task)
        except StopIteration as end:
            return end.value
        task.close()
        raise OSError(_NO_ANSWER)

    def connect(self, name: str, will: str, brief: bool, is_urgent: bool) -> "Task":
        """After a `brief` contact the board sleeps, so its will waits for `lifetime_s`.

        An urgent one asks for the time first only if TLS needs it.
        """
        config = self._config
        self.stage = WIFI
        yield from self._wifi.join(brief)
        self.stage = "broker " + config["host"]
        if self.lacks_time() and (config["tls"] or not is_urgent):
            yield from self.set_clock()
        if not self._wifi.is_rejoin:
            packed = yield from self.within(self._lookups.resolve(config["host"]), _REACH_S)
            if config["password"] and not (config["tls"] or is_own_network(packed)):
                raise OSError(NOT_OWN_NETWORK)
            self._address = socket_address(packed, config["port"])
        if config["tls"]:
            self._clock.set_rtc()
        yield from self._greet(name, will, config["lifetime_s"] * brief)

    def disconnect(self, keep_will: bool) -> "Task":
        try:
            yield from self.within(self.client.disconnect(keep_will), _PARTING_S)
        except OSError:
            pass  # A broker need not hang up, and it has all that matters.

    def explain(self, error: Exception) -> str:
        """The ports have many numbers for a connection that is refused or breaks. TLS's are < 0."""
        cause = error.args[0] if error.args else ""
        if self.stage != WIFI and (cause == _NO_ANSWER or (isinstance(cause, int) and cause > 0)):
            return "%s: no answer; check that it is running, and its address and port" % self.stage
        return "%s: %s" % (self.stage, error)

    def wants_time(self) -> "Any":
        return self._config["ntp"] and self._clock.uptime_s >= self._ntp_due_s

    def lacks_time(self) -> "Any":
        return self.wants_time() and not self._clock.iso(0)

    def set_clock(self) -> "Task":
        """On a network without a time server, ever longer pauses spare the battery."""
        clock = self._clock
        try:
            asking = self._lookups.ask_time(*self._config["ntp"])
            clock.set_unix((yield from self.within(asking, _REACH_S)))
            self._ntp_wait_s = 0
        except OSError as error:
            self._ntp_wait_s = min(2 * self._ntp_wait_s or _NTP_RETRY_S, _NTP_REFRESH_S)
            if not clock.iso(0):
                self._report("NTP: %s" % error)
                if self._config["tls"]:  # Nothing is delivered without the date.
                    self._ntp_wait_s = _NTP_RETRY_S
        self._ntp_due_s = clock.uptime_s + (self._ntp_wait_s or _NTP_REFRESH_S)

    def _greet(self, name: str, will: str, will_delay_s: int) -> "Task":
        """Only MQTT 5 says when a message is refused, so 3.1.1 is the last resort.

        A broker that is just starting looks like an old one for a moment. So 5 gets a second try
        after 3.1.1 has worked, and a broker counts as old only until a connection to it fails.
        """
        client = self.client
        reach_s = _REJOINED_REACH_S if self._wifi.is_rejoin else _REACH_S
        was_old, self._is_old = self._is_old, False
        for version in (MQTT_3_1_1,) if was_old else (MQTT_5, MQTT_3_1_1) * 2:
            try:
                yield from self.within(client.open(self._address), reach_s)
                greeting = client.connect(self._config, name, will, will_delay_s, version)
                yield from self.within(greeting, _GREETING_S)
                if version == MQTT_5:
                    return
            except OSError:
                if version != MQTT_5 or client.speaks_5 or not client.unanswered:
                    raise
        self._is_old = True
        if not was_old:
            self._report("the broker speaks only MQTT 3.1.1, which hides what its ACL refuses")
