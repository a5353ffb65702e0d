"""A fit as users ask for it and read it: its keys, its table and what the log could not tell."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from hydrail.scenarios.errors import InputError, suggest
from hydrail.scenarios.files.overrides import change
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.readers.files import some
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.spec.train import Train
from hydrail.scenarios.units import KILO, KMH
from hydrail.studies.replay.fuel_cell_fit import balance_of, fit_factor, hotel_load
from hydrail.studies.replay.motion_fit import Estimate, Measured, estimate, usual_sizes
from hydrail.studies.replay.power import SDS_FOR_95_PERCENT, Mean, mean_of
from hydrail.studies.replay.runs import Run, in_both_directions
from hydrail.studies.replay.saving import modelled
from hydrail.studies.results.wording import series

_DAVIS_POWERS = {"davis_a_n": 0, "davis_b_n_per_mps": 1, "davis_c_n_per_mps2": 2}  # of the speed, in each term
_LOAD = "auxiliary_kw"
_FACTOR = "fuel_cell.efficiency_factor"
_SHORT_NAMES = {"mass": ["mass_t"], "resistance": list(_DAVIS_POWERS), "auxiliaries": [_LOAD], "fuel_cell": [_FACTOR]}
_ALIKE = 0.9  # two values whose errors correlate by more can be traded against each other
_NEGLIGIBLE = 0.02  # of its usual size: a smaller Davis term is written as 0, or loading would take it for a slip
_SIGNIFICANT_SDS = 1.0  # a load that the motion puts closer to zero is taken to be absent
_NO_RESISTANCE_SDS = 0.1  # a fit that ends this near zero has run into that bound, and found nothing
_LOAD_PASSES = 2  # the fans and the cabin's share of waste heat follow the load, but only a little
_REFERENCE_KMH = 90


@dataclass(frozen=True)
class Fit:
    """What was found."""

    table: pd.DataFrame
    """For each key its value, the ends of its 95% interval, and the scenario's value."""
    figures: dict[str, Any]
    notes: list[str]
    scenario: Scenario
    """With those values."""
    runs: list[Run]
    """With the auxiliaries known, if the fit found them in the logged power."""


def fit_keys(asked: str | Iterable[str]) -> list[str]:
    """The keys of `[train]` that a list, or a text with commas, names."""
    known = [*usual_sizes(1.0), _FACTOR]
    keys: list[str] = []
    for name in asked.split(",") if isinstance(asked, str) else asked:
        key = str(name).strip().removeprefix("train.")
        if key and key not in known and key not in _SHORT_NAMES:
            remedy = suggest(str(name).strip(), [*_SHORT_NAMES, *(f"train.{each}" for each in known)])
            raise InputError(f"--fit: {name!r} is not a key that a log can give; {remedy}")
        keys += _SHORT_NAMES.get(key, [key] if key else [])
    return list(dict.fromkeys(keys))


def fit_train(scenario: Scenario, keys: list[str], runs: list[Run]) -> Fit:
    """One value of each key for all the runs: first from their motion, and then from the model that follows them."""
    train = scenario.train
    source = runs[0].label if len(runs) == 1 else "the logs"
    if _FACTOR in keys and not train.fuel_cell.stacks:
        raise InputError(f"--fit fuel_cell: the train of {scenario.name} has no fuel cell; leave it out")
    found: dict[str, Mean] = {}
    if _LOAD in keys and (load := _logged_load(runs)):
        found[_LOAD] = load

    # Without a standstill, a load in the logged power shows only as an offset, which the motion has to reveal.
    is_load_hidden = _LOAD not in found and not any(run.power and run.power.has_stood for run in runs)
    moving_keys = [key for key in keys if key != _FACTOR and (key != _LOAD or is_load_hidden)]
    moving_keys, best, untold = _fit_motion(scenario, moving_keys, runs, source)
    if best:
        found |= {key: Mean(value, sd) for key, value, sd in zip(moving_keys, best.values, best.sds, strict=True)}
    if _LOAD in moving_keys:
        load = Mean(found[_LOAD].value * KILO, found[_LOAD].sd * KILO)
        runs = [replace(run, power=replace(run.power, load_at_rest=load)) if run.power else run for run in runs]

    figures, notes = _on_the_motion(train, keys, moving_keys, best, untold)
    if _LOAD in found:
        found[_LOAD], said = _less_what_the_model_adds(found[_LOAD], _with(scenario, found, source), runs)
        notes += said
    elif _LOAD in keys:
        notes.append(
            f"the log cannot tell train.{_LOAD}: no load shows in its power, which is taken to be the motor's. "
            "The scenario's value is kept; log the auxiliaries in a column of their own"
        )
    if _FACTOR in keys:
        found[_FACTOR], said = _efficiency_factor(_with(scenario, found, source), runs, source)
        notes += said
    fitted = _with(scenario, found, source)
    if "mass_t" in found:
        notes += _on_the_mass(fitted)
    sizes = _sizes(train, found)
    if vague := [f"train.{key}" for key, mean in found.items() if 2 * SDS_FOR_95_PERCENT * mean.sd > sizes[key]]:
        notes.append(f"the log says little about {series(vague)}: the interval is wider than the usual size")
    table = pd.DataFrame([_row(key, found.get(key), attrgetter(key)(train), sizes[key]) for key in keys])
    return Fit(table=table, figures=figures, notes=notes, scenario=fitted, runs=runs)


