"""Reads the draws of a user's own ArviZ data, and refuses those that are not of this model and record."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from bayes_srgm.data import FailureCounts
from bayes_srgm.display import number
from bayes_srgm.errors import InputError
from bayes_srgm.inference import compat
from bayes_srgm.inference.likelihood import FAILURES
from bayes_srgm.inference.noise import NOISES
from bayes_srgm.inference.problem import Problem
from bayes_srgm.results.idata import observed_failures
from bayes_srgm.results.state import Extra
from bayes_srgm.results.warnings import listed

_DRAW_DIMS = ("chain", "draw")
_LEAST_DRAWS = 8  # in a chain: fewer have no R-hat

Draws = Mapping[str, np.ndarray]  # each [chain, draw]


def posterior_of(idata: Any) -> Any:
    """The posterior group, with chain and draw as its first dimensions. The group itself may be given."""
    import xarray

    posterior = compat.groups_of(idata).get("posterior")
    if posterior is None and isinstance(idata, xarray.DataTree) and idata.data_vars:
        posterior = idata.to_dataset()
    if isinstance(idata, xarray.Dataset):
        posterior = idata
    if posterior is None:
        raise InputError(
            f"idata must be ArviZ data with a posterior group, as pm.sample returns it, and this "
            f"{type(idata).__name__} has none. After pm.fit, give approximation.sample(4000)."
        )
    if not set(_DRAW_DIMS) <= set(posterior.dims):
        raise InputError(
            "The posterior needs the dimensions chain and draw. Give it unstacked, and select chains with a list, as "
            "in idata.sel(chain=[0])."
        )
    if posterior.sizes["draw"] < _LEAST_DRAWS or not posterior.sizes["chain"]:
        raise InputError(f"A chain has only {posterior.sizes['draw']} draws. Take a thousand or more.")
    return posterior.transpose(*_DRAW_DIMS, ...)


def scalars(posterior: Any) -> dict[str, np.ndarray]:
    """The variables that are one number a draw."""
    return {
        str(name): np.array(item.values)
        for name, item in posterior.data_vars.items()
        if item.dims == _DRAW_DIMS and item.dtype.kind in "biuf"
    }


def extras(posterior: Any, used: Collection[str]) -> dict[str, Extra]:
    """The other numeric variables that have draws."""
    found = {}
    for name, item in posterior.data_vars.items():
        if name in used or item.dims[:2] != _DRAW_DIMS or item.dtype.kind not in "biuf":
            continue
        dims = item.dims[2:]
        found[str(name)] = Extra(np.array(item.values), tuple(map(str, dims)), {str(d): _labels(item[d]) for d in dims})
    return found


def _labels(coordinate: Any) -> list[Any]:
    if coordinate.dtype.kind in "biuf":
        return coordinate.values.tolist()
    return [str(label) for label in coordinate.values]


def parameters(posterior: Any, problem: Problem) -> dict[str, np.ndarray]:
    """The draws of each parameter of the model and its noise that is not fixed."""
    _check_noise(posterior, problem)
    free = [name for name in problem.parameters if name not in problem.fixed]
    if missing := [name for name in free if name not in posterior]:
        raise InputError(
            f"The posterior has no {listed(missing)}. {problem.model.name} with {problem.noise.name} noise needs "
            f"{listed(free)}, and the posterior has {', '.join(map(str, posterior.data_vars)) or 'nothing'}. Select "
            f'yours under that name, as in idata.posterior.rename({{"yours": "{missing[0]}"}}); record it with '
            "pm.Deterministic; or give its value in fixed=."
        )
    for name in problem.fixed.keys() & posterior.data_vars.keys():
        if not np.allclose(posterior[name].values, problem.fixed[name], rtol=1e-6, atol=0):
            raise InputError(
                f"{name} is fixed at {problem.fixed[name]:g}, but its draws differ. Leave it out of fixed=."
            )
    draws = {name: _checked(posterior[name], problem) for name in free}
    with np.errstate(all="ignore"):
        allowed, rule = problem.model.constraint(draws | problem.fixed) or (True, "")
    if not np.all(allowed):
        raise InputError(
            f"Some draws are impossible for {problem.model.name}: {rule}. Give your model that constraint."
        )
    return draws


def _check_noise(posterior: Any, problem: Problem) -> None:
    """Without the noise that the draws were made with, the intervals would be too narrow."""
    for noise in sorted(NOISES.values(), key=lambda item: -len(item.parameters)):
        names = [item.name for item in noise.parameters]
        if all(name in posterior for name in names) and (unused := [n for n in names if n not in problem.parameters]):
            raise InputError(
                f'The posterior has {listed(unused)}, which noise="{problem.noise.name}" would ignore. Give '
                f'noise="{noise.name}", as in build_model; or rename a variable of your own that has such a name.'
            )


def _checked(variable: Any, problem: Problem) -> np.ndarray:
    name = variable.name
    if beyond := [dim for dim in variable.dims if dim not in _DRAW_DIMS and variable.sizes[dim] != 1]:
        choice = ", ".join(f"{dim}={_labels(variable[dim])[0]!r}" for dim in beyond)
        raise InputError(
            f"{name} varies by {listed(map(str, beyond))}, beyond chain and draw. Select the one that these data "
            f"belong to, as in idata.sel({choice})."
        )
    if variable.dims[:2] != _DRAW_DIMS or variable.dtype.kind not in "iuf":
        raise InputError(f"{name} must have a number for each chain and draw. Give a constant in fixed=.")
    draws = np.array(variable.values, dtype=float).reshape(variable.shape[:2])
    parameter = problem.parameters[name]
    allowed = ((parameter.range.lower < draws) & (draws < parameter.range.upper)) | np.isin(draws, parameter.ends)
    if not allowed.all():
        raise InputError(
            f"{name} ({parameter.meaning}) lies between {parameter.range.lower:g} and {parameter.range.upper:g}, but "
            f"{np.sum(~allowed):,} of its draws do not, such as {draws[~allowed][0]:g}. Give it a prior in that range."
        )
    return draws


def check_record(idata: Any, problem: Problem, draws: Draws) -> None:
    """The failures that a model from `build_model` observed must be those of the record."""
    observed = compat.groups_of(idata).get("observed_data")
    if observed is None or FAILURES not in observed or observed[FAILURES].dims != ("observation",):
        return
    theirs, ours = observed[FAILURES].values, observed_failures(problem, draws)
    if theirs.shape == ours.shape and np.allclose(theirs, ours, rtol=1e-6, atol=0):
        return
    seen = f"{theirs.size:,} observations, where these data give {ours.size:,}"
    if theirs.shape == ours.shape and isinstance(problem.likelihood.data, FailureCounts):
        seen = f"{number(theirs.sum())} failures, where these data have {number(ours.sum())}"
    raise InputError(f"The draws were fitted to another record ({seen}). Give the data and noise given to build_model.")


def check_model(problem: Problem, draws: Draws, stand_ins: Draws) -> None:
    """Curves share their parameters' names, but each derives them from the stand-ins in its own way."""
    columns = {name: item.reshape(-1, 1) for name, item in {**draws, **stand_ins}.items()}
    free = [*(item.name for item in problem.space.variables), *problem.space.grid.names]
    with np.errstate(all="ignore"):
        derived = problem.space.values({name: columns[name] for name in free})
    for name in draws:
        if np.isclose(derived[name], columns[name], rtol=1e-3, atol=0).mean() < 0.9:
            raise InputError(
                f"The draws of {name} do not follow from {listed(stand_ins)} as they do for {problem.model.name} on "
                "these data. Give the model and data given to build_model. If you replaced a variable of it, give "
                f"idata.posterior.drop_vars({list(stand_ins)})."
            )
