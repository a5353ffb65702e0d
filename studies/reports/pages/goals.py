"""The verdict on one journey, driven or planned: what it cost, and which goals it met."""

from collections.abc import Sequence

import numpy as np

from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KILO
from hydrail.studies.reports.page import Fact, Verdict
from hydrail.studies.reports.stored import Rows, Summary
from hydrail.studies.reports.wording import BLANK, clock, count, interval, number, sentence, series, time_of_day
from hydrail.studies.results.delays import noticed_s
from hydrail.studies.results.judging import BOUNDED, COST, end_soc, ranked_by
from hydrail.studies.results.wording import corrected_to, score_parts

_SHOWN_LATE_S = 0.05  # less shows as none


def verdict(found: Summary, scenario: Scenario, stops: Rows | None = None) -> Verdict:
    """What the journey took, how late it was and why, and the goals that it missed."""
    missed = found.names("gave_way")
    goals = [f"missed: {series(missed)}"] if missed else []
    if not found.flag("completed"):
        return Verdict(" ".join(map(sentence, [f"not finished: {found.text('failure')}", *goals])), good=False)
    answer = consumption(found, scenario)
    corrected = number(found["hydrogen_corrected_kg"], 2, "kg")
    if scenario.train.fuel_cell.stacks and corrected != number(found["hydrogen_kg"], 2, "kg"):
        answer += f" ({corrected} at {corrected_to(scenario)})"
    if found["max_late_s"] <= noticed_s(scenario):
        answer += ", on time"
    elif stops is None:
        answer += f", {number(found['max_late_s'], 1, 's')} late"
    else:
        worst = stops.each()[int(np.nan_to_num(stops["arrival_s"] - stops["scheduled_arrival_s"]).argmax())]
        answer += f", {number(found['max_late_s'], 1, 's')} late at {worst.text('name')}"
        goals += [f"cause: {worst.text('delay_cause')}"] if worst.text("delay_cause") else []
    return Verdict(" ".join(map(sentence, [answer, *goals])), good=not missed)


def consumption(found: Summary, scenario: Scenario) -> str:
    """What was used, for how far."""
    used = [f"{number(found['hydrogen_kg'], 2, 'kg')} of hydrogen"] if scenario.train.fuel_cell.stacks else []
    used += [f"{number(found['wire_kwh'], 1, 'kWh')} from the wire"] if scenario.train.pantograph else []
    cost = f"{series(used) or 'only the battery'} for {number(found['distance_m'] / KILO, 1, 'km')}"
    if ranked_by(scenario) == COST:
        cost += f", at a cost of {number(found['cost_total'], 2)}"
    return cost


def extent(found: Summary, scenario: Scenario, stops: Rows) -> str:
    """How far and how long."""
    length = number(found["distance_m"] / KILO, 1, "km")
    if scenario.timetable.origin_s is not None and len(stops):
        start = stops["scheduled_arrival_s"][0]
        length += f" from {time_of_day(scenario, start)} to {time_of_day(scenario, start + found['journey_time_s'])}"
    else:
        length += f" in {clock(found['journey_time_s'])}"
    trips = len(stops.distinct("trip"))
    return (
        f"{length}, {count(len(stops), 'call')} on {trips} trips"
        if trips > 1
        else f"{length}, {count(len(stops), 'station')}"
    )


def met(found: Summary, *goals: str) -> bool | None:
    """Whether these goals were met. A journey that was not finished has met none, though it may miss some."""
    if set(goals) & set(found.names("gave_way")):
        return False
    return True if found.flag("completed") else None


def score_facts(found: Summary) -> list[Fact]:
    """The score, where it says more than the corrected hydrogen or the cost."""
    parts = score_parts(found.values)
    unit = "kg" if found.text("score_unit") == "kg" else ""
    return [Fact("Score", number(found["score"], 3 if unit else 2, unit), parts)] if parts else []


def measured(facts: Sequence[Fact]) -> list[Fact]:
    """Those that have a figure or a goal."""
    return [fact for fact in facts if fact.value != BLANK or fact.limit]


def punctuality_fact(found: Summary, scenario: Scenario, stops: Rows) -> Fact:
    """The latest arrival. A stop that was never reached is as late as it was when the journey ended."""
    worst = found["max_late_s"]
    late = (stops["arrival_s"] - stops["scheduled_arrival_s"])[1:]
    if not found.flag("completed"):
        detail = f"late at most before it ended, with {np.isfinite(late).sum()} of {count(len(late), 'stop')} reached"
    elif worst >= _SHOWN_LATE_S:
        detail = f"late at the worst stop, {stops.text('name')[1 + int(np.nan_to_num(late).argmax())]}"
    else:
        detail = "late at the worst stop"
    limit = f"{scenario.requirements.late_s:g} s"
    return Fact("Punctuality", number(worst, 1, "s"), detail, met(found, "timetable"), limit)


def battery_facts(found: Summary, scenario: Scenario) -> list[Fact]:
    """Its temperature and its charge."""
    battery = scenario.train.battery
    start_c = scenario.initial.battery_temperature_c
    cap = "the cap" if start_c <= battery.max_temperature_c else "the start, which was over the cap,"
    return [
        Fact(
            label="Battery temperature",
            value=number(found["max_battery_temperature_c"], 2, "°C"),
            detail=f"at most; {cap} is {max(battery.max_temperature_c, start_c):g}\N{NO-BREAK SPACE}°C",
            met=met(found, "temperature"),
            limit=f"{required(scenario, 'max_battery_temperature_c'):g}\N{NO-BREAK SPACE}°C",
        ),
        Fact(
            label="End charge",
            value=number(found["final_soc"], 3),
            detail=f"from {number(found['initial_soc'], 3)}; ranged {interval(found['min_soc'], found['max_soc'], 2)}",
            met=met(found, "charge window", "end charge"),
            limit=f"{required(scenario, 'final_soc'):g} or more, within {battery.min_soc:g} to {battery.max_soc:g}",
        ),
    ]


def required(scenario: Scenario, metric: str) -> float:
    """The value at which a metric misses its requirement, or NaN if it has none."""
    battery, asked = scenario.train.battery, scenario.requirements
    cap = max(battery.max_temperature_c, scenario.initial.battery_temperature_c)
    bounds = {column: float(getattr(asked, key)) for key, column in BOUNDED.items()}
    bounds["max_battery_temperature_c"] = cap + asked.over_temperature_c
    bounds["final_soc"] = max(min(end_soc(scenario), battery.max_soc) - asked.end_charge, 0.0)
    return bounds.get(metric, np.nan)


def notes(found: Summary) -> list[str]:
    """What the job had to say besides its figures. One may start with a name, which keeps its case."""
    return [f"Note: {note.removesuffix('.')}." for note in found.names("notes")]
