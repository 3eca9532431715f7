"""`motionhat run --phone`, with a simulated commute pushed to it over loopback."""

import statistics
import time
from pathlib import Path

from benchmarks.figures import TIMED, Figures, cost
from benchmarks.service import cpu_s
from motionhat.profiling.replay_cost import memory_bytes
from motionhat.simulation import commute
from support.phone import batches, listening, sensed

__all__ = ["phone"]

_SETTLE_S = 0.3


def phone(scratch: Path) -> Figures:
    """An iPhone, which is held back longest, at 50 Hz with barometer and GPS, in 1 s batches."""
    messages = batches(sensed(commute(), "ios"))
    with listening(scratch, "run", "--state-dir", scratch / "backlog") as run:
        before_s = cpu_s(run.process.pid)
        run.push(messages)
        time.sleep(3)
        used_s, peak = cpu_s(run.process.pid) - before_s, memory_bytes(run.process.pid, "VmHWM")
        run.stop()
    yield cost("cpu", 1000 * used_s / len(messages), "ms a second of data", noise=TIMED)
    yield cost("peak_memory", peak / 1e6, "MB", noise=0.1)

    lags_s, answers_ms = [], []
    moments = [event["t"] for event in run.events]
    with listening(scratch, "run", "--state-dir", scratch / "live") as run:
        for sent_s, message in enumerate(messages, 1):
            started = time.monotonic()
            run.push([message])
            # After a change, give its event time to come before the next batch goes.
            while len(lags_s) < sum(t <= sent_s for t in moments):
                if len(run.events) > len(lags_s):
                    answers_ms.append(1000 * (time.monotonic() - started))
                    lags_s.append(sent_s - moments[len(lags_s)])
                elif time.monotonic() - started > _SETTLE_S:
                    break
                time.sleep(0.001)
    yield cost("held_back", max(lags_s), "s of data after an event's second", target=3)
    yield cost("batch_to_event", statistics.median(answers_ms), "ms, the median", 0, noise=3)
