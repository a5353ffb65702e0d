"""The motion behind a noisy log: a position at every half second, through its gaps and past its outliers.

It is the least-squares fit to the logged positions and speeds, with a penalty on each change of the train's own
force. That penalty is on the size of a change, and not on its square, so that the step into a braking stays sharp
while the force between steps stays smooth (L1 trend filtering). The rail's gradient is known, and costs nothing.

Such a penalty shaves the peaks off the speed, and with them energy. So it is eased wherever the logged power steps.
The power says only when the force changed, and the motion still says by how much.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.stats import median_abs_deviation

from hydrail.scenarios.journey.curves import Array, Curve
from hydrail.scenarios.units import GRAVITY

STEP_S = 0.5

_LEAST_POSITION_SD_M = 0.1  # no log is trusted further than these two, which cover the error of the grid
_LEAST_SPEED_SD_MPS = 0.02
_LEAST_SAMPLES = 8  # with fewer, the noise cannot be told from the motion
_USUAL_CHANGE_MPS2 = 0.015  # the mean change of acceleration in a step: 3 m/s² in all over a leg of 100 s
_SMALLEST_CHANGE_MPS2 = 3e-4  # smaller changes are penalised by their square, which keeps the weights finite
_STEP_SDS = 5.0  # of the power's noise, and
_STEP_SHARE = 0.1  # of its greatest value: a change between two samples that exceeds both is a step
_EASED_AT_A_STEP = 0.15  # the factor on the penalty there; much less lets the noise through as spikes of power
_USUAL_ACCELERATION_MPS2 = 1.0  # a weak pull towards a steady speed, which matters only in a long gap
_OUTLIER_SDS = 3.0  # a sample further off than this loses weight
_PASSES = 12  # of reweighting, before and again after the standstills are known
_PINNED_SD_MPS = 1e-3  # how firmly a speed is held at zero
CREEP_MPS = 0.4  # a train that stays slower than this for `_SHORTEST_STAND_S` has stood
_STILL_MPS = 0.1  # and it has stood from the first to the last instant at which it is slower than this
_SHORTEST_STAND_S = 2.0
_DRIFTING_S = 10.0  # so long a creep is noise at rest, which has a mean because no logged speed is negative
_CLEAR_SPEED_MPS = 2.0  # from here up, noise does not hide how the train brakes or starts
_LONGEST_BLUR_NODES = 120
_GAP_FACTOR = 3.0  # on the usual time between samples
_SHORTEST_CALIBRATION_M = 1_000.0
_SCALE_TOLERANCE = 0.003  # speeds and positions that differ by less agree
_BANDS = 3  # a change of acceleration links four nodes
_DAMPING = 1e-13  # of the diagonal, so that rounding cannot fail the factorisation in a gap of hours


@dataclass(frozen=True)
class Samples:
    """The logged positions and speeds as equations in the nodes' positions, each over its standard deviation."""

    matrix: Any
    values: Array


@dataclass(frozen=True)
class Course:
    """The motion at nodes `STEP_S` apart."""

    time: Array
    position: Array
    speed: Array
    stands: list[tuple[int, int]]
    """The first and the last node of each standstill."""
    samples: Samples
    """What it was made from, with the outliers weighted down."""
    notes: tuple[str, ...] = ()


def smooth(
    time: Array,
    position: Array,
    speed: Array | None,
    position_is_measured: bool,
    slope: Curve,
    power: Array | None = None,
    drift: float = 0.0,
) -> Course:
    """The course that fits a log. If its position was only integrated from its speed, just the first one counts.

    A position, a speed or a power is NaN where it was not logged. `drift` is the least noise to allow the positions.
    """
    nodes = np.arange(max(round(time[-1] / STEP_S), _BANDS + 1) + 1) * STEP_S
    speed, notes = _scaled_to_position(time, position, speed) if position_is_measured else (speed, ())
    samples = _samples(nodes, time, position, speed, position_is_measured, drift)
    known = np.isfinite(position)
    guess = np.interp(nodes, time[known], position[known])
    pinned = np.zeros(len(nodes) - 1, bool)
    penalty = _penalty_factors(nodes, time, power)
    guess, _ = _fit(samples, guess, pinned, slope, penalty)

    blur = _OUTLIER_SDS * noise_sd(time, position, 3) if position_is_measured else 0.0
    stands = [_sharpened(stand, guess, blur) for stand in _standstills(np.diff(guess) / STEP_S)]
    for first, last in stands:
        pinned[first:last] = True
    guess, weights = _fit(samples, guess, pinned, slope, penalty)

    mean_speed = np.where(pinned, 0.0, np.maximum(np.diff(guess) / STEP_S, 0.0))
    padded = np.pad(mean_speed, 1, "reflect", reflect_type="odd")  # each end goes on at its own acceleration
    node_speed = np.maximum((padded[1:] + padded[:-1]) / 2, 0.0)
    for first, last in stands:
        node_speed[first : last + 1] = 0.0
    scale = np.sqrt(weights)
    return Course(
        time=nodes,
        position=np.maximum.accumulate(guess),
        speed=node_speed,
        stands=stands,
        samples=Samples(sparse.diags(scale) @ samples.matrix, scale * samples.values),
        notes=notes,
    )


