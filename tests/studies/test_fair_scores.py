"""One price for the end charge, one judge of the requirements, and no crown for a train that was late."""

import json
import math

import pytest
from folders import CASES
from lines import line

import hydrail
from hydrail.scenarios.journey.resolve import resolve
from hydrail.studies.results.judging import judge
from hydrail.studies.results.trips import range_km
from hydrail.studies.scoring.day_prices import DayPrices
from hydrail.studies.scoring.score import Scorer

WIND = {"kind": "wind", "headwind_mps": {"normal": [5, 3]}}


class Borrower:
    """Runs on the battery alone."""

    def __init__(self, journey):
        pass

    def split(self, measurement, demand_w):
        return hydrail.Split(fuel_cell_w=0.0)


class Hoarder(Borrower):
    def split(self, measurement, demand_w):
        return hydrail.Split(fuel_cell_w=400e3)


@pytest.fixture(scope="module")
def windy():
    return line(length=2500, disturbances=[WIND])


@pytest.fixture(scope="module")
def compared(windy):
    further = {
        "borrower": Borrower,
        "hoarder": Hoarder,
        "thrifty": {"controller.battery_wear_g_per_kwh": 30, "controller.journey_step_m": 200},
        "dawdler": {"controller.lateness_g_per_s": 0.3},
        "eased": {"timetable.margin_percent": 30},
    }
    return hydrail.compare(windy, controllers=further)


def test_every_contender_pays_the_optimums_own_price(compared, windy):
    table = compared["compare"].set_index("controller").drop("eased")
    [price] = table["shortfall_price_g_per_kwh"].unique()
    assert price == pytest.approx(hydrail.plan(windy, hindsight=True)["plan"]["charge_price_g_per_kwh"].iloc[-2], 0.03)
    owed = price * table["battery_drawn_kwh"] / 1000
    assert (table["hydrogen_kg"] + owed).tolist() == pytest.approx(table["hydrogen_corrected_kg"].tolist())


def test_neither_borrowing_nor_hoarding_charge_beats_hindsight(compared):
    table = compared["compare"].set_index("controller")
    assert table.loc["borrower", "hydrogen_kg"] < table.loc["hindsight", "hydrogen_kg"] / 2
    assert table.loc["hoarder", "final_soc"] > 0.615
    assert table.loc[["borrower", "hoarder"], "comparable"].all()
    assert table.loc[table["comparable"], "over_hindsight_percent"].min() > -0.3


def test_neither_a_late_row_nor_one_on_another_timetable_is_the_best(compared):
    table = compared["compare"].set_index("controller")
    assert table.loc["dawdler", "max_late_s"] > 5
    assert set(table["hydrogen_corrected_kg"].nsmallest(2).index) == {"dawdler", "eased"}
    assert table.loc[["dawdler", "eased"], "comparable"].tolist() == [True, False]
    assert table.loc["dawdler", "score"] > table.loc["mpc", "score"]
    assert table.loc[compared.summary["best"], ["comparable", "gave_way"]].tolist() == [True, ""]


def test_with_no_margin_a_few_seconds_buy_no_saving():
    table = hydrail.compare(line({"timetable.margin_percent": 0}, length=2000))["compare"]
    assert table["hydrogen_corrected_kg"].idxmin() != table.index[-1]
    assert table["over_hindsight_percent"].min() > -0.3


def test_later_seconds_are_cheaper_only_at_a_stop_whose_time_cannot_be_kept():
    times = {"stops.1.arrive_s": 60, "stops.1.depart_s": 150, "stops.2.arrive_s": 290}
    prices = DayPrices(resolve(line(times, stops=[2000])))

    def price(unkept_s, kept_s):
        return prices.lateness_g([prices.due[0] + unkept_s, 290 + kept_s])

    assert price(0, 10) == pytest.approx(10 * price(0, 1))
    assert price(0, 1) > 0
    first, second, third = (price(late_s + 1, 0) - price(late_s, 0) for late_s in (0, 2, 7))
    assert first > second > third
    assert price(10, 0) == pytest.approx(1.5 * first + 4.5 * second + 4 * third)


def test_a_run_its_row_in_a_study_and_its_replay_agree(windy, tmp_path):
    found = hydrail.study(windy, runs=1, controllers=["open-loop", "hindsight"], workers=1, out=tmp_path)
    row = found["runs"].iloc[0]
    alone = hydrail.run(hydrail.load(windy, {"seed": row["seed"]}), controller="open-loop").summary
    replayed = hydrail.run(tmp_path / "worst-1.toml").summary
    for key in ("score", "hydrogen_corrected_kg", "cost_total"):
        assert row[key] == alone[key] == replayed[key]
    assert row["passed"] == (replayed["gave_way"] == [])
    json.dumps(found.summary)


