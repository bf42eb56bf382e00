"""The columns of counts in a table of periods: which they are, and whether they are running totals."""

import contextlib
from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from bayes_srgm.data import validation
from bayes_srgm.data.records import FailureCounts
from bayes_srgm.data.trend import laplace_test
from bayes_srgm.errors import InputError
from bayes_srgm.readers import vocabulary
from bayes_srgm.readers.grid import Column
from bayes_srgm.readers.layouts import detect
from bayes_srgm.readers.layouts.survey import Survey, is_pysrat
from bayes_srgm.readers.options import flag
from bayes_srgm.readers.parsing import headers, numbers
from bayes_srgm.readers.parsing.dates import date_columns, readable_days
from bayes_srgm.readers.parsing.headers import Role
from bayes_srgm.readers.parsing.table import Table, names

_LEAST_PERIODS, _LEAST_RISES, _LEAST_RISES_WITH_SLIP = 6, 4, 10  # for counts to look like a running total
_TOO_SMOOTH = 1e-3  # the chance that counts of failures vary so little
_DECLINED = 0.25  # of its peak, where a growth curve ends


@dataclass
class CountColumns:
    """Columns by position, which stays the same in every part of the table."""

    main: int | None
    running: int | None = None  # a running total that should agree with `main`
    types: dict[str, int] = field(default_factory=dict)

    @property
    def positions(self) -> list[int]:
        return [position for position in (self.main, *self.types.values(), self.running) if position is not None]


def choose(table: Table, found: Survey) -> CountColumns:
    options, position = table.options, table.columns.index
    time = None if options.time is None else table.find(options.time, "time")[0]
    types = _type_columns(table, found)
    candidates = [c for c in found.of(Role.COUNT, Role.TALLY) if c is not time and c not in types.values()]
    running = [column for column in candidates if headers.parse(column.name).cumulative]
    if options.count is not None:
        main = table.find(options.count, "count")[0]
    elif options.type_counts:
        main = None
    else:
        main = _likeliest(table, [c for c in candidates if c not in running] or running) if candidates else None
        if main is None and not types:
            main = _unlabelled(table, found, time)
    totals = [column for column in candidates if "total" in headers.tokens(column.name)]
    check = [column for column in running or totals if column is not main and main and main not in running]
    return CountColumns(
        None if main is None else position(main),
        position(check[0]) if len(check) == 1 else None,
        {label: position(column) for label, column in types.items()},
    )


def _type_columns(table: Table, found: Survey) -> dict[str, Column]:
    options = table.options
    if options.type_counts:
        if options.type_column is not None:
            raise InputError(f"Give {flag('type_counts')} or {flag('type_column')}, not both.")
        chosen = [table.find(name, "type_counts")[0] for name in options.type_counts]
        return {column.name.removeprefix("count: "): column for column in chosen}
    if options.count is not None or options.type_column is not None:
        return {}
    columns = sorted(found.of(Role.TYPE_COUNT), key=lambda column: not headers.parse(column.name).cumulative)
    typed = {headers.type_label(column.name) or "": column for column in columns}
    unknown = [column for column in found.of(Role.UNKNOWN) if column is not table.columns[0]]
    if found.of(Role.COUNT, Role.TALLY):
        return typed if len(typed) > 1 and not unknown else {}
    if typed and unknown:
        raise InputError(
            f"{names(list(typed.values()))} count failures of one type, and so might {names(unknown)}. "
            f"List all such columns with {flag('type_counts')}."
        )
    return typed


def _likeliest(table: Table, candidates: list[Column]) -> Column:
    """The one column that counts all failures; two that might are for the user to choose between."""
    whole = [column for column in candidates if headers.is_plain_count(column.name)] or candidates
    parts = [column for column in whole if "total" not in headers.tokens(column.name)] or whole
    named = [column for column in parts if headers.parse(column.name).role == Role.COUNT] or parts
    if len({tuple(column.values[column.codes]) for column in named}) > 1:
        raise InputError(
            f"Several columns could hold the failures: {names(named)}. Choose one with {flag('count')}, "
            f"or add them up as fault types with {flag('type_counts')}."
        )
    return named[0]


def _unlabelled(table: Table, found: Survey, time: Column | None) -> Column:
    unknown = [column for column in found.of(Role.UNKNOWN) if column is not time]
    has_axis = bool(time or found.dates or found.of(Role.PERIOD, Role.TIME, Role.EFFORT))
    if len(table.columns) == 1:
        unknown = table.columns
    if len(unknown) != 1 and (has_axis or len(unknown) != 2):
        raise detect.no_counts(table)
    if table.options.layout is None:
        table.log.warn(
            f"No header says what {unknown[-1].name!r} holds, so it was read as failure counts. "
            f"If it holds gaps between failures or their times, say so with {flag('layout')}."
        )
    return unknown[-1]


