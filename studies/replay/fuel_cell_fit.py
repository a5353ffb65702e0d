"""The factor on the fuel cell's efficiency, from the metered hydrogen and charge.

The hydrogen's flow and the curve give the fuel cell's power. The battery gives the rest of the load, and the factor is
the one with which its charge then goes as logged. So the real train's power split need not be the model's.
Nor need its battery's charging limit, which is fitted too: what is wrongly taken to be burnt would flatter the factor.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import uniform_filter1d
from scipy.optimize import least_squares
from scipy.stats import t as student

from hydrail.plant.disturbances import Environment
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.resolve import Resolved
from hydrail.scenarios.readers.formats.log import RunLog
from hydrail.scenarios.units import HYDROGEN_J_PER_KG, KILO
from hydrail.studies.replay.power import SDS_FOR_95_PERCENT, Mean
from hydrail.studies.replay.runs import Run
from hydrail.studies.replay.smoothing import STEP_S, meter_sd, noise_sd

_REFILL_KG = 0.2  # a meter that runs back by more than this, and than
_REFILL_SDS = 10.0  # this many times its noise, was reset, or the tank was filled
_FLOW_NOISE = 0.1  # of the mean flow: the meter is averaged over so long that this much is left
_CURVE_POINTS = 101
_STEP = 1e-4  # of the factor, for a derivative
_LIMIT_SD = 1.0  # of the scenario's charging limit: a weak prior, which holds the limit where the log cannot tell it
_PASSES = 4  # each weighs that prior by what the last one left unexplained
_FEWEST_PIECES = 8  # whose scatter gives the interval; a few runs are cut into so many
_FEWEST_READINGS = 10  # of the charge, in a piece that is cut from a run


class Balance(NamedTuple):
    """A run's DC link, at the nodes of its course."""

    flow: Array
    """The power of the metered hydrogen, times any ageing of the stacks that the scenario gives."""
    share_running: Array
    curve: tuple[Array, Array]
    """The hydrogen's power and the electrical one, with every stack running."""
    load: Array
    most_charging: Array
    volts: Array
    ohms: Array
    coulombs: float
    time: Array
    read_at: Array
    soc: Array

    def unexplained(self, factor: float, limit_factor: float) -> Array:
        """Each reading of the charge less the model's, which starts at 0."""
        fuel_cell = self.share_running * np.interp(factor * self.flow / self.share_running, *self.curve)
        battery = np.maximum(self.load - fuel_cell, -limit_factor * self.most_charging)  # a resistor takes the rest
        amps = 2 * battery / (self.volts + np.sqrt(np.maximum(self.volts**2 - 4 * self.ohms * battery, 0.0)))
        drawn = cumulative_trapezoid(amps, self.time, initial=0) / self.coulombs
        return np.asarray(self.soc + np.interp(self.read_at, self.time, drawn))


def metered_hydrogen(log: RunLog) -> Array:
    """The kg used by each row, from a meter, a tank's gauge or a flow. All NaN if there is none, or it runs back."""
    unknown = np.full(len(log.time_s), np.nan)
    used = log.columns.get("hydrogen", unknown).copy()
    flow = log.columns.get("hydrogen_flow", unknown)
    if "hydrogen" not in log.columns and (has_flow := np.isfinite(flow)).any():
        used[has_flow] = cumulative_trapezoid(flow[has_flow], log.time_s[has_flow], initial=0)
    readings = used[np.isfinite(used)]
    if len(readings) < 2:
        return unknown
    sign = np.sign(readings[-1] - readings[0])
    back = np.max(np.maximum.accumulate(sign * readings) - sign * readings)
    is_filled = np.abs(np.diff(readings)).max() > np.ptp(readings) / 2 and len(readings) > _FEWEST_READINGS
    if back > max(_REFILL_KG, _REFILL_SDS * noise_sd(log.time_s, used, 2)) or (
        is_filled and np.ptp(readings) > _REFILL_KG
    ):
        return unknown
    return np.asarray(sign * (used - readings[0]))


