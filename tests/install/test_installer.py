"""The installer, under a temporary root, with stand-ins for all that would change the system."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib

import pytest

from motionhat.config.pi import load_config
from motionhat.simulation import simulate
from support.broker import Broker, Subscriber
from support.needs import ROOT, program

HARMLESS = ("dirname", "readlink", "mkdir", "ln", "rm", "chmod", "install", "cp", "touch")
STAND_INS = {
    "id": 'echo "${UID_IS:-0}"',
    "getent": 'test -e "$DESTDIR/$1-$2"',
    "groupadd": 'test ! -e "$DESTDIR/group-$2" && touch "$DESTDIR/group-$2"',
    "useradd": 'test ! -e "$DESTDIR/passwd-motionhat" && touch "$DESTDIR/passwd-motionhat"',
    "apt-get": 'touch "$DESTDIR/group-i2c"',
    "usermod": "",
    "chown": "",
    "raspi-config": 'touch "$DESTDIR/dev/i2c-1"',
    "systemctl": 'test "$1" != "$SYSTEMCTL_FAILS"',
    "motionhat": 'exit "${DOCTOR_SAYS:-0}"',
    "python3": """
        case "$2" in
        venv) mkdir -p "$4/bin" && cp "$PATH/python" "$PATH/motionhat" "$4/bin" ;;
        esac
    """,
    "python": f"""
        case "$*" in
        *" install "*) test -z "$OFFLINE" ;;
        -m*) ;;
        *) exec "{sys.executable}" "$@" ;;
        esac
    """,
}


class System:
    def __init__(self, folder):
        self.root, self._bin, self._log = folder / "a root", folder / "bin", folder / "calls"
        self.config = self.root / "etc/motionhat/config.toml"
        self.unit = self.root / "etc/systemd/system/motionhat.service"
        for each in self._bin, self.root / "dev":
            each.mkdir(parents=True)
        for name in HARMLESS:
            (self._bin / name).symlink_to(shutil.which(name))
        for name, body in STAND_INS.items():
            (self._bin / name).write_text(f'#!/bin/sh\necho "{name} $*" >>"{self._log}"\n{body}\n')
            (self._bin / name).chmod(0o755)

    def install(self, *arguments, **variables):
        self._log.write_text("")
        # With nothing else on the path, a command that has no stand-in cannot run at all.
        variables.update(PATH=str(self._bin), DESTDIR=str(self.root), SUDO_USER="pi")
        command = [program("bash"), ROOT / "deploy/install.sh", *arguments]
        result = subprocess.run(
            command,
            env=variables,
            capture_output=True,
            text=True,
            timeout=120,
            stdin=subprocess.DEVNULL,
        )
        self.calls = self._log.read_text()
        return result

    def files(self):
        return {
            path: (path.read_bytes(), path.stat().st_mode)
            for path in self.root.rglob("*")
            if path.is_file()
        }

    def settings(self):
        return tomllib.loads(self.config.read_text())


@pytest.fixture
def system(tmp_path):
    return System(tmp_path)


def test_a_first_run_sets_up_everything_and_a_second_changes_nothing(system):
    result = system.install("mqtt://broker.invalid")
    assert result.returncode == 0, result.stderr
    assert system.settings()["mqtt"] == {"url": "mqtt://broker.invalid"}
    assert system.config.stat().st_mode & 0o777 == 0o640
    assert system.unit.read_text() == (ROOT / "deploy/motionhat.service").read_text()
    assert os.access(system.root / "usr/local/bin/motionhat", os.X_OK)
    steps = ["i2c-tools", "venv", "useradd --system", "groups i2c motionhat"]
    steps += ["groups motionhat pi", "do_i2c 0", "daemon-reload", "enable", "restart", "doctor"]
    assert re.search(".*".join(steps), system.calls, re.DOTALL), system.calls

    before = system.files()
    assert system.install("mqtt://broker.invalid").returncode == 0
    assert system.files() == before
    assert not re.search("useradd|groupadd|apt-get|raspi-config|-m venv", system.calls)


def test_a_later_run_changes_only_what_it_is_told(system):
    system.config.parent.mkdir(parents=True)
    system.config.write_text('# mine\nprofile = "frugal"\n[gps]\nposition = true\n')
    assert system.install("mqtt://typo.invalid", "--vehicle").returncode == 0
    assert system.install('mqtt://ann:a"b\\$(c)@127.0.0.1').returncode == 0
    assert "# mine" in system.config.read_text()
    assert system.settings() == {
        "mount": "vehicle",
        "profile": "frugal",
        "gps": {"position": True},
        "mqtt": {"url": 'mqtt://ann:a"b\\$(c)@127.0.0.1'},
    }


def test_a_new_address_cannot_take_the_password_out_of_tls(system, tmp_path):
    (password := tmp_path / "secret").write_text("hunter2\n")
    login = ["--username", "hat", "--password-file", password]
    assert system.install("mqtts://127.0.0.1", *login).returncode == 0
    before = system.files()
    result = system.install("mqtt://127.0.0.1")
    assert result.returncode == 1 and "has gone over TLS" in result.stderr
    assert system.files() == before
    assert system.install("127.0.0.2").returncode == 0
    assert str(load_config(system.config).broker()) == "mqtts://127.0.0.2:8883"
    assert system.install("mqtt://127.0.0.1", *login).returncode == 0


# `run` as it is, but for emulated chips in place of the Pi's. --simulate would take another id.
ON_AN_EMULATED_PI = """
import math, sys
from motionhat.cli import main
from motionhat.cli.flags import source
from motionhat.recordings import open_recording
from motionhat.sensors.simulated import SimulatedHardware
source.PiHardware = lambda config: SimulatedHardware(config, open_recording(sys.argv[1]), math.inf)
sys.exit(main(sys.argv[2:]))
"""


@pytest.mark.slow
@pytest.mark.parametrize("mount", ["--wearable", "--vehicle"])
def test_the_shipped_files_bring_events_to_mosquitto_over_tls(system, tmp_path, mount):
    simulate([("still", 20), ("walking", 25)]).save(walk := tmp_path / "walk.csv")
    (password := tmp_path / "secret").write_text("hunter2\n")
    users = {"homeassistant": "other", "hat-7": "hunter2"}
    acl = (ROOT / "deploy/mosquitto.acl").read_text()
    broker = Broker(tmp_path, users, acl, tls=True)
    recipe = re.search(r"```sh\n(openssl .*?)```", (ROOT / "docs/pi.md").read_text(), re.S)[1]
    recipe = recipe.replace("DNS:broker.local", "IP:127.0.0.1")
    subprocess.run(["sh", "-ec", recipe], cwd=broker.folder, check=True, capture_output=True)
    with broker, Subscriber(broker) as home:
        login = ["--username", "hat-7", "--password-file", password, "--ca-file", broker.ca_file]
        installed = system.install(broker.url, mount, *login)
        assert installed.returncode == 0, installed.stderr
        password.unlink()
        assert system.config.with_name("password").stat().st_mode & 0o777 == 0o640
        command = re.search(r"ExecStart=\S+ (.*)", system.unit.read_text())[1].split()
        command = [f"{system.root}{word}" if word[0] == "/" else word for word in command]
        command += ["--state-dir", tmp_path / "state"]
        service = subprocess.run(
            [sys.executable, "-c", ON_AN_EMULATED_PI, walk, *command],
            capture_output=True,
            text=True,
        )
        assert service.returncode == 0 and "refuses" not in service.stderr, service.stderr
        printed = [json.loads(line) for line in service.stdout.splitlines()]
        home.wait("motionhat/hat-7/event", len(printed))
        assert home.events("hat-7") == printed != []
        assert home.wait("homeassistant/device/hat-7/#") and home.wait("motionhat/hat-7/health")


def test_the_unit_leaves_the_spare_counters_in_shared_memory():
    assert not re.search(
        r"(?m)^(RemoveIPC|DynamicUser)=", (ROOT / "deploy/motionhat.service").read_text()
    )


def test_falls_are_turned_on_and_stay_on(system):
    assert system.install("--falls").returncode == system.install().returncode == 0
    assert "\nfalls = true\n" in system.config.read_text()


def test_a_box_starts_from_the_vehicle_example(system):
    assert system.install("--vehicle").returncode == 0
    assert system.config.read_text() == (ROOT / "deploy/vehicle.toml").read_text()


@pytest.mark.parametrize(
    "arguments, variables, told",
    [
        (["--broker"], {}, "usage"),
        (["a", "b"], {}, "usage"),
        (["--username"], {}, "usage"),
        (["mqtts://127.0.0.1", "--ca-file", "absent.crt"], {}, "absent.crt"),
        (["mqtt://ann:hunter2@192.0.2.1"], {}, "not on your own network"),
        ([], {"UID_IS": "1000"}, "sudo"),
        ([], {"OFFLINE": "1"}, "check the network"),
        (["http://broker.invalid"], {}, "mqtt://HOST"),
    ],
)
def test_a_failure_is_named_and_starts_no_service(system, arguments, variables, told):
    result = system.install(*arguments, **variables)
    assert result.returncode == 1
    assert told in result.stderr.splitlines()[-1]
    assert not system.config.exists() and "systemctl" not in system.calls


@pytest.mark.parametrize("variables", [{"DOCTOR_SAYS": "1"}, {"SYSTEMCTL_FAILS": "is-active"}])
def test_a_service_that_does_not_work_fails_the_run(system, variables):
    result = system.install(**variables)
    assert result.returncode == 1 and "installed, but" in result.stderr


def test_uninstalling_keeps_the_config_and_may_be_repeated(system):
    system.install()
    assert system.install("--uninstall").returncode == 0
    assert "disable --now" in system.calls
    assert system.install("--uninstall").returncode == 0
    assert system.config.exists()
    assert not system.unit.exists() and not (system.root / "opt/motionhat").exists()


def test_systemd_accepts_the_unit_and_rates_it_hardened(tmp_path):
    unit = tmp_path / "motionhat.service"
    text = (ROOT / "deploy/motionhat.service").read_text()
    unit.write_text(text.replace("/opt/motionhat/bin/motionhat", sys.executable))
    for check in ["verify"], ["security", "--offline=true", "--threshold=25"]:
        result = subprocess.run(
            [program("systemd-analyze"), *check, unit], capture_output=True, text=True
        )
        assert result.returncode == 0 and unit.name not in result.stderr, result.stderr
