"""Replay and fit, against a run that an outside integrator made, the plant's own traces, and real logs."""

import json

import logged_run
import numpy as np
import pandas as pd
import pytest
from lines import line
from scipy.signal import lfilter

import hydrail
from hydrail.scenarios.files.save import to_toml
from hydrail.scenarios.journey.curves import Curve
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.readers.formats.log import read_log
from hydrail.studies.cli import main
from hydrail.studies.replay import replay
from hydrail.studies.replay.fitting import fit_keys, fit_train
from hydrail.studies.replay.itinerary import itinerary
from hydrail.studies.replay.power import positive_in_traction
from hydrail.studies.replay.runs import read_runs
from hydrail.studies.replay.smoothing import STEP_S, smooth
from hydrail.studies.reports.pages import describe

LEVEL = Curve.of(0.0)


@pytest.fixture(scope="module")
def true_run():
    return logged_run.true_run()


def saved(table, folder):
    table.to_csv(folder / "log.csv", index=False)
    return folder / "log.csv"


@pytest.fixture
def fitted(tmp_path):
    scenario = hydrail.load(logged_run.SCENARIO)
    return lambda table, keys: fit_train(scenario, fit_keys(keys), read_runs(scenario, [saved(table, tmp_path)]))


def only_stretch(path):
    [stretch] = read_log(path).stretches
    return stretch


def test_a_noisy_log_gives_the_mass_the_resistance_and_the_energy(true_run, tmp_path):
    run = logged_run.noisy(true_run, seed=1)
    result = replay(logged_run.SCENARIO, saved(run.table, tmp_path), fit=["train.mass_t", "resistance"])
    train = result.scenarios["fitted"].train
    assert train.mass_t == pytest.approx(logged_run.TRUE["mass_t"], rel=0.02)
    assert logged_run.resistance(25, dict(train)) == pytest.approx(logged_run.resistance(25), rel=0.05)
    assert result.summary["motor_energy_kwh"] == pytest.approx(run.motor_kwh[-1], rel=0.02)
    assert ["train.davis_b_n_per_mps", "train.davis_c_n_per_mps2"] in result.summary["cannot_tell_apart"]
    assert result["stops"]["position_m"].tolist() == pytest.approx([0, 4500, 7000, 12_000], abs=10)
    assert result.summary["comparable"]
    assert result.summary["saving_percent"] > 10  # this driver brakes hard, and largely by friction


def test_the_intervals_cover_the_truth_and_are_narrow(true_run, fitted):
    covered = 0
    for seed in range(10):
        fit = fitted(logged_run.noisy(true_run, seed).table, "mass,resistance")
        mass, resistance = fit.table.iloc[0], fit.figures["resistance_at_90_kmh_kn"]
        covered += mass["low"] < logged_run.TRUE["mass_t"] < mass["high"]
        covered += resistance["low"] < logged_run.resistance(25) / 1e3 < resistance["high"]
        assert mass["high"] - mass["low"] < 3
        assert resistance["high"] - resistance["low"] < 0.3
    assert covered >= 17


@pytest.mark.parametrize("rows", [slice(None), slice(5, 225)], ids=["with stops", "without"])
def test_auxiliaries_are_found_in_a_power_that_includes_them(true_run, fitted, rows):
    table = logged_run.noisy(true_run[rows], seed=3, power_kw=3).table
    table = table.assign(time_s=table["time_s"] - table["time_s"][0], motor_kw=table["motor_kw"] + 85)
    found = fitted(table, "mass,resistance,auxiliaries").table.set_index("key")
    assert found["low"]["train.auxiliary_kw"] < 85 < found["high"]["train.auxiliary_kw"]
    assert found["low"]["train.mass_t"] < logged_run.TRUE["mass_t"] < found["high"]["train.mass_t"]


def test_the_motors_power_alone_does_not_tell_the_auxiliaries(true_run, fitted):
    table = logged_run.noisy(true_run, seed=3).table
    fit = fitted(table, "train.auxiliary_kw")
    assert fit.scenario.train.auxiliary_kw == 60
    assert "cannot tell train.auxiliary_kw" in fit.notes[0]
    assert fitted(table.assign(auxiliary_kw=72), "auxiliaries").scenario.train.auxiliary_kw == 72


