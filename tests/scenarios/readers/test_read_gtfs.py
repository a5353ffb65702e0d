"""GTFS feeds, with the oddities of real ones."""

import contextlib
import zipfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hydrail
from hydrail.scenarios import limits
from hydrail.scenarios.files.feeds import import_feed
from hydrail.scenarios.journey.resolve import resolve

DEGREE_M = 111_319.49  # of longitude on the equator
NORTH_M = 110_574.27  # of latitude there
# The shape runs east from before Aby, steps north and back between Bly and Cly, and goes on past Cly.
SHAPE = [(0, -0.01), (0, 0.03), (0.005, 0.03), (0.005, 0.04), (0, 0.04), (0, 0.07)]
FEED = {
    "routes": "route_id,route_short_name,route_type\nR,R1,106\nB,7,3",
    "trips": "route_id,service_id,trip_id,shape_id,block_id\nR,week,out,S,7\nR,week,back,S,7\n"
    "R,sunday,late,,\nB,week,bus,,",
    "stops": "stop_id,stop_name,stop_lat,stop_lon,parent_station\nA,Aby,0.001,0,\nB,Bly,0,0.02,\n"
    "C,Cly,0,0.05,\nC1,Platform 1,,,C\nC2,Platform 2,0.0001,0.05,C",
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    "out,8:00:00,8:00:00,A,1\nout,08:08:00,08:08:00,C1,10\nout,08:03:00,08:03:00,B,2\n"
    "back,08:20:00,08:20:00,C2,1\nback,,,B,2\nback,08:28:00,08:28:00,A,3\n"
    "late,23:58:00,23:58:00,A,1\nlate,24:01:00,24:02:00,B,2\nlate,24:07:00,24:07:00,C1,3\n"
    "bus,08:00:00,08:00:00,A,1\nbus,08:20:00,08:20:00,B,2",
    "shapes": "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"
    + "\n".join(f"S,{lat},{lon},{number * 5}" for number, (lat, lon) in enumerate(SHAPE)),
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "week,1,1,1,1,1,0,0,20250101,20251231",
    "calendar_dates": "service_id,date,exception_type\nweek,20250303,2\nsunday,20250303,1",
}
BLY_M = 0.02 * DEGREE_M
CLY_M = 0.05 * DEGREE_M + 0.01 * NORTH_M


def pack(path, files, folder="", encoding="utf-8"):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            if text is not None:
                archive.writestr(f"{folder}{name}.txt", text.encode(encoding))
    return path


@pytest.fixture
def feed(tmp_path):
    return lambda **changes: pack(tmp_path / "feed.zip", FEED | changes)


def positions(scenario):
    return [stop.position_m for stop in scenario.stops]


def test_distances_follow_the_shape_between_its_vertices(feed, notes):
    scenario = import_feed(feed(), "out")
    assert positions(scenario) == pytest.approx([0, BLY_M, CLY_M], abs=0.2)
    assert [(stop.name, stop.arrive_s, stop.depart_s) for stop in scenario.stops] == [
        ("Aby", None, 0),
        ("Bly", 150, 180),
        ("Cly", 480, None),
    ]
    assert scenario.timetable.origin == "08:00:00"
    assert "level" in notes(scenario)


@pytest.mark.parametrize("changes", [{"shapes": None}, {"shapes": ""}, {"trips": "route_id,trip_id\nR,out"}])
def test_without_a_shape_distances_are_straight(feed, notes, changes):
    scenario = import_feed(feed(**changes), "out")
    assert positions(scenario)[-1] == pytest.approx(0.05 * DEGREE_M, rel=1e-3)
    assert "straight lines" in notes(scenario)


def test_a_stop_off_the_shape_costs_only_its_own_place(feed, notes):
    scenario = import_feed(feed(stops=FEED["stops"].replace("Bly,0,", "Bly,-0.02,")), "out")
    assert positions(scenario)[-1] == pytest.approx(CLY_M, abs=0.2)
    assert "does not pass Bly" in notes(scenario)


def test_a_shapes_point_without_a_fix_is_left_out(feed, notes):
    north = {"stops": "stop_id,stop_lat,stop_lon\nA,50,0\nB,50.01,0\nC1,50.02,0"}
    north["shapes"] = FEED["shapes"].splitlines()[0] + "\nS,50,0,1\nS,50.01,0,2\nS,0,0,3\nS,50.02,0,4"
    scenario = import_feed(feed(**north), "out")
    assert scenario.route.length_m == pytest.approx(0.02 * 111_229, abs=0.2)
    assert "left out" in notes(scenario)


