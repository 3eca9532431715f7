"""Messages as devices publish them, for the collector's tests and benchmarks."""

import json

from motionhat.base.clock import iso_time
from motionhat.collector.intake import take_in
from motionhat.collector.messages import parse

START = 1_797_840_000  # 2026-12-21T08:00:00Z

_USUAL = {
    "event": {"activity": "walking", "vehicle": None, "posture": None, "previous": "still"},
    "fall": {"topic": "fall", "type": "fall", "confidence": 93, "impact_t": 1.5},
    "stop": {"topic": "stop", "duration_s": 20, "distance_m": 500, "distance_at_least": False},
    "leg": {"topic": "leg", "duration_s": 60, "distance_m": 500, "distance_at_least": False}
    | {"comfort_mps2": 0.5, "vertical_mps2": 0.25, "top_speed_mps": 12.0},
    "incident": {"topic": "incident", "duration_s": 1.5, "kind": "braking", "peak_mps2": 3.1}
    | {"speed_mps": 9.0},
    "health": {"backlog": 0},
    "state": {"activity": "still"},
}


def message(topic, seq, t=None, device="bus", without=(), **fields):
    """A topic and a payload, of a run that began at START."""
    t = 10.0 * seq if t is None else float(t)
    content = {"device": device, "seq": seq, "t": t, "time": iso_time(START + t)}
    content |= {"journal_id": "5f0c9a71e2b4", **_USUAL[topic], **fields}
    content = {name: value for name, value in content.items() if name not in without}
    return f"motionhat/{device}/{topic}", json.dumps(content, separators=(",", ":")).encode()


def deliver(store, messages, received=START + 86_400, **how):
    take_in(store, [parse(topic, payload, received, **how) for topic, payload in messages])


def bodies(store, table="events"):
    sql = f"SELECT body FROM {table} ORDER BY device, at, seq"
    return [json.loads(body) for (body,) in store.rows(sql)]