def test_a_logged_climate_power_counts_with_the_auxiliaries(true_run, fitted):
    table = logged_run.noisy(true_run, seed=3).table.assign(auxiliary_kw=72, climate_kw=15)
    assert fitted(table, "auxiliaries").scenario.train.auxiliary_kw == 72 + 15


def test_smoothing_bridges_a_gap_ignores_a_spike_and_keeps_a_sharp_braking():
    time = np.arange(0, 200.0)
    speed = np.interp(time, [0, 140, 165], [20, 20, 0])
    position = np.r_[0, np.cumsum(speed[1:] + speed[:-1]) / 2] + np.random.default_rng(1).normal(0, 1, len(time))
    position[30] += 60
    position[60:95] = np.nan
    course = smooth(time, position, None, True, LEVEL)
    assert abs(np.interp(time, course.time, course.speed) - speed).max() < 0.6
    [(arrives, leaves)] = course.stands
    assert course.time[[arrives, leaves]] == pytest.approx([165, 199], abs=1.5)


def test_a_step_in_the_logged_power_keeps_the_peak_of_speed_from_being_shaved():
    time = np.arange(0, 120.0)
    corners = [0, 60, 66, 119]
    speed = np.interp(time, corners, [20, 20, 22.4, 22.4 - 53 * 0.4])  # a short pull, straight into a braking
    power = 900e3 * ((time >= 60) & (time < 66))
    position = np.r_[0, np.cumsum(speed[1:] + speed[:-1]) / 2]

    def mean_peak(power):
        noises = np.random.default_rng(0).normal(0, 0.3, (6, len(time)))
        return np.mean([smooth(time, position, speed + each, False, LEVEL, power).speed.max() for each in noises])

    assert mean_peak(power) == pytest.approx(22.4, abs=0.3)
    assert mean_peak(None) < 22.4 - 0.5


def test_a_logger_that_is_off_for_an_hours_layover_leaves_a_standstill(true_run):
    time, position, speed, _ = logged_run.noisy(true_run, seed=2).table.to_numpy().T
    course = smooth(time + 3600 * (time > 250), position, speed / 3.6, True, LEVEL)
    longest = max(leaves - arrives for arrives, leaves in course.stands) / 2
    assert longest == pytest.approx(3640, abs=5)


def test_speeds_from_a_worn_wheel_are_scaled_to_the_positions(true_run):
    time, position, speed, _ = logged_run.noisy(true_run, seed=2).table.to_numpy().T
    course = smooth(time, position, speed / 3.6 * 1.03, True, LEVEL)
    assert course.speed.max() == pytest.approx(true_run[:, 2].max(), abs=0.2)
    assert "multiplied by 0.97" in course.notes[0]


TRUE_TRAIN = hydrail.load(logged_run.SCENARIO, {f"train.{key}": value for key, value in logged_run.TRUE.items()})
DEGREE_NORTH_M = 111_240  # both at 50° north
DEGREE_EAST_M = 71_700
FIRST_LEG = slice(0, 290)


def test_a_drifting_receiver_adds_no_energy(true_run, tmp_path):
    run = logged_run.noisy(true_run, seed=1, position_m=0)
    kept = 0.95  # of the error, from one second to the next
    shocks = np.random.default_rng(4).standard_normal((2, len(true_run)))
    north, east = lfilter([2 * (1 - kept**2) ** 0.5], [1, -kept], shocks)
    table = run.table[["time_s", "motor_kw"]].assign(
        latitude=50 + (run.table["position_m"] + north) / DEGREE_NORTH_M, longitude=4 + east / DEGREE_EAST_M
    )
    result = replay(TRUE_TRAIN, saved(table, tmp_path))
    assert result.summary["motor_energy_kwh"] == pytest.approx(run.motor_kwh[-1], rel=0.02)
    assert len(result["stops"]) == 4


