"""Routes from delimited text."""

import pytest
from by_path import read_route

from hydrail.scenarios import limits
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.spec.route import Route

HEADER = "position_m,gradient_permille,speed_limit_kmh,stop\n"
LINE = {
    "route": {
        "length_m": 4000,
        "gradients_permille": [[0, 0], [1500, 12.5]],
        "speed_limits_kmh": [[0, 72], [1500, 108]],
    },
    "stops": [{"name": "A", "position_m": 0}, {"name": "B", "position_m": 4000}],
}
SPELLINGS = {
    "plain": HEADER + "0,0,72,A\n1500,12.5,108,\n4000,,,B",
    "repeats": HEADER + "0,0,72,A\n700,,,\n1500,12.5,108,\n2000,12.5,,\n4000,0,0,B",
    "same position twice": HEADER + "0,0,72,A\n1500,12.5,,\n1500,,108,\n4000,,,B",
    "other units": "Chainage [km];SLOPE (%);Line speed in m/s;Station\n0;0;20;A\n1,500;1,25;30;\n4;;;B",
    "counts down": "km,‰,km/h,Stop\n20.1,0,72,A\n18.6,12.5,108,\n16.1,,,B",
    "km plus m": "Chainage,Gradient,Speed limit,Stop\n12+000,level,72 km/h,A\n13+500,1 in 80,108 km/h,\n16+000,,,B",
    "one in n": "Position (m),Gradient (1 in N),Speed (kph),Stop\n0,0,72,A\n1500,80,108,\n4000,,,B",
    "heights": "Position (m),Height,Speed (kph),Stop\n0,100,72,A\n1500,100,108,\n2000,,,\n4000,131.25,,B",
    "thousands commas": HEADER + '0,0,72,A\n"1,500",12.5,108,\n"4,000",,,B',
    "thousands points": HEADER.replace(",", ";") + "0;0;72;A\n1.500;12,5;108;\n4.000;;;B",
    "thousands spaces": HEADER + "0,0,72,A\n1\u202f500,12.5,108,\n4'000,,,B",
    "units row": "Position\tGradient\tSpeed\tStop\n(m)\t%\tkm/h\t\n0\t0\t72\tA\n1500\t1.25\t108\n4000\t\t\tB",
    "group row": ",Track,,Stop\nPosition (m),Gradient (%),Speed (km/h),\n0,0,72,A\n1500,1.25,108,\n4000,,,B",
    "sep line": "sep=|\n" + (HEADER + "0,0,72,A\n1500,12.5,108,\n4000,,,B").replace(",", "|"),
    "clutter": f'"Blue" line, 2024\n\n{HEADER}0,0,72,"A" \n# a, b\n,,,\n{HEADER}1500,12.5,108\n4000,,,B,\nSource: me',
    "extra columns": "No," + HEADER[:-1] + ",Comment\n1,0,0,72,A,x\n2,1500,12.5,108,,\n3,4000,,,B,\n,,,,,the end",
    "comments first": "Remark," + HEADER + ",0,0,72,A\nNote: steep,1500,12.5,108,\n,4000,,,B\nTotal,5500",
    "both units": "km,Gradient (%),Gradient (‰),km/h,Stop\n0,0,0,72,A\n1.5,1.3,12.5,108,\n4,,,,B",
    "sections": "From (m),To (m),Gradient (‰),km/h,Stop\n0,1500,0,72,A\n1500,4000,12.5,108,",
    "flags": "km,‰,km/h,Station,Stop\n0,0,72,A,yes\n1.5,12.5,108,Passed,no\n4,,,B,x",
    "spaces": "km  ‰  km/h  Stop\n0  0  72  A\n1.5  12.5  108  -\n4  0  0  B",
}
MISTAKES = [
    (HEADER + '0,0,72\n"1,500",5,108\n4000', r"row 3, column 'position_m': '1,500' could be 1.5 or 1500"),
    ("km;‰;km/h\n0;0;72\n1.500;5;108\n4", r"row 3, column 'km': .* could be"),
    (HEADER + "0,0,72,A\n1500,12,5,108,\n4000,,,B", "row 3: 5 cells under 4 titles"),
    (HEADER + "0,1250,72\n4000", "row 2, column 'gradient_permille': .*per mille"),
    (HEADER + "0,0,72\n14.2", "row 3, column 'position_m': .*not km"),
    ("km,‰\n0,0\n14000", "row 3, .*labelled as km"),
    (HEADER + "0,0,72\n900,0,72\n800,0,72\n4000", "row 4, .*out of order"),
    (HEADER + "0,0,72\n900,0,72\n900,0,80\n4000", "row 4, .*another value"),
    (HEADER + "0,nan,72\n4000", "row 2, .*not a number"),
    (HEADER + "0,1e999,72\n4000", "row 2, .*finite"),
    (HEADER + "0,5-,72\n4000", "row 2, .*not a number"),
    (HEADER + "0,,72\n100,5\n4000", "row 2, .*no value for the start"),
    (HEADER + "0,0,72\n,5\n4000", "row 3, .*position is missing"),
    (HEADER + "0,0,72,#N/A\n4000", "row 2, .*spreadsheet error"),
    (HEADER + '0,0,72,A\n900,0,72,"B\n4000,,,C', "row 3: a quotation mark"),
    (HEADER + "0,0,72,A\n5,,,B\n4000", "row 3, column 'stop'"),
    (HEADER + "km,,\n0,0,72\n4000", "row 2, .*contradicts"),
    (HEADER + "0,0,72", "a start and an end"),
    (HEADER, "nothing below the header"),
    ("", "empty"),
    ("0,0,72\n4000,0,72", "names the columns"),
    ("Gradient (%),Speed (mph)\n1,50", "row 1: no 'Position' column"),
    ("Position (km),Ruling gradient (%),Top speed (mph)\n0,1,50\n4", "no 'Gradient' column among .*'Ruling"),
    ("km,Gradient\n0,1.2\n4", "row 2, column 'Gradient': 1.2 has no unit"),
    ("km,Gradient (deg)\n0,1.2\n4", "'deg' is not a known unit"),
    ("km,Helling,km/h\n0,5,80\n4", "column 'Helling': it is unknown"),
    ("km,‰,km/h,Raddius (m)\n0,0,80,500\n4", "did you mean 'Radius'"),
    ("km,‰,km/h,Radius (m)\n0,0,80,0.5\n4", "row 2, .*km"),
    ("km,Speed (km/h),Speed (km/h)\n0,80,60\n4", "differs from"),
    ("km,Speed (km/h),Speed (mph)\n0,80,80\n4", "row 2, .*says otherwise"),
    ("Position (m),Height (m)\n0,0\n100,50", "row 3, .*too steep"),
    ("km,Height (m)\n0,0\n1,5\n2", "row 4, .*both ends"),
    ("km ‰ km/h\n0 0 80\n1 60\n4 0 0", "row 3: .*not spaces"),
]


