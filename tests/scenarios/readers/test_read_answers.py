"""Routes, timetables and feeds that are easy to misread, from tests/cases/reading, each with its right answer."""

import re
import shlex
import shutil
from pathlib import Path

import openpyxl
import pytest

import hydrail
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.spec import inputs

CASES = Path(__file__).parents[2] / "cases" / "reading"


@pytest.fixture
def imported(tmp_path):
    """The scenario that `hydrail import` writes for a case's feed."""

    def imported(feed, options):
        options = [str(CASES / feed / ".." / word) if word.endswith(".csv") else word for word in shlex.split(options)]
        assert hydrail.main(["import", str(CASES / feed), *options, "--out", str(tmp_path / "out")]) == 0
        return hydrail.load(tmp_path / "out" / "scenario.toml")

    return imported


def keys(scenario, *names):
    values = [tuple(getattr(stop, name) for name in names) for stop in scenario.stops]
    return values if len(names) > 1 else [value for (value,) in values]


def trips(scenario):
    return list(filter(None, keys(scenario, "trip")))


def test_a_routes_refuelling_holds_at_every_call():
    scenario = hydrail.load(CASES / "refuel-lost" / "s.toml")
    assert keys(scenario, "name", "refuel")[:3] == [("Ash", True), ("Cedar", None), ("Ash", True)]


def test_an_import_keeps_the_routes_charger(imported):
    scenario = imported("import-drops-charger/feed", "--block b --route line.csv")
    assert keys(scenario, "charger_kw") == [None, None, 500, None, None]


@pytest.mark.parametrize(
    ("name", "gradients"),
    [
        ("gradient-direction.csv", [(0, -1000 / 80), (2000, 1000 / 120)]),
        ("grade-beside-height.csv", [(0, 10), (500, -5), (1300, 0)]),
    ],
)
def test_gradients(name, gradients):
    rows = hydrail.load("starter", route=CASES / name).route.gradients_permille
    assert list(rows) == [pytest.approx(row) for row in gradients]


def test_an_approximate_time_is_derived(imported):
    scenario = imported("timepoint", "--trip t")
    assert keys(scenario, "arrive_s") == [None, None, 600]
    assert resolve(scenario).journey.calls[1].arrive == pytest.approx((600 - 30) / 2, abs=0.1)


@pytest.mark.parametrize(
    ("feed", "options", "right"),
    [
        ("linked-trips", "--block b", ["t1", "t3"]),
        ("linked-trips", "--day-from t1", ["t1", "t3"]),
        ("day-from-own-services/feed", "--day-from t1", ["t1", "t2"]),
        ("platform-names", "--day-from t1", ["t1", "t2", "t3"]),
    ],
)
def test_trips_chain_by_link_place_and_date(imported, feed, options, right):
    assert trips(imported(feed, options)) == right


def test_a_block_runs_empty_to_its_next_trip(imported):
    scenario = imported("block-empty-run", "--block b")
    assert trips(scenario) == ["t1", "Empty to Birch", "t2"]
    assert keys(scenario, "position_m") == pytest.approx([0, 8000, 12_000, 16_000], abs=1)
    assert keys(scenario, "arrive_s", "depart_s", "turn")[1:3] == [(600, 780, True), (1080, 1800, None)]


def test_a_stop_with_no_service_is_passed(imported):
    assert keys(imported("no-service-dwell", "--trip t"), "name") == ["Alder", "Cedar"]


@pytest.mark.parametrize(
    ("feed", "options", "length_m"),
    [
        ("terminus-spelt-otherwise/feed", "--trip t1 --route named.csv", 5400),
        ("terminus-spelt-otherwise/feed", "--trip t1 --route right.csv", 5400),
        ("loop-terminus", "--trip t", 9580),
        ("miles-winding", "--trip t --distance-unit miles", 8.2 * 1609.344),
        ("ring-two-calls", "--trip t", 8000),
    ],
)
def test_a_trips_length(imported, feed, options, length_m):
    assert keys(imported(feed, options), "position_m")[-1] == pytest.approx(length_m, abs=2)


