"""Any file gives valid tables or an InputError, and saving the same data another way changes nothing."""

import contextlib
import csv
import io
import json
from decimal import Decimal
from itertools import accumulate
from xml.sax.saxutils import escape

import numpy as np
import openpyxl
import pytest
from by_path import read_curve, read_route, read_timetable, read_train
from hypothesis import given, settings
from hypothesis import strategies as st

from hydrail.scenarios.errors import InputError
from hydrail.scenarios.files.load import load
from hydrail.scenarios.readers.files import DataFile
from hydrail.scenarios.readers.formats.log import read_log
from hydrail.scenarios.spec.route import Route, Stop
from hydrail.scenarios.spec.train import FuelCell, Train

quick = settings(max_examples=100, derandomize=True, deadline=None, database=None)

STOPS = [{"name": "A", "position_m": 0.0}, {"name": "B", "position_m": 4000.0}]
TABLES = [
    "km,Gradient (%),Speed (mph),Stop,Radius (m),Tunnel,Departure\n0,1,50,A,0,,8:00\n2,-1,60,,900,x,\n4,,,B,,,8:10",
    "From (m),To (m),Height (m),Tunnel factor\n0,500,10,1\n500,900,12,2",
    "Position (m),Height (m)\n0,10\n500,\n900,12",
    "Station,km,Arrival,Departure,Min dwell\nA,7,,23:58,\nX,9,0:01,0:02,30\nB,11,0:05,,",
    "Power (kW),Efficiency (%)\n40,49\n200,59\n500,50",
    "Miles,Chains,Gradient (1 in N),Rise/Fall,TSR (mph),Curvature (1/m),Wire\n"
    "0,0,100,Rise,,0,yes\n1,40,80,Fall,20,0.002,no\n3,0,,,,,",
    "Start (km),Length (m),Grade (%),Station\n0,900,1,A\n1,3000,-1,B",
    "Trip,Station,Arrival,Departure,Refuel,Pass\n1,A,,8:00,,\n1,B,8:10,,yes,\n2,B,,8:30,,\n2,A,8:40,,,",
    "Station,km,T1,T2,T3\nA,0,8:00,8:40,9:00\nX,2,8:05,|,9:05\nB,4,8:10,8:30,9:10\nRefuel,,x,,",
    "Time,lat,lon,ele,Name\n" + "\n".join(f"8:00:{5 * n:02},50.{n:03},4.5,{n},{'A' * (n == 3)}" for n in range(9)),
    "t,Position (m),Speed (m/s),Power (kW),SoC,Height (m)\n"
    + "\n".join(f"{9 * n},{90 * n},10,5,0.5,1" for n in range(9)),
]
DOCUMENTS = [
    {
        "stops": {"unit": "m", "values": [0, 4000]},
        "speed limits": {"units": {"position": "m", "velocity": "km/h"}, "values": [[0, 80], [900, 60]]},
        "curvatures": {
            "units": {"position": "m", "radius at start": "m", "radius at end": "m"},
            "values": [[0, 500, -900], [200, "infinity", 700]],
        },
    },
    {"paths": [{"characteristic_sections": [[0, 80, 1], {"position": 500, "speed": 60}, [900, 80, 0]]}]},
    {
        "trains": [{"formation": ["L", "W"], "loading_factor": [1, 0.5]}],
        "vehicles": [
            {"id": "L", "vehicle_type": "traction unit", "length": 20, "mass": 80, "mass_traction": 60}
            | {"base_resistance": 2, "a_braking": -0.5, "tractive_effort": [[0, 9e4], {"speed": 50, "force": 40}]},
            {"id": "W", "vehicle_type": "freight", "length": 15, "mass": 20, "load_limit": 40, "speed_limit": 100},
        ],
    },
]
LOADING_KEYS = ["columns", "columns.x", "route.columns", "route.file", "timetable.file", "timetable.trains", "inputs"]
LOADING_KEYS += ["train.base", "train.motor.efficiency", "timetable.min_dwell_s", "controller.terms", "encoding"]
ODD_CELLS = ["", "-", "0", "-0", "1e400", "1e-320", "1e308", "nan", "1,500", "1 in 0", "1:", "9+999", "25:61", "0:00"]
ODD_CELLS += ['"', "\0", "\n", "km", "A", "٣", "²", "9" * 400, "2024-13-45 08:00", "13:00 pm", "5%", "#REF!", "yes"]

