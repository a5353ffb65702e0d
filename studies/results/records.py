"""What a simulation recorded, as tables in the users' units."""

import math
from collections.abc import Sequence
from dataclasses import fields
from operator import attrgetter

import numpy as np
import pandas as pd

from hydrail.controller.estimation.beliefs import Estimate
from hydrail.controller.log import Log
from hydrail.controller.planning.battery_energy import BatteryEnergy
from hydrail.plant.plant import SteppedPlant
from hydrail.plant.stations import Visit
from hydrail.plant.train import SHORTEST_STEP_S, TraceRow, TrueTrain
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.units import GRAVITY, KILO, KMH

_SOLVE_COLUMNS = [
    "time_s", "position_m", "status", "iterations", "solver_ms", "step_ms", "relaxation_gap", "fallback", "solver",
    "reason", "journey_plan_reason",
]  # fmt: skip
_PREDICTION_COLUMNS = ["solve", "time_s", "position_m", "speed_kmh", "soc", "battery_temperature_c"]


def trace_table(plant: SteppedPlant, rows: list[TraceRow], log: Log) -> pd.DataFrame:
    """The plant's true values, and beside them the controller's estimates and its own columns, where it has any."""
    columns = true_columns(plant.journey, plant.train, rows)
    if log.estimates:
        columns |= _estimated_columns(log, columns["time_s"], plant.journey.tick)
        columns |= _recorded_columns(log, columns)
    return pd.DataFrame(columns)


def true_columns(journey: Journey, train: TrueTrain, rows: list[TraceRow]) -> dict[str, Array]:
    """What the train really did. The powertrain names its own columns."""
    true = _by_field(rows, [field.name for field in fields(TraceRow)])
    power = train.powertrain.columns()
    vehicle = journey.vehicle
    line = journey.line
    position = true["position"]
    mass = train.environment.along(position).mass
    mean_speed = (true["speed"] + np.r_[true["speed"][1:], 0]) / 2
    nominal_resistance = vehicle.davis_a + mass * GRAVITY * line.curving.at(position)
    nominal_resistance += mean_speed * (vehicle.davis_b + vehicle.davis_c * line.air.at(position) * mean_speed)
    return {
        "time_s": true["time"],
        "position_m": position,
        "speed_kmh": true["speed"] / KMH,
        "speed_limit_kmh": (train.environment.limit.at(position) / KMH).round(9),
        **{name: power.pop(name) for name in ("soc", "battery_temperature_c", "hydrogen_kg")},
        "motor_force_kn": true["motor_force"] / KILO,
        "brake_force_kn": true["brake_force"] / KILO,
        **power,
        "resistance_kn": true["resistance"] / KILO,
        "gravity_kn": true["gravity"] / KILO,
        "height_m": line.slope.integral_at(position) - line.slope.integral(journey.calls[0].position),
        "mass_t": mass / KILO,
        "extra_resistance_kn": (true["resistance"] - nominal_resistance) * (mean_speed > 0) / KILO,
    }


def _by_field(records: Sequence[object], names: Sequence[str]) -> dict[str, Array]:
    """An array for each of the records' fields."""
    return {name: np.fromiter(map(attrgetter(name), records), float, len(records)) for name in names}


def _estimated_columns(log: Log, time: Array, tick: float) -> dict[str, Array]:
    """A row between two ticks shows the last estimate, with its motion carried on to the row's instant."""
    at_ticks = _by_field(log.estimates, Estimate._fields)
    latest = at_ticks["time"].searchsorted(time, "right") - 1
    believed = {name: values[latest] for name, values in at_ticks.items()}
    age = time - believed["time"]
    acceleration = np.diff(at_ticks["speed"], prepend=0.0)[latest] * (believed["speed"] != 0) / tick
    return {
        "estimated_position_m": believed["position"] + believed["speed"] * age,
        "estimated_speed_kmh": (believed["speed"] + acceleration * age) / KMH,
        "estimated_soc": believed["soc"],
        "estimated_battery_temperature_c": believed["temperature"],
        "estimated_mass_t": believed["mass"] / KILO,
        "estimated_extra_resistance_kn": believed["extra_resistance"] / KILO,
        "estimated_auxiliary_kw": believed["auxiliary"] / KILO,
    }


def _recorded_columns(log: Log, taken: dict[str, Array]) -> dict[str, Array]:
    """What users' code recorded: a value for each tick, which holds until the next. A taken name gets "own_"."""
    ticks = _by_field(log.estimates, ["time"])["time"]
    latest = ticks.searchsorted(taken["time_s"] + SHORTEST_STEP_S / 2) - 1
    return {f"own_{name}" if name in taken else name: np.array(values)[latest] for name, values in log.columns.items()}


def stops_table(journey: Journey, visits: list[Visit]) -> pd.DataFrame:
    """Every stop, with blanks for what did not happen."""
    return pd.DataFrame(
        {
            "name": [call.name for call in journey.calls],
            "position_m": [call.position for call in journey.calls],
            "scheduled_arrival_s": [call.arrive for call in journey.calls],
            "arrival_s": [visit.arrival for visit in visits],
            "departure_s": [visit.departure for visit in visits],
            "stop_error_m": [visit.error for visit in visits],
            "scheduled_departure_s": [call.depart for call in journey.calls],
        }
    )


def solves_table(log: Log) -> pd.DataFrame:
    """Every re-solve. One that failed has no gap, and the controller fell back."""
    rows = [
        {
            "time_s": solve.time,
            "position_m": solve.position,
            "status": solve.status,
            "iterations": solve.iterations,
            "solver_ms": solve.solver_seconds * KILO,
            "step_ms": solve.seconds * KILO,
            "relaxation_gap": solve.gap,
            "fallback": math.isnan(solve.gap),
            "solver": solve.solver,
            "reason": solve.reason,
            "journey_plan_reason": solve.journey_plan_reason,
        }
        for solve in log.solves
    ]
    return pd.DataFrame(rows, columns=_SOLVE_COLUMNS)


def predictions_table(journey: Journey, log: Log) -> pd.DataFrame:
    """The nodes of each re-solve's plan. `solve` is its row in the solves table."""
    battery_energy = BatteryEnergy(journey.vehicle, journey.end_soc)
    blocks = [np.empty((0, len(_PREDICTION_COLUMNS)))]
    for number, solve in enumerate(log.solves):
        if plan := solve.plan:
            columns = {
                "solve": np.full(len(plan.time), number),
                "time_s": plan.time,
                "position_m": plan.grid.position,
                "speed_kmh": np.sqrt(plan.squared_speed) / KMH,
                "soc": battery_energy.soc(plan.stored),
                "battery_temperature_c": plan.temperature,
            }
            blocks.append(np.column_stack([columns[name] for name in _PREDICTION_COLUMNS]))
    return pd.DataFrame(np.vstack(blocks), columns=_PREDICTION_COLUMNS).astype({"solve": int})
