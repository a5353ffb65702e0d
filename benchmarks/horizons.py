"""The horizon problems that one closed-loop run meets, kept so that other solvers can be given the same."""

from unittest.mock import patch

import sim_runner as hydrail
from controller.planner import Planner


def recorded_horizons(scenario):
    """Run the scenario. Return each horizon solve's planner, case and guess, the plan before it, and its own."""
    solve, records, plans = Planner.solve, [], []

    def recording(planner, case, guess):
        outcome = solve(planner, case, guess)
        if not planner.effort.prices:
            records.append((planner, case, guess, plans[-1], outcome.plan))
        plans.append(outcome.plan)
        return outcome

    with patch.object(Planner, "solve", recording):
        hydrail.run(scenario)
    return records
