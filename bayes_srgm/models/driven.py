"""Curves on a testing clock: covariates set its pace, days off stop it, and an ordinary curve runs on it."""

import math
import re
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from bayes_srgm.data import FailureCounts, FailureData
from bayes_srgm.data.base import worked
from bayes_srgm.data.covariates import Plan
from bayes_srgm.data.derived import tested_length, was_idle
from bayes_srgm.data.effort import UNLOGGED_LEVEL, Effort
from bayes_srgm.errors import InputError
from bayes_srgm.models.base import Curve, Model
from bayes_srgm.models.clock import Clock, Clocked
from bayes_srgm.models.parameters import Parameter, Values
from bayes_srgm.models.priors import Beta, LogNormal
from bayes_srgm.models.shapes import TINY, Shape, log
from bayes_srgm.models.symbolic import Array

STRENGTH = "strength"
MOST_STRENGTH, STRENGTH_PRIOR = 1.5, Beta(3, 3)
WEIGHT_SPREAD = 2.0


@dataclass(frozen=True, kw_only=True, repr=False)
class Driven(Curve):
    """The clock is scaled to agree with the calendar at the end of the record, so default priors keep their meaning."""

    record: FailureData | None = field(default=None, compare=False)

    @cached_property
    def effort(self) -> Effort:
        if not isinstance(self.record, FailureCounts):
            raise InputError(f"{self.name} needs a record with covariates. To hold its parameters, use fixed=.")
        return Effort(self.record)

    @cached_property
    def labels(self) -> list[str]:
        """The covariates' names as they stand in parameters' names."""
        names = [] if self.record is None else self.record.covariates
        plain = [re.sub(r"[^0-9A-Za-z]+", "_", name).strip("_") for name in names]
        usable = all(plain) and len(set(plain)) == len(plain)
        return plain if usable else [str(i) for i, _ in enumerate(plain, 1)]

    @abstractmethod
    def on_clock(self, v: Values) -> tuple[Curve, Values]:
        """The ordinary curve, and its values."""

    @abstractmethod
    def _recorded_rates(self, v: Values) -> Array:
        """[draw, period]: how fast testing went in the record, up to a factor."""

    @abstractmethod
    def _rates(self, levels: np.ndarray, v: Values) -> Array:
        """The same in periods of the typical length with these levels."""

    def _planned_rates(self, levels: np.ndarray, v: Values) -> Array:
        """The same where the periods follow the record, one after another."""
        return self._rates(levels, v)

    def _mean_rate(self, rates: Array) -> Array:
        shares = self.effort.lengths / self.effort.data.end
        return np.maximum(np.sum(rates * shares, axis=-1, keepdims=True), TINY)

    def paces(self, levels: np.ndarray, v: Values) -> Array:
        """[draw, level]: the clock's pace at each of these levels."""
        return self._rates(levels, v) / self._mean_rate(self._recorded_rates(v))

    def usual_pace(self, v: Values) -> Array:
        """That of the usual level of testing, or of the recent one if that is higher."""
        return self.paces(np.hstack([self.effort.usual, self.effort.recent]), v).max(axis=-1, keepdims=True)

    def clock(self, v: Values, plan: Plan | None = None) -> Clock:
        """Through the record, and on under the plan."""
        effort, past = self.effort, self._recorded_rates(v)
        levels = self._recent_levels if plan is None else effort.planned(plan)
        starts = np.append(effort.data.edges[:-1], effort.data.end + effort.period * np.arange(levels.shape[1]))
        rates = np.concatenate([past, self._planned_rates(levels, v)], axis=-1)
        return Clock(starts, rates / self._mean_rate(past), worked(effort.data))

    @cached_property
    def _recent_levels(self) -> np.ndarray:
        return self.effort.planned(None)

    def own_shapes(self, v: Values) -> Mapping[str, Shape]:
        curve, values = self.on_clock(v)
        return curve.shapes(values)

    def shapes(self, v: Values) -> Mapping[str, Shape]:
        clock = self.clock(v)
        return {name: Clocked(shape, clock) for name, shape in self.own_shapes(v).items()}


