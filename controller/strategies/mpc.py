"""The receding horizon: a short convex problem, priced at its end by the journey plan."""

import numpy as np

from hydrail.controller.interface import Log
from hydrail.controller.onboard import Situation
from hydrail.controller.planning.grid import Start
from hydrail.controller.planning.plan import Plan
from hydrail.controller.planning.remaining_journey import JourneyPlanner
from hydrail.controller.planning.sequential_convex import Effort, PlanAttempt, Planner
from hydrail.controller.planning.terminal_cost import priced_by
from hydrail.controller.strategies.plan_follower import PlanFollower
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Conditions

EFFORT = Effort(tolerance=2e-4, settled=0.01, passes=3, prices=False)

_PAST_HALT_M = 100.0  # a halt nearer than this does not end the horizon
_NEAR_SHARE = 0.35  # at this share of the horizon, intervals are twice as long as at the train

# The journey is planned again when the horizon strays this far from it, or when a belief has moved this far.
_STRAY_S, _STRAY_SOC, _STRAY_K = 2.0, 0.015, 0.3
_DRIFT = {
    "mass": 0.03,
    "fuel_cell_max": 0.05,
    "cooling_max": 0.1,
    "adhesion_factor": 0.1,
    "brake_factor": 0.1,
    "resistance_factor": 0.15,
}
_DRIFT_DRAG, _DRIFT_LOAD = 0.003, 0.015  # as an acceleration at 25 m/s, and as a share of the fuel cell's power
_REPLAN_AFTER_S = 15.0
_GRACE_S = 1.5


class RecedingHorizon(PlanFollower):
    """Re-solves the horizon from the estimated state, and the journey only when its prices have gone stale."""

    def __init__(self, journey: Journey, log: Log) -> None:
        super().__init__(journey, log)
        self._journey_planner, self._planner = JourneyPlanner(journey), Planner(journey, EFFORT)
        problem = self._planner.problem
        self.grading, log.fit_errors = problem.grading, problem.fit_errors
        self._intervals = journey.settings.horizon_intervals * problem.intervals_factor
        self._planner.solver(self._intervals)
        self._horizon: Plan | None = None
        self._planned: tuple[float, Conditions[float]] | None = None

    def prepare(self, situation: Situation, start: Start, news: bool) -> None:
        """Plan the journey if that is due."""
        conditions, planner = situation.estimator.conditions(), self._journey_planner
        if news or not planner.plan or self._is_stale(planner.plan, start, conditions):
            case = planner.case(situation, start, self.grid_builder(situation), self._grace())
            if planner.solve(situation, case, afresh=news).plan:
                self._horizon = None
            self._planned = start.time, conditions
            self.log.journey_plans += 1

    def solve(self, situation: Situation, start: Start) -> PlanAttempt:
        longer, settings, planner = self._journey_planner.plan, self.journey.settings, self._planner
        if longer is None:
            return PlanAttempt(None, "no journey plan")
        grid_builder, nodes = self.grid_builder(situation), longer.grid.position
        wanted = nodes[min(int(nodes.searchsorted(start.position + settings.horizon_m)), len(nodes) - 1)]
        end = grid_builder.reach(start, float(wanted), self._intervals, settings.latency_s * start.speed + _PAST_HALT_M)
        grid = grid_builder.grid(start, end, intervals=self._intervals, near=_NEAR_SHARE * settings.horizon_m)
        cap = situation.estimator.temperature_cap()
        goal = priced_by(longer, grid, self.journey.vehicle, cap, settings.terminal_weight)
        case = planner.case(grid, start, situation.estimator.conditions(), cap, settings.soc_margin, goal)
        guess = planner.guess_from(longer, grid)
        if last := self._horizon:
            known = grid.position.searchsorted(last.grid.position[-1])
            guess.squared_speed[:known] = np.interp(grid.position[:known], last.grid.position, last.squared_speed)
        outcome = planner.solve(case, guess)
        self._horizon = outcome.plan
        return outcome

    def _is_stale(self, longer: Plan, start: Start, now: Conditions[float]) -> bool:
        assert self._planned is not None
        (planned_at, then), vehicle = self._planned, self.journey.vehicle
        if start.time < planned_at + _REPLAN_AFTER_S:
            return False
        drag = now.davis_a - then.davis_a + 25 * (now.davis_b - then.davis_b)
        if (
            abs(drag) > _DRIFT_DRAG * vehicle.mass
            or abs(now.auxiliary - then.auxiliary) > _DRIFT_LOAD * vehicle.fuel_cell_max
        ):
            return True
        if any(
            abs(getattr(now, key) - getattr(then, key)) > share * getattr(then, key) + 1e-9
            for key, share in _DRIFT.items()
        ):
            return True
        nodes, last = longer.grid.position, self._horizon
        if last is None or (
            nodes[-1] < self.journey.calls[-1].position and start.position > (nodes[0] + nodes[-1]) / 2
        ):
            return True
        leaves = start.time + max(start.standing.min_dwell, 0.0) if start.standing else start.time
        node, here = nodes.searchsorted([last.grid.position[-1], start.position + 5], "right") - 1
        return bool(
            (start.speed < 1 and leaves > longer.time[here] + _STRAY_S + 5)
            or abs(last.time[-1] - longer.time[node]) > _STRAY_S
            or abs(last.stored[-1] - longer.stored[node]) > _STRAY_SOC * vehicle.charge * vehicle.voltage(0.5)
            or last.temperature[-1] > longer.temperature[node] + _STRAY_K
        )

    def _grace(self) -> float:
        """The small lateness at the next stop that the horizon has already accepted."""
        if self._horizon:
            for interval, halt in self._horizon.grid.dwells:
                if interval and halt.stop is not None:
                    return min(max(float(self._horizon.time[interval]) - halt.due, 0.0), _GRACE_S)
        return 0.0
