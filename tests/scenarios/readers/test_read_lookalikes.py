"""Tables that look like something else, and what a scenario is told to say of them."""

import pytest

import hydrail
from hydrail.scenarios.spec import inputs

GRADIENTS = "km,‰\n0,10\n3,-10\n6,"
HILL = ((0, 10), (3000, -10))


def test_unknown_headers_are_asked_about(load_route, filled_in):
    text = "PK début;PK fin;Déclivité (mm/m)\n0,0;3,0;10\n3,0;6,0;-10"
    with pytest.raises(hydrail.InputError, match=r"known meanings are: .*From \(m\), .*Gradient \(‰\)") as refusal:
        load_route(text)
    route = load_route(text, columns=filled_in(str(refusal.value), "From (km)", "To (km)", "Gradient")).route
    assert (route.length_m, route.gradients_permille) == (6000, HILL)
    with pytest.raises(hydrail.InputError, match=r"columns\.PK fin: the meaning is blank"):
        load_route(text, columns={"PK fin": ""})


def test_a_sheet_with_unknown_headers_shows_how_to_read_it(load_route, notes, filled_in):
    sheets = {"Neigungen": GRADIENTS, "Tempo": "km,Zulässig (km/h)\n0,60\n2,100"}
    skipping = load_route(sheets)
    assert inputs.skipped(skipping.inputs) == ["Tempo"]
    columns = filled_in(notes(skipping), "Speed limit")
    assert load_route(sheets, columns=columns).route.speed_limits_kmh == ((0, 60), (2000, 100))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("km,‰,Art\n0,10,Berg\n3,10,Tal\n6", "'Art': no gradient is negative"),
        ("km,‰,Up/Down\n0,10,Down\n3,5,Down\n6", "'Up/Down': 'down' may name the line's direction"),
        ("km,Height (m),Helling (%)\n0,0,1\n3,5,-1\n6,0", "'Helling \\(%\\)': .*may be the 'Gradient'"),
        ("km,‰,Stop,Laden (kW)\n0,0,A,500\n6,,B", "'Laden \\(kW\\)': .*may be the 'Charger'"),
    ],
)
def test_a_column_that_could_change_the_answer_is_not_skipped(load_route, text, message):
    with pytest.raises(hydrail.InputError, match=message):
        load_route(text)


def test_a_line_may_fall_all_the_way(load_route):
    assert load_route("km,‰,Rise/Fall\n0,10,down\n3,5,down\n6").route.gradients_permille == ((0, -10), (3000, -5))


def test_tables_side_by_side_keep_their_own_positions(load_route):
    route = load_route("Position (km),‰,,Chainage (km),Limit (km/h)\n0,10,,0,60\n3,-10,,2,100\n6,,,6,").route
    assert (route.gradients_permille, route.speed_limits_kmh) == (HILL, ((0, 60), (2000, 100)))


def test_a_curvature_in_metres_is_a_radius(load_route):
    assert load_route("km,‰,Curvature (m)\n0,0,0\n3,0,250\n6").route.curves == ((0, 0), (3000, 250))


def test_stations_may_be_listed_in_any_order(load_route):
    stops = load_route({"Line": GRADIENTS, "Stations": "Station,km\nAby,3\nBly,0\nCly,6"}).stops
    assert [(stop.name, stop.position_m) for stop in stops] == [("Bly", 0), ("Aby", 3000), ("Cly", 6000)]


def test_lengths_from_zero_are_not_joined_to_a_distant_chainage(load_route):
    sheets = {"A": "Length (m),‰\n6000,5", "B": "km,Limit (km/h)\n100,80\n106,", "C": "km,Stop\n100,Aby\n106,Bly"}
    with pytest.raises(hydrail.InputError, match="same chainage"):
        load_route(sheets)


@pytest.mark.parametrize(
    ("title", "words"),
    [("Tunnel", ("aire libre", "túnel")), ("Tunnel", ("ground level", "tunnel")), ("Wire", ("battery", "25 kV"))],
)
def test_an_unknown_word_beside_a_plain_yes_is_no(load_route, title, words):
    no, yes = words
    route = load_route(f"km,‰,{title}\n0,0,{no}\n2,0,{yes}\n4,0,{no}\n6").route
    assert [row[:2] for row in route.tunnels + route.wire] == [(2000, 4000)]


@pytest.mark.parametrize(
    ("name", "text", "wire"),
    [
        ("Electrification", "From (km),To (km),Supply\n0,3,25 kV\n3,6,none", ((0, 3000),)),
        ("Non-electrified", "From (km),To (km)\n0,3", ()),
    ],
)
def test_a_sheets_name_does_not_wire_what_it_says_is_not(load_route, name, text, wire):
    assert load_route({"Line": GRADIENTS, name: text}).route.wire == wire


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("km,Gefälle (‰)\n0,10\n6", "was taken as downhill"),
        ("Distance (m),‰\n900,5\n1200,10\n2000,-10", "if these are lengths"),
        ("km,‰,Stop\n0,0,Aby\n1,0,Aby\n6,,Bly", "stops at each row that names Aby"),
        ("km,‰,Stop\n0,0,Aby\n1,0,(none)\n2,0,N.A\n3,0,tbc\n6,,Bly", "no stop: (none), N.A, tbc"),
    ],
)
def test_a_doubt_gets_a_note(load_route, notes, text, note):
    assert note in notes(load_route(text))


@pytest.mark.parametrize(
    "content",
    [
        {"Braking force": "km/h,Force (kN)\n0,80\n60,60", "Traction": "km/h,Force (kN)\n0,100\n60,50"},
        ",Braking,Traction\nSpeed (km/h),Force (kN),Force (kN)\n0,80,100\n60,60,50",
        "Speed,Braking,Traction\nkm/h,kN,kN\n0,80,100\n60,60,50",
    ],
)
def test_braking_is_never_traction(write, content):
    scenario = hydrail.load("starter", {"train.motor.max_force_kn": write(content)})
    assert scenario.train.motor.max_force_kn == ((0, 100), (60, 50))


def test_braking_alone_is_no_traction(write):
    with pytest.raises(hydrail.InputError, match="no 'Force' column among 'Speed', 'Braking'"):
        hydrail.load("starter", {"train.motor.max_force_kn": write("Speed,Braking\nkm/h,kN\n0,80\n60,60")})


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Efficiencies are on the HHV\nPower (kW),Efficiency (%)\n0,\n40,44\n400,44", {}),
        ("Power (kW),Efficiency (%),Basis\n40,44,HHV\n400,44,HHV", {}),
        ("Power (kW),Rendement PCS (%)\n40,44\n400,44", {"Rendement PCS (%)": "Efficiency (%)"}),
    ],
)
def test_the_higher_heating_value_counts_wherever_it_is_named(write, text, columns):
    scenario = hydrail.load("starter", {"train.fuel_cell.efficiency": write(text), "columns": columns})
    assert scenario.train.fuel_cell.efficiency[0] == pytest.approx((0.1, 0.52), abs=1e-3)
