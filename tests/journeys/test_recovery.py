"""Estimation, and recovery from disturbances."""

import numpy as np
import pytest
from lines import assert_safe, line

import hydrail

NOISE = {"kind": "sensor_noise", "speed_kmh": 0.5, "odometry_percent": 1, "soc": 0.005, "temperature_c": 0.2}


def safely(scenario):
    result = hydrail.run(scenario)
    assert_safe(result)
    return result


def over_hindsight(result):
    best = hydrail.plan(result.scenario, hindsight=True).summary
    return result.summary["hydrogen_corrected_kg"] / best["hydrogen_corrected_kg"] - 1


def lateness(result):
    return (result["stops"]["arrival_s"] - result["stops"]["scheduled_arrival_s"]).tolist()


def test_mass_drag_and_load_are_estimated_through_noise():
    unknown = {"payload.extra_t": 12, "wind.headwind_mps": 8, "auxiliary.extra_kw": 20}
    changes = {f"disturbances.{key}": value for key, value in unknown.items()}
    trace = safely(line(changes, length=10_000, disturbances=[NOISE]))["trace"]
    settled = trace[trace["position_m"].between(5000, 8000)]
    assert settled["estimated_mass_t"].mean() == pytest.approx(130, abs=2.5)
    assert settled["estimated_extra_resistance_kn"].mean() == pytest.approx(
        settled["extra_resistance_kn"].mean(), abs=0.4
    )
    assert settled["estimated_auxiliary_kw"].mean() == pytest.approx(80, abs=0.5)
    assert (settled["estimated_speed_kmh"] - settled["speed_kmh"]).std() < 0.25
    assert (settled["estimated_soc"] - settled["soc"]).std() < 0.002


@pytest.mark.parametrize("gradient", [-25, 11, 25])
@pytest.mark.parametrize("release", [0.1, 0.4])
def test_leaving_a_slope_within_a_tick_does_not_upset_the_mass(gradient, release):
    trace = safely(line({"stops.1.depart_s": 130 + release}, length=1500, gradients=[(0, gradient)], stops=[700]))[
        "trace"
    ]
    assert trace["estimated_mass_t"].between(117, 119).all()


def test_a_load_several_times_the_trains_mass_is_learnt_at_once():
    wagons = {"kind": "payload", "extra_t": 300, "stop": "S1"}
    trace = safely(line(length=1500, limits=[(0, 25)], stops=[500], disturbances=[wagons]))["trace"]
    assert trace[trace["position_m"].between(550, 1450)]["estimated_mass_t"].between(400, 436).all()


@pytest.mark.parametrize("delay", [1, 4])
def test_exact_but_late_readings_keep_the_mass_estimate_stable(delay):
    unknown = [{"kind": "sensor_noise", "delay_s": delay}, {"kind": "payload", "extra_t": 40}]
    trace = safely(line(length=2000, gradients=[(0, 20)], stops=[700], disturbances=unknown))["trace"]
    assert trace["estimated_mass_t"].between(115, 175).all()
    assert trace["estimated_mass_t"].median() == pytest.approx(158, abs=3)


def test_an_old_plan_does_not_hold_the_train_at_a_signal_that_has_cleared():
    signal = {"kind": "signal", "position_m": 1290, "clears_s": 20}
    safely(line({"controller.kind": "open-loop"}, length=2000, gradients=[(0, 20)], disturbances=[signal, NOISE]))


def test_an_unknown_drag_costs_little_once_estimated():
    scenario = hydrail.load("branch", {"disturbances.resistance.factor": 1.5})
    estimating, blind = (safely(hydrail.load(scenario, {"controller.estimator": on})) for on in (True, False))
    assert estimating.summary["gave_way"] == []
    assert over_hindsight(estimating) < 0.008 < over_hindsight(blind)


def test_ordinary_days_meet_the_requirements():
    days = [safely(hydrail.load("ordinary-day", {"seed": seed})) for seed in range(1, 5)]
    assert max(day.summary["max_late_s"] for day in days) < 5
    assert max(day.summary["max_battery_temperature_c"] for day in days) < 35.2
    assert [day.summary["final_soc"] for day in days] == pytest.approx([0.6] * 4, abs=0.02)
    assert 0 < np.mean([over_hindsight(day) for day in days]) < 0.02
    assert np.mean([day.summary["journey_plans"] for day in days]) < 6, "noise alone is no reason to plan again"


