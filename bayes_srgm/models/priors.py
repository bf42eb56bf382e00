"""Priors on single numbers, each usable from NumPy and as a PyMC distribution."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from bayes_srgm.errors import InputError, finite, probability
from bayes_srgm.models.symbolic import Array, interpreted


@dataclass(frozen=True)
class Range:
    """An interval of the real line, and its map from the whole line, on which samplers work."""

    lower: float = -math.inf
    upper: float = math.inf

    def __and__(self, other: "Range") -> "Range":
        return Range(max(self.lower, other.lower), min(self.upper, other.upper))

    @property
    def finite(self) -> bool:
        return math.isfinite(self.upper - self.lower)

    def constrain(self, z: Array) -> Array:
        if self.finite:
            return self.lower + (self.upper - self.lower) * scipy.special.expit(z)
        if math.isfinite(self.lower):
            return self.lower + np.exp(z)
        return self.upper - np.exp(z) if math.isfinite(self.upper) else z

    def release(self, x: Array) -> Array:
        """The inverse of `constrain`."""
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.finite:
                return np.log(x - self.lower) - np.log(self.upper - x)
            if math.isfinite(self.lower):
                return np.log(x - self.lower)
            return np.log(self.upper - x) if math.isfinite(self.upper) else x

    def log_jacobian(self, z: Array) -> Array:
        if self.finite:
            return math.log(self.upper - self.lower) - np.abs(z) - 2 * np.log1p(np.exp(-np.abs(z)))
        return np.zeros_like(z) if self == REAL else z


REAL, POSITIVE, UNIT = Range(), Range(0.0), Range(0.0, 1.0)


class Prior(ABC):
    """What is believed about one number before the failure data are seen."""

    @property
    @abstractmethod
    def support(self) -> Range: ...

    @abstractmethod
    def logpdf(self, x: Array) -> Array: ...

    @abstractmethod
    def quantile(self, u: Array) -> Array: ...

    @abstractmethod
    def dist(self) -> Any:
        """The same prior as an unnamed PyMC distribution."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]: ...

    def log_density(self, z: Array) -> Array:
        """The density on the whole line, which `support.constrain` maps to the parameter."""
        return self.logpdf(self.support.constrain(z)) + self.support.log_jacobian(z)

    def within(self, allowed: Range) -> "Prior":
        """This prior cut to the allowed range and scaled to integrate to one."""
        if self.support & allowed == self.support:
            return self
        return Tabulated.of(self.logpdf, self.support & allowed, str(self), source=self)


@dataclass(frozen=True, repr=False)
class _Named(Prior):
    """A two-parameter family that has the same name and arguments in PyMC."""

    first: float
    second: float

    def dist(self) -> Any:
        import pymc as pm

        return getattr(pm, type(self).__name__).dist(np.float64(self.first), np.float64(self.second))

    def to_dict(self) -> dict[str, Any]:
        return {"family": type(self).__name__, "arguments": [self.first, self.second]}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.first:.4g}, {self.second:.4g})"


class Normal(_Named):
    support = REAL

    def logpdf(self, x: Array) -> Array:
        return -0.5 * ((x - self.first) / self.second) ** 2 - math.log(self.second * math.sqrt(2 * math.pi))

    def quantile(self, u: Array) -> Array:
        return self.first + self.second * scipy.special.ndtri(u)


class LogNormal(Normal):
    support = POSITIVE

    def logpdf(self, x: Array) -> Array:
        log = np.log(np.maximum(x, 1e-300))
        return super().logpdf(log) - log

    def quantile(self, u: Array) -> Array:
        return np.exp(super().quantile(u))


class Beta(_Named):
    support = UNIT

    def logpdf(self, x: Array) -> Array:
        special = scipy.special
        a, b = self.first, self.second
        return special.xlogy(a - 1, x) + special.xlog1py(b - 1, -x) - special.betaln(a, b)

    def quantile(self, u: Array) -> Array:
        return scipy.special.betaincinv(self.first, self.second, u)


class Uniform(_Named):
    @property
    def support(self) -> Range:
        return Range(self.first, self.second)

    def logpdf(self, x: Array) -> Array:
        return np.where((x >= self.first) & (x <= self.second), -math.log(self.second - self.first), -np.inf)

    def quantile(self, u: Array) -> Array:
        return self.first + (self.second - self.first) * u

    def within(self, allowed: Range) -> Prior:
        cut = self.support & allowed
        return Uniform(cut.lower, cut.upper) if cut.lower < cut.upper else super().within(allowed)


