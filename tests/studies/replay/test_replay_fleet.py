"""Many logs, long logs, and one fit over all of them."""

from pathlib import Path

import logged_run
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lines import line
from scipy.integrate import cumulative_trapezoid

import hydrail
from hydrail.studies.replay.fuel_cell_fit import Balance, fit_factor, metered_hydrogen
from hydrail.studies.replay.runs import in_both_directions, read_runs
from hydrail.studies.reports.pages import describe

CASES = Path(__file__).parents[2] / "cases" / "reading"
SHEET = hydrail.load(logged_run.SCENARIO, logged_run.POWERTRAIN)
SHORT = line(length=1500, gradients=[(0, 10)])
DEGREE_NORTH_M = 111_240


def saved(table, path):
    table.to_csv(path, index=False)
    return path


def test_ten_noisy_logs_give_the_train_and_predict_an_eleventh_run(tmp_path):
    logs = [saved(logged_run.fleet_log(seed)[0], tmp_path / f"{seed}.csv") for seed in range(10)]
    result = hydrail.replay(SHEET, logs, fit="mass,resistance,auxiliaries,fuel_cell")
    fitted = result["fitted"].set_index("key")
    truth = {
        "train.mass_t": logged_run.TRUE["mass_t"],
        "train.auxiliary_kw": logged_run.TRUE_AUXILIARY_KW,
        "train.fuel_cell.efficiency_factor": logged_run.TRUE_FACTOR,
    }
    for key, value in truth.items():
        assert fitted["value"][key] == pytest.approx(value, rel=0.01)
        assert fitted["high"][key] - fitted["low"][key] < 0.02 * value
    assert fitted["low"]["train.mass_t"] < truth["train.mass_t"] < fitted["high"]["train.mass_t"]

    runs = result["runs"]
    assert runs["log"].tolist() == [log.name for log in logs]
    assert result.summary["hydrogen_kg"] == pytest.approx(runs["hydrogen_kg"].sum())
    saved_kg = (runs["saving_percent"] / 100 * runs["hydrogen_corrected_kg"]).sum()
    assert result.summary["saving_percent"] == pytest.approx(100 * saved_kg / runs["hydrogen_corrected_kg"].sum())

    # The eleventh log has no meters, and the truth is put at its starting charge by the mean efficiency.
    table, used, charge = logged_run.fleet_log(10)
    log = saved(table.drop(columns=["hydrogen_kg", "soc", "auxiliary_kw"]), tmp_path / "eleventh.csv")
    predicted = hydrail.replay(result.scenarios["fitted"], log).summary
    end = round(predicted["journey_time_s"])
    owed_kg = (charge[0] - charge[end]) * logged_run.KWH * predicted["shortfall_price_g_per_kwh"] / 1000
    assert predicted["hydrogen_corrected_kg"] == pytest.approx(used[end] + owed_kg, rel=0.02)


@pytest.mark.parametrize(("following", "meter"), [(0, "gauge"), (1, "flow")])
def test_the_efficiency_is_found_whatever_the_real_split_and_the_meter(tmp_path, following, meter):
    table, used, _ = logged_run.fleet_log(1, following)
    table = table.drop(columns="hydrogen_kg")
    if meter == "gauge":
        table["Hydrogen in tank (kg)"] = np.round(200 - used, 2)
    else:
        table["H2 flow (g/s)"] = np.gradient(used) * 1000
    scenario = hydrail.load(SHEET, {"train.mass_t": 131, "train.fuel_cell.efficiency_factor": 1.1})
    [found] = hydrail.replay(scenario, saved(table, tmp_path / "log.csv"), fit="fuel_cell")["fitted"].to_dict("records")
    assert found["low"] < logged_run.TRUE_FACTOR < found["high"]
    assert found["value"] == pytest.approx(logged_run.TRUE_FACTOR, rel=0.015)


@pytest.mark.parametrize(("real_kw", "assumed_kw"), [(900, 500), (500, 500), (500, 650)])
def test_the_efficiency_is_found_whatever_the_real_battery_takes_in_braking(real_kw, assumed_kw):
    """Stacks of 46% give 150 kW to a lossless battery of 220 kWh, and 500 kW of traction alternate with braking."""
    time = np.arange(0, 1200, 0.5)
    load = np.select([time % 200 < 40, time % 200 > 185], [500e3, -700e3], 100e3)
    drawn = cumulative_trapezoid(np.maximum(load - 150e3, -real_kw * 1e3), time, initial=0)
    ones = np.ones(len(time))
    balance = Balance(
        flow=150e3 / 0.46 * ones,
        share_running=ones,
        curve=(np.array([0, 800e3]), np.array([0, 400e3])),
        load=load,
        most_charging=assumed_kw * 1e3 * ones,
        volts=800 * ones,
        ohms=0 * ones,
        coulombs=220 * 3.6e6 / 800,
        time=time,
        read_at=time,
        soc=np.round(0.6 - drawn / (220 * 3.6e6), 3),
    )
    assert fit_factor([balance]).value == pytest.approx(0.46 / 0.5, rel=0.005)


