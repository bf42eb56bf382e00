"""One row a failure, with its time or the gap before it."""

from dataclasses import dataclass

import numpy as np

from bayes_srgm.data import validation
from bayes_srgm.data.records import FailureCounts, FailureData, FailureTimes
from bayes_srgm.errors import InputError
from bayes_srgm.readers import limits, strays
from bayes_srgm.readers.grid import Column
from bayes_srgm.readers.layouts import censoring, numeric_axis
from bayes_srgm.readers.layouts.data_rows import data_rows
from bayes_srgm.readers.layouts.survey import Survey, counts_up, is_pysrat
from bayes_srgm.readers.options import flag
from bayes_srgm.readers.parsing import cells, filters, headers, numbers
from bayes_srgm.readers.parsing.headers import Role
from bayes_srgm.readers.parsing.table import Table, holds_dates, holds_numbers, is_unnamed, names

_RATIOS = (1, 7, 24, 60, 168, 1000, 1440, 3600, 86_400)  # between two units of time
_SPLIT_UNITS = (("day", "hour", 24), ("hour", "minute", 60), ("minute", "second", 60))
_SHARE_IN_ORDER = 0.9  # failure times are in order but for a few slips, and gaps are not
_TOO_MANY_FOR_CHANCE = 8  # so many gaps hardly come in rising order


def has_indicator(table: Table) -> bool:
    """Whether this is pysrat's and Rsrat's table of lengths, counts, and marks for a failure at the period's end."""
    marks = table.named("indicator") or [column for column in table.named("type") if set(column.values) <= {"0", "1"}]
    left_to_detect = table.options.count is None and table.options.layout is None
    return bool(marks) and left_to_detect and is_pysrat(table)


def read_indicated(table: Table) -> FailureData:
    table = data_rows(table, table.find("time", "time"), table.find("fault", "count"))
    time, fault = table.find("time", "time")[0], table.find("fault", "count")[0]
    mark = (table.find_all("indicator") or table.find_all("type"))[0]
    lengths, found, marks = numbers.read(table, time), *(numbers.read(table, c, whole=True) for c in (fault, mark))
    if (bad := validation.first(marks > 1)) is not None:
        raise table.error(mark, bad, f"{mark[bad]} must be 0 or 1.")
    ends = lengths if table.options.time_is == "ends" else numeric_axis.running_total(lengths)
    numeric_axis.check_order(table, time, ends)
    table.log.say("layout", f"pysrat or Rsrat: 'time' is a length, and {mark.name!r} marks a failure at its end")
    if marks.any() and not found.any():
        return FailureTimes(ends[marks == 1], ends[-1] or None)
    if marks.any():
        table.log.warn("The table mixes counts with exact failure times. Each exact failure was counted in its period.")
    distinct, places = numeric_axis.periods(table, numeric_axis.Axis(ends), found + marks)
    return FailureCounts(np.bincount(places, found + marks, distinct.size), distinct)


@dataclass
class Failures:
    """The time of every row's failure; or, if `by_period`, the number of the period in which it came."""

    times: np.ndarray
    end: float | None
    unit: str | None
    by_period: bool = False

    def record(self, rows: np.ndarray, types: Column | None, order: tuple[str, ...]) -> FailureData:
        """The record of some rows, over the time of all."""
        rows_in_order = np.argsort(self.times[rows], kind="stable")
        labels = None if types is None else types.values[types.codes[rows_in_order]]
        times = self.times[rows][rows_in_order]
        data = FailureTimes(times, self.end, by_type=labels, types=order, unit=self.unit or "time unit")
        return data.grouped(np.arange(1, data.end + 1)) if self.by_period else data


def are_separate_records(table: Table, found: Survey, by: str | None) -> bool:
    """Whether the groups that `by=` or `where=` pick each have a clock of their own, as two systems in one file do.

    They do if the failures' numbers or times start again. Gaps alone cannot show it: there, groups that follow one
    another in blocks are separate, and groups that mingle share a clock.
    """
    splits = [condition.columns[0] for condition in filters.parse(table, table.options.where, "where")]
    splits += [] if by is None else [filters.groups(table, by, "by")]
    if not splits or any(map(counts_up, _serials(found))):
        return False
    column = table.columns[_columns(table, found)[0]]
    values = column.map(lambda text: numbers.parse(text, table.options.decimal or "."), float)
    if headers.parse(column.name).role != Role.GAP and table.options.layout != "gaps":
        return bool((np.diff(values) < 0).any()) and found.role(column) != Role.PERIOD
    separate = all((np.diff(split.codes) >= 0).all() for split in splits)
    how = "within each group, since the groups come in blocks" if separate else "from the row above, whatever its group"
    table.log.warn(f"Each gap in {column.name!r} was measured {how}.")
    return separate


