"""The chance of a rare failure from pass or fail alone, by importance sampling.

A day is a point in standard normal space, with an axis for each factor. Wide draws find some failures. A model is
fitted to them, in which a day fails if any of a few *causes* strikes, each a probit of the factors. Later rounds draw
round those causes. Only the last round is counted, each day by how much likelier it is than it was made, so a poor
model widens the interval and does not bias the estimate.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special, stats

from hydrail.scenarios.journey.curves import Array
from hydrail.studies.robustness import intervals

Flags = NDArray[np.bool_]

LEAST_EFFECTIVE = 15
"""Failures of equal weight that the counted ones must be worth, or there is only a bound."""

_LEARNING_ROUNDS = 5
_MOST_LEARNING = 1_000  # days. More runs only add to the counted round, so they extend a study
_PROBES_PERCENT = 3  # of the learning days: so many more look for the likeliest failing days
_PROBED = (0.85, 1.25)  # the stretch that they cover, in shares of a cause's distance from the median day
_WIDE_SD = 2.4  # makes a cause of 1 in 10,000 strike on one day in 16
_ALONE_SD = 4.0  # of one factor, while the others come as they do. This tells apart many causes of one factor each
_ALONE_SHARE = 0.4  # of the wide days
_SEEKING_SD = 1.2  # round a cause that is still being learnt
_WIDE_SHARE_LEARNING = 0.5  # keeps looking for causes that were missed so far
_WIDE_SHARE = 0.2
_PLAIN_SHARE = 0.1  # of the counted round, so that no weight is above 10
_MOST_CAUSES = 12
_LEAST_GAIN = 2.0  # of log posterior, for a further cause
_STARTS = 3  # of the fit, for each further cause
_SLOPE_SCALE = 2.0  # of the slopes' Laplace prior, which keeps idle factors at 0
_ROUNDED_OFF = 0.05  # the prior's corner is rounded over this much slope, for the optimiser
_DECIMALS = 2  # of a proposal, so that a study resumes on the same days whatever the last digits of a fit
_MOST_WAYS = 3
_LEAST_WAY_SHARE = 0.1  # of the greatest


class Chance(NamedTuple):
    """With its 95% interval. Where there is only a bound, `probability` is NaN and `low` is 0."""

    probability: float
    low: float
    high: float
    effective_failures: float


class Way(NamedTuple):
    """One way to fail: the number of its likeliest failing day, and its share of the chance."""

    day: int
    share: float


class Sampled(NamedTuple):
    """All the days in their order, and what they show."""

    points: Array
    weights: Array
    """0 for a day that is not counted. They are scaled so that those of the failures add up to the chance."""
    chance: Chance
    ways: list[Way]


class _Proposal(NamedTuple):
    """A mixture of normal distributions, with a row for each and a column for each factor."""

    centres: Array
    sds: Array
    shares: Array

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Array, Flags]:
        """Days, and which of them are drawn as they really come. A greater count leaves the first as they were."""
        choosing, scattering = rng.spawn(2)
        part = choosing.choice(len(self.shares), count, p=self.shares / self.shares.sum())
        scatter = scattering.standard_normal((count, self.centres.shape[1]))
        is_plain = ((self.sds == 1) & (self.centres == 0)).all(axis=1)
        return self.centres[part] + self.sds[part] * scatter, is_plain[part]

    def weights(self, points: Array) -> Array:
        """The true density over this one."""
        parts = [stats.norm.logpdf(points, *part).sum(axis=1) for part in zip(self.centres, self.sds, strict=True)]
        own = special.logsumexp(np.transpose(parts), b=self.shares / self.shares.sum(), axis=1)
        return np.asarray(np.exp(stats.norm.logpdf(points).sum(axis=1) - own))


def sample(fails: Callable[[Array], Flags], factors: int, days: int, seed: int) -> Sampled:
    """Ask `fails` about this many days in all, a round at a time."""
    rng = np.random.default_rng(seed)
    learning = min(days // 2, _MOST_LEARNING) if factors else 0
    probes = learning * _PROBES_PERCENT // 100
    points = np.empty((0, factors))
    failed = np.empty(0, bool)
    causes = np.empty((0, factors + 1))

    def ask(more: Array) -> Flags:
        nonlocal points, failed
        answers = fails(more) if len(more) else np.empty(0, bool)
        points = np.r_[points, more]
        failed = np.r_[failed, answers]
        return answers

    for _ in range(_LEARNING_ROUNDS):
        seeking = _proposal(causes, _SEEKING_SD, _WIDE_SHARE_LEARNING, 0.0)
        ask(seeking.draw(learning // _LEARNING_ROUNDS, rng)[0])
        causes = _fit(points, failed, causes)

    # With no cause to draw round, plain days give the closest bound.
    wide, plain = (_WIDE_SHARE, _PLAIN_SHARE) if len(causes) else (0.0, 1.0)
    proposal = _proposal(causes, 1.0, wide, plain)
    first = len(points)
    counted, is_plain = proposal.draw(days - first - probes * bool(len(causes)), rng)
    answers = ask(counted)
    ratios = proposal.weights(counted)
    weights = np.r_[np.zeros(first), ratios / len(counted), np.zeros(days - len(points))]
    if not len(causes):
        return Sampled(points, weights, _plain_chance(answers), _likeliest(points, failed, 1.0))

    causes = _fit(points, failed, causes)
    chance = _chance(ratios, answers)
    if chance.effective_failures < LEAST_EFFECTIVE:
        chance = chance._replace(probability=np.nan, low=0.0, high=_plain_chance(answers[is_plain]).high)
        shares = special.softmax(_log_chances(causes))
    else:
        blamed = _pushes(causes, counted).argmax(axis=1)
        shares = np.bincount(blamed, ratios * answers, len(causes)) / (ratios @ answers)
    ranked = np.argsort(-shares, kind="stable")[:_MOST_WAYS]
    main = ranked[shares[ranked] >= _LEAST_WAY_SHARE * shares.max()]
    ask(_probes(causes[main], probes))
    blamed = _pushes(causes, points).argmax(axis=1)
    ways = [way for cause in main for way in _likeliest(points, failed & (blamed == cause), shares[cause])]
    ways.sort(key=lambda way: np.linalg.norm(points[way.day]))
    return Sampled(points, weights, chance, ways)


def _plain_chance(failed: Flags) -> Chance:
    """From days that were drawn as they really come."""
    count = int(failed.sum())
    rate = intervals.rate(count, len(failed)) if len(failed) else intervals.ConfidenceInterval(high=1.0)
    return Chance(rate.value, rate.low, rate.high, count) if count else Chance(np.nan, 0.0, rate.high, 0)


def _chance(weights: Array, failed: Flags) -> Chance:
    """With the ends of a gamma distribution, which is skewed as a weighted sum of rare counts is."""
    if not failed.any():
        return Chance(np.nan, 0.0, 1.0, 0)
    mean = float(weights @ failed) / len(weights)
    squares = float(weights**2 @ failed)
    variance = max(float(np.var(weights * failed)), np.finfo(float).eps * mean**2) / len(weights)
    one_more = weights[failed].max() / len(weights)  # the upper end allows for another failure like the heaviest
    low = _gamma_ends(mean, variance)[0]
    high = _gamma_ends(mean + one_more, variance + one_more**2)[1]
    return Chance(min(mean, 1.0), min(low, 1.0), min(high, 1.0), (mean * len(weights)) ** 2 / squares)


def _gamma_ends(mean: float, variance: float) -> tuple[float, float]:
    low, high = stats.gamma.interval(intervals.CONFIDENCE, mean**2 / variance, scale=variance / mean)
    return float(low), float(high)


def _proposal(causes: Array, sd: float, wide_share: float, plain_share: float) -> _Proposal:
    """Plain days, days wide in all factors or in one, and days round the mean of those on which a cause strikes."""
    factors = causes.shape[1] - 1
    ones = np.ones((1, factors))
    depths = np.exp(stats.norm.logpdf(causes[:, 0] / _spreads(causes)) - _log_chances(causes))
    means = causes[:, 1:] * (depths / _spreads(causes))[:, None]
    # By the root of its chance, since the model may underrate a cause of which it has seen little.
    near = special.softmax(_log_chances(causes) / 2) * (1 - wide_share - plain_share) if len(causes) else np.empty(0)
    alone = np.full(factors, wide_share * _ALONE_SHARE) / factors
    return _Proposal(
        centres=np.r_[np.zeros((2 + factors, factors)), means.round(_DECIMALS)],
        sds=np.r_[ones, _WIDE_SD * ones, np.where(np.eye(factors), _ALONE_SD, 1.0), np.full(means.shape, sd)],
        shares=np.r_[plain_share, wide_share - alone.sum(), alone, near.round(_DECIMALS)],
    )


def _probes(causes: Array, count: int) -> Array:
    """Days on the straight way from the median day to each cause, near where it begins to strike."""
    slopes = causes[:, 1:]
    nearest = slopes * (np.maximum(-causes[:, 0], 0.0) / _spreads(causes) ** 2)[:, None]
    days: Array = nearest[np.arange(count) % len(causes)] * np.linspace(*_PROBED, count)[:, None]
    return days.round(_DECIMALS)


def _likeliest(points: Array, among: Flags, share: float) -> list[Way]:
    """The day among these that is nearest to the median day, if there is any."""
    distances = np.where(among, np.linalg.norm(points, axis=1), np.inf)
    return [Way(int(distances.argmin()), float(share))] if among.any() else []


# A cause is a row: an offset, and a slope for each factor. It strikes with the chance Φ(offset + slopes · day).


def _spreads(causes: Array) -> Array:
    return np.asarray(np.sqrt(1 + (causes[:, 1:] ** 2).sum(axis=1)))


def _log_chances(causes: Array) -> Array:
    """Of each cause, over days as they really come."""
    return np.asarray(special.log_ndtr(causes[:, 0] / _spreads(causes)))


def _pushes(causes: Array, points: Array) -> Array:
    """For each day and cause, the argument of Φ."""
    return np.asarray(causes[:, 0] + points @ causes[:, 1:].T)


def _fit(points: Array, failed: Flags, known: Array) -> Array:
    """The known causes fitted anew, and one more for as long as that explains enough."""
    if not failed.any():
        return known
    days = np.c_[np.ones(len(points)), points]
    causes, loss = _fitted(known, days, failed) if len(known) else (known, np.inf)
    while len(causes) < _MOST_CAUSES:
        unexplained = special.log_ndtr(-_pushes(causes, points[failed])).sum(axis=1)
        guesses = points[failed][np.argsort(-unexplained, kind="stable")[:_STARTS]]
        lengths = np.linalg.norm(guesses, axis=1, keepdims=True) + 1
        starts = np.c_[-lengths / 2, guesses / lengths]
        more, less = min((_fitted(np.r_[causes, [start]], days, failed) for start in starts), key=lambda fit: fit[1])
        if less + _LEAST_GAIN > loss:
            break
        causes, loss = more, less
    return causes


def _fitted(start: Array, days: Array, failed: Flags) -> tuple[Array, float]:
    """The likeliest causes near these, and their negative log posterior."""

    def loss(flat: Array) -> tuple[float, Array]:
        causes = flat.reshape(start.shape)
        pushes = days @ causes.T
        log_spared = special.log_ndtr(-pushes)
        log_passed = log_spared.sum(axis=1)
        failing = np.maximum(-np.expm1(log_passed), np.finfo(float).eps)
        hazards = np.exp(-(pushes**2) / 2 - log_spared) / np.sqrt(2 * np.pi)
        gradient = (hazards * np.where(failed, 1 - 1 / failing, 1.0)[:, None]).T @ days
        sizes = np.hypot(causes[:, 1:], _ROUNDED_OFF)
        gradient[:, 1:] += causes[:, 1:] / sizes / _SLOPE_SCALE
        prior = (sizes - _ROUNDED_OFF).sum() / _SLOPE_SCALE
        return prior - np.where(failed, np.log(failing), log_passed).sum(), gradient.ravel()

    found = optimize.minimize(loss, start.ravel(), jac=True, method="L-BFGS-B", options={"ftol": 1e-5})
    return found.x.reshape(start.shape), float(found.fun)
