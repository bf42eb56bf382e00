"""The two errors that the package raises, and the checks on options that raise them."""

import difflib
import math
from collections.abc import Iterable
from numbers import Integral, Real


class InputError(ValueError):
    """Bad data or a bad option. The message names it and says what to do."""


class FitError(RuntimeError):
    """The data and options are valid, but the fit that was asked for cannot be had."""


def unknown(what: str, given: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones."""
    names = list(known)
    close = difflib.get_close_matches(str(given), names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return InputError(f"Unknown {what} {given!r}.{hint} Choose from: {', '.join(names) or '(none)'}.")


def finite(name: str, value: object) -> float:
    """The value as a float, if it is a finite number."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


def positive(name: str, value: object, *, or_zero: bool = False) -> float:
    """The value as a float, if it is a finite number above zero."""
    number = finite(name, value)
    if number < 0 or (number == 0 and not or_zero):
        raise InputError(f"{name} must be {'zero or more' if or_zero else 'above zero'}, not {number:g}.")
    return number


def probability(name: str, value: object) -> float:
    """The value as a float, if it lies strictly between 0 and 1."""
    number = finite(name, value)
    if not 0 < number < 1:
        hint = f" For {number:g}%, give {number / 100:g}." if 1 < number < 100 else ""
        raise InputError(f"{name} must lie strictly between 0 and 1, not {number:g}.{hint}")
    return number


def whole(name: str, value: object, *, least: int = 0, most: float = math.inf) -> int:
    """The value as an int, if it is a whole number within the limits."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        limits = f"{least} or more" if math.isinf(most) else f"from {least} to {most}"
        raise InputError(f"{name} must be a whole number, {limits}, not {value!r}.")
    return int(value)
