"""What is ambiguous, unusable or past a limit gets one line with the cause and the remedy."""

import gzip
import os
import tracemalloc
from collections import deque

import pytest

from motionhat.base.errors import MotionhatError
from motionhat.base.text import read_text
from motionhat.recordings import ReadOptions, open_recording
from motionhat.recordings.limits import MAX_UNPACKED_BYTES
from support.recordings import (
    HEADER,
    MS2_PER_MG,
    as_text,
    changed,
    phyphox_files,
    read,
    walk,
    write,
    write_zip,
)

ROWS = [row[:4] for row in walk()]
NAMES = HEADER[:4]
CLEAN = as_text(NAMES, ROWS)
WEIGHTLESS = [[ms, x + 90, y - 950, z - 250] for ms, x, y, z in ROWS]


def scaled(rows, factor, header="txyz"):
    return as_text(header, changed(rows, lambda mg: mg * factor, 1, 2, 3))


def timed(change, header="txyz"):
    return as_text(header, changed(ROWS, change, 0))


CASES = {
    "empty": ("", "is empty"),
    "header only": (as_text(NAMES, []), "too few rows"),
    "prose": ("Dear diary,\ntoday I walked.\n", "no table of sensor data"),
    "binary": (bytes(range(256)) * 9, "not a text file"),
    "json": ('[{"sensor": "Accelerometer"}]', "no rows of numbers"),
    "old spreadsheet": (b"\xd0\xcf\x11\xe0" + bytes(99), "spreadsheet; save"),
    "gzip cut short": (gzip.compress(CLEAN.encode())[:-99], "cut short"),
    "gzip damaged": (gzip.compress(CLEAN.encode())[:-8] + bytes(8), "damaged"),
    "zip cut short": (b"PK\x03\x04" + bytes(99), "damaged"),
    "newer version": ("# motionhat recording version 2\n" + CLEAN, "newer motionhat"),
    "no header": (as_text(None, ROWS), "no header.*--columns time=1,x=2,y=3,z=4"),
    "unknown headers": (as_text("klmn", ROWS), "headers are k, l, m, n.*--columns"),
    "no time": (as_text(NAMES[1:], [row[1:] for row in ROWS]), "no time column.*--rate"),
    "an empty axis": (as_text(NAMES, [[*row[:3], ""] for row in ROWS]), "no values under 'az_mg'"),
    "two x columns": (
        as_text("txyzxyz", [row + row[1:] for row in ROWS]),
        "several accel.*x=5,y=6",
    ),
    "mixed units": (as_text(["t", "ax_g", "ay_mg", "az_mg"], ROWS), "different units"),
    "mixed sensors": (
        as_text([*"txyz", "sensor"], [[*row, name] for row in ROWS for name in ("hip", "knee")]),
        "several sensors",
    ),
    "gravity removed, mg": (as_text(NAMES, WEIGHTLESS), "gravity was removed"),
    "gravity removed, no unit": (scaled(WEIGHTLESS, MS2_PER_MG), "gravity was removed"),
    "gravity removed, as large as 1 g": (scaled(WEIGHTLESS, 1 / 330), "gravity was removed"),
    "g under a header in mg": (scaled(ROWS, 0.001, NAMES), "--units accel=g"),
    "m/s2 under a header in g": (
        scaled(ROWS, MS2_PER_MG, ["t", "gFx", "gFy", "gFz"]),
        "accel=m/s2",
    ),
    "raw counts": (scaled(ROWS, 16.384), "--units accel=16384/g"),
    "zeros": (scaled(ROWS, 0), "all zeros"),
    "Pa under a header in hPa": (
        as_text([*NAMES, "pressure_hpa"], [[*row, 101_300 + row[1]] for row in ROWS]),
        "line 2: pressure of 1012.* --units pressure",
    ),
    "a counter for time": (timed(lambda ms: ms // 20), "goes up by 1 a row.*--rate"),
    "one row in 2 s": (timed(lambda ms: ms * 100, NAMES), "one row in 2 s, too slow"),
    "one row in 10 s": (timed(lambda ms: 1_760_000_000 + ms // 2), "one row in 10 s, too slow"),
    "seconds under a header in ms": (timed(lambda ms: ms / 1000, NAMES), "--units time"),
    "time rounded by a spreadsheet": (timed(lambda _: "1.76E+18"), "hardly moves"),
    "newest first": (as_text(NAMES, ROWS[::-1]), "goes back.*oldest first"),
    "joined files": (CLEAN + CLEAN, "line 403: time goes back by 7.98 s"),
    "clock set while recording": (timed(lambda ms: ms + 1.7e12 * (ms > 3000), NAMES), "limit of 7"),
    "clock stops": (CLEAN + "8000,1,2,999\n" * 11_000, "time stops advancing"),
    "decimal commas between commas": (scaled(ROWS, 0.001).replace(".", ","), "semicolons"),
    "negatives in brackets": (CLEAN.replace(",-", ",("), "line 2: .* is not a number"),
    "endless line": (CLEAN + "9" * 70_000, "65,536 characters"),
    "endless zeros": (CLEAN + "\0" * (9 << 20), "65,536 characters"),
    "endless empty lines": (CLEAN + "\n" * 200_000, "100,000 lines"),
    "too many columns": (as_text([*NAMES, *["c"] * 1000], ROWS), "1000 columns"),
    "gzip bomb": (
        gzip.compress(CLEAN.encode() + (b" " * 9999 + b"\n") * 900),
        "200 times its size",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_refused_in_one_line(case, read_content):
    content, words = CASES[case]
    with pytest.raises(MotionhatError, match=words) as caught:
        read_content(content)
    message = str(caught.value)
    assert message.isprintable() and "walk.csv" in message and "; " in message


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"columns": {"w": "a"}}, "no role 'w'"),
        ({"columns": {"x": "a"}}, "all of x, y, z"),
        ({"columns": {"time": "when"}}, "no column 'when'"),
        ({"columns": {"time": "9"}}, "no column '9'"),
        ({"columns": dict.fromkeys("xyz", "2")}, "two axes"),
        ({"units": {"accel": "furlongs"}}, "use g, mg"),
        ({"units": {"mass": "g"}}, "no kind"),
        ({"units": {"accel": "g"}}, "accel=mg"),
        ({"rate_hz": float("nan")}, "--rate must be"),
    ],
)
def test_wrong_flags(options, words, read_content):
    with pytest.raises(MotionhatError, match=words):
        read_content(CLEAN, **options)


def test_a_late_number_that_could_be_either_is_not_guessed(read_content):
    rows = [[ms, 1, 2, 990] for ms in range(0, 50_000, 20)] + [[50_000, 1, 2, "1,010"]]
    assert "a decimal or a thousands comma" in read_content(as_text(NAMES, rows, ";"))[1]


def test_doubtful_optional_columns_are_left_out_aloud(read_content):
    seconds, said = read_content(
        as_text([*NAMES, "gx", "gy", "gz", "p"], [[*r, 1, 2, 3, 4] for r in ROWS])
    )
    assert seconds[0].gyro_ddps is None and not seconds[0].pressures_cpa
    assert "--units gyro" in said and "--units pressure" in said


def test_things_that_are_not_files(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, words in ("pipe", "a pipe"), ("missing.csv", "No such file"):
        with pytest.raises(MotionhatError, match=words):
            open_recording(tmp_path / name)


def test_oversized_files_are_refused_unread(tmp_path):
    path = write(tmp_path / "huge.csv", CLEAN)
    os.truncate(path, MAX_UNPACKED_BYTES + 1)
    with pytest.raises(MotionhatError, match="16 GB"):
        open_recording(path)
    with pytest.raises(MotionhatError, match="limit of 100 bytes"):
        read_text(path, 100)
    with pytest.raises(MotionhatError, match="200 times"):
        read(write_zip(tmp_path / "bomb.zip", {"a.csv": CLEAN + " " * (4 << 20)}))


def test_rate_cannot_replace_the_clocks_of_an_export(tmp_path):
    with pytest.raises(MotionhatError, match="cannot line up"):
        open_recording(
            write_zip(tmp_path / "a.zip", phyphox_files(walk())), ReadOptions(rate_hz=50)
        )


def test_memory_does_not_grow_with_length(tmp_path, monkeypatch):
    monkeypatch.setattr("motionhat.recordings.tables.table._BLOCK_CHARS", 0)
    peaks = []
    for seconds in 80, 400:
        # The speed column stays empty, which must not make the reader look ahead for one.
        rows = [[*row[:5], "", row[6]] for row in walk(seconds)]
        recording = open_recording(write(tmp_path / "a.csv", as_text(HEADER, rows)))
        tracemalloc.start()
        deque(recording, maxlen=0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]
