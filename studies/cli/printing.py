"""Short summaries for the terminal."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich import box
from rich.table import Table

from hydrail.studies.cli.common import console

if TYPE_CHECKING:
    from hydrail.studies.result import Result


def show_run(result: "Result") -> None:
    """The verdict on a run."""
    found = result.summary
    _show_verdict(
        result,
        f"{Path(result.scenario.controller.kind).name} controller",
        ("Stopping", f"within {found['max_stop_error_m']:.2f} m of the mark"),
        ("Overspeed", f"{found['max_overspeed_kmh']:.2f} km/h"),
        ("Solves", f"{found['solves']}, with {found['fallbacks']} fallbacks; simulated in {found['wall_s']:.1f} s"),
    )


def show_plan(result: "Result") -> None:
    """The optimum and its prices."""
    found = result.summary
    _show_verdict(
        result,
        f"optimum on {found['intervals']} intervals",
        ("Motor", f"{found['motor_energy_kwh']:.2f} kWh net"),
        ("Charge price", f"{found['charge_price_g_per_kwh']:.1f} g of hydrogen for a kWh"),
        ("Relaxations", f"largest gap {found['relaxation_gap']:.1e}"),
        (
            "Errors of fit",
            ", ".join(f"{name.replace('_', ' ')} {error:.1%}" for name, error in found["fit_errors"].items()),
        ),
    )
    stops = result["stops"].iloc[1:]
    show_table(
        ["Leg to", "Arrives, s", "A second more saves, g:\nif the journey grows", "if the dwell shrinks"],
        ([row["name"], *(f"{row[key]:.2f}" for key in ("arrival_s", "time_price_g_per_s", "dwell_price_g_per_s"))]
         for _, row in stops.iterrows()),
    )  # fmt: skip


def show_comparison(result: "Result") -> None:
    """A row for each controller."""
    columns = {
        "hydrogen_corrected_kg": ("Hydrogen\nkg", ".3f"),
        "over_hindsight_percent": ("Over\nbest, %", "+.2f"),
        "max_late_s": ("Late\ns", ".1f"),
        "max_battery_temperature_c": ("Peak\n°C", ".2f"),
        "battery_wear_percent": ("Battery\nwear, %", ".4f"),
        "fuel_cell_wear_percent": ("Stack\nwear, %", ".4f"),
    }
    console().print(f"{result.scenario.name}: hydrogen is corrected to the starting charge", style="bold")
    rows = []
    for _, row in result["compare"].iterrows():
        figures = ["" if math.isnan(row[key]) else format(row[key], form) for key, (_, form) in columns.items()]
        rows.append([row["controller"], *figures, row["gave_way"] if row["completed"] else "not finished"])
    show_table(["Controller", *(title for title, _ in columns.values()), "Gave way"], rows)
    show_notes(result.summary["notes"])


def show_check(facts: dict[str, Any]) -> None:
    """The route, and the slack of each leg."""
    lowest, highest = facts["gradient_range_permille"]
    show_facts(
        f"{facts['name']}: valid",
        (
            "Route",
            f"{facts['length_m'] / 1000:.2f} km with {facts['stops']} stops, up to {facts['top_speed_kmh']:.0f} km/h",
        ),
        (
            "Gradients",
            f"{lowest:.1f} to {highest:.1f}‰; climbs {facts['climb_m']:.0f} m, ends {facts['height_change_m']:+z.0f} m",
        ),
        (
            "Running time",
            f"{facts['scheduled_running_time_s']:.1f} s scheduled, {facts['minimum_time_s']:.1f} s at least",
        ),
    )
    show_table(
        ["Leg to", "km", "Leaves", "Arrives", "Minimum, s", "Slack, %"],
        ([leg["to"], f"{leg['length_m'] / 1000:.2f}", _clock(leg["depart_s"]), _clock(leg["arrive_s"]),
          f"{leg['minimum_time_s']:.1f}", f"{leg['slack_percent']:.1f}"] for leg in facts["legs"]),
    )  # fmt: skip
    show_notes(facts["notes"])
    if facts["possible"] and not facts["notes"]:
        console().print(
            f"The timetable can be kept on the starting charge, with about {facts['hydrogen_kg']:.2f} kg of hydrogen."
        )


def show_facts(title: str, *facts: tuple[str, str]) -> None:
    """A title, and under it labelled lines."""
    grid = Table.grid(padding=(0, 2), pad_edge=True)
    for fact in facts:
        grid.add_row(*fact)
    console().print(title, style="bold", soft_wrap=True)
    console().print(grid)


def show_table(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """A table whose first column holds names."""
    table = Table(box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0))
    for number, title in enumerate(titles):
        table.add_column(title, justify="right" if number else "left", overflow="fold")
    for row in rows:
        table.add_row(*row)
    console().print(table)


def show_notes(notes: Iterable[str]) -> None:
    """What the user should know besides the figures."""
    for note in notes:
        console().print(f"Note: {note}.", style="yellow", soft_wrap=True)


def show_folder(folder: Path, *, report: bool) -> None:
    """Where the results are."""
    console().print(f"Results are in {folder}" + (f"; open {folder / 'report.html'}" if report else ""), soft_wrap=True)


def _show_verdict(result: "Result", about: str, *more: tuple[str, str]) -> None:
    found, cap = result.summary, result.scenario.train.battery.max_temperature_c
    per_km = f", or {found['hydrogen_kg_per_km']:.3f} kg/km" * found["completed"]
    missed = found["gave_way"] if found["completed"] else ["the journey itself", *found["gave_way"]]
    show_facts(
        f"{result.scenario.name}: {found['distance_m'] / 1000:.1f} km in {_clock(found['journey_time_s'])}, {about}",
        ("Hydrogen", f"{found['hydrogen_kg']:.3f} kg; "
                     f"at the starting charge {found['hydrogen_corrected_kg']:.3f} kg{per_km}"),
        ("Lateness", f"{found['max_late_s']:.1f} s at most"),
        ("Battery", f"charge {found['initial_soc']:.3f} to {found['final_soc']:.3f}; "
                    f"peak {found['max_battery_temperature_c']:.2f} °C, cap {cap:g} °C"),
        ("Wear", f"battery {found['battery_wear_percent']:.4f}%, fuel cell {found['fuel_cell_wear_percent']:.4f}%"),
        *more,
        ("Gave way", ", ".join(missed) or "nothing"),
    )  # fmt: skip
    show_notes(found["notes"])


def _clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"
