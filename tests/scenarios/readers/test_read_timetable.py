"""Timetables: their times, and where on the route their stops are."""

import pytest
from by_path import read_timetable

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.placing import RouteMap

STOPS = [{"name": name, "position_m": at} for name, at in (("Alt Ort", 0), ("Bühl", 5000), ("Cove", 12_000))]
HEADER = "Station,Arrival,Departure\n"
PLACED = "Station,km,Arrival\n"


@pytest.fixture
def read(tmp_path):
    def read(text, stops=STOPS, length_m=12_000):
        (path := tmp_path / "times.csv").write_text(text, encoding="utf-8")
        return read_timetable(path, stops, route=RouteMap(length_m))["stops"]

    return read


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "Alt Ort,,0\nBühl,360,450\nCove,900",
        HEADER + "ALTORT,08:10,08:15\n bühl ,8:21,8:22:30\ncove,08h30,-",
        HEADER + "Alt Ort,,23:55\nBühl,0:01,0:02:30\nCove,0:10",
        HEADER + "Alt Ort,,23:55\nBühl,24:01,24:02:30\nCove,24:10",
        HEADER + "Alt Ort,,11:55 AM\nBühl,12:01 PM,12:02:30 pm\nCove,12:10 p.m.",
        HEADER + "Alt Ort,,01/03/2024 23:55\nBühl,02/03/2024 0:01,02/03/2024 0:02:30\nCove,02/03/2024 0:10",
        "Stop;Arr (min);Dep (min)\nAlt Ort;;0\nBühl;6;7,5\nCove;15",
        "Stop,Arrival (mm:ss),Departure (mm:ss)\nAlt Ort,,0:00\nBühl,6:00,7:30\nCove,15:00",
    ],
)
def test_every_spelling_gives_the_same_times(read, text):
    assert read(text) == [
        STOPS[0] | {"depart_s": 0},
        STOPS[1] | {"arrive_s": 360, "depart_s": 450},
        STOPS[2] | {"arrive_s": 900},
    ]


@pytest.mark.parametrize(("unit", "cell"), [("", "30"), ("(min)", "0.5"), ("", "0:00:30"), ("(mm:ss)", "0:30")])
def test_minimum_dwell_and_blank_times(read, unit, cell):
    stops = read(f"Stop,Arrival,Min dwell {unit}\nAlt Ort\nBühl,,{cell}\nCove")
    assert stops == [STOPS[0], STOPS[1] | {"min_dwell_s": 30}, STOPS[2]]


def test_scheduled_and_minimum_dwell_are_kept_apart(read):
    stops = read("Stop,Arrival,Dwell (min),Min dwell (s)\nAlt Ort\nBühl,,1,20\nCove")
    assert stops[1] == STOPS[1] | {"dwell_s": 60, "min_dwell_s": 20}


def test_a_stop_that_is_not_listed_is_passed(read):
    assert read(HEADER + "Alt Ort\nCove") == [STOPS[0], STOPS[2]]


def test_a_circular_line_matches_names_in_turn(read):
    loop = [*STOPS, {"name": "Alt Ort", "position_m": 20_000}]
    assert read(HEADER + "Alt Ort\nCove\nAlt Ort", loop, 20_000)[-1] == loop[-1]


@pytest.mark.parametrize(
    ("rows", "positions"),
    [
        ("Alt Ort,40\nNew,43\nCove,52.04", [0, 3000, 12_000]),
        ("New,49\nBühl,47\nCove,40", [3000, 5000, 12_000]),
        ("X,39.96\nBühl,45\nZ,52.04", [0, 5000, 12_000]),
        ("Bühl,0\nNew,2", [5000, 7000]),
        ("X,40\nY,43\nZ,52", [0, 3000, 12_000]),
        ("X,0\nY,3", [0, 3000]),
        ("X,9\nY,2", [9000, 2000]),
    ],
)
def test_chainage_is_placed_on_the_route(read, rows, positions):
    assert [stop["position_m"] for stop in read(PLACED + rows)] == positions


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLACED + "X,22\nY,29", "row 2, .*the positions start at 22000 m"),
        (PLACED + "Alt Ort,0\nCove,11", "row 3, .*the route has it at 12000 m"),
        (HEADER + "Alt Ort\nCoove", "row 3, .*no stop 'Coove'; did you mean 'Cove'"),
        (HEADER + "Alt Ort,,8:15\nCove,8:05", "row 3, column 'Arrival': 8:05 comes before 8:15"),
        (HEADER + "Alt Ort,,12:55\nCove,1:10", "24-hour clock"),
        (HEADER + "Alt Ort,,1.3.24 8:15\nCove,2.3.24 8:30", "row 3, .*no train is timed at 87300 s"),
        (HEADER + "Alt Ort,,8:15\nCove,900", "write all times alike"),
        (HEADER + "Alt Ort,,8.15\nCove,8.30", "row 2, .*not a time"),
        (HEADER + "Alt Ort,,815\nCove,930", "row 2, .*seconds or a clock time"),
        (HEADER + "Alt Ort,,8:15\nCove,8:75", "row 3, .*not a time"),
        (HEADER + "Alt Ort,,0\nCove,15", r"row 3, .*\(min\)"),
        (HEADER + "Alt Ort,,0:00\nCove,15:00", r"row 3, .*\(mm:ss\)"),
        (HEADER + "Alt Ort\nCove,8:30", "first stop's departure"),
        ("Stop,Arrival,Dwell\nAlt Ort\nBühl,,0:30\nCove", "row 3, .*unclear"),
        ("Stop,Arrival,Leaves\nAlt Ort,,8:15\nCove,8:30", "column 'Leaves': it is unknown"),
    ],
)
def test_a_mistake_is_named_where_it_stands(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("stops", [[], 5, "ab", [3], [{"name": "Cove"}], [{"name": "Cove", "position_m": "x"}]])
def test_the_stops_given_may_be_invalid(read, stops):
    with pytest.raises(InputError):
        read(HEADER + "Alt Ort\nCove", stops)


def test_a_distance_run_turns_back_where_the_names_do(read):
    stops = read(PLACED + "Alt Ort,0\nBühl,5\nX,7\nBühl,9\nY,10")
    assert [stop["position_m"] for stop in stops] == [0, 5000, 7000, 5000, 4000]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("X,43\nBühl,41", "fit the route either way"),
        ("Alt Ort,40\nX,42\nBühl,45\nY,46\nX,50", "'X' at two places"),
        ("X,0\nY,13", "'Y' at 13000 m, off the route"),
    ],
)
def test_positions_that_leave_the_place_open_are_refused(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(PLACED + rows)
