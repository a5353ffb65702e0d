"""The whole journey as a nonlinear program with every equation an equality, solved by IPOPT.

It checks the convex plan from outside, so it uses none of the product's code: it reads a scenario's numbers, and
has its own grid, heights, variables and starting point. It takes a constant motor efficiency, voltage and
resistance, and a line without curves or tunnels.
"""

from itertools import pairwise
from typing import NamedTuple

import casadi as ca
import numpy as np

CASE = {"train.motor.efficiency": 0.9, "initial.battery_temperature_c": 34.6, "weather.ambient_c": 38}
"""Changes to the built-in `branch` that make the chiller work."""

GRAVITY, HYDROGEN_KJ_PER_KG = 9.80665, 120e3


class Solution(NamedTuple):
    hydrogen_kg: float
    cooling_kwh: float


def solve_unrelaxed(scenario, intervals_a_leg=80):
    """The least hydrogen for a scenario whose stops all have their times. Units are t, kN, kW, kJ, m and s."""
    train, battery, cell = scenario.train, scenario.train.battery, scenario.train.fuel_cell
    position, dwell = _nodes(scenario, intervals_a_leg)
    ds, n = np.diff(position), len(position) - 1
    at_stop = np.isin(position, [stop.position_m for stop in scenario.stops])
    limit = np.where(at_stop, 0, _speed_limit(scenario, position))
    opti = ca.Opti()

    def unknown(size, low, high, start):
        scale = max(np.max(high), 1)
        variable = opti.variable(size)
        opti.subject_to(opti.bounded(np.divide(low, scale), variable, np.divide(high, scale)))
        opti.set_initial(variable, np.divide(start, scale))
        return scale * variable

    v = unknown(n + 1, np.where(at_stop, 0, 0.05), limit, 0.6 * limit)
    soc = unknown(n + 1, battery.min_soc, battery.max_soc, scenario.initial.soc)
    temperature = unknown(n + 1, 0, battery.max_temperature_c, scenario.initial.battery_temperature_c)
    traction = unknown(n, 0, train.motor.max_force_kn * (ds > 0), 0)
    regen = unknown(n, 0, train.motor.max_regen_force_kn * (ds > 0), 0)
    brake = unknown(n, 0, train.brake.max_force_kn * (ds > 0), 0)
    fuel_cell = unknown(n, cell.min_power_kw, cell.max_power_kw, cell.max_power_kw / 2)
    cooling = unknown(n, 0, train.cooling.max_heat_kw, 0)

    speed, squared = (v[1:] + v[:-1]) / 2, (v[1:] ** 2 + v[:-1] ** 2) / 2
    dt = ds / (speed + (ds == 0)) + dwell
    density = (273.15 + train.davis_air_c) / (273.15 + scenario.weather.ambient_c)  # at sea level
    drag = (train.davis_a_n + train.davis_b_n_per_mps * speed + train.davis_c_n_per_mps2 * density * squared) / 1000
    work = (traction - regen - brake - drag) * ds - train.mass_t * GRAVITY * np.diff(_height(scenario, position))
    moving = np.flatnonzero(ds).tolist()
    gain = ca.diff(v**2) / 2
    opti.subject_to((gain - work / (train.mass_t * train.rotating_mass_factor))[moving] / 100 == 0)
    opti.subject_to((gain + train.brake.service_deceleration_mps2 * ds)[moving] / 100 >= 0)
    opti.subject_to((traction * speed / train.motor.max_power_kw)[moving] <= 1)
    opti.subject_to((regen * speed / train.motor.max_regen_power_kw)[moving] <= 1)
    for before, stop in pairwise(scenario.stops):
        leg = np.flatnonzero((ds > 0) & (position[:-1] >= before.position_m) & (position[1:] <= stop.position_m))
        opti.subject_to(ca.sum1(dt[leg.tolist()]) / (stop.arrive_s - before.depart_s) == 1)

    motor = (traction / train.motor.efficiency - regen * train.motor.efficiency) * speed
    terminals = motor + train.auxiliary_kw + cooling / train.cooling.cop - fuel_cell
    opti.subject_to(opti.bounded(-battery.max_charge_kw / 100, terminals / 100, battery.max_discharge_kw / 100))
    volts, ohms = battery.open_circuit_v, battery.resistance_ohm
    amps = (volts - ca.sqrt(volts**2 - 4000 * ohms * terminals)) / (2 * ohms)
    opti.subject_to(100 * (ca.diff(soc) + amps * dt * volts / (battery.capacity_kwh * 3.6e6)) == 0)
    passive = battery.heat_transfer_w_per_k * ((temperature[1:] + temperature[:-1]) / 2 - scenario.weather.ambient_c)
    heat = (amps**2 * ohms - passive) / 1000 - cooling
    opti.subject_to(ca.diff(temperature) == heat * dt / battery.heat_capacity_kj_per_k)
    opti.subject_to([soc[0] == scenario.initial.soc, soc[n] == scenario.initial.soc])
    opti.subject_to(temperature[0] == scenario.initial.battery_temperature_c)

    hydrogen = ca.dot(fuel_cell / _rounded(cell.efficiency, fuel_cell / cell.max_power_kw), dt) / HYDROGEN_KJ_PER_KG
    opti.minimize(100 * hydrogen)
    options = {"expand": True, "detect_simple_bounds": True, "print_time": False}
    opti.solver("ipopt", options, {"print_level": 0, "sb": "yes", "tol": 1e-6})
    found = opti.solve()
    return Solution(found.value(hydrogen), found.value(ca.dot(cooling, dt)) / 3600)


def _nodes(scenario, intervals):
    """Positions, closer near the stops and on every change of limit, and the dwell in each interval."""
    changes = np.array([start for start, _ in scenario.route.speed_limits_kmh])
    changes = np.r_[changes, changes + scenario.train.length_m]
    position, dwell = [], []
    for before, stop in pairwise(scenario.stops):
        start, end = before.position_m, stop.position_m
        spread = start + (end - start) * (1 - np.cos(np.linspace(0, np.pi, intervals + 1)[1:-1])) / 2
        leg = np.unique(np.r_[start, spread, changes[(changes > start) & (changes < end)], end])
        position += leg.tolist()
        dwell += [0.0] * (len(leg) - 1) + [stop.depart_s - stop.arrive_s]
    return np.array(position), np.array(dwell[:-1])


def _speed_limit(scenario, front):
    """The lowest limit under the train, in m/s."""
    starts, limits = np.array(scenario.route.speed_limits_kmh).T
    ends = np.r_[starts[1:], np.inf] + scenario.train.length_m
    under = (front[:, None] >= starts) & (front[:, None] <= ends)
    return np.where(under, limits, scenario.train.max_speed_kmh).min(axis=1) / 3.6


def _height(scenario, front):
    """The mean height of the track under the train."""
    starts, gradients = np.array(scenario.route.gradients_permille).T
    edges = np.r_[-1e4, starts[1:], scenario.route.length_m + 1e4]
    heights = np.r_[0, np.cumsum(np.diff(edges) * gradients / 1000)]
    return np.interp(front[:, None] - np.linspace(0, scenario.train.length_m, 51), edges, heights).mean(axis=1)


def _rounded(table, x, width=0.002):
    """Linear interpolation with its corners rounded off, for IPOPT needs two derivatives."""
    xs, ys = np.array(table).T
    slopes = np.diff(ys) / np.diff(xs)
    bends = zip(xs[1:-1], np.diff(slopes), strict=True)
    return ys[0] + slopes[0] * (x - xs[0]) + sum(bend * (x - at + ca.hypot(x - at, width)) / 2 for at, bend in bends)