def read(table: Table, columns: CountColumns) -> tuple[np.ndarray, bool]:
    """The failures in each row's period (a column for each type, or just one), and whether they were running totals."""
    typed = [table.columns[position] for position in columns.types.values()]
    blank = 0.0 if table.options.blanks else None
    parts = np.array([numbers.read(table, column, whole=True, blank=0.0) for column in typed], dtype=np.int64).T
    if columns.main is None:
        cumulative = _is_cumulative(table, typed, parts)
        return (_steps(table, typed, parts) if cumulative else parts), cumulative
    main = table.columns[columns.main]
    values = _with_blanks(table, main, blank)
    _check_counts(table, main, values)
    if columns.running is not None and _agrees(table, main, values, table.columns[columns.running]):
        cumulative = False
    else:
        cumulative = _is_cumulative(table, [main], values[:, None])
    found = _steps(table, [main], values[:, None]) if cumulative else values[:, None]
    return (_split_by_type(table, main, found, typed, parts) if typed else found), cumulative


def _check_counts(table: Table, column: Column, values: np.ndarray) -> None:
    """Refuses numbers that only count the rows or flag the last one, unless an option says that they are counts."""
    header, steps = headers.parse(column.name), np.diff(values)
    counts_down = steps.size > 10 and (steps == -1).all() and not headers.is_plain_count(column.name)
    is_serial = counts_down or (steps.size > 3 and (steps == 1).all())
    is_flag = header.role == Role.UNKNOWN and steps.size > 2 and values.sum() == values[-1] == 1
    is_stated = header.cumulative or table.options.layout
    if is_stated or not (is_serial or is_flag):
        return
    what = f"runs {values[0]}, {values[1]}, {values[2]}, ... as a serial number" if is_serial else "marks the last row"
    problem = f"Column {column.name!r} {what}, so it hardly counts failures."
    if table.options.count is None:
        raise InputError(
            f"{problem} Name the counts with {flag('count')}, or say what the rows hold with {flag('layout')}."
        )
    table.log.doubt(f"{problem} If it does, give {flag('layout', 'counts')}.")


def _with_blanks(table: Table, main: Column, blank: float | None) -> np.ndarray:
    if blank is None:
        return numbers.read(table, main, whole=True)
    values = numbers.read(table, main, whole=True, blank=np.nan)
    running = table.options.layout == "cumulative" or headers.parse(main.name).cumulative
    filled = np.nan_to_num(values)
    return (np.where(np.isnan(values), np.maximum.accumulate(filled), filled) if running else filled).astype(np.int64)


def _agrees(table: Table, main: Column, values: np.ndarray, other: Column) -> bool:
    """Whether the other column is the running total of the main one. One that is named so must be."""
    if table.options.layout == "cumulative":
        return False
    totals = numbers.read(table, other, blank=np.nan)
    bad = validation.first((totals != values.cumsum()) & ~np.isnan(totals))
    if bad is None or np.array_equal(totals, values):
        return bad is None
    problem = (
        f"Columns {main.name!r} and {other.name!r} disagree in {table.where(bad)}: the counts add up to "
        f"{values.cumsum()[bad]:,}, but the total is {totals[bad]:,.0f}."
    )
    table.report_disagreement(problem, "count", main.name)
    return False


def _is_cumulative(table: Table, columns: list[Column], parts: np.ndarray) -> bool:
    """The option or the header decides. Rising counts alone prove nothing, so they get a note or a question."""
    column, values = columns[0], parts.sum(axis=1)
    stated = headers.parse(column.name).cumulative
    if table.options.layout or stated is not None or is_pysrat(table):
        return table.options.layout == "cumulative" if table.options.layout else bool(stated)
    steps = np.diff(values)
    rises, falls = int(np.sum(steps > 0)), int(np.sum(steps < 0))
    settle = f"{flag('layout', 'cumulative')} for running totals, or {flag('layout', 'counts')} for counts per period"
    if "total" in headers.tokens(column.name) and rises and not falls:
        table.log.warn(f"{column.name!r} never falls, so it was read as a running total. To be sure, give {settle}.")
        return True
    # Read as running totals these would show growth, and read as counts decay: too far apart to choose.
    always_rises = not falls and rises >= _LEAST_RISES and values.size >= _LEAST_PERIODS
    slips = rises >= max(_LEAST_RISES_WITH_SLIP, 5 * falls)
    if (always_rises or slips) and _shows_growth_as_total(_without_slips(values)):
        raise InputError(f"Column {column.name!r} keeps rising, as a running total would. Give {settle}.")
    if rises and not falls and values.size > 2:
        table.log.warn(
            f"{column.name!r} never falls, and was read as failures per period. "
            f"If it is a running total, give {flag('layout', 'cumulative')}."
        )
    _check_arrivals(table, columns, parts)
    return False


