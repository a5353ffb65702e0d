"""The ways in which a route is laid out: its columns, its sections, and its sheets or files."""

import tomllib
import zipfile

import pytest

import hydrail
from hydrail.scenarios.files.save import to_toml
from hydrail.scenarios.spec import inputs

HILL = ((0, 10), (3000, -10))


@pytest.mark.parametrize(
    "text",
    [
        "km,Gradient (1 in N),Rise/Fall\n0,100,Rise\n3,100,Fall\n6",
        "km,Gradient (%),Direction\n0,1,up\n3,1,down\n6",
        "km,Gradient (‰),Sinn\n0,10,R\n3,,F\n6",
        "km,Gradient (‰),Sign\n0,10,+\n3,10,-\n6",
        "km,Gradient\n0,1 in 100 R\n3,1:100 falling\n6",
        "km,Gradient (‰),Up/Down\n0,10,Down\n3,-10,Down\n6",
        "Start chainage (km),End chainage (km),‰\n0,3,10\n3,6,-10",
        "km from,km to,‰\n42,39,10\n39,36,-10",
        "from_km,to_km,gradient_permille\n0,3,10\n3,6,-10",
        "von km;bis km;Neigung (‰)\n0,0;3,0;10\n3,0;6,0;-10",
        "Section start (m),Section end (m),Length (m),‰\n0,3000,3000,10\n3000,6000,3000,-10",
        "Chainage (m),End chainage (m),‰\n0,3000,10\n3000,6000,-10",
        "Start (km),Length (m),‰\n10,3000,10\n13,3000,-10",
        "Position (km),Length (km),‰\n0,3,10\n3,3,-10",
        "Position (km),Length (m),‰\n0,120,10\n3,90,-10\n6,120,",
        "From,To,Segment length (km),‰\nAby,Bly,3,10\nBly,Cly,3,-10",
        "To (km),‰\n3,10\n6,-10",
        "km,m,‰\n7,500,10\n10,500,-10\n13,500,",
        "# km and gradient of the line\nkm,‰\n0,10\n3,-10\n6",
        "km,Gradient (‰),Type\n0,10,Climb\n3,10,Drop\n6",
        "km,Gradient (‰),Slope direction\n0,10,↑\n3,10,↓\n6",
        "km,Gradient\n0,R 1:100\n3,F 1:100\n6",
        "km,Rise (‰),Fall (‰)\n0,10,\n3,,10\n6",
        "km;Steigung (%);Gefälle (%)\n0;1;0\n3;0;1\n6",
        "km,Height (m),Rise (m),Fall (m),km/h\n0,100,,,80\n3,130,30,\n6,100,,30",
        "From,To,Distance (km),‰\nAby,Bly,3,10\nBly,Cly,3,-10",
        "km,hm,‰\n7,5,10\n10,5,-10\n13,5,",
        "Station list, distance\nkm,‰,Station\n0,10,\n3,-10,\n6",
    ],
)
def test_every_layout_gives_the_same_hill(load_route, text):
    route = load_route(text).route
    assert (route.length_m, route.gradients_permille) == (6000, HILL)


@pytest.mark.parametrize(
    "text",
    [
        "Miles,Chains,‰\n0,0,0\n1,40,",
        "Mileage (mi),ch,‰\n10,0,0\n11,40,",
        "Miles,Yards,‰\n0,0,0\n1,880,",
        "Milepost,Chains,‰\n0,0,0\n1,40,",
        "From miles,From chains,To miles,To chains,‰\n0,0,1,40,0",
        "Chains,‰\n0,0\n120,",
        "M,Ch,‰\n0,0,0\n1,40,",
        "Chs,‰,Miles\n0,0,0\n40,,1",
        "Miles,Chains,‰\n0,0,0\n1,0,0\n,40,",
        "Mileage (m.ch),‰\n0.00,0\n1.40,",
        "Mileage,‰\n0m 00ch,0\n1m 880y,",
    ],
)
def test_a_mile_and_a_half(load_route, text):
    assert load_route(text).route.length_m == pytest.approx(1.5 * 1609.344)


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("TSR (km/h)", ",30,"),
        ("Temporary speed restriction (km/h)", "-,30,-"),
        ("Restriction (km/h)", "none,30,120"),
        ("PSR km/h", "0,30,0"),
        ("Speed restrictions (km/h)", ",30,"),
    ],
)
def test_a_restriction_lowers_the_limit_only_where_it_is(load_route, title, cells):
    rows = "".join(f"{km},0,100,{cell}\n" for km, cell in enumerate(cells.split(",")))
    limits = load_route(f"km,‰,Line speed (km/h),{title}\n{rows}3").route.speed_limits_kmh
    assert limits == ((0, 100), (1000, 30), (2000, 100))


