"""Every built-in model by name."""

import dataclasses
from typing import Any

from bayes_srgm.errors import InputError, unknown
from bayes_srgm.models import (
    basic,
    change_point,
    classification,
    discrete,
    extreme_value,
    imperfect,
    jelinski_moranda,
    lifetimes,
    phase_type,
    unbounded,
)
from bayes_srgm.models.base import Model
from bayes_srgm.models.covariate_hazard import CovariateHazard
from bayes_srgm.models.no_decline import NoDeclineYet

_FAMILIES: tuple[type[Model], ...] = (
    basic.GoelOkumoto,
    basic.DelayedS,
    basic.InflectionS,
    imperfect.ImperfectInflectionS,
    imperfect.ImperfectDebugging,
    imperfect.ErrorGeneration,
    classification.Erlang,
    classification.FaultClassification,
    classification.ImperfectClassification,
    discrete.DiscreteExponential,
    discrete.DiscreteDelayedS,
    discrete.DiscreteInflectionS,
    discrete.DiscreteImperfectInflectionS,
    change_point.ChangePoint,
    jelinski_moranda.JelinskiMoranda,
    jelinski_moranda.ImperfectJelinskiMoranda,
    lifetimes.Weibull,
    lifetimes.Gamma,
    lifetimes.LogLogistic,
    lifetimes.LogNormal,
    lifetimes.Pareto,
    lifetimes.Gompertz,
    lifetimes.TruncatedNormal,
    lifetimes.Hyperexponential,
    extreme_value.Frechet,
    extreme_value.GompertzMinimum,
    phase_type.PhaseType,
    unbounded.PhamNordmannZhang,
    unbounded.MusaOkumoto,
    unbounded.PowerLaw,
)
CATALOGUE = {family.family: family for family in _FAMILIES}
"""The models that need only failures."""

BUILT_IN = CATALOGUE | {family.family: family for family in (CovariateHazard, NoDeclineYet)}


def options_of(family: type[Model]) -> list[str]:
    return [option.name for option in dataclasses.fields(family) if option.compare]


def resolve(model: str | Model) -> Model:
    """The model for a name such as "fault-classification:types=3,rates=per-type"."""
    if isinstance(model, Model):
        return model
    if isinstance(model, type) and issubclass(model, Model):
        return model()
    if not isinstance(model, str):
        hint = " Pass a function to srgm.define_model first." if callable(model) else ""
        raise InputError(f"A model is a name or an object from srgm.models, not {model!r}.{hint}")
    name, _, text = (part.strip() for part in model.lower().partition(":"))
    if name not in BUILT_IN:
        raise unknown("model", name, BUILT_IN)
    options: dict[str, Any] = {}
    known = [*options_of(BUILT_IN[name]), "fixes"]
    for item in filter(None, text.replace(":", ",").split(",")):
        key, _, value = (part.strip() for part in item.partition("="))
        if key in map(str.lower, BUILT_IN[name]().names):
            raise InputError(f"{key} is a parameter of {name}, not an option. Hold it with fixed= (--fix).")
        if key not in known:
            raise unknown(f"option of {name}", key, known)
        if key in options:
            raise InputError(f"The option {key} is given twice in {model!r}. Keep one.")
        options[key] = _number_or_text(value)
    fixes = options.pop("fixes", "perfect")
    if fixes not in ("perfect", "imperfect"):
        raise unknown("fixes option", fixes, ("perfect", "imperfect"))
    built: Any = BUILT_IN[name](**options)
    return imperfect.WithImperfectFixes(built) if fixes == "imperfect" else built


def _number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