def test_a_metros_own_starts_and_stops_are_not_taken_for_drift(tmp_path):
    time = np.arange(600.0)
    north = np.cumsum(np.interp(time % 60, [0, 15, 25, 40], [0, 15, 15, 0]))
    noise = np.random.default_rng(0).normal(0, 0.3, (2, len(time)))
    table = {"latitude": 50 + (north + noise[0]) / DEGREE_NORTH_M, "longitude": 4 + noise[1] / DEGREE_EAST_M}
    assert only_stretch(saved(pd.DataFrame({"time_s": time, **table}), tmp_path)).drift_m == pytest.approx(
        0.3, abs=0.15
    )


@pytest.mark.parametrize("slope", [LEVEL, Curve.of(-0.025)], ids=["unknown", "known"])
def test_gaining_speed_downhill_under_regeneration_is_no_wrong_sign(slope):
    time = np.arange(100.0)
    speed = 15 + 0.1 * np.minimum(time, 100 - time)
    watts = np.where(time < 50, -300e3, 50e3)
    course = smooth(time, np.cumsum(speed), speed, True, slope)
    assert positive_in_traction(time, watts, course, slope)[1] == []


def test_noise_along_the_track_alone_is_not_distance_at_a_stop(true_run, tmp_path):
    table = logged_run.noisy(true_run, seed=1).table
    degrees = table.pop("position_m") / DEGREE_NORTH_M
    logged = only_stretch(saved(table.assign(latitude=50 + degrees, longitude=4.0), tmp_path))
    assert logged.position_m[-1] == pytest.approx(logged_run.LENGTH_M, abs=15)


def test_speeds_that_are_stuck_are_left_out_and_those_of_a_stop_are_not(true_run, tmp_path):
    table = logged_run.noisy(true_run, seed=1, speed_kmh=0).table
    table.loc[60:89, "speed_kmh"] = 0.0
    logged = only_stretch(saved(table, tmp_path))
    assert np.flatnonzero(np.isnan(logged.columns["speed"])).tolist() == list(range(60, 90))
    assert "stay the same while the positions show another" in " ".join(logged.notes)


@pytest.mark.parametrize(("fault", "said"), [("spikes", "far beyond the motor's"), ("sign", "its sign was turned")])
def test_a_faulty_power_is_mended_and_named(true_run, tmp_path, fault, said):
    table = logged_run.noisy(true_run[FIRST_LEG], seed=1).table
    if fault == "spikes":
        table.loc[30:35, "motor_kw"] = 9999.0
    else:
        table["motor_kw"] *= -1
    result = replay(hydrail.load(TRUE_TRAIN, {"train.mass_t": 110}), saved(table, tmp_path), fit="mass")
    assert result.scenarios["fitted"].train.mass_t == pytest.approx(logged_run.TRUE["mass_t"], rel=0.01)
    assert said in " ".join(result.summary["notes"])


def test_a_resistance_that_the_log_cannot_tell_from_none_is_not_stored(true_run, fitted):
    table = logged_run.noisy(true_run, seed=1).table
    fit = fitted(table.assign(motor_kw=table["motor_kw"] - 0.4 * true_run[:, 2] ** 2), "resistance")
    assert fit.table["value"].tolist() == fit.table["nominal"].tolist()
    assert np.isnan(fit.figures["resistance_at_90_kmh_kn"]["low"])
    assert "the scenario's values are kept" in fit.notes[-1]


SHORT = line(length=2500, gradients=[(0, 6), (900, -8)], stops=[1200], disturbances=[{"kind": "payload", "extra_t": 9}])


@pytest.fixture(scope="module")
def own_run():
    return hydrail.run(SHORT)


def test_the_controllers_own_trace_costs_what_it_did_and_leaves_nothing_to_save(own_run, tmp_path):
    result = replay(SHORT, saved(own_run["trace"], tmp_path))
    for key in ("motor_energy_kwh", "hydrogen_corrected_kg"):
        assert result.summary[key] == pytest.approx(own_run.summary[key], rel=0.015)
    assert abs(result.summary["saving_percent"]) < 1
    assert result["stops"]["name"].tolist() == ["S0", "S1", "S2"]
    for key in ("hydrogen_kg", "hydrogen_corrected_kg"):
        assert result.summary[f"logged_{key}"] == pytest.approx(own_run.summary[key], rel=0.005)


