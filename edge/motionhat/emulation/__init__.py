"""Register-level emulations of the supported chips, on an emulated I2C bus.

They follow the vendors' register descriptions and share no code with the drivers. This package
imports nothing from outside itself, so that it also runs under MicroPython as `emulation`.
"""

from .adxl345 import EmulatedAdxl345
from .bmi160 import EmulatedBmi160
from .bmp180 import EmulatedBmp180
from .bmp581 import EmulatedBmp581
from .bosch import EmulatedBmp280, EmulatedBmp388
from .bus import EmulatedBus, VirtualClock
from .icm20948 import EmulatedIcm20948
from .lis3dh import EmulatedLis3dh
from .lps import EmulatedLps22hb, EmulatedLps25h
from .lsm6ds import EmulatedLsm6ds, EmulatedLsm6dso32, EmulatedLsm6dsox
from .lsm9ds1 import EmulatedLsm9ds1
from .max17048 import EmulatedMax17048
from .mpu import EmulatedIcm20689, EmulatedMpu6050, EmulatedMpu6500
from .playback import Playback
from .qmi8658 import EmulatedQmi8658
from .tape import load_tape, save_tape

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = [
    "EmulatedBus",
    "Playback",
    "VirtualClock",
    "emulate",
    "emulated_hat",
    "load_tape",
    "save_tape",
]

_CHIPS: "dict[str, tuple[Any, int, int]]" = {  # emulation, id, usual address
    "mpu6050": (EmulatedMpu6050, 0x68, 0x68),
    "mpu6500": (EmulatedMpu6500, 0x70, 0x68),
    "mpu9250": (EmulatedMpu6500, 0x71, 0x68),
    "icm20689": (EmulatedIcm20689, 0x98, 0x68),
    "icm20948": (EmulatedIcm20948, 0xEA, 0x68),
    "lsm6ds3": (EmulatedLsm6ds, 0x69, 0x6A),
    "lsm6dsl": (EmulatedLsm6ds, 0x6A, 0x6A),
    "lsm6dsox": (EmulatedLsm6dsox, 0x6C, 0x6A),
    "lsm6dso32": (EmulatedLsm6dso32, 0x6C, 0x6A),
    "lsm9ds1": (EmulatedLsm9ds1, 0x68, 0x6A),
    "qmi8658": (EmulatedQmi8658, 0x05, 0x6B),
    "bmi160": (EmulatedBmi160, 0xD1, 0x69),
    "lis3dh": (EmulatedLis3dh, 0x33, 0x18),
    "adxl345": (EmulatedAdxl345, 0xE5, 0x53),
    "bmp180": (EmulatedBmp180, 0x55, 0x77),
    "bmp280": (EmulatedBmp280, 0x58, 0x76),
    "bme280": (EmulatedBmp280, 0x60, 0x76),
    "bmp388": (EmulatedBmp388, 0x50, 0x77),
    "bmp390": (EmulatedBmp388, 0x60, 0x77),
    "bmp581": (EmulatedBmp581, 0x50, 0x47),
    "lps25h": (EmulatedLps25h, 0xBD, 0x5C),
    "lps22hb": (EmulatedLps22hb, 0xB1, 0x5C),
    "max17048": (EmulatedMax17048, 0x12, 0x36),
}


def emulate(name: str, address: "int | None" = None, seed: int = 1) -> "Any":
    """A freshly powered chip, to `attach` to a bus. `seed` chooses its noise."""
    if name not in _CHIPS:
        raise ValueError(f"no emulation is called {name}; choose from {', '.join(sorted(_CHIPS))}")
    emulation, chip_id, usual_address = _CHIPS[name]
    return emulation(name, chip_id, address or usual_address, seed)


def emulated_hat(
    recording: "Any" = None,
    imu: "str | None" = "mpu6050",
    barometer: "str | None" = "bmp280",
    clock: "Any" = None,
    seed: int = 1,
) -> EmulatedBus:
    """A bus whose chips sense `recording`, or lie on a table if there is none.

    A recording without pressure leaves the barometer out.
    """
    bus = EmulatedBus(Playback(recording), clock)
    if imu:
        bus.attach(emulate(imu, seed=seed))
    if barometer and getattr(recording, "has_pressure", True):
        bus.attach(emulate(barometer, seed=seed))
    return bus
