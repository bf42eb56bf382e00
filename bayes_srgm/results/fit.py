"""The posterior of one model."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_srgm.data import FailureData, FixRecord
from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.display import Rows, number
from bayes_srgm.inference import compat, nuts, sampling
from bayes_srgm.inference.moments import ROW
from bayes_srgm.inference.optimise import optimise
from bayes_srgm.inference.problem import Fixed, Priors, Problem
from bayes_srgm.models.base import Model
from bayes_srgm.models.parameters import Moment
from bayes_srgm.models.priors import Flat
from bayes_srgm.results import cautions, checks, idata
from bayes_srgm.results.point import PointEstimate
from bayes_srgm.results.posterior import Posterior

DIAGNOSTIC_NAMES = {
    "ess": "effective sample size",
    "r_hat": "R-hat",
    "divergences": "divergences",
    "pareto_k": "Pareto k",
    "run_gap": "gap between two runs (standard errors)",
}


class Fit(Posterior):
    """One model's posterior.

    `sampler` names what made the draws, and `diagnostics` holds the checks that mean something for it. `log_evidence`
    is NaN under a flat prior.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        draws: Mapping[str, np.ndarray],
        stand_ins: Mapping[str, np.ndarray],
        prior_shifts: Mapping[str, np.ndarray],
        stats: Mapping[str, np.ndarray],
        sampler: str,
        diagnostics: Mapping[str, float],
        log_evidence: float,
        seed: int,
        notes: Sequence[str],
    ) -> None:
        """The mappings hold [chain, draw] arrays.

        `draws` has every parameter, in the user's units. `stand_ins` has the PyMC model's other free variables: without
        them in `idata`, PyMC's predictive sampling would silently draw those from the prior.
        """
        self._problem, self._draws, self._prior_shifts, self._stats = problem, draws, prior_shifts, stats
        self._stand_ins, self._sampling_notes = stand_ins, list(notes)
        self.data, self.model, self.noise = problem.data, problem.model, problem.noise.name
        self.sampler, self.diagnostics, self.log_evidence, self.seed = sampler, dict(diagnostics), log_evidence, seed

    @property
    def _size(self) -> int:
        return self._prior_shifts["wider"].size

    def _members(self) -> Sequence[tuple["Fit", np.ndarray]]:
        return [(self, np.arange(self._size))]

    def _notes(self) -> Iterator[str]:
        yield from self._sampling_notes
        yield from cautions.about_problem(self._problem)

    @cached_property
    def priors(self) -> dict[str, str]:
        """Each parameter's prior in words. T is the length of the record."""
        return self._problem.space.describe()

    @cached_property
    def idata(self) -> Any:
        """ArviZ data: `InferenceData` with ArviZ 0.23, and `xarray.DataTree` with ArviZ 1."""
        attrs = {"model": self.model.name, "noise": self.noise, "sampler": self.sampler, **self.diagnostics}
        groups = idata.groups(self._problem, self._draws, self._stand_ins, self._stats, self.seed, attrs)
        return compat.inference_data(groups, attrs)

    @cached_property
    def map(self) -> PointEstimate:
        """The mode of this posterior."""
        problem = self._problem.changed(exact=True)
        return PointEstimate(problem, "map", optimise(problem, "map"))

    def _estimates(self) -> dict[str, Estimate]:
        return {
            name: Estimate(draws.ravel(), name)
            for name, draws in self._draws.items()
            if name not in self._problem.fixed
        }

    def summary(self) -> pd.DataFrame:
        """One row a free parameter: mean, sd, median and 90% interval; with NUTS, its R-hat and ESS too."""
        rows = {}
        for name, item in self._estimates().items():
            with np.errstate(over="ignore"):
                rows[name] = {"mean": item.mean, "sd": item.draws.std(), "median": item.median}
            rows[name] |= {"lower": item.lower, "upper": item.upper}
            if self.sampler == nuts.NAME:
                rows[name] |= dict(zip(("r_hat", "ess"), compat.chain_diagnostics(self._draws[name]), strict=True))
        return pd.DataFrame.from_dict(rows, orient="index")

    def _diagnostics_text(self) -> str:
        return ", ".join(
            f"{DIAGNOSTIC_NAMES[key]} {number(value, 4 if key == 'r_hat' else 3)}"
            for key, value in self.diagnostics.items()
        )

    def _display(self) -> tuple[str, Rows]:
        rows = [(name, item._text()) for name, item in self._estimates().items()]
        rows += [(name, f"fixed at {value:g}") for name, value in self._problem.fixed.items()]
        rows += [
            ("faults left", self.residual_faults()._text()),
            ("sampler", f"{self.sampler}: {self._diagnostics_text()}"),
        ]
        title = f"{self.model.name}: posterior with {self.noise} noise"
        return title, [*rows, *(("warning", text) for text in self.warnings)]


def _about_priors(problem: Problem, draws: Mapping[str, np.ndarray]) -> Iterator[str]:
    if not problem.space.proper:
        yield (
            "A flat prior over an unbounded range is not a distribution, and the posterior may not be one either. "
            "Trust these intervals only if failures have clearly fallen off."
        )
    for name, prior in problem.priors.items():
        if isinstance(prior, Flat) or isinstance(problem.parameters[name], Moment):
            continue
        low, high = prior.quantile(np.array([0.05, 0.95]))
        cut_short = prior.support != problem.parameters[name].range or not prior.support.finite
        if cut_short and not low <= (median := np.median(draws[name])) <= high:
            yield f"The data push {name} to {number(median)}, at the edge of its prior, {prior}. Check that prior."


def fitted(problem: Problem, sampler: str, draws: int, seed: int, progress: bool | None) -> Fit:
    sample, notes = sampling.sample(problem, sampler, draws, seed, progress)
    space, shape = problem.space, sample.rows.shape
    with np.errstate(all="ignore"):
        free = space.free_at(sample.z.reshape(sample.rows.size, -1), sample.rows.ravel())
        values = space.values(free)
    free |= {ROW: sample.rows} if space.grid.names else {}
    arrays = {name: np.broadcast_to(value, (sample.rows.size, 1)).reshape(shape) for name, value in values.items()}
    return Fit(
        problem,
        draws=arrays,
        stand_ins={name: value.reshape(shape) for name, value in free.items() if name not in values},
        prior_shifts=checks.prior_shifts(space, sample.z),
        stats=sample.stats,
        sampler=sample.sampler,
        diagnostics=sample.diagnostics,
        log_evidence=sample.log_evidence if space.proper else math.nan,
        seed=seed,
        notes=[*notes, *_about_priors(problem, arrays)],
    )


def fit(
    data: FailureData,
    model: str | Model,
    *,
    priors: Priors = None,
    fixed: Fixed = None,
    noise: str = "poisson",
    fix_record: FixRecord | None = None,
    sampler: str = "auto",
    draws: int = sampling.DRAWS,
    seed: int | None = None,
    progress: bool | None = None,
) -> Fit:
    """The posterior of one model.

    `priors` and `fixed` are by parameter name and in the data's units. `noise` is "poisson", "negative-binomial" or
    "drift". `sampler="auto"` runs importance sampling, checks it, and falls back to NUTS; "importance" and "nuts" run
    just the one. `draws` counts all chains. NUTS shows progress on a terminal or in a notebook, unless told otherwise.
    """
    seed, draws = sampling.checked_options(seed, draws, sampler)
    exact = sampler == nuts.NAME
    problem = Problem(data, model, noise=noise, priors=priors, fixed=fixed, fix_record=fix_record, exact=exact)
    return fitted(problem, sampler, draws, seed, progress)
