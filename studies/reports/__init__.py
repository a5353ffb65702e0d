"""Reports of results: one page for a browser, and its figures for print.

`pages` says what a result shows, in the terms of `page` and `chart`. `document` and `interactive` turn that into HTML
with Plotly, and `printed` into Matplotlib figures. Each library is imported only when it is used.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from hydrail.scenarios.errors import InputError, suggest
from hydrail.studies.reports.pages import describe
from hydrail.studies.results.contents import ResultData

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")


def render(result: ResultData) -> str:
    """The text of `report.html`, which needs no other file and no network."""
    from hydrail.studies.reports.document import write

    return write(describe(result))


def figures(result: ResultData) -> "dict[str, Figure]":
    """The report's charts by name. They belong to the caller: pyplot does not know them."""
    from hydrail.studies.reports.printed import draw

    sections = describe(result).sections
    return {chart.name: draw(chart, section.ruler) for section in sections for chart in section.charts}


def export(result: ResultData, formats: Sequence[str]) -> dict[str, bytes]:
    """Every figure in each of these formats, by file name, such as `figures/journey.png`."""
    for form in formats:
        if form not in FORMATS:
            raise InputError(f"figures cannot be exported as {form!r}; {suggest(form, FORMATS)}")
    if not formats:
        return {}
    from hydrail.studies.reports.printed import save

    drawn = figures(result)
    return {f"figures/{name}.{form}": save(figure, form) for name, figure in drawn.items() for form in formats}