def test_one_named_stop_shows_the_direction(feed, write):
    route = write(f"Position (m),‰,Stop\n0,5,Cly Central\n{CLY_M:.1f},,Aby")
    assert positions(import_feed(feed(), "out", route=route)) == pytest.approx([CLY_M, CLY_M - BLY_M, 0], abs=0.3)


def test_an_import_takes_columns_and_other_keys(feed, write, tmp_path):
    route = ["--route", write("Afstand (km),‰\n0,5\n6.7,"), "--route", write("km,Limit (km/h)\n0,80", "limits.csv")]
    keys = ['columns = { "Afstand (km)" = "Position (km)" }', "train.base=regional-h2", "stops.Bly.refuel=true"]
    settings = [f"--set={key}" for key in keys]
    assert hydrail.main(["import", str(feed()), "--trip", "out", "--out", str(tmp_path / "o"), *route, *settings]) == 0
    scenario = hydrail.load(tmp_path / "o" / "scenario.toml")
    assert (scenario.route.gradients_permille, scenario.route.speed_limits_kmh) == (((0, 5),), ((0, 80),))
    assert scenario.stops[1].refuel
    assert scenario.train == hydrail.load({"route": {"length_m": 99}, "train": {"base": "regional-h2"}}).train


def test_a_calendar_that_a_spreadsheet_saved(feed, capsys):
    calendar = FEED["calendar"].replace("1,1,1,1,1,0,0,20250101", "1.0,1.0,1.0,1.0,1.0,0.0,0.0,2025-01-01")
    assert hydrail.main(["import", str(feed(calendar=calendar)), "--date", "2025-03-04"]) == 0
    assert "2 trips" in capsys.readouterr().out


def test_stated_distances_serve_where_there_is_no_shape(feed):
    times = "trip_id,departure_time,stop_id,stop_sequence,shape_dist_traveled\nlate,8:00:00,A,1,2\nlate,8:09:00,C,2,8.5"
    with pytest.raises(hydrail.InputError, match="may be km or miles; give --distance-unit"):
        import_feed(feed(stop_times=times), "late")
    assert positions(import_feed(feed(stop_times=times), "late", distance_unit="km")) == [0, 6500]


def test_many_legs_tell_km_from_miles(feed):
    places = {name: (50 + 0.03 * number, 4) for number, name in enumerate("ABCDEF")}
    files = northern("ABCDEF", stated=[0, 3.4, 7, 11, 15, 18.5], **places)
    assert positions(import_feed(feed(**files), "out")) == [0, 3400, 7000, 11_000, 15_000, 18_500]


def test_a_ring_is_followed_all_the_way_round(feed):
    ring = [(0, 0), (0, 0.05), (0.02, 0.05), (0.02, 0), (0, 0)]
    shapes = "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"
    shapes += "\n".join(f"S,{lat},{lon},{number}" for number, (lat, lon) in enumerate(ring))
    times = "trip_id,departure_time,stop_id,stop_sequence\nout,8:00:00,A,1\nout,8:04:00,B,2\n"
    times += "out,8:09:00,C,3\nout,8:30:00,A,4"
    stops = FEED["stops"].replace("0.001,0,", "0,0,")
    scenario = import_feed(feed(shapes=shapes, stop_times=times, stops=stops), "out")
    assert positions(scenario)[-1] == pytest.approx(0.1 * DEGREE_M + 0.04 * NORTH_M, rel=1e-4)


@pytest.mark.parametrize("midnight", ["24:", "00:"])
def test_times_past_midnight(feed, midnight):
    scenario = import_feed(feed(stop_times=FEED["stop_times"].replace("24:", midnight)), "late")
    assert [(stop.arrive_s, stop.depart_s) for stop in scenario.stops] == [(None, 0), (180, 240), (540, None)]


def test_trips_make_a_day(feed):
    scenario = import_feed(feed(), ["out", "back", "late"])
    assert positions(scenario)[:5] == pytest.approx([0, BLY_M, CLY_M, 2 * CLY_M - BLY_M, 2 * CLY_M], abs=0.3)
    assert [(stop.trip, stop.turn) for stop in scenario.stops if stop.trip] == [
        ("out", None),
        ("back", True),
        ("late", True),
    ]
    assert (scenario.stops[2].arrive_s, scenario.stops[2].depart_s) == (480, 1200)
    assert 1200 < resolve(scenario).journey.calls[3].arrive < 1680