def _sizes(train: Train, found: Mapping[str, Mean]) -> dict[str, float]:
    return usual_sizes(found["mass_t"].value if "mass_t" in found else train.mass_t) | {_FACTOR: 1.0}


def _with(scenario: Scenario, found: Mapping[str, Mean], source: str) -> Scenario:
    sizes = _sizes(scenario.train, found)
    rows = [_row(key, mean, math.nan, sizes[key]) for key, mean in found.items()]
    try:
        return change(scenario, {row["key"]: row["value"] for row in rows})
    except InputError as error:
        raise InputError(
            f"{source}: --fit: no plausible train fits; check the units of the log's columns, and the route's "
            f"gradients ({error})"
        ) from None


def _logged_load(runs: list[Run]) -> Mean | None:
    """In kW: from the logs' columns of the auxiliaries, or else from their power at rest."""
    means = []
    weights = []
    for run in runs:
        column = hotel_load(run)
        if mean := mean_of(column) if column is not None else run.power and run.power.load_at_rest:
            means.append(mean)
            weights.append(run.log.time_s[-1])
    if not means:
        return None
    values, sds = np.array(means).T / KILO
    shares = np.array(weights) / sum(weights)
    value = float(shares @ values)
    between_runs = np.linalg.norm(shares * (values - value))
    return Mean(value, float(max(np.linalg.norm(shares * sds), between_runs)))


def _fit_motion(
    scenario: Scenario, keys: list[str], runs: list[Run], source: str
) -> tuple[list[str], Estimate | None, list[str]]:
    """The keys that the motion tells, their estimate, and the mass or the Davis terms if it cannot tell those."""
    ways = in_both_directions(scenario, [run.is_backwards for run in runs])
    measured = [Measured(ways[run.is_backwards], run.course, run.power) for run in runs if run.power]
    if keys and not measured:
        raise InputError(f"{source}: --fit needs the motor's power; add a column such as 'Motor power (kW)'")

    def estimated(keys: list[str]) -> Estimate | None:
        best = estimate(keys, measured) if keys else None
        if keys and best is None:
            raise InputError(
                f"{source}: --fit: the train hardly ever pulls or coasts while its power is logged; "
                "give a longer log, and check that traction counts as positive power"
            )
        return best

    best = estimated(keys)
    if best and _LOAD in keys and best.values[keys.index(_LOAD)] < _SIGNIFICANT_SDS * best.sds[keys.index(_LOAD)]:
        keys = [key for key in keys if key != _LOAD]
        best = estimated(keys)
    untold = _untold(scenario.train, keys, best) if best else []
    if untold:
        keys = [key for key in keys if key not in untold]
        best = estimated(keys)
    return keys, best, untold


def _on_the_motion(
    train: Train, asked: list[str], keys: list[str], best: Estimate | None, untold: list[str]
) -> tuple[dict[str, Any], list[str]]:
    """The figures and the notes of the fit to the motion."""
    alike = [
        [f"train.{keys[one]}", f"train.{keys[other]}"]
        for one, other, correlation in (best.correlations() if best else [])
        if abs(correlation) > _ALIKE
    ]
    figures: dict[str, Any] = {"fitted_on_s": best.used_s if best else 0.0, "cannot_tell_apart": alike}
    if any(key in _DAVIS_POWERS for key in asked):
        figures[f"resistance_at_{_REFERENCE_KMH}_kmh_kn"] = _resistance(train, keys, best)
    notes = [f"the log cannot tell {one} from {other}: their errors make up for each other" for one, other in alike]
    if untold:
        notes.append(
            f"the log cannot tell {', '.join(f'train.{key}' for key in untold)}: the scenario's values are kept. "
            "Give a longer log, or check its power, its place on the route and the route's gradients"
        )
    return figures, notes


