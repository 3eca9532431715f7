"""The sensors as the service and `record` use them: a Pi's own, or emulated ones."""

import errno
import fcntl
import os
import threading
import time
from abc import abstractmethod
from contextlib import ExitStack
from typing import Any

import smbus2

from motionhat.base.clock import Clock
from motionhat.base.errors import MotionhatError
from motionhat.config.pi import Config
from motionhat.sensors.gps import Gps, GpsBackedClock, GpsdReader
from motionhat.sensors.wake_pin import WakePin
from motionhat_drivers.diagnosis import explain_absence
from motionhat_drivers.host import HostClock
from motionhat_drivers.hub import SensorHub

_SHORTEST_WAIT_S = 0.02
_BUS_PROBLEMS = {
    errno.ENOENT: "does not exist; on a Pi, run: sudo raspi-config nonint do_i2c 0 "
    "(without sensors, try --simulate RECORDING)",
    errno.EACCES: "is closed to this user; run: sudo usermod -aG i2c $USER, and log in again",
    errno.EWOULDBLOCK: "is in use by another motionhat; run: sudo systemctl stop motionhat",
}


class SampleClock:
    """Follows the samples' `ticks.now_ms`, so that times come out true however fast they come.

    `zero_s` is the Unix time of the first sample, once that is known.
    """

    def __init__(self, ticks: Any, zero_s: float | None = None) -> None:
        self.boot = os.urandom(16).hex()
        self.ticks = ticks
        self.zero_s = zero_s

    def now(self) -> float | None:
        return None if self.zero_s is None else self.zero_s + self.uptime()

    def uptime(self) -> float:
        return self.ticks.now_ms / 1000


class Hardware(ExitStack):
    """`start` it once, then `step` it. Closing it leaves the sensors asleep."""

    simulated = False
    wake_problem: str | None = None

    def __init__(self, config: Config, bus: Any, ticks: Any, gps: Gps, clock: Clock) -> None:
        super().__init__()
        self.config = config
        self.bus = bus
        self.ticks = ticks
        self.gps = gps
        self.clock = clock
        self.hub: Any = None
        self._wait_ms = 0
        if bus:
            self.callback(bus.close)
        self.callback(gps.close)

    @property
    def finished(self) -> bool:
        return False

    def drain(self) -> bool:
        """Take in no more. True while what was taken still waits to be stepped through."""
        return False

    def own_findings(self) -> list[Any]:
        """What `doctor` says of a source that is not chips on this computer's bus."""
        return []

    @abstractmethod
    def wait(self, ms: int) -> None:
        """Pass the time, or less of it if the wake pin rises."""

    def start(self, sink: Any, gyro: bool = False, *_: object) -> Any:
        """Returns the hub that feeds `sink`. A `Hat` passes callbacks too, but sets them itself."""
        config = self.config
        barometer = False if config.barometer == "none" else config.barometer
        hub = self.hub = SensorHub(
            self.bus, sink, self.ticks, gyro, config.imu, barometer, config.wake_mg
        )
        self.callback(hub.close)
        if not hub.imu:
            raise MotionhatError(self.explain("imu"))
        if gyro and not hub.imu.HAS_GYRO:
            raise MotionhatError(
                f"the {hub.imu.name} has no gyroscope; use a model or flags that need none"
            )
        return hub

    def explain(self, role: str) -> str:
        """Why the hub has no working "imu" or "barometer", and the remedy."""
        problem = getattr(self.hub, f"{role}_problem")
        if problem in (None, "not found"):
            problem = explain_absence(self.bus, role, self.ticks)
        else:
            problem += "; check the chip's supply voltage and wiring"
        return f"I2C bus {self.config.bus}: {problem}"

    def step(self) -> None:
        """Wait for up to a second, then give the sink what GPS and the chips have."""
        assert self.hub, "start comes first"
        self.wait(self._wait_ms)
        self.gps.poll(self.hub.sink)
        self._wait_ms = self.hub.poll()


class PiHardware(Hardware):
    """The chips on a Linux I2C bus, gpsd and a GPIO pin."""

    def __init__(self, config: Config) -> None:
        bus = claim_bus(config.bus)
        gps = open_gps(config)
        super().__init__(config, bus, HostClock(), gps, GpsBackedClock(gps))
        self._edge = threading.Event()
        if config.wake_pin is not None:
            pin = WakePin(config.wake_pin, self._edge.set)
            self.callback(pin.close)
            self.wake_problem = pin.problem

    def pin_rose(self, within_s: float = 0) -> bool:
        if rose := self._edge.wait(within_s):
            self._edge.clear()
        return rose

    def wait(self, ms: int) -> None:
        if self.pin_rose(ms / 1000):
            # A loose wire must not set the loop spinning.
            time.sleep(_SHORTEST_WAIT_S)


def open_gps(config: Config) -> Gps:
    return GpsdReader(config) if config.gps else Gps()


def claim_bus(number: int) -> smbus2.SMBus:
    device = f"/dev/i2c-{number}"
    bus = smbus2.SMBus()
    try:
        bus.open(number)
        # Two readers of one FIFO would each get half of the samples.
        fcntl.flock(bus.fd or 0, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        bus.close()
        problem = _BUS_PROBLEMS.get(error.errno or 0, f"cannot be used: {error.strerror}")
        raise MotionhatError(f"{device} {problem}") from None
    return bus
