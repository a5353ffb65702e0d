"""What a comparison, a study or a tuning found, for the terminal."""

import math
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

from hydrail.studies.cli.common import console
from hydrail.studies.cli.printing import show_facts, show_notes, show_score_meaning, show_table
from hydrail.studies.results.wording import corrected_to, guarantee_sentences, train_and_air

if TYPE_CHECKING:
    from hydrail.studies.result import Result

_Row = Mapping[Hashable, Any]
_HYDROGEN = "hydrogen_corrected_kg"
_METRICS = {
    _HYDROGEN: ("Hydrogen, kg", ".3f"),
    "cost_total": ("Cost", ".2f"),
    "max_late_s": ("Lateness, s", ".1f"),
    "max_stop_error_m": ("Stop error, m", ".2f"),
    "max_overspeed_kmh": ("Overspeed, km/h", ".2f"),
    "max_battery_temperature_c": ("Battery peak, °C", ".2f"),
    "final_soc": ("End charge", ".3f"),
}
_SCORES = {"kg": ("Score, kg", ".3f"), "cost": ("Score, cost", ".2f")}
_PPM = 1e-6
_MOST_ROWS = 40
_LEAST_IMPORTANCE = 0.02  # of a factor, for a row in the terminal


def show_comparison(result: "Result") -> None:
    """A row for each controller, and the best."""
    scenario = result.scenario
    title, form = _score(result)
    _headline(result, f"scores and hydrogen are corrected to {corrected_to(scenario)}")
    rows = []
    for row in _rows(result, "compare"):
        is_apart = row["completed"] and not row["comparable"]
        over = "not comparable" if is_apart else _number(row["over_hindsight_percent"], "+.2f")
        life = " + ".join(_number(row[key] / _PPM, ".1f") for key in ("battery_life_used", "fuel_cell_life_used"))
        figures = [_number(row["score"], form), over, _number(row[_HYDROGEN], ".3f"), _number(row["max_late_s"], ".1f")]
        figures += [_number(row["max_battery_temperature_c"], ".2f"), life.strip(" +")]
        rows.append([row["controller"], *figures, row["gave_way"] if row["completed"] else "not finished"])
    titles = [
        title.replace(", ", "\n"),
        "% over\nhindsight",
        "Hydrogen\nkg",
        "Late\ns",
        "Peak\n°C",
        "Life, ppm\npack + stacks",
    ]
    show_table(["Controller", *titles, "Missed"], rows)
    if best := result.summary["best"]:
        console().print(f"Of those that met every goal that hindsight met, {best} scores least.", soft_wrap=True)
    show_notes(result.summary["notes"])


def show_study(result: "Result") -> None:
    """The design's own tables, and the worst journeys."""
    found = result.summary
    title, show = {
        "monte-carlo": ("Monte Carlo", _show_monte_carlo),
        "sweep": ("sweep", _show_sweep),
        "sensitivity": ("sensitivity", _show_sensitivity),
        "breaking": ("breaking point", _show_breaking),
        "rare": ("rare failures", _show_rare),
    }[found["design"]]
    resumed = f" ({found['resumed']} from the journal)" if found["resumed"] else ""
    counts = f"{_count(found['runs'], 'draw')}, {_count(found['journeys'], 'journey')}{resumed}"
    level = "; intervals are 95%" * (found["design"] != "breaking")
    _headline(result, f"{title} of {counts}{level}")
    show(result)
    if found["verdict"] and "sizing" not in found:
        console().print(found["verdict"], soft_wrap=True)
    if found["worst"]:
        about = "{controller}, run {run}" + ", case {case}" * (found["design"] == "sweep") + ": {reason}"
        lines = [(f"{each['scenario']}.toml", about.format(**each)) for each in found["worst"]]
        show_facts("The worst journeys, which hydrail run replays", *lines)
    show_notes(found["notes"])


def show_tuning(result: "Result") -> None:
    """The best settings beside the others, the front if there is one, and the verdict."""
    found, trials = result.summary, _rows(result, "trials")
    feasible, settings = sum(trial["feasible"] for trial in trials), found["settings"]
    stopped = sum(trial["stopped"] for trial in trials)
    goal = f"risk and {stopped} stopped early" if found["risk"] else "requirements"
    _headline(
        result,
        f"{_count(found['trials'], 'trial')} on {_count(found['runs'], 'draw')}, "
        f"{feasible} within the {goal}; the best is trial {found['best_trial']}",
    )
    show_table(
        ["Setting", *(name.title() for name in settings), "Importance"],
        ([row["setting"].removeprefix("controller."), *(_value(each[row["setting"]]) for each in settings.values()),
          _number(row["importance"], ".2f")] for row in _rows(result, "importance")),
    )  # fmt: skip
    if other := found["pareto"]:
        score = found["front_of"]
        title, form = _score(result)
        title += "" if score == "score" else ", before lateness"
        front = sorted((trial for trial in trials if trial["pareto"]), key=lambda trial: trial[score])
        rows = ([str(trial["trial"]), format(trial[score], form), _value(trial[other])] for trial in front)
        show_table(["Trial on the front", title, other], rows)
    _show_cases(result, f"On {_count(found['fresh_runs'], 'fresh draw')}")
    console().print(found["verdict"], soft_wrap=True)
    show_notes(found["notes"])


