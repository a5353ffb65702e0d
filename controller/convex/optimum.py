"""The whole-journey optimum, with no plant: under nominal conditions, or under known ones for hindsight."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hydrail.controller.convex.planner import Effort, PlanAttempt, Planner
from hydrail.controller.planning.battery_energy import BatteryEnergy
from hydrail.controller.planning.case import Case
from hydrail.controller.planning.grid import Start
from hydrail.controller.planning.grid_builder import GridBuilder
from hydrail.controller.planning.line_ahead import LineAhead, Margins, stop_halt
from hydrail.controller.planning.plan import Plan
from hydrail.controller.planning.tariff import Tariff
from hydrail.controller.planning.terminal_cost import priorities
from hydrail.plant.signals import Restriction, StackReading
from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError, JourneyError
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.pieces import Outlook

EXACT = Effort(tolerance=1e-5, settled=2e-5, passes=15, prices=True, on_board=False)
RELAXED = EXACT._replace(settled=1e-3, whole_stacks=False)
# The stacks' schedule takes many solves, so it is found on a coarser grid.
SCHEDULING = Effort(tolerance=3e-4, settled=2e-3, passes=4, prices=True, on_board=False, trial_intervals=3_000)
SCHEDULING_STEP_M = 400.0

MORE_SUPPLY = "raise train.battery.capacity_kwh, lengthen route.wire or give a stop a charger_kw"

_SAME_PLACE_M = 0.5  # the grid puts a signal on a halt that is this near


class Optimum(NamedTuple):
    """The plan, and what is needed to read it."""

    plan: Plan
    status: str
    battery_energy: BatteryEnergy
    fit_errors: dict[str, float]
    tariff: Tariff


class Foresight(NamedTuple):
    """What a plan with no plant knows beyond the journey itself."""

    outlook: Outlook
    temperature: float
    """The battery's, at the start."""
    restrictions: Sequence[Restriction] = ()
    signals: Sequence[tuple[float, float]] = ()
    """Each signal's position, and the time at which it clears."""
    wait: float = 0.0
    """The delay of the first departure."""


def optimum(
    journey: Journey, foresight: Foresight, step: float, effort: Effort = EXACT, solver: str = "clarabel"
) -> Optimum:
    """The least cost from the first stop to the last, with no margins, on intervals of about `step` metres."""
    settings = journey.settings.model_copy(update={"arrival_margin_s": 0.0, "solver": solver})
    journey = replace(journey, settings=settings)
    origin = journey.calls[0].position
    if (journey.calls[-1].position - origin) / step > limits.PLAN_INTERVALS:
        raise InputError(f"a step of {step:g} m gives over {limits.PLAN_INTERVALS:,} intervals; raise --step-m")
    line_ahead = LineAhead(journey, foresight.outlook, origin, 0.0, 1, Margins(tuple(foresight.restrictions)))
    fastest = line_ahead.fastest
    if fastest.stall:
        raise JourneyError(str(fastest.stall))

    capacity_factor = float(np.mean(foresight.outlook(fastest.position).capacity_factor))
    scheduled = None
    if journey.vehicle.stacks.switchable and effort.whole_stacks:
        scheduler = Planner(journey, SCHEDULING, capacity_factor)
        scheduled = _solve(scheduler, line_ahead, foresight, max(step, SCHEDULING_STEP_M), None).plan
    planner = Planner(journey, effort, capacity_factor)
    attempt = _solve(planner, line_ahead, foresight, step, scheduled)
    if attempt.plan is None:
        is_infeasible = attempt.status == "infeasible"
        remedy = "check that the train can climb and brake on this line" if is_infeasible else "try another --step-m"
        if is_infeasible and not journey.vehicle.stacks.count:
            remedy = f"the battery is far too small for the stretches without a wire; {MORE_SUPPLY}"
        raise JourneyError(f"no plan was found (the solver's status is {attempt.status}): {remedy}")
    return Optimum(
        plan=attempt.plan,
        status=attempt.status,
        battery_energy=planner.battery_energy,
        fit_errors=planner.problem.fit_errors,
        tariff=planner.tariff,
    )


def _solve(
    planner: Planner, line_ahead: LineAhead, foresight: Foresight, step: float, earlier: Plan | None
) -> PlanAttempt:
    """From the fastest run, with an earlier plan's schedule of stacks."""
    case = whole_case(planner, line_ahead, foresight, step)
    if earlier:
        return planner.solve(case, planner.guess_from(earlier, case.grid))
    fastest = line_ahead.fastest
    return planner.solve(case, planner.first_guess(case, fastest.position, fastest.squared_speed))


def whole_case(planner: Planner, line_ahead: LineAhead, foresight: Foresight, step: float) -> Case:
    """The problem from the first stop to the last."""
    journey = planner.journey
    vehicle = journey.vehicle
    first = journey.calls[0]
    end = journey.calls[-1].position
    signals = [(position, clears) for position, clears in foresight.signals if first.position <= position < end]
    may_wait = foresight.wait or signals
    each_stack = vehicle.first_fuel_cell_power / max(vehicle.stacks.count, 1)
    first_stack = StackReading(state="on", power_w=each_stack, wait_s=vehicle.stacks.first_hold)
    start = Start(
        time=first.depart,
        position=first.position,
        speed=0.0,
        soc=journey.initial_soc,
        temperature=foresight.temperature,
        fuel_cell=vehicle.first_fuel_cell_power,
        stacks=(first_stack,) * vehicle.stacks.count,
        leg=0,
        standing=stop_halt(journey, 0)._replace(min_dwell=foresight.wait) if may_wait else None,
    )
    builder = GridBuilder(line_ahead, planner.problem.grading, [position for position, _ in signals])
    grid = builder.grid(start, end, step=step)
    grid.gates = [(int(grid.position.searchsorted(position + _SAME_PLACE_M)) - 1, at) for position, at in signals]

    middles = (grid.position[1:] + grid.position[:-1]) / 2
    conditions = foresight.outlook(middles)
    speed = np.interp(middles, line_ahead.fastest.position, line_ahead.fastest.squared_speed) ** 0.5
    pushing = np.minimum(speed + conditions.headwind, 0)  # a tailwind that overtakes the train pushes it
    conditions = conditions._replace(davis_a=conditions.davis_a - 2 * conditions.davis_c * pushing**2)
    return planner.case(grid, start, conditions, vehicle.max_temperature, 0.0, priorities(vehicle))
