"""Trend tests: does the record show reliability growth?"""

import numpy as np
import pandas as pd

from bayes_srgm.data.base import worked
from bayes_srgm.data.calendar import days_in
from bayes_srgm.data.derived import by_effort, found_by, in_testing_time
from bayes_srgm.data.records import FailureCounts, FailureData, FailureTimes
from bayes_srgm.docstrings import documented

STEADY_DAYS, STEADY_FAILURES, STEADY_RATIO = 182, 30, 0.7


@documented
def laplace_test(data: FailureData) -> pd.Series:
    """The Laplace factor of the data up to each time: below −2 shows growth, above 2 decay.

    It is the failures' mean time, standardised under a constant failure rate. Counts sit at their periods' midpoints,
    and the variance allows for the periods' lengths. Days off take no time. With covariates, time is the effort spent.

    Parameters
    ----------
    {data}

    Returns
    -------
    pandas.Series
        The factor by time; NaN where it is undefined.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> srgm.laplace_test(srgm.FailureCounts([16, 9, 3])).round(2).tolist()
    [nan, -1.4, -3.01]
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        times, factor = _laplace_of_counts(data) if isinstance(data, FailureCounts) else _laplace_of_times(data)
    return _series(times, factor, "Laplace factor")


@documented
def arithmetic_average_test(data: FailureData) -> pd.Series:
    """The running average up to each time, as a test of trend.

    Parameters
    ----------
    {data}

    Returns
    -------
    pandas.Series
        By time. For counts it is failures per unit of time, at the average effort if there are covariates, which falls
        under growth. For failure times it is the mean time between failures, which rises.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> srgm.arithmetic_average_test(srgm.FailureCounts([16, 8, 3])).tolist()
    [16.0, 12.0, 9.0]
    """
    if isinstance(data, FailureCounts):
        tested, times = by_effort(data)
        return _series(times, tested.cumulative / tested.times, f"failures per {data.unit}")
    times, failures = _with_tail(data, data.cumulative, data.total)
    return _series(times, worked(data)(times) / np.where(failures > 0, failures, np.nan), "mean time between failures")


def is_steady(data: FailureData) -> bool:
    """Whether this is a long record without releases and without a decline, as under continuous delivery.

    Its last third, and its last sixth, have nearly the rate of the busier of the first two thirds. That is in testing
    time. A record whose time axis is effort is not judged by the calendar.
    """
    days = None if data.unit == "hour" or data.effort_calendar else days_in(data.unit)
    is_long = days is not None and days * data.end >= STEADY_DAYS and data.total >= STEADY_FAILURES
    has_sixths = data.times.size >= 6
    if not (is_long and has_sixths) or data.earlier_releases:
        return False
    data = in_testing_time(data)
    sixths = np.diff(found_by(data, np.linspace(0, data.end, 7)))
    before = max(sixths[:2].mean(), sixths[2:4].mean())
    return bool(sixths[4:].mean() >= STEADY_RATIO * before and sixths[5] >= STEADY_RATIO**2 * before)


def _laplace_of_counts(record: FailureCounts) -> tuple[np.ndarray, np.ndarray]:
    data, times = by_effort(record)
    starts, ends = data.edges[:-1] / data.end, data.times / data.end
    excess = np.cumsum(data.counts * (starts + ends) / 2) - data.cumulative * ends / 2
    # (T³ − Σ length³) / 12T, as a sum of positive terms
    variance = np.cumsum(starts * ends * (ends - starts)) / (4 * ends)
    return times, excess / np.sqrt(variance * data.cumulative)


def _laplace_of_times(data: FailureTimes) -> tuple[np.ndarray, np.ndarray]:
    # A record that stops at a failure is tested on the failures before it.
    times, earlier = _with_tail(data, data.cumulative - 1, data.total)
    sums = np.concatenate([[0.0], np.cumsum(worked(data)(data.times))])[earlier]
    return times, (sums / worked(data)(times) - earlier / 2) / np.sqrt(earlier / 12)


def _with_tail(data: FailureTimes, values: np.ndarray, at_end: int) -> tuple[np.ndarray, np.ndarray]:
    if data.total and data.end == data.times[-1]:
        return data.times, values
    return np.append(data.times, data.end), np.append(values, at_end)


def _series(times: np.ndarray, values: np.ndarray, name: str) -> pd.Series:
    last_of_ties = np.append(np.diff(times) > 0, True)
    defined = np.where(np.isfinite(values), values, np.nan)
    return pd.Series(defined[last_of_ties], index=pd.Index(times[last_of_ties], name="time"), name=name)
