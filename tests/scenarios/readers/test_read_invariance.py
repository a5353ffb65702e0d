"""Shifting a day's clock, reversing a route or renaming its stations changes nothing that it should not."""

import datetime
from itertools import accumulate

import openpyxl
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import hydrail
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.readers.spelling import name_key

quick = settings(max_examples=15, phases=[Phase.generate])

NAMES = ["Aby", "Bly", "Cly", "Dly", "Ely"]
LAYOUTS = ["rows", "columns", "sheets", "feed"]
METRES_A_DEGREE = 111_319.49  # of longitude on the equator
EIGHT = datetime.datetime(2026, 5, 31, 8)

# A section's length in hundreds of metres, its gradient and its limit. A layover is in minutes.
sections = st.lists(st.tuples(st.integers(6, 30), st.integers(-20, 20), st.integers(60, 120)), min_size=2, max_size=4)
layovers = st.lists(st.integers(3, 120), min_size=1, max_size=3)
letters = st.text("ABCŁęßÖñ東駅 -.'", min_size=1, max_size=8).map(lambda text: f"X{text}x".replace("  ", " "))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("invariance")


def save(path, rows):
    path.write_text("\n".join(",".join(map(str, row)) for row in rows), encoding="utf-8")
    return str(path)


def driven(folder, line, waits, layout, *, start=EIGHT, spelling="%H:%M:%S", names=NAMES, is_reversed=False):
    """The journey of a shuttle that takes 4 minutes a leg and stands for one, from files that are written so."""
    places = list(accumulate((100 * length for length, _, _ in line), initial=0))
    names = names[: len(places)]
    if is_reversed:
        rows = zip(
            places[::-1], [(-slope, limit) for _, slope, limit in line[::-1]] + [("", "")], names[::-1], strict=True
        )
    else:
        rows = zip(places, [each[1:] for each in line] + [("", "")], names, strict=True)
    route = save(
        folder / "line.csv", [["Position (m)", "‰", "km/h", "Stop"], *([at, *on, stop] for at, on, stop in rows)]
    )

    trips = []
    for number, wait in enumerate([0, *waits]):
        start += datetime.timedelta(minutes=wait)
        calls = []
        for count, stop in enumerate(range(len(names))[:: -1 if number % 2 else 1]):
            minutes = (max(5 * count - 1, 0), min(5 * count, 5 * len(line) - 1))
            calls.append((stop, *((start + datetime.timedelta(minutes=each)).strftime(spelling) for each in minutes)))
        start += datetime.timedelta(minutes=5 * len(line) - 1)
        trips.append((f"T{number}", calls))

    if layout == "feed":
        scenario = hydrail.import_feed(feed_of(folder, trips, names, places), [name for name, _ in trips], route=route)
    else:
        timetable = table_of(folder, trips, names, layout)
        scenario = hydrail.load({"route": {"file": route}, "timetable": {"file": timetable}})
    resolved = resolve(scenario)
    journey = resolved.journey
    assert [call.name for call in journey.calls[: len(names)]] == names
    assert journey.calls[-1].position == places[-1] * len(trips)
    assert journey.calls[-1].arrive == 60 * (sum(waits) + len(trips) * (5 * len(line) - 1))
    calls = [call._replace(name="") for call in journey.calls]
    return calls, resolved.fastest.leg_times().round(3).tolist()


def feed_of(folder, trips, names, places):
    (feed := folder / "feed").mkdir(exist_ok=True)
    stops = ([number, name, 0, 30 + places[number] / METRES_A_DEGREE] for number, name in enumerate(names))
    times = ([trip, order, *call] for trip, calls in trips for order, call in enumerate(calls))
    save(feed / "routes.txt", [["route_id", "route_type"], ["R", 2]])
    save(feed / "trips.txt", [["route_id", "trip_id"], *(["R", trip] for trip, _ in trips)])
    save(feed / "stops.txt", [["stop_id", "stop_name", "stop_lat", "stop_lon"], *stops])
    save(feed / "stop_times.txt", [["trip_id", "stop_sequence", "stop_id", "arrival_time", "departure_time"], *times])
    return feed


def table_of(folder, trips, names, layout):
    def grid(own, stops):
        header = ["Station", *(f"{trip} {mark}" for trip, _ in own for mark in ("arr", "dep"))]
        times = [{stop: pair for stop, *pair in calls} for _, calls in own]
        return [header, *([names[stop], *(time for each in times for time in each[stop])] for stop in stops)]

    stops = range(len(names))
    if layout == "rows":
        rows = ([trip, names[stop], *times] for trip, calls in trips for stop, *times in calls)
        return save(folder / "day.csv", [["Trip", "Station", "Arrival", "Departure"], *rows])
    if layout == "columns":
        return save(folder / "day.csv", grid(trips, stops))
    book = openpyxl.Workbook()
    for title, rows in (("Up", grid(trips[1::2], stops[::-1])), ("Down", grid(trips[::2], stops))):
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(folder / "day.xlsx")
    return str(folder / "day.xlsx")


@pytest.mark.parametrize("layout", LAYOUTS)
@quick
@given(
    sections,
    layovers,
    st.integers(0, 86_399) | st.integers(50_000, 57_600),
    st.sampled_from(["", "%d.%m.%Y ", "%m/%d/%y "]),
)
def test_shifting_the_clock(folder, layout, line, waits, shift_s, date):
    start = EIGHT + datetime.timedelta(seconds=shift_s)
    spelling = ("" if layout == "feed" else date) + "%H:%M:%S"
    assert driven(folder, line, waits, layout, start=start, spelling=spelling) == driven(folder, line, waits, "rows")


@pytest.mark.parametrize("layout", ["rows", "feed"])
@quick
@given(sections, layovers)
def test_reversing_the_route(folder, layout, line, waits):
    assert driven(folder, line, waits, layout, is_reversed=True) == driven(folder, line, waits, layout)


@pytest.mark.parametrize("layout", ["columns", "feed"])
@quick
@given(sections, layovers, st.lists(letters, min_size=5, max_size=5, unique_by=name_key))
def test_renaming_the_stations(folder, layout, line, waits, names):
    assert driven(folder, line, waits, layout, names=names) == driven(folder, line, waits, layout)
