"""The baseline with one plan that is never revised."""

from hydrail.controller.log import Log
from hydrail.controller.planning.grid import Start
from hydrail.controller.planning.remaining_journey import JourneyPlanner
from hydrail.controller.planning.sequential_convex import PlanAttempt
from hydrail.controller.situation import Situation
from hydrail.controller.strategies.plan_follower import PlanFollower
from hydrail.scenarios.journey.journey import Journey


class OpenLoop(PlanFollower):
    """Drives the first journey plan to the end, by position."""

    def __init__(self, journey: Journey, log: Log) -> None:
        super().__init__(journey, log)
        self._planner = JourneyPlanner(journey)
        self.grading = self._planner.planner.problem.grading

    def is_due(self, situation: Situation) -> bool:
        return self.last_start is None

    def solve(self, situation: Situation, start: Start) -> PlanAttempt:
        case = self._planner.case(situation.estimator, start, self.grid_builder(situation))
        attempt = self._planner.solve(situation.line_ahead, case)
        self.priced_plan = attempt.plan
        return attempt
