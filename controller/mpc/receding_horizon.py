"""The receding horizon: a short convex problem, priced at its end by the journey plan."""

import numpy as np

from hydrail.controller.convex.journey_planner import JourneyPlanner
from hydrail.controller.convex.planner import Effort, PlanAttempt, Planner
from hydrail.controller.log import Log
from hydrail.controller.mpc import replanning
from hydrail.controller.mpc.follower import PlanFollower
from hydrail.controller.mpc.replanning import Redo, Trigger, first_to_fire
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
NEAR_SHARE = 0.35  # at this share of the horizon, intervals are twice as long as at the train; tuned on the showcase


class RecedingHorizon(PlanFollower):
    """Re-solves the horizon from the estimated state, and the journey only when its prices have gone stale."""

    def __init__(self, journey: Journey, log: Log) -> None:
        super().__init__(journey, log)
        self._journey_planner = JourneyPlanner(journey)
        self._journey_triggers = tuple(each for each in replanning.TRIGGERS if each.redo is Redo.JOURNEY_PLAN)
        self._at_journey_plan: Snapshot | None = None
        self._planner = Planner(journey, EFFORT)
        problem = self._planner.problem
        self.grading = problem.grading
        log.fit_errors = problem.fit_errors
        self._intervals = journey.settings.horizon_intervals * problem.intervals_factor
        self._planner.solver(self._intervals)  # built now, so that no re-solve pays for it
        self._horizon: Plan | None = None
        """The last horizon, if it was solved against the present journey plan."""

    def plan_journey(self, snapshot: Snapshot, start: Start, trigger: Trigger) -> Trigger | None:
        afresh = trigger.redo is Redo.EVERYTHING
        reason: Trigger | None = trigger
        if self._at_journey_plan and not afresh:
            reason = first_to_fire(self._journey_triggers, self.watch, snapshot, self._at_journey_plan)
        if reason is None:
            return None
        planner = self._journey_planner
        case = planner.case(snapshot.beliefs, start, self.grid_builder(snapshot))
        if plan := planner.solve(snapshot.line_ahead, case, afresh=afresh).plan:
            self.priced_plan = plan
            self._horizon = None
        self.watch.journey_plan = planner.plan
        self._at_journey_plan = snapshot
        self.log.journey_plans += 1
        return reason

    def solve(self, snapshot: Snapshot, start: Start, trigger: Trigger) -> PlanAttempt:
        journey_plan = self._journey_planner.plan
        if journey_plan is None:
            return PlanAttempt(None, "no journey plan")
        settings = self.journey.settings
        grid = self._grid(snapshot, start, journey_plan)
        cap = snapshot.beliefs.temperature_cap
        goal = priced_by(journey_plan, grid, self.journey, cap, settings.terminal_weight)
        case = self._planner.case(grid, start, snapshot.conditions(), cap, settings.soc_margin, goal)
        attempt = self._planner.solve(case, self._linearisation(journey_plan, grid))
        self._horizon = attempt.plan
        return attempt

    def _grid(self, snapshot: Snapshot, start: Start, journey_plan: Plan) -> Grid:
        """The horizon ends on a node of the journey plan, where that has prices."""
        settings = self.journey.settings
        builder = self.grid_builder(snapshot)
        wanted = journey_plan.grid.node_at_or_after(start.position + settings.horizon_m)
        end = builder.reach(start, wanted, self._intervals, self.watch.latency * start.speed + PAST_HALT_M)
        return builder.grid(start, end, intervals=self._intervals, near=NEAR_SHARE * settings.horizon_m)

    def _linearisation(self, journey_plan: Plan, grid: Grid) -> Linearisation:
        """The journey plan, with the last horizon's finer speeds as far as they reach."""
        guess = self._planner.guess_from(journey_plan, grid)
        if last := self._horizon:
            known = grid.position.searchsorted(last.grid.position[-1])
            guess.squared_speed[:known] = np.interp(grid.position[:known], last.grid.position, last.squared_speed)
        return guess._replace(tightening=gates.TIGHTENING) if grid.gates else guess
