"""Terms that read their position, the time, the estimates and their options, and the integral of a square."""

from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from lines import line

import hydrail
from hydrail.scenarios.errors import InputError

EXAMPLE = Path(__file__).parents[2] / "examples" / "before_a_climb.toml"
EASY = {"timetable.margin_percent": 30}
FLAT = {
    "train.fuel_cell.efficiency": 0.5,
    "train.battery.resistance_ohm": 0,
    "train.battery.max_discharge_kw": 2000,
    "train.battery.max_charge_kw": 2000,
}


def planned(term, changes=None, step_m=200):
    result = hydrail.plan(line(changes), terms=[term], step_m=step_m)
    assert result.summary["status"] == "solved"
    return result["plan"]


def integral(table, power_kw):
    return (power_kw[:-1] * 1e3) ** 2 @ np.diff(table["time_s"])


def test_a_bound_holds_at_its_place_and_nowhere_else_in_closed_loop():
    def slow_bridge(horizon):
        on_bridge = (horizon.position_m > 3100) & (horizon.position_m < 3700)
        return [horizon.squared_speed[on_bridge] <= 15**2, 1e-9 * cp.sum(horizon.soc[on_bridge])]

    scenario = line(EASY | {"controller.horizon_m": 1500}, length=5500)  # so that some horizons hold no such node
    trace = hydrail.run(scenario, terms=[slow_bridge])["trace"]
    assert trace["speed_kmh"][trace["position_m"].between(3300, 3500)].mean() == pytest.approx(54, abs=1)
    assert trace["speed_kmh"][trace["position_m"] < 2500].max() > 70
    assert trace["speed_kmh"][trace["position_m"] > 4000].max() > 65


def test_a_time_of_passing_is_kept():
    def node(position):
        return int(np.argmin(abs(np.asarray(position) - 2000)))

    free = planned(lambda h: 0, EASY)
    due = free["time_s"][node(free["position_m"])] - 5
    held = planned(lambda h: [h.time_s[node(h.position_m)] <= due], EASY)
    assert held["time_s"][node(held["position_m"])] == pytest.approx(due, abs=0.01)


def test_a_cost_on_the_time_counts_in_the_price_of_time():
    # The arrival's time is set by the timetable, so this cost changes no plan: it takes over part of the deadline's.
    prices = []

    class Reader:
        def __init__(self, journey):
            pass

        def attach(self, onboard):
            self.onboard = onboard

        def split(self, measurement, demand_w):
            prices.append(self.onboard.prices.time_g_per_s)
            return hydrail.Split(fuel_cell_w=100e3, cooling_w=0.0)

    for term in (lambda h: 0, lambda h: 1.0 * h.time_s[-1]):
        controller = hydrail.make_controller(line(), energy_manager=Reader, terms=[term])
        controller.command(hydrail.Plant(line()).reset())
    assert prices[0] > 1
    assert prices[1] == pytest.approx(prices[0], abs=0.02)


def test_the_motor_s_work_is_at_the_wheels():
    table = planned(lambda h: [h.motor_j <= 60e3 * np.diff(h.position_m)], EASY)
    assert table["motor_force_kn"].max() == pytest.approx(60, rel=1e-3)


def test_a_term_sees_each_solve_s_own_start_and_the_mass_that_was_found():
    seen = []

    def watch(horizon):
        seen.append((horizon.estimate, horizon.position_m[0], horizon.time_s.value[0]))
        return []

    trace = hydrail.run(line(length=2000, disturbances=[{"kind": "payload", "extra_t": 15}]), terms=[watch])["trace"]
    for estimate, position, time in seen:
        assert (position, time) == pytest.approx((estimate.position, estimate.time))
        assert position == pytest.approx(np.interp(time, trace["time_s"], trace["position_m"]), abs=0.5)
    latest = max(estimate for estimate, _, _ in seen)
    assert latest.position > 1500
    assert latest.mass == pytest.approx(1000 * trace["mass_t"][0], rel=0.01)


def test_a_term_that_reads_no_place_is_not_written_for_each_solve():
    sizes = []

    def anywhere(horizon):
        sizes.append(horizon.soc.size)
        return []

    solves = hydrail.run(line({"controller.resolve_every_m": 50}), terms=[anywhere])["solves"]
    assert len(sizes) < len(solves) / 2


@pytest.mark.parametrize("intervals", [10, 40])
def test_the_integral_of_a_square_has_its_closed_form_on_any_grid(intervals):
    # With a lossless battery, w·∫P² dt makes P steady. A joule more then costs 2·w·P, beside 60 g/kWh of hydrogen.
    weight = 2e-11
    table = planned(lambda h: weight * h.integral_of_square(h.fuel_cell_j), FLAT, step_m=4000 / intervals)
    power = 1e3 * table["fuel_cell_kw"][:-1].to_numpy()
    np.testing.assert_allclose(power[1:], power[-1], rtol=0.01)
    assert table["charge_price_g_per_kwh"][2] == pytest.approx(60 + 2 * weight * power[-1] * 3.6e6, rel=0.002)


def test_a_cost_on_the_integral_takes_the_same_hydrogen_at_10_and_40_intervals():
    def hydrogen(term, intervals):
        scenario = line(EASY | {"controller.horizon_intervals": intervals})
        return hydrail.run(scenario, terms=[term]).summary["hydrogen_corrected_kg"]

    def smooth(horizon):
        return 3e-11 * horizon.integral_of_square(horizon.battery_j)

    coarse, fine = hydrogen(smooth, 10), hydrogen(smooth, 40)
    assert fine > 1.03 * hydrogen(lambda h: 0, 40)
    assert coarse == pytest.approx(fine, rel=0.01)


@pytest.mark.parametrize(("part", "least_kw"), [(lambda energy: energy, -np.inf), (cp.pos, 0)])
def test_a_bound_on_the_integral_is_met_exactly(part, least_kw):
    def used(table):
        return integral(table, np.maximum(table["battery_kw"].to_numpy(), least_kw))

    most = 0.7 * used(planned(lambda h: 0, EASY))
    assert used(planned(lambda h: [h.integral_of_square(part(h.battery_j)) <= most], EASY)) == pytest.approx(
        most, rel=0.002
    )


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        (lambda h: -h.integral_of_square(h.battery_j), "is not convex"),
        (lambda h: h.integral_of_square(h.soc), "an energy for each interval"),
        (lambda h: h.integral_of_square(cp.abs(h.battery_j) - 1), "never negative"),
        (lambda h: h.options["weight"], "controller.options.weight"),
    ],
)
def test_a_misuse_is_refused_by_name(body, fault):
    def mine(horizon):
        return body(horizon)

    with pytest.raises(InputError, match=f"mine.*{fault}"):
        hydrail.plan(line(), terms=[mine])


def test_the_example_s_weight_is_swept_and_tuned():
    scenario = hydrail.load(EXAMPLE, run_code=True)
    runs = hydrail.study(scenario, sweep={"controller.options.weight": [0, 300]}, runs=1, workers=1)["runs"]
    assert runs["max_battery_temperature_c"].tolist() == pytest.approx([35, 34.8], abs=0.05)
    assert runs["score"][1] < 0.95 * runs["score"][0]  # at its cap, the battery gives no help on the climb
    best = hydrail.tune(scenario, trials=2, runs=1, fresh_runs=3, workers=1).scenarios["best"]
    assert best.controller.options["weight"] > 10
