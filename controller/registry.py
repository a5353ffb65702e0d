"""The built-in controllers, by kind."""

from collections.abc import Callable

from hydrail.controller.interface import Log
from hydrail.controller.onboard import Onboard, Strategy
from hydrail.controller.strategies.mpc import RecedingHorizon
from hydrail.controller.strategies.rule import Rule
from hydrail.controller.strategies.sequential import OpenLoop, Sequential
from hydrail.scenarios.journey.journey import Journey

_STRATEGIES: dict[str, Callable[[Journey, Log], Strategy]] = {
    "mpc": RecedingHorizon,
    "rule": Rule,
    "sequential": Sequential,
    "open-loop": OpenLoop,
}


def builtin_controller(journey: Journey) -> Onboard:
    """The controller that the journey's settings name."""
    return Onboard(journey, _STRATEGIES[journey.settings.kind])
