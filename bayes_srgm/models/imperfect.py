"""Curves in which a fix can fail, or add a fault."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from bayes_srgm.data import FailureData
from bayes_srgm.errors import InputError
from bayes_srgm.models.base import Curve
from bayes_srgm.models.basic import GoelOkumoto, InflectionS
from bayes_srgm.models.parameters import Parameter, Values, amount, fix_success, inflection, rate, regression
from bayes_srgm.models.shapes import ErlangStages, Inflected, Shape
from bayes_srgm.models.symbolic import Array


class ImperfectInflectionS(Curve):
    """The inflection curve, slowed by fixes that fail."""

    family = "imperfect-inflection-s"
    formula = "a(1 − e^−bpt) / (1 + βe^−bpt)"
    parameters = (amount(), rate(times=lambda v: v["p"], factor="·p"), fix_success(rescales=("b",)), inflection())

    def shapes(self, v: Values) -> Mapping[str, Shape]:
        return {"a": Inflected(1, v["b"] * v["p"], v["beta"])}

    def likelihood_twin(self) -> Any:
        return InflectionS()


@dataclass
class _Recurring(ErlangStages):
    """Exponential detection in which each fault causes `repeats` failures before it is gone."""

    repeats: Array

    def rise(self, before: Array, after: Array) -> Array:
        return self.repeats * super().rise(before, after)

    def to_come(self, t: Array) -> Array:
        return self.repeats * super().to_come(t)

    def log_slope(self, t: Array) -> Array:
        return np.log(self.repeats) + super().log_slope(t)


class _Repeating(Curve):
    """A curve whose failures outnumber its faults."""

    def faults_per_failure(self, v: Values) -> Array:
        return self.net_removal(v)


class ImperfectDebugging(_Repeating):
    """A fix works with probability p; otherwise the fault stays and fails again."""

    family = "imperfect-debugging"
    formula = "(a/p)(1 − e^−bpt)"
    parameters: tuple[Parameter, ...] = (
        amount(),
        rate(times=lambda v: v["p"], factor="·p"),
        fix_success(rescales=("a", "b")),
    )

    def shapes(self, v: Values) -> Mapping[str, Shape]:
        removal = self.net_removal(v)
        return {"a": _Recurring(1, v["b"] * removal, 1 / removal)}

    def likelihood_twin(self) -> Any:
        return GoelOkumoto()


def _net_removal(v: Values) -> Array:
    return v["p"] * (1 - v["alpha"])


class _Generating(_Repeating):
    """A curve in which a fix that works adds a new fault with probability alpha."""

    def net_removal(self, v: Values) -> Array:
        return _net_removal(v)

    def fix_outcomes(self, v: Values) -> Mapping[str, Array]:
        return {"reopened": 1 - v["p"], "regressions": v["p"] * v["alpha"]}


class ErrorGeneration(_Generating, ImperfectDebugging):
    """A fix works with probability p, and one that works adds a new fault with probability alpha."""

    family = "error-generation"
    formula = "a(1 − e^−kt) / (p(1 − α)), k = bp(1 − α)"
    parameters = (
        amount(),
        rate(times=_net_removal, factor="·p·(1 − α)"),
        fix_success(rescales=("a", "b")),
        regression(rescales=("a", "b")),
    )


@dataclass(frozen=True, repr=False)
class WithImperfectFixes(_Generating):
    """Any curve of failures, read with fixes that can fail or add faults: the option `fixes=imperfect`.

    The curve and its parameters keep their meaning, so its amounts count failures. Each fix removes p(1 − α) faults on
    average, which gives the faults left, as in `error-generation`.
    """

    curve: Curve

    def __post_init__(self) -> None:
        if not isinstance(self.curve, Curve) or "alpha" in self.curve.names or isinstance(self.curve, _Repeating):
            raise InputError(f"{self.curve.name} has its own account of imperfect fixes. Leave out fixes=imperfect.")
        if "p" in self.curve.names and not self.curve.fix_outcomes(dict.fromkeys(self.curve.names, 0.5)):
            raise InputError(f"Imperfect fixes need the name p, which {self.curve.name} uses. Rename that parameter.")

    @property
    def family(self) -> str:  # type: ignore[override]
        return self.curve.family

    @property
    def name(self) -> str:
        return f"{self.curve.name}{',' if ':' in self.curve.name else ':'}fixes=imperfect"

    @property
    def formula(self) -> str:  # type: ignore[override]
        return self.curve.formula

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        extra = (fix_success(rescales=("faults left",)), regression(rescales=("faults left",)))
        return self.curve.parameters + tuple(item for item in extra if item.name not in self.curve.names)

    @property
    def fault_types(self) -> int:
        return self.curve.fault_types

    def bound_to(self, data: FailureData) -> Self:
        return type(self)(self.curve.bound_to(data))

    def shapes(self, v: Values) -> Mapping[str, Shape]:
        return self.curve.shapes(v)

    def constraint(self, v: Values) -> tuple[Array, str] | None:
        return self.curve.constraint(v)

    def likelihood_twin(self) -> Any:
        return self.curve.likelihood_twin()
