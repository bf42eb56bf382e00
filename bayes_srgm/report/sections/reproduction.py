"""The section that says how to get the same report again."""

import platform
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from importlib import metadata
from typing import Any

import numpy as np

from bayes_srgm.analysis.analysis import Analysis
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.data import FailureData, FixRecord
from bayes_srgm.decisions.costs import Costs
from bayes_srgm.errors import InputError
from bayes_srgm.models.base import Model
from bayes_srgm.models.catalogue import resolve
from bayes_srgm.models.priors import Prior, Uniform
from bayes_srgm.readers import bundled, load_dataset
from bayes_srgm.report.blocks import Block, Code, Facts
from bayes_srgm.state import state_of
from bayes_srgm.version import __version__

LIBRARIES = ("numpy", "scipy", "pandas", "pymc", "nutpie", "arviz", "matplotlib")
MOST_ROWS = 200  # a record up to this long is written out in the call


class _Text(str):
    """Python that is already written."""

    __repr__ = str.__str__


def _call(name: str, arguments: Mapping[str, Any]) -> str:
    given = (f"{key}={_source(value)}" for key, value in arguments.items() if value is not None and value is not False)
    return f"{name}({', '.join(given)})"


def _model(model: Model) -> str:
    """Its name, or for a user's own model a variable that they must supply."""
    try:
        known = resolve(model.name) == model
    except InputError:
        known = False
    return repr(model.name) if known else f"your_model({model.name!r})"


def _source(value: Any) -> str:
    """The value as Python."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Costs | FixRecord):
        return _call(f"srgm.{type(value).__name__}", asdict(value))
    if isinstance(value, Model):
        return _model(value)
    if isinstance(value, Uniform):
        return f"srgm.between({_source(value.first)}, {_source(value.second)})"
    if isinstance(value, Prior):
        return f"your_prior({str(value)!r})"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key!r}: {_source(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_source, value))}]"
    return repr(value).removesuffix(".0") if isinstance(value, float) else repr(value)


def _has_attachments(data: FailureData) -> bool:
    """Whether the record carries more than the call that is written out for it would rebuild."""
    return bool(data.effort_calendar or data.earlier_releases or state_of(data).to_dict())


def _data(data: FailureData) -> str:
    if data.name in bundled.NAMES and load_dataset(data.name) == data:
        return f"srgm.load_dataset({data.name!r})"
    if data.times.size > MOST_ROWS or _has_attachments(data):
        return f"your_data({data.name!r})" if data.name else "your_data()"
    fields = {key: value for key, value in data._values().items() if data.types or "type" not in key}
    described = {"name": data.name or None, "unit": data.unit, "start": data.start and data.start.isoformat()}
    testing = {"covariates": data.covariates or None, "days_off": data.days_off and str(data.days_off)}
    evidence = {"fix_record": data.fix_record, "doubts": data.doubts or None}
    return _call(f"srgm.{type(data).__name__}", fields | described | testing | evidence)


def _history(analysis: Analysis) -> list[_Text] | None:
    learned = state_of(analysis).settings.history
    if learned is None:
        return [] if analysis.data.earlier_releases else None
    if learned.from_record:
        return None
    if learned.overlap:  # their dates matter
        return [_Text(f"your_data({release.name!r})") for release in learned.releases]
    return [_Text(_data(release)) for release in learned.releases]


def python_call(verdict: Verdict) -> str:
    analysis, settings = verdict.analysis, state_of(verdict.analysis).settings
    fits, earlier = analysis.fits.values(), analysis.history
    options = {
        "models": settings.models,
        "noise": settings.noise,
        "priors": {
            name: prior
            for fit in fits
            for name, prior in state_of(fit).problem.priors.items()
            if name in settings.priors
        }
        or None,
        "fixed": settings.fixed or None,
        "history": _history(analysis),
        "history_sizes": earlier and earlier.sizes,
        "size": earlier and earlier.size,
        "planned_effort": analysis.planned_effort,
        "plan": analysis.plan,
        "sampler": settings.sampler,
        "draws": settings.draws,
        "seed": settings.seed,
    }
    goal = _call("", verdict.options.given())[1:]
    lines = [
        "import bayes_srgm as srgm",
        f"data = {_data(verdict.data)}",
        f"analysis = srgm.analyze(data, {_call('', options)[1:]}",
        f"analysis.to_html('report.html'{', ' if verdict.options.given() else ''}{goal}",
    ]
    return "\n".join(lines)


def _version(name: str) -> str:
    try:
        return f"{name} {metadata.version(name)}"
    except metadata.PackageNotFoundError:
        return f"no {name}"


def reproduction(verdict: Verdict) -> Iterator[Block]:
    if verdict.command:
        yield "This command made the report:"
        yield Code(verdict.command)
    else:
        code = python_call(verdict)
        yours = " Put your own objects where it says your_data, your_model or your_prior." if "your_" in code else ""
        yield f"This code makes the report again.{yours}"
        yield Code(code)
    settings = state_of(verdict.analysis).settings
    versions = [f"bayes-srgm {__version__}", f"Python {platform.python_version()}", *map(_version, LIBRARIES)]
    yield Facts([("Seed", str(settings.seed)), ("Draws", f"{settings.draws:,}"), ("Versions", ", ".join(versions))])
