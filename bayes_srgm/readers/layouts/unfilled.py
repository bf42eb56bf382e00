"""The last rows of a sheet that was laid out in advance, which are no testing yet."""

import datetime

import numpy as np

from bayes_srgm.display import counted
from bayes_srgm.errors import InputError
from bayes_srgm.readers.grid import Column
from bayes_srgm.readers.layouts.count_columns import CountColumns
from bayes_srgm.readers.layouts.time_columns import TimeColumns
from bayes_srgm.readers.options import flag
from bayes_srgm.readers.parsing import cells, headers, numbers
from bayes_srgm.readers.parsing.dates import NO_DAY, read_days
from bayes_srgm.readers.parsing.table import Table


def without_blank_end(table: Table, columns: CountColumns) -> Table:
    """The table without the periods at its end that have no count yet."""
    own = [at for at in columns.positions if at != columns.running]
    blank = np.all([table.columns[at].map(cells.is_blank) for at in own], axis=0)
    unfilled = np.logical_and.accumulate(blank[::-1])[::-1]
    if table.options.blanks or not unfilled.any() or unfilled.all():
        return table
    table.log.warn(
        f"The last {counted(unfilled.sum(), 'row')} had no count and did not count as testing. "
        f"If blank means no failures, give {flag('blanks', 'zero')}."
    )
    return table.without(unfilled, "no count yet")


def without_future(table: Table, columns: CountColumns, timing: TimeColumns) -> Table:
    """The table without the rows that are dated after today and after its last failure, unless an end is given."""
    if timing.dates is None or table.options.end is not None:
        return table
    unlogged = table.aside()
    try:
        days, today = read_days(unlogged, table.columns[timing.dates]).ordinals, datetime.date.today().toordinal()
        future = days > today
        if (days == NO_DAY).any() or future.all() or not future.any():
            return table
        own = [table.columns[at] for at in columns.positions if at != columns.running]
        has_failures = np.any([_has_new_failures(unlogged, column, future) for column in own], axis=0)
    except InputError:
        return table  # the later stages report bad dates and counts
    untested = days > days[has_failures].max(initial=today)
    if untested.any():
        table.log.warn(
            f"{counted(untested.sum(), 'row')} dated after today had no failures and did not count as testing."
        )
    return table.without(untested, "dated after today")


def _has_new_failures(table: Table, column: Column, future: np.ndarray) -> np.ndarray:
    """Which future rows count failures. A running total that is only carried forward counts none."""
    values = numbers.read(table, column, whole=True, blank=0.0)
    is_running = table.options.layout == "cumulative" or headers.parse(column.name).cumulative
    is_carried = np.isin(values, values[~future]) if is_running else np.zeros_like(future)
    return future & (values > 0) & ~is_carried
