"""A service day from one table."""

import pytest

import hydrail

LINE = "km,‰,km/h,Stop\n0,5,100,Aby\n4,,,Bly\n8,,,Cly"
DAY = [
    ("Aby", 0, None, 0),
    ("Bly", 4000, 270, 300),
    ("Cly", 8000, 600, 1800),
    ("Bly", 4000, 2070, 2100),
    ("Aby", 0, 2400, None),
]
LAYOUTS = {
    "stations repeat": "Station,Arrival,Departure\nAby,,8:00\nBly,8:04:30,8:05\nCly,8:10,8:30\nBly,8:35,8:35\nAby,8:40",
    "terminus twice": "Station,Arr,Dep\nAby,,8:00\nBly,8:05,8:05\nCly,8:10,\nCly,,8:30\nBly,8:35,8:35\nAby,8:40",
    "trip column": "Train no,Station,Arr,Dep\n1,Aby,,8:00\n,Bly,8:05,8:05\n,Cly,8:10,8:10\n"
    "2,Cly,8:30,8:30\n,Bly,8:35,8:35\n,Aby,8:40,",
    "trips out of order": "Trip,Stop,Arr,Dep\nb,Cly,,8:30\nb,Bly,8:35,8:35\nb,Aby,8:40,\n"
    "a,Aby,,8:00\na,Bly,8:05,8:05\na,Cly,8:10,",
    "terminus once": "Trip,Stop,Arr,Dep\na,Aby,,8:00\na,Bly,8:05,8:05\nb,Cly,8:10,8:30\nb,Bly,8:35,8:35\nb,Aby,8:40,",
    "one time a row": "Station,Time\nAby,8:00\nBly,8:04:30\nBly,8:05\nCly,8:10\nCly,8:30\n"
    "Bly,8:34:30\nBly,8:35\nAby,8:40",
    "distance run": "Station,km,Arr,Dep\nAby,0,,8:00\nBly,4,8:05,8:05\nCly,8,8:10,8:30\nBly,12,8:35,8:35\nAby,16,8:40",
    "columns": "Station,1A01,1A02\nAby,8:00,8:40\nBly,8:04:30/8:05,8:34:30-8:35\nCly,8:10,8:30",
    "marked rows": "Station,,101,102\nAby,dep,8:00,8:40\nBly,arr,8:05,8:35\n,dep,8:05,8:35\nCly,arr,8:10,8:30",
    "marked names": "Station,Up,Down\nAby d,8:40,8:00\nBly (arr),8:35,8:04:30\nBly (dep),8:34:30,8:05\nCly a,8:30,8:10",
    "blank corner": ",101,102\nAby,8:00,8:40\nBly,8:05,8:35\nBly,8:05,8:35\nCly,8:10,8:30",
    "pairs": "Station,1A01,,1A02,\n,Arr,Dep,Arr,Dep\nAby,,8:00,8:40,\nBly,8:05,8:05,8:35,8:35\nCly,8:10,,,8:30",
    "named pairs": "Station,T1 arr,T1 dep,T2 arr,T2 dep\nAby,,8:00,8:40,\nBly,8:05,8:05,8:35,8:35\nCly,8:10,,,8:30",
    "two blocks": "Station,1A01\nDays,Mo-Fr\nAby,8:00\nBly,8:05/8:05\nCly,8:10\n\nStation,1A02\nCly,8:30\n"
    "Bly,8:35/8:35\nAby,8:40",
    "one column": "Station,Diagram 7\nAby,8:00\nBly,8:05/8:05\nCly,8:10\nCly,8:30\nBly,8:35/8:35\nAby,8:40",
    "no colons": "Station,Arr,Dep\nAby,,0800\nBly,0804½,0805\nCly,0810,0830\nBly,0835,0835\nAby,0840",
    "planned": "Station,Planned arrival,Actual arrival,Planned departure\nAby,,,8:00\nBly,8:05,8:07,8:05\n"
    "Cly,8:10,8:13,8:30\nBly,8:35,8:36,8:35\nAby,8:40,8:41,",
    "read upwards": "Trip,Stop,Arr,Dep\na,Aby,,8:00\na,Bly,8:05,8:05\na,Cly,8:10,\n"
    "b,Aby,8:40,\nb,Bly,8:35,8:35\nb,Cly,,8:30",
    "a row a leg": "Train,From,Dep,To,Arr\n1,Aby,8:00,Bly,8:05\n1,Bly,8:05,Cly,8:10\n"
    "2,Cly,8:30,Bly,8:35\n2,Bly,8:35,Aby,8:40",
    "stations across": "Train,Aby,Bly arr,Bly dep,Cly\n1,8:00,8:05,8:05,8:10\n2,8:40,8:35,8:35,8:30",
    "four digits": "Station,Arr (hh:mm),Dep (hh:mm)\nAby,,0800\nBly,0805,0805\nCly,0810,0830\nBly,0835,0835\nAby,0840",
}


