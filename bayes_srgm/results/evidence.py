"""The checks on whether a record shows enough for "ready". `rules.py` lists them, with their effects."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from bayes_srgm.data import FailureCounts, FailureData
from bayes_srgm.data.calendar import days_in
from bayes_srgm.data.derived import found_by, in_testing_time, of_types, tested_length, until_last_testing
from bayes_srgm.data.effort import Effort
from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.decisions.forecast import Forecast
from bayes_srgm.decisions.passing import LEAST_FAILURES
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.display import counted, number, percent
from bayes_srgm.models.covariate_hazard import CovariateHazard
from bayes_srgm.models.symbolic import Array

CLIFF = 8  # a fall to this many times fewer failures than the trend gives is no decline
CLIFF_FAILURES = 9  # that the trend must give just after it, for the fall to be more than chance
STOP_WEEKS = 9  # for which a sudden stop must last
STOP_LENGTHS = 3  # without a calendar: the record's length over that until the faintest stop; more for a starker one
SHORT_WEEKS = 20
MOST_UNTESTED_SHARE = 0.05
SURPRISING = 0.02  # the probability of so many failures in a last stretch
_LAST_STRETCHES = 2.0 ** -np.arange(3, 8)  # as shares of the record


def failure_noun(data: FailureData, types: Sequence[str]) -> str:
    return f"{' or '.join(types)} failure" if types and data.types else "failure"


def _week(data: FailureData) -> float | None:
    """In the record's unit, if that is one of the calendar. Undated hours are taken for those of execution."""
    days = None if data.effort_calendar else days_in(data.unit)
    return 7 / days if days and (days >= 1 or data.start) else None


class _Cliff(NamedTuple):
    """At that `time` the trend had this `pace`, and gave so many failures for the stretch that followed."""

    time: float
    pace: float
    expected: float


def _found_by(data: FailureData, t: Array) -> np.ndarray:
    """Failure times are counted as they fall, and not spread between one and the next."""
    if isinstance(data, FailureCounts):
        return found_by(data, t)
    return np.searchsorted(data.times, t, side="right") * np.greater(t, 0)


def _best_split(data: FailureData, start: float) -> float | None:
    """Of the record after `start` into two level rates, of which the second is the lower."""
    ends = np.maximum(data.times, 1e-9 * data.end)
    splits = np.unique(ends[(ends > start) & (ends < data.end)])
    before, after = _found_by(data, splits) - _found_by(data, start), data.total - _found_by(data, splits)
    early, late = before / (splits - start), after / (data.end - splits)
    fit = np.where(early > late, special.xlogy(before, early) + special.xlogy(after, late), -np.inf)
    return float(splits[fit.argmax()]) if (early > late).any() else None


def _fall(data: FailureData, start: float, split: float) -> _Cliff | None:
    """The thirds from `start` to `split` give the trend, so the length of a period hardly matters."""
    width = (split - start) / 3
    if isinstance(data, FailureCounts):
        width = max(width, split - data.edges[np.searchsorted(data.edges, split) - 1])
    elif (week := _week(data)) and data.end >= 2 * week:  # as if by day: a batch takes some hours to enter
        width = max(width, week / 7)
    edges = np.clip(split + width * np.arange(-3, 2), start, data.end)
    first, second, third, following = np.diff(_found_by(data, edges))
    pace = float(third * min(third / max(first, second, 1), 1) / width)
    expected, since = pace * float(edges[-1] - split), (data.total - _found_by(data, split)) / (data.end - split)
    least = 2 * CLIFF_FAILURES if start else CLIFF_FAILURES  # a second look must find more
    fell = expected >= max(least, CLIFF * following) and pace >= CLIFF * since
    return _Cliff(split, pace, expected) if fell else None


def _cliff(data: FailureData) -> _Cliff | None:
    """Where failures fell at once and stayed low, as after a batch or when testing stops, if they did.

    A stop in the middle of a period, or after a level stretch that followed a decline, shows only at the next split.
    """
    if (first := _best_split(data, 0.0)) is None:
        return None
    if (second := _best_split(data, first)) is None:
        return _fall(data, 0.0, first)
    return _fall(data, first, second) or _fall(data, 0.0, first) or _fall(data, 0.0, second)


def wait_after_stop(data: FailureData, allowed: float) -> float:
    """The further testing until a sudden stop has lasted long enough to be believed.

    It needs none if the pace before it was no more than the goal has `allowed`. That is zero for a goal about the
    faults left, which leans on the trend for longer.
    """
    tested, week = in_testing_time(data), _week(data)
    if data.total < LEAST_FAILURES or (cliff := _cliff(tested)) is None or cliff.pace <= allowed:
        return 0.0
    until = STOP_LENGTHS * (cliff.expected / CLIFF_FAILURES) ** 2 * cliff.time
    if week:
        until = cliff.time + week * (STOP_WEEKS if allowed else 2 * STOP_WEEKS)
    return max(until - tested.end, 0.0)


