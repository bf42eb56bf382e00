"""Curves that sum several types of fault. Type i takes i stages to find and remove."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from bayes_srgm.errors import unknown, whole
from bayes_srgm.models import shapes
from bayes_srgm.models.base import Curve
from bayes_srgm.models.basic import GoelOkumoto
from bayes_srgm.models.parameters import Parameter, Values, amount, fix_success, inflection, rate
from bayes_srgm.models.priors import LogNormal
from bayes_srgm.models.symbolic import Array


@dataclass(frozen=True, kw_only=True, repr=False)
class Erlang(Curve):
    """Simple, hard and complex faults, and so on. `rates="per-type"` gives each type its own b."""

    family = "erlang"
    formula = "Σ a_i G_i(bt)"
    rate_choices: ClassVar[tuple[str, ...]] = ("shared", "per-type")

    types: int = field(default=3, metadata={"always": True})
    rates: str = "shared"

    def __post_init__(self) -> None:
        object.__setattr__(self, "types", whole("types", self.types, least=1, most=12))
        if self.rates not in self.rate_choices:
            raise unknown(f"rates option of {self.family}", self.rates, self.rate_choices)

    @property
    def fault_types(self) -> int:
        return self.types

    @property
    def _orders(self) -> range:
        return range(1, self.types + 1)

    def _own(self, name: str, order: int) -> str:
        """The name that a parameter has for one type."""
        return name if self.rates == "shared" else f"{name}{order}"

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        amounts = [amount(f"a{i}", f"faults of type {i} at the start", or_zero=True) for i in self._orders]
        stages, meaning = (self.types + 1) / 2, "rate of each stage"
        first = rate(
            self._own("b", 1), meaning, times=lambda v: 1 / stages, factor=f"/{stages:g}" if stages > 1 else ""
        )
        # With unrelated rates any type could play any other's part, and the posterior would have a mode for each cast.
        others = (
            Parameter(f"b{i}", meaning, LogNormal(0.0, 0.4), scaled=f"b{i}/b1", convert=lambda x, v, T: x * v["b1"])
            for i in self._orders[1:]
            if self.rates != "shared"
        )
        return (*amounts, first, *others)

    def _shape(self, order: int, v: Values) -> shapes.Lifetime:
        return shapes.ErlangStages(order, v[self._own("b", order)])

    def shapes(self, v: Values) -> Mapping[str, shapes.Shape]:
        return {f"a{i}": self._shape(i, v) for i in self._orders}

    def likelihood_twin(self) -> Any:
        return GoelOkumoto() if self.types == 1 else self


class FaultClassification(Erlang):
    """The Erlang types, with learning for all but the simplest.

    `rates="per-type"` gives each type its own b, and `rates="per-type-beta"` its own β as well.
    """

    family = "fault-classification"
    formula = "a_1 G_1(bt) + Σ_{i≥2} a_i G_i(bt) / (1 + βe^−bt)"
    rate_choices: ClassVar[tuple[str, ...]] = ("shared", "per-type", "per-type-beta")

    def _beta(self, order: int) -> str:
        return f"beta{order}" if self.rates == "per-type-beta" else "beta"

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        betas = dict.fromkeys(self._beta(i) for i in self._orders[1:])
        return (*super().parameters, *map(inflection, betas))

    def _shape(self, order: int, v: Values) -> shapes.Lifetime:
        if order == 1:
            return super()._shape(order, v)
        return shapes.Inflected(order, v[self._own("b", order)], v[self._beta(order)])


class ImperfectClassification(FaultClassification):
    """The classification curve with fixes that fail. `rates="per-type"` gives each type its own b, p and β."""

    family = "imperfect-classification"
    formula = "Σ a_i (1 − S_i(t)^p), S_i the share of type i that fault-classification leaves"
    rate_choices = ("shared", "per-type")

    def _beta(self, order: int) -> str:
        return self._own("beta", order)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        if self.rates == "shared":
            successes = [fix_success(rescales=("b",) if self.types == 1 else ())]
        else:
            successes = [fix_success(f"p{i}", rescales=("b1",) if i == 1 else ()) for i in self._orders]
        inherited = super().parameters
        cut = len(inherited) - sum(item.name.startswith("beta") for item in inherited)
        return (*inherited[:cut], *successes, *inherited[cut:])

    def _shape(self, order: int, v: Values) -> shapes.Lifetime:
        return shapes.Powered(super()._shape(order, v), v[self._own("p", order)])

    def fix_success(self, v: Values) -> Array:
        if self.rates == "shared":
            return v["p"]
        sizes = {i: v[f"a{i}"] + 1e-100 for i in self._orders}  # every type may be empty
        return sum(size * v[f"p{i}"] for i, size in sizes.items()) / sum(sizes.values())

    def fix_outcomes(self, v: Values) -> Mapping[str, Array]:
        return {"reopened": 1 - self.fix_success(v)}
