"""Each message is stored once, and none can spoil the store."""

import itertools
import json
import random

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from motionhat.collector import intake
from motionhat.collector.messages import Malformed, parse
from motionhat.collector.reading import gaps, read_history
from motionhat.collector.retention import delete_before
from motionhat.collector.store import open_store
from motionhat.history.report import render_report
from support.collecting import count
from support.fleet import START, bodies, buses, deliver, message
from support.needs import ROOT

RELEASED = {"without": ("journal_id",)}
PLACE = {"lat": 47.5, "lon": 9.5}
TOPIC, EVENT = message("event", 1)


def with_field(text):
    return EVENT[:-1] + b',"more":' + text + b"}"


@pytest.mark.parametrize("release", [{}, RELEASED], ids=["today", "released"])
def test_a_repeat_is_dropped_though_its_time_came_or_its_position_went(store, release):
    first = message("event", 1, time=None, **PLACE, **release)
    repeats = [first, message("event", 1, **release), message("event", 1, time=None, **release)]
    deliver(store, [first])
    for repeat in repeats:
        deliver(store, [repeat])
    deliver(
        store, [message("event", 2, time=None, **PLACE, **release), message("event", 2, **release)]
    )
    assert bodies(store) == [json.loads(message("event", n, **PLACE, **release)[1]) for n in (1, 2)]
    assert store.rows("SELECT at, time FROM events WHERE seq = 1") == [(START + 10, START + 10)]


def test_a_repeat_after_an_update_or_a_step_of_the_clock_is_dropped(store):
    deliver(store, [message("event", 1, **RELEASED), message("event", 2)])
    deliver(store, [message("event", 1), message("event", 2, time="2026-12-21T09:00:00Z")])
    deliver(store, [message("fall", 1, time=None, age_s=age_s) for age_s in (5, 9)], START)
    assert count(store, "events") == 2
    assert store.rows("SELECT at FROM falls") == [(START - 5,)]


def test_a_wiped_device_loses_nothing_and_shows_its_own_gaps(store):
    deliver(store, [message("event", seq, **RELEASED) for seq in range(1, 6)], START + 60)
    later = "2026-12-22T08:00:00Z"
    again = [message("event", 1, time=later, **RELEASED)]
    again += [message("event", seq, activity="running", **RELEASED) for seq in (2, 4, 7)]
    deliver(store, again[:2])
    deliver(store, 2 * again)
    deliver(
        store,
        [
            message("event", 1, journal_id="other", time=None, activity="x"),
            message("event", 3, **RELEASED),
        ],
    )
    assert count(store) == 10
    assert [(gap.first_seq, gap.last_seq) for gap in gaps(store)] == [(3, 3), (5, 6)]


def test_an_undated_first_event_does_not_swallow_that_of_the_next_wipe(store):
    deliver(store, [message("event", 1, time=None, **RELEASED)], START - 86_400)
    deliver(store, [message("event", 1, **RELEASED)], START + 10)
    assert count(store) == 2


def test_gaps_open_and_close_in_any_order(store):
    chance = random.Random(2)
    waiting, stored = chance.sample(range(5, 45), 40), set()
    while waiting:
        some = [waiting.pop() for _ in range(4)]
        stored.update(some)
        deliver(store, [message(chance.choice(("stop", "leg")), seq) for seq in some])
        missing = [seq for seq in range(min(stored), max(stored)) if seq not in stored]
        spans = (range(gap.first_seq, gap.last_seq + 1) for gap in gaps(store, "bus"))
        assert sorted(itertools.chain(*spans)) == missing
        assert store.rows("SELECT missing FROM devices") == [(len(missing),)]


def test_the_messages_of_a_release_are_stored_whole(store):
    golden = ROOT / "tests/pinned/a41447e/golden"
    for name in "flash-outbox", "box-flash-outbox", "box-flash-records":
        published = json.loads((golden / f"{name}.json").read_text())
        device = name.partition("-")[0]
        topics = (f"motionhat/{device}/{each.get('topic', 'event')}" for each in published)
        deliver(
            store, 2 * list(zip(topics, (json.dumps(e).encode() for e in published), strict=True))
        )
        table = "records" if "records" in name else "events"
        stored = store.rows(f"SELECT body FROM {table} WHERE device = ? ORDER BY seq", [device])
        assert [json.loads(body) for (body,) in stored] == published
    [timeline] = read_history(store, "box").timelines
    assert [each.topic for each in timeline.records] == ["leg", "incident", "stop", "leg"]


def test_the_live_row_keeps_the_newest_state_and_a_will_is_no_contact(store):
    now = "SELECT state_at, availability, last_contact FROM devices"
    deliver(store, [message("state", 2), message("state", 1)], START + 21)
    deliver(store, [("motionhat/bus/availability", b"offline")], START + 99)
    assert store.rows(now) == [(START + 20, "offline", START + 21)]
    deliver(store, [("motionhat/bus/availability", b"online")], START + 500, repeated=True)
    assert store.rows(now) == [(START + 20, "online", START + 21)]
    deliver(store, [message("state", 3, time="2026-12-20T08:00:00Z")], START + 600)
    assert store.rows(now) == [(START - 86_400, "online", START + 600)]
    deliver(store, [("motionhat/bus/state", b""), ("motionhat/gone/state", b"")], START + 700)
    assert store.rows("SELECT device, state, last_contact FROM devices") == [
        ("bus", None, START + 600)
    ]


