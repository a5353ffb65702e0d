"""Ordinary files that were once misread or refused, each with its right answer."""

import numpy as np
import pytest

import hydrail
from hydrail.scenarios.spec import inputs


@pytest.fixture
def case(shared):
    return lambda name: str(next((shared / "cases" / "files").glob(f"{name}.*")))


@pytest.mark.parametrize(
    ("name", "key", "right", "note"),
    [
        ("workbook-one-sheet-a-topic", "gradients_permille", ((0, 5),), ""),
        ("workbook-one-sheet-a-topic", "speed_limits_kmh", ((0, 60),), ""),
        ("rise-fall-column-ignored", "gradients_permille", ((0, 10), (3000, -10)), ""),
        ("chains-column-ignored", "length_m", pytest.approx((3 * 80 + 79) * 20.1168), ""),
        ("restriction-column-ignored", "speed_limits_kmh", ((0, 100), (3000, 30), (3500, 100)), ""),
        ("curvature-column-ignored", "curves", ((0, 0), (3000, 250)), ""),
        ("tunnel-open-read-as-tunnel", "tunnels", ((2000, 4000, 2),), ""),
        ("electrified", "wire", ((0, 3000),), ""),
        ("speed-log-read-as-limits", "length_m", 2000, "'Speed (km/h)' was taken as the speed limit"),
        ("descending-path", "gradients_permille", ((0, 10), (1000, -5)), "sorted by position"),
        ("descending-path", "speed_limits_kmh", ((0, 60), (1000, 120)), ""),
        ("start-end-chainage-refused", "length_m", 6000, ""),
        ("section-lengths-refused", "length_m", 4100, ""),
        ("section-lengths-refused", "gradients_permille", ((0, 5), (2000, 10), (2900, -10)), ""),
        ("sections-with-level-gaps-refused", "gradients_permille", ((0, 5), (2000, 0), (3000, -5)), "2000 to 3000 m"),
    ],
)
def test_routes(case, notes, name, key, right, note):
    scenario = hydrail.load("starter", route=case(name))
    assert getattr(scenario.route, key) == right
    assert note in notes(scenario)
    assert inputs.skipped(scenario.inputs) == []


@pytest.mark.parametrize(
    ("name", "stops"),
    [("workbook-stations-sheet-dropped", ["Aby", "Bly", "Cly"]), ("placeholders-become-stops", ["Aby", "Cly"])],
)
def test_stops(case, name, stops):
    assert [stop.name for stop in hydrail.load("starter", route=case(name)).stops] == stops


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("formulas-stored-as-zero", "row 2, .*never calculated"),
        ("formula-with-xml-prefix", "row 3, .*never calculated"),
        ("comment-taken-as-header", "row 2: no 'Position' column among 'id', 'name', 'cumulative_km'"),
        ("milepost-told-to-be-metres", "has no unit; put one of m, km, hm, mi"),
    ],
)
def test_refusals(case, name, message):
    with pytest.raises(hydrail.InputError, match=message):
        hydrail.load("starter", route=case(name))


def test_a_tram_radius_is_not_blamed_on_km(case, load_route):
    with pytest.raises(hydrail.InputError, match=r"holds only from 40 m(?!.*km)"):
        hydrail.load(case("tram-radius-blamed-on-km"))
    with pytest.raises(hydrail.InputError, match=r"holds only from 40 m(?!.*km)"):
        load_route("km,‰,Radius (m)\n0,0,25\n2")


def test_braking_is_not_traction(case):
    scenario = hydrail.load("starter", {"train.motor.max_force_kn": case("braking-column-read-as-traction")})
    assert scenario.train.motor.max_force_kn == ((0, 100), (60, 50), (120, 25))
    assert inputs.skipped(scenario.inputs) == ["Braking force (kN)"]


@pytest.mark.parametrize(
    ("name", "efficiencies", "skipped", "note"),
    [
        ("converter-column-read-as-stack-efficiency", [0.52, 0.57, 0.44], ["Converter efficiency (%)"], ""),
        ("hhv-efficiency-read-as-lhv", [0.44 * 1.182, 0.48 * 1.182, 0.38 * 1.182], [], "multiplied by 1.182"),
        ("efficiency-curve-from-zero", [0.5, 0.57, 0.48], [], "left out"),
        ("one-module-curve-no-note", [0.52, 0.57, 0.54, 0.44], [], "ends at 100 kW of the 400 kW"),
    ],
)
def test_efficiencies(case, notes, name, efficiencies, skipped, note):
    scenario = hydrail.load("starter", {"train.fuel_cell.efficiency": case(name)})
    assert [row[1] for row in scenario.train.fuel_cell.efficiency] == pytest.approx(efficiencies, rel=5e-4)
    assert inputs.skipped(scenario.inputs) == skipped
    assert note in notes(scenario)


@pytest.mark.parametrize(
    ("name", "route", "calls"),
    [
        ("pass-time-becomes-stop", "line", ["Aby", "Cly", "Dly"]),
        ("return-direction-timetable", "line", ["Dly", "Cly", "Bly", "Aby"]),
        ("station-list-refused", "line", ["Aby", "Bly", "Dly"]),
        ("out-and-back", None, ["Northgate", "Old Quarry", "Southport Road", "Old Quarry", "Northgate"]),
    ],
)
def test_timetables(case, name, route, calls):
    found = hydrail.check(hydrail.load("starter", {"timetable.file": case(name)}, route=route and case(route)))
    assert [found["legs"][0]["from"], *(leg["to"] for leg in found["legs"])] == calls
    assert all(leg["slack_percent"] > 0 for leg in found["legs"])


def test_a_stop_with_no_dwell_gets_the_least(case, notes):
    scenario = hydrail.load("starter", {"timetable.file": case("zero-dwell"), "timetable.min_dwell_s": 20})
    trace = hydrail.run(scenario)["trace"]
    standing = trace.time_s[(trace.speed_kmh == 0) & np.isclose(trace.position_m, 4300, atol=5)]
    assert standing.max() - standing.min() == pytest.approx(20, abs=3)
    assert "timetable.min_dwell_s" in notes(scenario)
