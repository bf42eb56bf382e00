"""A fit's draws as labelled xarray datasets, in ArviZ's groups."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayes_srgm.data import FailureCounts
from bayes_srgm.inference import simulate
from bayes_srgm.inference.change_times import ROW
from bayes_srgm.inference.likelihood import FAILURES
from bayes_srgm.inference.problem import Problem
from bayes_srgm.models.base import Curve
from bayes_srgm.results.state import FitState, Member

PRIOR_DRAWS = 2000
_CELLS = 50_000  # draws × observations evaluated at once


def draws_dataset(arrays: Mapping[str, np.ndarray], attrs: Mapping[str, Any] | None = None) -> Any:
    """Arrays of [chain, draw] or [chain, draw, observation]."""
    import xarray

    dims = ("chain", "draw", "observation")
    longest = max((array.shape for array in arrays.values()), key=len)
    coords = {dim: np.arange(size) + (dim == "observation") for dim, size in zip(dims, longest, strict=False)}
    return xarray.Dataset({name: (dims[: array.ndim], array) for name, array in arrays.items()}, coords, attrs)


def prior_draws(problem: Problem, count: int, seed: int) -> dict[str, np.ndarray]:
    """[1, draw] for each parameter, and each free variable that stands in for one; nothing if a prior is flat."""
    space, rng = problem.space, np.random.default_rng(seed)
    if not space.proper:
        return {}
    rows = rng.choice(len(space.grid.rows), count, p=np.exp(space.grid.log_prior))
    with np.errstate(all="ignore"):
        free = space.free_at(space.draw(count, rng), rows)
        values = space.values(free)
    stand_ins = free | ({ROW: rows[:, None]} if space.grid.names else {})
    return {name: np.broadcast_to(value, (count, 1)).T for name, value in (values | stand_ins).items()}


def log_prior(fit: FitState) -> dict[str, np.ndarray]:
    """[chain, draw] for each free variable of the PyMC model, as `pm.compute_log_prior` gives it."""
    space, draws = fit.problem.space, {**fit.draws, **fit.stand_ins}
    with np.errstate(all="ignore"):
        found = {item.name: item.prior.logpdf(draws[item.name]) for item in space.variables}
    return found | ({ROW: space.grid.log_prior[draws[ROW]]} if space.grid.names else {})


def observed_failures(problem: Problem, draws: Mapping[str, np.ndarray]) -> np.ndarray:
    """What the likelihood observes: counts, failure times or gaps. Any one draw will do to ask it."""
    with np.errstate(all="ignore"):
        term = problem.likelihood.terms({name: value[0, :1, None] for name, value in draws.items()})[0]
    return np.array(term.observed)


def pointwise_log_likelihood(problem: Problem, draws: Mapping[str, np.ndarray]) -> np.ndarray:
    """[chain, draw, observation]. Under drift, each period's term is conditional on the periods before it."""
    columns = {name: value.reshape(-1, 1) for name, value in draws.items()}
    chains, length = next(iter(draws.values())).shape
    result = np.zeros((chains * length, problem.likelihood.data.times.size))
    step = max(_CELLS // result.shape[1], 1)
    for first in range(0, len(result), step):
        rows = slice(first, first + step)
        with np.errstate(all="ignore"):
            for term in problem.likelihood.terms({name: column[rows] for name, column in columns.items()}):
                if term.name.startswith(FAILURES):
                    result[rows] += term.pointwise()
                elif term.name == "quiet_tail":
                    result[rows, -1:] += term.pointwise()
    return result.reshape(chains, length, -1)


def _as_columns(draws: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {name: value[..., None] for name, value in draws.items()}


def replicates(problem: Problem, draws: Mapping[str, np.ndarray], seed: int) -> np.ndarray | None:
    """[chain, draw, period]: predictive counts, where the likelihood is one of counts around a curve.

    Under drift, each is conditional on the observed periods before it.
    """
    with np.errstate(all="ignore"):
        term = problem.likelihood.terms(_as_columns(draws))[0]
    rng, arguments = np.random.default_rng(seed), term.arguments
    if term.family == "NegativeBinomial":
        excess = 1 / arguments["p"] - 1
        return simulate.counts(arguments["n"] * excess, excess, rng)
    return simulate.counts(arguments["mu"], None, rng) if term.family == "Poisson" else None


def prior_replicates(problem: Problem, prior: Mapping[str, np.ndarray], seed: int) -> np.ndarray | None:
    """[1, draw, observation]: counts that owe nothing to the data, or as many failure times or gaps as were seen."""
    data, model, values = problem.likelihood.data, problem.model, _as_columns(prior)
    rng = np.random.default_rng([seed, 1])
    with np.errstate(all="ignore"):
        if isinstance(data, FailureCounts) and isinstance(model, Curve):
            return problem.noise.simulate(model.increments(data.edges, values), data, values, rng)
        term = problem.likelihood.terms(values)[0]
        if term.family == "Events":
            return simulate.failure_times(term.arguments["expected"], term.observed, data.end, rng)
        return rng.exponential(1 / term.arguments["lam"]) if term.family == "Exponential" else None


def groups(fit: FitState, attrs: Mapping[str, Any]) -> dict[str, Any]:
    """The groups of a fit's ArviZ data. Fixed parameters are constant data, not part of the posterior."""
    import xarray

    problem, draws, stats, seed = fit.problem, fit.draws, fit.stats, fit.seed
    free = [name for name in draws if name not in problem.fixed]
    observed = problem.likelihood.data
    failures = observed_failures(problem, draws)
    coords = {"observation": np.arange(1, failures.size + 1)}
    posterior = draws_dataset({**{name: draws[name] for name in free}, **fit.stand_ins}, attrs)
    for name, extra in fit.extras.items():
        posterior[name] = xarray.DataArray(extra.values, extra.coords, ("chain", "draw", *extra.dims))
    found = {
        "posterior": posterior,
        "log_prior": draws_dataset(log_prior(fit)),
        "observed_data": xarray.Dataset({FAILURES: ("observation", failures)}, coords),
        "constant_data": xarray.Dataset({"time": ("observation", np.array(observed.times)), **problem.fixed}, coords),
    }
    if prior := prior_draws(problem, PRIOR_DRAWS, seed):
        found["prior"] = draws_dataset({name: value for name, value in prior.items() if name not in problem.fixed})
    if failures.size * max(fit.size, PRIOR_DRAWS) <= 2e7:  # else each of these would take over 160 MB
        found["log_likelihood"] = draws_dataset({FAILURES: pointwise_log_likelihood(problem, draws)})
        if (predicted := replicates(problem, draws, seed)) is not None:
            found["posterior_predictive"] = draws_dataset({FAILURES: predicted})
        if prior and (predicted := prior_replicates(problem, prior, seed)) is not None:
            found["prior_predictive"] = draws_dataset({FAILURES: predicted})
    return found | ({"sample_stats": draws_dataset(stats)} if stats else {})


def pooled_chains(members: Sequence[Member]) -> np.ndarray:
    """[chain, draw]: indices into the draws of a pool.

    The pool lists its draws model by model, which ArviZ would read as chains that disagree. So the first half of every
    fit makes one chain and the second half the other, each shuffled.
    """
    order = np.argsort(np.concatenate([rows / fit.size for fit, rows in members]), kind="stable")
    return np.random.default_rng(0).permuted(order[: order.size // 2 * 2].reshape(2, -1), axis=1)
