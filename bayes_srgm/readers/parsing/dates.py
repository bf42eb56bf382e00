"""Columns of dates, in whatever form. Day and month are never guessed."""

import re
from collections.abc import Callable, Iterable
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from bayes_srgm.data import validation
from bayes_srgm.errors import InputError
from bayes_srgm.readers import vocabulary
from bayes_srgm.readers.grid import Column
from bayes_srgm.readers.options import flag
from bayes_srgm.readers.parsing import cells, clock, headers, month_names, numbers
from bayes_srgm.readers.parsing.headers import Role
from bayes_srgm.readers.parsing.table import Table, holds_dates, sample

NO_DAY = 0  # days are ordinals, which start at 1
_TRIPLE = re.compile(r"(?:[^\W\d]+\.?,? )?(\d{1,4})[-/.年] ?(\d\d?)[-/.月] ?(\d{1,4})(?:\.?(?: ?[rг]\.?)?|日\D{0,12})")
_FIGURES = re.compile(r"\b\d+\b")
_ISO = re.compile(r"\d{4}-\d\d-\d\d")
_YEAR_AND_PERIOD = re.compile(r"(19|20)\d\d[0-5]\d")  # 202405
_KOREAN = str.maketrans("년월일", "年月日")
_MOST_ODD = 0.1  # the share of dates that may go against what a spreadsheet does
_MODERN_SERIALS = (32_874, 54_789)  # 1990 to 2049, as a spreadsheet's days
_SERIALS = (  # the range of a number that stands for a moment, its ticks a day, and its day 0
    (20_000, 80_000, 1, date(1899, 12, 30)),  # spreadsheets
    (3e8, 5e9, 86_400, date(1970, 1, 1)),
    (3e11, 5e12, 86_400_000, date(1970, 1, 1)),
)


Months = dict[tuple[str, ...], int]


class Days(NamedTuple):
    """Each row's day as an ordinal. `unit` is set where the cells name whole periods, such as 2024-W05."""

    ordinals: np.ndarray
    unit: str | None
    hours: np.ndarray | None = None  # since the start of day 0, where the times of day are known

    def take(self, rows: np.ndarray) -> "Days":
        return Days(self.ordinals[rows], self.unit, None if self.hours is None else self.hours[rows])


def holds_serial_dates(column: Column) -> bool:
    """Whether the column holds dates as numbers: 20240131, a spreadsheet's days, or Unix time."""
    values = [value for value in sample(column) if not cells.is_total(value)]
    if not any(map(cells.is_number, values)):
        return False
    if not all(_from_serial(value) != value or cells.is_date(value) for value in values):
        return False
    words, role = set(headers.tokens(column.name)), headers.parse(column.name).role
    if words & {"date", "datum", "timestamp", "created", "opened", "reported"} or any(map(cells.is_date, values)):
        return True
    if all(map(_YEAR_AND_PERIOD.fullmatch, values)):
        return role == Role.PERIOD and headers.parse(column.name).unit in ("week", "month")
    figures = np.array([_serial(value) for value in values])
    is_modern = (figures > _MODERN_SERIALS[0]) & ((figures < _MODERN_SERIALS[1]) | (figures > 1.9e7))
    if not is_modern.all() or role in (Role.COUNT, Role.EFFORT, Role.GAP, Role.FAILURE_TIME, Role.SERIAL):
        return False
    date_words = vocabulary.terms("tickets", "dates", "created", "found", "plain", "later") - {"time", "data"}
    is_named = words & date_words or headers.field_key(column.name) in headers.ticket_fields("created", "resolved")
    steps = np.abs(np.diff(figures))
    by_the_calendar = steps.size > 1 and ((steps % 7 == 0).all() or ((steps >= 28) & (steps <= 31)).all())
    return bool(is_named or role == Role.PERIOD or by_the_calendar)


def date_columns(table: Table) -> list[Column]:
    dated = [column for column in table.columns if holds_dates(column) or holds_serial_dates(column)]
    return [
        column
        for column in dated
        if not re.search(r"(version|build|release|sprint|milestone)s?$", headers.key(column.name))
        or (len(dated) == 1 and "." not in column[0])
    ]


