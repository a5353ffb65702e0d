"""A first guess for a plan that must lose time before a signal.

Being slow enough is not a convex demand: the relaxed problem would rather claim time that its speed does not account
for. So the solves start from a run that really takes that time, and such claims are dear from the first pass.
"""

import numpy as np

from hydrail.controller.planning.case import Case
from hydrail.controller.planning.line_ahead import EASY_SHARE
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.running_time import cruising_speed, durations

TIGHTENING = 64.0  # what two passes would raise it to; more would hold the plan too near its guess
MORE_PASSES = 3  # a late train pays much for speed at the signal, so that price may have to rise to its most
RESOLUTION_MPS = 3e-5  # of the search for that speed: a hundredth of a second in a crawl of minutes


def slowed_for_gates(case: Case, squared_speed: Array) -> Array:
    """These squared speeds at the grid's nodes, held down before each gate so that it is not reached early."""
    for node, opens in sorted(case.grid.gates):
        squared_speed = _slowed_for(case, squared_speed, node, opens)
    return squared_speed


def _slowed_for(case: Case, squared_speed: Array, node: int, opens: float) -> Array:
    position = case.grid.position
    easy = EASY_SHARE * case.journey.vehicle.deceleration  # the guess also speeds up at this rate
    slowing = case.start.speed**2 - 2 * easy * (position - position[0])
    speeding_up = 2 * easy * np.maximum(position - position[node], 0.0)

    def held_to(crawl: float) -> Array:
        held: Array = np.minimum(squared_speed, np.maximum(slowing, crawl**2 + speeding_up))
        return held

    fastest = float(np.sqrt(squared_speed.max()))
    return held_to(cruising_speed(lambda crawl: _time_at(case, held_to(crawl), node), opens, fastest, RESOLUTION_MPS))


def _time_at(case: Case, squared_speed: Array, node: int) -> float:
    """When a node is reached, with the waits at the halts before it."""
    steps = durations(case.grid.position[: node + 1], np.sqrt(squared_speed[: node + 1]))
    for interval, halt in case.grid.dwells:
        if interval < node:
            arrival = case.start.time + steps[:interval].sum()
            steps[interval] = max(halt.min_dwell, halt.earliest_departure - arrival, 0.0)
    return case.start.time + float(steps.sum())
