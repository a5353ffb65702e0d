"""Small scenarios for the tests, and the checks that every finished run must pass."""

from dataclasses import asdict
from types import SimpleNamespace

import numpy as np

import hydrail
from hydrail.plant.disturbances import Environment
from hydrail.plant.train import TrueTrain
from hydrail.scenarios.journey.resolve import resolve

FRICTIONLESS = {"train.davis_a_n": 0, "train.davis_b_n_per_mps": 0, "train.davis_c_n_per_mps2": 0}


def line(changes=None, *, length=4000, gradients=((0, 0),), limits=((0, 100),), stops=(), disturbances=()):
    """The default train on a short line, with a 12% margin. `stops` are the positions between its ends."""
    tables = {
        "route": {"length_m": length, "gradients_permille": gradients, "speed_limits_kmh": limits},
        "stops": [{"name": f"S{number}", "position_m": at} for number, at in enumerate([0, *stops, length])],
        "timetable": {"margin_percent": 12},
        "disturbances": list(disturbances),
    }
    return hydrail.load(tables, changes)


def true_train(scenario, *, position=0.0, speed=0.0):
    """The plant alone, released by the station."""
    resolved = resolve(scenario)
    environment, initial = Environment(resolved.scenario, resolved.journey), scenario.initial
    train = TrueTrain(resolved.journey, environment, initial.soc, initial.battery_temperature_c)
    train.release()
    train.motion.position = position
    train.motion.speed = speed
    return train


def hold(train, command, seconds, step=0.5):
    """Keep to one command, and return the last step's motion and powers."""
    for until in train.time + step * np.arange(1, round(seconds / step) + 1):
        while train.time < until:
            train.step(command, until)
    columns = train.powertrain.columns()
    powers = {name.removesuffix("_kw"): column[-2] * 1e3 for name, column in columns.items() if name.endswith("_kw")}
    return SimpleNamespace(**powers, **asdict(train.rows[-1]))


def assert_safe(result):
    """It finished, inside every limit and at every mark, and never left early."""
    summary, stops = result.summary, result["stops"]
    assert summary["completed"], summary["failure"]
    assert summary["max_overspeed_kmh"] < 0.5
    assert summary["max_stop_error_m"] < 2
    assert summary["signals_passed"] == 0
    assert (stops["departure_s"] >= stops["scheduled_departure_s"] - 1e-6)[:-1].all()
    assert_balanced(result)


def assert_balanced(result):
    """The DC link balances in every row, and the work of the forces is the gain in kinetic energy."""
    trace, train = result["trace"], result.scenario.train
    assert np.isfinite(trace.to_numpy(float)).all()
    rows = trace[:-1]
    load = rows["motor_kw"] + rows["auxiliary_kw"] + rows["resistor_kw"] + rows["cooling_kw"] / train.cooling.cop
    load += rows.get("climate_kw", 0) + rows.get("heater_kw", 0)
    np.testing.assert_allclose(rows["fuel_cell_kw"] + rows["battery_kw"] + rows.get("wire_kw", 0), load, atol=1e-6)
    distance = np.diff(trace["position_m"])
    inertia = rows["mass_t"] + train.total_mass_t * (train.rotating_mass_factor - 1)
    work = (rows["motor_force_kn"] - rows["resistance_kn"] - rows["gravity_kn"]) * distance
    work -= rows["brake_force_kn"] * abs(distance)
    np.testing.assert_allclose(work, inertia / 2 * np.diff((trace["speed_kmh"] / 3.6) ** 2), atol=1e-3)