@pytest.mark.parametrize(
    ("title", "cell"), [("Curvature (1/km)", "-4"), ("curvature_per_m", "0.004"), ("Curve (deg)", "6.98982")]
)
def test_curvature_is_one_over_radius(load_route, title, cell):
    assert load_route(f"km,‰,{title}\n0,0,0\n3,,{cell}\n6").route.curves[1] == pytest.approx((3000, 250), rel=1e-5)


@pytest.mark.parametrize(
    "cells",
    ["open,tunnel,open", "Open air,Box Tunnel,surface", "FALSE,TRUE,FALSE", "n/a,T,none", ",start,end", "0.0,1.0,0.0"],
)
def test_words_for_a_tunnel_and_for_none(load_route, cells):
    rows = "".join(f"{km},0,{cell}\n" for km, cell in enumerate(cells.split(",")))
    assert load_route(f"km,‰,Tunnel\n{rows}3").route.tunnels == ((1000, 2000, 2),)


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("Wire", ",x,x,"),
        ("Electrification", "none,25 kV AC,,not electrified"),
        ("Overhead line", "N,Y,Y,N"),
        ("Catenary (kV)", "0,15,15,0"),
    ],
)
def test_a_wire(load_route, title, cells):
    rows = "".join(f"{km},0,{cell}\n" for km, cell in enumerate(cells.split(",")))
    assert load_route(f"km,‰,{title}\n{rows}4").route.wire == ((1000, 3000),)


def test_an_unclear_mark_gets_a_note(load_route, notes):
    assert "taken to mean yes: 'planned'" in notes(load_route("km,‰,Wire\n0,0,planned\n4"))


@pytest.mark.parametrize("blank", ["N/A", "none", "NULL", "NaN", "0", "0.0", "?", "---", "no"])
def test_a_placeholder_is_no_stop(load_route, blank):
    stops = load_route(f"km,‰,Station\n0,0,A\n1,,{blank}\n4,,B").stops
    assert [stop.name for stop in stops] == ["A", "B"]


def test_stations_may_be_numbered_from_zero(load_route):
    assert [stop.name for stop in load_route("km,‰,Station\n0,0,0\n1,,1\n4,,2").stops] == ["0", "1", "2"]


SHEETS = {
    "Read me": "Surveyed in spring",
    "Stations": "Name,km,Platform length (m)\nCly,48,90\nBly,45,120\nAby,42,90",
    "Gradients": "From (km),To (km),Gradient (‰)\n42,45,10\n45,48,-10",
    "Speeds": "km,Speed limit (km/h)\n42,60\n43,100",
    "Restrictions": "From (km),To (km),Speed limit (km/h)\n47,47.5,40\n44,44.2,30",
    "Curves": "Start (km),Length (m),Radius (m)\n43,500,600",
    "Tunnels": "From (km),To (km),Name\n46,46.4,Box",
    "Electrification": "From (km),To (km)\n44,42",
    "Bridges": "From (km),To (km),Name\n43,43.1,Iron",
}


@pytest.mark.parametrize("as_files", [False, True])
def test_a_route_of_several_tables(write, as_files):
    if as_files:
        files = [write(text, f"{name}.csv") for name, text in SHEETS.items() if name not in ("Read me", "Bridges")]
    scenario = hydrail.load("starter", route=files if as_files else write(SHEETS))
    assert scenario.route.model_dump(exclude_none=True) == {
        "length_m": 6000,
        "gradients_permille": HILL,
        "speed_limits_kmh": ((0, 60), (1000, 100), (2000, 30), (2200, 100), (5000, 40), (5500, 100)),
        "curves": ((0, 0), (1000, 600), (1500, 0)),
        "tunnels": ((4000, 4400, 2),),
        "wire": ((0, 2000),),
    }
    assert [(stop.name, stop.position_m) for stop in scenario.stops] == [("Aby", 0), ("Bly", 3000), ("Cly", 6000)]
    skipped = {"Platform length (m)", "Name"} | (set() if as_files else {"Read me", "Bridges"})
    assert set(inputs.skipped(scenario.inputs)) == skipped


def test_a_table_adds_to_a_document(write):
    path = write("path: {characteristic_sections: [[0, 80, 10], [3000, 80, -10], [6000, 80, 0]]}", "path.yaml")
    scenario = hydrail.load({"route": {"file": [path, write("km,Station\n0,A\n2,B\n6,C")]}})
    assert scenario.route.gradients_permille == HILL
    assert [stop.position_m for stop in scenario.stops] == [0, 2000, 6000]


