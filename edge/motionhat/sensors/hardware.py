"""The sensors as the service and `record` use them: a Pi's own, or emulated ones."""

import errno
import fcntl
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Self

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


class Hardware(ABC):
    """`start` it once, then `step` it. Closing it leaves the sensors asleep."""

    simulated = False
    wake_problem: str | None = None

    def __init__(self, config: Config, bus: Any, ticks: Any, gps: Gps, clock: Clock) -> None:
        self.config = config
        self.bus = bus
        self.ticks = ticks
        self.gps = gps
        self.clock = clock
        self.hub: Any = None
        self._wait_ms = 0
        self._closed = False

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

    def start(
        self,
        sink: Any,
        gyro: bool = False,
        on_motion: Callable[[], None] | None = None,
        on_fault: Callable[[str, str], None] | None = None,
    ) -> Any:
        """Returns the hub that feeds `sink`."""
        config = self.config
        barometer = False if config.barometer == "none" else config.barometer
        hub = self.hub = SensorHub(
            self.bus, sink, self.ticks, gyro, config.imu, barometer, config.wake_mg, on_motion
        )
        if not hub.imu:
            raise MotionhatError(self.explain("imu"))
        if gyro and not hub.imu.HAS_GYRO:
            name = hub.imu.name
            raise MotionhatError(
                f"the {name} has no gyroscope; use a model or flags that need none"
            )
        hub.on_fault = on_fault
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

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            if self.hub:
                self.hub.close()
            self.gps.close()
            if self.bus:
                self.bus.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class PiHardware(Hardware):
    """The chips on a Linux I2C bus, gpsd and a GPIO pin."""

    def __init__(self, config: Config) -> None:
        bus = claim_bus(config.bus)
        gps = open_gps(config)
        super().__init__(config, bus, HostClock(), gps, GpsBackedClock(gps))
        self._edge = threading.Event()
        self._pin = None if config.wake_pin is None else WakePin(config.wake_pin, self._edge.set)
        self.wake_problem = self._pin.problem if self._pin else None

    def wait(self, ms: int) -> None:
        if self._edge.wait(ms / 1000):
            self._edge.clear()
            # A loose wire must not set the loop spinning.
            time.sleep(_SHORTEST_WAIT_S)

    def close(self) -> None:
        if self._pin:
            self._pin.close()
        super().close()


def open_gps(config: Config) -> Gps:
    now_ms = HostClock().ticks_ms
    if not config.gps:
        return Gps(now_ms)
    return GpsdReader(
        config.gpsd_host, config.gpsd_port, config.receiver, now_ms, standby=config.standby
    )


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
