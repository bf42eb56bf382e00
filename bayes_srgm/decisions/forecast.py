"""What one model's draws say about the time to come. Every question is built from these few quantities.

Parameter values are columns, one row a draw. Times are a row shared by all draws, or a column with one for each.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayes_srgm.decisions import counts
from bayes_srgm.inference.noise import Path
from bayes_srgm.models.base import Curve, Model
from bayes_srgm.models.jelinski_moranda import JelinskiMoranda
from bayes_srgm.models.parameters import Values
from bayes_srgm.models.shapes import log_complement
from bayes_srgm.models.symbolic import Array

_GOLDEN = (5**0.5 - 1) / 2  # the fractional parts of its multiples are evenly spread


@dataclass(frozen=True, kw_only=True)
class Forecast(ABC):
    model: Model
    values: Values
    size: int
    now: float
    seen: int
    unbounded: bool = False  # the values only stand in for a limit with infinitely many faults
    share: Array = 1.0  # of the failures, the part that is asked about

    def mean_value(self, t: Array) -> Array:
        """The curve itself, which knows nothing of the present. At an infinite time it is its limit."""
        if not np.isinf(t).any():
            return self.share * self.model.mean_value(t, self.values)
        limit = self.share * self.model.limit(self.values) + (np.inf if self.unbounded else 0.0)
        return np.where(np.isinf(t), limit, self.mean_value(np.where(np.isinf(t), 0.0, t)))

    def intensity(self, t: Array) -> Array:
        slope = np.exp(self.model.log_intensity(t, self.values))
        return self.share * np.where(slope < 1e-250, 0.0, slope)

    def found(self) -> Array:
        """The failures up to now, as the costs count them."""
        return self.share * self.seen

    @abstractmethod
    def rate(self, t: Array) -> Array:
        """The expected failure rate at t, given what is known now."""

    @abstractmethod
    def expected(self, start: Array, stop: Array) -> Array:
        """The failures expected in (start, stop], given what is known now."""

    @abstractmethod
    def _to_come(self, start: Array) -> Array: ...

    def to_come(self, start: Array) -> Array:
        """The same with no end."""
        return self._to_come(start) + (np.inf if self.unbounded else 0.0)

    def faults_left(self) -> Array:
        return self.to_come(self.now) * self.model.faults_per_failure(self.values)

    @abstractmethod
    def hazard(self, start: Array, stop: Array) -> Array:
        """−log P(no failure in (start, stop])."""

    @abstractmethod
    def failure_count(self, expected: Array, start: Array, stop: Array, u: np.ndarray) -> np.ndarray:
        """Counts of failures in (start, stop] with this expectation, from two columns of uniform numbers."""

    @abstractmethod
    def fault_count(self, u: np.ndarray) -> np.ndarray:
        """Counts of the faults left."""

    def part(self, share: Array) -> "Forecast":
        """The forecast for a constant share of the failures."""
        return replace(self, share=share)

    def changing_part(self, shares: Path, seen: int) -> "Forecast":
        """The same for a share that changes, of which so many failures were seen. By default it stays as it is now."""
        return self.part(shares.at(np.array([self.now])))


@dataclass(frozen=True, kw_only=True)
class CurveForecast(Forecast):
    """A Poisson process on the curve, times any drifting test intensity, with its failures in any clumps."""

    model: Curve
    path: Path | None = None
    dispersion: Array = 0.0
    period: float = 0.0  # the length of the periods in which the dispersion was measured

    def found(self) -> Array:
        return self.mean_value(self.now) if self.path is None else super().found()

    @cached_property
    def _by_step(self) -> np.ndarray:
        """The failures expected along the path until each of its steps."""
        assert self.path is not None
        steps = self.path.factors[:, :-1] * self.model.increments(self.path.starts, self.values)
        return np.concatenate([np.zeros((self.size, 1)), steps.cumsum(axis=1)], axis=1)

    def _step(self, t: Array) -> tuple[Array, Array, Array]:
        """The start of the step that holds t, the failures expected until then, and its factor (1 before the path)."""
        assert self.path is not None
        starts = self.path.starts
        k = np.maximum(np.searchsorted(starts, t, side="right") - 1, 0)
        at: Any = np.arange(self.size)[:, None], k
        if np.ndim(k) < 2 or len(k) == 1:  # the same times for every draw, which is several times quicker
            at = slice(None), np.ravel(k)
        return starts[k], self._by_step[at], np.where(t < starts[0], 1.0, self.path.factors[at])

    def _along_path(self, t: Array) -> Array:
        start, before, factor = self._step(t)
        inside = self.model.between(np.minimum(start, t), np.maximum(start, t), self.values)
        return before + factor * np.sign(t - start) * inside

    def rate(self, t: Array) -> Array:
        return super().intensity(t) * (1.0 if self.path is None else self._step(t)[2])

    def expected(self, start: Array, stop: Array) -> Array:
        if self.path is None:
            return self.share * self.model.between(start, stop, self.values)
        return self.share * np.maximum(self._along_path(stop) - self._along_path(start), 0.0)

    def _to_come(self, start: Array) -> Array:
        if self.path is None:
            return self.share * self.model.to_come(start, self.values)
        last = np.maximum(start, self.path.starts[-1])
        beyond = self.path.factors[:, -1:] * self.model.to_come(last, self.values)
        return self.expected(start, last) + self.share * beyond

    def _dispersion_in(self, expected: Array, start: Array, stop: Array) -> Array:
        """Part of a period gets its share of that period's clumps. Instant ones would flatter short missions."""
        short = stop - start < self.period * (1 - 1e-9)
        if not np.any(short):
            return self.dispersion
        whole = np.maximum(self.expected(start, start + self.period), 1e-300)
        return self.dispersion * np.where(short, np.minimum(expected / whole, 1.0), 1.0)

    def hazard(self, start: Array, stop: Array) -> Array:
        # A clump counts once here: clumps arrive at ln(1 + d)/d times the rate of failures.
        expected = self.expected(start, stop)
        dispersion = np.maximum(self._dispersion_in(expected, start, stop), 1e-300)
        return expected * (np.log1p(dispersion) / dispersion)

    def failure_count(self, expected: Array, start: Array, stop: Array, u: np.ndarray) -> np.ndarray:
        return counts.clumped(expected, self._dispersion_in(expected, start, stop), u)

    def fault_count(self, u: np.ndarray) -> np.ndarray:
        return counts.clumped(self.faults_left(), self.dispersion * self.model.faults_per_failure(self.values), u)

    def part(self, share: Array) -> Forecast:
        return replace(self, share=share, dispersion=self.dispersion * share)

    def changing_part(self, shares: Path, seen: int) -> Forecast:
        starts = shares.starts if self.path is None else np.union1d(shares.starts, self.path.starts)
        factors = shares.at(starts) if self.path is None else shares.at(starts) * self.path.at(starts)
        own: dict[str, Any] = {"path": Path(starts, factors), "seen": seen}
        own["dispersion"] = self.dispersion * shares.at(np.array([self.now]))
        return TypeForecast(shares=shares, **{item.name: getattr(self, item.name) for item in fields(self)} | own)

    def of_type(self, index: int, seen: int) -> Forecast:
        """The forecast for one of the model's own fault types."""
        others = [name for i, name in enumerate(self.model.shapes(self.values)) if i != index]
        values = {**self.values, **dict.fromkeys(others, 0.0)}
        share = np.exp(self.model.log_intensity(self.now, values) - self.model.log_intensity(self.now, self.values))
        return replace(self, values=values, seen=seen, dispersion=self.dispersion * share)