def _check_arrivals(table: Table, columns: list[Column], parts: np.ndarray) -> None:
    """Asks about numbers that are not like counts of new failures, unless a header says that they are."""
    name, values = columns[0].name, parts.sum(axis=1)
    advice = f"Give the failures found in each period, or say what these are with {flag('layout')}."
    if headers.mentions(name, vocabulary.terms("releases", "counts", "open")):
        return table.log.doubt(f"The numbers in {name!r} are headed as open bugs, which are no new failures. {advice}")
    if headers.says_new(name) or not _is_too_smooth(parts, is_dated=bool(date_columns(table))):
        return None
    problem = (
        f"The numbers in {names(columns)} change too little from row to row to be new failures. Are they the bugs "
        f"open at each date, a running total, or ticket numbers? {advice}"
    )
    like_a_textbook = values[-1] <= _DECLINED * values.max() and not _is_daily(table)
    if headers.names_failures(name) or like_a_textbook:
        return table.log.warn(problem)
    is_guess = headers.parse(name).role == Role.UNKNOWN and table.options.count is None
    if is_guess and len(table.columns) > 1:
        raise InputError(problem)
    return table.log.doubt(problem)


def _is_daily(table: Table) -> bool:
    with contextlib.suppress(InputError):  # the axis reports bad dates
        return any(np.median(np.diff(readable_days(table, c).ordinals)) == 1 for c in date_columns(table)[:1])
    return False


def _is_too_smooth(parts: np.ndarray, *, is_dated: bool) -> bool:
    """Whether each row follows the one before, and more closely than Poisson counts would."""
    values = parts.sum(axis=1).astype(float)
    if values.size < 4 or not np.mean(np.diff(values) ** 2) < values.var():  # an autocorrelation of a half
        return False
    chances = [_chance_of_less_scatter(values, [1, -1], rounding=0)]
    if is_dated:  # snapshots are, and they may trend
        chances.append(_chance_of_less_scatter(parts, [1, -2, 1], rounding=1 / 4))
    return min(chances) < _TOO_SMOOTH


def _chance_of_less_scatter(counts: np.ndarray, weights: list[int], *, rounding: float) -> float:
    """A chi-squared test on differences. Neighbouring ones share counts, so they have fewer degrees of freedom."""
    windows = sliding_window_view(counts.astype(float), len(weights), axis=0)
    differences, variances = windows @ weights, windows @ np.square(weights)
    scatter = (differences[variances > 0] ** 2 + rounding) / variances[variances > 0]
    independent = 2 / (len(weights) + 1)
    return float(special.chdtr(scatter.size * independent, scatter.sum() * independent))


def _without_slips(values: np.ndarray) -> np.ndarray:
    """Each value as the median of itself and its neighbours."""
    return np.median(sliding_window_view(np.pad(values, 1, mode="edge"), 3), axis=1)


def _shows_growth_as_total(values: np.ndarray) -> bool:
    """Whether a running total's steps would clearly fall, and would not rise even without the first."""
    return _trend(np.diff(values, prepend=0)) < -1 and _trend(np.diff(values)) < 0.5


def _trend(steps: np.ndarray) -> float:
    return laplace_test(FailureCounts(steps.clip(0))).iloc[-1]


def _steps(table: Table, columns: list[Column], totals: np.ndarray) -> np.ndarray:
    steps = np.diff(totals, axis=0, prepend=0)
    for column, own, step in zip(columns, totals.T, steps.T, strict=True):
        if (bad := validation.first(step < 0)) is not None:
            raise table.error(
                column,
                bad,
                f"the running total falls from {own[bad - 1]:,} to {own[bad]:,}. "
                f"Correct it, or give {flag('layout', 'counts')} if these are counts per period.",
            )
    return steps


def _split_by_type(table: Table, main: Column, found: np.ndarray, typed: list[Column], parts: np.ndarray) -> np.ndarray:
    """The types' counts, whether per period or running, if they add up to the failures found."""
    for candidate in (parts, np.diff(parts, axis=0, prepend=0)):
        if (candidate >= 0).all() and np.array_equal(candidate.sum(axis=1), found[:, 0]):
            return candidate
    if np.array_equal(parts.sum(axis=1).cumsum(), found[:, 0]):
        return parts
    bad = validation.first(parts.sum(axis=1) != found[:, 0]) or 0
    raise InputError(
        f"In {table.where(bad)}, {names(typed)} add up to {parts[bad].sum():,}, but {main.name!r} gives "
        f"{found[bad, 0]:,}. Correct it, or use only the total with {flag('count')} or only the types with "
        f"{flag('type_counts')}."
    )
