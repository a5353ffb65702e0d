"""The built-in controllers, by kind."""

from collections.abc import Callable

from controller.baselines import OpenLoop, Sequential
from controller.interface import Log
from controller.mpc import RecedingHorizon
from controller.onboard import Onboard, Strategy
from controller.rule import Rule
from scenarios.journey import Journey

_STRATEGIES: dict[str, Callable[[Journey, Log], Strategy]] = {
    "mpc": RecedingHorizon,
    "rule": Rule,
    "sequential": Sequential,
    "open-loop": OpenLoop,
}


def builtin_controller(journey: Journey) -> Onboard:
    """The controller that the journey's settings name."""
    return Onboard(journey, _STRATEGIES[journey.settings.kind])
