"""Tracks and logs: distances on the Earth, a receiver's faults, and noisy heights."""

import numpy as np
import pytest

import hydrail
from hydrail.scenarios.readers.formats.log import read_log
from hydrail.scenarios.readers.survey.earth import Polyline
from hydrail.scenarios.spec.clock import clock_text

DEGREE_M = 111_319.49  # of longitude on the equator


def table(**columns):
    rows = zip(*columns.values(), strict=True)
    return "\n".join([",".join(columns), *(",".join(map(str, row)).replace("nan", "") for row in rows)])


def gpx(east_m, heights, before="", tag="trkpt"):
    points = "".join(
        f'<{tag} lat="0.001" lon="{10 + east / DEGREE_M:.8f}"><ele>{height:.2f}</ele></{tag}>'
        for east, height in zip(east_m, heights, strict=True)
    )
    body = f"<trk><trkseg>{points}</trkseg></trk>" if tag == "trkpt" else f"<rte>{points}</rte>"
    return f'<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1">{before}{body}</gpx>'


def heights_of(route, positions):
    starts, gradients = np.array(route.gradients_permille).T
    edges = np.r_[starts, route.length_m]
    return np.interp(positions, edges, np.r_[0, np.cumsum(gradients * np.diff(edges))] / 1000)


def test_distances_agree_with_a_published_geodesic():
    """Flinders Peak to Buninyong, Geoscience Australia's worked example of Vincenty's formulae."""
    latitude = -np.array([37 + 57 / 60 + 3.7203 / 3600, 37 + 39 / 60 + 10.1561 / 3600])
    longitude = np.array([144 + 25 / 60 + 29.5244 / 3600, 143 + 55 / 60 + 35.3839 / 3600])
    assert Polyline.through(latitude, longitude).along_m[-1] == pytest.approx(54_972.271, rel=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon\n0.5,179.99\n0.5,-179.99",
        "Latitude (°);Longitude (°)\n-0,500;10,000\n-0,500;10,020",
        "GPS lat,GPS lng\n0.5° N,0.01° W\n0.5° N,0.01° E",
        "lat\tlong\n0°30'00\"S\t10°00'00\"E\n0°30'00\"S\t10°01'12\"E",
        "Longitude,Latitude,Speed (km/h),HDOP\n10,0.5,6,1.2\n10.02,0.5,8,1.1",
    ],
)
def test_every_spelling_of_coordinates(load_route, text):
    route = load_route(text).route
    assert route.length_m == pytest.approx(0.02 * DEGREE_M, rel=1e-4)
    assert route.speed_limits_kmh == ((0, 600),)


@pytest.mark.parametrize("tag", ["trkpt", "rtept"])
def test_clean_heights_keep_their_gradients(load_route, tag):
    east = np.arange(0, 6001, 50)
    route = load_route(gpx(east, np.interp(east, [0, 3000, 6000], [100, 160, 130]), tag=tag), "a.gpx").route
    assert route.length_m == pytest.approx(6000, abs=0.1)
    assert heights_of(route, [2000, 3000, 6000]) == pytest.approx([40, 60, 30], abs=1)


@pytest.mark.parametrize("error", ["white", "drifting", "whole metres", "spikes"])
def test_noisy_heights_become_a_railways_gradients(load_route, notes, error):
    random = np.random.default_rng(1)
    east = np.arange(0, 20_001, 25)
    true = np.interp(east, [0, 8000, 12_000, 20_000], [0, 96, 96, 32])
    noise = {
        "white": random.normal(0, 4, len(east)),
        "drifting": np.convolve(random.normal(0, 4 / 12**0.5, len(east)), np.ones(12), "same"),
        "whole metres": np.round(true) - true,
        "spikes": random.normal(0, 1, len(east)) + 300 * (random.random(len(east)) < 0.02),
    }[error]
    scenario = load_route(gpx(east, 200 + true + noise), "a.gpx")
    found = heights_of(scenario.route, east)
    assert max(abs(gradient) for _, gradient in scenario.route.gradients_permille) < 17
    assert np.maximum(np.diff(found), 0).sum() == pytest.approx(96, rel=0.08)
    assert np.std(found - true) < 2.5
    assert "smoothed over about" in notes(scenario)


def test_a_hill_over_a_tunnel_is_flattened(load_route):
    east = np.arange(0, 10_001, 30)
    terrain = 120 * np.exp(-(((east - 5000) / 500) ** 2)) + np.random.default_rng(2).normal(0, 1, len(east))
    assert max(abs(row[1]) for row in load_route(gpx(east, terrain), "a.gpx").route.gradients_permille) <= 40


