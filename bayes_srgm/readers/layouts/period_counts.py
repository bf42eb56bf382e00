"""One row a period, or a period and a group such as a severity: failure counts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_srgm.data.records import FailureCounts
from bayes_srgm.errors import InputError
from bayes_srgm.readers.grid import Column, rows_by_code
from bayes_srgm.readers.layouts import (
    count_columns,
    covariate_columns,
    numeric_axis,
    resolved_counts,
    time_columns,
    unfilled,
)
from bayes_srgm.readers.layouts.data_rows import data_rows
from bayes_srgm.readers.layouts.survey import Survey
from bayes_srgm.readers.options import flag
from bayes_srgm.readers.parsing import filters
from bayes_srgm.readers.parsing.dates import Days
from bayes_srgm.readers.parsing.headers import Role
from bayes_srgm.readers.parsing.table import Table, holds_numbers, names

_GROUP_COLUMNS = ("severity", "priority", "type", "class", "category", "component", "module", "team", "tester", "area")
WHOLE = ""  # the label of the only component, where the table is not split


@dataclass
class Periods:
    """A table cleared of totals and headings, with its columns chosen."""

    table: Table
    columns: count_columns.CountColumns
    timing: time_columns.TimeColumns

    @classmethod
    def of(cls, table: Table, found: Survey) -> "Periods":
        found = covariate_columns.set_aside(table, found)
        columns = count_columns.choose(table, found)
        line = time_columns.choose(table, found, columns.positions)
        labels, figures = ([table.columns[at] for at in side.positions] for side in (line, columns))
        table = unfilled.without_blank_end(data_rows(table, labels, figures), columns)
        return cls(unfilled.without_future(table, columns, line), columns, line)

    def records(self, by: str | None = None) -> dict[str, FailureCounts | InputError]:
        """The record of each component on one common axis. Without `by` there is one, and errors are raised."""
        table = self.table
        components = Column.of("", [WHOLE] * len(table)) if by is None else filters.components(table, by)
        types = filters.fault_types(table)
        splits = [components, *([types] if types else []), *_other_splits(table, self.timing, by)]
        keys, unit = time_columns.row_keys(table, self.timing, repeats=any(split.values.size > 1 for split in splits))
        series = _series(keys, splits)
        found, cumulative, errors = self._counts(keys, series, components, raising=by is None)
        taken = [*self.columns.positions, *self.timing.positions]
        effort = covariate_columns.read(table, series, taken)
        taken += map(table.columns.index, covariate_columns.chosen(table))
        distinct, firsts, slots = np.unique(keys, return_index=True, return_inverse=True)
        one_each, totals = table.take(firsts), np.bincount(slots, found.sum(axis=1))
        resolved = resolved_counts.find(table, taken)
        self._report(cumulative, [*taken, *([table.columns.index(resolved.column)] if resolved else [])])
        built = time_columns.build(one_each, self.timing, Days(distinct, unit), totals, cumulative=cumulative)
        ends, places = numeric_axis.periods(one_each, built, totals)
        labels = self._labels(types)
        results: dict[str, FailureCounts | InputError] = {}
        for name, rows in components.rows_by_value().items():
            own = found[rows] * (types.values[types.codes[rows], None] == np.array(labels)) if types else found[rows]
            own = own[:, [list(self.columns.types).index(label) for label in labels]] if self.columns.types else own
            parts = np.array([np.bincount(places[slots[rows]], part, ends.size) for part in own.T])
            try:
                results[name] = data = errors.get(name) or FailureCounts(
                    parts.sum(axis=0),
                    ends,
                    by_type=dict(zip(labels, parts, strict=False)),
                    covariates=covariate_columns.by_period(table, effort, rows, slots, places, ends.size),
                    unit=built.unit,
                    start=built.start,
                    effort_calendar=built.effort_calendar,
                )
                if resolved and isinstance(data, FailureCounts):
                    periods = places[slots[rows]]
                    results[name] = resolved_counts.attached(table, data, resolved, rows, periods, running=cumulative)
            except InputError as error:
                if by is None:
                    raise
                results[name] = error
        return results

    def _counts(
        self, keys: np.ndarray, series: list[np.ndarray], components: Column, *, raising: bool
    ) -> tuple[np.ndarray, bool, dict[str, InputError]]:
        """Each row's failures. Running totals run within each group, in order of time."""
        found = np.zeros((len(self.table), max(len(self.columns.types), 1)), dtype=np.int64)
        cumulative, errors = False, {}
        for rows in series:
            part = self.table.take(rows)
            try:
                found[rows], running = count_columns.read(part, self.columns)
                _check_repeats(part, keys[rows], cumulative=running)
                cumulative |= running
            except InputError as error:
                if raising:
                    raise
                errors[components[rows[0]]] = error
        return found, cumulative, errors

    def _labels(self, types: Column | None) -> tuple[str, ...]:
        if types:
            return filters.type_order(self.table, types.values)
        given = bool(self.table.options.type_counts)
        labels = filters.type_order(self.table, self.columns.types, keep=given) if self.columns.types else ()
        return tuple(label for label in labels if label in self.columns.types)

    def _report(self, cumulative: bool, read: list[int]) -> None:
        table, columns = self.table, self.columns
        table.log.say("layout", "one row a period, with " + ("running totals" if cumulative else "its count"))
        used = [table.columns[at] for at in columns.positions if at != columns.running]
        check = "" if columns.running is None else f", checked against {table.columns[columns.running].name!r}"
        table.log.say("counts", f"{'columns' if len(used) > 1 else 'column'} {names(used)}{check}")
        unused = [column for at, column in enumerate(table.columns) if at not in read and holds_numbers(column)]
        if unused:
            table.log.say("not used", names(unused[:20]))
        timing = self.timing
        axis_is_effort = timing.measure is not None and (timing.has_calendar or timing.measure_role == Role.EFFORT)
        if not axis_is_effort:
            covariate_columns.note_unused(table, unused)


def _series(keys: np.ndarray, splits: list[Column]) -> list[np.ndarray]:
    """The rows of each group, in order of time."""
    groups = pd.DataFrame({n: split.codes for n, split in enumerate(splits)}).groupby(list(range(len(splits))))
    return [rows[np.argsort(keys[rows], kind="stable")] for rows in rows_by_code(groups.ngroup().to_numpy())]


def _other_splits(table: Table, line: time_columns.TimeColumns, by: str | None) -> list[Column]:
    """The columns, such as severity, that give a period several rows."""
    if not line.positions or table.columns[line.positions[-1]].values.size == len(table):
        return []
    named = [table.find_all(name) for name in (by, table.options.type_column) if name is not None]
    splits = [column for column in table.named(*_GROUP_COLUMNS) if [column] not in named and column.values.size > 1]
    splits = [column for column in splits if not holds_numbers(column) or line.has_calendar]
    if splits:
        table.log.warn(
            f"Each period's rows were added up across {names(splits)}. To keep them apart, see "
            f"{flag('type_column')} and {flag('where')}."
        )
    return splits


def _check_repeats(table: Table, keys: np.ndarray, *, cumulative: bool) -> None:
    repeats = np.flatnonzero(np.diff(keys) == 0)
    if not repeats.size:
        return
    rows = f"Rows {table.rows[repeats[0]]} and {table.rows[repeats[0] + 1]} are for the same period"
    if cumulative:
        raise InputError(f"{rows}. Keep one running total for each, or choose rows with {flag('where')}.")
    table.log.warn(f"{rows}. All such rows were added up.")
