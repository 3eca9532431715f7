"""Models of version 1. `tests/pinned` holds them to their accuracy."""

import contextlib
import random
import struct
import zlib

import pytest

from motionhat.models import load_model, model_bytes
from motionhat.models.packing import pack_model
from motionhat.training.runner import recognise
from motionhat_core.model import VERSION, Model, ModelError
from motionhat_core.recognizer import Recognizer
from motionhat_core.upgrade import upgrade
from support.clips import on_a_table
from support.feeding import Fed
from support.needs import ROOT

STORED = sorted((ROOT / "tests/pinned").glob("*/*.mhm"))
WITH_HEADS = [path for path in STORED if path.stem in ("default", "waist", "tables", "placed")]


def named(path):
    return f"{path.parent.name}/{path.stem}"


def as_version_1(data):
    body = data[:4] + b"\1" + data[5:-4]
    return body + struct.pack("<I", zlib.crc32(body))


@pytest.mark.parametrize("path", STORED, ids=named)
def test_a_stored_model_is_loaded_in_todays_form_and_left_as_it_was(path):
    before = path.read_bytes()
    model = load_model(path)
    assert (before[4], model.version, path.read_bytes()) == (1, VERSION, before)
    assert model.classes == Model(before).classes
    assert not {b"mode", b"climb", b"kind"} & set(model.sections)
    Recognizer(model, fixed=True)


@pytest.mark.parametrize("path", WITH_HEADS, ids=named)
def test_it_is_still_on_a_table_and_has_no_stairs_on_a_ride(path):
    [run] = recognise(model_bytes(path), [on_a_table(30, 15)])
    assert set(run.by_second()[4:]) == {"still"}
    assert not any("stairs" in each for each in Fed(load_model(path)).play(("bus", 40)).activities)


def test_a_stored_model_without_still_gains_it(tmp_path):
    data = pack_model("tables", ["rowing"], [], {"mode": b"rowing" + bytes(4)})
    (tmp_path / "m").write_bytes(as_version_1(data))
    runs = recognise(model_bytes(tmp_path / "m"), [on_a_table(9, 3), on_a_table(9, 200)])
    assert [run.by_second()[-1] for run in runs] == ["still", "rowing"]


def test_the_odds_against_leaving_a_long_rest_become_tolls():
    model = load_model(ROOT / "tests/pinned/a41447e/default.mhm")
    tolls = dict(zip(model.section("states").split(), model.section("tolls"), strict=True))
    assert (tolls[b"still"], tolls[b"vehicle"], tolls[b"cycling"]) == (0, 29, 40)


def test_damage_behind_a_good_checksum_is_refused_or_harmless():
    fuzz, default = random.Random(1), load_model()
    refused = 0
    for _ in range(100):
        data = bytearray(fuzz.choice(WITH_HEADS).read_bytes())
        for _ in range(fuzz.choice([1, 4, 30])):
            data[fuzz.randrange(len(data))] = fuzz.choice([0, 10, 253, 255, fuzz.randrange(256)])
        refused += 1
        with contextlib.suppress(ModelError):
            upgrade(model := Model(as_version_1(data)), default)
            Recognizer(model)
            refused -= 1
    assert 0 < refused < 100
