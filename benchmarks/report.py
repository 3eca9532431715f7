"""How long a month's report takes to write and to open in Chromium, and the journal's size."""

import random
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from motionhat.base.progress import track
from support.browser import Browser
from support.device import MORNING, Device, ScriptedClock, live_a_day
from support.needs import run_motionhat
from support.outages import journalled

DAYS = 31
TARGET_S = 2.0
_FIRST_FRAME = "requestAnimationFrame(() => setTimeout(() => arguments[0](performance.now())))"


def renderer_cpu_s(browser: Browser) -> float:
    """Unlike the time to the first frame, this holds on a busy machine."""
    browser.execute_cdp_cmd("Performance.enable", {})
    metrics = browser.execute_cdp_cmd("Performance.getMetrics", {})["metrics"]
    return next(metric["value"] for metric in metrics if metric["name"] == "ProcessTime")


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        state, page = Path(name) / "state", Path(name) / "report.html"
        chance = random.Random(0)
        with Device(state, clock=ScriptedClock(MORNING - 8 * 3600)) as device:
            for _ in track(range(DAYS), DAYS, "days"):
                live_a_day(device, chance)
        megabytes = (state / "journal.sqlite").stat().st_size / 1e6
        print(f"{len(journalled(state)):,} events in {DAYS} days; journal {megabytes:.1f} MB")
        started = time.monotonic()
        run_motionhat("report", state, "-o", page, check=True)
        print(f"written in {time.monotonic() - started:.1f} s; {page.stat().st_size / 1e6:.1f} MB")
        slowest_s = 0.0
        for screen, width in ("desktop", 1200), ("phone", 390):
            with Browser() as browser:
                browser.open(page, width)
                opened_s = browser.execute_async_script(_FIRST_FRAME) / 1000
                cpu_s = renderer_cpu_s(browser)
                assert len(browser.texts("#days button")) == DAYS
            print(f"opens on a {screen} screen in {opened_s:.2f} s, with {cpu_s:.2f} s of CPU")
            slowest_s = max(slowest_s, opened_s)
    return slowest_s > TARGET_S


if __name__ == "__main__":
    sys.exit(main())