def wait_while_short(data: FailureData) -> float:
    """Without a calendar, a period of counts stands for a week."""
    week = _week(data) or (data.typical_period if isinstance(data, FailureCounts) else 0.0)
    return max(SHORT_WEEKS * week - tested_length(data), 0.0)


def wait_after_surge(data: FailureData) -> float:
    """By then, today's failures are in none of the last stretches."""
    return data.end * _LAST_STRETCHES[0]


def too_few(data: FailureData) -> Iterator[str]:
    """Failures of any type show that the tests find faults."""
    if data.total < LEAST_FAILURES:
        yield (
            f"With {counted(data.total, 'failure')}, sound software cannot be told from tests that miss its faults. It "
            f"takes at least {LEAST_FAILURES}, and then a decline."
        )


def sudden_stop(data: FailureData, allowed: float = 0.0) -> Iterator[str]:
    if wait := wait_after_stop(data, allowed):
        sooner = "" if _week(data) else " With dates or a unit of the calendar, it may count sooner."
        yield (
            "Failures fell at once, which shows no decline: they may have come in a batch, or testing may have "
            f"stopped. It counts if it lasts for {data.span(float(f'{wait:.2g}'))} more.{sooner}"
        )


def fewer_than_before(data: FailureData, expected: Estimate | None) -> Iterator[str]:
    """A short record with far fewer failures than earlier releases suggest may not have been tested yet."""
    if expected and data.total < expected.lower and (wait := wait_while_short(data)):
        yield (
            f"Earlier releases suggest {number(expected.median, 2)} failures by now, against {data.total:,} seen, so "
            f"the tests may be missing faults. Give the releases' sizes, or test for {data.span(wait)} more."
        )


def untested_quiet(data: FailureData, pool: Pool) -> Iterator[str]:
    """Whether periods that the covariates show to be idle, or may show so, were taken for quiet ones."""
    if not (isinstance(data, FailureCounts) and data.covariates):
        return
    effort = Effort(data)
    level = np.append(False, ~np.diff(effort.amounts).any(axis=0))
    if effort.running.all() and level[-1] and not data.counts[level].any():
        yield (
            f"Covariate {effort.names[0]!r} looks like a running total, and no failure came once it stood still: "
            "testing may just have stopped. Give its rise in each period, or leave it out if it is no running total."
        )

    def untested_share(forecast: Forecast) -> np.ndarray:
        if not isinstance(forecast.model, CovariateHazard):
            return np.zeros(1)
        passed = np.diff(forecast.model.clock(forecast.values)(data.edges))
        return (passed @ (1 - effort.credit) / data.end)[:, None]

    if (share := float(pool.each(untested_share).mean())) > MOST_UNTESTED_SHARE:
        yield (
            f"{CovariateHazard.family} puts {percent(share)} of the testing in periods that had next to none, and "
            "takes them for quiet ones. Use analyze with its default models, which leave them out."
        )


def late_surge(data: FailureData, types: Sequence[str], pool: Pool) -> Iterator[str]:
    """Whether the record ends with far more failures than its trend, or than today's forecast rate, would give."""
    data = until_last_testing(data)
    own = of_types(data, types)
    starts = data.end * (1 - _LAST_STRETCHES)
    if isinstance(data, FailureCounts):
        starts = np.unique(data.edges[np.searchsorted(data.edges, starts, side="right") - 1])
    seen = own.total - np.append(0, own.cumulative)[np.searchsorted(own.times, starts, side="right")]
    if seen.max() < 2:
        return

    def expected(forecast: Forecast) -> np.ndarray:
        level = np.fmin(forecast.rate(forecast.now) / forecast.intensity(forecast.now), 1.0)
        return level * np.maximum(forecast.mean_value(forecast.now) - forecast.mean_value(starts), 0.0)

    means = pool.each(expected)
    chances = np.where(seen > 1, special.pdtrc(np.maximum(seen - 1, 0), means).mean(axis=0), 1.0)
    worst = int(chances.argmin())
    usual = float(np.median(means[:, worst]))
    if chances[worst] < SURPRISING and seen[worst] > 3 * usual:
        yield (
            f"Failures have surged: {counted(seen[worst], failure_noun(data, types))} in the last "
            f"{data.span(data.end - starts[worst]).removeprefix('1 ')}, where the trend gives {number(usual, 1)}. Look "
            "for new code or new tests, and keep testing until it has passed."
        )