def test_fitted_auxiliaries_are_not_counted_twice_and_the_mass_says_what_it_leaves_out():
    case = CASES / "auxiliaries-twice"
    result = hydrail.replay(case / "s.toml", case / "log.csv", fit="mass,auxiliaries")
    rows = result["trace"][:-1]
    drawn = np.average(rows["auxiliary_kw"] + rows["climate_kw"], weights=np.diff(result["trace"]["time_s"]))
    assert drawn == pytest.approx(70, abs=0.5)
    whole = result.scenarios["fitted"].train.mass_t + 6.2
    assert any("leaves out the battery's" in note and f"{whole:.1f} t" in note for note in result.summary["notes"])


def test_a_log_lies_at_its_chainage_though_it_would_fit_as_metres():
    case = CASES / "log-chainage"
    result = hydrail.replay(case / "s.toml", case / "log.csv")
    assert result["stops"]["name"].tolist() == ["Low", "Mid"]
    assert result.summary["energy_kwh"]["height"] == pytest.approx(134e3 * 9.81 * 45 / 3.6e6, rel=0.02)
    assert result.summary["motor_energy_kwh"] == pytest.approx(result.summary["logged_motor_energy_kwh"], rel=0.03)


def test_two_logs_are_both_replayed_and_regeneration_may_have_its_own_column(tmp_path, capsys):
    case = CASES / "regeneration-column"
    logs = ["--log", str(case / "net.csv"), "--log", str(case / "split.csv")]
    assert hydrail.main(["replay", str(case / "s.toml"), *logs, "--out", str(tmp_path)]) == 0
    assert "'Regenerated power (kW)' as regenerated power" in capsys.readouterr().out
    result = hydrail.load_result(tmp_path)
    net, split = result["runs"].to_dict("records")
    assert split["logged_motor_energy_kwh"] == pytest.approx(8.10, abs=0.1)
    assert split["saving_percent"] == pytest.approx(net["saving_percent"], abs=0.1)
    page = describe(result)
    [table] = [
        block for section in page.sections for block in section.shown if getattr(block, "title", "") == "Run by run"
    ]
    assert [row[1] for row in table.rows] == ["net.csv", "split.csv"]
    assert f"{2 * net['hydrogen_corrected_kg']:.2f}" in page.verdict.text


def shuttle(layover_s, trips=3):
    """A train that runs up and down the 1,500 m: its times, speeds, distance run and position, and each row's trip."""
    time = np.arange(0, trips * (130 + layover_s), 2.0)
    trip, since = np.divmod(time, 130 + layover_s)
    speed = np.interp(since, [0, 30, 100, 130], [0, 15, 15, 0])
    run = np.r_[0, np.cumsum(speed[1:] + speed[:-1])]
    return pd.DataFrame(
        {"time_s": time, "speed_mps": speed, "run": run, "position_m": 1500 - abs(run % 3000 - 1500), "trip": trip}
    )


def ways(scenario, *paths):
    """Each run's direction, and its ends to 10 m."""
    runs = read_runs(scenario, paths)
    return [(run.is_backwards, *np.round(run.course.position[[0, -1]], -1).tolist()) for run in runs]


UP, DOWN = (False, 0, 1500), (True, 0, 1500)


@pytest.mark.parametrize(
    ("form", "layover_s"),
    [
        ("position", 20),
        ("position", 4000),
        ("odometer", 400),
        ("speed", 400),
        ("coordinates", 60),
        ("switched off", 900),
    ],
)
def test_a_long_log_is_split_into_its_runs_each_in_its_direction(tmp_path, form, layover_s):
    true = shuttle(layover_s)
    table = {
        "position": true[["time_s", "position_m"]],
        "odometer": true[["time_s"]].assign(odometer_km=81_234 + true["run"] / 1000),
        "speed": true[["time_s", "speed_mps"]],
        "coordinates": true[["time_s"]].assign(lat=50 + true["position_m"] / DEGREE_NORTH_M, lon=4.0),
        "switched off": true[["time_s", "position_m"]][true["time_s"] % (130 + layover_s) < 150],
    }[form]
    assert ways(SHORT, saved(table, tmp_path / "log.csv")) == [UP, DOWN, UP]


