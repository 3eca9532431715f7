"""`run`, `doctor` and `demo` as a user runs them, against a real mosquitto."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from datetime import datetime

import pytest

from motionhat.doctor import diagnose
from motionhat.simulation import simulate
from support.broker import Broker, Subscriber, free_port, wait_until
from support.needs import ROOT, run_motionhat, shared
from support.rig import emulated


@pytest.fixture
def flags(tmp_path):
    simulate([("still", 20), ("walking", 25), ("running", 25)]).save(tmp_path / "outing.csv")
    return ["--simulate", tmp_path / "outing.csv", "--state-dir", tmp_path / "state"]


@contextmanager
def running(*arguments, **variables):
    command = [sys.executable, "-m", "motionhat", "run", *map(str, arguments)]
    with subprocess.Popen(command, env={**os.environ, **variables}) as process:
        try:
            yield process
        finally:
            process.kill()


def printed_events(result):
    assert result.returncode == 0, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


@pytest.mark.slow
def test_a_real_recording_arrives_at_the_broker_as_events(tmp_path):
    recording = shared("recordings/hapt/01_mixed_1.csv.gz")
    with Broker(tmp_path) as broker, Subscriber(broker) as subscriber:
        flags = ["--simulate", recording, "--speed", 0, "--state-dir", tmp_path / "state"]
        events = printed_events(
            run_motionhat("run", *flags, "--mqtt", broker.url, "--device-id", "hat-1")
        )
        subscriber.wait("motionhat/hat-1/event", len(events))
        wait_until(lambda: subscriber.wait("motionhat/hat-1/availability")[-1].text == "offline")
        assert subscriber.events("hat-1") == events
        assert subscriber.on("motionhat/hat-1/state")[-1].json["seq"] == len(events)
        assert subscriber.on("motionhat/hat-1/health")[-1].json["imu"] == "mpu6050"
    assert [event["seq"] for event in events] == list(range(1, len(events) + 1))
    assert {"still", "walking"} <= {event["activity"] for event in events}
    first, last = (datetime.fromisoformat(events[at]["time"]).timestamp() for at in (0, -1))
    assert last - first == pytest.approx(events[-1]["t"] - events[0]["t"], abs=3)


@pytest.mark.slow
def test_events_wait_for_an_unreachable_broker_and_seq_goes_on(tmp_path, flags):
    broker = Broker(tmp_path)
    flags += ["--speed", 0, "--mqtt", broker.url]
    offline = run_motionhat("run", *flags)
    waiting = printed_events(offline)
    assert offline.stderr.count("cannot reach the broker") == 1
    assert f"{len(waiting)} events wait" in offline.stderr
    with broker, Subscriber(broker) as subscriber:
        count = len(waiting) + len(printed_events(run_motionhat("run", *flags)))
        subscriber.wait("motionhat/simulated/event", count)
        assert [event["seq"] for event in subscriber.events()] == list(range(1, count + 1))


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_systemd_hears_ready_watchdog_and_stopping(tmp_path, flags, stop):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("")
        systemd.settimeout(60)
        address = "@" + systemd.getsockname()[1:].decode()
        with running(*flags, NOTIFY_SOCKET=address, WATCHDOG_USEC="30000000") as service:
            assert systemd.recv(99) == b"READY=1"
            assert systemd.recv(99).startswith(b"WATCHDOG=1\n")
            service.send_signal(stop)
            wait_until(lambda: systemd.recv(99) == b"STOPPING=1")
            assert service.wait(60) == 0


@pytest.mark.slow
def test_a_running_service_takes_commands_and_shows_itself_to_the_doctor(tmp_path):
    simulate([("walking", 600)]).save(tmp_path / "walk.csv")
    with Broker(tmp_path, users={"hat": "hunter2"}) as broker, Subscriber(broker) as subscriber:
        config = tmp_path / "config.toml"
        config.write_text(
            f"[gps]\nenabled = false\n"
            f'[mqtt]\nurl = "{broker.url}"\nusername = "hat"\ncommands = true\n'
        )
        flags = ["--config", config, "--simulate", tmp_path / "walk.csv"]
        flags += ["--device-id", "hat", "--state-dir", tmp_path / "state"]
        with running(*flags, "--speed", 4, MOTIONHAT_MQTT_PASSWORD="hunter2"):
            subscriber.wait("motionhat/hat/availability")
            for count, command in enumerate(["profile frugal", "undo", "teach marching 20"], 1):
                subscriber.publish("motionhat/hat/command", command)
                replies = subscriber.wait("motionhat/hat/reply", count)
            assert [reply.json["ok"] for reply in replies] == [True, False, True]
            wait_until(
                lambda: subscriber.on("motionhat/hat/health")[-1].json["profile"] == "frugal"
            )
            wait_until(lambda: "marching" in subscriber.on("homeassistant/#")[-1].text)

            doctor = run_motionhat("doctor", *flags)
            assert doctor.returncode == 0, doctor.stdout
            assert re.search(f"running for.*mpu6050.*ok +broker +{broker.url}", doctor.stdout, re.S)
            second = run_motionhat("run", *flags)
            assert second.returncode == 1 and len(second.stderr.splitlines()) == 1


@pytest.mark.parametrize(
    "arguments, told",
    [
        (["--simulate", "absent.csv"], "absent.csv"),
        (["--config", "absent.toml"], "absent.toml"),
        (["--mqtt", "http://ann:hunter2@broker.invalid"], "mqtt://HOST"),
        (["--device-id", "a/b"], "--device-id"),
        (["--speed", "nan"], "--speed"),
        (["--state-dir", "outing.csv"], "outing.csv"),
    ],
)
def test_a_mistake_gets_one_line(tmp_path, flags, arguments, told):
    result = run_motionhat("run", *flags, *arguments, cwd=tmp_path)
    assert result.returncode != 0 and not result.stdout
    (line,) = result.stderr.splitlines()
    assert told in line and "hunter2" not in line


def test_a_simulation_keeps_out_of_the_real_journal(tmp_path, flags):
    home = {**os.environ, "XDG_STATE_HOME": str(tmp_path)}
    (tmp_path / "chips.toml").write_text(
        'device_id = "real"\nstate_dir = "real"\nsensors.imu = "lsm6dsl"'
    )
    flags = [*flags[:2], "--speed", 0, "--config", tmp_path / "chips.toml"]
    result = run_motionhat("run", *flags, env=home)
    assert printed_events(result)[0]["device"] == "simulated" and "lsm6dsl" in result.stderr
    assert [path.name for path in (tmp_path / "motionhat").iterdir()] == ["simulated"]
    assert not (tmp_path / "real").exists()


def test_the_doctor_shows_live_values_and_fails_on_a_wrong_password(tmp_path, flags):
    with Broker(tmp_path, users={"ann": "right"}) as broker:
        for password, status, verdict in ("right", 0, "ok"), ("hunter2", 1, "FAULT"):
            url = broker.url.replace("//", f"//ann:{password}@")
            result = run_motionhat("doctor", *flags, "--speed", 0, "--mqtt", url)
            assert (result.returncode, result.stderr) == (status, "")
            shown = result.stdout
            assert re.search(r"mpu6050 at 0x68, 50.0 Hz, x -?\d+ .*hPa", shown, re.S)
            assert re.search(f"{verdict} +broker", shown) and "hunter2" not in shown
    assert "refused the user name or password" in shown


@pytest.mark.slow
def test_the_doctor_finds_a_refusing_acl_and_advises_what_the_service_reads(tmp_path, flags):
    acl = (ROOT / "deploy/mosquitto.acl").read_text()
    flags += ["--speed", 0, "--mqtt"]
    with Broker(tmp_path, {"ann": "right"}, acl) as broker:
        anonymous = run_motionhat("doctor", *flags, broker.url)
        flags.append(broker.url.replace("//", "//ann:right@"))
        refused = run_motionhat("doctor", *flags)
        with running(*flags, "--speed", 1):
            wait_until((tmp_path / "state/control.sock").exists)
            asked = run_motionhat("doctor", *flags[:4])
        allowed = run_motionhat("doctor", *flags, "--device-id", "ann")
    assert "password_file under [mqtt]" in anonymous.stdout and "MOTIONHAT" not in anonymous.stdout
    for result in refused, asked:
        assert result.returncode == 1
        assert re.search("FAULT +broker .*ACL.*device_id to be the user name", result.stdout)
    assert allowed.returncode == 0 and re.search("ok +broker", allowed.stdout)


def halve_scale(imu):
    encode = imu.encode
    imu.encode = lambda values, per_lsb: encode(values, 2 * per_lsb)


@pytest.mark.parametrize(
    "damage, told",
    [
        (lambda imu: imu.unplug(), "wir"),
        (lambda imu: setattr(imu, "zeroed", True), "frozen"),
        (halve_scale, "0.50 g, not 1 g"),
    ],
    ids=["unplugged", "all zero", "wrong scale"],
)
def test_the_doctor_names_a_bad_imu_and_still_checks_the_rest(tmp_path, damage, told):
    hardware = emulated(tmp_path, [("put_down", 20)], gpsd_port=free_port())
    damage(hardware.hat.imu)
    findings = list(diagnose(hardware.config, lambda: hardware))
    ((part, _, text),) = [finding for finding in findings if finding.level == "fault"]
    assert part == "imu" and told in text
    assert {"gps", "journal", "broker"} <= {finding.part for finding in findings}


def test_the_demo_shows_the_commute_as_a_subscriber_receives_it():
    result = run_motionhat("demo", "--speed", 0, timeout=300)
    assert (result.returncode, result.stderr) == (0, "")
    received = re.findall(r"(?m)^ *\d+:\d\d {20,}(\w+).* %", result.stdout)
    assert {"still", "walking", "vehicle"} <= set(received)
    last = json.loads(re.search(r"(?m)^\{.*", result.stdout)[0])
    assert (last["seq"], last["activity"]) == (len(received), received[-1])
