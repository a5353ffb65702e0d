"""A stored run against physics, with none of the simulator's code: python -m benchmarks.audit RUN_FOLDER

It prints each check, and exits with 1 if any fails. A check is a figure, and the most that the figure may be.

Under disturbances the true parameters are not the scenario's, so only the checks that need none are made. The same
holds for a train with a part whose model is not written here: a named cell, a cabin, or the stacks' heat. The equation
of motion is checked on routes without curves or tunnels.
"""

import json
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

GRAVITY_MPS2 = 9.80665
HYDROGEN_J_PER_KG = 120e6
FREEZING_K = 273.15
OFF_ROUTE_M = 10_000  # the first and last gradients go on for this far, which is longer than any train
POINT_MASS_M = 0.01  # the length over which a train of no length meets a gradient


class Steps:
    """A trace as steps. A row's forces and powers hold until the next row."""

    def __init__(self, trace):
        columns = {name: trace[name].to_numpy(float) for name in trace.select_dtypes("number")}
        self.rows = columns
        self.start = {name: column[:-1] for name, column in columns.items()}
        self.change = {name: np.diff(column) for name, column in columns.items()}
        self.middle = {name: self.start[name] + self.change[name] / 2 for name in columns}
        self.seconds = self.change["time_s"]
        self.metres = self.change["position_m"]
        self.speed_mps = self.middle["speed_kmh"] / 3.6


def lookup(table, at):
    """A number, or a table that is interpolated linearly and held past its ends."""
    if np.isscalar(table):
        return np.full(np.shape(at), float(table))
    return np.interp(at, *np.array(table, float).T)


def largest(table):
    """A number, or the greatest value of a table."""
    return table if np.isscalar(table) else max(value for _, value in table)


def drift(actual, expected):
    """The largest cumulative difference, as a share of all that flowed."""
    return np.abs(np.cumsum(actual - expected)).max() / max(np.abs(expected).sum(), 1e-9)


def mean_slope(route, front, length):
    """The gradient under the whole train."""
    starts, permille = np.array(route.get("gradients_permille") or [[0, 0]], float).T
    edges = np.r_[-OFF_ROUTE_M, starts[1:], route["length_m"] + OFF_ROUTE_M]
    heights = np.r_[0, np.cumsum(np.diff(edges) * permille / 1e3)]
    length = max(length, POINT_MASS_M)
    return (np.interp(front, edges, heights) - np.interp(front - length, edges, heights)) / length


def air_density_ratio(scenario):
    """The air's density over that in which the Davis terms hold, with the pressure of the standard atmosphere."""
    weather = scenario["weather"]
    pressure = (1 - 2.25577e-5 * weather.get("altitude_m", 0)) ** 5.25588
    davis_air_c = scenario["train"].get("davis_air_c", weather["ambient_c"])
    return pressure * (FREEZING_K + davis_air_c) / (FREEZING_K + weather["ambient_c"])


def speed_limit_kmh(route, train, front):
    """The lowest limit anywhere under the train."""
    starts, limits = np.array(route["speed_limits_kmh"], float).T
    lowest = np.full(np.shape(front), float(train["max_speed_kmh"]))
    for start, end, limit in zip(np.r_[-np.inf, starts[1:]], np.r_[starts[1:], np.inf], limits, strict=True):
        under = (front >= start) & (front - train["length_m"] < end)
        lowest[under] = np.minimum(lowest[under], limit)
    return lowest


