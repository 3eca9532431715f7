"""The parts of the core that the Pi and the board share."""

import contextlib
import json
import random
import re

import pytest

from motionhat_core.messages.commands import Commands, parse
from motionhat_core.messages.discovery import discovery_payload
from motionhat_core.messages.topics import encode_event
from support.needs import run_micropython

EVENT = {"t": 20_000_001, "activity": 'a"\u00e9', "steps": 2, "moving": True, "floors": 1}


def fuzzed_commands(count):
    chance = random.Random(7)
    words = [
        b"teach",
        b"TEACH",
        b"profile",
        b"undo",
        b"redo",
        b"frugal",
        b"row-2",
        b"60",
        b"9",
        b"0600",
    ]
    words += [b"+60", b"6_0", b"\xd9\xa6\xd9\xa0", b"a/b", b"#", b"{{x}}", b"x" * 25, b"\x00"]
    for _ in range(count):
        parts = [chance.choice(words[:4]), *chance.choices(words, k=chance.randrange(4))]
        payload = bytearray(chance.choice([b" ", b" ", b"\t\r\n", b"\x0b", b"\x1c"]).join(parts))
        if chance.random() < 0.3:
            payload[chance.randrange(len(payload))] = chance.randrange(256)
        yield bytes(payload)


def outcome(payload):
    try:
        return list(parse(payload))
    except ValueError as error:
        return str(error)


@pytest.mark.parametrize(
    ("payload", "command"),
    [
        (b" Profile  FRUGAL\r\n", ("profile", "frugal", 0)),
        (b"teach rowing", ("teach", "rowing", 60)),
        (b"teach rowing 600", ("teach", "rowing", 600)),
        (b"undo", ("undo", "", 0)),
    ],
)
def test_commands(payload, command):
    assert parse(payload) == command


def test_only_the_grammar_is_accepted_and_no_reply_repeats_the_sender():
    grammar = re.compile(
        rb"\s*(undo|redo(\s+\d+)?|profile\s+(accurate|balanced|frugal)"
        rb"|teach\s+[\w-]{1,24}(\s+0*([1-9]\d|[1-5]\d\d|600))?)\s*",
        re.IGNORECASE,
    )
    outcomes = {payload: outcome(payload) for payload in fuzzed_commands(30_000)}
    for payload, result in outcomes.items():
        valid = len(payload) <= 64 and grammar.fullmatch(payload)
        assert isinstance(result, list) == bool(valid), payload
    assert len({result for result in outcomes.values() if isinstance(result, str)}) == 4


def test_five_commands_pass_at_once_and_then_one_in_two_seconds():
    gate = Commands()
    passed = [now for now in range(100, 110) for _ in range(9) if gate.accept(b"undo", False, now)]
    assert passed == [100] * 5 + [102, 104, 106, 108]


def test_bad_commands_use_up_the_allowance_too():
    gate = Commands()
    for _ in range(5):
        with contextlib.suppress(ValueError):
            gate.accept(b"reboot", False, 0)
    assert gate.accept(b"undo", False, 0) is None


def test_discovery_omits_the_deprecated_object_id():
    entities = json.loads(discovery_payload("hat", commands=True, falls=True))["cmps"].values()
    assert not any({"object_id", "obj_id"} & set(entity) for entity in entities)
    assert len({entity["uniq_id"] for entity in entities}) == len(entities)


def test_all_that_tells_of_the_present_expires():
    entities = json.loads(discovery_payload("hat", commands=True, battery=True, falls=True))["cmps"]
    lasting = {key.partition("_")[0] for key in entities if "exp_aft" not in entities[key]}
    assert lasting == {"set", "change", "fall", "last", "battery", "dropped"}
    assert "exp_aft" in entities["battery_percent"]


def test_micropython_gives_the_same_messages(tmp_path):
    payloads = list(fuzzed_commands(3000))
    (tmp_path / "script.py").write_text(f"""
import json
from motionhat_core.messages.commands import parse
from motionhat_core.messages.discovery import discovery_payload
from motionhat_core.messages.topics import encode_event
print(encode_event({EVENT!a}, "hat", 3, None))
print(discovery_payload("hat", ("rowing", "bus"), 60, True))
for payload in {payloads!r}:
    try:
        print(json.dumps(parse(payload)))
    except ValueError as error:
        print(json.dumps(str(error)))
""")
    lines = run_micropython(tmp_path / "script.py").splitlines()
    event, discovery, *outcomes = map(json.loads, lines)
    assert list(event.items()) == list(json.loads(encode_event(EVENT, "hat", 3, None)).items())
    assert discovery == json.loads(discovery_payload("hat", ("rowing", "bus"), 60, True))
    assert outcomes == [outcome(payload) for payload in payloads]
