"""What `motionhat bundle` makes of its flags, a config file and an earlier bundle."""

import dataclasses
import json
import shutil
import socket
import stat
import subprocess

import pytest

from motionhat import bundle
from motionhat.bundle.earlier import merge
from motionhat.cli import main
from motionhat.config.board import BoardSettings
from motionhat.config.toml_file import keys_of, load_settings
from motionhat.models import model_bytes
from support.broker import make_certificate
from support.needs import ROOT, program

NETWORK = ["--wifi", "attic", "--mqtt", "mqtt://192.168.1.10"]
LOGIN = ["--wifi", "attic", "--mqtt", "mqtt://ann:sesame@192.168.1.10"]
LESSONS = ROOT / "tests/pinned/e87ac0c/taught.mht"
WEARER = f"""
device_id = "pico"
profile = "frugal"
falls = true
model = "pocket"
taught = "{LESSONS}"
time_zone = "Australia/Sydney"
[battery]
source = "adc"
pin = 35
divider = 3.13
drop_mv = 250
[board]
arch = "xtensawin"
light_sleep = false
outbox_kb = 64
usb_pin = 13
[wifi]
ssid = "cellar"
password_file = "secret"
ntp = "ntp.invalid:124"
[mqtt]
url = "mqtts://broker.invalid:8884"
username = "ann"
password_file = "secret"
ca_file = "ca.crt"
cert_file = "client.crt"
key_file = "client.key"
home_assistant = false
commands = true
heartbeat_s = 99
[sensors]
bus = 1
sda = 18
scl = 19
imu = "lsm6dsox"
barometer = "bmp388@0x77"
wake_pin = 4
wake_mg = 80
[gps]
enabled = true
receiver = "mtk"
position = true
uart = 2
tx = 25
rx = 26
baud = 38400
"""
BOX = """
mount = "vehicle"
[box]
vehicle = "tram"
shortest_stop_s = 7
layover_s = 200
braking_mps2 = 2.01
acceleration_mps2 = 1.5
cornering_mps2 = 1.13
bump_mps2 = 4
"""


@pytest.fixture(autouse=True)
def offline_and_unlinked(monkeypatch):
    """Linking takes seconds and the known answer a tenth of one. No name is looked up."""
    look_up = socket.getaddrinfo
    monkeypatch.setattr(
        socket, "getaddrinfo", lambda *where, **_: look_up(*where, flags=socket.AI_NUMERICHOST)
    )
    monkeypatch.setattr(
        bundle, "build_firmware", lambda *parts: {"motionhat.mpy": repr(parts[:2]).encode()}
    )
    monkeypatch.setattr(bundle, "known_answer", lambda *_: 0)
    monkeypatch.setenv("MOTIONHAT_WIFI_PASSWORD", "correct horse")


def write(folder, *arguments):
    assert main(["bundle", str(folder), *map(str, arguments)]) == 0
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def config_of(folder, *arguments):
    return json.loads(write(folder, *arguments)["config.json"])


def refusal(folder, capsys, *arguments):
    """The one line. Nothing has changed."""
    before = {path: path.read_bytes() for path in folder.glob("*")}
    capsys.readouterr()
    assert main(["bundle", str(folder), *map(str, arguments)]) == 1
    assert {path: path.read_bytes() for path in folder.glob("*")} == before
    (line,) = capsys.readouterr().err.splitlines()
    return line