def test_falling_positions_are_a_run_back_over_the_route(tmp_path):
    plain = hydrail.load(SHORT, {"disturbances": []})
    back = hydrail.run(hydrail.load(plain, {"service.reverse": True}))
    table = back["trace"].assign(position_m=2500 - back["trace"]["position_m"])
    result = replay(plain, saved(table, tmp_path))
    assert result["stops"]["name"].tolist() == ["S2", "S1", "S0"]
    assert result.summary["motor_energy_kwh"] == pytest.approx(back.summary["motor_energy_kwh"], rel=0.015)
    assert "driven backwards" in " ".join(result.summary["notes"])


@pytest.mark.parametrize(
    ("route_km", "log_m", "start_m", "reverse"),
    [
        ((42, 45), (43_000, 44_000), 1000, False),
        ((42, 45), (44_500, 43_000), 500, True),
        ((3, 0), (2000, 500), 1000, False),
        ((45, 42), (43_000, 44_000), 1000, True),
        ((42, 45), (200, 1200), 200, False),
        ((42, 45), (7000, 8000), 0, False),
    ],
)
def test_a_log_is_placed_by_the_routes_own_chainage(tmp_path, route_km, log_m, start_m, reverse):
    (tmp_path / "route.csv").write_text("km,Gradient (‰)\n{},5\n{},\n".format(*route_km), encoding="utf-8")
    (tmp_path / "stored.toml").write_text(to_toml(hydrail.load({}, route=tmp_path / "route.csv")), encoding="utf-8")
    log = saved(pd.DataFrame({"time_s": np.arange(101), "position_m": np.linspace(*log_m, 101)}), tmp_path)
    [placed] = read_runs(hydrail.load(tmp_path / "stored.toml"), [log])
    assert (placed.log.position_m[0], placed.is_backwards) == (pytest.approx(start_m), reverse)
    assert len(placed.notes) == 1


def test_a_log_with_no_place_on_the_route_says_where_it_was_put(own_run, tmp_path):
    [run] = read_runs(SHORT, [saved(own_run["trace"][["time_s", "speed_kmh"]], tmp_path)])
    note = run.notes[-1]
    assert "taken to start at S0, towards S1" in note
    assert "service.reverse" in note


def test_a_gap_over_a_stop_leaves_no_comparable_saving(own_run, tmp_path):
    trace = own_run["trace"]
    result = replay(SHORT, saved(trace[~trace["position_m"].between(1000, 1400)], tmp_path))
    assert not result.summary["comparable"]
    assert any("covers S1" in note for note in result.summary["notes"])
    assert "not comparable, as the notes say" in describe(result).verdict.text


def test_a_gap_in_which_an_express_passes_a_stop_is_no_harm(tmp_path):
    trace = hydrail.run(line(length=2500))["trace"]
    scenario = line(length=2500, stops=[1200])
    assert replay(scenario, saved(trace[~trace["position_m"].between(800, 1600)], tmp_path)).summary["comparable"]


def test_a_log_may_start_and_end_in_motion(own_run, tmp_path):
    part = own_run["trace"][60:-70].reset_index(drop=True)
    result = replay(SHORT, saved(part, tmp_path))
    trace, elapsed = result["trace"], part["time_s"] - part["time_s"][0]
    kwh = part["motor_kw"][:-1] * np.diff(elapsed) / 3600  # most of the traction comes back, so it sets the scale
    assert result.summary["motor_energy_kwh"] == pytest.approx(kwh.sum(), abs=0.01 * kwh[kwh > 0].sum())
    assert abs(np.interp(elapsed, trace["time_s"], trace["position_m"]) - part["position_m"])[2:-2].max() < 6
    assert result["stops"]["name"].tolist() == ["Log starts", "S1", "Log ends"]

    # The controller takes over as the log starts, and so drives on to the next stop as it did the first time.
    again = np.interp(elapsed, result["controller"]["time_s"], result["controller"]["speed_kmh"])
    assert abs(again - part["speed_kmh"])[elapsed < 60].max() < 2


