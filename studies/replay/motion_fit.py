"""Mass, running resistance and auxiliaries from the power in one log or many, with intervals.

The positions at the nodes and the train's values are estimated together, by least squares on the logged motion and
on the equation of motion under the logged power. Neither is differentiated, so noise biases neither. The equation is
left out wherever the train brakes, since no log shows what the friction brake did.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d
from scipy.optimize import least_squares

from hydrail.plant.disturbances import Environment
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.resolve import Resolved
from hydrail.scenarios.units import GRAVITY, KILO
from hydrail.studies.replay.power import LoggedPower, wheel_power
from hydrail.studies.replay.smoothing import STEP_S, Course, difference, factorised

_SLOWEST_MPS = 3.0  # below this, the power says little about the force
_UNMODELLED_MPS2 = 0.005  # the error of the equation at a node, beside that of the power
_FREE_MPS2 = 1.0  # how far the acceleration may stray where the equation is left out
_BRAKING_MPS2 = 0.08  # a train that slows by this much more than its power explains is braking
_REGENERATING_SDS = 3.0
_AROUND_BRAKING_S = 4.0  # also left out before and after it
_SAMPLED_STEP_SHARE = 0.3  # of a step in the power: where in its interval it came is unknown, and 1/√12 is the error
_PASSES = 3  # each finds the braking and the speeds anew, with the values of the last
_PRIOR_SDS = 3.0  # each value's distance from the scenario's counts over this many times its usual size
_BLOCK_S = 30.0  # errors are taken to be independent only between blocks of this length
_FEWEST_RUNS = 8  # or, from so many runs on, between runs: the load and the wind differ from one to the next
_LEAST_USABLE_S = 20.0


class Measured(NamedTuple):
    """A run's journey, motion and power."""

    resolved: Resolved
    course: Course
    power: LoggedPower


@dataclass(frozen=True)
class Estimate:
    """The fitted values in the order of their keys, in the scenario's units, and their covariance."""

    values: Array
    covariance: Array
    used_s: float
    """For how much of the log the equation of motion held."""

    @property
    def sds(self) -> Array:
        """The standard deviation of each value."""
        return np.sqrt(np.diag(self.covariance))

    def correlations(self) -> list[tuple[int, int, float]]:
        """For each pair of values, the correlation of their errors."""
        pairs = combinations(range(len(self.values)), 2)
        return [(one, other, self.covariance[one, other] / (self.sds[one] * self.sds[other])) for one, other in pairs]


def usual_sizes(mass_t: float) -> dict[str, float]:
    """The keys of `[train]` that can be fitted, and the size of each for a usual train of this mass."""
    return {
        "mass_t": mass_t,
        "davis_a_n": 15 * mass_t,
        "davis_b_n_per_mps": 0.2 * mass_t,
        "davis_c_n_per_mps2": 6.0,
        "auxiliary_kw": 0.5 * mass_t,
    }


class _Equation:
    """The acceleration at each inner node, given the logged power and some of the train's values."""

    def __init__(self, resolved: Resolved, keys: Sequence[str], power: LoggedPower, position: Array) -> None:
        self._train = resolved.scenario.train
        self._vehicle = resolved.journey.vehicle
        self._keys = keys
        self._electrical = np.nan_to_num(power.motor[1:-1])
        self._is_pulling = _steadied(self._electrical, power) > -power.sd
        self.speed = np.maximum((position[2:] - position[:-2]) / (2 * STEP_S), _SLOWEST_MPS / 2)

        # With Davis terms of 1, the conditions hold the disturbances' factors on them.
        unit_vehicle = replace(self._vehicle, davis_a=1.0, davis_b=1.0, davis_c=1.0)
        environment = Environment(resolved.scenario, replace(resolved.journey, vehicle=unit_vehicle))
        here = position[1:-1]
        line = resolved.journey.line
        self._conditions = environment.along(here)
        self._pull = GRAVITY * (line.slope.at(here) + line.curving.at(here))
        airspeed = self.speed + self._conditions.headwind
        self._air = line.air.at(here) * airspeed * np.abs(airspeed)

    def __call__(self, values: Array) -> Array:
        train = self._train
        fitted = dict(zip(self._keys, values.tolist(), strict=True))
        added = (fitted.get("mass_t", train.mass_t) - train.mass_t) * KILO
        mass = self._conditions.mass + added
        inertia = self._conditions.mass + self._vehicle.rotating_mass + added * train.rotating_mass_factor
        electrical = self._electrical - fitted.get("auxiliary_kw", 0.0) * KILO
        traction = wheel_power(self._vehicle, electrical, self._is_pulling) / self.speed
        resistance = (
            fitted.get("davis_a_n", train.davis_a_n) * self._conditions.davis_a
            + fitted.get("davis_b_n_per_mps", train.davis_b_n_per_mps) * self._conditions.davis_b * self.speed
            + fitted.get("davis_c_n_per_mps2", train.davis_c_n_per_mps2) * self._conditions.davis_c * self._air
        )
        acceleration: Array = (traction - resistance - mass * self._pull) / inertia
        return acceleration


