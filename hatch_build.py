"""For an editable install, lay out links to this clone's folders in the shape of the installed package."""

import shutil
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SUBPACKAGES = ("scenarios", "plant", "controller", "studies")


class EditableLinks(BuildHookInterface):
    """Fills `build/editable`, which the install puts on the path. A new file directly in `api/` needs a reinstall."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version != "editable":
            return
        root = Path(self.root)
        editable = root / "build" / "editable"
        package = editable / "hydrail"
        shutil.rmtree(editable, ignore_errors=True)  # it holds only links, which are not followed
        package.mkdir(parents=True)
        for file in (root / "api").iterdir():
            if file.is_file():
                (package / file.name).symlink_to(file)
        for name in SUBPACKAGES:
            (package / name).symlink_to(root / name, target_is_directory=True)
