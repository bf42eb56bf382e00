"""Records made from another: that of some fault types, that in testing time, and that after a quiet spell."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bayes_srgm.data.base import worked
from bayes_srgm.data.covariates import Covariates, Plan
from bayes_srgm.data.days_off import STILL
from bayes_srgm.data.effort import Effort
from bayes_srgm.data.records import FailureCounts, FailureData, FailureTimes
from bayes_srgm.state import state_of


def of_types(data: FailureData, labels: Sequence[str]) -> FailureData:
    """The record of these fault types together. With none, or if the data have none, it is the whole."""
    if not (labels and data.types):
        return data
    first, *others = (data.of_type(label) for label in labels)
    if not others:
        return first
    if isinstance(first, FailureCounts):
        return first.replace(counts=np.diff(sum(part.cumulative for part in (first, *others)), prepend=0))
    return first.replace(times=np.sort(np.concatenate([part.times for part in (first, *others)])))


def found_by(record: FailureData, times: np.ndarray | float) -> np.ndarray:
    """The running count. A period's failures are spread evenly over it."""
    return np.interp(times, np.append(0, record.times), np.append(0, record.cumulative))


def _idle(data: FailureCounts) -> np.ndarray:
    """Which periods say nothing of the software: those of days off, and those with neither effort nor failures."""
    return Effort(data).idle if data.covariates else worked(data).is_still(data.edges)


def tested_lengths(data: FailureCounts) -> np.ndarray:
    """Each period's working time, and next to none for an idle one."""
    return np.where(_idle(data), STILL * np.diff(data.edges), np.diff(worked(data)(data.edges)))


def tested_length(data: FailureData) -> float:
    """The length of the record without its days off and idle periods."""
    counts = data if isinstance(data, FailureCounts) else data.grouped([data.end])
    idle = _idle(counts)
    return data.end if idle.all() else float(worked(data)(data.end) - np.diff(worked(data)(counts.edges))[idle].sum())


def idle_periods_joined(data: FailureCounts) -> FailureCounts:
    """Each idle period, with any failures, as part of the next with testing, or at the record's end of the last."""
    idle = _idle(data)
    return data.grouped(np.append(data.times[~idle][:-1], data.end)) if idle.any() else data


def until_last_testing(data: FailureData) -> FailureData:
    """The record without the idle time at its end. Failures on days off count in a period with testing."""
    if not isinstance(data, FailureCounts):
        starts, stops = worked(data).pauses.T
        paused = starts[(starts > 0) & (starts < data.end) & (data.end <= stops)]
        return data.until(max(paused[0], data.times.max(initial=0.0))) if paused.size else data
    idle = _idle(data)
    if idle.all() or not idle.any():
        return data
    data = data.until(data.times[~idle | (data.counts > 0)][-1])
    return idle_periods_joined(data) if data.days_off else data


def _on_axis(
    data: FailureData, lengths: Callable[[FailureCounts], np.ndarray], end: float | None = None
) -> FailureData:
    """The bare failures in working time, or in periods of these lengths, and stretched to any `end`."""
    named: dict[str, Any] = {"unit": data.unit, "name": data.name}
    if not isinstance(data, FailureCounts):
        times = worked(data)(np.append(data.times, data.end))
        times = times if end is None else times / times[-1] * end
        labels = data.to_frame()["type"] if data.types else None
        return FailureTimes(times[:-1], times[-1], by_type=labels, types=data.types or None, **named)
    if (idle := _idle(data)).all():
        return data
    times, joined = lengths(data)[~idle].cumsum(), idle_periods_joined(data)
    parts = {label: joined.of_type(label).counts for label in data.types}
    return FailureCounts(joined.counts, times if end is None else times / times[-1] * end, by_type=parts, **named)


def without_idle_periods(data: FailureData) -> FailureData:
    """The rest of the record, stretched to the length of the whole."""
    return _on_axis(data, tested_lengths, data.end) if data.days_off or data.covariates else data


def was_idle(data: FailureData, start: float, stop: float) -> bool:
    """Whether days off or covariates show that there was no testing between these times."""
    if not isinstance(data, FailureCounts):
        return bool(worked(data).is_still(np.array([start, stop]))[0])
    idle = _idle(data)[(data.times > start) & (data.times <= stop)]
    return bool(idle.size and idle.all())


def shows_effort(data: FailureData) -> bool:
    """Whether some covariate is an amount in each period, and no running total."""
    return isinstance(data, FailureCounts) and bool(data.covariates) and not Effort(data).running.all()


def _usual_lengths(data: FailureCounts) -> np.ndarray:
    """How long each period's testing would have taken at the average effort, in usual weeks."""
    lengths = tested_lengths(data)
    if not shows_effort(data):
        return lengths
    effort = Effort(data)
    return lengths * np.maximum(effort.recorded[~effort.running].mean(axis=0), 1e-3 * (effort.counts > 0) + 1e-6)


def in_testing_time(data: FailureData) -> FailureData:
    """The failures on an axis of testing, or the record itself if neither covariates nor days off tell of that.

    A usual period of average effort keeps its length, and an idle one has none. Covariates count alike, running totals
    aside.
    """
    return _on_axis(data, _usual_lengths) if data.days_off or shows_effort(data) else data


def by_effort(data: FailureCounts) -> tuple[FailureCounts, np.ndarray]:
    """The counts `in_testing_time`, and the calendar time at which each of those periods ended."""
    tested = in_testing_time(data)
    assert isinstance(tested, FailureCounts)
    return tested, data.times if tested is data else data.times[~_idle(data)]


def quiet_step(data: FailureData) -> float:
    """The least stretch by which the record is lengthened: a typical period, or a hundredth of a list of times."""
    return data.typical_period if isinstance(data, FailureCounts) else data.end / 100


def _not_shipped_by(data: FailureData, t: float) -> FailureData:
    """With the planned ship days put off until then: a release does not ship while its testing goes on."""
    tracked, today, then = state_of(data), data.date_at(data.end), data.date_at(t)
    if not (tracked.ship_dates and today and then):
        return data
    days = {name: max(day, then) if day >= today else day for name, day in tracked.ship_dates.items()}
    return data.replace(tracked=replace(tracked, ship_dates=days))


def with_quiet(data: FailureData, steps: int, plan: Plan | None = None) -> FailureData:
    """The record after so many more of its `quiet_step` without a failure, tested as planned or as of late."""
    ends = data.end + quiet_step(data) * np.arange(1, steps + 1)
    data = _not_shipped_by(data, float(ends[-1]))
    if not isinstance(data, FailureCounts):
        return data.replace(end=float(ends[-1]))
    amounts: Any = np.hstack([data.covariates.table(), Effort(data).coming(plan, steps)]) if data.covariates else []
    return data.replace(
        counts=np.pad(data.counts, (0, steps)),
        times=np.append(data.times, ends),
        by_type={label: np.pad(data.of_type(label).counts, (0, steps)) for label in data.types},
        covariates=Covariates(dict(zip(data.covariates, amounts, strict=True))),
    )
