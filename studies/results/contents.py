"""The result of any job, in memory and in a folder."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import pandas as pd

from hydrail.scenarios.errors import InputError, suggest
from hydrail.scenarios.files.load import anchor, code_names
from hydrail.scenarios.files.save import to_toml
from hydrail.scenarios.files.tables import Tables, parse_toml
from hydrail.scenarios.files.validation import validate
from hydrail.scenarios.reading import Origin, Reading, current_reading
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.results import migration, provenance
from hydrail.studies.results.code_copies import copies_of
from hydrail.studies.results.storage import SUMMARY, Folder, digest
from hydrail.studies.results.tables import read_csv, text_columns, to_csv

FORMAT = 2
REPORT = "report.html"

_KINDS = ("run", "plan", "compare", "replay", "study", "tune")
_PLAIN_NAME = re.compile(r"[^/\\:]+")  # any other could lead out of the folder
_CHANGED = "it was cut short or edited, or belongs to another result"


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
    made_by: dict[str, Any] | None = field(default_factory=provenance.made_by, compare=False)
    """The `command`, and the `versions` of hydrail and its solvers. Format 1 did not record them."""
    reading: Reading = field(default_factory=current_reading, compare=False)
    """The job's inputs: saving replaces none of them, and copies the code among them."""

    def __post_init__(self) -> None:
        self.summary.update(_native(self.summary))

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self.tables:
            raise KeyError(f"a {self.kind} has no table {name!r}; {suggest(name, self.tables)}")
        return self.tables[name]

    def __repr__(self) -> str:
        return f"<{self.kind} of {self.scenario.name!r} with the tables {', '.join(self.tables)}>"

    def files(self, folder: Folder) -> dict[str, bytes]:
        """The content of each file, by name, for storing in this folder."""
        scenarios = {"scenario": self.scenario, **self.scenarios}
        code = copies_of(self.reading, scenarios.values(), folder.is_free)
        files = {f"{name}.csv": to_csv(table).encode() for name, table in self.tables.items()}
        files |= {f"{name}.toml": to_toml(code.named_by(each)).encode() for name, each in scenarios.items()}
        summary = _without_nan({"format": FORMAT, "kind": self.kind} | self.summary | {"made_by": self.made_by})
        summary["contents"] = {
            "tables": {name: text_columns(table) for name, table in self.tables.items()},
            "scenarios": list(self.scenarios),
            "code": list(code.contents),
            "sha256": {name: digest(content) for name, content in files.items()},
        }
        summary["contents"]["seal"] = _seal(summary)
        return files | code.contents | {SUMMARY: (json.dumps(summary, indent=2, ensure_ascii=False) + "\n").encode()}

    @classmethod
    def read(cls, folder: Path) -> Self:
        """The result that was saved in a folder, in the present format."""
        with _opening(folder / SUMMARY) as content:
            summary = json.loads(content)
            if summary["format"] not in (1, FORMAT):
                raise InputError(f"{folder}: these results have format {summary['format']!r:.20}; upgrade hydrail")
            is_earlier = summary["format"] == 1
            if not is_earlier and summary["contents"].pop("seal") != _seal(summary):
                raise ValueError(_CHANGED)
            kind = summary.pop("kind")
            made_by = summary.pop("made_by", None)
            contents = summary.pop("contents")
            digests = migration.digests(folder, content) if is_earlier else dict(contents["sha256"])
            text_of = dict(contents["tables"])
            names = ["scenario", *contents["scenarios"]]
            if kind not in _KINDS or not all(map(_PLAIN_NAME.fullmatch, [*text_of, *names])):
                raise ValueError("it names a kind or a file that no result has")

        tables = {}
        for name, text in text_of.items():
            with _opening(folder / f"{name}.csv", digests) as content:
                tables[name] = read_csv(content, text)
        scenarios = {}
        for name in names:
            with _opening(file := folder / f"{name}.toml", digests) as content:
                scenarios[name] = _scenario(parse_toml(content.decode()), file)

        stored = migration.Stored(kind, scenarios.pop("scenario"), summary, tables)
        if is_earlier:
            with _opening(folder / SUMMARY):
                migration.migrate(stored)
            summary["format"] = FORMAT
        return cls(*stored, scenarios, made_by=made_by, reading=Reading())


@contextmanager
def _opening(file: Path, digests: Mapping[str, str] | None = None) -> Iterator[bytes]:
    """Yields a file's content, if it is what was written. A fault in making sense of it is put down to that file."""
    try:
        content = file.read_bytes()
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}; give a folder with all that hydrail wrote to it") from None
    try:
        unix = content.replace(b"\r\n", b"\n")  # git and some transfers change the ends of lines
        forms = (content, unix, unix.replace(b"\n", b"\r\n"))
        if digests and file.name in digests and digests[file.name] not in map(digest, forms):
            raise ValueError(_CHANGED)
        yield content
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{file} is damaged: {fault}; restore it, or run the job again") from None


def _seal(summary: dict[str, Any]) -> str:
    """A digest of the summary's values, whatever their layout in the file."""
    return digest(json.dumps(json.loads(json.dumps(summary)), sort_keys=True).encode())


def _scenario(tables: Tables, file: Path) -> Scenario:
    """A stored scenario. Only its file names its code, so `load` must allow that code before a job will run it."""
    scenario = validate(anchor(tables, file.parent), str(file))
    return scenario.with_origin(Origin(frozenset([file.absolute()]), unapproved=frozenset(code_names(scenario))))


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
