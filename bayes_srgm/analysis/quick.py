"""Fits of one record after another like it, each quick because it starts from the proposal of the one before."""

import contextlib
import zlib
from functools import partial

import numpy as np

from bayes_srgm.analysis.ensemble import Ensemble, fit_ensemble
from bayes_srgm.analysis.settings import Settings
from bayes_srgm.data import FailureData
from bayes_srgm.inference.problem import Problem, may_have_modes
from bayes_srgm.inference.samplers import importance, nuts
from bayes_srgm.inference.samplers.sequential import SequentialSampler
from bayes_srgm.process import one_blas_thread
from bayes_srgm.results.diagnostics import PRIOR_POWERS
from bayes_srgm.results.fit import Fit
from bayes_srgm.results.state import FitState

_LEAST_EFFORT = 0.25  # each model gets effective draws in proportion to its last weight, but at least this share


class QuickFits:
    """If `thorough`, models that can have several modes are fitted afresh each time, with the hunt for peaks."""

    def __init__(self, *, thorough: bool = False) -> None:
        self._thorough = thorough
        self._samplers: dict[str, SequentialSampler] = {}
        self._weights: dict[str, float] = {}

    def ensemble(self, data: FailureData, settings: Settings) -> Ensemble:
        quick = partial(self._fit, settings.draws)
        with one_blas_thread():
            ensemble = fit_ensemble(data, settings, False, None if settings.sampler == nuts.NAME else quick)
        self._weights = ensemble.weights
        return ensemble

    def _fit(self, draws: int, label: str, problem: Problem, seed: int) -> Fit | None:
        """Only what the questions need: the fit cannot tell how much its priors matter."""
        if not problem.space.variables or (self._thorough and may_have_modes(problem)):
            return None
        if label not in self._samplers:
            self._samplers[label] = SequentialSampler(np.random.default_rng([seed, zlib.crc32(label.encode())]))
        found = None
        with contextlib.suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            effective = draws * max(self._weights.get(label, 0.5), _LEAST_EFFORT)
            found = self._samplers[label].sample(problem, draws, effective)
        if found is None:
            return None
        with np.errstate(all="ignore"):
            values = problem.values_at(found[0])
        state = FitState(
            problem=problem,
            draws={name: np.broadcast_to(value, (draws, 1)).T for name, value in values.items()},
            stand_ins={},
            prior_shifts=dict.fromkeys(PRIOR_POWERS, np.zeros((1, draws))),
            stats={},
            notes=[],
            seed=seed,
        )
        return Fit(state, sampler=importance.NAME, diagnostics={}, log_evidence=found[1])
