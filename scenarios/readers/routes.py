"""Choosing the reader for a route file."""

from pathlib import Path
from typing import Any

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.documents import looks_like_document, read_document
from hydrail.scenarios.readers.files import read_bytes, read_text
from hydrail.scenarios.readers.formats import route_table, running_path, ttobench
from hydrail.scenarios.readers.tabular.workbook import is_workbook


def read_route(path: Path) -> dict[str, Any]:
    """The keys of `[route]` under "route", and the stops under "stops"; positions count from 0 along the journey."""
    suffix = path.suffix.lower()
    if suffix == ".toml":
        raise InputError(f"{path}: a TOML file is a scenario, not a route; give it as the scenario, or as its base")
    if is_workbook(read_bytes(path)) or not (
        suffix in (".json", ".yaml", ".yml") or looks_like_document(read_text(path))
    ):
        return route_table.read(path)
    root = read_document(path)
    if isinstance(root.value, dict):
        if root.get("paths") or root.get("path"):
            return running_path.read(root)
        if root.get("stops") or root.get("speed limits"):
            return ttobench.read(root)
    raise root.error("not a route; give a TTOBench track (with 'stops') or a railtoolkit running path (with 'paths')")
