"""Workbooks and JSON past their limits, and what the service leaves unloaded."""

import io
import json
import subprocess
import sys
import tracemalloc
import zipfile

import pytest

from motionhat.base.errors import MotionhatError
from support.layouts import workbook
from support.recordings import walk, write

ROWS = [row[:4] for row in walk()]


def stuffed(name, before, stuffing):
    """A workbook with more XML in one of its parts."""
    with (
        zipfile.ZipFile(io.BytesIO(workbook({"Walk": [list("txyz"), *ROWS]}))) as book,
        zipfile.ZipFile(content := io.BytesIO(), "w") as changed,
    ):
        for each in book.namelist():
            part = book.read(each)
            changed.writestr(
                each, part.replace(before, stuffing + before, 1) if each == name else part
            )
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "before"), [("xl/worksheets/sheet1.xml", b"</row>"), ("xl/styles.xml", b"</fonts>")]
)
def test_an_endless_row_or_list_of_styles(name, before, read_content):
    with pytest.raises(MotionhatError, match="4 MB in one row, or in its styles, the limit"):
        read_content(stuffed(name, before, b"<c/>" * 1_100_000))


def test_a_workbook_is_refused_at_its_first_row_that_is_too_wide(read_content):
    with pytest.raises(MotionhatError, match="over 1000 columns, the limit; save"):
        read_content(workbook({"Walk": [list("txyz"), [1] * 1001]}))


@pytest.mark.parametrize(("limit", "words"), [("WORKBOOK_BYTES", "GB"), ("SHARED_TEXTS", "texts")])
def test_a_workbook_that_is_too_large_in_all(limit, words, read_content, monkeypatch):
    monkeypatch.setattr(f"motionhat.recordings.containers.workbooks.MAX_{limit}", 99)
    with pytest.raises(MotionhatError, match=words):
        read_content(stuffed("xl/styles.xml", b"</fonts>", b"<si></si>" * 100))


@pytest.mark.parametrize("form", ["[{}[]]", '{{"rows":[{}[]]}}'])
@pytest.mark.parametrize("item", ["[],", "{},", "[1],"])
def test_json_items_without_data(form, item, read_content, monkeypatch):
    monkeypatch.setattr("motionhat.recordings.containers.parts.MAX_LINES_WITHOUT_DATA", 1000)
    with pytest.raises(MotionhatError, match="1,000 items in a row without data, the limit"):
        read_content(form.format(item * 2000))


def test_too_many_values_in_one_json_object(read_content, monkeypatch):
    monkeypatch.setattr("motionhat.recordings.containers.json_records.MAX_JSON_VALUES", 50_000)
    with pytest.raises(MotionhatError, match="50,000 values, the limit"):
        read_content('{"x":[' + "1," * 100_000 + "1]}")


def test_a_json_number_of_5000_digits(read_content):
    with pytest.raises(MotionhatError, match="thousands of digits"):
        read_content('[{"x":' + "9" * 5000 + "}]")


@pytest.mark.slow
def test_json_columns_take_a_few_times_their_size(tmp_path):
    from motionhat.recordings.containers.json_records import read_json
    from motionhat.recordings.files import File

    columns = {name: [at * 20.125 for at in range(20_000)] for name in "txyz"}
    path = write(tmp_path / "a.json", json.dumps(columns))
    tracemalloc.start()
    read_json(File(str(path)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * path.stat().st_size


@pytest.mark.slow
def test_the_service_runs_without_numpy():
    code = """
import sys
sys.modules["numpy"] = None
import math, motionhat
from motionhat.cli import main
from motionhat.cli.flags import source
from motionhat.sensors.simulated import SimulatedHardware
from motionhat.simulation import simulate
source.PiHardware = lambda config: SimulatedHardware(config, simulate([("walking", 15)]), math.inf)
motionhat.Hat, motionhat.Recognizer
sys.exit(main(["run"]))
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0 and "walking" in done.stdout, done.stderr
