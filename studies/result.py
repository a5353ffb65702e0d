"""The result that users hold: what a job found, together with its report."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from hydrail.studies.results.contents import REPORT, ResultData
from hydrail.studies.results.storage import Folder

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result(ResultData):
    """What a run, plan, comparison, study or tuning found. `result["trace"]` is the table stored as `trace.csv`."""

    def figures(self) -> "dict[str, Figure]":
        """The report's figures by name, drawn with Matplotlib."""
        from hydrail.studies.reports import figures

        return figures(self)

    def save(self, folder: str | PathLike[str], *, report: bool = True) -> None:
        """Write the summary, the tables, the scenarios, the user's code and, unless told not to, the report."""
        target = Folder(Path(folder), self.kind, self.reading)
        files = self.files(target)
        try:
            if report:
                from hydrail.studies.reports import render

                files[REPORT] = render(self).encode()
        finally:  # a fault in drawing loses no result
            target.write(files, whole=True)


def load_result(folder: str | PathLike[str]) -> Result:
    """The result that was saved in a folder. None of its code is run."""
    return Result.read(Path(folder))
