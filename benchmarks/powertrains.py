"""The closed loop on stacks, weather, wire and cost: python -m benchmarks.powertrains [TABLE ...]"""

from argparse import ArgumentParser

import numpy as np

import hydrail
from benchmarks.cases import REAL_TRACKS, track
from benchmarks.printing import print_table

SWITCHABLE = {"train.fuel_cell.stacks": 4, "train.fuel_cell.switchable": True}
WARM_DAY = {"initial": {"battery_temperature_c": 33}, "weather": {"ambient_c": 30}}


def made_up(length, stops, gradients=((0, 0),), limits=((0, 100),)):
    """The train `regional` on a line with these stops, each a table of keys, and a margin of 10%."""
    route = {"length_m": length, "gradients_permille": gradients, "speed_limits_kmh": limits}
    named = [{"name": f"Stop {number}", **stop} for number, stop in enumerate(stops)]
    return hydrail.load({"route": route, "stops": named, "timetable": {"margin_percent": 10}, **WARM_DAY})


def between(*positions):
    return [{"position_m": position} for position in positions]


def two_hills():
    stops = [
        {"position_m": 0, "depart_s": 0},
        {"position_m": 7400, "arrive_s": 360, "depart_s": 420, "min_dwell_s": 30},
        {"position_m": 14_000, "arrive_s": 740},
    ]
    gradients = [[0, 0], [1500, 12], [4200, -6], [7000, 0], [9500, 18], [11_500, -14]]
    return made_up(14_000, stops, gradients, [[0, 60], [600, 120], [5200, 70], [5900, 120], [13_200, 50]])


def layover():
    stops = between(0, 8000, 16_000)
    stops[1] |= {"arrive_s": 380, "depart_s": 1880}
    return made_up(16_000, stops)


def stack_journeys():
    yield "14 km over two hills", two_hills()
    yield "Fribourg–Bern, 16% margin", track(REAL_TRACKS["Fribourg–Bern"], {"timetable.margin_percent": 16})
    yield "20 km level, 60 km/h", made_up(20_000, between(0, 20_000), limits=[[0, 60]])
    yield "16 km, layover of 25 min", layover()
    yield "12 km down 18‰, 8 km level", made_up(20_000, between(0, 20_000), [[0, -18], [12_000, 0]])


def rated(scenario, power_kw, changes=None):
    """With a fuel cell of this power, whose least power and ramp are the default's shares of it."""
    keys = {"max_power_kw": power_kw, "min_power_kw": power_kw / 10, "ramp_kw_per_s": power_kw / 10}
    return hydrail.load(scenario, {f"train.fuel_cell.{key}": value for key, value in keys.items()} | (changes or {}))


def hydrogen(summary):
    """Corrected, unless the line alone charges the battery, which would make any saving 100%."""
    return summary["hydrogen_kg" if summary["shortfall_price_g_per_kwh"] < 10 else "hydrogen_corrected_kg"]


def shortest_spells(result):
    """The shortest time that any stack was on, and off, between two switches."""
    trace = result["trace"][:-1]
    spells = {True: [np.inf], False: [np.inf]}
    for column in trace.filter(regex=r"stack_\d+_kw"):
        is_on = trace[column].to_numpy() > 0
        switches = np.r_[0, np.flatnonzero(np.diff(is_on)) + 1]
        for first, duration in zip(switches, np.diff(trace["time_s"].to_numpy()[switches]), strict=False):
            spells[is_on[first]].append(duration)
    return min(spells[True]), min(spells[False])


def switching_gain(scenario, power_kw, changes=None):
    """The run with four switchable stacks, its saving over one lump, and the most that any switching could save."""
    lump = rated(scenario, power_kw)
    stacks = rated(scenario, power_kw, SWITCHABLE | (changes or {}))
    result = hydrail.run(stacks)
    saving = 1 - hydrogen(result.summary) / hydrogen(hydrail.run(lump).summary)
    bound = 1 - hydrail.plan(stacks).summary["relaxed_bound_kg"] / hydrail.plan(lump).summary["hydrogen_kg"]
    return result, saving, bound


def stacks():
    rows = []
    for name, scenario in stack_journeys():
        for power_kw in (800, 400):
            result, saving, bound = switching_gain(scenario, power_kw)
            spells = " / ".join("–" if np.isinf(spell) else f"{spell:.0f}" for spell in shortest_spells(result))
            figures = [f"{bound:.1%}", f"{saving:.2%}", f"{saving / bound:.0%}"]
            rows.append([name, str(power_kw), *figures, f"{result.summary['stack_starts']:.0f}", spells])
    heads = ["journey", "kW", "bound", "saved", "of the bound", "starts", "shortest on / off, s"]
    print_table("Four switchable stacks against one lump", heads, rows)


def failed_and_smaller(scenario):
    """A run with one of four stacks failed, and one with a plant of three, of the same mass and timetable."""
    four = hydrail.plan(scenario, step_m=2000).scenario  # its timetable is filled in
    cell = four.train.fuel_cell
    three = {f"train.fuel_cell.{key}": 0.75 * getattr(cell, key) for key in ("max_power_kw", "min_power_kw")}
    three |= {"train.fuel_cell.stacks": 3, "train.fuel_cell.ramp_kw_per_s": 0.75 * cell.ramp_kw_per_s}
    three |= {"train.fuel_cell.mass_kg_per_kw": cell.mass_kg_per_kw / 0.75}
    failed = {"disturbances": [{"kind": "stack_failure", "stacks": 1}]}
    return (hydrail.run(hydrail.load(four, changes)).summary for changes in (failed, three))


