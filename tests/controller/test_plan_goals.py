"""What a plan aims at and allows for: lateness, jerk, the rail, the price of charge and retiming."""

import numpy as np
import pytest
from lines import FRICTIONLESS, line

import hydrail
from hydrail.scenarios.errors import JourneyError
from hydrail.scenarios.journey.resolve import resolve
from hydrail.studies.cli.printing import show_plan
from hydrail.studies.journeys.retime import retime
from hydrail.studies.scoring.day_prices import charge_price

WITHOUT_FITS = {"train.motor.efficiency": 0.9, "train.fuel_cell.efficiency": 0.55}
LATE_START = [{"kind": "dwell", "stop": 0, "extra_s": 60}]


def test_a_late_plan_regains_time_only_as_far_as_it_is_worth():
    changes = WITHOUT_FITS | {"controller.lateness_g_per_s": 5}
    late = hydrail.plan(line(changes, disturbances=LATE_START), hindsight=True)
    running_s = late["stops"]["arrival_s"][1] - 60

    def grams(arrive):
        return 1000 * hydrail.plan(line(WITHOUT_FITS | {"stops.1.arrive_s": arrive})).summary["hydrogen_kg"]

    assert late.summary["max_late_s"] > 20
    assert (grams(running_s - 2) - grams(running_s + 2)) / 4 == pytest.approx(5, rel=0.04)


def test_a_jerk_limit_takes_the_time_of_its_ramps():
    # With constant forces a start and a stop each lose a/(2·j).
    train = FRICTIONLESS | {"train.motor.max_force_kn": 60, "stops.1.arrive_s": 100}
    route = {"length": 2000, "limits": [(0, 30)]}
    sharp = hydrail.plan(line(train, **route))
    smooth = hydrail.plan(line(train | {"train.max_jerk_mps3": 0.5}, **route))
    spec = sharp.scenario.train
    accelerations = 60 / (spec.mass_t * spec.rotating_mass_factor) + spec.brake.service_deceleration_mps2
    lost = smooth.summary["max_late_s"] - sharp.summary["max_late_s"]
    assert lost == pytest.approx(accelerations / (2 * 0.5), rel=0.03)


def test_fading_regeneration_leaves_the_last_of_a_stop_to_friction():
    last = hydrail.plan(line({"train.motor.regen_fade_kmh": 60, "timetable.margin_percent": 3}))
    table = last["plan"]
    mean_kmh = table["speed_kmh"].rolling(2).apply(np.max)[1:].to_numpy()
    most_kn = last.scenario.train.motor.max_regen_force_kn * np.minimum(mean_kmh / 60, 1)
    assert (-table["motor_force_kn"][:-1] <= most_kn + 0.01).all()
    assert table.query("0 < speed_kmh < 25 and position_m > 3000")["brake_force_kn"].min() > 10


def test_a_plan_goes_by_the_forecast_rail_and_hindsight_by_the_true_one():
    forecast = line({"weather.adhesion_factor": 0.3})
    true = line(disturbances=[{"kind": "adhesion", "factor": 0.3}])

    def first_force(scenario, hindsight):
        return hydrail.plan(scenario, hindsight=hindsight, step_m=300)["plan"]["motor_force_kn"][0]

    assert first_force(forecast, False) == pytest.approx(first_force(true, True), rel=0.01)
    assert first_force(forecast, False) < 0.7 * min(first_force(forecast, True), first_force(true, False))


def test_the_price_of_the_end_charge_is_the_marginal_fuel_and_no_more_than_the_curves():
    lossless = {"train.fuel_cell.efficiency": 0.5, "train.battery.resistance_ohm": 0}
    assert charge_price(resolve(line(lossless))) == pytest.approx(60, rel=0.005)
    assert charge_price(resolve(line(lossless | {"service.end_soc": 0.79}))) == pytest.approx(60 / 0.9)
    assert charge_price(resolve(line(lossless, gradients=[(0, -25)]))) == 0


UNEVEN = {
    "stops.1.arrive_s": 150,
    "stops.1.depart_s": 190,
    "stops.2.arrive_s": 490,
    "stops.2.depart_s": 515,
    "stops.3.arrive_s": 715,
}


def test_retiming_evens_the_time_prices_and_the_closed_loop_keeps_the_new_times(tmp_path):
    result = retime(line(UNEVEN, length=7500, stops=[2500, 5000]), step_m=200)
    prices = result.summary["time_price_g_per_s"]
    assert prices == pytest.approx([prices[0]] * 3, rel=0.02)
    assert result.summary["saving_percent"] > 5

    result.save(tmp_path, report=False)
    retimed = hydrail.load(tmp_path / "retimed.toml")
    # Three equal legs share the 650 s of running equally.
    assert [stop.arrive_s for stop in retimed.stops] == pytest.approx([0, 216.7, 473.3, 715], abs=1)
    assert [stop.depart_s - stop.arrive_s for stop in retimed.stops[1:3]] == pytest.approx([40, 25])
    driven = hydrail.run(retimed).summary
    assert driven["max_late_s"] < 1
    assert driven["hydrogen_corrected_kg"] < 0.96 * result.summary["hydrogen_before_kg"]


def test_retiming_refuses_a_last_arrival_that_cannot_be_kept():
    with pytest.raises(JourneyError, match=r"stops\.2\.arrive_s later"):
        retime(line({"stops.2.arrive_s": 200}, stops=[2000]), step_m=300)


def day(first_arrival_s=400):
    """Two trips of two equal legs each, with the slack on one leg, and more of it in the second trip."""
    stops = [
        {"name": "A", "position_m": 0, "depart_s": 0},
        {"name": "B", "position_m": 2000, "arrive_s": 0.4 * first_arrival_s, "depart_s": 0.4 * first_arrival_s + 30},
        {"name": "C", "position_m": 4000, "arrive_s": first_arrival_s, "depart_s": 700, "turn": True},
        {"name": "B", "position_m": 2000, "arrive_s": 1000, "depart_s": 1030},
        {"name": "A", "position_m": 0, "arrive_s": 1230},
    ]
    return hydrail.load({"route": {"length_m": 4000}, "stops": stops})


def test_retiming_a_day_moves_slack_only_within_each_trip():
    result = retime(day(), step_m=200)
    stops = result.scenarios["retimed"].stops
    assert (stops[2].arrive_s, stops[2].depart_s, stops[4].arrive_s) == (400, 700, 1230)
    assert [stops[1].arrive_s, stops[3].arrive_s] == pytest.approx([185, 950], abs=3)
    prices = result.summary["time_price_g_per_s"]
    assert prices[1::2] == pytest.approx(prices[::2], abs=0.02)
    assert prices[0] > prices[2] + 0.3


def test_retiming_names_the_trip_that_cannot_be_kept():
    with pytest.raises(JourneyError, match=r"arrival at C.*stops\.2\.arrive_s later"):
        retime(day(first_arrival_s=200), step_m=300)


def test_a_negative_price_of_time_is_what_a_longer_journey_costs(capsys):
    def plan(arrive_s):
        return hydrail.plan(line({"stops.1.arrive_s": arrive_s}, length=2000), step_m=100)

    slack = plan(400)
    saved_g = 1000 * (plan(395).summary["hydrogen_corrected_kg"] - plan(405).summary["hydrogen_corrected_kg"])
    assert saved_g < 0
    assert slack.summary["time_price_g_per_s"] == [pytest.approx(saved_g / 10, rel=0.02)]
    show_plan(slack)
    assert "a negative saving is a cost" in capsys.readouterr().out
