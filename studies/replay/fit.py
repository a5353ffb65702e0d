"""A fit as users ask for it and read it: its keys, its table and what the log could not tell."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from hydrail.scenarios.errors import InputError, suggest
from hydrail.scenarios.journey.curves import Array
from hydrail.scenarios.journey.resolve import Resolved
from hydrail.scenarios.units import KILO, KMH
from hydrail.studies.replay.fitting import Estimate, estimate, usual_sizes
from hydrail.studies.replay.power import LoggedPower, Mean, mean_of
from hydrail.studies.replay.smoothing import Course

_DAVIS_POWERS = {"davis_a_n": 0, "davis_b_n_per_mps": 1, "davis_c_n_per_mps2": 2}  # of the speed, in each term
_LOAD = "auxiliary_kw"
_SHORT_NAMES = {"mass": ["mass_t"], "resistance": list(_DAVIS_POWERS), "auxiliaries": [_LOAD], "auxiliary": [_LOAD]}
_SDS_FOR_95_PERCENT = 1.96
_ALIKE = 0.9  # two values whose errors correlate by more can be traded against each other
_NEGLIGIBLE = 0.02  # of its usual size: a smaller Davis term is written as 0, or loading would take it for a slip
_SIGNIFICANT_SDS = 1.0  # a load that the motion puts closer to zero is taken to be absent
_NO_RESISTANCE_SDS = 0.1  # a fit that ends this near zero has run into that bound, and found nothing
_REFERENCE_KMH = 90


@dataclass(frozen=True)
class Fit:
    """What was found."""

    table: pd.DataFrame
    """For each key its value, the ends of its 95% interval, and the scenario's value."""
    figures: dict[str, Any]
    notes: list[str]
    power: LoggedPower
    """The logged power, with the auxiliaries known if the fit found them in it."""

    def changes(self) -> dict[str, float]:
        """The fitted values by dotted key."""
        return dict(zip(self.table["key"], self.table["value"].tolist(), strict=True))


def fit_keys(asked: str | Iterable[str]) -> list[str]:
    """The keys of `[train]` that a list, or a text with commas, names."""
    known = list(usual_sizes(1.0))
    keys: list[str] = []
    for name in asked.split(",") if isinstance(asked, str) else asked:
        key = str(name).strip().removeprefix("train.")
        if key and key not in known and key not in _SHORT_NAMES:
            remedy = suggest(f"train.{key}", [f"train.{each}" for each in known])
            raise InputError(f"--fit: {name!r} is not a key that a log can give; {remedy}")
        keys += _SHORT_NAMES.get(key, [key] if key else [])
    return list(dict.fromkeys(keys))


