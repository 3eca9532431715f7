"""Against a real gpsd, except for replies that only other releases or other servers give."""

import json
import socketserver
import threading
import time
from contextlib import closing, contextmanager
from datetime import UTC, datetime

import pytest

from motionhat.base.clock import SystemClock
from motionhat.config.pi import Config
from motionhat.sensors.gps import Fix, Gps, GpsBackedClock, GpsdReader
from support.broker import free_port, wait_until
from support.gpsd import Gpsd

TEN_KNOTS_CMPS = 514


def reader(port, timeout_s=20):
    return closing(GpsdReader(Config(gpsd_port=port), 0.04, timeout_s))


def wait_for_speed(gps, speed_cmps):
    return wait_until(lambda: (fix := gps.fresh()) and fix.speed_cmps == speed_cmps and fix)


@pytest.fixture
def gpsd(tmp_path):
    with Gpsd(tmp_path) as daemon:
        yield daemon


def test_speed_position_and_time_come_through(gpsd):
    with reader(gpsd.port) as gps:
        fix = wait_for_speed(gps, TEN_KNOTS_CMPS)
        assert gps.state == "fix"
    assert fix.position[:2] == pytest.approx((48.1173, 11.51667), abs=1e-5)
    assert fix.position[2:] == pytest.approx((545.4, 17.1))  # gpsd gives `eph` here, no `epx`
    assert 0 <= gpsd.receiver.unix_s - fix.unix_s < 600


def test_standing_strolling_and_a_receiver_that_gives_no_speed(gpsd):
    with reader(gpsd.port) as gps:
        for knots, speed_cmps in ("0.0", 0), ("1.5", 77):
            gpsd.receiver.knots = knots
            wait_for_speed(gps, speed_cmps)
        # gpsd then works the speed out from the positions.
        gpsd.receiver.knots, gpsd.receiver.north_mps = "", 8
        wait_until(lambda: gps.latest.speed_cmps == pytest.approx(800, abs=10))


@pytest.mark.parametrize("fault, value", [("silent", True), ("has_fix", False), ("garbled", True)])
def test_the_fix_that_gpsd_keeps_repeating_expires(gpsd, monkeypatch, fault, value):
    monkeypatch.setattr("motionhat.sensors.gps.MAX_FIX_AGE_MS", 500)
    with reader(gpsd.port) as gps:
        wait_for_speed(gps, TEN_KNOTS_CMPS)
        setattr(gpsd.receiver, fault, value)
        wait_until(lambda: gps.state == "searching")
        assert gps.take() is None
        setattr(gpsd.receiver, fault, not value)
        wait_for_speed(gps, TEN_KNOTS_CMPS)
        assert gps.faults == 0


def test_a_fix_cached_before_we_connected_is_never_used(gpsd):
    with reader(gpsd.port) as first:
        wait_for_speed(first, TEN_KNOTS_CMPS)
        gpsd.receiver.silent = True
        wait_until(lambda: first.age_ms(first.latest) > 1000)
    with reader(gpsd.port) as gps:
        wait_until(lambda: gps.present)
        time.sleep(0.3)
        assert gps.latest is None


@pytest.mark.parametrize("fail, recover", [("stop", "start"), ("hang", "resume")])
def test_a_dead_or_hung_gpsd_is_counted_and_found_again(gpsd, caplog, fail, recover):
    with reader(gpsd.port, timeout_s=1) as gps:
        wait_for_speed(gps, TEN_KNOTS_CMPS)
        caplog.clear()
        faults_before = gps.faults
        getattr(gpsd, fail)()
        wait_until(lambda: gps.state == "absent")
        gpsd.receiver.knots = "20.0"
        getattr(gpsd, recover)()
        wait_for_speed(gps, 1029)
    assert caplog.text.count("carrying on without GPS") == gps.faults - faults_before > 0


def test_a_gpsd_that_hangs_before_its_greeting_times_out(gpsd):
    gpsd.hang()
    with reader(gpsd.port, timeout_s=0.3) as gps:
        assert "start gpsd" in wait_until(lambda: gps.problem)


def test_having_no_gpsd_is_said_once_and_is_no_fault(caplog):
    with reader(free_port()) as gps:
        wait_until(lambda: gps.problem)
        time.sleep(0.3)
    assert (gps.state, gps.faults) == ("absent", 0)
    assert caplog.text.count("connection refused; start gpsd") == 1


def test_a_gpsd_without_a_receiver_is_named(tmp_path):
    with Gpsd(tmp_path, attached=False) as gpsd, reader(gpsd.port) as gps:
        assert "no receiver" in wait_until(lambda: gps.problem)