def test_a_line_in_two_sheets_is_joined(load_route):
    scenario = load_route({"West": "km,‰,Station\n0,10,A\n3,10,B", "East": "km,‰,Station\n3,-10,B\n6,0,C"})
    assert scenario.route.gradients_permille == HILL
    assert [stop.name for stop in scenario.stops] == ["A", "B", "C"]


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"G": "km,‰\n42,0\n48", "S": "km,Station\n0,A\n6,B"}, "sheet 'S'.*same chainage"),
        ({"G": "km,‰\n0,0\n6", "S": "Position (m),Station\n0,A\n6,B"}, "sheet 'S'.*unit of their positions"),
        ({"G": "From (km),To (km),‰\n0,4,1\n3,6,2"}, "row 2, .*before this one ends"),
    ],
)
def test_tables_that_disagree_are_refused(load_route, sheets, message):
    with pytest.raises(hydrail.InputError, match=message):
        load_route(sheets)


def test_a_workbooks_day_is_not_taken_for_its_stations(load_route):
    day = "Station,km,Arrival,Departure\nA,0,,8:00\nB,6,8:10,8:20\nA,0,8:30,"
    scenario = load_route({"Line": "km,‰\n0,0\n6", "Day": day})
    assert (scenario.stops, inputs.skipped(scenario.inputs)) == ((), ["Day"])


@pytest.mark.parametrize(
    "cell",
    [
        '<c s="0" r="B3"><f>B2*4</f><v/></c>',
        '<c r="B3" t="str"><f>B2*4</f></c>',
        "<c r='B3'>\n<f t='shared' si='0'/></c>",
        "<c><f>B2*4</f><v>0</v></c>",
    ],
)
def test_a_formula_with_no_result_is_refused_however_it_is_written(write, tmp_path, cell):
    with pytest.raises(hydrail.InputError, match=r"row 3, .*never calculated"):
        hydrail.load("starter", route=with_cell(write, tmp_path, cell))


@pytest.mark.parametrize(("result", "is_stale"), [(20, True), (0, False)])
def test_a_formula_with_a_result_is_read(write, tmp_path, result, is_stale):
    path = with_cell(write, tmp_path, f'<c r="B3"><f>B2*4</f><v>{result}</v></c>', is_stale)
    assert hydrail.load("starter", route=path).route.gradients_permille == ((0, 5), (2000, result))


def with_cell(write, folder, cell, is_stale=True):
    with (
        zipfile.ZipFile(write({"S": "km,‰\n0,5\n2,777\n5"})) as book,
        zipfile.ZipFile(folder / "edited.xlsx", "w") as edited,
    ):
        for name in book.namelist():
            text = book.read(name).decode().replace('<c r="B3" t="n"><v>777</v></c>', cell)
            edited.writestr(name, text if is_stale else text.replace('fullCalcOnLoad="1"', ""))
    return folder / "edited.xlsx"


IN_KM = ("Position (km)", "Gradient (‰)", "Speed limit (km/h)", "Stop")
IN_M = ("Position (m)", *IN_KM[1:])


@pytest.mark.parametrize(
    ("text", "meanings"),
    [
        ("Afstand (km);Helling (‰);Snelheid (km/h);Halte\n0;10;80;A\n3;-10;80;\n6;;;B", IN_KM),
        (
            "Halte,Snelheid [km/h],Helling [%],Afstand [m]\nA,80,1,0\n,80,-1,3000\nB,,,6000",
            ("Stop", "Speed limit", "Gradient", "Position"),
        ),
        ("距離,勾配,速度,駅\n0,10,80,A\n3,-10,80,\n6,,,B", IN_KM),
        ("km,Pendiente (‰),Velocidad (km/h),Stop\n0,10,80,A\n3,-10,80,\n6,,,B", IN_KM[1:3]),
        ("Position,Gradient,Speed limit,Stop\n0,10,80,A\n3000,-10,80,\n6000,,,B", IN_M[:3]),
        ("Stand: Mai\nStrecke 4711;;;\nOrtslage;Gefälle;Vzul;Name des Halts\n0;10;80;A\n3;-10;80;\n6;;;B", IN_KM),
        ("Пикет (км);Уклон (‰);Скорость (км/ч);Станция\n0;10;80;A\n3;-10;80;\n6;;;B", IN_KM),
        ("0,10,80,A\n3000,-10,80,\n6000,,,B", IN_M),
    ],
)
@pytest.mark.parametrize("scenario_text", ['route.file = "table.csv"\n', '[route]\nfile = "table.csv"\n'])
def test_the_line_that_an_error_shows_can_be_filled_in_and_pasted(write, text, meanings, scenario_text):
    write(text)
    with pytest.raises(hydrail.InputError) as refusal:
        hydrail.load(write(scenario_text, "line.toml"))
    line = str(refusal.value).splitlines()[-1]
    for meaning in meanings:
        line = line.replace('""', f'"{meaning}"', 1)
    scenario = hydrail.load(write(scenario_text + line, "line.toml"))
    assert (scenario.route.gradients_permille, scenario.route.speed_limits_kmh) == (HILL, ((0, 80),))
    assert [(stop.name, stop.position_m) for stop in scenario.stops] == [("A", 0), ("B", 6000)]


