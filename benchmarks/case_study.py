"""When it pays to plan the speed and the power split together: python -m benchmarks.case_study [--picture FILE]"""

from argparse import ArgumentParser
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

import hydrail
from benchmarks.advice import PERSON, QUICK, drive
from benchmarks.cases import REGIONAL_LINES, SHARED, regional_line
from benchmarks.printing import print_table
from hydrail.controller.baselines.sequential import ideal_case, ideal_journey, no_faster_than
from hydrail.controller.convex.optimum import Optimum, whole_case
from hydrail.controller.convex.planner import Effort, Planner
from hydrail.controller.planning.line_ahead import LineAhead, Margins
from hydrail.scenarios.journey.resolve import resolve, with_times_of
from hydrail.scenarios.spec.parts.cells import pack_of
from hydrail.studies.reports.palette import BLUE, GREEN, GRID, INK, ORANGE, SHADES
from hydrail.studies.results import metrics
from hydrail.studies.scoring.plan_table import plan_table, stops_table
from hydrail.studies.scoring.score import Scorer

PICTURE = Path(__file__).parents[1] / "docs" / "case-study.png"

WEATHER = SHARED / "data" / "weather" / "potsdam.csv"
SERVICE_HOURS = (6, 22)
PLANNED_HOURS = 2  # for each line
DRIVEN_HOURS = 1
PACK_OVER_AIR_K = 15.0  # at the start; assumed of a pack that is in service

OWN_PACK = pack_of("lto", capacity_kwh=220, volts=800)
OWN_MILLIOHM = 1000 * dict(OWN_PACK["resistance_ohm"])[25.0]
CAPACITIES_KWH = (13.75, 27.5, 55, 110, 220)
RESISTANCE_FACTORS = (1, 2, 4, 8)
CHECKED_PACKS = ((13.75, 1), (55, 4), (220, 8))
CHECKED_LINE = "Karjaa–Hanko"

ALWAYS_ON = {"train.fuel_cell.switchable": False}  # so that the problem is convex, and its optimum the true one
EFFORT = Effort(tolerance=1e-4, settled=2e-4, passes=10, prices=True, on_board=False)
STEP_M = 400.0
CONTROLLERS = {
    "rule": {"controller.kind": "rule"},
    "driver with advice": PERSON,
    "sequential": {"controller.kind": "sequential"},
    "joint": {},
}


def typical_hours(count):
    """The year's hours of service in `count` equal shares, from cold to warm, and the middle hour of each."""
    year = pd.read_csv(WEATHER)
    year.columns = ["month", "day", "hour", "air_c", "wind_mps", "from_deg"]
    hours = year[year["hour"].between(*SERVICE_HOURS)].sort_values("air_c", kind="stable")
    middles = (np.arange(count) + 0.5) / count * len(hours)
    return list(hours.iloc[middles.astype(int)].itertuples())


def days(hours_a_line):
    """Each line in its own few hours, so that the lines together meet the whole year. The timetable stays."""
    hours = typical_hours(hours_a_line * len(REGIONAL_LINES))
    for number, name in enumerate(REGIONAL_LINES):
        line = regional_line(name, QUICK | ALWAYS_ON | {"route.bearing_deg": 0})
        for hour in hours[number :: len(REGIONAL_LINES)]:
            weather = {
                "seed": hour.Index,
                "weather.ambient_c": hour.air_c,
                "initial.battery_temperature_c": hour.air_c + PACK_OVER_AIR_K,
                "disturbances": [{"kind": "wind", "speed_mps": hour.wind_mps, "from_deg": hour.from_deg}],
            }
            yield name, with_times_of(line, hydrail.load(line, weather))


def with_pack(day, capacity_kwh, resistance_factor):
    """Only the capacity and the resistance change. The mass, the ratings and the heat capacity stay."""
    resistance = [(celsius, ohms * resistance_factor) for celsius, ohms in OWN_PACK["resistance_ohm"]]
    pack = OWN_PACK | {"capacity_kwh": capacity_kwh, "resistance_ohm": resistance}
    return hydrail.load(day, {f"train.battery.{key}": value for key, value in pack.items()})


