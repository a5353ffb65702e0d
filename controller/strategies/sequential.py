"""The two baselines that solve: speed and split in turn, and one plan that is never revised."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from hydrail.controller.convex.case import TerminalCost
from hydrail.controller.interface import Log
from hydrail.controller.onboard import Situation
from hydrail.controller.planning.grid import Start
from hydrail.controller.planning.remaining_journey import JourneyPlanner
from hydrail.controller.planning.sequential_convex import PlanAttempt
from hydrail.controller.strategies.plan_follower import PlanFollower
from hydrail.scenarios.journey.curves import Curve
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Vehicle

_RESOLVES_A_PLAN = 5  # the sequential plan covers the whole journey, so it is revised this much less often
_SPEED_ROOM = 1.002  # on squared speed, so that the second problem has an interior


class OpenLoop(PlanFollower):
    """Drives the first journey plan to the end, by position."""

    def __init__(self, journey: Journey, log: Log) -> None:
        super().__init__(journey, log)
        self._planner = JourneyPlanner(journey)
        self.grading = self._planner.planner.problem.grading

    def is_due(self, situation: Situation) -> bool:
        return not self.log.solves

    def solve(self, situation: Situation, start: Start) -> PlanAttempt:
        return self._planner.solve(situation, self._planner.case(situation, start, self.grid_builder(situation)))


class Sequential(PlanFollower):
    """Plans the speed for least motor energy, and then the split and the cooling for that speed."""

    def __init__(self, journey: Journey, log: Log) -> None:
        super().__init__(journey, log)
        self.every *= _RESOLVES_A_PLAN
        self._speed = JourneyPlanner(replace(journey, vehicle=_with_ideal_sources(journey.vehicle)))
        self._split = JourneyPlanner(journey)
        self.grading = self._split.planner.problem.grading
        self._afresh = False

    def prepare(self, situation: Situation, start: Start, news: bool) -> None:
        self._afresh = news

    def solve(self, situation: Situation, start: Start) -> PlanAttempt:
        case = self._split.case(situation, start, self.grid_builder(situation))
        ideal = replace(case, stored=0.0, window=(-1e11, 1e11), temperature_cap=start.temperature + 100)
        ideal.conditions = case.conditions._replace(ambient=start.temperature)
        ideal.goal = case.goal._replace(short=1e-3, stored=TerminalCost(price=-2.0), heat=TerminalCost())
        first = self._speed.solve(situation, ideal, afresh=self._afresh)
        if first.plan is None:
            return first
        case.grid = replace(
            case.grid, ceiling=np.minimum(case.grid.ceiling, first.plan.squared_speed * _SPEED_ROOM + 0.01)
        )
        second = self._split.solve(situation, case, afresh=self._afresh)
        return second._replace(
            iterations=first.iterations + second.iterations, solver_seconds=first.solver_seconds + second.solver_seconds
        )


@lru_cache(maxsize=16)
def _with_ideal_sources(vehicle: Vehicle) -> Vehicle:
    """The same motor and power limits, fed without loss: then least hydrogen is least motor energy."""
    return replace(
        vehicle,
        fuel_cell_efficiency=Curve([0.0], [0.5]),
        fuel_cell_ramp=vehicle.fuel_cell_max,
        resistance=Curve([0.0], [1e-6]),
    )