@pytest.fixture
def toml(tmp_path):
    """`toml(text)` writes a config file beside a password and certificates."""
    (tmp_path / "secret").write_text("open sesame")
    make_certificate(tmp_path, "ca")
    make_certificate(tmp_path, "client", "ca")

    def save(text, name="board.toml"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


@pytest.mark.parametrize("text", [WEARER, BOX], ids=["wearer", "box"])
def test_a_new_model_changes_nothing_else(folder, tmp_path, toml, monkeypatch, text):
    before = write(folder, "--config", toml(text))
    for name in "secret", "ca.crt", "client.key", "board.toml":
        (tmp_path / name).unlink()
    monkeypatch.delenv("MOTIONHAT_WIFI_PASSWORD")
    assert write(folder) == before
    (tmp_path / "gym.mhm").write_bytes(gym := model_bytes("waist"))
    write(folder, "--model", tmp_path / "gym.mhm")
    (tmp_path / "gym.mhm").unlink()
    after = write(folder)
    assert after["model.mhm"] == gym
    changed = {name for name in before | after if before.get(name) != after.get(name)}
    assert changed == {"model.mhm", "config.json"}
    old, new = (json.loads(files["config.json"]) for files in (before, after))
    assert {key for key in old if old[key] != new[key]} <= {"known_answer", "chosen", "from_file"}


def test_those_two_files_have_every_key_of_a_board(toml):
    given = [load_settings(toml(text), BoardSettings) for text in (WEARER, BOX)]
    unused = {
        key
        for key, field in keys_of(BoardSettings).items()
        if all(getattr(each, field.name) == getattr(BoardSettings(), field.name) for each in given)
    }
    only_on_a_pi = "box.gtfs state_dir max_events mqtt.owntracks_user gps.host gps.port gps.standby"
    assert unused == set(only_on_a_pi.split())


def test_a_bundle_that_recorded_no_choices_is_read_from_its_firmware(folder, toml):
    config = config_of(folder, "--config", toml(WEARER))
    expected = merge(folder, None, {}, []).settings
    del config["chosen"], config["from_file"]
    (folder / "config.json").write_text(json.dumps(config))
    (folder / "motionhat.mpy").write_bytes(b"M\6\x2b\x1f lsm6ds3 lsm6dsox bmp388 bmp390")
    (folder / "bundled.mht").rename(folder / "taught.mht")
    files = {"model": folder / "model.mhm", "taught": folder / "taught.mht"}
    # The releases that recorded none had no time zone and no battery.
    later = {**dict.fromkeys(("time_zone", "battery", "battery_pin", "divider")), "drop_mv": 0}
    # The two chips share a driver.
    assert merge(folder, None, {}, []).settings == dataclasses.replace(
        expected, imu="lsm6ds3", **files, **later
    )
    files = write(folder)
    assert (files["bundled.mht"], files["model.mhm"]) == (
        LESSONS.read_bytes(),
        model_bytes("pocket"),
    )
    assert "taught.mht" not in files


def test_a_model_that_was_copied_into_the_folder_is_kept(folder):
    write(folder)
    (folder / "model.mhm").write_bytes(model_bytes("waist"))
    assert write(folder)["model.mhm"] == model_bytes("waist")
    assert write(folder, "--unset", "model")["model.mhm"] == model_bytes()


def test_unset_drops_a_key_or_a_section_with_its_secrets(folder, toml, capsys):
    write(folder, "--config", toml(WEARER))
    config = config_of(folder, "--unset", "gps.position,device-id", "--unset", "mqtt.username")
    assert (config["position"], config["device_id"], config["receiver"]) == (False, "", "mtk")
    assert (config["network"]["username"], config["network"]["password"]) == (None, None)
    assert "Kept from the earlier bundle (--unset drops one): " in capsys.readouterr().out
    files = write(folder, "--unset", "wifi,mqtt,taught")
    assert sorted(files) == [".gitignore", "config.json", "main.py", "model.mhm", "motionhat.mpy"]
    assert b"sesame" not in files["config.json"]


def test_a_line_deleted_from_the_config_file_is_unset_and_flags_are_kept(folder, toml):
    write(folder, *NETWORK, "--config", toml('profile = "frugal"\n[sensors]\nwake_pin = 9'))
    write(folder, "--device-id", "pico")
    config = config_of(folder, "--config", toml("[sensors]\nwake_pin = 9"))
    assert (config["profile"], config["device_id"]) == ("swift", "pico")
    assert config["network"]["ssid"] == "attic"


def test_another_config_file_adds_to_the_bundle_but_turns_position_and_commands_off(folder, toml):
    write(folder, "--config", toml(WEARER))
    config = config_of(folder, "--config", toml('profile = "accurate"', "other.toml"))
    assert (config["profile"], config["wake_pin"]) == ("accurate", 4)
    assert (config["position"], config["network"]["commands"]) == (False, False)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--mqtt mqtt://192.168.1.11", "only for ann at mqtt://192.168.1.10:1883"),
        ("--mqtt mqtt://192.168.1.10:1884", "only for ann"),
        ("--username bob", "only for ann"),
        ("--wifi cellar", "no Wi-Fi password"),
    ],
)
def test_a_stored_password_goes_nowhere_else(folder, monkeypatch, capsys, flags, cause):
    write(folder, *LOGIN)
    monkeypatch.delenv("MOTIONHAT_WIFI_PASSWORD")
    assert cause in refusal(folder, capsys, *flags.split())
    assert config_of(folder, *NETWORK)["network"]["password"] == "sesame"


def test_dropping_tls_does_not_keep_the_password(folder, toml, capsys):
    write(folder, "--config", toml(WEARER))
    assert "only for ann" in refusal(folder, capsys, "--mqtt", "mqtt://broker.invalid:8884")
    assert config_of(folder, "--mqtt", "broker.invalid:8884")["network"]["tls"]


