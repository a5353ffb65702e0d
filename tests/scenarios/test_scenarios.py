"""Loading, changing and refusing scenarios."""

import re
import tomllib
from itertools import pairwise

import numpy as np
import pytest
from folders import EXAMPLES
from hypothesis import given, settings
from hypothesis import strategies as st
from lines import line
from pydantic import ValidationError

import hydrail
from hydrail.scenarios import builtin
from hydrail.scenarios.files.overrides import as_tables
from hydrail.scenarios.files.save import to_toml
from hydrail.scenarios.files.schema import json_schema
from hydrail.scenarios.journey.resolve import resolve


def test_only_a_route_is_required_and_the_scenario_is_immutable():
    scenario = hydrail.load({"route": {"length_m": 3000}})
    assert [(call.name, call.position) for call in resolve(scenario).journey.calls] == [("Start", 0), ("End", 3000)]
    with pytest.raises(ValidationError):
        scenario.train.mass_t = 1


def test_the_default_train_is_the_examples():
    assert hydrail.load(EXAMPLES / "example-scenario.toml").train == line().train


@pytest.mark.parametrize("name", builtin.names())
def test_a_built_in_survives_being_saved(name):
    scenario = resolve(hydrail.load(name)).scenario
    assert hydrail.load(tomllib.loads(to_toml(scenario))) == scenario == resolve(scenario).scenario


def test_bases_and_changes_are_laid_over_one_another(tmp_path):
    (tmp_path / "unit.toml").write_text("[train]\nmass_t = 90\nbattery.capacity_kwh = 100")
    (tmp_path / "mine.toml").write_text('base = "branch"\n[train]\nbase = "unit.toml"\nbattery.max_soc = 0.9')
    scenario = hydrail.load(tmp_path / "mine.toml", {"train.mass_t": 95, "stops.Oakrigg.min_dwell_s": 20})
    battery = scenario.train.battery
    assert (scenario.train.mass_t, battery.capacity_kwh, battery.max_soc, battery.min_soc) == (95, 100, 0.9, 0.2)
    assert (scenario.route.length_m, scenario.stops[2].min_dwell_s) == (24_000, 20)


def test_a_base_that_loops_is_refused(tmp_path):
    (tmp_path / "a.toml").write_text('base = "b.toml"')
    (tmp_path / "b.toml").write_text('base = "a.toml"')
    with pytest.raises(hydrail.InputError, match="loop"):
        hydrail.load(tmp_path / "a.toml")


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [
        ("train.mas_t", 100, "did you mean 'mass_t'"),
        ("controller.kind", "mcp", "did you mean 'mpc'"),
        ("disturbances.wnd.headwind_mps", 3, "did you mean 'wind'"),
        ("train.mass_t", 118_000, "tonnes, not kg"),
        ("train.davis_a_n", 1.036, "not kN"),
        ("train.davis_c_n_per_mps2", 6740, "too large"),
        ("initial.soc", 60, "initial.soc"),
        ("initial.soc", float("nan"), "initial.soc"),
        ("train.auxiliary_kw", float("inf"), "train.auxiliary_kw"),
        ("train.auxiliary_kw", "60", "train.auxiliary_kw"),
        ("route.gradients_permille", [[0, 1250]], "per mille"),
        ("route.gradients_permille", [[0, 0], [900, 1], [800, 2]], "route.gradients_permille"),
        ("route.length_m", 1e9, "route.length_m"),
        ("stops.1.position_m", 5000, "past the route's end"),
        ("controller.horizon_m", 3, "not km"),
        ("format", 2, "upgrade hydrail"),
    ],
)
def test_a_bad_value_is_refused_with_its_key_and_likely_cause(key, value, said):
    with pytest.raises(hydrail.InputError, match=re.escape(said)):
        line({key: value})


def _keys(tables, prefix=""):
    for key, value in tables.items() if isinstance(tables, dict) else enumerate(tables):
        yield f"{prefix}{key}"
        if isinstance(value, dict | list):
            yield from _keys(value, f"{prefix}{key}.")


_SCALARS = st.one_of(st.floats(), st.integers(), st.booleans(), st.text(max_size=5))
_DAY = hydrail.load("ordinary-day", {"service.to_m": 6000})