cells = st.sampled_from(ODD_CELLS) | st.text(max_size=5) | st.floats().map(str) | st.integers(-50, 5000).map(str)
values = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.sampled_from([*ODD_CELLS, 10**400, 0, 1e-320]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
    max_leaves=3,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


def read_every_way(path):
    """A validation error is not an InputError, so it fails the test."""
    with contextlib.suppress(InputError):
        line = read_route(path)
        Route(**line["route"])
        [Stop(**stop) for stop in line["stops"]]
    with contextlib.suppress(InputError):
        [Stop(**stop) for stop in read_timetable(path, STOPS)["stops"]]
    with contextlib.suppress(InputError):
        FuelCell(efficiency=read_curve(path, "fuel_cell.efficiency", 400.0))
    with contextlib.suppress(InputError):
        Train(**read_train(path))
    with contextlib.suppress(InputError):
        for log in read_log(path).stretches:
            assert (np.diff(log.time_s) > 0).all()
            assert (np.diff(log.position_m) >= 0).all()


def slots(value):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from slots(value[key])


@quick
@given(st.binary(max_size=40) | st.text("[]{}:,-&*!?|>'\"% \n01a", max_size=20).map(str.encode), st.booleans())
def test_any_bytes(folder, content, is_yaml):
    (path := folder / ("any.yaml" if is_yaml else "any.csv")).write_bytes(content)
    read_every_way(path)


@quick
@given(st.sampled_from(TABLES), st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9), cells), max_size=3))
def test_any_cells(folder, table, changes):
    rows = [line.split(",") for line in table.splitlines()]
    for row, column, cell in changes:
        rows[-row % len(rows) - 1][column % len(rows[0])] = cell
    (path := folder / "cells.csv").write_text("\n".join(map(";".join, rows)), encoding="utf-8")
    read_every_way(path)


@quick
@given(st.lists(st.tuples(st.integers(0, 8), st.integers(0, 3), cells), max_size=3))
def test_any_track_points(folder, changes):
    points = [[f"50.00{n}", "4.5", str(n), f"2024-03-01T08:00:{5 * n:02}Z"] for n in range(9)]
    for point, field, cell in changes:
        points[point][field] = escape(cell, {'"': "&quot;"})
    body = "".join('<trkpt lat="{}" lon="{}"><ele>{}</ele><time>{}</time></trkpt>'.format(*each) for each in points)
    waypoint = '<wpt lat="{}" lon="{}"><name>{}</name></wpt>'.format(*points[0])
    (path := folder / "track.gpx").write_text(f"<gpx>{waypoint}<trk><trkseg>{body}</trkseg></trk></gpx>", "utf-8")
    read_every_way(path)


@quick
@given(st.lists(st.sampled_from([*"[]{}.,=\"'#\n a1", '"""', "a" + ".a" * 40, "route", "file", "columns", "inputs"])))
def test_any_scenario_text(folder, pieces):
    (path := folder / "any.toml").write_text("route.length_m = 900\n" + "".join(pieces))
    with contextlib.suppress(InputError):
        assert load(path).route.length_m == 900


@quick
@given(st.sampled_from(LOADING_KEYS), values)
def test_any_value_of_a_key_that_loading_reads(key, value):
    with contextlib.suppress(InputError):
        assert load("starter", {key: value}).stops


@quick
@given(st.sampled_from(DOCUMENTS), st.lists(st.tuples(st.integers(0, 99), values), max_size=2))
def test_any_values(folder, document, changes):
    document = json.loads(json.dumps(document))
    for number, value in changes:
        places = list(slots(document))
        holder, key = places[number % len(places)]
        holder[key] = value
    (path := folder / "values.json").write_text(json.dumps(document))
    read_every_way(path)


@quick
@given(
    sections=st.lists(st.tuples(st.integers(500, 90_000), st.integers(-400, 400), st.integers(5, 200)), min_size=1),
    origin=st.integers(-10_000, 9_000_000),
    direction=st.sampled_from([1, -1]),
    position_unit=st.sampled_from([("m", 10), ("km", 10_000)]),
    gradient_unit=st.sampled_from([("‰", 10), ("%", 100)]),
    case=st.sampled_from([str.upper, str.lower, str.title]),
    dialect=st.sampled_from([",.", ";,", ";.", "\t.", "\t,", "xlsx"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    preamble=st.sampled_from([[], [["Südbahn, 2024"], []]]),
)
def test_any_saving(
    folder, sections, origin, direction, position_unit, gradient_unit, case, dialect, encoding, preamble
):
    """Positions and gradients are drawn in tenths."""
    tenths = list(accumulate((section[0] for section in sections), initial=0))
    data = [(at, slope, limit) for at, (_, slope, limit) in zip(tenths, [*sections, sections[0]], strict=True)]
    lines = ["position_m,gradient_permille,speed_limit_kmh", *(f"{at / 10},{g / 10},{v}" for at, g, v in data)]
    (plain := folder / "plain.csv").write_text("\n".join(lines))

    titles = [f"Position ({position_unit[0]})", f"Gradient [{gradient_unit[0]}]", "Speed limit km/h"]
    rows = [
        [Decimal(origin + direction * at) / position_unit[1], Decimal(g) / gradient_unit[1], v] for at, g, v in data
    ]
    if dialect == "xlsx":
        book = openpyxl.Workbook()
        for row in [*preamble, list(map(case, titles)), *rows]:
            book.active.append(row)
        book.save(path := folder / "saved.xlsx")
    else:
        texts = [[f"{cell:.4f}".replace(".", dialect[1]) for cell in row] for row in rows]
        csv.writer(text := io.StringIO(), delimiter=dialect[0]).writerows([*preamble, map(case, titles), *texts])
        (path := folder / "saved.csv").write_bytes(text.getvalue().encode(encoding))
    assert read_route(DataFile(path, encoding=encoding)) == read_route(plain)