def _less_what_the_model_adds(load: Mean, scenario: Scenario, runs: list[Run]) -> tuple[Mean, list[str]]:
    """A meter counts the cabin and the stacks' fans among the auxiliaries, and the model adds them to its own."""
    train = scenario.train
    if not (train.climate or train.fuel_cell.heat or any(each.kind == "auxiliary" for each in scenario.disturbances)):
        return load, []
    added = 0.0
    for _ in range(_LOAD_PASSES):
        own_kw = max(load.value - added, 0.0)
        ways = in_both_directions(change(scenario, {f"train.{_LOAD}": own_kw}), [run.is_backwards for run in runs])
        traces = [modelled(ways[run.is_backwards], run) for run in runs]
        durations = np.concatenate([np.diff(trace["time_s"]) for trace in traces])
        drawn = np.concatenate([(trace["auxiliary_kw"] + trace.get("climate_kw", 0.0))[:-1] for trace in traces])
        added = float(np.average(drawn, weights=durations)) - own_kw
    note = (
        f"the logged auxiliaries draw {load.value:.1f} kW in all. train.{_LOAD} leaves out the {added:.1f} kW that the "
        "model adds for the cabin, the stacks' fans and the scenario's disturbances"
    )
    if added > load.value:
        note += ", which is more than all; check train.climate and weather.ambient_c"
    return Mean(max(load.value - added, 0.0), load.sd), [note]


def _efficiency_factor(scenario: Scenario, runs: list[Run], source: str) -> tuple[Mean, list[str]]:
    ways = in_both_directions(scenario, [run.is_backwards for run in runs])
    balances = [balance_of(ways[run.is_backwards], run, modelled(ways[run.is_backwards], run)) for run in runs]
    if not any(balances):
        raise InputError(
            f"{source}: --fit fuel_cell needs a run away from wires and refuelling, with its hydrogen and its charge; "
            "add columns such as 'Hydrogen used (kg)' and 'State of charge (%)'"
        )
    factor = fit_factor([balance for balance in balances if balance])
    notes = []
    if left_out := [number for number, balance in enumerate(balances, 1) if not balance]:
        notes.append(
            f"the fuel cell's fit leaves out these runs, which lack the hydrogen or the charge, or have a wire or a "
            f"refuelling: {some(left_out)}"
        )
    given = scenario.train.fuel_cell.efficiency_factor
    return Mean(given * factor.value, given * factor.sd), notes


def _on_the_mass(scenario: Scenario) -> list[str]:
    train = scenario.train
    drawn: tuple[Any, ...] = resolve(scenario).scenario.disturbances
    payload = sum(each.extra_t for each in drawn if each.kind == "payload")
    parts = {"the battery's": train.battery.mass_t, "the stacks'": train.fuel_cell.mass_t, "the payload's": payload}
    if not (left_out := [f"{name} {mass:.1f} t" for name, mass in parts.items() if mass]):
        return []
    whole = train.total_mass_t + payload
    return [f"train.mass_t leaves out {series(left_out)}, which the model adds: the whole train has {whole:.1f} t"]


def _untold(train: Train, keys: list[str], best: Estimate) -> list[str]:
    """The mass and the Davis terms, where the mass's interval reaches zero, or the terms' sum is as good as none."""
    resistance = _resistance(train, keys, best)
    resistance_sd = (resistance["high"] - resistance["value"]) / SDS_FOR_95_PERCENT
    untold = []
    for key, value, sd in zip(keys, best.values, best.sds, strict=True):
        if key == "mass_t" and value <= SDS_FOR_95_PERCENT * sd:
            untold.append(key)
        if key in _DAVIS_POWERS and resistance["value"] < _NO_RESISTANCE_SDS * resistance_sd:
            untold.append(key)
    return untold


def _row(key: str, found: Mean | None, nominal: float, usual: float) -> dict[str, Any]:
    """A key that the log cannot tell keeps its value, and has no interval."""
    value, sd = found or Mean(nominal, math.nan)
    is_negligible = key in _DAVIS_POWERS and value < _NEGLIGIBLE * usual
    return {
        "key": f"train.{key}",
        "value": 0.0 if is_negligible else float(value),
        "low": 0.0 if is_negligible else float(np.maximum(value - SDS_FOR_95_PERCENT * sd, 0.0)),
        "high": float(value + SDS_FOR_95_PERCENT * sd),
        "nominal": nominal,
    }


def _resistance(train: Train, keys: list[str], best: Estimate | None) -> dict[str, float]:
    """The three Davis terms together, which a log gives far better than it gives any one of them."""
    speed = _REFERENCE_KMH * KMH
    values = dict(zip(keys, best.values.tolist(), strict=True)) if best else {}
    total = sum(values.get(key, getattr(train, key)) * speed**power for key, power in _DAVIS_POWERS.items())
    gradient = np.array([speed ** _DAVIS_POWERS[key] if key in _DAVIS_POWERS else 0.0 for key in keys])
    variance = gradient @ best.covariance @ gradient if best and gradient.any() else math.nan
    reach = SDS_FOR_95_PERCENT * math.sqrt(variance)
    nominal = sum(getattr(train, key) * speed**power for key, power in _DAVIS_POWERS.items())
    newtons = {"value": total, "low": total - reach, "high": total + reach, "nominal": nominal}
    return {name: force / KILO for name, force in newtons.items()}
