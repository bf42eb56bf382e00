"""Models, priors and settings as JSON, and back. Every option is spelt out, so that no default matters."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayes_srgm.analysis.settings import Settings
from bayes_srgm.errors import InputError, unknown
from bayes_srgm.history.learned import LearnedHistory
from bayes_srgm.inference.noise import noise_named
from bayes_srgm.models.base import Model
from bayes_srgm.models.catalogue import BUILT_IN, options_of
from bayes_srgm.models.driven import WithEffort
from bayes_srgm.models.imperfect import WithImperfectFixes
from bayes_srgm.models.parameters import Values
from bayes_srgm.models.priors import REAL, Flat, Prior, Range, as_prior, prior_from_dict
from bayes_srgm.models.user_defined import UserDefined, define_model

Spec = dict[str, Any]

_PROBE_TIMES = np.array([0.001, 0.01, 0.05, *np.linspace(0.1, 1, 10), 1.2, 1.5, 2, 3, 10, 100, 1e4])  # in records
_PROBE_DRAWS = 6


def option_text(value: Any) -> str:
    """A reading option as it would be typed, whether it came from Python, a flag or a config."""
    if isinstance(value, Mapping):
        return ",".join(f"{name}={option_text(item)}" for name, item in value.items())
    if isinstance(value, list | tuple):
        return ",".join(map(option_text, value))
    return str(value)


def model_spec(model: Model, end: float, draws: Values | None = None) -> Spec:
    """`end` and `draws` say where a user's curve matters, so that its values there can be kept to know it by."""
    if isinstance(model, WithEffort):  # the record's covariates bring it back
        return model_spec(model.curve, end, draws)
    if isinstance(model, WithImperfectFixes):
        return {"family": "with-imperfect-fixes", "curve": model_spec(model.curve, end, draws)}
    if isinstance(model, UserDefined):
        kinds = {
            name: kind if isinstance(kind, str) else _prior_spec(model.parameter(name).prior)
            for name, kind in model.kinds.items()
        }
        return {"family": model.family, "name": model.name, "parameters": kinds, "probe": _probe(model, end, draws)}
    if BUILT_IN.get(getattr(model, "family", "")) is not type(model):
        raise InputError(f"{type(model).__name__} cannot be saved. Make your own models with srgm.define_model.")
    return {"family": model.family, "options": {name: getattr(model, name) for name in options_of(type(model))}}


def _probe(model: UserDefined, end: float, draws: Values | None) -> Spec:
    if draws is None:  # values that would suit a probability, a shape, a count, a rate and a time
        guesses = np.array([0.3, 0.8, 1.7, 40.0, 1.5 / end, end / 3])
        draws = {name: guesses * (1 + 0.02 * i) for i, name in enumerate(model.names)}
    rows = np.unique(np.linspace(0, np.size(draws[model.names[0]]) - 1, _PROBE_DRAWS).astype(int))
    values = {name: np.ravel(draws[name])[rows].tolist() for name in model.names}
    times = (end * _PROBE_TIMES).tolist()
    return {"times": times, "values": values, "curve": _curve_at(model, times, values).tolist()}


def _curve_at(model: Any, times: Sequence[float], values: Mapping[str, Sequence[float]]) -> np.ndarray:
    with np.errstate(all="ignore"):
        columns = {name: np.array(column, dtype=float)[:, None] for name, column in values.items()}
        return np.asarray(model.evaluate(np.array(times), columns), dtype=float)


