"""The store's tables, in SQL that SQLite and PostgreSQL both take. See docs/collector.md."""

from collections.abc import Iterator

from motionhat_core.messages.topics import RECORD_TOPICS

VERSION = 1

_WHOLE, _REAL, _TEXT = "BIGINT", "DOUBLE PRECISION", "TEXT"
_POSITION = {"lat": _REAL, "lon": _REAL}

# The fields of a message that have a column of their own, by table.
FIELDS = {
    "events": {
        **dict.fromkeys(("activity", "vehicle", "posture"), _TEXT),
        **dict.fromkeys(("steps", "floors", "odometer_m"), _WHOLE),
        **dict.fromkeys(("confidence", "speed_mps"), _REAL),
        **_POSITION,
    },
    "falls": {"type": _TEXT, "confidence": _REAL, "impact_t": _REAL, **_POSITION},
    "records": {
        **dict.fromkeys(("topic", "kind", "name", "stop_id", "place"), _TEXT),
        "distance_at_least": "BOOLEAN",
        **dict.fromkeys(("duration_s", "distance_m", "top_speed_mps", "speed_mps"), _REAL),
        **dict.fromkeys(("comfort_mps2", "vertical_mps2", "horizontal_mps2", "peak_mps2"), _REAL),
        **_POSITION,
    },
    "health": dict.fromkeys(
        ("uptime_s", "backlog", "dropped", "faults", "battery_mv", "battery_percent"), _REAL
    ),
}
# Each of these tables has a `seq` of its own.
STREAMS = ("events", "falls", "records")
TABLE_OF = {"event": "events", "fall": "falls", **dict.fromkeys(RECORD_TOPICS, "records")}

# The columns of the daily sums.
HARSH_KINDS = ("braking", "acceleration", "cornering")
COUNTS = ("legs", "stops", "harsh", "measured_harsh", *HARSH_KINDS, "bumps")
_RIDE = ("comfort_s", "comfort_sum", "vertical_sum")
AMOUNTS = ("driving_s", "measured_s", "dwell_s", "distance_m", *_RIDE)

_ARRIVAL = """device TEXT NOT NULL, at BIGINT NOT NULL, time BIGINT, received BIGINT NOT NULL,
    digest BIGINT NOT NULL"""
_SERIES = "journal_id TEXT NOT NULL, reuse BIGINT NOT NULL"


def definitions(keyed: str) -> Iterator[str]:
    """`keyed` ends the definition of a table whose rows are best kept in their key's order."""
    yield f"CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL) {keyed}"
    for table, fields in FIELDS.items():
        columns = ", ".join(f"{name} {kind}" for name, kind in fields.items())
        key = "device, COALESCE(time, 0), digest"
        if table in STREAMS:
            columns = f"{_SERIES}, seq BIGINT NOT NULL, t {_REAL} NOT NULL, {columns}"
            key = "device, seq, digest, journal_id, reuse"
        yield f"CREATE TABLE {table} ({_ARRIVAL}, {columns}, body TEXT NOT NULL)"
        yield f"CREATE UNIQUE INDEX {table}_once ON {table} ({key})"
        yield f"CREATE INDEX {table}_by_time ON {table} (device, at)"
    yield """CREATE INDEX arrivals ON records (device, journal_id, reuse, seq)
        WHERE place IS NOT NULL"""
    for topic in RECORD_TOPICS:
        yield f"CREATE VIEW {topic}s AS SELECT * FROM records WHERE topic = '{topic}'"

    yield """CREATE TABLE devices (device TEXT PRIMARY KEY, last_contact BIGINT, availability TEXT,
        state TEXT, state_at BIGINT, health TEXT, health_at BIGINT,
        missing BIGINT NOT NULL DEFAULT 0, set_aside BIGINT NOT NULL DEFAULT 0,
        names_stops BOOLEAN NOT NULL DEFAULT FALSE)"""
    yield f"""CREATE TABLE spans (device TEXT NOT NULL, stream TEXT NOT NULL, {_SERIES},
        first_seq BIGINT NOT NULL, last_seq BIGINT NOT NULL, last_at BIGINT NOT NULL,
        PRIMARY KEY (device, stream, journal_id, reuse, first_seq)) {keyed}"""
    yield """CREATE VIEW gaps AS SELECT * FROM (
        SELECT device, stream, journal_id, last_seq + 1 AS first_seq, LEAD(first_seq) OVER (
            PARTITION BY device, stream, journal_id, reuse ORDER BY first_seq) - 1 AS last_seq,
            last_at AS since
        FROM spans) AS between_spans WHERE last_seq IS NOT NULL"""
    yield """CREATE TABLE set_aside (number BIGINT PRIMARY KEY, received BIGINT NOT NULL,
        device TEXT, topic TEXT NOT NULL, reason TEXT NOT NULL, size BIGINT NOT NULL,
        payload TEXT NOT NULL)"""

    sums = ", ".join(
        f"{name} {_WHOLE if name in COUNTS else _REAL} NOT NULL" for name in (*COUNTS, *AMOUNTS)
    )
    yield f"""CREATE TABLE vehicle_days (device TEXT NOT NULL, day TEXT NOT NULL, {sums},
        PRIMARY KEY (device, day)) {keyed}"""
    yield f"""CREATE TABLE stretch_days (from_stop TEXT NOT NULL, to_stop TEXT NOT NULL,
        day TEXT NOT NULL, passes BIGINT NOT NULL, {sums},
        PRIMARY KEY (from_stop, to_stop, day)) {keyed}"""
    yield f"""CREATE TABLE places (place TEXT PRIMARY KEY, name TEXT, lat {_REAL}, lon {_REAL},
        last_at BIGINT NOT NULL)"""
    yield "CREATE INDEX places_by_latitude ON places (lat)"