def test_charge_that_the_service_may_spend_is_not_charged_for():
    whole, spending = (hydrail.run(line(changes, length=2500)).summary for changes in ({}, {"service.end_soc": 0.585}))
    assert spending["gave_way"] == []
    assert spending["charge_shortfall_kwh"] == pytest.approx(0, abs=0.4)
    assert spending["hydrogen_corrected_kg"] < whole["hydrogen_corrected_kg"] - 0.1


@pytest.mark.parametrize(("late_s", "gave_way"), [(5, ["timetable"]), (60, [])])
def test_what_gave_way_follows_the_requirements(late_s, gave_way):
    held = [{"kind": "dwell", "stop": 0, "extra_s": 40}]
    scenario = line({"requirements.late_s": late_s, "requirements.end_charge": 0.1}, length=1500, disturbances=held)
    for result in (hydrail.run(scenario), hydrail.plan(scenario, hindsight=True)):
        assert result.summary["gave_way"] == gave_way
        assert judge(result.scenario, result.summary)["passed"] == (not gave_way)
    facts = hydrail.check(scenario)
    assert facts["gave_way"] == []
    assert "leaves the disturbances out" in facts["notes"][-1]


def test_the_cost_is_the_prices_times_what_was_used():
    prices = {"hydrogen_per_kg": 9, "battery_per_kwh": 700, "fuel_cell_per_kw": 1200}
    found = hydrail.run(line({"prices": prices}, length=1500), energy_manager=Borrower).summary
    assert found["cost_energy"] == pytest.approx(9 * found["hydrogen_corrected_kg"])
    wear = 700 * 220 * found["battery_life_used"] + 1200 * 400 * found["fuel_cell_life_used"]
    assert found["cost_wear"] == pytest.approx(wear)
    assert found["cost_total"] == pytest.approx(found["cost_energy"] + wear)
    assert wear > 0


def test_every_summary_is_json(compared):
    signal = {"kind": "signal", "position_m": 700, "clears_s": 90}
    scenario = line(length=1500, disturbances=[signal])
    for summary in (compared.summary, hydrail.run(scenario).summary, hydrail.plan(scenario, hindsight=True).summary):
        assert json.loads(json.dumps(summary)).keys() == summary.keys()


def test_a_descent_scores_no_less_than_nothing():
    found = hydrail.run(CASES / "driving" / "negative-corrected-hydrogen.toml").summary
    assert found["final_soc"] > found["initial_soc"] + 0.02
    assert found["hydrogen_corrected_kg"] == pytest.approx(found["hydrogen_kg"])  # the surplus cost nothing


def test_a_restriction_told_too_late_gives_no_saving_over_the_optimum():
    table = hydrail.compare(CASES / "driving" / "beats-hindsight-when-late.toml")["compare"]
    assert table["over_hindsight_percent"].min() > -0.3
    assert not math.isnan(table["over_hindsight_percent"].iloc[0])


@pytest.mark.parametrize(("per_kwh", "is_burnt"), [(0.18, False), (2.0, True)])
def test_a_bi_modes_charge_is_settled_in_hydrogen_only_if_the_stacks_would_make_it(per_kwh, is_burnt):
    changes = {"train.base": "regional-bimode", "route.wire": [[0, 1500]], "prices.electricity_per_kwh": per_kwh}
    found = hydrail.run(line(changes | {"controller.kind": "rule"}, length=2500)).summary
    owed_kg = found["shortfall_price_g_per_kwh"] * found["charge_shortfall_kwh"] / 1000
    assert abs(owed_kg) > 0.001  # so that the two answers differ
    assert found["hydrogen_corrected_kg"] == pytest.approx(found["hydrogen_kg"] + owed_kg * is_burnt)
    assert found["cost_energy"] == pytest.approx(7.5 * (found["hydrogen_kg"] + owed_kg) + per_kwh * found["wire_kwh"])


def test_a_trace_of_hydrogen_gives_no_range():
    assert range_km(left_kg=100, used_kg=2, distance_m=10_000) == pytest.approx(500)
    assert math.isnan(range_km(left_kg=260, used_kg=0.0003, distance_m=6000))


def test_a_shortfall_that_spares_a_start_pays_for_it():
    hill = {"route.gradients_permille": [[0, 0], [600, 8], [4200, -4]], "route.speed_limits_kmh": [[0, 100]]}
    scenario = hydrail.load(
        {
            "route": {"length_m": 5000, "wire": [[0, 500]]},
            "disturbances": [{"kind": "stack_failure", "stacks": 4, "to_m": 600}],
        },
        hill | {"train.base": "regional-bimode", "weather.ambient_c": 15, "initial.soc": 0.25},
    )
    best = hydrail.plan(scenario, hindsight=True)
    assert best.summary["score_starts"] == pytest.approx(100 * 1000 / 5100 / 7.5)

    energy = best.summary["energy_kwh"] | {"battery_drawn": 6.0}
    borrowed = best.summary | {"hydrogen_kg": 0.0, "stack_starts": 0, "energy_kwh": energy}
    found = Scorer(resolve(scenario)).scored(borrowed, best["stops"])
    assert found["score"] == pytest.approx(best.summary["score"], rel=0.005)
