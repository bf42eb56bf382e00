"""Which columns give the time in a table of periods, the order of its rows, and the axis that results."""

import datetime
from dataclasses import dataclass, replace

import numpy as np

from bayes_srgm.data import validation
from bayes_srgm.data.calendar import CALENDAR_UNITS, DAYS_IN, EffortCalendar
from bayes_srgm.errors import InputError
from bayes_srgm.readers.grid import Column
from bayes_srgm.readers.layouts import date_axis, numeric_axis
from bayes_srgm.readers.layouts.numeric_axis import Axis
from bayes_srgm.readers.layouts.survey import Survey, counts_up
from bayes_srgm.readers.options import flag
from bayes_srgm.readers.parsing import cells, headers, numbers
from bayes_srgm.readers.parsing.dates import NO_DAY, Days, lacks_years, read_days
from bayes_srgm.readers.parsing.headers import Role
from bayes_srgm.readers.parsing.table import Table, holds_numbers, names, sample

_FINEST_FIRST = ("day", "week", "sprint", "iteration", "build", "cycle", "month", "quarter", "year", "period", None)


@dataclass
class TimeColumns:
    """Columns by position. `measure` is time or effort; where there is one, the calendar only accompanies it."""

    dates: int | None = None
    openings: int | None = None
    number: int | None = None
    measure: int | None = None
    labels: int | None = None
    measure_role: Role = Role.TIME
    hourly: bool = False  # the dates are timestamps, less than a day apart

    @property
    def positions(self) -> list[int]:
        return [at for at in (self.measure, self.dates, self.number, self.labels) if at is not None]

    @property
    def has_calendar(self) -> bool:
        return self.dates is not None or self.number is not None


def choose(table: Table, found: Survey, taken: list[int]) -> TimeColumns:
    """The calendar is the axis unless `time=` names another column, or there is none."""

    def free(columns: list[Column]) -> list[Column]:
        unused = [column for column in columns if table.columns.index(column) not in taken]
        return sorted(unused, key=lambda column: {"ends": 0, None: 1, "starts": 2}[numeric_axis.side(column)])

    dates = [column for column in free(found.dates) if not lacks_years(column)]
    dates.sort(key=lambda column: column.values.size < len(table) - 2)
    numbered, labels = sorted(free(found.of(Role.PERIOD)), key=_coarseness), _labels(table, taken)
    labels_are_finer = numbered and labels and _coarseness(labels[0]) < _coarseness(numbered[0])
    if labels_are_finer and numbered[0].values.size < len(table):
        numbered = []  # a year beside the names of its months
    times = free(found.of(Role.TIME))
    measures = times + free(found.of(Role.EFFORT, Role.FAILURE_TIME, Role.GAP))
    measure: list[Column] = []
    if table.options.time is not None:
        dates, numbered, measure = _as_chosen(table, dates, numbered)
    elif not dates and not numbered:
        measure = measures or _unlabelled(table, free(found.of(Role.UNKNOWN)))
    elif not dates and all(headers.parse(column.name).unit == "period" for column in numbered):
        measure = times  # "interval" or "period" only numbers the rows
    if table.options.time is None and (others := [column for column in measures if column not in measure[:1]]):
        table.log.say("other axes", f"{names(others)} could be the time axis; see {flag('time')}")
    openings = [
        column
        for column in dates[1:]
        if numeric_axis.side(column) == "starts" and numeric_axis.side(dates[0]) == "ends"
    ]
    chosen = (dates, openings, numbered, measure, [] if dates or numbered or measure else labels)
    first = [table.columns.index(columns[0]) if columns else None for columns in chosen]
    return TimeColumns(
        first[0], first[1], first[2], first[3], first[4], found.role(measure[0]) if measure else Role.TIME
    )