def planned_both_ways(scenario):
    """The summaries of the joint optimum and of the sequential one, on one grid and with the weather known."""
    scorer = Scorer(resolve(scenario))
    known = scorer.prices.known
    journey = known.journey
    line_ahead = LineAhead(journey, known.foresight.outlook, journey.calls[0].position, 0.0, 1, Margins())
    fastest = line_ahead.fastest

    def solved(planner, case):
        attempt = planner.solve(case, planner.first_guess(case, fastest.position, fastest.squared_speed))
        if attempt.plan is None:
            raise hydrail.JourneyError(f"{scenario.name}: no plan was found: {attempt.status}")
        return Optimum(attempt.plan, attempt.status, planner.battery_energy, {}, planner.tariff)

    def summary(best):
        stops = stops_table(journey, best)
        return scorer.scored(metrics.score(journey, plan_table(journey, known.environment, best), stops), stops)

    real = Planner(journey, EFFORT)
    ideal = Planner(ideal_journey(journey), EFFORT)
    case = whole_case(real, line_ahead, known.foresight, STEP_M)
    case.conditions = case.conditions._replace(ambient=journey.ambient)  # one figure for the line, as on board
    least_motor_energy = solved(ideal, ideal_case(case, ideal)).plan
    return summary(solved(real, case)), summary(solved(real, no_faster_than(least_motor_energy, case)))


def gains_of_plans(all_days):
    """A row for each pack and day. In that order, each pack's problem is compiled only once."""
    rows = []
    for capacity, factor, (name, day) in product(CAPACITIES_KWH, RESISTANCE_FACTORS, all_days):
        joint, sequential = planned_both_ways(with_pack(day, capacity, factor))
        rows.append(
            {
                "line": name,
                "air_c": day.weather.ambient_c,
                "capacity": capacity,
                "factor": factor,
                "gain": 1 - joint["score"] / sequential["score"],
                "joint_missed": bool(joint["gave_way"]),
                "sequential_missed": bool(sequential["gave_way"]),
            }
        )
    return pd.DataFrame(rows)


def closed_loop(all_days):
    """A row for each day and controller, with the train's own pack."""
    rows = []
    for (name, day), (controller, changes) in product(all_days, CONTROLLERS.items()):
        summary = drive(day, changes).summary
        figures = {key: summary[key] for key in ("score", "max_late_s", "distance_m", "gave_way")}
        rows.append({"line": name, "controller": controller} | figures)
    return pd.DataFrame(rows)


def checks_of_map(all_days):
    """A row for each checked pack, in closed loop on one line's warmest day."""
    *_, day = (day for name, day in all_days if name == CHECKED_LINE)
    rows = []
    for capacity, factor in CHECKED_PACKS:
        scenario = with_pack(day, capacity, factor)
        joint, sequential = (drive(scenario, CONTROLLERS[name]).summary["score"] for name in ("joint", "sequential"))
        case = {"line": CHECKED_LINE, "air_c": day.weather.ambient_c, "capacity": capacity, "factor": factor}
        rows.append(case | {"driven_gain": 1 - joint / sequential})
    return pd.DataFrame(rows)


def savings_over_rule(runs):
    """A row for each line and one for all, and a column for each other controller."""
    scores = runs.pivot_table("score", "line", "controller", aggfunc="sum", margins=True, margins_name="All six")
    return (1 - scores.div(scores["rule"], axis=0))[list(CONTROLLERS)[1:]]


def by_pack(gains):
    """The gain on days when both plans meet every goal, and how often only the joint one does."""
    feasible = gains[~gains["joint_missed"]]
    packs = feasible.assign(gain=feasible["gain"].mask(feasible["sequential_missed"])).groupby(["factor", "capacity"])
    in_percent = 100 * packs["gain"].agg(["mean", "min", "max"])
    return in_percent.assign(days=packs.size(), missed=packs["sequential_missed"].sum())


def print_map(gains):
    packs = by_pack(gains)
    tables = {
        "What the joint plan saves on the sequential one": "{mean:z.1f}% ({min:z.1f} to {max:z.1f})",
        "Days on which the sequential plan misses a goal, of those on which the joint one does not": (
            "{missed:.0f} of {days:.0f}"
        ),
    }
    heads = ["at 25 °C", *(f"{capacity:.0f} kWh" for capacity in CAPACITIES_KWH)]
    for title, cell in tables.items():
        rows = [
            [f"{factor * OWN_MILLIOHM:.0f} mΩ", *(cell.format(**packs.loc[factor, size]) for size in CAPACITIES_KWH)]
            for factor in reversed(RESISTANCE_FACTORS)
        ]
        print_table(title, heads, rows)


