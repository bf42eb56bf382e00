"""Adaptive importance sampling on batches of draws. Nothing is compiled, and the evidence comes with the draws.

A run moves a Student-t mixture from the prior to the posterior through tempered targets, then draws from it and
weighs. Two runs that share nothing must agree; they become the two chains of the result.
"""

from dataclasses import dataclass

import numpy as np

from bayes_srgm.errors import FitError
from bayes_srgm.inference.diagnostics import Sample, complaints, pareto_k
from bayes_srgm.inference.mixture import Mixture, effective_size, normalised, resample
from bayes_srgm.inference.problem import Problem

NAME = "importance"
EFFORTS = (1, 3, 10)  # each attempt has this many times the points of the first
_MOST_STAGES, _MOST_REFINEMENTS = 80, 6


@dataclass(frozen=True)
class _Run:
    z: np.ndarray
    log_weights: np.ndarray

    @property
    def weights(self) -> np.ndarray:
        return normalised(self.log_weights)

    @property
    def log_evidence(self) -> float:
        return float(self.log_weights.max() - np.log(self.weights.max() * len(self.z)))


def _next_temperature(base: np.ndarray, tilt: np.ndarray, temperature: float) -> float:
    """As far towards 1 as keeps the conditional effective sample size above 40%."""
    weights = normalised(base + temperature * tilt)
    tilt = tilt - tilt[weights > 0].max()

    def kept(step: float) -> float:
        ratio = np.exp(np.minimum(step * tilt, 0.0))
        return (weights @ ratio) ** 2 / max(weights @ ratio**2, 1e-300)

    if kept(1 - temperature) >= 0.4:
        return 1.0
    low, high = -25.0, np.log(1 - temperature)
    for _ in range(9):
        middle = (low + high) / 2
        low, high = (middle, high) if kept(np.exp(middle)) >= 0.4 else (low, middle)
    return temperature + float(np.exp(low))


def _updated(mixture: Mixture, z: np.ndarray, weights: np.ndarray, parts: int, rng: np.random.Generator) -> Mixture:
    """The mixture refitted, after gaining components where the weights show that it falls short."""
    if (room := min(parts - mixture.shares.size, 1 + parts // 4)) > 0:
        mixture = mixture.grown(z[np.unique(resample(weights**2, room, rng))], 0.25)
    return mixture.refitted(z, weights, 3)


def _adapt(problem: Problem, effort: int, rng: np.random.Generator) -> Mixture:
    size = problem.space.size
    count, parts = effort * (500 + 150 * size), round((1 + size) * np.sqrt(effort))
    mixture = reference = Mixture.single(problem.space.start(count, rng))
    temperature, refinements, efficiency = 0.0, 0, 0.0
    for _ in range(_MOST_STAGES):
        proposal = mixture.guarded()
        z = proposal.sample(count * (2 if temperature == 1 else 1), rng)
        target, origin = problem.log_density(z), reference.logpdf(z)
        if not (possible := np.isfinite(target)).any():
            raise FitError(f"{problem.model.name} cannot produce these data with the given priors and fixed values.")
        base, tilt = (origin - proposal.logpdf(z))[possible], (target - origin)[possible]
        if temperature < 1:
            temperature = _next_temperature(base, tilt, temperature)
        weights = normalised(base + temperature * tilt)
        mixture = _updated(mixture, z[possible], weights, parts, rng)
        if temperature == 1:
            before, efficiency, refinements = efficiency, effective_size(weights) / len(z), refinements + 1
            if (
                efficiency > 0.5
                or refinements == _MOST_REFINEMENTS
                or (efficiency > 0.25 and efficiency < 1.1 * before)
            ):
                break
    return mixture.guarded()


def _run(problem: Problem, draws: int, effort: int, rng: np.random.Generator) -> _Run:
    """Weighted points worth one and a half times the draws, or the best that a fixed budget gives."""
    proposal = _adapt(problem, effort, rng)
    points, log_weights, batch = [], [], max(2 * draws, 2000)
    budget = 6 * batch * effort
    while batch > 0:
        points.append(z := proposal.sample(batch, rng))
        log_weights.append(problem.log_density(z) - proposal.logpdf(z))
        run = _Run(np.concatenate(points), np.concatenate(log_weights))
        if not np.isfinite(run.log_weights).any():
            raise FitError(f"The sampler lost the posterior of {problem.model.name}.")
        short = 1.5 * draws / effective_size(run.weights)
        batch = int(min(len(run.z) * min(1.1 * short - 1, 2), budget - len(run.z), 20_000)) if short > 1 else 0
    return run


def _gap(first: _Run, second: _Run, chosen: np.ndarray) -> float:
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


def _attempt(problem: Problem, draws: int, effort: int, rng: np.random.Generator) -> Sample:
    runs = [_run(problem, draws // 2, effort, stream) for stream in rng.spawn(2)]
    picks = [resample(run.weights, draws // 2, rng) for run in runs]
    z = np.stack([run.z[pick] for run, pick in zip(runs, picks, strict=True)])
    flat = z.reshape(-1, z.shape[-1])
    diagnostics = {
        # A draw that was picked twice counts once.
        "ess": sum(
            min(effective_size(run.weights), effective_size(np.bincount(pick).astype(float)))
            for run, pick in zip(runs, picks, strict=True)
        ),
        "pareto_k": max(pareto_k(run.weights) for run in runs),
        "run_gap": _gap(runs[0], runs[1], flat),
    }
    evidence = float(np.logaddexp(runs[0].log_evidence, runs[1].log_evidence) - np.log(2))
    rows = problem.space.rows_at(flat).reshape(2, -1)
    return Sample(z[..., : len(problem.space.variables)], rows, NAME, diagnostics, evidence, {})


def sample(problem: Problem, draws: int, rng: np.random.Generator) -> Sample:
    """The first attempt that passes its checks, or else the last."""
    for effort in EFFORTS:
        result = _attempt(problem, draws, effort, rng)
        if not complaints(NAME, result.diagnostics, draws):
            break
    return result