def _headline(result: "Result", about: str) -> None:
    scenario = result.scenario
    train = train_and_air(scenario, varied=result.summary.get("varied", ()))
    console().print(f"{scenario.name}, {train}: {about}", style="bold", soft_wrap=True)
    if result.summary.get("design") != "rare":
        show_score_meaning(result)


def _score(result: "Result") -> tuple[str, str]:
    """Its column's title and format."""
    return _SCORES[result.summary["score_unit"]]


def _show_monte_carlo(result: "Result") -> None:
    first, *others = result.summary["controllers"]
    missed = []
    for name in (first, *others):
        # An unfinished journey misses everything, so a requirement is listed only if a finished one missed it too.
        [unfinished] = _rows(result, "failures", controller=name, requirement="completed")
        own = [row for row in _rows(result, "failures", controller=name) if row["requirement"] != "any"]
        missed += [unfinished] * bool(unfinished["failed"]) + [r for r in own if r["failed"] > unfinished["failed"]]
    if others:
        _show_sweep(result)
    else:
        _show_spread(result, first)
        missed = _rows(result, "failures", requirement="any") + missed
    if missed:
        rows = ([row["controller"], row["requirement"], _failed(row)] for row in missed)
        show_table(["Controller", "Requirement", "Missed"], rows)
    if guarantees := result.summary.get("guarantee"):
        console().print(guarantee_sentences(guarantees), soft_wrap=True)


def _show_spread(result: "Result", controller: str) -> None:
    rows = []
    for metric, (title, form) in ({"score": _score(result)} | _METRICS).items():
        [row] = _rows(result, "statistics", metric=metric)
        spread = (_number(row[key], form) for key in ("p05", "p50", "p95", "max"))
        rows.append([title, _interval(row, "mean", form), *spread])
    show_table([controller, "Mean (interval)", "5%", "Median", "95%", "Greatest"], rows)


def _show_sweep(result: "Result") -> None:
    """The cases, and each further controller against the first."""
    first, *others = result.summary["controllers"]
    if "sizing" in result.tables:
        _show_sizing(result)
    else:
        _show_cases(result)
    if others:
        title, form = _score(result)
        case = ["case"] * bool(result.summary["varied"])
        rows = [
            [row["controller"], *(str(row[key]) for key in case), _interval(row, "mean", f"+{form}"),
             _number(row["percent"], "+.2f"), _significance(row)]
            for row in _rows(result, "differences", metric="score")
        ]  # fmt: skip
        _show_some([f"Against {first}", *case, f"{title} (interval)", "%", "Significant"], rows, "differences.csv")


def _significance(difference: _Row) -> str:
    if not difference["comparable"]:
        return "not comparable"
    if math.isnan(difference["low"]):
        return ""
    return "yes" if difference["significant"] else "no"


def _show_sizing(result: "Result") -> None:
    """A row for each design, and the cheapest that meets every requirement in every condition."""
    found = result.summary["sizing"]
    keys = found["keys"]
    rows = [
        [*(_value(row[key]) for key in keys),
         _number(row["cost_total"], ".2f"),
         *(_number(row[key], ",.0f") for key in ("cost_per_year", "price_to_buy")),
         _number(row["over_cheapest_percent"], "+.1f"), _number(row[_HYDROGEN], ".3f"), _misses(row)]
        for row in _rows(result, "sizing")
    ]  # fmt: skip
    titles = [*_short(keys), "A journey", "A year", "To buy", "Over best, %", "Hydrogen, kg", "Missed"]
    _show_some(titles, rows, "sizing.csv")
    if cheapest := found["cheapest"]:
        values = ", ".join(f"{key} = {_value(value)}" for key, value in cheapest["values"].items())
        edge = ", ".join(cheapest["at_edge"])
        console().print(
            f"The cheapest design that meets every requirement costs {cheapest['cost_per_year']:,.0f} a year "
            f"and {cheapest['price_to_buy']:,.0f} to buy, and is in cheapest.toml: {values}."
            + (f" It is at the edge of the sweep in {edge}, so a cheaper one may lie beyond." if edge else ""),
            soft_wrap=True,
        )


def _misses(design: _Row) -> str:
    """Each requirement that a design missed and by how much, and the condition in which it did worst."""
    amounts = {name: design.get(f"missed_by.{name}", math.nan) for name in design["missed"].split("; ") if name}
    misses = [name if math.isnan(amount) else f"{name} by {amount:.3g}" for name, amount in amounts.items()]
    return ", ".join(misses) + (f" ({design['worst_in']})" if design["worst_in"] else "")


