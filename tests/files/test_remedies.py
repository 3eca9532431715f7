"""Each refusal's remedy, followed as it is written, gives the walk."""

import gzip
import json
import re
import sys

import pytest

from motionhat.cli import main
from support.known_layouts import axes, dumps, joined, table, xyz
from support.layouts import SAMPLES, check_walk, dps, g, lines, ms2, rad_s, workbook
from support.recordings import (
    as_text,
    phyphox_files,
    read,
    samples_of,
    sensor_logger_files,
    walk,
    write,
    write_zip,
)

NAMES = ["time_ms", *axes("a", form="{}{}_mg")]
CLEAN = table(NAMES, lambda s: [s.ms, *s.mg])


@pytest.fixture
def convert(tmp_path, capsys):
    """The refusal, or else the seconds that came out."""

    def run(content, *flags):
        path, output = tmp_path / "walk", tmp_path / "out.csv"
        (write_zip if isinstance(content, dict) else write)(path, content)
        status = main(["convert", str(path), *flags, "--force", "-o", str(output)])
        said = capsys.readouterr().err
        assert said.count("\n") == status
        return said if status else read(output)[0]

    return run


def counts(per_g, zero=0):
    return table("txyz", lambda s: [s.ms, *(zero + mg * per_g / 1000 for mg in s.mg)])


def first_flag(refusal):
    return list(re.search(r"(--columns|--units) (\S+?)[,;]?\s", refusal).groups())


# The refusal holds the very flag to give.
WHOLE_FLAGS = {
    "raw counts": (counts(16384), "not 1 g"),
    "g under mg": (table(NAMES, lambda s: [s.ms, *g(s)]), "not 1 g"),
    "m/s2 under g": (table(["t", *axes("gF")], lambda s: [s.ms, *ms2(s)]), "not 1 g"),
    "no header": (table(None, lambda s: [33, "Jog", s.ms, *ms2(s)]), "no header"),
    "unknown names": (table(["t", "n", "u", "v", "w"], lambda s: [s.ms, "a", *g(s)]), "not name"),
    "two places on the body": (
        table(["t", *axes("back_", "thigh_")], lambda s: [s.ms, *g(s), *g(s)[::-1]]),
        "several accelerometers",
    ),
    "two clocks of one name": (table("txyzt", lambda s: [s.ms, *g(s), 0]), "several columns"),
}


@pytest.mark.parametrize("case", WHOLE_FLAGS)
def test_the_flag_in_the_refusal_works(case, convert):
    content, cause = WHOLE_FLAGS[case]
    refusal = convert(content)
    assert cause in refusal
    check_walk(convert(content, *first_flag(refusal)), False)


