"""`unit=`, `start=`, `end=` and `period=` for data that came as counts or failure times."""

import datetime
from dataclasses import replace

import numpy as np

from bayes_srgm.data.calendar import CALENDAR_UNITS, DAYS_IN, MONTHS_IN, Calendar
from bayes_srgm.data.covariates import Covariates
from bayes_srgm.data.records import FailureCounts, FailureData, FailureTimes
from bayes_srgm.data.resolutions import ResolutionCounts
from bayes_srgm.data.tracked import Tracked
from bayes_srgm.display import counted
from bayes_srgm.errors import InputError
from bayes_srgm.readers import limits
from bayes_srgm.readers.calendar_periods import last_days, period_ends
from bayes_srgm.readers.log import Log
from bayes_srgm.readers.options import Limit, ReadingOptions, flag
from bayes_srgm.state import state_of

_DAYS = DAYS_IN | {"minute": 1 / 1440, "second": 1 / 86400}
_SLACK = 1e-9
_DAY = datetime.timedelta(1)


def apply(data: FailureData, options: ReadingOptions, log: Log) -> FailureData:
    whole = data = _with_unit(data, options)
    start = options.start
    if isinstance(start, datetime.date) and data.start is None:
        data, start = _on_calendar(data, start), None
    if options.end is not None:
        data = _ended(data, _time(data, options.end, "end"), log)
    if start is not None:
        data = _started(data, start, log)
    data = data if options.period is None else _regrouped(data, options.period, log)
    if state_of(whole).resolutions and not state_of(data).resolutions:
        log.warn(
            f"The counts of resolved bugs do not fit the periods from {flag('start')}, so open bugs are not known."
        )
    return data


def _on_new_axis(data: FailureCounts, times: np.ndarray, **changes: object) -> FailureCounts:
    """The same periods with other ends, and in them the same numbers of bugs resolved."""
    bugs = state_of(data).resolutions
    if isinstance(bugs, ResolutionCounts):
        resolved = np.diff(data.cumulative - bugs.open_at(data.times), prepend=0)
        changes["tracked"] = Tracked(ResolutionCounts(times, data.counts, resolved))
    return data.replace(times=times, effort_calendar=None, **changes)


def _with_unit(data: FailureData, options: ReadingOptions) -> FailureData:
    unit = options.unit
    if unit is None and isinstance(options.period, str) and data.unit == "period":
        unit = options.period
    if unit is None or unit == data.unit:
        return data
    if data.start is not None:
        raise InputError(f"The dates set the unit ({data.unit}), so {flag('unit')} cannot. See {flag('period')}.")
    return data.replace(unit=unit.removesuffix("s") if isinstance(unit, str) and len(unit) > 3 else unit)


def _on_calendar(data: FailureData, start: datetime.date) -> FailureData:
    calendar = data.effort_calendar
    if calendar and calendar.start is not None:
        raise InputError(f"The time axis is effort, so {flag('start')} is a number, in {data.unit}s.")
    if (calendar or data).unit not in CALENDAR_UNITS:
        raise InputError(
            f"A date for {flag('start')} needs time in days, weeks or months, but it is in {(calendar or data).unit}s. "
            f"Say what a period is with {flag('unit')}."
        )
    return data.replace(effort_calendar=replace(calendar, start=start)) if calendar else data.replace(start=start)


def _time(data: FailureData, limit: Limit, option: str) -> float:
    if not isinstance(limit, datetime.date):
        return limit
    if data.start is None:
        raise InputError(f"The time axis has no dates, so give {flag(option)} as a number, in {data.unit}s.")
    return data.time_at(limit)


def _ended(data: FailureData, end: float, log: Log) -> FailureData:
    if abs(end - data.end) <= _SLACK * data.end:
        return data
    if end <= 0:
        raise InputError(f"{flag('end')} is before the data begin, on {data.start}.")
    if end > data.end:
        log.say("end", f"{data.span(end - data.end)} without failures added")
        if isinstance(data, FailureTimes):
            return data.replace(end=end, effort_calendar=None)
        return _rebuilt(data, np.append(data.times, _quiet_ends(data, data.end, end)), after=True)
    if isinstance(data, FailureCounts) and end > data.edges[-2] * (1 + _SLACK):
        log.say("end", f"the last period is cut short, to {data.span(end - data.edges[-2])}")
        return _on_new_axis(data, np.append(data.times[:-1], end))
    cut = data.until(end)
    log.say("left out", f"{counted(data.total - cut.total, 'failure')} after {data.span(cut.end)}")
    return cut


