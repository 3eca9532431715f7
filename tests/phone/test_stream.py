"""A pushed stream gives the samples and events that its export gives."""

import json
import random
from itertools import islice

import pytest

from motionhat.config.pi import Config
from motionhat.models import load_model
from motionhat.phone.inbox import Inbox
from motionhat.phone.message import parse
from motionhat.phone.source import PhoneHardware
from motionhat.phone.stream import Stream
from motionhat.recordings import open_recording
from motionhat.replay import Replay
from motionhat.simulation import simulate
from motionhat_core.recognizer import Recognizer
from support.needs import shared
from support.phone import START_NS, batches, post, readings_of, sensed, write_export

OUTING = simulate([("still", 8), ("walking", 14), ("running", 10), ("still", 8)])
EXPORTS = ["sensor-logger-ios", "sensor-logger-android", "more/WristMotion.csv"]


def streamed(messages, gyro=False, client="", warnings=None):
    inbox, said = Inbox(gyro), []
    for message in messages:
        inbox.put(parse(json.dumps(message).encode(), client))
    inbox.close()
    seconds = [piece.second for piece in Stream(inbox, gyro, (), said.append)]
    assert said == (warnings or [])
    return seconds


def assert_same(seconds, export, gyro=False):
    """An export's clock is rounded otherwise, which may tip a value's rounding."""
    wanted = list(open_recording(export, gyro=gyro))
    assert len(seconds) == len(wanted) > 3
    for got, want in zip(seconds, wanted, strict=True):
        assert list(got.accel_mg) == pytest.approx(list(want.accel_mg), abs=1)
        assert list(got.gyro_ddps or ()) == pytest.approx(list(want.gyro_ddps or ()), abs=1)
        blank = {"accel_mg": None, "gyro_ddps": None, "positions": (), "position_at": ()}
        assert got._replace(**blank) == want._replace(**blank)


