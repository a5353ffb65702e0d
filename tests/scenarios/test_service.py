"""Sections, turnarounds, service days and derived timetables."""

import tomllib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lines import FRICTIONLESS, assert_safe, line

import hydrail
from hydrail.scenarios.files.save import to_toml
from hydrail.scenarios.journey.resolve import resolve

LONG = {"train.length_m": 200}
WEIGHT_KN = 118 * 9.80665


def stored(scenario):
    return hydrail.load(tomllib.loads(to_toml(resolve(scenario).scenario)))


@pytest.mark.parametrize("service", [{"service.return_trips": 1}, {"service.reverse": True}])
def test_a_restart_up_the_hill_that_it_came_down_stalls(service):
    weak = LONG | {"train.motor.max_force_kn": 30, "controller.kind": "rule"}
    result = hydrail.run(line(weak | service, length=1500, gradients=[(0, 0), (1300, -30)]))
    assert f"lacks {WEIGHT_KN * 0.03 + 1.036 - 30:.1f} kN" in result.summary["failure"]


@pytest.mark.parametrize("gradient", [-25, 25])  # the train stops just past its mark on one, and short on the other
def test_gravity_changes_its_sign_at_a_turnaround(gradient):
    service = {"service.return_trips": 1, "service.turnaround_s": 30}
    result = hydrail.run(line(service, length=1000, gradients=[(0, 0), (970, gradient)]))
    trace, stops = result["trace"], result["stops"]
    moving = trace[trace["gravity_kn"] != 0]
    arriving = moving["gravity_kn"][moving["time_s"] < stops["arrival_s"][1]].iloc[-1]
    leaving = moving["gravity_kn"][moving["time_s"] >= stops["departure_s"][1]].iloc[0]
    pull = WEIGHT_KN * gradient / 1000 * 30 / 46.6
    assert [arriving, leaving] == pytest.approx([pull, -pull], rel=0.01)
    assert_safe(result)
    assert hydrail.run(stored(result.scenario))["trace"].equals(trace)


@pytest.mark.parametrize("gradient", [-35, 35])
def test_a_train_that_turns_short_of_its_mark_knows_which_way_the_hill_now_pulls(gradient):
    changes = {"service.return_trips": 1, "service.turnaround_s": 30, "train.max_jerk_mps3": 0.6}
    short = {"disturbances.sensor_noise.odometry_percent": 2}
    result = hydrail.run(line(changes | short, length=600, gradients=[(0, 0), (400, gradient)]))
    assert result["stops"]["stop_error_m"][1] < 0
    assert result["trace"]["speed_kmh"].min() >= 0
    assert result["trace"]["estimated_mass_t"].between(115, 121).all()
    assert result.summary["max_jerk_mps3"] <= 0.6


@settings(max_examples=40)
@given(st.integers(0, 1900), st.integers(2000, 4000), st.booleans())
def test_a_section_is_the_same_line_as_that_part_of_the_route(start, end, reverse):
    changes = LONG | {"service.reverse": reverse, "route.curves": [[300, 400], [900, 0], [2500, 700], [3700, 0]]}
    changes["route.tunnels"] = [[800, 1100, 2], [2900, 3300, 3]]
    route = line(
        changes, gradients=[(0, 5), (500, -8), (1800, 12), (3000, 0)], limits=[(0, 30), (1000, 90), (2100, 50)]
    )
    whole = resolve(route).journey.line
    part = resolve(stored(hydrail.load(route, {"service.from_m": start, "service.to_m": end}))).journey.line
    here = np.linspace(0.25, end - start - 0.25, 300)
    there = here + (4000 - end if reverse else start)
    for name in ("slope", "curving", "air", "limit"):
        np.testing.assert_allclose(getattr(part, name).at(here), getattr(whole, name).at(there), atol=1e-9)


def test_a_section_keeps_the_limit_under_its_tail():
    trace = hydrail.run(line(LONG | {"service.from_m": 1010}, length=2000, limits=[(0, 30), (1000, 100)]))["trace"]
    assert 25 < trace["speed_kmh"][trace["position_m"] < 190].max() <= 30


def test_a_wire_is_cut_reversed_and_joined():
    changes = {"route.wire": [[0, 1000], [3000, 4000]], "service.from_m": 500, "service.return_trips": 1}
    journey = resolve(line(changes | {"stops.1.charger_kw": 900})).journey
    assert journey.line.wire.changes == pytest.approx([500, 2500, 4500, 6500])
    assert journey.line.wire.values.tolist() == [1, 0, 1, 0, 1]
    assert [call.charger for call in journey.calls] == [0, 900e3, 0]


def test_the_end_charge_survives_being_stored():
    journey = resolve(stored(line({"service.end_soc": 0.4, "service.reverse": True}))).journey
    assert (journey.initial_soc, journey.end_soc) == (0.6, 0.4)


def test_a_derived_timetable_is_lengthened_only_where_the_battery_would_run_empty():
    def climb(soc):
        changes = {"initial.soc": soc, "timetable.margin_percent": 5, "train.fuel_cell.max_power_kw": 250}
        return line(changes, length=3000, gradients=[(0, 15)])

    charged, low = resolve(climb(0.6)), resolve(climb(0.24))
    assert charged.journey.calls[-1].arrive == pytest.approx(1.05 * charged.fastest.leg_times()[0])
    assert low.journey.calls[-1].arrive > 1.1 * charged.journey.calls[-1].arrive
    assert hydrail.run(climb(0.24)).summary["max_late_s"] < 2
    hurried = hydrail.load(climb(0.24), {"stops.1.arrive_s": 0.85 * low.journey.calls[-1].arrive})
    assert hydrail.plan(hurried).summary["max_late_s"] > 2


