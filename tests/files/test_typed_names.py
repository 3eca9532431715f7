"""A name means the same wherever it is typed, and a broker's password gets a hint."""

import argparse

import pytest

from motionhat.base.errors import MotionhatError
from motionhat.cli import teach
from motionhat.cli.flags.reading import label_argument
from motionhat.config.broker import BrokerSettings
from motionhat.recordings.labels import normalise_label
from motionhat_core.messages.commands import parse


def outcome(take, text):
    try:
        return take(text)
    except (ValueError, argparse.ArgumentError, argparse.ArgumentTypeError):
        return None


def on_the_command_line(text):
    parser = argparse.ArgumentParser(exit_on_error=False)
    teach.add_arguments(parser)
    return parser.parse_args(["--", text]).name


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Rowing", "rowing"),
        ("push-up", "push-up"),
        ("-2-3", "-2-3"),
        ("a__b_", "a__b_"),
        ("Stairs-Up", "stairs_up"),
        *((text, None) for text in ("a/#", "a+", "=1", "<b>x</b>", "row.", "a\x1b[m", "$SYS")),
    ],
)
def test_one_rule_on_the_command_line_over_mqtt_and_for_labels(text, name):
    assert outcome(on_the_command_line, text) == name
    assert outcome(lambda text: parse(f"teach {text}".encode())[1], text) == name
    assert outcome(label_argument, text) == (name and normalise_label(name))


@pytest.mark.parametrize("text", ["gå", "x" * 25, "\u212a"])
def test_a_lesson_has_room_for_24_ascii_characters(text):
    assert outcome(on_the_command_line, text) is None
    assert outcome(parse, f"teach {text}".encode()) is None


@pytest.mark.parametrize("password", ["se#cret", "12#cret", "se@cr#et", "se/cret", "se?c", "s[e]c"])
def test_a_raw_sign_in_a_password_gets_a_hint_that_works(password):
    with pytest.raises(MotionhatError, match="@ as %40, # as %23") as caught:
        BrokerSettings.from_url(f"mqtt://ann:{password}@broker:1884")
    assert "cret" not in str(caught.value) and "ann" not in str(caught.value)
    escaped = "".join(c if c.isalnum() else f"%{ord(c):02X}" for c in password)
    assert all(f"%{part[:2]}" in str(caught.value) for part in escaped.split("%")[1:])
    settings = BrokerSettings.from_url(f"mqtt://ann:{escaped}@broker:1884")
    assert (settings.password, str(settings)) == (password, "mqtt://broker:1884")


def test_a_raw_at_sign_still_works_and_gets_the_hint(caplog):
    settings = BrokerSettings.from_url("mqtt://ann:se@cret@broker")
    assert (settings.password, settings.host) == ("se@cret", "broker")
    assert "%40" in caplog.text and "cret" not in caplog.text
