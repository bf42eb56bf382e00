"""Everything but the data that decides an analysis, checked."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from bayes_srgm.analysis import defaults
from bayes_srgm.data import FailureData, FixRecord
from bayes_srgm.data.covariates import Plan, checked_plan
from bayes_srgm.errors import InputError, unknown
from bayes_srgm.history.learned import LearnedHistory
from bayes_srgm.history.learning import learn
from bayes_srgm.history.records import checked_releases
from bayes_srgm.inference.noise import noise_named
from bayes_srgm.inference.problem import Fixed, Priors, Problem, by_name, checked_data
from bayes_srgm.inference.samplers import nuts, sampling
from bayes_srgm.models import ErrorGeneration, GoelOkumoto, ImperfectDebugging
from bayes_srgm.models.base import Curve, Model
from bayes_srgm.models.catalogue import resolve
from bayes_srgm.models.driven import for_record
from bayes_srgm.models.imperfect import WithImperfectFixes
from bayes_srgm.models.parameters import Parameter
from bayes_srgm.models.priors import Flat, as_prior
from bayes_srgm.options import Options
from bayes_srgm.readers.shipped import Shipped, check_matched, with_ship_dates
from bayes_srgm.state import state_of

_NO_EVIDENCE = "Models are weighed by their evidence, which flat priors do not have. Give proper ones, or use fit."


@dataclass(frozen=True, kw_only=True)
class FitOptions(Options):
    """The options of `analyze`."""

    models: Sequence[str | Model] | None = None
    noise: str = defaults.NOISE
    priors: Priors = None
    fixed: Fixed = None
    fix_record: FixRecord | None = None
    history: Sequence[FailureData] | None = None
    history_sizes: Sequence[float] | None = None
    size: float | None = None
    shipped: Shipped | None = None
    planned_effort: float | Sequence[float] | None = None
    plan: Plan | None = None
    sampler: str = "auto"
    draws: int = sampling.DRAWS
    seed: int | None = None


@dataclass(frozen=True, kw_only=True)
class Settings:
    """With these an analysis can be repeated, on other data or with other noise."""

    models: tuple[Model, ...]
    noise: str
    priors: Mapping[str, Any]
    fixed: Mapping[str, float]
    sampler: str
    draws: int
    seed: int
    history: LearnedHistory | None = None


def prepared(data: FailureData, options: FitOptions) -> tuple[FailureData, Settings]:
    """All of `analyze` that comes before the data are fitted: the checks, the models, and learning from history."""
    data = checked_data(data)
    if options.fix_record is not None:
        data = data.replace(fix_record=options.fix_record)
    data = _with_ship_days(data, options)
    seed, draws = sampling.checked_options(options.seed, options.draws, options.sampler)
    if options.planned_effort is not None:
        data.schedule(data.end, options.planned_effort)  # a bad plan is refused before the work, not after
    checked_plan(options.plan, list(data.covariates))
    models = chosen_models(defaults.models_for(data) if options.models is None else options.models, data.fix_record)
    given: dict[str, Any] = {"priors": options.priors, "fixed": options.fixed, "sampler": options.sampler}
    settings = checked(Settings(models=models, noise=options.noise, draws=draws, seed=seed, **given), data)
    earlier = options.history, options.history_sizes, options.size
    return data, replace(settings, history=learn(data, *earlier, models=models, noise=options.noise, seed=seed))


def _with_ship_days(data: FailureData, options: FitOptions) -> FailureData:
    """What follows shipping is learned from the record's own releases, so any `history` takes their place there."""
    tracked = state_of(data)
    if options.shipped is None and not tracked.ship_dates:
        return data
    given = {item.name: item for item in checked_releases(options.history)}
    if given:
        data = data.replace(earlier_releases=given)
    if given and tracked.ship_dates:
        data = with_ship_dates(data, tracked.ship_dates)
    if options.shipped is not None:
        data = with_ship_dates(data, options.shipped)
    check_matched(data)
    if options.history is None or given:
        return data
    return data.replace(earlier_releases=None, tracked=replace(state_of(data), later_releases={}))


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


def without_fixes(settings: Settings) -> Settings:
    """For a record that has lost its fix record: the plain curves again, unless the user said how fixes fail."""
    if {"p", "alpha"} & {*settings.priors, *settings.fixed}:
        return settings
    curves = (model.curve if isinstance(model, WithImperfectFixes) else model for model in settings.models)
    plain = (GoelOkumoto() if type(model) is ErrorGeneration else model for model in curves)
    return replace(settings, models=chosen_models(plain, None))


def checked(settings: Settings, data: FailureData) -> Settings:
    """Each prior and fixed value goes to the models that have its name, and there must be one."""
    if isinstance(settings.priors, str) and settings.priors == "flat":
        raise InputError(_NO_EVIDENCE)
    settings = replace(settings, priors=by_name("priors", settings.priors), fixed=by_name("fixed", settings.fixed))
    parameters = [item for model in settings.models for item in _parameters(model, settings.noise, data)]
    known = dict.fromkeys(item.name for item in parameters)
    for name in (*settings.priors, *settings.fixed):
        if name not in known:
            raise unknown("parameter", name, known)
        if name in settings.priors and name in settings.fixed:
            raise InputError(f"{name} has a prior and is fixed as well. Keep one of the two.")
    # Left to the fits, a bad value would only drop the models that have the parameter.
    for item in {(item.name, item.range, item.ends): item for item in parameters}.values():
        if item.name in settings.fixed:
            item.checked(settings.fixed[item.name])
        if item.name in settings.priors and isinstance(
            as_prior(settings.priors[item.name], item.name, item.range), Flat
        ):
            raise InputError(_NO_EVIDENCE)
    return settings


def _parameters(model: Model, noise: str, data: FailureData) -> list[Parameter]:
    driven = for_record(model, data) if data.covariates and isinstance(model, Curve) else model
    return [*driven.parameters, *noise_named(noise).parameters]


def problem_for(data: FailureData, model: Model, settings: Settings) -> Problem:
    names = [item.name for item in _parameters(model, settings.noise, data)]
    priors, fixed = ({k: v for k, v in given.items() if k in names} for given in (settings.priors, settings.fixed))
    problem = Problem(
        data, model, noise=settings.noise, priors=priors, fixed=fixed, exact=settings.sampler == nuts.NAME
    )
    if not problem.space.proper:
        raise InputError(_NO_EVIDENCE)
    if data.fix_record and not problem.fix_record:
        raise InputError(f"{model.name} cannot use the fix record.")
    return problem
