"""The copy of a user's code that a result holds, so that its folder runs wherever it is taken."""

import ast
import itertools
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from hydrail.scenarios.files.load import code_names, rename_code
from hydrail.scenarios.files.overrides import as_tables
from hydrail.scenarios.files.validation import validate
from hydrail.scenarios.readers.files import is_file, read_bytes
from hydrail.scenarios.reading import Reading
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.spec.settings import UNSAVED


class Copies(NamedTuple):
    """Each copy has a name, which is its path from the result's folder."""

    contents: dict[str, bytes]
    """By name."""
    names: dict[Path, str]
    """By the file that was copied."""

    def named_by(self, scenario: Scenario) -> Scenario:
        """The scenario with the copies in place of the files that it names."""

        def renamed(name: str) -> str:
            file, _, item = name.rpartition(":")
            return f"{self.names.get(Path(file), file)}:{item}"

        if not code_names(scenario):
            return scenario
        return validate(rename_code(as_tables(scenario), renamed), scenario.name)


def keep(name: str, reading: Reading) -> None:
    """Keep the code behind a "file.py:Name" as it is at this moment, since it may be edited while the job runs."""
    file = Path(name.rpartition(":")[0])
    if file not in reading.code and str(file) != UNSAVED and is_file(file):
        source = read_bytes(file)
        reading.code[file] = imported_from(file.parent, source) | {file.name: source}


def copies_of(reading: Reading, scenarios: Iterable[Scenario], is_free: Callable[[str, list[str]], bool]) -> Copies:
    """The code that a job read, and any more that its scenarios name.

    Files that lay together stay together, in `code`, `code-2` and so on. `is_free` says whether such a folder may
    take these files.
    """
    for scenario in scenarios:
        for name in code_names(scenario):
            keep(name, reading)
    copies = Copies({}, {})
    folders = itertools.chain(["code"], (f"code-{number}" for number in itertools.count(2)))
    for home in dict.fromkeys(file.parent for file in reading.code):
        files = [file for file in reading.code if file.parent == home]
        modules = {name: content for file in files for name, content in reading.code[file].items()}
        folder = next(each for each in folders if is_free(each, list(modules)))
        copies.contents.update({f"{folder}/{name}": content for name, content in modules.items()})
        copies.names.update({file: f"{folder}/{file.name}" for file in files})
    return copies


def imported_from(folder: Path, source: bytes) -> dict[str, bytes]:
    """The modules in a folder that some code imports, itself or through one another, by their paths there."""
    found: dict[str, bytes] = {}
    unread = list(_imported(source, package=()))
    while unread:
        for module in _files_behind(unread.pop()):
            if module.as_posix() not in found and is_file(folder / module):
                content = read_bytes(folder / module)
                found[module.as_posix()] = content
                unread += _imported(content, package=module.parent.parts)
    return found


def _imported(source: bytes, package: tuple[str, ...]) -> Iterator[list[str]]:
    """The parts of each dotted name that a module's import statements may stand for."""
    with suppress(SyntaxError, ValueError):  # running the file reports that
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                start = package[: len(package) + 1 - node.level] if node.level else ()
                module = node.module.split(".") if node.module else []
                yield from ([*start, *module, alias.name] for alias in node.names)


def _files_behind(parts: list[str]) -> Iterator[Path]:
    """Importing a.b runs a and then a.b, each of which is a module or a package."""
    for count in range(1, len(parts) + 1):
        place = Path(*parts[:count])
        yield place.with_suffix(".py")
        yield place / "__init__.py"
