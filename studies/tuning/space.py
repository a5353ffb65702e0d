"""The search space: which settings are searched, over what ranges, and where they start."""

from collections.abc import Mapping
from typing import Any

from hydrail.controller.baselines import ecms, load_following
from hydrail.controller.baselines.charge_keeping import Gain
from hydrail.scenarios.errors import InputError
from hydrail.scenarios.files.overrides import change
from hydrail.scenarios.journey.resolve import resolve
from hydrail.scenarios.spec.experiments import Range
from hydrail.scenarios.spec.scenario import Scenario
from hydrail.scenarios.spec.settings import ControllerSettings
from hydrail.studies.scoring.day_prices import DayPrices

Settings = dict[str, Any]
"""A value for each searched key, by its dotted name in the scenario."""

_DRIVING: dict[str, Range] = {
    "arrival_margin_s": {"uniform": (0.0, 3.0)},
    "speed_margin_kmh": {"uniform": (0.0, 1.0)},
    "tracking_time_s": {"log": (3.0, 40.0)},
}
_PLANNING: dict[str, Range] = {"temperature_margin_c": {"uniform": (0.0, 0.5)}}
_REVISING: dict[str, Range] = {
    "resolve_every_m": {"log": (100.0, 800.0)},
    "estimator_memory_s": {"log": (30.0, 1_000.0)},
}
_HORIZON: dict[str, Range] = {
    "horizon_m": {"log": (1_000.0, 6_000.0)},
    "horizon_intervals": {"integer": (10, 32)},
    "terminal_weight": {"log": (0.1, 10.0)},
}
_JOURNEY: dict[str, Range] = {"journey_step_m": {"log": (150.0, 800.0)}}
USUAL: dict[str, dict[str, Range]] = {
    "mpc": _HORIZON | _REVISING | _PLANNING | _DRIVING,
    "sequential": _JOURNEY | _REVISING | _PLANNING | _DRIVING,
    "open-loop": _JOURNEY | _PLANNING | _DRIVING,
    "rule": {"thermostat_band_c": {"log": (0.3, 4.0)}} | _REVISING | _DRIVING,
}
_WEAR_WEIGHTS: dict[str | None, dict[str, Range]] = {
    "battery_life_used": {"battery_wear_g_per_kwh": {"uniform": (0.0, 20.0)}},
    "fuel_cell_life_used": {"fuel_cell_wear_g_per_swing": {"uniform": (0.0, 30.0)}},
}
# Room enough to absorb a bad day, which a tuning that must pass only on a few draws never needs.
_RISK_MARGINS: dict[str, Range] = {
    "arrival_margin_s": {"uniform": (0.0, 20.0)},
    "temperature_margin_c": {"uniform": (0.0, 2.0)},
}
_LATENESS_PRICES = (0.1, 3.0)  # in multiples of what a second saves on the timetable. Above that, no train is late
_LEAST_TIME_PRICE_G_PER_S = 0.5  # for a timetable so slack that a second saves next to nothing
_GAINS: dict[str | None, tuple[Gain, ...]] = {"ecms": ecms.GAINS, "load-following": load_following.GAINS}
_GAIN_SPREAD = 3.0  # a gain is searched from this many times under its default to as many over


def space_of(scenario: Scenario, pareto: str | None, *, for_risk: bool = False) -> dict[str, Range]:
    """The scenario's space, or else the usual one, to which a front adds the price of what it trades.

    With a built-in energy manager, the usual space is its gains. A tuning for risk has wider margins.
    """
    kind = scenario.controller.kind
    if not scenario.tune.space and kind not in USUAL:
        raise InputError(
            f"{scenario.name}: tune.space: your own controller has no usual search space; add [tune.space] with "
            "a range for each of its options, such as options.gain = { log = [0.1, 10] }"
        )
    ranges = scenario.tune.space or _usual(scenario, pareto, for_risk)
    for key, span in ranges.items():
        _check(scenario, key, span)
    return {f"controller.{key}": span for key, span in ranges.items()}


def starting_points(scenario: Scenario, space: Mapping[str, Range]) -> dict[str, Settings]:
    """`default`, and before it `start` if the scenario differs. An own controller's options have no other default."""
    given = scenario.controller
    gains = _default_gains(scenario)
    start = {key: _value(key, given, gains | given.options) for key in space}
    default = {key: _value(key, ControllerSettings(), given.options | gains) for key in space}
    return {"default": default} if start == default else {"start": start, "default": default}


def _usual(scenario: Scenario, pareto: str | None, for_risk: bool) -> dict[str, Range]:
    settings = scenario.controller
    plans = settings.kind != "rule"
    gains = {f"options.{gain.name}": _range_of(gain) for gain in _GAINS.get(settings.energy_manager, ())}
    ranges = gains or USUAL[settings.kind] | (_WEAR_WEIGHTS.get(pareto, {}) if plans else {})
    if settings.driver:  # that takes the place of the plan's tracker
        ranges.pop("tracking_time_s", None)
    if for_risk:
        ranges |= {key: span for key, span in _RISK_MARGINS.items() if key in ranges}
    if pareto == "max_late_s" and plans:
        ranges |= {"lateness_g_per_s": _lateness_prices(scenario)}
    return ranges


def _lateness_prices(scenario: Scenario) -> Range:
    """A train gives up time only where the price is under what a second saves, which differs from train to train."""
    prices = DayPrices(resolve(scenario), scenario.controller.objective)
    saved = max(prices.lateness_g(prices.due + 1.0) / len(prices.due), _LEAST_TIME_PRICE_G_PER_S)
    return {"log": tuple(float(f"{saved * multiple:.2g}") for multiple in _LATENESS_PRICES)}


def _default_gains(scenario: Scenario) -> dict[str, float]:
    return {gain.name: float(gain.default) for gain in _GAINS.get(scenario.controller.energy_manager, ())}


def _range_of(gain: Gain) -> Range:
    if not gain.least:  # a share, which may be none
        return {"uniform": (0.0, float(gain.most))}
    return {"log": (max(gain.default / _GAIN_SPREAD, gain.least), min(gain.default * _GAIN_SPREAD, gain.most))}


def _value(key: str, settings: ControllerSettings, options: Mapping[str, Any]) -> Any:
    name = key.removeprefix("controller.")
    return options[name.removeprefix("options.")] if "." in name else getattr(settings, name)


def _check(scenario: Scenario, key: str, span: Range) -> None:
    """Every value in the range must be one that the setting accepts."""
    where, [(family, values)] = f"{scenario.name}: tune.space.{key}", span.items()
    options = scenario.controller.options | _default_gains(scenario)
    if key.startswith("options.") and key.removeprefix("options.") not in options:
        raise InputError(f"{where}: there is no controller.{key}; add it, with the value to start from")
    if family in ("uniform", "log") and "." not in key and type(getattr(scenario.controller, key)) is int:
        raise InputError(f"{where}: this setting is a whole number; write {{ integer = [low, high] }}")
    for value in values:
        try:
            change(scenario, {f"controller.{key}": value})
        except InputError as error:
            raise InputError(f"{where}: {str(error).rpartition(f'controller.{key}: ')[2]}") from None