def test_the_scenario_overrules_a_known_header(write):
    path = write("km,Gradient (‰),Design slope,Speed (km/h)\n0,3,1,6\n3,3,-1,70\n6")
    columns = {"design slope": "Gradient (%)", "Speed (km/h)": "skip"}
    scenario = hydrail.load("starter", {"columns": columns}, route=path)
    assert (scenario.route.gradients_permille, scenario.route.speed_limits_kmh) == (HILL, ((0, 600),))
    assert inputs.skipped(scenario.inputs) == ["Gradient (‰)", "Speed (km/h)"]
    with pytest.raises(hydrail.InputError, match=r"columns\.x: 'Gradeint' .*did you mean 'Gradient'"):
        hydrail.load("starter", {"columns.x": "Gradeint"}, route=path)


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("motor.max_force_kn", "Speed (km/h),Braking force (kN)\n0,80"),
        ("motor.max_force_kn", "Speed (km/h),Resistance force (kN)\n0,2"),
        ("motor.max_force_kn", "Wind speed (km/h),Force (kN)\n0,80"),
        ("fuel_cell.efficiency", "Power (kW),DC/DC efficiency (%)\n400,97"),
        ("fuel_cell.efficiency", "Compressor power (kW),Efficiency (%)\n40,50"),
        ("battery.open_circuit_v", "SoC (%),Cut-off voltage (V)\n50,600"),
        ("battery.resistance_ohm", "Temperature (°C),Insulation resistance (ohm)\n20,1"),
    ],
)
def test_a_header_that_only_ends_in_a_known_word_is_unknown(write, key, text):
    with pytest.raises(hydrail.InputError, match=r"(?s)no '\w+.*' column among.*columns = "):
        hydrail.load("starter", {f"train.{key}": write(text)})


@pytest.mark.parametrize(
    ("titles", "cells", "efficiency"),
    [
        ("Efficiency (% HHV)", "44", 0.52),
        ("η_HHV", "0.44", 0.52),
        ("Efficiency (higher heating value) [%]", "44", 0.52),
        ("HHV efficiency (%),LHV efficiency (%)", "40,52", 0.52),
        ("Stack efficiency (%),System efficiency (%)", "60,52", 0.52),
        ("Systemwirkungsgrad (%)", "52", 0.52),
    ],
)
def test_the_efficiency_is_the_systems_on_the_lower_heating_value(write, titles, cells, efficiency):
    path = write(f"Gross power (kW),Net power (kW),{titles}\n450,400,{cells}")
    [row] = hydrail.load("starter", {"train.fuel_cell.efficiency": path}).train.fuel_cell.efficiency
    assert row == pytest.approx((1, efficiency), abs=1e-4)


def test_the_account_is_stored_and_follows_its_file(write, load_route):
    scenario = load_route("km,‰,Owner\n0,0,us\n6")
    assert inputs.listing(scenario.inputs) == [
        "table.csv: read 'km' as position in km, '‰' as gradient in ‰",
        "table.csv: skipped 'Owner'",
    ]
    assert hydrail.load(tomllib.loads(to_toml(scenario))) == scenario
    assert hydrail.load(scenario, {"train.mass_t": 100}).inputs == scenario.inputs
    assert [each.file for each in hydrail.load(scenario, route=write("km,‰\n0,0\n2", "b.csv")).inputs] == ["b.csv"]
    assert hydrail.check(scenario)["skipped"] == ["Owner"]


@pytest.mark.parametrize(
    "text",
    [
        "a" + ".a" * 2000 + " = 1",
        "[" + '"a" . ' * 2000 + "a]",
        "x = {" + "a." * 2000 + "a = 1}",
        "x = " + "[" * 2000 + "]" * 2000,
        "x = " + "{a.a.a.a.a.a.a.a = " * 100 + "1" + "}" * 100,
    ],
    ids=["key", "table", "inline", "lists", "mixed"],
)
def test_deep_toml_is_refused(write, text):
    with pytest.raises(hydrail.InputError, match="more than 32"):
        hydrail.load(write(text, "deep.toml"))


def test_deep_changes_are_refused_but_dots_in_text_are_not(write):
    with pytest.raises(hydrail.InputError, match="more than 32"):
        hydrail.load("starter", {"a" + ".a" * 2000: 1})
    dots = "a." * 50
    assert hydrail.load(write(f'# {dots}\nname = "{dots}"\nroute.length_m = 900', "dots.toml")).name == dots
