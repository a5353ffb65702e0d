"""A plan in the columns of a trace and of its stops, so that both are scored and drawn by the same code."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from hydrail.controller.convex import fits
from hydrail.controller.convex.algebra import both_ends
from hydrail.controller.convex.optimum import Optimum
from hydrail.controller.planning.line_ahead import resistance_work
from hydrail.controller.planning.plan import Plan
from hydrail.controller.planning.terminal_cost import LATE, SHORT
from hydrail.plant.disturbances import Environment
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Conditions, Vehicle
from hydrail.scenarios.units import GRAVITY, HYDROGEN_J_PER_G, HYDROGEN_J_PER_KG, KILO, KMH, KWH

_KWH_IN_GRAMS = KWH / HYDROGEN_J_PER_G
_SAME_TIME_S = 0.01  # a switch of stacks this near to a node needs no row of its own
_RUNNING_SHARE = 1e-4  # a relaxed count under this is the solver's error
_LATE_S = 0.01  # a plan that is late by less has only the solver's error
_SHORT_SOC = 1e-4  # and so has one that is short of its end charge by less
_HOT_K = 0.01
_NEARLY_EMPTY_SOC = 0.005  # a plan this close to the floor is held back by it

Columns = dict[str, Array]


class _Rows:
    """The plan's nodes, and one more wherever the count of stacks changes within an interval."""

    def __init__(self, plan: Plan) -> None:
        switches = np.array(plan.schedule.times[1:] if plan.schedule else [])
        switches = switches[(switches > plan.time[0]) & (switches < plan.time[-1])]
        after = plan.time.searchsorted(switches)
        is_apart = np.minimum(plan.time[after] - switches, switches - plan.time[after - 1]) > _SAME_TIME_S
        nodes = np.arange(len(plan.time), dtype=float)
        self._place = np.sort(np.r_[nodes, np.interp(switches[is_apart], plan.time, nodes)])
        """Of each row: the number of a node, or a number between two."""
        self.interval = self._place[:-1].astype(int)
        """The plan's interval that each row but the last begins a part of."""
        self.time = self.states(plan.time)
        self.duration = np.diff(self._place) * plan.duration[self.interval]

        # At constant acceleration the speed is linear in time, and its square in distance.
        node_speed = np.sqrt(plan.squared_speed)
        self.speed = self.states(node_speed)
        entry = node_speed[self.interval]
        leave = node_speed[self.interval + 1]
        covered = self._place[:-1] % 1 * (entry + self.speed[:-1]) / np.maximum(entry + leave, 1e-9)
        position = plan.grid.position
        self.position = np.append(position[self.interval] + covered * np.diff(position)[self.interval], position[-1])

    def states(self, at_nodes: Array) -> Array:
        """In each row."""
        in_rows: Array = np.interp(self._place, np.arange(len(at_nodes)), at_nodes)
        return in_rows

    def parts(self, in_intervals: Array) -> Array:
        """In each row but the last, its interval's value."""
        in_rows: Array = in_intervals[self.interval]
        return in_rows


class _Prices(NamedTuple):
    """A plan's duals at its nodes, in the solver's units, with NaN for each that is a penalty."""

    time: Array
    dwell: Array
    charge: Array
    heat: Array


def _prices(journey: Journey, best: Optimum) -> _Prices:
    """Where a goal is missed, a dual is the penalty for missing it by more, and says nothing of hydrogen.

    The penalty spreads to whatever could have spared the miss: from a late stop to the charge or the heat that held
    the train back, and from those to the time of each leg that uses them.
    """
    plan = best.plan
    duals = plan.prices
    assert duals is not None
    vehicle = journey.vehicle
    arrivals = {interval: halt.due for interval, halt in plan.grid.dwells if halt.stop}
    late = {node for node, due in arrivals.items() if plan.time[node] > due + _LATE_S}
    late |= {node for node in arrivals if duals.time[node - 1] > LATE * vehicle.traction_power / 2}  # at the very limit
    soc = best.battery_energy.soc(plan.stored)
    is_hot = plan.temperature.max() > vehicle.max_temperature + _HOT_K
    is_starved = (
        soc[-1] < journey.end_soc - _SHORT_SOC
        or soc.min() < vehicle.min_soc - _SHORT_SOC
        or (bool(late) and soc.min() < vehicle.min_soc + _NEARLY_EMPTY_SOC)
        or plan.tank is not None
    )
    has_missed = bool(late) or is_hot

    def unless_penalty(price: Array) -> Array:
        """No source or chiller makes a joule as dear as the least of the penalties."""
        return np.where(is_starved | (has_missed & (price > SHORT)), np.nan, price)

    charge = unless_penalty(-duals.stored)
    heat = unless_penalty(duals.heat)
    time = duals.time.copy()
    dwell = duals.deadline.copy()
    for start, end in pairwise([0, *arrivals]):
        if end in late or np.isnan(charge[start + 1 : end] + heat[start + 1 : end]).any():
            time[end - 1] = dwell[end] = np.nan
    return _Prices(time=time, dwell=dwell, charge=charge, heat=heat)


