"""The convex problem: its compiled path, its relaxations, its prices and its fits."""

import numpy as np
import pytest
from lines import line

import hydrail
from benchmarks.horizons import recorded_horizons
from benchmarks.peer import Peer
from benchmarks.plain import solve_plainly
from hydrail.controller.convex import fits
from hydrail.controller.convex.formulations.polynomials import polynomials
from hydrail.controller.convex.parameters import parameter_values
from hydrail.controller.convex.problem import Wear
from hydrail.controller.convex.solvers.solver import Solver
from hydrail.controller.convex.stretching import compiled
from hydrail.controller.planning.plan import TIGHT
from hydrail.scenarios.journey.vehicle import build_vehicle

HILL = {"length": 5000, "gradients": [(0, 0), (800, 15), (2200, -10)], "stops": [2600]}


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize(
    ("formulation", "wear"), [("energy", Wear()), ("energy", Wear(0.05, 2.0)), ("published", Wear())]
)
def test_updating_clarabel_in_place_equals_problem_solve(formulation, wear):
    changes = {"controller.formulation": formulation, "controller.horizon_intervals": 8}
    records = recorded_horizons(line(changes, **HILL))[::4]
    planner, n = records[0].planner, len(records[0].case.grid.position) - 1
    kind, vehicle = type(planner.problem), planner.journey.vehicle
    plain, direct = kind(vehicle, wear, n), Solver(*compiled(kind, vehicle, wear), n, 1e-8)
    assert len(records) > 3
    for horizon in records:
        inputs = parameter_values(plain, horizon.case, horizon.guess)
        expected, found = solve_plainly(plain, inputs, 1e-8)[1], direct.solve(inputs).values
        best = plain.problem.value
        for name, (variable, unit) in plain.variables.items():
            variable.value = (found[name] / unit).reshape(variable.shape)
        assert plain.problem.objective.value == pytest.approx(best, rel=1e-5, abs=1e-4)
        assert max(np.max(constraint.violation()) for constraint in plain.constraints) < 1e-4
        np.testing.assert_allclose(found["z"], expected["z"], rtol=5e-3, atol=0.05)


def test_the_benchmarks_peer_solves_the_same_horizons():
    horizons = recorded_horizons(line(**HILL))
    peer = Peer(horizons[0].planner.journey.vehicle, 20, 2e-4)
    apart = [abs(peer.solve(each)[2] - np.sqrt(each.plan.squared_speed)).max() for each in horizons]
    assert np.median(apart) < 0.1


def test_an_infeasible_solve_and_bad_data_do_not_spoil_the_next():
    horizon = recorded_horizons(line())[3]
    solver, inputs = horizon.planner.solver(len(horizon.case.grid.position) - 1), horizon.inputs
    before = solver.solve(inputs)
    for fault, status in (({"ceiling": -100.0}, "infeasible"), ({"start_z": np.nan}, "invalid data")):
        answer = solver.solve(inputs | fault)
        assert (answer.status, answer.values) == (status, {})
    after = solver.solve(inputs)
    assert after.status == "solved"
    np.testing.assert_array_equal(after.values["z"], before.values["z"])


DESCENT = {"length": 9000, "gradients": [(0, -25)]}
SLACK_PRONE = {
    "a slack timetable": ({"timetable.margin_percent": 300}, HILL),
    "a long descent": ({}, DESCENT),
    "a full battery": ({"initial.soc": 0.8}, DESCENT),
    "a small resistor": ({"initial.soc": 0.8, "train.brake.resistor_kw": 50}, DESCENT),
    "a hot battery": ({"initial.battery_temperature_c": 35, "train.cooling.max_heat_kw": 3}, HILL),
    "a weak fuel cell": ({"train.fuel_cell.max_power_kw": 90, "initial.soc": 0.25}, HILL),
}


