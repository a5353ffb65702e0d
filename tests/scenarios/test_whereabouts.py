"""Which trip, call and place a disturbance or a change means."""

import pytest

import hydrail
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


def test_a_kind_that_is_there_twice_picks_neither():
    with pytest.raises(hydrail.InputError, match="give the number of one: 0, 1"):
        hydrail.load(TIMED | {"disturbances": [{"kind": "wind"}] * 2}, {"disturbances.wind.headwind_mps": 5})


@pytest.mark.parametrize(("is_reversed", "bearing_deg"), [(False, 90), (True, 270)])
def test_a_track_gives_the_first_trips_bearing(tmp_path, is_reversed, bearing_deg):
    (track := tmp_path / "east.csv").write_text("lat,lon\n0,30\n0,30.01\n0,30.02")
    wind = {"kind": "wind", "speed_mps": 5, "from_deg": 90}
    scenario = hydrail.load({"service": {"reverse": is_reversed}, "disturbances": [wind]}, route=track)
    assert resolve(scenario).scenario.route.bearing_deg == bearing_deg
