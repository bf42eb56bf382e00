"""When the verdict will be "ready": not when the criteria come to hold, but when the failures by then will show it.

Each draw simulates its coming failures. At each later time, a regression across the draws gives the probability that a
criterion holds, knowing only those failures. It stands in for analysing again, as in Strong, Oakley, Brennan and
Breeze, "Estimating the Expected Value of Sample Information Using the Probabilistic Sensitivity Analysis Sample".
docs/calibration.md measures the result.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from bayes_srgm.decisions.conditions import Condition
from bayes_srgm.decisions.criteria import FARTHEST, Criterion, OpenBugs
from bayes_srgm.decisions.goal import BESIDE_CURVE, CONFIDENCE, Goal
from bayes_srgm.decisions.planned import PlannedForecast, in_testing
from bayes_srgm.decisions.pool import Pool

LEAST_FAILURES = 10  # of any type; fewer do not show that the tests find faults
PRIOR_FAILURES = 20  # after n failures, the evidence comes 1 + this / n times as slowly as the draws have it
QUIET_FACTOR = 1.3  # a quiet future lies at the edge of the regression, which is this much too quick there
_TIMES = np.concatenate([[1, 1.0125, 1.025, 1.05, 1.075], np.geomspace(1.1, 4, 20), np.geomspace(4, FARTHEST, 13)[1:]])
_WINDOWS = np.array([1 / 16, 1 / 6, 0.4, 1])  # the last stretches whose failures are counted, as shares of the record
_TRAINING_DRAWS = 2000


class Opinion(NamedTuple):
    """Some criteria, and the pool of all fault types that they go with."""

    criteria: Sequence[Criterion]
    whole: Pool


@dataclass(frozen=True)
class Prospect:
    """What the verdict to come depends on, beside its criteria. `whole` and `found` are of all fault types.

    Today's doubts lapse after `wait`, and the record grows by `step` at a time. `second` is any that must agree.
    """

    whole: Pool
    found: int
    wait: float
    step: float
    second: Callable[[Goal], Opinion | None]


@dataclass(frozen=True, eq=False)
class Passing(Condition):
    """That the verdict has been "ready": from `times[draw]` on, or from `if_quiet` on if no failure comes."""

    times: np.ndarray
    if_quiet: float
    required: float

    @property
    def confidence(self) -> float:
        return self.required

    def margin(self, t: np.ndarray) -> np.ndarray:
        return t - self.times[:, None]


class _Calendar:
    """From testing time, which agrees with the calendar today, to the calendar. Plans and days off set the pace."""

    def __init__(self, whole: Pool) -> None:
        forecast, now = max(whole.forecasts, key=lambda item: item.size), whole.now
        self._days = self._tested = now * np.array([1.0, FARTHEST])
        if isinstance(forecast, PlannedForecast):
            clock = replace(forecast.clock, paces=np.median(np.atleast_2d(forecast.clock.paces), axis=0))
            days = now * np.append(np.linspace(1, 4, 3000), np.geomspace(4, FARTHEST, 100))
            self._days = np.union1d(days, clock.starts[clock.starts > now])
            self._tested = now + (clock(self._days) - clock(self._days[:1]))

    def at(self, tested: np.ndarray, never: float | None = None) -> np.ndarray:
        """`never` is for more testing than will be done; by default, the last time that is looked at."""
        return np.where(
            tested > self._tested[0], np.interp(tested, self._tested, self._days, right=never), self._days[0]
        )


@cache
def _arrivals() -> np.ndarray:
    """A Poisson process of rate 1, from a stream that NumPy keeps frozen."""
    return np.random.RandomState(0).standard_exponential(2**16).cumsum()


def _failures_by(pool: Pool, times: np.ndarray, seed: int) -> np.ndarray:
    """[draw, time], with a last row in which none come. A clump counts once: it tells no more than one failure.

    Each draw reads its own stretch of one Poisson process, so a small change in a forecast moves its counts little.
    """
    arrivals = _arrivals()
    expected = pool.each(lambda forecast: in_testing(forecast).hazard(forecast.now, times))
    start = np.random.RandomState(seed).random_sample((pool.size, 1)) * arrivals[-1]
    laps, rest = np.divmod(start + np.maximum.accumulate(np.nan_to_num(expected).clip(0, 1e12), axis=1), arrivals[-1])
    counts = laps * arrivals.size + np.searchsorted(arrivals, rest)
    return np.vstack([counts - counts[:, :1], np.zeros(times.size)])


def _regressed(seen: np.ndarray, score: np.ndarray, asked: np.ndarray) -> np.ndarray:
    """The mean score, between 0 and 1, at each row of `asked`: by logistic regression on `seen[draw, feature]`."""
    mean = float(score.mean())
    if score.min() == score.max():
        return np.full(len(asked), mean)
    every = -(-score.size // _TRAINING_DRAWS)
    centre = seen[::every].mean(axis=0)
    design, score = np.column_stack([np.ones(score[::every].size), seen[::every] - centre]), score[::every]
    ridge = np.eye(design.shape[1]) * (1e-3 * score.size * mean * (1 - mean) + 1e-12)
    ridge[0, 0] *= 1e-3
    slopes = np.append(special.logit(np.clip(mean, 1e-12, 1 - 1e-12)), np.zeros(centre.size))
    for _ in range(15):
        fitted = special.expit(design @ slopes)
        curvature = (design.T * (fitted * (1 - fitted))) @ design + ridge
        step = np.linalg.solve(curvature, design.T @ (score - fitted) - ridge @ slopes)
        slopes += step / max(1, (largest := np.abs(step).max()) / 2)
        if largest < 0.05:
            break
    return special.expit(slopes[0] + (asked - centre) @ slopes[1:])


class _Futures:
    """The failures that each draw brings with so much testing: of all types, and of those that a criterion is about."""

    def __init__(self, whole: Pool, tested: np.ndarray, calendar: _Calendar) -> None:
        self.times = times = calendar.at(tested)
        self.failures = _failures_by(whole, times, 1)
        starts = np.searchsorted(tested, tested[:, None] * (1 - _WINDOWS))
        self._starts = np.minimum(starts, np.maximum(np.arange(times.size) - 1, 0)[:, None])

    def features(self, item: Criterion) -> np.ndarray:
        """[time, draw, feature]: what a later analysis will know, in brief."""
        counts = [self.failures]
        if item.target.type:
            counts.append(_failures_by(item.scope.pool, self.times, 2))
        return np.log1p(np.dstack([part.T[:, :, None] - part.T[self._starts].swapaxes(1, 2) for part in counts]))

    def lead(self, item: Criterion, asked: np.ndarray | None = None) -> np.ndarray:
        """[draw, time]: how far the criterion will seem to be met, after the futures `asked` or else its own."""
        seen, leads = self.features(item), []
        asked = seen if asked is None else asked
        for condition in item.conditions:
            margin, needed = condition.margin(self.times), condition.confidence or item.limit
            score = margin + needed if condition.confidence is None else (margin >= 0).astype(float)
            chances = [_regressed(seen[k, :-1], score[:, k], asked[k]) for k in range(1, self.times.size)]
            today = np.full(asked.shape[1], score[:, 0].mean())
            leads.append(np.column_stack([today, *chances]) - needed)
        return np.min(leads, axis=0)


class Foresight:
    """The times at which any of a goal's criteria will have been shown to hold. It works in testing time."""

    def __init__(self, prospect: Prospect, goal: Goal, criteria: Sequence[Criterion]) -> None:
        self._prospect, self._criteria, self._second = prospect, list(criteria), prospect.second(goal)
        self._times, self._leads = prospect.whole.now * _TIMES, dict[Criterion, np.ndarray]()
        # The priors scale with the record, so a later analysis expects more to come than today's draws would after the
        # same failures. So what the draws show at the `_slowed` times is really shown only at `_times`.
        now, slower = prospect.whole.now, 1 + PRIOR_FAILURES / max(prospect.found, LEAST_FAILURES)
        self._slowed, self._calendar = now + (self._times - now) / slower, _Calendar(prospect.whole)
        self._futures = _Futures(prospect.whole, self._slowed, self._calendar)

    def _lead(self, item: Criterion) -> np.ndarray:
        if isinstance(item, OpenBugs):  # they are counted, so they show as they are
            met = item.margin(self._calendar.at(self._times)) >= 0
            return np.where(np.vstack([met, met[-1]]), 1.0, -1.0)
        if item.name in BESIDE_CURVE:
            return _Futures(self._prospect.whole, self._times, self._calendar).lead(item)
        lead = self._futures.lead(item)
        if self._second:
            same = self._second.criteria[self._criteria.index(item)]
            theirs = _Futures(self._second.whole, self._slowed, self._calendar).lead(same, self._futures.features(item))
            lead = np.minimum(lead, theirs)
        return np.where(self._prospect.found + self._futures.failures >= LEAST_FAILURES, lead, -1.0)

    def passing(self, criteria: Sequence[Criterion]) -> Passing:
        """Of these criteria together. It is as sure as they must be, within the interval that is shown beside it."""
        for item in set(criteria) - self._leads.keys():
            self._leads[item] = self._lead(item)
        lead, now = np.min([self._leads[item] for item in criteria], axis=0), self._times[0]
        rows, after = np.arange(len(lead)), (lead >= 0).argmax(axis=1)
        before = np.maximum(after - 1, 0)
        short, spare = -lead[rows, before], lead[rows, after]
        part = np.divide(short, short + spare, out=np.zeros(short.size), where=after > 0)
        times = self._times[before] + part * (self._times[after] - self._times[before])
        times = np.where(after > 0, np.maximum(times, now + self._prospect.step), now)
        times[spare < 0] = np.inf
        if any(item.name not in BESIDE_CURVE for item in criteria):
            wait = self._prospect.wait
            if np.isfinite(times[-1]) and not any(isinstance(item, OpenBugs) for item in criteria):
                wait = max(wait, QUIET_FACTOR * (times[-1] - now))  # no future is quicker than the quiet one
            times = np.maximum(times, now + wait)
        times = self._calendar.at(times, never=np.inf)
        sure = max(item.confidence or CONFIDENCE for item in criteria)
        return Passing(times[:-1], float(times[-1]), float(np.clip(sure, 0.05, 0.95)))
