"""Groups of flags that several commands share. Each group reaches its command as one dict of keyword arguments."""

import dataclasses
import functools
import re
from collections.abc import Callable, Iterable
from typing import Any

import click

from bayes_srgm.cli import config as config_file
from bayes_srgm.data import FixRecord
from bayes_srgm.decisions.costs import Costs
from bayes_srgm.errors import InputError
from bayes_srgm.inference.noise import NOISES
from bayes_srgm.inference.samplers.sampling import SAMPLERS
from bayes_srgm.models.priors import between

Command = Callable[..., Any]


def flag_group(
    name: str, flags: dict[str, dict[str, Any]], build: Callable[..., Any] = dict
) -> Callable[[Command], Command]:
    """A decorator that adds the flags, and passes `build(**those given)` to the command under `name`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gathered(*args: Any, **kwargs: Any) -> Any:
            values = {flag: kwargs.pop(flag) for flag in flags}
            given = {
                flag: value
                for flag, value in values.items()
                if value is not None and value is not False and value != ()
            }
            return command(*args, **{name: build(**given)}, **kwargs)

        for flag, settings in reversed(flags.items()):
            click.option(f"--{flag.replace('_', '-')}", flag, **settings)(gathered)
        return gathered

    return decorate


def numbers(flag: str, text: str, separator: str = ",") -> list[float]:
    try:
        return [float(part) for part in text.split(separator)]
    except ValueError:
        raise InputError(f"{flag} needs numbers, not {text!r}.") from None


def _assignments(flag: str, items: Iterable[str], example: str, counts: tuple[int, ...]) -> dict[str, list[float]]:
    found = {}
    for item in items:
        name, _, text = item.partition("=")
        values = numbers(f"{flag} {name}", re.sub(r"\.\.|@", ",", text)) if text else []
        if len(values) not in counts:
            raise InputError(f"Write {flag} as {example}, not {item!r}.")
        found[name.strip()] = values
    return found


def _knowledge(prior: tuple[str, ...] = (), fix: tuple[str, ...] = (), **record: int) -> dict[str, Any]:
    options: dict[str, Any] = {}
    if prior == ("flat",):
        options["priors"] = "flat"
    elif prior:
        flat = {item.removesuffix("=flat"): "flat" for item in prior if item.endswith("=flat")}
        ranges = _assignments(
            "--prior", (item for item in prior if not item.endswith("=flat")), "a=80..200 or a=80..200@0.9", (2, 3)
        )
        options["priors"] = flat | {name: between(*v[:2], prob=v[2] if v[2:] else None) for name, v in ranges.items()}
    if fix:
        options["fixed"] = {name: value for name, (value,) in _assignments("--fix", fix, "p=0.93", (1,)).items()}
    if record:
        if "fixes" not in record:
            raise InputError("--reopened and --regressions count among --fixes. Give that too.")
        options["fix_record"] = FixRecord(**record)
    return options


def _goal(config: list[dict[str, Any]] | None = None, **given: Any) -> dict[str, Any]:
    given = config_file.overruled(given, config or [])
    costs = {item.name: given.pop(item.name) for item in dataclasses.fields(Costs) if item.name in given}
    if missing := [name for name in ("fix_in_test", "fix_in_field", "testing_rate") if costs and name not in costs]:
        raise InputError(f"Costs also need {', '.join('--' + name.replace('_', '-') for name in missing)}.")
    return given | ({"costs": Costs(**costs)} if costs else {})


def _sampling(models: tuple[str, ...] = (), **given: Any) -> dict[str, Any]:
    """A comma starts a new model unless what follows is an option, as in erlang:types=3,rates=per-type."""
    names = [name for text in models for name in re.split(r",(?![^,:]*=)", text) if name.strip()]
    return given | ({"models": names} if models else {})


def _number(metavar: str, text: str) -> dict[str, Any]:
    return {"type": float, "metavar": metavar, "help": text}


def number_or_text(text: str) -> float | str:
    """A bare number is in the data's unit. Text has a unit of its own, or is a date."""
    try:
        return float(text)
    except ValueError:
        return text


