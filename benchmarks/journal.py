"""What the journal writes in a day, and how large it is at its bound."""

import logging
import random
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from motionhat.base.progress import track
from motionhat.delivery.delivery import MAX_EVENTS
from motionhat.journal.database import TRACES_PER_EVENT
from support.device import Device, live_a_day
from support.outages import journalled


class PacedDevice(Device):
    """Lets the journal catch up, or it would batch what a real day writes separately."""

    def do(self, label, seconds=1, speed_cmps=-1, plan=None):
        for done in range(0, seconds, 60):
            super().do(label, min(60, seconds - done), speed_cmps, plan)
            time.sleep(0.02)
        return self


def bytes_written() -> int:
    lines = Path("/proc/self/io").read_text().splitlines()
    return int(dict(line.split(": ") for line in lines)["wchar"])


def main() -> None:
    logging.disable(logging.WARNING)
    print("This takes about two minutes.", file=sys.stderr)
    with tempfile.TemporaryDirectory() as name:
        for title, live in (
            ("a day at rest", lambda device: device.do("still", 86400)),
            ("a restless day", lambda device: live_a_day(device, random.Random(0))),
        ):
            state, before = Path(name) / title, bytes_written()
            with PacedDevice(state) as device:
                live(device)
            megabytes = (bytes_written() - before) / 1e6
            print(f"{title}: {len(journalled(state)):,} events, {megabytes:.1f} MB written")

        state, rounds = Path(name) / "full", 11 * MAX_EVENTS // 20
        with Device(state) as device:
            device.lat = 47.0
            for _ in track(range(rounds), rounds, "filling"):
                for label in ("bus", "walking"):
                    device.do(label, 10 * TRACES_PER_EVENT, 500)
        megabytes = sum(path.stat().st_size for path in state.iterdir()) / 1e6
        print(
            f"at its bound, with positions: {len(journalled(state)):,} events, {megabytes:.0f} MB"
        )


if __name__ == "__main__":
    main()
