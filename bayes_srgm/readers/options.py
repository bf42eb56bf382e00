"""The options of `read_data`, checked once."""

import datetime
import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, ParamSpec, TypeVar

from bayes_srgm.data.calendar import as_date
from bayes_srgm.data.days_off import DaysOff
from bayes_srgm.errors import InputError, positive, unknown

Conditions = str | Sequence[str] | Mapping[str, Any]
Limit = datetime.date | float
_P = ParamSpec("_P")
_R = TypeVar("_R")

PERIODS = ("hour", "day", "week", "month", "quarter", "year")
CHOICES = {
    "layout": ("counts", "cumulative", "gaps", "times", "tickets"),
    "time_is": ("ends", "starts", "lengths"),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": (".", ","),
    "blanks": ("zero",),
}


def flag(name: str, value: str | None = None) -> str:
    """Both spellings of an option, for a message: `time=` and `--time`."""
    dashed = "--" + name.replace("_", "-")
    return f"{name}= ({dashed})" if value is None else f"{name}={value!r} ({dashed} {value})"


@dataclass
class ReadingOptions:
    """See `read_data`."""

    sheet: str | int | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    layout: str | None = None
    time: str | None = None
    time_is: str | None = None
    count: str | None = None
    covariates: Sequence[str] | None = None
    blanks: str | None = None
    unit: str | None = None
    period: str | float | None = None
    where: Conditions | None = None
    start: Limit | None = None
    end: Limit | None = None
    days_off: DaysOff | None = None
    type_column: str | None = None
    type_counts: Sequence[str] | None = None
    type_order: Sequence[str] | None = None
    fixed_when: Conditions | None = None
    reopened_when: Conditions | None = None
    regression_when: Conditions | None = None
    release: str | None = None
    release_column: str | None = None
    resolved: str | None = None
    shipped: Any = None
    trust_record: bool = False

    @property
    def states_window(self) -> bool:
        """Whether the first and last day are both given, so that an export without bugs is a record too."""
        return isinstance(self.start, datetime.date) and isinstance(self.end, datetime.date)

    def day(self, name: str, otherwise: int) -> int:
        """The ordinal of "start" or "end", if it is a date."""
        limit = getattr(self, name)
        return limit.toordinal() if isinstance(limit, datetime.date) else otherwise

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise unknown(flag(name), getattr(self, name), map(str, choices))
        if self.trust_record not in (True, False, None):
            raise InputError(f"{flag('trust_record')} is True or False, not {self.trust_record!r}.")
        if isinstance(self.count, list | tuple):
            raise InputError(f"{flag('count')} names one column. For one per fault type, use {flag('type_counts')}.")
        self.start, self.end = _limit("start", self.start), _limit("end", self.end)
        if type(self.start) is type(self.end) and self.start is not None and self.start > self.end:  # type: ignore[operator]
            raise InputError(f"{flag('start')} is after {flag('end')}: {self.start} and {self.end}.")
        self.days_off = DaysOff.of(self.days_off)
        self.period, self.covariates = _period(self.period), _names(self.covariates)
        self.type_counts, self.type_order = _names(self.type_counts), _names(self.type_order)


def given_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The reading options among a function's arguments."""
    return {field.name: arguments[field.name] for field in fields(ReadingOptions)}


def explains_unknown_options(reader: Callable[_P, _R]) -> Callable[_P, _R]:
    """Makes a misspelt option an `InputError` that suggests the right one."""
    accepted = set(inspect.signature(reader).parameters)

    @functools.wraps(reader)
    def checked(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        for name in sorted(kwargs.keys() - accepted):
            raise unknown("reading option", name, [field.name for field in fields(ReadingOptions)])
        return reader(*args, **kwargs)

    return checked


def _number(value: Any) -> Any:
    """Text that spells a number as that number, since every flag arrives as text."""
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        return value


def _limit(name: str, value: Any) -> Limit | None:
    if value is None:
        return None
    if isinstance(_number(value), Real):
        return positive(flag(name), _number(value), or_zero=name == "start")
    return as_date(flag(name), value)


def _period(value: Any) -> str | float | None:
    if value is None:
        return None
    if isinstance(_number(value), Real):
        return positive(flag("period"), _number(value))
    word = str(value).casefold().replace("daily", "day").removesuffix("ly").removesuffix("s")
    if word not in PERIODS:
        raise unknown(flag("period"), value, (*PERIODS, "or a length in the data's unit"))
    return word


def _names(value: Any) -> list[str] | None:
    if value is None:
        return None
    names = value if isinstance(value, Sequence) and not isinstance(value, str) else str(value).split(",")
    return [str(name).strip() for name in names]
