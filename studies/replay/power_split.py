"""The best power split for a motor power that is known in advance.

A controller's split foresees only its own driving. So that two drivings differ in nothing else, each gets this one: a
small convex program plans it, and the true powertrain then runs it under the same motor power, row by row.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydrail.controller.convex.fits import fuel_lines
from hydrail.controller.planning.battery_energy import BatteryEnergy
from hydrail.controller.planning.tariff import tariff_of
from hydrail.plant.plant import SteppedPlant
from hydrail.plant.power.dc_link import Powertrain
from hydrail.plant.signals import Command
from hydrail.scenarios.errors import JourneyError
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.vehicle import Conditions
from hydrail.scenarios.units import HYDROGEN_J_PER_G, KILO, KMH, KWH
from hydrail.studies.results import records

_MW = 1e6  # the program is in MW and MJ, where its numbers are near 1
_INTERVAL_S = 2.0
_MOST_INTERVALS = 900  # a run of over half an hour gets longer ones
_SHORT_OF_CHARGE = 20.0  # what a joule short at the end counts for: several times what any source takes to make it
_PAST_A_LIMIT = 200.0  # and a joule, or a joule of heat, past a limit of the battery
_LEAST_PRICE = 1e-3  # even what is free is not wasted
_NOISE_SDS = 4.0  # of a reading of the charge, which counts from a first one as noisy
_MODEL_ERROR = 0.01  # of the energy that the load has moved: so much may the model's differ from the real train's
_TO_END_AS_LOGGED = 1.5  # times the price of charge: enough to make up such an error, but not to run a stack for it
_SHORTEST_WAIT_S = 0.01
_THERMOSTAT_K = 0.05  # over the cap, at which the chiller gives its all, whatever the plan


class LoggedCharge(NamedTuple):
    """Readings of the state of charge, on the plant's time."""

    time: Array
    soc: Array
    sd: float
    price_g_per_kwh: float
    """At which the score settles another end charge."""


class _Setpoints(NamedTuple):
    """For each interval, in W."""

    cost: float
    stacks: int
    """They run to the end. A restart would add a step to the cost that says nothing of the driving."""
    fuel_cell: Array
    wire: Array
    cooling: Array