@pytest.mark.parametrize(
    ("route", "right", "note"),
    [
        ("km,‰,Stop\n0,5,Depot\n1,,Cly\n8,,Aby", [8000, 8000 - 7000 * BLY_M / CLY_M, 1000], "by the names"),
        ("km,‰\n0,5\n6.7", [0, 6700 * BLY_M / CLY_M, 6700], "spread over all"),
        ("km,‰\n0,5\n9", [0, BLY_M, CLY_M], "start at Aby"),
        ("lat,lon\n0,0.06\n0,0.03\n0,0", [0.06 * DEGREE_M, 0.04 * DEGREE_M, 0.01 * DEGREE_M], "nearest points"),
    ],
)
def test_both_directions_lie_on_one_route(feed, write, notes, route, right, note):
    scenario = import_feed(feed(), ["out", "back"], route=write(route))
    assert positions(scenario) == pytest.approx(right + right[-2::-1], abs=0.3)
    assert note in notes(scenario)
    assert "a feed has no gradients" not in notes(scenario)


def test_a_day_that_goes_back_past_its_first_stop_starts_along_a_route_without_names(feed, write, notes):
    from_bly = FEED["stop_times"].replace("out,8:00:00,8:00:00,A,1\n", "")
    scenario = import_feed(feed(stop_times=from_bly), ["out", "back"], route=write("km,‰\n0,5\n9"))
    assert positions(scenario) == pytest.approx([BLY_M, CLY_M, BLY_M, 0], abs=0.3)
    assert "start at Aby" in notes(scenario)


@pytest.mark.parametrize(
    ("folder", "encoding", "line_end"),
    [("gtfs/", "utf-8-sig", "\r\n"), ("", "utf-8", " \n"), ("a/b/", "utf-8", "\r")],
)
def test_every_way_of_saving_a_feed(tmp_path, folder, encoding, line_end):
    files = {name: text.replace("Bly", '"Bühl, Süd"').replace("\n", line_end) for name, text in FEED.items()}
    scenario = import_feed(pack(tmp_path / "feed.zip", files, folder, encoding), "out")
    assert (scenario.stops[1].name, scenario.route.length_m) == ("Bühl, Süd", pytest.approx(CLY_M, abs=0.2))
    with zipfile.ZipFile(tmp_path / "feed.zip") as archive:
        archive.extractall(tmp_path / "unpacked")
    assert import_feed(tmp_path / "unpacked" / folder, "out").stops == scenario.stops


@pytest.mark.parametrize("encoding", ["cp1250", "utf-16"])
def test_a_feed_is_in_utf_8(tmp_path, encoding):
    files = {name: text.replace("Bly", "Łęczyca") for name, text in FEED.items()}
    with pytest.raises(hydrail.InputError, match=r"\.txt: not text in UTF-8"):
        import_feed(pack(tmp_path / "feed.zip", files, encoding=encoding), "out")


@pytest.mark.parametrize(
    ("trips", "changes", "message"),
    [
        (["otu"], {}, "no trip 'otu'; did you mean 'out'"),
        (["bus"], {}, "not a rail trip"),
        (["out", "late"], {}, "starts at 'Aby', but 'out' ends at 'Cly'"),
        (["back", "out"], {}, "trip 'out': 8:00:00 comes before 08:28:00"),
        (["out"], {"stops": None}, "it has no stops.txt"),
        (["out"], {"stops": FEED["stops"].replace("\nB,", "\nX,")}, "stop_id 'B' is not in stops.txt"),
        (["out"], {"stop_times": FEED["stop_times"].replace("08:03:00", "soon")}, "'soon' at Bly is not a time"),
        (
            ["out"],
            {"stop_times": FEED["stop_times"].replace("08:03:00", "08:30:00")},
            "08:08:00 comes before 08:30:00, at Cly",
        ),
        (["out"], {"shapes": "0" * (limits.FILE_BYTES + 1)}, "too large for a real feed"),
    ],
)
def test_a_mistake_is_named(feed, trips, changes, message):
    with pytest.raises(hydrail.InputError, match=message):
        import_feed(feed(**changes), trips)


def test_an_oversized_feed_is_refused(feed, monkeypatch):
    monkeypatch.setattr(limits, "FEED_BYTES", 5000)
    with pytest.raises(hydrail.InputError, match="unpacks to more"):
        import_feed(feed(agency="x" * 5000), "out")


