"""One row a ticket: failures counted by day, week or month."""

import datetime
from dataclasses import dataclass

import numpy as np

from bayes_srgm.data.calendar import Calendar
from bayes_srgm.data.fixes import FixRecord
from bayes_srgm.data.records import FailureCounts
from bayes_srgm.data.resolutions import ResolutionTimes
from bayes_srgm.data.tracked import Tracked
from bayes_srgm.display import counted
from bayes_srgm.errors import InputError
from bayes_srgm.readers import strays
from bayes_srgm.readers.grid import Column
from bayes_srgm.readers.log import Log
from bayes_srgm.readers.options import flag
from bayes_srgm.readers.parsing import cells, filters
from bayes_srgm.readers.parsing.dates import NO_DAY, Days, read_days
from bayes_srgm.readers.parsing.table import Table
from bayes_srgm.readers.tickets import columns, identity, resolved, triage
from bayes_srgm.readers.tickets.checks import Export
from bayes_srgm.readers.tickets.fixes import fix_marks
from bayes_srgm.readers.tickets.resolved import Resolved
from bayes_srgm.readers.tickets.window import Window, period

_MOST_UNDATED = 0.05  # the share of tickets that may lack a date before the record is in doubt
_MOST_CELLS_IN_TOTAL = 3  # a fuller row is a ticket, even if it begins with "Total"


@dataclass
class Tickets:
    """The tickets that count, from the `first` day to the `last`."""

    table: Table
    days: Days
    first: datetime.date
    last: datetime.date
    types: dict[str, np.ndarray]
    marks: dict[str, np.ndarray]
    resolved: Resolved | None
    export: Export

    def window(self) -> Window:
        unit = period(self.table, self.days.unit, (self.last - self.first).days + 1)
        return Window.of(self.table, self.days, self.first, self.last, unit)

    def counts(self, rows: np.ndarray, window: Window) -> FailureCounts:
        """Those of these tickets that lie in the window. One from before it may still be open in it."""
        times = window.times(self.days, rows)
        by_type = {label: window.counts(times[is_type[rows]]) for label, is_type in self.types.items()}
        return FailureCounts(
            window.counts(times),
            window.ends,
            by_type=by_type,
            unit=window.calendar.unit,
            start=window.start,
            tracked=Tracked(self._resolutions(rows, times, window)),
        )

    def record(self, rows: np.ndarray, window: Window, log: Log) -> FailureCounts:
        """The same, with what became of the fixes."""
        inside = rows[window.times(self.days, rows) > 0]
        return self.counts(rows, window).replace(fix_record=self._fix_record(inside, log))

    def _resolutions(self, rows: np.ndarray, reported: np.ndarray, window: Window) -> ResolutionTimes | None:
        if self.resolved is None:
            return None
        is_resolved, days = self.resolved
        times, now = np.maximum(window.times(days, rows), reported), float(window.ends[-1])
        times[days.ordinals[rows] == NO_DAY] = np.nan
        times[~is_resolved[rows]] = np.inf
        if self.table.options.end is not None:  # without it, the open bugs are those that the tracker shows
            times[times > now + 1e-9] = np.inf
        labels = np.full(rows.size, "", dtype=object)
        for label, is_type in self.types.items():
            labels[is_type[rows]] = label
        return ResolutionTimes(reported, times, now, window.step, labels if self.types else None)

    def _fix_record(self, rows: np.ndarray, log: Log) -> FixRecord | None:
        totals = {field: int(marked[rows].sum()) for field, marked in self.marks.items()}
        if totals and totals["fixes"] < max(totals.get("regressions", 0), 1):
            log.warn(
                f"There is no fix record: too few tickets ({totals['fixes']}) count as fixed. See {flag('fixed_when')}."
            )
            return None
        return FixRecord(**totals) if totals else None


def read(table: Table, *, by_release: bool = False) -> Tickets:
    """Releases have their own starts, and one end: the day at which the whole export stood."""
    table.log.say("layout", "one row a ticket")
    table, days, others, export = _dated_failures(table)
    if undated := int(np.sum(days.ordinals == NO_DAY)):
        report = table.log.doubt if undated > max(2, _MOST_UNDATED * len(table)) else table.log.warn
        report(f"{counted(undated, 'ticket')} without a date could not be counted. Fill it in, or see {flag('time')}.")
    first, last = _whole_export(table, days, others) if by_release else _limits(table, days, others)
    table.report_left_out(days.ordinals == NO_DAY, "no date")
    table.report_left_out((days.ordinals > NO_DAY) & (days.ordinals < first.toordinal()), f"before {first}")
    table.report_left_out(days.ordinals > last.toordinal(), f"after {last}")
    inside = (days.ordinals >= first.toordinal()) & (days.ordinals <= last.toordinal())
    runs_past_end = table.options.end is not None and np.append(days.ordinals, others).max(initial=0) > last.toordinal()
    if not inside.all():
        table, days = table.take(inside), days.take(inside)
    export.check_sorted()
    if len(table) and not by_release:
        strays.check_days(table, days.ordinals, numbers=identity.numbers, others=others)
        export.check_record(days, table.log)
    outcomes = resolved.read(table, runs_past_end=bool(runs_past_end))
    return Tickets(table, days, first, last, _types(table), fix_marks(table), outcomes, export)