def read(table: Table, found: Survey) -> tuple[Failures, Table]:
    """The failures, and the rows that hold them."""
    main, other = _columns(table, found)
    table = data_rows(table, [], [table.columns[at] for at in (main, other) if at is not None])
    found = found.updated(table)
    column, values = table.columns[main], numbers.read(table, table.columns[main])
    unit = numeric_axis.unit_of(table, column) or (
        None if other is None else numeric_axis.unit_of(table, table.columns[other])
    )
    unit = None if unit == "period" else unit
    if _numbers_periods(table, found, column, values):
        limits.check("periods", values.max(), f"If these are times, give {flag('layout', 'times')}.")
        table.log.say("layout", f"one row a failure, with its {unit} in column {column.name!r}")
        values = values + (values.min() == 0)
        return Failures(values, values.max(), unit, by_period=True), table
    gaps = _holds_gaps(table, column, values)
    table.log.say("layout", "one row a failure")
    table.log.say("time", f"column {column.name!r}, " + ("the gap before each failure" if gaps else "since the start"))
    if values.size > 2 and _is_newest_first(table, found):
        table, values = table.take(np.arange(len(table))[::-1]), values[::-1]
        found = found.updated(table)
    advice = f"If the column holds gaps between failures, give {flag('layout', 'gaps')}."
    times = numeric_axis.running_total(values) if gaps else numeric_axis.check_order(table, column, values, advice)
    if other is not None:
        _check_agreement(table, table.columns[main], times, table.columns[other])
    if times[0] == 0 and any(c[0] == "0" and not is_unnamed(c) for c in _serials(found)):
        table, times = table.without(np.arange(len(table)) == 0, "failure number 0"), times[1:]
    _warn_of_unread(table, column)
    failed = censoring.failures_among(table, table.columns[main])
    end = table.options.end if not times.any() and isinstance(table.options.end, float) else None
    strays.check_times(table, column.name, times[failed])
    found_failures = Failures(times[failed], times[-1] if times.any() else end, unit)
    return found_failures, table if failed.all() else table.take(failed)


def _warn_of_unread(table: Table, used: Column) -> None:
    """Columns which suggest that the rows are not simply all of the failures."""
    marks = [
        c for c in table.named("end", "endtime", "censored", "censor", "indicator", "event") if c.name != used.name
    ]
    may_give_end = bool(marks) and table.options.end is None and holds_numbers(marks[0])
    if may_give_end and censoring.no_failures(marks[0]) is None:
        table.log.warn(
            f"Every row was read as a failure, and {marks[0].name!r} was not used. "
            f"Give the time at which testing stopped with {flag('end')}."
        )
    unread = [column for column in table.columns if column.name != used.name and not counts_up(column)]
    if len(unread) > 1 and all(is_unnamed(column) and holds_numbers(column) for column in table.columns):
        table.log.doubt(
            f"Only {used.name!r} was read, of {len(table.columns)} columns of numbers without a header. "
            "If the others carry the record on, put all of its numbers in one column."
        )
    if any(not counts_up(column) for column in table.named("fn")):
        table.log.warn("The failure numbers in 'FN' do not run 1, 2, 3, ... Is a row missing?")


def _serials(found: Survey) -> list[Column]:
    return [c for c in found.of(Role.SERIAL, Role.COUNT, Role.TALLY) if headers.key(c.name) not in ("id", "index")]


def _is_newest_first(table: Table, found: Survey) -> bool:
    return any(counts_up(column.take(np.arange(len(table))[::-1])) for column in _serials(found))


def _columns(table: Table, found: Survey) -> tuple[int, int | None]:
    """The positions of the column to read, and of one that should agree with it."""
    options = table.options
    gaps, times = found.of(Role.GAP), found.of(Role.FAILURE_TIME)
    if gaps and not times:
        times = [c for c in found.of(Role.TIME, Role.EFFORT) if headers.parse(c.name).cumulative or c.name == "time"]
    if options.time is not None:
        candidates = table.find(options.time, "time")[:1]
    else:
        named = (gaps or times) if options.layout == "gaps" else (times or gaps)
        candidates = named or _unnamed(table, found)
    candidates = _one_of_each_time(table, candidates, gaps)
    for candidate in candidates:
        _check_remainder(table, candidate)
    if len(candidates) != 1:
        listed = names(candidates or table.columns[:20])
        raise InputError(f"Which column holds the failures' times or gaps? Choose among {listed} with {flag('time')}.")
    if holds_dates(candidates[0]):
        raise InputError(f"Column {candidates[0].name!r} holds dates. Give {flag('layout', 'tickets')}, or no layout.")
    others = times if candidates[0] in gaps else gaps if candidates[0] in times else []
    others = _one_of_each_time(table, others, candidates)[:1]
    units = {headers.parse(column.name).unit for column in candidates + others} - {None}
    return table.columns.index(candidates[0]), table.columns.index(others[0]) if others and len(units) < 2 else None