@settings(max_examples=300)
@given(
    st.sampled_from(sorted(_keys(as_tables(_DAY)))),
    st.recursive(_SCALARS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner)),
)
def test_any_value_at_any_key_is_usable_or_an_input_error(key, value):
    try:
        journey = resolve(hydrail.load(_DAY, {key: value})).journey
    except hydrail.InputError:
        return
    assert journey.calls[-1].arrive > journey.calls[0].depart


def test_a_derived_timetable_is_the_minimum_time_plus_the_margin():
    legs = hydrail.check(line({"timetable.dwell_s": 50}, stops=[1500]))["legs"]
    assert [leg["slack_percent"] for leg in legs] == pytest.approx([12, 12])
    assert legs[1]["depart_s"] - legs[0]["arrive_s"] == pytest.approx(50)


def test_untimed_stops_share_the_time_to_a_timed_one():
    legs = hydrail.check(line({"stops.2.arrive_s": 400}, stops=[1500]))["legs"]
    assert legs[0]["slack_percent"] == pytest.approx(legs[1]["slack_percent"])
    assert legs[1]["arrive_s"] == 400


def test_return_trips_keep_the_margins_and_dwells_of_the_timetable():
    times = {"stops.1.arrive_s": 150, "stops.1.depart_s": 220, "stops.2.arrive_s": 380}
    legs = hydrail.check(line(times | {"service.return_trips": 2}, gradients=[(0, 12)], stops=[1500]))["legs"]
    slack = [leg["slack_percent"] for leg in legs]
    assert slack[2:4] + slack[6:] == pytest.approx(slack[1::-1] * 2)
    assert [after["depart_s"] - leg["arrive_s"] for leg, after in pairwise(legs)] == pytest.approx([70, 600] * 3 + [70])
    assert legs[5]["arrive_s"] - legs[4]["depart_s"] == pytest.approx(380)


@pytest.mark.parametrize(
    ("disturbance", "said"),
    [
        ({"kind": "adhesion", "factor": 0.5, "from_m": 118_300}, "outside the journey"),
        ({"kind": "dwell", "stop": "S1", "extra_s": 10}, "last stop"),
        ({"kind": "signal", "position_m": 5000, "clears_s": 10}, "outside the journey"),
        ({"kind": "speed_restriction", "limit_kmh": 30, "from_m": 1.8, "to_m": 2.5}, "metres, not km"),
    ],
)
def test_a_misplaced_disturbance_gets_a_note(disturbance, said):
    notes = hydrail.check(line(disturbances=[{"kind": "wind"}, disturbance]))["notes"]
    [note] = [note for note in notes if note.startswith("disturbances.")]
    assert note.startswith("disturbances.1")
    assert said in note


def test_stops_may_be_called_x_and_y(tmp_path):
    (tmp_path / "line.csv").write_text("position_m,speed_limit_kmh,stop\n0,80,X\n900,,N\n2000,,Y\n")
    assert [stop.name for stop in hydrail.load(route=tmp_path / "line.csv").stops] == ["X", "N", "Y"]


def test_numpy_values_are_taken_as_they_are():
    scenario = line({"controller.horizon_intervals": np.int64(12), "route.curves": np.array([[0, 500]])})
    assert (scenario.controller.horizon_intervals, scenario.route.curves) == (12, ((0, 500),))


def test_a_misspelt_file_gets_a_suggestion(tmp_path):
    (tmp_path / "unit.toml").touch()
    with pytest.raises(hydrail.InputError, match=r"did you mean '.*unit\.toml'"):
        hydrail.load(tmp_path / "uni.toml")


def test_a_section_in_reverse():
    changes = {"service.from_m": 500, "service.to_m": 3500, "service.reverse": True}
    scenario = line(changes, gradients=[(0, 5), (1000, -8)], limits=[(0, 60), (3000, 90)], stops=[1500])
    driven = resolve(scenario).scenario
    assert driven.route.gradients_permille == ((0, 8), (2500, -5))
    assert driven.route.speed_limits_kmh == ((0, 90), (500, 60))
    assert [stop.position_m for stop in driven.stops] == [0, 2000, 3000]


def test_the_schema_gives_every_key_a_meaning():
    schema = json_schema()
    assert all(
        key["description"] for table in (schema, *schema["$defs"].values()) for key in table["properties"].values()
    )
    mass = schema["$defs"]["Train"]["properties"]["mass_t"]
    assert (mass["unit"], mass["default"]) == ("t", 118)
