"""The posterior of one model."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_srgm.data import FailureData, FixRecord, derived
from bayes_srgm.decisions.estimate import estimate_text
from bayes_srgm.decisions.findings import Finding, warned
from bayes_srgm.decisions.goal import Goal
from bayes_srgm.display import Rows, number
from bayes_srgm.docstrings import documented
from bayes_srgm.inference import compat
from bayes_srgm.inference.change_times import ROW
from bayes_srgm.inference.optimise.search import optimise
from bayes_srgm.inference.problem import Fixed, Priors, Problem
from bayes_srgm.inference.samplers import nuts, sampling
from bayes_srgm.inference.samplers.diagnostics import OWN, complaints
from bayes_srgm.inference.samplers.mixture import normalised, resample
from bayes_srgm.models.base import Model
from bayes_srgm.models.parameters import ChangeTime
from bayes_srgm.models.priors import Flat
from bayes_srgm.results import diagnostics, idata, warnings
from bayes_srgm.results.base import with_plan
from bayes_srgm.results.evidence import LEAST_FAILURES
from bayes_srgm.results.point import PointEstimate
from bayes_srgm.results.posterior import Posterior
from bayes_srgm.results.rules import Grounds
from bayes_srgm.results.state import FitState, Member
from bayes_srgm.state import Stateful, state_of

DIAGNOSTIC_NAMES = {
    "ess": "effective sample size",
    "r_hat": "R-hat",
    "divergences": "divergences",
    "pareto_k": "Pareto k",
    "run_gap": "gap between two runs (standard errors)",
}


@documented
class Fit(Posterior, Stateful[FitState]):
    """One model's posterior, as `fit` and `from_posterior` return it. Its methods answer the questions.

    Attributes
    ----------
    {data}
    model : Model
        The model that was fitted.
    {posterior}
    sampler : str
        What made the draws: "importance", "nuts", or "own" for those given to `from_posterior`.
    diagnostics : dict
        The checks that mean something for that sampler.
    log_evidence : float
        How well the model, with its priors, predicted the data. It is NaN under a flat prior, and for your own draws.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> fit = srgm.fit(srgm.load_dataset("tandem"), "goel-okumoto", draws=400, seed=1)
    >>> fit.model.name, fit.noise, fit.residual_faults().draws.size
    ('goel-okumoto', 'poisson', 400)
    """

    def __init__(self, state: FitState, *, sampler: str, diagnostics: Mapping[str, float], log_evidence: float) -> None:
        self._state, problem = state, state.problem
        self.data, self.model, self.noise, self.seed = problem.data, problem.model, problem.noise.name, state.seed
        self.sampler, self.diagnostics, self.log_evidence = sampler, dict(diagnostics), log_evidence

    def _members(self) -> Sequence[Member]:
        return [Member(self._state, np.arange(self._state.size))]

    def _chains(self) -> np.ndarray:
        return np.arange(self._state.size).reshape(self._state.prior_shifts["wider"].shape)

    def _own_idata(self) -> Any:
        return self.idata

    def _refitted(self, data: FailureData) -> "Fit":
        if self.sampler == OWN:  # a new fit would know nothing of what the user added to the model
            return Fit(_reweighted(self._state, data), sampler=OWN, diagnostics=self.diagnostics, log_evidence=math.nan)
        return fitted(self._state.problem.changed(data=data, exact=False), "auto", self._state.size, self.seed, False)

    def _grounds(self) -> Grounds:
        failed = [self.model.name] if sampler_complaints(self) else []
        return Grounds(drifts=self.noise == "drift", failed_samplers=failed, ready_alone=self._ready_alone)

    def _ready_alone(self, goal: Goal) -> bool:
        """Without drift, the other types must not be what makes a type ready: its own record has to agree."""
        alone = None if self.noise == "drift" else self._alone(goal.type)
        return alone is None or with_plan(alone, self.plan)._decide(replace(goal, type=())).ready

    @cached_property
    def _fits_alone(self) -> dict[tuple[str, ...], "Fit"]:
        return {}

    def _alone(self, types: tuple[str, ...]) -> "Fit | None":
        """The model with its default priors, fitted to these types alone; None if they are all, too few, or its own."""
        own = derived.of_types(self.data, types)
        if getattr(self.model, "fault_types", 0) > 1 or not LEAST_FAILURES <= own.total < self.data.total:
            return None
        if types not in self._fits_alone:
            problem = Problem(own, self.model, noise=self.noise)
            self._fits_alone[types] = fitted(problem, "auto", self._state.size, self.seed, False)
        return self._fits_alone[types]

    def _notes(self) -> list[Finding]:
        return warned({"sampling": self._state.notes, "model": warnings.about_problem(self._state.problem)})

    @cached_property
    def priors(self) -> dict[str, str]:
        """Each parameter's prior in words. T is the length of the record."""
        return self._state.problem.space.describe()

    @cached_property
    def idata(self) -> Any:
        """ArviZ data: `InferenceData` with ArviZ 0.23, and `xarray.DataTree` with ArviZ 1."""
        attrs = {"model": self.model.name, "noise": self.noise, "sampler": self.sampler, **self.diagnostics}
        groups = idata.groups(self._state, attrs)
        return compat.inference_data(groups, attrs)

    @cached_property
    def map(self) -> PointEstimate:
        """The mode of this posterior. For your own draws, it leaves out what you added to the model."""
        problem = self._state.problem.changed(exact=True)
        return PointEstimate(problem, "map", optimise(problem, "map"))

    def summary(self) -> pd.DataFrame:
        """The parameters as a table.

        Returns
        -------
        pandas.DataFrame
            One row a free parameter: mean, sd, median and 90% interval; for chains, its R-hat and ESS too.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> table = srgm.fit(srgm.load_dataset("tandem"), "goel-okumoto", draws=400, seed=1).summary()
        >>> table.index.tolist(), table.columns.tolist()
        (['a', 'b'], ['mean', 'sd', 'median', 'lower', 'upper'])
        """
        rows = {}
        for name, item in self._state.estimates().items():
            with np.errstate(over="ignore"):
                rows[name] = {"mean": item.mean, "sd": item.draws.std(), "median": item.median}
            rows[name] |= {"lower": item.lower, "upper": item.upper}
            if "r_hat" in self.diagnostics:
                rows[name] |= dict(
                    zip(("r_hat", "ess"), compat.chain_diagnostics(self._state.draws[name]), strict=True)
                )
        return pd.DataFrame.from_dict(rows, orient="index")

    def _diagnostics_text(self) -> str:
        return ", ".join(
            f"{DIAGNOSTIC_NAMES[key]} {number(value, 4 if key == 'r_hat' else 3)}"
            for key, value in self.diagnostics.items()
        )

    def _display(self) -> tuple[str, Rows]:
        rows = [(name, estimate_text(item)) for name, item in self._state.estimates().items()]
        rows += [(name, f"fixed at {value:g}") for name, value in self._state.problem.fixed.items()]
        rows += [
            ("faults left", estimate_text(self.residual_faults())),
            ("sampler", f"{self.sampler}: {self._diagnostics_text()}"),
        ]
        title = f"{self.model.name}: posterior with {self.noise} noise"
        return title, [*rows, *(("warning", text) for text in self.warnings)]


