"""The built-in controllers and layers, by name."""

from collections.abc import Callable

from hydrail.controller.advice.driver import AdvisedDriver
from hydrail.controller.baselines.coasting import Coasting
from hydrail.controller.baselines.ecms import Ecms
from hydrail.controller.baselines.load_following import LoadFollowing
from hydrail.controller.baselines.open_loop import OpenLoop
from hydrail.controller.baselines.sequential import Sequential
from hydrail.controller.interface import Driver, EnergyManager, Strategy
from hydrail.controller.log import Log
from hydrail.controller.mpc.receding_horizon import RecedingHorizon
from hydrail.controller.onboard import Onboard
from hydrail.controller.rule.rule import Rule
from hydrail.scenarios.journey.journey import Journey

_STRATEGIES: dict[str, Callable[[Journey, Log], Strategy]] = {
    "mpc": RecedingHorizon,
    "rule": Rule,
    "sequential": Sequential,
    "open-loop": OpenLoop,
}
_DRIVERS: dict[str, Callable[[Journey], Driver]] = {"coasting": Coasting, "advised": AdvisedDriver}
_ENERGY_MANAGERS: dict[str, Callable[[Journey], EnergyManager]] = {"ecms": Ecms, "load-following": LoadFollowing}


def build_controller(
    journey: Journey,
    *,
    driver: Callable[[Journey], Driver] | None = None,
    energy_manager: Callable[[Journey], EnergyManager] | None = None,
    log: Log | None = None,
) -> Onboard:
    """The controller that the journey's settings name. Without a log, it records nothing.

    A `driver` or an `energy_manager` takes the place of the one in the settings. If that is a user's file, the caller
    must load it and pass it here.
    """
    settings = journey.settings
    if driver is None and settings.driver:
        driver = _DRIVERS[settings.driver]
    if energy_manager is None and settings.energy_manager:
        energy_manager = _ENERGY_MANAGERS[settings.energy_manager]
    return Onboard(journey, _STRATEGIES[settings.kind], log, driver, energy_manager)