@pytest.fixture
def load_day(write):
    def load_day(text, line=LINE, **timetable):
        return hydrail.load(
            {"route": {"file": write(line, "line.csv")}, "timetable": {"file": write(text), **timetable}}
        )

    return load_day


def calls(scenario):
    return [(stop.name, stop.position_m, stop.arrive_s, stop.depart_s) for stop in scenario.stops]


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_day(load_day, name):
    scenario = load_day(LAYOUTS[name])
    assert calls(scenario) == DAY
    assert [number for number, stop in enumerate(scenario.stops) if stop.trip] == [0, 2]
    assert scenario.timetable.origin == "08:00:00"


def test_the_table_may_place_its_own_stations(load_day):
    text = "Station,km,Arr,Dep\nAby,0,,8:00\nBly,4,8:05,8:05\nCly,8,8:10,8:30\nBly,,8:35,8:35\nAby,,8:40"
    assert calls(load_day(text, "km,‰\n0,0\n8")) == DAY


def test_a_day_needs_no_route(write, notes):
    text = "Station,km,Arr,Dep\nAby,0,,8:00\nBly,4,8:05,8:05\nCly,8,8:10,8:30\nBly,4,8:35,8:35\nAby,0,8:40"
    scenario = hydrail.load({"timetable": {"file": write(text)}})
    assert (calls(scenario), scenario.route.length_m) == (DAY, 8000)
    assert "level" in notes(scenario)


def test_a_departure_alone_is_a_stop_with_a_note(load_day, notes):
    assert "only a departure is given at Bly" in notes(load_day("Station,Arr,Dep\nAby,,8:00\nBly,,8:04\nCly,8:08"))


def test_platforms_are_no_times(load_day):
    assert [stop.arrive_s for stop in load_day("Station,Platform\nAby,1\nBly,2\nCly,1").stops] == [None] * 3


def test_a_dwell_of_nothing_becomes_the_least(load_day):
    assert load_day("Station,Dwell (s)\nAby,\nBly,0\nCly,").stops[1].dwell_s == 30


def test_the_way_back_runs_downhill(load_day):
    found = hydrail.check(load_day(LAYOUTS["columns"]))
    assert (found["length_m"], found["climb_m"]) == pytest.approx((16_000, 40), abs=0.5)
    assert found["height_change_m"] == pytest.approx(0, abs=0.5)


@pytest.mark.parametrize(
    "text",
    [
        "Station,Arr,Dep,Refuel\nAby,,8:00,no\nCly,8:10,8:30,yes\nAby,8:40",
        "Station,Arr,Dep,Remarks\nAby,,8:00,no refuelling\nCly,8:10,8:30,Refuel and clean\nAby,8:40",
        "Station,Arr,Dep,Activity\nAby,,8:00\nCly,8:10,,arrive\nCly,,8:30,fuel\nAby,8:40",
        "Station,T1,T2\nAby,8:00,8:40\nCly,8:10,8:30\nRefuel,x,",
        "Station,T1,T2\nAby,8.00,8.40\nCly,8.10,8.30\nRefuel,x,",
        "Station,Arr,Dep,Notes\nAby,,8:00,fuel cell check\nCly,8:10,8:30,hydrogen top-up\nAby,8:40",
        "Station,Arr,Dep\nAby,,8:00\nCly,8:10,\nRefuel,8:12,8:25\nCly,,8:30\nAby,8:40",
        "Origin,Dep,Destination,Arr,Refuel\nAby,8:00,Cly,8:10,yes\nCly,8:30,Aby,8:40,no",
    ],
)
def test_refuelling(load_day, text):
    assert [stop.refuel for stop in load_day(text).stops] == [None, True, None]