def test_a_stop_that_the_route_does_not_name_is_named(write, notes):
    route = write("km,‰,Station\n0,0,Low\n9,,Summit")
    scenario = hydrail.import_feed(CASES / "terminus-spelt-otherwise" / "feed", "t1", route=route)
    assert "these were not, and are placed by the feed's distances: High" in notes(scenario)


def test_the_unit_of_stated_distances_is_asked_for():
    with pytest.raises(hydrail.InputError, match="may be km or miles; give --distance-unit"):
        hydrail.import_feed(CASES / "miles-winding", "t")


def test_a_ring_is_run_lap_after_lap():
    resolved = resolve(hydrail.load(CASES / "ring-laps" / "s.toml"))
    assert [(call.position, call.turn) for call in resolved.journey.calls] == [(2000 * n, False) for n in range(7)]
    assert resolved.scenario.route.gradients_permille == ((0, 10), (2000, -5), (6000, 10), (8000, -5))


def test_a_track_that_comes_back_calls_twice():
    scenario = hydrail.load("starter", route=CASES / "out-and-back.gpx")
    assert keys(scenario, "name") == ["Alder", "Birch", "Cedar", "Birch", "Alder"]
    assert keys(scenario, "position_m") == pytest.approx([0, 3000, 6000, 9000, 12_000], abs=20)


def test_a_change_of_the_clock_within_a_leg():
    scenario = hydrail.load(CASES / "timetable-utc-offset" / "s.toml")
    assert keys(scenario, "arrive_s", "depart_s") == [(None, 0), (150, 180), (360, None)]
    assert scenario.timetable.origin == "01:56:00"


def test_the_encoding_is_the_scenarios():
    with pytest.raises(hydrail.InputError, match=r"not text in UTF-8; .*encoding = "):
        hydrail.load("starter", route=CASES / "windows-1250.csv")
    scenario = hydrail.load("starter", {"encoding": "cp1250"}, route=CASES / "windows-1250.csv")
    assert keys(scenario, "name") == ["Łęczyca", "Świdnica"]


def test_no_meaning_is_offered_for_an_unknown_header():
    with pytest.raises(hydrail.InputError) as refusal:
        hydrail.load("starter", route=CASES / "unknown-limit-headers.csv")
    assert str(refusal.value).endswith('columns = { "limit_start" = "", "limit_end" = "", "limit_speed" = "" }')


@pytest.mark.parametrize(("feed", "options"), [("long-name-only", ["--line", "Valley Line"]), ("spaced-id", [])])
def test_the_command_that_a_listing_prints_works(feed, options, capsys, tmp_path):
    assert hydrail.main(["import", str(CASES / feed), *options]) == 0
    command = shlex.split(capsys.readouterr().out.partition("Next: hydrail ")[2])
    assert hydrail.main([*command[:-1], str(tmp_path / "out")]) == 0


def test_a_stations_name_sets_every_call():
    scenario = hydrail.load(CASES / "set-first-call-only" / "s.toml", {"stops.Cedar.charger_kw": 500})
    assert keys(scenario, "charger_kw") == [None, 500, None, 500, None]


@pytest.mark.parametrize(
    ("trip", "held", "note"),
    [({}, [1, 3], "on trip 'up', 'down'; its key trip picks one"), ({"trip": "down"}, [3], "on trip 'down'")],
)
def test_a_trip_picks_one_call(trip, held, note):
    dwell = {"kind": "dwell", "stop": "Loop", "extra_s": 60} | trip
    resolved = resolve(hydrail.load(CASES / "station-called-twice.toml", {"disturbances": [dwell]}))
    assert resolved.scenario.stop_numbers(resolved.scenario.disturbances[0]) == held
    assert f"disturbances.0 (dwell) holds the train at Loop {note}" in resolved.notes()