def _reweighted(state: FitState, data: FailureData) -> FitState:
    """For another record: the draws, picked by how much likelier they make it than their own."""
    problem = state.problem.changed(data=data)
    new, old = (idata.pointwise_log_likelihood(item, state.draws).sum(axis=-1) for item in (problem, state.problem))
    rows = resample(normalised(np.nan_to_num((new - old).ravel(), nan=-np.inf)), state.size)

    def picked(arrays: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        return {name: item.ravel()[rows].reshape(item.shape) for name, item in arrays.items()}

    draws, shifts = picked(state.draws), picked(state.prior_shifts)
    return replace(state, problem=problem, draws=draws, prior_shifts=shifts, stand_ins={}, stats={}, extras={})


def sampler_complaints(fit: Fit) -> list[str]:
    """The checks that its draws failed."""
    return complaints(fit.sampler, fit.diagnostics, state_of(fit).size) if fit.diagnostics else []


def _about_priors(problem: Problem, draws: Mapping[str, np.ndarray]) -> Iterator[str]:
    if not problem.space.proper:
        yield (
            "A flat prior over an unbounded range is not a distribution, and the posterior may not be one either. "
            "Trust these intervals only if failures have clearly fallen off."
        )
    for name, prior in problem.priors.items():
        if isinstance(prior, Flat) or isinstance(problem.parameters[name], ChangeTime):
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
    state = FitState(
        problem=problem,
        draws=arrays,
        stand_ins={name: value.reshape(shape) for name, value in free.items() if name not in values},
        prior_shifts=diagnostics.prior_shifts(space, sample.z),
        stats=sample.stats,
        seed=seed,
        notes=[*notes, *_about_priors(problem, arrays)],
    )
    evidence = sample.log_evidence if space.proper else math.nan
    return Fit(state, sampler=sample.sampler, diagnostics=sample.diagnostics, log_evidence=evidence)


@documented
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

    For a release decision on a real project use `analyze`, whose intervals also allow for the choice of curve.

    Parameters
    ----------
    {data, model, priors, fixed, noise, fix_record, sampler, draws, seed}
    {progress}

    Returns
    -------
    Fit
        The posterior, which answers every question.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> priors = {"a": srgm.between(100, 200)}
    >>> fit = srgm.fit(srgm.load_dataset("tandem"), "goel-okumoto", priors=priors, draws=400, seed=1)
    >>> 10 < fit.residual_faults().median < 30
    True
    """
    seed, draws = sampling.checked_options(seed, draws, sampler)
    exact = sampler == nuts.NAME
    problem = Problem(data, model, noise=noise, priors=priors, fixed=fixed, fix_record=fix_record, exact=exact)
    return fitted(problem, sampler, draws, seed, progress)