def lacks_years(column: Column) -> bool:
    """Whether the dates are such as "15 Jan". "Jan-24" is a month, unless the figures change too fast for years."""
    values = [cells.first_of_range(value) for value in sample(column) if cells.is_date(value)]
    figures = [re.findall(r"\d+", value) for value in values]
    if not values or any(len(found) != 1 or len(found[0]) > 2 for found in figures):
        return False
    like_months = all(
        re.fullmatch(r"[^\W\d]+[-/' ]+\d\d", value) and " " not in value.replace(" '", "") for value in values
    )
    return not like_months or len({found[0] for found in figures}) > len(values) / 4 + 1.5


def read_days(table: Table, column: Column, needed: np.ndarray | None = None) -> Days:
    """The day of each row: `NO_DAY` where blank. What is not a date is an error, in the rows that are `needed`."""
    days, clocks = clock.split_all(
        list(map(_from_serial, column.values)) if holds_serial_dates(column) else column.values
    )
    days = Column(column.name, days.codes[column.codes], days.values).rewritten(_clean)
    order, months = _date_order(table, days), _months(table, days)
    weekly = headers.parse(column.name).unit == "week"
    parsed = {text: _day(text, order, months, weekly=weekly) for text in days.values}
    ordinals = days.map(lambda text: parsed[text][0], np.int64)
    minutes, offsets = np.array([clock.minutes_and_zone(text) for text in clocks.values])[clocks.codes[column.codes]].T
    unreadable = ((ordinals == NO_DAY) | np.isnan(minutes)) & ~days.map(cells.is_blank)
    unreadable[:1] |= lacks_years(column)
    if (bad := validation.first(unreadable if needed is None else unreadable & needed)) is not None:
        raise table.error(column, bad, f"{column[bad][:60]!r} is not a date with a year, such as 2024-03-31.")
    units = {unit for ordinal, unit in parsed.values() if ordinal != NO_DAY}
    ordinals = _unswapped(table, days, ordinals)
    moments = clock.in_one_zone(table, ordinals * 1440 + np.nan_to_num(minutes).astype(np.int64), offsets)
    moments[ordinals == NO_DAY] = 0
    return Days(moments // 1440, units.pop() if len(units) == 1 else None, moments / 60 if any(clocks.values) else None)


def readable_days(table: Table, column: Column) -> Days:
    """The same, with `NO_DAY` for whatever is no date, and nothing in the log."""
    return read_days(table.aside(), column, needed=np.zeros(len(table), dtype=bool))


def _months(table: Table, days: Column) -> Months:
    """The month that each run of words in the column names."""
    examples = {_FIGURES.sub("", text): text for text in days.values[::-1]}  # one of each wording
    worded = [text for text in examples.values() if not _TRIPLE.fullmatch(text) and not _numbered(text)]
    worded = list(filter(cells.is_date, worded))
    first, *others = month_names.readings(worded)
    for text in worded if others else ():
        words = tuple(month_names.split(text)[0])
        if first[words] != others[0][words]:
            raise table.error(
                days,
                days.first_row(text),
                f"{text!r} is in month {first[words]} in one language and {others[0][words]} in another. "
                "Write the dates in figures, such as 2024-03-31.",
            )
    return first


def _unswapped(table: Table, days: Column, ordinals: np.ndarray) -> np.ndarray:
    """Undoes what a spreadsheet does to dates written in the other order than its own.

    It turns those with a day up to 12 into date cells with day and month swapped, and leaves the rest as text.
    """
    is_cell = days.map(lambda text: bool(_ISO.fullmatch(text))) & (ordinals != NO_DAY)
    is_text = days.map(lambda text: bool(_triples([text]))) & (ordinals != NO_DAY)
    if not is_cell.any():
        return ordinals
    distinct, positions = np.unique(ordinals, return_inverse=True)
    dates = [date.fromordinal(max(day, 1)) for day in distinct]
    could_swap = np.array([day.day <= 12 for day in dates])[positions]
    is_odd = (is_cell & ~could_swap) | (is_text & could_swap)  # mistyped, or typed again by hand
    is_cell, is_text = is_cell & ~is_odd, is_text & ~is_odd
    if not is_cell.any() or is_odd.sum() > max(1, _MOST_ODD * ordinals.size):
        return ordinals
    turned = np.array([date(day.year, min(day.day, 12), day.month).toordinal() for day in dates])
    swapped = np.where(is_cell, turned[positions], ordinals)
    converted = [dates[at] for at in np.unique(positions[is_cell])]
    spans = (np.quantile(own[is_cell | is_text], [0.05, 0.95], method="nearest") for own in (ordinals, swapped))
    length, swapped_length = map(np.ptp, spans)
    if is_text.any() and swapped_length <= length + 31 and (row := validation.first(swapped != ordinals)) is not None:
        table.log.doubt(
            f"In {days.name!r}, a spreadsheet seems to have swapped day and month wherever it could, and left the "
            f"other dates as text. They were swapped back: {table.where(row)} is {date.fromordinal(swapped[row])}, "
            f"not {days[row]}. To be sure, read the original export."
        )
        return swapped
    is_scattered = len(converted) > 7 and swapped_length < length / 3 and len({day.day for day in converted}) > 1
    if is_scattered and not is_text.any() and not is_odd.any():
        table.log.doubt(
            f"No date in {days.name!r} is after the 12th, and with day and month swapped they would lie close "
            "together. If a spreadsheet swapped them, read the original export."
        )
    return ordinals


def _serial(text: str) -> float:
    """The number, or NaN. No serial is under 100, so "45,723" has a thousands separator."""
    value = numbers.parse(text, ".")
    return value if value >= 100 else numbers.parse(text, ",")


def _from_serial(text: str) -> str:
    if re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", text):
        return f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if _YEAR_AND_PERIOD.fullmatch(text):
        return f"{text[:4]}-{text[4:]}"
    value = _serial(text)
    for low, high, ticks, origin in _SERIALS:
        if low <= value < high:
            moment = datetime.fromordinal(origin.toordinal()) + timedelta(days=value / ticks)
            return f"{moment:%Y-%m-%d %H:%M}{'Z' if ticks > 1 else ''}"
    return text


def _clean(text: str) -> str:
    return re.sub(
        r"(?<=\d)[t_]$|,?( at| um| -| a| o| в| kl\.?)? *$",
        "",
        cells.folded(text.translate(_KOREAN) if "년" in text else text).replace("\u202f", " ").replace("\xa0", " "),
    )


def _ordinal(build: Callable[[], date]) -> int:
    try:
        return build().toordinal()
    except (ValueError, OverflowError, ArithmeticError, IndexError, TypeError):
        return NO_DAY


def _year(text: str) -> int:
    return int(text) if len(text) == 4 else int(text) + (2000 if int(text) < 70 else 1900) if len(text) == 2 else 0


def _from_triple(parts: tuple[str, ...], order: str) -> int:
    field = dict(zip("ymd" if len(parts[0]) == 4 else order, parts, strict=True))
    return _ordinal(lambda: date(_year(field["y"]), int(field["m"]), int(field["d"])))


def _numbered(text: str) -> re.Match[str] | None:
    """A week, month or quarter by its number: 2024-W05, 03/2024."""
    year_first = re.fullmatch(r"(?P<year>\d{4})[-/ 年]?(?P<kind>[wq]?)(?P<n>\d\d?)月?", text)
    return year_first or re.fullmatch(r"(?P<kind>[wq]?)(?P<n>\d\d?)[-/ ]+(?P<year>\d{4})", text)


def _day(text: str, order: str, months: Months, *, weekly: bool) -> tuple[int, str | None]:
    """The first day that the text names, and the period that it names if longer than a day."""
    if triple := _TRIPLE.fullmatch(text):
        return _from_triple(triple.groups(), order), None
    if numbered := _numbered(text):
        year, n = int(numbered["year"]), int(numbered["n"])
        if numbered["kind"] == "w" or weekly:
            return _ordinal(lambda: date.fromisocalendar(year, n, 1)), "week"
        quarterly = numbered["kind"] == "q"
        return _ordinal(lambda: date(year, 3 * n - 2 if quarterly else n, 1)), "quarter" if quarterly else "month"
    words, figures = month_names.split(text)
    month = months.get(tuple(words), 0)
    if len(figures) == 1 and (len(figures[0]) == 4 or re.fullmatch(r"[^\W\d]+\.?[-/']+\d\d", text)):
        return _ordinal(lambda: date(_year(figures[0]), month, 1)), "month"
    if len(figures) != 2:
        return NO_DAY, None
    year_first = len(figures[0]) == 4 or (order == "ymd" and len(figures[1]) < 4)
    year_text, day_text = figures if year_first else figures[::-1]
    return _ordinal(lambda: date(_year(year_text), month, int(day_text))), None


def _triples(texts: Iterable[str]) -> dict[str, tuple[str, ...]]:
    """The dates in figures that do not begin with a four-figure year."""
    matches = (_TRIPLE.fullmatch(text) for text in texts)
    return {match[0]: match.groups() for match in matches if match and len(match[1]) < 4}


def _date_order(table: Table, days: Column) -> str:
    """The order of day, month and year that the option, the header or the dates themselves prove."""
    triples = _triples(days.values)
    stated = re.search(r"(d)d\W?(m)m\W?(y)y|(m)m\W?(d)d\W?(y)y", days.name.lower())
    if table.options.date_order or stated or not triples:
        return table.options.date_order or ("".join(filter(None, stated.groups())) if stated else "dmy")
    readings = {order: [_from_triple(parts, order) for parts in triples.values()] for order in ("dmy", "mdy", "ymd")}
    possible = [order for order, ordinals in readings.items() if NO_DAY not in ordinals]
    if not possible:
        return _order_despite_errors(table, days, list(triples), readings)
    # With two-figure years, taking the day for the year scatters a record over decades.
    spans = {order: int(np.ptp(readings[order])) for order in possible}
    possible = [order for order in possible if spans[order] <= max(3 * min(spans.values()), 730)]
    if len({tuple(readings[order]) for order in possible}) > 1:
        others = (
            _clean(clock.split(text)[0]) for column in table.columns if holds_dates(column) for text in column.values
        )
        evidence = _triples(set(others)).values()
        possible = [order for order in possible if all(_from_triple(parts, order) for parts in evidence)] or possible
    for text, *ordinals in zip(triples, *(readings[order] for order in possible), strict=True):
        if len(set(ordinals)) > 1:
            choices = [
                f"{date.fromordinal(n)} with {flag('date_order', o)}" for o, n in zip(possible, ordinals, strict=True)
            ]
            raise table.error(days, days.first_row(text), f"{text!r} is ambiguous. It is {', or '.join(choices)}.")
    table.log.say("date order", "/".join({"d": "day", "m": "month", "y": "year"}[part] for part in possible[0]))
    return possible[0]


def _order_despite_errors(table: Table, days: Column, texts: list[str], readings: dict[str, list[int]]) -> str:
    """The order that leaves the fewest errors, for the caller to report; a mix of two orders is refused here."""
    pairs = list(zip(texts, readings["dmy"], readings["mdy"], strict=True))
    day_first = next((text for text, dmy, mdy in pairs if dmy and not mdy), None)
    month_first = next((text for text, dmy, mdy in pairs if mdy and not dmy), None)
    if day_first and month_first:
        raise InputError(
            f"Column {days.name!r} mixes day/month ({day_first!r}, {table.where(days.first_row(day_first))}) with "
            f"month/day ({month_first!r}, {table.where(days.first_row(month_first))}). Write every date one way."
        )
    return min(readings, key=lambda order: readings[order].count(NO_DAY))
