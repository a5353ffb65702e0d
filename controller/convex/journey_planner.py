"""The plan of the whole remaining journey, made on board from the estimates."""

from hydrail.controller.convex.planner import Effort, PlanAttempt, Planner
from hydrail.controller.estimation.beliefs import Beliefs
from hydrail.controller.planning import gates
from hydrail.controller.planning.case import Case
from hydrail.controller.planning.grid import Start
from hydrail.controller.planning.grid_builder import GridBuilder
from hydrail.controller.planning.line_ahead import LineAhead
from hydrail.controller.planning.plan import Plan
from hydrail.controller.planning.terminal_cost import priced_by, priorities
from hydrail.scenarios.journey.journey import Journey

# Its duals price every horizon, so it is solved more exactly than they are.
EFFORT = Effort(tolerance=1e-3, settled=2e-3, passes=5, prices=True, trial_intervals=800)
# The search that proposes a schedule of stacks sees neither swings nor cycling, so where they cost, more is tried.
EFFORT_FOR_COST = EFFORT._replace(trial_intervals=3_000)

NEAR_M = 10_000.0  # on a replan, intervals this far ahead are twice as long: they will be planned again
REPLAN_STEPS = 160  # a replan ends after this many steps, so that its cost does not grow with the line
OVERVIEW_STEPS = 800  # the first plan of a whole day has longer steps, or it would take most of the day's memory
LONGEST_STEP_M = 1_000.0  # on longer ones, a plan is late on legs that a train can keep
REPLAN_MULTIPLE = 8  # of intervals; replans then have few sizes, and a new size costs as much as its solve


class JourneyPlanner:
    """Keeps the newest journey plan, and starts each one from the last."""

    def __init__(self, journey: Journey) -> None:
        self.journey = journey
        self.planner = Planner(journey, EFFORT_FOR_COST if journey.settings.objective == "cost" else EFFORT)
        self.plan: Plan | None = None
        self._overview: Plan | None = None
        """The first plan, which reaches the journey's end, and prices a replan that does not."""

    def case(self, beliefs: Beliefs, start: Start, builder: GridBuilder) -> Case:
        """The problem of the remaining journey."""
        settings = self.journey.settings
        end = terminus = self.journey.calls[-1].position
        if self._overview:
            end = self._overview.grid.node_at_or_after(start.position + REPLAN_STEPS * settings.journey_step_m)
        if self.plan:
            grid = builder.grid(start, end, step=settings.journey_step_m, near=NEAR_M, multiple=REPLAN_MULTIPLE)
        else:
            coarse = min((end - start.position) / OVERVIEW_STEPS, LONGEST_STEP_M)
            grid = builder.grid(start, end, step=max(settings.journey_step_m, coarse))
        cap = beliefs.temperature_cap
        goal = priorities(self.journey.vehicle)
        if self._overview and end < terminus:
            priced = priced_by(self._overview, grid, self.journey, cap, weight=1.0)
            goal = priced._replace(late=goal.late, hot=goal.hot, drained=goal.drained)
        return self.planner.case(grid, start, beliefs.conditions(self.journey.vehicle), cap, settings.soc_margin, goal)

    def solve(self, line_ahead: LineAhead, case: Case, *, afresh: bool = False) -> PlanAttempt:
        """Solve it, from the last plan unless the line has changed."""
        if self.plan and not afresh and self.plan.grid.position[-1] >= case.grid.position[-1]:
            guess = self.planner.guess_from(self.plan, case.grid)
        else:
            guess = self.planner.first_guess(case, line_ahead.fastest.position, line_ahead.fastest.squared_speed)
        if case.grid.gates:
            slowed = gates.slowed_for_gates(case, guess.squared_speed)
            guess = guess._replace(squared_speed=slowed, tightening=gates.TIGHTENING)
        attempt = self.planner.solve(case, guess)
        self.plan = attempt.plan or self.plan
        self._overview = self._overview or attempt.plan
        return attempt
