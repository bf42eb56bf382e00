"""Curves in discrete time: a share δb of the faults left is found in each step of length δ.

With q = 1 − δb and n = t/δ, qⁿ is e^−kt for k = −ln(q)/δ. So these reuse the continuous shapes, which also carries
them smoothly between steps.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, Self

import numpy as np

from bayes_srgm.data import FailureData
from bayes_srgm.errors import positive
from bayes_srgm.models.base import Curve
from bayes_srgm.models.basic import DelayedS, GoelOkumoto, InflectionS
from bayes_srgm.models.parameters import WINDOW_RATE, Parameter, Values, amount, fix_success, inflection
from bayes_srgm.models.shapes import ErlangStages, Inflected, Lifetime, Shape, log, log_complement
from bayes_srgm.models.symbolic import Array


@dataclass(frozen=True, kw_only=True, repr=False)
class Stepped(Curve):
    """A curve with a step `delta`: by default the record's typical period, or 1 without data. 0 is continuous time."""

    delta: float | None = None

    def __post_init__(self) -> None:
        if self.delta is not None:
            object.__setattr__(self, "delta", positive("delta", self.delta, or_zero=True))

    @property
    def step(self) -> float:
        return 1.0 if self.delta is None else self.delta

    def bound_to(self, data: FailureData) -> Self:
        return self if self.delta is not None or data.typical_period == 1 else replace(self, delta=data.typical_period)

    def _rate(self, name: str = "b", success: str | None = None, stages: int = 1) -> Parameter:
        """A rate whose prior is on its continuous counterpart k, so that δb stays below 1."""

        def convert(x: Array, v: Values, window: float) -> Array:
            k = stages * x / window
            return (-np.expm1(-k * self.step) / self.step if self.step else k) / (v[success] if success else 1.0)

        scaled = f"k·T{f'/{stages}' if stages > 1 else ''}, k = −ln(1 − δ·{name}{f'·{success}' if success else ''})/δ"
        return Parameter(name, "detection rate per fault", WINDOW_RATE, scaled=scaled, convert=convert)

    def _step_rates(self, v: Values) -> list[Array]:
        """The rates at which faults go, one for each stretch of time."""
        return [v["b"] * v["p"] if "p" in self.names else v["b"]]

    def _decays(self, v: Values) -> list[Array]:
        """k for each of those rates."""
        if not self.step:
            return self._step_rates(v)
        return [-np.log1p(-np.minimum(self.step * rate, 1 - 1e-15)) / self.step for rate in self._step_rates(v)]

    def constraint(self, v: Values) -> tuple[Array, str] | None:
        allowed = reduce(np.maximum, self._step_rates(v)) * self.step <= 1 + 1e-12
        return allowed, f"a step of {self.step:g} cannot find more than all the faults: δ·b·p must be at most 1"


class DiscreteExponential(Stepped):
    """Goel-Okumoto in steps."""

    family = "discrete-exponential"
    formula = "a(1 − qⁿ), q = 1 − δb, n = t/δ"

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return amount(), self._rate()

    def shapes(self, v: Values) -> Mapping[str, Shape]:
        return {"a": ErlangStages(1, *self._decays(v))}

    def likelihood_twin(self) -> Any:
        return GoelOkumoto()


@dataclass
class _TwoSteps(Lifetime):
    """1 − (1 + bt)e^−kt, which is G_2(kt) + (k − b)t·e^−kt."""

    rate: Array
    decay: Array
    step: float

    @property
    def _excess(self) -> Array:
        """k − b, by its series where the difference would cancel."""
        share = self.step * self.rate
        return np.where(share < 1e-4, self.rate * share * (1 / 2 + share / 3 + share**2 / 4), self.decay - self.rate)

    def level(self, t: Array) -> Array:
        found, decay, _ = ErlangStages(2, self.decay).parts(self.decay * t)
        return log_complement(found + self._excess * t * decay, np.log1p(self.rate * t) - self.decay * t)

    def log_slope(self, t: Array) -> Array:
        return log(self._excess + self.decay * self.rate * t) - self.decay * t


class DiscreteDelayedS(Stepped):
    """The delayed S-shaped curve in steps."""

    family = "discrete-delayed-s"
    formula = "a(1 − (1 + δbn)qⁿ), q = 1 − δb, n = t/δ"

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return amount(), self._rate(stages=2)

    def shapes(self, v: Values) -> Mapping[str, Shape]:
        return {"a": _TwoSteps(v["b"], self._decays(v)[0], self.step)}

    def likelihood_twin(self) -> Any:
        return self if self.step else DelayedS()


class DiscreteInflectionS(Stepped):
    """The inflection curve in steps."""

    family = "discrete-inflection-s"
    formula = "a(1 − qⁿ) / (1 + βqⁿ), q = 1 − δb, n = t/δ"

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return amount(), self._rate(), inflection()

    def shapes(self, v: Values) -> Mapping[str, Shape]:
        return {"a": Inflected(1, self._decays(v)[0], v["beta"])}

    def likelihood_twin(self) -> Any:
        return InflectionS()


class DiscreteImperfectInflectionS(DiscreteInflectionS):
    """The inflection curve in steps, slowed by fixes that fail."""

    family = "discrete-imperfect-inflection-s"
    formula = "a(1 − qⁿ) / (1 + βqⁿ), q = 1 − δbp, n = t/δ"

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return amount(), self._rate(success="p"), fix_success(rescales=("b",)), inflection()
