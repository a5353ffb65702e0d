"""The figures of a journey, from its trace and its stops. A run and a plan are scored by the same code."""

from typing import Any

import numpy as np
import pandas as pd

from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Vehicle
from hydrail.scenarios.units import HYDROGEN_J_PER_KG, KILO, KMH, KWH
from hydrail.studies.results.life import Columns, life_figures, stack_starts

_SHORTEST_ROW_S = 1e-9  # a plan may have rows that take no time


def score(journey: Journey, trace: pd.DataFrame, stops: pd.DataFrame) -> dict[str, Any]:
    """Hydrogen, punctuality, the parts' extremes, their wear and the energy balance."""
    vehicle = journey.vehicle
    column = {str(name): values.to_numpy(float) for name, values in trace.select_dtypes("number").items()}
    soc = column["soc"]
    temperature = column["battery_temperature_c"]
    duration = np.maximum(np.diff(column["time_s"]), _SHORTEST_ROW_S)
    distance = float(column["position_m"][-1] - column["position_m"][0])
    energy = _energy_balance(column, vehicle)
    arrival = stops["arrival_s"].to_numpy(float)
    end = column["time_s"][-1] if np.isnan(arrival[-1]) else arrival[-1]
    late = np.where(np.isnan(arrival), end, arrival) - stops["scheduled_arrival_s"].to_numpy(float)
    tank = _tank_levels(journey, column, arrival)
    figures: dict[str, Any] = {
        "distance_m": distance,
        "journey_time_s": float(end - column["time_s"][0]),
        "hydrogen_kg": float(column["hydrogen_kg"][-1]),
        "tank_left_kg": float(tank[-1]),
        "min_tank_kg": float(tank.min()),
        "wire_kwh": energy.get("wire", 0.0),
        "motor_energy_kwh": float(column["motor_kw"][:-1] @ duration * KILO / KWH),
        "initial_soc": float(soc[0]),
        "final_soc": float(soc[-1]),
        "min_soc": float(soc.min()),
        "max_soc": float(soc.max()),
        "max_late_s": max(float(late.max()), 0.0),
        "max_battery_temperature_c": float(temperature.max()),
        "max_jerk_mps3": _max_jerk(column["time_s"], column["speed_kmh"] * KMH, journey.tick),
        "stack_starts": stack_starts(column),
        **life_figures(journey, column, duration),
    }
    if "stack_temperature_c" in column:
        figures["max_stack_temperature_c"] = float(column["stack_temperature_c"].max())
    return figures | {"energy_kwh": energy}


def _tank_levels(journey: Journey, column: Columns, arrival: Array) -> Array:
    """The hydrogen left in each row. The row of an arrival shows what the train brought, before any filling."""
    used = column["hydrogen_kg"]
    used_at_filling = np.zeros(len(used))
    for call, time in zip(journey.calls, arrival, strict=True):
        if call.refuel:
            used_at_filling[column["time_s"] > time] = np.interp(time, column["time_s"], used)
    return np.maximum(journey.vehicle.tank - (used - used_at_filling), 0.0)


def _max_jerk(time: Array, speed: Array, tick: float) -> float:
    """The greatest change of the mean acceleration from one tick to the next, over the tick.

    The train stands before the first row, and after the last if it ends at rest, so starts and stops count.
    """
    ticks = np.arange(-1, np.ceil((time[-1] - time[0]) / tick) + 2) * tick + time[0]
    if speed[-1] != 0:
        ticks = ticks[ticks <= time[-1]]
    return float(abs(np.diff(np.interp(ticks, time, speed), 2)).max(initial=0.0) / tick**2)


def _energy_balance(column: Columns, vehicle: Vehicle) -> dict[str, float]:
    """In kWh. `hydrogen`, `battery_drawn` and `wire` are the sources, and add up to all the rest.

    `wire`, `fans`, `climate` and `heater` are there only if the train has the part.
    """
    duration = np.diff(column["time_s"])
    distance = np.diff(column["position_m"])

    def over_time(name: str) -> float:
        return float(column[f"{name}_kw"][:-1] @ duration * KILO / KWH)

    def if_present(**columns: str) -> dict[str, float]:
        return {key: over_time(name) for key, name in columns.items() if f"{name}_kw" in column}

    def over_distance(name: str) -> float:
        return float(column[f"{name}_kn"][:-1] @ distance * KILO / KWH)

    hydrogen = float(column["hydrogen_kg"][-1] * HYDROGEN_J_PER_KG / KWH)
    fans = if_present(fans="fan")  # the trace counts them among the auxiliaries
    inertia = column["mass_t"][:-1] * KILO + vehicle.rotating_mass
    return {
        "hydrogen": hydrogen,
        "battery_drawn": over_time("battery") + over_time("battery_loss"),
        **if_present(wire="wire"),
        "fuel_cell_loss": hydrogen - over_time("fuel_cell"),
        "battery_loss": over_time("battery_loss"),
        "auxiliaries": over_time("auxiliary") - sum(fans.values()),
        **fans,
        **if_present(climate="climate", heater="heater"),
        "chiller": over_time("cooling") / vehicle.cop,
        "resistor": over_time("resistor"),
        "motor_loss": over_time("motor") - over_distance("motor_force"),
        "friction_brake": float(column["brake_force_kn"][:-1] @ abs(distance) * KILO / KWH),
        "running_resistance": over_distance("resistance"),
        "height": over_distance("gravity"),
        "motion": float(inertia @ np.diff((column["speed_kmh"] * KMH) ** 2) / 2 / KWH),
    }