@pytest.mark.parametrize(
    ("name", "may_give_way"),
    [
        ("heat-wave", {"timetable"}),
        ("autumn-rails", {"timetable", "end charge"}),
        ("disrupted-service", {"timetable", "end charge"}),
        ("failed-stack", {"end charge"}),
    ],
)
def test_the_built_in_bad_days_follow_the_priorities(name, may_give_way):
    assert set(safely(name).summary["gave_way"]) <= may_give_way


def test_time_lost_in_a_dwell_is_regained():
    result = safely(line(length=9000, stops=[3000], disturbances=[{"kind": "dwell", "stop": "S1", "extra_s": 20}]))
    stop = result["stops"].iloc[1]
    assert stop["departure_s"] == pytest.approx(stop["scheduled_departure_s"] + 20, abs=0.5)
    assert max(lateness(result)) < 1
    assert over_hindsight(result) < 0.02


def test_a_restriction_is_kept_and_its_time_regained():
    slow = {"kind": "speed_restriction", "from_m": 3000, "to_m": 3200, "limit_kmh": 60, "notice_m": 1500}
    result = safely(line(length=9000, disturbances=[slow]))
    trace = result["trace"]
    assert trace[trace["position_m"].between(3000, 3246)]["speed_kmh"].max() <= 60
    assert max(lateness(result)) < 1


@pytest.mark.parametrize("position", [0, 1200, 1998, 2002])
def test_a_signal_holds_the_train_wherever_it_stands(position):
    result = safely(line(stops=[2000], disturbances=[{"kind": "signal", "position_m": position, "clears_s": 230}]))
    reached = np.interp([230, 245], result["trace"]["time_s"], result["trace"]["position_m"])
    assert position - 12 < reached[0] <= position
    assert reached[1] > reached[0] + 1


@pytest.mark.parametrize(
    "disturbance",
    [
        {"kind": "adhesion", "factor": 0.25},
        {"kind": "brake_derate", "factor": 0.4},
        NOISE | {"odometry_percent": 5},
        NOISE | {"delay_s": 1, "dropout_share": 0.2},
    ],
    ids=["leaves", "weak brakes", "poor odometry", "late readings"],
)
def test_limits_and_stops_are_met_with_poor_braking_or_poor_knowledge(disturbance):
    limits = [(0, 100), (1800, 50), (2100, 100)]
    assert safely(line(limits=limits, stops=[3000], length=5000, disturbances=[disturbance])).summary["fallbacks"] == 0


def test_a_fuel_cell_that_recovers_is_used_again():
    lapse = {"kind": "fuel_cell_derate", "factor": 0, "from_m": 1000, "to_m": 2000}
    result = safely(line(length=9000, gradients=[(0, 5)], disturbances=[lapse]))
    trace = result["trace"]
    assert trace[trace["position_m"].between(2000, 2800)]["fuel_cell_kw"].max() > 200
    assert result.summary["gave_way"] == []


@pytest.mark.parametrize(
    "disturbance",
    [{"kind": "battery_ageing", "capacity_factor": 0.5, "from_m": 1000}, {"kind": "fuel_cell_derate", "factor": 0}],
    ids=["capacity lost on the way", "no fuel cell"],
)
def test_a_run_and_its_hindsight_are_corrected_alike(disturbance):
    assert -0.005 < over_hindsight(safely(line(disturbances=[disturbance]))) < 0.05


def test_an_aged_battery_is_kept_under_its_cap():
    aged = {"kind": "battery_ageing", "capacity_factor": 0.7, "resistance_factor": 2}
    summary = safely(line({"initial.battery_temperature_c": 34.5}, stops=[2000], disturbances=[aged])).summary
    assert 34.9 < summary["max_battery_temperature_c"] < 35.2


def test_hindsight_gains_from_a_tailwind_that_overtakes_the_train():
    def hydrogen(wind):
        scenario = line({"disturbances.wind.headwind_mps": wind}, limits=[(0, 40)])
        return hydrail.plan(scenario, hindsight=True).summary["hydrogen_kg"]

    assert hydrogen(-20) < hydrogen(-10) < hydrogen(0)
