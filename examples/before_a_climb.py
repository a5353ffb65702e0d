"""A term that knows where it is: it tightens the battery's cap of temperature before a climb.

before_a_climb.toml names it, holds its options, and gives the range in which `tune` searches its weight:

    hydrail tune before_a_climb.toml --run-code

Run this file to see what the weight does.
"""

from pathlib import Path

import cvxpy as cp
import numpy as np

import hydrail


def cool_before_the_climb(horizon):
    """A cost, in grams of hydrogen, for each kelvin over the tighter cap and each kilometre of the approach."""
    options = horizon.options
    foot = options["climb_m"]
    # The length of each interval that lies in the approach. With it, the sum does not depend on the grid.
    approach_km = np.diff(np.clip(horizon.position_m, foot - options["approach_m"], foot)) / 1000
    temperature = (horizon.temperature_c[:-1] + horizon.temperature_c[1:]) / 2
    return options["weight"] * approach_km @ cp.pos(temperature - options["cap_c"])


if __name__ == "__main__":
    for weight in (0, 300):
        changes = {"controller.options.weight": weight}
        scenario = hydrail.load(Path(__file__).with_suffix(".toml"), changes, run_code=True)
        trace = hydrail.run(scenario)["trace"]
        temperature = trace["battery_temperature_c"]
        at_foot = np.interp(scenario.controller.options["climb_m"], trace["position_m"], temperature)
        print(f"weight {weight}: {at_foot:.2f} °C at the foot of the climb, and {temperature.max():.2f} °C at most")
