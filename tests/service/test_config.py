import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from motionhat.base.errors import MotionhatError
from motionhat.config import pi as config_module
from motionhat.config.pi import Config, host_device_id, load_config
from motionhat.config.toml_file import keys_of, parse_keys
from support.needs import ROOT

CLEAN = """# Küche
version = 1
device_id = "hat-1"
mount = "vehicle"
[mqtt]
url = "mqtt://broker.local"
password_file = "secrets/password"
commands = true
[sensors]
imu = "mpu6050@0x69"
wake_pin = 17
"""


def load(tmp_path, content):
    path = tmp_path / "config.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_config(path)


def test_values_arrive_and_paths_start_at_the_file(tmp_path):
    config = load(tmp_path, 'model = "own.mhm"\n' + CLEAN)
    assert (config.device_id, config.fixed, config.commands) == ("hat-1", True, True)
    assert (config.imu, config.wake_pin) == ("mpu6050@0x69", 17)
    assert config.password_file == tmp_path / "secrets/password"
    assert config.model == tmp_path / "own.mhm"
    assert load(tmp_path, 'model = "waist"').model == "waist"


def test_an_empty_file_keeps_position_and_commands_off(tmp_path):
    config = load(tmp_path, "")
    assert (config.position, config.commands, config.profile) == (False, False, "balanced")


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "  \n\n\t"),
        CLEAN.replace("[mqtt]", "[MQTT]").replace("wake_pin", "Wake-Pin"),
        CLEAN.replace('"vehicle"', '" Vehicle"').replace("mpu6050", "MPU-6050"),
        CLEAN.replace("17", '"17"').replace("true", '"Yes"'),
    ],
)
def test_a_file_as_people_save_it_means_the_same(tmp_path, saved):
    assert load(tmp_path, saved) == load(tmp_path, CLEAN)


@pytest.mark.parametrize(
    "content, told",
    [
        ("version = 2\nfuture = 1", "upgrade motionhat"),
        ('profil = "frugal"', "did you mean profile, above the first"),
        ('[gps]\nprofile = "frugal"', "did you mean profile, above the first"),
        ('[mqtt]\nhost = "a"', "did you mean url, under [mqtt]"),
        ('profile = "eco"', "one of accurate, balanced, frugal"),
        ("[sensors]\nwake_pin = 2", "from 4 to 27"),
        ("[sensors]\nbus = true", "whole number"),
        ('[sensors]\nimu = "bmp280"', "icm20948, lis3dh"),
        ('device_id = "a/#"', "letters, digits"),
        ("gps = false", "gps is a section"),
        ("mount = vehicle", "line 1"),
        ("mount = \u201cvehicle\u201d", "straight quotes"),
        ("[gps]\nenabled = False", "lower case"),
        ('mount = "vehicle"\nMount = "wearable"', "set twice"),
        ("[gps]\nenabled = false\nposition = true", "needs gps.enabled"),
        ("a = " + "[\n" * 5000, "nested too deeply"),
        ("#" * 70_000, "limit"),
    ],
    ids=lambda text: text[:30],
)
def test_a_mistake_gets_one_line_with_the_file_and_the_remedy(tmp_path, content, told):
    with pytest.raises(MotionhatError) as refusal:
        load(tmp_path, content)
    message = str(refusal.value)
    assert told in message and "config.toml" in message and "\n" not in message


@pytest.mark.parametrize(
    "line", ['password = "hunter2"', "url = mqtt://a:hunter2@b", 'url = ["mqtt://a:hunter2@b"]']
)
def test_a_password_is_never_repeated(tmp_path, line):
    with pytest.raises(MotionhatError) as refusal:
        load(tmp_path, f"[mqtt]\n{line}")
    assert "hunter2" not in str(refusal.value) + repr(Config(mqtt_url="mqtt://a:hunter2@b"))


@given(
    st.sampled_from(sorted(keys_of(Config))),
    st.sampled_from(
        ["1.5", "-1", "[]", "{}", "{a=1}", '""', '"~nobody-x"', '"\\u0000"', "12:00:00"]
    )
    | st.text(max_size=12),
)
def test_any_value_is_taken_or_refused_with_a_reason(key, value):
    try:
        assert keys_of(Config)[key].name in parse_keys(f"{key} = {value}", Path("/"), Config)
    except ValueError as refusal:
        reasons = rf"{re.escape(key)} must be \w|not valid TOML: .+; \w|unknown key .+; \w"
        assert re.match(reasons, str(refusal)) and "\n" not in str(refusal)


@pytest.mark.parametrize("name", ["wearable", "vehicle"])
def test_the_examples_load_with_their_suggestions_turned_on(tmp_path, name):
    example = (ROOT / f"deploy/{name}.toml").read_text()
    assert load(tmp_path, example).mount == name
    assert load(tmp_path, re.sub(r"(?m)^# (\w+ = )", r"\1", example)).position


def test_two_pis_with_the_stock_name_get_different_ids(tmp_path, monkeypatch):
    machine_id = tmp_path / "machine-id"
    monkeypatch.setattr(config_module, "_MACHINE_ID", machine_id)
    monkeypatch.setattr("socket.gethostname", lambda: "raspberrypi")
    ids = set()
    for content in "aa", "bb", "bb":
        machine_id.write_text(content)
        ids.add(host_device_id())
    assert len(ids) == 2
    monkeypatch.setattr("socket.gethostname", lambda: "van+2.local")
    assert host_device_id() == "van-2"
