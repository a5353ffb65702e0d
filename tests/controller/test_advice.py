"""Advice for a driver: the card of a plan, and a person who follows the advice in the cab."""

import math

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from lines import FRICTIONLESS, assert_safe, line

import hydrail
from hydrail.controller.advice.leg import Leg, Way
from hydrail.controller.advice.steps import Advice
from hydrail.controller.planning.line_ahead import LineAhead, Margins
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.journey.vehicle import nominal_conditions
from hydrail.studies.tuning.space import space_of

EXACT = {"controller.options": {"reaction_s": 0, "speed_error_kmh": 0}}
NO_PLANS = {"controller.kind": "rule"}


def first_leg(scenario):
    journey = resolve(scenario).journey
    conditions = nominal_conditions(journey.vehicle, journey.ambient)
    line_ahead = LineAhead(journey, lambda _: conditions, 0.0, 0.0, 1, Margins())
    return Leg(line_ahead, 0, lambda _: conditions, position=0.0, speed=0.0), journey


def advised(scenario, changes=None):
    return hydrail.run(hydrail.load(scenario, changes), driver="advised", test_delays=False)


def changes_of(trace):
    """The rows at which the advice, or a speed to reach or hold, is new."""
    speed = trace["advised_speed_kmh"].where(trace["advice"] > 0, 0)
    return trace[(trace["advice"].diff() != 0) | (speed.diff() != 0)]


def test_coasting_begins_where_the_closed_form_has_it():
    # Constant forces all through: 0.5 m/s² up to 10 m/s, 0.05 m/s² in coasting down to 6 m/s, and 0.5 m/s² to rest.
    vehicle = resolve(line()).journey.vehicle
    inertia = vehicle.mass + vehicle.rotating_mass
    train = {"train.davis_a_n": 0.05 * inertia, "train.motor.max_force_kn": 0.55 * inertia / 1e3}
    leg, _ = first_leg(line(FRICTIONLESS | train | {"train.brake.service_deceleration_mps2": 0.5}, length=1776))
    way = Way(hold=10.0, braking_share=1.0)
    run = leg.on_time(way, available=20 + 100 + 80 + 12)
    steps = leg.steps(run, way)
    assert [step.advice for step in steps] == [Advice.POWER, Advice.HOLD, Advice.COAST, Advice.BRAKE]
    assert [step.speed * 3.6 for step in steps] == pytest.approx([36, 36, 21.6, 0], abs=0.7)
    assert [step.start for step in steps] == pytest.approx([0, 100, 1100, 1740], abs=15)


@settings(max_examples=25, deadline=None, derandomize=True, phases=[Phase.generate])
@given(
    length=st.floats(300, 6000),
    slopes=st.lists(st.floats(-20, 20), min_size=3, max_size=3),
    limits=st.lists(st.sampled_from([30, 60, 90, 120]), min_size=2, max_size=2),
)
def test_the_steps_of_any_leg_are_whole_and_within_the_limits_and_on_time(length, slopes, limits):
    gradients = [(length * part / 3, slope) for part, slope in enumerate(slopes)]
    leg, journey = first_leg(line(length=length, gradients=gradients, limits=[(0, limits[0]), (length / 2, limits[1])]))
    available = journey.calls[1].arrive
    way = leg.best_way(available)
    steps = leg.steps(leg.on_time(way, available), way)
    assert [step.start for step in steps] == [0, *(step.end for step in steps[:-1])]
    assert steps[0].advice is Advice.POWER
    assert (steps[-1].advice, steps[-1].speed, steps[-1].end) == (Advice.BRAKE, 0, pytest.approx(length))
    for step in steps:
        if step.advice >= Advice.HOLD:
            assert step.speed <= journey.line.limit.at(np.linspace(step.start + 1, step.end - 1)).min() + 1e-9
    assert leg.duration(leg.following(steps, way)) < available + 4


def test_a_driver_who_knows_only_the_card_is_on_time_on_about_the_plans_energy():
    scenario = line(length=7000, stops=[4500], gradients=((0, 4), (2000, -3)), limits=((0, 110), (3000, 70)))
    plan = hydrail.plan(scenario)
    card = plan["advice"]

    class ByTheCard:
        def __init__(self, journey):
            self.inertia = journey.vehicle.mass + journey.vehicle.rotating_mass

        def force(self, measurement):
            row = card.iloc[card["position_m"].searchsorted(measurement.position_m + 1, "right") - 1]
            gap = row["speed_kmh"] / 3.6 - measurement.speed_mps
            if row["advice"] == "brake":
                return -700e3 / max(measurement.speed_mps, 1) if measurement.speed_mps > 12 and gap < 0 else 0.0
            return 0.0 if row["advice"] == "coast" else max(gap * self.inertia, 0.0)

    driven = hydrail.run(scenario, controller="rule", driver=ByTheCard, test_delays=False)
    assert set(card["advice"]) <= {"power", "hold", "coast", "brake"}
    assert card.query("advice == 'brake'")["speed_kmh"].tolist() == [70, 0, 0]
    np.testing.assert_allclose(driven["stops"]["arrival_s"], plan["stops"]["arrival_s"], atol=4)
    assert driven.summary["motor_energy_kwh"] == pytest.approx(plan.summary["motor_energy_kwh"], rel=0.08)
    passing = np.interp(card["position_m"] + 0.1, driven["trace"]["position_m"], driven["trace"]["time_s"])
    np.testing.assert_allclose(card["time_s"], passing, atol=4)


