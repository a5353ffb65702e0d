"""From a case, and a guess to linearise about, to the values of a problem's parameters."""

import numpy as np

from hydrail.controller.convex.case import Case, Linearisation
from hydrail.controller.convex.problem import TIME, Problem, Values
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.running_time import dry_adhesion
from hydrail.scenarios.units import GRAVITY

_IDLE_TIME_PRICE = 0.05


def parameter_values(problem: Problem, case: Case, guess: Linearisation) -> Values:
    """Every parameter's value for this case, in SI."""
    vehicle, grid, conditions, goal = problem.vehicle, case.grid, case.conditions, case.goal
    length = grid.position[1:] - grid.position[:-1]
    ceiling = np.maximum(grid.ceiling, problem.rest)
    z = np.minimum(np.maximum(guess.squared_speed, max(problem.rest, 0.1)), ceiling)
    z[0] = min(max(case.start.speed**2, problem.rest), ceiling[0])
    speed = np.sqrt(z)
    inputs = _clock(problem, case, guess, length, speed)
    inputs |= _forces(problem, case, guess, length, speed)
    inputs |= _battery(problem, case, inputs["clock"])
    inputs |= {
        "length": length,
        "start_z": z[0],
        "ceiling": ceiling[1:],
        "half_inertia": (conditions.mass + vehicle.rotating_mass) / 2,
        "auxiliary": conditions.auxiliary,
        "fuel_cell_max": conditions.fuel_cell_max + 1e-4 * problem.watt,
        "fuel_cell_min": np.minimum(vehicle.fuel_cell_min, conditions.fuel_cell_max),
        "cooling_max": conditions.cooling_max + 1e-5 * problem.watt,
        "late_price": goal.late,
        "hot_price": goal.hot,
        "drained_price": goal.drained,
        "short_price": goal.short,
        "idle_price": _IDLE_TIME_PRICE * guess.tightening,
    }
    if "swing" in problem.variables:
        dt = np.maximum(inputs["guessed_dt"], 0.5)
        ramp = vehicle.fuel_cell_ramp * (dt + np.r_[0, dt[:-1]]) / 2
        inputs |= {"per_dt": 1 / dt, "ramp": ramp, "start_power": case.start.fuel_cell}
    behind = goal.time._replace(target=goal.time.target - case.start.time - inputs["clock"][-1])
    for name, pull in (("z", goal.squared_speed), ("delay", behind), ("stored", goal.stored), ("heat", goal.heat)):
        inputs[f"{name}_price"], inputs[f"{name}_weight"] = pull.price - pull.weight * pull.target, pull.weight
    return inputs | problem.physics_inputs(case, guess, inputs)


def _battery(problem: Problem, case: Case, clock: Array) -> Values:
    """Its start and its bounds. A start outside a bound moves it, and it returns at a rate that can be kept up."""
    conditions, heat = case.conditions, problem.vehicle.heat_capacity * (case.start.temperature - case.temperature_cap)
    floor: Array | float = case.window[0]
    if case.stored < floor:
        spare = max(float(np.min(conditions.fuel_cell_max - conditions.auxiliary)), 0.0)
        floor = np.minimum(floor, case.stored + spare / 4 * clock[1:])
    return {
        "start_stored": case.stored,
        "start_heat": heat,
        "floor": floor,
        "end_charge": min(case.window[1], 0.0),
        "brim": max(case.window[1], case.stored + 1e-3 * problem.joule),
        "heat_cap": np.maximum(0.0, heat - np.cumsum(conditions.cooling_max / 2 * np.diff(clock))) if heat > 0 else 0.0,
    }


def _clock(problem: Problem, case: Case, guess: Linearisation, length: Array, speed: Array) -> Values:
    """The guess's clock, the timetable against it, and the tangent to the true time."""
    grid, n = case.grid, len(length)
    dt, by_entry, by_exit = problem.timing(length, speed)
    min_dt = grid.min_durations()
    clock = np.zeros(n + 1)
    dt.cumsum(out=clock[1:])
    is_due, is_held, relaxed = np.zeros((3, n))
    due, held = is_due + TIME, is_held - TIME  # a bound that does not apply is always met
    for interval, halt in grid.dwells:
        wait = halt.earliest_departure - case.start.time - clock[interval]
        dt[interval], relaxed[interval] = max(min_dt[interval], wait), 1.0
        clock[interval + 1 :] += dt[interval]
        if interval and halt.due < np.inf:
            is_due[interval - 1], due[interval - 1] = 1.0, halt.due - case.start.time - clock[interval]
        if halt.latest_departure < np.inf:
            is_due[interval], due[interval] = 1.0, halt.latest_departure - case.start.time - clock[interval + 1]
        if wait > -np.inf:
            is_held[interval], held[interval] = 1.0, wait - dt[interval]
    for node, opens in grid.gates:
        is_held[node - 1], held[node - 1] = 1.0, opens - case.start.time - clock[node]
    by_z = np.sign(grid.ceiling) / speed * (0.5 if guess.tightening else 0.0)
    by_z[0] = 0.0
    entry, leave = by_entry * by_z[:-1], by_exit * by_z[1:]
    z = speed * speed
    return {
        "clock": clock,
        "guessed_dt": dt,
        "min_dt": min_dt,
        "is_due": is_due,
        "due": due,
        "is_held": is_held,
        "held": held,
        "relaxed": relaxed if guess.tightening else 1.0,
        "tau_offset": dt - entry * z[:-1] - leave * z[1:],
        "tau_entry": entry,
        "tau_exit": leave,
    }


def _forces(problem: Problem, case: Case, guess: Linearisation, length: Array, speed: Array) -> Values:
    """The most work of each force, at the guess's speed."""
    vehicle, conditions = problem.vehicle, case.conditions
    mean, reach = (speed[1:] + speed[:-1]) / 2, length + 1e-3
    grip = dry_adhesion(mean) * (conditions.adhesion_factor * conditions.mass * GRAVITY)
    driven = grip * vehicle.driven_share
    regen = np.minimum(vehicle.regen_force, driven)
    friction = np.minimum(
        vehicle.brake_force * conditions.brake_factor, grip - np.minimum(regen, vehicle.regen_power / mean)
    )
    return {
        "most_traction": np.minimum(vehicle.traction_force.at(mean), driven) * reach,
        "most_regen": np.minimum(regen * reach, guess.most_regen),
        "most_friction": friction * reach + 1e-4 * problem.joule,
    }
