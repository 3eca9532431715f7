"""A file as people really save it reads as the clean one does."""

import gzip
import random
from datetime import datetime, timedelta

import pytest

from support.recordings import HEADER, MS2_PER_MG, as_text, changed, samples_of, walk

ROWS = walk()
CLEAN = as_text(HEADER, ROWS)
NUMBERS = range(6)
BARE = ["time", "acc_x", "acc_y", "acc_z", "pressure", "speed", "label"]


def renamed(**names):
    return [names.get(name, name) for name in HEADER]


def grouped(group, point, delimiter):
    marks = str.maketrans({",": group, ".": point})
    rows = changed(ROWS, lambda number: f'"{number:,}"'.translate(marks), *NUMBERS)
    return as_text(HEADER, rows, delimiter)


def dated(form, start=datetime(2025, 1, 31, 23, 59, 57)):
    rows = changed(ROWS, lambda ms: f'"{start + timedelta(milliseconds=ms):{form}}"', 0)
    return as_text(renamed(time_ms="timestamp"), rows)


def timed(change, name="time"):
    return as_text(renamed(time_ms=name), changed(ROWS, change, 0))


def in_unit(per_mg, names):
    return as_text([HEADER[0], *names, *HEADER[4:]], changed(ROWS, lambda mg: mg * per_mg, 1, 2, 3))


def jittered():
    noise = random.Random(1)
    return timed(lambda ms: ms + noise.uniform(-5, 5), "time_ms")


def summer_time(ms):
    return (
        f"2025-03-30T01:59:{57 + ms / 1000:06.3f}+01:00"
        if ms < 3000
        else f"2025-03-30T03:00:{ms / 1000 - 3:06.3f}+02:00"
    )