def plan_table(journey: Journey, known: Environment, best: Optimum) -> pd.DataFrame:
    """The motor's, the fuel cell's and the cabin's energies are read from the train's own laws, and not their fits."""
    plan = best.plan
    prices = _prices(journey, best)
    vehicle = journey.vehicle
    rows = _Rows(plan)
    conditions = known.along(both_ends(plan.grid.position) / 2)

    running = _running_stacks(vehicle, plan, rows, conditions)
    fuel_cell, fuel_if_new = _fuel_cell(vehicle, plan, rows, running)
    fuel = fuel_if_new / rows.parts(conditions.efficiency_factor)
    # Within an interval, the battery makes up for the switching of stacks.
    evened = fuel_cell - rows.parts(plan.fuel_cell / plan.duration)
    stored = rows.states(plan.stored) + np.append(0.0, np.cumsum(evened * rows.duration))
    powers = _powers(vehicle, plan, rows, conditions, waste_heat=fuel - fuel_cell)
    powers["fuel_cell_kw"] = fuel_cell
    powers["battery_kw"] = powers["battery_kw"] - evened
    powers["resistor_kw"] = _left_on_link(vehicle, powers)
    means = _forces(journey, plan, rows, conditions) | powers

    states = {}
    burnt = np.append(0.0, np.cumsum(fuel * rows.duration)) / HYDROGEN_J_PER_KG
    if vehicle.stacks.count and not vehicle.stacks.is_one_lump:
        states["stacks_on"] = np.append(running, running[-1])
        for number in range(vehicle.stacks.count):
            share = np.clip(running - number, 0.0, 1.0) / np.maximum(running, _RUNNING_SHARE)
            means[f"stack_{number + 1}_kw"] = share * fuel_cell
    if plan.schedule:
        states["stack_starts"] = np.append(0.0, np.cumsum(np.maximum(np.diff(states["stacks_on"]), 0.0)))
        burnt += states["stack_starts"] * vehicle.stacks.start_hydrogen
    if plan.stack_temperature is not None:
        states["stack_temperature_c"] = rows.states(plan.stack_temperature)

    height = journey.line.slope.integral_at(rows.position)
    grams = _KWH_IN_GRAMS / best.tariff.hydrogen
    return pd.DataFrame(
        {
            "time_s": rows.time,
            "position_m": rows.position,
            "speed_kmh": rows.speed / KMH,
            "speed_limit_kmh": (known.limit.at(rows.position) / KMH).round(9),
            "soc": best.battery_energy.soc(stored),
            "battery_temperature_c": rows.states(plan.temperature),
            "hydrogen_kg": burnt,
            **{name: np.append(means[name], 0.0) / KILO for name in sorted(means, key=_place_of_column)},
            **states,
            "height_m": height - height[0],
            "mass_t": np.append(rows.parts(conditions.mass), conditions.mass[-1]) / KILO,
            "charge_price_g_per_kwh": rows.states(prices.charge) * grams,
            "heat_price_g_per_kwh": rows.states(prices.heat) * grams,
        }
    )


_FIRST_COLUMNS = (
    "motor_force_kn",
    "brake_force_kn",
    "motor_kw",
    "fuel_cell_kw",
    "battery_kw",
    "auxiliary_kw",
    "cooling_kw",
    "resistor_kw",
    "battery_loss_kw",
    "resistance_kn",
    "gravity_kn",
)


def _place_of_column(name: str) -> int:
    """The trace's order, with the parts' columns last."""
    return _FIRST_COLUMNS.index(name) if name in _FIRST_COLUMNS else len(_FIRST_COLUMNS)


def _running_stacks(vehicle: Vehicle, plan: Plan, rows: _Rows, conditions: Conditions[Array]) -> Array:
    """A whole number in each row, unless the plan's count is relaxed."""
    healthy = rows.parts(np.maximum(vehicle.stacks.count - conditions.failed_stacks, 0.0))
    if plan.schedule:
        return np.minimum([plan.schedule.count_at(time) for time in both_ends(rows.time) / 2], healthy)
    if vehicle.stacks.switchable and plan.stack_seconds is not None:
        return rows.parts(plan.stack_seconds / plan.duration)
    return healthy