def balances_and_ratings(scenario, steps, summary):
    """What holds whatever the train's true parameters are."""
    train = scenario["train"]
    row = steps.start
    supply = row["fuel_cell_kw"] + row["battery_kw"] + row.get("wire_kw", 0)
    load = row["motor_kw"] + row["auxiliary_kw"] + row["resistor_kw"] + row["cooling_kw"] / train["cooling"]["cop"]
    load += row.get("climate_kw", 0) + row.get("heater_kw", 0)
    limit = speed_limit_kmh(scenario["route"], train, steps.rows["position_m"])
    most_discharge = largest(train["battery"].get("max_discharge_kw", np.inf))
    most_charge = largest(train["battery"].get("max_charge_kw", np.inf))
    return {
        "longest step, s": (steps.seconds.max(), 0.5001),
        "position against speed": (drift(steps.metres, steps.speed_mps * steps.seconds), 0.001),
        "DC link imbalance, kW": (np.abs(supply - load).max(), 1.0),
        "overspeed, km/h": ((steps.rows["speed_kmh"] - limit).max(), 0.5),
        "summary hydrogen against trace, kg": (abs(summary["hydrogen_kg"] - steps.rows["hydrogen_kg"][-1]), 1e-3),
        "fuel cell over rating, kW": (row["fuel_cell_kw"].max() - train["fuel_cell"]["max_power_kw"], 0.5),
        "cooling over rating, kW": (row["cooling_kw"].max() - train["cooling"]["max_heat_kw"], 0.05),
        "battery over discharge limit, kW": (row["battery_kw"].max() - most_discharge, 1.0),
        "battery over charge limit, kW": (-row["battery_kw"].min() - most_charge, 1.0),
    }


def single_stacks(fuel_cell, steps, summary):
    """The stacks add up, keep their rating, and burn at least what their curve says."""
    count = fuel_cell["stacks"]
    rating = fuel_cell["max_power_kw"] / count
    names = [f"stack_{number + 1}_kw" for number in range(count)] if count > 1 else ["fuel_cell_kw"]
    powers = np.array([steps.start[name] for name in names])
    fuel_w = 1e3 * powers / lookup(fuel_cell["efficiency"], powers / rating)
    least_kg = fuel_w.sum(axis=0) @ steps.seconds / HYDROGEN_J_PER_KG
    return {
        "stacks against their sum, kW": (np.abs(powers.sum(axis=0) - steps.start["fuel_cell_kw"]).max(), 0.5),
        "stack over rating, kW": (powers.max() - rating, 0.5),
        "hydrogen under the stacks' curve, share": (least_kg / max(summary["hydrogen_kg"], 1e-9) - 1, 0.002),
    }


def wire(scenario, steps):
    """A moving train takes power only under the wire, and within its pantograph's rating. At rest it may be charged."""
    train = scenario["train"]
    position = steps.rows["position_m"]
    under = np.zeros(len(steps.metres), bool)
    for start, end in scenario["route"].get("wire", []):
        under |= (position[1:] >= start - 1) & (position[:-1] <= end + train["length_m"] + 1)
    moving = steps.metres > 0
    power = steps.start["wire_kw"]
    return {
        "power with no wire, kW": (np.abs(power[moving & ~under]).max(initial=0), 0.5),
        "wire over rating, kW": (power[moving].max() - train["pantograph"]["max_power_kw"], 0.5),
    }


def motion(scenario, steps):
    """The work of the forces is the gain in kinetic energy."""
    train = scenario["train"]
    mass = train["mass_t"] * 1e3
    speed = steps.speed_mps
    air = train["davis_c_n_per_mps2"] * air_density_ratio(scenario)
    drag = train["davis_a_n"] + train["davis_b_n_per_mps"] * speed + air * speed**2
    weight = mass * GRAVITY_MPS2 * mean_slope(scenario["route"], steps.middle["position_m"], train["length_m"])
    force = (steps.start["motor_force_kn"] - steps.start["brake_force_kn"]) * 1e3 - drag - weight
    kinetic = mass * train["rotating_mass_factor"] / 2 * np.diff((steps.rows["speed_kmh"] / 3.6) ** 2)
    return {"work against kinetic energy": (drift(kinetic, force * steps.metres), 0.003)}


def loads(train, steps):
    """The motor draws what its force takes, and the auxiliaries what they are rated at."""
    motor = train["motor"]
    seconds = steps.seconds
    wheel_kw = steps.start["motor_force_kn"] * steps.metres / seconds
    efficiency = lookup(motor["efficiency"], np.abs(wheel_kw) / motor["max_power_kw"])
    electric_kw = np.where(wheel_kw > 0, wheel_kw / efficiency, wheel_kw * efficiency)
    return {
        "motor power against force": (drift(steps.start["motor_kw"] * seconds, electric_kw * seconds), 0.003),
        "wheel power over rating, share": (wheel_kw.max() / motor["max_power_kw"] - 1, 0.01),
        "auxiliary energy": (drift(steps.start["auxiliary_kw"] * seconds, train["auxiliary_kw"] * seconds), 0.003),
    }


