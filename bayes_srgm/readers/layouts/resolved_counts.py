"""A table's column of bugs fixed in each period, or of those still open at its end."""

from typing import NamedTuple

import numpy as np

from bayes_srgm.data.records import FailureCounts
from bayes_srgm.data.resolutions import ResolutionCounts
from bayes_srgm.data.tracked import Tracked
from bayes_srgm.errors import InputError
from bayes_srgm.readers import vocabulary
from bayes_srgm.readers.grid import Column
from bayes_srgm.readers.options import flag
from bayes_srgm.readers.parsing import headers, numbers
from bayes_srgm.readers.parsing.table import Table, holds_numbers, names


class ResolvedColumn(NamedTuple):
    """`values` has a number for each row, or NaN where it is blank."""

    column: Column
    values: np.ndarray
    counts_open: bool


def _says(column: Column, words: str) -> bool:
    return headers.mentions(column.name, vocabulary.terms("releases", "counts", words))


def find(table: Table, taken: list[int]) -> ResolvedColumn | None:
    """The column that `resolved=` names, or the only one that its header shows to be such. `taken` are in use."""
    if table.options.resolved is not None:
        column = table.find(table.options.resolved, "resolved")[0]
        return ResolvedColumn(column, numbers.read(table, column, whole=True, blank=np.nan), _says(column, "open"))
    free = [column for at, column in enumerate(table.columns) if at not in taken and holds_numbers(column)]
    free = [column for column in free if not _says(column, "no_count") and "%" not in column.name]
    for words in ("open", "resolved"):
        found = [column for column in free if _says(column, words)]
        found = [column for column in found if not headers.parse(column.name).cumulative] or found
        if len(found) == 1:
            try:
                values = numbers.read(table.aside(), found[0], whole=True, blank=np.nan)
            except InputError as error:
                table.log.warn(f"The open bugs are not known. {error}")
                return None
            return ResolvedColumn(found[0], values, words == "open")
        if found:
            table.log.warn(f"{names(found)} could each tell the open bugs. Choose one with {flag('resolved')}.")
            return None
    return None


def attached(
    table: Table, data: FailureCounts, found: ResolvedColumn, rows: np.ndarray, periods: np.ndarray, *, running: bool
) -> FailureCounts:
    """The record with the resolutions in these rows, which fall in these periods. `running` is how it was counted."""
    name, values = found.column.name, found.values[rows]
    sums = np.bincount(periods, np.nan_to_num(values), data.times.size)
    is_filled = np.bincount(periods, ~np.isnan(values), data.times.size) > 0
    stated = headers.parse(name).cumulative

    def carried(totals: np.ndarray) -> np.ndarray:
        """A period without a figure keeps the total of the one before."""
        return np.append(0, totals)[np.maximum.accumulate(np.where(is_filled, np.arange(1, totals.size + 1), 0))]

    if found.counts_open:
        readings = {"still open": carried(data.cumulative - sums)}
    else:
        readings = {"resolved in each period": sums.cumsum(), "resolved so far": carried(sums)}
        order = list(readings)[:: -1 if stated or (running and stated is None) else 1]
        readings = {meaning: readings[meaning] for meaning in order[: 2 if stated is None else 1]}
    for meaning, totals in readings.items():
        resolved = np.diff(totals, prepend=0)
        if (resolved >= 0).all() and (totals <= data.cumulative).all():
            table.log.say("resolved", f"column {name!r}, as the bugs {meaning}; see {flag('resolved')}")
            return data.replace(tracked=Tracked(ResolutionCounts(data.times, data.counts, resolved)))
    problem = f"Column {name!r} does not agree with the failures: no more can be resolved or open than were found."
    if table.options.resolved is not None:
        raise InputError(f"{problem} Correct it, or leave out {flag('resolved')}.")
    table.log.warn(f"{problem} So the open bugs are not known.")
    return data