def _fuel_cell(vehicle: Vehicle, plan: Plan, rows: _Rows, running: Array) -> tuple[Array, Array]:
    """The power of the fuel cell and of its hydrogen. The stacks that run in an interval all have the same load."""
    count = max(vehicle.stacks.count, 1)
    intervals = range(len(plan.duration))
    if plan.schedule:
        each = rows.parts(np.array([plan.stack_power(interval, count) for interval in intervals]))
    elif vehicle.stacks.switchable:  # the count is relaxed
        each = rows.parts(plan.fuel_cell / plan.duration) / np.maximum(running, _RUNNING_SHARE)
    else:
        each = rows.parts(np.array([plan.fuel_cell_power(interval) for interval in intervals])) / np.maximum(running, 1)
    each = np.maximum(each, 0.0)
    return each * running, fits.fuel_power(vehicle, each * count) * running / count


def _powers(vehicle: Vehicle, plan: Plan, rows: _Rows, conditions: Conditions[Array], waste_heat: Array) -> Columns:
    """In watts, under the names of their columns."""

    def power(energy: Array) -> Array:
        return rows.parts(energy / plan.duration)

    powers = {
        "motor_kw": vehicle.motor_input(power(plan.motor_work)),
        "battery_kw": power(plan.battery),
        "auxiliary_kw": rows.parts(conditions.auxiliary),
        "cooling_kw": power(np.maximum(plan.cooling, 0.0)),
        "battery_loss_kw": power(-np.diff(plan.stored) - plan.battery),
    }
    for name, energy in (("fan", plan.fan), ("radiator", plan.radiator), ("heater", plan.heater), ("wire", plan.wire)):
        if energy is not None:
            powers[f"{name}_kw"] = power(np.maximum(energy, 0.0))
    powers["auxiliary_kw"] = powers["auxiliary_kw"] + powers.get("fan_kw", 0.0)
    if cabin := vehicle.cabin:
        weather = list(zip(rows.parts(conditions.ambient), waste_heat, strict=True))
        powers["climate_kw"] = np.array([cabin.power(air, heat) for air, heat in weather])
        powers["waste_heat_kw"] = np.array([cabin.recovered(air, heat) for air, heat in weather])
    return powers


def _left_on_link(vehicle: Vehicle, powers: Columns) -> Array:
    """The resistor's share, and any error in the fits."""
    supply = powers["fuel_cell_kw"] + powers["battery_kw"] + powers.get("wire_kw", 0.0)
    load = powers["motor_kw"] + powers["auxiliary_kw"] + powers["cooling_kw"] / vehicle.cop
    return supply - load - powers.get("climate_kw", 0.0) - powers.get("heater_kw", 0.0)


def _forces(journey: Journey, plan: Plan, rows: _Rows, conditions: Conditions[Array]) -> Columns:
    """In newtons, under the names of their columns."""
    position = plan.grid.position
    length = np.diff(position)
    per_metre = np.divide(1, length, out=np.zeros(len(length)), where=length > 0)
    lift = conditions.mass * GRAVITY * np.diff(journey.line.slope.integral_at(position))
    a, b, c = resistance_work(journey, conditions, position)
    z = plan.squared_speed
    works = {
        "motor_force_kn": plan.motor_work,
        "brake_force_kn": np.maximum(plan.brake_work, 0.0),
        "resistance_kn": a - lift + (b * both_ends(np.sqrt(z)) + c * both_ends(z)) / 2,
        "gravity_kn": lift,
    }
    return {name: rows.parts(work * per_metre) for name, work in works.items()}


def stops_table(journey: Journey, best: Optimum) -> pd.DataFrame:
    """Each stop, with what a second more on the leg to it would save: added to the journey, or taken from its dwell."""
    plan = best.plan
    prices = _prices(journey, best)
    gram = HYDROGEN_J_PER_G * best.tariff.hydrogen
    dwells = {halt.stop: interval for interval, halt in plan.grid.dwells}
    rows = [(plan.time[0], plan.time[int(0 in dwells)], np.nan, np.nan)]
    for interval in (dwells[number] for number in range(1, len(journey.calls))):
        time_price = prices.time[interval - 1] / gram
        dwell_price = prices.dwell[interval] / gram
        rows.append((plan.time[interval], plan.time[interval + 1], time_price, dwell_price))
    planned = pd.DataFrame(rows, columns=["arrival_s", "departure_s", "time_price_g_per_s", "dwell_price_g_per_s"])
    planned.loc[planned.index[-1], "departure_s"] = np.nan
    given = [(call.name, call.position, call.arrive) for call in journey.calls]
    return pd.DataFrame(given, columns=["name", "position_m", "scheduled_arrival_s"]).join(planned)
