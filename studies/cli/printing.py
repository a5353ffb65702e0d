"""Short summaries for the terminal."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich import box
from rich.table import Table

from hydrail.scenarios.spec.clock import clock_seconds, clock_text
from hydrail.studies.cli.common import console
from hydrail.studies.results.wording import (
    NO_PRICE,
    corrected_to,
    retimed_figure,
    score_meaning,
    score_parts,
    train_and_air,
)

if TYPE_CHECKING:
    from hydrail.studies.result import Result

_BLANK = "–"
_NO_STOP = "no stop was reached"
_LEAST_PRICE_G_PER_S = 0.005  # a smaller one is printed as 0.00


def show_run(result: "Result") -> None:
    """The verdict on a run."""
    found = result.summary
    stopping = f"within {found['max_stop_error_m']:.2f} m of the mark" if _has_arrived(result) else _NO_STOP
    _show_verdict(
        result,
        _controller_name(result),
        ("Stopping", stopping),
        ("Overspeed", f"{found['max_overspeed_kmh']:.2f} km/h"),
        ("Solves", f"{found['solves']}, with {found['fallbacks']} fallbacks; simulated in {found['wall_s']:.1f} s"),
    )


def show_plan(result: "Result") -> None:
    """The optimum and its prices."""
    found = result.summary
    price = found["charge_price_g_per_kwh"]
    _show_verdict(
        result,
        f"optimum on {found['intervals']} intervals",
        ("Motor", f"{found['motor_energy_kwh']:.2f} kWh net"),
        ("Charge price", _BLANK if price is None else f"{price:.1f} g of hydrogen for a kWh"),
        ("Relaxations", f"largest gap {found['relaxation_gap']:.1e}"),
        (
            "Errors of fit",
            ", ".join(f"{name.replace('_', ' ')} {error:.1%}" for name, error in found["fit_errors"].items()),
        ),
    )
    if "retimed" in result.scenarios:
        _show_retiming(result)
        return
    stops = result["stops"].iloc[1:]
    origin = result.scenario.timetable.origin
    arrives = "Arrives" if origin else "Arrives, s"
    show_table(
        ["Leg to", arrives, "A second more saves, g:\nif the journey grows", "if the dwell shrinks"],
        ([row["name"], _instant(row["arrival_s"], origin) if origin else f"{row['arrival_s']:.2f}",
          *(_figure(row[key]) for key in ("time_price_g_per_s", "dwell_price_g_per_s"))]
         for _, row in stops.iterrows()),
    )  # fmt: skip
    _explain_prices(result)


def _explain_prices(result: "Result") -> None:
    if None in (result.summary["charge_price_g_per_kwh"], *result.summary["time_price_g_per_s"]):
        show_notes([NO_PRICE])
    if (result["stops"]["time_price_g_per_s"] <= -_LEAST_PRICE_G_PER_S).any():
        show_notes(
            [
                "a negative saving is a cost: the train stays powered for that second too, which takes more than "
                "the slower running saves"
            ]
        )


def _show_retiming(result: "Result") -> None:
    """The old and the new times, and what the change saves."""
    origin = result.scenario.timetable.origin
    rows = [
        [stop["name"], _instant(stop["original_arrival_s"], origin), _instant(stop["scheduled_arrival_s"], origin),
         f"{stop['scheduled_arrival_s'] - stop['original_arrival_s']:+z.1f}", _figure(stop["time_price_g_per_s"])]
        for stop in result["stops"].to_dict("records")[1:]
    ]  # fmt: skip
    show_table(["Leg to", "Was due", "Now due", "Moved, s", "A second more saves, g"], rows)
    _explain_prices(result)
    _, figure = retimed_figure(result.scenario)
    console().print(
        f"The new times save {result.summary['saving_percent']:z.2f}% of {figure}. They are in retimed.toml."
    )


def show_check(facts: dict[str, Any]) -> None:
    """The route, and the slack of each leg."""
    origin = facts["origin"]
    lowest, highest = facts["gradient_range_permille"]
    show_facts(
        f"{facts['name']}: valid",
        ("Train", facts["train"]),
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
        ([leg["to"], f"{leg['length_m'] / 1000:.2f}",
          *(_instant(leg[key], origin) for key in ("depart_s", "arrive_s")),
          f"{leg['minimum_time_s']:.1f}", f"{leg['slack_percent']:.1f}"] for leg in facts["legs"]),
    )  # fmt: skip
    show_notes(facts["notes"])
    has_slack = all(leg["slack_percent"] >= 0 for leg in facts["legs"])
    if facts["possible"] and has_slack and not facts["gave_way"] and not facts["tank_short_kg"]:
        hydrogen = f"with about {facts['hydrogen_kg']:.2f} kg of hydrogen"
        price = hydrogen if round(facts["hydrogen_kg"], 2) else f"with no hydrogen, for about {facts['cost_total']:.2f}"
        console().print(f"The timetable and the end charge can be kept, {price}.")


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


def show_score_meaning(result: "Result") -> None:
    """Why a train that takes electricity has a score in kg."""
    if meaning := score_meaning(result.scenario, result.summary["score_unit"]):
        console().print(meaning, soft_wrap=True)


def show_folder(folder: Path, *, report: bool) -> None:
    """Where the results are."""
    console().print(f"Results are in {folder}" + (f"; open {folder / 'report.html'}" if report else ""), soft_wrap=True)


def _show_verdict(result: "Result", about: str, *more: tuple[str, str]) -> None:
    found = result.summary
    cap = result.scenario.train.battery.max_temperature_c
    charge = f"charge {found['initial_soc']:.3f} to {found['final_soc']:.3f}"
    missed = found["gave_way"] if found["completed"] else ["the journey itself", *found["gave_way"]]
    show_facts(
        f"{result.scenario.name}: {found['distance_m'] / 1000:.1f} km {_when(result)}, {about}",
        ("Train", train_and_air(result.scenario, disturbed=found.get("hindsight", True))),
        *_energy_facts(result),
        *_lateness_facts(result),
        ("Battery", f"{charge}; peak {found['max_battery_temperature_c']:.2f} °C, cap {cap:g} °C"),
        ("Life used", _life_used(result)),
        *more,
        ("Missed", ", ".join(missed) or "nothing"),
    )
    show_score_meaning(result)
    if "trips" in result.tables:
        _show_trips(result)
    show_notes(found["notes"])


def _lateness_facts(result: "Result") -> list[tuple[str, str]]:
    """The most lateness, and what caused the latest arrival."""
    found = result.summary
    stops = result["stops"]
    late = stops["arrival_s"] - stops["scheduled_arrival_s"]
    worst = stops.iloc[int(late.argmax())]
    extent = "at most" if found["completed"] else "at most before the journey ended"
    facts = [("Lateness", f"{found['max_late_s']:.1f} s {extent}")]
    if cause := worst.get("delay_cause"):
        facts.append(("Cause", f"at {worst['name']}, " + cause.replace("; ", ";\n")))
    return facts


def _figure(value: float) -> str:
    return _BLANK if math.isnan(value) else f"{value:z.2f}"


def _has_arrived(result: "Result") -> bool:
    """Whether the train reached any stop after the first."""
    return bool(result["stops"]["arrival_s"].iloc[1:].notna().any())


def _show_trips(result: "Result") -> None:
    """A row for each trip of a day."""
    origin = result.scenario.timetable.origin
    train = result.scenario.train
    trips = result["trips"]
    figures = {"max_late_s": "Late, s"}
    if train.fuel_cell.stacks:
        figures |= {
            "hydrogen_corrected_kg": "Hydrogen,\nkg",
            "tank_left_kg": "In the\ntank, kg",
            "layover_corrected_kg": "Layover,\nkg",
        }
    if train.pantograph:
        figures |= {"wire_kwh": "Wire, kWh", "arrival_soc": "Charge"}
    rows = [
        [": ".join(dict.fromkeys([row["name"], f"{row['from']} to {row['to']}"])), f"{row['distance_m'] / 1000:.1f}",
         *("" if math.isnan(row[key]) else _instant(row[key], origin) for key in ("departure_s", "arrival_s")),
         *(_figure(row[key]) for key in figures)]
        for row in trips.to_dict("records")
    ]  # fmt: skip
    show_table(["Trip", "km", "Left", "Arrived", *figures.values()], rows)
    if train.fuel_cell.stacks:
        console().print("Each trip's and layover's hydrogen is corrected to the charge that it began with.")


def _energy_facts(result: "Result") -> list[tuple[str, str]]:
    """A line for each source that the train has, and one for the cost."""
    found = result.summary
    train = result.scenario.train
    facts = []
    if train.fuel_cell.stacks:
        per_km = f", or {found['hydrogen_kg_per_km']:.3f} kg/km" if math.isfinite(found["hydrogen_kg_per_km"]) else ""
        corrected = f"at {corrected_to(result.scenario)}, {found['hydrogen_corrected_kg']:.3f} kg{per_km}"
        facts.append(("Hydrogen", f"{found['hydrogen_kg']:.3f} kg; {corrected}"))
    if train.pantograph:
        facts.append(("Wire", f"{found['wire_kwh']:.1f} kWh"))
    parts = f"energy {found['cost_energy']:.2f}, wear {found['cost_wear']:.2f}"
    facts.append(("Cost", f"{found['cost_total']:.2f}: {parts}"))
    if made_of := score_parts(found):
        score = f"{found['score']:.3f} kg" if found["score_unit"] == "kg" else f"{found['score']:.2f}"
        facts.append(("Score", f"{score}: {made_of}"))
    return facts


def _life_used(result: "Result") -> str:
    found = result.summary
    text = f"battery {found['battery_life_used']:.4%}"
    fuel_cell = result.scenario.train.fuel_cell
    if fuel_cell.stacks:
        text += f", fuel cell {found['fuel_cell_life_used']:.4%}"
    if fuel_cell.stacks and fuel_cell.switchable:
        text += f"; stacks started: {found['stack_starts']:.0f}"
    return text


def _controller_name(result: "Result") -> str:
    settings = result.scenario.controller
    layers = [Path(name).name for name in (settings.driver, settings.energy_manager) if name]
    return f"{Path(settings.kind).name} controller" + (f" with {' and '.join(layers)}" if layers else "")


def _when(result: "Result") -> str:
    """How long the journey took, and when if the timetable has times of day."""
    duration = result.summary["journey_time_s"]
    origin = result.scenario.timetable.origin
    if origin is None:
        return f"in {_duration(duration)}"
    start = result.scenario.stops[0].depart_s or 0.0
    return f"from {_instant(start, origin)} to {_instant(start + duration, origin)}"


def _instant(seconds: float, origin: str | None) -> str:
    """A time of the timetable: the time of day if it has an origin, and else the time since its zero."""
    return _duration(seconds) if origin is None else clock_text(clock_seconds(origin) + seconds)


def _duration(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"