@settings(max_examples=25)
@given(st.floats(0, 1), st.integers(0, 255), st.booleans())
def test_a_damaged_zip_is_refused_or_read_right(tmp_path_factory, place, byte, is_cut):
    path = pack(tmp_path_factory.getbasetemp() / "damaged.zip", FEED)
    content = bytearray(path.read_bytes())
    index = int(place * (len(content) - 1))
    content[index] = byte
    path.write_bytes(content[:index] if is_cut else content)
    with contextlib.suppress(hydrail.InputError):
        assert [stop.name for stop in import_feed(path, "out").stops] == ["Aby", "Bly", "Cly"]


ODD = ["", "-1", "0", "nan", "inf", "1e400", "x", '"', "A", "S", "out", "99:99:99", "999:00:00", "0:00:00", "\0", "91"]


@settings(max_examples=40)
@given(st.lists(st.tuples(st.sampled_from(sorted(FEED)), st.integers(0, 9), st.integers(0, 5), st.sampled_from(ODD))))
def test_any_cells(tmp_path_factory, changes):
    files = {name: [line.split(",") for line in text.splitlines()] for name, text in FEED.items()}
    for name, row, column, cell in changes[:3]:
        cells = files[name][-1 - row % len(files[name])]
        cells[column % len(cells)] = cell
    folder = tmp_path_factory.getbasetemp()
    path = pack(folder / "cells.zip", {name: "\n".join(map(",".join, rows)) for name, rows in files.items()})
    assert hydrail.main(["import", str(path)]) in (0, 2)
    assert hydrail.main(["import", str(path), "--trip", "out", "--trip", "back", "--out", str(folder / "o")]) in (0, 2)


def test_the_listing_has_rail_trips_of_the_day(feed, capsys):
    assert hydrail.main(["import", str(feed())]) == 0
    listing = capsys.readouterr().out
    assert "  out  08:00:00 Aby to 08:08:00 Cly, 3 stops, block 7" in listing
    assert "bus" not in listing.replace(str(feed()), "")
    for date, count in (("2025-03-04", 2), ("2025-03-03", 1)):
        hydrail.main(["import", str(feed()), "--date", date, "--line", "r1"])
        assert f"(rail): {count} trip" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("picking", "trips"), [("--block 7", ["out", "back"]), ("--day-from out --date 2025-03-04", ["out", "back"])]
)
def test_a_day_is_picked(feed, tmp_path, picking, trips):
    assert hydrail.main(["import", str(feed()), *picking.split(), "--out", str(tmp_path / "day")]) == 0
    assert [stop.trip for stop in hydrail.load(tmp_path / "day" / "scenario.toml").stops if stop.trip] == trips


def test_an_import_runs_names_tight_legs_and_replaces_no_edit(feed, tmp_path, capsys):
    command = ["import", str(feed(stop_times=FEED["stop_times"].replace("08:03:00", "08:02:00")))]
    command += ["--trip", "out", "--out", str(tmp_path / "one")]
    assert hydrail.main(command) == 0
    assert "cannot be kept from Aby at 08:00:00 to Bly" in capsys.readouterr().out
    file = Path(tmp_path / "one" / "scenario.toml")
    assert hydrail.run(file).summary["completed"]
    file.write_text(edited := "train.mass_t = 100\n" + file.read_text())
    assert (hydrail.main(command), file.read_text()) == (2, edited)


def test_the_published_feed(shared):
    scenario = import_feed(shared / "data" / "gtfs" / "fgc.zip", "624ddae302746810|1f28c4e00b")
    assert (len(scenario.stops), scenario.stops[-1].arrive_s) == (17, 93 * 60)
    assert scenario.route.length_m == pytest.approx(88_900, rel=0.005)


def test_a_call_with_a_misspelt_trip_is_named(feed, notes):
    scenario = import_feed(feed(stop_times=FEED["stop_times"].replace("out,08:03", "uot,08:03")), "out")
    assert [stop.name for stop in scenario.stops] == ["Aby", "Cly"]
    assert "trips.txt has no trip_id 'uot'" in notes(scenario)


NORTH = {"A": (50, 4), "B": (50.03, 4), "C": (50.03, 4.05), "D": (50, 4.05)}
NORTH_LEGS_M = [0, 3336.9, 6919.4, 10_256.3]


