"""What the Pi's service and a board's firmware share: each second's step, commands and health."""

from .charge import RECEIVER_UA, ChargeMeter
from .native import TYPE_CHECKING
from .recognizer import Recognizer
from .scheduler import Scheduler

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .model import Model


class Device:
    """A recognizer and its scheduler. A subclass adds the sensors and the delivery of events.

    It sets `hub` to a SensorHub that feeds `recognizer`. It may set `teacher`, and `gps` to a
    reader with `present`, `wanted`, `state` and `faults`. `receiver` is that reader's kind of
    receiver, or "" for one that has no standby.
    """

    hub: "Any"
    gps: "Any" = None
    teacher: "Any" = None

    def __init__(
        self,
        model: "Model",
        on_event: "Callable[[dict[str, Any]], object]",
        profile: str,
        fixed: bool,
        tracking: bool,
        receiver: str,
    ) -> None:
        self.recognizer = Recognizer(model, 50_000, on_event, self.end_second, fixed)
        self.scheduler = Scheduler(profile, model.rate_hz, fixed, tracking)
        self._chips_charge = ChargeMeter()
        self._gps_charge = ChargeMeter()
        self.set_receiver(receiver)

    def set_receiver(self, receiver: str) -> None:
        self._has_standby = bool(receiver)
        self._gps_ua = RECEIVER_UA[receiver]

    def end_second(self, recognizer: Recognizer) -> None:
        """Count the charge of the second that has passed, and plan the next."""
        scheduler = self.scheduler
        gps = self.gps
        self._chips_charge.add_second(self.hub.current_na)
        if gps and gps.present:
            self._gps_charge.add_second(1000 * self._gps_ua[0 if gps.wanted else 1])
        scheduler.update(recognizer)
        if self.teacher and self.teacher.learning:
            scheduler.wake()
        if gps:
            # A receiver with no standby draws the same current whether or not it is read.
            gps.wanted = scheduler.plan.gps_on or not self._has_standby

    def obey(self, verb: str, name: str, seconds: int) -> None:
        """Carry out a command as `messages.commands.parse` gives it."""
        if verb == "profile":
            self.scheduler.set_profile(name)
        elif not self.teacher:
            raise ValueError("a box in a vehicle cannot be taught")
        elif verb == "teach":
            self.teacher.teach(name, seconds)
            self.scheduler.wake()
        else:
            self.teacher.undo()

    def health(self) -> "dict[str, Any]":
        """The fields of the health message that describe the sensors."""
        hub = self.hub
        gps = self.gps
        counts = dict(hub.faults)
        counts["gps"] = gps.faults if gps else 0
        counts["missed_wake"] = self.scheduler.missed_wakes
        return {
            "profile": self.scheduler.profile,
            "imu": _chip_state(hub.imu, hub.imu_problem),
            "barometer": _chip_state(hub.barometer, hub.barometer_problem),
            "gps": gps.state if gps else "absent",
            "charge_uah": self._chips_charge.charge_uah + self._gps_charge.charge_uah,
            "gaps": self.recognizer.gaps,
            "faults": sum(counts.values()),
            "fault_counts": counts,
        }


def _chip_state(chip: "Any", problem: "str | None") -> str:
    if problem and problem != "not found":
        return problem
    return chip.name if chip else "absent"
