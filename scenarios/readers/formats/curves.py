"""A train's tables, such as efficiency against power, from two columns."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from hydrail.scenarios.readers import quantities
from hydrail.scenarios.readers.spelling import tidy
from hydrail.scenarios.readers.tabular.column import Column
from hydrail.scenarios.readers.tabular.headers import Heading, Layout
from hydrail.scenarios.readers.tabular.table import Table
from hydrail.scenarios.readers.track import rule_of
from hydrail.scenarios.spec.fields import Model, Number
from hydrail.scenarios.spec.train import Battery, FuelCell, Motor

_PARTS: dict[str, type[Model]] = {"motor": Motor, "fuel_cell": FuelCell, "battery": Battery}
_POWER_UNITS = ("kW", "W", "MW")
_MOST_RATINGS = 20  # a power beyond this many times the rating is in the wrong unit
_SHARE_CAUSE = "without a unit it is a share from 0 to 1, and with (%) in the header it is from 0 to 100"


def read_curve(path: Path, key: str, rating_kw: float) -> list[list[float]]:
    """The rows of the train's table `key`, such as "motor.efficiency". Powers become shares of `rating_kw`."""
    part, name = key.split(".")
    x_rule, y_rule = rule_of(_PARTS[part], name).columns
    table = Table(path, _layout(part, name, rating_kw))
    x, y = table["x"], table["y"]
    is_power = x.title.unit in _POWER_UNITS
    if is_power:
        x_rule = Number("times max_power_kw", 0, _MOST_RATINGS, "check the unit of power in the header")
    rows = [[a, b] for a, b in zip(_values(x, x_rule), _values(y, y_rule), strict=True)]
    direction = 1 if rows[-1][0] >= rows[0][0] else -1
    for index, (above, row) in enumerate(pairwise(rows), 1):
        if direction * (row[0] - above[0]) <= 0:
            raise x.error(index, f"{x.text(index)} is out of order after {x.text(index - 1)}; sort the rows")
    rows = rows[::direction]
    if len(rows) > 1 and (is_power or x.title.unit == "%") and rows[-1][0] <= 0.01:
        raise x.error(len(rows) - 1, "the table covers only 1% of the range; check the unit in the header")
    return _up_to_rating(rows) if is_power else rows


def _layout(part: str, name: str, rating_kw: float) -> Layout:
    match name:
        case "efficiency":
            sheet, example = part.replace("_", " "), "Power (kW), Efficiency (%)"
            x = Heading("Power,load,output,share,Leistung,P", quantities.power_share(rating_kw), _POWER_UNITS)
            y = Heading("Efficiency,eff,eta,η,Wirkungsgrad,rendement", quantities.SHARE)
        case "max_force_kn":
            sheet, example = "force", "Speed (km/h), Force (kN)"
            x = Heading("Speed,velocity,Geschwindigkeit,v", quantities.SPEED, ("km/h", "mph"))
            y = Heading("Force,effort,Zugkraft,TE,F", quantities.FORCE, ("kN",))
        case "open_circuit_v":
            sheet, example = "voltage", "State of charge (%), Voltage (V)"
            x = Heading("State of charge,SoC,charge", quantities.SHARE)
            y = Heading("Open-circuit voltage,open circuit,OCV,Voc,voltage,Spannung,U", quantities.VOLTAGE, ("V",))
        case _:
            sheet, example = "resistance", "Temperature (°C), Resistance (mΩ)"
            x = Heading("Temperature,temp,Temperatur,T", quantities.TEMPERATURE, ("°C",))
            y = Heading("Resistance,Widerstand,DCIR,Ri,R", quantities.RESISTANCE, ("ohm", "mΩ"))
    headings = {"x": replace(x, qualified=True), "y": replace(y, qualified=True)}
    return Layout(sheet, headings, needs=(("x",), ("y",)), example=example)


def _values(column: Column, rule: Number) -> list[float]:
    is_share = column.quantity is not None and "share" in column.quantity.usual
    if is_share and not rule.unit:
        rule = replace(rule, cause=_SHARE_CAUSE)
    values = []
    for index, value in enumerate(column.numbers("share" if is_share else "")):
        if value is None:
            raise column.error(index, "the value is missing; fill it in, or delete the row")
        values.append(column.check(index, rule.check, value))
    return values


def _up_to_rating(rows: list[list[float]]) -> list[list[float]]:
    """The rows cut off at full power, for a data sheet that goes beyond the rating in use."""
    kept = [row for row in rows if row[0] <= 1]
    if not kept:
        return [[1.0, rows[0][1]]]
    if len(kept) < len(rows) and kept[-1][0] < 1:
        (x0, y0), (x1, y1) = kept[-1], rows[len(kept)]
        kept.append([1.0, tidy(y0 + (y1 - y0) * (1 - x0) / (x1 - x0))])
    return kept