def northern(calls="ABCD", shape=(), stated=("",) * 9, **places):
    """The files of one trip, with four minutes for each leg."""
    stops = [f"{name},{name}ton,{lat},{lon}" for name, (lat, lon) in (NORTH | places).items()]
    times = [f"out,8:{4 * number:02}:00,{name},{number},{stated[number]}" for number, name in enumerate(calls)]
    points = [f"S,{lat},{lon},{number}" for number, (lat, lon) in enumerate(shape)]
    return {
        "stops": "\n".join(["stop_id,stop_name,stop_lat,stop_lon", *stops]),
        "stop_times": "\n".join(["trip_id,departure_time,stop_id,stop_sequence,shape_dist_traveled", *times]),
        "shapes": "\n".join([FEED["shapes"].splitlines()[0], *points]),
    }


@pytest.mark.parametrize("place", [(0, 0), (4, 50), (51, 4)])
@pytest.mark.parametrize(("calls", "stop"), [("ABCD", "A"), ("ABCD", "C"), ("ABCD", "D"), ("ABC", "B")])
def test_a_stop_far_from_its_neighbours_is_named(feed, calls, stop, place):
    with pytest.raises(hydrail.InputError, match=rf"stops\.txt: stop '{stop}' \({stop}ton\).*stop_lat and stop_lon"):
        import_feed(feed(**northern(calls, **{stop: place})), "out")


def test_of_two_stops_the_one_without_a_fix_is_named(feed):
    with pytest.raises(hydrail.InputError, match=r"stops\.txt: stop 'B'"):
        import_feed(feed(**northern("AB", B=(0, 0))), "out")


def test_a_long_leg_with_time_for_it_is_no_mistake(feed):
    files = northern("ABC", C=(51, 4))
    files["stop_times"] = files["stop_times"].replace("8:08", "8:34")
    assert import_feed(feed(**files), "out").route.length_m == pytest.approx(111_240, abs=10)


@pytest.mark.parametrize(
    ("stated", "length_m", "note"),
    [
        ([0, 5.5, 11.5, 17], 17_000, "in km: 17 over 10.3 km of straight lines"),
        ([0, 2.9, 6, 8.9], 8.9 * 1609.344, "in miles"),
        ([0, 30, 60, 90], NORTH_LEGS_M[-1], "shape_dist_traveled in stop_times.txt was not used: 90 over"),
        ([0, 4, 3, 11], NORTH_LEGS_M[-1], "shape_dist_traveled in stop_times.txt was not used: it falls at Cton"),
        ([0, "", 7000, 11_000], 11_000, "in m"),
    ],
)
def test_stated_distances_are_used_or_noted(feed, notes, stated, length_m, note):
    scenario = import_feed(feed(**northern(stated=stated)), "out")
    assert scenario.route.length_m == pytest.approx(length_m, abs=1)
    assert note in notes(scenario)


@pytest.mark.parametrize("strays", [[(50.3, 4.02)], [(49.5, 4)], [(50.3, 4.02), (50.31, 4.02)]])
def test_stray_points_of_a_shape_are_left_out(feed, notes, strays):
    first, second, *others = NORTH.values()
    scenario = import_feed(feed(**northern(shape=[first, second, *strays, *others])), "out")
    assert positions(scenario) == pytest.approx(NORTH_LEGS_M, abs=1)
    assert f"shapes.txt that lie far off the line were left out: {len(strays)}," in notes(scenario)


def test_a_switchback_in_a_shape_is_kept(feed, notes):
    first, second, *others = NORTH.values()
    a_kilometre_east = (second[0], second[1] + 0.014)
    scenario = import_feed(feed(**northern(shape=[first, second, a_kilometre_east, second, *others])), "out")
    assert scenario.route.length_m == pytest.approx(NORTH_LEGS_M[-1] + 2000, abs=20)
    assert "left out" not in notes(scenario)


def test_a_shape_that_runs_to_a_stop_and_back_has_no_strays(feed, notes):
    scenario = import_feed(feed(**northern("ABCBA", [NORTH[name] for name in "ABCBA"])), "out")
    assert scenario.route.length_m == pytest.approx(2 * NORTH_LEGS_M[2], abs=1)
    assert "left out" not in notes(scenario)


FREQUENCIES = "trip_id,start_time,end_time,headway_secs\nout,16:00:00,18:00:00,600\n"
FREQUENCIES += "out,06:00:00,09:00:00,1800\nback,06:00:00,09:00:00,900"


