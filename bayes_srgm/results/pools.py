"""The draws behind a result's answers, for any choice of fault types and plan."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from bayes_srgm.data import FailureData, derived
from bayes_srgm.data.covariates import Plan, checked_plan
from bayes_srgm.data.type_choice import Types, chosen_types, type_index
from bayes_srgm.decisions.criteria import Scope
from bayes_srgm.decisions.forecast import Forecast
from bayes_srgm.decisions.open_faults import OpenForecast
from bayes_srgm.decisions.planned import in_use, under_plan
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.decisions.sums import summed
from bayes_srgm.display import Displayed
from bayes_srgm.errors import InputError
from bayes_srgm.inference.noise import Path
from bayes_srgm.inference.time_to_resolve import ResolutionProblem
from bayes_srgm.models.parameters import Values
from bayes_srgm.results.by_type import pool_of_type
from bayes_srgm.state import state_of


class Pools(Displayed, ABC):
    """The part of `Result` that holds its draws, and picks those that a question needs."""

    data: FailureData | None
    planned_effort: float | Sequence[float] | None = None
    plan: Plan | None = None

    @abstractmethod
    def _forecasts(self) -> Sequence[Forecast]: ...

    @property
    @abstractmethod
    def warnings(self) -> list[str]:
        """What limits the trust that these answers deserve, in plain words."""

    @cached_property
    def _pool(self) -> Pool:
        return Pool(self._forecasts())

    @property
    def types(self) -> tuple[str, ...]:
        """The fault types that can be asked about: the data's, or else a classification model's "1", "2", ..."""
        if self.data is not None and self.data.types:
            return self.data.types
        counts = {getattr(forecast.model, "fault_types", 0) for forecast in self._pool.forecasts}
        return tuple(str(i + 1) for i in range(counts.pop())) if len(counts) == 1 else ()

    def _labels(self, type: Types) -> tuple[str, ...]:
        return chosen_types(type, self.types)

    def _under(self, plan: Plan | None) -> Self:
        """This result, or a copy of it with another plan."""
        if plan is None:
            return self
        planned = copy.copy(self)
        planned.plan = checked_plan(plan, [] if self.data is None else list(self.data.covariates))
        planned._pool, planned._resolve_draws = self._pool, self._resolve_draws  # no plan changes the draws
        planned._open_forecasts = {}
        return planned

    def _of(self, type: Types, plan: Plan | None = None) -> Pool:
        """The pool for some fault types, or for all."""
        labels = self._labels(type)
        pool = self._pool
        if labels and not len(labels) == len(self.types) > 1:
            pool = summed(pool, self._by_type, [type_index(label, self.types) for label in labels])
        return under_plan(pool, self._under(plan).plan)

    def _judged(self, type: Types, plan: Plan | None = None) -> Pool:
        """The pool for reliability and rates: at the usual level of testing, unless a plan is asked about."""
        return in_use(self._of(type)) if plan is None else self._of(type, plan)

    def _titled(self, title: str, type: Types) -> str:
        return title if type is None else f"{title} of type {', '.join(self._labels(type))}"

    @cached_property
    def _by_type(self) -> list[Pool]:
        """A pool for each fault type. It keeps the order of the draws, so that types can be added up."""
        return [pool_of_type(self._pool, self.data, self.types, i, self._type_shares) for i in range(len(self.types))]

    @cached_property
    def _type_shares(self) -> Sequence[Path] | None:
        """Each type's share over time, for each draw; None where shares are taken as constant."""
        return None

    def _scope(self, type: Types, *, with_open_bugs: bool = False) -> Scope:
        labels, pool, data = self._labels(type), self._judged(type), self.data
        if data is not None and (data.types or not labels):
            found: Any = derived.of_types(data, labels).total
        else:  # the model's own types were not told apart in the data
            found = np.round(pool.each(lambda forecast: forecast.mean_value(forecast.now))[:, 0])
        bugs = self._known_open_bugs(type) if with_open_bugs else None
        return Scope(pool, found, bugs.on_grid if bugs else None)

    @cached_property
    def _resolve_draws(self) -> dict[tuple[str, ...], Values]:
        """Draws of the time to resolve, for each choice of fault types that has been asked about."""
        return {}

    @cached_property
    def _open_forecasts(self) -> dict[tuple[str, ...], OpenForecast]:
        """Kept, so that every criterion, plot and section reads the same simulated futures."""
        return {}

    def _open_bugs(self, type: Types) -> OpenForecast:
        if self.data is None:
            raise InputError("Open bugs come from data, and this result has none.")
        types = self._labels(type)
        if types not in self._open_forecasts:
            problem = ResolutionProblem.of(self.data, types)
            if types not in self._resolve_draws:
                self._resolve_draws[types] = problem.sample()
            self._open_forecasts[types] = OpenForecast(self._of(type), problem.bugs, self._resolve_draws[types])
        return self._open_forecasts[types]

    def _known_open_bugs(self, type: Types) -> OpenForecast | None:
        data = self.data
        if data is None or (bugs := state_of(data).resolutions) is None:
            return None
        unknown_by_type = self._labels(type) and bugs.of_types(data.types) is None
        return None if unknown_by_type else self._open_bugs(type)
