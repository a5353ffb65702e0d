"""A train's tables, such as efficiency against power, from two columns."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from hydrail.scenarios.readers import quantities
from hydrail.scenarios.readers.files import DataFile
from hydrail.scenarios.readers.spelling import DASHES, plain, tidy
from hydrail.scenarios.readers.tabular.headers import Heading, Layout
from hydrail.scenarios.readers.tabular.table import Column, Table, read_table
from hydrail.scenarios.spec.fields import Model, Number, rule_of
from hydrail.scenarios.spec.parts.battery import Battery
from hydrail.scenarios.spec.parts.drive import Motor
from hydrail.scenarios.spec.parts.fuel_cell import FuelCell

_PARTS: dict[str, type[Model]] = {"motor": Motor, "fuel_cell": FuelCell, "battery": Battery}
_POWER_UNITS = ("kW", "W", "MW")
_MOST_RATINGS = 20  # a power beyond this many times the rating is in the wrong unit
_SHARE_CAUSE = "without a unit it is a share from 0 to 1, and with (%) in the header it is from 0 to 100"
_HHV_OVER_LHV = 141.8 / 120.0  # hydrogen's two heating values, in MJ/kg
_SAYS_HHV = re.compile(r"hhv|higher heating|gross calorific|brennwert|\b(?:pcs|ho)\b")
_SAYS_LHV = re.compile(r"lhv|lower heating|net calorific|heizwert|\b(?:pci|hu)\b")
_IDLE_SHARE = 0.05  # of the rating
_WHOLE_CURVE = 0.95  # of the rating: a curve that ends before it gets a note
_ONE_STACK_FACTOR = 1.25  # a curve that ends within this factor of one stack's rating is one stack's

_EFFICIENCY = Heading("Efficiency,eff,eta,η,Wirkungsgrad,rendement", quantities.SHARE)
_SPEED = Heading("Speed,velocity,Geschwindigkeit,v", quantities.SPEED, ("km/h", "mph"))
_FORCE = Heading("Force,effort,Zugkraft,TE,F,traction", quantities.FORCE, ("kN",))
_CHARGE = Heading("State of charge,SoC,charge", quantities.SHARE)
_VOLTAGE = Heading("Open-circuit voltage,open circuit,OCV,Voc,voltage,Spannung,U", quantities.VOLTAGE, ("V",))
_CHARGING = Heading("Charge power,charging power,charge limit,charge,power,Ladeleistung,P", quantities.POWER, ("kW",))
_RESISTANCE = Heading("Resistance,Widerstand,DCIR,Ri,R", quantities.RESISTANCE, ("ohm", "mΩ"))
_TEMPERATURE = Heading("Temperature,temp,Temperatur,T", quantities.TEMPERATURE, ("°C",))

# Words that say which part or which kind a column is about, and leave it the same quantity.
_OF_PART = {
    "motor": "motor,traction,tractive,drive,drivetrain,wheel,rail,at,overall,total,system,net,output,shaft,mechanical",
    "fuel_cell": "fuel cell,FC,FCS,system,net,netto,module,overall,total,electric,electrical,el,output,out",
    "battery": "battery,batt,pack,system,total,internal,inner,Innen,DC,series,ohmic,Leerlauf",
}
_OF_ANY = "max,maximum,available,rated,nominal,relative,normalised,normalized,share,fraction,of,on,the,train,vehicle"
_LHV = "LHV,lower heating value,Heizwert,basis,based"
_LOOKALIKES = {
    "motor.max_force_kn": r"^(?!.*(?:tracti|zugkraft)).*(?:brak|brems|frein|fren|regen|resistance)",
    "fuel_cell.efficiency": r"^(?!.*(?:incl|with|after)).*(?:convert|invert|wandler|dc.?dc)",
}
_LESSER = {
    "motor": "continuous,peak,electric,electrical,input",
    "fuel_cell": "stack,gross,HHV,higher heating value,gross calorific value,Brennwert",
    "battery": "cell,module,ambient",
}


def read_curve(file: DataFile, key: str, rating_kw: float, stacks: int = 1) -> list[list[float]]:
    """The rows of the train's table `key`, such as "motor.efficiency". Powers become shares of `rating_kw`.

    If so many `stacks` share that rating, and the powers end at about one stack's, they become shares of that.
    """
    part, name = key.split(".")
    x_rule, y_rule = rule_of(_PARTS[part], name).columns
    table = read_table(file, curve_layout(part, name, rating_kw))
    x = table["x"]
    is_power = x.title.unit in _POWER_UNITS
    if is_power:
        x_rule = Number("times max_power_kw", 0, _MOST_RATINGS, "check the unit of power in the header")
    indices = _rows_in_use(table, y_rule.low) if name == "efficiency" else list(range(len(table)))
    xs = _values(x, indices, x_rule)
    ys = _values(table["y"], indices, y_rule, _heating_value_factor(table) if key == "fuel_cell.efficiency" else 1.0)
    direction = 1 if xs[-1] >= xs[0] else -1
    for (above, before), (index, value) in pairwise(zip(indices, xs, strict=True)):
        if direction * (value - before) <= 0:
            raise x.error(index, f"{x.text(index)} is out of order after {x.text(above)}; sort the rows")
    rows = [list(row) for row in zip(xs, ys, strict=True)][::direction]
    rated = f"train.{part}.max_power_kw"
    if is_power and stacks > 1 and 1 / _ONE_STACK_FACTOR <= rows[-1][0] * stacks <= _ONE_STACK_FACTOR:
        rows = [[tidy(share * stacks), value] for share, value in rows]
        rating_kw /= stacks
        rated = "one stack"
        table.note(f"the curve ends at about one stack's {rating_kw:g} kW, and is taken as that of each stack")
    if len(rows) > 1 and (is_power or x.title.unit == "%") and rows[-1][0] <= 0.01:
        raise x.error(len(table) - 1, "the table covers only 1% of the range; check the unit in the header")
    if name == "efficiency":
        _note_reach(table, rows[-1][0], rated, rating_kw)
    table.give_account()
    if is_power and rows[-1][0] > 1:  # a data sheet may go beyond the rating in use
        return [*(row for row in rows if row[0] < 1), [1.0, tidy(float(np.interp(1.0, *np.transpose(rows))))]]
    return rows


def curve_layout(part: str, name: str, rating_kw: float) -> Layout:
    """The two columns of one of a part's tables."""
    power = Heading("Power,load,output,share,Leistung,P", quantities.power_share(rating_kw), _POWER_UNITS)
    sheet, example, x, y = {
        "efficiency": (part.replace("_", " "), "Power (kW), Efficiency (%)", power, _EFFICIENCY),
        "max_force_kn": ("force", "Speed (km/h), Force (kN)", _SPEED, _FORCE),
        "open_circuit_v": ("voltage", "State of charge (%), Voltage (V)", _CHARGE, _VOLTAGE),
        "max_charge_kw": ("charge", "Temperature (°C), Charge power (kW)", _TEMPERATURE, _CHARGING),
        "resistance_ohm": ("resistance", "Temperature (°C), Resistance (mΩ)", _TEMPERATURE, _RESISTANCE),
    }[name]
    qualifiers = f"{_OF_PART[part]},{_OF_ANY},{_LHV}"
    lesser = _LESSER[part] + (",discharge" if name == "resistance_ohm" else "")
    headings = {role: replace(heading, qualifiers=qualifiers, lesser=lesser) for role, heading in (("x", x), ("y", y))}
    lookalike = _LOOKALIKES.get(f"{part}.{name}", "")
    return Layout(name=sheet, headings=headings, needs=(("x",), ("y",)), example=example, lookalike=lookalike)


