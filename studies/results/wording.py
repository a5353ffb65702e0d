"""The phrases that the terminal and the pages share, so that both say the same of a result."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from hydrail.scenarios import builtin, limits
from hydrail.scenarios.spec.disturbances import Ambient
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.spec.train import Train

NO_PRICE = "a price is left blank where the plan misses a goal, since it would only be the penalty for that"

_AIR = "weather.ambient_c"
# For each kind of disturbance, its name, and the words that give its size once that is drawn.
_LABELS = {
    "speed_restriction": ("speed restriction", "{limit_kmh:.0f} km/h restriction"),
    "fuel_cell_derate": ("weak fuel cell", "fuel cell at {factor:.0%}"),
    "cooling_derate": ("weak chiller", "chiller at {factor:.0%}"),
    "brake_derate": ("weak brake", "brake at {factor:.0%}"),
    "adhesion": ("slippery rail", "adhesion at {factor:.0%}"),
    "resistance": ("running resistance", "resistance at {factor:.0%}"),
    "stack_failure": ("failed stacks", "{stacks:.0f} of the stacks failed"),
    "battery_ageing": ("aged battery", "battery aged to {capacity_factor:.0%}"),
    "stack_ageing": ("worn stacks", "stacks worn to {efficiency_factor:.0%} efficiency and {power_factor:.0%} power"),
    "wind": ("wind", "headwind {headwind_mps:z.1f} m/s"),
    "payload": ("payload", "payload {extra_t:+z.1f} t"),
    "auxiliary": ("auxiliary load", "auxiliaries {extra_kw:+z.0f} kW"),
    "ambient": ("air temperature", "air {extra_c:+z.0f} K"),
}


def train_and_air(scenario: Scenario, *, disturbed: bool = True, varied: Sequence[str] = ()) -> str:
    """As in "regional-h2 (118 t, 400 kW fuel cell, 220 kWh battery) in air at 15 °C". Every headline has it.

    A job that leaves the disturbances out is not `disturbed`, and has the forecast's air. A study that has
    the air among its `varied` keys has no one temperature.
    """
    air = "air at each temperature tried" if _varies_air(varied) else air_label(scenario, disturbed)
    return f"{train_label(scenario.train)} in {air}"


def _varies_air(varied: Sequence[str]) -> bool:
    return any(key.startswith(_AIR) or "extra_c" in key.split(".") for key in varied)


def corrected_to(scenario: Scenario) -> str:
    """The charge to which hydrogen and cost are corrected, to follow "at" or "corrected to"."""
    end_soc = scenario.service.end_soc
    return "the starting charge" if end_soc in (None, scenario.initial.soc) else f"an end charge of {end_soc:g}"


def retimed_figure(scenario: Scenario) -> tuple[str, str]:
    """The key of what retiming saves, and the words for it. That is what the scenario minimises."""
    if scenario.controller.objective == "cost":
        return "cost_total", "the cost of energy and wear"
    if scenario.train.pantograph:
        return "cost_energy", "the cost of energy"
    return "hydrogen_corrected_kg", "the hydrogen"


def score_meaning(scenario: Scenario, unit: str) -> str:
    """A sentence on what a score in kg means for a train that takes electricity; nothing for any other."""
    if unit != "kg" or not scenario.train.pantograph:
        return ""
    prices = scenario.prices
    meaning = "The score counts electricity as the hydrogen that would cost as much"
    if prices.hydrogen_per_kg and prices.electricity_per_kwh:
        meaning += f": 1 kg for {prices.hydrogen_per_kg / prices.electricity_per_kwh:,.1f} kWh"
    return f"{meaning}."


def score_parts(summary: Mapping[str, Any]) -> str:
    """What a journey's score is made of; nothing if it has none, or one that is shown already under another name."""
    score = summary.get("score")
    if score is None or math.isnan(score):
        return ""
    in_kg = summary["score_unit"] == "kg"
    own, digits = (summary["hydrogen_corrected_kg"], 3) if in_kg else (summary["cost_total"], 2)
    lateness = summary["score_lateness"]
    starts = summary["score_starts"] if in_kg else 0.0  # a cost has them in it
    whole_stacks = summary["score_whole_stacks"]
    parts = {
        "hydrogen" if in_kg else "cost": own,
        "electricity": score - own - starts - whole_stacks - lateness,
        "starts": starts,
        "borrowed charge": whole_stacks,
        "lateness": lateness,
    }
    shown = [f"{name} {value:.{digits}f}" for name, value in parts.items() if round(value, digits)]
    return series(shown) if round(score - own, digits) else ""