@dataclass(frozen=True, kw_only=True)
class TypeForecast(CurveForecast):
    """One fault type. Its `path` is its `shares` of the failures times any test intensity."""

    shares: Path

    @cached_property
    def _trend(self) -> CurveForecast:
        """The type's own curve, without the test intensity."""
        given = {name: getattr(self, name) for name in ("model", "values", "size", "unbounded")}
        return CurveForecast(path=self.shares, now=0.0, seen=0, **given)

    def mean_value(self, t: Array) -> Array:
        endless = np.isinf(t)
        return np.where(endless, self._trend.to_come(0.0), self._trend.expected(0.0, np.where(endless, 0.0, t)))

    def intensity(self, t: Array) -> Array:
        return self._trend.rate(t)


@dataclass(frozen=True, kw_only=True)
class SteppedForecast(Forecast):
    """Jelinski-Moranda: a known number of failures can still come, each after its own exponential wait."""

    model: JelinskiMoranda

    @cached_property
    def _left(self) -> Array:
        left = np.maximum(self.model.failures_left(self.seen, self.values), 0.0)
        if self.size == 1:  # a fraction stands, as in the papers' formula for the next gap
            return left
        # The sampler's N is continuous. Each draw is rounded at random, so that some have no failure to come.
        return np.floor(left + np.arange(0.5, self.size)[:, None] * _GOLDEN % 1)

    def _waiting(self, t: Array) -> Array:
        """The probability that one of them has not come by t."""
        return np.exp(-self.model.decay(self.values) * (t - self.now))

    def _chance(self, start: Array, stop: Array) -> Array:
        return -self.share * self._waiting(start) * np.expm1(-self.model.decay(self.values) * (stop - start))

    def rate(self, t: Array) -> Array:
        return self._to_come(t) * self.model.decay(self.values)

    def expected(self, start: Array, stop: Array) -> Array:
        return self._left * self._chance(start, stop)

    def _to_come(self, start: Array) -> Array:
        return self.share * self._left * self._waiting(start)

    def hazard(self, start: Array, stop: Array) -> Array:
        ahead = start >= self.now  # an earlier start is seen from the start of testing instead
        left: Array = np.where(ahead, self._left, self.model.failures_left(0, self.values))
        decay = self.model.decay(self.values)
        log_waiting, spent = np.log(self.share) - decay * (start - self.now * ahead), decay * (stop - start)
        missed = np.logaddexp(np.log(-np.expm1(log_waiting)), log_waiting - spent)
        return -left * log_complement(-np.exp(log_waiting) * np.expm1(-spent), missed)

    def failure_count(self, expected: Array, start: Array, stop: Array, u: np.ndarray) -> np.ndarray:
        return counts.binomial(self._left, np.minimum(expected / np.maximum(self._left, 1e-300), 1.0), u)

    def fault_count(self, u: np.ndarray) -> np.ndarray:
        count = counts.binomial(self._left * self.model.net_removal(self.values), self.share, u)
        return count + (np.inf if self.unbounded else 0.0)
