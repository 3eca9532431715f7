"""Damaged input is read or refused, never a crash. MOTIONHAT_FUZZ_ROUNDS=5000 digs deeper."""

import gzip
import io
import math
import os
import random
import re
import zipfile
from collections import Counter

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from motionhat.base.errors import MotionhatError
from motionhat.recordings import open_recording
from motionhat.recordings.numbers import parse_number
from motionhat.recordings.tables.cells import Cells
from motionhat.recordings.writer import csv_header, csv_rows
from motionhat_core.messages import commands
from support.known_layouts import KINDS
from support.layouts import workbook
from support.recordings import (
    HEADER,
    as_text,
    changed,
    phyphox_files,
    sensor_logger_files,
    walk,
    write,
)

ROUNDS = int(os.environ.get("MOTIONHAT_FUZZ_ROUNDS", 40))
ROWS = walk(seconds=3, hz=25)
PIECES = [
    *(bytes([byte]) for byte in b'\0\n\r\t ,;."#-:e09\xff'),
    *(bytes([byte]) for byte in b"{}[]()=>%|xg"),
    *b"nan inf 1e308 1e-320 -1e19 1e19 1,000 99:99:99 time ax_mg null true -> Accel Hz".split(),
    "\u2212\u0663\u00b2\u2028\x1b[2J".encode(),
    b"9" * 5000,
    b"\n" * 300,
]


def damaged(content, chance):
    data = bytearray(content.encode() if isinstance(content, str) else content)
    for _ in range(chance.choice([1, 1, 2, 5, 30])):
        at = chance.randrange(min(len(data), chance.choice([120, 10**6])) + 1)
        end = at + chance.choice([0, 0, 1, 4, 60])
        match chance.randrange(8):
            case 0:
                data[at:end] = chance.randbytes(end - at)
            case 1:
                data[at:end] = data[chance.randrange(len(data) + 1) :][:200] * chance.choice([1, 9])
            case 2:
                data = data.replace(chance.choice(PIECES), chance.choice(PIECES[:-2]))
            case 3 if chance.random() < 0.3:
                del data[at:]
            case 4:
                del data[at:end]
            case _:
                data[at:end] = chance.choice(PIECES)
    return bytes(data[:100_000])


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def damaged_export(files, chance):
    name = chance.choice(sorted(files))
    return zipped(files | {name: damaged(files[name], chance)})


OWN = as_text(HEADER, ROWS)
DATED = as_text(
    ["datetime", *"xyz", "pres", "speed", "activity"],
    changed(ROWS, lambda ms: f"31/12/2025 23:59:{57 + ms // 1000}", 0),
    ";",
).replace(".", ",")
UNITLESS = as_text([*"txyz", "p", "speed", "class"], changed(ROWS, lambda ms: ms / 1000, 0))
PHYPHOX = phyphox_files(ROWS) | {
    "meta/time.csv": "event,experiment time,system time\nSTART,0,50\nPAUSE,1,51\nSTART,1,90\n",
    "Gyroscope.csv": as_text(
        ["Time (s)", *(f"{a} (rad/s)" for a in "xyz")], [[r[0] / 700, 1, 2, 3] for r in ROWS]
    ),
}
SENSOR_LOGGER = sensor_logger_files(ROWS)
with zipfile.ZipFile(io.BytesIO(workbook({"Accelerometer": [HEADER, *ROWS[:30]]}))) as book:
    WORKBOOK = {name: book.read(name) for name in book.namelist()}
MAKERS = {
    "own": lambda chance: damaged(OWN, chance),
    "dated": lambda chance: damaged(DATED, chance),
    "unitless": lambda chance: damaged(UNITLESS, chance),
    "utf-16": lambda chance: damaged(OWN.encode("utf-16"), chance),
    "gzip": lambda chance: damaged(gzip.compress(OWN.encode(), mtime=0), chance),
    "zip": lambda chance: damaged(zipped({"a.csv": OWN[:300]}), chance),
    "phyphox": lambda chance: damaged_export(PHYPHOX, chance),
    "sensor logger": lambda chance: damaged_export(SENSOR_LOGGER, chance),
    "workbook": lambda chance: damaged_export(WORKBOOK, chance),
    **{
        kind: lambda chance, cases=cases: damaged(chance.choice(list(cases.values()))[0], chance)
        for kind, cases in KINDS.items()
    },
}


@pytest.mark.parametrize("kind", MAKERS)
def test_damaged_recordings(kind, tmp_path, caplog):
    for seed in range(ROUNDS):
        path = write(tmp_path / "fuzzed", MAKERS[kind](random.Random(seed)))
        caplog.clear()
        try:
            recording = open_recording(path)
            end_ms = 0
            for second in recording:
                assert second.samples and second.gap_ms == second.start_ms - end_ms >= 0, seed
                end_ms = second.start_ms + second.samples * 1_000_000 // recording.rate_mhz
                rows = csv_rows(recording, second).splitlines()
                assert {row.count(",") for row in rows} == {csv_header(recording).count(",")}, seed
            said = recording.assumptions
        except MotionhatError as error:
            said = [str(error)]
        assert all(text.isprintable() and len(text) < 1000 for text in said), seed


def test_damaged_commands():
    obeyed = Counter()
    for seed in range(50 * ROUNDS):
        chance = random.Random(seed)
        payload = damaged(chance.choice(["teach rowing 60", "profile frugal", "undo"]), chance)
        try:
            verb, name, seconds = commands.parse(payload)
        except ValueError:
            verb = "refused"
        else:
            assert re.fullmatch(r"(un|re)do |(teach|profile) [a-z0-9_-]{1,24}", f"{verb} {name}")
            assert 10 <= seconds <= 600 if verb == "teach" else seconds == 0, seed
        obeyed[verb] += 1
    assert min(obeyed[verb] for verb in ("teach", "profile", "undo", "refused")) >= ROUNDS, obeyed


@example(["1_0", "1e", "e1", "-", "1.2.3", "1e1.0", "+-1", "0." + "0" * 30 + "1", "9" * 21], None)
@given(
    st.lists(st.text("0123456789.,-+e_ naif", max_size=9), min_size=1),
    st.sampled_from([None, ".", ","]),
)
def test_the_quick_number_parser_agrees_with_the_careful_one(cells, mark):
    for cell, quick in zip(cells, Cells.of(cells).numbers(mark or "."), strict=True):
        assert math.isnan(quick) or quick == parse_number(cell, mark)


@pytest.mark.parametrize("form", ["{:.0f}", "{:+.3f}", "{:.9f}", "{:.9E}", "{:8.2f} "])
def test_usual_numbers_are_read_quickly_and_exactly(form):
    chance = random.Random(1)
    cells = [form.format(chance.gauss(0, 10 ** chance.randint(-3, 4))) for _ in range(500)]
    assert Cells.of(cells).numbers(".").tolist() == list(map(float, cells))