def test_another_broker_gets_the_password_that_is_given(folder, tmp_path, toml):
    write(folder, *LOGIN)
    flags = "--mqtt", "mqtts://broker.invalid", "--ca-file", tmp_path / "ca.crt"
    network = config_of(folder, *flags, "--password-file", tmp_path / "secret")["network"]
    assert (network["username"], network["password"]) == ("ann", "open sesame")
    assert network["tls"] == ["ca0.der"]


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("ann:sesame@192.168.1.10:1883", "--ca-file"),
        ("192.168.1.10:8883", "--ca-file"),
        ("mqtt://ann:sesame@203.0.113.5", "not on your own network"),
    ],
)
def test_no_password_is_bundled_to_go_in_clear_unasked(folder, capsys, url, cause):
    line = refusal(folder, capsys, "--wifi", "attic", "--mqtt", url)
    assert cause in line and "sesame" not in line


def test_the_folder_is_private_and_git_ignores_it(folder, tmp_path, capsys):
    def git(*words):
        return subprocess.check_output([program("git"), "-C", tmp_path, *words], text=True)

    git("init", "-q")
    folder.mkdir(0o755)
    (folder / ".gitignore").write_text("mine")
    write(folder, *LOGIN)
    assert write(folder)[".gitignore"] == b"mine\n*\n"
    assert git("status", "--porcelain", "--untracked-files=all") == ""
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    assert stat.S_IMODE((folder / "config.json").stat().st_mode) == 0o600
    shown = "".join(capsys.readouterr())
    assert "horse" not in shown and "sesame" not in shown


@pytest.mark.parametrize(
    ("flags", "i2c"),
    [
        ("--sda 6 --scl 7", [1, 6, 7]),
        ("--sda 26 --scl 3 --bus 1", [1, 26, 3]),
        ("--sda 20 --scl 21", [0, 20, 21]),
        ("--sda 38 --scl 39 --arch armv7emsp", [1, 38, 39]),
        ("--sda 6 --scl 7 --arch rv32imc", [0, 6, 7]),
        ("--sda 5 --scl 4 --arch bytecode", [0, 5, 4]),
    ],
)
def test_the_bus_follows_from_the_pins(folder, flags, i2c):
    assert config_of(folder, *flags.split())["i2c"] == i2c
    assert config_of(folder)["i2c"] == i2c
    assert config_of(folder, "--sda", 8, "--scl", 9)["i2c"] == [0, 8, 9]


def test_the_uart_follows_from_its_pins(folder, toml):
    config = config_of(folder, "--config", toml("[gps]\nenabled = true\ntx = 8\nrx = 9"))
    assert config["uart"] == [1, 8, 9, 9600]


@pytest.mark.parametrize(
    ("content", "cause"),
    [("", "no whole bundle"), ('{"version": 1}', "no whole bundle"), ('{"version": 3}', "newer")],
)
def test_a_bundle_whose_settings_cannot_be_read_is_left_alone(folder, capsys, content, cause):
    write(folder)
    (folder / "config.json").write_text(content)
    assert cause in refusal(folder, capsys)


def test_a_users_own_certificate_in_the_folder_stays(folder, tmp_path, toml):
    write(folder)
    shutil.copy(tmp_path / "ca.crt", folder / "mine.der")
    assert "mine.der" in write(folder)


def test_a_box_leaves_lessons_out_and_says_so(folder, tmp_path, caplog):
    (config := tmp_path / "box.toml").write_text('mount = "vehicle"')
    assert "bundled.mht" not in write(folder, "--config", config, "--taught", tmp_path)
    assert "no taught activities" in caplog.text


def test_flags_overrule_a_config_file_saved_on_windows(folder, tmp_path):
    text = '[board]\r\narch = "xtensawin"\r\n[sensors]\r\nsda = 16\r\nimu = "MPU-6050@0x69"\r\n'
    (tmp_path / "board.toml").write_text(text, encoding="utf-16")
    files = write(folder, "--config", tmp_path / "board.toml", "--arch", "armv6m")
    config = json.loads(files["config.json"])
    assert (config["i2c"], config["imu"]) == ([0, 16, 5], "mpu6050@0x69")


