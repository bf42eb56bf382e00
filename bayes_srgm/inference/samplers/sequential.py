"""One checked run for each of many records. Where a record grows, each starts from the proposal of the one before."""

import numpy as np

from bayes_srgm.inference.problem import Problem
from bayes_srgm.inference.samplers import importance
from bayes_srgm.inference.samplers.adaptive import NoPossiblePoint, Run
from bayes_srgm.inference.samplers.mixture import Mixture, resample

_POINTS, _PARTS = 600, 3


class SequentialSampler:
    """Follows one model's posterior from each record to a longer one."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._mixture: Mixture | None = None

    def sample(self, problem: Problem, draws: int, effective: float) -> tuple[np.ndarray, float] | None:
        """Draws [draw, variable] from points worth `effective` ones, and the log evidence; None if a check fails.

        Copies of a point lie side by side, so that every n-th draw is as good a sample as can be had.
        """
        carried, self._mixture = self._mixture, None
        start, wide = Mixture.single(problem.space.start(100, self._rng)), None
        if carried and carried.centres.shape[1] == problem.space.size:
            start, wide = carried, start
        run = Run(log_density=problem.log_density, rng=self._rng, count=_POINTS, parts=_PARTS, wide=wide)
        try:
            mixture, points = run.sample(start, effective)
            if not points.sound(effective):
                return None
            self._mixture = run.updated(mixture, points.z, points.weights)
        except (NoPossiblePoint, np.linalg.LinAlgError):
            return None
        return points.z[resample(points.weights, draws, self._rng)], points.log_evidence


def rough_fit(problem: Problem, draws: int, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """Draws [draw, continuous variable] that are worth half as many, and the log evidence.

    If one run fails its checks, the full importance sampler takes over. NUTS never does: it would compile each time.
    """
    if found := SequentialSampler(rng).sample(problem, draws, draws / 2):
        return found[0][:, : len(problem.space.variables)], found[1]
    sample = importance.sample(problem, draws + draws % 2, rng)  # it makes two equal chains
    return sample.z.reshape(-1, sample.z.shape[-1])[:draws], sample.log_evidence
