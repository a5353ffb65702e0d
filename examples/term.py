"""A cost and a constraint of your own, in every plan that the controller makes.

Run this file, or name them in a scenario and run that with --run-code:
controller.terms = ["term.py:spare_the_battery", "term.py:keep_a_reserve"].
"""

import cvxpy as cp

import hydrail

GRAMS_PER_J = 15 / 3.6e6  # 15 g of hydrogen for each kWh into or out of the battery
RESERVE_SOC = 0.57


def spare_the_battery(horizon):
    """A cost, in grams of hydrogen."""
    return GRAMS_PER_J * cp.sum(cp.abs(horizon.battery_j))


def keep_a_reserve(horizon):
    """A list of constraints. The first node is the present, which no plan can change."""
    return [horizon.soc[1:] >= RESERVE_SOC]


if __name__ == "__main__":
    for terms in ([], [spare_the_battery, keep_a_reserve]):
        found = hydrail.run("starter", terms=terms).summary
        print(f"{len(terms)} terms: {found['hydrogen_corrected_kg']:.3f} kg, least charge {found['min_soc']:.3f}")
