"""Which layout a table has, given what its columns hold."""

import numpy as np

from bayes_srgm.errors import InputError
from bayes_srgm.readers.grid import Column
from bayes_srgm.readers.layouts.survey import Survey, counts_up, looks_like_ids, numbers_titles
from bayes_srgm.readers.options import flag
from bayes_srgm.readers.parsing import headers, numbers
from bayes_srgm.readers.parsing.headers import Role
from bayes_srgm.readers.parsing.table import Table, holds_numbers, names, sample
from bayes_srgm.readers.tickets import columns as ticket_columns
from bayes_srgm.readers.tickets import kinds

_KIND = {"counts": "counts", "cumulative": "counts", "gaps": "failures", "times": "failures", "tickets": "tickets"}
_OWN = ("id", "status")
_AXES = (Role.PERIOD, Role.TIME, Role.EFFORT)


def choose(table: Table, found: Survey) -> str:
    """One of "counts" (a row a period), "failures" (a row a failure, with its time) or "tickets" (with its date)."""
    options = table.options
    if options.layout:
        return _KIND[options.layout]
    if options.count is not None or options.type_counts:
        return "counts"
    counting = found.of(Role.COUNT, Role.TALLY, Role.TYPE_COUNT)
    timing = found.of(Role.GAP, Role.FAILURE_TIME)
    chosen = None if options.time is None else table.find(options.time, "time")[0]
    timed_by_dates = chosen in found.dates if chosen else bool(found.dates) and not timing
    if timed_by_dates or (found.dates and _is_export(table, found)):
        return _dated_layout(table, found, counting, chosen)
    if timing and all(map(counts_up, counting)):
        return "failures"
    if counting:
        return "counts"
    return _unlabelled_layout(table, found, chosen)


def _is_export(table: Table, found: Survey) -> bool:
    return ticket_columns.signs_of_tickets(table) > (1 if found.of(Role.GAP, Role.FAILURE_TIME) else 0)


def _dated_layout(table: Table, found: Survey, counting: list[Column], chosen: Column | None) -> str:
    dates = chosen if chosen in found.dates else found.dates[0]
    distinct = dates is not None and dates.values.size == len(table)
    export = _is_export(table, found)
    plain_counts = [column for column in counting if headers.is_plain_count(column.name)]
    # A ticket may have a count of its own, such as of the events that Sentry saw.
    signs = ticket_columns.signs_of_tickets(table) + sum(bool(ticket_columns.named(table, role)) for role in _OWN)
    one_count_a_date = distinct and bool(plain_counts) and signs < (3 if found.of(Role.COUNT) else 2)
    if counting and (not export or one_count_a_date):
        all_differ = counting[0].values.size == len(table) > 2
        if headers.is_singular_fault(counting[0].name) and all_differ and len(table.columns) > 2:
            table.log.warn(
                f"{counting[0].name!r} was read as counts. If it holds ids, give {flag('layout', 'tickets')}."
            )
        return "counts"
    if chosen and chosen not in found.dates and holds_numbers(chosen):
        return "failures"
    unknown = [] if export or ticket_columns.named(table, "id") else found.of(Role.UNKNOWN)
    if distinct and len(unknown) == 1 and not (looks_like_ids(unknown[0]) or numbers_titles(table, unknown[0])):
        return "counts"
    figures = found.of(Role.OTHER, Role.UNKNOWN, *_AXES)
    only_figures = len(figures) + len(found.dates) == len(table.columns)
    may_be_periods = distinct and only_figures and len(table) > 3
    if may_be_periods and not all(map(looks_like_ids, figures)):
        raise InputError(
            f"Is each row a period or a ticket? Name the column of counts among {names(figures)} with "
            f"{flag('count')}, or give {flag('layout', 'tickets')}."
        )
    if distinct and len(table.columns) == 2:
        unknown = unknown or [column for column in found.of(Role.SERIAL) if headers.is_singular_fault(column.name)]
    if unused := plain_counts + unknown:
        table.log.warn(
            f"Each row counts as one failure. If {names(unused)} holds counts, name it with {flag('count')}."
        )
    return "tickets"


def _is_one_series(columns: list[Column]) -> bool:
    """Whether there is one column of numbers, alone or after the rows' serial numbers."""
    return len(columns) == 1 or (len(columns) == 2 and counts_up(columns[0]))


def _unlabelled_layout(table: Table, found: Survey, chosen: Column | None) -> str:
    """The layout where no header names counts, gaps or failure times."""
    axes = [chosen] if chosen else found.of(*_AXES)
    unknown = [column for column in found.of(Role.UNKNOWN) if column is not chosen]
    if axes and not unknown:
        numbers_periods = len(table) > 2 and counts_up(axes[0]) and not found.of(Role.SERIAL)
        if numbers_periods and len(table.columns) > 1:
            raise no_counts(table)
        for column in table.columns[1:]:
            if headers.is_singular_fault(column.name) and column in found.of(Role.SERIAL):
                table.log.warn(
                    f"{column.name!r} was taken to number the failures. "
                    f"If it counts them, give {flag('count', column.name)}."
                )
        return "failures"
    if not unknown:
        raise no_counts(table)
    if not axes and _is_one_series(unknown):
        return _bare_layout(table, unknown[-1])
    return "counts"


def _bare_layout(table: Table, column: Column) -> str:
    """Whole numbers are counts, unless they are as large and scattered as gaps are."""
    values = np.array([numbers.parse(value, table.options.decimal or ".") for value in sample(column)])
    if np.isnan(values).any() and any("," in value for value in sample(column)):
        values = np.array([numbers.parse(value, ",") for value in sample(column)])
    values = values[np.isfinite(values)]
    if np.sum(values % 1 != 0) > values.size / 2:
        return "failures"
    large_and_scattered = values.size > 7 and values.max() >= 500 and values.std() > 0.7 * values.mean()
    if large_and_scattered and np.argmax(values) > values.size / 3:
        raise InputError(
            f"No header says what the numbers in {column.name!r} are, and they are large for counts. Give "
            f"{flag('layout')}: counts, cumulative (counts), gaps (between failures) or times (of failures)."
        )
    return "counts"


def no_counts(table: Table) -> InputError:
    return InputError(
        f"No column holds failure counts, failure times or ticket dates. The columns are {names(table.columns[:20])}. "
        f"Name them with {flag('count')} and {flag('time')}, or say what the rows are with {flag('layout')}."
    )


def check_rows(table: Table) -> None:
    """Looks for rows too many or too few in a table of figures. Its "total" may be of the failures instead."""
    kinds.warn_of_other_work(table)
    total = table.extent.total
    figures = (np.nan_to_num(numbers.plain(column)) for column in table.columns)
    if total is None or not any(total in (values.sum(), values.max()) for values in figures):
        table.check_extent(len(table), "rows")