@dataclass(frozen=True, repr=False)
class Flat(Prior):
    """Constant over an unbounded range, so not a distribution: it has no quantiles and gives no evidence."""

    range: Range

    @property
    def support(self) -> Range:
        return self.range

    def logpdf(self, x: Array) -> Array:
        return np.zeros_like(x)

    def quantile(self, u: Array) -> Array:
        raise InputError("A flat prior has no quantiles and cannot be drawn from. Give the parameter a proper prior.")

    def dist(self) -> Any:
        import pymc as pm

        return (pm.Flat if self.range == REAL else pm.HalfFlat).dist()

    def to_dict(self) -> dict[str, Any]:
        return {"family": "Flat"}

    def __repr__(self) -> str:
        return "Flat"


@dataclass(frozen=True, repr=False, eq=False)
class Tabulated(Prior):
    """Any density, held as its logarithm at knots on the whole line: quick to evaluate, and saved as plain numbers."""

    range: Range
    knots: np.ndarray
    heights: np.ndarray
    label: str
    source: Any = field(default=None)  # the Prior or PyMC distribution that it stands for, where still at hand

    @classmethod
    def of(cls, logpdf: Callable[[Array], Array], support: Range, label: str, *, source: Any = None) -> "Tabulated":
        """Tabulate a log-density, which need not be normalised, on knots that crowd around its mode."""

        def height(z: np.ndarray) -> np.ndarray:
            with np.errstate(all="ignore"):
                return np.nan_to_num(logpdf(support.constrain(z)), nan=-1e12, neginf=-1e12).clip(-1e12, 1e12)

        reach = 1e15 if support == REAL else 30.0 if support.finite else 80.0
        z = np.sinh(np.linspace(-1, 1, 8001) * np.arcsinh(reach))
        for _ in range(3):
            density = height(z) + support.log_jacobian(z)
            near = np.flatnonzero(density > density.max() - 2)
            mode, z = z[density.argmax()], np.linspace(z[max(near[0] - 1, 0)], z[min(near[-1] + 1, z.size - 1)], 2001)
        if support.lower >= support.upper or density.max() < -1e11:
            raise InputError(f"{label} puts no weight on the values that the parameter can take.")
        width = (z[-1] - z[0]) / 4
        knots = mode + width * np.sinh(np.linspace(*np.arcsinh((np.array([-reach, reach]) - mode) / width), 1201))
        heights = height(knots)
        mass = heights + support.log_jacobian(knots) + np.log(np.gradient(knots))
        return cls(support, knots, heights - scipy.special.logsumexp(mass), label, source)

    @property
    def support(self) -> Range:
        return self.range

    @cached_property
    def _spline(self) -> Callable[[Array], Array]:
        return scipy.interpolate.Akima1DInterpolator(self.knots, self.heights, method="makima")

    def logpdf(self, x: Array) -> Array:
        z = np.clip(self.range.release(x), self.knots[0], self.knots[-1])
        return np.where(np.isnan(z), -np.inf, self._spline(z))

    def quantile(self, u: Array) -> Array:
        density = np.exp(self.heights + self.range.log_jacobian(self.knots))
        below = scipy.integrate.cumulative_trapezoid(density, self.knots, initial=0)
        return self.range.constrain(np.interp(u, below / below[-1], self.knots))

    def dist(self) -> Any:
        import pymc as pm

        if self.source is None:
            return _tabulated_dist(self)
        dist = self.source.dist() if isinstance(self.source, Prior) else _fresh(self.source)
        if _support_of(dist) == self.range:
            return dist
        lower, upper = (edge if math.isfinite(edge) else None for edge in (self.range.lower, self.range.upper))
        try:
            return pm.Truncated.dist(dist, lower=lower, upper=upper)
        except NotImplementedError:  # PyMC knows no distribution function for it
            return _tabulated_dist(self)

    def to_dict(self) -> dict[str, Any]:
        edges = [edge if math.isfinite(edge) else None for edge in (self.range.lower, self.range.upper)]
        table = {"knots": self.knots.tolist(), "heights": self.heights.tolist()}
        return {"family": "Tabulated", "label": self.label, "range": edges} | table

    def __getstate__(self) -> dict[str, Any]:
        return {"range": self.range, "knots": self.knots, "heights": self.heights, "label": self.label, "source": None}

    def __repr__(self) -> str:
        return self.label