# The refusal names a flag, and the user knows its value.
NAMED_FLAGS = {
    "no time": (table("xyz", g), "--rate 50"),
    "a counter": (table("txyz", lambda s: [s.ms // 20, *g(s)]), "--rate 50"),
    "a stuck clock": (table("txyz", lambda s: ["1.76E+18", *g(s)]), "--rate 50"),
    "a clock that is set": (
        table(NAMES, lambda s: [s.ms + 10**12 * (s.ms > 3000), *s.mg]),
        "--rate 50",
    ),
    "a clock that starts again": (table(NAMES, lambda s: [s.ms % 5000, *s.mg]), "--rate 50"),
    "an unknown clock": (table("kxyz", lambda s: [s.ms, *g(s)]), "--columns time=k"),
    "us under ms": (table(NAMES, lambda s: [s.ms * 1000, *s.mg]), "--units time=us"),
    "s under ms": (table(NAMES, lambda s: [s.ms / 1000, *s.mg]), "--units time=s"),
    "counts under no name": (
        table("tklm", lambda s: [s.ms, *(5 * mg for mg in s.mg)]),
        "--columns x=k,y=l,z=m --units accel=5000/g",
    ),
    "Pa under hPa": (
        table([*NAMES, "pressure_hpa"], lambda s: [s.ms, *s.mg, 101_300 + s.ms / 99]),
        "--units pressure=Pa",
    ),
    "an empty axis": (
        table([*NAMES, "spare"], lambda s: [s.ms, *s.mg[:2], "", s.mg[2]]),
        "--columns x=2,y=3,z=spare",
    ),
    "volts around an offset": (counts(0.33, 1.65), "--zero 1.65 --units accel=0.33/g"),
    "counts around an offset": (counts(4096, 32768), "--zero 32768 --units accel=4096/g"),
    "an offset for each axis": (
        table("txyz", lambda s: [s.ms, *(mg + 5000 + 99 * at for at, mg in enumerate(s.mg))]),
        "--zero 5000,5099,5198 --units accel=mg",
    ),
}


@pytest.mark.parametrize("case", NAMED_FLAGS)
def test_the_flag_that_the_refusal_names_works(case, convert):
    content, flags = NAMED_FLAGS[case]
    assert flags.split()[0] in convert(content)
    check_walk(convert(content, *flags.split()), False)


@pytest.mark.parametrize(("per_g", "zero"), [(102, 512), (64, 128), (410, 2048)])
def test_the_zero_and_scale_that_are_suggested_are_near(per_g, zero, convert):
    content = table("txyz", lambda s: [s.ms, *(zero + round(mg * per_g / 1000) for mg in s.mg)])
    refusal = convert(content)
    assert "offset" in refusal and "offset" in convert(content, f"--units=accel={per_g}/g")
    flags = re.search(r"--zero \S+ --units [^\s;]+", refusal)[0].split()
    found = [mg for row in samples_of(convert(content, *flags)) for mg in row]
    assert found == pytest.approx([mg for s in SAMPLES for mg in s.mg], abs=30)


def test_mg_that_only_look_like_an_offset(convert):
    content = table("txyz", lambda s: [s.ms, 570 + s.ms % 3, 580, 585])
    flag = re.search(r"no offset, give (.*)", convert(content))[1]
    assert samples_of(convert(content, *flag.split()))[0] == [570, 580, 585]


def sheet(scale=1):
    return [["t", *"xyz"], *([s.ms, *(scale * value for value in g(s))] for s in SAMPLES)]


LOGGER = sensor_logger_files(walk())
PHYPHOX = phyphox_files(walk())
TWO_DEVICES = [
    [s.ms + at, name, *g(s)] for s in SAMPLES for at, name in enumerate(["left", "right"])
]
# What is refused, the remedy's words, and the file once the user has done that.
NEW_FILES = {
    "magnitude": (
        table(["t", "Absolute acceleration"], lambda s: [s.ms, g(s)[1]]),
        "magnitude.*export x, y and z",
        CLEAN,
    ),
    "two axes": (table("txy", lambda s: [s.ms, *g(s)[:2]]), "only x and y.*record x, y", CLEAN),
    "gyroscope alone": (
        table(["t", *axes("gyro_")], lambda s: [s.ms, *dps(s)]),
        "a gyroscope.*accelerometer's file",
        CLEAN,
    ),
    "no gravity": ({"Accelerometer.csv": LOGGER["Accelerometer.csv"]}, "whole export", LOGGER),
    "gravity alone": ({"Gravity.csv": LOGGER["Gravity.csv"]}, "whole folder or zip", LOGGER),
    "damaged notes": (PHYPHOX | {"meta/time.csv": "?"}, "delete that file", PHYPHOX),
    "two files": ({"a.csv": CLEAN, "b.csv": CLEAN}, "name one of them", CLEAN),
    "two sheets": (
        workbook({"Ann": sheet(), "Bo": sheet()}),
        "save one of them",
        workbook({"Ann": sheet()}),
    ),
    "two devices": (
        as_text(["t", "Device name", *"xyz"], TWO_DEVICES),
        "keep one accelerometer's rows",
        as_text(["t", "Device name", *"xyz"], TWO_DEVICES[::2]),
    ),
    "sensors by number": (
        "t,kind,ax,ay,az\n"
        + lines(lambda s: f"{s.ms},1,{joined(ms2(s))}\n{s.ms + 3},4,{joined(rad_s(s))}"),
        "mixes the rows.*keep one",
        table(["t", "kind", *"xyz"], lambda s: [s.ms, 1, *ms2(s)]),
    ),
    "sensors by turns": (
        "t,x,y,z\n" + lines(lambda s: f"{s.ms},{joined(g(s))}\n{s.ms + 3},{joined(rad_s(s))}"),
        "take turns.*start each row with its sensor's name",
        lines(lambda s: f"accel,{s.ms},{joined(g(s))}\nmag,{s.ms + 3},{joined(rad_s(s))}"),
    ),
    "mixed units": (CLEAN.replace("ax_mg", "ax_g"), "give them all the same", CLEAN),
    "newest first": (
        as_text(NAMES, [[s.ms, *s.mg] for s in SAMPLES[::-1]]),
        "sort oldest first",
        CLEAN,
    ),
    "decimal commas": (
        counts(1).replace(".", ","),
        "semicolons",
        counts(1).replace(",", ";").replace(".", ","),
    ),
    "packed too well": (
        gzip.compress(CLEAN.encode() + (b" " * 9999 + b"\n") * 900),
        "unpack it first",
        CLEAN + (" " * 9999 + "\n") * 900,
    ),
    "damaged json": (
        dumps([{"t": s.ms, **xyz(g(s))} for s in SAMPLES]).replace('"t":100,', "t,"),
        "damaged in record 6; export it again",
        json.dumps([{"t": s.ms, **xyz(g(s))} for s in SAMPLES]),
    ),
}


@pytest.mark.parametrize("case", NEW_FILES)
def test_the_file_that_the_refusal_asks_for_works(case, convert):
    refused, words, mended = NEW_FILES[case]
    assert re.search(words, convert(refused))
    check_walk(convert(mended), False)


def test_a_workbook_without_the_extra(convert, monkeypatch):
    content = workbook({"Ann": sheet()})
    with monkeypatch.context() as without:
        without.setitem(sys.modules, "openpyxl", None)
        assert "-m pip install 'openpyxl>=" in convert(content)
    check_walk(convert(content), False)


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        (
            table(
                ["t", *axes("a", "g")], lambda s: [s.ms, *g(s), *(round(131 * v) for v in s.dps)]
            ),
            "--units gyro=131/dps",
        ),
        (
            table(
                ["t", *axes("a", "hip_gyro_", "knee_gyro_")], lambda s: [s.ms, *g(s), *s.dps * 2]
            ),
            "--columns gx=5,gy=6,gz=7",
        ),
    ],
)
def test_a_gyroscope_that_was_left_out_comes_back(content, flags, convert, caplog):
    check_walk(convert(content), False)
    assert "left out the gyroscope" in caplog.text and flags.split()[1] in caplog.text
    check_walk(convert(content, *flags.split()))


def test_convert_says_which_columns_and_units_it_took(convert, caplog):
    convert(table(["Zeit", *axes("acc", "w")], lambda s: [s.ms / 1000, *ms2(s), *dps(s)]))
    assert caplog.messages[-1] == (
        "took time from 'Zeit' in s; acceleration from 'accx', 'accy', 'accz' in m/s2; "
        "gyroscope from 'wx', 'wy', 'wz' in dps"
    )
