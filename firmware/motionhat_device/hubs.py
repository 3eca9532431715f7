"""Where a `Hat` gets its samples: from the chips on a bus, or from someone else."""

from motionhat_drivers.chip import SensorError, as_i2c
from motionhat_drivers.hub import FAULTS, SensorHub

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class NoChips:
    """Stands for a `SensorHub` when the samples come from elsewhere."""

    imu: "Any" = None
    barometer: "Any" = None
    imu_problem: "str | None" = None
    barometer_problem: "str | None" = None
    samples: "Any" = None
    asleep = False
    is_fed = True

    def __init__(self) -> None:
        self.faults = dict.fromkeys(FAULTS, 0)

    def apply(self, plan: "Any") -> None:
        """There is nothing to power."""

    def make_room(self, ms: int) -> bool:
        return True

    def poll(self) -> int:
        return 1000

    def close(self) -> None:
        """There is nothing to put to sleep."""


def open_chips(
    bus: "Any",
    sink: "Any",
    clock: "Any",
    gyro: bool,
    imu: "str | None",
    barometer: "str | bool | None",
    wake_mg: int,
) -> SensorHub:
    """A hub with a working IMU, or a SensorError that says what did answer."""
    hub = SensorHub(bus, sink, clock, gyro, imu, barometer, wake_mg)
    if hub.imu and (hub.imu.HAS_GYRO or not gyro):
        if barometer is None:
            hub.give_up_barometer()
        return hub
    hub.close()
    if hub.imu:
        raise SensorError("the model needs a gyroscope, which the %s lacks" % hub.imu.name)
    problem = hub.imu_problem
    if problem == "not found":
        answers = ["0x%02x" % address for address in as_i2c(bus).scan()]
        problem = "what answers: " + (", ".join(answers) or "nothing")
        if hub.barometer:
            problem += "; 0x%02x is a %s" % (hub.barometer.address, hub.barometer.name)
    raise SensorError(
        "no motion sensor works on this bus (%s); check SDA, SCL and power, "
        "or name a copy of a supported chip, as in imu='mpu6050@0x68'" % problem
    )
