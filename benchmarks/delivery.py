"""Scripted devices and a real mosquitto. A lost event, a reused `seq` or a new order fails."""

import logging
import multiprocessing
import resource
import sys
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

from benchmarks.figures import TIMED, Figures, cost, detail, merit
from support.broker import Broker, Subscriber, wait_until
from support.device import Device
from support.outages import survive_a_day_offline, survive_half_open, survive_kills

__all__ = ["fleet", "outages"]

# Spread out, so that one interpreter lock does not set the rate.
DEVICES_PER_PROCESS = 100
PATIENCE_S = 1800


def outages(scratch: Path, *, kills: int = 100) -> Figures:
    """SIGKILLs with a restart of the broker at every tenth, a half-open link and a day offline."""
    events, repeats = survive_kills(scratch / "a", kills, restart_broker_every=10)
    yield detail("kills.arrived", events, "events, which is all", 0)
    yield detail("kills.repeated", repeats, "events", 0)
    yield cost("half_open", survive_half_open(scratch / "b"), "s until all arrived", 0, noise=TIMED)
    yield cost("day_offline", survive_a_day_offline(scratch / "c"), "arrivals of 720 events", 0)


def _run_devices(folder, broker, names, events, ready):
    logging.disable(logging.WARNING)
    # By default each thread that waits for the interpreter wakes 200 times a second to ask.
    sys.setswitchinterval(10)
    for name in names:
        with Device(folder / name, name=name) as device:
            device.change(events)
    with ExitStack() as stack:
        devices = [stack.enter_context(Device(folder / name, broker, name)) for name in names]
        ready.wait()
        wait_until(lambda: not any(device.status("backlog") for device in devices), PATIENCE_S)


def fleet(scratch: Path, *, devices: int = 500, events: int = 500) -> Figures:
    """Each device fills its own journal while the broker is down. Then the broker returns."""
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most_files, 8192), most_files))
    names = [f"van-{number}" for number in range(devices)]
    starts = range(0, devices, DEVICES_PER_PROCESS)
    # A forked process would inherit the subscriber's socket.
    processes = multiprocessing.get_context("spawn")
    ready = processes.Barrier(len(starts) + 1, timeout=PATIENCE_S)
    broker = Broker(scratch, persistent=True)
    address = SimpleNamespace(url=broker.url)
    with ExitStack() as stack:
        with broker:
            subscriber = stack.enter_context(Subscriber(broker, "motionhat/+/event"))
        for start in starts:
            work = (scratch, address, names[start : start + DEVICES_PER_PROCESS], events, ready)
            worker = processes.Process(target=_run_devices, args=work, daemon=True)
            worker.start()
            stack.callback(worker.join, 60)
        ready.wait()
        stack.enter_context(broker)
        back_at = time.monotonic()
        last_seq, returns, seen = Counter(), Counter(), 0
        while last_seq.total() < devices * events:
            wait_until(lambda seen=seen: len(subscriber.messages) > seen, 300)
            seconds = time.monotonic() - back_at
            for event in (message.json for message in subscriber.messages[seen:]):
                last = last_seq[event["device"]]
                assert event["seq"] <= last + 1, f"{event['device']} skipped event {last + 1}"
                last_seq[event["device"]] = max(last, event["seq"])
                returns[int(seconds)] += not last
                seen += 1
    yield cost("repeated", seen - devices * events, "events", 0, target=0)
    yield merit("rate", devices * events / seconds, "events a second", 0, noise=TIMED)
    yield detail("most_returns", max(returns.values()), "devices in a second", 0)
