"""The process that `service.py` measures: the service, and no more than it needs for sensors."""

import gc
import logging
import math
import sys
from itertools import cycle
from pathlib import Path

import smbus2

from benchmarks.scenes import Scenes
from motionhat.cli import main
from motionhat.config.pi import Config
from motionhat.emulation import emulated_hat
from motionhat.sensors.simulated import SimulatedHardware
from motionhat.service.loop import Service
from motionhat_drivers.host import HostClock

# In minutes. Four of these make a day.
QUARTER_DAY = (
    *(("walking", 15), ("stairs_up", 1), ("still", 90), ("cycling", 8), ("walking", 14)),
    *(("bus", 22), ("still", 90), ("put_down", 120)),
)


def live(config):
    """`motionhat run` itself. The scheduler keeps the accelerometer at 50 Hz for a runner."""
    bus = emulated_hat(Scenes([("running", 86400)], 60), clock=HostClock()).smbus()
    with open(config) as lockable:
        bus.open, bus.fd = lambda _number: None, lockable.fileno()
        smbus2.SMBus = lambda: bus
        return main(["run", "--config", config])


def week(state_dir, url, days):
    logging.disable()
    config = Config("week", state_dir=Path(state_dir), mqtt_url=url, receiver="mtk")
    script = [(scene, 60 * minutes) for scene, minutes in QUARTER_DAY] * (4 * int(days) + 1)
    hardware = SimulatedHardware(config, Scenes(script, 60), math.inf)
    hat = hardware.hat
    mishaps = cycle((hat.imu.power_cycle, hat.barometer.unplug, hat.barometer.plug, hat.fail_next))
    with hardware, Service(config, hardware) as service:
        for hour in range(1, 24 * int(days) + 1):
            while hat.clock.now_ms < hour * 3_600_000:
                service.step()
            next(mishaps)()
            if hour % 24 == 0:
                gc.collect()
                print(flush=True)
                input()  # The benchmark reads the memory meanwhile.


if __name__ == "__main__":
    sys.exit({"live": live, "week": week}[sys.argv[1]](*sys.argv[2:]))