def failure():
    rows = []
    for name, scenario in (
        ("two hills, `regional`", hydrail.load(two_hills(), SWITCHABLE)),
        ("`branch`, `regional-h2`", hydrail.load("branch", {"train.base": "regional-h2"})),
        ("`summer`", hydrail.load("summer")),
    ):
        failed, three = (summary["hydrogen_corrected_kg"] for summary in failed_and_smaller(scenario))
        rows.append([name, f"{failed:.3f}", f"{three:.3f}", f"{failed / three - 1:+.2%}"])
    print_table("One failed stack of four", ["journey", "failed, kg", "three stacks, kg", "difference"], rows)


def in_air(name, celsius):
    """`regional-h2`, whose pack has stood in this air, but is within its cap."""
    changes = {"train.base": "regional-h2", "weather.ambient_c": celsius}
    return hydrail.load(name, changes | {"initial.battery_temperature_c": min(celsius, 38.5)})


def weather():
    rows = []
    gaps = []
    for name in ("branch", "showcase"):
        for celsius in (-20, 17, 40):
            scenario = in_air(name, celsius)
            run = hydrail.run(scenario).summary
            used = run["hydrogen_corrected_kg"]
            plan = hydrail.plan(scenario).summary
            planned = plan["hydrogen_corrected_kg"]
            gaps.append(plan["relaxation_gaps"])
            rule = hydrail.run(scenario, controller="rule").summary["hydrogen_corrected_kg"]
            hottest = [f"{run[f'max_{part}_temperature_c']:.1f}" for part in ("battery", "stack")]
            excess = [f"{used / planned - 1:+.2%}", f"{rule / used - 1:+.1%}"]
            rows.append([f"`{name}`", str(celsius), f"{used:.3f}", *excess, *hottest])
    heads = ["line", "air, °C", "kg", "over its plan", "`rule` over it", "pack, °C", "stacks, °C"]
    print_table("`regional-h2` in three weathers", heads, rows)
    largest = [f"{max(each[name] for each in gaps):.0e}" for name in gaps[0]]
    print_table("The largest gap of each relaxation in those plans", [f"`{name}`" for name in gaps[0]], [largest])


def half_wired(file, train):
    """With a wire over the first and the third quarter of the line."""
    scenario = track(file, {"train.base": train})
    quarter = scenario.route.length_m / 4
    return hydrail.load(scenario, {"route.wire": [[0, quarter], [2 * quarter, 3 * quarter]]})


def burnt_under_the_wire(result):
    """In grams."""
    trace = result["trace"]
    under = sum(trace["position_m"].between(start, end) for start, end in result.scenario.route.wire) > 0
    return 1e3 * trace["hydrogen_kg"].diff().shift(-1)[under].sum()


def wire():
    rows = []
    for name, file in REAL_TRACKS.items():
        for train in ("regional-battery", "regional-bimode"):
            scenario = half_wired(file, train)
            result = hydrail.run(scenario)
            run = result.summary
            plan = hydrail.plan(scenario).summary
            rule = hydrail.run(scenario, controller="rule").summary
            excess = [f"{run[key] / plan[key] - 1:+.2%}" for key in ("cost_energy", "cost_total")]
            excess.append(f"{rule['cost_energy'] / run['cost_energy'] - 1:+.1%}")
            burnt = f"{burnt_under_the_wire(result):.0f}"
            rows.append([name, f"`{train}`", f"{run['max_late_s']:.1f}", *excess, burnt])
    heads = ["line", "train", "late, s", "energy cost over plan", "total over plan", "`rule` over it", "g under wire"]
    print_table("A wire over half of the line", heads, rows)


def swings(result):
    """How far the fuel cell's power moves in all, as swings from none to its rating and back."""
    moved = result["trace"]["fuel_cell_kw"][:-1].diff().abs().sum()
    return moved / (2 * result.scenario.train.fuel_cell.max_power_kw)


def cost():
    rows = []
    for name in ("showcase", "showcase-h2"):
        prices = hydrail.load(name).prices
        for label, share in (("hydrogen", None), ("cost, wear at 10%", 0.1), ("cost", 1.0)):
            changes = {"controller.objective": "cost" if share else "hydrogen"}
            for key in ("battery_per_kwh", "fuel_cell_per_kw"):
                changes[f"prices.{key}"] = getattr(prices, key) * (share or 1.0)
            result = hydrail.run(hydrail.load(name, changes))
            run = result.summary
            wear = run["cost_wear"] / (share or 1.0)
            money = [f"{value:.1f}" for value in (run["cost_energy"], wear, run["cost_energy"] + wear)]
            motion = [f"{swings(result):.1f}", f"{run['stack_starts']:.0f}"]
            rows.append([f"`{name}`", label, f"{run['hydrogen_corrected_kg']:.2f}", *money, *motion])
    heads = ["scenario", "objective", "kg", "energy, €", "wear, €", "total, €", "swings", "starts"]
    print_table("Hydrogen against wear, all at the default prices", heads, rows)


def main():
    tables = {table.__name__: table for table in (stacks, failure, weather, wire, cost)}
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(tables)}; by default all")
    for name in parser.parse_args().tables or tables:
        tables[name]()


if __name__ == "__main__":
    main()
