"""How the counts scatter around a curve. docs/calibration.md gives the reasons and the evidence."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bayes_srgm.data import FailureCounts, FailureData, FailureTimes
from bayes_srgm.errors import unknown
from bayes_srgm.models.parameters import Parameter, Values
from bayes_srgm.models.priors import LogNormal
from bayes_srgm.models.symbolic import Array, recur

POOLED_PERIODS = 20


def pooled(data: FailureData, periods: int) -> FailureCounts:
    """The record in at most so many periods, of about equal length."""
    even = np.linspace(0, data.end, periods + 1)[1:]
    if isinstance(data, FailureTimes):
        return data.grouped(even)
    if data.times.size <= periods:
        return data
    # The nearest period end; the nudge breaks ties the same way in every time unit.
    nearest = np.searchsorted((data.times[1:] + data.times[:-1]) / 2, even * (1 - 1e-9))
    return data.grouped(data.times[np.unique(nearest)])


@dataclass(frozen=True)
class Path:
    """The test intensity from now on: `factors[draw, k]` multiplies the curve from `starts[k]` to the next start."""

    starts: np.ndarray
    factors: np.ndarray


class Noise:
    """Poisson counts, as in the papers; and the base of the other two."""

    name: ClassVar[str] = "poisson"
    parameters: ClassVar[tuple[Parameter, ...]] = ()

    def observed(self, data: FailureData) -> FailureData:
        """The form of the record that the likelihood is written for."""
        return data

    def counts(self, expected: Array, data: FailureCounts, v: Values) -> tuple[Array, Array | None]:
        """Each period's mean given the periods before it, and its variance / mean − 1 (None for Poisson)."""
        return expected, None

    def path(self, expected: np.ndarray, data: FailureCounts, v: Values, seed: int) -> Path | None:
        """One simulated future of the test intensity for each draw; None where it is constant."""
        return None


class NegativeBinomial(Noise):
    """Failures come in independent clumps: a period, or a run of them, has variance (1 + dispersion) × its mean."""

    name = "negative-binomial"
    parameters: ClassVar[tuple[Parameter, ...]] = (
        Parameter("dispersion", "extra variance of a count, per unit of its mean", LogNormal(math.log(0.25), 1.5)),
    )

    def observed(self, data: FailureData) -> FailureData:
        return pooled(data, POOLED_PERIODS) if isinstance(data, FailureTimes) else data

    def counts(self, expected: Array, data: FailureCounts, v: Values) -> tuple[Array, Array | None]:
        return expected, v["dispersion"]


class Drift(NegativeBinomial):
    """Clumps, and a test intensity whose logarithm wanders around the curve as an Ornstein-Uhlenbeck process.

    The intensity is integrated out by a filter, so there is nothing latent to sample. Before each period it is matched
    to a gamma distribution, which makes that period's count negative binomial and the update conjugate.
    """

    name = "drift"
    parameters = (
        *NegativeBinomial.parameters,
        Parameter("drift", "standard deviation of the log test intensity", LogNormal(math.log(0.5), 0.35)),
        Parameter(
            "drift_time",
            "time in which the test intensity forgets its level",
            LogNormal(0.0, 0.7),
            scaled="drift_time/T",
            convert=lambda x, v, window: x * window,
        ),
    )

    def observed(self, data: FailureData) -> FailureData:
        return pooled(data, POOLED_PERIODS)

    def _filter(self, expected: Array, data: FailureCounts, v: Values) -> list[Array]:
        """For each period: the log intensity's mean and variance after it, and its count's mean and excess."""

        def step(
            mean: Array,
            count: Array,
            memory: Array,
            spread: Array,
            weight: Array,
            level: Array,
            doubt: Array,
            *_: Array,
        ) -> tuple[Array, ...]:
            doubt = spread + memory**2 * (doubt - spread)
            factor = np.exp(memory * level)
            gain = 1 + doubt * weight * count
            after = np.log(factor * gain / (1 + doubt * weight * mean * factor))
            return after, doubt / gain, mean * factor * (1 + doubt / 2), mean * factor * doubt

        spread = v["drift"] ** 2
        middles = (data.edges[1:] + data.edges[:-1]) / 2
        memory = np.exp(-np.diff(middles, prepend=-1e3 * data.end) / v["drift_time"])
        ones = np.ones(middles.size)
        inputs = expected * np.exp(-spread / 2), data.counts * ones, memory, spread * ones, ones / (1 + v["dispersion"])
        return recur(step, (0.0, 1.0, 0.0, 0.0), inputs)

    def counts(self, expected: Array, data: FailureCounts, v: Values) -> tuple[Array, Array | None]:
        *_, mean, excess = self._filter(expected, data, v)
        return mean, excess + v["dispersion"]

    def path(self, expected: np.ndarray, data: FailureCounts, v: Values, seed: int) -> Path | None:
        level, doubt, *_ = (series[:, -1:] for series in self._filter(expected, data, v))
        # Steps of a twentieth of the record for one more record, then widening to a thousand records.
        starts = data.end * np.concatenate([np.linspace(1, 2, 21), np.geomspace(2, 1000, 40)[1:]])
        middles = np.append((data.edges[-2] + data.end) / 2, (starts + np.append(starts[1:], 2 * starts[-1])) / 2)
        memory = np.exp(-np.diff(middles) / v["drift_time"])
        # RandomState's stream is frozen by NumPy, so a saved result always gets the same futures.
        shocks = np.random.RandomState(seed).standard_normal((len(level), middles.size))
        (logs,) = recur(
            lambda memory, shock, before: (memory * before + shock,),
            [level[:, 0] + np.sqrt(doubt[:, 0]) * shocks[:, 0]],
            [memory, v["drift"] * np.sqrt(1 - memory**2) * shocks[:, 1:]],
        )
        return Path(starts, np.exp(logs - v["drift"] ** 2 / 2))


NOISES = {noise.name: noise for noise in (Noise(), NegativeBinomial(), Drift())}


def noise_named(name: str) -> Noise:
    if not isinstance(name, str) or name not in NOISES:
        raise unknown("noise", name, NOISES)
    return NOISES[name]