def disturbance_label(given: Mapping[str, Any]) -> str:
    """A disturbance in a few words, from its keys."""
    name, sized = _LABELS.get(given["kind"], (given["kind"].replace("_", " "), ""))
    if given.get("from_deg") is not None:
        sized = "wind {speed_mps:.1f} m/s from {from_deg:.0f}°"
    try:
        return sized.format_map(given).replace("-", "−") or name
    except TypeError:  # its size is still a distribution
        return name


def guarantee_sentences(guarantees: Mapping[str, Mapping[str, Any]]) -> str:
    """What a Monte Carlo's summary guarantees for each controller, or how many more draws that needs."""
    sentences = []
    lacking = {name: each for name, each in guarantees.items() if each["more_runs"]}
    for name, each in guarantees.items():
        if name not in lacking:
            hydrogen = [f"{rounded_up(each['hydrogen_corrected_kg'], 2)} kg of hydrogen"]
            others = [
                f"{rounded_up(each['max_late_s'], 1)} s of lateness",
                f"a cost of {rounded_up(each['cost_total'], 2)}",
            ]
            within = series(hydrogen * bool(each["hydrogen_corrected_kg"]) + others)
            sentences.append(f"With {name}, 95% of days stay within {within}, each with 95% confidence.")
    if lacking:
        more = max(each["more_runs"] for each in lacking.values())
        whose = f" for {series(list(lacking))}" * bool(sentences)
        finish = ", and no more unfinished journeys" * any(each["unfinished"] for each in lacking.values())
        sentences.append(f"A guarantee{whose} needs {more:,} more draw{'s' * (more > 1)}{finish}.")
    return " ".join(sentences)


def rounded_up(value: float, decimals: int) -> str:
    """A guarantee as text. Rounded down, it would no longer hold."""
    return f"{math.ceil(round(value * 10**decimals, 6)) / 10**decimals:z,.{decimals}f}"


def series(words: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def train_label(train: Train) -> str:
    """Its sizes stand beside its name, since a scenario may have changed them."""
    parts = [f"{train.total_mass_t:.0f} t"]
    if train.fuel_cell.stacks:
        parts.append(f"{train.fuel_cell.max_power_kw:.0f} kW fuel cell")
    parts.append(f"{train.battery.capacity_kwh:.0f} kWh battery")
    if train.pantograph:
        parts.append("pantograph")
    name = train.name or (builtin.TRAIN if train == Train() else "a train")
    return f"{name} ({', '.join(parts)})"


def air_label(scenario: Scenario, disturbed: bool) -> str:
    """The true temperature if it is one for the whole line, and else the forecast one."""
    air_c = scenario.weather.ambient_c
    for samples in scenario.samples:
        if column := samples.values.get(_AIR):
            return f"air from {min(column):z.3g} to {max(column):z.3g} °C"
    if _AIR in scenario.distributions:
        return f"air drawn around {air_c:z.3g} °C"
    for each in scenario.disturbances if disturbed else ():
        if isinstance(each, Ambient):
            is_everywhere = each.from_m == 0 and each.to_m == limits.LENGTH_M and not getattr(each, "trip", None)
            if not (is_everywhere and isinstance(each.extra_c, float)):
                return f"air forecast at {scenario.weather.ambient_c:z.3g} °C"
            air_c += each.extra_c
    return f"air at {air_c:z.3g} °C"
