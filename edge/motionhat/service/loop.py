"""The service: sensors to recognizer to delivery, with the scheduler and commands in between."""

import logging
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, NamedTuple, Self

from motionhat.base.errors import MotionhatError
from motionhat.config.pi import Config
from motionhat.delivery import Delivery
from motionhat.models import load_model
from motionhat.places.stop_names import StopNames, read_stop_names
from motionhat.sensors.findings import examine, gravity_problem
from motionhat.sensors.hardware import Hardware
from motionhat.service.control import ControlSocket
from motionhat.teaching.taught import StoredTeacher
from motionhat_core.device import Device
from motionhat_core.recognizer import Recognizer

# A loose wire makes a fault every second, and the log lives on the SD card.
_FAULT_LOG_PAUSE_S = 600
_AT_REST_MG = 15

log = logging.getLogger(__name__)


class _Powered(NamedTuple):
    """The plan as far as this device's sensors could follow it."""

    accel_rate_hz: int
    barometer_period_ms: int
    gps_on: bool


class Service(Device):
    """Call `step` in a loop. `on_journalled` gets each event's JSON, on the journal's thread."""

    def __init__(
        self,
        config: Config,
        hardware: Hardware,
        on_journalled: Callable[[str], None] | None = None,
    ) -> None:
        self.config = config
        self.hardware = hardware
        self._model = model = load_model(config.model)
        self._gravity_checked = False
        self._fault_logged_s: dict[str, float] = {}
        self._broker = config.broker()
        with ExitStack() as parts:
            self.delivery = delivery = Delivery(
                config.device_id,
                config.state_dir,
                self._broker,
                health=self.health,
                clock=hardware.clock,
                home_assistant=config.home_assistant,
                commands=config.commands,
                owntracks_user=config.owntracks_user,
                heartbeat_s=config.heartbeat_s,
                max_events=config.max_events,
                on_journalled=on_journalled,
            )
            parts.enter_context(delivery)
            super().__init__(
                model, delivery.event, config.profile, config.fixed, config.position, receiver=""
            )
            if box := self.recognizer.box:
                box.configure(config.box_settings())
                delivery.follow_box(box, _stop_names(config))
            self.teacher = StoredTeacher(self.recognizer, config.state_dir, self._offer_activities)
            self._offer_activities(self.teacher)
            self.hub = hardware.start(
                self.recognizer, model.needs_gyro, self.scheduler.wake, self._log_fault
            )
            self.gps = hardware.gps
            self.hub.apply(self.scheduler.plan)
            self._control = ControlSocket(config.state_dir)
            parts.callback(self._control.close)
            # Before the last events are sent, which may take a while.
            parts.callback(hardware.close)
            self._parts = parts.pop_all()

    def step(self) -> None:
        self.hardware.step()
        self.delivery.obey(self.obey)
        self._control.answer(self.obey, self.status)

    def status(self) -> dict[str, Any]:
        """What `teach` and `doctor` are told."""
        return {
            **self.health(),
            **self.delivery.status(),
            "device": self.config.device_id,
            "broker_url": self._broker and str(self._broker),
            "state": self.recognizer.snapshot(),
            "teaching": self.teacher.status(),
            "sensors": [finding._asdict() for finding in examine(self.hardware)],
        }

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._parts.close()

    def end_second(self, recognizer: Recognizer) -> None:
        hub, gps, plan = self.hub, self.gps, self.scheduler.plan
        powered = _Powered(
            plan.accel_rate_hz if hub.imu else 0,
            plan.barometer_period_ms if hub.barometer else 0,
            gps.present and gps.wanted,
        )
        fix = gps.fresh()
        position = fix.position if fix else None
        if position:
            recognizer.feed_position(round(position.lat * 1e5), round(position.lon * 1e5))
        self.delivery.second(recognizer, powered, position if self.config.position else None)
        self.set_receiver(gps.receiver or "")
        super().end_second(recognizer)
        at_rest = recognizer.measured and 0 < recognizer.motion_mg < _AT_REST_MG
        if at_rest and not self._gravity_checked:
            self._gravity_checked = True
            if problem := gravity_problem(hub.samples):
                log.warning("%s", problem)

    def _offer_activities(self, teacher: Any) -> None:
        self.delivery.set_activities((*self._model.classes, *teacher.names))

    def _log_fault(self, kind: str, problem: str) -> None:
        now_s = time.monotonic()
        if now_s - self._fault_logged_s.get(kind, -_FAULT_LOG_PAUSE_S) >= _FAULT_LOG_PAUSE_S:
            self._fault_logged_s[kind] = now_s
            log.warning("%s; recovering (%d such faults so far)", problem, self.hub.faults[kind])


def _stop_names(config: Config) -> StopNames | None:
    """A bad timetable must not stop the logging: `log --gtfs` can name the stops afterwards."""
    try:
        return read_stop_names(config.gtfs) if config.gtfs else None
    except MotionhatError as error:
        log.warning("stops get no names: %s", error)
        return None
