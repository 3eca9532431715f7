"""One recording through emulated chips that obey the scheduler, as `run --simulate` plays it."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

from motionhat.compiling import expect
from motionhat.config.pi import Config
from motionhat.replay.charge import Chips, Usage
from motionhat.sensors.gps import Fix
from motionhat.sensors.simulated import SimulatedHardware
from motionhat_core.model import Model
from motionhat_device.hat import Hat

_TOLD_EVERY_MS = 300_000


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
        wait_ms = awake_ms = 0
        while not hardware.finished:
            mode = (plan.accel_rate_hz, plan.wake_on_motion, plan.barometer_period_ms, plan.gps_on)
            self.usage[mode] += wait_ms
            # How much of what is to come will be slept through is not known.
            awake_ms += wait_ms if plan.accel_rate_hz else 0
            if awake_ms >= _TOLD_EVERY_MS:
                expect(awake_ms / 1000)
                awake_ms = 0
            hardware.wait(wait_ms)
            wait_ms = self.hat.poll()
            yield hardware.gps.fresh()