def charge_and_heat(scenario, steps):
    """The battery is a voltage behind a resistance, with one temperature."""
    battery = scenario["train"]["battery"]
    temperature = steps.middle["battery_temperature_c"]
    watts = 1e3 * steps.start["battery_kw"]
    volts = lookup(battery["open_circuit_v"], steps.middle["soc"])
    ohms = lookup(battery["resistance_ohm"], temperature)
    amps = 2 * watts / (volts + np.sqrt(volts**2 - 4 * ohms * watts))
    coulombs = battery["capacity_kwh"] * 3.6e6 / lookup(battery["open_circuit_v"], 0.5)
    passive_w = battery["heat_transfer_w_per_k"] * (temperature - scenario["weather"]["ambient_c"])
    added_w = 1e3 * (steps.start.get("heater_kw", 0) - steps.start["cooling_kw"])
    warming = (amps**2 * ohms - passive_w + added_w) * steps.seconds / (1e3 * battery["heat_capacity_kj_per_k"])
    unexplained = np.cumsum(steps.change["battery_temperature_c"] - warming)
    return {
        "charge against current": (drift(-steps.change["soc"], amps * steps.seconds / coulombs), 0.002),
        "temperature against heat, K": (np.abs(unexplained).max(), 0.1),
    }


def one_lump(fuel_cell, steps):
    """A fuel cell without single stacks burns by its curve, and keeps its ramp."""
    power = steps.start["fuel_cell_kw"]
    fuel_w = 1e3 * power / lookup(fuel_cell["efficiency"], power / fuel_cell["max_power_kw"])
    burnt_kg = fuel_w * steps.seconds / HYDROGEN_J_PER_KG
    ramp = np.abs(np.diff(power)) / ((steps.seconds[1:] + steps.seconds[:-1]) / 2)
    return {
        "hydrogen against fuel-cell power": (drift(steps.change["hydrogen_kg"], burnt_kg), 0.002),
        "fuel-cell ramp over limit, share": (np.percentile(ramp, 99.5) / fuel_cell["ramp_kw_per_s"] - 1, 0.05),
    }


def audit(scenario, trace, summary):
    """Every check that applies to this run, by name."""
    train = scenario["train"]
    route = scenario["route"]
    fuel_cell = train["fuel_cell"]
    is_one_lump = fuel_cell.get("stacks", 1) == 1 and not fuel_cell.get("switchable")
    steps = Steps(trace)

    checks = balances_and_ratings(scenario, steps, summary)
    if not is_one_lump and fuel_cell.get("stacks"):
        checks |= single_stacks(fuel_cell, steps, summary)
    if np.any(steps.start.get("wire_kw", 0)):
        checks |= wire(scenario, steps)
    if scenario.get("disturbances") or train["battery"].get("cell") or train.get("climate") or fuel_cell.get("heat"):
        return checks

    checks |= loads(train, steps) | charge_and_heat(scenario, steps)
    if not (route.get("curves") or route.get("tunnels")):
        checks |= motion(scenario, steps)
    if is_one_lump:
        checks |= one_lump(fuel_cell, steps)
    return checks


def read(folder):
    """The scenario, the trace and the summary of a stored run."""
    scenario = tomllib.loads((folder / "scenario.toml").read_text(encoding="utf-8"))
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    return scenario, pd.read_csv(folder / "trace.csv"), summary


def failures(checks):
    """The names of the checks that failed. A figure that is not a number has failed."""
    return [name for name, (figure, most) in checks.items() if not figure <= most]


def main(folder):
    checks = audit(*read(folder))
    failed = failures(checks)
    for name, (figure, most) in checks.items():
        print(f"{'FAIL' if name in failed else 'ok  '} {name}: {figure:.4g} (at most {most})")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
