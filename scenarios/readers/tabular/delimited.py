"""Text with separators between its cells: CSV, TSV and their relatives."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.spelling import clean
from hydrail.scenarios.readers.tabular.sheet import LAST_ROW, Sheet, SheetRow

_SEPARATORS = ",;\t| "


def separators(text: str) -> str:
    """The separators to try: the one that a first line such as `sep=;` declares, or else all the usual ones."""
    declared = re.match(r'"?sep=([,;\t|: ])', text, re.IGNORECASE)
    return declared[1] if declared else _SEPARATORS


def split(text: str, separator: str, label: str, most_rows: int | None = None) -> Sheet:
    """The text as a sheet, or only its first rows."""
    if text.count("\n") > LAST_ROW:
        raise InputError(f"{label}: over {LAST_ROW:,} lines long; remove blank lines, and merge similar rows")
    sheet = Sheet(label, separator=separator)
    for row in islice(_rows(text, separator), most_rows):
        sheet.add(row)
    return sheet


def _rows(text: str, separator: str) -> Iterator[SheetRow]:
    padding = re.compile(rf'(?<=") +(?={re.escape(separator)}|$)')
    lines = (line.strip() if separator == " " else padding.sub("", line) for line in io.StringIO(text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    while True:
        number = reader.line_num + 1
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            yield SheetRow(number, [], "a quotation mark is unmatched, or a cell is far too long; correct the row")
        else:
            if cells:
                yield SheetRow(number, [clean(cell) for cell in cells])
