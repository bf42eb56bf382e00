"""What priors need from PyMC: the density and support of its distributions, and a distribution from any density."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from bayes_srgm.errors import InputError
from bayes_srgm.models.symbolic import Array, interpreted


def family_of(dist: Any) -> str:
    """The name of a PyMC distribution. Anything that cannot be a prior on one number is refused."""
    op = getattr(getattr(dist, "owner", None), "op", None)
    family = getattr(op, "_print_name", [None])[0]
    if family in (None, "Censored") or dist.ndim or not dist.dtype.startswith("float"):
        raise InputError(
            f"{dist!r} is not a continuous distribution of one number. Give srgm.between(lower, upper) or a PyMC "
            "distribution such as pm.Gamma.dist(2, 10). To hold a value, use fixed=."
        )
    return str(family)


def density_of(dist: Any, *, widened: bool = True) -> Callable[[Array], Array]:
    """The log-density, for NumPy.

    PyMC stores an argument such as 30 in one byte, in which its square overflows, so arguments are `widened` first.
    """
    import pymc as pm
    import pytensor.tensor as pt
    from pytensor.graph.replace import clone_replace

    def graph(x: Any) -> Any:
        numbers = [item for item in dist.owner.inputs if isinstance(item, pt.TensorConstant) and not item.ndim]
        doubles = {item: pt.constant(np.float64(item.data)) for item in numbers if widened}
        return clone_replace(pm.logp(dist, x, warn_rvs=False), doubles, rebuild_strict=False)

    probe = np.array([-1e3, 0.5, 1e3])
    try:
        logpdf = interpreted(graph, 1)
        with np.errstate(all="ignore"):
            logpdf(probe)
    except (ValueError, NotImplementedError) as error:
        reason = str(error).splitlines()[0]
        raise InputError(f"PyMC gives no density for this {family_of(dist)} distribution ({reason}).") from None
    if pm.pytensorf.rvs_in_graph(graph(pt.dvector())):
        raise InputError("Its arguments are random variables. Give numbers, or build on srgm.build_model.")
    return logpdf


def support_of(dist: Any) -> tuple[float, float]:
    from pymc.distributions.transforms import _default_transform

    transform = _default_transform(dist.owner.op, dist)
    if hasattr(transform, "args_fn"):
        lower, upper = (
            default if edge is None else float(interpreted(lambda x, edge=edge: x + edge, 1)(0.0))
            for edge, default in zip(transform.args_fn(*dist.owner.inputs), (-math.inf, math.inf), strict=True)
        )
        return lower, upper
    return {"log": (0.0, math.inf), "logodds": (0.0, 1.0)}.get(getattr(transform, "name", ""), (-math.inf, math.inf))


def fresh(dist: Any) -> Any:
    """A copy with its own random state, so that one distribution can serve several parameters."""
    from pymc.distributions.shape_utils import change_dist_size

    return change_dist_size(dist, ())


def custom(logp: Callable[[Any], Any], quantile: Callable[[Array], Array], lower: float, upper: float) -> Any:
    """A PyMC distribution on a range, from its log-density for PyTensor and its quantiles for NumPy."""
    import pymc as pm
    import pytensor.tensor as pt

    return pm.CustomDist.dist(
        logp=lambda x: pt.switch((x >= np.float64(lower)) & (x <= np.float64(upper)), logp(x), -np.inf),
        random=lambda rng, size: quantile(rng.random(size)),
        support_point=lambda rv, size: pt.full_like(rv, np.float64(quantile(0.5))),
    )


def cubic(z: Any, knots: np.ndarray, coefficients: np.ndarray) -> Any:
    """A SciPy piecewise cubic for PyTensor, level beyond its knots."""
    import pytensor.tensor as pt
    from pytensor.gradient import disconnected_grad

    z = pt.clip(z, knots[0], knots[-1])
    piece = pt.clip(pt.searchsorted(knots, disconnected_grad(z), side="right") - 1, 0, knots.size - 2)
    offset = z - pt.as_tensor(knots)[piece]
    third, second, first, level = (pt.as_tensor(row)[piece] for row in coefficients)
    return ((third * offset + second) * offset + first) * offset + level
