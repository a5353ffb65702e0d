"""What makes up the gap to hindsight: python -m benchmarks.gap_causes

The causes are taken away one after the other, and the gap is measured anew each time.
"""

from statistics import fmean

import numpy as np

import hydrail
from benchmarks.cases import SHARED
from benchmarks.printing import print_table

DRAWS = 3
CASES = {
    "late start": "late-start-11pc-over-hindsight",
    "sensor noise": "sensor-noise-6pc-over-hindsight",
    "undisturbed": "undisturbed-6pc-over-optimum",
    "outage": "outage-costs-hydrogen",
}
SCALED = {  # the keys of the train that each factor of a disturbance multiplies
    ("cooling_derate", "factor"): ["cooling.max_heat_kw"],
    ("fuel_cell_derate", "factor"): ["fuel_cell.max_power_kw"],
    ("resistance", "factor"): ["davis_a_n", "davis_b_n_per_mps", "davis_c_n_per_mps2"],
    ("battery_ageing", "capacity_factor"): ["battery.capacity_kwh"],
    ("battery_ageing", "resistance_factor"): ["battery.resistance_ohm"],
}
ADDED = {
    ("ambient", "extra_c"): "weather.ambient_c",
    ("auxiliary", "extra_kw"): "train.auxiliary_kw",
    ("payload", "extra_t"): "train.mass_t",
}


def disturbances(scenario):
    return [each.model_dump(exclude_none=True) for each in scenario.disturbances]


def value_of(scenario, key):
    for name in key.split("."):
        scenario = getattr(scenario, name)
    return scenario


def scaled(value, factor):
    """A number, or the values of a table."""
    return (np.array(value) * [1, factor]).tolist() if isinstance(value, tuple) else value * factor


def exact_sensors(scenario):
    return {"disturbances": [each for each in disturbances(scenario) if each["kind"] != "sensor_noise"]}


def nothing_unknown(scenario):
    """What can be written into the train and the forecast is. Wind and outages end, and a late start stays."""
    changes = {"disturbances": [each for each in disturbances(scenario) if each["kind"] == "dwell"]}
    for each in disturbances(scenario):
        for field, amount in each.items():
            for key in SCALED.get((each["kind"], field), []):
                changes[f"train.{key}"] = scaled(value_of(scenario, f"train.{key}"), amount)
            if key := ADDED.get((each["kind"], field)):
                changes[key] = value_of(scenario, key) + amount
    return changes


STEPS = {
    "as it is": lambda _: {},
    "exact sensors": exact_sensors,
    "nothing unknown": nothing_unknown,
    "no brake lag": lambda _: {"train.brake.lag_s": 0},
    "no speed margin": lambda _: {"controller.speed_margin_kmh": 0},
    "a fine grid": lambda _: {"controller.horizon_intervals": 60, "controller.journey_step_m": 100},
}


def gaps(scenario):
    """The share over hindsight after each step."""
    found = []
    for step in STEPS.values():
        changed = hydrail.load(scenario, step(scenario))
        if found and changed == scenario:
            found.append(found[-1])
            continue
        run = hydrail.run(changed)
        scenario = run.scenario  # with its timetable filled in and its disturbances drawn, so that they stay
        best = hydrail.plan(scenario, hindsight=True)
        found.append(run.summary["hydrogen_corrected_kg"] / best.summary["hydrogen_corrected_kg"] - 1)
    return found


def main():
    journeys = {
        f"`{name}`, {DRAWS} draws": [hydrail.load(name, {"seed": seed}) for seed in range(DRAWS)]
        for name in ("ordinary-day", "heat-wave")
    }
    if (SHARED / "cases").is_dir():
        journeys |= {
            name: [hydrail.load(SHARED / "cases" / "driving" / f"{file}.toml")] for name, file in CASES.items()
        }
    rows = (
        [name, *(f"{fmean(column):.1%}" for column in zip(*map(gaps, scenarios), strict=True))]
        for name, scenarios in journeys.items()
    )
    print_table("Over hindsight, as each cause in turn is taken away", ["journey", *STEPS], rows)


if __name__ == "__main__":
    main()