def _as_chosen(
    table: Table, dates: list[Column], numbered: list[Column]
) -> tuple[list[Column], list[Column], list[Column]]:
    """The columns of dates, of period numbers, and of time or effort, given the one that `time=` names."""
    chosen = table.find(table.options.time, "time")[0]
    if chosen in dates:
        return [chosen, *dates], [], []
    if not holds_numbers(chosen):
        if lacks_years(chosen) or not any(map(cells.is_value, sample(chosen))):
            raise table.error(chosen, 0, f"{chosen[0][:60]!r} is neither a number nor a date with a year.")
        return [chosen], [], []
    if chosen in numbered and headers.parse(chosen.name).cumulative is not False:
        return [], [chosen], []
    return dates, [column for column in numbered or table.named("t") if column is not chosen], [chosen]


def _coarseness(column: Column) -> int:
    unit = headers.parse(column.name).unit or cells.split_unit((sample(column) or [""])[0])[1]
    return _FINEST_FIRST.index(unit if unit in _FINEST_FIRST else None)


def _unlabelled(table: Table, unknown: list[Column]) -> list[Column]:
    """The first column, if it holds numbers and nothing else gives the time."""
    if not unknown or unknown[0] is not table.columns[0]:
        return []
    if not counts_up(unknown[0]) and table.options.time_is is None:
        table.log.warn(f"No header names the time, so {unknown[0].name!r} was used. Choose it with {flag('time')}.")
    return unknown[:1]


def _labels(table: Table, taken: list[int]) -> list[Column]:
    """A column that names the periods in words."""
    others = [column for at, column in enumerate(table.columns) if at not in taken and not holds_numbers(column)]
    named = [column for column in others if headers.parse(column.name).role in (Role.PERIOD, Role.TIME)]
    return named or [column for column in others if column is table.columns[0] and sample(column)]


def row_keys(table: Table, timing: TimeColumns, *, repeats: bool) -> tuple[np.ndarray, str | None]:
    """A number for each row that puts it in order and that rows of one period share; and the unit that dates name."""
    if timing.dates is not None:
        days = _days(table, timing)
        if days is not None:
            steps = np.diff(np.unique(days.hours)) if days.hours is not None else np.empty(0)
            timing.hourly = bool(steps.size > 1 and steps[0] < 20 and np.allclose(steps, steps[0]))
            return (days.hours if timing.hourly and days.hours is not None else days.ordinals), days.unit
    if timing.number is not None:
        return _numbers(table, table.columns[timing.number], timing, repeats=repeats), None
    if repeats and timing.measure is not None:
        return numbers.read(table, table.columns[timing.measure]), None
    if repeats and timing.labels is not None:
        return table.columns[timing.labels].codes, None
    return np.arange(len(table)), None


def _days(table: Table, timing: TimeColumns) -> Days | None:
    """The dates. If they cannot be read but another column gives the time, the record does without them."""
    column = table.columns[timing.dates or 0]
    try:
        days = read_days(table, column)
        if (bad := validation.first(days.ordinals == NO_DAY)) is not None:
            raise table.error(column, bad, "the date is missing. Fill it in or remove the row.")
    except InputError as error:
        if timing.number is None and timing.measure is None:
            raise
        table.log.warn(f"The dates were not used. {error}")
        timing.dates = None
        return None
    return days


def _numbers(table: Table, column: Column, timing: TimeColumns, *, repeats: bool) -> np.ndarray:
    lengths = table.options.time_is == "lengths" and timing.measure is None
    values = numeric_axis.period_numbers(table, column)
    is_constant = values.size > 2 and np.ptp(values) == 0
    equal_lengths = is_constant and not repeats and values[0] > 1  # "days" that is 7 in every row
    if lengths or equal_lengths:
        timing.measure, timing.number = timing.number if timing.measure is None else timing.measure, None
        return np.arange(len(table))
    newest_first = values.size > 3 and (np.diff(values) < 0).all()
    if not repeats and not newest_first:
        numeric_axis.check_order(table, column, values)
        if (bad := validation.first(np.diff(values) == 0)) is not None:
            raise table.error(
                column,
                bad + 1,
                f"{column[bad]!r} comes twice. Give each period one row, choose rows with {flag('where')}, "
                f"or name the column of fault types with {flag('type_column')}.",
            )
    return values


