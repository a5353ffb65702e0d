"""From the solver's answer to a plan, with the gaps of its relaxations and the prices of its states."""

import numpy as np

from hydrail.controller.convex import fits
from hydrail.controller.convex.case import Case
from hydrail.controller.convex.problem import Problem, Readout, Values, change
from hydrail.controller.convex.solvers.solver import Answer
from hydrail.controller.planning.plan import Gaps, Plan, Prices
from hydrail.scenarios.journey.curves import Array


def read_plan(problem: Problem, case: Case, inputs: Values, answer: Answer) -> tuple[Plan, float]:
    """The plan in an answer, and how far its linearised time is from the true one, as a share of the whole."""
    vehicle, values, conditions = problem.vehicle, answer.values, case.conditions
    z, time = np.maximum(values["z"], problem.rest), case.start.time + inputs["clock"] + values["delay"]
    speed, dt = np.sqrt(z), np.maximum(change(time), 1e-3)
    true_dt = problem.timing(inputs["length"], speed)[0]
    for interval, _ in case.grid.dwells:
        true_dt[interval] = dt[interval]
    temperature = case.temperature_cap + values["heat"] / vehicle.heat_capacity
    reading = problem.read(values, inputs, dt)
    supply = values["fuel_cell"] + reading.battery
    resistor = supply - reading.motor - conditions.auxiliary * dt - values["cooling"] / vehicle.cop
    passive = vehicle.heat_transfer * (temperature[:-1] + temperature[1:] - 2 * conditions.ambient) * dt / 2
    moving = (speed[:-1] > 0.1) & (case.grid.ceiling[:-1] > 0)
    total, tangent_error, *time_errors = _sizes(
        true_dt, values["tau"] - true_dt, (1 - values["v"][:-1] / speed[:-1]) * dt * moving, dt - true_dt
    )
    flow, *energy_errors = _sizes(
        supply,
        np.maximum(resistor - vehicle.resistor_power * dt, 0),
        reading.loss_gap,
        reading.heat - values["cooling"] - passive - change(values["heat"]),
    )
    gaps = [error / total for error in time_errors] + [error / (flow + problem.joule) for error in energy_errors]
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
        misfit=_misfit(problem, inputs, values, reading, dt) if answer.duals else np.zeros(len(z)),
        gaps=Gaps(*gaps),
        prices=_prices(inputs, answer) if answer.duals else None,
    )
    return plan, tangent_error / total


def _sizes(*terms: Array) -> list[float]:
    """The sum of each array's absolute values."""
    return [sum(abs(term).tolist()) for term in terms]  # quicker than NumPy's sum on a horizon's few intervals


def _misfit(problem: Problem, inputs: Values, values: Values, reading: Readout, dt: Array) -> Array:
    """Up to each node, what the motor's table takes beyond the fit. Horizons borrow it from the journey plan."""
    misfit = np.zeros(len(dt) + 1)
    if problem.corrects_misfit:
        by_table = fits.motor_input(problem.vehicle, values["motor_work"] / dt) * dt
        np.cumsum(by_table - (reading.motor - inputs["misfit"]), out=misfit[1:])
    return misfit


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