def least_time(changes, **route):
    return resolve(line(changes, **route)).fastest.leg_times()[0]


def test_a_jerk_limit_adds_half_a_ramp_to_a_start_and_to_a_stop_and_half_in_reserve():
    steady = FRICTIONLESS | {"train.motor.max_force_kn": 0.5 * 118 * 1.05}
    slow = {"limits": [(0, 36)]}
    added = least_time(steady | {"train.max_jerk_mps3": 0.6}, **slow) - least_time(steady, **slow)
    assert added == pytest.approx((0.5 + 0.8 + 0.8) / (2 * 0.6), rel=1e-3)


@pytest.mark.parametrize(
    ("base", "handicap"),
    [
        ({}, {"weather.adhesion_factor": 0.3}),
        ({"train.brake.max_force_kn": 30}, {"train.motor.regen_fade_kmh": 15}),
        ({"train.fuel_cell.stacks": 0, "train.pantograph": {}, "route.wire": [[0, 4000]]}, {"route.wire": []}),
        ({"train.fuel_cell.max_power_kw": 200, "weather.ambient_c": -25}, {"train.climate.waste_heat_share": 0}),
        (
            {"train.battery.cell": "nmc", "train.brake.max_force_kn": 30},
            {"initial.battery_temperature_c": -10},
        ),
    ],
)
def test_the_minimum_running_time_allows_for_what_the_train_knows_it_lacks(base, handicap):
    assert least_time(base | handicap) > least_time(base) + 0.5


DAY = {
    "route": {"length_m": 2500, "gradients_permille": [[0, 4], [1000, -6]], "speed_limits_kmh": [[0, 80]]},
    "train": {"fuel_cell": {"tank_kg": 5}},
    "timetable": {"origin": "23:50"},
    "stops": [
        {"name": "C", "position_m": 2400, "depart_s": 0, "trip": "Down"},
        {"name": "B", "position_m": 1200, "arrive_s": 120, "depart_s": 150},
        {"name": "A", "position_m": 0, "arrive_s": 270, "depart_s": 600, "trip": "Up", "refuel": True},
        {"name": "B", "position_m": 1200, "arrive_s": 720, "depart_s": 730, "trip": "On"},
        {"name": "C", "position_m": 2400, "arrive_s": 850},
    ],
}


def test_a_day_in_both_directions_becomes_one_line():
    driven = stored(hydrail.load(DAY))
    assert [stop.position_m for stop in driven.stops] == [0, 1200, 2400, 3600, 4800]
    assert [bool(stop.turn) for stop in driven.stops] == [False, False, True, False, False]
    assert driven.route.gradients_permille == ((0, 6), (1400, -4), (2400, 4), (3400, -6))
    assert resolve(driven).scenario == driven


def test_stops_turn_back_only_where_a_trip_starts():
    with pytest.raises(hydrail.InputError, match=r"stops\.2\.position_m.*turn = true"):
        line({"stops.1.position_m": 3900, "stops.2.position_m": 100}, stops=[2000])


def test_a_day_has_a_row_for_each_trip_on_the_clock():
    result = hydrail.run(DAY)
    trips = result["trips"]
    assert trips[["name", "from", "to"]].to_numpy().tolist() == [["Down", "C", "A"], ["Up", "A", "B"], ["On", "B", "C"]]
    assert trips["scheduled_departure_clock"].tolist() == ["23:50:00", "24:00:00", "24:02:10"]
    assert result["stops"]["trip"].tolist() == [1, 1, 1, 2, 3]
    assert trips["hydrogen_kg"].sum() == pytest.approx(result.summary["hydrogen_kg"])
    assert trips["tank_left_kg"][0] == pytest.approx(5 - trips["hydrogen_kg"][0] + trips["layover_hydrogen_kg"][0])
    since_filling = trips["layover_hydrogen_kg"][0] + trips["hydrogen_kg"][1:].sum()
    assert result.summary["tank_left_kg"] == pytest.approx(5 - since_filling)
    assert trips["tank_left_kg"][2] == pytest.approx(5 - since_filling, abs=1e-3)
    assert result.summary["range_km"] == pytest.approx((5 - since_filling) / result.summary["hydrogen_kg_per_km"], 1e-3)


def test_a_trace_of_too_many_rows_is_refused():
    with pytest.raises(hydrail.InputError, match=r"rows of trace.*steps_per_tick"):
        hydrail.run(hydrail.load("starter", {"simulation.tick_s": 0.02, "simulation.steps_per_tick": 100}))


def auxiliary(extra, **stretch):
    return {"kind": "auxiliary", "extra_kw": extra, **stretch}


@pytest.mark.parametrize(
    "disturbances",
    [[auxiliary(-61)], [auxiliary({"uniform": [-80, 0]})], [auxiliary(-40, to_m=900), auxiliary(-40, from_m=800)]],
)
def test_a_negative_load_is_an_error(disturbances):
    with pytest.raises(hydrail.InputError, match=r"disturbances\.0\.extra_kw.*negative"):
        hydrail.run(line(disturbances=disturbances))


def test_a_load_that_only_chance_makes_negative_is_cut_at_zero():
    wide = line(disturbances=[auxiliary(-40, to_m=800), auxiliary({"normal": [-20, 500]}, from_m=800)])
    draws = [resolve(hydrail.load(wide, {"seed": seed})).scenario.disturbances[1].extra_kw for seed in range(8)]
    assert min(draws) == pytest.approx(-60)
    assert max(draws) > 0
