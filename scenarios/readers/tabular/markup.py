"""What openpyxl's streaming mode does not show of a sheet: merged cells, and formulas that were never calculated."""

import io
import re
from collections import defaultdict
from typing import NamedTuple

_WORTH_PARSING = re.compile(rb"<(?:\w+:)?(?:f|mergeCell)[\s>/]")
_STAND_INS = (None, "", "0")  # what a program that cannot calculate stores as a formula's result


class Markup(NamedTuple):
    """A sheet's merged areas, such as "A1:C1", and the row and column of each formula that has no true result."""

    merged: list[str]
    uncalculated: set[tuple[int, int]]


def read_markup(xml: bytes, is_stale: bool) -> Markup:
    """The markup of a sheet's XML.

    In a workbook that `is_stale`, a column whose formulas all give 0 or nothing was never calculated.
    """
    from defusedxml.ElementTree import iterparse  # type: ignore[import-untyped, unused-ignore]
    from openpyxl.utils.cell import coordinate_to_tuple

    markup = Markup(merged=[], uncalculated=set())
    if not _WORTH_PARSING.search(xml):
        return markup
    results: dict[int, dict[int, str | None]] = defaultdict(dict)  # by column and row
    row = 0
    for _, element in iterparse(io.BytesIO(xml)):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            markup.merged.append(element.get("ref"))
        if tag != "row":
            continue
        row = int(float(element.get("r", row + 1)))
        column = 0
        for cell in element:
            column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
            if cell.find("{*}f") is not None and cell.find("{*}is") is None:
                result = cell.findtext("{*}v")
                results[column][row] = result
                if result is None or (not result and cell.get("t") != "str"):  # only text can be empty
                    markup.uncalculated.add((row, column))
        element.clear()
    for column, by_row in results.items():
        if is_stale and all(result in _STAND_INS for result in by_row.values()):
            markup.uncalculated.update((row, column) for row in by_row)
    return markup
