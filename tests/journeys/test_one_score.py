"""One score in every verb: what the objective minimises, plus the charge and the time that a journey borrowed."""

import copy
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from lines import line

import hydrail
from hydrail.studies.journeys.environments import EnergyManagement
from hydrail.studies.journeys.run import drive
from hydrail.studies.journeys.variants import variants_of
from hydrail.studies.scoring.score import as_contender

CASES = Path(__file__).parents[1] / "cases" / "answers"
LAZY = {"controller.lateness_g_per_s": 8}
WEAK = {"train.motor.max_power_kw": 400}


class Steady:
    """Holds the fuel cell at a share of its greatest power, and leaves the cooling to the controller."""

    share = 0.5

    def __init__(self, journey):
        self.power_w = self.share * journey.vehicle.fuel_cell_max

    def split(self, measurement, demand_w):
        return hydrail.Split(self.power_w)


class Uncooled(Steady):
    def split(self, measurement, demand_w):
        return hydrail.Split(self.power_w, cooling_w=0.0)


class Borrower(Steady):
    share = 0.0


class Hoarder(Steady):
    share = 1.0


def on(train, changes=(), **keywords):
    return line({"train": {"base": train}, **dict(changes)}, **keywords)


def score(scenario, **keywords):
    return hydrail.run(scenario, test_delays=False, **keywords).summary["score"]


def test_lateness_costs_what_a_second_saves_the_optimum():
    scenario = hydrail.load(CASES / "lateness-pays.toml")
    best = hydrail.plan(scenario, hindsight=True).summary
    lazy = hydrail.run(hydrail.load(scenario, LAZY), test_delays=False).summary
    [g_per_s] = best["time_price_g_per_s"]
    assert lazy["hydrogen_corrected_kg"] < 0.95 * best["score"] < best["score"] < lazy["score"]
    assert lazy["score"] - lazy["hydrogen_corrected_kg"] == pytest.approx(lazy["max_late_s"] * g_per_s / 1000, rel=0.02)
    assert (best["score"], best["score_unit"]) == (pytest.approx(best["hydrogen_kg"]), "kg")


@pytest.mark.parametrize("g_per_s", [5, 40])
def test_on_a_leg_that_cannot_be_kept_lateness_costs_about_what_it_saves(g_per_s):
    held = line(length=2000, disturbances=[{"kind": "dwell", "stop": 0, "extra_s": 60}])
    best = hydrail.plan(held, hindsight=True).summary
    slow = hydrail.plan(hydrail.load(held, {"controller.lateness_g_per_s": g_per_s}), hindsight=True).summary
    assert slow["max_late_s"] > best["max_late_s"] + 1
    saved = best["score"] - slow["hydrogen_corrected_kg"]
    assert saved < slow["score_lateness"] < 2 * saved  # the penalty would be over ten times the saving


@pytest.mark.parametrize("objective", ["hydrogen", "cost"])
def test_the_wire_and_each_start_count_once_at_the_scenarios_prices(objective):
    prices = {"hydrogen_per_kg": 9, "electricity_per_kwh": 0.3, "stack_start": 2}

    class Restarting(Steady):
        def split(self, measurement, demand_w):
            return hydrail.Split(self.power_w, stacks=int(measurement.time_s > 60))

    def driven(prices):
        changes = {"prices": prices, "route.wire": [[0, 300]], "controller": {"kind": "rule", "objective": objective}}
        changes |= {"train.fuel_cell.min_on_s": 0, "train.fuel_cell.min_off_s": 0, "train.fuel_cell.start_s": 5}
        return hydrail.run(on("regional-bimode", changes, length=2000), energy_manager=Restarting).summary

    found = driven(prices)
    assert found["stack_starts"] == 1
    assert found["wire_kwh"] > 1
    energy = 9 * (found["hydrogen_kg"] + found["shortfall_price_g_per_kwh"] * found["charge_shortfall_kwh"] / 1000)
    energy += 0.3 * found["wire_kwh"]
    assert found["cost_energy"] == pytest.approx(energy)
    minimised = found["score"] - found["score_lateness"] - found["score_whole_stacks"]
    assert minimised == pytest.approx((energy + 2) / 9 if objective == "hydrogen" else found["cost_total"])
    assert found["score_unit"] == {"hydrogen": "kg", "cost": "cost"}[objective]
    assert driven(prices | {"stack_start": 5})["cost_wear"] - found["cost_wear"] == pytest.approx(3, abs=0.02)