@pytest.mark.parametrize(
    "text",
    [
        "Station,Arr,Dep,Passing time\nAby,,8:00\nBly,,,8:04\nCly,8:08",
        "Station,Arr,Dep\nAby,,8:00\nBly,pass,8:04\nCly,8:08",
        "Station,Arr,Dep\nAby,,8:00\nBly,|,|\nCly,8:08",
        "Station,Arr,Dep\nAby,,8:00\nBly,,08/04\nCly,8:08",
        "Station,Arr,Dep\nAby,,8:00\nBly,,(8:04)\nCly,8:08",
        "Station,Arr,Dep,Stop\nAby,,8:00,yes\nBly,8:04,8:04,no\nCly,8:08,,yes",
        "Station,Arr,Dep,Type\nAby,,8:00,stop\nBly,,8:04,pass\nCly,8:08,,stop",
        "Station,Arr,Dep,Pass\nAby,,8:00,no\nBly,8:04,8:04,yes\nCly,8:08,,no",
        "Station,Ankunft,Abfahrt,Durchfahrt\nAby,,8:00\nBly,,,8:04\nCly,8:08",
        "Station,Arr,Dep\nAby,,8:00\nBly,|,8:04\nCly,8:08",
        "Station,Arr,Dep\nAby,,8:00\nBly (pass),,8:04\nCly,8:08",
        "Station,Arr,Dep,Calls\nAby,,8:00,Y\nBly,,8:04,N\nCly,8:08,,Y",
        "Station,Arr,Dep,Type\nAby,,8:00,S\nBly,,8:04,P\nCly,8:08,,S",
        "Station,Arr,Dep,Remarks\nAby,,8:00\nBly,,8:04,does not stop\nCly,8:08",
        "Station,1A01\nAby,8:00\nBly,-\nCly,8:08",
    ],
)
def test_a_passing_time_is_no_stop(load_day, text):
    assert calls(load_day(text)) == [("Aby", 0, None, 0), ("Cly", 8000, 480, None)]


def test_a_layover_may_last_through_the_night(load_day):
    stops = load_day("Station,Arr,Dep\nAby,,17:00\nCly,17:10,6:30\nAby,6:40").stops
    assert stops[1].depart_s - stops[1].arrive_s == 13 * 3600 + 20 * 60


def test_trains_after_midnight_come_last(load_day):
    stops = load_day("Station,N1,D1,D2\nAby,0:20,22:00,23:40\nCly,0:30,22:10,23:30").stops
    assert [(stop.trip, stop.depart_s) for stop in stops[:3]] == [("D1", 0), ("D2", 5400), ("N1", 8400)]


def test_stops_in_one_minute_share_it(load_day):
    scenario = load_day("Station,km,Arr,Dep\nAby,0,,8:00\nX,3.6,8:04,8:04\nBly,4,8:04,8:04\nCly,8,8:10")
    assert calls(scenario)[1:3] == [("X", 3600, 210, 240), ("Bly", 4000, None, None)]
    assert all(leg["arrive_s"] > leg["depart_s"] for leg in hydrail.check(scenario)["legs"])


