"""Fits several models and weighs them by their evidence."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayes_srgm.analysis.settings import Settings, problem_for
from bayes_srgm.data import FailureData
from bayes_srgm.errors import FitError, InputError
from bayes_srgm.evaluation.weights import evidence_weights
from bayes_srgm.history.learned import LearnedHistory
from bayes_srgm.history.learning import as_known_at
from bayes_srgm.history.prior import InformedProblem, LearnedPrior
from bayes_srgm.inference.problem import Problem
from bayes_srgm.inference.samplers import sampling
from bayes_srgm.models.base import Model
from bayes_srgm.progress import steps
from bayes_srgm.results.fit import Fit, fitted, sampler_complaints

NO_WEIGHT = 1e-3  # far below what would matter, because a failed sampler's evidence is rough too

Shortcut = Callable[[str, Problem, int], Fit | None]  # from a label, a problem and a seed: a quick fit, if it can


@dataclass(frozen=True)
class Ensemble:
    fits: dict[str, Fit]
    weights: dict[str, float]
    left_out: dict[str, str]  # the cause, by model
    lost: Sequence[str] = ()  # those of them whose sampler failed, and that might have had weight


class _Lost(FitError):
    """A model that might have had weight is left out, because its sampler failed."""


def settings_at(known: FailureData, settings: Settings, before: LearnedHistory | None = None) -> Settings:
    """The settings for a record that was cut short, with only what was known of the other releases by then.

    What was learned `before`, at another cut, is used again if it still applies.
    """
    if settings.history is None:
        return settings
    history = as_known_at(
        settings.history, known, before, models=settings.models, noise=settings.noise, seed=settings.seed
    )
    return replace(settings, history=history)


def _fit(
    data: FailureData,
    label: str,
    model: Model,
    learned: LearnedPrior | None,
    settings: Settings,
    progress: bool | None,
    shortcut: Shortcut | None,
) -> Fit:
    problem = problem_for(data, model, settings)
    # A model's draws depend on the seed and on its own name, not on its company.
    seed = int(np.random.default_rng([settings.seed, zlib.crc32(model.name.encode())]).integers(2**31))
    informed = InformedProblem(problem, learned) if learned else problem
    sampling.check_problem(informed)
    if shortcut and (quick := shortcut(label, informed, seed)):
        return quick
    try:
        return fitted(informed, settings.sampler, settings.draws, seed, progress)
    except FitError as error:
        raise _Lost(f"Its sampler failed its checks. {error}") from error


def _failures(fits: dict[str, Fit]) -> dict[str, FitError]:
    """The fits whose draws fail their checks."""
    found = {}
    for name, fit in fits.items():
        if failed := ", ".join(sampler_complaints(fit)):
            if evidence_weights(fits)[name] < NO_WEIGHT:
                found[name] = FitError(f"Its draws are unreliable ({failed}), and it would have had no weight.")
            else:
                found[name] = _Lost(f"Its sampler failed its checks ({failed}).")
    return found


def fit_ensemble(
    data: FailureData, settings: Settings, progress: bool | None = None, shortcut: Shortcut | None = None
) -> Ensemble:
    """With a history, a model may be fitted under several priors, which are weighed too."""
    outcomes: dict[str, Fit | Exception] = {}
    for model in steps(settings.models, "model", progress):
        variants = settings.history.variants(model, data) if settings.history else {model.name: None}
        for label, learned in variants.items():
            try:
                outcomes[label] = _fit(data, label, model, learned, settings, progress, shortcut)
            except (FitError, InputError) as error:
                outcomes[label] = error
    outcomes |= _failures({name: item for name, item in outcomes.items() if isinstance(item, Fit)})
    fits = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, Fit)}
    left_out = {name: str(outcome) for name, outcome in outcomes.items() if name not in fits}
    if not fits:
        if all(isinstance(outcome, InputError) for outcome in outcomes.values()):
            raise InputError(next(iter(left_out.values())))
        raise FitError("No model could be fitted. " + " ".join(f"{name}: {why}" for name, why in left_out.items()))
    weights = settings.history.weights(fits) if settings.history else evidence_weights(fits)
    return Ensemble(fits, weights, left_out, [name for name, outcome in outcomes.items() if isinstance(outcome, _Lost)])
