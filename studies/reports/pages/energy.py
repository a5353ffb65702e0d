"""The energy balance of a journey, from the tank to the wheel."""

import math
from typing import NamedTuple

import numpy as np

from hydrail.scenarios.units import PERCENT
from hydrail.studies.reports.chart import Axis, Chart, listing
from hydrail.studies.reports.marks import Bars
from hydrail.studies.reports.page import ReportTable, Section
from hydrail.studies.reports.palette import BLUE, GREEN, ORANGE, Pen
from hydrail.studies.reports.stored import Summary
from hydrail.studies.reports.wording import number

USES = {
    "fuel_cell_loss": "Fuel-cell loss",
    "battery_loss": "Battery loss",
    "auxiliaries": "Auxiliaries",
    "fans": "Radiator fans",
    "climate": "Cabin",
    "heater": "Battery heater",
    "chiller": "Chiller",
    "resistor": "Brake resistor",
    "motor_loss": "Motor loss",
    "friction_brake": "Friction brake",
    "running_resistance": "Running resistance",
    "height": "Height gained",
    "motion": "Motion at the end",
}
"""Where energy goes, in the order in which it flows. A train has only those of its own parts."""

_LEVEL_AFTER = {"battery_loss": "On the DC link", "motor_loss": "At the wheel", "motion": "Unaccounted for"}


class Step(NamedTuple):
    """A line of the balance, in kWh: a change from `start` to `end`, or the level that the changes have reached."""

    name: str
    start: float
    end: float
    is_level: bool = False

    @property
    def label(self) -> str:
        """Its size, with a sign if it is a change."""
        return number(self.end - self.start, 1, signed=not self.is_level)


def balance(energy: Summary) -> list[Step]:
    """From the sources down to what is unaccounted for, which is nothing."""
    steps = []
    level = 0.0

    def change(name: str, by: float) -> None:
        nonlocal level
        steps.append(Step(name, level, level + by))
        level += by

    if energy["hydrogen"] != 0 or "wire" not in energy.values:
        level = energy["hydrogen"]
        steps.append(Step("Hydrogen from the tank", 0.0, level, is_level=True))
        change(USES["fuel_cell_loss"], -energy["fuel_cell_loss"])
    if "wire" in energy.values:
        change("From the wire", energy["wire"])
    change("Charge used up" if energy["battery_drawn"] >= 0 else "Charge gained", energy["battery_drawn"])
    for key, name in USES.items():
        if key in energy.values and key != "fuel_cell_loss":
            change(name, -energy[key])
        if key in _LEVEL_AFTER:
            steps.append(Step(_LEVEL_AFTER[key], 0.0, level, is_level=True))
    return steps


def energy_section(found: Summary) -> Section:
    """The balance as a waterfall and as a table."""
    energy = found.part("energy_kwh")
    steps = balance(energy)
    has_wire = "wire" in energy.values
    if not math.isfinite(steps[-1].end):
        return Section("Energy", [])
    kinds = {
        ("What is left", BLUE): [row for row, step in enumerate(steps) if step.is_level],
        ("Spent", ORANGE): [
            row for row, step in enumerate(steps) if not step.is_level and step.end < step.start + 0.05
        ],
        ("Gained", GREEN): [
            row for row, step in enumerate(steps) if not step.is_level and step.end >= step.start + 0.05
        ],
    }
    start, end = np.array([(step.start, step.end) for step in steps]).T
    bars = [
        Bars(name, start[rows], end[rows], np.array(rows, float), Pen(colour), [steps[row].label for row in rows])
        for (name, colour), rows in kinds.items()
        if rows
    ]
    panel = listing(
        "From the supply to the wheel" if has_wire else "From tank to wheel",
        bars,
        [step.name for step in steps],
        Axis("Energy (kWh)", from_zero=True),
    )
    whole = (energy["hydrogen"] + (energy["wire"] if has_wire else 0.0)) * PERCENT or math.nan
    table = ReportTable(
        "The balance in figures",
        ["", "Energy (kWh)", f"Share of the {'supply' if has_wire else 'hydrogen'} (%)"],
        [
            [step.name, step.label, number((step.end - step.start) / whole, 1, signed=not step.is_level)]
            for step in steps
        ],
        totals=[row for row, step in enumerate(steps) if step.is_level],
        folded=True,
    )
    return Section(
        "Energy",
        [Chart("energy", [panel]), table],
        "Hydrogen counts at its lower heating value. " * (energy["hydrogen"] > 0)
        + "The energy at the wheel is net: traction less regeneration.",
    )
