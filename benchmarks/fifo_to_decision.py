"""From FIFO bytes to events under MicroPython, for every IMU with every barometer.

python benchmarks/fifo_to_decision.py

`motionhat bench` measures each chip once; this measures each pair. Exits 1 if any pair allocates,
or takes over 0.9 yardsticks for 128 samples (1.3 if the IMU needs a read for each frame).
"""

import sys
from itertools import product

from motionhat.base.progress import track
from motionhat.models import model_bytes
from motionhat.profiling.measure import whole_path
from motionhat_drivers.catalog import BAROMETERS, IMUS

TARGET = 0.9
TARGET_FRAME_BY_FRAME = 1.3
READ_FRAME_BY_FRAME = {"adxl345"}


def main() -> int:
    pairs = list(product(IMUS, BAROMETERS))
    model = model_bytes(None)
    rows = {pair: whole_path(model, *pair) for pair in track(pairs, len(pairs), "pairs")}
    print(f"{'yardsticks':12}" + "".join(f"{name:>9}" for name in BAROMETERS))
    missed = False
    for imu in IMUS:
        times = [rows[imu, name]["yardsticks_per_128_samples"] for name in BAROMETERS]
        print(f"{imu:12}" + "".join(f"{each:9.2f}" for each in times))
        missed |= max(times) > (TARGET_FRAME_BY_FRAME if imu in READ_FRAME_BY_FRAME else TARGET)
    allocated = max(row["bytes_allocated_per_128_samples"] for row in rows.values())
    print(f"most bytes allocated for 128 samples: {allocated:g}")
    return int(missed or allocated > 0)


if __name__ == "__main__":
    sys.exit(main())
