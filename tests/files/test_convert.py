import gzip
import os

import pytest

from motionhat.cli import main
from support.needs import run_motionhat
from support.recordings import HEADER, as_text, read, sensor_logger_files, walk, write, write_zip

ROWS = walk()
CLEAN = as_text(HEADER, ROWS)


@pytest.fixture
def source(tmp_path):
    return write(tmp_path / "walk.csv", CLEAN)


def convert(*arguments):
    return main(["convert", *map(str, arguments)])


def test_an_export_becomes_our_csv_with_notes_on_stderr(tmp_path):
    result = run_motionhat("convert", write_zip(tmp_path / "a.zip", sensor_logger_files(ROWS)))
    assert (result.returncode, result.stdout) == (0, CLEAN)
    assert "added gravity back" in result.stderr


def test_output_is_utf8_in_any_locale(source):
    ascii_only = {**os.environ, "PYTHONIOENCODING": "ascii"}
    result = run_motionhat("convert", source, "--label", "Gå", env=ascii_only, encoding="utf-8")
    assert result.stdout.endswith(",gå\n")


def test_what_is_written_reads_back_the_same(tmp_path):
    header = [*HEADER, "wx", "wy", "wz"]
    rows = [
        [row[0] * 0.83 + 9000 * (row[0] > 3000), *row[1:], 0.5, -1, row[1] / 99] for row in ROWS
    ]
    source = write(tmp_path / "uneven.csv", as_text(header, rows))
    assert convert(source, "-o", tmp_path / "new/out.csv.gz") == 0
    assert gzip.decompress((tmp_path / "new/out.csv.gz").read_bytes()).startswith(b"time_ms,")
    assert read(tmp_path / "new/out.csv.gz")[0] == read(source)[0]


def test_labels_by_span(source, tmp_path, caplog):
    spans = ["--label=Rowing@-1", "--label=bus@2-2.5", "--label=car@99-"]
    assert convert(source, *spans, "-o", tmp_path / "out.csv") == 0
    labels = [label for second in read(tmp_path / "out.csv")[0] for label in second.labels]
    assert labels[:150] == ["rowing"] * 50 + ["walking"] * 50 + ["bus"] * 25 + ["walking"] * 25
    assert "nothing is labelled car" in caplog.text


def test_flags_reach_the_reader(tmp_path, capsys):
    source = write(
        tmp_path / "raw.txt", as_text(None, [[2 * mg for mg in row[1:4]] for row in ROWS])
    )
    assert convert(source, "--columns=x=1,y=2,z=3", "--units=accel=2000/g", "--rate=50") == 0
    assert capsys.readouterr().out == as_text([*HEADER[:4], "label"], [[*r[:4], ""] for r in ROWS])


@pytest.mark.parametrize(
    "flag", ["--label=a@5-2", "--label=a@x", "--label=?", "--columns=x", "--rate=fast"]
)
def test_a_mistyped_flag_gets_one_line(flag, source, capsys):
    with pytest.raises(SystemExit):
        convert(source, flag)
    assert capsys.readouterr().err.count("\n") == 1


def test_nothing_is_lost_by_a_failure(source, tmp_path, capsys):
    broken = write(tmp_path / "joined.csv", as_text(HEADER, walk(60) + ROWS))
    assert convert(broken, "-o", source) == convert(source, "-o", source) == 1
    assert convert(source, "-o", tmp_path) == convert(source, "-o", source / "below") == 1
    assert capsys.readouterr().err.count("\n") == 4
    assert source.read_text() == CLEAN
    assert sorted(os.listdir(tmp_path)) == ["joined.csv", "walk.csv"]


@pytest.mark.parametrize("measured_s", [(0, 1, 2), (5, 6, 7), (0, 1, 3, 4, 7)])
def test_seconds_without_gyroscope_stay_empty(measured_s, tmp_path):
    header = [*HEADER, "gx_dps", "gy_dps", "gz_dps"]
    rows = [[*row, *([1.5, 0, -2] if row[0] // 1000 in measured_s else [""] * 3)] for row in ROWS]
    source, out = write(tmp_path / "in.csv", as_text(header, rows)), tmp_path / "out.csv"
    assert convert(source, "-o", out) == 0
    assert [line.split(",")[4:7] for line in out.read_text().splitlines()[1:]] == [
        ["1.5", "0.0", "-2.0"] if row[-1] else [""] * 3 for row in rows
    ]
    seconds, said = read(out)
    assert seconds == read(source)[0] and "seconds without gyroscope" in said
    assert [second.gyro_ddps is not None for second in seconds] == [
        at in measured_s for at in range(len(seconds))
    ]
