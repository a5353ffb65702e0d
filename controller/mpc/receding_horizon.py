"""The receding horizon: a short convex problem, priced at its end by the journey plan."""

import numpy as np

from hydrail.controller.convex.journey_planner import JourneyPlanner
from hydrail.controller.convex.planner import Effort, PlanAttempt, Planner
from hydrail.controller.log import Log
from hydrail.controller.mpc.follower import PlanFollower
from hydrail.controller.mpc.replanning import ReplanPolicy
from hydrail.controller.planning import gates
from hydrail.controller.planning.case import Linearisation
from hydrail.controller.planning.grid import Grid, Start
from hydrail.controller.planning.plan import Plan
from hydrail.controller.planning.terminal_cost import priced_by
from hydrail.controller.snapshot import Snapshot
from hydrail.scenarios.journey.journey import Journey

# Only a horizon's first tenth is driven, so a rough solve loses nothing that can be measured.
EFFORT = Effort(tolerance=2e-4, settled=0.01, passes=3, prices=False)

PAST_HALT_M = 100.0  # a halt nearer than this does not end the horizon, which would leave it next to no length
MOST_SHIFT_M = 200.0  # that a mark is taken to have moved; half of the usual step of a journey plan
NEAR_SHARE = 0.35  # at this share of the horizon, intervals are twice as long as at the train; tuned on the showcase
MOST_GRACE_S = 1.5  # lateness that a journey plan accepts from the horizon, since its coarse grid cannot win it back


class RecedingHorizon(PlanFollower):
    """Re-solves the horizon from the estimated state, and the journey only when its prices have gone stale."""

    def __init__(self, journey: Journey, log: Log) -> None:
        super().__init__(journey, log)
        self._journey_planner = JourneyPlanner(journey)
        self._policy = ReplanPolicy(journey)
        self._planner = Planner(journey, EFFORT)
        problem = self._planner.problem
        self.grading = problem.grading
        log.fit_errors = problem.fit_errors
        self._intervals = journey.settings.horizon_intervals * problem.intervals_factor
        self._planner.solver(self._intervals)  # built now, so that no re-solve pays for it
        self._horizon: Plan | None = None
        """The last horizon, if it was solved against the present journey plan."""

    def prepare(self, snapshot: Snapshot, start: Start, news: bool) -> None:
        """Plan the journey if that is due."""
        conditions = snapshot.estimator.conditions()
        planner = self._journey_planner
        if planner.plan and not news and not self._policy.is_stale(planner.plan, self._horizon, start, conditions):
            return
        case = planner.case(snapshot.estimator, start, self.grid_builder(snapshot), self._grace())
        if planner.solve(snapshot.line_ahead, case, afresh=news).plan:
            self._horizon = None
        self.priced_plan = planner.plan
        self._policy.planned(start.time, conditions)
        self.log.journey_plans += 1

    def solve(self, snapshot: Snapshot, start: Start) -> PlanAttempt:
        longer = self._journey_planner.plan
        if longer is None:
            return PlanAttempt(None, "no journey plan")
        settings = self.journey.settings
        grid = self._grid(snapshot, start, longer)
        cap = snapshot.estimator.temperature_cap()
        goal = priced_by(longer, grid, self.journey, cap, settings.terminal_weight)
        case = self._planner.case(grid, start, snapshot.estimator.conditions(), cap, settings.soc_margin, goal)
        attempt = self._planner.solve(case, self._linearisation(longer, grid))
        self._horizon = attempt.plan
        return attempt

    def _grid(self, snapshot: Snapshot, start: Start, longer: Plan) -> Grid:
        """The horizon ends on a node of the journey plan, where that has prices."""
        settings = self.journey.settings
        builder = self.grid_builder(snapshot)
        wanted = longer.grid.node_at_or_after(start.position + settings.horizon_m)
        end = builder.reach(start, wanted, self._intervals, self.latency * start.speed + PAST_HALT_M)
        # A mark that cuts it short may have moved since the journey was planned, as the train's mass was learnt.
        nearest = float(longer.grid.position[longer.grid.nearest_node(end)])
        if abs(nearest - end) < MOST_SHIFT_M and nearest > start.position + PAST_HALT_M:
            end = nearest
        return builder.grid(start, end, intervals=self._intervals, near=NEAR_SHARE * settings.horizon_m)

    def _linearisation(self, longer: Plan, grid: Grid) -> Linearisation:
        """The journey plan, with the last horizon's finer speeds as far as they reach."""
        guess = self._planner.guess_from(longer, grid)
        if last := self._horizon:
            known = grid.position.searchsorted(last.grid.position[-1])
            guess.squared_speed[:known] = np.interp(grid.position[:known], last.grid.position, last.squared_speed)
        return guess._replace(tightening=gates.TIGHTENING) if grid.gates else guess

    def _grace(self) -> float:
        """The small lateness at the next stop that the horizon has already accepted."""
        if self._horizon:
            for interval, halt in self._horizon.grid.dwells:
                if interval and halt.stop is not None:
                    late = float(self._horizon.time[interval]) - halt.due
                    return min(max(late, 0.0), MOST_GRACE_S)
        return 0.0