def _rows_in_use(table: Table, least: float) -> list[int]:
    """The rows without those near no power whose efficiency is under the `least`, which data sheets start with."""
    powers = table["x"].numbers("share")
    efficiencies = table["y"].numbers("share", dict.fromkeys(DASHES))

    def is_idle(power: float | None, efficiency: float | None) -> bool:
        if power is None or efficiency is None:
            return power == 0
        return 0 <= power <= _IDLE_SHARE and 0 <= efficiency < least

    kept = [index for index in range(len(table)) if not is_idle(powers[index], efficiencies[index])]
    if 0 < len(kept) < len(table):
        table.note(f"rows near no power with an efficiency under {least:.0%} were left out; the next row's value holds")
    return kept or list(range(len(table)))


def _heating_value_factor(table: Table) -> float:
    """What turns the efficiencies into ones on the lower heating value, as the model's are.

    The column's own header says which they are on, or else the rows above it, a column of remarks or the sheet's name.
    """
    title = table["y"].title
    header = table.header
    above = [
        str(cell) for row in header.sheet.rows[: header.body] if row.number < header.row.number for cell in row.cells
    ]
    remarks = [word for other in table.unknown_titles() for word in table.words(other)]
    for texts in ([title.meaning], [title.text], [*above, *remarks, header.sheet.name]):
        text = plain(" ".join(texts))
        if _SAYS_LHV.search(text):
            break
        if match := _SAYS_HHV.search(text):
            table.note(
                f"going by {match[0]!r}, {title.text!r:.60} is on the higher heating value, "
                f"and was multiplied by {_HHV_OVER_LHV:.3f}"
            )
            return _HHV_OVER_LHV
    return 1.0


def _note_reach(table: Table, last_share: float, rated: str, rating_kw: float) -> None:
    last = f"{last_share * rating_kw:.4g} kW"
    rating = f"{rating_kw:g} kW of {rated}"
    if last_share < _WHOLE_CURVE:
        table.note(
            f"the curve ends at {last} of the {rating}, and its last value is held from there. "
            "If it is for one of several modules, give its powers as shares of that module's"
        )
    elif last_share > 1:
        table.note(f"the curve goes on to {last}, and is cut off at the {rating}")


def _values(column: Column, indices: list[int], rule: Number, factor: float = 1.0) -> list[float]:
    is_share = column.quantity is not None and "share" in column.quantity.usual
    if is_share and not rule.unit:
        rule = replace(rule, cause=_SHARE_CAUSE)
    values = []
    for index in indices:
        value = column.number(index, "share" if is_share else "")
        if value is None:
            raise column.error(index, "the value is missing; fill it in, or delete the row")
        values.append(column.check(index, rule.check, tidy(value * factor)))
    return values
