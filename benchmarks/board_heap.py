"""The heap of the bundled firmware for a Pico, under 32-bit ARM MicroPython, with a real mosquitto.

python benchmarks/board_heap.py [--days N] [--kind WORD]

Without --days: each kind of bundle plays a simulated commute, and the heap is read after a
collection at each of the loop's sleeps, those inside a publish too. With it: one bundle runs that
long, on 64 bits for speed, through a wrap of the ticks and, on its third day, no Wi-Fi. Exits 1 on
a missed target.
"""

import argparse
import ast
import itertools
import shutil
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from motionhat.base.progress import track
from motionhat.bundle.compiler import compile_module
from motionhat.simulation import commute, simulate
from support.board import WIFI_PASSWORD, Rig, make_bundle, time_server
from support.broker import Broker, Subscriber, wait_until

ARCH = "armv6m"
TARGET_BYTES = 80_000
FLAT_BYTES = 1000
GPS = {"gps": True, "receiver": "mtk"}
FULLEST = {**GPS, "position": True, "commands": True}
# Its name, its settings, and whether it has a network.
KINDS = (
    ("console", {}, False),
    ("Wi-Fi, MQTT, discovery", {}, True),
    ("the same and GPS", GPS, True),
    ("the same, position and commands", FULLEST, True),
    ("the same in a vehicle", {**FULLEST, "mount": "vehicle"}, True),
)


class Hours:
    """Each simulated hour is a commute, and then a table."""

    def __init__(self):
        journey = commute()
        self.rate_mhz = journey.rate_mhz
        self._journey = list(journey)
        self._table = list(simulate([("put_down", 60)]))

    def __iter__(self):
        while True:
            rest = itertools.cycle(self._table)
            yield from itertools.islice(itertools.chain(self._journey, rest), 3600)


def most_in_use(bundle):
    most = 0
    with Rig(bundle, commute()) as rig:
        rig.run_for(1)  # Starting takes more, which the second column shows.
        while not rig.hat.finished:
            most = max(most, rig.heap()[1])
        return most, rig.noted("heap")[0][1]


def runs_in(bundle, heap):
    shutil.rmtree(bundle / "outbox", ignore_errors=True)
    (bundle / "crash.json").unlink(missing_ok=True)
    with Rig(bundle, commute(), heap=heap) as rig:
        while rig.now_ms < 90_000:
            if not rig.serve():
                return False
        return not any(word in rig.console for word in ("emory", "kernels"))


def machine_code_bytes(folder, **settings):
    """The viper functions alone. A Pico keeps them on its heap, and this interpreter does not."""
    source = (make_bundle(folder, debug=True, **settings) / "motionhat.txt").read_text()
    parts = (ast.unparse(statement) for statement in ast.parse(source).body)
    kept = [part for part in parts if part.startswith("@micropython.viper") or "= const(" in part]
    return len(compile_module("\n".join(kept), ARCH))


def compare_kinds(folder, broker, ntp, word):
    print(f"{'bytes':34}{'most in use':>15}{'smallest heap':>15}{'machine code':>15}")
    missed = False
    for name, settings, online in KINDS:
        if word not in name:
            continue
        servers = (broker, ntp) if online else ()
        bundle = make_bundle(folder / "board", *servers, arch=ARCH, **settings)
        most, stand_ins = most_in_use(bundle)
        sizes = itertools.count(most // 1000 * 1000 + 3000, 1000)
        smallest = next(size for size in sizes if runs_in(bundle, size + stand_ins))
        code = machine_code_bytes(folder / "debug", **settings)
        print(f"{name:34}{most:15}{smallest:15}{code:15}", flush=True)
        missed |= smallest > TARGET_BYTES
    return missed


def soak(folder, broker, ntp, days):
    bundle = make_bundle(folder / "board", broker, ntp, **GPS)
    used = []
    with (
        Subscriber(broker, "motionhat/+/event") as subscriber,
        Rig(bundle, Hours(), start_ms=2**30 - 36 * 3_600_000) as rig,
    ):
        rig.real_s_per_poll = 0.0005
        for hour in track(range(24 * days), 24 * days, "hours"):
            rig.access_point = None if hour // 24 == 2 and hour % 24 < 20 else WIFI_PASSWORD
            rig.run_until(lambda hour=hour: rig.now_ms >= (hour + 1) * 3_600_000, 3600)
            used.append(rig.heap()[1])
        made = {event["seq"] for event in rig.events}
        wait_until(lambda: made <= {event["seq"] for event in subscriber.events()})
    by_day = [max(used[at : at + 24]) for at in range(0, len(used), 24)]
    print(f"most bytes in use on each day: {by_day}; {len(made)} events, none lost")
    return by_day[-1] - by_day[0] > FLAT_BYTES


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int)
    parser.add_argument("--kind", default="", help="only the bundles with this in their name")
    args = parser.parse_args()
    with (
        tempfile.TemporaryDirectory() as name,
        Broker(name) as broker,
        time_server(lambda: 1_798_000_000) as ntp,
    ):
        folder = Path(name)
        if args.days:
            return int(soak(folder, broker, ntp, args.days))
        return int(compare_kinds(folder, broker, ntp, args.kind))


if __name__ == "__main__":
    sys.exit(main())
