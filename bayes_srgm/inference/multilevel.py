"""A multilevel regression for counts, whose posterior needs no compiling.

Binomial and negative binomial counts share the log likelihood y·η − n·log(1 + e^η). With η linear in normal effects, a
quadratic in its place gives the posterior in closed form for given spreads. The spreads are summed over a grid, and
importance weights put the true likelihood back.
"""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from bayes_srgm.errors import FitError
from bayes_srgm.inference.samplers.mixture import effective_size, normalised, resample

_NODES = np.arange(-3.0, 4.0)  # of each log spread, in standard deviations of its prior
_MOST_STEPS, _LONGEST_STEP = 40, 2.0
_MOST_BATCHES = 6
_LEAST_EFFECTIVE = 0.05  # of the draws


class Coefficients(NamedTuple):
    """Coefficients that are each N(mean, (scale × spread)²), where `spread` names an unknown factor, if any."""

    columns: np.ndarray  # [row, coefficient]
    scale: float
    spread: str = ""
    mean: float = 0.0


class _Approximation(NamedTuple):
    """The posterior if the log likelihood were θ·pull − θ·curvature·θ/2: at each node, θ = (centre + noise) @ root."""

    curvature: np.ndarray
    pull: np.ndarray
    nodes: np.ndarray
    evidence: np.ndarray  # its logarithm, with the node's prior
    roots: np.ndarray
    centres: np.ndarray
    information: np.ndarray  # of each row


