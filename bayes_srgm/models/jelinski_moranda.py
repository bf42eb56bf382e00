"""The Jelinski-Moranda models. They are not Poisson processes: each fix lowers the failure rate by a fixed step."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import special

from bayes_srgm.data import FailureData, FailureTimes
from bayes_srgm.errors import InputError
from bayes_srgm.models import pymc_priors
from bayes_srgm.models.base import Model
from bayes_srgm.models.parameters import Parameter, Values, fix_success, rate
from bayes_srgm.models.priors import Beta, LogNormal, Range
from bayes_srgm.models.symbolic import Array, Traced, untraced


@dataclass(frozen=True, repr=False)
class _AtLeast(LogNormal):
    """A log-normal, less the values that the record rules out.

    It is not scaled up to make good their weight: the data ruled them out, and the evidence must pay for that.
    """

    least: float

    @property
    def support(self) -> Range:  # type: ignore[override]
        return Range(self.least)

    def quantile(self, u: Array) -> Array:
        above = special.ndtr((self.first - math.log(max(self.least, 1e-300))) / self.second)
        return np.exp(self.first - self.second * special.ndtri(above * (1 - u)))

    def dist(self) -> Any:
        return pymc_priors.custom(lambda x: untraced(self.logpdf(Traced(x))), self.quantile, self.least, math.inf)

    def __repr__(self) -> str:
        return f"{LogNormal(self.first, self.second)}, at least the {self.least:g} failures seen"


@dataclass(frozen=True, kw_only=True, repr=False)
class JelinskiMoranda(Model):
    """N faults, each failing at rate phi: gap i is exponential with rate φ(N − (i − 1))."""

    family = "jelinski-moranda"
    formula = "N(1 − e^−φt)"

    found: int = field(default=0, compare=False)  # failures in the record, which N must cover

    def _faults(self, scaled: str) -> Parameter:
        prior = _AtLeast(math.log(100), 2.5, float(self.found))
        return Parameter(
            "N", "faults at the start", prior, scaled=scaled, convert=lambda x, v, T: x * self.net_removal(v)
        )

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:  # type: ignore[override]
        return self._faults("N"), rate("phi", "failure rate per fault")

    def bound_to(self, data: FailureData) -> Self:
        if not isinstance(data, FailureTimes):
            raise InputError(
                f"{self.family} needs failure times, and these data are counts per period. Give the time of each "
                "failure, or use goel-okumoto, which has the same mean curve and takes counts."
            )
        return replace(self, found=data.total)

    def faults_per_failure(self, v: Values) -> Array:
        return self.net_removal(v)

    def failures_left(self, failures: Array, v: Values) -> Array:
        """How many failures can still come after so many."""
        return v["N"] / self.net_removal(v) - failures

    def decay(self, v: Values) -> Array:
        """The rate at which each of them comes."""
        return v["phi"] * self.net_removal(v)

    def mean_value(self, t: Array, v: Values) -> Array:
        return -self.limit(v) * np.expm1(-self.decay(v) * t)

    def limit(self, v: Values) -> Array:
        return self.failures_left(0, v)

    def log_intensity(self, t: Array, v: Values) -> Array:
        return np.log(v["N"] * v["phi"]) - self.decay(v) * t

    def constraint(self, v: Values) -> tuple[Array, str] | None:
        return self.failures_left(self.found, v) >= -1e-9, f"N must cover the {self.found} failures seen"

    def integer_mle(self, data: FailureTimes, v: Values) -> dict[str, float]:
        """Mahapatra and Roy's estimate: the least whole N ≥ n at which the profile score is not positive.

        Where there is no such N, the result is a very large N with the φ that gives the constant rate n/T.
        """
        n, step = data.total, self.net_removal(v)
        removed = step * np.arange(n)
        spent = step * float(np.sum(data.end - data.times)) / data.end  # faults removed, averaged over the record

        def settled(faults: int) -> bool:
            # Σ 1/(N − removed) − n/(N − spent), rearranged so that it does not cancel when N is large
            return bool(np.sum((removed - spent) / (faults - removed)) <= 1e-12) and faults > spent

        low, high = n - 1, n * 10**9
        while high - low > 1:
            middle = min((low + high) // 2, 2 * low + 1)
            low, high = (low, middle) if settled(middle) else (middle, high)
        return {"N": float(high), "phi": n / (data.end * (high - spent))}


class ImperfectJelinskiMoranda(JelinskiMoranda):
    """A fix removes the fault (p), does nothing (q) or adds one (r): gap i has rate φ(N − (i − 1)(p − r))."""

    family = "imperfect-jelinski-moranda"
    formula = "N(1 − e^−φ(p − r)t) / (p − r)"

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:  # type: ignore[override]
        unseen = ("N", "phi")
        # Together these keep q = 1 − p − r at or above r, whichever of the two is given.
        p = replace(fix_success(rescales=unseen), scaled="p", convert=lambda x, v, T: x * (1 - 2 * v.get("r", 0.0)))
        r = Parameter(
            "r",
            "probability that a fix adds a fault",
            Beta(1.5, 2),
            Range(0.0, 1 / 3),
            ends=(0.0,),
            scaled="2r/(1 − p)",
            convert=lambda x, v, T: x * (1 - v["p"]) / 2,
            rescales=unseen,
            neutral=0.0,
        )
        phi = rate("phi", "failure rate per fault", times=self.net_removal, factor="·(p − r)")
        return self._faults("N/(p − r)"), phi, p, r

    def net_removal(self, v: Values) -> Array:
        return v["p"] - v["r"]

    def fix_outcomes(self, v: Values) -> Mapping[str, Array]:
        return {"reopened": 1 - v["p"] - v["r"], "regressions": v["r"]}

    def constraint(self, v: Values) -> tuple[Array, str] | None:
        covered, rule = super().constraint(v) or (True, "")
        allowed = covered & (v["p"] > v["r"]) & (v["p"] + 2 * v["r"] <= 1 + 1e-12)
        return allowed, f"p must exceed r, q = 1 − p − r must be at least r, and {rule}"

    def likelihood_twin(self) -> Model:
        return JelinskiMoranda()
