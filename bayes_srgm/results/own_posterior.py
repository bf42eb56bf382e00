"""A `Fit` from draws that the user made."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from bayes_srgm.data import FailureData, FixRecord
from bayes_srgm.docstrings import documented
from bayes_srgm.errors import InputError, whole
from bayes_srgm.inference import compat
from bayes_srgm.inference.change_times import ROW
from bayes_srgm.inference.problem import Fixed, Priors, Problem
from bayes_srgm.inference.samplers.diagnostics import OWN, complaints
from bayes_srgm.models.base import Model
from bayes_srgm.results import diagnostics, own_draws
from bayes_srgm.results.fit import Fit
from bayes_srgm.results.state import FitState
from bayes_srgm.results.warnings import listed


def _with_constants_fixed(problem: Problem, draws: Mapping[str, np.ndarray]) -> Problem:
    """`build_model` records a fixed parameter among the draws."""
    continuous = [name for name in draws if name not in problem.space.grid.names]
    constants = {name: float(draws[name][0, 0]) for name in continuous if not np.ptp(draws[name])}
    if len(constants) == len(continuous):
        raise InputError("The draws never move. Check the sampler; or, for one set of values, use from_parameters.")
    priors = {name: prior for name, prior in problem.priors.items() if name not in constants}
    return problem.changed(fixed=problem.fixed | constants, priors=priors)


def _unknown_priors(problem: Problem, present: Collection[str]) -> list[str]:
    """The parameters whose priors were neither given nor, by the stand-ins among the draws, those of `build_model`."""
    space = problem.space
    missing = [item for item in space.variables if item.name not in present]
    if not missing:
        return []
    unknown = {item.parameter.name for item in missing if item.parameter}
    unknown |= {item.name for item in space.variables if item.name in problem.parameters} - problem.priors.keys()
    if any(item.parameter is None for item in missing):
        unknown |= set(space.amounts)
    return [name for name in problem.parameters if name in unknown]


def _stand_ins(problem: Problem, found: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    space = problem.space
    stand_ins = {item.name: found[item.name] for item in space.variables if item.name not in problem.parameters}
    if space.grid.names:  # a change time of the user's own may lie between the grid's
        times = np.stack([found[name] for name in space.grid.names], axis=-1)
        distinct, places = np.unique(times.reshape(-1, times.shape[-1]), axis=0, return_inverse=True)
        nearest = np.array([np.abs(space.grid.rows - row).sum(axis=1).argmin() for row in distinct])
        stand_ins[ROW] = nearest[places].reshape(times.shape[:2])
    return stand_ins


def _prior_shifts(problem: Problem, found: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    columns = []
    for item in problem.space.variables:
        draws, support = found[item.name], item.prior.support
        if draws.min() < support.lower or draws.max() > support.upper:
            raise InputError(
                f"Draws of {item.name} lie outside its prior, {item.prior}. Give the priors that you used."
            )
        columns.append(np.nan_to_num(support.release(draws), posinf=37.0, neginf=-700.0))
    return diagnostics.prior_shifts(problem.space, np.stack(columns, axis=-1))


def _checks(found: Mapping[str, np.ndarray], stats: Mapping[str, np.ndarray]) -> dict[str, float]:
    """Over every variable that is one number a draw: chains that disagree on any have not converged."""
    moving = [item for item in found.values() if item.dtype.kind == "f" and np.isfinite(item).all() and np.ptp(item)]
    checks = compat.worst_chain_diagnostics(moving)
    if "diverging" in stats:
        checks["divergences"] = float(stats["diverging"].sum())
    return checks


def _notes(checks: dict[str, float], size: int, unknown: list[str], *, approximate: bool) -> Iterator[str]:
    if failed := complaints(OWN, checks, size):
        yield (
            f"The sampler failed its checks ({', '.join(failed)}), so the intervals may be off. Sample for longer, or "
            "with a higher target_accept."
        )
    if approximate:
        yield (
            "These draws come with no sampler's statistics, as from a variational fit. No check here can tell whether "
            "such an approximation is too narrow, so confirm a release with pm.sample."
        )
    if unknown:
        yield (
            f"The priors of {listed(unknown)} are your own, so the check of how much the answers owe to the priors "
            "leaves them out. Give them as priors= to have them checked."
        )


@documented
def from_posterior(
    idata: Any,
    data: FailureData,
    model: str | Model,
    *,
    noise: str = "poisson",
    priors: Priors = None,
    fixed: Fixed = None,
    fix_record: FixRecord | None = None,
    seed: int = 0,
) -> Fit:
    """A `Fit` from your own draws, such as those of `pm.sample` on a `build_model` that you have extended.

    Give the data, model and options that the draws were made with. Nothing is sampled again.

    Parameters
    ----------
    idata : InferenceData, DataTree or Dataset
        ArviZ data, or their posterior group. It needs each parameter of the model and the noise under its name, with
        no dimension beyond chain and draw. Its other variables are kept in the fit's `idata`.
    {data, model, noise, priors, fixed, fix_record}
    seed : int, default 0
        For the futures that are simulated from the draws.

    Returns
    -------
    Fit
        Its `sampler` is "own", and its `diagnostics` are those of your draws. It has no `log_evidence`.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> data = srgm.load_dataset("tandem")
    >>> idata = srgm.fit(data, "goel-okumoto", draws=400, seed=1).idata  # or that of your own pm.sample
    >>> fit = srgm.from_posterior(idata, data, "goel-okumoto")
    >>> fit.sampler, fit.residual_faults().draws.size
    ('own', 400)
    """
    seed, posterior = whole("seed", seed, most=2**63 - 1), own_draws.posterior_of(idata)
    problem = Problem(data, model, noise=noise, priors=priors, fixed=fixed, fix_record=fix_record, exact=True)
    draws = own_draws.parameters(posterior, problem)
    found, shape = own_draws.scalars(posterior) | draws, (posterior.sizes["chain"], posterior.sizes["draw"])

    problem = _with_constants_fixed(problem, draws)
    unknown = _unknown_priors(problem, found)
    # A flat prior is one that no check, plot or table of priors makes anything of.
    problem = problem.changed(priors=problem.priors | dict.fromkeys(unknown, "flat"))
    draws |= {name: np.broadcast_to(value, shape) for name, value in problem.fixed.items()}
    stand_ins = _stand_ins(problem, found)
    own_draws.check_record(idata, problem, draws)
    own_draws.check_model(problem, draws, stand_ins)

    stats = {}
    if (sample_stats := compat.groups_of(idata).get("sample_stats")) is not None:
        stats = {name: item for name, item in own_draws.scalars(sample_stats).items() if item.shape == shape}
    checks = _checks(found, stats)
    state = FitState(
        problem=problem,
        draws={name: draws[name] for name in problem.parameters},
        stand_ins=stand_ins,
        prior_shifts=_prior_shifts(problem, found),
        stats=stats,
        seed=seed,
        notes=list(_notes(checks, math.prod(shape), unknown, approximate=not stats)),
        extras=own_draws.extras(posterior, {*draws, *stand_ins}),
    )
    fit = Fit(state, sampler=OWN, diagnostics=checks, log_evidence=math.nan)
    fit.priors = fit.priors | dict.fromkeys(unknown, "your own")
    return fit
