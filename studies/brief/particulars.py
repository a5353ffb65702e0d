"""What each case was given: where the cases differ, and what all of them assume."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from hydrail.scenarios.journey.sampling import drawn_keys
from hydrail.scenarios.units import KILO
from hydrail.studies.brief import likeness
from hydrail.studies.brief.answer import Contest, rounded
from hydrail.studies.brief.cases import LATENESS, LOGGED, PLANNED, Case, entries_of, plain_name
from hydrail.studies.reports.naming import key_quantity, quantity
from hydrail.studies.reports.pages.inputs import flat
from hydrail.studies.reports.pages.requirements import limits
from hydrail.studies.reports.wording import BLANK, clock, count, number, sentence, series
from hydrail.studies.results.contents import ResultData
from hydrail.studies.results.judging import BOUNDED
from hydrail.studies.results.wording import air_label, disturbance_label, train_label

_VERSION = "Version of hydrail"
_MOST_ROWS = 10
_MOST_DISTURBANCES = 4
_PRICED = {
    "hydrogen_per_kg": "hydrogen {} a kg",
    "electricity_per_kwh": "electricity {} a kWh",
    "battery_per_kwh": "a battery {} a kWh",
    "fuel_cell_per_kw": "fuel cells {} a kW",
    "stack_start": "a fuel-cell start {}",
    "interest_percent": "interest {}% a year",
    "fixed_per_year": "fixed costs of {} a year",
}
_CONTROLLERS = {"mpc": "predictive control (mpc)", "rule": "fixed rules (rule)"}
_DRAWN = {"dwell": "time at stops", "auxiliary": "auxiliary load", "ambient": "air temperature"}
_TABLES = {"prices", "requirements", "weather", "initial", "service", "controller", "train", "simulation"}
# What the rows in words say already, and what a reader cannot act on.
_SAID = (
    *("train.name", "train.mass_t", "train.battery.capacity_kwh", "train.fuel_cell.max_power_kw", "weather.ambient_c"),
    *("controller.kind", "controller.driver", "controller.energy_manager", "controller.terms"),
)


def contrasts(contest: Contest) -> tuple[dict[str, list[str]], int]:
    """A row for each thing in which the cases differ, and how many more there is no room for."""
    rows = {label: cells for label, cells in _described(contest).items() if len(set(cells)) > 1}
    settings = [_settings(case) for case in contest.cases]
    has_fuel_cells = all(case.scenario.train.fuel_cell.stacks for case in contest.cases)
    for key in dict.fromkeys(key for each in settings for key in each):
        cells = [each.get(key, "") for each in settings]
        is_moot = key in _SAID or (key.startswith("train.fuel_cell") and not has_fuel_cells)
        is_given = all(cells) or key.startswith("prices.")  # a case has no price for what it does not buy
        if is_given and len(set(cells) - {""}) > 1 and not is_moot:
            what = key_quantity(contest.cases[0].scenario, key)
            if bounded := BOUNDED.get(key.removeprefix("requirements.")):
                what = quantity(bounded)._replace(name=f"Allowed {quantity(bounded).noun}")
            rows.setdefault(what.heading, [cell or BLANK for cell in cells])
    return dict(list(rows.items())[:_MOST_ROWS]), max(len(rows) - _MOST_ROWS, 0)


def assumptions(results: Mapping[str, ResultData], contest: Contest) -> dict[str, str]:
    """What the cases share, and how the figures are to be read."""
    cases = contest.cases
    shared = {label: cells[0] for label, cells in _described(contest).items() if len(set(cells)) == 1}
    shared.pop(_VERSION, None)
    if "Driving" in shared:
        shared["Driving"] = _CONTROLLERS.get(shared["Driving"], shared["Driving"])
    shared["Prices"] = _prices(cases)
    if len({case.scenario.requirements.model_copy(update={"tank_reserve_kg": 0.0}) for case in cases}) == 1:
        strictest = max(cases, key=lambda case: bool(case.scenario.train.fuel_cell.stacks))
        shared["Requirements"] = limits(strictest.scenario)
    shared["The figures"] = _counting(contest)
    hours = series(sorted({f"{case.scenario.duty_h_per_day:.3g}" for case in cases}))
    shared["A year, and lives"] = f"these journeys are repeated for {hours} hours of every day"
    if len({rounded(case.journeys_a_year) for case in cases}) == 1:
        shared["A year, and lives"] += f", which makes {rounded(cases[0].journeys_a_year)} a year"
    shared["Left out"] = "; ".join(filter(None, (_left_out(name, result, cases) for name, result in results.items())))
    if noted := [name for name, result in results.items() if result.summary["notes"]]:
        shared["Notes"] = f"see the full report of {series(noted) if len(noted) < 4 else count(len(noted), 'result')}"
    return {label: text.removesuffix(".") + "." for label, text in shared.items() if text not in ("", "none")}


def _described(contest: Contest) -> dict[str, list[str]]:
    """Each case in words. Those that read alike and are not are numbered."""
    rows: dict[str, tuple[Callable[[Case], str], str]] = {
        "Train": (_train, ""),
        "Driving": (lambda case: case.driving, ""),
        "Route": (_route, likeness.ROUTE),
        "Timetable": (lambda case: f"{clock(case.arrivals[-1])} from start to end", likeness.TIMETABLE),
        "Wire and chargers": (_supply, ""),
        "Conditions": (_days, likeness.DAYS),
        _VERSION: (lambda case: case.version, ""),
    }
    described = {}
    for label, (describe, aspect) in rows.items():
        kinds: dict[str, list[Case]] = {}
        numbers = []
        for case in contest.cases:
            seen = kinds.setdefault(describe(case), [])
            alike = [aspect not in likeness.differences(case, each, False) for each in seen] if aspect else [True]
            seen += [] if any(alike) else [case]
            numbers.append([*alike, True].index(True) + 1)
        described[label] = [
            describe(case) + f" (no. {place})" * (len(kinds[describe(case)]) > 1)
            for case, place in zip(contest.cases, numbers, strict=True)
        ]
    return described


def _train(case: Case) -> str:
    train = case.scenario.train
    return train_label(train.model_copy(update={"name": plain_name(train.name)}) if train.name else train)


def _route(case: Case) -> str:
    return f"{number(case.km, 1, 'km')}, {count(len(case.scenario.stops), 'stop')}"


def _supply(case: Case) -> str:
    scenario = case.scenario
    if not scenario.train.pantograph:
        return "none"
    wire_km = sum(end - start for start, end in scenario.route.wire) / KILO
    chargers = sum(bool(stop.charger_kw) for stop in scenario.stops)
    parts = [f"{number(wire_km, 1, 'km')} under a wire"] * bool(wire_km)
    parts += [f"charging at {count(chargers, 'stop')}"] * bool(chargers)
    return series(parts) or "none"


def _days(case: Case) -> str:
    scenario = case.scenario
    drawn = {key.split(".")[1] for key in drawn_keys(scenario) if key.startswith("disturbances.")}
    labels = [
        _DRAWN.get(each.kind, each.kind.replace("_", " ")) if str(n) in drawn else disturbance_label(each.model_dump())
        for n, each in enumerate(scenario.disturbances)
    ]
    labels = list(dict.fromkeys(labels))
    if len(labels) > _MOST_DISTURBANCES:
        labels[_MOST_DISTURBANCES - 1 :] = [f"{len(labels) - _MOST_DISTURBANCES + 1} more"]
    text = ", ".join([air_label(scenario, disturbed=True), *labels])
    text += "; drawn at random" * bool(drawn_keys(scenario))
    return text + f"; varied: {case.conditions}" * bool(case.conditions)


def _settings(case: Case) -> dict[str, str]:
    """By dotted key, the prices first. A plan or a log has no controller to set."""
    scenario = case.scenario
    tables = scenario.model_dump(mode="json", include=_TABLES, exclude_none=True)
    paid = _paid(case)
    tables["prices"] = {key: value for key, value in tables["prices"].items() if key in paid}
    tables["disturbances"] = {each.kind: each.model_dump(mode="json") for each in scenario.disturbances}
    order = ["prices", "requirements", "weather", "service", "initial", "controller", "train", "disturbances"]
    return dict(flat({table: tables[table] for table in [*order, "simulation"]}))


def _prices(cases: Sequence[Case]) -> str:
    """Each that some case pays, with every value that it has."""
    paid = [(case, _paid(case)) for case in cases]
    texts = []
    for key, words in _PRICED.items():
        prices = dict.fromkeys(_price(case, key, each[key]) for case, each in paid if each.get(key) is not None)
        if prices and (key, *prices) != ("fixed_per_year", "0"):
            texts.append(words.format(" or ".join(prices)))
    return f"{series(texts)}. Costs are in the same currency" if texts else ""


def _paid(case: Case) -> dict[str, Any]:
    """By key, its prices and its fixed costs."""
    fixed: dict[str, Any] = case.scenario.model_dump(include={"prices": {"fixed_per_year"}})["prices"]
    return likeness.prices_paid(case) | fixed


def _price(case: Case, key: str, price: object) -> str:
    if not isinstance(price, dict):
        return f"{price:,.10g}"
    return "from a table" if "rows" in price else f"drawn around {getattr(case.scenario.prices, key):,.3g}"


def _counting(contest: Contest) -> str:
    cases = contest.cases
    texts = [
        "all are simulated. Energy and cost are corrected for charge left over or used up",
        "cost is energy, the wear and ageing of the battery and fuel cells, and interest on those two",
        "the rest of the train, its crew, the track and any wire count only as far as a fixed cost a year was given",
    ]
    if any(case.finished["depot_kwh"].any() for case in cases):
        texts.append("charge that a journey may use up is paid for as electricity, which its own report leaves out")
    if contest.counts_borrowing:
        texts.append("the ranking adds what running late saves" + ", and the wear of starts" * (not contest.by_cost))
    other_trains = [case for case in cases if case.scenario.train != cases[0].scenario.train]
    if any(likeness.retimed_s(cases[0], case) >= 1 for case in other_trains if case.km == cases[0].km):
        texts.append("times that the timetable leaves out were worked out for each train")
    if any(case.driving == PLANNED for case in cases):
        texts.append("a plan is an ideal, which no driving quite reaches")
    if any(case.driving == LOGGED for case in cases):
        texts.append("a log's figures are the model's for the logged driving, over all its runs")
    if any(len(case.journeys) > 1 for case in cases):
        texts.append("figures of many journeys are means over those that finished")
    if any(math.isfinite(case.guarantee(LATENESS)) for case in cases):
        texts.append("a guarantee is what 95% of days stay within, with 95% confidence")
    return " ".join([f"{texts[0]}.", *map(sentence, texts[1:])])


def _left_out(name: str, result: ResultData, cases: Sequence[Case]) -> str:
    """The cases of a result that there was no room for."""
    shown = [case for case in cases if case.source == name]
    failures = [entry.rows["failed"].any() for entry in entries_of(result)]
    failed = sum(failures) - sum(bool(case.failed) for case in shown)
    more = len(failures) - len(shown)
    return f"{count(more, 'more case')} of {name}" + f" ({failed:,} failing)" * bool(failed) if more else ""
