"""The whole-journey optimum, with no plant: under nominal conditions, or under known ones for hindsight."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hydrail.controller.planning.battery_energy import BatteryEnergy
from hydrail.controller.planning.grid import GridBuilder, Start
from hydrail.controller.planning.line_ahead import LineAhead, Margins, stop_halt
from hydrail.controller.planning.plan import Plan
from hydrail.controller.planning.sequential_convex import Effort, Planner
from hydrail.controller.planning.terminal_cost import priorities
from hydrail.plant.signals import Restriction
from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError, JourneyError
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.running_time import Outlook

EXACT = Effort(tolerance=1e-6, settled=2e-5, passes=15, prices=True)


class Optimum(NamedTuple):
    """The plan, and what is needed to read it."""

    plan: Plan
    status: str
    battery_energy: BatteryEnergy
    fit_errors: dict[str, float]


def optimum(
    journey: Journey,
    temperature: float,
    outlook: Outlook,
    step: float,
    *,
    restrictions: Sequence[Restriction] = (),
    signals: Sequence[tuple[float, float]] = (),
    wait: float = 0.0,
) -> Optimum:
    """The least hydrogen from the first stop to the last, with no margins, starting at this battery temperature.

    `signals` holds each signal's position and the time at which it clears. `wait` delays the first departure.
    """
    settings = journey.settings.model_copy(update={"arrival_margin_s": 0.0, "solver": "clarabel"})
    journey = replace(journey, settings=settings)
    vehicle, first, last = journey.vehicle, journey.calls[0], journey.calls[-1]
    if (last.position - first.position) / step > limits.PLAN_INTERVALS:
        raise InputError(f"a step of {step:g} m gives over {limits.PLAN_INTERVALS:,} intervals; raise --step-m")
    line_ahead = LineAhead(journey, outlook, first.position, 0.0, 1, Margins(tuple(restrictions)))
    if line_ahead.fastest.stall:
        raise JourneyError(str(line_ahead.fastest.stall))
    signals = [(position, clears) for position, clears in signals if first.position <= position < last.position]
    standing = stop_halt(journey, 0)._replace(min_dwell=wait) if wait or signals else None
    start = Start(first.depart, first.position, 0.0, journey.initial_soc, temperature, vehicle.auxiliary, 0, standing)

    planner = Planner(journey, EXACT, float(np.mean(outlook(line_ahead.fastest.position).capacity_factor)))
    grid_builder = GridBuilder(line_ahead, planner.problem.grading, [position for position, _ in signals])
    grid = grid_builder.grid(start, last.position, step=step)
    grid.gates = [(int(grid.position.searchsorted(position + 0.5)) - 1, clears) for position, clears in signals]
    middles = (grid.position[1:] + grid.position[:-1]) / 2
    conditions, speed = (
        outlook(middles),
        np.interp(middles, line_ahead.fastest.position, line_ahead.fastest.squared_speed) ** 0.5,
    )
    pushing = np.minimum(speed + conditions.headwind, 0)  # a tailwind that overtakes the train pushes it
    conditions = conditions._replace(davis_a=conditions.davis_a - 2 * conditions.davis_c * pushing**2)
    case = planner.case(grid, start, conditions, vehicle.max_temperature, 0.0, priorities(vehicle))
    outcome = planner.solve(
        case, planner.first_guess(case, line_ahead.fastest.position, line_ahead.fastest.squared_speed)
    )
    if outcome.plan is None:
        is_infeasible = outcome.status == "infeasible"
        remedy = "check that the train can climb and brake on this line" if is_infeasible else "try another --step-m"
        raise JourneyError(f"no plan was found (the solver's status is {outcome.status}): {remedy}")
    return Optimum(outcome.plan, outcome.status, planner.battery_energy, planner.problem.fit_errors)
