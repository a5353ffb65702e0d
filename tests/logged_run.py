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