def jumbled(messages, seed):
    """Shuffled, and a fifth of them twice."""
    dice = random.Random(seed)
    return dice.sample(more := messages + dice.sample(messages, len(messages) // 5), len(more))


@pytest.fixture
def heard(tmp_path, capsys):
    """The events that a Recognizer gives for these messages, sent over HTTP."""

    def hear(messages, model=None):
        events = []
        with PhoneHardware(Config(state_dir=tmp_path), "127.0.0.1", 0) as phone:
            phone.start(Recognizer(load_model(model), on_event=events.append))
            url = capsys.readouterr().err.split()[-1]
            assert {post(url, message)[0] for message in messages} == {200}
            while phone.drain():
                phone.step()
        return events

    return hear


def replayed(export, model=None):
    return list(Replay(open_recording(export, gyro=False), load_model(model)))


@pytest.mark.parametrize("name", EXPORTS)
@pytest.mark.parametrize(("seed", "period_s"), [(1, 0.03), (2, 0.2), (3, 1), (4, 7), (5, 60)])
def test_real_exports_in_any_order_and_any_batches(name, seed, period_s):
    export = shared(f"exports/{name}")
    assert_same(streamed(jumbled(batches(readings_of(export), period_s), seed)), export)


@pytest.mark.parametrize("name", EXPORTS)
@pytest.mark.parametrize("model", ["default", "waist"])  # the second tells up from down
def test_real_exports_give_replays_events(name, model, heard):
    export = shared(f"exports/{name}")
    events = heard(jumbled(batches(readings_of(export)), 6), model)
    assert events and events == replayed(export, model)


def test_a_real_ride_gives_replays_events(heard, tmp_path):
    readings = sensed(shared("recordings/commute-d/03_car_5.csv.gz"), "ios", seconds=60)
    events = heard(jumbled(batches(readings), 7))
    assert len(events) > 1 and events == replayed(write_export(tmp_path / "e", readings, "ios"))


def test_a_watchs_gyroscope_and_barometer():
    export = shared("exports/more/WristMotion.csv")
    readings = readings_of(export)
    seconds = streamed(batches(readings), gyro=True)
    assert len(seconds[0].gyro_ddps) == 75
    assert_same(seconds, export, gyro=True)
    readings.insert(30, {**readings[30], "name": "watch barometer", "values": {"pressure": 100.5}})
    assert streamed(batches(readings))[1].pressures_cpa == [10_050_000]


@pytest.mark.parametrize("rate_hz", [5, 12.5, 25, 33, 59, 100, 416])
@pytest.mark.parametrize("platform", ["ios", "android"])
def test_any_rate_with_uneven_times(rate_hz, platform, tmp_path):
    dice, readings = random.Random(rate_hz), []
    for at in range(round(8 * rate_hz)):
        time = START_NS + round((at + dice.uniform(-0.3, 0.3)) / rate_hz * 1e9)
        names = ["accelerometer", "gravity"] if platform == "ios" else ["totalacceleration"]
        for name in names:
            z = 9.8 * (name != "accelerometer")
            values = {"x": dice.gauss(0, 1), "y": dice.gauss(0, 1), "z": dice.gauss(z, 1)}
            readings.append({"name": name, "time": time, "values": values})
    # Cut by count, so that a sample's gravity may be in the next batch.
    messages = [
        {"messageId": number, "sessionId": "a", "payload": readings[at : at + 7]}
        for number, at in enumerate(range(0, len(readings), 7))
    ]
    assert_same(streamed(messages), write_export(tmp_path / "e", readings, platform))


def upright(name, z, **more):
    values = [{"x": 0.01 * (at % 7), "y": 0.02, "z": z} for at in range(250)]
    return [
        {"name": name, "time": START_NS + at * 20_000_000, "values": each, **more}
        for at, each in enumerate(values)
    ]


MOVED = upright("accelerometer", 0.0)


@pytest.mark.parametrize(
    ("readings", "client"),
    [
        (MOVED + upright("gravity", -9.8), "Logger/1 CFNetwork/1498 Darwin/23"),
        (MOVED + upright("gravity", -9.8) + upright("accelerometeruncalibrated", -1.001), ""),
        (MOVED + upright("gravity", 9.8) + upright("accelerometeruncalibrated", 9.8), ""),
        (MOVED + upright("gravity", 9.8), "okhttp/4.9.2"),
        (MOVED + upright("gravity", 9.8, accuracy=3), ""),
        (MOVED + upright("totalacceleration", 9.8), ""),
        (upright("accelerometer", 9.8), ""),
        (upright("accelerometeruncalibrated", -1.001), ""),
    ],
)
def test_a_phone_on_its_back_reads_plus_one_g(readings, client):
    messages = batches(sorted(readings, key=lambda reading: reading["time"]))
    assert streamed(messages, client=client)[2].accel_mg[2] == pytest.approx(1000, abs=3)


@pytest.mark.parametrize("platform", ["ios", "android"])
@pytest.mark.parametrize("lost", [[11], [11, 12, 13, 14, 15], [0], [1, 20]])
def test_missing_batches_are_a_pause(platform, lost, heard, tmp_path):
    messages = [m for m in batches(sensed(OUTING, platform)) if m["messageId"] not in lost]
    kept = [reading for message in messages for reading in message["payload"]]
    events = heard(jumbled(messages, 8))
    assert len(events) > 2 and events == replayed(write_export(tmp_path / "e", kept, platform))


@pytest.mark.parametrize("session", ["a", "another"])
@pytest.mark.parametrize("pause_s", [1.237, 95.51, 4000])
def test_a_pause_or_a_new_recording_goes_on_as_one_file_would(session, pause_s, heard, tmp_path):
    first = sensed(OUTING, seconds=17)
    second = sensed(OUTING, seconds=17, start_ns=START_NS + round((17 + pause_s) * 1e9))
    messages = batches(first + second)
    if session != "a":
        messages = batches(first) + batches(second, session=session)
    export = write_export(tmp_path / "e", first + second, "android")
    assert_same(streamed(messages), export)
    assert heard(messages) == replayed(export)


@pytest.mark.parametrize("session", ["a", "another"])
@pytest.mark.parametrize("shift_s", [-3600, 400 * 86_400])
def test_a_clock_that_is_set_costs_a_short_gap(session, shift_s):
    first = batches(sensed(OUTING, seconds=10))
    later = batches(sensed(OUTING, seconds=10, start_ns=START_NS + shift_s * 10**9), 1, session)
    for message in later * (session == "a"):
        message["messageId"] += len(first)
    seconds = streamed(first + later)
    assert [second.start_ms // 1000 for second in seconds] == [*range(10), *range(13, 23)]
    assert [s.accel_mg for s in seconds[10:]] == [s.accel_mg for s in islice(OUTING, 10)]


def test_unreadable_values_and_unknown_sensors_are_passed_over():
    readings = sensed(OUTING, seconds=6)
    wanted = streamed(batches(readings))
    time = readings[400]["time"] + 1
    odd = [{"x": None}, {"x": "a", "y": 0, "z": 0}, {"x": 1e999, "y": 0, "z": 0}, 7]
    odd += [{"x": 1e9, "y": 0, "z": 0}]
    extra = [{"name": "totalacceleration", "time": time, "values": each} for each in odd]
    extra += [{"name": "microphone", "time": time, "values": {"dBFS": -40}}, readings[399]]
    assert streamed(batches(readings[:400] + extra + readings[400:])) == wanted
