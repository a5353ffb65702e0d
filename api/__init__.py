"""hydrail: a closed-loop simulator of a hydrogen fuel-cell and battery train.

This module is the whole public Python interface. Each name is imported when first used, so that the command line
answers at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hydrail.controller.interface import Split
    from hydrail.plant.signals import Command, Measurement, StackReading
    from hydrail.scenarios.errors import InputError, JourneyError
    from hydrail.scenarios.files.feeds import import_feed
    from hydrail.scenarios.files.load import load
    from hydrail.scenarios.journey.journey import Journey
    from hydrail.scenarios.spec.scenario import Scenario
    from hydrail.studies.brief import brief
    from hydrail.studies.cli import main
    from hydrail.studies.journeys.check import check
    from hydrail.studies.journeys.compare import compare
    from hydrail.studies.journeys.open_plant import Plant
    from hydrail.studies.journeys.plan import plan
    from hydrail.studies.journeys.retime import retime
    from hydrail.studies.journeys.run import make_controller, run
    from hydrail.studies.replay import replay
    from hydrail.studies.result import Result, load_result
    from hydrail.studies.robustness.studying import study
    from hydrail.studies.tuning.tuner import tune

__all__ = [
    "Command",
    "InputError",
    "Journey",
    "JourneyError",
    "Measurement",
    "Plant",
    "Result",
    "Scenario",
    "Split",
    "StackReading",
    "brief",
    "check",
    "compare",
    "import_feed",
    "load",
    "load_result",
    "main",
    "make_controller",
    "plan",
    "replay",
    "retime",
    "run",
    "study",
    "tune",
]

_HOMES = {
    "controller.interface": ("Split",),
    "plant.signals": ("Command", "Measurement", "StackReading"),
    "scenarios.errors": ("InputError", "JourneyError"),
    "scenarios.files.feeds": ("import_feed",),
    "scenarios.files.load": ("load",),
    "scenarios.journey.journey": ("Journey",),
    "scenarios.spec.scenario": ("Scenario",),
    "studies.journeys.check": ("check",),
    "studies.brief": ("brief",),
    "studies.cli": ("main",),
    "studies.journeys.compare": ("compare",),
    "studies.journeys.plan": ("plan",),
    "studies.replay": ("replay",),
    "studies.result": ("Result", "load_result"),
    "studies.journeys.retime": ("retime",),
    "studies.robustness.studying": ("study",),
    "studies.journeys.run": ("make_controller", "run"),
    "studies.journeys.open_plant": ("Plant",),
    "studies.tuning.tuner": ("tune",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