def test_a_timetable_of_two_units_shows_how_to_pick_one(load_day):
    text = "Station,A1,B1,A2,B2\nAby,8:00,8:05,8:40,8:55\nCly,8:10,8:15,8:30,8:45"
    with pytest.raises(hydrail.InputError, match=r'(?s)leaves before.*timetable\.trains = \["A1", "A2"\]'):
        load_day(text)
    assert [stop.trip for stop in load_day(text, trains=["B1", "B2"]).stops] == ["B1", "B2", None]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Station,T1,T2\nAby,8:00,9:00\nBly,8:05,9:05", "'T2' starts at 'Aby', but 'T1' ends at 'Bly'"),
        ("Station,T1\nAby,8:00\nBly,8:05\nCly,8:03", "8:03 comes before 8:05"),
        ("Station,T1,T2\nAby,8:00,8:40\nBly,soon,8:35\nCly,8:10,8:30", "row 3, column 'T1': 'soon' is not a time"),
        (
            "Station,Aankomst,Vertrek\nAby,,8:00\nBly,8:05,8:06\nCly,8:10,",
            '(?s)"Aankomst" = "", "Vertrek" = ""',
        ),
        ("Station,Aankomst,Vertrek\nAby,,8:00\nCly,8:10,", '(?s)"Aankomst" = "", "Vertrek" = ""'),
        ("Station,Vertrek,Aankomst\nAby,8:00,\nCly,,8:10", '(?s)"Vertrek" = "", "Aankomst" = ""'),
        ("Station,Arr,Dep\nAby,,8.00\nCly,8.10,", r'(?s)\(hh:mm\) in the header.*"Arr" = "", "Dep" = ""'),
        ("Station,Arr,Dep\n" + "Aby,1,2\n" * 20_001, "20,000 rows allowed"),
        ("Station,Arr,Dep,Refuel\nAby,,8:00,perhaps\nCly,8:10", "does not say whether"),
    ],
    ids=lambda value: value[:40],
)
def test_a_mistake_is_named(load_day, text, message):
    with pytest.raises(hydrail.InputError, match=message):
        load_day(text)


@pytest.mark.parametrize(
    ("text", "column", "has_names"),
    [
        ("Train,From,Departure,To,Arrival\n1,Aby,06:00,Cly,06:06\n2,Cly,06:04,Aby,06:12", "Departure", True),
        ("From,Departure,To,Arrival\nAby,06:00,Cly,06:06\nCly,06:04,Aby,06:12", "Departure", False),
        ("Station,T1,T2\nAby,06:00,06:12\nCly,06:06,06:04", "T2", True),
    ],
)
def test_trips_that_overlap_are_a_mistake_in_the_times(load_day, text, column, has_names):
    message = f"row 3, column '{column}'.* at 06:04.* at 06:06.*Correct the times"
    with pytest.raises(hydrail.InputError, match=message) as caught:
        load_day(text)
    assert "empty run" not in str(caught.value)
    assert ("timetable.trains" in str(caught.value)) == has_names


DOWN = "Station,1A01\nAby,8:00\nBly,8:04:30/8:05\nCly,8:10"


@pytest.mark.parametrize("corner", ["Station", ""])
def test_down_and_up_sheets_share_a_workbook_with_the_route(write, corner):
    book = write({"Line": LINE, "Up": f"{corner},1A02\nCly,8:30\nBly,8:34:30/8:35\nAby,8:40", "Down": DOWN})
    assert calls(hydrail.load({"route": {"file": book}, "timetable": {"file": book}})) == DAY


def test_a_sheet_of_times_is_not_left_out(load_day):
    with pytest.raises(hydrail.InputError, match="the sheet 'Up' has times, but no 'Station' column"):
        load_day({"Down": DOWN, "Up": "Halte,Later\nCly,8:30\nAby,8:40"})


def test_a_date_column_and_a_diagrams_charger_are_used(load_day):
    text = "Date,From,Dep,To,Arr,Charger (kW),Fixed\n4.3.26,Aby,8:00,Cly,8:10,500,yes\n5.3.26,Cly,9:10,Aby,9:20"
    layover = load_day(text).stops[1]
    assert (layover.depart_s - layover.arrive_s, layover.charger_kw, layover.fixed) == (25 * 3600, 500, True)


def test_a_timetable_may_use_the_routes_chainage(load_day):
    scenario = load_day("Station,km,Arr,Dep\nX,11,,8:00\nY,5,8:10", "km,‰\n4,0\n12")
    assert calls(scenario) == [("X", 7000, None, 0), ("Y", 1000, 600, None)]


def test_a_routes_times_may_run_against_it(write):
    files = [write("km,‰\n0,5\n8", "a.csv"), write("km,Station,Arr,Dep\n8,Cly,,8:00\n0,Aby,8:10", "b.csv")]
    assert calls(hydrail.load({"route": {"file": files}})) == [("Cly", 8000, None, 0), ("Aby", 0, 600, None)]