@dataclass(frozen=True, repr=False)
class WithEffort(Driven):
    """Any curve, at the pace Σ weight_j · (x_j / its average)^strength. A period without testing has no pace at all."""

    curve: Curve

    @property
    def family(self) -> str:  # type: ignore[override]
        return self.curve.family

    @property
    def name(self) -> str:
        return self.curve.name

    @property
    def formula(self) -> str:  # type: ignore[override]
        return f"{self.curve.formula}, with t in testing time"

    @cached_property
    def _weights(self) -> list[str]:
        """The first covariate's weight is 1."""
        return [f"weight_{label}" for label in self.labels[1:]]

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:  # type: ignore[override]
        strength = Parameter(
            STRENGTH,
            "power of the effort to which the pace of testing is proportional",
            STRENGTH_PRIOR,
            ends=(0.0,),
            scaled=f"{STRENGTH}/{MOST_STRENGTH:g}",
            convert=lambda x, v, window: MOST_STRENGTH * x,
        )
        return (*self.curve.parameters, strength, *map(self._weight, range(len(self._weights))))

    def _weight(self, i: int) -> Parameter:
        """Ratios of independent log-normal weights, each given those before it, so the covariates' order is no matter.

        They are so wide that a useless covariate's weight can go to next to nothing.
        """
        name, earlier, names = self._weights[i], self._weights[:i], self.effort.names
        return Parameter(
            name,
            f"worth of the average {names[i + 1]}, beside the average {names[0]}",
            LogNormal(0.0, WEIGHT_SPREAD * math.sqrt(1 + 1 / (i + 1))),
            scaled=f"{name}/({'·'.join(earlier)})^(1/{i + 1})" if earlier else "",
            convert=lambda x, v, window: x * np.exp(sum(log(v[other]) for other in earlier) / (i + 1)),
        )

    def _rates_at(self, relative: np.ndarray, v: Values) -> Array:
        pairs = zip([1.0, *(v[name] for name in self._weights)], relative, strict=True)
        return sum(weight * np.exp(v[STRENGTH] * log(x)) * (x > 0) for weight, x in pairs)

    def _recorded_rates(self, v: Values) -> Array:
        return self._rates_at(self.effort.recorded, v) * self.effort.credit

    def _rates(self, levels: np.ndarray, v: Values) -> Array:
        # Where all testing so far went unlogged, nothing is known of the covariates, and it is taken to go on.
        relative = self.effort.relative(levels) + (UNLOGGED_LEVEL if self.effort.unlogged.all() else 0.0)
        return self._rates_at(relative, v)

    def _planned_rates(self, levels: np.ndarray, v: Values) -> Array:
        before = np.hstack([self.effort.amounts[:, -1:], levels[:, :-1]])
        return self._rates(np.where(self.effort.is_none(levels, before), 0.0, levels), v)

    def on_clock(self, v: Values) -> tuple[Curve, Values]:
        return self.curve, v

    @property
    def stretch(self) -> float:
        assert self.record is not None
        return self.record.end / tested_length(self.record)

    @property
    def fault_types(self) -> int:
        return self.curve.fault_types

    def bound_to(self, data: FailureData) -> Any:
        return self.curve.bound_to(data)

    def fix_success(self, v: Values) -> Array:
        return self.curve.fix_success(v)

    def net_removal(self, v: Values) -> Array:
        return self.curve.net_removal(v)

    def faults_per_failure(self, v: Values) -> Array:
        return self.curve.faults_per_failure(v)

    def fix_outcomes(self, v: Values) -> Mapping[str, Array]:
        return self.curve.fix_outcomes(v)

    def constraint(self, v: Values) -> tuple[Array, str] | None:
        return self.curve.constraint(v)

    def likelihood_twin(self) -> Any:
        return self.curve.likelihood_twin()


class OnWorkingDays(WithEffort):
    """Without covariates, the effort is the same on every day but the days off."""

    @property
    def parameters(self) -> tuple[Parameter, ...]:  # type: ignore[override]
        return self.curve.parameters

    @cached_property
    def _clock(self) -> Clock:
        assert self.record is not None
        return Clock(np.zeros(1), np.array([self.stretch]), worked(self.record))

    def clock(self, v: Values, plan: Plan | None = None) -> Clock:
        return self._clock

    def usual_pace(self, v: Values) -> Array:
        return self._clock.paces


def for_record(model: Model, data: FailureData) -> Model:
    """The model bound to the record, and on the clock of its covariates and days off if it has any."""
    bound = model.bound_to(data)
    if not (data.covariates or data.days_off) or isinstance(bound, Driven):
        return bound
    if isinstance(getattr(bound, "curve", None), Driven):
        raise InputError(f"{bound.family} has no account of imperfect fixes. Leave out that option, or the fix record.")
    if not isinstance(bound, Curve):
        what = "covariates" if data.covariates else "days off"
        raise InputError(f"{bound.name} takes no {what}. Leave them out, or choose another model.")
    if worked(data).is_still(np.array([0.0, data.end]))[0]:
        raise InputError("The record has no testing yet: all its days are days off. Check days_off (--days-off).")
    if not data.covariates:
        return OnWorkingDays(bound, record=data)
    if was_idle(data, 0.0, data.end):
        raise InputError("The record has no testing yet: every covariate is zero in every period.")
    driven = WithEffort(bound, record=data)
    if clash := set(bound.names) & set(driven.names[len(bound.names) :]):
        raise InputError(f"Covariates need the name {clash.pop()}, which {bound.name} uses. Rename that parameter.")
    return driven