def _with_unit(metavar: str, text: str) -> dict[str, Any]:
    return {"type": number_or_text, "metavar": metavar, "help": text}


by_date_flag = click.option("--by-date", **_with_unit("WHEN", "Give the probability of being ready by then."))

knowledge_options = flag_group(
    "knowledge",
    {
        "prior": {
            "multiple": True,
            "metavar": "NAME=LOW..HIGH",
            "help": 'A uniform prior; with @0.9, a 90% range that the data may overrule; or "flat". Repeatable.',
        },
        "fix": {"multiple": True, "metavar": "NAME=VALUE", "help": "Hold a parameter. Repeatable."},
        "fixes": {"type": int, "metavar": "N", "help": "How many fixes were made."},
        "reopened": {"type": int, "metavar": "N", "help": "How many of them were reopened."},
        "regressions": {"type": int, "metavar": "N", "help": "How many of them caused a new fault."},
    },
    _knowledge,
)

goal_options = flag_group(
    "goal",
    {
        "config": {
            "metavar": "FILE",
            "is_eager": True,
            "callback": config_file.apply,
            "help": "Take options and a list of criteria from this TOML file. Flags win.",
        },
        "max_faults_left": {"type": int, "metavar": "N", "help": "At most so many faults not yet found."},
        "share_found": _number("S", "This share of all faults is found, such as 0.95."),
        "max_rate": _with_unit("R", "The highest failure rate in testing, such as 0.5 or 0.5/week."),
        "min_mtbf": _with_unit("X", "The least mean time between failures, such as 2w."),
        "max_open": {"type": int, "metavar": "N", "help": "At most so many bugs open."},
        "max_escapes": {"type": int, "metavar": "N", "help": "At most so many bugs reported soon after shipping."},
        "within": _with_unit("X", "The time after shipping in which those are counted.  [default: 26w]"),
        "reliability": _number("R", "The chance of a mission without a failure.  [with --gate alone: 0.9]"),
        "mission": _with_unit("X", "The mission's length, such as 2 or 2w.  [default: one typical period]"),
        "confidence": _number(
            "C", "The probability with which each must hold.  [default: 0.8; reliability on average]"
        ),
        "usage": _number("U", "Use in the field as a multiple of testing.  [default: 1]"),
        "type": {"metavar": "A[,B...]", "help": "Answer for these fault types alone."},
        "horizon": _with_unit("X", "How far ahead to forecast, such as 4 or 3d.  [default: a fifth of the record]"),
        "fix_in_test": _number("COST", "The cost of a fix before release."),
        "fix_in_field": _number("COST", "The cost of a fix after release."),
        "testing_rate": _number("COST", "The cost of testing for one unit of time."),
        "failed_fix_in_test": _number("COST", "The cost of a fix that fails, before release."),
        "failed_fix_in_field": _number("COST", "The cost of a fix that fails, after release."),
        "quality_premium": {"is_flag": True, "help": "Divide the testing rate by 1 - p(1 - alpha)."},
        "life_cycle": _number("T", "The time, from the start of testing, after which failures cost nothing."),
    },
    _goal,
)

_SAMPLING: dict[str, dict[str, Any]] = {
    "noise": {"type": click.Choice(list(NOISES)), "help": "How counts scatter.  [default: drift; poisson for fit]"},
    "sampler": {
        "type": click.Choice(SAMPLERS),
        "help": "auto checks importance sampling, and falls back to NUTS.  [default: auto]",
    },
    "draws": {"type": int, "metavar": "N", "help": "Posterior draws.  [default: 4000]"},
    "seed": {
        "type": int,
        "default": 1,
        "show_default": True,
        "metavar": "N",
        "help": "Fixed, so that a gate gives the same verdict twice.",
    },
}
_MODELS = {
    "models": {"multiple": True, "metavar": "M,M,...", "help": "The models to pool, instead of the default ones."}
}

sampling_options = flag_group("sampling", _SAMPLING)
ensemble_options = flag_group("sampling", _MODELS | _SAMPLING, _sampling)
