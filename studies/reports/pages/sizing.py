"""What a sweep over sizes shows: each design's cost, those that fail, and the cheapest that does not."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.units import KILO
from hydrail.studies.reports.chart import Axis, Chart, Panel
from hydrail.studies.reports.marks import Cells, Mark, Points, Series
from hydrail.studies.reports.naming import quantity
from hydrail.studies.reports.page import Fact, ReportTable, Section, Verdict
from hydrail.studies.reports.pages import sweep
from hydrail.studies.reports.pages.requirements import miss
from hydrail.studies.reports.pages.sample import LATENESS, DesignReport, Sample
from hydrail.studies.reports.palette import BLUE, GREEN, INK, ORANGE, PURPLE, VERMILION, Pen
from hydrail.studies.reports.stored import Rows, Summary
from hydrail.studies.reports.wording import count, number, series
from hydrail.studies.results.judging import COST, HYDROGEN, MISSED_BY, YEARLY_COST

_ACROSS_FIRST = ("train.battery.capacity_kwh", "train.fuel_cell.max_power_kw", "train.fuel_cell.stacks")
_PRICE = "price_to_buy"
_FIGURES = (COST, HYDROGEN, LATENESS)
_MOST_PANELS = 12
_MOST_ROWS = 1000
_MOST_TICKS = 12
_ABOVE_LABEL = 0.28  # of a cell's height: a mark stands clear of the cost
_ROW_PX = 54
_AXES_PX = 70
_LOGARITHMIC_FROM = 8.0  # the ratio of the greatest size to the least
_MISSES = Pen(VERMILION, symbol="cross")
_CHEAPEST = Pen(INK, symbol="diamond")


def findings(sample: Sample) -> DesignReport:
    """The designs first, and then all that any sweep shows."""
    designs, summary = sample.table("sizing"), sample.found.part("sizing")
    varied = summary.names("keys")
    keys = [key for key in _ACROSS_FIRST if key in varied] + [key for key in varied if key not in _ACROSS_FIRST]
    cheapest = summary.part("cheapest")
    best = designs.where("controller", cheapest.text("controller")).where("case", cheapest.text("case")).first()
    facts = [
        Fact(
            "Designs that pass",
            f"{summary.text('feasible')} of {summary.text('designs')}",
            "in every condition, on every draw",
        ),
        *(_cheapest_facts(sample, keys, best) if cheapest.values else []),
    ]
    section = Section("Sizing", [_chart(sample, keys, designs), _table(sample, keys, designs)])
    about = f"Sizing of {series([sample.quantity(key).noun for key in keys])}"
    return DesignReport(
        about, _verdict(sample, keys, best, cheapest), facts, [section, *sweep.sections(sample, folded=True)]
    )


def _verdict(sample: Sample, keys: Sequence[str], best: Summary, cheapest: Summary) -> Verdict:
    if not best.values:
        return Verdict("No design met every requirement on every journey.", good=False)
    conditions = [f"every {sample.quantity(key).noun}" for key in sample.found.names("varied") if key not in keys]
    conditions += ["every contender"] * (len(sample.pens) > 1)
    whose = f" with {series(conditions)}" if conditions else ""
    at_edge = [sample.quantity(key).noun for key in cheapest.names("at_edge")]
    edge = f" It is at the edge of the sweep in {series(at_edge)}, so a cheaper one may lie beyond." if at_edge else ""
    design = series([sample.quantity(key).setting(best.text(key)) for key in keys])
    price = f" and {number(best[_PRICE])} to buy" if np.isfinite(best[_PRICE]) else ""
    cost = f"{number(best[YEARLY_COST])} a year{price}"
    return Verdict(
        f"The cheapest design that meets every requirement{whose} has {design}, and costs {cost}.{edge}", True
    )


def _cheapest_facts(sample: Sample, keys: Sequence[str], best: Summary) -> list[Fact]:
    shares = f"energy {number(best['cost_energy'], 2)} and wear {number(best['cost_wear'], 2)}"
    sizes = [
        Fact(what.name, f"{best.text(key)} {what.suffix}", "of the cheapest; see cheapest.toml")
        for key in keys
        for what in [sample.quantity(key)]
    ]
    price = Fact("Price to buy", number(best[_PRICE]), "of the battery and the stacks")
    return [
        Fact("Cost of a year", number(best[YEARLY_COST]), f"with {count(best['journeys_per_year'], 'journey')}"),
        *([price] if np.isfinite(best[_PRICE]) else []),
        Fact("Cost of a journey", number(best[COST], 2), shares),
        *sizes,
    ]


def _chart(sample: Sample, keys: Sequence[str], designs: Rows) -> Chart:
    """A panel for each value of any key past the second."""
    others = keys[2:]
    controllers = designs.distinct("controller")
    slices = list(product(controllers, *(designs.distinct(key) for key in others)))
    panels = []
    for name, *values in slices[:_MOST_PANELS]:
        rows = designs.where("controller", name)
        for key, value in zip(others, values, strict=True):
            rows = rows.where(key, value)
        settings = [sample.quantity(key).setting(value) for key, value in zip(others, values, strict=True)]
        title = ", ".join(
            ["Cost of a year", *["in thousands"] * (len(keys) > 1), *[name] * (len(controllers) > 1), *settings]
        )
        panels.append(_map(sample, title, keys, rows, designs) if keys[1:] else _curve(sample, title, keys[0], rows))
    caption = (
        "Means over the draws and conditions, in the currency of the prices: energy, wear, interest and fixed costs."
    )
    caption += " They are the first contender's; with the others a design only has to pass." * (len(sample.pens) > 1)
    caption += " Darker is dearer." if keys[1:] else ""
    if len(slices) > len(panels):
        caption += f" These are the first {len(panels)} of {count(len(slices), 'panel')}; the table has every design."
    return Chart("sizing", panels, caption, columns=min(len(panels), 2) or 1, linked=True)


def _map(sample: Sample, title: str, keys: Sequence[str], rows: Rows, designs: Rows) -> Panel:
    across, down = sweep.places(designs, keys[0]), sweep.places(designs, keys[1])
    x = np.array([across.index(value) for value in rows.text(keys[0])], int)
    y = np.array([down.index(value) for value in rows.text(keys[1])], int)
    costs = np.full((len(down), len(across)), np.nan)
    costs[y, x] = rows[YEARLY_COST]
    known = designs[YEARLY_COST][np.isfinite(designs[YEARLY_COST])].tolist() or [0.0]
    labels = [[number(cost / KILO, int(cost < KILO**2)) for cost in row] for row in costs.tolist()]
    cells = Cells(costs, labels, (min(known), max(*known, min(known) + 0.01)))
    return Panel(
        title=title,
        marks=[cells, *_verdict_marks(sample, rows, x.astype(float), y - _ABOVE_LABEL * cells.fits_its_labels)],
        y=Axis(sample.quantity(keys[1]).title, down, most_names=_MOST_TICKS),
        x=Axis(sample.quantity(keys[0]).title, across, most_names=_MOST_TICKS),
        height=_AXES_PX + _ROW_PX * min(max(len(down), 3), _MOST_TICKS),
    )


def _curve(sample: Sample, title: str, key: str, rows: Rows) -> Panel:
    rows = rows.pick(rows[key].argsort())
    x = rows[key]
    year = rows[YEARLY_COST]
    journeys = rows["journeys_per_year"]
    lines: list[Mark] = [
        Series("In all", x, year, Pen(BLUE, width=2.2)),
        Series("Energy", x, journeys * rows["cost_energy"], Pen(GREEN, "dash")),
        Series("Wear", x, journeys * rows["cost_wear"], Pen(ORANGE, "dash")),
        Series("Interest, fixed costs and ageing off duty", x, year - journeys * rows[COST], Pen(PURPLE, "dash")),
    ]
    is_wide = bool(0 < x.min() * _LOGARITHMIC_FROM <= x.max())
    marks = [*lines, Points("In all", x, year, Pen(BLUE)), *_verdict_marks(sample, rows, x, year)]
    across = Axis(sample.quantity(key).title, log=is_wide)
    return Panel(title, marks, Axis(quantity(YEARLY_COST).title), across, height=340)


def _verdict_marks(sample: Sample, rows: Rows, x: Array, y: Array) -> list[Points]:
    """A cross on each design that misses a requirement, and a diamond on the cheapest that does not."""
    marks = []
    for name, chosen, pen in (
        ("Misses a requirement", rows["feasible"] != 1, _MISSES),
        ("Cheapest that passes", rows["cheapest"] == 1, _CHEAPEST),
    ):
        notes = [f"{_design(sample, row)}: {_outcome(sample, row)}" for row in rows.pick(chosen).each()]
        if notes:
            marks.append(Points(name, x[chosen], y[chosen], pen, notes=notes, size=12))
    return marks


def _design(sample: Sample, row: Summary) -> str:
    return ", ".join(sample.quantity(key).setting(row.text(key)) for key in sample.found.part("sizing").names("keys"))


def _outcome(sample: Sample, design: Summary) -> str:
    """By how much it is dearer than the cheapest, or misses each requirement on its worst journey."""
    if design.flag("cheapest"):
        return "passes, and is the cheapest"
    if design.flag("feasible"):
        return f"passes, and costs {number(design['over_cheapest_percent'], 1, '%')} more"
    misses = [miss(key, design[MISSED_BY.format(key)]) for key in design.text("missed").split("; ")]
    conditions = [each.partition(" = ") for each in design.text("worst_in").split("; ") if each]
    worst = [value if key == "controller" else sample.quantity(key).setting(value) for key, _, value in conditions]
    return f"misses {series(misses)}" + (f"; worst with {series(worst)}" if worst else "")


def _table(sample: Sample, keys: Sequence[str], designs: Rows) -> ReportTable:
    ranked = designs.pick(np.lexsort((designs[YEARLY_COST], designs["feasible"] != 1))[:_MOST_ROWS])
    figures = [YEARLY_COST, _PRICE, *(key for key in _FIGURES if key in sample.metrics)]
    whose = ["controller"] * (len(designs.distinct("controller")) > 1)
    rows = [
        [
            *(design.text(key) for key in (*keys, *whose)),
            *(number(design[key], quantity(key).decimals) for key in figures),
            _outcome(sample, design),
        ]
        for design in ranked.each()
    ]
    heads = [
        *(sample.quantity(key).heading for key in (*keys, *whose)),
        *("Cost of a journey (money)" if key == COST else quantity(key).title for key in figures),
    ]
    return ReportTable(
        title="Designs that pass, from the cheapest up, and then the others",
        heads=[*heads, "Requirements"],
        rows=rows,
        caption="sizing.csv has every design.",
        words=(len(heads),),
    )