MALFORMED = [
    *(
        (TOPIC, payload)
        for payload in (b"", b"\xff", b"[]", b"{", b"{}", EVENT + b"\0", b"[" * 9000)
    ),
    *(
        (TOPIC, with_field(text))
        for text in (b"NaN", b"1e999", b"9" * 30, b"9" * 5000, b'1,"more":2')
    ),
    *((TOPIC, with_field(text)) for text in (b'"\\u0000"', b'"\\ud800"', b'{"\\udfff":1}')),
    (TOPIC, with_field(b"[" * 9 + b"]" * 9)),
    (TOPIC, with_field(b'"' + b"x" * 17_000 + b'"')),
    *(message("event", seq, 1) for seq in (-1, 1.5, "1", True, None, 2**63)),
    *(message("event", 1, time=time) for time in (5, "soon", "2026-12-21", "9999-12-31T00:00:00Z")),
    message("event", 1, activity=["walking"]),
    message("event", 1, activity="x" * 300),
    message("event", 1, lat=47.0),
    message("leg", 1, comfort_mps2=1e12),
    message("incident", 1, kind=None),
    message("health", 1, battery_percent="full"),
    ("motionhat/bus/availability", b"perhaps"),
    *((topic, EVENT) for topic in ("", "motionhat//event", "motionhat/a'b/event", TOPIC + "/")),
]


def test_malformed_messages_are_counted_and_set_aside_within_a_bound(store, monkeypatch):
    deliver(store, [*MALFORMED, message("event", 1)])
    assert count(store) == 1 and count(store, "set_aside") == len(MALFORMED)
    assert store.rows("SELECT device, set_aside FROM devices") == [("bus", len(MALFORMED) - 3)]
    deliver(store, MALFORMED, repeated=True)
    monkeypatch.setattr(intake, "KEPT_ASIDE", 5)
    deliver(store, MALFORMED[:2])
    assert count(store, "set_aside") == 5 and store.fact("set_aside") == str(len(MALFORMED) + 2)


def test_a_devices_text_stays_text(store):
    name = "'); DROP TABLE events; -- ? %s $1 \\ \U0001f68c"
    deliver(
        store, [message("event", 1, activity=name, journal_id=name), message("leg", 1, name=name)]
    )
    deliver(store, [("motionhat/other/event", EVENT)])
    assert store.rows("SELECT device, activity FROM events ORDER BY 1") == [
        ("bus", name),
        ("other", "walking"),
    ]
    assert store.rows("SELECT name FROM places") == [(name,)]


NAMES = "seq t time previous steps floors odometer_m vehicle moving duration_s distance_m impact_t"
NAMES += " comfort_mps2 vertical_mps2 name stop_id topic age_s uptime_s journal_id speed_mps"
VALUES = st.sampled_from([None, 0, 1, 999, 1e8, 2**53 - 1, 0.5, "", "é", True, [], {}])
KINDS = st.sampled_from(["event", "event", "leg", "stop", "incident", "fall", "health", "state"])


@settings(max_examples=20)
@example([("event", {"odometer_m": 1, "previous": None}), ("event", {"odometer_m": None})])
@given(
    st.lists(st.tuples(KINDS, st.dictionaries(st.sampled_from(NAMES.split()), VALUES, max_size=2)))
)
def test_whatever_passes_the_checks_can_be_stored_and_drawn(tmp_path_factory, odd):
    messages = [message("event", 0)]
    for seq, (kind, fields) in enumerate(odd, 1):
        topic, payload = message(kind, seq)
        messages.append((topic, json.dumps(json.loads(payload) | fields).encode()))
    with open_store(tmp_path_factory.mktemp("odd") / "store", create=True) as store:
        deliver(store, messages)
        assert count(store, "set_aside") == sum(type(parse(*m, 0)) is Malformed for m in messages)
        assert "<html" in render_report(read_history(store, "bus"))


def test_what_is_older_than_the_time_to_keep_goes(store):
    deliver(store, itertools.islice(buses(6), 150), START + 300)
    deliver(store, [("motionhat/bus-5/event", b"")], START)
    new = list(itertools.islice(buses(1, 2, START + 5 * 86_400, 100), 16))
    deliver(store, new, START + 6 * 86_400)
    assert gaps(store)
    list(delete_before(store, START + 4 * 86_400))
    assert count(store) == sum(not topic.endswith("state") for topic, _ in new)
    assert store.rows("SELECT device, missing FROM devices") == [("bus-0", 0)]
    left = [count(store, each) for each in ("vehicle_days", "stretch_days", "places", "set_aside")]
    assert left == [1, 1, 2, 0]
