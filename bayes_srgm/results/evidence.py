"""The checks on whether a record shows enough for "ready". `rules.py` lists them, with their effects."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from bayes_srgm.data import FailureCounts, FailureData
from bayes_srgm.data.derived import of_types, until_last_testing, without_idle_periods
from bayes_srgm.data.effort import Effort
from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.decisions.forecast import Forecast
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.display import counted, number, percent
from bayes_srgm.models.covariate_hazard import CovariateHazard

LEAST_FAILURES = 10
LEAST_PERIODS = 20  # a shorter record must show a gradual decline
MOST_CHANCE_OF_HALF_LEFT = 0.08
MOST_UNTESTED_SHARE = 0.05
SURPRISING = 0.02  # the probability of so many failures in a last stretch
_LAST_STRETCHES = 2.0 ** -np.arange(3, 8)  # as shares of the record


def failure_noun(data: FailureData, types: Sequence[str]) -> str:
    return f"{' or '.join(types)} failure" if types and data.types else "failure"


def _is_short(data: FailureData) -> bool:
    return isinstance(data, FailureCounts) and without_idle_periods(data).times.size < LEAST_PERIODS


def _tapers(data: FailureData) -> bool:
    """Whether failures thinned out step by step: over three periods or more, with few in the last third of those."""
    counts = np.trim_zeros(np.diff(data.cumulative, prepend=0))
    spread = np.count_nonzero(counts) >= 3 and counts.max() < 0.9 * data.total
    by_two_thirds = np.interp(2 / 3 * counts.size, np.arange(counts.size + 1), np.append(0, counts.cumsum()))
    return bool(spread and by_two_thirds >= 0.75 * data.total)


def too_few(data: FailureData) -> Iterator[str]:
    """Failures of any type show that the tests find faults."""
    if data.total < LEAST_FAILURES:
        yield (
            f"With {counted(data.total, 'failure')}, sound software cannot be told from tests that miss its faults. It "
            f"takes at least {LEAST_FAILURES}, and then a decline."
        )


def sudden_stop(data: FailureData) -> Iterator[str]:
    if data.total >= LEAST_FAILURES and _is_short(data) and not _tapers(without_idle_periods(data)):
        yield (
            "Failures stopped at once, which shows no decline: testing may just have stopped. Give shorter periods, or "
            f"test until the record has {LEAST_PERIODS}."
        )


def most_not_found(data: FailureData, types: Sequence[str], pool: Pool) -> Iterator[str]:
    chance = float(np.mean(_to_come(pool) > max(of_types(data, types).total, 1)))
    if data.total >= LEAST_FAILURES and chance >= MOST_CHANCE_OF_HALF_LEFT:
        yield (
            f"More {failure_noun(data, types)}s may be to come than were found (probability {percent(chance)}). "
            "Keep testing: a longer decline would settle it."
        )


def fewer_than_before(data: FailureData, expected: Estimate | None) -> Iterator[str]:
    """A short record with far fewer failures than earlier releases suggest may not have been tested yet."""
    if expected and _is_short(data) and data.total < expected.lower:
        yield (
            f"Earlier releases suggest {number(expected.median, 2)} failures by now, against {data.total:,} seen, so "
            f"the tests may be missing faults. Give the releases' sizes, or test for {LEAST_PERIODS} periods in all."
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


def _to_come(pool: Pool) -> np.ndarray:
    """The failures to come in each draw. A curve that grows for ever is judged on as much testing again."""
    in_all = pool.each(lambda forecast: forecast.to_come(forecast.now))
    if np.isfinite(in_all).all():
        return in_all
    as_long_again = pool.each(lambda forecast: forecast.expected(forecast.now, 2 * forecast.now))
    return np.where(np.isfinite(in_all), in_all, as_long_again)
