"""A noisy log of a run, made by SciPy's integrator from the textbook equations, with none of the plant's code."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

GRADIENTS = [[0, 0], [1200, 8], [3000, -5], [5200, 3], [7500, -9], [9000, 0]]
LENGTH_M = 12_000
TRUE = {"mass_t": 131.0, "davis_a_n": 1700.0, "davis_b_n_per_mps": 25.0, "davis_c_n_per_mps2": 5.6}
SCENARIO = {
    "route": {"length_m": LENGTH_M, "gradients_permille": GRADIENTS, "speed_limits_kmh": [[0, 120]]},
    "train": {"length_m": 0, "davis_air_c": 30, "motor": {"efficiency": 0.9}},
}
# Each leg's cruising speed in m/s, where the driver starts to coast, and where the train stops.
LEGS = [(25.0, 3200, 4500), (18.0, 6200, 7000), (28.0, 10_000, LENGTH_M)]


class Run(NamedTuple):
    table: pd.DataFrame
    motor_kwh: np.ndarray
    """The motor's true net energy up to each row."""


def resistance(speed, train=TRUE):
    return train["davis_a_n"] + train["davis_b_n_per_mps"] * speed + train["davis_c_n_per_mps2"] * speed**2


def _forces(phase, position, speed, cruise):
    """The motor's force, and the acceleration."""
    mass = TRUE["mass_t"] * 1e3
    slope = [value for start, value in GRADIENTS if start <= max(position, 0)][-1] / 1000
    against = resistance(speed) + mass * 9.80665 * slope
    if phase == "brake":
        return -min(0.6 * 1.05 * mass - against, 95e3, 600e3 / max(speed, 0.1)), -0.6
    motor = 0.0
    if phase == "drive":
        motor = min(max(against + mass * (cruise - speed) / 3, 0), 90e3, 600e3 / max(speed, 0.1))
    return motor, (motor - against) / (1.05 * mass)


def _electrical(wheel):
    return wheel / 0.9 if wheel > 0 else wheel * 0.9


def true_run(legs=LEGS):
    """Rows of time, position, speed, energy and power, once a second."""
    rows, time, state = [], 0.0, [0.0, 0.0, 0.0]
    for cruise, coast_from, stop in legs:
        ends = {
            "drive": lambda _, y, at=coast_from: y[0] - at,
            "coast": lambda _, y, at=stop: y[0] + y[1] ** 2 / 1.2 - at,
            "brake": lambda _, y: y[1],
        }
        for phase, end in ends.items():

            def rates(_, y, phase=phase, cruise=cruise):
                motor, acceleration = _forces(phase, y[0], y[1], cruise)
                return [y[1], acceleration, _electrical(motor * y[1])]

            end.terminal = True
            found = solve_ivp(rates, (time, time + 1e3), state, events=end, dense_output=True, max_step=2, rtol=1e-7)
            for second in np.arange(np.ceil(time), found.t[-1]):
                rows.append([second, *found.sol(second), rates(second, found.sol(second))[2]])
            time, state = found.t[-1], found.y[:, -1]
        rows += [[second, state[0], 0, state[2], 0] for second in np.arange(np.ceil(time), time + 40)]
        time, state = time + 40, [state[0], 0.0, state[2]]
    return np.array(rows)


def noisy(rows, seed, *, position_m=3.0, speed_kmh=0.7, power_kw=10.0):
    """The run as a logger records it."""
    noise = np.random.default_rng(seed).standard_normal((3, len(rows)))
    table = {
        "time_s": rows[:, 0],
        "position_m": rows[:, 1] + position_m * noise[0],
        "speed_kmh": np.maximum(rows[:, 2] * 3.6 + speed_kmh * noise[1], 0),
        "motor_kw": rows[:, 4] / 1e3 + power_kw * noise[2],
    }
    return Run(pd.DataFrame(table), rows[:, 3] / 3.6e6)


# The powertrain: a fuel cell that is less efficient than its data sheet, and a battery of one voltage and resistance.
CURVE = [[0.0, 0.40], [0.1, 0.50], [0.25, 0.56], [0.5, 0.54], [1.0, 0.46]]
TRUE_FACTOR = 0.88
TRUE_AUXILIARY_KW = 72.0
VOLTS, OHMS, KWH = 750.0, 0.06, 220.0
STEP_S = 0.1
POWERTRAIN = {
    "train.fuel_cell.efficiency": CURVE,
    "train.battery.open_circuit_v": VOLTS,
    "train.battery.resistance_ohm": OHMS,
    "train.battery.max_temperature_c": 60,
}


def metered(rows, soc=0.6, following=0.3):
    """The hydrogen used and the charge at each row. The fuel cell gives the mean load, and a share of its swings."""
    time = np.arange(rows[0, 0], rows[-1, 0] + STEP_S / 2, STEP_S)
    load = np.interp(time, rows[:, 0], rows[:, 4]) + TRUE_AUXILIARY_KW * 1e3
    steady = 1.08 * load[np.interp(time, rows[:, 0], rows[:, 2]) > 0].mean()  # with what the battery loses
    power, kg, used, charge = steady, 0.0, [], []
    for watts in load:
        used.append(kg)
        charge.append(soc)
        power += (np.clip(steady + following * (watts - steady), 40e3, 400e3) - power) * STEP_S / 4
        power = np.clip(power, watts - 660e3, max(watts + 660e3, 40e3))  # the battery's limits
        kg += STEP_S * power / (TRUE_FACTOR * np.interp(power / 400e3, *np.transpose(CURVE))) / 120e6
        amps = (VOLTS - np.sqrt(VOLTS**2 - 4 * OHMS * max(watts - power, -660e3))) / (2 * OHMS)
        soc -= amps * STEP_S * VOLTS / (KWH * 3.6e6)
    return np.interp(rows[:, 0], time, used), np.interp(rows[:, 0], time, charge)


def fleet_log(seed, following=0.3):
    """A run to the first stop in a style of its own, with every meter, and the truth that they blur."""
    random = np.random.default_rng(seed)
    rows = true_run([(random.uniform(17, 26), random.uniform(2400, 3700), 4500)])
    used, charge = metered(rows, random.uniform(0.5, 0.7), following)
    table = noisy(rows, seed).table.assign(
        auxiliary_kw=TRUE_AUXILIARY_KW + random.normal(0, 3, len(rows)),
        hydrogen_kg=used + random.normal(0, 0.002, len(rows)),
        soc=charge + random.normal(0, 0.001, len(rows)),
    )
    return table, used, charge
