"""What a simulation recorded, as tables in the users' units."""

import numpy as np
import pandas as pd

from hydrail.controller.interface import Estimate, Log
from hydrail.controller.planning.battery_energy import BatteryEnergy
from hydrail.plant.plant import SteppedPlant, Visit
from hydrail.plant.train import TraceRow
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.units import GRAVITY, KILO, KMH

_TRACE_POWERS = ("motor", "fuel_cell", "battery", "auxiliary", "cooling", "resistor", "battery_loss")


def trace_table(simulation: SteppedPlant, rows: list[TraceRow], log: Log) -> pd.DataFrame:
    """The plant's true values, and beside them the controller's estimates where it has any."""
    true = dict(zip(TraceRow._fields, np.array(rows, float).T, strict=True))
    journey, environment = simulation.journey, simulation.environment
    vehicle, line, position = journey.vehicle, journey.line, true["position"]
    mass, speed = environment.along(position).mass, (true["speed"] + np.r_[true["speed"][1:], 0]) / 2
    expected = vehicle.davis_a + mass * GRAVITY * line.curving.at(position)
    expected += speed * (vehicle.davis_b + vehicle.davis_c * line.air.at(position) * speed)
    columns = {
        "time_s": true["time"],
        "position_m": position,
        "speed_kmh": true["speed"] / KMH,
        "speed_limit_kmh": (environment.limit.at(position) / KMH).round(9),
        "soc": true["soc"],
        "battery_temperature_c": true["temperature"],
        "hydrogen_kg": true["hydrogen"],
        "motor_force_kn": true["motor_force"] / KILO,
        "brake_force_kn": true["brake_force"] / KILO,
        **{f"{name}_kw": true[name] / KILO for name in _TRACE_POWERS},
        "resistance_kn": true["resistance"] / KILO,
        "gravity_kn": true["gravity"] / KILO,
        "height_m": line.slope.integral_at(position) - line.slope.integral(journey.calls[0].position),
        "mass_t": mass / KILO,
        "extra_resistance_kn": (true["resistance"] - expected) * (speed > 0) / KILO,
    }
    if log.estimates:
        estimates = np.array(log.estimates)
        latest = estimates[:, 0].searchsorted(true["time"], "right") - 1
        believed = dict(zip(Estimate._fields, estimates[latest].T, strict=True))
        # A row between two ticks shows the last estimate of the motion, carried on to the row's instant.
        age, speeds = true["time"] - believed["time"], [each.speed for each in log.estimates]
        acceleration = np.diff(speeds, prepend=0.0)[latest] * (believed["speed"] != 0) / journey.tick
        columns |= {
            "estimated_position_m": believed["position"] + believed["speed"] * age,
            "estimated_speed_kmh": (believed["speed"] + acceleration * age) / KMH,
            "estimated_soc": believed["soc"],
            "estimated_battery_temperature_c": believed["temperature"],
            "estimated_mass_t": believed["mass"] / KILO,
            "estimated_extra_resistance_kn": believed["extra_resistance"] / KILO,
            "estimated_auxiliary_kw": believed["auxiliary"] / KILO,
        }
    return pd.DataFrame(columns)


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
        (time, position, status, iterations, solver * KILO, step * KILO, max(plan.gaps) if plan else np.nan, not plan)
        for time, position, status, iterations, solver, step, plan in log.solves
    ]
    columns = ["time_s", "position_m", "status", "iterations", "solver_ms", "step_ms", "relaxation_gap", "fallback"]
    return pd.DataFrame(rows, columns=columns)


def predictions_table(journey: Journey, log: Log) -> pd.DataFrame:
    """The nodes of each re-solve's plan. `solve` is its row in the solves table."""
    battery_energy = BatteryEnergy(journey.vehicle, journey.end_soc)
    blocks = [
        np.column_stack(
            (np.full(len(plan.time), number), plan.time, plan.grid.position, np.sqrt(plan.squared_speed) / KMH,
             battery_energy.soc(plan.stored), plan.temperature)
        )
        for number, solve in enumerate(log.solves)
        if (plan := solve.plan)
    ]  # fmt: skip
    columns = ["solve", "time_s", "position_m", "speed_kmh", "soc", "battery_temperature_c"]
    return pd.DataFrame(np.vstack([np.empty((0, len(columns))), *blocks]), columns=columns).astype({"solve": int})