def print_checks(checks, gains):
    rows = [
        [f"{row.capacity:.0f} kWh, {row.factor * OWN_MILLIOHM:.0f} mΩ", f"{row.gain:z.1%}", f"{row.driven_gain:z.1%}"]
        for row in checks.merge(gains).itertuples()
    ]
    print_table(f"The same on {CHECKED_LINE}, on its warmer day", ["pack", "as planned", "in closed loop"], rows)


def print_closed_loop(runs):
    savings = savings_over_rule(runs)
    rows = []
    for name, saving in savings.iterrows():
        on_line = runs[runs["line"] == name] if name in REGIONAL_LINES else runs
        rule = on_line[on_line["controller"] == "rule"]
        advised = on_line[on_line["controller"] == "driver with advice"]
        rows.append(
            [
                name,
                f"{1000 * rule['score'].sum() / rule['distance_m'].sum():.3f}",
                *(f"{each:.1%}" for each in saving),
                f"{saving['driver with advice'] / saving['joint']:.0%}",
                f"{advised['max_late_s'].max():.0f}",
            ]
        )
    heads = ["line", "`rule`, kg/km", *savings.columns, "the driver keeps", "and is late by, s"]
    print_table("What each saves on the rule, in closed loop", heads, rows)
    missed = runs.explode("gave_way").groupby(["controller", "gave_way"]).size()
    print(f"\nGoals missed, in {len(runs) // len(CONTROLLERS)} runs of each: {missed.to_dict() or 'none'}")


def draw_map(axes, gains):
    packs = by_pack(gains)
    percent = packs["mean"].unstack()
    axes.imshow(percent, origin="lower", aspect="auto", vmin=0, cmap=LinearSegmentedColormap.from_list("", SHADES))
    for (row, factor), (column, capacity) in product(enumerate(percent.index), enumerate(percent.columns)):
        pack = packs.loc[factor, capacity]
        axes.text(column, row, f"{pack['mean']:z.1f}%", ha="center", va="center", fontsize=13)
        if pack["missed"]:
            axes.text(column, row - 0.3, "({missed:.0f} of {days:.0f})".format(**pack), ha="center", fontsize=9)
        if capacity * factor == max(CAPACITIES_KWH):
            axes.add_patch(Rectangle((column - 0.46, row - 0.46), 0.92, 0.92, fill=False, edgecolor=INK))
    axes.set_xticks(range(len(percent.columns)), [f"{capacity:.0f}" for capacity in percent.columns])
    axes.set_yticks(range(len(percent.index)), [f"{factor * OWN_MILLIOHM:.0f}" for factor in percent.index])
    axes.set_xlabel("Capacity (kWh)")
    key = "In brackets: days on which only the joint plan meets every goal.\nFramed: the resistance of LTO cells."
    axes.text(0, -0.15, key, transform=axes.transAxes, va="top")
    axes.set_ylabel("Resistance at 25 °C (mΩ)")
    axes.set_title("What joint planning saves on sequential", loc="left", fontweight="bold")


def draw_savings(axes, runs):
    percent = 100 * savings_over_rule(runs)
    percent.plot.barh(ax=axes, color=[ORANGE, GREEN, BLUE], width=0.8, legend=False, zorder=2)
    axes.invert_yaxis()
    axes.grid(axis="x", color=GRID)
    axes.legend(loc="upper right", bbox_to_anchor=(1, -0.13), ncols=len(percent.columns), frameon=False)
    axes.set(xlabel="Hydrogen saved (%), with the pack of 220 kWh and 23 mΩ", ylabel="")
    axes.set_title("What each saves on a steady driver", loc="left", fontweight="bold")


def draw(gains, runs, file):
    figure = Figure(figsize=(12, 4.6), layout="constrained")
    left, right = figure.subplots(ncols=2, gridspec_kw={"wspace": 0.06})
    draw_map(left, gains)
    draw_savings(right, runs)
    for axes in (left, right):
        axes.spines[:].set_visible(False)
        axes.tick_params(length=0)
    figure.savefig(file, dpi=110)


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--picture", type=Path, default=PICTURE, help="default: the one in the docs")
    picture = parser.parse_args().picture
    all_days = list(days(PLANNED_HOURS))
    gains = gains_of_plans(all_days)
    print_map(gains)
    print_checks(checks_of_map(all_days), gains)
    runs = closed_loop(days(DRIVEN_HOURS))
    print_closed_loop(runs)
    draw(gains, runs, picture)


if __name__ == "__main__":
    main()
