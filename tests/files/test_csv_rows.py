import pytest

from motionhat.base.csv_rows import SURPLUS, read_rows
from motionhat.base.errors import MotionhatError


def rows(text):
    return list(read_rows(text.splitlines(True), "a.csv", lambda names: "person" in names))


@pytest.mark.parametrize("delimiter", [",", ";", "\t", "|", ", "])
def test_a_table_as_a_spreadsheet_saves_it(delimiter):
    text = 'Each person/s files\n\nFile,Person \na.csv,"Ann\nB"\n,\n\nfile,person\nb.csv\nc,d,e,\n'
    assert rows(text.replace(",", delimiter)) == [
        (5, {"file": "a.csv", "person": "Ann\nB", SURPLUS: ""}),
        (9, {"file": "b.csv", "person": "", SURPLUS: ""}),
        (10, {"file": "c", "person": "d", SURPLUS: "e"}),
    ]


def test_no_header_gives_no_rows():
    assert rows("") == rows("a,b\n1,2\n") == []


def test_an_endless_cell_is_refused():
    with pytest.raises(MotionhatError, match=r"a\.csv is not a table"):
        rows('person\n"' + "a\n" * 100_000)