@pytest.fixture
def read(tmp_path):
    def read(text):
        (path := tmp_path / "line.csv").write_text(text, encoding="utf-8")
        result = read_route(path)
        Route(**result["route"])
        return result

    return read


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_same_line(read, name):
    result = read(SPELLINGS[name])
    if name == "sections":  # the end has no row to be named in
        assert result["stops"][-1]["name"] == "End"
        result["stops"][-1]["name"] = "B"
    assert result == LINE


@pytest.mark.parametrize(("text", "message"), MISTAKES, ids=[message for _, message in MISTAKES])
def test_a_mistake_is_named_where_it_stands(read, text, message):
    with pytest.raises(InputError, match=rf"line\.csv: .*{message}"):
        read(text)


def test_imperial_units(read):
    route = read("Mileage,Gradient,Speed limit (mph)\n10m 00ch,-1 in 200,50\n11m 40ch")["route"]
    assert route == {"length_m": 2414.016, "gradients_permille": [[0, -5]], "speed_limits_kmh": [[0, 80.4672]]}


def test_radii_lose_their_sign_and_repeat(read):
    assert read("km,‰,Radius\n0,0,\n1,,-600\n2,,\n3,,straight\n4")["route"]["curves"] == [
        [0, 0],
        [1000, 600],
        [3000, 0],
    ]


@pytest.mark.parametrize(
    ("title", "cells", "factor"),
    [("Tunnel", ",x,x,", 2), ("Tunnel", "no,yes,,no", 2), ("Tunnel factor", ",1.5,,1", 1.5)],
)
def test_tunnels(read, title, cells, factor):
    rows = "".join(f"{km},0,{cell}\n" for km, cell in enumerate(cells.split(",")))
    assert read(f"km,‰,{title}\n{rows}4")["route"]["tunnels"] == [[1000, 3000, factor]]


def test_a_single_named_stop_lies_between_the_ends(read):
    stops = read(HEADER + "0,0,72\n1500,,,Mill\n4000")["stops"]
    assert [tuple(stop.values()) for stop in stops] == [("Start", 0), ("Mill", 1500), ("End", 4000)]


def test_no_named_stop_gives_none(read):
    assert read(HEADER + "0,0,72\n4000")["stops"] == []


def test_stops_may_have_times(read):
    assert read("km,‰,Stop,Arrival,Departure\n0,0,A,,8:15\n4,,B,8:20\n4.2")["stops"] == [
        {"name": "A", "position_m": 0, "depart_s": 0},
        {"name": "B", "position_m": 4000, "arrive_s": 300},
    ]


def test_too_many_rows_and_stops_are_refused(read, monkeypatch):
    text = HEADER + "".join(f"{100 * row},0,72,S{row}\n" for row in range(limits.STOPS + 1))
    with pytest.raises(InputError, match="stops allowed"):
        read(text)
    monkeypatch.setattr(limits, "ROWS", 50)
    with pytest.raises(InputError, match="more than the 50 rows"):
        read(text)
