"""`--config FILE`: a command's options, and a list of criteria, kept in a TOML file."""

import datetime
import tomllib
from collections.abc import Iterator
from typing import Any

import click
from click.core import ParameterSource

from bayes_srgm.decisions.goal import CRITERIA
from bayes_srgm.errors import InputError, unknown
from bayes_srgm.files import read_within

PATH = "bayes_srgm.config"  # the key of the file's path in the context's `meta`
_MOST_BYTES = 10**6
_NEVER_KEPT = ("config", "force", "help")
_ANALYZE_ONLY = ("gate", "save", "markdown")  # other commands pass over these, so that one file serves them all
_NUMBERS_OR_TEXT = ("period", "start", "end", "planned_effort", "history_sizes")  # text to click, and parsed later
_SAME_LIMIT = {"max_rate": "min_mtbf", "min_mtbf": "max_rate"}


def _read(path: str) -> dict[str, Any]:
    content = read_within(path, _MOST_BYTES, "--config")
    try:
        return _underscored(path, tomllib.loads(content.decode("utf-8-sig")))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f'{path} is not valid TOML: {error}. Text needs quotes, as in mission = "2w".') from None


def _check_numbers(where: str, value: Any, *, is_text: bool) -> None:
    """TOML reads 2.10 as the number 2.1, which names another release."""
    for item in value if isinstance(value, list) else [value]:
        if isinstance(item, int) and abs(item) >= 2**63:
            raise InputError(f"{where} is too large: a whole number in TOML has at most 19 digits.")
        if isinstance(item, float) and is_text:
            raise InputError(
                f'{where} is text, but without quotes it is read as the number {item}. Put it in quotes, as in "2.10".'
            )


def _underscored(path: str, table: dict[str, Any]) -> dict[str, Any]:
    renamed = {key.replace("-", "_"): value for key, value in table.items()}
    if len(renamed) < len(table):
        raise InputError(f"{path} has one key twice, with a hyphen and with an underscore. Keep one of the two.")
    return renamed


def _assignments(table: dict[str, Any], prefix: str = "") -> Iterator[str]:
    """NAME=VALUE for each entry. TOML reads a bare 2.10 before the = as the key 10 in a table 2."""
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _assignments(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}={value}"


def _as_typed(path: str, key: str, option: click.Option, value: Any) -> Any:
    """The value as it would stand on the command line."""
    where = f"{key} in {path}"
    _check_numbers(where, value, is_text=option.type is click.STRING and key not in _NUMBERS_OR_TEXT)
    if option.is_flag:
        if not isinstance(value, bool):
            raise InputError(f"{where} must be true or false, not {value!r}.")
        return value
    if key == "shipped" and isinstance(value, dict):
        return list(_assignments(value))
    items = value if isinstance(value, list) else [value]
    if not items or any(
        isinstance(item, bool) or not isinstance(item, str | int | float | datetime.date) for item in items
    ):
        raise InputError(f"{where} must be what {option.opts[0]} takes, or a list of such, not {value!r}.")
    texts = [str(item) for item in items]
    return texts if option.multiple else ",".join(texts)


def _criterion(path: str, number: int, entry: dict[str, Any]) -> dict[str, Any]:
    for key, value in entry.items():
        _check_numbers(f"{key} of criterion {number} in {path}", value, is_text=key == "type")
    return _underscored(path, entry)


def apply(context: click.Context, _: click.Parameter, path: str | None) -> list[dict[str, Any]] | None:
    """Makes the file's options the command's defaults, so that flags win. Returns its list of criteria."""
    if path is None:
        return None
    context.meta[PATH] = path
    table = _read(path)
    criteria = table.pop("criteria", [])
    if not isinstance(criteria, list) or not all(isinstance(entry, dict) for entry in criteria):
        raise InputError(f"In {path}, start each of the criteria with a line [[criteria]].")
    options = {
        key: option
        for option in context.command.params
        if isinstance(option, click.Option) and (key := option.opts[0][2:].replace("-", "_")) not in _NEVER_KEPT
    }
    defaults = {}
    for key, value in table.items():
        if key in _ANALYZE_ONLY and key not in options:
            continue
        if key not in options:
            raise unknown(f"key in {path}:", key, [*options, "criteria"])
        defaults[options[key].name or key] = _as_typed(path, key, options[key], value)
    context.default_map = defaults
    return [_criterion(path, number, entry) for number, entry in enumerate(criteria, 1)] or None


def _types(given: Any) -> set[str]:
    labels = given if isinstance(given, list) else str(given or "").split(",")
    return {str(label).strip().casefold() for label in labels}


def overruled(goal: dict[str, Any], criteria: list[dict[str, Any]]) -> dict[str, Any]:
    """The goal with the file's criteria. A limit that was given as a flag replaces the file's for the same types."""
    source = click.get_current_context().get_parameter_source
    flags = {name for name in CRITERIA if source(name) is ParameterSource.COMMANDLINE}
    twins = {_SAME_LIMIT[name] for name in flags & _SAME_LIMIT.keys()} - flags
    goal = {key: value for key, value in goal.items() if key not in twins}
    kept, replacing = [], set()
    for entry in criteria:
        same_types = _types(entry.get("type", goal.get("type"))) == _types(goal.get("type"))
        if same_types:  # the entry stays, for its own mission and confidence
            clashing = {_SAME_LIMIT[key] if key in twins else key for key in entry} & flags
            entry = {key: value for key, value in entry.items() if key not in twins}
            entry |= {name: goal[name] for name in clashing}
            for name in {"mission", "confidence", "within"} & entry.keys():
                entry[name] = goal[name] if source(name) is ParameterSource.COMMANDLINE else entry[name]
            replacing |= clashing
        kept.append(entry)
    return {key: value for key, value in goal.items() if key not in replacing} | ({"criteria": kept} if kept else {})
