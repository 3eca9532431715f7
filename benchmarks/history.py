"""The journal and the report of a scripted wearable, and the report of a scripted bus."""

import logging
import random
import time
from pathlib import Path

from benchmarks.figures import TIMED, Figure, Figures, cost, detail
from motionhat.base.progress import track
from motionhat.config.pi import Config
from motionhat.history.report import render_report
from motionhat.journal.database import TRACES_PER_EVENT
from support.browser import Browser
from support.device import MORNING, Device, ScriptedClock, live_a_day
from support.needs import run_motionhat
from support.outages import journalled
from support.published import bus_run, published

__all__ = ["journal", "report"]

# A script that never waits keeps the interpreter from the journal's thread, whose queue is bounded.
CATCH_UP_S = 0.2
FIRST_FRAME = "requestAnimationFrame(() => setTimeout(arguments[0]))"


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


def journal(scratch: Path, *, bound: int = Config.max_events) -> Figures:
    """What it writes in a day, and its size at its --bound of events, with positions."""
    logging.disable(logging.WARNING)
    for name, live in (
        ("at_rest", lambda device: device.do("still", 86400)),
        ("restless", lambda device: live_a_day(device, random.Random(0))),
    ):
        before = bytes_written()
        with PacedDevice(scratch / name) as device:
            live(device)
        yield cost(f"{name}.written", (bytes_written() - before) / 1e6, "MB a day", noise=0.15)
        yield detail(f"{name}.events", len(journalled(scratch / name)), "a day", 0)
    rounds = 11 * bound // 20
    with Device(scratch / "full", max_events=bound) as device:
        device.lat = 47.0
        for done in track(range(rounds), rounds, "filling"):
            for label in ("bus", "walking"):
                device.do(label, 10 * TRACES_PER_EVENT, 500)
            if not done % 500:
                time.sleep(CATCH_UP_S)
    size = sum(path.stat().st_size for path in (scratch / "full").iterdir())
    yield cost("at_its_bound", size / 1e6, "MB", 0, noise=0.05)


def report(scratch: Path, *, days: int = 31) -> Figures:
    """The page of a restless month, and of a bus's week without traces, in headless Chromium."""
    state, page, chance = scratch / "state", scratch / "report.html", random.Random(0)
    with Device(state, clock=ScriptedClock(MORNING - 8 * 3600)) as device:
        for _ in track(range(days), days, "days"):
            live_a_day(device, chance)
            time.sleep(CATCH_UP_S)
    assert not device.delivery.lost
    run_motionhat("report", state, "-o", page, check=True)
    yield detail("events", len(journalled(state)), "events", 0)
    yield cost("page", page.stat().st_size / 1e6, "MB")
    for screen, width in ("desktop", 1200), ("phone", 390):
        yield opening(f"opening.{screen}", page, width, days)

    run, start_s = bus_run(days=7), time.process_time()
    page.write_text(render_report(published(run)), encoding="utf-8")
    yield cost("bus_week.building", time.process_time() - start_s, "s of CPU", 2, 0.5, TIMED)
    yield detail("bus_week.records", len(run.records), "records", 0)
    yield cost("bus_week.page", page.stat().st_size / 1e6, "MB")
    yield opening("bus_week.opening", page, 1200, 8)


def opening(name: str, page: Path, width: int, days: int) -> Figure:
    with Browser() as browser:
        browser.open(page, width)
        browser.execute_async_script(FIRST_FRAME)
        browser.execute_cdp_cmd("Performance.enable", {})
        metrics = browser.execute_cdp_cmd("Performance.getMetrics", {})["metrics"]
        assert len(browser.texts("#days button")) == days
    cpu_s = next(metric["value"] for metric in metrics if metric["name"] == "ProcessTime")
    return cost(name, cpu_s, "s of CPU", target=2, noise=TIMED)
