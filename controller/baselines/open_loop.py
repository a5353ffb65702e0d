"""The baseline with one plan that is never revised."""

from hydrail.controller.convex.journey_planner import JourneyPlanner
from hydrail.controller.convex.planner import PlanAttempt
from hydrail.controller.log import Log
from hydrail.controller.mpc.follower import PlanFollower
from hydrail.controller.mpc.replanning import Trigger
from hydrail.controller.planning.grid import Start
from hydrail.controller.snapshot import Snapshot
from hydrail.scenarios.journey.journey import Journey


class OpenLoop(PlanFollower):
    """Drives the first journey plan to the end, by position."""

    def __init__(self, journey: Journey, log: Log) -> None:
        super().__init__(journey, log)
        self._planner = JourneyPlanner(journey)
        self.grading = self._planner.planner.problem.grading
        self.triggers = ()

    def solve(self, snapshot: Snapshot, start: Start, trigger: Trigger) -> PlanAttempt:
        case = self._planner.case(snapshot.beliefs, start, self.grid_builder(snapshot))
        attempt = self._planner.solve(snapshot.line_ahead, case)
        self.priced_plan = attempt.plan
        return attempt
