"""Everything that differs between PyMC 5 with ArviZ 0.23 and PyMC 6 with ArviZ 1."""

import inspect
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from bayes_srgm.process import quiet


def arviz() -> Any:
    with quiet():
        import arviz

    return arviz


def inference_data(groups: Mapping[str, Any], attrs: Mapping[str, Any]) -> Any:
    """xarray datasets as ArviZ data: `InferenceData` for ArviZ 0.23, `xarray.DataTree` for ArviZ 1."""
    az = arviz()
    if az.__version__.startswith("0."):
        return az.InferenceData(attrs=dict(attrs), **groups)
    import xarray

    tree = xarray.DataTree.from_dict(dict(groups))
    tree.attrs.update(attrs)
    return tree


def loo(idata: Any, name: str) -> dict[str, float]:
    """Leave-one-out cross-validation of one observed variable: elpd, its standard error, and the worst Pareto k."""
    with quiet():
        result = arviz().loo(idata, var_name=name, pointwise=True)
        worst = float(np.max(result.pareto_k))  # xarray saves and restores the warning filters, so only while quiet
    elpd = result.elpd_loo if arviz().__version__.startswith("0.") else result.elpd
    return {"elpd": float(elpd), "se": float(result.se), "pareto_k": worst}


def chain_diagnostics(draws: np.ndarray) -> tuple[float, float]:
    """Rank-normalised R-hat and the lesser of bulk and tail ESS, for one [chain, draw] array."""
    az = arviz()
    if len(draws) == 1:  # its halves stand in for two chains
        draws = draws[0, : draws.size // 2 * 2].reshape(2, -1)
    with quiet():
        tail = az.ess(draws, method="tail", prob=(0.05, 0.95))
        return float(az.rhat(draws)), float(min(az.ess(draws, method="bulk"), tail))


def worst_chain_diagnostics(variables: Iterable[np.ndarray]) -> dict[str, float]:
    r_hats, sizes = zip(*map(chain_diagnostics, variables), strict=True)
    return {"r_hat": float(np.nan_to_num(np.max(r_hats), nan=99.0)), "ess": float(np.nan_to_num(np.min(sizes)))}


def groups_of(idata: Any) -> dict[str, Any]:
    """The inverse of `inference_data`, for either kind; empty for anything else."""
    import xarray

    if isinstance(idata, xarray.DataTree):
        return {name: node.to_dataset() for name, node in idata.children.items()}
    if type(idata).__name__ == "InferenceData":
        return {name: idata[name] for name in idata.groups()}
    return {}


def low_rank_option() -> dict[str, Any]:
    """nutpie's argument for a mass matrix that follows correlations."""
    import nutpie

    if "adaptation" in inspect.signature(nutpie.sample).parameters:
        return {"adaptation": "low_rank"}
    return {"low_rank_modified_mass_matrix": True}
