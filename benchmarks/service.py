"""The Pi's service on simulated signals, with a real mosquitto. The emulated chips count too."""

import os
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.figures import TIMED, Figures, cost, detail
from motionhat.base.progress import track
from motionhat.profiling.replay_cost import memory_bytes
from support.broker import Broker, Subscriber
from support.gpsd import Gpsd
from support.outages import check_arrivals, journalled

__all__ = ["live", "week"]

WORKER = [sys.executable, "-m", "benchmarks.service_worker"]


def cpu_s(pid: int) -> float:
    """With that of the threads that have ended."""
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def live(scratch: Path, *, seconds: int = 90) -> Figures:
    """`motionhat run` in real time at 50 Hz, with a real gpsd."""
    config = scratch / "config.toml"
    with (
        Broker(scratch) as broker,
        Subscriber(broker) as subscriber,
        Gpsd(scratch, period_s=1) as gpsd,
    ):
        config.write_text(
            f'state_dir = "state"\nprofile = "accurate"\n[mqtt]\nurl = "{broker.url}"\n'
            f"[gps]\nport = {gpsd.port}\n"
        )
        with subprocess.Popen([*WORKER, "live", config], stdout=subprocess.DEVNULL) as worker:
            try:
                subscriber.wait("motionhat/+/event")
                before_s, started = cpu_s(worker.pid), time.monotonic()
                time.sleep(seconds)
                percent = 100 * (cpu_s(worker.pid) - before_s) / (time.monotonic() - started)
                peak_mb = memory_bytes(worker.pid, "VmHWM") / 1e6
                # A service that had lost a sensor would be cheap.
                doctor = [sys.executable, "-m", "motionhat", "doctor", "--config", config]
                subprocess.run(doctor, stdout=sys.stderr, check=True)
            finally:
                worker.terminate()
    yield cost("cpu", percent, "% of a core", 2, target=1, noise=TIMED)
    yield cost("peak_memory", peak_mb, "MB", target=40, noise=0.05)


def week(scratch: Path, *, days: int = 7) -> Figures:
    """Simulated days with a sensor fault each hour, as fast as they go."""
    sizes_mb, files = [], []
    with Broker(scratch) as broker, Subscriber(broker) as subscriber:
        command = [*WORKER, "week", scratch / "state", broker.url, str(days)]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as worker:
            for _ in track(worker.stdout, days, "days"):
                sizes_mb.append(memory_bytes(worker.pid, "VmRSS") / 1e6)
                files.append(len(os.listdir(f"/proc/{worker.pid}/fd")))
                os.write(worker.stdin.fileno(), b"\n")
        assert worker.returncode == 0
        check_arrivals(subscriber, count := len(journalled(scratch / "state")), "week")
    yield cost("memory.first_day", sizes_mb[0], "MB", target=40, noise=0.05)
    yield cost("memory.last_day", sizes_mb[-1], "MB", 1, round(sizes_mb[0] + 1, 1), noise=0.05)
    yield cost("files_left_open", files[-1] - files[0], "since the first day", 0, target=0)
    yield detail("arrived", count, "events, which is all", 0)
