"""The controllers over many draws of the ordinary day: python -m benchmarks.ordinary_day [--runs N] [--route FILE]"""

from argparse import ArgumentParser

import hydrail
from benchmarks.printing import print_table

CONTROLLERS = ["mpc", "mpc-no-estimator", "open-loop", "rule"]
ON_TIME_S = 0.5


def figures(result, controller):
    """One controller's column."""
    runs, stops = (
        result["runs"].set_index(["controller", "run"]),
        result["stops"].set_index(["controller", "run", "stop"]),
    )
    ours, best = runs.loc[controller], runs.loc["hindsight"]
    arrivals = stops.loc[controller]
    possible = arrivals[stops.loc["hindsight"]["late_s"] <= ON_TIME_S]
    excess = ours["hydrogen_corrected_kg"].mean() / best["hydrogen_corrected_kg"].mean() - 1
    return {
        "finished": f"{ours['completed'].sum()} of {len(ours)}",
        "mean hydrogen over hindsight": f"{excess:+.2%}",
        "arrivals at most 5 s late": f"{(possible['late_s'] <= 5).mean():.1%}",
        "most late, s": f"{ours['max_late_s'].max():.1f}",
        "stops within 2 m": f"{(arrivals['stop_error_m'].abs() <= 2).mean():.1%}",
        "worst stop, m": f"{ours['max_stop_error_m'].max():.2f}",
        "most overspeed, km/h": f"{ours['max_overspeed_kmh'].max():.2f}",
        "most over the temperature cap, K": f"{max(ours['over_temperature_c'].max(), 0):.2f}",
        "end charge, furthest from the start": f"{(ours['final_soc'] - ours['initial_soc']).abs().max():.3f}",
        "fallbacks": f"{ours['fallbacks'].sum():.0f}",
    }


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--route")
    arguments = parser.parse_args()
    scenario = hydrail.load("ordinary-day", route=arguments.route)
    result = hydrail.study(scenario, runs=arguments.runs, controllers=[*CONTROLLERS, "hindsight"])
    columns = [figures(result, controller) for controller in CONTROLLERS]
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    print_table(f"{scenario.name}, {arguments.runs} draws", ["", *(f"`{each}`" for each in CONTROLLERS)], rows)


if __name__ == "__main__":
    main()