def with_best_split(plant: SteppedPlant, wait_s: float = 0.0, charge: LoggedCharge | None = None) -> pd.DataFrame:
    """The plant's trace with the powertrain's columns made anew. The train then stands for `wait_s` more.

    With a logged `charge`, it is the best of the splits under which the charge rises and falls as that did.
    """
    trace = _with_wait(pd.DataFrame(records.true_columns(plant.journey, plant.train, plant.rows())), wait_s)
    if plant.failure:
        return trace
    time = trace["time_s"].to_numpy()
    length = max(_INTERVAL_S, (time[-1] - time[0]) / _MOST_INTERVALS)
    interval = np.unique((time[:-1] - time[0]) // length, return_inverse=True)[1]
    vehicle = plant.journey.vehicle
    counts = range(vehicle.stacks.count + 1) if vehicle.stacks.switchable else [vehicle.stacks.count]
    program = _Program(plant, trace, interval, charge)
    best = min((program.solve(stacks) for stacks in counts), key=lambda plan: plan.cost)

    stacks_on = tuple(number < best.stacks for number in range(vehicle.stacks.count) if vehicle.stacks.switchable)
    first_stop_s = time[0] + vehicle.stacks.first_hold
    cap = max(vehicle.max_temperature, plant.scenario.initial.battery_temperature_c)
    motor = _watts(trace, "motor")
    heater = _watts(trace, "heater")
    fuel_cell = np.interp(time[1:], program.middles, best.fuel_cell)
    powertrain = _powertrain(plant)
    for row, (conditions, duration, position, speed) in enumerate(_steps(plant, trace, powertrain)):
        now = interval[row]
        thermostat = vehicle.cooling_max * (powertrain.temperature - cap) / _THERMOSTAT_K
        command = Command(
            fuel_cell_w=float(fuel_cell[row]),
            cooling_w=max(float(best.cooling[now]), thermostat),
            heater_w=float(heater[row]),
            stacks_on=stacks_on if time[row] >= first_stop_s else (),
            wire_w=float(best.wire[now]),
        )
        offer = powertrain.offer(command, conditions, duration, position, speed)
        powertrain.deliver(offer, float(motor[row]), conditions, duration)
    return trace.assign(**powertrain.columns())


def _other_loads(trace: pd.DataFrame) -> Array:
    """The power of the auxiliaries, the fans, the cabin and the battery's heater, in each row but the last."""
    return _watts(trace, "auxiliary") + _watts(trace, "climate") + _watts(trace, "heater")


class _Program:
    """Least fuel, electricity and, if cost is the aim, wear. Its limits are soft, since a log need not keep them."""

    def __init__(
        self, plant: SteppedPlant, trace: pd.DataFrame, interval: NDArray[np.intp], charge: LoggedCharge | None
    ) -> None:
        self._charge = charge
        self._journey = journey = plant.journey
        vehicle = journey.vehicle
        durations = np.diff(trace["time_s"].to_numpy())
        self._duration = np.bincount(interval, durations)

        def mean(values: Array) -> Array:
            return np.bincount(interval, values * durations) / self._duration

        rows = trace.iloc[:-1]
        conditions = plant.environment.along(rows["position_m"].to_numpy())
        temperature = rows["battery_temperature_c"].to_numpy()
        load = (_watts(trace, "motor") + _other_loads(trace)) / _MW
        most_wire = _most_wire(plant, trace) / _MW
        self._load = mean(load)
        self._most_wire = mean(most_wire)
        time = trace["time_s"].to_numpy()
        middles = (time[1:] + time[:-1]) / 2
        self._edges = time[0] + np.r_[0.0, np.cumsum(self._duration)]
        self.middles = mean(middles)
        """Of the intervals. The fuel cell's power goes straight from each to the next."""
        beyond_the_others = load - most_wire - vehicle.discharge_power / _MW
        self._peaks = np.interp(middles[beyond_the_others > 0], self.middles, np.arange(len(self.middles)))
        self._needed_at_peaks = beyond_the_others[beyond_the_others > 0]
        self._most_charging = mean(vehicle.charge_power * vehicle.pack.charge_share.at(temperature)) / _MW
        ohms = vehicle.resistance.at(temperature) * conditions.resistance_factor
        self._loss_factor = mean(ohms / vehicle.voltage.at(rows["soc"].to_numpy()) ** 2) * _MW
        self._load_variance = np.maximum(mean(load**2) - self._load**2, 0.0)
        self._heater = mean(_watts(trace, "heater")) / _MW
        self._conditions = Conditions[Array](*map(mean, conditions))
        self._energy = BatteryEnergy(vehicle, journey.end_soc, float(conditions.capacity_factor[0]))
        self._initial = plant.scenario.initial

    def solve(self, stacks: int) -> _Setpoints:
        """With this many stacks running, once the others have run for their least time."""
        vehicle = self._journey.vehicle
        conditions = self._conditions
        duration = self._duration
        tariff = tariff_of(self._journey)
        count = max(vehicle.stacks.count, 1)
        wanted = np.where(self.middles < self._edges[0] + vehicle.stacks.first_hold, vehicle.stacks.count, stacks)
        running = np.minimum(wanted, count - conditions.failed_stacks).clip(min=0.0)
        most = conditions.fuel_cell_max * running / count / _MW
        fuel_cell, wire, cooling, dumped, unserved, loss = (cp.Variable(len(duration), nonneg=True) for _ in range(6))
        battery = self._load + cooling / vehicle.cop + dumped - fuel_cell - wire
        stored = cp.Variable(len(duration) + 1)
        heat = cp.Variable(len(duration) + 1)  # above the cap
        too_empty, too_hot = cp.Variable(nonneg=True), cp.Variable(nonneg=True)
        cap = max(vehicle.max_temperature, self._initial.battery_temperature_c)
        to_air = vehicle.heat_transfer * (heat[:-1] / vehicle.heat_capacity + (cap - conditions.ambient) / _MW)
        limits = [
            fuel_cell >= np.minimum(vehicle.stack_min * running / _MW, most),
            fuel_cell <= most,
            wire <= self._most_wire,
            cooling <= conditions.cooling_max / _MW,
            battery >= -self._most_charging,
            loss >= cp.multiply(self._loss_factor, cp.square(battery) + self._load_variance),
            stored[0] == self._energy.energy(self._initial.soc) / _MW,
            cp.diff(stored) == -cp.multiply(duration, battery + loss),
            stored <= self._energy.energy(max(vehicle.max_soc, self._initial.soc)) / _MW,
            stored + too_empty >= self._energy.energy(min(vehicle.min_soc, self._initial.soc)) / _MW,
            heat[0] == (self._initial.battery_temperature_c - cap) * vehicle.heat_capacity / _MW,
            cp.diff(heat) == cp.multiply(duration, loss + self._heater - cooling - to_air),
            heat <= too_hot,
        ]
        if len(self._peaks):
            before, after = np.floor(self._peaks).astype(int), np.ceil(self._peaks).astype(int)
            at_peaks = fuel_cell[before] + cp.multiply(self._peaks - before, fuel_cell[after] - fuel_cell[before])
            limits.append(at_peaks + unserved[before] >= self._needed_at_peaks)
        wear = tariff.battery_life * float(vehicle.pack.life.per_joule(cap))
        cost = duration @ (tariff.wire * wire + wear * cp.abs(battery) + _LEAST_PRICE * (cooling + loss))
        cost += self._charge_missed(stored) + _PAST_A_LIMIT * (too_empty + too_hot + duration @ unserved)
        if vehicle.stacks.count:
            first = min(vehicle.first_fuel_cell_power * running[0] / count / _MW, most[0])
            swings = cp.abs(cp.diff(cp.hstack([first, fuel_cell])))
            forced = np.abs(np.diff(most, prepend=most[0]))  # by a stack that fails or stops
            limits.append(
                swings <= vehicle.stack_ramp * running / _MW * (duration + np.r_[0, duration[:-1]]) / 2 + forced
            )
            cost += self._stacks_cost(fuel_cell, running, swings)
        problem = cp.Problem(cp.Minimize(cost), limits)
        problem.solve(solver=cp.CLARABEL)
        if fuel_cell.value is None:
            raise JourneyError(f"no power split was found for this driving: the problem is {problem.status}")
        return _Setpoints(problem.value, stacks, fuel_cell.value * _MW, wire.value * _MW, cooling.value * _MW)

    def _charge_missed(self, stored: Any) -> Any:
        """The penalty on what the end lacks, or else on straying from the logged charge by more than the errors."""
        if self._charge is None:
            return _SHORT_OF_CHARGE * cp.pos(-stored[-1])
        time, soc, sd, price_g_per_kwh = self._charge
        nearest = np.unique(np.rint(np.interp(time, self._edges, np.arange(len(self._edges)))).astype(int))
        logged, per_soc = self._energy.tangent(np.interp(self._edges[nearest], time, soc))
        off = cp.abs(stored[nearest] - stored[nearest[0]] - (logged - logged[0]) / _MW)
        moved = np.r_[0.0, np.cumsum(np.abs(self._load) * self._duration)][nearest]
        errors = _NOISE_SDS * sd * per_soc / _MW + _MODEL_ERROR * (moved - moved[0])
        price = tariff_of(self._journey).hydrogen * price_g_per_kwh * HYDROGEN_J_PER_G / KWH
        return _SHORT_OF_CHARGE * cp.pos(cp.max(off - errors)) + _TO_END_AS_LOGGED * price * off[-1]

    def _stacks_cost(self, power: Any, running: Array, swings: Any) -> Any:
        """Their hydrogen, and the share of their life that running and swinging use."""
        vehicle = self._journey.vehicle
        tariff = tariff_of(self._journey)
        lines = fuel_lines(vehicle)
        life = vehicle.stacks.life
        share = running / vehicle.stacks.count
        fuel = [slope * power + at_0 * share / _MW for slope, at_0 in zip(lines.slopes, lines.intercepts, strict=True)]
        ageing = [tariff.stack_life * a * running / _MW + tariff.stack_life * b * power for a, b in life.running_lines]
        cost = tariff.hydrogen * (self._duration / self._conditions.efficiency_factor) @ cp.max(cp.vstack(fuel), axis=0)
        cost += self._duration @ cp.max(cp.vstack(ageing), axis=0)
        return cost + tariff.stack_life * life.per_watt_moved * cp.sum(swings)


def _watts(trace: pd.DataFrame, part: str) -> Array:
    return trace[f"{part}_kw"].to_numpy()[:-1] * KILO if f"{part}_kw" in trace else np.zeros(len(trace) - 1)


def _with_wait(trace: pd.DataFrame, wait_s: float) -> pd.DataFrame:
    """The trace with rows at rest after its last, in which the loads are those of its first."""
    if wait_s < _SHORTEST_WAIT_S:
        return trace
    instants = trace["time_s"].iloc[-1] + np.linspace(0, wait_s, int(np.ceil(wait_s / _INTERVAL_S)) + 1)
    loads = {name: trace[name].iloc[0] for name in ("auxiliary_kw", "climate_kw") if name in trace}
    waiting = trace.iloc[[-1] * len(instants)].assign(time_s=instants, **loads)
    return pd.concat([trace.iloc[:-1], waiting], ignore_index=True)


def _powertrain(plant: SteppedPlant) -> Powertrain:
    initial = plant.scenario.initial
    conditions = plant.environment.at(plant.journey.calls[0].position)
    return Powertrain(plant.journey, conditions, initial.soc, initial.battery_temperature_c)


def _steps(
    plant: SteppedPlant, trace: pd.DataFrame, powertrain: Powertrain
) -> Iterator[tuple[Conditions[float], float, float, float]]:
    """Each row's conditions, duration, position and speed. Stations serve the powertrain as they did the plant's."""
    time = trace["time_s"].to_numpy()
    arrivals = {
        int(time.searchsorted(visit.arrival)): call
        for visit, call in zip(plant.visits, plant.journey.calls, strict=True)
    }
    departures = {int(time.searchsorted(visit.departure)) for visit in plant.visits}
    rows = zip(np.diff(time).tolist(), trace["position_m"].tolist(), (trace["speed_kmh"] * KMH).tolist(), strict=False)
    for row, (duration, position, speed) in enumerate(rows):
        if row in arrivals:
            powertrain.arrive(arrivals[row])
        if row in departures:
            powertrain.depart()
        yield plant.environment.at(position), duration, position, speed


def _most_wire(plant: SteppedPlant, trace: pd.DataFrame) -> Array:
    """What a wire or a charger offers in each row but the last."""
    if not plant.journey.vehicle.pantograph:
        return np.zeros(len(trace) - 1)
    powertrain = _powertrain(plant)
    return np.array([powertrain.offer(Command(), *step).wire_most for step in _steps(plant, trace, powertrain)])
