"""The time axis of a table of periods, from a column of numbers: period numbers, times or effort."""

import datetime
from dataclasses import dataclass

import numpy as np

from bayes_srgm.data import validation
from bayes_srgm.data.calendar import EffortCalendar
from bayes_srgm.display import counted
from bayes_srgm.errors import InputError
from bayes_srgm.readers import strays
from bayes_srgm.readers.grid import Column
from bayes_srgm.readers.layouts.survey import is_c_sfrat, is_pysrat
from bayes_srgm.readers.options import flag
from bayes_srgm.readers.parsing import cells, headers, month_names, numbers
from bayes_srgm.readers.parsing.headers import Role
from bayes_srgm.readers.parsing.table import Table, holds_dates, is_unnamed, sample

_START_WORDS = {"start", "starts", "starting", "begin", "beginning", "commencing", "from", "wc", "von", "beginn"}
_END_WORDS = {"end", "ends", "ending", "ended", "to", "until", "through", "we", "bis", "ende"}
_YEAR = {"week": (52, 53), "month": (12,), "quarter": (4,)}
_IF_OUT_OF_ORDER = (
    f"If the column gives each period's length, give {flag('time_is', 'lengths')}; "
    f"if the table holds several records, choose one with {flag('where')}."
)
_LONG_RISE = 6  # the effort per period hardly rises through so many rows


@dataclass(frozen=True)
class Axis:
    """`ends` has one end for each row, and may stand still. `empty` are the ends of periods that have no row."""

    ends: np.ndarray
    unit: str | None = None
    start: datetime.date | None = None
    empty: tuple[float, ...] = ()
    effort_calendar: EffortCalendar | None = None


def side(column: Column) -> str | None:
    """Whether the column says that it gives the "starts" or the "ends" of periods."""
    words = headers.tokens(column.name)
    if cells.first_of_range(column[0]) != column[0]:
        return "starts"
    if set(words) & _END_WORDS or words[:2] in (["as", "of"], ["w", "e"]):
        return "ends"
    return "starts" if set(words) & _START_WORDS or words in (["week", "of"], ["w", "c"]) else None


def unit_of(table: Table, column: Column) -> str | None:
    in_cells, in_header = numbers.unit_in_cells(table, column), headers.parse(column.name).unit
    return in_header if in_header and in_header.endswith(in_cells or "") else in_cells


def in_row_order(table: Table, labels: Column | None) -> Axis:
    """One period a row, where nothing gives their lengths."""
    months = [month_names.month_of(month_names.split(text)[0][:1]) or 0 for text in labels.values] if labels else [0]
    if labels and all(months) and (np.diff(np.array(months)[labels.codes]) % 12 == 1).all():
        return Axis(np.arange(1.0, len(table) + 1), "month")
    if labels:
        table.log.warn(f"{labels.name!r} gives no times, so the rows were taken in order as periods of equal length.")
    table.log.say("time", "one period a row")
    return Axis(np.arange(1.0, len(table) + 1), headers.parse(labels.name).unit if labels else None)


def period_numbers(table: Table, column: Column) -> np.ndarray:
    """The numbers of the periods, counted on where calendar weeks or months pass into a new year."""
    values = numbers.read(table, column)
    last = _YEAR.get(unit_of(table, column) or "", ())
    new_year = np.isin(values[:-1], last) & (values[1:] == 1)
    if not new_year.any():
        return values
    may_count_from_start = values[0] == 1 and not table.named("year", "jahr")
    if may_count_from_start and _restarts(table):
        return values
    table.log.say("new year", f"{column.name!r} starts again at 1 in {table.where(int(new_year.argmax()) + 1)}")
    return values + np.concatenate([[0], np.cumsum(values[:-1] * new_year)])


def _restarts(table: Table) -> bool:
    """Whether another column suggests that the table holds several records, one below the other."""
    return any(
        1 < column.values.size <= len(table) / 4 and not all(map(cells.is_value, sample(column)))
        for column in table.columns
    )


def _has_failures_at_zero(values: np.ndarray, found: np.ndarray, *, cumulative: bool) -> bool:
    """Whether the first row counts failures at time 0, which therefore cannot be the end of its period."""
    return bool(values[0] == 0 and found[0] and not cumulative)


def numbered(table: Table, column: Column, values: np.ndarray, found: np.ndarray, *, cumulative: bool) -> Axis:
    """The axis of numbered periods. `found` is the count in each."""
    unit, meaning = unit_of(table, column), table.options.time_is or ("starts" if side(column) == "starts" else None)
    if meaning == "lengths":
        return Axis(values.cumsum(), unit)
    steps = np.diff(values)
    step = float(np.median(steps)) if steps.size else 1.0
    if meaning == "starts" or (meaning is None and _has_failures_at_zero(values, found, cumulative=cumulative)):
        if meaning is None:
            table.log.warn(f"{column.name!r} starts at 0 with failures, so it was read as the start of each period.")
        return Axis(np.append(values[1:], values[-1] + step) - values[0], unit)
    strays.check_period_numbers(table, column.name, values)
    mostly_consecutive = steps.size > 2 and np.mean(steps == 1) > 0.5
    skip = validation.first(steps > 1)
    if mostly_consecutive and skip is not None and not cumulative:
        table.log.warn(
            f"{column.name!r} skips from {values[skip]:g} to {values[skip + 1]:g}, so {table.where(skip + 1)} was read "
            "as one longer period. If there were no failures in between, add rows with 0."
        )
    origin_is_stated = meaning is not None or isinstance(table.options.start, float)
    in_steps_of_one = steps.size > 0 and step == 1
    late = in_steps_of_one and values[0] > 1 and not origin_is_stated
    if not late and meaning is None:
        _warn_of_long_opening(table, column, values)
    if not late or (cumulative and found[0] > values[0] / 2 * found[1:4].max()):
        return Axis(values, unit)
    if unit == "year" and 1900 < values[0] < 2200:
        return Axis(values - values[0] + 1, unit, datetime.date(int(values[0]), 1, 1))
    table.log.warn(
        f"{column.name!r} starts at {values[0]:g}, which was taken as the first {unit or 'period'} of testing. "
        f"If that row covers all the time from 0, give {flag('time_is', 'ends')}."
    )
    return Axis(values - values[0] + 1, unit)


