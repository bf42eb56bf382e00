"""The canonical phase-type curve (Cumani's first form), which can come close to any bounded curve."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import pairwise

import numpy as np

from bayes_srgm.errors import whole
from bayes_srgm.models.base import Curve
from bayes_srgm.models.parameters import Parameter, Values, amount, rate
from bayes_srgm.models.priors import Beta
from bayes_srgm.models.shapes import ErlangStages, Lifetime, Shape, log, log_complement
from bayes_srgm.models.symbolic import Array

_SERIES_BELOW, _SERIES_TERMS = 0.25, 10


def _series(nodes: Sequence[Array], t: Array) -> Array:
    """The same as `_differences` gives for these nodes, where they lie close together."""
    order, spread = len(nodes) - 1, np.maximum(nodes[-1] - nodes[0], 1e-30 * nodes[-1])
    sums: list[Array] = [1.0] * _SERIES_TERMS  # the complete symmetric polynomials of the nodes' positions
    for node in nodes[1:-1]:
        for m in range(1, _SERIES_TERMS):
            sums[m] = sums[m] + (node - nodes[0]) / spread * sums[m - 1]
    x, total = np.minimum(spread * t, _SERIES_BELOW), 0.0
    for m in reversed(range(_SERIES_TERMS)):
        total = sums[m] / math.factorial(m + order) - x * total
    return total


def _differences(nodes: Sequence[Array], t: Array) -> dict[tuple[int, int], Array]:
    """By (i, j): the size of the divided difference of e^−x at x = (node − node i)·t, over nodes i to j.

    The nodes ascend. Unlike the usual sum of exponentials, this stays accurate where rates are nearly or wholly equal,
    which is where the best fits tend to lie.
    """
    table: dict[tuple[int, int], Array] = {(i, i): 1.0 for i in range(len(nodes))}
    for order in range(1, len(nodes)):
        for i in range(len(nodes) - order):
            j, spread = i + order, (nodes[i + order] - nodes[i]) * t
            if order == 1:
                table[i, j] = -np.expm1(-np.maximum(spread, 1e-100)) / np.maximum(spread, 1e-100)
                continue
            gap = table[i, j - 1] - np.exp(-np.abs(nodes[i + 1] - nodes[i]) * t) * table[i + 1, j]
            recursion = gap / np.maximum(spread, _SERIES_BELOW)
            table[i, j] = np.where(spread < _SERIES_BELOW, _series(nodes[i : j + 1], t), recursion)
    return table


@dataclass
class _Phases(Lifetime):
    """A fault passes through phases with these rates, which ascend."""

    rates: Sequence[Array]

    def _capped(self, t: Array) -> Array:
        """Keeps the polynomials finite, at times when the exponential beside them is zero anyway."""
        return np.minimum(t, 1e25 / self.rates[-1])

    def level(self, t: Array) -> Array:
        capped = self._capped(t)
        table, product, waiting = _differences([0.0, *self.rates], capped), 1.0, 0.0
        for j, phase_rate in enumerate(self.rates, 1):
            waiting = waiting + product * table[1, j]
            product = product * phase_rate * capped
        return log_complement(product * table[0, len(self.rates)], log(waiting) - self.rates[0] * t)

    def log_slope(self, t: Array) -> Array:
        capped = self._capped(t)
        product = reduce(np.multiply, [phase_rate * capped for phase_rate in self.rates[1:]])
        return (
            log(self.rates[0] * product * _differences(self.rates, capped)[0, len(self.rates) - 1]) - self.rates[0] * t
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class PhaseType(Curve):
    """a_i faults have i phases to pass through, at the rates b_i ≤ … ≤ b_1, before they are found."""

    family = "phase-type"
    formula = "Σ a_i F_i(t), F_i the distribution function of a sum of exponential times with rates b_1 ≥ … ≥ b_i"

    phases: int = field(default=3, metadata={"always": True})

    def __post_init__(self) -> None:
        object.__setattr__(self, "phases", whole("phases", self.phases, least=1, most=8))

    @property
    def _orders(self) -> range:
        return range(1, self.phases + 1)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        amounts = (amount(f"a{i}", f"faults that start in phase {i}", or_zero=True) for i in self._orders)
        first = rate("b1", "rate of phase 1", times=lambda v: 1 / self.phases, factor=f"/{self.phases}")
        return (*amounts, first, *map(_slower_rate, self._orders[1:]))

    def shapes(self, v: Values) -> Mapping[str, Shape]:
        longer = {f"a{i}": _Phases([v[f"b{j}"] for j in range(i, 0, -1)]) for i in self._orders[1:]}
        return {"a1": ErlangStages(1, v["b1"]), **longer}

    def constraint(self, v: Values) -> tuple[Array, str] | None:
        ordered = [v[f"b{i}"] >= v[f"b{j}"] for i, j in pairwise(self._orders)]
        return (reduce(np.bitwise_and, ordered), "no rate may exceed the one before it") if ordered else None


def _slower_rate(phase: int) -> Parameter:
    before = f"b{phase - 1}"
    return Parameter(
        f"b{phase}",
        f"rate of phase {phase}",
        Beta(2, 1),
        scaled=f"b{phase}/{before}",
        convert=lambda x, v, window: x * v[before],
    )
