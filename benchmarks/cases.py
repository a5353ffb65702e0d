"""The lines that the benchmarks and the tests drive. The public ones are read from a folder that is not shipped."""

import os
from pathlib import Path

import hydrail

EXAMPLES = Path(__file__).parents[1] / "examples"
SHARED = Path(os.environ.get("HYDRAIL_SHARED", Path(__file__).parents[2] / "shared"))
REAL_TRACKS = {
    "Fribourg–Bern": "CH_Fribourg_Bern",
    "St. Gallen–Wil": "CH_StGallen_Wil",
    "Songjiazhuang–Yizhuang": "CN_Songjiazhuang_Yizhuang",
}
REGIONAL_LINES = {
    "Arezzo–Stia": "arezzo-stia",
    "Hova–Lidköping": "hova-lidkoping",
    "Karjaa–Hanko": "karjaa-hanko",
    "Leeuwarden–Groningen": "leeuwarden-groningen",
    "Lentvaris–Marcinkonys": "lentvaris-marcinkonys",
    "Savonlinna–Parikkala": "savonlinna-parikkala",
}
"""From the Register of Infrastructure of the European Union Agency for Railways."""

TRAINRUNS_S = {"const": 391.615, "slope": 395.515, "speed": 523.315}
"""Minimum running times of `train-local.yaml` on three paths, from the tests of TrainRuns.jl."""
PUBLISHED_KWH = 440.14
"""GPOPS-II's least motor energy for `published-optimum.toml`, as the ms-eetc repository stores it."""
OWN_AIR = {"weather.ambient_c": 15, "train.davis_air_c": 15}
"""The references take their Davis terms as they stand, whatever the air."""


def track(name, changes=None):
    """The default train and settings on a TTOBench track, with a 12% margin."""
    file = SHARED / "data" / "ttobench" / f"{name}.json"
    return hydrail.load({"timetable": {"margin_percent": 12}}, changes, route=file)


def regional_line(name, changes=None):
    """The train regional-h2 on one of `REGIONAL_LINES`, with a 12% margin."""
    file = SHARED / "data" / "rinf" / f"{REGIONAL_LINES[name]}.csv"
    return hydrail.load({"train": {"base": "regional-h2"}, "timetable": {"margin_percent": 12}}, changes, route=file)


def trainruns(path):
    """TrainRuns.jl's local train on one of its paths."""
    folder = SHARED / "data" / "railtoolkit"
    return hydrail.load({"train": {"base": str(folder / "train-local.yaml")}}, OWN_AIR, route=folder / f"{path}.yaml")


def published_optimum():
    """The case of `PUBLISHED_KWH`."""
    return hydrail.load(EXAMPLES / "published-optimum.toml")


def repeated(scenario, times):
    """The scenario's line laid end to end several times, with a derived timetable."""
    route, length = scenario.route, scenario.route.length_m
    tables = {
        key: [[position + lap * length, value] for lap in range(times) for position, value in getattr(route, key)]
        for key in ("gradients_permille", "speed_limits_kmh")
    }
    positions = [0, *(stop.position_m + lap * length for lap in range(times) for stop in scenario.stops[1:])]
    stops = [{"name": f"Stop {number}", "position_m": position} for number, position in enumerate(positions)]
    return hydrail.load(scenario, {"route": tables | {"length_m": times * length}, "stops": stops})
