"""What only a workbook has: sheets, formats, merges, formulas and compression."""

import datetime
import zipfile

import openpyxl
import pytest
from by_path import read_route, read_timetable

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.readers.tabular import sheet

ROUTE = [["Position (km)", "Gradient (%)", "Stop"], [0, 1.25, "A"], [4, None, "B"]]
TIMETABLE = [["Stop", "km", "Arrival", "Departure"], ["A", 0, None, "8:15"], ["B", 4, "8:20"]]


@pytest.fixture
def save(tmp_path):
    def save(sheets, formats=(), merges=()):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            page = book.create_sheet(name)
            for row in rows:
                page.append(row)
        for cell, number_format in formats:
            page[cell].number_format = number_format
        for area in merges:
            page.merge_cells(area)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def test_each_reader_finds_its_own_sheet(save):
    path = save({"Notes": [["Read me"]], "Times": TIMETABLE, "Line": ROUTE})
    line = read_route(path)
    assert line["route"]["gradients_permille"] == [[0, 12.5]]
    assert read_timetable(path, line["stops"])["stops"][1] == {"name": "B", "position_m": 4000, "arrive_s": 300}


def test_of_two_routes_one_must_be_named(save):
    with pytest.raises(InputError, match=r"'Up', 'Down'.*name the one to read 'route'"):
        read_route(save({"Up": ROUTE, "Down": ROUTE}))
    assert read_route(save({"Old": [*ROUTE[:2], [9]], "Route": ROUTE}))["route"]["length_m"] == 4000


@pytest.mark.parametrize(("value", "number_format"), [(0.0125, "0.00%"), (1.25, '0.00"%"'), (1.25, r"0.00\%")])
def test_a_percentage_is_read_as_it_is_shown(save, value, number_format):
    path = save({"S": [ROUTE[0], [0, value], [4]]}, formats=[("B2", number_format)])
    assert read_route(path)["route"]["gradients_permille"] == [[0, 12.5]]


def test_merged_titles_and_times(save):
    rows = [["Line 7"], ["Station", "km", "Time"], [None, None, "Arrival", "Departure"]]
    rows += [["A", 0, None, "8:15"], ["B", 2, "8:18"], ["C", 4, "8:21"]]
    stops = read_timetable(save({"S": rows}, merges=["A1:D1", "A2:A3", "B2:B3", "C2:D2", "C5:D5"]), [])["stops"]
    assert stops[1] == {"name": "B", "position_m": 2000, "arrive_s": 180, "depart_s": 180}


@pytest.mark.parametrize(
    ("departure", "arrival"),
    [
        (datetime.time(23, 58), datetime.time(0, 3, 30)),
        (datetime.time(23, 58), datetime.datetime(1900, 1, 1, 0, 3, 30)),
        (datetime.timedelta(hours=23, minutes=58), datetime.timedelta(hours=24, seconds=210)),
        (datetime.datetime(2024, 2, 29, 23, 58), datetime.datetime(2024, 3, 1, 0, 3, 30)),
    ],
)
def test_time_cells_past_midnight(save, departure, arrival):
    path = save({"S": [TIMETABLE[0], ["A", 0, None, departure], ["B", 4, arrival]]})
    assert read_timetable(path, [])["stops"][1]["arrive_s"] == 330


def test_a_formula_without_a_result_is_not_a_blank(save):
    with pytest.raises(InputError, match=r"sheet 'S': row 3, column 'Gradient \(%\)': the formula"):
        read_route(save({"S": [*ROUTE[:2], [2, "=B2*2"], [4]]}))


def test_a_workbook_that_unpacks_too_far_is_refused(save, monkeypatch):
    monkeypatch.setattr(sheet, "UNPACKED_BYTES", 100_000)
    with zipfile.ZipFile(path := save({"S": ROUTE}), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(100_000))
    with pytest.raises(InputError, match="unpacks"):
        read_route(path)


def test_a_truncated_workbook_is_refused(save):
    path = save({"S": ROUTE})
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="not a readable xlsx"):
        read_route(path)
