"""Adaptive importance sampling on batches of draws. Nothing is compiled, and the evidence comes with the draws.

A run moves a Student-t mixture from the prior to the posterior through tempered targets, then draws from it and
weighs. Two runs that are adapted apart must agree; they become the two chains of the result.
"""

import functools
from collections.abc import Sequence

import numpy as np

from bayes_srgm.inference.problem import Problem
from bayes_srgm.inference.samplers.adaptive import NoPossiblePoint, Points, Run
from bayes_srgm.inference.samplers.diagnostics import Sample, complaints
from bayes_srgm.inference.samplers.mixture import Mixture, effective_size, resample
from bayes_srgm.inference.samplers.peaks import hunt
from bayes_srgm.inference.samplers.proposal import Adaptation

NAME = "importance"
EFFORTS = (2, 3, 4)  # of each further attempt: how many times the points of the first it takes
_HEAVIEST = 30


def _weighted(run: Run, mixture: Mixture, draws: int, effort: int) -> Points:
    """Points worth a fifth more than the draws, or the best that a fixed budget gives."""
    batch = max(2 * draws, 800)
    budget, hopeless = 12 * effort * batch, np.inf
    if effort == 1:
        budget, hopeless = 6 * batch, 36 * batch
    return run.topped_up(mixture, run.draw(mixture, batch), 1.2 * draws, budget, hopeless)


def _gap(first: Points, second: Points, chosen: np.ndarray) -> float:
    """The largest difference between two runs, in standard errors: in the evidence, or in mass below a quantile."""
    cuts = np.quantile(chosen, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0)
    means, variances = [], []
    for run in (first, second):
        weights = run.weights
        below = (run.z[:, None, :] <= cuts).reshape(len(weights), -1).astype(float)
        mean, squares = weights @ below, weights**2
        variance = (squares @ below) * (1 - 2 * mean) + mean**2 * squares.sum()
        means.append(np.append(mean, run.log_evidence))
        variances.append(np.append(variance, squares.sum() - 1 / len(weights)))
    return float(np.max(np.abs(means[0] - means[1]) / np.sqrt(variances[0] + variances[1] + 1e-6)))


def _resampled(problem: Problem, runs: Sequence[Points], draws: int, rng: np.random.Generator) -> Sample:
    picks = [rng.permutation(resample(run.weights, draws // 2, rng)) for run in runs]
    z = np.stack([run.z[pick] for run, pick in zip(runs, picks, strict=True)])
    flat = z.reshape(-1, z.shape[-1])
    diagnostics = {
        # A draw that was picked twice counts once.
        "ess": sum(
            min(run.effective, effective_size(np.bincount(pick).astype(float)))
            for run, pick in zip(runs, picks, strict=True)
        ),
        "pareto_k": max(run.pareto_k for run in runs),
        "run_gap": _gap(runs[0], runs[1], flat),
    }
    evidence = float(np.logaddexp(runs[0].log_evidence, runs[1].log_evidence) - np.log(2))
    rows = problem.space.rows_at(flat).reshape(2, -1)
    return Sample(z[..., : len(problem.space.variables)], rows, NAME, diagnostics, evidence, {})


def sample(problem: Problem, draws: int, rng: np.random.Generator) -> Sample:
    """The first attempt that passes its checks, or else the last."""
    try:
        return _attempted(problem, draws, rng)
    except NoPossiblePoint:
        raise problem.impossible() from None


def _attempted(problem: Problem, draws: int, rng: np.random.Generator) -> Sample:
    scale = float(np.clip(draws / 2000, 0.4, 1))  # fewer draws need a less exact proposal
    adaptations = [Adaptation(problem, scale, stream) for stream in rng.spawn(2)]
    first_peaks = functools.cache(lambda: hunt(problem, rng, thorough=False))
    mixtures = [item.first(first_peaks) for item in adaptations]
    for effort, next_effort in zip((1, *EFFORTS), (*EFFORTS, None), strict=True):
        runs = [_weighted(adaptations[i].run, mixtures[i], draws // 2, effort) for i in range(2)]
        result = _resampled(problem, runs, draws, rng)
        if next_effort is None or not complaints(NAME, result.diagnostics, draws):
            break
        # What one run weighed heavily, the other may not miss.
        peaks = np.vstack([hunt(problem, rng, thorough=True), *(run.heaviest(_HEAVIEST).z for run in runs)])
        adaptations = [Adaptation(problem, next_effort, item.run.rng) for item in adaptations]
        mixtures = [adaptations[i].improved(mixtures[i], peaks, runs[i].log_evidence) for i in range(2)]
    return result
