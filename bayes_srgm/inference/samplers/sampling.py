"""Chooses the sampler, and falls back to NUTS when the quick one cannot vouch for its draws."""

import secrets

import numpy as np

from bayes_srgm import progress
from bayes_srgm.errors import FitError, InputError, unknown, whole
from bayes_srgm.inference.problem import Problem
from bayes_srgm.inference.samplers import importance, nuts
from bayes_srgm.inference.samplers.diagnostics import Sample, complaints
from bayes_srgm.process import one_blas_thread

SAMPLERS = ("auto", importance.NAME, nuts.NAME)
DRAWS = 4000
MOST_FAILURES = 10**9  # beyond this, rounding in the likelihood drowns the differences between draws


def checked_options(seed: int | None, draws: int, sampler: str) -> tuple[int, int]:
    """The seed, made up if none was given so that the result can name it, and the number of draws."""
    if sampler not in SAMPLERS:
        raise unknown("sampler", sampler, SAMPLERS)
    seed = secrets.randbelow(2**31) if seed is None else whole("seed", seed, most=2**63 - 1)
    return seed, whole("draws", draws, least=100, most=1_000_000)


def check_problem(problem: Problem) -> None:
    """Refuse what no sampler can take."""
    if not problem.space.variables:
        raise InputError(
            "Every continuous parameter is fixed. Leave one free, or ask for a point estimate, which can take that."
        )
    if problem.data.total > MOST_FAILURES:
        raise InputError(
            f"The record has {problem.data.total:,} failures, and a posterior takes at most {MOST_FAILURES:,}. Check "
            "that the column holds counts of failures, and not identifiers or timestamps; count= (--count) names it."
        )


def sample(problem: Problem, sampler: str, draws: int, seed: int, show: bool | None) -> tuple[Sample, list[str]]:
    """The draws, and what the user must be told about them."""
    check_problem(problem)
    rng, notes, quick = np.random.default_rng(seed), [], None
    with one_blas_thread(), progress.task(f"fitting {problem.model.name}", show) as task:
        if sampler != nuts.NAME:
            try:
                quick = result = importance.sample(problem, draws, rng)
                failed = complaints(result.sampler, result.diagnostics, draws)
            except (FitError, np.linalg.LinAlgError) as error:
                if sampler != "auto":
                    raise FitError(str(error)) from error
                failed = [str(error)]
            if failed and sampler == "auto":
                notes.append(f"Importance sampling failed its checks ({', '.join(failed)}), so NUTS was used instead.")
        if sampler == nuts.NAME or notes:
            result = nuts.sample(problem, draws, rng, show_bar=task.shown, near=quick)
    if failed := complaints(result.sampler, result.diagnostics, draws):
        notes.append(
            f"The sampler failed its checks ({', '.join(failed)}), so the intervals may be off. Try more draws, a "
            "simpler model, or narrower priors."
        )
    return result, notes
