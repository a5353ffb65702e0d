"""Solving for a plan: linearise, solve, measure the relaxations, and solve again where they are slack."""

from typing import Any, NamedTuple

import numpy as np

from hydrail.controller.convex.algebra import change
from hydrail.controller.convex.case import Case, Goal, Linearisation
from hydrail.controller.convex.formulations.energy import Energy
from hydrail.controller.convex.formulations.published import Published
from hydrail.controller.convex.parameters import parameter_values
from hydrail.controller.convex.problem import Wear
from hydrail.controller.convex.readout import read_plan
from hydrail.controller.convex.solvers.solver import Answer, Solver
from hydrail.controller.convex.stretching import compiled
from hydrail.controller.planning.battery_energy import BatteryEnergy
from hydrail.controller.planning.grid import Grid, Start
from hydrail.controller.planning.line_ahead import resistance_work
from hydrail.controller.planning.plan import TIGHT, Plan
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Conditions
from hydrail.scenarios.units import HYDROGEN_J_PER_G, KWH

FORMULATIONS = {"energy": Energy, "published": Published}


# A plan may claim time that its speed does not account for. Each pass in which it does raises the price of that time.
_TIGHTENING_GROWTH = 8.0
_MOST_TIGHTENING = 1e4
_LEAST_REGEN = 1e-4  # units of energy; a bound of none would leave the solver no interior
_MOST_SOC_MARGIN = 0.25  # of the charge window, so that a narrow one stays open


class Effort(NamedTuple):
    """How exact a planner is."""

    tolerance: float
    """Of the solver."""
    settled: float
    """The error in linearised time, over the whole time, at which it stops."""
    passes: int
    prices: bool
    on_board: bool = True
    """Whether it works from estimates, and so keeps a reserve in a rationed tank."""
    whole_stacks: bool = True
    """If false, the count of running stacks is left relaxed."""


class PlanAttempt(NamedTuple):
    """A plan or None, and what it took."""

    plan: Plan | None
    status: str
    iterations: int = 0
    solver_seconds: float = 0.0
    solver: str = ""
    """Which solver answered: Clarabel, if it answered any pass."""