def test_noisy_heights_along_a_chainage_are_smoothed_too(load_route):
    at = np.arange(0, 5001, 20)
    heights = 0.01 * at + np.random.default_rng(3).normal(0, 2, len(at))
    route = load_route(table(position_m=at, height_m=heights)).route
    assert [row[1] for row in route.gradients_permille] == pytest.approx([10] * len(route.gradients_permille), abs=3)


def test_waypoints_beside_the_track_are_stops(load_route, notes):
    places = [("Mill", 2030, 0.0012), ("Castle", 1000, 0.02), ("Aby", 0, 0.001)]
    waypoints = "".join(
        f'<wpt lat="{latitude}" lon="{10 + east / DEGREE_M}"><name>{name}</name></wpt>'
        for name, east, latitude in places
    )
    scenario = load_route(gpx(range(0, 4001, 100), [5] * 41, waypoints), "a.gpx")
    assert [(stop.name, round(stop.position_m)) for stop in scenario.stops] == [
        ("Aby", 0),
        ("Mill", 2030),
        ("End", 4000),
    ]
    assert "Castle" in notes(scenario)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<gpx><trk>", "not readable as GPX"),
        ("<gpx><trk><trkseg/></trk></gpx>", "no track or route"),
        ('<!DOCTYPE gpx [<!ENTITY a "aaaa">]><gpx>&a;</gpx>', "entities"),
        ('<gpx><rte><rtept lat="95" lon="1"/><rtept lat="5" lon="1"/></rte></gpx>', "row 1, column 'lat'"),
        ('<gpx><rte><rtept lat="5" lon="1"/><rtept lat="5" lon="90"/></rte></gpx>', "3000 km"),
    ],
)
def test_a_bad_track_is_refused(load_route, text, message):
    with pytest.raises(hydrail.InputError, match=message):
        load_route(text, "a.gpx")


def drive():
    """Ten minutes with a stand in the middle: times, positions and speeds."""
    times = np.arange(601.0)
    speeds = np.interp(times, [0, 200, 240, 360, 420, 600], [20, 25, 0, 0, 25, 25])
    return times, np.r_[0, np.cumsum((speeds[1:] + speeds[:-1]) / 2)], speeds


@pytest.mark.parametrize("noise_m", [0, 3])
@pytest.mark.parametrize("fault", ["none", "stray", "jump", "frozen", "no fix", "gap"])
def test_a_receivers_faults_add_no_distance(write, fault, noise_m):
    times, east, _ = drive()
    random = np.random.default_rng(4)
    points = np.column_stack([east, np.full(len(east), 100.0)]) + random.normal(0, noise_m, (len(east), 2))
    kept = np.ones(len(times), dtype=bool)
    match fault:
        case "stray":
            points[100:102] += (400, 900)
        case "jump":
            points[500:] += (300, 200)
        case "frozen":
            points[100:130] = points[99]
        case "no fix":
            points[100:110] = (-10 * DEGREE_M, 0)
        case "gap":
            kept[100:140] = False
    path = write(table(time_s=times[kept], lat=points[kept, 1] / DEGREE_M, lon=10 + points[kept, 0] / DEGREE_M))
    [log] = read_log(path).stretches
    assert log.position_m[log.position_logged] == pytest.approx(
        np.interp(log.time_s[log.position_logged], times, east), abs=0.01 + 15 * noise_m + (fault == "jump")
    )
    assert len(log.gaps) == (fault in ("frozen", "no fix", "gap"))
    assert hydrail.load("starter", route=path).route.length_m == pytest.approx(log.position_m[-1])