def _show_cases(result: "Result", title: str = "Controller") -> None:
    """A row for each controller and case. In a sweep, it names the requirements that were missed."""
    varied = ["case", *result.summary["varied"]] if result.summary.get("varied") else []
    heading, form = _score(result)
    failed = result["runs"][~result["runs"]["passed"]]
    missed = failed.groupby(["controller", "case"])["missed"].agg("; ".join).to_dict()

    def which(row: _Row) -> list[str]:
        names = missed.get((row["controller"], row["case"]), "").split("; ")
        return [", ".join(dict.fromkeys(names))] if varied else []

    columns = [_rows(result, "statistics", metric=metric) for metric in ("score", "max_late_s")]
    cases = zip(*columns, _rows(result, "failures", requirement="any"), strict=True)
    titles = [title, *_short(varied), f"{heading} (interval)", "Latest, s", "Missed a requirement"]
    _show_some(
        [*titles, "Which"] if varied else titles,
        [[scored["controller"], *(_value(scored[key]) for key in varied), _interval(scored, "mean", form),
          _number(late["max"], ".1f"), _failed(failures), *which(scored)] for scored, late, failures in cases],
        "statistics.csv and failures.csv",
    )  # fmt: skip


def _short(keys: list[str]) -> list[str]:
    """The last word of each dotted key, where that tells it from the others."""
    words = [key.rpartition(".")[2] for key in keys]
    return [
        word if words.count(word) == 1 and not word.isdigit() else key for key, word in zip(keys, words, strict=True)
    ]


def _show_some(titles: list[str], rows: list[list[str]], files: str) -> None:
    show_table(titles, rows[:_MOST_ROWS])
    if len(rows) > _MOST_ROWS:
        console().print(f"{len(rows) - _MOST_ROWS} more rows are in {files}.")


def _show_sensitivity(result: "Result") -> None:
    metrics = ("score", "max_late_s", "max_battery_temperature_c")
    labels = result.summary["labels"]
    for controller in result.summary["controllers"]:
        columns = [_rows(result, "sensitivity", controller=controller, metric=metric) for metric in metrics]
        show_table(
            [f"Total index, {controller}", "Score", "Lateness", "Battery peak"],
            ([labels.get(rows[0]["factor"], "gusts and sensor noise"),
              *(_interval(row, "total", ".2f", "total_") for row in rows)]
             for rows in sorted(zip(*columns, strict=True), key=lambda rows: -rows[0]["total"])),
        )  # fmt: skip


def _show_breaking(result: "Result") -> None:
    found = result.summary["breaking"]
    what = "a requirement" if found["requirement"] == "any" else found["requirement"]
    console().print(f"Where {what} is first missed, as {found['key']} goes from {found['from']:g} to {found['to']:g}")
    rows = []
    for name, each in found["controllers"].items():
        missed = dict.fromkeys(row["missed"] for row in _rows(result, "breaking", controller=name) if row["missed"])
        ends = ("never" if each[key] is None else f"{each[key]:.4g}" for key in ("first", "median"))
        rows.append([name, f"{each['broken']} of {each['draws']}", *ends, ", ".join(missed)])
    show_table(["Controller", "Draws that fail", "The first at", "Half by", "Missed"], rows)


def _show_rare(result: "Result") -> None:
    """The factors that make the likeliest day of each way to fail."""
    labels = result.summary["labels"]
    rows = [
        [row["controller"], str(row["run"]), f"{row['share']:.0%}", labels.get(row["factor"], row["factor"]),
         _number(row["value"], ".4g"), _number(row["median"], "z.4g"), _number(row["importance"], ".2f")]
        for row in _rows(result, "failing_days") if row["importance"] >= _LEAST_IMPORTANCE
    ]  # fmt: skip
    if rows:
        titles = ["Failing with", "Run", "Of failures", "Factor", "That day", "Median", "Importance"]
        _show_some(titles, rows, "failing_days.csv")


def _rows(result: "Result", table: str, **where: str) -> list[_Row]:
    return [row for row in result[table].to_dict("records") if all(row[key] == value for key, value in where.items())]


def _interval(row: _Row, key: str, form: str, prefix: str = "") -> str:
    low, high = row[f"{prefix}low"], row[f"{prefix}high"]
    return _number(row[key], form) + ("" if math.isnan(low) else f" ({low:{form}} to {high:{form}})")


def _failed(row: _Row) -> str:
    bounds = f"{row['low']:.1%} to {row['high']:.1%}" if row["failed"] else f"under {row['high']:.1%}"
    return f"{row['failed']} of {row['runs']} ({bounds})"


def _number(value: float, form: str) -> str:
    return "" if math.isnan(value) else format(value, form)


def _value(value: object) -> str:
    if value is None:
        return "not set"
    return str(value).lower() if isinstance(value, bool) else f"{value:g}" if isinstance(value, float) else str(value)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
