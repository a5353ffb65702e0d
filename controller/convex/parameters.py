"""From a case, and a guess to linearise about, to the values of a problem's parameters."""

import numpy as np

from hydrail.controller.convex.algebra import Values, change
from hydrail.controller.convex.problem import Problem
from hydrail.controller.convex.term import Reference
from hydrail.controller.planning.case import Case, Linearisation
from hydrail.controller.planning.grid import Grid
from hydrail.scenarios.journey.curves import Array

_SLOWEST_GUESS = 0.1  # m²/s²; between halts, a guess of rest would give an interval no finite duration
_AT_REST = 0.3  # m²/s²; a slower start has its acceleration still to build up
_SHORTEST_M = 0.1


def parameter_values(problem: Problem, case: Case, guess: Linearisation) -> Values:
    """Every parameter's value for this case, in SI, beside the guess's `clock` and each interval's `length`."""
    reference = _reference(problem, case, guess)
    inputs = {"clock": reference.clock, "length": reference.length}
    for term in problem.terms:
        inputs |= term.values(reference)
    return inputs


def _reference(problem: Problem, case: Case, guess: Linearisation) -> Reference:
    """Drive the guess through the case: under its ceiling, from its start, and waiting out each dwell."""
    grid = case.grid
    length = change(grid.position)
    ceiling = np.maximum(grid.ceiling, problem.rest)
    z = np.minimum(np.maximum(guess.squared_speed, max(problem.rest, _SLOWEST_GUESS)), ceiling)
    z[0] = min(max(case.start.speed**2, problem.rest), ceiling[0])
    speed = np.sqrt(z)

    duration, by_entry_speed, by_exit_speed = problem.timing(length, speed)
    lag = _jerk_lag(problem.vehicle.max_jerk, grid, z, length)
    duration += lag
    min_duration = grid.min_durations()
    clock = np.zeros(len(z))
    duration.cumsum(out=clock[1:])
    for interval, halt in grid.dwells:
        wait = halt.earliest_departure - case.start.time - clock[interval]
        duration[interval] = max(min_duration[interval], wait)
        clock[interval + 1 :] += duration[interval]
    return Reference(
        case=case,
        guess=guess,
        length=length,
        squared_speed=z,
        speed=speed,
        duration=duration,
        min_duration=min_duration,
        clock=clock,
        by_entry_speed=by_entry_speed,
        by_exit_speed=by_exit_speed,
        lag=lag,
    )


def _jerk_lag(max_jerk: float, grid: Grid, z: Array, length: Array) -> Array | float:
    """An acceleration a that builds up from rest at the jerk j, or dies away into a halt, takes a/(2·j) longer."""
    if max_jerk == np.inf:
        return 0.0
    is_at_rest = grid.ceiling == 0
    is_at_rest[0] = z[0] <= _AT_REST
    touches_rest = (is_at_rest[:-1] | is_at_rest[1:]) & (length > 0)
    acceleration = abs(change(z)) / (2 * np.maximum(length, _SHORTEST_M))
    lag: Array = touches_rest * acceleration / (2 * max_jerk)
    return lag
