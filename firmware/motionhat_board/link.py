"""The way to the broker: Wi-Fi, the time and an MQTT connection, each step with a deadline."""

from motionhat_board.mqtt import MQTT_3_1_1, MQTT_5, Client
from motionhat_board.wifi import Wifi, socket_address
from motionhat_core.messages.login import NOT_OWN_NETWORK, is_own_network
from motionhat_core.native import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from motionhat_board.clock import Clock
    from motionhat_board.wifi import Task

_JOIN_S = const(30)
_FRUGAL_JOIN_S = const(15)
_ANSWER_S = const(15)
_NTP_ANSWER_S = const(4)
_NTP_RETRY_S = const(120)
_NTP_REFRESH_S = const(6 * 3600)


class Link:
    """`stage` names what an error would now be due to."""

    def __init__(
        self,
        config: "dict[str, Any]",
        clock: "Clock",
        report: "Callable[[str], None]",
        on_message: "Callable[[bytes, bytes, bool], None]",
    ) -> None:
        self.wifi = Wifi(config["ssid"], config["wifi_password"])
        self.client = Client(on_message)
        self.stage = ""
        self._config = config
        self._clock = clock
        self._report = report
        self._ntp_due_s = 0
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
        raise OSError(self.wifi.problem() if self.stage == "Wi-Fi" else "no answer")

    def connect(self, name: str, will: str, frugal: bool) -> "Task":
        config = self._config
        self.stage = "Wi-Fi"
        yield from self.within(self.wifi.join(), _FRUGAL_JOIN_S if frugal else _JOIN_S)
        self.stage = "broker " + config["host"]
        yield from self.set_clock()
        packed = yield from self.within(self.wifi.resolve(config["host"]))
        if config["password"] and not (config["tls"] or is_own_network(packed)):
            raise OSError(NOT_OWN_NETWORK)
        yield from self._greet(socket_address(packed, config["port"]), name, will)

    def set_clock(self) -> "Task":
        clock = self._clock
        if self._config["ntp"] and clock.uptime_s >= self._ntp_due_s:
            self._ntp_due_s = clock.uptime_s + _NTP_RETRY_S
            try:
                asking = self.wifi.ask_time(*self._config["ntp"])
                clock.set_unix((yield from self.within(asking, _NTP_ANSWER_S)))
                self._ntp_due_s += _NTP_REFRESH_S
            except OSError as error:
                if not clock.iso(0):
                    self._report("NTP: %s" % error)

    def _greet(self, address: "Any", name: str, will: str) -> "Task":
        """Only MQTT 5 says when a message is refused, so 3.1.1 is the last resort.

        A broker that is just starting looks like an old one for a moment. So 5 gets a second try
        after 3.1.1 has worked, and a broker counts as old only until a connection to it fails.
        """
        client = self.client
        was_old, self._is_old = self._is_old, False
        for version in (MQTT_3_1_1,) if was_old else (MQTT_5, MQTT_3_1_1) * 2:
            try:
                greeting = client.connect(address, self._config, name, will, version)
                yield from self.within(greeting, _JOIN_S)
                if version == MQTT_5:
                    return
            except OSError:
                if version != MQTT_5 or client.speaks_5 or not client.unanswered:
                    raise
        self._is_old = True
        if not was_old:
            self._report("the broker speaks only MQTT 3.1.1, which hides what its ACL refuses")
