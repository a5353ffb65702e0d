"""What a plan with no plant knows: the forecast, or with hindsight the disturbances as they were drawn."""

from dataclasses import replace

import numpy as np

from hydrail.controller.convex.optimum import Foresight
from hydrail.plant.disturbances import Environment
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.resolve import Resolved
from hydrail.scenarios.journey.vehicle import Conditions


class Knowledge:
    """The journey to plan, with its long dwells, and what it will meet."""

    def __init__(self, resolved: Resolved, *, hindsight: bool) -> None:
        scenario = resolved.scenario if hindsight else resolved.scenario.model_copy(update={"disturbances": ()})
        self._hindsight = hindsight
        self.environment = environment = Environment(scenario, resolved.journey)
        first, *later = resolved.journey.calls
        held = [
            call._replace(depart=call.depart + extra, min_dwell=least + extra)
            for call, least, extra in zip(later, environment.least_dwell[1:], environment.extra_dwell[1:], strict=True)
        ]
        self.journey = replace(resolved.journey, calls=(first, *held))
        self.foresight = Foresight(
            outlook=self._outlook,
            temperature=scenario.initial.battery_temperature_c,
            restrictions=[restriction for _, restriction in environment.restrictions],
            signals=[(signal.position_m, signal.clears_s) for signal in environment.of_kind("signal")],
            wait=environment.extra_dwell[0],
        )

    def _outlook(self, position: Array) -> Conditions[Array]:
        """Hindsight knows the true rail. Any other plan goes by the forecast one."""
        conditions = self.environment.along(position)
        if self._hindsight:
            return conditions
        return conditions._replace(adhesion_factor=np.full(len(position), self.journey.adhesion_factor))