@pytest.mark.parametrize(
    ("title", "stamps", "start"),
    [
        ("Time (s)", ["100", "101.5", "103"], None),
        ("time_ms", ["0", "1500", "3000"], None),
        ("Elapsed", ["0:00:00", "0:00:01.5", "0:00:03"], None),
        ("Time", ["59:59.0", "00:00.5", "00:02.0"], None),
        ("Time", ["23:59:59", "00:00:00.5", "00:00:02"], "23:59:59"),
        ("Timestamp", ["31/12/2024 23:59:59", "01/01/2025 00:00:00.5", "01/01/2025 00:00:02"], "23:59:59"),
        ("UTC", ["2024-03-31T01:59:59+01:00", "2024-03-31T03:00:00.5+02:00", "2024-03-31T01:00:02Z"], "01:59:59"),
        ("Unix time", ["1700000000", "1700000001.5", "1700000003"], "22:13:20"),
        ("timestamp", ["1700000000000", "1700000001500", "1700000003000"], "22:13:20"),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_every_spelling_of_a_logs_times(write, title, stamps, start, order):
    file = read_log(write(table(**{title: stamps[::order], "Speed (m/s)": [10, 10, 12][::order]})))
    [log] = file.stretches
    assert (log.time_s.tolist(), log.position_m.tolist()) == ([0, 1.5, 3], [0, 15, 31.5])
    assert not log.position_logged.any()
    clock = None if file.zero_s is None else clock_text(round(file.zero_s + log.start_s) % 86_400)
    assert clock == start or (order, title) == (-1, "UTC")


def test_a_trace_is_read_as_it_is(tmp_path):
    result = hydrail.run(hydrail.load({"route": {"length_m": 1500}}))
    trace = result["trace"]
    trace.to_csv(tmp_path / "trace.csv", index=False)
    file = read_log(tmp_path / "trace.csv")
    [log] = file.stretches
    assert log.position_m == pytest.approx(trace.position_m, abs=1e-5)
    assert log.columns["speed"] == pytest.approx(trace.speed_kmh / 3.6)
    assert log.columns["power"] == pytest.approx(trace.motor_kw * 1000)
    assert file.input.notes == log.notes == ()


def test_columns_that_are_logged_at_different_rates(write):
    times, east, speeds = drive()
    path = write(table(t=times, position_m=np.where(times % 10, np.nan, 500 + east), speed_mps=speeds))
    [log] = read_log(path).stretches
    assert (log.position_logged.sum(), np.isfinite(log.columns["speed"]).sum(), log.gaps) == (61, 601, [])
    assert log.position_m[::10] == pytest.approx(500 + east[::10])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"position_km": 1, "speed_mps": 1}, "the mean speed is"),
        ({"position_m": 1, "speed_kmh": 1}, "the speeds add up to"),
        ({"position_m": 1, "motor_kw": 1e5}, "is it W"),
        ({"Tempo (km/h)": 1}, r'(?s)"Tempo \(km/h\)" = ""'),
    ],
)
def test_a_log_in_the_wrong_units_is_refused(write, columns, message):
    times, east, speeds = drive()
    data = {name: factor * (east if "position" in name else speeds) for name, factor in columns.items()}
    with pytest.raises(hydrail.InputError, match=message):
        read_log(write(table(time_s=times, **data)))


@pytest.mark.parametrize(("name", "length_m", "gaps"), [("28876", 5535.5, 0), ("29304", 4809.5, 0), ("28573", None, 2)])
def test_the_published_logs(shared, name, length_m, gaps):
    """The lengths are the sums of the steps in the logs' own Lambert 72 coordinates."""
    [log] = read_log(shared / "data" / "gnss" / f"log_{name}.csv").stretches
    assert (np.diff(log.position_m) / np.diff(log.time_s)).max() < 120 / 3.6
    assert len(log.gaps) == gaps
    assert length_m is None or log.position_m[-1] == pytest.approx(length_m, rel=1e-3)


EVERY_20_M = np.arange(0, 12_001, 20)


@pytest.mark.parametrize(
    "dropout", [np.r_[200:230], np.r_[:40], np.r_[560:601], np.r_[200:230, 231:260], np.r_[50:550]]
)
def test_heights_of_zero_on_a_high_line_are_left_out(load_route, notes, dropout):
    heights = 120 + 0.002 * EVERY_20_M
    heights[dropout] = 0
    scenario = load_route(gpx(EVERY_20_M, heights), "a.gpx")
    assert max(abs(gradient) for _, gradient in scenario.route.gradients_permille) == pytest.approx(2, abs=0.1)
    assert f"{len(dropout)} heights of exactly 0" in notes(scenario)


@pytest.mark.parametrize(("step_m", "spike_m"), [(20, 0), (20, 300), (200, 0)])
def test_a_steep_line_from_the_sea_keeps_its_zeros(load_route, notes, step_m, spike_m):
    east = np.arange(0, 12_001, step_m)
    heights = np.interp(east, [0, 4000, 6000, 8000, 12_000], [0, 0, 180, 0, 0])
    heights[10] += spike_m
    scenario = load_route(gpx(east, heights), "a.gpx")
    assert heights_of(scenario.route, [3000, 5000, 11_000]) == pytest.approx([0, 90, 0], abs=1)
    assert "exactly 0" not in notes(scenario)


def test_a_stretch_without_heights_has_a_steady_gradient_and_a_note(load_route, notes):
    heights = np.interp(EVERY_20_M, [0, 1000, 8000, 12_000], [100, 120, 134, 54])
    text = gpx(EVERY_20_M, np.where((EVERY_20_M > 1000) & (EVERY_20_M < 8000), np.nan, heights))
    scenario = load_route(text.replace("<ele>nan</ele>", ""), "a.gpx")
    assert heights_of(scenario.route, [2000, 4500, 7000]) == pytest.approx([22, 27, 32], abs=1)
    assert "no heights from 1000 to 8000 m" in notes(scenario)
