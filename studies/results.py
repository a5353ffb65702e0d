"""The result of any job, in memory and in a folder."""

import json
import math
import tomllib
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from scenarios.errors import InputError, suggest
from scenarios.saving import to_toml
from scenarios.scenario import Scenario
from scenarios.validation import validate
from studies.storage import Folder
from studies.tables import read_csv, text_columns, to_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 1
REPORT = "report.html"


@dataclass(frozen=True, repr=False)
class Result:
    """What a run, plan, comparison, study or tuning found. `result["trace"]` is the table stored as `trace.csv`."""

    kind: str
    """run, plan, compare, study or tune."""
    scenario: Scenario
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    scenarios: dict[str, Scenario] = field(default_factory=dict)
    """Scenarios that the job produced, such as a tuning's "best", by their file's name without `.toml`."""

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self.tables:
            raise KeyError(f"a {self.kind} has no table {name!r}; {suggest(name, self.tables)}")
        return self.tables[name]

    def __repr__(self) -> str:
        return f"<{self.kind} of {self.scenario.name!r} with the tables {', '.join(self.tables)}>"

    def figures(self) -> "dict[str, Figure]":
        """The report's figures by name, drawn with Matplotlib."""
        from studies.reports import figures

        return figures(self)

    def save(self, folder: str | PathLike[str], *, report: bool = True) -> None:
        """Write the summary, the tables, the scenarios and, unless told not to, the report."""
        contents = {"tables": {name: text_columns(table) for name, table in self.tables.items()}}
        head = {"format": FORMAT, "kind": self.kind}
        summary = head | self.summary | {"contents": contents | {"scenarios": list(self.scenarios)}}
        files = {f"{name}.csv": to_csv(table) for name, table in self.tables.items()}
        files |= {f"{name}.toml": to_toml(each) for name, each in {"scenario": self.scenario, **self.scenarios}.items()}
        files["summary.json"] = json.dumps(_plain(summary), indent=2, ensure_ascii=False) + "\n"
        target = Folder(Path(folder), self.kind)
        target.write(files, whole=True)
        if report:
            from studies.reports import render

            target.write({REPORT: render(self)})


def load_result(folder: str | PathLike[str]) -> Result:
    """The result that was saved in a folder."""
    path = Path(folder)
    try:
        summary = json.loads((path / "summary.json").read_bytes())
        if summary["format"] != FORMAT:
            raise InputError(f"{path}: these results have format {summary['format']}, not {FORMAT}; upgrade hydrail")
        contents = summary.pop("contents")
        tables = {name: read_csv(path / f"{name}.csv", text) for name, text in contents["tables"].items()}
        scenarios = {name: _scenario(path / f"{name}.toml") for name in contents["scenarios"]}
        return Result(summary.pop("kind"), _scenario(path / "scenario.toml"), summary, tables, scenarios)
    except InputError:
        raise
    except OSError as error:
        raise InputError(
            f"{error.filename}: {error.strerror}; give a folder that hydrail wrote its results to"
        ) from None
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path}: the stored results are damaged ({error!r}); run the job again") from None


def _scenario(path: Path) -> Scenario:
    return validate(tomllib.loads(path.read_text(encoding="utf-8")), str(path))


def _plain(value: Any) -> Any:
    """The value in JSON's own types, with null for what is not a finite number."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
