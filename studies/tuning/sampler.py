"""Optuna's tree-structured Parzen estimator, as a source of settings to try. All use of Optuna is here."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from hydrail.scenarios.spec.experiments import Range
from hydrail.studies.tuning.space import Settings

_RANDOM_TRIALS = 8
_LEAST_FOR_IMPORTANCE = 10
_DIGITS = 3
_INFEASIBLE = 1e12  # above any objective. The sampler uses ranks alone, so this puts violations behind all the rest


class Sampler:
    """Given the same seed and the same answers, it asks the same questions."""

    def __init__(self, space: Mapping[str, Range], objectives: int, seed: int) -> None:
        self._space, self._objectives = space, objectives
        self._distributions = {key: _distribution(span) for key, span in space.items()}
        self._asked: dict[int, optuna.Trial] = {}
        with _quietly():
            sampler = optuna.samplers.TPESampler(
                n_startup_trials=_RANDOM_TRIALS, multivariate=True, constant_liar=True, seed=seed % 2**32
            )
            self._study = optuna.create_study(directions=["minimize"] * objectives, sampler=sampler)

    def ask(self, trial: int) -> Settings:
        """Settings for the trial of this number, rounded as a person would write them."""
        with _quietly():
            self._asked[trial] = self._study.ask(self._distributions)
        return {key: _rounded(self._asked[trial].params[key], span) for key, span in self._space.items()}

    def tell(self, trial: int, settings: Settings, objectives: Sequence[float], violation: float) -> None:
        """How a trial went. One that was not asked for is learnt from too, if it lies in the space."""
        values = [_INFEASIBLE * (1 + violation)] * self._objectives if violation else list(objectives)
        with _quietly():
            if trial in self._asked:
                self._study.tell(self._asked.pop(trial), values)
            elif all(_holds(span, settings[key]) for key, span in self._space.items()):
                known = optuna.trial.create_trial(params=settings, distributions=self._distributions, values=values)
                self._study.add_trial(known)

    def importance(self) -> dict[str, float]:
        """How much each setting matters for being among the best trials, by PED-ANOVA. NaN after too few."""
        shares: Mapping[str, float] = {}
        if len({trial.values[0] for trial in self._study.trials}) >= _LEAST_FOR_IMPORTANCE:
            with _quietly():
                evaluator = optuna.importance.PedAnovaImportanceEvaluator(target_quantile=0.25)
                shares = optuna.importance.get_param_importances(
                    self._study, evaluator=evaluator, target=lambda trial: trial.values[0]
                )
        return {key: float(shares.get(key, "nan")) for key in self._space}


def _distribution(span: Range) -> BaseDistribution:
    [(family, arguments)] = span.items()
    if family == "choice":
        return CategoricalDistribution(arguments)
    low, high = arguments
    return IntDistribution(low, high) if family == "integer" else FloatDistribution(low, high, log=family == "log")


def _holds(span: Range, value: Any) -> bool:
    [(family, arguments)] = span.items()
    if family == "choice":
        return value in arguments
    return isinstance(value, int if family == "integer" else int | float) and arguments[0] <= value <= arguments[1]


def _rounded(value: Any, span: Range) -> Any:
    """To three digits of the value on a log scale, and of the range's width on an even one."""
    [(family, arguments)] = span.items()
    if family not in ("uniform", "log"):
        return value
    low, high = arguments
    exponent = int(f"{value if family == 'log' else high - low:e}".partition("e")[2])
    return min(max(round(value, _DIGITS - 1 - exponent), low), high)


@contextmanager
def _quietly() -> Iterator[None]:
    """Optuna logs every trial, and warns of its newer features. The caller's own setting is put back."""
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)