def measured(table: Table, column: Column, role: Role, found: np.ndarray, *, cumulative: bool) -> Axis:
    """The axis of a column of time or effort, as running totals or per period."""
    values = numbers.read(table, column)
    meaning = table.options.time_is or _stated_meaning(table, column, role, values) or _meaning(table, column, values)
    even = values.size > 1 and np.allclose(np.diff(values), values[1])
    even_times = meaning == "ends" and role == Role.TIME and even
    if even_times and _has_failures_at_zero(values, found, cumulative=cumulative):
        return numbered(table, column, values, found, cumulative=False)
    table.log.say("time", f"column {column.name!r}, the {meaning.removesuffix('s')} of each period")
    if meaning == "lengths":
        return Axis(running_total(values), unit_of(table, column))
    check_order(table, column, values)
    if meaning == "starts":
        return numbered(table.with_options(time_is="starts"), column, values, found, cumulative=cumulative)
    if table.options.time_is is None:
        _warn_of_long_opening(table, column, values)
    return Axis(values, unit_of(table, column))


def _warn_of_long_opening(table: Table, column: Column, ends: np.ndarray) -> None:
    if ends.size > 2 and ends[0] > 5 * np.diff(ends).max() and not isinstance(table.options.start, float):
        table.log.warn(
            f"The first period runs from 0 to {column[0]} in {column.name!r}, far longer than the others. "
            f"If testing began later, say when with {flag('start')}."
        )


def running_total(lengths: np.ndarray) -> np.ndarray:
    """The cumulative sum, without the rounding that would make 0.1 + 0.2 differ from 0.3."""
    return np.array([float(f"{total:.14g}") for total in lengths.cumsum(dtype=np.longdouble).astype(float).tolist()])


def check_order(table: Table, column: Column, values: np.ndarray, advice: str = _IF_OUT_OF_ORDER) -> np.ndarray:
    try:
        return validation.in_order(f"Column {column.name!r}", values, table.where, ties=True)
    except InputError as error:
        raise InputError(f"{error} {advice}") from None


def _stated_meaning(table: Table, column: Column, role: Role, values: np.ndarray) -> str | None:
    """What the header, or the layout of a known tool, says of the column."""
    stated, key = headers.parse(column.name).cumulative, headers.key(column.name)
    if role == Role.GAP:
        return "lengths"
    if is_c_sfrat(table) and key != "t" and not stated:
        return "lengths"  # its covariates are given per period
    if is_pysrat(table) and key == "time":
        written_by_pysrat = is_unnamed(table.columns[0]) or table.named("indicator")
        keeps_rising = values.size > 1 and not (np.diff(values) <= 0).any()
        if written_by_pysrat or not keeps_rising:
            return "lengths"
        meaning = "ends" if values.size > 4 or np.allclose(np.diff(values), values[0]) else "lengths"
        table.log.warn(f"'time' keeps rising, and was read as the {meaning} of the periods. See {flag('time_is')}.")
        return meaning
    if stated is not None:
        return "ends" if stated else "lengths"
    if values.size > 1 and np.ptp(values) == 0:
        return "lengths"
    return None if role == Role.EFFORT or (role == Role.UNKNOWN and not is_unnamed(column)) else side(column) or "ends"


def _meaning(table: Table, column: Column, values: np.ndarray) -> str:
    """Whether a column of effort is a running total, by how it moves."""
    steps = np.diff(values)
    rising = np.mean(steps > 0) if steps.size else 1.0
    if (steps < 0).any() and rising >= 0.75 and steps.size > 3:
        return "ends"  # a running total with a slip, which the check on order reports
    meaning = "ends" if (steps >= 0).all() and rising >= 0.5 else "lengths"
    alone = not any(headers.parse(other.name).role == Role.PERIOD or holds_dates(other) for other in table.columns)
    # Alone, a column that always rises is a clock. Beside a calendar, it takes more rows to rule out rising effort.
    surely_total = rising == 1 and (alone or values.size >= _LONG_RISE)
    surely_per_period = meaning == "lengths" and not alone and (steps < 0).any()
    if steps.size and not (surely_total or surely_per_period):
        other, words = ("lengths", "a running total") if meaning == "ends" else ("ends", "the effort in each period")
        table.log.warn(f"{column.name!r} was read as {words}. If it is not, give {flag('time_is', other)}.")
    return meaning


def periods(table: Table, axis: Axis, found: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct period ends, and the period of each row. A row with no time or effort joins the period before."""
    ends = np.union1d(axis.ends[axis.ends > 0], axis.empty)
    if not ends.size:
        raise InputError("No time passes in these data: every period has zero length.")
    idle = np.diff(axis.ends, prepend=0) == 0
    table.report_left_out(idle & (found == 0), "no time or effort, and no failures")
    if (first := validation.first(idle & (found > 0))) is not None:
        table.log.warn(
            f"{counted(found[idle].sum(), 'failure')} came with no time or effort (first in {table.where(first)}), "
            "and were counted with the last period that had some, or else the first."
        )
    return ends, np.searchsorted(ends, axis.ends)
