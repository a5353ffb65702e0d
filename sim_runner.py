"""hydrail: a closed-loop simulator of a hydrogen fuel-cell and battery train.

This module is the command line and the whole public Python interface. Each name is imported when first used.
"""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from studies.cli import main

if TYPE_CHECKING:
    from plant.signals import Command, Measurement
    from scenarios.errors import InputError, JourneyError
    from scenarios.journey import Journey
    from scenarios.loading import load
    from scenarios.scenario import Scenario
    from studies.checking import check
    from studies.comparing import compare
    from studies.planning import plan
    from studies.results import Result, load_result
    from studies.robustness.studying import study
    from studies.running import run
    from studies.tuning.tuner import tune

__all__ = [
    "Command",
    "InputError",
    "Journey",
    "JourneyError",
    "Measurement",
    "Result",
    "Scenario",
    "check",
    "compare",
    "load",
    "load_result",
    "main",
    "plan",
    "run",
    "study",
    "tune",
]

_HOMES = {
    "plant.signals": ("Command", "Measurement"),
    "scenarios.errors": ("InputError", "JourneyError"),
    "scenarios.journey": ("Journey",),
    "scenarios.loading": ("load",),
    "scenarios.scenario": ("Scenario",),
    "studies.checking": ("check",),
    "studies.comparing": ("compare",),
    "studies.planning": ("plan",),
    "studies.results": ("Result", "load_result"),
    "studies.robustness.studying": ("study",),
    "studies.running": ("run",),
    "studies.tuning.tuner": ("tune",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


if __name__ == "__main__":
    sys.exit(main())