@pytest.mark.parametrize(("changes", "route"), SLACK_PRONE.values(), ids=SLACK_PRONE)
def test_plans_are_physical_where_a_relaxation_could_be_slack(changes, route):
    result = hydrail.plan(line(changes, **route))
    assert (result.summary["status"], result.summary["relaxation_gap"] < TIGHT) == ("solved", True)
    plan = result["plan"]
    distance, duration, speed = np.diff(plan["position_m"]), np.diff(plan["time_s"]), plan["speed_kmh"].to_numpy() / 3.6
    moving = distance > 0
    true_time = 2 * distance[moving] / (speed[1:] + speed[:-1])[moving]
    assert abs(duration[moving] - true_time).sum() < 0.005 * true_time.sum()
    amps = (800 - np.sqrt(800**2 - 4e3 * 0.052 * plan["battery_kw"][:-1])) / (2 * 0.052)
    np.testing.assert_allclose(plan["soc"][1:], plan["soc"][0] - np.cumsum(amps * duration) / 990e3, atol=5e-4)


def test_a_relaxation_that_stays_slack_is_reported():
    # In a long dwell, with a small battery and no resistor, the fuel cell's least power has nowhere to go.
    train = {"battery": {"capacity_kwh": 10}, "brake": {"resistor_kw": 0}, "fuel_cell": {"min_power_kw": 300}}
    summary = hydrail.plan(line({"train": train, "timetable.dwell_s": 600}, stops=[2000])).summary
    assert summary["status"] == "slack"
    assert "relaxation is slack" in summary["notes"][-1]


def test_a_plan_is_found_when_the_fuel_cells_least_power_fills_the_battery():
    changes = {"train.auxiliary_kw": 20, "timetable.margin_percent": 300, "initial.soc": 0.79}
    gradients, limits = [(0, 0), (1500, 12), (4200, -10), (7000, 0)], [(0, 60), (600, 110), (5200, 70), (5900, 110)]
    summary = hydrail.plan(line(changes, length=9000, gradients=gradients, limits=limits, stops=[4500])).summary
    assert (summary["status"], summary["gave_way"]) == ("solved", [])


def test_the_price_of_time_is_the_slope_of_the_optimum():
    def plan(arrive):
        without_fits = {"train.motor.efficiency": 0.9, "train.fuel_cell.efficiency": 0.55}
        return hydrail.plan(line(without_fits | {"stops.1.arrive_s": arrive}), step_m=25).summary

    slope = (plan(218)["hydrogen_kg"] - plan(222)["hydrogen_kg"]) * 1000 / 4
    assert plan(220)["time_price_g_per_s"] == [pytest.approx(slope, rel=0.02)]


@pytest.mark.parametrize("switchable", [False, True])
def test_a_grid_of_intervals_under_half_a_second_burns_what_a_coarse_one_does(switchable):
    scenario = line({"train.fuel_cell.switchable": switchable}, length=400)
    fine, coarse = (hydrail.plan(scenario, step_m=step) for step in (15, 60))
    assert np.median(np.diff(fine["plan"]["time_s"])) < 0.5
    assert fine.summary["final_soc"] == pytest.approx(0.6, abs=1e-4)
    assert fine.summary["hydrogen_kg"] == pytest.approx(coarse.summary["hydrogen_kg"], rel=0.01)


def test_the_price_of_charge_is_the_marginal_fuel():
    summary = hydrail.plan(line({"train.fuel_cell.efficiency": 0.5, "train.battery.resistance_ohm": 0})).summary
    assert summary["charge_price_g_per_kwh"] == pytest.approx(3.6e6 / 0.5 / 120e3, rel=0.005)


def test_a_convex_quadratic_is_recovered_and_a_saddle_is_not():
    force, z = (grid.ravel() for grid in np.meshgrid(np.linspace(-1, 1, 7), np.linspace(0, 2, 7)))
    assert fits.convex_quadratic(force, z, 1 + z + (force - z) ** 2).error < 1e-3
    assert fits.convex_quadratic(force, z, force * z).error > 0.1


def test_the_fitted_lines_keep_close_to_the_tables():
    vehicle = build_vehicle(line().train)
    power = np.linspace(40e3, 400e3, 50)
    fitted = fits.fuel_lines(vehicle).energy(power, np.ones(50))
    np.testing.assert_allclose(fitted, fits.fuel_power(vehicle, power), rtol=0.02)
    assert 0 < fits.motor_lines(vehicle).error < 0.02


def test_the_published_battery_polynomial_is_the_square_root_law_to_second_order():
    vehicle = build_vehicle(line().train)
    fit = polynomials(vehicle)
    assert fit.beta == pytest.approx(1, abs=0.005)
    assert fit.alpha == pytest.approx(0.052 / 800**2 * 118e3, rel=0.03)