def _quiet_ends(data: FailureCounts, begin: float, end: float) -> np.ndarray:
    limits.check("periods", (end - begin) / data.typical_period, f"Check {flag('start')} and {flag('end')}.")
    step = data.typical_period
    return np.append(np.arange(begin + step, end - 1e-6 * step, step), end)


def _rebuilt(data: FailureCounts, times: np.ndarray, *, after: bool, **changes: object) -> FailureCounts:
    """The counts on other period ends: padded with zeros at one side, or cut at the start."""

    def fitted(counts: np.ndarray) -> np.ndarray:
        extra = max(times.size - counts.size, 0)
        return np.pad(counts, (0, extra) if after else (extra, 0))[-times.size :]

    parts = {label: fitted(data.of_type(label).counts) for label in data.types}
    covariates = Covariates({name: fitted(values) for name, values in data.covariates.items()})
    return data.replace(
        counts=fitted(data.counts), times=times, by_type=parts, covariates=covariates, effort_calendar=None, **changes
    )


def _started(data: FailureData, start: Limit, log: Log) -> FailureData:
    """The record with its clock set to zero at `start`, which for dated data may be before the first period."""
    day: datetime.date | None
    if isinstance(start, datetime.date):
        day, origin = start, _time(data, start - _DAY if start > datetime.date.min else start, "start")
    else:
        day, origin = _day_after(data, start), start
    if origin == 0:
        return data
    if origin >= data.end:
        raise InputError(f"{flag('start')} is after the data end, at {data.date_at(data.end) or data.span(data.end)}.")
    cut = _counts_from(data, origin, day) if isinstance(data, FailureCounts) else _times_from(data, origin, day)
    if cut.total == data.total:
        return cut
    log.say("left out", f"{counted(data.total - cut.total, 'failure')} before the start")
    return cut.replace(fix_record=None)


def _day_after(data: FailureData, t: float) -> datetime.date | None:
    day = data.date_at(t)
    return day + _DAY if day and day < datetime.date.max else day


def _counts_from(data: FailureCounts, origin: float, day: datetime.date | None) -> FailureCounts:
    if origin > data.times[0]:  # counts cannot be split, so the record starts with the next whole period
        origin = data.times[np.searchsorted(data.times, origin * (1 - _SLACK))]
        day = _day_after(data, origin)
    kept = data.times[data.times > origin * (1 + _SLACK)]
    if not kept.size:
        raise InputError(f"No whole period is left after {flag('start')}.")
    quiet = [*-_quiet_ends(data, 0, -origin)[::-1][1:], 0.0] if origin < 0 else []
    return _rebuilt(data, np.concatenate([quiet, kept]) - origin, after=False, start=day, tracked=None)


def _times_from(data: FailureTimes, origin: float, day: datetime.date | None) -> FailureTimes:
    kept = data.times > origin
    labels = data.to_frame()["type"][kept] if data.types else None
    return data.replace(times=data.times[kept] - origin, end=data.end - origin, by_type=labels, start=day)


def _regrouped(data: FailureData, period: str | float, log: Log) -> FailureData:
    if period == data.unit and isinstance(data, FailureCounts):
        return data
    if isinstance(period, str) and period != "hour" and data.start is not None:
        calendar = Calendar(data.start, period)
        times = period_ends(calendar, data.date_at(data.end) or data.start)
        days = [datetime.date.fromordinal(day) for day in last_days(calendar, times)]
        ends = np.minimum([data.time_at(day) for day in days], data.end)
    else:
        length = _length(data, period)
        limits.check("periods", data.end / length, f"Choose a longer {flag('period')}.")
        ends = np.append(np.arange(1, data.end / length - 1e-9) * length, data.end)
        times = ends / length if isinstance(period, str) else ends
    try:
        grouped = data.grouped(ends)
    except InputError:
        raise InputError(f"{flag('period')} must be made of the data's own periods, which cannot be split.") from None
    log.say("grouped by", period if isinstance(period, str) else data.span(period))
    return _on_new_axis(grouped, times, unit=period) if isinstance(period, str) else grouped


def _length(data: FailureData, period: str | float) -> float:
    """The period in the data's unit."""
    if not isinstance(period, str):
        return period
    for lengths in (_DAYS, MONTHS_IN):
        if period in lengths and data.unit in lengths:
            return lengths[period] / lengths[data.unit]  # type: ignore[index]
    raise InputError(
        f"Time is in {data.unit}s and has no dates, so it cannot be grouped by {period}. Give {flag('period')} as a "
        f"number, or give {flag('unit')} and the first day with {flag('start')}."
    )