@pytest.mark.parametrize("year", [2026, 2040])
def test_a_receiver_whose_week_number_has_rolled_over_tells_the_time(gpsd, monkeypatch, year):
    """gpsd itself corrects only dates before 2017."""
    monkeypatch.setattr(SystemClock, "now", lambda _: None)
    true_s = datetime(year, 6, 21, 12, tzinfo=UTC).timestamp()
    gpsd.receiver.unix_s = int(true_s) - 1024 * 7 * 86_400
    with reader(gpsd.port) as gps:
        wait_until(lambda: 0 <= (GpsBackedClock(gps).now() or 0) - true_s < 600, timeout_s=20)


@contextmanager
def scripted_gpsd(answer_poll):
    devices = {"class": "DEVICES", "devices": [{"path": "/dev/ttyS0"}]}

    class Handler(socketserver.StreamRequestHandler):
        def say(self, *reports):
            self.wfile.write(b"".join(json.dumps(each).encode() + b"\n" for each in reports))

        def handle(self):
            self.say({"class": "VERSION"})
            for count, line in enumerate(self.rfile):
                if line.startswith(b"?WATCH"):
                    self.say(devices, {"class": "WATCH"})
                else:
                    self.say(answer_poll(count) if line.startswith(b"?POLL") else devices)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.05,)).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


def test_a_fix_that_the_receiver_only_estimates_is_none():
    def answer(count):
        fix = {"mode": 3, "time": f"2026-06-21T12:00:{count % 60:02}.000Z"}
        fix |= {"speed": 9.0} if count > 8 else {"speed": 50.0, "status": 5}
        return {"class": "POLL", "active": 1, "tpv": [fix], "sky": []}

    with scripted_gpsd(answer) as port, reader(port) as gps:
        assert wait_until(lambda: gps.latest).speed_cmps == 900


@pytest.mark.parametrize("fields, speed_cmps", [({"speed": 0.8, "eps": 9.0}, 80), ({}, None)])
def test_empty_lists_hide_no_fix_and_a_missing_speed_is_not_zero(fields, speed_cmps):
    def answer(count):
        fix = {"mode": 2, "time": f"2026-06-21T12:00:{count % 60:02}.000Z", **fields}
        return {"class": "POLL", "active": 1, "tpv": [fix] * (count > 4), "sky": []}

    with scripted_gpsd(answer) as port, reader(port) as gps:
        assert wait_for_speed(gps, speed_cmps).position is None
        assert gps.faults == 0


@pytest.mark.parametrize(
    "fields, altitude_m",
    [
        ({"altMSL": 0.0, "altHAE": 47.0}, 0.0),
        ({"altHAE": 47.0, "alt": 47.0}, None),
        ({"alt": 12.0}, 12.0),
        ({"mode": 2, "altMSL": 9.0}, None),
    ],
)
def test_altitude_is_above_the_sea_or_missing(fields, altitude_m):
    def answer(count):
        fix = {"mode": 3, "time": f"2026-06-21T12:00:{count % 60:02}Z", "lat": 1.0, **fields}
        return {"class": "POLL", "active": 1, "tpv": [fix], "sky": []}

    with scripted_gpsd(answer) as port, reader(port) as gps:
        assert wait_until(gps.fresh).position[2] == altitude_m


@pytest.mark.parametrize("reply", [[], "text", {"class": "POLL"}, {"class": "POLL", "active": 1}])
def test_a_reply_that_makes_no_sense_is_a_counted_fault(reply):
    with scripted_gpsd(lambda _: reply) as port, reader(port) as gps:
        wait_until(lambda: gps.faults)
        assert gps.latest is None


def test_each_fix_is_taken_once():
    gps = Gps(lambda: 1000)
    gps.latest = fix = Fix(900, 250)
    assert (gps.take(), gps.take(), gps.fresh()) == (fix, None, fix)


@pytest.mark.parametrize(
    "system_s, gps_s, expected_s",
    [(None, 1.8e9, 1.8e9 + 60), (1.9e9, 1.8e9, 1.9e9), (None, 3.2e8, None), (None, None, None)],
)
def test_gps_tells_the_time_until_the_system_knows_it(monkeypatch, system_s, gps_s, expected_s):
    monkeypatch.setattr(SystemClock, "now", lambda _: system_s)
    gps = Gps(lambda: 61_000)
    gps.latest = Fix(1000, 0, unix_s=gps_s)
    assert GpsBackedClock(gps).now() == expected_s
