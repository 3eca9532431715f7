"""Small tables that people keep in a spreadsheet, such as an index or a list of places."""

import csv
from collections.abc import Callable, Iterable, Iterator

from motionhat.base.errors import MotionhatError

SURPLUS = "beyond the last column"


def read_rows(
    lines: Iterable[str], name: str, is_header: Callable[[list[str]], object]
) -> Iterator[tuple[int, dict[str, str]]]:
    """Each filled row under the header, with its line number. Nothing if there is no header.

    Column names are in lower case, cells are stripped, and a missing cell is "". What a row has
    in cells beyond the header's, as unquoted decimal commas cause, is under SURPLUS.
    """
    lines = iter(lines)
    try:
        # A spreadsheet saves with the separator of its locale, and may put titles above the header.
        for above, line in enumerate(lines, 1):  # noqa: B007
            delimiter = max(",;\t|", key=line.count)
            header = next(csv.reader([line.lower()], delimiter=delimiter, skipinitialspace=True))
            if is_header(names := [cell.strip() for cell in header]):
                break
        else:
            return
        rows = csv.DictReader(lines, names, SURPLUS, "", delimiter=delimiter, skipinitialspace=True)
        for cells in rows:
            cells[SURPLUS] = "".join(cells.get(SURPLUS, ""))
            row = {column: cell.strip() for column, cell in cells.items()}
            # Joined files repeat the header.
            if any(row.values()) and any(row[column].lower() != column for column in names):
                yield above + rows.line_num, row
    except csv.Error as error:
        raise MotionhatError(f"{name} is not a table ({error}); save it as CSV") from None