def test_a_dwell_between_two_given_times_is_an_error():
    with pytest.raises(hydrail.InputError, match=r"stops\.1: 'Loop' has dwell_s = 300, which would have no effect"):
        hydrail.check(hydrail.load(CASES / "station-called-twice.toml", {"stops.1.dwell_s": 300}))


def test_a_signal_on_a_trip_stands_at_the_routes_position():
    changes = {"disturbances.signal.trip": "down", "controller.kind": "rule"}
    trace = hydrail.run(hydrail.load(CASES / "signal-on-down-trip.toml", changes))["trace"]
    waiting = trace[trace["time_s"].between(350, 360)]
    assert waiting["speed_kmh"].max() == 0
    assert 5000 - waiting["position_m"].mean() == pytest.approx(1300, abs=15)


def test_a_signal_with_no_trip_says_where_it_is_on_the_route():
    notes = resolve(hydrail.load(CASES / "signal-on-down-trip.toml")).notes()
    assert "disturbances.0 (signal) is at 1300 m of the journey, which is 3700 m of the route on trip 'down'" in notes


@pytest.mark.parametrize(("separator", "thousands"), [(",", '"{},{}"'), (";", "{}.{}"), (";", "{}\xa0{},0")])
def test_a_feeds_distances_with_thousands_are_read_or_refused(tmp_path, separator, thousands):
    feed = shutil.copytree(CASES / "loop-terminus", tmp_path / "feed", copy_function=shutil.copyfile)
    text = (feed / "stop_times.txt").read_text(encoding="utf-8").replace(",", separator)
    text = re.sub(r"(?m)\b(\d)(\d{3})$", lambda match: thousands.format(*match.groups()), text)
    (feed / "stop_times.txt").write_text(text, encoding="utf-8")
    if thousands.endswith(",0"):
        assert keys(hydrail.import_feed(feed, "t"), "position_m")[-1] == pytest.approx(9580, abs=2)
    else:
        with pytest.raises(hydrail.InputError, match=r"shape_dist_traveled '3.000' could be 3 or 3000"):
            hydrail.import_feed(feed, "t")


def test_a_trips_number_may_be_saved_with_a_decimal(write):
    day = write("Trip,Station,km,Time\n7.0,A,0,08:00\n7.0,B,3,08:05\n8.0,B,3,08:10\n8.0,A,0,08:15")
    assert trips(hydrail.load({"timetable": {"file": day, "trains": ["8"]}})) == ["8"]


@pytest.mark.parametrize("verb", ["check", "run", "plan", "compare", "study", "tune", "replay --log log.csv"])
def test_every_verb_prints_what_it_read_and_skipped(write, capsys, verb):
    route = write("km,‰,Owner\n0,5,A\n2,,B")
    no_folder = [] if verb == "check" else ["--out", route]  # so that it stops before the work
    hydrail.main([*verb.split(), "starter", "--route", route, *no_folder])
    assert capsys.readouterr().out.splitlines()[:2] == [
        "table.csv: read 'km' as position in km, '‰' as gradient in ‰",
        "table.csv: skipped 'Owner'",
    ]


def test_a_workbook_with_route_and_times_skips_no_sheet_and_names_match_without_their_strokes(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Cover"
    sheets = {
        "Route": [["km", "Speed limit (km/h)", "Station"], [0, 80, "Łęczyca"], [2, None, "Næstved Ø"]],
        "Down": [["Station", "Arrival", "Departure"], ["Leczyca", None, "06:00"], ["NAESTVED O", "06:03"]],
        "Staff": [["Driver", "Depot"], ["first", "north"]],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path := tmp_path / "line.xlsx")
    scenario = hydrail.load({"route": {"file": path}, "timetable": {"file": path}})
    assert (scenario.stops[1].position_m, scenario.stops[1].arrive_s) == (2000, 180)
    assert set(inputs.skipped(scenario.inputs)) - {"Cover"} == {"Staff"}
    assert "skipped the sheet 'Down'" not in "".join(inputs.listing(scenario.inputs))
