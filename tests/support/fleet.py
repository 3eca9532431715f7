"""Messages as devices publish them, for the collector's tests and benchmarks."""

import itertools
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


def buses(count, stops_a_line=20, start=START, first_seq=1):
    """The messages of that many buses, in turn and without end. Five of them share a line."""
    each = [
        _bus(f"bus-{number}", number // 5, stops_a_line, start, first_seq)
        for number in range(count)
    ]
    return itertools.chain.from_iterable(zip(*each, strict=True))


def _bus(device, line, stops, start, first_seq):
    events, records = itertools.count(first_seq), itertools.count(first_seq)
    for leg in itertools.count():
        t, stop = 80 * leg + 4, leg % stops
        place = {"lat": 47 + line / 100, "lon": 9 + stop / 150}
        named = {"name": f"Line {line}, stop {stop}", "stop_id": f"{line}-{stop}", **place}

        def now(topic, seq, after_s, t=t, **fields):
            fields["time"] = iso_time(start + t + after_s)
            return message(topic, seq, t + after_s, device, **fields)

        for after_s, activity, previous in (0, "vehicle", "still"), (60, "still", "vehicle"):
            fields = {"activity": activity, "previous": previous, "confidence": 95, **place}
            fields |= {"odometer_m": 500 * (leg + bool(after_s)), "moving": not after_s}
            yield now("event", seq := next(events), after_s, **fields)
            yield now("state", seq, after_s, **fields)
        if leg % 7 == 0:
            yield now("incident", next(records), 30, **place)
        yield now("leg", next(records), 0, **named, comfort_mps2=(300 + leg % 90) / 1000)
        yield now("stop", next(records), 60, **named)
        yield now("health", 0, 70, uptime_s=t + 70, without=("seq", "t"))
