"""A saved analysis as SOURCE. It takes a new goal, but nothing that would need the data read or fitted again."""

from typing import Any

import click
from click.core import ParameterSource

from bayes_srgm.analysis.analysis import Analysis
from bayes_srgm.cli import config, output
from bayes_srgm.data import FailureData
from bayes_srgm.data.days_off import DaysOff
from bayes_srgm.errors import InputError
from bayes_srgm.readers.options import ReadingOptions
from bayes_srgm.readers.tickets import releases, versions
from bayes_srgm.state import state_of
from bayes_srgm.storage import load
from bayes_srgm.storage.specs import option_text


def load_saved(source: str, reading: dict[str, Any]) -> Analysis:
    """A config may hold reading options, so that one file serves the data and the result, but they must agree."""
    context = click.get_current_context()
    names = [item.name for item in context.command.params]
    unused = []
    for item in context.command.params[names.index("planned_effort") + 1 :]:
        origin, key = context.get_parameter_source(item.name or ""), item.opts[0][2:].replace("-", "_")
        if origin is ParameterSource.COMMANDLINE:
            raise InputError(f"{source} is already fitted, so {item.opts[0]} cannot apply. Analyze the data instead.")
        if origin is ParameterSource.DEFAULT_MAP and key not in reading:
            unused.append(key)
    if not isinstance(saved := load(source), Analysis):
        raise InputError(f"{source} holds one model's fit, not an analysis. Open it in Python with srgm.load.")
    for key, value in reading.items():
        _check(source, saved.data, key, value, context.meta[config.PATH])
    if unused:
        output.warn([f"{source} is already fitted, so these keys of the config have no effect: {', '.join(unused)}."])
    return saved


def _check(source: str, data: FailureData, key: str, value: Any, config_path: str) -> None:
    asked, read_with = option_text(value), state_of(data).read_with
    if option_text(read_with.get(key, "")) == asked or _shows(data, key, value):
        return
    if key in read_with:
        problem = f"was read with {key} = {option_text(read_with[key])!r}"
    elif read_with:
        problem = "was read without it"
    else:
        problem = "does not show that it was read so"
    raise InputError(
        f"{config_path} has {key} = {asked!r}, but {source}, which holds {data.name or 'an analysis'}, {problem}. "
        "Analyze the data again with this config, or take that key out."
    )


def _shows(data: FailureData, key: str, value: Any) -> bool:
    """Whether the record itself shows that the option holds, be it by default or in another spelling."""
    if key == "release":
        return _is_release(data, value)
    if key == "type_column":
        return f"column {value!r}".casefold() == dict(data.reading).get("fault types", "").casefold()
    facts: dict[str, list[Any]] = {
        "start": [data.start],
        "end": [data.end, data.date_at(data.end)],
        "period": [data.typical_period, data.typical_period == 1 and data.unit],
        "unit": [data.unit],
        "days_off": [data.days_off and DaysOff(data.days_off.given)],
        "type_order": [list(data.types)],
        "covariates": [list(data.covariates)],
        "trust_record": [not data.doubts],
    }
    return key in facts and getattr(ReadingOptions(**{key: value}), key) in facts[key]


def _is_release(data: FailureData, name: str) -> bool:
    own = state_of(data).release
    if not own and "release" in dict(data.reading):  # format version 2 has it only after the file's name
        own = data.name
    if not own:
        return False
    if name.casefold() == releases.LATEST:
        return not state_of(data).later_releases
    words = own.split(" ")
    return any(versions.parse(" ".join(words[first:]))[0] == versions.parse(name)[0] for first in range(len(words)))