def difference(order: int, size: int) -> Any:
    """The matrix that gives the speeds (order 1) or the accelerations (2) from positions at the nodes."""
    matrix: Any = sparse.identity(size, format="csr")
    for _ in range(order):
        matrix = (matrix[1:] - matrix[:-1]) / STEP_S
    return matrix


def factorised(normal: Any) -> tuple[Array, bool]:
    """The Cholesky factor of banded normal equations, as `cho_solve_banded` takes it."""
    bands = np.array([np.r_[normal.diagonal(band), np.zeros(band)] for band in range(_BANDS + 1)])
    bands[0] *= 1 + _DAMPING
    return cholesky_banded(bands, lower=True), True


def noise_sd(time: Array, values: Array, order: int) -> float:
    """The standard deviation of white noise on a signal, from the median size of its divided differences."""
    known = np.isfinite(values)
    time = time[known]
    if len(time) < _LEAST_SAMPLES:
        return 0.0
    matrix: Any = sparse.identity(len(time), format="csr")
    for span in range(1, order + 1):
        matrix = sparse.diags(1 / (time[span:] - time[:-span])) @ (matrix[1:] - matrix[:-1])
    gain = np.sqrt(matrix.power(2) @ np.ones(len(time)))
    scaled = matrix @ values[known] / gain
    changing = scaled[np.diff(values[known])[order - 1 :] != 0]  # a logger that repeats itself at rest shows no noise
    return float(median_abs_deviation(changing, scale="normal")) if len(changing) >= _LEAST_SAMPLES else 0.0


def meter_sd(time: Array, readings: Array, averaged: int = 1) -> float:
    """The error of the mean of some readings of a meter: their noise, or the rounding that their steps show."""
    sizes = np.unique(np.r_[0.0, np.abs(np.diff(readings))].round(9))
    resolution = float(np.diff(sizes).min()) if len(sizes) > 1 else 0.0
    return max(noise_sd(time, readings, 3) / math.sqrt(averaged), resolution / math.sqrt(12))


def _scaled_to_position(time: Array, position: Array, speed: Array | None) -> tuple[Array | None, tuple[str, ...]]:
    """A worn wheel makes every speed wrong by one factor, which the positions reveal."""
    if speed is None:
        return None, ()
    both = np.isfinite(position) & np.isfinite(speed)
    if both.sum() < _LEAST_SAMPLES:
        return speed, ()
    durations = np.diff(time[both])
    by_speed = durations * (speed[both][1:] + speed[both][:-1]) / 2
    usable = durations <= _GAP_FACTOR * np.median(durations)
    if by_speed[usable].sum() < _SHORTEST_CALIBRATION_M:
        return speed, ()
    factor = np.diff(position[both])[usable].sum() / by_speed[usable].sum()
    if abs(factor - 1) < _SCALE_TOLERANCE:
        return speed, ()
    return speed * factor, (f"the logged speeds were multiplied by {factor:.3f}, to agree with the logged positions",)


def _samples(
    nodes: Array, time: Array, position: Array, speed: Array | None, position_is_measured: bool, drift: float
) -> Samples:
    kept = np.flatnonzero(np.isfinite(position))[: None if position_is_measured else 1]
    position_sd = max(noise_sd(time[kept], position[kept], 3), drift, _LEAST_POSITION_SD_M)
    blocks = [_interpolation(nodes, time[kept]) / position_sd]
    values = [position[kept] / position_sd]
    if speed is not None:
        known = np.isfinite(speed)
        speed_sd = max(noise_sd(time, speed, 2), _LEAST_SPEED_SD_MPS)
        middles = nodes[:-1] + STEP_S / 2
        blocks.append(_interpolation(middles, time[known]) @ difference(1, len(nodes)) / speed_sd)
        values.append(speed[known] / speed_sd)
    return Samples(sparse.vstack(blocks, format="csr"), np.concatenate(values))


