"""Takes a `Hat`'s events to the journal and the broker, and brings it the broker's commands."""

import logging
from collections.abc import Callable
from typing import Any, NamedTuple

from motionhat.base.clock import Clock
from motionhat.base.errors import MotionhatError
from motionhat.config.pi import Config
from motionhat.config.toml_file import keys_of
from motionhat.delivery import Delivery, accepted_device
from motionhat.places.stop_names import StopNames, read_stop_names
from motionhat.teaching.taught import StoredTeacher
from motionhat_device.hat import Hat

log = logging.getLogger(__name__)


class _Powered(NamedTuple):
    """The plan as far as this device's sensors could follow it."""

    accel_rate_hz: int
    barometer_period_ms: int
    gps_on: bool


def open_delivery(
    config: Config,
    health: Callable[[], dict[str, Any]],
    clock: Clock | None = None,
    on_journalled: Callable[[str], None] | None = None,
) -> Delivery:
    broker = config.broker()
    return Delivery(
        accepted_device(broker, config.device_id, config.spare_id()),
        config.state_dir,
        broker,
        health=health,
        clock=clock,
        home_assistant=config.home_assistant,
        commands=config.commands,
        position=config.position,
        owntracks_user=config.owntracks_user,
        heartbeat_s=config.heartbeat_s,
        max_events=config.max_events,
        on_journalled=on_journalled,
    )


def publishing_outlet(hat: Hat, url: str, settings: dict[str, Any]) -> "Outlet":
    known = {
        field.name: field.metadata["read"]
        for key, field in keys_of(Config).items()
        if key in ("device_id", "state_dir", "max_events") or key.startswith("mqtt.")
    }
    checked = {}
    for name, value in settings.items():
        if name not in known:
            raise ValueError(f"publish() has no setting {name}; it has {', '.join(known)}")
        try:
            checked[name] = known[name](value if isinstance(value, int) else str(value))
        except ValueError as wanted:
            raise ValueError(f"{name} must be {wanted}") from None
    config = Config(mqtt_url=url, **checked)
    return connect(hat, open_delivery(config, hat.health), config)


def connect(hat: Hat, delivery: Delivery, config: Config) -> "Outlet":
    """Give the hat the state folder's lessons, and make its outlet."""
    recognizer = hat.recognizer
    if recognizer.box:
        delivery.follow_box(recognizer.box, _stop_names(config))

    def offer_activities(teacher: Any) -> None:
        delivery.set_activities((*recognizer.model.classes, *teacher.names))

    def refuse(reason: str) -> None:
        hat.report(reason)
        delivery.answer(reason)

    hat.teacher = StoredTeacher(recognizer, config.state_dir, offer_activities)
    hat.teacher.on_refusal = refuse
    offer_activities(hat.teacher)
    plan = hat.scheduler.plan
    return Outlet(delivery, recognizer, hat.hub, plan, hat.gps, hat.obey, config.position)


class Outlet:
    """What `Hat.outlet` must be. GPS positions are passed on only if `sends_position`."""

    def __init__(
        self,
        delivery: Delivery,
        recognizer: Any,
        hub: Any,
        plan: Any,
        gps: Any,
        obey: Callable[[str, str, int], None],
        sends_position: bool,
    ) -> None:
        self.event = delivery.event
        self.close = delivery.close
        self._delivery = delivery
        self._recognizer = recognizer
        self._hub = hub
        self._plan = plan
        self._gps = gps
        self._obey = obey
        self._sends_position = sends_position

    def end_second(self) -> None:
        hub, gps, plan = self._hub, self._gps, self._plan
        powered = _Powered(
            plan.accel_rate_hz if hub.imu else 0,
            plan.barometer_period_ms if hub.barometer else 0,
            bool(gps and gps.present and gps.wanted),
        )
        fix = gps.fresh() if self._sends_position else None
        self._delivery.second(self._recognizer, powered, fix and fix.position)

    def serve(self) -> None:
        self._delivery.check()
        self._delivery.obey(self._obey)


def _stop_names(config: Config) -> StopNames | None:
    """A bad timetable must not stop the logging: `log --gtfs` can name the stops afterwards."""
    try:
        return read_stop_names(config.gtfs) if config.gtfs and config.position else None
    except MotionhatError as error:
        log.warning("stops get no names: %s", error)
        return None