@pytest.mark.parametrize("sign", ["position", "time", "column"])
def test_runs_that_each_count_afresh_are_told_apart(tmp_path, sign):
    true = shuttle(60)
    table = true[["time_s"]].assign(position_m=true["run"] - 1500 * true["trip"])
    if sign != "position":
        table["time_s"] %= 190
    if sign == "column":
        table["Run"] = true["trip"]
    assert ways(SHORT, saved(table, tmp_path / "log.csv")) == [UP] * 3


def test_a_weeks_runs_have_their_days_and_their_meter_on_the_page(tmp_path):
    true = shuttle(20, trips=2)
    stamps = pd.Timestamp("2026-06-30 23:00") + pd.to_timedelta(true["time_s"] + 7200 * true["trip"], "s")
    log = pd.DataFrame({"Time": stamps, "position_m": true["position_m"], "hydrogen_kg": 50 + true["time_s"] / 100})
    result = hydrail.replay(SHORT, saved(log, tmp_path / "log.csv"))
    blocks = [block for section in describe(result).sections for block in section.shown]
    [table] = [block for block in blocks if getattr(block, "title", "") == "Run by run"]
    assert [row[3][:-3] for row in table.rows] == ["23:00", "day 2, 01:02"]
    assert result["log"].groupby("run")["hydrogen_kg"].max().tolist() == pytest.approx([1.48, 1.48], abs=0.02)


def test_a_second_track_is_placed_beside_the_first(tmp_path):
    true = shuttle(60, trips=2)
    table = true[["time_s"]].assign(lat=50 + true["position_m"] / DEGREE_NORTH_M, lon=4.0)
    paths = [saved(table[true["trip"] == trip], tmp_path / f"{trip}.csv") for trip in (0, 1)]
    assert ways(SHORT, *paths) == [UP, DOWN]


def test_a_replays_own_scenario_does_not_take_its_log_for_the_route(tmp_path):
    true = shuttle(60, trips=2)
    log = saved(true[true["trip"] == 1][["time_s", "position_m"]], tmp_path / "log.csv")
    assert ways(hydrail.load(SHORT, {"inputs": [{"key": "log", "file": "log.csv"}]}), log) == [DOWN]


def test_a_log_that_the_scenarios_journey_holds_is_one_run(tmp_path):
    log = saved(shuttle(400, trips=2)[["time_s", "position_m"]], tmp_path / "log.csv")
    assert ways(hydrail.load(SHORT, {"service.return_trips": 1}), log) == [(False, 0, 3000)]


@settings(max_examples=8)
@given(st.integers(0, 86_399), st.sampled_from([40, 400, 4000]))
def test_shifting_a_logs_clock_moves_no_run(tmp_path_factory, start_s, layover_s):
    true = shuttle(layover_s)
    stamps = pd.Timestamp("2026-06-30") + pd.to_timedelta(true["time_s"] + start_s, "s")
    table = pd.DataFrame({"Date": stamps.dt.strftime("%d.%m.%Y"), "Time": stamps.dt.strftime("%H:%M:%S")})
    path = saved(table.assign(position_m=true["position_m"]), tmp_path_factory.mktemp("clock") / "log.csv")
    assert ways(SHORT, path) == [UP, DOWN, UP]


def test_the_way_back_meets_the_ground_as_it_lies():
    wind = {"kind": "wind", "headwind_mps": 5}
    slow = {"kind": "speed_restriction", "from_m": 200, "to_m": 500, "limit_kmh": 30}
    back = in_both_directions(hydrail.load(SHORT, {"disturbances": [wind, slow]}), [True])[True]
    wind, slow = back.scenario.disturbances
    assert (wind.headwind_mps, slow.from_m, slow.to_m) == (-5, 1000, 1300)
    assert back.journey.line.slope(700) == pytest.approx(-0.01)


def test_a_refuelling_is_no_hydrogen_used(tmp_path):
    true = shuttle(60, trips=1)
    tank = 20 - true["time_s"] / 100
    for filled, used in ((0, 1.88), (100, np.nan), (1, np.nan)):
        table = true[["time_s", "position_m"]].assign(hydrogen_kg=tank + filled * (true["time_s"] > 150))
        [run] = read_runs(SHORT, [saved(table, tmp_path / "log.csv")])
        assert metered_hydrogen(run.log)[-1] == pytest.approx(used, nan_ok=True)
