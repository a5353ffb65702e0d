"""The cause that is given for a late stop, on journeys that have one known cause."""

import re

import pytest

import hydrail
from hydrail.studies.cli.printing import show_run
from hydrail.studies.journeys import causes as testing
from hydrail.studies.reports.pages import describe

LINE = {
    "stops": [{"name": name, "position_m": 1200 * number} for number, name in enumerate("ABC")],
    "route": {"length_m": 2400, "speed_limits_kmh": [[0, 70]]},
    "timetable": {"margin_percent": 3, "dwell_s": 30},
    "initial": {"battery_temperature_c": 25},
    "controller": {"kind": "rule"},
}
BYSTANDERS = [
    {"kind": "wind", "headwind_mps": 0.7},
    {"kind": "signal", "position_m": 2000, "clears_s": 5, "notice_m": 500},
    {"kind": "speed_restriction", "from_m": 0, "to_m": 2400, "limit_kmh": 120},
]
DWELL = {"kind": "dwell", "stop": "B", "extra_s": 40}
SIGNAL = {"kind": "signal", "position_m": 1800, "clears_s": 240, "notice_m": 500}
RESTRICTION = {"kind": "speed_restriction", "from_m": 1700, "to_m": 1900, "limit_kmh": 20}
MODULE = [[0.1, 0.46], [0.2, 0.54], [0.3, 0.55], [0.4, 0.545], [0.5, 0.53], [0.7, 0.5], [0.85, 0.475], [1, 0.45]]
HOT_STACKS = {
    "route": {"length_m": 10_000, "gradients_permille": [[0, 20]]},
    "stops": [{"name": "A", "position_m": 0, "depart_s": 0}, {"name": "B", "position_m": 10_000, "arrive_s": 510}],
    "weather": {"ambient_c": 32},
    "service": {"end_soc": 0.2},
    "train": {
        "base": "regional-h2",
        "fuel_cell": {"stacks": 2, "efficiency": MODULE},
        "battery": {"capacity_kwh": 110},
    },
}


def day(*disturbances, **changes):
    return hydrail.load(LINE | changes | {"disturbances": list(disturbances)})


def shown(run):
    tables = [block for section in describe(run).sections if section.title == "Delays" for block in section.shown]
    return {row[0]: row[-1] for table in tables for row in table.rows}


def late(run):
    stops = run["stops"].set_index("name")
    return (stops["arrival_s"] - stops["scheduled_arrival_s"]).clip(lower=0)


@pytest.fixture
def no_driving(monkeypatch):
    """Call it, and any later test of a cause fails."""
    return lambda: monkeypatch.setattr(testing, "SteppedPlant", None)


def test_a_punctual_train_has_no_delays_and_is_driven_once(no_driving):
    no_driving()
    assert shown(hydrail.run(day(*BYSTANDERS))) == {}


@pytest.mark.parametrize(
    ("disturbance", "cause"),
    [
        (DWELL, "a long dwell at B"),
        (SIGNAL, "the signal at 1.8 km"),
        (RESTRICTION, "the 20 km/h restriction at 1.7 km"),
        ({"kind": "payload", "extra_t": 90, "stop": "B"}, "payload +90.0 t from B"),
        ({"kind": "wind", "headwind_mps": 45, "from_m": 1200}, "headwind 45.0 m/s from 1.2 km"),
    ],
)
def test_only_what_held_the_train_is_blamed_and_by_the_seconds_that_it_cost(disturbance, cause):
    run = hydrail.run(day(disturbance, *BYSTANDERS))
    cost_s = late(run)["C"] - late(hydrail.run(day(*BYSTANDERS)))["C"]
    assert shown(run) == {"C": f"{cause} ({cost_s:.0f} s)"}


@pytest.mark.parametrize(
    ("disturbance", "cause"),
    [
        (DWELL, "a long dwell at B"),
        (SIGNAL, "the signal at 1.8 km"),
        (RESTRICTION, "the 20 km/h restriction at 1.7 km"),
    ],
)
def test_with_no_test_the_trace_shows_what_bound(disturbance, cause, no_driving):
    no_driving()
    assert shown(hydrail.run(day(disturbance, *BYSTANDERS), test_delays=False)) == {"C": cause}


def test_a_delay_is_traced_back_to_an_earlier_leg():
    run = hydrail.run(day({"kind": "signal", "position_m": 600, "clears_s": 120}))
    assert shown(run) == {name: f"the signal at 0.6 km ({late(run)[name]:.0f} s)" for name in "BC"}


def test_wind_is_not_blamed_for_a_timetable_that_cannot_be_kept():
    scenario = day(*BYSTANDERS, timetable={"margin_percent": -10})
    lacking_s = 0.1 * hydrail.check(scenario)["legs"][0]["minimum_time_s"]
    assert shown(hydrail.run(scenario))["B"] == f"a timetable that allows {lacking_s:.0f} s too little to B"


def test_two_causes_that_would_each_do_the_harm_are_named_together():
    run = hydrail.run(day(SIGNAL, SIGNAL | {"position_m": 1801}, BYSTANDERS[0]))
    assert shown(run)["C"].endswith(f"km and the signal at 1.8 km, together ({late(run)['C']:.0f} s)")


def test_many_disturbances_are_tested_kind_by_kind():
    run = hydrail.run(day(*[DWELL | {"extra_s": 5}] * 8, BYSTANDERS[0]))
    assert shown(run) == {"C": f"the 8 dwell disturbances ({late(run)['C']:.0f} s)"}


def test_hot_stacks_are_named_with_the_power_that_they_gave(capsys):
    run = hydrail.run(hydrail.load(HOT_STACKS))
    gave, cost_s = map(int, re.match(r"hot stacks, which gave (\d+) of 400 kW \((\d+) s\)", shown(run)["B"]).groups())
    # A stack gives all of its rating at 80 °C, and none at 90 °C.
    assert gave == pytest.approx(400 * (90 - run["trace"]["stack_temperature_c"].median()) / 10, abs=2)
    assert cost_s == pytest.approx(late(run)["B"], abs=1)
    assert "hot stacks" in describe(run).verdict.text
    show_run(run)
    assert "hot stacks" in capsys.readouterr().out


def test_a_short_tank_is_named():
    changes = {"train": {"fuel_cell": {"tank_kg": 0.2}}, "initial": {"soc": 0.21}, "controller": {"kind": "mpc"}}
    run = hydrail.run(day(BYSTANDERS[0], **changes | {"timetable": {"margin_percent": 8}}))
    assert shown(run)["C"].startswith("a tank of only 0.2 kg (")


def test_a_users_code_is_run_once_and_blamed_for_what_the_built_in_controller_does_not_lose():
    built = []

    class Dawdler:
        def __init__(self, journey):
            built.append(self)

        def force(self, measurement):
            return 60e3 if measurement.speed_mps < 10 else 0.0

    run = hydrail.run(day(BYSTANDERS[0], timetable={"margin_percent": 10}), driver=Dawdler)
    assert len(built) == 1
    assert shown(run)["B"] == f"the controller's own driving ({late(run)['B']:.0f} s)"


def test_the_cause_is_stored_so_that_a_report_and_a_study_drive_nothing_more(tmp_path, no_driving):
    run = hydrail.run(day(DWELL))
    run.save(tmp_path, report=False)
    no_driving()
    assert shown(hydrail.load_result(tmp_path)) == shown(run) != {}
    assert hydrail.study(day(DWELL), runs=1, controllers=["rule"], workers=1)["runs"]["completed"].all()
