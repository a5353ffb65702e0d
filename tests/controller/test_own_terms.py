"""A user's own terms: anything convex is solved as it was written, and the rest is refused by name."""

import cvxpy as cp
import numpy as np
import pytest
from lines import line

import hydrail
from hydrail.scenarios.errors import InputError

FLAT = {"train.fuel_cell.efficiency": 0.5, "train.motor.efficiency": 0.9}


def planned(term, changes=None):
    result = hydrail.plan(line(changes), terms=[term], step_m=300)
    assert result.summary["status"] == "solved"
    return result


def energies(table, name):
    return table[f"{name}_kw"][:-1].to_numpy() * 1e3 * np.diff(table["time_s"])


def test_a_cost_is_in_grams_and_shows_in_the_price_of_charge():
    # A kWh takes 60 g at 50%, and the term adds 3.6e6 · 5e-6 = 18 g.
    result = planned(lambda h: 5e-6 * cp.sum(h.fuel_cell_j), FLAT | {"train.battery.resistance_ohm": 0})
    assert result.summary["charge_price_g_per_kwh"] == pytest.approx(78, rel=0.005)


def test_a_cost_on_the_charge_changes_its_price_along_the_line():
    table = planned(lambda h: 10 * cp.sum(h.soc), FLAT)["plan"]
    np.testing.assert_allclose(np.diff(table["charge_price_g_per_kwh"])[:-1], 10 / 220, rtol=0.02)


BOUNDS = {
    "a norm": (
        lambda h: [cp.norm(h.battery_j) <= 5e6],
        lambda table: np.linalg.norm(energies(table, "battery")) / 5e6,
    ),
    "a sum of squares": (
        lambda h: [cp.sum_squares(h.battery_j) <= 25e12],
        lambda table: np.linalg.norm(energies(table, "battery")) / 5e6,
    ),
    "a third difference": (
        lambda h: [cp.abs(cp.diff(h.squared_speed, 3)) <= 20],
        lambda table: abs(np.diff((table["speed_kmh"] / 3.6) ** 2, 3)).max() / 20,
    ),
    "an exponential": (
        lambda h: [cp.log_sum_exp(h.squared_speed / 10) <= 50],
        lambda table: np.log(np.exp((table["speed_kmh"] / 3.6) ** 2 / 10).sum()) / 50,
    ),
    "a power": (
        lambda h: h.fuel_cell_j <= 150e3 * h.duration_s,
        lambda table: table["fuel_cell_kw"].max() / 150,
    ),
    "the charge": (lambda h: [h.soc >= 0.585], lambda table: (0.6 - table["soc"].min()) / 0.015),
    "the temperature": (
        lambda h: [h.temperature_c <= h.temperature_c[0] + 0.02],
        lambda table: (table["battery_temperature_c"].max() - table["battery_temperature_c"][0]) / 0.02,
    ),
}


@pytest.mark.parametrize(("term", "share_used"), BOUNDS.values(), ids=BOUNDS)
def test_a_constraint_that_binds_is_met_exactly(term, share_used):
    assert share_used(planned(term, {"train.battery.open_circuit_v": [[0, 700], [1, 900]]})["plan"]) == pytest.approx(
        1, abs=0.005
    )


def test_a_constraint_that_cannot_be_kept_is_named():
    def too_cold(horizon):
        return [horizon.temperature_c[0] <= -10]

    assert any("too_cold cannot all be kept" in note for note in planned(too_cold).summary["notes"])


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        (lambda h: -cp.sum_squares(h.soc), "is not convex"),
        (lambda h: [cp.multiply(h.soc, h.squared_speed) <= 1], "is not convex"),
        (lambda h: h.soc, "cp.sum adds them up"),
        (lambda h: None, "returned None"),
        (lambda h: [h.soc[0] <= cp.Variable(boolean=True)], "integer variable"),
        (lambda h: [h.soc <= np.inf], "not finite"),
        (lambda h: h.speed, "speed"),
    ],
)
def test_a_term_that_cannot_be_solved_is_refused_by_name(body, fault):
    def mine(horizon):
        return body(horizon)

    with pytest.raises(InputError, match=f"mine.*{fault}"):
        hydrail.plan(line(), terms=[mine])


def test_the_closed_loop_agrees_with_its_plan_under_a_term():
    grams_per_j = 2e-6

    def gentle(horizon):
        return [grams_per_j * cp.sum(cp.abs(horizon.battery_j)), horizon.soc >= 0.588]

    def whole_cost(result):
        """The hydrogen and the term together, since the loop may trade one for the other."""
        moved = abs(energies(result["plan" if result.kind == "plan" else "trace"], "battery")).sum()
        return result.summary["hydrogen_corrected_kg"] + grams_per_j * moved / 1000

    easy = {"timetable.margin_percent": 30}
    plain = hydrail.plan(line(easy), step_m=300).summary
    best = planned(gentle, easy)
    driven = hydrail.run(line(easy), terms=[gentle])
    assert best.summary["hydrogen_kg"] > 1.03 * plain["hydrogen_kg"]
    assert best.summary["min_soc"] == pytest.approx(0.588, abs=1e-4)
    assert whole_cost(driven) == pytest.approx(whole_cost(best), rel=0.015)
    assert plain["min_soc"] < 0.575
    assert driven.summary["min_soc"] > 0.587  # a term binds the plans at their nodes, and the train tracks them