@settings(max_examples=5)
@given(
    train=st.sampled_from(["regional", "regional-h2", "regional-bimode", "regional-battery"]),
    objective=st.sampled_from(["hydrogen", "cost"]),
    gradient=st.integers(-12, 8),
    margin=st.integers(3, 25),
    hold_s=st.sampled_from([0, 0, 30]),
)
@example(train="regional-h2", objective="hydrogen", gradient=-12, margin=20, hold_s=0)
@example(train="regional-bimode", objective="cost", gradient=5, margin=8, hold_s=30)
def test_no_contender_scores_under_hindsight(train, objective, gradient, margin, hold_s):
    wire = {"regional-bimode": [[0, 300]], "regional-battery": [[0, 900]]}.get(train, [])
    changes = {"controller.objective": objective, "timetable.margin_percent": margin, "route.wire": wire}
    disturbances = [{"kind": "wind", "headwind_mps": 3}, {"kind": "dwell", "stop": 0, "extra_s": hold_s}]
    scenario = on(train, changes, length=1800, gradients=[(0, gradient)], limits=[(0, 80)], disturbances=disturbances)
    least = hydrail.plan(scenario, hindsight=True).summary["score"]
    contenders = {
        "mpc": {},
        "late": {"controller.lateness_g_per_s": 2},
        "weak": WEAK | {"controller.kind": "open-loop"},
        "borrower": {"controller.kind": "open-loop", "controller.energy_manager": Borrower},
        "hoarder": {"controller.kind": "rule", "controller.energy_manager": Hoarder},
    }
    for variant in variants_of(scenario, contenders):
        found = as_contender(drive(variant.of(scenario), variant.code), scenario)
        assert found["completed"], variant.name
        assert found["score"] >= 0.995 * least, variant.name


def test_a_surplus_of_charge_takes_no_score_under_hindsight():
    scenario = hydrail.load(CASES / "surplus-under-hindsight.toml")
    assert score(scenario, controller="sequential") >= 0.995 * hydrail.plan(scenario, hindsight=True).summary["score"]


def test_a_bi_mode_is_ranked_with_its_electricity():
    found = hydrail.compare(CASES / "bimode-ranking.toml")
    table = found["compare"].set_index("controller")
    assert found.summary["ranked_by"] == "score"
    assert table.loc["mpc", "score"] < table.loc["rule", "score"]
    assert table.loc["hindsight", "score"] == pytest.approx(table.loc["hindsight", "wire_kwh"] * 0.18 / 7.5, rel=1e-3)
    assert -0.5 < table.loc["mpc", "over_hindsight_percent"] < 2


def test_neither_a_lazy_variant_nor_a_weak_one_saves():
    contenders = {"mpc": "mpc", "lazy": LAZY, "weak": WEAK, "eased": {"timetable.margin_percent": 30}}
    found = hydrail.study(CASES / "lateness-pays.toml", runs=2, controllers=contenders, workers=1)
    differences = found["differences"].set_index(["controller", "metric"])
    assert differences.loc[("lazy", "hydrogen_corrected_kg"), "mean"] < 0 < differences.loc[("lazy", "score"), "mean"]
    assert differences.loc[("weak", "score"), "mean"] > differences.loc[("weak", "hydrogen_corrected_kg"), "mean"] + 0.1
    assert differences.xs("score", level="metric")["comparable"].tolist() == [True, True, False]
    weak = found["runs"].query("controller == 'weak'")
    assert (weak["missed"] == "late_s").all()
    assert weak["missed_by.late_s"].tolist() == pytest.approx((weak["max_late_s"] - 5).tolist())
    assert found.summary["best"] == "mpc"
    worst = hydrail.check(found.scenarios["worst-1"])
    assert worst["scheduled_running_time_s"] == hydrail.check(found.scenario)["scheduled_running_time_s"]