def test_a_person_keeps_most_of_the_saving_with_few_changes():
    scenario = line({"train.base": "regional-h2"}, length=6000, stops=[2500], gradients=((0, 3), (4000, -2)))
    rule, mpc = (hydrail.run(scenario, controller=name, test_delays=False).summary["score"] for name in ("rule", "mpc"))
    result = advised(scenario)
    assert_safe(result)
    assert mpc < result.summary["score"] < (mpc + rule) / 2
    assert result.summary["max_late_s"] < 5
    assert len(changes_of(result["trace"]).query("advice >= 0 and speed_kmh > 1")) <= 6


@pytest.mark.parametrize("reaction_s", [0, 6])
def test_the_driver_acts_after_the_reaction_time_and_the_advice_then_comes_that_much_sooner(reaction_s):
    options = {"controller.options": {"reaction_s": reaction_s, "speed_error_kmh": 0}}
    result = advised(line(NO_PLANS | options, length=7500, stops=[2500, 5000]))
    trace = result["trace"]
    told = trace[trace["advice"] == Advice.COAST].index[0]
    acted = trace[told:][trace["motor_force_kn"][told:] < 1].index[0]
    assert trace["time_s"][acted] - trace["time_s"][told] == reaction_s
    assert (result["stops"]["arrival_s"] - result["stops"]["scheduled_arrival_s"]).iloc[-1] == pytest.approx(0, abs=2)


def test_speed_errors_have_the_stated_deviation_and_follow_the_seed():
    def error(seed, sd):
        options = {"seed": seed, "controller.options.speed_error_kmh": sd}
        scenario = line(NO_PLANS | options | {"controller.driver": "advised"}, length=500)
        controller = hydrail.make_controller(scenario)
        controller.command(hydrail.Plant(scenario).reset())
        driver = controller._driver
        return (driver._own_speed - driver._followed.speed) * 3.6

    errors = [error(seed, 3) for seed in range(20)]
    assert np.std(errors) == pytest.approx(3, rel=0.3)
    assert error(0, 6) == pytest.approx(2 * errors[0])
    assert error(0, 0) == 0


def test_a_train_that_leaves_late_is_told_to_run_faster_and_regains_the_time():
    scenario = line(NO_PLANS | EXACT | {"timetable.margin_percent": 20}, length=5000)
    punctual = advised(scenario)
    late = advised(scenario, {"disturbances.dwell.stop": 0, "disturbances.dwell.extra_s": 25})
    assert late["trace"]["speed_kmh"].max() > punctual["trace"]["speed_kmh"].max() + 5
    assert late.summary["max_late_s"] < 2


@pytest.mark.parametrize(
    "disturbance",
    [
        {"kind": "signal", "position_m": 1500, "clears_s": 200},
        {"kind": "signal", "position_m": 1500, "clears_s": 120, "time_known": True},
        {"kind": "speed_restriction", "from_m": 1500, "to_m": 1700, "limit_kmh": 30, "notice_m": 900},
        {"kind": "sensor_noise", "speed_kmh": 0.5, "odometry_percent": 0.2, "delay_s": 0.5},
        {"kind": "resistance", "factor": 4},
        {"kind": "command_delay", "delay_s": 1},
    ],
    ids=lambda each: each["kind"],
)
def test_a_slow_and_careless_driver_breaks_no_limit(disturbance):
    careless = {"controller.options": {"reaction_s": 10, "speed_error_kmh": 10}}
    assert_safe(advised(line(careless, length=3000, stops=[2600], disturbances=[disturbance])))


def test_a_study_draws_the_drivers_errors_though_nothing_else_is_random():
    scenario = line({"timetable.margin_percent": 80}, length=2000)  # so that there is a speed to hold
    runs = hydrail.study(scenario, runs=3, controllers=["rule", "rule+advised"], workers=1)["runs"]
    assert runs.groupby("controller")["score"].nunique().to_dict() == {"rule": 1, "rule+advised": 3}


def test_a_tuning_searches_neither_the_person_nor_the_tracker_that_the_person_replaces():
    usual = set(space_of(line(), None))
    assert set(space_of(line({"controller.driver": "advised"}), None)) == usual - {"controller.tracking_time_s"}


@pytest.mark.parametrize("value", [-1, "slow", math.pi * 100])
def test_a_reaction_time_that_is_none_is_refused(value):
    with pytest.raises(hydrail.InputError, match=r"controller\.options\.reaction_s: .* from 0 to 30"):
        advised(line(), {"controller.options.reaction_s": value})