def _interpolation(grid: Array, time: Array) -> Any:
    """The matrix that takes values on an even grid to these instants, along straight lines."""
    before = np.clip(((time - grid[0]) // STEP_S).astype(int), 0, len(grid) - 2)
    share = (time - grid[before]) / STEP_S
    rows = np.tile(np.arange(len(time)), 2)
    return sparse.csr_matrix((np.r_[1 - share, share], (rows, np.r_[before, before + 1])), (len(time), len(grid)))


def _penalty_factors(nodes: Array, time: Array, power: Array | None) -> Array:
    """For each change of acceleration, which lies midway between two inner nodes."""
    changes_at = nodes[1:-2] + STEP_S / 2
    if power is None or np.isfinite(power).sum() < _LEAST_SAMPLES:
        return np.ones(len(changes_at))
    least_step = max(_STEP_SDS * noise_sd(time, power, 2), _STEP_SHARE * float(np.nanmax(np.abs(power))))
    steps_so_far = np.r_[0, np.cumsum(np.abs(np.diff(power)) > least_step)]
    before, after = (np.interp(changes_at + side * STEP_S, time, steps_so_far) for side in (-1, 1))
    return np.where(after > before, _EASED_AT_A_STEP, 1.0)


def _fit(samples: Samples, guess: Array, standing: Any, slope: Curve, penalty: Array) -> tuple[Array, Array]:
    """Iteratively reweighted least squares. Return the positions, and the weight that each sample ends with."""
    speeds = difference(1, len(guess))
    accelerations = difference(2, len(guess))
    changes = accelerations[1:] - accelerations[:-1]
    pinned = standing.copy()
    sample_weights = np.ones(len(samples.values))
    change_weights = (penalty / _USUAL_CHANGE_MPS2) ** 2
    for _ in range(_PASSES):
        by_gravity = -GRAVITY * np.diff(slope.at(guess[1:-1]))
        equations = (
            (samples.matrix, samples.values, sample_weights),
            (changes, by_gravity, change_weights),
            (accelerations, 0.0, np.full(accelerations.shape[0], _USUAL_ACCELERATION_MPS2**-2)),
            (speeds, 0.0, pinned / _PINNED_SD_MPS**2),
        )
        # Solving for the correction, and not the position, keeps the precision on a long line.
        normal = sum(matrix.T @ sparse.diags(weights) @ matrix for matrix, _, weights in equations)
        pull: Any = sum(matrix.T @ (weights * (wanted - matrix @ guess)) for matrix, wanted, weights in equations)
        guess = guess + cho_solve_banded(factorised(normal), pull)

        error = np.abs(samples.matrix @ guess - samples.values)
        sample_weights = _OUTLIER_SDS / np.maximum(error, _OUTLIER_SDS)
        change = np.maximum(np.abs(changes @ guess - by_gravity), _SMALLEST_CHANGE_MPS2)
        change_weights = penalty / (_USUAL_CHANGE_MPS2 * change)
        pinned |= _slowest_of_each_reversal(speeds @ guess)
    return guess, sample_weights


def _slowest_of_each_reversal(speed: Array) -> Any:
    """A train does not run backwards. Holding a dip at its deepest point lifts the rest of it."""
    deepest = np.zeros(len(speed), bool)
    for first, last in spans_of(speed < -_STILL_MPS / 2):
        deepest[first + int(speed[first:last].argmin())] = True
    return deepest


def _standstills(mean_speed: Array) -> list[tuple[int, int]]:
    stands = []
    for first, last in spans_of(mean_speed < CREEP_MPS):
        is_long = (last - first) * STEP_S >= _DRIFTING_S
        drift = max(float(np.median(mean_speed[first:last])), 0.0) if is_long else 0.0
        still = first + np.flatnonzero(mean_speed[first:last] < drift + _STILL_MPS)
        starts_log = first == 0
        ends_log = last == len(mean_speed)
        if len(still) and (last - first) * STEP_S >= _SHORTEST_STAND_S:
            stands.append((int(still[0]), int(still[-1]) + 1))
        elif starts_log or ends_log:
            stands.append((0, 0) if starts_log else (last, last))
    return stands


def _sharpened(stand: tuple[int, int], position: Array, blur: float) -> tuple[int, int]:
    """Noisy positions blur the end of a braking into a creep. Within the `blur`, the braking is carried on to rest."""
    arrives, leaves = stand
    approach = position[arrives] - position[max(arrives - _LONGEST_BLUR_NODES, 0) : arrives + 1][::-1]
    start = position[leaves : leaves + _LONGEST_BLUR_NODES + 1] - position[leaves]
    return arrives - _nodes_at_rest(approach, blur), leaves + _nodes_at_rest(start, blur)


def _nodes_at_rest(distance: Array, blur: float) -> int:
    """Of nodes that lead away from a standstill, how many a steady acceleration would still have spent at rest."""
    speed = np.maximum.accumulate(np.diff(distance, prepend=0.0) / STEP_S)
    if speed[-1] < 2 * _CLEAR_SPEED_MPS:
        return 0
    slow, twice_as_fast = speed.searchsorted([_CLEAR_SPEED_MPS, 2 * _CLEAR_SPEED_MPS])
    within_blur = np.maximum.accumulate(distance).searchsorted(blur) - 1
    return max(int(min(2 * slow - twice_as_fast - 1, within_blur)), 0)


def spans_of(flags: Any) -> list[tuple[int, int]]:
    """The start of each span of true values, and the index after its end."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
