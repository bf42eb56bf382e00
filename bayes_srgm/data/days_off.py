"""Days without testing, and the working time that is left between them."""

import datetime
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from bayes_srgm.data.calendar import Calendar
from bayes_srgm.errors import InputError

Days: TypeAlias = "str | datetime.date | Iterable[str | datetime.date] | DaysOff"
"""What `days_off=` takes."""

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
STILL = 1e-9  # the pace on a day off: not quite zero, so that every period keeps some length
_WEEKLY = {"weekends": (5, 6)} | {f"{name}s": (number,) for number, name in enumerate(WEEKDAYS)}
_SPELLINGS = {spelt: word for word in _WEEKLY for spelt in (word, word[:-1])}
_SPELLINGS |= {name[:3]: f"{name}s" for name in WEEKDAYS}
_COUNTRY = re.compile(r"[A-Z]{2,3}(-[A-Z0-9]{1,3})?")
_YEARS_AHEAD = 10  # beyond these, every week is a usual one
_YEARS_KEPT = 3  # for how far ahead a record keeps the public holidays, whatever the library says later
_OPTION = "days_off (--days-off)"
_DAY = datetime.timedelta(1)


@dataclass(frozen=True)
class DaysOff:
    """`given` has the user's entries, each in one spelling. `holidays` are those of its countries in `years`."""

    given: tuple[str, ...]
    years: tuple[int, ...] = ()
    holidays: tuple[str, ...] = ()

    @classmethod
    def of(cls, days: "Days | None") -> "DaysOff | None":
        """None if no day is named."""
        if days is None or isinstance(days, DaysOff):
            return days
        found = cls(tuple(dict.fromkeys(entry for item in _items(days) for entry in _entries(item))))
        if len(found._weekdays) == len(WEEKDAYS):
            raise InputError(f"{_OPTION} names every day of the week, which leaves none for testing.")
        return found if found.given else None

    @classmethod
    def from_saved(cls, saved: Any) -> "DaysOff | None":
        """From what `vars` gave, or from the entries alone."""
        if not isinstance(saved, dict):
            return cls.of(saved)
        found = cls.of(saved["given"])
        holidays = tuple(datetime.date.fromisoformat(day).isoformat() for day in saved["holidays"])
        return found and replace(found, years=tuple(saved["years"]), holidays=holidays)

    def kept_for(self, first: datetime.date, last: datetime.date) -> "DaysOff":
        """With the public holidays of a record written out, so that a saved result keeps its answers."""
        if self.years or not self._countries:
            return self
        years = tuple(range(first.year, min(last.year + _YEARS_KEPT, datetime.MAXYEAR) + 1))
        return replace(self, years=years, holidays=tuple(day.isoformat() for day in self._public(years)))

    @property
    def _weekdays(self) -> set[int]:
        return {number for entry in self.given for number in _WEEKLY.get(entry, ())}

    @property
    def _countries(self) -> list[str]:
        return [entry for entry in self.given if _COUNTRY.fullmatch(entry)]

    @property
    def ranges(self) -> dict[str, tuple[datetime.date, datetime.date]]:
        """The first and the last day of each entry that is a date or a range."""
        return {entry: _range(entry) for entry in self.given if entry[0].isdigit()}

    def _public(self, years: Iterable[int]) -> list[datetime.date]:
        return sorted({day for year in years for code in self._countries for day in _holidays(code, year)})

    @property
    def pace(self) -> float:
        """That of working time on a working day, at which a usual week lasts a week."""
        return len(WEEKDAYS) / (len(WEEKDAYS) - len(self._weekdays))

    def mask(self, first: datetime.date, last: datetime.date) -> np.ndarray:
        """For each day from the first to the last, whether it is off."""
        days = np.arange(first.toordinal(), last.toordinal() + 1)
        public = self._public(set(range(first.year, last.year + 1)) - set(self.years))
        public += map(datetime.date.fromisoformat, self.holidays)
        off = np.isin((days - 1) % 7, list(self._weekdays)) | np.isin(days, [day.toordinal() for day in public])
        for begin, end in self.ranges.values():
            off |= (begin.toordinal() <= days) & (days <= end.toordinal())
        return off

    def working(self, first: datetime.date, last: datetime.date) -> int:
        """The number of working days from the first to the last."""
        return int(np.sum(~self.mask(first, last)))

    def __str__(self) -> str:
        return ", ".join(self.given)


