"""What people do with a plant and a controller: run, plan, compare, study, tune and report."""

import importlib.util
import sys
from pathlib import Path


def _pin(package: str) -> None:
    """Import one of hydrail's packages from beside this one, even if the user has a `controller.py` or `plant.py`."""
    spec = importlib.util.spec_from_file_location(package, Path(__file__).parents[1] / package / "__init__.py")
    if package not in sys.modules and spec and spec.loader:
        sys.modules[package] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[package])


for _package in ("scenarios", "plant", "controller"):
    _pin(_package)
