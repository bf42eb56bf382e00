"""The PyMC model of a problem. Its graph is traced from the same formulas that NumPy evaluates."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayes_srgm.data import FailureData, FixRecord
from bayes_srgm.data.shipping import Project
from bayes_srgm.docstrings import documented
from bayes_srgm.errors import InputError
from bayes_srgm.inference import after_shipping, simulate
from bayes_srgm.inference.change_times import ROW
from bayes_srgm.inference.likelihood import FAILURES, LOG_PROBABILITY, Term
from bayes_srgm.inference.problem import Fixed, Priors, Problem, checked_data
from bayes_srgm.inference.time_to_resolve import ResolutionProblem
from bayes_srgm.models import time_to_resolve
from bayes_srgm.models.base import Model
from bayes_srgm.models.priors import POSITIVE, REAL, UNIT, Range
from bayes_srgm.models.symbolic import Traced, untraced
from bayes_srgm.process import quiet


@documented
def build_model(
    data: FailureData,
    model: str | Model,
    *,
    priors: Priors = None,
    fixed: Fixed = None,
    noise: str = "poisson",
    fix_record: FixRecord | None = None,
) -> Any:
    """The plain PyMC model, for your own work.

    Parameters
    ----------
    {data}
    model : str or Model
        As in `fit`; or "time-to-resolve" for the model of the open bugs, or "after-shipping" for that of the escapes.
        These two take no other option.
    {priors, fixed, noise, fix_record}

    Returns
    -------
    pymc.Model
        The observed variable is "failures", and every parameter is there under its name and in your units. An unknown
        change point is a categorical variable, "change_row".

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> model = srgm.build_model(srgm.load_dataset("tandem"), "goel-okumoto")
    >>> [variable.name for variable in model.observed_RVs]
    ['failures']
    """
    if model in (time_to_resolve.NAME, after_shipping.NAME):
        if priors or fixed or fix_record or noise != "poisson":
            raise InputError(f"The model {model!r} takes no priors, fixed values, noise or fix record.")
        if model == after_shipping.NAME:
            return after_shipping.ShippingProblem(Project.of(checked_data(data))).pymc_model()
        return ResolutionProblem.of(checked_data(data)).pymc_model()
    problem = Problem(data, model, priors=priors, fixed=fixed, noise=noise, fix_record=fix_record, exact=True)
    return generative_model(problem)


def generative_model(problem: Problem) -> Any:
    with quiet():
        import pymc as pm
        import pytensor.tensor as pt

    space, data = problem.space, problem.likelihood.data
    with quiet(), pm.Model(coords={"observation": np.arange(1, data.times.size + 1)}) as model:
        free = _free_variables(problem, model, start={})
        if space.grid.names:
            row = pm.Categorical(ROW, p=np.exp(space.grid.log_prior))
            free |= {name: Traced(pt.as_tensor(space.grid.rows[:, i])[row]) for i, name in enumerate(space.grid.names)}
        values = space.values(free)
        for name, value in values.items():
            if name not in model.named_vars:  # the likelihood takes the named variable, so that `pm.do` on it counts
                values[name] = Traced(pm.Deterministic(name, pt.as_tensor(untraced(value)).squeeze()))
        if (problem.priors or problem.fixed) and (rule := problem.model.constraint(values)):
            pm.Potential("constraint", pt.switch(untraced(rule[0]), 0.0, -np.inf))
        for term in problem.likelihood.terms(values):
            _observe(term, data.end)
    return model


def sampling_model(problem: Problem, start: Mapping[str, float]) -> Any:
    """The model that NUTS runs on: the continuous variables alone, with any change points summed out."""
    import pymc as pm
    import pytensor.tensor as pt

    grid = problem.space.grid
    with pm.Model() as model:
        free = _free_variables(problem, model, start)
        values = problem.space.values(free | grid.values(np.arange(len(grid.rows))))
        by_row = problem.likelihood.total(values)
        if rule := problem.model.constraint(values):
            by_row = np.where(np.sum(np.where(rule[0], 0.0, 1.0) * np.ones(1), axis=-1) > 0, -np.inf, by_row)
        pm.Potential("likelihood", pt.logsumexp(untraced(by_row + grid.log_prior)) if grid.names else untraced(by_row))
    return model


def _free_variables(problem: Problem, model: Any, start: Mapping[str, float]) -> dict[str, Traced]:
    """Register the priors. With initial values PyMC cannot copy a model, so only the one for NUTS is given any."""
    return {
        item.name: Traced(
            model.register_rv(
                item.prior.dist(),
                item.name,
                initval=start.get(item.name),
                default_transform=_transform(item.prior.support),
            )
        )
        for item in problem.space.variables
    }


def _transform(support: Range) -> Any:
    """PyMC's counterpart of `Range.constrain`."""
    from pymc.distributions import transforms

    usual = {REAL: None, POSITIVE: transforms.log, UNIT: transforms.logodds}
    if support in usual:
        return usual[support]
    return transforms.Interval(
        *(np.float64(edge) if np.isfinite(edge) else None for edge in (support.lower, support.upper))
    )


def _observe(term: Term, end: float) -> None:
    import pymc as pm

    arguments = {name: untraced(value) for name, value in term.arguments.items()}
    dims = "observation" if term.name.startswith(FAILURES) else None
    if term.family != "Events":
        getattr(pm, term.family)(term.name, **arguments, observed=term.observed, dims=dims)
        return

    def random(_: np.ndarray, expected: np.ndarray, rng: np.random.Generator, size: Any) -> np.ndarray:
        return simulate.failure_times(expected, term.observed, end, rng)

    pm.CustomDist(
        term.name, *arguments.values(), logp=LOG_PROBABILITY["Events"], random=random, observed=term.observed, dims=dims
    )
