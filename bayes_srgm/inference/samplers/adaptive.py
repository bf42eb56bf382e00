"""The adaptive importance loop: draw from a Student-t mixture, weigh, and refit it, until it suits a log density.

Every NumPy posterior comes from a `Run`: a model's, that of a record cut short or an earlier release, and that of the
time to resolve a bug.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_srgm.errors import FitError
from bayes_srgm.inference.samplers.diagnostics import MOST_PARETO_K, pareto_k
from bayes_srgm.inference.samplers.mixture import Mixture, effective_size, normalised, resample

EFFICIENT = 0.22  # the effective share of a round's points, beyond which more rounds cost more than they save
_MOST_STAGES, _MOST_ATTEMPTS = 80, 4
_KEPT = 0.4  # of the effective sample size, from one temperature to the next
_LARGEST_BATCH = 20_000
_FROM_WIDE = 0.08


class NoPossiblePoint(FitError):
    """The log density was −∞ at every point of a batch."""


@dataclass(frozen=True)
class Points:
    """Weighted points. Those that are impossible have no weight."""

    z: np.ndarray  # [point, variable], on the whole line
    log_density: np.ndarray
    log_weights: np.ndarray

    @classmethod
    def joined(cls, *batches: "Points") -> "Points":
        columns = zip(*((item.z, item.log_density, item.log_weights) for item in batches), strict=True)
        return cls(*map(np.concatenate, columns))

    def at(self, rows: np.ndarray) -> "Points":
        return Points(self.z[rows], self.log_density[rows], self.log_weights[rows])

    def possible(self) -> "Points":
        return self.at(np.isfinite(self.log_weights))

    def heaviest(self, count: int) -> "Points":
        return self.at(np.argsort(-self.log_weights)[:count]).possible()

    @cached_property
    def weights(self) -> np.ndarray:
        return normalised(self.log_weights)

    @property
    def effective(self) -> float:
        """How many independent draws they are worth."""
        return effective_size(self.weights)

    @property
    def efficiency(self) -> float:
        return self.effective / np.isfinite(self.log_weights).sum()

    @property
    def pareto_k(self) -> float:
        return pareto_k(self.weights)

    @property
    def log_evidence(self) -> float:
        """The logarithm of the mean weight."""
        return float(self.log_weights.max() - np.log(self.weights.max() * len(self.z)))

    def sound(self, effective: float) -> bool:
        """Whether they are worth so many draws, and the tail of their weights is light enough to believe it."""
        return self.effective >= effective and self.pareto_k <= MOST_PARETO_K


def _next_temperature(base: np.ndarray, tilt: np.ndarray, temperature: float) -> float:
    """As far towards 1 as keeps enough of the conditional effective sample size."""
    weights = normalised(base + temperature * tilt)
    tilt = tilt - tilt[weights > 0].max()

    def kept(step: float) -> float:
        ratio = np.exp(np.minimum(step * tilt, 0.0))
        return (weights @ ratio) ** 2 / max(weights @ ratio**2, 1e-300)

    if kept(1 - temperature) >= _KEPT:
        return 1.0
    low, high = -25.0, np.log(1 - temperature)
    for _ in range(9):
        middle = (low + high) / 2
        low, high = (middle, high) if kept(np.exp(middle)) >= _KEPT else (low, middle)
    return temperature + float(np.exp(low))


@dataclass(frozen=True, kw_only=True)
class Run:
    """One stream of importance sampling from `log_density`, a function of points [point, variable]."""

    log_density: Callable[[np.ndarray], np.ndarray]
    rng: np.random.Generator
    count: int  # of the points in a stage
    parts: int  # the most components that a mixture grows to
    wide: Mixture | None = None  # a few points come from it, to look for what a mixture from elsewhere has ruled out

    def draw(self, mixture: Mixture, count: int) -> Points:
        proposal = mixture.guarded()
        if self.wide:
            proposal = proposal.joined(self.wide, _FROM_WIDE)
        z = proposal.sample(count, self.rng)
        log_density = self.log_density(z)
        if not np.isfinite(log_density).any():
            raise NoPossiblePoint("The sampler found no values that can produce these data.")
        return Points(z, log_density, log_density - proposal.logpdf(z))

    def updated(self, mixture: Mixture, z: np.ndarray, weights: np.ndarray) -> Mixture:
        """The mixture refitted, after gaining components where the weights show that it falls short."""
        if (room := min(self.parts - mixture.shares.size, 1 + self.parts // 4)) > 0:
            mixture = mixture.grown(z[np.unique(resample(weights**2, room, self.rng))], 0.25)
        return mixture.refitted(z, weights, 3)

    def approach(self, start: Mixture) -> tuple[Mixture, Points, int]:
        """A mixture moved from `start` through tempered targets, its points, and how many stages away the target lay.

        A mixture that is already efficient stops short of the last stage.
        """
        mixture, temperature, stages = start, 0.0, 0
        points = self.draw(mixture, self.count)
        while temperature < 1 and stages < _MOST_STAGES and points.efficiency < EFFICIENT:
            points = points.possible()
            tilt = points.log_density - start.logpdf(points.z)
            temperature = _next_temperature(points.log_weights - tilt, tilt, temperature)
            mixture = self.updated(mixture, points.z, normalised(points.log_weights - (1 - temperature) * tilt))
            points, stages = self.draw(mixture, self.count), stages + 1
        return mixture, points, stages + (temperature < 1)

    def topped_up(self, mixture: Mixture, points: Points, effective: float, budget: int, hopeless: float) -> Points:
        """These points from the mixture, and more, until they are worth `effective` draws or number `budget`.

        It gives up as soon as that would take a `hopeless` number.
        """
        while (size := len(points.z)) < (needed := size * effective / points.effective) < hopeless and size < budget:
            batch = min(round(1.1 * needed) - size, 2 * size, budget - size, _LARGEST_BATCH)
            points = Points.joined(points, self.draw(mixture, batch))
        return points

    def sample(self, start: Mixture, effective: float) -> tuple[Mixture, Points]:
        """For a posterior with one mode: the first `sound` points, or else the last, and the mixture that drew them."""
        mixture, points, _ = self.approach(start)
        for attempt in range(1, _MOST_ATTEMPTS + 1):
            budget = round(attempt * max(effective / EFFICIENT, self.count))
            points = self.topped_up(mixture, points, effective, budget, hopeless=2 * budget)
            if points.sound(effective) or attempt == _MOST_ATTEMPTS:
                break
            mixture = self.updated(mixture, points.z, truncated(points.log_weights))
            points = self.draw(mixture, self.count)
        return mixture, points


def truncated(log_weights: np.ndarray) -> np.ndarray:
    """Weights whose largest are cut down, so that no few points decide a fit."""
    possible = np.sort(log_weights[np.isfinite(log_weights)])
    return normalised(np.minimum(log_weights, possible[-round(possible.size**0.6)]))