def _one_of_each_time(table: Table, columns: list[Column], beside: list[Column]) -> list[Column]:
    """One of the columns, if all give the same time in different units: in that of `beside`, or else the finest."""
    if len(columns) < 2:
        return columns
    rows = np.flatnonzero(table.any(columns, cells.is_quantity))
    figures = table.aside().take(rows)
    try:
        values = {column: numbers.read(figures, column.take(rows), blank=0.0) for column in columns + beside[:1]}
    except InputError:
        return columns
    if not rows.size:
        return columns
    finest = max(columns, key=lambda column: values[column].max())
    for column in columns:
        rounding = 10.0 ** -max(map(_decimals, column.values))
        if not any(np.allclose(values[finest] / ratio, values[column], rtol=1e-3, atol=rounding) for ratio in _RATIOS):
            return columns
    ends = [values[column].max() for column in beside[:1]] + [values[column].sum() for column in beside[:1]]
    agreeing = [c for c in columns if np.isclose([[values[c].max()], [values[c].sum()]], ends, rtol=0.01).any()]
    return (agreeing or [finest])[:1]


def _check_remainder(table: Table, used: Column) -> None:
    """Refuses a time that is split over two columns, such as hours and the minutes left over."""
    units = {headers.parse(column.name).unit: column for column in table.columns if holds_numbers(column)}
    for larger, smaller, ratio in _SPLIT_UNITS:
        if larger not in units or smaller not in units or used not in (units[larger], units[smaller]):
            continue
        whole, rest = numbers.plain(units[larger]), numbers.plain(units[smaller])
        if not np.isnan(whole).any() and (rest < ratio).all() and not np.allclose(whole, rest / ratio, atol=1):
            problem = f"{names([units[larger], units[smaller]])} may be two parts of one time."
            if table.options.time is None:
                raise InputError(f"{problem} Add them up in one column, or choose one with {flag('time')}.")
            table.log.warn(f"{problem} Only {used.name!r} was read.")


def _unnamed(table: Table, found: Survey) -> list[Column]:
    """The columns that may hold times or gaps, where no header says so. One that numbers the rows comes last."""
    ranks = [found.of(Role.TIME, Role.EFFORT), found.of(Role.PERIOD), found.of(Role.UNKNOWN, Role.COUNT, Role.OTHER)]
    varied = [[column for column in rank if not counts_up(column)] for rank in ranks]
    order = [*varied, *ranks] if table.options.layout else [varied[0] or ranks[0], ranks[1], varied[2] or ranks[2]]
    return next(filter(None, order), table.columns if len(table.columns) == 1 else [])


def _numbers_periods(table: Table, found: Survey, column: Column, values: np.ndarray) -> bool:
    """Whether the column says only in which week or day each failure came."""
    is_period = found.role(column) == Role.PERIOD and headers.parse(column.name).unit != "period"
    coarse = np.unique(values).size < values.size and bool((values % 1 == 0).all())
    may_list_failures = table.options.layout is None and len(table.columns) > 1
    return is_period and coarse and may_list_failures


def _holds_gaps(table: Table, column: Column, values: np.ndarray) -> bool:
    options, header = table.options, headers.parse(column.name)
    if options.layout or options.time_is:
        return options.layout == "gaps" if options.layout else options.time_is == "lengths"
    words = headers.tokens(column.name)
    may_be_either = words[:1] == ["ttf"] or "to" in words or header.role in (Role.UNKNOWN, Role.EFFORT, Role.PERIOD)
    if header.cumulative is not None:
        return not header.cumulative
    if header.role == Role.GAP:
        return True
    if not may_be_either:
        return False
    gaps = np.mean(np.diff(values) >= 0) < _SHARE_IN_ORDER if values.size > 1 else False
    what, other = ("gaps between failures", "times") if gaps else ("times since the start of testing", "gaps")
    if gaps or values.size < _TOO_MANY_FOR_CHANCE or header.role == Role.UNKNOWN:
        table.log.warn(
            f"{column.name!r} was read as {what}. If it is not, say what it holds with {flag('layout', other)}."
        )
    return bool(gaps)


def _check_agreement(table: Table, column: Column, times: np.ndarray, other: Column) -> None:
    """Gaps and times must agree row by row, within the rounding of their last digit."""
    values = numbers.read(table, other, blank=np.nan)
    gaps = values if headers.parse(other.name).role == Role.GAP else np.diff(values, prepend=0)
    rounding = max(10.0 ** -max(map(_decimals, own.values)) for own in (column, other))
    all_whole = rounding == 1 and not (np.nan_to_num(values) % 1).any() and not (times % 1).any()
    tolerance = (0 if all_whole else 1.5 * rounding) + 1e-9 * times
    bad = validation.first(np.abs(np.diff(times, prepend=0) - gaps) > tolerance)
    if bad is None:
        return table.log.say("checked", f"against column {other.name!r}")
    problem = (
        f"Columns {column.name!r} and {other.name!r} disagree in {table.where(bad)}: one makes the gap "
        f"{np.diff(times, prepend=0)[bad]:.10g}, the other {gaps[bad]:.10g}."
    )
    table.report_disagreement(problem, "time", column.name)


def _decimals(text: str) -> int:
    return len(text.replace(",", ".").partition(".")[2][:15])