@dataclass(frozen=True, kw_only=True)
class Multilevel:
    """Row by row, η = offset + the effects. A row with no `trials` is only predicted."""

    effects: Mapping[str, Coefficients]
    spreads: Mapping[str, float]  # the standard deviation of each one's logarithm, whose mean is 0
    offset: np.ndarray
    counts: np.ndarray
    trials: np.ndarray

    @cached_property
    def _design(self) -> np.ndarray:
        return np.hstack([item.columns for item in self.effects.values()])

    @cached_property
    def _parts(self) -> dict[str, slice]:
        ends = np.cumsum([0, *(item.columns.shape[1] for item in self.effects.values())]).tolist()
        return dict(zip(self.effects, map(slice, ends, ends[1:]), strict=False))

    def _each_coefficient(self, values: Any) -> np.ndarray:
        return np.repeat(values, [item.columns.shape[1] for item in self.effects.values()], axis=-1)

    @cached_property
    def _means(self) -> np.ndarray:
        return self._each_coefficient([item.mean for item in self.effects.values()])

    @cached_property
    def _centre(self) -> np.ndarray:
        return self.offset + self._design @ self._means

    def _log_likelihood(self, shifts: np.ndarray) -> np.ndarray:
        """Of the effects' departures from their means, summed by row: [..., row]."""
        eta = self._centre + shifts
        return eta @ self.counts - np.logaddexp(0, eta) @ self.trials

    def _approximation(self, scales: np.ndarray, flatter: bool) -> _Approximation:
        """Around the mode at these scales. A small count has a longer tail than a quadratic, unless it is `flatter`."""
        design, fewer = self._design, np.minimum(self.counts, self.trials - self.counts)
        shifts = special.logit((self.counts + 0.5) / (self.trials + 1)) - self._centre
        for _ in range(_MOST_STEPS):
            chance = special.expit(self._centre + shifts)
            slope, weight = self.counts - self.trials * chance, self.trials * chance * (1 - chance)
            precision = (design.T * weight) @ design + np.diag(scales**-2.0)
            step = design @ np.linalg.solve(precision, design.T @ (slope + weight * shifts)) - shifts
            if np.abs(step).max() < 1e-3:
                break
            shifts = shifts + np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)
        weight = weight * (1 - flatter * 0.5 / (fewer + 1))
        curvature, pull = (design.T * weight) @ design, design.T @ (slope + weight * shifts)
        nodes = np.array(list(itertools.product(_NODES, repeat=len(self.spreads))))
        scales = self._scales(nodes)
        roots = np.linalg.inv(np.linalg.cholesky(curvature + np.eye(pull.size) / scales[:, None] ** 2))
        centres = roots @ pull
        evidence = (centres**2 / 2 + np.log(np.diagonal(roots, axis1=1, axis2=2) / scales)).sum(axis=1)
        evidence += self._log_likelihood(shifts) - slope @ shifts - weight @ shifts**2 / 2
        evidence += special.log_softmax(-(nodes**2).sum(axis=1) / 2)
        return _Approximation(curvature, pull, nodes, evidence, roots, centres, weight)

    def _scales(self, nodes: np.ndarray) -> np.ndarray:
        """[node, coefficient]: the prior's standard deviations."""
        factors = dict(zip(self.spreads, np.exp(nodes * list(self.spreads.values())).T, strict=True))
        factors[""] = np.ones(len(nodes))
        return self._each_coefficient(np.transpose([e.scale * factors[e.spread] for e in self.effects.values()]))

    @cached_property
    def _laplace(self) -> _Approximation:
        return self._approximation(self._scales(np.zeros((1, len(self.spreads))))[0], flatter=False)

    @property
    def log_evidence(self) -> float:
        """By Laplace's method, and but for the counts' binomial coefficients."""
        return float(special.logsumexp(self._laplace.evidence))

    def moments(self, rows: slice) -> tuple[np.ndarray, np.ndarray]:
        """The posterior mean and covariance of η in these rows, by Laplace's method."""
        laplace, weights = self._laplace, normalised(self._laplace.evidence)
        roots = laplace.roots @ self._design[rows].T
        means = np.einsum("nc,ncr->nr", laplace.centres, roots)
        apart = means - weights @ means
        covariance = np.einsum("n,ncr,ncs->rs", weights, roots, roots) + (apart.T * weights) @ apart
        return self._centre[rows] + weights @ means, covariance

    def influence(self, rows: slice) -> np.ndarray:
        """For each row: how far the mean of η in these `rows` follows a change in the η that its count suggests."""
        laplace, target = self._laplace, self._design[rows].mean(axis=0)
        covariance = np.einsum("n,nc,ncd->d", normalised(laplace.evidence), laplace.roots @ target, laplace.roots)
        return laplace.information * (self._design @ covariance)

    @cached_property
    def _proposal(self) -> _Approximation:
        likeliest = normalised(self._laplace.evidence)[None] @ self._laplace.nodes
        return self._approximation(self._scales(likeliest)[0], flatter=True)

    def _proposed(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        curvature, pull, _, evidence, roots, centres, _ = self._proposal
        sizes = np.bincount(resample(normalised(evidence), count, rng), minlength=evidence.size)
        nodes = zip(sizes, roots, centres, strict=True)
        points = np.vstack([(centre + rng.standard_normal((size, pull.size))) @ root for size, root, centre in nodes])
        assumed = points @ pull - ((points @ curvature) * points).sum(axis=1) / 2
        return points, self._log_likelihood(points @ self._design.T) - assumed

    def sample(self, draws: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Each effect's draws [draw, coefficient]."""
        batches = []
        for _ in range(_MOST_BATCHES):
            batches.append(self._proposed(draws, rng))
            weights = normalised(np.concatenate([log_weights for _, log_weights in batches]))
            if (effective := effective_size(weights)) >= draws / 2:
                break
        if not effective >= _LEAST_EFFECTIVE * draws:
            raise FitError(
                f"What follows shipping could not be sampled (effective sample size {effective:.0f}). Check the ship "
                "dates against the reports, with bayes-srgm data."
            )
        points = np.vstack([points for points, _ in batches])[rng.permutation(resample(weights, draws, rng))]
        return {name: points[:, part] + self._means[part] for name, part in self._parts.items()}

    def linear(self, values: Mapping[str, np.ndarray], rows: slice = slice(None)) -> np.ndarray:
        """The sum of the effects in these rows: [draw, row]."""
        return np.hstack([values[name] for name in self.effects]) @ self._design[rows].T

    def pymc_linear(self) -> Any:
        """The same sum, after adding the spreads and the effects to the PyMC model that is open."""
        import pymc as pm

        factors = {name: pm.LogNormal(name, 0.0, doubt) for name, doubt in self.spreads.items()}
        scales = self._scales(np.zeros((1, len(factors))))[0]
        for name, factor in factors.items():
            scales = scales * factor ** self._each_coefficient([float(e.spread == name) for e in self.effects.values()])
        values = self._means + scales * pm.Normal("deviations", shape=self._means.size)
        for name, part in self._parts.items():
            if part.stop > part.start:
                pm.Deterministic(name, values[part])
        return self._design @ values
