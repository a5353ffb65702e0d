"""Whether two cases did the same job. The train, its driving, and the wire or chargers that it needs may differ."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from hydrail.scenarios.spec.fields import Rows
from hydrail.scenarios.units import KILO
from hydrail.studies.brief.cases import ELECTRICITY, LOGGED, PLANNED, Case
from hydrail.studies.robustness.design import is_random

ROUTE, TIMETABLE, DAYS, PRICES, REQUIREMENTS = "route", "timetable", "conditions", "prices", "requirements"
METHOD = "method (plan, simulation or log)"
DUTY = "hours a day"
VERSION = "version of hydrail"

_SAME_DUTY = 0.001
_SAME_PLACE_M = 0.5
_NEAR_TIMES = 0.02  # of the journey. Times that are derived, as on the way back, follow each train a little


def differences(one: Case, other: Case, by_cost: bool) -> list[str]:
    """What their jobs differ in. Prices are a part of the job only where the cost decides."""
    is_same_route = _are_close(_places(one), _places(other)) and _track(one) == _track(other)
    is_same_time = is_same_route and not retimed_s(one, other) > _NEAR_TIMES * one.arrivals[-1]
    hours = one.scenario.duty_h_per_day, other.scenario.duty_h_per_day
    differs = {
        ROUTE: not is_same_route,
        TIMETABLE: is_same_route and not is_same_time,
        DAYS: _days(one) != _days(other),
        PRICES: by_cost and not have_same_prices(one, other),
        REQUIREMENTS: _conflict(_requirements(one), _requirements(other)),
        DUTY: by_cost and is_same_time and not math.isclose(*hours, rel_tol=_SAME_DUTY),
        METHOD: _method(one) != _method(other),
        VERSION: one.version != other.version,  # its models may be others
    }
    return [aspect for aspect, is_different in differs.items() if is_different]


def retimed_s(one: Case, other: Case) -> float:
    """On one route, the seconds by which their legs' times differ, all added up."""
    if len(one.arrivals) != len(other.arrivals):
        return math.nan
    return float(abs(np.diff(one.arrivals - other.arrivals, prepend=0.0)).sum())


def largest_group(cases: Sequence[Case], by_cost: bool) -> list[Case]:
    """The most cases that all did one job. Of equal groups, the first."""
    groups: list[list[Case]] = []
    for case in cases:
        for group in groups:
            if not any(differences(case, member, by_cost) for member in group):
                group.append(case)
                break
        else:
            groups.append([case])
    return max(groups, key=len, default=[])


def have_same_prices(one: Case, other: Case) -> bool:
    """For all that both of them buy."""
    return not _conflict(prices_paid(one), prices_paid(other))


def prices_paid(case: Case) -> dict[str, Any]:
    """By key, the prices of what a case buys."""
    keys = []
    if case.scenario.train.fuel_cell.stacks:
        keys += ["hydrogen_per_kg", "fuel_cell_per_kw", "stack_start"]
    if not case.scenario.train.fuel_cell.stacks or case.mean(ELECTRICITY) > 0:
        keys += ["electricity_per_kwh"]
    prices = case.scenario.model_dump(include={"prices"})["prices"]
    prices |= {
        key.removeprefix("prices."): {"rows": column}
        for samples in case.scenario.samples
        for key, column in samples.values.items()
    }
    return {key: prices[key] for key in [*keys, "battery_per_kwh", "interest_percent"]}


def _conflict(one: dict[str, Any], other: dict[str, Any]) -> bool:
    return any(one[key] != other[key] for key in one.keys() & other.keys())


def _are_close(one: list[float], other: list[float]) -> bool:
    return len(one) == len(other) and np.allclose(one, other, rtol=0, atol=_SAME_PLACE_M, equal_nan=True)


def _places(case: Case) -> list[float]:
    """A log may cover only a part of its stops."""
    return [case.km * KILO if case.driving == LOGGED else 0.0, *(stop.position_m for stop in case.scenario.stops)]


def _track(case: Case) -> list[object]:
    route = case.scenario.route
    tunnels = [(max(start, 0.0), end, factor) for start, end, factor in route.tunnels if end > 0]
    return [*map(_ahead, (route.gradients_permille, route.speed_limits_kmh, route.curves)), tunnels]


def _ahead(rows: Rows) -> list[tuple[float, float]]:
    """Without what lies behind the start, of which a longer train is given more."""
    return list({round(max(position, 0.0), 3): value for position, value in rows}.items())


def _days(case: Case) -> list[object]:
    """Many days are alike if they are drawn from the same distributions. A single one has its own gusts."""
    scenario = case.scenario
    seed = case.journeys["seed"].iloc[0] if len(case.journeys) == 1 else None
    own = seed if is_random(scenario) else None
    weather = scenario.model_dump(include={"weather"})["weather"]
    disturbances = sorted(each.model_dump_json() for each in scenario.disturbances)
    return [weather, scenario.samples, disturbances, own, case.conditions]


def _requirements(case: Case) -> dict[str, Any]:
    has_tank = case.scenario.train.fuel_cell.stacks
    return case.scenario.requirements.model_dump(exclude=None if has_tank else {"tank_reserve_kg"})


def _method(case: Case) -> str:
    return case.driving if case.driving in (PLANNED, LOGGED) else ""
