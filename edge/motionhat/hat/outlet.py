"""Takes a `Hat`'s events to the journal and the broker, and brings it the broker's commands."""

import logging
from types import SimpleNamespace
from typing import Any
from urllib.parse import quote

from motionhat.base.errors import MotionhatError
from motionhat.config.pi import Config
from motionhat.config.toml_file import keys_of
from motionhat.delivery import Delivery
from motionhat.places.stop_names import StopNames, read_stop_names
from motionhat.teaching.taught import StoredTeacher
from motionhat_device.battery import Battery
from motionhat_device.hat import Hat
from motionhat_drivers.max17048 import Max17048

_OF_PUBLISHING = ("device_id", "state_dir", "max_events", "time_zone", "battery.source")

log = logging.getLogger(__name__)


def publishing_outlet(hat: Hat, bus: Any, url: str, settings: dict[str, Any]) -> "Outlet":
    if password := settings.pop("password", None):
        # The config has no key for it, so it goes where a config's would: in the address.
        scheme, separator, server = url.rpartition("://")
        login = quote(settings.get("username", ""), "") + ":" + quote(password, "")
        url = f"{scheme}{separator}{login}@{server}"
    fields = keys_of(Config)
    keys = (*_OF_PUBLISHING, *(key for key in fields if key.startswith("mqtt.")))
    known = {fields[key].name: fields[key].metadata["read"] for key in keys}
    checked = {}
    for name, value in settings.items():
        if name not in known:
            raise ValueError(f"publish() has no setting {name}; it has {', '.join(known)}")
        try:
            checked[name] = known[name](value if isinstance(value, int) else str(value))
        except ValueError as wanted:
            raise ValueError(f"{name} must be {wanted}") from None
    return Outlet(hat, Delivery(Config(mqtt_url=url, **checked), hat.health), bus)


class Outlet:
    """What `Hat.outlet` must be. Making it gives the hat the state folder's lessons."""

    def __init__(self, hat: Hat, delivery: Delivery, bus: Any = None) -> None:
        self.follow_falls = delivery.renew
        self.close = delivery.close
        self._delivery = delivery
        self._recognizer = recognizer = hat.recognizer
        self._hub = hat.hub
        self._plan = hat.scheduler.plan
        self._gps = hat.gps
        self._obey = hat.obey
        if delivery.config.battery and bus:
            delivery.battery = Battery(
                Max17048(bus), lambda _, text: hat.report(text) if text else None
            )
        if recognizer.box:
            delivery.follow_box(recognizer.box, _stop_names(delivery.config))

        def offer_activities(teacher: Any) -> None:
            delivery.set_activities((*recognizer.model.classes, *teacher.names))

        def refuse(reason: str) -> None:
            hat.report(reason)
            delivery.answer(reason)

        hat.teacher = StoredTeacher(recognizer, delivery.config.state_dir, offer_activities)
        hat.teacher.on_refusal = refuse
        offer_activities(hat.teacher)

    def event(self, fields: dict[str, Any]) -> None:
        (self._delivery.fall if "topic" in fields else self._delivery.event)(fields)

    def end_second(self) -> None:
        hub, gps, plan = self._hub, self._gps, self._plan
        # The plan as far as this device's sensors could follow it.
        powered = SimpleNamespace(
            accel_rate_hz=plan.accel_rate_hz if hub.imu else 0,
            barometer_period_ms=plan.barometer_period_ms if hub.barometer else 0,
            gps_on=bool(gps and gps.present and gps.wanted),
        )
        fix = gps and gps.fresh()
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
