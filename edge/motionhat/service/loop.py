"""The service: a `Hat` on the configured sensors, with a journal and a control socket."""

import logging
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from motionhat.config.pi import Config
from motionhat.delivery import Delivery
from motionhat.hat import Hat
from motionhat.hat.outlet import Outlet
from motionhat.sensors.findings import examine, gravity_problem
from motionhat.sensors.hardware import Hardware
from motionhat.service.control import ControlSocket

_AT_REST_MG = 15

log = logging.getLogger(__name__)


class Service(ExitStack):
    """Call `step` in a loop. `on_journalled` gets each event or fall, on the journal's thread."""

    def __init__(
        self,
        config: Config,
        hardware: Hardware,
        on_journalled: Callable[[str], None] | None = None,
    ) -> None:
        super().__init__()
        self.config = config
        self.hardware = hardware
        self._gravity_checked = False
        self._wait_ms = self._restorations = 0
        with ExitStack() as parts:
            # Opening the journal may take longer than the FIFO lasts, so it comes first.
            self.delivery = Delivery(
                config, lambda: self.hat.health(), hardware.clock, on_journalled
            )
            parts.callback(self.delivery.close)
            self.hat: Hat = Hat(
                model=config.model,
                profile=config.profile,
                fixed=config.fixed,
                falls=config.falls,
                tracking=config.position,
                gps=hardware.gps,
                sensors=hardware.start,
            )
            self.recognizer = self.hat.recognizer
            if box := self.recognizer.box:
                box.configure(config.box_settings())
            self.hat.outlet = Outlet(self.hat, self.delivery, hardware.bus)
            self._control = ControlSocket(config.state_dir)
            parts.callback(lambda: self._control.close())
            # Before the last events are sent, which may take a while.
            parts.callback(hardware.close)
            self.push(parts.pop_all())

    def step(self) -> None:
        self.hardware.wait(self._wait_ms)
        self._wait_ms = self.hat.poll()
        if self._restorations != self.delivery.restorations:
            # The state folder was deleted and made again.
            self._restorations = self.delivery.restorations
            self._control.close()
            self._control = ControlSocket(self.config.state_dir)
        self._control.answer(self.hat.obey, self.status)
        at_rest = self.recognizer.measured and 0 < self.recognizer.motion_mg < _AT_REST_MG
        if at_rest and not self._gravity_checked:
            self._gravity_checked = True
            if problem := gravity_problem(self.hat.hub.samples):
                log.warning("%s", problem)

    def status(self) -> dict[str, Any]:
        """What `teach` and `doctor` are told."""
        return {
            **self.hat.health(),
            **self.delivery.status(),
            "state": self.recognizer.snapshot(),
            "teaching": self.hat.teacher.status(),
            "sensors": [finding._asdict() for finding in examine(self.hardware)],
        }