@pytest.mark.parametrize(
    ("arguments", "config", "cause"),
    [
        (["--arch", "avr"], "", "--arch must be one of armv6m"),
        (["--imu", "bmp280"], "", "--imu must be one of"),
        (["--device-id", "a/b"], "", "--device-id must be"),
        (["--model", "nothing.mhm"], "", "No such file"),
        (["--wifi", "attic"], "", "both --wifi and --mqtt"),
        (["--wifi", "x" * 33], "", "32 bytes"),
        (["--wifi", "a\nb"], "", "32 bytes"),
        ([], '[[wifi]]\nssid = "a"\n[[wifi]]\nssid = "b"', "in single brackets"),
        ([], "[falls]\nenabled = true", "falls must be one value"),
        ([], '[mqtt]\nusername = "a\u200bb"', "invisible characters"),
        (["--wifi", "attic", "--mqtt", "mqtts://broker.invalid"], "", "mqtt.ca_file"),
        (["--wifi", "attic", "--mqtt", "mqtt://[::1]"], "", "IPv4"),
        (["--sda", "5", "--scl", "4"], "", "cannot have SDA 5 and SCL 4"),
        (["--scl", "7"], "", "cannot have SDA 4 and SCL 7"),
        (["--sda", "6", "--scl", "7", "--bus", "0"], "", "need sensors.bus 1"),
        (["--sda", "38", "--scl", "39"], "", "no GPIO 39"),
        (["--unset", "colour"], "", "--unset takes"),
        ([], "[gps]\nenabled = true\nrx = 9", "cannot have TX 0 and RX 9"),
        ([], "version = 2", "upgrade motionhat"),
        ([], "[gps]\nport = 9", "no use on a board"),
        ([], '[gps]\nreceiver = "mtk"', "gps.enabled = true"),
        ([], "[sensors]\nwake_pin = 4", "pin 4 has two uses"),
        ([], '[wifi]\nntp = "a b"', "wifi.ntp must be"),
        ([], '[wifi]\npassword = "secret"', "password_file"),
    ],
)
def test_a_mistake_gets_one_line_and_writes_nothing(tmp_path, capsys, arguments, config, cause):
    (tmp_path / "board.toml").write_text(config)
    command = ["bundle", str(tmp_path / "out"), "--config", str(tmp_path / "board.toml")]
    assert main([*command, *arguments]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not (tmp_path / "out").exists()


def test_a_missing_wifi_password_is_asked_for_by_name(folder, monkeypatch, capsys):
    monkeypatch.delenv("MOTIONHAT_WIFI_PASSWORD")
    assert main(["bundle", str(folder), *NETWORK]) == 1
    assert "MOTIONHAT_WIFI_PASSWORD" in capsys.readouterr().err


def test_a_folder_with_other_files_is_left_alone(tmp_path, capsys):
    (tmp_path / "main.py").write_text("mine")
    assert main(["bundle", str(tmp_path)]) == 1
    assert "holds other files" in capsys.readouterr().err
    assert (tmp_path / "main.py").read_text() == "mine"


def networks_of(folder, *arguments):
    network = config_of(folder, *arguments)["network"]
    return [[network["ssid"], network["wifi_password"]], *network["other_networks"]]


def test_a_networks_name_may_have_a_no_break_space_and_joined_emoji(folder):
    name = "Zo\xeb\xa0\U0001f469\u200d\U0001f4bb"
    assert networks_of(folder, *NETWORK[2:], "--wifi", name) == [[name, "correct horse"]]


def test_several_networks_keep_their_own_passwords(folder, monkeypatch, capsys):
    write(folder, *NETWORK)
    monkeypatch.setenv("MOTIONHAT_WIFI_PASSWORD", "office secret")
    both = [["office", "office secret"], ["attic", "correct horse"]]
    assert networks_of(folder, "--wifi", "office", "--wifi", "attic") == both
    assert "one line with a Wi-Fi password for each" in refusal(folder, capsys)
    monkeypatch.delenv("MOTIONHAT_WIFI_PASSWORD")
    assert networks_of(folder) == both
    assert networks_of(folder, "--wifi", "attic") == both[1:]
    assert b"office" not in (folder / "config.json").read_bytes()
    assert "up to 4 that differ" in refusal(folder, capsys, "--wifi", "a", "--wifi", "a")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text", ["first secret\n\nlast secret", "first secret\r\n\r\nlast secret\r\n\r\n"]
)
def test_a_password_file_has_a_line_for_each_network(folder, tmp_path, text, encoding):
    (tmp_path / "secrets").write_bytes(text.encode(encoding))
    (config := tmp_path / "board.toml").write_text(
        '[wifi]\nssid = ["a", "open", "b"]\npassword_file = "secrets"\n[mqtt]\nurl = "mqtt://10.0.0.1"'
    )
    expected = [["a", "first secret"], ["open", ""], ["b", "last secret"]]
    assert networks_of(folder, "--config", config) == expected


def test_swift_is_the_default_and_an_earlier_bundle_keeps_its_profile(folder):
    assert config_of(folder, *NETWORK)["profile"] == "swift"
    write(folder, "--profile", "balanced")
    config = config_of(folder)
    assert (config["profile"], config["network"]["heartbeat_s"]) == ("balanced", 60)
    assert config_of(folder, "--unset", "profile")["profile"] == "swift"