def test_a_repeated_trip_leaves_at_its_first_start(feed, notes, capsys):
    path = feed(frequencies=FREQUENCIES)
    scenario = import_feed(path, "out")
    assert (scenario.timetable.origin, scenario.stops[-1].arrive_s) == ("06:00:00", 480)
    assert "frequencies.txt repeats trip out; its run at 06:00:00" in notes(scenario)
    assert hydrail.main(["import", str(path)]) == 0
    assert "06:00:00 Aby to 06:08:00 Cly, 3 stops, block 7, the first run in frequencies.txt" in capsys.readouterr().out


def test_a_day_takes_the_next_run_of_a_repeated_trip(feed):
    scenario = import_feed(feed(frequencies=FREQUENCIES), ["out", "back", "out"])
    assert [stop.depart_s for stop in scenario.stops if stop.trip] == [0, 900, 1800]


def test_a_bad_start_time_is_named(feed):
    with pytest.raises(hydrail.InputError, match=r"frequencies\.txt: trip 'out': start_time 'dawn' is not a time"):
        import_feed(feed(frequencies=FREQUENCIES.replace("16:00:00", "dawn")), "out")


@pytest.mark.parametrize(
    ("calls", "route", "right"),
    [
        ("ABCBA", "km,‰,Stop\n0,15,Aton\n3.4,,Bton\n7,,Cton", [0, 3400, 7000, 3400, 0]),
        ("ABCBA", "km,‰,Stop\n0,15,Cton\n3.6,,Bton\n7,,Aton\n30,,End", [7000, 3600, 0, 3600, 7000]),
        ("ABCBA", "km,‰,Stop\n0,15,Aton\n3.4,,Bton\n9,,End", [0, 3400, 6982.5, 3400, 0]),
        ("ABCA", "km,‰,Stop\n0,15,Aton\n3.4,,Bton\n7,,Cton", [0, 3400, 7000, 0]),
        ("ABA", "km,‰\n0,15\n3.4", [0, 3400, 0]),
        ("ABCBA", "lat,lon\n50,4\n50.03,4\n50.03,4.05", [0, 3336.9, 6919.4, 3336.9, 0]),
        ("ABA", "km,‰,Stop\n0,15,Aton\n3.4,-15,Bton\n6.8,,Aton", [0, 3400, 6800]),
        (
            "ABCDA",
            "km,‰,Stop\n0,15,Aton\n3.3,,Bton\n6.9,,Cton\n10.3,,Dton\n13.841,,End",
            [0, 3300, 6900, 10_300, 13_841],
        ),
    ],
)
def test_a_trip_that_comes_back_lies_on_the_route(feed, write, calls, route, right):
    scenario = import_feed(feed(**northern(calls)), "out", route=write(route))
    assert positions(scenario) == pytest.approx(right, abs=1)


@pytest.mark.parametrize(
    ("links", "message"),
    [("out,back,four", "transfer_type 'four' is not a number"), ("out,back,4\nout,on,5", "goes on as back, on; pick")],
)
def test_a_link_that_is_unclear_is_named(feed, capsys, tmp_path, links, message):
    files = {"trips": FEED["trips"] + "\nR,week,on,,", "transfers": f"from_trip_id,to_trip_id,transfer_type\n{links}"}
    files["stop_times"] = FEED["stop_times"] + "\non,08:21:00,08:21:00,C1,1\non,08:30:00,08:30:00,B,2"
    assert hydrail.main(["import", str(feed(**files)), "--block", "7", "--out", str(tmp_path / "o")]) == 2
    assert message in capsys.readouterr().err


def test_a_feed_runs_laps_of_a_ring(feed, write):
    route = write("km,‰,Stop\n0,15,Aton\n3.3,,Bton\n6.9,-15,Cton\n10.3,,Dton\n13.8,,Aton")
    scenario = import_feed(feed(**northern("ABCDABCDA")), "out", route=route)
    assert positions(scenario)[3:6] == [10_300, 13_800, 17_100]
    assert (scenario.route.length_m, any(stop.turn for stop in scenario.stops)) == (27_600, False)


def test_a_shape_whose_pieces_are_out_of_order_is_not_followed(feed, notes):
    scenario = import_feed(feed(**northern(shape=[NORTH[name] for name in "CDAB"])), "out")
    assert positions(scenario) == pytest.approx(NORTH_LEGS_M, abs=1)
    assert "does not pass its stops in order" in notes(scenario)
