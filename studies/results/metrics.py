"""The figures of a journey, from its trace and its stops. A run and a plan are scored by the same code."""

from typing import Any

import numpy as np
import pandas as pd

from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.vehicle import Vehicle
from hydrail.scenarios.units import HYDROGEN_J_PER_KG, KILO, KMH, KWH
from hydrail.studies.results.wear import battery_wear_percent, fuel_cell_wear_percent

# A goal has given way when it is missed by more than this.
_OVERSPEED_KMH, _STOP_ERROR_M, _OUTSIDE_WINDOW, _OVER_CAP_K, _LATE_S, _SHORT_SOC = 0.5, 2.0, 0.001, 0.2, 2.0, 0.01


def score(journey: Journey, trace: pd.DataFrame, stops: pd.DataFrame) -> dict[str, Any]:
    """Hydrogen, punctuality, the battery's extremes, wear and the energy balance."""
    vehicle, column = journey.vehicle, {name: trace[name].to_numpy(float) for name in trace}
    soc, temperature, hydrogen = column["soc"], column["battery_temperature_c"], float(column["hydrogen_kg"][-1])
    duration, distance = (
        np.maximum(np.diff(column["time_s"]), 1e-9),
        float(column["position_m"][-1] - column["position_m"][0]),
    )
    energy = _energy_balance(column, vehicle)
    delivered = energy["hydrogen"] - energy["fuel_cell_loss"]
    has_run = delivered * KWH > 1e-3 * vehicle.fuel_cell_max * duration.sum()
    efficiency = delivered / energy["hydrogen"] if has_run else float(vehicle.fuel_cell_efficiency.y.max())
    corrected = hydrogen + energy["battery_drawn"] * KWH / efficiency / HYDROGEN_J_PER_KG
    arrival = stops["arrival_s"].to_numpy(float)
    end = column["time_s"][-1] if np.isnan(arrival[-1]) else arrival[-1]
    late = np.where(np.isnan(arrival), end, arrival) - stops["scheduled_arrival_s"].to_numpy(float)
    return {
        "distance_m": distance,
        "journey_time_s": float(end - column["time_s"][0]),
        "hydrogen_kg": hydrogen,
        "hydrogen_corrected_kg": corrected,
        "hydrogen_kg_per_km": corrected / distance * KILO if distance > 1 else np.nan,
        "motor_energy_kwh": float(column["motor_kw"][:-1] @ duration * KILO / KWH),
        "initial_soc": float(soc[0]),
        "final_soc": float(soc[-1]),
        "min_soc": float(soc.min()),
        "max_soc": float(soc.max()),
        "max_late_s": max(float(late.max()), 0.0),
        "max_battery_temperature_c": float(temperature.max()),
        "max_jerk_mps3": _max_jerk(column["time_s"], column["speed_kmh"] * KMH, journey.tick),
        "battery_wear_percent": battery_wear_percent(duration, np.diff(soc), temperature[:-1]),
        "fuel_cell_wear_percent": fuel_cell_wear_percent(duration, column["fuel_cell_kw"][:-1] * KILO, vehicle),
        "energy_kwh": energy,
    }


def gave_way(journey: Journey, figures: dict[str, Any], start_temperature: float) -> list[str]:
    """The goals that were missed, in the order of their priority. A start outside a bound is not itself a miss."""
    vehicle = journey.vehicle
    misses = {
        "signal": figures.get("signals_passed", 0) > 0,
        "speed limit": figures.get("max_overspeed_kmh", 0) > _OVERSPEED_KMH,
        "stop": figures.get("max_stop_error_m", 0) > _STOP_ERROR_M,
        "charge window": figures["min_soc"] < min(vehicle.min_soc, journey.end_soc) - _OUTSIDE_WINDOW
        or figures["max_soc"] > max(vehicle.max_soc, journey.end_soc) + _OUTSIDE_WINDOW,
        "temperature": figures["max_battery_temperature_c"]
        > max(vehicle.max_temperature, start_temperature) + _OVER_CAP_K,
        "timetable": figures["max_late_s"] > _LATE_S,
        "end charge": figures["final_soc"] < min(journey.end_soc, vehicle.max_soc) - _SHORT_SOC,
    }
    return [name for name, missed in misses.items() if missed]


def remarks(journey: Journey, figures: dict[str, Any]) -> list[str]:
    """What a reader needs to know, to understand these figures."""
    found = {
        "the hydrogen tank ran empty; raise train.fuel_cell.tank_kg": (
            figures["hydrogen_kg"] > 0.9999 * journey.vehicle.tank
        ),
        "the journey ends with more charge than it began with, which is credited to the corrected hydrogen": (
            figures["final_soc"] > figures["initial_soc"] + _SHORT_SOC
        ),
    }
    return [remark for remark, applies in found.items() if applies]


def _max_jerk(time: Array, speed: Array, tick: float) -> float:
    """The greatest change of the mean acceleration from one tick to the next, over the tick.

    The train stands before the first row, and after the last if it ends at rest, so starts and stops count.
    """
    ticks = np.arange(-1, np.ceil((time[-1] - time[0]) / tick) + 2) * tick + time[0]
    if speed[-1] != 0:
        ticks = ticks[ticks <= time[-1]]
    return float(abs(np.diff(np.interp(ticks, time, speed), 2)).max(initial=0.0) / tick**2)


def _energy_balance(column: dict[Any, Array], vehicle: Vehicle) -> dict[str, float]:
    """In kWh. `hydrogen` and `battery_drawn` are the sources, and add up to all the rest."""
    duration, distance = np.diff(column["time_s"]), np.diff(column["position_m"])

    def over_time(name: str) -> float:
        return float(column[f"{name}_kw"][:-1] @ duration * KILO / KWH)

    def over_distance(name: str) -> float:
        return float(column[f"{name}_kn"][:-1] @ distance * KILO / KWH)

    hydrogen = float(column["hydrogen_kg"][-1] * HYDROGEN_J_PER_KG / KWH)
    inertia = column["mass_t"][:-1] * KILO + vehicle.rotating_mass
    return {
        "hydrogen": hydrogen,
        "battery_drawn": over_time("battery") + over_time("battery_loss"),
        "fuel_cell_loss": hydrogen - over_time("fuel_cell"),
        "battery_loss": over_time("battery_loss"),
        "auxiliaries": over_time("auxiliary"),
        "chiller": over_time("cooling") / vehicle.cop,
        "resistor": over_time("resistor"),
        "motor_loss": over_time("motor") - over_distance("motor_force"),
        "friction_brake": float(column["brake_force_kn"][:-1] @ abs(distance) * KILO / KWH),
        "running_resistance": over_distance("resistance"),
        "height": over_distance("gravity"),
        "motion": float(inertia @ np.diff((column["speed_kmh"] * KMH) ** 2) / 2 / KWH),
    }