class Planner:
    """Makes plans of one kind during one run."""

    def __init__(self, journey: Journey, effort: Effort, capacity_factor: float = 1.0) -> None:
        self.journey = journey
        self.effort = effort
        formulation = FORMULATIONS[journey.settings.formulation]
        self.problem, self._template = compiled(formulation, journey.vehicle, _wear(journey))
        self.battery_energy = BatteryEnergy(journey.vehicle, journey.end_soc, capacity_factor)
        self._solver: Solver | None = None

    def solver(self, intervals: int) -> Solver:
        """The solver for this many intervals, which is kept while their number stays."""
        if self._solver is None or self._solver.intervals != intervals:
            fast = self.journey.settings.solver == "fast" and not self.journey.terms
            self._solver = Solver(
                self.problem, self._template, intervals, self.effort.tolerance, fast=fast, previous=self._solver
            )
        return self._solver

    def case(
        self, grid: Grid, start: Start, conditions: Conditions[Any], cap: float, margin: float, goal: Goal
    ) -> Case:
        """The problem's data, with a temperature cap and a margin inside the charge window."""
        vehicle = self.journey.vehicle
        energy = self.battery_energy.energy
        margin = min(margin, _MOST_SOC_MARGIN * (vehicle.max_soc - vehicle.min_soc))
        return Case(
            grid=grid,
            start=start,
            conditions=conditions,
            resistance=resistance_work(self.journey, conditions, grid.position),
            stored=energy(start.soc),
            window=(energy(vehicle.min_soc + margin), energy(vehicle.max_soc - margin)),
            temperature_cap=cap,
            goal=goal,
        )

    def first_guess(self, case: Case, position: Array, squared_speed: Array) -> Linearisation:
        """With no plan to go by: this speed profile, the states as they are, and time left relaxed."""
        level = np.ones(len(case.grid.position))
        return Linearisation(
            squared_speed=np.interp(case.grid.position, position, squared_speed),
            temperature=case.start.temperature * level,
            soc=case.start.soc * level,
            misfit=0.0,
            tightening=0.0,
        )

    def guess_from(self, plan: Plan, grid: Grid) -> Linearisation:
        """An earlier plan, moved onto this grid."""

        def moved(state: Array) -> Array:
            return np.interp(grid.position, plan.grid.position, state)

        return Linearisation(
            squared_speed=moved(plan.squared_speed),
            temperature=moved(plan.temperature),
            soc=self.battery_energy.soc(moved(plan.stored)),
            misfit=change(moved(plan.misfit)),
            tightening=1.0,
        )

    def solve(self, case: Case, guess: Linearisation) -> PlanAttempt:
        """Solve until the relaxations are tight and the linearisation has settled, or the passes run out."""
        effort = self.effort
        plan: Plan | None = None
        status = ""
        answers: list[Answer] = []
        for _ in range(effort.passes):
            inputs = parameter_values(self.problem, case, guess)
            # A large penalty, as on a late train, lets a quick solve stop while the battery's loss is still slack.
            carefully = plan is not None and plan.gaps.battery >= TIGHT
            solver = self.solver(len(case.grid.position) - 1)
            answer = solver.solve(inputs, position=case.grid.position, duals=effort.prices, carefully=carefully)
            answers.append(answer)
            if not answer.values:
                if plan or not guess.tightening:
                    break
                guess = guess._replace(tightening=0.0)  # the guess may be too far off for its tangent to hold
                continue

            plan, tangent_error = read_plan(self.problem, case, inputs, answer)
            is_tight = max(plan.gaps) < TIGHT
            status = answer.status if is_tight else "slack"
            prices_hold = guess.tightening or not effort.prices  # those of a relaxed time are not the true ones
            if is_tight and tangent_error < effort.settled and prices_hold:
                break
            guess = self._next_guess(plan, guess)
        return PlanAttempt(
            plan=plan,
            status=status or answers[-1].status,
            iterations=sum(answer.iterations for answer in answers),
            solver_seconds=sum(answer.seconds for answer in answers),
            solver="fast" if all(answer.solver == "fast" for answer in answers) else "clarabel",
        )

    def _next_guess(self, plan: Plan, guess: Linearisation) -> Linearisation:
        """Linearise about the plan that this guess gave."""
        if guess.tightening and max(plan.gaps.time, plan.gaps.speed) >= TIGHT:
            tightening = min(guess.tightening * _TIGHTENING_GROWTH, _MOST_TIGHTENING)
        else:
            tightening = max(guess.tightening, 1.0)
        return Linearisation(
            squared_speed=plan.squared_speed,
            temperature=plan.temperature,
            soc=self.battery_energy.soc(plan.stored),
            misfit=change(plan.misfit),
            tightening=tightening,
            most_regen=self._most_regen(plan, guess),
        )

    def _most_regen(self, plan: Plan, guess: Linearisation) -> Array | float:
        """Where a plan burns more than the resistor can, the next one must regenerate that much less."""
        if plan.gaps.dc_link < TIGHT:
            return guess.most_regen
        vehicle = self.journey.vehicle
        beyond_resistor = plan.resistor - vehicle.resistor_power * plan.duration
        excess_work = beyond_resistor / vehicle.motor_efficiency(vehicle.regen_power)
        reduced = np.maximum(-plan.motor_work - excess_work, _LEAST_REGEN * self.problem.joule)
        return np.where(excess_work > 0, reduced, guess.most_regen)


def _wear(journey: Journey) -> Wear:
    """The settings' prices on wear, in SI."""
    settings = journey.settings
    power_range = max(journey.vehicle.fuel_cell_max - journey.vehicle.fuel_cell_min, 1.0)
    return Wear(
        throughput=settings.battery_wear_g_per_kwh * HYDROGEN_J_PER_G / KWH,
        swing=settings.fuel_cell_wear_g_per_swing * HYDROGEN_J_PER_G / power_range,
    )