def _whole_export(table: Table, days: Days, others: np.ndarray) -> tuple[datetime.date, datetime.date]:
    """From the first ticket of any kind to the last. A later date of resolution does not show that reports went on."""
    every_day = np.append(days.ordinals[days.ordinals != NO_DAY], others)
    first, last = _limits(table, Days(every_day, days.unit), np.empty(0))
    return datetime.date.fromordinal(every_day.min(initial=first.toordinal())), last


def _dated_failures(table: Table) -> tuple[Table, Days, np.ndarray, Export]:
    """The tickets that count and their days; and the days of the other tickets, which show how far the export runs."""
    table = table.without(triage.unfilled(table), "only a number")
    position = table.columns.index(columns.opening(table))
    table.log.say("dates", f"column {table.columns[position].name!r}")
    table = table.without(_footers(table, table.columns[position]), "a total or a footnote")
    failures, unsorted = triage.keep_failures(table, table.columns[position])
    counts = np.isin(table.rows, failures.rows)
    days = read_days(table, table.columns[position], needed=counts)
    others = days.ordinals[~counts & (days.ordinals != NO_DAY)]
    return failures, days.take(counts), others, Export(table, days.ordinals, unsorted)


def without_tickets(table: Table) -> FailureCounts:
    """The record of an empty export, over the window that the options state."""
    no_days = Days(np.empty(0, dtype=np.int64), None)
    first, last = _limits(table, no_days, np.empty(0))
    table.check_extent(0, "tickets")
    table.log.warn(
        f"The export is empty, so there were no failures from {first} to {last}. See that its query is right."
    )
    outcomes = Resolved(np.empty(0, dtype=bool), no_days)
    tickets = Tickets(
        table, no_days, first, last, {}, {}, outcomes, Export(table, no_days.ordinals, np.empty(0, dtype=bool))
    )
    return tickets.record(np.empty(0, dtype=int), tickets.window(), table.log)


def _footers(table: Table, dates: Column) -> np.ndarray:
    """The rows that close the table with a total or with a sentence."""
    found = np.zeros(len(table), dtype=bool)
    for row in range(len(table) - 1, 0, -1):
        filled = [column[row] for column in table.columns if column[row]] or [""]
        is_sentence = len(filled) == 1 and len(filled[0].split()) > 2
        is_total = len(filled) <= _MOST_CELLS_IN_TOTAL and cells.is_total(filled[0])
        if cells.is_date(dates[row]) or not (is_sentence or is_total):
            break
        found[row] = True
    return found


def _limits(table: Table, days: Days, others: np.ndarray) -> tuple[datetime.date, datetime.date]:
    start, end = table.options.start, table.options.end
    if isinstance(start, float) or isinstance(end, float):
        raise InputError(f"For tickets, {flag('start')} and {flag('end')} are dates, such as 2024-03-31.")
    seen = np.unique(days.ordinals[days.ordinals != NO_DAY])
    if start and end and not days.ordinals.size:
        return start, end
    if not seen.size:
        raise InputError(f"No ticket has a date. Name the column of dates with {flag('time')}.")
    latest = datetime.date.fromordinal(seen[-1])
    if days.unit:
        latest = Calendar(latest, days.unit).date_at(1) or latest
    first, last = start or datetime.date.fromordinal(seen[0]), end or latest
    if first > last:
        raise InputError(
            f"The window from {first} to {last} is empty; the tickets run from {datetime.date.fromordinal(seen[0])} "
            f"to {latest}. Check {flag('start')} and {flag('end')}."
        )
    if end is None:
        runs_on = others.size > 0 and others.max() > last.toordinal()
        what = (
            f"failure, on {last}, but other tickets run to {datetime.date.fromordinal(others.max())}"
            if runs_on
            else f"ticket, on {last}"
        )
        table.log.warn(
            f"The record ends with its last {what}. If testing went on, give its last day with {flag('end')}: "
            "quiet time is evidence too."
        )
    return first, last


def _types(table: Table) -> dict[str, np.ndarray]:
    column = filters.fault_types(table)
    if column is None:
        return {}
    return {label: (column.values == label)[column.codes] for label in filters.type_order(table, column.values)}
