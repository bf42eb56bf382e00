"""Fits several models and weighs them by their evidence."""

import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayes_srgm.analysis.history import Lessons
from bayes_srgm.analysis.history_prior import InformedProblem, Learned
from bayes_srgm.data import FailureData, FixRecord
from bayes_srgm.errors import FitError, InputError, unknown
from bayes_srgm.evaluation.weights import evidence_weights
from bayes_srgm.inference import nuts
from bayes_srgm.inference.diagnostics import complaints
from bayes_srgm.inference.noise import noise_named
from bayes_srgm.inference.problem import Problem, by_name
from bayes_srgm.models import ErrorGeneration, GoelOkumoto, ImperfectDebugging
from bayes_srgm.models.base import Curve, Model
from bayes_srgm.models.catalogue import resolve
from bayes_srgm.models.imperfect import WithImperfectFixes
from bayes_srgm.models.parameters import Parameter
from bayes_srgm.models.priors import Flat, as_prior
from bayes_srgm.results.fit import Fit, fitted

_NO_EVIDENCE = "Models are weighed by their evidence, which flat priors do not have. Give proper ones, or use fit."


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Everything but the data that decides an analysis, so that it can be repeated with other data or noise."""

    models: tuple[Model, ...]
    noise: str
    priors: Mapping[str, Any]
    fixed: Mapping[str, float]
    sampler: str
    draws: int
    seed: int
    history: Lessons | None = None


@dataclass(frozen=True)
class Ensemble:
    fits: dict[str, Fit]
    weights: dict[str, float]
    left_out: dict[str, str]  # the cause, by model


def chosen_models(models: Any, fix_record: FixRecord | None) -> tuple[Model, ...]:
    """The model or models, once each. A fix record makes each of them one in which fixes can fail."""
    several = isinstance(models, Iterable) and not isinstance(models, str)
    resolved = [resolve(model) for model in (models if several else [models])]
    if not resolved:
        raise InputError("models is empty. Name at least one, or leave the option out.")
    if fix_record is not None:
        resolved = [_with_fixes(model) for model in resolved]
    by_label = {model.name: model for model in resolved}
    if clash := [model.name for model in resolved if by_label[model.name] != model]:
        raise InputError(f"Two different models are named {clash[0]!r}. Give each its own name= in define_model.")
    return tuple(by_label.values())


def _with_fixes(model: Model) -> Model:
    if type(model) in (GoelOkumoto, ImperfectDebugging):
        return ErrorGeneration()
    return WithImperfectFixes(model) if isinstance(model, Curve) and "alpha" not in model.names else model


def checked(recipe: Recipe) -> Recipe:
    """Each prior and fixed value goes to the models that have its name, and there must be one."""
    if isinstance(recipe.priors, str) and recipe.priors == "flat":
        raise InputError(_NO_EVIDENCE)
    recipe = replace(recipe, priors=by_name("priors", recipe.priors), fixed=by_name("fixed", recipe.fixed))
    parameters = [item for model in recipe.models for item in _parameters(model, recipe.noise)]
    known = dict.fromkeys(item.name for item in parameters)
    for name in (*recipe.priors, *recipe.fixed):
        if name not in known:
            raise unknown("parameter", name, known)
        if name in recipe.priors and name in recipe.fixed:
            raise InputError(f"{name} has a prior and is fixed as well. Keep one of the two.")
    # Left to the fits, a bad value would only drop the models that have the parameter.
    for item in {(item.name, item.range, item.ends): item for item in parameters}.values():
        if item.name in recipe.fixed:
            item.checked(recipe.fixed[item.name])
        if item.name in recipe.priors and isinstance(as_prior(recipe.priors[item.name], item.name, item.range), Flat):
            raise InputError(_NO_EVIDENCE)
    return recipe


def _parameters(model: Model, noise: str) -> list[Parameter]:
    return [*model.parameters, *noise_named(noise).parameters]


def _problem(data: FailureData, model: Model, recipe: Recipe) -> Problem:
    names = [item.name for item in _parameters(model, recipe.noise)]
    priors, fixed = ({k: v for k, v in given.items() if k in names} for given in (recipe.priors, recipe.fixed))
    problem = Problem(data, model, noise=recipe.noise, priors=priors, fixed=fixed, exact=recipe.sampler == nuts.NAME)
    if not problem.space.proper:
        raise InputError(_NO_EVIDENCE)
    if data.fix_record and not problem.fix_record:
        raise InputError(f"{model.name} cannot use the fix record.")
    return problem


def _fit(data: FailureData, model: Model, learned: Learned | None, recipe: Recipe, progress: bool | None) -> Fit:
    problem = _problem(data, model, recipe)
    # A model's draws depend on the seed and on its own name, not on its company.
    seed = int(np.random.default_rng([recipe.seed, zlib.crc32(model.name.encode())]).integers(2**31))
    fit = fitted(
        InformedProblem(problem, learned) if learned else problem, recipe.sampler, recipe.draws, seed, progress
    )
    if failed := complaints(fit.sampler, fit.diagnostics, recipe.draws):
        raise FitError(f"Its sampler failed its checks ({', '.join(failed)}).")
    return fit


def fit_ensemble(data: FailureData, recipe: Recipe, progress: bool | None = None) -> Ensemble:
    """With a history, each model is fitted with it and without, and the evidence decides between these too."""
    outcomes: dict[str, Fit | Exception] = {}
    for model in recipe.models:
        variants = recipe.history.variants(model.name) if recipe.history else {model.name: None}
        for label, learned in variants.items():
            try:
                outcomes[label] = _fit(data, model, learned, recipe, progress)
            except (FitError, InputError) as error:
                outcomes[label] = error
    fits = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, Fit)}
    left_out = {name: str(outcome) for name, outcome in outcomes.items() if name not in fits}
    if not fits:
        if all(isinstance(outcome, InputError) for outcome in outcomes.values()):
            raise InputError(next(iter(left_out.values())))
        raise FitError("No model could be fitted. " + " ".join(f"{name}: {why}" for name, why in left_out.items()))
    return Ensemble(fits, recipe.history.weights(fits) if recipe.history else evidence_weights(fits), left_out)