def _tabulated_dist(prior: Tabulated) -> Any:
    """A PyMC distribution whose log-density is linear between the knots."""
    import pymc as pm
    import pytensor.tensor as pt

    x, keep = np.unique(prior.range.constrain(prior.knots), return_index=True)
    return pm.CustomDist.dist(
        logp=lambda value: pt.interp(value, x, prior.heights[keep]),
        random=lambda rng, size: prior.quantile(rng.random(size)),
        support_point=lambda rv, size: pt.full_like(rv, prior.quantile(0.5)),
    )


def _fresh(dist: Any) -> Any:
    """A copy with its own random state, so that one distribution can serve several parameters."""
    from pymc.distributions.shape_utils import change_dist_size

    return change_dist_size(dist, ())


def _support_of(dist: Any) -> Range:
    from pymc.distributions.transforms import _default_transform

    transform = _default_transform(dist.owner.op, dist)
    if hasattr(transform, "args_fn"):
        lower, upper = (
            default if edge is None else float(interpreted(lambda x, edge=edge: x + edge, 1)(0.0))
            for edge, default in zip(transform.args_fn(*dist.owner.inputs), (-math.inf, math.inf), strict=True)
        )
        return Range(lower, upper)
    return {"log": POSITIVE, "logodds": UNIT}.get(getattr(transform, "name", ""), REAL)


def flat(allowed: Range) -> Prior:
    return Uniform(allowed.lower, allowed.upper) if allowed.finite else Flat(allowed)


def between(lower: float, upper: float, *, prob: float | None = None) -> Prior:
    """A prior from a range, in the parameter's own units.

    By default the parameter is certain to lie in the range, and is uniform there. With `prob`, it lies there with
    that probability, so that the data can overrule the range: a log-normal, or a normal if `lower` is not above zero.

    >>> between(80, 200)
    Uniform(80, 200)
    """
    lower, upper = finite("The lower end of between()", lower), finite("The upper end of between()", upper)
    if lower >= upper:
        raise InputError(f"between() needs lower < upper, not {lower:g} and {upper:g}. To hold a value, use fixed=.")
    if prob is None:
        return Uniform(lower, upper)
    spread = 2 * float(scipy.special.ndtri((1 + probability("prob", prob)) / 2))
    if lower <= 0:
        return Normal((lower + upper) / 2, (upper - lower) / spread)
    return LogNormal(math.log(lower * upper) / 2, math.log(upper / lower) / spread)


def as_prior(given: object, name: str, allowed: Range) -> Prior:
    """A user's prior for a parameter (ours, a PyMC distribution or "flat"), cut to the allowed range."""
    if isinstance(given, str) and given == "flat":
        return flat(allowed)
    try:
        if isinstance(given, Prior):
            return given.within(allowed)
        return _from_pymc(given, allowed)
    except InputError as error:
        raise InputError(f"The prior for {name!r}: {error}") from None


def _from_pymc(dist: Any, allowed: Range) -> Prior:
    op = getattr(getattr(dist, "owner", None), "op", None)
    if not hasattr(op, "_print_name") or dist.ndim or not dist.dtype.startswith("float"):
        raise InputError(
            f"{dist!r} is not a continuous distribution of one number. Give srgm.between(lower, upper) or a PyMC "
            "distribution such as pm.Gamma.dist(2, 10). To hold a value, use fixed=."
        )
    import pymc as pm

    family = dist.owner.op._print_name[0]
    if family in ("Flat", "HalfFlat"):
        return flat(allowed)
    logpdf = interpreted(lambda x: pm.logp(dist, x), 1)
    try:
        logpdf(np.ones(1))
    except ValueError as error:
        raise InputError(f"PyMC refuses the arguments of this {family} distribution ({error}).") from None
    table = Tabulated.of(logpdf, _support_of(dist) & allowed, family)
    low, high = table.quantile(np.array([0.05, 0.95]))
    return Tabulated(table.range, table.knots, table.heights, f"{family} (90%: {low:.3g} to {high:.3g})", dist)


def prior_from_dict(saved: dict[str, Any]) -> Prior | str:
    """The inverse of `Prior.to_dict`."""
    if saved["family"] == "Flat":
        return "flat"
    if saved["family"] == "Tabulated":
        lower, upper = saved["range"]
        support = Range(-math.inf if lower is None else lower, math.inf if upper is None else upper)
        return Tabulated(support, np.array(saved["knots"]), np.array(saved["heights"]), saved["label"])
    families = {family.__name__: family for family in (Normal, LogNormal, Beta, Uniform)}
    return families[saved["family"]](*saved["arguments"])