def _names_points_in_time(column: Column) -> bool:
    return numeric_axis.side(column) is not None or headers.key(column.name) == "t"


def build(table: Table, timing: TimeColumns, days: Days, found: np.ndarray, *, cumulative: bool) -> Axis:
    """The axis of a table with one row a period, in order. `days` holds the rows' keys, and `found` their counts."""
    if timing.measure is None:
        return _calendar(table, timing, days, found, cumulative=cumulative)
    column, role = table.columns[timing.measure], timing.measure_role
    time_beside_calendar = role == Role.TIME and timing.has_calendar
    if time_beside_calendar and not _names_points_in_time(column):
        role = Role.EFFORT  # time spent in each week may well go up and down
    effort = numeric_axis.measured(table, column, role, found, cumulative=cumulative)
    if not timing.has_calendar:
        return effort
    aside = table.aside().with_options(time_is=None)
    calendar = _calendar(aside, timing, days, found, cumulative=True)
    if timing.number is not None and calendar.ends[0] == 0 and effort.ends[0] > 0:
        calendar = replace(calendar, ends=calendar.ends + 1)
    unit = calendar.unit or "period"
    table.log.say("calendar", f"{unit}s, kept for planning effort")
    return replace(
        effort, effort_calendar=EffortCalendar(tuple(calendar.ends), tuple(effort.ends), unit, calendar.start)
    )


def _calendar(table: Table, timing: TimeColumns, days: Days, found: np.ndarray, *, cumulative: bool) -> Axis:
    if not timing.has_calendar:
        return numeric_axis.in_row_order(table, None if timing.labels is None else table.columns[timing.labels])
    if timing.hourly:
        table.log.say("time", f"column {table.columns[timing.dates or 0].name!r}, in hours from the first period")
        return Axis((days.ordinals - 2 * days.ordinals[0] + days.ordinals[1]).round(6), "hour")
    number = None if timing.number is None else table.columns[timing.number]
    if timing.dates is None and number:
        table.log.say("time", f"column {number.name!r}")
        return numeric_axis.numbered(table, number, days.ordinals, found, cumulative=cumulative)
    column, trial = table.columns[timing.dates or 0], table.aside()
    opening = None
    if timing.openings is not None:
        opening = datetime.date.fromordinal(max(read_days(table, table.columns[timing.openings]).ordinals[0], 1))
    by_date = date_axis.dated(trial, column, days, cumulative=cumulative, opening=opening)
    if number and (by_number := _disagreeing(table, number, by_date, found, cumulative=cumulative)):
        table.log.say("time", f"column {number.name!r}")
        table.log.warn(
            f"{number.name!r} and {column.name!r} do not keep step, so time is counted by {number.name!r} and has no "
            f"dates. For calendar time, give {flag('time', column.name)}."
        )
        return by_number
    table.log.adopt(trial.log)
    return by_date


def _disagreeing(table: Table, column: Column, by_date: Axis, found: np.ndarray, *, cumulative: bool) -> Axis | None:
    """The axis of numbered days or weeks, if the dates do not advance as they do, as when only working days count."""
    quiet = table.aside()
    unit = numeric_axis.unit_of(quiet, column)
    values = numeric_axis.period_numbers(quiet, column)
    if unit not in CALENDAR_UNITS or (np.diff(values) <= 0).any():
        return None
    scale = DAYS_IN.get(unit or "", 30.4) / DAYS_IN.get(by_date.unit or "", 30.4)
    if np.allclose((values - values[0]) * scale, by_date.ends - by_date.ends[0], atol=0.5 * scale):
        return None
    return numeric_axis.numbered(table, column, values, found, cumulative=cumulative)