def fit_train(
    resolved: Resolved, keys: list[str], course: Course, power: LoggedPower, auxiliary: Array | None, source: str
) -> Fit:
    """Fit these keys to a log. `auxiliary` is its column of the auxiliaries' power, if it has one."""
    train = resolved.scenario.train
    found: dict[str, Mean] = {}
    load = mean_of(auxiliary) if auxiliary is not None and np.isfinite(auxiliary).any() else power.load_at_rest
    if _LOAD in keys and load:
        found[_LOAD] = Mean(load.value / KILO, load.sd / KILO)

    # Without a standstill, a load in the logged power shows only as an offset, which the motion has to reveal.
    moving_keys = [key for key in keys if key != _LOAD or not (load or power.has_stood)]
    best = _estimate(resolved, moving_keys, course, power, source)
    if best and _LOAD in moving_keys:
        place = moving_keys.index(_LOAD)
        if best.values[place] < _SIGNIFICANT_SDS * best.sds[place]:
            moving_keys.remove(_LOAD)
            best = _estimate(resolved, moving_keys, course, power, source)
        else:
            power = replace(power, load_at_rest=Mean(best.values[place] * KILO, best.sds[place] * KILO))
    untold = _untold(resolved, moving_keys, best) if best else []
    if untold:
        moving_keys = [key for key in moving_keys if key not in untold]
        best = _estimate(resolved, moving_keys, course, power, source)
    if best:
        found |= {key: Mean(value, sd) for key, value, sd in zip(moving_keys, best.values, best.sds, strict=True)}

    sizes = usual_sizes(found["mass_t"].value if "mass_t" in found else train.mass_t)
    rows = [_row(key, found.get(key), getattr(train, key), sizes[key]) for key in keys]
    alike = [
        [f"train.{moving_keys[one]}", f"train.{moving_keys[other]}"]
        for one, other, correlation in (best.correlations() if best else [])
        if abs(correlation) > _ALIKE
    ]
    figures: dict[str, Any] = {"fitted_on_s": best.used_s if best else 0.0, "cannot_tell_apart": alike}
    notes = [f"the log cannot tell {one} from {other}: their errors make up for each other" for one, other in alike]
    notes += [
        f"the log says little about train.{key}: its interval is wider than its usual size"
        for key, mean in found.items()
        if 2 * _SDS_FOR_95_PERCENT * mean.sd > sizes[key]
    ]
    if untold:
        notes.append(
            f"the log cannot tell {', '.join(f'train.{key}' for key in untold)}: the scenario's values are kept. "
            "Give a longer log, or check its power, its place on the route and the route's gradients"
        )
    if _LOAD in keys and _LOAD not in found:
        notes.append(
            f"the log cannot tell train.{_LOAD}: no load shows in its power, which is taken to be the motor's. "
            "The scenario's value is kept; log the auxiliaries in a column of their own"
        )
    if any(key in _DAVIS_POWERS for key in keys):
        figures[f"resistance_at_{_REFERENCE_KMH}_kmh_kn"] = _resistance(resolved, moving_keys, best)
    return Fit(table=pd.DataFrame(rows), figures=figures, notes=notes, power=power)


def _estimate(resolved: Resolved, keys: list[str], course: Course, power: LoggedPower, source: str) -> Estimate | None:
    if not keys:
        return None
    best = estimate(resolved, keys, course, power)
    if best is None:
        raise InputError(
            f"{source}: --fit: the train hardly ever pulls or coasts while its power is logged; "
            "give a longer log, and check that traction counts as positive power"
        )
    return best


def _untold(resolved: Resolved, keys: list[str], best: Estimate) -> list[str]:
    """The mass and the Davis terms, where the mass's interval reaches zero, or the terms' sum is as good as none."""
    resistance = _resistance(resolved, keys, best)
    resistance_sd = (resistance["high"] - resistance["value"]) / _SDS_FOR_95_PERCENT
    untold = []
    for key, value, sd in zip(keys, best.values, best.sds, strict=True):
        if key == "mass_t" and value <= _SDS_FOR_95_PERCENT * sd:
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
        "low": 0.0 if is_negligible else float(np.maximum(value - _SDS_FOR_95_PERCENT * sd, 0.0)),
        "high": float(value + _SDS_FOR_95_PERCENT * sd),
        "nominal": nominal,
    }


def _resistance(resolved: Resolved, keys: list[str], best: Estimate | None) -> dict[str, float]:
    """The three Davis terms together, which a log gives far better than it gives any one of them."""
    speed = _REFERENCE_KMH * KMH
    values = dict(zip(keys, best.values.tolist(), strict=True)) if best else {}
    train = resolved.scenario.train
    total = sum(values.get(key, getattr(train, key)) * speed**power for key, power in _DAVIS_POWERS.items())
    gradient = np.array([speed ** _DAVIS_POWERS[key] if key in _DAVIS_POWERS else 0.0 for key in keys])
    variance = gradient @ best.covariance @ gradient if best and gradient.any() else math.nan
    reach = _SDS_FOR_95_PERCENT * math.sqrt(variance)
    nominal = sum(getattr(train, key) * speed**power for key, power in _DAVIS_POWERS.items())
    newtons = {"value": total, "low": total - reach, "high": total + reach, "nominal": nominal}
    return {name: force / KILO for name, force in newtons.items()}
