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
    "hydrogen_corrected_kg": Measure("Hydrogen", "kg", 2),
    "consumption": Measure("Consumption", "kg/km", 3),
    "layover_corrected_kg": Measure("Layover", "kg", 2),
    "tank_left_kg": Measure("Tank", "kg", 1),
    "range_km": Measure("Range", "km", 0),
}


def trips_section(trips: Rows, scenario: Scenario) -> Section:
    """A row for each trip. A journey of one trip has no such section."""
    figures = dict(_EVERY_TRAIN)
    caption = ["Lateness is at a trip's worst stop, and the charge and the tank are as it arrives."]
    if scenario.train.fuel_cell.stacks:
        figures |= _WITH_HYDROGEN
        caption.append(
            "A trip's hydrogen is from departure to arrival, and the layover is the stand after it. Each is corrected "
            "to the charge that it began with. The range is at the whole day's consumption."
        )
    if trips.has("wire_kwh"):
        figures |= _WITH_WIRE
        caption.append("The energy from the wire includes the layover.")

    def cells(stored: Summary) -> list[str]:
        per_km = stored["hydrogen_corrected_kg"] / stored["distance_m"] * KILO
        trip = Summary({**stored.values, "consumption": per_km})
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
        caption=" ".join(caption),
        words=(0, 1),
    )
    return Section("Trips", [table])
