"""Fingerprints of everything that decides a batch's outcomes, so that those of two batches are never mixed."""

import ast
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from hydrail.scenarios.files.overrides import as_tables
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.studies.batch.jobs import digest
from hydrail.studies.user_code import Code

_PACKAGES = ("scenarios", "plant", "controller", "studies")
_ONLY_SHOW = {"reports", "cli"}  # folders whose code decides no outcome


def identity(scenario: Scenario, codes: Iterable[Code | None], options: Mapping[str, Any]) -> dict[str, str]:
    """A digest of each part, under the name by which a user is told that it has changed."""
    parts = {f"the scenario's {key}": table for key, table in as_tables(scenario).items()} | dict(options)
    parts["the code of your controller"] = [[code.text, _neighbours(code)] for code in codes if code]
    return {name: digest(part) for name, part in parts.items()} | {"hydrail's own code": source_digest()}


@cache
def source_digest() -> str:
    """Of the code that drives a journey. A version number would miss an edit to a built-in controller."""
    root = Path(__file__).parents[2]
    names = [file.relative_to(root) for package in _PACKAGES for file in (root / package).glob("**/*.py")]
    names = [name for name in names if name.stem.isidentifier() and _ONLY_SHOW.isdisjoint(name.parts)]
    return digest({name.as_posix(): (root / name).read_text(encoding="utf-8") for name in names})


def _neighbours(code: Code) -> dict[str, str]:
    """The text of the modules beside a controller's file that it imports, itself or through one another."""
    folder, found, unread = Path(code.file).parent, dict[str, str](), [code.text]
    while unread:
        for name in _imported(unread.pop()):
            for file in (folder / f"{name}.py", *(folder / name).glob("**/*.py")):
                if (key := file.relative_to(folder).as_posix()) not in found:
                    with suppress(OSError):
                        found[key] = file.read_text(encoding="utf-8", errors="replace")
                        unread.append(found[key])
    return found


def _imported(text: str) -> Iterator[str]:
    """The top-level names in a module's import statements."""
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module.partition(".")[0]