def test_the_controller_meets_a_signal_that_held_the_log_but_none_that_the_log_passed(own_run, tmp_path):
    signal = {"kind": "signal", "position_m": 600, "clears_s": 70, "notice_m": 500}
    signalled = hydrail.load(SHORT, {"disturbances": [signal]})
    held = replay(signalled, saved(hydrail.run(signalled)["trace"], tmp_path))
    assert np.interp(70, held["controller"]["time_s"], held["controller"]["position_m"]) <= 600
    assert np.interp(70, own_run["trace"]["time_s"], own_run["trace"]["position_m"]) > 700
    assert replay(signalled, saved(own_run["trace"], tmp_path)).scenarios["controller"].disturbances == ()


def test_a_signal_clears_sooner_by_the_time_that_the_log_stood_before_it_left(tmp_path):
    signalled = line(disturbances=[{"kind": "signal", "position_m": 900, "clears_s": 70}])
    time = np.arange(161.0)
    speed = np.interp(time, [30, 50, 130, 150], [0, 15, 15, 0])
    table = pd.DataFrame({"time_s": time, "speed_kmh": 3.6 * speed})
    [run] = read_runs(signalled, [saved(table, tmp_path)])
    plan = itinerary(resolve(signalled), run.course, "log")
    [signal] = plan.scenario.disturbances
    assert plan.time_offset == pytest.approx(30, abs=STEP_S)
    assert signal.clears_s == 70 - plan.time_offset


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"train.brake.service_deceleration_mps2": 0.6}, "braking at 0.6 m/s²"),
        ({"train.max_jerk_mps3": 0.2}, "at most 0.2 m/s³"),
    ],
)
def test_a_loss_to_a_log_that_is_less_bound_is_explained(own_run, tmp_path, changes, said):
    summary = replay(hydrail.load(SHORT, changes), saved(own_run["trace"], tmp_path)).summary
    assert summary["saving_percent"] < -2
    assert any("worse than the log" in note and said in note for note in summary["notes"])


def test_a_train_too_weak_for_the_log_falls_behind_and_says_so(own_run, tmp_path):
    weak = hydrail.load(SHORT, {"train.motor.max_power_kw": 250})
    summary = replay(weak, saved(own_run["trace"], tmp_path)).summary
    assert summary["completed"]
    assert summary["behind_s"] > 10
    assert any("cannot keep up" in note for note in summary["notes"])


@pytest.mark.parametrize(
    ("speed", "fit", "said"),
    [
        (0, (), "moves only 0 m"),
        (200, (), "--route"),
        (50, "mass", "needs the motor's power"),
        (50, "mas_t", "mass"),
        (50, "auxiliary", "auxiliaries"),
        (50, "fuel_cell", "State of charge"),
    ],
)
def test_a_log_that_cannot_be_replayed_is_refused(tmp_path, speed, fit, said):
    with pytest.raises(hydrail.InputError, match=said):
        replay(SHORT, saved(pd.DataFrame({"time_s": np.arange(100), "speed_kmh": speed}), tmp_path), fit=fit)


@pytest.mark.parametrize("number", [28573, 28876, 29304])
def test_a_real_log_replays_as_its_own_route(shared, tmp_path, number):
    log = str(shared / "data" / "gnss" / f"log_{number}.csv")
    assert main(["replay", "--route", log, "--log", log, "starter", "--out", str(tmp_path), "--no-report"]) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    result = hydrail.load_result(tmp_path)
    assert summary["distance_m"] == pytest.approx(result.scenario.route.length_m, rel=0.01)
    assert summary["journey_time_s"] == pytest.approx(result["log"]["time_s"].iloc[-1], rel=0.05)
    assert 0 < summary["saving_percent"] < 60


@pytest.mark.parametrize("fade_kmh", [1, 2, 5])
def test_a_train_whose_regeneration_fades_halts_on_a_descent(tmp_path, fade_kmh):
    changes = {"train.motor.regen_fade_kmh": fade_kmh, "controller.kind": "rule"}
    descent = line(changes, length=2000, gradients=[(0, -30)], stops=[1000])
    run = hydrail.run(descent)
    result = replay(descent, saved(run["trace"], tmp_path))
    assert result.summary["completed"]
    assert result["stops"]["arrival_s"].tolist() == pytest.approx(run["stops"]["arrival_s"].tolist(), abs=1)
    assert result["stops"]["stop_error_m"].abs().max() < 0.5
