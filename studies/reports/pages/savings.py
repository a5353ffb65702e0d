"""Where one controller's saving against the others comes from."""

from collections.abc import Mapping

import numpy as np

from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.units import HYDROGEN_J_PER_KG, KILO, KWH
from hydrail.studies.reports.chart import Axis, Chart, listing
from hydrail.studies.reports.marks import Bars
from hydrail.studies.reports.naming import MONEY, Measure
from hydrail.studies.reports.page import ReportTable
from hydrail.studies.reports.pages.energy import USES
from hydrail.studies.reports.palette import Pen
from hydrail.studies.reports.stored import Summary
from hydrail.studies.reports.wording import number
from hydrail.studies.results.judging import SCORE

_GRAMS_PER_KWH = KWH / HYDROGEN_J_PER_KG * KILO
_LEAST_SPAN_DIGITS = 50  # of the last decimal, so that rounding does not fill a panel
_FROM_THE_WIRE = "Cheaper supply from the wire"
_BY_USE = "Each use counts as the hydrogen that holds its energy. The cost of converting it is in the fuel-cell loss."
_BY_ACCOUNT = "In the currency of the prices. A different end charge counts with the hydrogen, or else the electricity."


def hydrogen_spending(row: Summary, scenario: Scenario) -> dict[str, float]:
    """A journey's score in grams, by where its energy went and what else it paid for.

    What the balance leaves is the fuel cell's loss in making up the end charge, and counts with its other losses.
    """
    grams = {name: _figure(row, f"{key}_kwh") * _GRAMS_PER_KWH for key, name in USES.items()}
    borrowed = {name: amount * KILO for name, amount in _borrowed(row).items()}
    energy = row[SCORE] * KILO - sum(borrowed.values())
    if scenario.train.pantograph:
        # A kWh from the wire counts for less than the hydrogen that holds one, and so does the charge that it makes.
        grams[_FROM_THE_WIRE] = energy - sum(grams.values())
    else:
        grams[USES["fuel_cell_loss"]] += energy - sum(grams.values())
    grams["Height and motion"] = grams.pop(USES["height"]) + grams.pop(USES["motion"])
    return grams | borrowed


def _borrowed(row: Summary) -> dict[str, float]:
    """The parts of the score that are no energy."""
    starts = _figure(row, "score_starts") + _figure(row, "score_whole_stacks")
    return {"Starting stacks": starts, "Lateness": _figure(row, "score_lateness")}


def _figure(row: Summary, key: str) -> float:
    """A part that the train lacks takes nothing."""
    return float(np.nan_to_num(row[key]))


def money_spending(row: Summary, scenario: Scenario) -> dict[str, float]:
    """A journey's score in money, by what it paid for."""
    burns = bool(scenario.train.fuel_cell.stacks)
    electricity = row["wire_kwh"] * scenario.prices.electricity_per_kwh if burns else row["cost_energy"]
    energy = {"Hydrogen": row["cost_energy"] - electricity, "Electricity": electricity}
    return energy | {"Wear in running": row["cost_wear"] - _figure(row, "score_starts")} | _borrowed(row)


def sources(
    lead: str, rows: Mapping[str, Summary], looks: Mapping[str, Pen], scored: Measure, scenario: Scenario
) -> list[Chart | ReportTable]:
    """What each other contender spent beyond the lead, use by use. The `rows` are those that can be compared."""
    if lead not in rows or len(rows) < 2:
        return []
    is_money = scored.unit == MONEY
    what = Measure(f"{lead} saves", MONEY, 2) if is_money else Measure(f"{lead} saves", "g", 1)
    spending = money_spending if is_money else hydrogen_spending
    spent = {name: spending(row, scenario) for name, row in rows.items()}
    uses = [use for use in spent[lead] if any(each[use] for each in spent.values())]
    extra = {
        name: np.array([each[use] - spent[lead][use] for use in uses]) for name, each in spent.items() if name != lead
    }

    def labels(amounts: list[float]) -> list[str]:
        return [number(amount, what.decimals, signed=True) for amount in amounts]

    axis = Axis(what.title, least_span=_LEAST_SPAN_DIGITS * 10.0**-what.decimals, from_zero=True)
    places = np.arange(len(uses), dtype=float)
    panels = [
        listing(
            f"Against {name}: {number(amounts.sum(), what.decimals, what.suffix, signed=True)}",
            [Bars("", np.zeros(len(uses)), amounts, places, looks[name], labels(amounts.tolist()))],
            uses,
            axis,
        )
        for name, amounts in extra.items()
        if uses
    ]
    columns = [labels([*amounts, amounts.sum()]) for amounts in extra.values()]
    in_what = "" if is_money else ", in grams of hydrogen"
    table = ReportTable(
        title=f"Where the savings come from: what {lead} saves against each{in_what}",
        heads=["", *extra],
        rows=list(zip([*uses, "In all"], *columns, strict=True)),
        caption=_BY_ACCOUNT if is_money else _BY_USE,
        totals=[len(uses)],
    )
    return [table, Chart("savings", panels, "Each panel has its own scale.", columns=3)]