FORMS = {
    "gzip": gzip.compress(CLEAN.encode()),
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "code page": in_unit(MS2_PER_MG, [f"a{axis} (m/s²)" for axis in "xyz"]).encode("cp1252"),
    "crlf": as_text(HEADER, ROWS, newline="\r\n"),
    "cr": as_text(HEADER, ROWS, newline="\r"),
    "cr cr lf": as_text(HEADER, ROWS, newline="\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "zeros after a power cut": CLEAN + "\0" * 200_000,
    "semicolons": as_text(HEADER, ROWS, ";"),
    "tabs": as_text(HEADER, ROWS, "\t"),
    "bars": as_text(HEADER, ROWS, "|"),
    "spaces after commas": as_text(HEADER, ROWS, ", "),
    "aligned by spaces": as_text(
        HEADER, [[c if c != "" else "nan" for c in r] for r in ROWS], "  "
    ),
    "trailing commas": as_text(HEADER, ROWS, newline=",\n"),
    "trailing commas on rows only": as_text(HEADER, []) + as_text(None, ROWS, newline=",\n"),
    "quoted": as_text(None, [[f'"{cell}"' for cell in row] for row in [HEADER, *ROWS]]),
    "decimal commas": as_text(HEADER, ROWS, ";").replace(".", ","),
    "thousands commas": grouped(",", ".", ","),
    "thousands points": grouped(".", ",", ";"),
    "thousands spaces": grouped("\u00a0", ",", ";"),
    "thousands apostrophes": grouped("'", ".", ";"),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "exponents": as_text(HEADER, changed(ROWS, lambda number: f"{number:.8E}", *NUMBERS)),
    "capitals": CLEAN.upper(),
    "labels as typed": CLEAN.replace("stairs_up", " Stairs Up.").replace("walking", "Walking"),
    "columns reversed": as_text(HEADER[::-1], [row[::-1] for row in ROWS]),
    "an index column": as_text(["", *HEADER], [[at, *row] for at, row in enumerate(ROWS)]),
    "title": "Acceleration x, y, z against time\nDate,2025-01-02\nRate,50\n,,,\n\n" + CLEAN,
    "numbers above the header": "offsets,1,2,3\n" + CLEAN,
    "last line cut, then ended": CLEAN + "80\n",
    "title with numbers": "Walk 3 of 12 on 4 May 2025\n" + CLEAN,
    "excel's separator line": "sep=;\n" + as_text(HEADER, ROWS, ";"),
    "header as a comment": "# " + CLEAN,
    "units row": as_text(BARE, [["ms", "mg", "mg", "mg", "Pa", "m/s", ""], *ROWS]),
    "empty rows": CLEAN.replace("\n100,", "\n\n,,,,,,\n   \n# note\n100,") + ",,,,,,\n\n",
    "header repeated": CLEAN.replace("\n100,", f"\n{','.join(HEADER)}\n100,"),
    "totals row": CLEAN + "Total,-36000,380000,100000,,,\n",
    "seconds": timed(lambda ms: ms / 1000),
    "seconds from below zero": timed(lambda ms: ms / 1000 - 2.5, "seconds_elapsed"),
    "milliseconds": timed(lambda ms: ms + 5123, "ts"),
    "microseconds": timed(lambda ms: ms * 1000, "t (µs)"),
    "nanoseconds since boot": timed(lambda ms: 1_500_000_000_000 + ms * 10**6),
    "epoch seconds": timed(lambda ms: 1_760_000_000 + ms / 1000),
    "epoch milliseconds": timed(lambda ms: 1_760_000_000_000 + ms),
    "epoch nanoseconds": timed(lambda ms: (1_760_000_000_000 + ms) * 10**6),
    "spreadsheet days": timed(lambda ms: 45_700.5 + ms / 86_400_000),
    "iso dates": dated("%Y-%m-%dT%H:%M:%S.%fZ"),
    "dates with a comma": dated("%d.%m.%Y %H:%M:%S,%f"),
    "day first": dated("%d/%m/%Y %H:%M:%S.%f", datetime(2025, 2, 1, 23, 59, 57)),
    "month first": dated("%m/%d/%Y %I:%M:%S.%f %p", datetime(2025, 2, 1, 23, 59, 57)),
    "month names": dated("%d %b %Y %H:%M:%S.%f"),
    "clock over midnight": dated("%H:%M:%S.%f"),
    "minutes over the hour": dated("%M:%S.%f"),
    "milliseconds after a colon": timed(lambda ms: f"9:05:{ms // 1000:02}:{ms % 1000}"),
    "summer time begins": timed(summer_time),
    "whole seconds only": dated("%Y-%m-%d %H:%M:%S"),
    "tenths only": timed(lambda ms: ms // 100 / 10),
    "jitter": jittered(),
    "stamped in bursts": timed(lambda ms: ms // 200 * 200 + ms % 200 / 400, "time_ms"),
    "stamped once a second": timed(lambda ms: ms // 1000 * 1000 + ms % 1000 / 400, "time_ms"),
    "a timestamp twice": timed(lambda ms: ms - 20 * (ms % 180 == 60), "time_ms"),
    "some rows twice": as_text(HEADER, [r for r in ROWS for _ in range(1 + (r[0] % 140 == 0))]),
    "every row twice": as_text(HEADER, [row for row in ROWS for _ in range(2)]),
    "rows swapped": as_text(HEADER, [ROWS[at ^ 1] for at in range(len(ROWS))]),
    "g": in_unit(0.001, ["x (g)", "y (g)", "z (g)"]),
    "g unnamed": in_unit(0.001, ["AccX", "AccY", "AccZ"]),
    "m/s2 unnamed": in_unit(MS2_PER_MG, "xyz"),
    "mg unnamed": as_text(BARE, ROWS),
    "hPa": as_text(renamed(pressure_pa="Pressure [hPa]"), changed(ROWS, lambda pa: pa / 100, 4)),
    "kPa unnamed": as_text(BARE, changed(ROWS, lambda pa: pa / 1000, 4)),
    "km/h": as_text(renamed(speed_mps="Speed (km/h)"), changed(ROWS, lambda mps: mps * 3.6, 5)),
}


def test_the_clean_file_gives_its_own_values(clean):
    assert samples_of(clean) == [row[1:4] for row in ROWS]
    assert [second.start_ms for second in clean] == list(range(0, 8000, 1000))
    assert clean[1].pressures_cpa == [10_129_550, 10_129_450, 10_129_350, 10_129_250, 10_129_150]
    assert clean[1].pressure_at == [0, 10, 20, 30, 40]
    assert (clean[1].speeds_cmps, clean[1].speed_at) == ([126], [20])
    assert clean[4].labels == ["walking"] * 7 + ["stairs_up"] * 43


@pytest.mark.parametrize("form", FORMS)
def test_reads_as_the_clean_file(form, read_content, clean):
    assert read_content(FORMS[form])[0] == clean


@pytest.mark.parametrize(
    "form",
    [
        "utf-16",
        "crlf",
        "title",
        "every row twice",
        "stamped in bursts",
        "rows swapped",
        "no last line end",
        "whole seconds only",
    ],
)
def test_where_the_chunks_end_does_not_matter(form, read_content, clean, monkeypatch):
    monkeypatch.setattr("motionhat.recordings.files._CHUNK_BYTES", 37)
    monkeypatch.setattr("motionhat.recordings.tables.table._BLOCK_CHARS", 0)
    assert read_content(FORMS[form])[0] == clean


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ("m/s2 unnamed", "assumed that 'x' is in m/s2"),
        ("kPa unnamed", "assumed that 'pressure' is in kPa"),
        ("mg unnamed", "assumed that 'speed' is in m/s"),
        ("epoch nanoseconds", "assumed that 'time' is in ns"),
        ("code page", "Windows-1252"),
        ("every row twice", "repeated rows dropped: 400, first at line 3"),
        ("rows swapped", "rows put back in order: 200"),
        ("totals row", "line 402 ('Total' under 'time_ms' is not a number)"),
    ],
)
def test_says_what_it_assumed(form, words, read_content, caplog):
    assert words in read_content(FORMS[form])[1]
    assert words in caplog.text


@pytest.mark.parametrize("columns", [4, 7])
def test_a_last_line_cut_anywhere_is_never_misread(columns, read_content):
    rows = [[row[0], row[1], row[2], row[3] + 200, *row[4:]][:columns] for row in ROWS[:120]]
    text = as_text(HEADER[:columns], rows)
    for end in range(text.rindex("\n", 0, -1) + 2, len(text) - 1):
        seconds, said = read_content(text[:end])
        assert samples_of(seconds) == [row[1:4] for row in rows[:-1]], text[end - 30 : end]
        assert "cut short" in said


def test_thousands_marks_among_whole_numbers_alone(read_content):
    for mark in ",.":
        rows = changed(
            [row[:4] for row in ROWS], lambda n, m=mark: f"{n:,}".replace(",", m), 0, 1, 2, 3
        )
        assert samples_of(read_content(as_text(HEADER[:4], rows, ";"))[0]) == [r[1:4] for r in ROWS]


def test_flags_name_columns_units_and_rate(read_content, clean):
    rows = changed([row[1:] for row in ROWS], lambda mg: round(mg * 16.384), 0, 1, 2)
    roles = ["x", "y", "z", "pressure", "speed", "label"]
    names = ["vorn", "oben", "links", "Luft", "v", "was"]
    options = {"units": {"accel": "16384/g"}, "rate_hz": 50}
    by_name = dict(zip(roles, map(str.upper, names), strict=True))
    by_number = dict(zip(roles, "123456", strict=True))
    assert read_content(as_text(names, rows), columns=by_name, **options)[0] == clean
    assert read_content(as_text(names, rows), columns=by_number, **options)[0] == clean
    assert read_content(as_text(None, rows), columns=by_number, **options)[0] == clean


def test_a_column_can_be_left_out(read_content):
    seconds, _ = read_content(CLEAN, columns={"speed": "none"})
    assert not any(second.speeds_cmps for second in seconds)


@pytest.mark.parametrize("comment", ["", "# this makes it read line by line\n"])
def test_only_a_cells_outer_quotes_are_taken_off(comment, read_content):
    seconds, _ = read_content(CLEAN.replace("walking", '"""go"""') + comment)
    assert seconds[0].label == "quote_go_quote"
