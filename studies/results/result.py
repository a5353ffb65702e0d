"""The result of any job, in memory and in a folder."""

import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import pandas as pd

from hydrail.scenarios.errors import InputError, suggest
from hydrail.scenarios.files.save import to_toml
from hydrail.scenarios.files.validation import validate
from hydrail.scenarios.readers import parse_toml
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.results import code_paths
from hydrail.studies.results.migration import Stored, migrate
from hydrail.studies.results.tables import read_csv, text_columns, to_csv

FORMAT = 2
REPORT = "report.html"


@dataclass(frozen=True, repr=False)
class ResultData:
    """A result's summary, tables and scenarios: all that is stored, and all that a report is made from."""

    kind: str
    """run, plan, compare, replay, study or tune."""
    scenario: Scenario
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    scenarios: dict[str, Scenario] = field(default_factory=dict)
    """Scenarios that the job produced, such as a tuning's "best", by their file's name without `.toml`."""

    def __post_init__(self) -> None:
        self.summary.update(_native(self.summary))

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self.tables:
            raise KeyError(f"a {self.kind} has no table {name!r}; {suggest(name, self.tables)}")
        return self.tables[name]

    def __repr__(self) -> str:
        return f"<{self.kind} of {self.scenario.name!r} with the tables {', '.join(self.tables)}>"

    def files(self, folder: Path) -> dict[str, str]:
        """The text of each file, by name, for storing in this folder."""
        contents = {"tables": {name: text_columns(table) for name, table in self.tables.items()}}
        head = {"format": FORMAT, "kind": self.kind}
        summary = head | self.summary | {"contents": contents | {"scenarios": list(self.scenarios)}}
        files = {f"{name}.csv": to_csv(table) for name, table in self.tables.items()}
        for name, scenario in {"scenario": self.scenario, **self.scenarios}.items():
            files[f"{name}.toml"] = to_toml(code_paths.seen_from(scenario, folder))
        files["summary.json"] = json.dumps(_without_nan(summary), indent=2, ensure_ascii=False) + "\n"
        return files

    @classmethod
    def read(cls, path: Path) -> Self:
        """The result that was saved in a folder."""
        try:
            summary = json.loads((path / "summary.json").read_bytes())
            if summary["format"] not in (1, FORMAT):
                raise InputError(f"{path}: the results have format {summary['format']}, not {FORMAT}; upgrade hydrail")
            contents = summary.pop("contents")
            tables = {name: read_csv(path / f"{name}.csv", text) for name, text in contents["tables"].items()}
            scenarios = {name: _scenario(path / f"{name}.toml") for name in contents["scenarios"]}
            stored = Stored(summary.pop("kind"), _scenario(path / "scenario.toml"), summary, tables)
            if summary["format"] == 1:
                migrate(stored)
                summary["format"] = FORMAT
            return cls(*stored, scenarios)
        except InputError:
            raise
        except OSError as error:
            raise InputError(
                f"{error.filename}: {error.strerror}; give a folder that hydrail wrote its results to"
            ) from None
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(f"{path}: the stored results are damaged ({error!r}); run the job again") from None


def _scenario(path: Path) -> Scenario:
    scenario = validate(parse_toml(path.read_text(encoding="utf-8")), str(path))
    return code_paths.anchored(scenario, path.parent)


def _native(value: Any) -> Any:
    """The value with Python's own numbers in place of NumPy's, so that `json.dumps` takes any summary."""
    if isinstance(value, dict):
        return {key: _native(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_native(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _without_nan(value: Any) -> Any:
    """The value with null for what is not a finite number."""
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
