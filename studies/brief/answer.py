"""Which case is best, by how much and how surely, in a few sentences."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from hydrail.scenarios.units import PERCENT
from hydrail.studies.brief import likeness
from hydrail.studies.brief.cases import ELECTRICITY, LOGGED, Case
from hydrail.studies.reports.wording import BLANK, count, interval, number, series
from hydrail.studies.results.judging import COST, HYDROGEN, SCORE, score_unit
from hydrail.studies.results.wording import rounded_up
from hydrail.studies.robustness.design import is_random
from hydrail.studies.robustness.intervals import CONFIDENCE, ConfidenceInterval, chance_of_split

_LEVEL = 0.001  # a smaller share is the simulation's own error
_NOTABLE = 0.005  # of the figure: lateness and starts that are worth less are not worth a clause
_SAVED_BY_TIME = 5.0  # on a tight timetable, 1% more time saves about so many percent of the energy
_SELDOM = 0.2  # a case that fails on more of its days is no choice, whatever the others do
_MOST_NAMED = 3  # cases in one sentence
_GOALS = {"signal": "stop at a signal", "stop": "stopping mark", "temperature": "battery's temperature limit"}


class Contest:
    """The cases of a brief, and the ranking of those that did the same job."""

    def __init__(self, cases: Sequence[Case], by_cost: bool) -> None:
        self.cases = cases
        self.by_cost = by_cost
        self.figure = COST if by_cost else HYDROGEN
        self.driven = [case for case in cases if len(case.journeys)]
        self.field = likeness.largest_group(self.driven, by_cost)
        """The cases that can be set against each other."""
        self.measured = [case for case in self.field if math.isfinite(case.mean(self.figure))]
        self.counts_borrowing = self._borrowing_matters()
        """Whether cases are ranked with the price of their lateness, and of their starts if hydrogen decides."""
        self.ranked = sorted(self.measured, key=lambda case: (_failure_rate(case), self.values(case).mean()))
        self.peers = self._peers()
        """The cases among which the figure alone decides, from the least up."""
        self.ranked = self.peers + [case for case in self.ranked if case not in self.peers]
        self.sentences = list(filter(None, self._sentences()))

    @property
    def is_good(self) -> bool:
        """Whether there is a case to choose, and nothing was left out of the choice."""
        return bool(self.ranked) and not self.ranked[0].failed and len(self.measured) == len(self.driven)

    def values(self, case: Case) -> "pd.Series[float]":
        """The figure that decides, for each day that was drawn."""
        values = self._with_borrowing(case) if self.counts_borrowing else case.costed[self.figure]
        return values.groupby(level=0).mean()

    def excess(self, case: Case, over: Case) -> ConfidenceInterval:
        """One mean less the other. Days that both met move together, which narrows the interval."""
        ours, theirs = self.values(case), self.values(over)
        difference = float(ours.mean() - theirs.mean())
        draws = min(len(ours), len(theirs))
        if draws < 2:
            return ConfidenceInterval(difference)
        shared = ours.index.intersection(theirs.index)
        varies = len(shared) > 1 and ours[shared].std() > 0 and theirs[shared].std() > 0
        correlation = ours[shared].corr(theirs[shared]) if varies else 0.0
        covariance = correlation * ours.std() * theirs.std() * len(shared) / (len(ours) * len(theirs))
        variance = ours.std() ** 2 / len(ours) + theirs.std() ** 2 / len(theirs) - 2 * covariance
        half = float(stats.t.isf((1 - CONFIDENCE) / 2, draws - 1)) * math.sqrt(max(variance, 0.0))
        return ConfidenceInterval(difference, difference - half, difference + half)

    def _peers(self) -> list[Case]:
        """Those that never fail. Over many days all may, and then those that fail as seldom as the surest does."""
        if not self.ranked or not self.ranked[0].failed:
            return [case for case in self.ranked if not case.failed]
        surest = self.ranked[0]
        peers = [
            case
            for case in self.ranked
            if _failure_rate(case) <= _SELDOM and len(case.finished) == len(case.journeys)
            if _failure_rate(case) == _failure_rate(surest) or _may_fail_as_often(case, surest)
        ]
        return sorted(peers, key=lambda case: self.values(case).mean()) if len(peers) > 1 else []

    def _with_borrowing(self, case: Case) -> "pd.Series[float]":
        rows = case.costed
        is_in_kg = score_unit(case.scenario) == "kg"
        if not self.by_cost:
            return rows[SCORE].fillna(rows[HYDROGEN]) if is_in_kg else rows[HYDROGEN]
        money_per_unit = case.scenario.prices.hydrogen_per_kg if is_in_kg else 1.0
        return rows[COST] + rows["score_lateness"].fillna(0.0) * money_per_unit

    def _borrowing_matters(self) -> bool:
        if len(self.measured) < 2:
            return False
        plain = np.array([case.mean(self.figure) for case in self.measured])
        fair = np.array([self._with_borrowing(case).mean() for case in self.measured])
        is_reordered = fair[plain.argmin()] - fair.min() > _LEVEL * fair.min()
        return bool(is_reordered or np.ptp(fair - plain) > _NOTABLE * plain.min())

    def _sentences(self) -> list[str]:
        if not self.driven:
            return []
        if len(self.driven) == 1:
            return self._alone(self.driven[0])
        if len(self.field) == 1:
            return [*self._unlike(), _faults(self.driven)]
        if not self.ranked:
            return ["No case can be named the best.", _faults(self.driven), self._left_out()]
        best = self.ranked[0]
        peers = self.peers[1:]
        rivals = peers or self.ranked[1:]
        rival = next((case for case in rivals if case.source != best.source), rivals[0]) if rivals else None
        lead = self._lead(best, rival) if rival and peers else self._by_default(best, rival)
        if peers and best.failed:
            lead[0] = f"{lead[0].removesuffix('.')}, but no case meets every requirement on every journey."
        cheapest_first = sorted(self.field, key=lambda case: np.nan_to_num(case.mean(self.figure), nan=np.inf))
        besides = [_times(best, rival), *self._besides(best, rival)] if rival else []
        return [*lead, _faults(cheapest_first), *besides, self._left_out()]

    def _alone(self, case: Case) -> list[str]:
        if case.finished.empty:
            return [_faults([case])]
        used = [f"{amount(case.mean(HYDROGEN), 'kg')} of hydrogen"] * bool(case.scenario.train.fuel_cell.stacks)
        used += [f"{amount(case.mean(ELECTRICITY), 'kWh')} of electricity"] * (case.mean(ELECTRICITY) > 0)
        text = f"{case} uses {series(used) or 'only its battery'} for {number(case.km, 1, 'km')}"
        text += " on average" * (len(case.journeys) > 1)
        text += f", at a cost of {money(case.mean(COST))}" * math.isfinite(case.mean(COST))
        if case.failed:
            return [f"{text}, but {fault(case)}."]
        return [f"{text}." if case.driving == LOGGED else f"{text}, and meets every requirement{_on_all(case)}."]

    def _unlike(self) -> list[str]:
        """No two did the same job."""
        pairs = combinations(self.driven, 2)
        aspects = dict.fromkeys(aspect for pair in pairs for aspect in likeness.differences(*pair, self.by_cost))
        lead = f"No case is named the best, since they did not do the same job: they differ in {series(list(aspects))}."
        known = [case for case in self.driven if math.isfinite(case.mean(self.figure)) and case.km > 0]
        if len(known) < 2:
            return [lead]
        least, *_, most = sorted(known, key=lambda case: case.mean(self.figure) / case.km)
        if likeness.ROUTE in aspects:
            what, form = ("cost", money) if self.by_cost else ("hydrogen", partial(amount, unit="kg"))
            low, high = (f"{form(case.mean(self.figure) / case.km)} for {case}" for case in (least, most))
            return [lead, f"As they stand, the {what} of a km runs from {low} to {high}."]
        return [
            lead,
            f"As they stand, {least} {self._takes(least)}, {self._against(least, most)}.",
            _times(least, most),
        ]

    def _lead(self, best: Case, rival: Case) -> list[str]:
        """Both are peers."""
        limits = ["did the same job"] * (len(self.field) < len(self.driven))
        if any(case.failed and case not in self.peers for case in self.field):
            limits.append("fail least often" if best.failed else "meet every requirement")
        among = f"Of the cases that {series(limits)}, " if limits else ""
        saving = self.excess(rival, best)
        if saving.value <= _LEVEL * self.values(rival).mean():
            return [f"{among}{best} and {rival} are level{self._counted}: each {self._takes(best, 'about ')}."]
        if saving.low <= 0:
            return [
                f"{among}{best} and {rival} cannot be told apart: the difference is within the noise of the "
                "days drawn.",
                f"{best} {self._takes(best)}, {self._against(best, rival)}.",
            ]
        longer = best.arrivals[-1] / rival.arrivals[-1] - 1
        if saving.value <= _SAVED_BY_TIME * longer * self.values(rival).mean():
            return [
                f"{among}{best} and {rival} cannot be told apart: the difference may come from their timetables.",
                f"{best} {self._takes(best)}, {self._against(best, rival)}.",
            ]
        least = "costs least" if self.by_cost else "uses the least hydrogen"
        figure = money(best.mean(COST)) if self.by_cost else amount(best.mean(HYDROGEN), "kg")
        lead = f"{among}{best} {least}: {figure} a journey, {self._against(best, rival)}."
        if best.mean(self.figure) > min(case.mean(self.figure) for case in self.peers):
            against = self._against(best, rival).replace(self._counted, "")
            lead = f"{among}{best} is best on {'cost' if self.by_cost else 'hydrogen'}{self._counted}: {against}."
        if math.isnan(saving.low) and (best.scenario.disturbances or is_random(best.scenario)):
            return [lead, "That is on one day, so it may be noise; a study of many days says how surely."]
        return [lead]

    def _by_default(self, best: Case, rival: Case | None) -> list[str]:
        """At most one meets every requirement."""
        against = f", {self._against(best, rival)}" if rival else ""
        only, none = "Only", "No case"
        if len(self.field) < len(self.driven):
            only, none = (f"Of the cases that did the same job, {word}" for word in ("only", "none"))
        if not best.failed and not any(not case.failed for case in self.field if case is not best):
            lead = [f"{only} {best} meets every requirement{_on_all(best)}.", f"It {self._takes(best)}{against}."]
        elif not best.failed:
            return [f"{only} {best} can be ranked. It {self._takes(best)}."]
        else:
            always = " on every journey" * (len(best.journeys) > 1)
            is_surest = rival is not None and _failure_rate(best) < _failure_rate(rival)
            surest = " fails least often, and" * is_surest
            lead = [
                f"{none} meets every requirement{always}, so none is named the best.",
                f"{best}{surest} {self._takes(best)}{against}.",
            ]
        if rival and len(best.journeys) > 1 and _may_fail_as_often(best, rival):
            lead.append(f"The difference from {rival} in failures is within the noise of the days drawn.")
        return lead

    def _besides(self, best: Case, rival: Case) -> list[str]:
        """The other of the two figures, and what the cost comes to in a year."""
        if not likeness.have_same_prices(best, rival):
            return ["Their prices differ, so their costs cannot be compared."]
        sentences = []
        other = HYDROGEN if self.by_cost else COST
        ours, theirs = best.mean(other), rival.mean(other)
        is_same_fuel = not any(case.mean(ELECTRICITY) > 0 for case in (best, rival))
        if (is_same_fuel or other == COST) and abs(ours - theirs) > _NOTABLE * theirs > 0:
            share = _more_or_less((theirs - ours) / theirs)
            verb = f"uses {share} hydrogen" if self.by_cost else f"costs {share}, with wear,"
            sentences.append(f"{best} {verb} than {rival}.")
        energy, other_energy = best.mean("cost_energy"), rival.mean("cost_energy")
        if self.by_cost and best.mean(COST) < rival.mean(COST) and energy - other_energy > _NOTABLE * other_energy > 0:
            dearer = _more_or_less(1 - energy / other_energy)
            sentences.append(f"The energy of {best} costs {dearer}, so its lead rests on wear and fixed costs.")
        if self.by_cost and len(best.journeys) > 1:
            year, other_year = (rounded(case.mean(COST) * case.journeys_a_year) for case in (best, rival))
            sentences.append(f"A year costs {year} with {best}, and {other_year} with {rival}.")
        if best.mean("wire_kwh") > 0 and not rival.mean("wire_kwh") > 0 and not best.scenario.prices.fixed_per_year:
            sentences.append(f"The wire or chargers that {best} uses are taken to be there already.")
        return sentences

    def _left_out(self) -> str:
        reasons = {}
        for case in self.driven:
            if case not in self.field:
                aspects = [aspect for each in self.field for aspect in likeness.differences(case, each, self.by_cost)]
                reasons[str(case)] = list(dict.fromkeys(aspects))
        texts = [f"{name} differs in {series(aspects)}" for name, aspects in reasons.items()]
        if len(reasons) > _MOST_NAMED:
            aspects = list(dict.fromkeys(aspect for each in reasons.values() for aspect in each))
            texts = [f"{len(reasons)} cases differ in {series(aspects)}"]
        unmeasured = [case for case in self.field if case not in self.measured]
        texts += [f"{case} has no stored cost" for case in unmeasured if len(case.finished)]
        return f"Not ranked: {'; '.join(texts)}." if texts else ""

    def _takes(self, case: Case, about: str = "") -> str:
        if self.by_cost:
            return f"costs {about}{money(case.mean(COST))} a journey"
        return f"uses {about}{amount(case.mean(HYDROGEN), 'kg')} of hydrogen a journey"

    def _against(self, best: Case, rival: Case) -> str:
        """As in "4.2% less than B (95% interval 3.9 to 4.5%)"."""
        base = float(self.values(rival).mean())
        if not base > 0:
            return f"where {rival} needs nothing"
        saving = self.excess(rival, best)
        text = f"{_more_or_less(saving.value / base)} than {rival}{self._counted}"
        if saving.high > saving.low:
            ends = sorted(end / base / PERCENT * math.copysign(1, saving.value) for end in (saving.low, saving.high))
            text += f" ({CONFIDENCE:.0%} interval: {interval(ends[0], ends[1], 1, '%')})"
        return text

    @property
    def _counted(self) -> str:
        what = "lateness is" if self.by_cost else "lateness and fuel-cell starts are"
        return f" once {what} counted" * self.counts_borrowing


def fault(case: Case) -> str:
    """What a case that failed did wrong, to follow its name."""
    journeys = len(case.journeys)
    unfinished = journeys - len(case.finished)
    goals = [_GOALS.get(goal, goal) for goal in case.missed]
    if journeys == 1:
        return "does not finish" if unfinished else f"misses the {series(goals)}"
    missed = f"misses the {' or the '.join(goals)}"
    faults = [f"does not finish {unfinished:,}"] * bool(unfinished)
    faults += [f"{missed} on {case.failed - unfinished:,}"] * (case.failed > unfinished)
    return f"{', and '.join(faults)} of {count(journeys, 'journey')}"


def amount(value: float, unit: str = "", among: float = math.nan) -> str:
    """To four digits, or to those of the greatest value that it stands `among`."""
    size = abs(among if math.isfinite(among) else value)
    decimals = 3 - math.floor(math.log10(size)) if size > 0 else 0
    return number(value, min(max(decimals, 0), 4), unit)


def money(value: float) -> str:
    """In the currency of the prices."""
    return number(value, 2)


def at_most(value: float, decimals: int) -> str:
    """A guarantee, or a dash."""
    return rounded_up(value, decimals) if math.isfinite(value) else BLANK


def rounded(value: float) -> str:
    """To three digits, as befits a year that is made out of a journey."""
    return number(float(f"{value:.3g}"), 0 if not value < 100 else 1 if value >= 10 else 2)


def _faults(cases: Sequence[Case]) -> str:
    failed = [f"{case} {fault(case)}" for case in cases if case.failed]
    if len(failed) > _MOST_NAMED:
        failed[_MOST_NAMED - 1 :] = [f"{len(failed) - _MOST_NAMED + 1} more fail, as the table shows"]
    return f"{'; '.join(failed)}." if failed else ""


def _times(one: Case, other: Case) -> str:
    """How their timetables differ, if by a second or more."""
    longer_s = one.arrivals[-1] - other.arrivals[-1]
    if abs(longer_s) >= 1:
        given = f"{number(abs(longer_s), 0, 's')} {'more' if longer_s > 0 else 'less'}"
        return f"{one} has {given} in its timetable than {other}."
    return "Their timetables share out the same time differently." if likeness.retimed_s(one, other) >= 1 else ""


def _failure_rate(case: Case) -> float:
    return case.failed / len(case.journeys)


def _may_fail_as_often(one: Case, other: Case) -> bool:
    """Whether their failures differ, but only as chance would have it: McNemar's test on the same days, or Fisher's."""
    ours, theirs = (case.journeys.groupby("seed")["failed"].any() for case in (one, other))
    if ours.mean() == theirs.mean():
        return False
    if ours.index.equals(theirs.index):
        chance = chance_of_split(int((ours & ~theirs).sum()), int((theirs & ~ours).sum()))
    else:
        chance = stats.fisher_exact(np.array([[each.sum(), (~each).sum()] for each in (ours, theirs)])).pvalue
    return bool(chance > 1 - CONFIDENCE)


def _on_all(case: Case) -> str:
    return f" on all {len(case.journeys):,} journeys" * (len(case.journeys) > 1)


def _more_or_less(saving: float) -> str:
    return f"{number(abs(saving) / PERCENT, 1, '%')} {'less' if saving >= 0 else 'more'}"
