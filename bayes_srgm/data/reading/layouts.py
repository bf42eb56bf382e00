"""Which columns hold what, and so which layout a table has."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from bayes_srgm.data.reading import cells, headers, numbers, tickets, triage
from bayes_srgm.data.reading.grid import Column
from bayes_srgm.data.reading.headers import Role
from bayes_srgm.data.reading.options import flag
from bayes_srgm.data.reading.table import Table, holds_numbers, is_unnamed, names, sample
from bayes_srgm.errors import InputError

_TICKET_COLUMNS = (
    "summary",
    "title",
    "subject",
    "shortdesc",
    "issuekey",
    "issueid",
    "bugid",
    "assignee",
    "reporter",
    "issuetype",
    "workitemtype",
    "resolution",
    "labels",
)
_KIND = {"counts": "counts", "cumulative": "counts", "gaps": "failures", "times": "failures", "tickets": "tickets"}
_AXES = (Role.PERIOD, Role.TIME, Role.EFFORT)


@dataclass
class Survey:
    """The columns of dates, and the columns of numbers by role."""

    dates: list[Column]
    roles: dict[Role, list[Column]]

    def of(self, *roles: Role) -> list[Column]:
        return [column for role in roles for column in self.roles[role]]

    def role(self, column: Column) -> Role:
        return next((role for role, columns in self.roles.items() if column in columns), Role.UNKNOWN)


def survey(table: Table) -> Survey:
    found = Survey(tickets.date_columns(table), defaultdict(list))
    for column in table.columns:
        role = headers.parse(column.name).role
        # A column named as counts stays one whatever it holds, so that its bad cells are reported.
        promised = headers.is_plain_count(column.name) or (role == Role.TYPE_COUNT and not sample(column))
        if column not in found.dates and (promised or holds_numbers(column)):
            found.roles[_role(table, column, role, found.dates)].append(column)
    return found


def _role(table: Table, column: Column, named: Role, dates: list[Column]) -> Role:
    if is_unnamed(column) and counts_up(column) and not all(map(is_unnamed, table.columns)):
        return Role.SERIAL
    if headers.is_singular_fault(column.name) and _identifies(table, column, dates):
        return Role.SERIAL
    if named == Role.PERIOD and {"days", "weeks"} & set(headers.tokens(column.name)) and not counts_up(column):
        calendar = [c for c in table.columns if c is not column and headers.parse(c.name).role == Role.PERIOD]
        return Role.EFFORT if calendar or dates else named  # days of testing in each week
    units = [cells.split_unit(value)[1] for value in sample(column) if cells.is_quantity(value)]
    if named in (Role.UNKNOWN, Role.SERIAL) and units and all(units):
        return Role.EFFORT if units[0] in headers.CLOCK_UNITS else Role.PERIOD
    return named


def counts_up(column: Column) -> bool:
    """Whether the column is 1, 2, 3, ... or 0, 1, 2, ..., as far as it holds whole numbers."""
    values = numbers.plain(column)
    values = values[~np.isnan(values)]
    return bool(values.size >= max(column.codes.size - 3, 1) and values[0] < 2 and (np.diff(values) == 1).all())


def _identifies(table: Table, column: Column, dates: list[Column]) -> bool:
    """Whether a column called "bug" or "failure" numbers them instead of counting them."""
    others = [other for other in table.columns if other is not column]
    if is_pysrat(table) or not others or any(counts_up(other) and not is_unnamed(other) for other in others):
        return False
    roles = {headers.parse(other.name).role for other in others}
    like_a_log = bool(
        roles & {Role.GAP, Role.FAILURE_TIME}
        or (
            dates and (dates[0].values.size < len(table) or table.named(*triage.STATUS_COLUMNS, "severity", "priority"))
        )
    )
    return _looks_like_ids(column) or (like_a_log and column.values.size == len(table))


def is_pysrat(table: Table) -> bool:
    """Whether the columns include those of pysrat and Rsrat: time, then fault, and perhaps indicator."""
    keys = [key for column in table.columns if (key := headers.key(column.name)) in ("time", "fault", "indicator")]
    return keys == ["time", "fault"] or len(set(keys)) == 3


def choose(table: Table) -> str:
    """One of "counts" (a row a period), "failures" (a row a failure, with its time) or "tickets" (with its date)."""
    options, found = table.options, survey(table)
    if options.layout:
        return _KIND[options.layout]
    if options.count is not None or options.type_counts:
        return "counts"
    counting = found.of(Role.COUNT, Role.TALLY, Role.TYPE_COUNT)
    timing = found.of(Role.GAP, Role.FAILURE_TIME)
    chosen = None if options.time is None else table.find(options.time, "time")[0]
    if (chosen in found.dates if chosen else found.dates and not timing) or (found.dates and _is_export(table, found)):
        return _dated_layout(table, found, counting, chosen)
    if timing and all(map(counts_up, counting)):
        return "failures"
    if counting:
        return "counts"
    return _unlabelled_layout(table, found, chosen)


def _is_export(table: Table, found: Survey) -> bool:
    return len(table.named(*_TICKET_COLUMNS)) > (1 if found.of(Role.GAP, Role.FAILURE_TIME) else 0)


def _dated_layout(table: Table, found: Survey, counting: list[Column], chosen: Column | None) -> str:
    dates = chosen if chosen in found.dates else found.dates[0]
    distinct = dates is not None and dates.values.size == len(table)
    export = _is_export(table, found)
    if counting and (not export or (distinct and any(headers.is_plain_count(c.name) for c in counting))):
        if headers.is_singular_fault(counting[0].name) and counting[0].values.size == len(table) > 2 < len(
            table.columns
        ):
            table.log.warn(
                f"{counting[0].name!r} was read as counts. If it holds ids, give {flag('layout', 'tickets')}."
            )
        return "counts"
    if chosen and chosen not in found.dates and holds_numbers(chosen):
        return "failures"
    unknown = [] if export or table.named(*triage.ID_COLUMNS) else found.of(Role.UNKNOWN)
    if distinct and len(unknown) == 1 and not _looks_like_ids(unknown[0]):
        return "counts"
    figures = found.of(Role.OTHER, Role.UNKNOWN, *_AXES)
    only_figures = len(figures) + len(found.dates) == len(table.columns)
    if distinct and only_figures and len(table) > 3 and not all(map(_looks_like_ids, figures)):
        raise InputError(
            f"Is each row a period or a ticket? Name the column of counts among {names(figures)} with "
            f"{flag('count')}, or give {flag('layout', 'tickets')}."
        )
    if distinct and len(table.columns) == 2:
        unknown = unknown or [column for column in found.of(Role.SERIAL) if headers.is_singular_fault(column.name)]
    if unused := [column for column in counting if headers.is_plain_count(column.name)] + unknown:
        table.log.warn(
            f"Each row counts as one failure. If {names(unused)} holds counts, name it with {flag('count')}."
        )
    return "tickets"


def _looks_like_ids(column: Column) -> bool:
    """Whether the numbers are all different, and count up, or are large and close together, or long keep rising."""
    values = numbers.plain(column)
    values = values[~np.isnan(values)]
    if values.size < 2 or np.unique(values).size < values.size:
        return False
    clustered = values.min() >= 100 and np.ptp(values) < values.min() / 2
    ordered = values.size > 7 and ((np.diff(values) > 0).all() or np.ptp(values) == values.size - 1)
    return bool(clustered or ordered or (values.size > 2 and counts_up(column)))


def _unlabelled_layout(table: Table, found: Survey, chosen: Column | None) -> str:
    """The layout where no header names counts, gaps or failure times."""
    axes = [chosen] if chosen else found.of(*_AXES)
    unknown = [column for column in found.of(Role.UNKNOWN) if column is not chosen]
    if axes and not unknown:
        if counts_up(axes[0]) and len(table.columns) > 1 and not found.of(Role.SERIAL) and len(table) > 2:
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
    if not axes and (len(unknown) == 1 or (len(unknown) == 2 and counts_up(unknown[0]))):
        return _bare_layout(table, unknown[-1])
    return "counts"


def _bare_layout(table: Table, column: Column) -> str:
    """Whole numbers are counts, unless they are as large and scattered as gaps are."""
    values = np.array([numbers.parse(value, table.options.decimal or ".") for value in sample(column)])
    if np.isnan(values).any() and any("," in value for value in sample(column)):
        values = np.array([numbers.parse(value, ",") for value in sample(column)])
    values = values[~np.isnan(values)]
    if np.sum(values % 1 != 0) > values.size / 2:
        return "failures"
    if (
        values.size > 7
        and values.max() >= 500
        and values.std() > 0.7 * values.mean()
        and np.argmax(values) > values.size / 3
    ):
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
