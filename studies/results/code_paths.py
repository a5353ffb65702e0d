"""Where a stored scenario looks for a user's code: by a path from its own folder, so that the two can move together."""

import os
from collections.abc import Callable
from pathlib import Path

from hydrail.scenarios.files.load import rename_code
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.spec.settings import ControllerSettings

UNSAVED = "unsaved.py"
"""The file under which a scenario names code from a script or a notebook, which cannot be loaded again."""


def seen_from(scenario: Scenario, folder: Path) -> Scenario:
    """The scenario as it is stored in this folder."""

    def relative(file: Path) -> str:
        try:  # links are followed first, because ".." leads out of a link's target, not out of the link
            return Path(os.path.relpath(file.parent.resolve() / file.name, folder.resolve())).as_posix()
        except ValueError:  # another drive, on Windows
            return str(file)

    return _renamed(scenario, relative)


def anchored(scenario: Scenario, folder: Path) -> Scenario:
    """A scenario that was stored in this folder, with absolute paths. Those that were stored so stay as they are."""
    return _renamed(scenario, lambda file: os.path.normpath(folder.resolve() / file))


def _renamed(scenario: Scenario, rename: Callable[[Path], str]) -> Scenario:
    def renamed(name: str) -> str:
        file, _, item = name.rpartition(":")
        return name if file == UNSAVED else f"{rename(Path(file))}:{item}"

    tables = rename_code({"controller": scenario.controller.model_dump()}, renamed)
    return scenario.model_copy(update={"controller": ControllerSettings(**tables["controller"])})
