"""The logged power: whether it includes the auxiliaries, how noisy it is, and what it comes to at the wheel."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hydrail.scenarios.journey.curves import Array, Curve
from hydrail.scenarios.journey.vehicle import Vehicle
from hydrail.scenarios.units import GRAVITY
from hydrail.studies.replay.smoothing import STEP_S, Course, noise_sd

SDS_FOR_95_PERCENT = 1.96

_LEAST_SD_W = 1_000.0  # no meter is trusted further
_GAP_FACTOR = 3.0  # on the usual time between samples: nothing is known inside a longer gap
_SETTLING_S = 2.0  # left out at each end of a standstill, where the train may still move
_FEWEST_AT_REST = 5  # samples
_SIGNIFICANT_SDS = 4.0
_LEAST_LOAD_W = 3_000.0  # a smaller power at rest is a meter's offset, and no train's auxiliaries
_SPIKE_FACTOR = 2.0  # a sample beyond this many times both the motor's rating and the log's usual high is a fault
_USUAL_PERCENTILE = 95
_PULLING_MPS2 = 0.3  # only a motor gives this much, even on a descent of 30‰ that the route lacks
_FEWEST_PULLING = 3  # samples
_OPPOSED_SHARE = 0.8  # if more of them are negative, so is the logger's sign
_INVERSION_PASSES = 4  # the efficiency changes so slowly with the power that this many settle it


class Mean(NamedTuple):
    """The mean of some samples, and its standard error."""

    value: float
    sd: float


@dataclass(frozen=True)
class LoggedPower:
    """The power at the nodes of a course. It is NaN where the log has none."""

    watts: Array
    sd: float
    """Of one sample's noise."""
    sample_s: float
    """The usual time between samples."""
    load_at_rest: Mean | None
    """What a standing train draws, if that is more than noise. The logged power then includes the auxiliaries."""
    has_stood: bool
    """Whether the train stood for long enough to tell."""

    @property
    def load(self) -> float:
        """The auxiliaries' share."""
        return self.load_at_rest.value if self.load_at_rest else 0.0

    @property
    def motor(self) -> Array:
        """The motor's share."""
        return self.watts - self.load


def without_spikes(watts: Array | None, rating: float) -> tuple[Array | None, list[str]]:
    """The power with NaN for each sample that the motor cannot have drawn, and a note if there are any."""
    if watts is None or not np.isfinite(watts).any():
        return None, []
    size = np.abs(watts)
    is_spike = size > _SPIKE_FACTOR * max(rating, float(np.nanpercentile(size, _USUAL_PERCENTILE)))
    if not is_spike.any():
        return watts, []
    note = f"powers left out because they are far beyond the motor's and the log's others: {is_spike.sum():,}"
    return np.where(is_spike, np.nan, watts), [note]


def positive_in_traction(
    time: Array, watts: Array | None, course: Course, slope: Curve
) -> tuple[Array | None, list[str]]:
    """The power, with its sign turned and a note if the logger counts what is drawn as negative."""
    if watts is None:
        return None, []
    by_motor = np.gradient(course.speed, STEP_S) + GRAVITY * slope.at(course.position)
    surely_pulls = np.interp(time, course.time, by_motor) > _PULLING_MPS2
    pulling = watts[surely_pulls & np.isfinite(watts)]
    if len(pulling) >= _FEWEST_PULLING and np.mean(pulling < 0) > _OPPOSED_SHARE:
        return -watts, ["the logged power is negative while the train pulls, so its sign was turned"]
    return watts, []


def logged_power(time: Array, watts: Array | None, course: Course) -> LoggedPower | None:
    """The logged power along a course; None if the log has next to none."""
    if watts is None or np.isfinite(watts).sum() < _FEWEST_AT_REST:
        return None
    known = np.isfinite(watts)
    time = time[known]
    watts = watts[known]
    sample_s = float(np.median(np.diff(time)))
    after = np.clip(time.searchsorted(course.time), 1, len(time) - 1)
    is_covered = time[after] - time[after - 1] <= max(_GAP_FACTOR * sample_s, STEP_S)
    is_covered &= (course.time >= time[0] - sample_s) & (course.time <= time[-1] + sample_s)

    at_rest = np.zeros(len(time), bool)
    for first, last in course.stands:
        at_rest |= (time > course.time[first] + _SETTLING_S) & (time < course.time[last] - _SETTLING_S)
    has_stood = bool(at_rest.sum() >= _FEWEST_AT_REST)
    load = mean_of(watts[at_rest]) if has_stood else None
    return LoggedPower(
        watts=np.where(is_covered, _means_at_nodes(time, watts, course.time), np.nan),
        sd=max(noise_sd(time, watts, 2), _LEAST_SD_W),
        sample_s=sample_s,
        load_at_rest=load if load and load.value > max(_SIGNIFICANT_SDS * load.sd, _LEAST_LOAD_W) else None,
        has_stood=has_stood,
    )


def mean_of(values: Array) -> Mean:
    """The mean of the finite values."""
    values = values[np.isfinite(values)]
    return Mean(float(values.mean()), float(values.std() / math.sqrt(len(values))))


def wheel_power(vehicle: Vehicle, electrical: Array, is_pulling: Any = None) -> Array:
    """The power at the wheel when the motor draws this much, or returns it.

    Noise about zero would count as a loss both ways, unless `is_pulling` says which way the power really flows.
    """
    is_pulling = electrical > 0 if is_pulling is None else is_pulling
    wheel = electrical
    for _ in range(_INVERSION_PASSES):
        efficiency = vehicle.motor_efficiency.at(np.abs(wheel))
        wheel = np.where(is_pulling, electrical * efficiency, electrical / efficiency)
    return wheel


def _means_at_nodes(time: Array, watts: Array, nodes: Array) -> Array:
    """The mean over the step around each node, so that a log with a finer step loses none of its samples."""
    edges = np.r_[nodes - STEP_S / 2, nodes[-1] + STEP_S / 2]
    instants = np.union1d(time, edges)
    power = np.interp(instants, time, watts)
    energy = np.r_[0, np.cumsum(np.diff(instants) * (power[1:] + power[:-1]) / 2)]
    means: Array = np.diff(np.interp(edges, instants, energy)) / STEP_S
    return means
