"""The baseline that plans the speed and the power split in turn."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from hydrail.controller.convex.journey_planner import JourneyPlanner
from hydrail.controller.convex.planner import PlanAttempt, Planner
from hydrail.controller.log import Log
from hydrail.controller.mpc.follower import PlanFollower
from hydrail.controller.mpc.replanning import Redo, Trigger
from hydrail.controller.planning.case import Case, TerminalCost
from hydrail.controller.planning.grid import Start
from hydrail.controller.planning.plan import Plan
from hydrail.controller.planning.terminal_cost import NO_END_CHARGE
from hydrail.controller.snapshot import Snapshot
from hydrail.scenarios.journey.curves import Curve
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Vehicle
from hydrail.scenarios.spec.prices import Prices
from hydrail.scenarios.units import HYDROGEN_J_PER_KG, KWH

RESOLVES_A_PLAN = 5  # its plans cover the whole journey, so they are revised this much less often than a horizon

# The second problem may be this much faster than the first, in squared speed, so that it has an interior.
SPEED_ROOM_FACTOR = 1.002
SPEED_ROOM_M2PS2 = 0.01

# The ideal sources of the first problem.
IDEAL_EFFICIENCY = 0.5  # any constant will do
IDEAL_OHMS = 1e-6
ENDLESS_KG = 1e6  # a tank that no journey empties
NO_CAP_K = 100.0  # and a temperature cap this far above the start
SLOWEST_MPS = 10.0  # a train that is behind its timetable is taken to average at least this


class Sequential(PlanFollower):
    """Plans the speed for least motor energy, and then the split and the cooling for that speed."""

    def __init__(self, journey: Journey, log: Log) -> None:
        super().__init__(journey, log)
        self.watch.resolve_every *= RESOLVES_A_PLAN
        self._speed = JourneyPlanner(ideal_journey(journey))
        self._split = JourneyPlanner(journey)
        self.grading = self._split.planner.problem.grading

    def solve(self, snapshot: Snapshot, start: Start, trigger: Trigger) -> PlanAttempt:
        afresh = trigger.redo is Redo.EVERYTHING
        case = self._split.case(snapshot.beliefs, start, self.grid_builder(snapshot))
        first = self._speed.solve(snapshot.line_ahead, ideal_case(case, self._speed.planner), afresh=afresh)
        if first.plan is None:
            return first
        second = self._split.solve(snapshot.line_ahead, no_faster_than(first.plan, case), afresh=afresh)
        if second.plan:  # the first plan's speeds are no limit or braking curve, and must not be driven as one
            second.plan.grid = case.grid
        self.priced_plan = self._split.plan
        return second._replace(
            iterations=first.iterations + second.iterations, solver_seconds=first.solver_seconds + second.solver_seconds
        )


def no_faster_than(plan: Plan, case: Case) -> Case:
    """The second problem. To be on time it must keep to the speeds of the first one's plan."""
    ceiling = plan.squared_speed * SPEED_ROOM_FACTOR + SPEED_ROOM_M2PS2
    return replace(case, grid=replace(case.grid, ceiling=np.minimum(case.grid.ceiling, ceiling)))


def ideal_journey(journey: Journey) -> Journey:
    """The journey with sources that all give a joule at one price: then least hydrogen is least motor energy."""
    hydrogen_per_kg = Prices().hydrogen_per_kg
    electricity_per_kwh = hydrogen_per_kg * KWH / HYDROGEN_J_PER_KG / IDEAL_EFFICIENCY
    return replace(
        journey,
        vehicle=_with_ideal_sources(journey.vehicle),
        prices=Prices(hydrogen_per_kg=hydrogen_per_kg, electricity_per_kwh=electricity_per_kwh),
        settings=journey.settings.model_copy(update={"objective": "hydrogen"}),
    )


def ideal_case(case: Case, ideal: Planner) -> Case:
    """A battery without bounds, whose energy is worth just what the ideal fuel cell needs to make it."""
    vehicle = case.journey.vehicle
    temperature = case.start.temperature
    conditions = case.conditions
    healthy_share = 1 - conditions.failed_stacks / max(vehicle.stacks.count, 1)
    cabin = vehicle.cabin.power(conditions.ambient) if vehicle.cabin else 0.0
    out_of_reach = _most_battery_energy(case)
    return replace(
        case,
        journey=ideal.journey,
        tariff=ideal.tariff,
        tank=ENDLESS_KG * HYDROGEN_J_PER_KG,
        full_tank=ENDLESS_KG * HYDROGEN_J_PER_KG,
        start=case.start._replace(stacks=(), tank=None),
        stored=0.0,
        window=(-out_of_reach, out_of_reach),
        temperature_cap=temperature + NO_CAP_K,
        conditions=conditions._replace(
            ambient=temperature,
            auxiliary=conditions.auxiliary + cabin,
            fuel_cell_max=conditions.fuel_cell_max * healthy_share,
            failed_stacks=0.0,
        ),
        goal=case.goal._replace(
            short=NO_END_CHARGE, stored=TerminalCost(price=-1 / IDEAL_EFFICIENCY), heat=TerminalCost()
        ),
    )


def _most_battery_energy(case: Case) -> float:
    """What the battery could give or take at its rating all through the plan. A far wider window slows the solvers."""
    vehicle = case.journey.vehicle
    calls = case.journey.calls
    end = case.grid.position[-1]
    on_time = np.interp(end, [call.position for call in calls], [call.depart for call in calls]) - case.start.time
    seconds = max(on_time, (end - case.grid.position[0]) / SLOWEST_MPS)
    return float(max(vehicle.discharge_power, vehicle.charge_power) * seconds)


@lru_cache(maxsize=16)
def _with_ideal_sources(vehicle: Vehicle) -> Vehicle:
    """The same motor and power limits, fed without loss, by one lump of fuel cell that never runs dry."""
    return replace(
        vehicle,
        stacks=replace(vehicle.stacks, count=min(vehicle.stacks.count, 1), switchable=False, heat=None),
        tank=ENDLESS_KG,
        pack=replace(vehicle.pack, heater_power=0.0),
        cabin=None,
        fuel_cell_efficiency=Curve([0.0], [IDEAL_EFFICIENCY]),
        fuel_cell_ramp=vehicle.fuel_cell_max,
        resistance=Curve([0.0], [IDEAL_OHMS]),
    )
