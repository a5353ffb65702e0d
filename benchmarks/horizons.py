"""The horizon problems that one closed-loop run meets, kept so that other solvers can be given the same."""

from typing import NamedTuple
from unittest.mock import patch

import hydrail
from hydrail.controller.convex.parameters import parameter_values
from hydrail.controller.convex.planner import Planner
from hydrail.controller.planning.case import Case, Linearisation
from hydrail.controller.planning.plan import Plan


class Horizon(NamedTuple):
    planner: Planner
    case: Case
    guess: Linearisation
    inputs: dict
    previous: Plan
    plan: Plan


def recorded_horizons(scenario):
    """Run the scenario, and return each of its horizon solves."""
    solve, horizons, plans = Planner.solve, [], []

    def recording(planner, case, guess):
        outcome = solve(planner, case, guess)
        if not planner.effort.prices:
            inputs = parameter_values(planner.problem, case, guess)
            horizons.append(Horizon(planner, case, guess, inputs, plans[-1], outcome.plan))
        plans.append(outcome.plan)
        return outcome

    with patch.object(Planner, "solve", recording):
        hydrail.run(scenario)
    return horizons
