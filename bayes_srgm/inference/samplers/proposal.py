"""A proposal for a posterior that may have several modes, narrow peaks or curved ridges."""

from collections.abc import Callable

import numpy as np

from bayes_srgm.inference.problem import Problem, may_have_modes
from bayes_srgm.inference.samplers.adaptive import EFFICIENT, Points, Run, truncated
from bayes_srgm.inference.samplers.mixture import Mixture, resample
from bayes_srgm.inference.samplers.peaks import local_fit

_START = 400  # draws from the priors, for their mean and covariance
_SMOOTH_STAGES = 3  # a posterior that is reached this soon is too close to the prior to hide a narrow peak
_MISSED_PEAK = 2.0  # the log of how many times the mean weight a peak would get
_ADDED_A_ROUND = 3
_LEANING = 0.4  # 0 fits the posterior as a whole; 1 would minimise the weights' variance, but from too few points


class Adaptation:
    """Builds one run's proposal. `effort` multiplies the points that it may use."""

    def __init__(self, problem: Problem, effort: float, rng: np.random.Generator) -> None:
        size = problem.space.size
        count, parts = round(effort * (500 + 150 * size)), round((1 + size) * np.sqrt(effort))
        self.problem, self.run = problem, Run(log_density=problem.log_density, rng=rng, count=count, parts=parts)

    def first(self, peaks: Callable[[], np.ndarray]) -> Mixture:
        """Enough for nearly every posterior. `peaks` hunts for the posterior's high points."""
        run = self.run
        mixture, points, stages = run.approach(Mixture.single(self.problem.space.start(_START, run.rng)))
        mixture = covering = run.updated(mixture, points.z, points.weights)
        if stages > _SMOOTH_STAGES and may_have_modes(self.problem):
            # Tempering never sees a narrow peak that only rises at the end, but an optimiser climbs it.
            covering = self._covering(mixture, peaks(), points.log_evidence)
        if covering is mixture and points.efficiency > EFFICIENT:
            return mixture
        return self._extended(covering, most_rounds=5, good_rounds=1)

    def improved(self, mixture: Mixture, peaks: np.ndarray, log_evidence: float) -> Mixture:
        """After a failed attempt: for several modes, joined by curved ridges."""
        return self._extended(self._covering(mixture, peaks, log_evidence), most_rounds=20, good_rounds=3)

    def _covering(self, mixture: Mixture, peaks: np.ndarray, log_evidence: float) -> Mixture:
        """With components for the peaks that it misses, the worst first."""
        heights = self.problem.log_density(peaks) - log_evidence
        for _ in range(self.run.parts):
            excess = heights - mixture.guarded().logpdf(peaks)
            if excess.max() < _MISSED_PEAK:
                break
            mixture = mixture.joined(
                local_fit(self.problem, peaks[[excess.argmax()]], mixture), 1 / (2 + mixture.shares.size)
            )
        return mixture

    def _extended(self, mixture: Mixture, *, most_rounds: int, good_rounds: int) -> Mixture:
        """Round by round, the heaviest points get components shaped by the curvature there.

        This follows Fasiolo and others, "Langevin Incremental Mixture Importance Sampling". One round has too few
        good points to fit so many components, so the rounds are pooled.
        """
        run = self.run
        rounds: list[Points] = []
        while good_rounds and len(rounds) < most_rounds:
            points = run.draw(mixture, 2 * run.count)
            good_rounds -= points.efficiency > EFFICIENT
            rounds.append(points.heaviest(run.count))
            pool = Points.joined(*rounds[len(rounds) // 3 :])
            rows, copies = np.unique(resample(truncated(pool.log_weights), 3 * run.count, run.rng), return_counts=True)
            pool = pool.at(rows)
            weights = truncated(np.log(copies) + _LEANING * (pool.log_density - mixture.logpdf(pool.z)))
            if good_rounds:
                added = local_fit(self.problem, rounds[-1].z[:_ADDED_A_ROUND], mixture)
                mixture = mixture.joined(added, _ADDED_A_ROUND / (_ADDED_A_ROUND + 2 * mixture.shares.size))
            mixture = mixture.refitted(pool.z, weights, 1)
        return mixture
