"""Which trip, call and place a disturbance or a change means."""

import pytest

import hydrail
from hydrail.scenarios.files.save import tables_to_toml, to_toml
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.journey.service import unroll

STOPS = [{"name": name, "position_m": at} for name, at in (("Low", 0), ("St. Ives", 1000), ("High", 3000))]
SHUTTLE = {"route": {"length_m": 3000}, "stops": STOPS, "service": {"return_trips": 2}}
TIMED = {"route": {"length_m": 3000}, "stops": [*STOPS[:2], STOPS[2] | {"arrive_s": 400}]}


def located(disturbance, base=SHUTTLE):
    return resolve(hydrail.load(base | {"disturbances": [disturbance]})).scenario.disturbances[0]


@pytest.mark.parametrize(
    ("keys", "right"),
    [
        ({"trip": 2}, (3000, 6000)),
        ({"trip": 2, "from_m": 500, "to_m": 1200}, (4800, 5500)),
        ({"trip": 2, "from_m": 1200, "to_m": 500}, (4800, 5500)),
        ({"trip": 3, "from_m": 500}, (6500, 9000)),
        ({"trip": 4, "stop": "St Ives"}, (11_000, 12_000)),
        ({"trip": 2, "from_m": {"choice": [700, 700]}}, (3000, 5300)),
    ],
)
def test_a_stretch_on_a_trip(keys, right):
    payload = located({"kind": "payload", "extra_t": 5} | keys)
    assert (payload.from_m, payload.to_m, payload.trip, payload.stop) == (*right, None, None)


def test_a_journey_that_is_laid_out_keeps_the_routes_positions():
    section = SHUTTLE | {"service": {"from_m": 400, "reverse": True}}
    signal = {"kind": "signal", "position_m": 900, "clears_s": 9, "trip": 1}
    laid_out = hydrail.load(unroll(hydrail.load(section)), {"disturbances": [signal]})
    assert located(signal, section).position_m == resolve(laid_out).scenario.disturbances[0].position_m == 2100


@pytest.mark.parametrize(
    ("disturbance", "message"),
    [
        ({"kind": "wire_outage", "trip": 5}, "trip: there is no trip 5; give its number, from 1 to 4"),
        ({"kind": "wire_outage", "trip": 2, "from_m": 3500}, "trip: 2 runs from 3000 to 0 m of the route"),
        ({"kind": "dwell", "trip": 1, "stop": "High", "extra_s": 9}, "stop: trip 1 does not leave from 'High'"),
    ],
)
def test_a_disturbance_with_no_place_on_its_trip_is_an_error(disturbance, message):
    with pytest.raises(hydrail.InputError, match=rf"disturbances\.0\.{message}"):
        located(disturbance)


@pytest.mark.parametrize(
    "key", ["timetable.margin_percent", "service.turnaround_s", "stops.High.dwell_s", "stops.0.min_dwell_s"]
)
def test_a_change_that_would_have_no_effect_is_an_error(key):
    with pytest.raises(hydrail.InputError, match=f"{key}: this would have no effect"):
        hydrail.load(TIMED, {key: 20})


BEYOND = {"kind": "signal", "position_m": 3001, "clears_s": 9}
DAY = [STOPS[0], STOPS[2] | {"arrive_s": 300, "depart_s": 400, "turn": True}, STOPS[0] | {"arrive_s": 700}]


def written(tmp_path, tables):
    (path := tmp_path / "written.toml").write_text(tables_to_toml(TIMED | tables))
    return path


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"timetable": {"margin_percent": 20}}, "timetable.margin_percent: this would have no effect"),
        ({"stops": DAY, "timetable": {"dwell_s": 20}}, "timetable.dwell_s: this would have no effect"),
        ({"stops": DAY, "service": {"turnaround_s": 20}}, "service.turnaround_s: this would have no effect"),
        (
            {"disturbances": [BEYOND]},
            r"disturbances.0 \(signal\) lies outside the journey, which runs from 0 to 3000 m",
        ),
    ],
)
def test_a_files_key_with_no_effect_is_an_error_unless_it_was_saved_or_inherited(tmp_path, tables, message):
    with pytest.raises(hydrail.InputError, match=f"written.toml: {message}"):
        hydrail.load(written(tmp_path, tables))
    scenario = hydrail.load(TIMED | tables | {"name": "same"})
    for text in (to_toml(scenario), 'base = "written.toml"\nname = "same"'):
        (path := tmp_path / "other.toml").write_text(text)
        assert hydrail.load(path) == scenario


@pytest.mark.parametrize(
    ("tables", "changes", "position_m"),
    [
        ({"disturbances": [BEYOND], "service": {"return_trips": 1}}, {}, 3001),
        ({"disturbances": [BEYOND]}, {"service.return_trips": 1}, 3001),
        ({"disturbances": [BEYOND | {"position_m": {"choice": [3001, 3001]}}]}, {}, 3001),
        ({"disturbances": [BEYOND | {"position_m": 5}]}, {"disturbances.signal.position_m": 4000}, 4000),
    ],
)
def test_a_position_on_the_way_back_or_drawn_or_swept_is_no_error(tmp_path, tables, changes, position_m):
    scenario = hydrail.load(written(tmp_path, tables), changes)
    assert resolve(scenario).scenario.disturbances[0].position_m == position_m


def test_calls_of_one_trip_at_a_station_are_told_apart_by_number():
    stops = [{"name": name, "position_m": 1000 * number} for number, name in enumerate("ABABA")]
    dwell = {"kind": "dwell", "stop": "B", "extra_s": 9}
    notes = resolve(hydrail.load({"route": {"length_m": 4000}, "stops": stops, "disturbances": [dwell]})).notes()
    assert notes == ["disturbances.0 (dwell) holds the train at B 2 times; the stop's number picks one: 1, 3"]


def test_a_kind_that_is_there_twice_picks_neither():
    with pytest.raises(hydrail.InputError, match="give the number of one: 0, 1"):
        hydrail.load(TIMED | {"disturbances": [{"kind": "wind"}] * 2}, {"disturbances.wind.headwind_mps": 5})


@pytest.mark.parametrize(("is_reversed", "bearing_deg"), [(False, 90), (True, 270)])
def test_a_track_gives_the_first_trips_bearing(tmp_path, is_reversed, bearing_deg):
    (track := tmp_path / "east.csv").write_text("lat,lon\n0,30\n0,30.01\n0,30.02")
    wind = {"kind": "wind", "speed_mps": 5, "from_deg": 90}
    scenario = hydrail.load({"service": {"reverse": is_reversed}, "disturbances": [wind]}, route=track)
    assert resolve(scenario).scenario.route.bearing_deg == bearing_deg


def test_a_trip_that_is_named_after_its_ends_is_not_named_twice(tmp_path, capsys):
    stops = [DAY[0] | {"trip": "Low to High"}, DAY[1] | {"trip": "2B02"}, DAY[2]]
    assert (
        hydrail.main(["plan", str(written(tmp_path, {"stops": stops})), "--out", str(tmp_path / "out"), "--no-report"])
        == 0
    )
    shown = capsys.readouterr().out
    assert (shown.count("Low to High"), shown.count("2B02: High to Low")) == (1, 1)
