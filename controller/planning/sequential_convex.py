"""Solving for a plan: linearise, solve, measure the relaxations, and solve again where they are slack."""

from typing import Any, NamedTuple

import numpy as np

from hydrail.controller.convex.case import Case, Goal, Linearisation
from hydrail.controller.convex.formulations.energy import Energy
from hydrail.controller.convex.formulations.published import Published
from hydrail.controller.convex.parameters import parameter_values
from hydrail.controller.convex.problem import Wear, change
from hydrail.controller.convex.readout import read_plan
from hydrail.controller.convex.solvers.solver import Solver, compiled
from hydrail.controller.planning.battery_energy import BatteryEnergy
from hydrail.controller.planning.grid import Grid, Start
from hydrail.controller.planning.line_ahead import resistance_work
from hydrail.controller.planning.plan import TIGHT, Plan
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Conditions
from hydrail.scenarios.units import HYDROGEN_J_PER_G, KWH

FORMULATIONS = {"energy": Energy, "published": Published}


class Effort(NamedTuple):
    """How exact a planner is."""

    tolerance: float
    """Of the solver."""
    settled: float
    """The error in linearised time, over the whole time, at which it stops."""
    passes: int
    prices: bool


class PlanAttempt(NamedTuple):
    """A plan or None, and what it took."""

    plan: Plan | None
    status: str
    iterations: int = 0
    solver_seconds: float = 0.0


class Planner:
    """Makes plans of one kind during one run."""

    def __init__(self, journey: Journey, effort: Effort, capacity_factor: float = 1.0) -> None:
        self.journey, self.effort = journey, effort
        settings, vehicle = journey.settings, journey.vehicle
        span = max(vehicle.fuel_cell_max - vehicle.fuel_cell_min, 1.0)
        wear = Wear(
            settings.battery_wear_g_per_kwh * HYDROGEN_J_PER_G / KWH,
            settings.fuel_cell_wear_g_per_swing * HYDROGEN_J_PER_G / span,
        )
        self.problem, self._template = compiled(FORMULATIONS[settings.formulation], vehicle, wear)
        self.battery_energy = BatteryEnergy(vehicle, journey.end_soc, capacity_factor)
        self._solver: Solver | None = None

    def solver(self, intervals: int) -> Solver:
        """The solver for this many intervals, which is kept while their number stays."""
        if self._solver is None or self._solver.intervals != intervals:
            self._solver = Solver(self.problem, self._template, intervals, self.effort.tolerance)
        return self._solver

    def case(
        self, grid: Grid, start: Start, conditions: Conditions[Any], cap: float, margin: float, goal: Goal
    ) -> Case:
        """The problem's data, with a temperature cap and a margin inside the charge window."""
        vehicle, energy = self.journey.vehicle, self.battery_energy.energy
        margin = min(margin, (vehicle.max_soc - vehicle.min_soc) / 4)
        window = energy(vehicle.min_soc + margin), energy(vehicle.max_soc - margin)
        return Case(
            grid,
            start,
            conditions,
            resistance_work(self.journey, conditions, grid.position),
            energy(start.soc),
            window,
            cap,
            goal,
        )

    def first_guess(self, case: Case, position: Array, squared_speed: Array) -> Linearisation:
        """With no plan to go by: this speed profile, the states as they are, and time left relaxed."""
        level = np.ones(len(case.grid.position))
        z = np.interp(case.grid.position, position, squared_speed)
        return Linearisation(z, case.start.temperature * level, case.start.soc * level, 0.0, tightening=0.0)

    def guess_from(self, plan: Plan, grid: Grid) -> Linearisation:
        """An earlier plan, moved onto this grid."""
        here, before = grid.position, plan.grid.position
        misfit = change(np.interp(here, before, plan.misfit))
        soc = self.battery_energy.soc(np.interp(here, before, plan.stored))
        return Linearisation(
            np.interp(here, before, plan.squared_speed),
            np.interp(here, before, plan.temperature),
            soc,
            misfit,
            1.0,
        )

    def solve(self, case: Case, guess: Linearisation) -> PlanAttempt:
        """Solve until the relaxations are tight and the linearisation has settled, or the passes run out."""
        solver, effort = self.solver(len(case.grid.position) - 1), self.effort
        plan, status, iterations, seconds = None, "", 0, 0.0
        for _ in range(effort.passes):
            inputs = parameter_values(self.problem, case, guess)
            # A large penalty, as on a late train, lets a quick solve stop while the battery's loss is still slack.
            answer = solver.solve(inputs, duals=effort.prices, carefully=bool(plan and plan.gaps.battery >= TIGHT))
            iterations, seconds = iterations + answer.iterations, seconds + answer.seconds
            if not answer.values:
                if plan or not guess.tightening:
                    break
                guess = guess._replace(tightening=0.0)  # the guess may be too far off for its tangent to hold
                continue
            plan, unsettled = read_plan(self.problem, case, inputs, answer)
            is_tight = max(plan.gaps) < TIGHT
            status = answer.status if is_tight else "slack"
            if is_tight and unsettled < effort.settled and (guess.tightening or not effort.prices):
                break
            idles = guess.tightening and max(plan.gaps.time, plan.gaps.speed) >= TIGHT
            tightening = min(guess.tightening * 8, 1e4) if idles else max(guess.tightening, 1.0)
            soc, most_regen = self.battery_energy.soc(plan.stored), self._most_regen(plan, guess)
            guess = Linearisation(
                plan.squared_speed, plan.temperature, soc, change(plan.misfit), tightening, most_regen
            )
        return PlanAttempt(plan, status or answer.status, iterations, seconds)

    def _most_regen(self, plan: Plan, guess: Linearisation) -> Array | float:
        """Where a plan burns more than the resistor can, the next one must regenerate that much less."""
        if plan.gaps.dc_link < TIGHT:
            return guess.most_regen
        vehicle = self.journey.vehicle
        excess = (plan.resistor - vehicle.resistor_power * plan.duration) / vehicle.motor_efficiency(
            vehicle.regen_power
        )
        return np.where(excess > 0, np.maximum(-plan.motor_work - excess, 1e-4 * self.problem.joule), guess.most_regen)
