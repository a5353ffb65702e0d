"""Solving for a plan: linearise, solve, measure the relaxations, and solve again where they are slack."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hydrail.controller.convex.algebra import change
from hydrail.controller.convex.parameters import parameter_values
from hydrail.controller.convex.problem import Features
from hydrail.controller.convex.problems import Problems
from hydrail.controller.convex.readout import read_plan
from hydrail.controller.convex.scheduling.stack_costs import count_bounds
from hydrail.controller.convex.scheduling.stack_trials import best_schedule
from hydrail.controller.convex.solvers.solver import Answer, Solver
from hydrail.controller.convex.terms.tank import runs_dry
from hydrail.controller.planning import gates
from hydrail.controller.planning.battery_energy import BatteryEnergy
from hydrail.controller.planning.case import Case, Goal, Linearisation
from hydrail.controller.planning.grid import Grid, Start
from hydrail.controller.planning.line_ahead import resistance_work
from hydrail.controller.planning.plan import TIGHT, Plan, StackSchedule
from hydrail.controller.planning.tariff import tariff_of
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Conditions
from hydrail.scenarios.units import HYDROGEN_J_PER_KG

# A plan may claim time that its speed does not account for. Each pass in which it does raises the price of that time.
_TIGHTENING_GROWTH = 8.0
_MOST_TIGHTENING = 1e4
_LEAST_REGEN = 1e-4  # units of energy; a bound of none would leave the solver no interior
_MOST_SOC_MARGIN = 0.25  # of the charge window, so that a narrow one stays open
_RESERVE_SHARE = 0.005  # of the tank's contents, for the error of the fuel curve's fit
_RESERVE_S = 2.0  # on board, so many seconds of the fuel cell's power more, for the errors of the estimates
_PUNCTUALITY_SHARES = (0.1, 0.01)  # of the usual price of lateness, tried in turn by a train that is short of energy
_LACKING = 0.1  # units of energy; less is the solver's error
_PART_GAP_FACTOR = 2.0  # the parts' relaxations have settled at this multiple of the time's error
_LEAST_PART_GAP = TIGHT / 4  # or at this gap, under which more passes gain nothing

# The plan with a relaxed count of stacks only guides their schedule, so it need not settle.
_ROUGHLY_SETTLED = 0.1
_ROUGH_TOLERANCE = 3e-3
_FEWER_TRIALS = 3  # a plan that revises a schedule needs this many times fewer trials than the first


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
    """If false, the count of running stacks is left relaxed, and starts are free: a bound on every schedule."""
    trial_intervals: int = 0
    """The intervals that may be solved in all, in trials of the stacks' schedule. With none, a given one is kept."""


class PlanAttempt(NamedTuple):
    """A plan or None, and what it took."""

    plan: Plan | None
    status: str
    iterations: int = 0
    solver_seconds: float = 0.0
    solver: str = ""
    """Which solver answered: Clarabel, if it answered any pass."""


class _Solved(NamedTuple):
    """A plan or None, with every answer of the solver that went into it."""

    plan: Plan | None
    status: str
    answers: list[Answer]
    is_final: bool = False
    """It is tight and has settled, so no further pass would be made."""

    def after(self, earlier: list[Answer]) -> "_Solved":
        """The same, with what was spent before it."""
        return self._replace(answers=earlier + self.answers)


