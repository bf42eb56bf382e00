"""What each column of a table holds, by its header and its values."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from bayes_srgm.readers.grid import Column
from bayes_srgm.readers.layouts import censoring
from bayes_srgm.readers.parsing import cells, headers, numbers
from bayes_srgm.readers.parsing.dates import date_columns
from bayes_srgm.readers.parsing.headers import Role
from bayes_srgm.readers.parsing.table import Table, holds_numbers, holds_prose, is_unnamed, sample
from bayes_srgm.readers.tickets import columns as ticket_columns

_LARGE_ID = 100  # ids from here on are told from counts by lying close together
_LONG_RUN = 8  # so many counts hardly all rise, or fill a range, by chance


@dataclass
class Survey:
    """The columns of dates, and the columns of numbers by role."""

    columns: list[Column]
    dates: list[Column]
    roles: dict[Role, list[Column]]

    def updated(self, table: Table) -> "Survey":
        """This survey, or a new one if the table has lost rows or columns since."""
        return self if table.columns is self.columns else survey(table)

    def of(self, *roles: Role) -> list[Column]:
        return [column for role in roles for column in self.roles[role]]

    def role(self, column: Column) -> Role:
        return next((role for role, columns in self.roles.items() if column in columns), Role.UNKNOWN)


def survey(table: Table) -> Survey:
    found = Survey(table.columns, date_columns(table), defaultdict(list))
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
    censored = censoring.no_failures(column) if named == Role.UNKNOWN and not dates else None
    if censored is not None and not censored[:-1].any():
        return Role.OTHER
    if headers.key(column.name) == "number" and min(len(table.columns), len(table)) > 1 and counts_up(column):
        return Role.SERIAL
    may_be_id = named == Role.UNKNOWN or headers.key(column.name).removesuffix("s") in ("bug", "issue", "ticket")
    if may_be_id and not dates and numbers_titles(table, column):
        return Role.SERIAL
    if dates and _numbers_tickets(table, column, named):
        return Role.SERIAL
    if headers.is_singular_fault(column.name) and _identifies(table, column, dates):
        return Role.SERIAL
    if named == Role.PERIOD and {"days", "weeks"} & set(headers.tokens(column.name)) and not counts_up(column):
        calendar = [c for c in table.columns if c is not column and headers.parse(c.name).role == Role.PERIOD]
        return Role.EFFORT if calendar or dates else named  # days of testing in each week
    units = [cells.split_unit(value)[1] for value in sample(column) if cells.is_quantity(value)]
    is_id = headers.field_key(column.name) in headers.ticket_fields("id") and "-" in column[0]  # "D-1" is no day
    has_unit_in_cells = bool(units) and all(units) and not is_id
    if named in (Role.UNKNOWN, Role.SERIAL) and has_unit_in_cells:
        return Role.EFFORT if units[0] in headers.CLOCK_UNITS else Role.PERIOD
    return named


def _numbers_tickets(table: Table, column: Column, named: Role) -> bool:
    """Whether a column beside dates, with a header such as "number" or none that we know, identifies the rows."""
    may_be_id = headers.field_key(column.name) in headers.ticket_fields("id") or headers.is_singular_fault(column.name)
    if may_be_id and ticket_columns.signs_of_tickets(table):
        return True
    if not may_be_id and named != Role.UNKNOWN:
        return False
    steps = np.diff(numbers.plain(column))
    if counts_up(column) and steps.size:
        return True
    created = [column for column in ticket_columns.named(table, "created") if ":" in column[0]]
    is_consecutive = steps.size > 5 and ((steps == 1).all() or (steps == -1).all())
    all_differ = column.values.size == len(table)
    identifies_timestamps = bool(created) and (may_be_id or all_differ)
    return bool(is_consecutive or identifies_timestamps)


def numbers_titles(table: Table, column: Column) -> bool:
    """Whether these are whole numbers that all differ, beside a column of titles and none of periods or times."""
    options = table.options
    if options.layout or options.count or options.time or not column.values.size == len(table) > 5:
        return False
    roles = {headers.parse(other.name).role for other in table.columns}
    if roles & {Role.PERIOD, Role.TIME, Role.EFFORT} or np.isnan(numbers.plain(column)).any():
        return False
    return bool(ticket_columns.named(table, "title")) or any(map(holds_prose, table.columns))


def counts_up(column: Column) -> bool:
    """Whether the column is 1, 2, 3, ... or 0, 1, 2, ..., as far as it holds whole numbers."""
    values = numbers.plain(column)
    values = values[~np.isnan(values)]
    return bool(values.size >= max(column.codes.size - 3, 1) and values[0] < 2 and (np.diff(values) == 1).all())


def _identifies(table: Table, column: Column, dates: list[Column]) -> bool:
    """Whether a column called "bug" or "failure" numbers them instead of counting them."""
    others = [other for other in table.columns if other is not column]
    if is_pysrat(table) or not others:
        return False
    if any(counts_up(other) and not is_unnamed(other) for other in others):
        return False  # another column numbers the rows
    roles = {headers.parse(other.name).role for other in others}
    has_ticket_columns = bool(ticket_columns.named(table, "status", "severity") or table.named("priority"))
    dated_like_tickets = bool(dates) and (dates[0].values.size < len(table) or has_ticket_columns)
    like_a_log = bool(roles & {Role.GAP, Role.FAILURE_TIME}) or dated_like_tickets
    return looks_like_ids(column) or (like_a_log and column.values.size == len(table))


def is_c_sfrat(table: Table) -> bool:
    """Whether the columns are named as in C-SFRAT's files: T, and FC or CFC."""
    return bool(table.named("t") and table.named("fc", "cfc"))


def is_pysrat(table: Table) -> bool:
    """Whether the columns include those of pysrat and Rsrat: time, then fault, and perhaps indicator."""
    keys = [key for column in table.columns if (key := headers.key(column.name)) in ("time", "fault", "indicator")]
    return keys == ["time", "fault"] or len(set(keys)) == 3


def looks_like_ids(column: Column) -> bool:
    """Whether the numbers are all different, and count up, or are large and close together, or long keep rising."""
    values = numbers.plain(column)
    values = values[~np.isnan(values)]
    if values.size < 2 or np.unique(values).size < values.size:
        return False
    clustered = values.min() >= _LARGE_ID and np.ptp(values) < values.min() / 2
    ordered = values.size >= _LONG_RUN and ((np.diff(values) > 0).all() or np.ptp(values) == values.size - 1)
    if clustered or ordered:
        return True
    return values.size > 2 and counts_up(column)
