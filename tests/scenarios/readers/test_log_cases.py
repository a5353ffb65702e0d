"""Logs and tracks that are easily misread."""

from pathlib import Path

import numpy as np
import pytest

import hydrail
from hydrail.scenarios.readers.formats.log import read_log

CASES = Path(__file__).parents[2] / "cases" / "reading"


def route_of(name):
    return hydrail.load({}, route=CASES / name)


@pytest.mark.parametrize(
    ("name", "span_s"),
    [("cest-to-cet.csv", 230), ("next-day-dmy.csv", 86_630), ("nmea-hhmmss.csv", 230), ("iso-basic.csv", 230)],
)
def test_a_logs_clock(name, span_s):
    stretches = read_log(CASES / name).stretches
    assert stretches[-1].start_s + stretches[-1].time_s[-1] - stretches[0].start_s == span_s


def test_fixes_from_before_a_receiver_knows_the_date_are_left_out():
    result = hydrail.replay(CASES / "level.toml", CASES / "clock-rollover.gpx")
    assert (result.summary["runs"], result.summary["distance_m"]) == (1, pytest.approx(3000, abs=5))
    assert result.scenario.timetable.origin == "00:58:04"
    assert "rows 1 to 2" in " ".join(result.summary["notes"])


@pytest.mark.parametrize(
    ("name", "stops"),
    [
        ("named-points-and-cafe.gpx", [("Alder", 0), ("Birch", 3), ("Cedar", 6)]),
        ("out-and-back.gpx", [("Alder", 0), ("Birch", 3), ("Cedar", 6), ("Birch", 9), ("Alder", 12)]),
        ("reversed-keeps-times.gpx", [("Cedar", 0), ("Birch", 3), ("Alder", 6)]),
        ("latin2.gpx", [("Łąka", 0), ("Świerk", 3), ("Dąb", 6)]),
    ],
)
def test_a_tracks_stops(name, stops):
    assert [(stop.name, round(stop.position_m / 1000, 2)) for stop in route_of(name).stops] == stops


@pytest.mark.parametrize(("name", "length_m"), [("stale-fix.gpx", 8000), ("speed-only-log.csv", 3000)])
def test_a_routes_length(name, length_m):
    assert route_of(name).route.length_m == pytest.approx(length_m, abs=2)


def test_smoothing_keeps_a_lines_ends():
    route = route_of("steep-heights.gpx").route
    starts, gradients = np.array(route.gradients_permille).T
    assert gradients @ np.diff(starts, append=route.length_m) / 1000 == pytest.approx(0, abs=2)  # the noise is 1 m


def test_waypoints_are_no_line_and_a_reversed_track_is_no_log():
    with pytest.raises(hydrail.InputError, match="waypoints make no line"):
        route_of("waypoints-only.gpx")
    with pytest.raises(hydrail.InputError, match="times run backwards"):
        read_log(CASES / "reversed-keeps-times.gpx")


def log_with(write, header, *columns):
    rows = [
        f"{second},{10 * second},{','.join(map(str, cells))}" for second, cells in enumerate(zip(*columns, strict=True))
    ]
    return write("\n".join([f"Time (s),Position (m),{header}", *rows]))


@pytest.mark.parametrize(
    ("motor", "regenerated"), [([90, 0, 0], [0, 0, 40]), ([90, 0, 0], [0, 0, -40]), ([90, 0, -40], [0, 0, 40])]
)
def test_regeneration_in_its_own_column_counts_once(write, motor, regenerated):
    [log] = read_log(log_with(write, "Traction power (kW),Regen power (kW)", motor, regenerated)).stretches
    assert log.columns["power"].tolist() == [90e3, 0, -40e3]


@pytest.mark.parametrize(("header", "last_kw"), [("Motor 2 (kW)", -40), ("Returned (kW)", 0), ("returned_kw", 0)])
def test_a_second_power_is_not_skipped_in_silence(write, header, last_kw):
    path = log_with(write, f"Motor power (kW),{header}", [90, 0, last_kw], [5, 0, 40])
    with pytest.raises(hydrail.InputError, match="may belong to the motor's"):
        read_log(path)
    assert read_log(path, {header: "skip"}).input.skipped == (header,)
