"""The share of the battery's life and of the fuel cell's that a journey uses. Shares add up over journeys."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Vehicle
from hydrail.scenarios.units import HOUR, KILO, YEAR

Columns = dict[str, Array]

_NOTABLE_K = 0.5  # a pack that is no further outside its law's range gets no note


def life_figures(journey: Journey, column: Columns, duration: Array) -> dict[str, float]:
    """The life used, and the years that each part would last at this duty. It rests for the remainder of each day."""
    vehicle = journey.vehicle
    battery = _battery_life_used(vehicle, column, duration)
    fuel_cell = _fuel_cell_life_used(vehicle, column, duration)
    journeys_per_year = journey.duty * YEAR / duration.sum() if len(duration) else np.nan
    battery_at_rest = life_used_at_rest(journey)
    return {
        "min_battery_temperature_c": float(column["battery_temperature_c"].min()),
        "battery_life_used": battery,
        "fuel_cell_life_used": fuel_cell,
        "battery_life_years": float(1 / (battery * journeys_per_year + battery_at_rest)) if battery else np.nan,
        "fuel_cell_life_years": float(1 / (fuel_cell * journeys_per_year)) if fuel_cell else np.nan,
    }


def life_used_at_rest(journey: Journey) -> float:
    """Of the battery's, in a year, in the hours off duty. It stands at the air's temperature."""
    return (1 - journey.duty) * YEAR * float(journey.vehicle.pack.life.per_second(journey.ambient))


def life_notes(journey: Journey, figures: Mapping[str, Any]) -> list[str]:
    """Where the battery left the temperatures at which its law of ageing was fitted."""
    low, high = journey.vehicle.pack.life.fitted_c
    coldest = figures["min_battery_temperature_c"]
    hottest = figures["max_battery_temperature_c"]
    outside = f"outside the range of {low:g} to {high:g} °C in which its ageing law was fitted"
    notes = []
    if coldest < low - _NOTABLE_K:
        notes.append(f"the battery is as cold as {coldest:.1f} °C, {outside}; its wear there is assumed")
    if hottest > high + _NOTABLE_K:
        notes.append(f"the battery reaches {hottest:.1f} °C, {outside}; its wear there is probably understated")
    return notes


def stack_starts(column: Columns) -> int:
    """The starts that were completed. Stacks that are on at the first departure have made none."""
    if "stack_starts" in column:
        return round(float(column["stack_starts"][-1]))
    if "stacks_on" in column:
        return round(float(np.maximum(np.diff(column["stacks_on"][:-1]), 0).sum()))
    return 0


def _battery_life_used(vehicle: Vehicle, column: Columns, duration: Array) -> float:
    """By cycling and by the calendar, at each step's temperature and rate."""
    life = vehicle.pack.life
    temperature = (column["battery_temperature_c"][1:] + column["battery_temperature_c"][:-1]) / 2
    soc_change = np.diff(column["soc"])
    c_rate = abs(soc_change) / duration * HOUR
    cycling = life.per_joule(temperature, c_rate, charging=soc_change > 0) @ (abs(soc_change) * life.energy)
    return float(cycling + life.per_second(temperature) @ duration)


def _fuel_cell_life_used(vehicle: Vehicle, column: Columns, duration: Array) -> float:
    """By starts, by swings of power, and by the hours run at each load. It is the mean over the stacks."""
    life = vehicle.stacks.life
    used = life.per_start * stack_starts(column)
    stacks = _running_stacks(vehicle, column)
    used += life.per_watt_moved * abs(sum(power[:1].sum() for _, power in stacks) - vehicle.first_fuel_cell_power)
    for running, power in stacks:
        used += life.per_watt_moved * abs(np.diff(power)).sum()
        used += life.running(running * duration, power * duration).sum()
    return float(used)


def _running_stacks(vehicle: Vehicle, column: Columns) -> list[tuple[Array, Array]]:
    """For each stack, or for all together where the table has no more: how many run in each step, and their power."""
    count = vehicle.stacks.count
    if "stack_1_kw" not in column:
        power = column["fuel_cell_kw"][:-1] * KILO
        if "stacks_on" in column:
            return [(column["stacks_on"][:-1], power)]
        is_on = (power > 0) | (vehicle.fuel_cell_min == 0)
        return [(count * is_on.astype(float), power)]
    powers = np.array([column[f"stack_{number}_kw"][:-1] * KILO for number in range(1, count + 1)])
    stacks = [((power > 0).astype(float), power) for power in powers]
    if "stacks_on" in column:
        idling = np.maximum(column["stacks_on"][:-1] - (powers > 0).sum(axis=0), 0)  # on, at a least power of 0
        stacks.append((idling, np.zeros(len(idling))))
    return stacks
