"""Scripted histories that hold only what a device publishes: events and records, and no traces."""

import math
import random
from dataclasses import replace

from motionhat.history.records import record_of
from motionhat.history.segments import Run
from motionhat.history.timeline import history_of
from motionhat_core.box.comfort import comfort_in_words
from support.device import MORNING

STOPS = 24
KINDS = ("braking", "acceleration", "cornering", "bump")


def without_traces(history):
    """As the events alone would give it. Only they and the records are kept."""
    return history._replace(
        timelines=[
            timeline._replace(
                segments=[
                    replace(each, traces=[], distance_at_least=False) for each in timeline.segments
                ]
            )
            for timeline in history.timelines
        ]
    )


def _place(stop):
    turn = 2 * math.pi * stop / STOPS
    lat, lon = 47 + 0.012 * math.sin(turn) + 0.003 * math.sin(3 * turn), 9 + 0.03 * math.cos(turn)
    return {"lat": round(lat, 5), "lon": round(lon, 5)}


def bus_run(days=1, legs_a_day=960, gps=True):
    """Round and round a line from 08:00. A week has some 15,000 records."""
    chance, run, odometer_m = random.Random(0), Run(dated=True), 0

    def event(t, activity):
        vehicle = "bus" if activity == "vehicle" else None
        fields = {"t": t, "activity": activity, "vehicle": vehicle, "odometer_m": odometer_m}
        run.events.append((MORNING + t, fields))

    def record(topic, t, duration_s, **fields):
        content = {"topic": topic, "t": t, "duration_s": duration_s, **fields}
        run.records.append(record_of(content, MORNING + t))

    event(0, "still")
    for day in range(days):
        t = 86400 * day + 10
        for leg in range(1, legs_a_day + 1):
            seconds, mps, dwell_s = (chance.randint(*each) for each in ((30, 60), (6, 11), (8, 30)))
            event(t + 2, "vehicle")
            odometer_m += gps * seconds * mps
            event(t + seconds + 2, "still")
            at = {"distance_m": seconds * mps, "name": f"Stop {leg % STOPS}", **_place(leg)}
            at = at if gps else {}
            mps2 = round(0.2 + 0.1 * (leg % STOPS % 5) + 0.05 * chance.random(), 3)
            comfort = {"comfort": comfort_in_words(1000 * mps2), "comfort_mps2": mps2}
            record("leg", t, seconds, top_speed_mps=mps + 3.1 if gps else None, **comfort, **at)
            if chance.random() < 0.25:
                where = {"speed_mps": mps, **_place(leg - chance.random())} if gps else {}
                record("incident", t + 15, 1.5, kind=chance.choice(KINDS), peak_mps2=3.14, **where)
            if leg % STOPS and leg < legs_a_day:
                record("stop", t + seconds, dwell_s, **at)
            t += seconds + (dwell_s if leg % STOPS else 320)
    return run


def wearer_run(days=1, falls=()):
    """Each of `falls` is the second of its impact, and what followed or None."""
    chance, run, steps, t = random.Random(0), Run(dated=True), 0, 0
    while t < 86400 * days - 40_000:
        is_night = t % 86400 > 50_000
        walk_s = chance.choice((20, 40, 90, 600))
        for activity, seconds in ("walking", walk_s), ("still", chance.randint(400, 2400)):
            run.events.append((MORNING + t, {"t": t, "activity": activity, "steps": steps}))
            steps += 2 * seconds * (activity == "walking")
            t += seconds
        t += is_night * (86400 - t % 86400)
    for impact_t, outcome in falls:
        for kind, t in ("fall", impact_t + 7), (outcome, impact_t + 60):
            fall = {"topic": "fall", "t": t, "type": kind, "confidence": 93, "impact_t": impact_t}
            run.records += [record_of(fall, MORNING + t)] if kind else []
    return run


def published(run):
    return history_of("bus-7" if run.is_box else "ann", [run])