def balance_of(resolved: Resolved, run: Run, trace: pd.DataFrame) -> Balance | None:
    """What the log lacks is taken from the model's trace. None if its meters cannot tell, or a wire feeds the train."""
    log = run.log
    used = metered_hydrogen(log)
    soc = log.columns.get("soc", np.array([np.nan]))
    has_used, has_soc = np.isfinite(used), np.isfinite(soc)
    if not has_used.any() or has_soc.sum() < 2 or ("wire_kw" in trace and trace["wire_kw"].max() > 1):
        return None
    start = max(log.time_s[has_used][0], log.time_s[has_soc][0])
    end = min(log.time_s[has_used][-1], log.time_s[has_soc][-1])
    nodes = (run.course.time > start - STEP_S) & (run.course.time < end + STEP_S)
    has_soc &= (log.time_s >= start) & (log.time_s <= end)
    if has_soc.sum() < 2 or not used[has_used][-1] > 0:
        return None
    time = run.course.time[nodes]
    vehicle = resolved.journey.vehicle

    def model(column: str, outside: float | None = None) -> Array:
        rows = trace.iloc[:-1]
        return (
            np.interp(time, rows["time_s"], rows[column], outside, outside) if column in rows else np.zeros(len(time))
        )

    def logged(values: Array) -> Array:
        return np.asarray(np.interp(time, log.time_s[np.isfinite(values)], values[np.isfinite(values)]))

    motor = run.power.motor[nodes] if run.power else np.full(len(time), np.nan)
    load = np.where(np.isnan(motor), model("motor_kw", 0.0) * KILO, motor)
    if (hotel := hotel_load(run)) is not None:
        load += logged(hotel)
    else:
        load += run.power.load if run.power and run.power.load else (model("auxiliary_kw") + model("climate_kw")) * KILO
    load += (model("heater_kw", 0.0) + model("cooling_kw", 0.0) / vehicle.cop) * KILO

    conditions = Environment(resolved.scenario, resolved.journey).along(run.course.position[nodes])
    temperature = model("battery_temperature_c")
    count = vehicle.stacks.count
    power = np.linspace(-vehicle.fuel_cell_max, 2 * vehicle.fuel_cell_max, 3 * _CURVE_POINTS - 2)  # noise may go so far
    return Balance(
        flow=_flow(logged(used), log.time_s[has_used], used[has_used]) * conditions.efficiency_factor,
        share_running=np.maximum(model("stacks_on"), 1.0) / count if "stacks_on" in trace else np.ones(len(time)),
        curve=(np.maximum.accumulate(power / vehicle.fuel_cell_efficiency.at(power)), power),
        load=load,
        most_charging=vehicle.charge_power * vehicle.pack.charge_share.at(temperature),
        volts=vehicle.voltage.at(logged(soc)),
        ohms=vehicle.resistance.at(temperature) * conditions.resistance_factor,
        coulombs=vehicle.charge * float(conditions.capacity_factor[0]),
        time=time,
        read_at=log.time_s[has_soc],
        soc=soc[has_soc],
    )


def hotel_load(run: Run) -> Array | None:
    """The auxiliaries and the cabin together, in each row of a log that has a column of the auxiliaries."""
    columns = run.log.columns
    if not np.isfinite(columns.get("auxiliary", np.nan)).any():
        return None
    return np.asarray(columns["auxiliary"] + np.nan_to_num(columns.get("climate", 0.0)))


def fit_factor(balances: Sequence[Balance]) -> Mean:
    """The factor on the scenario's own curve. Its error is from the scatter between runs, or pieces of them."""
    each_run = math.ceil(_FEWEST_PIECES / len(balances))
    pieces: list[NDArray[np.intp]] = []
    for balance in balances:
        count = max(min(each_run, len(balance.soc) // _FEWEST_READINGS), 1)
        pieces.append(len(pieces) * each_run + np.arange(len(balance.soc)) * count // len(balance.soc))
    piece = np.unique(np.concatenate(pieces), return_inverse=True)[1]

    def residuals(factors: Array, groups: NDArray[np.intp]) -> Array:
        """No reading of the charge is taken for exact, so each group has an offset of its own."""
        errors = np.concatenate([balance.unexplained(*factors) for balance in balances])
        return np.asarray(errors - (np.bincount(groups, errors) / np.bincount(groups))[groups])

    run = np.repeat(np.arange(len(balances)), [len(balance.soc) for balance in balances])

    def with_prior(factors: Array, weight: float) -> Array:
        return np.append(residuals(factors, run), weight * (factors[1] - 1))

    count = int(piece.max()) + 1
    factor = np.ones(2)  # on the efficiency, and on the charging limit
    for _ in range(_PASSES):
        prior = float(np.linalg.norm(residuals(factor, run))) / math.sqrt(count) / _LIMIT_SD  # a piece is one reading
        factor = least_squares(with_prior, factor, bounds=(0.0, np.inf), args=(prior,), gtol=None).x
    errors = residuals(factor, piece)
    slopes, by_limit = ((residuals(factor + step, piece) - errors) / _STEP for step in _STEP * np.eye(2))
    if by_limit.any():
        slopes -= by_limit * (by_limit @ slopes) / (by_limit @ by_limit + prior**2)  # what the limit cannot mimic
    if count < 2:
        return Mean(float(factor[0]), math.nan)
    sd = math.sqrt(np.sum(np.bincount(piece, slopes * errors) ** 2) * count / (count - 1)) / (slopes @ slopes)
    return Mean(float(factor[0]), float(sd * student.ppf(0.975, count - 1) / SDS_FOR_95_PERCENT))


def _flow(used: Array, read_at: Array, readings: Array) -> Array:
    """The hydrogen's power at the nodes. A meter's noise, or its coarse steps, would pass for swings of the load."""
    noise = meter_sd(read_at, readings)
    mean_step = (readings[-1] - readings[0]) / (read_at[-1] - read_at[0]) * STEP_S
    half = min(round(noise / (_FLOW_NOISE * mean_step) / math.sqrt(2)), len(used) - 1)
    padded = np.pad(used, half + 1, "reflect", reflect_type="odd")
    smoothed = uniform_filter1d(padded, 2 * half + 1)[half + 1 : -half - 1]
    return np.asarray(np.gradient(smoothed, STEP_S) * HYDROGEN_J_PER_KG)