class Planner:
    """Makes plans of one kind during one run."""

    def __init__(self, journey: Journey, effort: Effort, capacity_factor: float = 1.0) -> None:
        self.journey = journey
        self.effort = effort
        self.battery_energy = BatteryEnergy(journey.vehicle, journey.end_soc, capacity_factor)
        self.tariff = tariff_of(journey)
        self._problems = Problems(journey, self.tariff)
        self.problem = self._problems.problem(self._problems.features)
        """The problem with given stacks and no rationing. Others are compiled when they are needed."""
        self._rations = False

    def solver(self, intervals: int) -> Solver:
        """The solver of `problem` on this many intervals."""
        return self._problems.solver(self._problems.features, intervals, self.effort.tolerance)

    def case(
        self, grid: Grid, start: Start, conditions: Conditions[Any], cap: float, margin: float, goal: Goal
    ) -> Case:
        """The problem's data, with a temperature cap and a margin inside the charge window."""
        vehicle = self.journey.vehicle
        capacity_factor = conditions.capacity_factor
        if self.effort.on_board and capacity_factor != self.battery_energy.capacity_factor:
            self.battery_energy = BatteryEnergy(vehicle, self.journey.end_soc, capacity_factor)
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
            journey=self.journey,
            tariff=self.tariff,
            battery_energy=self.battery_energy,
            tank=self._usable(vehicle.tank if start.tank is None else start.tank),
            full_tank=self._usable(vehicle.tank),
        )

    def _usable(self, hydrogen_kg: float) -> float:
        """The energy of this hydrogen, less a reserve."""
        energy = hydrogen_kg * HYDROGEN_J_PER_KG * (1 - _RESERVE_SHARE)
        return energy - _RESERVE_S * self.journey.vehicle.fuel_cell_max * self.effort.on_board

    def first_guess(self, case: Case, position: Array, squared_speed: Array) -> Linearisation:
        """With no plan to go by: this speed profile, the states as they are, and time left relaxed."""
        level = np.ones(len(case.grid.position))
        return Linearisation(
            squared_speed=np.interp(case.grid.position, position, squared_speed),
            temperature=case.start.temperature * level,
            soc=case.start.soc * level,
            beyond_fit=0.0,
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
            beyond_fit=change(moved(plan.beyond_fit)),
            tightening=1.0,
            plan=plan,
            schedule=plan.schedule,
        )

    def solve(self, case: Case, guess: Linearisation) -> PlanAttempt:
        """Make the plan. One with prices also settles the stacks' schedule, and whether the tank is rationed."""
        journey_plan = case.goal.journey_plan
        rations = self._rations or (journey_plan is not None and journey_plan.tank is not None)
        features = self._problems.features
        if rations:
            features = features._replace(rationed=True, priced_lateness=True)
        if self.effort.prices:
            solved = self._solve_within_tank(case, guess, features)
        else:
            solved = self._solve_until_tight(case, guess, features, self.effort)
        answers = solved.answers
        return PlanAttempt(
            plan=solved.plan,
            status=solved.status,
            iterations=sum(answer.iterations for answer in answers),
            solver_seconds=sum(answer.seconds for answer in answers),
            solver="fast" if all(answer.solver == "fast" for answer in answers) else "clarabel",
        )

    def _solve_within_tank(self, case: Case, guess: Linearisation, features: Features) -> _Solved:
        """Ration a tank that would run dry. If the energy on board still falls short, value punctuality less.

        Near its most frugal speed, a train saves so little by a second that no one price of lateness would both keep
        it on time when it can be, and give way when it must.
        """
        solved = self._solve_with_whole_stacks(case, guess, features)
        has_fuel_cell = self.journey.vehicle.stacks.count > 0
        if solved.plan and has_fuel_cell and not features.rationed and runs_dry(case, solved.plan):
            self._rations = True
            features = features._replace(rationed=True, priced_lateness=True)
            solved = self._solve_with_whole_stacks(case, guess, features).after(solved.answers)
        if has_fuel_cell and not features.rationed:
            return solved
        for share in _PUNCTUALITY_SHARES:
            if solved.plan is None or not self._falls_short(case, solved.plan):
                break
            goal = case.goal._replace(late=share * case.goal.late, short=share * case.goal.short)
            patient = features._replace(priced_lateness=True)
            slower = self._solve_with_whole_stacks(replace(case, goal=goal), guess, patient).after(solved.answers)
            solved = slower if slower.plan else solved._replace(answers=slower.answers)
        return solved

    def _falls_short(self, case: Case, plan: Plan) -> bool:
        """Whether the plan takes hydrogen or charge that is not there."""
        lacking = min(case.window[0], case.stored) - plan.stored.min()
        if plan.tank is not None:
            lacking = max(lacking, min(case.tank, 0.0) - plan.tank.min())
        return bool(lacking > _LACKING * self.problem.joule)

    def _solve_with_whole_stacks(self, case: Case, guess: Linearisation, features: Features) -> _Solved:
        """Solve with the count of stacks relaxed, make it whole, and solve again with that count."""
        effort = self.effort
        if not self.journey.vehicle.stacks.switchable or (guess.schedule and not effort.trial_intervals):
            return self._solve_until_tight(case, guess, features, effort)
        bounds = count_bounds(case)
        if not effort.whole_stacks:
            bounds = bounds._replace(start_price=0.0)
        earlier = guess.schedule
        guess = guess._replace(schedule=None, count_bounds=bounds)
        rough = effort._replace(settled=_ROUGHLY_SETTLED, tolerance=_ROUGH_TOLERANCE) if effort.whole_stacks else effort
        solved = self._solve_until_tight(case, guess, features._replace(free_count=True), rough)
        relaxed = solved.plan
        if relaxed is None or not effort.whole_stacks:
            return solved
        guess = self._next_guess(relaxed, guess)
        spent = solved.answers
        one_pass = effort._replace(passes=1)
        final_trials: list[tuple[StackSchedule, _Solved]] = []

        def cost_of(schedule: StackSchedule) -> float:
            """All schedules are tried about the same guess, so that their costs compare."""
            tried = self._solve_until_tight(case, guess._replace(schedule=schedule), features, one_pass)
            spent.extend(tried.answers)
            if tried.is_final:
                final_trials.append((schedule, tried))
            return tried.plan.cost if tried.plan else math.inf

        trials = effort.trial_intervals // len(relaxed.duration) // (_FEWER_TRIALS if earlier else 1)
        schedule = best_schedule(case, relaxed, earlier, cost_of, trials)
        for each, tried in final_trials:
            if each == schedule:
                return tried._replace(answers=spent)
        return self._solve_until_tight(case, guess._replace(schedule=schedule), features, effort).after(spent)

    def _solve_until_tight(self, case: Case, guess: Linearisation, features: Features, effort: Effort) -> _Solved:
        """Solve until the relaxations are tight and the linearisation has settled, or the passes run out."""
        problem = self._problems.problem(features)
        needs_true_prices = effort.prices and not (features.free_count and effort.whole_stacks)
        plan: Plan | None = None
        status = ""
        answers: list[Answer] = []
        passes = effort.passes + (gates.MORE_PASSES if case.grid.gates and effort.passes > 1 else 0)
        for _ in range(passes):
            inputs = parameter_values(problem, case, guess)
            solver = self._problems.solver_for(case, inputs["clock"], features, effort.tolerance)
            # A large penalty, as on a late train, lets a quick solve stop while the battery's loss is still slack.
            carefully = plan is not None and plan.gaps.battery >= TIGHT
            answer = solver.solve(inputs, position=case.grid.position, duals=effort.prices, carefully=carefully)
            answers.append(answer)
            if not answer.values:
                if plan or guess.time_is_relaxed:
                    break
                guess = guess._replace(tightening=0.0)  # the guess may be too far off for its tangent to hold
                continue

            plan, tangent_error = read_plan(problem, case, inputs, answer)
            plan.schedule = guess.schedule
            is_tight = max(plan.gaps) < TIGHT
            status = answer.status if is_tight else "slack"
            part_gap = max(plan.part_gaps.values(), default=0.0)
            settled_part_gap = max(_PART_GAP_FACTOR * effort.settled, _LEAST_PART_GAP)
            has_settled = tangent_error < effort.settled and part_gap < settled_part_gap
            prices_hold = not (guess.time_is_relaxed and needs_true_prices)
            if is_tight and has_settled and prices_hold:
                return _Solved(plan, status, answers, is_final=True)
            guess = self._next_guess(plan, guess)
        return _Solved(plan, status or answers[-1].status, answers)

    def _next_guess(self, plan: Plan, guess: Linearisation) -> Linearisation:
        """Linearise about the plan that this guess gave."""
        if not guess.time_is_relaxed and max(plan.gaps.time, plan.gaps.speed) >= TIGHT:
            tightening = min(guess.tightening * _TIGHTENING_GROWTH, _MOST_TIGHTENING)
        else:
            tightening = max(guess.tightening, 1.0)
        return Linearisation(
            squared_speed=plan.squared_speed,
            temperature=plan.temperature,
            soc=self.battery_energy.soc(plan.stored),
            beyond_fit=change(plan.beyond_fit),
            tightening=tightening,
            most_regen=self._most_regen(plan, guess),
            plan=plan,
            schedule=guess.schedule,
            count_bounds=guess.count_bounds,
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
