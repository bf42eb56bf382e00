"""Lengths of time with units, such as "2w", in a record's own unit."""

import datetime
import math
import re
from typing import Any

from bayes_srgm.data.labels import plural
from bayes_srgm.data.records import FailureData
from bayes_srgm.display import counted
from bayes_srgm.errors import InputError

_DAY, _YEAR = 86_400, 31_556_952
_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": _DAY, "week": 7 * _DAY}
_SECONDS |= {"month": _YEAR // 12, "quarter": _YEAR // 4, "year": _YEAR}
_SHORT = {"s": "second", "sec": "second", "min": "minute", "h": "hour", "hr": "hour", "d": "day", "w": "week"}
_SHORT |= {"wk": "week", "mo": "month", "q": "quarter", "y": "year", "yr": "year"}
_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"


def _singular(word: str) -> str:
    word = word.strip().casefold()
    word = word.removesuffix("s") if len(word) > 2 else word
    return _SHORT.get(word, word)


def _length_of(name: str, word: str, data: FailureData | None) -> float:
    """One such unit, in the data's unit."""
    if data is None:
        raise InputError(f"There are no data, and so no time unit to convert {name} to. Give a plain number.")
    given, own = _singular(word), _singular(data.unit)
    if given in (own, own.split()[-1]):  # "2h" of CPU hours are 2 of them
        return 1.0
    if given not in _SECONDS:
        raise InputError(f"{name} has the unknown unit {word!r}. Use s, min, h, d, w, mo, q or y, as in 2w.")
    if own not in _SECONDS or data.effort_calendar is not None:
        raise InputError(
            f"{name} is in {plural(given)}, but these data count {plural(data.unit)}, which cannot be converted. Give "
            "a plain number, or say what the periods are with unit= (--unit)."
        )
    return _SECONDS[given] / _SECONDS[own]


def duration(name: str, value: Any, data: FailureData | None) -> Any:
    """Text with a unit or a timedelta, or a list with such, in the data's unit. Anything else is left as it is."""
    if isinstance(value, list | tuple):
        return [duration(name, item, data) for item in value]
    if isinstance(value, datetime.timedelta):
        return value.total_seconds() * _length_of(name, "second", data)
    if isinstance(value, str) and (match := re.fullmatch(rf"{_NUMBER}([^\W\d]\D*)", value)):
        return float(match[1]) * _length_of(name, match[2], data)
    return value


def rate(name: str, value: Any, data: FailureData | None) -> Any:
    """Text such as "0.5/week" as failures per unit of the data's time. Anything else is left as it is."""
    if isinstance(value, str) and (match := re.fullmatch(rf"{_NUMBER}(?:/|per\s)\s*(\S.*)", value)):
        return float(match[1]) / _length_of(name, match[2], data)
    return value


def moment(value: Any, data: FailureData | None) -> Any:
    """A date, or a list with dates, as the time at which that day ends. Anything else is left as it is."""
    if isinstance(value, list | tuple):
        return [moment(item, data) for item in value]
    is_date = isinstance(value, datetime.date) or (isinstance(value, str) and re.match(r"\d{4}-", value))
    return data.time_at(value) if is_date and data is not None else value


def coming(name: str, value: Any, data: FailureData) -> Any:
    """As `moment`, but it also takes "today" and a wait such as "6w"."""
    if isinstance(value, list | tuple):
        return [coming(name, item, data) for item in value]
    value = moment(value, data)
    if not isinstance(value, str | datetime.timedelta):
        return value
    wait = 0.0 if value in ("today", "now") else duration(name, value, data)
    if isinstance(wait, str):
        raise InputError(f"{name} must be a time, a date such as 2025-03-01 or a wait such as 6w, not {value!r}.")
    return data.end + wait


def in_words(length: float, data: FailureData) -> str:
    """As `data.span`, but "3 days" and not "0.429 weeks" where a smaller unit makes it whole."""
    own = _SECONDS.get(_singular(data.unit))
    if not own or data.effort_calendar is not None:
        return data.span(length)
    is_fraction = math.isfinite(length) and not _is_whole(length)
    if is_fraction:
        for unit, most in (("week", 52), ("day", 90), ("hour", 23)):
            count = length * own / _SECONDS[unit]
            if _SECONDS[unit] < own and _is_whole(count) and 1 <= round(count) <= most:
                return counted(count, unit)
    return data.span(length)


def _is_whole(value: float) -> bool:
    return abs(value - round(value)) < 1e-9
