"""The product against published results and an independent solve: python -m benchmarks.references"""

import hydrail
from benchmarks.cases import PUBLISHED_KWH, TRAINRUNS_S, published_optimum, trainruns
from benchmarks.printing import print_table
from benchmarks.unrelaxed import CASE, solve_unrelaxed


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


if __name__ == "__main__":
    main()