def test_a_tuning_gains_nothing_by_lateness_and_recommends_the_defaults():
    found = hydrail.tune(CASES / "lateness-pays-tune.toml", trials=6, runs=1, fresh_runs=4, workers=1)
    assert found["trials"]["hydrogen_corrected_kg"].min() < 0.97 * found["trials"]["hydrogen_corrected_kg"][0]
    assert found.summary["gain"]["default"]["percent"] < 0.1
    assert found.summary["recommended"] == "default"
    assert found.scenarios["best"].controller == found.scenario.controller


def test_every_verb_and_an_environment_give_one_journey_the_same_score():
    scenario = line(LAZY | {"controller.objective": "cost"}, length=1500)
    managed = hydrail.load(scenario, {"controller.energy_manager": f"{__file__}:Uncooled"})
    alone = hydrail.run(managed, test_delays=False).summary
    assert alone["score_lateness"] > 0.01 * alone["score"]
    environment = EnergyManagement(scenario, ticks_per_step=np.int64(50))
    environment.reset(seed=1)
    rewards, info = [], {}
    while not info:
        _, reward, _, _, info = environment.step(np.array([0.0, -1.0]))
        rewards.append(reward)
    compared = hydrail.compare(scenario, controllers={"mine": Uncooled})["compare"].set_index("controller")
    scores = [
        info["score"],
        -sum(rewards) - info["penalty"],
        compared.loc["mine", "score"],
        hydrail.study(managed, workers=1)["runs"]["score"][0],
        hydrail.tune(managed, trials=1, workers=1)["trials"]["score"][0],
    ]
    assert scores == pytest.approx([alone["score"]] * 5, rel=1e-9)


def test_a_variant_with_another_objective_is_scored_by_the_scenarios():
    scenario = line(length=1500)
    [variant] = variants_of(scenario, {"thrifty": {"controller.objective": "cost"}})
    found = as_contender(hydrail.run(variant.of(scenario)), scenario)
    assert found["score_unit"] == "kg"
    assert found["score"] - found["score_lateness"] == pytest.approx(found["hydrogen_corrected_kg"])


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda environment: pickle.loads(pickle.dumps(environment))])
def test_a_copy_of_an_environment_goes_on_by_itself(duplicate):
    original = EnergyManagement(line({"controller.kind": "rule"}, length=1500), ticks_per_step=20)
    unstarted = duplicate(original)
    for environment in (original, unstarted):
        environment.reset(seed=3)
        environment.step([0.0, -1.0])
    twin, other = duplicate(original), duplicate(original)
    expected = original.step([0.5, -1.0])
    for environment in (twin, unstarted):
        observation, reward, *_ = environment.step([0.5, -1.0])
        assert (observation.tolist(), reward) == (expected[0].tolist(), expected[1])
    other.step([0.5, 1.0])
    assert original.measurement.cooling_w == 0
    assert other.measurement.cooling_w == pytest.approx(hydrail.Plant(line()).journey.vehicle.cooling_max)


def test_a_render_mode_is_refused_as_libraries_expect():
    with pytest.raises(TypeError, match="render_mode"):
        EnergyManagement(line(), render_mode="rgb_array")


def test_an_energy_manager_keeps_the_built_in_cooling_unless_it_sets_its_own():
    scenario = line({"controller.kind": "rule"}, length=1500)
    battery = scenario.train.battery
    warm = hydrail.load(scenario, {"initial.battery_temperature_c": battery.max_temperature_c - 0.7})
    first_kw = [hydrail.run(warm, energy_manager=each)["trace"]["cooling_kw"][0] for each in (Steady, Uncooled)]
    assert first_kw == [pytest.approx(hydrail.run(warm)["trace"]["cooling_kw"][0]), 0]
    assert first_kw[0] > 1


@pytest.mark.parametrize("keywords", [{"controller": "rule"}, {"driver": "coasting", "energy_manager": "ecms"}])
def test_a_term_that_would_be_ignored_is_refused(keywords):
    with pytest.raises(hydrail.InputError, match=r"controller\.terms: .* would ignore them"):
        hydrail.run(line(), terms=[lambda horizon: [horizon.soc >= 0.59]], **keywords)
