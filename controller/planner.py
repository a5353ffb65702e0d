"""Solving for a plan: linearise, solve, measure the relaxations, and solve again where they are slack."""

from typing import Any, NamedTuple

import numpy as np

from controller.convex import fits
from controller.convex.case import Case, Goal, Guess
from controller.convex.energy import Energy
from controller.convex.problem import Values, Wear, change
from controller.convex.published import Published
from controller.convex.solver import Answer, Solver, compiled
from controller.course import resistance_work
from controller.grid import Grid, Start
from controller.plan import TIGHT, Gaps, Plan, Prices
from controller.store import Store
from scenarios.curves import Array
from scenarios.journey import Journey
from scenarios.units import HYDROGEN_J_PER_KG, KILO, KWH
from scenarios.vehicle import Conditions

FORMULATIONS = {"energy": Energy, "published": Published}


class Effort(NamedTuple):
    """How exact a planner is."""

    tolerance: float
    """Of the solver."""
    settled: float
    """The error in linearised time, over the whole time, at which it stops."""
    passes: int
    prices: bool


class Outcome(NamedTuple):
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
        gram = HYDROGEN_J_PER_KG / KILO
        span = max(vehicle.fuel_cell_max - vehicle.fuel_cell_min, 1.0)
        wear = Wear(settings.battery_wear_g_per_kwh * gram / KWH, settings.fuel_cell_wear_g_per_swing * gram / span)
        self.problem, self._template = compiled(FORMULATIONS[settings.formulation], vehicle, wear)
        self.store = Store(vehicle, journey.end_soc, capacity_factor)
        self._solver: Solver | None = None

    def solver(self, intervals: int) -> Solver:
        """The solver for this many intervals, which is kept while their number stays."""
        if self._solver is None or self._solver.intervals != intervals:
            self._solver = Solver(self.problem, self._template, intervals, self.effort.tolerance)
        return self._solver

    def case(self, grid: Grid, start: Start, there: Conditions[Any], cap: float, margin: float, goal: Goal) -> Case:
        """The problem's data, with a temperature cap and a margin inside the charge window."""
        vehicle, energy = self.journey.vehicle, self.store.energy
        margin = min(margin, (vehicle.max_soc - vehicle.min_soc) / 4)
        window = energy(vehicle.min_soc + margin), energy(vehicle.max_soc - margin)
        return Case(
            grid,
            start,
            there,
            resistance_work(self.journey, there, grid.position),
            energy(start.soc),
            window,
            cap,
            goal,
        )

    def first_guess(self, case: Case, position: Array, squared_speed: Array) -> Guess:
        """With no plan to go by: this speed profile, the states as they are, and time left relaxed."""
        level = np.ones(len(case.grid.position))
        z = np.interp(case.grid.position, position, squared_speed)
        return Guess(z, case.start.temperature * level, case.start.soc * level, 0.0, tightening=0.0)

    def guess_from(self, plan: Plan, grid: Grid) -> Guess:
        """An earlier plan, moved onto this grid."""
        here, there = grid.position, plan.grid.position
        misfit = change(np.interp(here, there, plan.misfit))
        soc = self.store.soc(np.interp(here, there, plan.stored))
        return Guess(
            np.interp(here, there, plan.squared_speed), np.interp(here, there, plan.temperature), soc, misfit, 1.0
        )

    def solve(self, case: Case, guess: Guess) -> Outcome:
        """Solve until the relaxations are tight and the linearisation has settled, or the passes run out."""
        solver, effort = self.solver(len(case.grid.position) - 1), self.effort
        plan, status, iterations, seconds = None, "", 0, 0.0
        for _ in range(effort.passes):
            inputs = self.problem.inputs(case, guess)
            # A large penalty, as on a late train, lets a quick solve stop while the battery's loss is still slack.
            answer = solver.solve(inputs, duals=effort.prices, carefully=bool(plan and plan.gaps.battery >= TIGHT))
            iterations, seconds = iterations + answer.iterations, seconds + answer.seconds
            if not answer.values:
                if plan or not guess.tightening:
                    break
                guess = guess._replace(tightening=0.0)  # the guess may be too far off for its tangent to hold
                continue
            plan, unsettled = self._read(case, inputs, answer)
            is_tight = max(plan.gaps) < TIGHT
            status = answer.status if is_tight else "slack"
            if is_tight and unsettled < effort.settled and (guess.tightening or not effort.prices):
                break
            idles = guess.tightening and max(plan.gaps.time, plan.gaps.speed) >= TIGHT
            tightening = min(guess.tightening * 8, 1e4) if idles else max(guess.tightening, 1.0)
            soc, most_regen = self.store.soc(plan.stored), self._most_regen(plan, guess)
            guess = Guess(plan.squared_speed, plan.temperature, soc, change(plan.misfit), tightening, most_regen)
        return Outcome(plan, status or answer.status, iterations, seconds)

    def _most_regen(self, plan: Plan, guess: Guess) -> Array | float:
        """Where a plan burns more than the resistor can, the next one must regenerate that much less."""
        if plan.gaps.dc_link < TIGHT:
            return guess.most_regen
        vehicle = self.journey.vehicle
        excess = (plan.resistor - vehicle.resistor_power * plan.duration) / vehicle.motor_efficiency(
            vehicle.regen_power
        )
        return np.where(excess > 0, np.maximum(-plan.motor_work - excess, 1e-4 * self.problem.joule), guess.most_regen)

    def _read(self, case: Case, inputs: Values, answer: Answer) -> tuple[Plan, float]:
        """The plan in an answer, and how far its linearised time is from the true one."""
        problem, vehicle, values, there = self.problem, self.journey.vehicle, answer.values, case.there
        length, z = inputs["length"], np.maximum(values["z"], problem.rest)
        time = case.start.time + inputs["clock"] + values["delay"]
        dt = np.maximum(change(time), 1e-3)
        speed = np.sqrt(z)
        true_dt = problem.timing(length, speed)[0]
        for interval, _ in case.grid.dwells:
            true_dt[interval] = dt[interval]
        temperature = case.temperature_cap + values["heat"] / vehicle.heat_capacity
        reading = problem.read(values, inputs, dt)
        supply = values["fuel_cell"] + reading.battery
        resistor = supply - reading.motor - there.auxiliary * dt - values["cooling"] / vehicle.cop
        passive = vehicle.heat_transfer * (temperature[:-1] + temperature[1:] - 2 * there.ambient) * dt / 2
        heat_gap = reading.heat - values["cooling"] - passive - change(values["heat"])
        moving = (speed[:-1] > 0.1) & (case.grid.ceiling[:-1] > 0)
        terms = {
            "duration": true_dt,
            "speed": (1 - values["v"][:-1] / speed[:-1]) * dt * moving,
            "time": dt - true_dt,
            "tangent": values["tau"] - true_dt,
            "supply": supply,
            "dc_link": np.maximum(resistor - vehicle.resistor_power * dt, 0),
            "battery": reading.loss_gap,
            "heat": heat_gap,
        }
        size = dict(zip(terms, abs(np.array([*terms.values()])).sum(axis=1).tolist(), strict=True))
        total, flow = size["duration"], size["supply"] + problem.joule
        gaps = Gaps(
            size["speed"] / total,
            size["time"] / total,
            size["dc_link"] / flow,
            size["battery"] / flow,
            size["heat"] / flow,
        )
        misfit = np.zeros(len(z))
        if problem.corrects_misfit and self.effort.prices:
            fitted = reading.motor - inputs["misfit"]
            np.cumsum(fits.motor_input(vehicle, values["motor_work"] / dt) * dt - fitted, out=misfit[1:])
        plan = Plan(
            grid=case.grid,
            time=time,
            squared_speed=z * (case.grid.ceiling > 0),
            stored=values["stored"],
            temperature=temperature,
            duration=dt,
            motor_work=values["motor_work"],
            brake_work=reading.brake_work,
            fuel_cell=values["fuel_cell"],
            battery=reading.battery,
            cooling=values["cooling"],
            resistor=resistor,
            misfit=misfit,
            gaps=gaps,
            prices=_prices(inputs, answer) if answer.duals else None,
        )
        return plan, size["tangent"] / total


def _prices(inputs: Values, answer: Answer) -> Prices:
    """A state that only accumulates is priced by the bounds that it meets later. The others have their own duals."""
    duals, values = answer.duals, answer.values

    def at_end(name: str) -> float:
        return float(inputs[f"{name}_price"] + inputs[f"{name}_weight"] * values[name][-1])

    def later(terms: Array) -> Array:
        return np.append(np.cumsum(terms[::-1])[::-1], 0.0)

    deadline = duals["due"] * inputs["is_due"]
    kinetic = (duals["most_brake"] - duals["least_brake"]) * inputs["half_inertia"]
    middles = np.cumsum(inputs["length"] + 1e-6) - inputs["length"] / 2
    return Prices(
        squared_speed=np.interp(np.r_[0, middles + inputs["length"] / 2], middles, kinetic),
        time=later(deadline - duals["held"] * inputs["is_held"]) + at_end("delay"),
        stored=later(duals["brim"] - duals["floor"]) - duals["end_charge"] + at_end("stored"),
        heat=np.r_[-duals["heat"], at_end("heat")],
        deadline=np.r_[0.0, deadline],
    )
