"""Does the same recording give the same activity through every emulated chip?

python benchmarks/chip_agreement.py [--every N]

Each IMU is paired with a barometer, so that every chip takes part. Chips differ in how long they
take to start, so all are timed to begin sampling one second into the recording. Seconds count from
the fifth after that, up to the recording's hundredth.
Exits 1 if any two hats agree in under 97 % of them.
"""

import argparse
import functools
import sys
from collections import Counter
from itertools import combinations, cycle, islice

from corpus import corpus

from motionhat.base.progress import track
from motionhat.emulation import emulated_hat
from motionhat.models import load_model
from motionhat.recordings import Recording, feed_second, find_recordings, open_recording
from motionhat_core.model import Model
from motionhat_core.recognizer import Recognizer
from motionhat_drivers.catalog import BAROMETERS, IMUS
from motionhat_drivers.hub import SensorHub

TARGET = 0.97
HATS = list(zip(IMUS, cycle(BAROMETERS), strict=False))
DIRECT = ("no chips",)
LONGEST_S = 100


class Opening(list):
    """The first seconds of a recording, read once."""

    def __init__(self, recording: Recording) -> None:
        super().__init__(islice(recording, LONGEST_S))
        self.rate_mhz = recording.rate_mhz
        self.has_pressure = recording.has_pressure


@functools.cache
def start_up_ms(imu: str, barometer: str | None) -> int:
    hat = emulated_hat(None, imu, barometer)
    SensorHub(hat.smbus(), Recognizer(load_model(None)), hat.clock)
    return hat.elapsed_ms


def activities(recording: Opening, model: Model, chips: tuple[str, ...]) -> list[str]:
    """The activity at each second."""
    found: list[str] = []
    recognizer = Recognizer(model, recording.rate_mhz, None, lambda r: found.append(r.activity))
    if chips == DIRECT:
        for second in recording[1:]:
            feed_second(recognizer, second)
    else:
        hat = emulated_hat(recording, chips[0], chips[1], seed=HATS.index(chips))
        hat.clock.sleep_ms(1000 - start_up_ms(chips[0], hat.barometer and chips[1]))
        hub = SensorHub(hat.smbus(), recognizer, hat.clock)
        while not hat.finished:
            for speed_cmps in hat.playback.take_speeds():
                recognizer.feed_speed(speed_cmps)
            hat.clock.sleep_ms(hub.poll())
    return found[4:]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=60, help="take every Nth file (default 60)")
    args = parser.parse_args()
    files = find_recordings([corpus()])[:: args.every]
    model = load_model(None)
    same: Counter[frozenset[tuple[str, ...]]] = Counter()
    seconds = 0
    for file in track(files, len(files), "playing"):
        recording = Opening(open_recording(file, gyro=False))
        found = {chips: activities(recording, model, chips) for chips in [*HATS, DIRECT]}
        length = min(map(len, found.values()))
        seconds += length
        for a, b in combinations(found, 2):
            same[frozenset((a, b))] += sum(found[a][at] == found[b][at] for at in range(length))

    print(f"{len(files)} files, {seconds:,} seconds")
    print(f"{'agreement with':20}{'the least like it':>18}{'a plain replay':>16}")
    least = {a: min(same[frozenset((a, b))] for b in HATS if b != a) / seconds for a in HATS}
    for chips in HATS:
        direct = same[frozenset((chips, DIRECT))] / seconds
        print(f"{' + '.join(chips):20}{least[chips]:18.1%}{direct:16.1%}")
    return int(min(least.values()) < TARGET)


if __name__ == "__main__":
    sys.exit(main())
