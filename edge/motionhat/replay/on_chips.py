"""One recording through emulated chips that obey the scheduler, as `run --simulate` plays it."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

from motionhat.config.pi import Config
from motionhat.replay.charge import Chips, Usage
from motionhat.sensors.gps import Fix
from motionhat.sensors.simulated import SimulatedHardware
from motionhat_core.model import Model
from motionhat_device.hat import Hat


class OnChips:
    """Each item is one poll's GPS fix. `usage` holds the sensors' time in each mode."""

    def __init__(
        self, recording: Any, model: Model, profile: str, fixed: bool, chips: Chips
    ) -> None:
        config = Config(
            "replay",
            imu=chips.imu,
            # A run looks for a barometer that the recording lacks, and so starts a little later.
            barometer=chips.barometer or ("none" if recording.has_pressure else None),
            gps=bool(chips.receiver),
            receiver=chips.receiver,
        )
        self._hardware = hardware = SimulatedHardware(config, recording, math.inf)
        self.hat = Hat(
            model=model, profile=profile, fixed=fixed, gps=hardware.gps, sensors=hardware.start
        )
        # A pause in the recording is no fault of a sensor.
        self.hat.hub.on_fault = None
        self.usage: Usage = Counter()

    def __iter__(self) -> Iterator[Fix | None]:
        hardware, plan = self._hardware, self.hat.scheduler.plan
        wait_ms = 0
        while not hardware.finished:
            mode = (plan.accel_rate_hz, plan.wake_on_motion, plan.barometer_period_ms, plan.gps_on)
            self.usage[mode] += wait_ms
            hardware.wait(wait_ms)
            wait_ms = self.hat.poll()
            yield hardware.gps.fresh()
