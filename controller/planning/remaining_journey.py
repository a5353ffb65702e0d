"""The plan of the whole remaining journey, made on board from the estimates."""

import numpy as np

from hydrail.controller.convex.case import Case
from hydrail.controller.onboard import Situation
from hydrail.controller.planning.grid import Grid, GridBuilder, Start
from hydrail.controller.planning.plan import Plan
from hydrail.controller.planning.sequential_convex import Effort, PlanAttempt, Planner
from hydrail.controller.planning.terminal_cost import priced_by, priorities
from hydrail.scenarios.journey.journey import Journey

EFFORT = Effort(tolerance=1e-5, settled=2e-3, passes=5, prices=True)

_NEAR_M = 10_000.0  # on a replan, intervals this far ahead are twice as long
_REPLAN_STEPS = 160  # a replan of a very long journey ends after this many steps, at the first plan's prices


class JourneyPlanner:
    """Keeps the newest journey plan, and starts each one from the last."""

    def __init__(self, journey: Journey) -> None:
        self.journey = journey
        self.planner = Planner(journey, EFFORT)
        self.plan: Plan | None = None
        self._overview: Plan | None = None

    def case(self, situation: Situation, start: Start, grid_builder: GridBuilder, grace: float = 0.0) -> Case:
        """The problem of the remaining journey. The next stop may be reached `grace` seconds late."""
        settings, vehicle = self.journey.settings, self.journey.vehicle
        step, end = settings.journey_step_m, self.journey.calls[-1].position
        if self._overview:
            nodes = self._overview.grid.position
            end = float(nodes[min(int(nodes.searchsorted(start.position + _REPLAN_STEPS * step)), len(nodes) - 1)])
        grid = grid_builder.grid(start, end, step=step, near=_NEAR_M if self.plan else np.inf)
        _allow(grid, grace)
        cap, goal = situation.estimator.temperature_cap(), priorities(vehicle)
        if self._overview and end < self.journey.calls[-1].position:
            priced = priced_by(self._overview, grid, vehicle, cap, 1.0)
            goal = priced._replace(late=goal.late, hot=goal.hot, drained=goal.drained)
        return self.planner.case(grid, start, situation.estimator.conditions(), cap, settings.soc_margin, goal)

    def solve(self, situation: Situation, case: Case, *, afresh: bool = False) -> PlanAttempt:
        """Solve it, from the last plan unless the line has changed."""
        fastest, planner = situation.line_ahead.fastest, self.planner
        if self.plan and not afresh and self.plan.grid.position[-1] >= case.grid.position[-1]:
            guess = planner.guess_from(self.plan, case.grid)
        else:
            guess = planner.first_guess(case, fastest.position, fastest.squared_speed)
        outcome = planner.solve(case, guess)
        self.plan = outcome.plan or self.plan
        self._overview = self._overview or outcome.plan
        return outcome


def _allow(grid: Grid, grace: float) -> None:
    for number, (interval, halt) in enumerate(grid.dwells):
        if interval and halt.stop is not None:
            grid.dwells[number] = (
                interval,
                halt._replace(due=halt.due + grace, latest_departure=halt.latest_departure + grace),
            )
            return
