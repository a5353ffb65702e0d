"""The product against published results, an independent solve and its baselines: python -m benchmarks.validation"""

import hydrail
from benchmarks.cases import PUBLISHED_KWH, REAL_TRACKS, TRAINRUNS_S, published_optimum, track, trainruns
from benchmarks.printing import print_table
from benchmarks.unrelaxed import CASE, solve_unrelaxed

FINE_STEP_M = 25


def references():
    published = hydrail.plan(published_optimum(), step_m=160).summary["motor_energy_kwh"]
    yield "Least motor energy (GPOPS-II), kWh", PUBLISHED_KWH, published
    for path, seconds in TRAINRUNS_S.items():
        yield f"Minimum time on `{path}` (TrainRuns.jl), s", seconds, hydrail.check(trainruns(path))["minimum_time_s"]
    plan = hydrail.plan(hydrail.load("branch", CASE))
    yield (
        "Least hydrogen, unrelaxed (IPOPT), kg",
        solve_unrelaxed(plan.scenario).hydrogen_kg,
        plan.summary["hydrogen_kg"],
    )


def main():
    rows = [[name, f"{theirs:.6g}", f"{ours:.6g}", f"{ours / theirs - 1:+.3%}"] for name, theirs, ours in references()]
    print_table("References", ["case", "reference", "hydrail", "difference"], rows)

    lines = {"showcase": hydrail.load("showcase")} | {name: track(file) for name, file in REAL_TRACKS.items()}
    best = {
        name: hydrail.plan(line, step_m=FINE_STEP_M).summary["hydrogen_corrected_kg"] for name, line in lines.items()
    }
    tables = {name: hydrail.compare(line)["compare"].set_index("controller") for name, line in lines.items()}

    def across(label, controller, cell):
        return [label, *(cell(table.loc[controller], best[name]) for name, table in tables.items())]

    def baseline(row, _):
        return f"{row.mpc_saves_percent:.2f}% ({row.max_late_s:.1f} s late{f'; {row.gave_way}' * bool(row.gave_way)})"

    rows = [
        across(f"optimum on a {FINE_STEP_M} m grid, kg", "mpc", lambda _, best: f"{best:.3f}"),
        across("over the optimum", "mpc", lambda row, best: f"{row.hydrogen_corrected_kg / best - 1:+.2%}"),
        across("most late, s", "mpc", lambda row, _: f"{row.max_late_s:.2f}"),
        across("worst stop, m", "mpc", lambda row, _: f"{row.max_stop_error_m:.2f}"),
        across("overspeed, km/h", "mpc", lambda row, _: f"{row.max_overspeed_kmh:.2f}"),
        across("peak temperature, °C", "mpc", lambda row, _: f"{row.max_battery_temperature_c:.2f}"),
        across("end charge", "mpc", lambda row, _: f"{row.final_soc:.4f}"),
        across("fallbacks", "mpc", lambda row, _: f"{row.fallbacks:.0f}"),
    ]
    print_table("The controller, undisturbed", ["", *lines], rows)
    others = ("open-loop", "sequential", "rule", "mpc-published")
    print_table("Hydrogen that it saves", ["over", *lines], [across(f"`{each}`", each, baseline) for each in others])


if __name__ == "__main__":
    main()