class OwnModels:
    """Turns specs into models, with the functions that the user passed to `load`."""

    def __init__(self, given: Any = ()) -> None:
        self._functions = {}
        for item in given if isinstance(given, list | tuple) else [given]:
            model = item.curve if isinstance(item, WithImperfectFixes) else item
            if isinstance(model, UserDefined):
                self._functions[model.function] = model.name
            elif not isinstance(model, str | Model):  # built-in models are not needed, and do no harm
                if not callable(model):
                    raise InputError(f"models takes a list of your own models or their functions, not {item!r}.")
                self._functions[model] = getattr(model, "__name__", "")

    def model(self, spec: Spec) -> Any:
        if spec["family"] == "with-imperfect-fixes":
            return WithImperfectFixes(self.model(spec["curve"]))
        if spec["family"] == UserDefined.family:
            return self._own(spec)
        if spec["family"] not in BUILT_IN:
            raise InputError(f"It may be from a newer bayes-srgm. {unknown('model', spec['family'], BUILT_IN)}")
        return BUILT_IN[spec["family"]](**spec["options"])

    def _own(self, spec: Spec) -> Any:
        """A function is known by its values, not its name. The priors are always those that were saved."""
        name, names = spec["name"], ", ".join(spec["parameters"])
        if not self._functions:
            raise InputError(
                f"It uses your own model {name!r}, with parameters {names}, and a file holds no code. Pass that model "
                "or its function again: srgm.load(path, models=[...])."
            )
        kinds = priors_from(spec["parameters"])
        for function in sorted(self._functions, key=lambda function: self._functions[function] != name):
            try:
                model = define_model(function, kinds, name=name)
            except InputError:
                continue
            if _reproduces(model, spec["probe"]):
                return model
        raise InputError(
            f"No function in models= gives the same curve as {name!r}, with parameters {names}, did when it was saved. "
            "Pass the original function, or fit the changed one afresh."
        )


def _reproduces(model: Any, probe: Spec) -> bool:
    """The tolerance allows for another machine's rounding, and for the same formula written another way."""
    then, now = np.array(probe["curve"]), _curve_at(model, probe["times"], probe["values"])
    known = np.isfinite(then)
    typical = np.abs(np.where(known, then, 0))[..., [len(probe["times"]) // 2]]
    with np.errstate(all="ignore"):
        return now.shape == then.shape and bool(np.all((np.abs(now - then) <= 1e-7 * (np.abs(then) + typical))[known]))


def _prior_spec(prior: Prior) -> Spec:
    return prior.to_dict() | ({"range": [prior.range.lower, prior.range.upper]} if isinstance(prior, Flat) else {})


def _prior_from(spec: Spec) -> Prior | str:
    return Flat(Range(*spec["range"])) if spec["family"] == "Flat" else prior_from_dict(spec)


def priors_spec(priors: Mapping[str, Prior | str]) -> Spec:
    return {name: _prior_spec(prior) if isinstance(prior, Prior) else prior for name, prior in priors.items()}


def priors_from(spec: Spec) -> dict[str, Prior | str]:
    return {name: prior if isinstance(prior, str) else _prior_from(prior) for name, prior in spec.items()}


def plain_priors(settings: Settings) -> dict[str, Prior | str]:
    """The settings' priors, with PyMC's distributions as tables of numbers. What is no prior at all stays as text."""
    parameters = [
        *noise_named(settings.noise).parameters,
        *(item for model in settings.models for item in model.parameters),
    ]
    found: dict[str, Prior | str] = {}
    for name, given in settings.priors.items():
        ranges = {item.range for item in parameters if item.name == name}
        try:
            plain = isinstance(given, Prior | str)
            found[name] = given if plain else as_prior(given, name, ranges.pop() if len(ranges) == 1 else REAL)
        except InputError:  # the models that have this parameter were left out for it
            found[name] = repr(given)
    return found


def settings_spec(settings: Settings, end: float) -> Spec:
    return {
        "models": [model_spec(model, end) for model in settings.models],
        "noise": settings.noise,
        "priors": priors_spec(plain_priors(settings)),
        "fixed": {name: value if np.isreal(value) else repr(value) for name, value in settings.fixed.items()},
        "sampler": settings.sampler,
        "draws": settings.draws,
        "seed": settings.seed,
        "history": settings.history and settings.history.to_dict(),
    }


def settings_from(spec: Spec, own: OwnModels) -> Settings:
    options = {key: spec[key] for key in ("noise", "fixed", "sampler", "draws", "seed")}
    options["history"] = spec["history"] and LearnedHistory.from_dict(spec["history"])
    return Settings(models=tuple(map(own.model, spec["models"])), priors=priors_from(spec["priors"]), **options)