def _items(days: object) -> Iterator[str]:
    if isinstance(days, str):
        yield from filter(None, map(str.strip, days.split(",")))
    elif isinstance(days, datetime.date | np.datetime64):
        yield str(days)[:10]
    elif isinstance(days, Iterable) and not isinstance(days, bytes):
        for item in days:
            if isinstance(item, list | tuple):  # a pair could mean two days, or all between them
                raise InputError(f"{_OPTION} takes one flat list. Write a range as '2025-12-22..2026-01-02'.")
            yield from _items(item)
    else:
        raise _not_understood(days)


def _not_understood(item: object) -> InputError:
    return InputError(
        f"{_OPTION} does not understand {item!r}. It takes dates such as 2025-05-01, ranges such as "
        "2025-12-22..2026-01-02, weekends, weekdays such as fri-sat, and countries' codes such as JP or DE-BY."
    )


def _entries(text: str) -> list[str]:
    words = [_SPELLINGS.get(word, "") for word in re.split(r"\s*(?:-|\.\.)\s*", text.casefold(), maxsplit=1)]
    if words == ["weekends"]:
        return words
    if all(words):
        first, last = _WEEKLY[words[0]][0], _WEEKLY[words[-1]][-1]
        return [f"{WEEKDAYS[(first + i) % 7]}s" for i in range((last - first) % 7 + 1)]
    if text[0].isdigit():
        return ["..".join(dict.fromkeys(day.isoformat() for day in _range(text)))]
    if not _COUNTRY.fullmatch(text.upper()):
        raise _not_understood(text)
    _holidays(text.upper(), datetime.date.today().year)
    return [text.upper()]


def _range(text: str) -> tuple[datetime.date, datetime.date]:
    """The first and the last day, which are the same for a date."""
    begin, dots, end = (part.strip() for part in text.partition(".."))
    try:
        first, last = datetime.date.fromisoformat(begin), datetime.date.fromisoformat(end if dots else begin)
    except ValueError:
        raise _not_understood(text) from None
    if "W" in text:  # Python reads an ISO week as its Monday
        raise _not_understood(text)
    if first > last:
        raise InputError(f"In {_OPTION}, the range {text} ends before it begins. Check its years.")
    return first, last


@lru_cache(maxsize=1024)
def _holidays(code: str, year: int) -> tuple[datetime.date, ...]:
    import holidays

    country, _, region = code.partition("-")
    try:
        return tuple(holidays.country_holidays(country, subdiv=region or None, years=year))
    except (NotImplementedError, TypeError):  # the library takes MAY for its own constant
        raise InputError(
            f"In {_OPTION}, {code} is no country or region whose holidays are known. Use its ISO 3166 code, such as "
            "JP or DE-BY, or give the dates."
        ) from None


@dataclass(frozen=True, eq=False)
class WorkingTime:
    """Time that stands still on days off, and of which a usual week has a week. Call it on a record's times.

    It has the `readings` at the `times` at which work stops or starts, and keeps the calendar's pace beyond them.
    """

    times: np.ndarray
    readings: np.ndarray

    def __call__(self, t: Any) -> Any:
        if self.times.size == 1:
            return t
        return np.interp(t, self.times, self.readings) + (t - np.clip(t, 0.0, self.times[-1]))

    def before(self, t: Any, length: float) -> Any:
        """The time at which the last so much working time before t began."""
        reading = self(t) - length
        return np.interp(reading, self.readings, self.times) + (reading - np.clip(reading, 0.0, self.readings[-1]))

    def is_still(self, edges: np.ndarray) -> np.ndarray:
        """For each stretch between these times, whether it lies wholly in days off."""
        return np.diff(self(edges)) < 1e3 * STILL * np.diff(edges)

    @property
    def pauses(self) -> np.ndarray:
        """[run of days off, its start and its end]."""
        return np.column_stack([self.times[:-1], self.times[1:]])[self.is_still(self.times)]


EVERY_DAY = WorkingTime(np.zeros(1), np.zeros(1))


@lru_cache(maxsize=128)
def working_time(days_off: DaysOff, calendar: Calendar, last_year: int) -> WorkingTime:
    """On the time axis of a record that ends in that year."""
    off = days_off.mask(calendar.start, datetime.date(min(last_year + _YEARS_AHEAD, datetime.MAXYEAR), 12, 31))
    run_ends = np.flatnonzero(np.append(off[1:] != off[:-1], True))
    times = np.array([0.0, *(calendar.time_at(calendar.start + day * _DAY) for day in run_ends.tolist())])
    lengths = np.diff(times) * np.where(off[run_ends], STILL, days_off.pace)
    return WorkingTime(times, np.append(0.0, lengths.cumsum()))
