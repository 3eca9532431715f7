import pytest

from motionhat.base.csv_rows import SURPLUS, read_rows


def rows(text):
    return list(read_rows(text.splitlines(True), lambda names: "person" in names))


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


@pytest.mark.parametrize(
    ("line", "person"),
    [
        ('a,"Ann,1', "Ann"),
        ("a,\"Ann',1", "Ann'"),
        ('a,"Ann, "B"",1', 'Ann, "B"'),
        ('a,"A "B" C",1', 'A "B" C'),
        ('a,Ann 5",1', 'Ann 5"'),
        ('a,"A ""B""",1', 'A "B"'),
    ],
)
def test_a_stray_quotation_mark_harms_no_other_cell_or_row(line, person):
    found = rows(f'file,person,fold\n{line}\nb,"Bob,2\nc,"Cy",3\n')
    assert [(row["person"], row["fold"]) for _, row in found] == [
        (person, "1"),
        ("Bob", "2"),
        ("Cy", "3"),
    ]
