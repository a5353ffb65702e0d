"""The verdict on one journey, driven or planned: what it cost, and which goals it met."""

from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KILO
from hydrail.studies.reports.page import Fact, ReportTable, Verdict
from hydrail.studies.reports.stored import Summary
from hydrail.studies.reports.wording import clock, count, interval, number, sentence, series


def verdict(found: Summary) -> Verdict:
    """Whether the journey was finished, and what gave way."""
    if not found.flag("completed", default=True):
        return Verdict(sentence(f"not finished: {found.text('failure') or 'no reason was recorded'}"), good=False)
    cost = f"{number(found['hydrogen_kg'], 2, 'kg')} of hydrogen for {number(found['distance_m'] / KILO, 1, 'km')}"
    missed = found.names("gave_way")
    return Verdict(f"{cost}. " + (f"What gave way: {series(missed)}." if missed else "Nothing gave way."), not missed)


def extent(found: Summary, stops: int) -> str:
    """How far and how long."""
    return (
        f"{number(found['distance_m'] / KILO, 1, 'km')} in {clock(found['journey_time_s'])}, {count(stops, 'station')}"
    )


def met(found: Summary, *goals: str) -> bool | None:
    """Whether none of these goals gave way. A journey that was not finished has met none, though it may miss some."""
    if set(goals) & set(found.names("gave_way")):
        return False
    return True if found.flag("completed", default=True) and "gave_way" in found.values else None


def hydrogen_facts(found: Summary) -> list[Fact]:
    """In all, and for a kilometre."""
    corrected = f"{number(found['hydrogen_corrected_kg'], 3, 'kg')} at the starting charge"
    return [
        Fact("Hydrogen", number(found["hydrogen_kg"], 3, "kg"), corrected),
        Fact("Consumption", number(found["hydrogen_kg_per_km"], 3, "kg/km"), "at the starting charge"),
    ]


def punctuality_fact(found: Summary) -> Fact:
    """The latest arrival."""
    return Fact("Punctuality", number(found["max_late_s"], 1, "s"), "late at the worst stop", met(found, "timetable"))


def battery_facts(found: Summary, scenario: Scenario) -> list[Fact]:
    """Its temperature and its charge."""
    return [
        Fact(
            "Battery temperature",
            number(found["max_battery_temperature_c"], 2, "°C"),
            f"at most; the cap is {scenario.train.battery.max_temperature_c:g} °C",
            met(found, "temperature"),
        ),
        Fact(
            "End charge",
            number(found["final_soc"], 3),
            f"from {number(found['initial_soc'], 3)}; ranged {interval(found['min_soc'], found['max_soc'], 2)}",
            met(found, "charge window", "end charge"),
        ),
    ]


def wear_table(found: Summary) -> ReportTable:
    """What the journey took out of the battery and the fuel cell."""
    rows = [
        ["Battery capacity", number(found["battery_wear_percent"], 4)],
        ["Fuel-cell voltage", number(found["fuel_cell_wear_percent"], 4)],
    ]
    return ReportTable("Wear", ["", "Lost (%)"], rows, "The wear models rank controllers; they do not predict life.")


def notes(found: Summary) -> list[str]:
    """What the job had to say besides its figures."""
    return [sentence(note) for note in found.names("notes")]
