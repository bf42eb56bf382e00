"""The two errors that the package raises, how messages name an option, and the checks on options."""

import contextlib
import difflib
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextvars import ContextVar
from numbers import Integral, Real

_MOST = 2**63 - 1  # of any whole number
_ON_COMMAND_LINE = ContextVar("on_command_line", default=False)
_VALUE = r"""(?:'[^']*'|"[^"]*"|\[[^\]]*\]|[^\s()]*)"""
_QUOTED = r"""(?<!\w)(?:'[^']*'|"[^"]*")(?!\w)"""  # the user's own text, which stays as it is
_BOTH_NAMES = re.compile(
    rf"{_QUOTED}|(?P<option>\b\w+(?:={_VALUE})?) \((?P<flag>--[a-z][a-z-]*(?: (?:{_VALUE}|[^()]*))?)\)"
)
# A name, with any "=" and any value that is quoted or a number. Keys that are listed, paths and flags' values are not.
_PYTHON_NAME = re.compile(
    rf"""{_QUOTED}|(?:Choose from:|one of) .*|--[\w-]+ [^\s=]+=\S*"""
    r"""|(?<![\w/\\.:~-])(?P<name>[a-z_]+)(?P<equals>=(?P<value>"[^"]*"|\d+)?)?(?![\w=/\\-]|\.\w| =)"""
)


@contextlib.contextmanager
def naming_flags() -> Iterator[None]:
    """Within this, the user is on the command line."""
    token = _ON_COMMAND_LINE.set(True)
    try:
        yield
    finally:
        _ON_COMMAND_LINE.reset(token)


def named(text: str) -> str:
    """Messages are written with both names, as in "end= (--end)". This keeps the one that the user can type."""

    def chosen(match: re.Match[str]) -> str:
        option, flag = match["option"], match["flag"]
        if not option or not ("=" in option or flag == "--" + option.replace("_", "-")):
            return match[0]
        return flag if _ON_COMMAND_LINE.get() else option

    return _BOTH_NAMES.sub(chosen, text)


def with_flags(message: str, flags: Mapping[str, str]) -> str:
    """An error that was written for Python alone, with each option as its flag. `flags` has them by the option's name.

    A plain word is an option only where it opens the message or comes before "=".
    """

    def chosen(match: re.Match[str]) -> str:
        name = match["name"]
        if name not in flags or not (match["equals"] or "_" in name or match.start() == 0):
            return match[0]
        return " ".join(filter(None, [flags[name], (match["value"] or "").strip('"')]))

    return _PYTHON_NAME.sub(chosen, message)


class _Message(Exception):
    def __str__(self) -> str:
        return named(super().__str__())


class InputError(_Message, ValueError):
    """Bad data or a bad option. The message names it and says what to do."""


class FitError(_Message, RuntimeError):
    """The data and options are valid, but the fit that was asked for cannot be had."""


def unknown(what: str, given: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones."""
    names = list(known)
    close = difflib.get_close_matches(str(given), names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return InputError(f"Unknown {what} {given!r}.{hint} Choose from: {', '.join(names) or '(none)'}.")


def finite(name: str, value: object) -> float:
    """The value as a float, if it is a finite number."""
    with contextlib.suppress(OverflowError):  # an integer may be too large for a float
        if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
            return float(value)
    raise InputError(f"{name} must be a finite number, not {value!r}.")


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


def whole(name: str, value: object, *, least: int = 0, most: int = _MOST) -> int:
    """The value as an int, if it is a whole number within the limits."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        limits = f"from {least} to {most}"
        if most == _MOST and not (isinstance(value, Integral) and int(value) > most):
            limits = f"{least} or more"
        raise InputError(f"{name} must be a whole number, {limits}, not {value!r}.")
    return int(value)