def estimate(keys: Sequence[str], runs: Sequence[Measured]) -> Estimate | None:
    """The values of these keys that fit all the runs best; None if the train hardly ever pulls or coasts in them."""
    train = runs[0].resolved.scenario.train
    sizes = usual_sizes(train.mass_t)
    nominal = np.array([getattr(train, key) for key in keys])
    scale = np.maximum([sizes[key] for key in keys], nominal)
    least = np.array([train.mass_t / 10 if key == "mass_t" else 0.0 for key in keys])

    values = nominal
    positions = [run.course.position for run in runs]
    for number in range(_PASSES):
        # The scenario's values may be far off, so the first pass takes only a clear braking for one.
        tolerance = _BRAKING_MPS2 * (1 if number else 3)
        problems = [_Joint(run, keys, at, values, tolerance) for run, at in zip(runs, positions, strict=True)]
        used_s = sum(problem.used_s for problem in problems)
        if used_s < _LEAST_USABLE_S:
            return None

        def residuals(trial: Array, problems: list[_Joint] = problems) -> Array:
            prior = (trial - nominal) / (_PRIOR_SDS * scale)
            return np.concatenate([*(problem.residuals(trial) for problem in problems), prior])

        best = least_squares(residuals, np.maximum(values, least), bounds=(least, np.inf), x_scale=scale)
        values = best.x
        positions = [problem.positions(values) for problem in problems]
    blocks: list[Any] = []
    for problem in problems:
        within = problem.blocks() * (len(runs) < _FEWEST_RUNS)
        blocks.append(within + (blocks[-1].max() + 1 if blocks else 0))
    covariance = _covariance(np.asarray(best.jac), best.fun, np.concatenate(blocks), scale)
    return Estimate(values=values, covariance=covariance, used_s=used_s)


class _Joint:
    """For given values the best positions follow from one banded solve, so only the values are searched."""

    def __init__(self, run: Measured, keys: Sequence[str], position: Array, values: Array, tolerance: float) -> None:
        """The speeds and the braking are found from the last pass's positions and values."""
        self._course = course = run.course
        self._equation = equation = _Equation(run.resolved, keys, run.power, position)
        self._accelerations = difference(2, len(course.time))
        self._observed = self._accelerations @ course.position
        slows_unexplained = self._observed < np.minimum(equation(values), 0.0) - tolerance
        self._usable = _usable(run.power, equation.speed, slows_unexplained)
        self.used_s = float(self._usable.sum() * STEP_S)
        sd = _equation_sd(run.power, equation.speed, run.resolved.journey.vehicle.mass)
        self._sd = sd = np.where(self._usable, sd, _FREE_MPS2)
        self._matrix = sparse.vstack([course.samples.matrix, sparse.diags(1 / sd) @ self._accelerations], format="csr")
        self._factor = factorised(self._matrix.T @ self._matrix)
        self._sample_errors = course.samples.values - course.samples.matrix @ course.position

    def positions(self, values: Array) -> Array:
        return self._course.position + self._correction(self._errors(values))

    def residuals(self, values: Array) -> Array:
        errors = self._errors(values)
        residuals: Array = errors - self._matrix @ self._correction(errors)
        return residuals

    def blocks(self) -> Any:
        """For each residual, the number of the block of time in which it lies."""
        first_nodes = self._matrix.indices[np.minimum(self._matrix.indptr[:-1], self._matrix.nnz - 1)]
        return (first_nodes * STEP_S // _BLOCK_S).astype(int)

    def _errors(self, values: Array) -> Array:
        unexplained = np.where(self._usable, self._equation(values) - self._observed, 0.0)
        return np.concatenate([self._sample_errors, unexplained / self._sd])

    def _correction(self, errors: Array) -> Array:
        correction: Array = cho_solve_banded(self._factor, self._matrix.T @ errors)
        return correction


def _usable(power: LoggedPower, speed: Array, slows_unexplained: Any) -> Any:
    """The inner nodes at which the train moves, its power is known, and it does not brake."""
    motor = power.motor[1:-1]
    regenerates = _steadied(np.nan_to_num(motor), power) < -_REGENERATING_SDS * power.sd
    near_braking = maximum_filter1d(regenerates | slows_unexplained, _window(power))
    return (speed > _SLOWEST_MPS) & np.isfinite(motor) & ~near_braking


def _window(power: LoggedPower) -> int:
    """The nodes around one, over which a braking is looked for."""
    return 2 * round(max(_AROUND_BRAKING_S, power.sample_s) / STEP_S) + 1


def _steadied(watts: Array, power: LoggedPower) -> Array:
    steadied: Array = uniform_filter1d(watts, _window(power))
    return steadied


def _equation_sd(power: LoggedPower, speed: Array, mass: float) -> Array:
    """The error of the equation at each inner node. One sample of the power serves several nodes."""
    nodes_per_sample = power.sample_s / STEP_S
    motor = np.nan_to_num(power.motor[1:-1])
    width = 2 * math.ceil(nodes_per_sample / 2) + 1
    swing = maximum_filter1d(motor, width) - minimum_filter1d(motor, width)
    step = np.maximum(swing - _REGENERATING_SDS * power.sd, 0.0)
    watts = np.hypot(power.sd, _SAMPLED_STEP_SHARE * step) * math.sqrt(nodes_per_sample)
    sd: Array = np.hypot(watts / (speed * mass), _UNMODELLED_MPS2)
    return sd


def _covariance(jacobian: Array, residuals: Array, blocks: Any, scale: Array) -> Array:
    """The covariance that the weights promise, widened where the residuals of whole blocks scatter more than that.

    So a wind or a gradient that the scenario lacks widens the intervals, as far as it shows in the residuals.
    """
    jacobian = jacobian * scale
    promised = np.linalg.inv(jacobian.T @ jacobian)
    scores = np.zeros((blocks.max() + 1, len(scale)))
    np.add.at(scores, blocks, (jacobian * residuals[:, None])[: len(blocks)])
    seen = promised @ scores.T @ scores @ promised
    root = np.linalg.cholesky(promised)
    ratios, axes = np.linalg.eigh(np.linalg.solve(root, np.linalg.solve(root, seen).T))
    widened: Array = root @ (axes * np.maximum(ratios, 1.0)) @ axes.T @ root.T * np.outer(scale, scale)
    return widened
