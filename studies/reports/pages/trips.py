"""A day's journey, trip by trip."""

from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import KILO
from hydrail.studies.reports.naming import Measure
from hydrail.studies.reports.page import ReportTable, Section
from hydrail.studies.reports.stored import Rows, Summary
from hydrail.studies.reports.wording import number, time_of_day

_EVERY_TRAIN = {"max_late_s": Measure("Late", "s", 1), "arrival_soc": Measure("Charge", "0–1", 3)}
_WITH_WIRE = {"wire_kwh": Measure("From the wire", "kWh", 1)}
_WITH_HYDROGEN = {
    "hydrogen_kg": Measure("Hydrogen", "kg", 2),
    "hydrogen_kg_per_km": Measure("Consumption", "kg/km", 3),
    "tank_left_kg": Measure("Tank", "kg", 1),
    "range_km": Measure("Range", "km", 0),
}


def trips_section(trips: Rows, scenario: Scenario) -> Section:
    """A row for each trip. A journey of one trip has no such section."""
    figures = _EVERY_TRAIN | (_WITH_HYDROGEN if scenario.train.fuel_cell.stacks else {})
    figures |= _WITH_WIRE if trips.has("wire_kwh") else {}

    def cells(trip: Summary) -> list[str]:
        return [
            trip.text("name"),
            f"{trip.text('from')} to {trip.text('to')}{', then refuelled' * trip.flag('refuelled')}",
            time_of_day(scenario, trip["departure_s"]),
            time_of_day(scenario, trip["arrival_s"]),
            number(trip["distance_m"] / KILO, 1),
            *(number(trip[key], what.decimals) for key, what in figures.items()),
        ]

    table = ReportTable(
        title="Trip by trip",
        heads=["Trip", "Route", "Departed", "Arrived", "Length (km)", *(what.title for what in figures.values())],
        rows=[cells(trip) for trip in trips.each()],
        caption="A trip's energy includes the layover after it. Lateness is at its worst stop, and the charge and the "
        "tank are as it arrives.",
        words=(0, 1),
    )
    return Section("Trips", [table])
