"""What a study or a tuning found, for the terminal."""

import math
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

from hydrail.studies.cli.common import console
from hydrail.studies.cli.printing import show_facts, show_notes, show_table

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
_MOST_ROWS = 40


def show_study(result: "Result") -> None:
    """The design's own tables, and the worst journeys."""
    found = result.summary
    title, show = {
        "monte-carlo": ("Monte Carlo", _show_monte_carlo),
        "sweep": ("sweep", _show_sweep),
        "sensitivity": ("sensitivity", _show_sensitivity),
        "breaking": ("breaking point", _show_breaking),
    }[found["design"]]
    resumed = f" ({found['resumed']} from the journal)" if found["resumed"] else ""
    counts = f"{_count(found['runs'], 'draw')}, {_count(found['journeys'], 'journey')}{resumed}"
    level = "; intervals are 95%" * (found["design"] != "breaking")
    console().print(f"{result.scenario.name}: {title} of {counts}{level}", style="bold", soft_wrap=True)
    show(result)
    if found["worst"]:
        about = "{controller}, run {run}" + ", case {case}" * (found["design"] == "sweep") + ": {reason}"
        lines = [(f"{each['scenario']}.toml", about.format(**each)) for each in found["worst"]]
        show_facts("The worst journeys, which hydrail run replays", *lines)
    show_notes(found["notes"])


def show_tuning(result: "Result") -> None:
    """The best settings beside the others, the front if there is one, and the verdict."""
    found, trials = result.summary, _rows(result, "trials")
    feasible, settings = sum(trial["feasible"] for trial in trials), found["settings"]
    console().print(
        f"{result.scenario.name}: {_count(found['trials'], 'trial')} on {_count(found['runs'], 'draw')}, "
        f"{feasible} within the requirements; the best is trial {found['best_trial']}",
        style="bold",
        soft_wrap=True,
    )
    show_table(
        ["Setting", *(name.title() for name in settings), "Importance"],
        ([row["setting"].removeprefix("controller."), *(_value(each[row["setting"]]) for each in settings.values()),
          _number(row["importance"], ".2f")] for row in _rows(result, "importance")),
    )  # fmt: skip
    if other := found["pareto"]:
        score = found["ranked_by"]
        title, form = _METRICS[score]
        front = sorted((trial for trial in trials if trial["pareto"]), key=lambda trial: trial[score])
        rows = ([str(trial["trial"]), format(trial[score], form), _value(trial[other])] for trial in front)
        show_table(["Trial on the front", title, other], rows)
    _show_cases(result, f"On {_count(found['fresh_runs'], 'fresh draw')}")
    console().print(found["verdict"], soft_wrap=True)
    show_notes(found["notes"])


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


def _show_spread(result: "Result", controller: str) -> None:
    rows = []
    for metric, (title, form) in _METRICS.items():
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
        score = result.summary["ranked_by"]
        title, form = _METRICS[score]
        case = ["case"] * bool(result.summary["varied"])
        rows = [
            [row["controller"], *(str(row[key]) for key in case), _interval(row, "mean", f"+{form}"),
             _number(row["percent"], "+.2f"), _significance(row)]
            for row in _rows(result, "differences", metric=score)
        ]  # fmt: skip
        _show_some([f"Against {first}", *case, f"{title} (interval)", "%", "Significant"], rows, "differences.csv")


def _significance(difference: _Row) -> str:
    if not difference["comparable"]:
        return "not comparable: the cheaper was later"
    if math.isnan(difference["low"]):
        return ""
    return "yes" if difference["significant"] else "no"


def _show_sizing(result: "Result") -> None:
    """A row for each design, and the cheapest that meets every requirement."""
    varied = result.summary["varied"]
    rows = [
        [row["controller"], *(_value(row[key]) for key in ("case", *varied)),
         *(_number(row[key], ".2f") for key in ("cost_energy", "cost_wear", "cost_total")),
         _number(row[_HYDROGEN], ".3f"), row["missed"]]
        for row in _rows(result, "sizing")
    ]  # fmt: skip
    titles = ["Controller", "case", *_short(varied), "Energy", "Wear", "Cost", "Hydrogen, kg", "Missed"]
    _show_some(titles, rows, "sizing.csv")
    if cheapest := result.summary["sizing"]["cheapest"]:
        values = ", ".join(f"{key} = {_value(value)}" for key, value in cheapest["values"].items())
        console().print(
            f"The cheapest design that meets every requirement costs {cheapest['cost_total']:.2f} a journey, "
            f"and is in cheapest.toml: {values}.",
            soft_wrap=True,
        )


def _show_cases(result: "Result", title: str = "Controller") -> None:
    """A row for each controller and case."""
    varied = ["case", *result.summary["varied"]] if result.summary.get("varied") else []
    score = result.summary["ranked_by"]
    heading, form = _METRICS[score]
    columns = [_rows(result, "statistics", metric=metric) for metric in (score, "max_late_s")]
    cases = zip(*columns, _rows(result, "failures", requirement="any"), strict=True)
    _show_some(
        [title, *_short(varied), f"{heading} (interval)", "Latest, s", "Missed a requirement"],
        [[scored["controller"], *(_value(scored[key]) for key in varied), _interval(scored, "mean", form),
          _number(late["max"], ".1f"), _failed(failures)] for scored, late, failures in cases],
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
    score = result.summary["ranked_by"]
    metrics = (score, "max_late_s", "max_battery_temperature_c")
    labels = result.summary["labels"]
    for controller in result.summary["controllers"]:
        columns = [_rows(result, "sensitivity", controller=controller, metric=metric) for metric in metrics]
        show_table(
            [f"Total index, {controller}", "Hydrogen" if score == _HYDROGEN else "Cost", "Lateness", "Battery peak"],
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
    return str(value).lower() if isinstance(value, bool) else f"{value:g}" if isinstance(value, float) else str(value)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
