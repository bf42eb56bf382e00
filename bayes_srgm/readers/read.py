"""Reading failure data as people keep it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bayes_srgm import progress
from bayes_srgm.data.days_off import Days
from bayes_srgm.data.labels import natural_order
from bayes_srgm.data.records import FailureData, FailureTimes
from bayes_srgm.docstrings import documented
from bayes_srgm.errors import InputError
from bayes_srgm.readers import limits, observation_window, own_format, sources, strays
from bayes_srgm.readers.layouts import covariate_columns, detect, failure_times, period_counts
from bayes_srgm.readers.layouts.survey import Survey, survey
from bayes_srgm.readers.log import Log
from bayes_srgm.readers.options import Conditions, Limit, ReadingOptions, explains_unknown_options, flag, given_options
from bayes_srgm.readers.parsing import filters
from bayes_srgm.readers.parsing.table import Table
from bayes_srgm.readers.shipped import Shipped, with_ship_dates
from bayes_srgm.readers.sources import Source
from bayes_srgm.readers.tickets import releases, ticket_counts, versions
from bayes_srgm.state import state_of

Parts = dict[str, tuple[FailureData | InputError, Log]]
_TICKETS_ONLY = ("fixed_when", "reopened_when", "regression_when", "release", "release_column")
_WINDOW = ("unit", "start", "end", "days_off", "period", "encoding", "shipped", "trust_record")


@explains_unknown_options
@documented
@progress.task("reading")
def read_data(
    source: Source,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    layout: str | None = None,
    time: str | int | None = None,
    time_is: str | None = None,
    count: str | int | None = None,
    covariates: Sequence[str] | None = None,
    blanks: str | None = None,
    unit: str | None = None,
    period: str | float | None = None,
    where: Conditions | None = None,
    start: Limit | str | None = None,
    end: Limit | str | None = None,
    days_off: "Days | None" = None,
    type_column: str | None = None,
    type_counts: Sequence[str] | None = None,
    type_order: Sequence[str] | None = None,
    fixed_when: Conditions | None = None,
    reopened_when: Conditions | None = None,
    regression_when: Conditions | None = None,
    release: str | None = None,
    release_column: str | None = None,
    resolved: str | None = None,
    shipped: Shipped | None = None,
    trust_record: bool = False,
) -> FailureData:
    """Failure data from a file or a table, as people keep it.

    It reads delimited text, workbooks, JSON, XML and HTML that hold counts per period, running totals, gaps between
    failures, failure times, or a bug tracker's tickets. Most need no option. What is ambiguous raises `InputError`,
    naming the option that settles it. Columns are named by header, in any case, or by number from 1.

    Parameters
    ----------
    source : path, open file, bytes, DataFrame, dict or list
        The file, a table, or a list of numbers or records.
    {reading}

    Returns
    -------
    FailureCounts or FailureTimes
        Its `reading` says how it was read, and its `notes` what to beware of.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> srgm.read_data({"week": [1, 2, 3], "bugs": [16, 8, 3]}).total
    27
    >>> export = srgm.dataset_path("simulated-releases")
    >>> len(srgm.read_data(export, release="latest").earlier_releases)
    5
    """
    data = _read(source, None, given_options(locals()))[period_counts.WHOLE]
    if isinstance(data, InputError):
        raise data
    return data


@explains_unknown_options
@documented
@progress.task("reading")
def read_components(
    source: Source,
    *,
    by: str,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
    layout: str | None = None,
    time: str | int | None = None,
    time_is: str | None = None,
    count: str | int | None = None,
    covariates: Sequence[str] | None = None,
    blanks: str | None = None,
    unit: str | None = None,
    period: str | float | None = None,
    where: Conditions | None = None,
    start: Limit | str | None = None,
    end: Limit | str | None = None,
    days_off: "Days | None" = None,
    type_column: str | None = None,
    type_counts: Sequence[str] | None = None,
    type_order: Sequence[str] | None = None,
    fixed_when: Conditions | None = None,
    reopened_when: Conditions | None = None,
    regression_when: Conditions | None = None,
    release: str | None = None,
    release_column: str | None = None,
    resolved: str | None = None,
    shipped: Shipped | None = None,
    trust_record: bool = False,
) -> dict[str, FailureData | InputError]:
    """One record for each value in a column, all over one window of observation.

    Split by a column of versions, each release has its own start.

    Parameters
    ----------
    source : path, open file, bytes, DataFrame, dict or list
        Whatever `read_data` reads.
    by : str
        The column to split by, such as "Component".
    {reading}

    Returns
    -------
    dict
        The records by name, to give to `portfolio`. A component that cannot be read has its `InputError` in place of a
        record.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> table = {"module": ["api", "api", "ui", "ui"], "week": [1, 2, 1, 2], "bugs": [9, 4, 6, 1]}
    >>> {name: data.total for name, data in srgm.read_components(table, by="module").items()}
    {'api': 13, 'ui': 7}
    """
    return _read(source, str(by), given_options(locals()))


def _read(source: Any, by: str | None, given: dict[str, Any]) -> dict[str, FailureData | InputError]:
    table, recorded = sources.open_table(source, ReadingOptions(**given))
    if recorded:
        others = [name for name, value in (given | {"by": by}).items() if value is not None and name not in _WINDOW]
        if others:
            raise InputError(
                f"bayes-srgm wrote this file, so {flag(others[0])} does not apply. "
                "Use it on the original, or remove the lines that begin with #."
            )
        parts = _windowed({period_counts.WHOLE: (own_format.read(table, recorded), table.log)}, table.options)
    else:
        parts = _parts(table, by)
    read_with = {name: value for name, value in given.items() if value is not None and value is not False}
    results: dict[str, FailureData | InputError] = {}
    for label in natural_order(sorted(parts)):
        data, log = parts[label]
        if isinstance(data, InputError):
            results[label] = data
            continue
        if table.options.type_order and not data.types:
            raise InputError(f"{flag('type_order')} needs fault types. Name their column with {flag('type_column')}.")
        strays.check_end(table.options.end, data.start, log)
        log = log.trusted() if table.options.trust_record else log
        name = label or f"{sources.source_name(source)} {data.name}".strip()
        data = data.replace(
            name=name,
            notes=log.notes,
            reading=log.lines,
            doubts=log.doubts,
            days_off=table.options.days_off or data.days_off,
            tracked=replace(state_of(data), read_with=read_with),
        )
        if table.versions and state_of(data).release:
            data = with_ship_dates(data, table.versions, required=False)
        results[label] = data if table.options.shipped is None else with_ship_dates(data, table.options.shipped)
    return results


def _parts(table: Table, by: str | None) -> Parts:
    if not len(table):
        if by is not None:
            raise InputError(f"The export is empty, so it has no components for {flag('by')}.")
        return {period_counts.WHOLE: (ticket_counts.without_tickets(table), table.log)}
    found = covariate_columns.set_aside(table, survey(table))
    layout = "indicated" if failure_times.has_indicator(table) else detect.choose(table, found)
    if table.options.covariates and layout != "counts":
        raise InputError(
            f"{flag('covariates')} needs one row a period, with its count of failures. See {flag('count')}."
        )
    if layout == "tickets":
        return _ticket_parts(table, by)
    detect.check_rows(table)
    for name in _TICKETS_ONLY:
        if getattr(table.options, name) is not None:
            advice = f" To choose rows, see {flag('where')}." if name.startswith("release") else ""
            raise InputError(f"{flag(name)} needs a tracker's export, with one dated row a ticket.{advice}")
    if table.options.resolved is not None and layout != "counts":
        raise InputError(f"{flag('resolved')} needs a tracker's export, or a table with one row a period.")
    if layout == "failures":
        return _windowed(_failure_parts(table, found, by), table.options)
    table = filters.apply_where(table)
    if layout == "counts":
        prepared = period_counts.Periods.of(table, found.updated(table))
        if by is None or (prepared.timing.has_calendar and prepared.timing.measure is None):
            records = prepared.records(by)
            return _windowed({label: (data, table.log.copy()) for label, data in records.items()}, table.options)
        table = prepared.table
    if by is None:
        return _windowed({period_counts.WHOLE: (failure_times.read_indicated(table), table.log)}, table.options)
    return _windowed(_separate_parts(table, by), table.options)


def _split(table: Table, by: str | None) -> dict[str, np.ndarray]:
    """The rows of each component."""
    if by is None:
        return {period_counts.WHOLE: np.arange(len(table))}
    return filters.components(table, by).rows_by_value()


def _ticket_parts(table: Table, by: str | None) -> Parts:
    for name in ("count", "type_counts", "time_is", "unit"):
        if getattr(table.options, name) is not None:
            raise InputError(f"{flag(name)} does not apply to tickets. See {flag('period')} and {flag('layout')}.")
    options = table.options
    is_by_version = by is not None and options.release is None and versions.is_version_column(table, by)
    found = ticket_counts.read(table, by_release=is_by_version or options.release is not None)
    if by is not None and is_by_version:
        return dict(releases.each(found, by))
    components = _split(found.table, by)
    if options.release is not None:
        return dict(releases.chosen(found, components))
    releases.mention(found)
    window, parts = found.window(), Parts()
    cells = len(components) * window.ends.size * (len(found.types) + 4)
    limits.check("cells", cells, f"Choose a longer {flag('period')}.")
    for label, rows in components.items():
        log = table.log.copy()
        parts[label] = found.record(rows, window, log), log
    return parts


def _failure_parts(table: Table, found: Survey, by: str | None) -> Parts:
    """Rows are chosen after the times are known, because a gap runs from the failure before it, of whatever kind."""
    if failure_times.are_separate_records(table, found, by):
        table = filters.apply_where(table)
        if by is not None:
            return _separate_parts(table, by)
        table = table.with_options(where=None)
    whole, table = failure_times.read(table, found.updated(table))
    kept = filters.apply_where(table)
    positions = np.flatnonzero(np.isin(table.rows, kept.rows))
    types = filters.fault_types(kept)
    order = filters.type_order(kept, types.values) if types else ()
    return {
        label: (whole.record(positions[rows], types and types.take(rows), order), table.log.copy())
        for label, rows in _split(kept, by).items()
    }


def _separate_parts(table: Table, by: str) -> Parts:
    """Each component read by itself, as where each has its own clock."""
    plain = table.with_options(where=None, start=None, end=None, period=None)
    dropped = filters.prefixed(table, by, "by")[0]
    parts: Parts = {}
    for label, rows in _split(table, by).items():
        own = plain.only([column for column in table.columns if column not in dropped]).take(rows)
        try:
            parts[label] = _parts(own.aside(), None)[period_counts.WHOLE]
        except InputError as error:
            parts[label] = error, table.log
    return _to_common_end(parts) if table.options.end is None else parts


def _to_common_end(parts: Parts) -> Parts:
    """Quiet time is added to the shorter records. Not so for counts against effort, which each spent for itself."""
    end = max((data.end for data, _ in parts.values() if not isinstance(data, InputError)), default=0)
    for label, (data, log) in parts.items():
        if isinstance(data, InputError) or data.effort_calendar:
            continue
        on_clock = isinstance(data, FailureTimes) or data.unit in ("period", "time unit")
        if on_clock and data.end < end:
            log.warn(
                f"The rows of {label!r} stop at {data.end:g}. It was taken to have no failures from then to {end:g}."
            )
            parts |= _windowed({label: (data, log)}, ReadingOptions(end=end))
    return parts


def _windowed(parts: Parts, options: ReadingOptions) -> Parts:
    results: Parts = {}
    for label, (data, log) in parts.items():
        try:
            results[label] = data if isinstance(data, InputError) else observation_window.apply(data, options, log), log
        except InputError as error:
            results[label] = error, log
    return results
