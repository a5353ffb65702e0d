"""The whole-journey optimum as a result, for the nominal journey or with hindsight."""

import time

import numpy as np
import pandas as pd

from hydrail.controller.convex import fits
from hydrail.controller.planning.line_ahead import resistance_work
from hydrail.controller.planning.offline_optimum import Optimum, optimum
from hydrail.controller.planning.plan import TIGHT, Plan
from hydrail.plant.disturbances import Environment
from hydrail.scenarios.errors import InputError, JourneyError
from hydrail.scenarios.files.load import Source, load
from hydrail.scenarios.journey.journey import Journey
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.units import GRAVITY, HYDROGEN_J_PER_G, HYDROGEN_J_PER_KG, KILO, KMH, KWH
from hydrail.studies.knowledge import Knowledge
from hydrail.studies.result import Result
from hydrail.studies.results.metrics import gave_way, remarks, score
from hydrail.studies.results.result import FORMAT

_KWH_IN_GRAMS = KWH / HYDROGEN_J_PER_G


def plan(scenario: Source = "showcase", *, step_m: float = 100.0, hindsight: bool = False) -> Result:
    """The least hydrogen for the journey, with no plant. Raises JourneyError if the journey cannot be made.

    The grid has intervals of `step_m` at steady speed. With `hindsight` the plan knows the disturbances as drawn;
    without, it leaves them out.
    """
    if not 1 <= step_m <= 100_000:
        raise InputError(f"--step-m: {step_m:g} is outside 1 to 100000 m; give the grid's step in metres")
    scenario = load(scenario)
    began = time.perf_counter()
    resolved = resolve(scenario)
    scenario, journey = resolved.scenario, resolved.journey
    known = Knowledge(resolved, hindsight=hindsight)
    best = optimum(known.journey, known.foresight, step_m)
    wall = time.perf_counter() - began

    table, stops = _plan_table(journey, known.environment, best), _stops_table(journey, best.plan)
    figures = score(journey, table, stops)
    if figures["hydrogen_kg"] > journey.vehicle.tank:
        raise JourneyError(
            f"the journey needs {figures['hydrogen_kg']:.3g} kg of hydrogen, and the tank holds "
            f"{journey.vehicle.tank:g} kg; raise train.fuel_cell.tank_kg"
        )
    gaps = best.plan.gaps._asdict()
    slack = [
        f"the {name.replace('_', ' ')} relaxation is slack by {gap:.1%}" for name, gap in gaps.items() if gap >= TIGHT
    ]
    left_out = ["this plan leaves the disturbances out; add --hindsight"] * (
        bool(scenario.disturbances) and not hindsight
    )
    summary = {
        "format": FORMAT,
        "completed": True,
        "status": best.status,
        "hindsight": hindsight,
        "gave_way": gave_way(journey, figures, scenario.initial.battery_temperature_c),
        "notes": resolved.notes() + remarks(journey, figures) + slack + left_out,
        **figures,
        "charge_price_g_per_kwh": float(table["charge_price_g_per_kwh"].iloc[0]),
        "time_price_g_per_s": stops["time_price_g_per_s"].tolist()[1:],
        "intervals": len(table) - 1,
        "relaxation_gap": max(gaps.values()),
        "relaxation_gaps": gaps,
        "fit_errors": best.fit_errors,
        "wall_s": wall,
    }
    return Result("plan", scenario, summary, {"plan": table, "stops": stops})


def _plan_table(journey: Journey, known: Environment, best: Optimum) -> pd.DataFrame:
    """The plan in the trace's columns. The motor's and the fuel cell's energies are read from the train's tables."""
    plan, vehicle, prices = best.plan, journey.vehicle, best.plan.prices
    assert prices is not None
    position, z, dt = plan.grid.position, plan.squared_speed, plan.duration
    conditions, speed = known.along((position[1:] + position[:-1]) / 2), np.sqrt(z)
    per_metre = np.divide(1, np.diff(position), out=np.zeros(len(dt)), where=np.diff(position) > 0)
    height = journey.line.slope.integral_at(position)
    lift = conditions.mass * GRAVITY * np.diff(height)
    a, b, c = resistance_work(journey, conditions, position)
    fuel = fits.fuel_power(vehicle, np.maximum(plan.fuel_cell, 0) / dt) * dt
    motor = fits.motor_input(vehicle, plan.motor_work / dt) * dt
    means = {
        "motor_force_kn": plan.motor_work * per_metre,
        "brake_force_kn": np.maximum(plan.brake_work, 0) * per_metre,
        "motor_kw": motor / dt,
        "fuel_cell_kw": plan.fuel_cell / dt,
        "battery_kw": plan.battery / dt,
        "auxiliary_kw": conditions.auxiliary,
        "cooling_kw": np.maximum(plan.cooling, 0) / dt,
        # What is left on the DC link: the resistor's share, and any error in the fit of the motor.
        "resistor_kw": (plan.fuel_cell + plan.battery - motor - plan.cooling / vehicle.cop) / dt - conditions.auxiliary,
        "battery_loss_kw": (-np.diff(plan.stored) - plan.battery) / dt,
        "resistance_kn": (a - lift + (b * (speed[1:] + speed[:-1]) + c * (z[1:] + z[:-1])) / 2) * per_metre,
        "gravity_kn": lift * per_metre,
    }
    return pd.DataFrame(
        {
            "time_s": plan.time,
            "position_m": position,
            "speed_kmh": speed / KMH,
            "speed_limit_kmh": (known.limit.at(position) / KMH).round(9),
            "soc": best.battery_energy.soc(plan.stored),
            "battery_temperature_c": plan.temperature,
            "hydrogen_kg": np.r_[0, np.cumsum(fuel)] / HYDROGEN_J_PER_KG,
            **{name: np.r_[mean, 0] / KILO for name, mean in means.items()},
            "height_m": height - height[0],
            "mass_t": np.r_[conditions.mass, conditions.mass[-1]] / KILO,
            "charge_price_g_per_kwh": -prices.stored * _KWH_IN_GRAMS,
            "heat_price_g_per_kwh": prices.heat * _KWH_IN_GRAMS,
        }
    )


def _stops_table(journey: Journey, plan: Plan) -> pd.DataFrame:
    """Each stop, with what a second more on the leg to it would save: added to the journey, or taken from its dwell."""
    assert plan.prices is not None
    dwells = {halt.stop: interval for interval, halt in plan.grid.dwells}
    rows = [(plan.time[0], plan.time[int(0 in dwells)], np.nan, np.nan)]
    for interval in (dwells[number] for number in range(1, len(journey.calls))):
        prices = plan.prices.time[interval - 1] / HYDROGEN_J_PER_G, plan.prices.deadline[interval] / HYDROGEN_J_PER_G
        rows.append((plan.time[interval], plan.time[interval + 1], *prices))
    planned = pd.DataFrame(rows, columns=["arrival_s", "departure_s", "time_price_g_per_s", "dwell_price_g_per_s"])
    planned.loc[planned.index[-1], "departure_s"] = np.nan
    given = [(call.name, call.position, call.arrive) for call in journey.calls]
    return pd.DataFrame(given, columns=["name", "position_m", "scheduled_arrival_s"]).join(planned)
