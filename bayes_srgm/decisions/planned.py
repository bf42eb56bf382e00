"""The forecast of a curve on a testing clock: an ordinary forecast in testing time, read off through a clock."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayes_srgm.data.covariates import Plan
from bayes_srgm.decisions.forecast import CurveForecast, Forecast
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.decisions.sums import SumForecast
from bayes_srgm.inference.noise import Path
from bayes_srgm.models.clock import Clock
from bayes_srgm.models.driven import Driven
from bayes_srgm.models.parameters import Values
from bayes_srgm.models.symbolic import Array


@dataclass(frozen=True, kw_only=True)
class PlannedForecast(Forecast):
    """Times are on the calendar. `tested` is in testing time, so idle periods neither find faults nor let drift fade.

    With `use_pace`, a stretch of time is one of use at that pace, which starts wherever the plan has got to.
    """

    model: Driven
    tested: Forecast
    clock: Clock
    plan: Plan | None = None
    use_pace: Array | None = None

    @classmethod
    def of(cls, forecast: Forecast) -> Forecast:
        """The forecast at the recent level of testing if its curve is on a clock, and else the forecast itself."""
        model, values = forecast.model, forecast.values
        if not isinstance(model, Driven):
            return forecast
        with np.errstate(all="ignore"):
            (curve, own), clock = model.on_clock(values), model.clock(values)
        shared: dict[str, Any] = {item.name: getattr(forecast, item.name) for item in fields(Forecast)}
        return cls(tested=replace(forecast, model=curve, values=own), clock=clock, **shared)

    def under(self, plan: Plan | None) -> "PlannedForecast":
        with np.errstate(all="ignore"):
            return replace(self, clock=self.model.clock(self.values, plan), plan=plan)

    def with_values(self, values: Values) -> Forecast:
        with np.errstate(all="ignore"):
            tested = replace(self.tested, values=self.model.on_clock(values)[1])
        changed = replace(self, values=values, tested=tested).under(self.plan)
        return changed if self.use_pace is None else changed.in_use()

    @cached_property
    def usual_pace(self) -> Array:
        """No plan changes it."""
        with np.errstate(all="ignore"):
            return self.model.usual_pace(self.values)

    def in_use(self) -> Forecast:
        return replace(self, use_pace=self.usual_pace)

    def at_usual_level(self) -> Forecast:
        """With all further testing at the usual pace, whatever the plan."""
        paces = np.where(self.clock.starts >= self.now, self.usual_pace, self.clock.paces)
        return replace(self, clock=replace(self.clock, paces=paces))

    def _tested_time(self, t: Array) -> Array:
        """Counted from now, so that no rounding puts the present in the past."""
        return np.maximum(self.now + (self.clock(t) - self.clock(self.now)), 0.0) * np.greater(t, 0)

    def _stretch(self, start: Array, stop: Array) -> tuple[Array, Array]:
        begin = self._tested_time(start)
        end = self._tested_time(stop) if self.use_pace is None else begin + self.use_pace * (stop - start)
        return begin, np.where(np.isinf(stop), np.inf, end)

    def mean_value(self, t: Array) -> Array:
        return self.tested.mean_value(np.where(np.isinf(t), np.inf, self._tested_time(t)))

    def _per_calendar_time(self, rate: Array, t: Array) -> Array:
        pace = self.clock.pace(t) if self.use_pace is None else self.use_pace
        return np.where(pace > 0, rate * pace, 0.0)

    def intensity(self, t: Array) -> Array:
        return self._per_calendar_time(self.tested.intensity(self._tested_time(t)), t)

    def rate(self, t: Array) -> Array:
        return self._per_calendar_time(self.tested.rate(self._tested_time(t)), t)

    def found(self) -> Array:
        return self.tested.found()

    def expected(self, start: Array, stop: Array) -> Array:
        return self.tested.expected(*self._stretch(start, stop))

    def _to_come(self, start: Array) -> Array:
        return self.tested.to_come(self._tested_time(start))

    def faults_left(self) -> Array:
        return self.tested.faults_left()

    def hazard(self, start: Array, stop: Array) -> Array:
        return self.tested.hazard(*self._stretch(start, stop))

    def failure_count(self, expected: Array, start: Array, stop: Array, u: np.ndarray) -> np.ndarray:
        return self.tested.failure_count(expected, *self._stretch(start, stop), u)

    def fault_count(self, u: np.ndarray) -> np.ndarray:
        return self.tested.fault_count(u)

    def part(self, share: Array) -> Forecast:
        return replace(self, share=share, tested=self.tested.part(share))

    def changing_part(self, shares: Path, seen: int) -> Forecast:
        return replace(self, seen=seen, tested=self.tested.changing_part(shares, seen))

    def of_type(self, index: int, seen: int) -> Forecast:
        assert isinstance(self.tested, CurveForecast)
        tested = self.tested.of_type(index, seen)
        return replace(self, seen=seen, values=tested.values, tested=tested)


def on_own_clock(forecast: Forecast) -> Forecast:
    """The forecast in testing time, which agrees with the calendar today and owes nothing to a plan or to days off."""
    return forecast.tested if isinstance(forecast, PlannedForecast) else forecast


def is_driven(forecast: Forecast) -> bool:
    return isinstance(forecast.model, Driven)


def _changed(forecast: Forecast, change: Callable[[PlannedForecast], Forecast]) -> Forecast:
    if isinstance(forecast, SumForecast):
        return replace(forecast, parts=[_changed(part, change) for part in forecast.parts])
    return change(forecast) if isinstance(forecast, PlannedForecast) else forecast


def _changed_pool(pool: Pool, change: Callable[[PlannedForecast], Forecast]) -> Pool:
    if not any(map(is_driven, pool.forecasts)):
        return pool
    return replace(pool, forecasts=[_changed(forecast, change) for forecast in pool.forecasts])


def under_plan(pool: Pool, plan: Plan | None) -> Pool:
    return pool if plan is None else _changed_pool(pool, lambda forecast: forecast.under(plan))


def at_usual_level(pool: Pool) -> Pool:
    """The pool itself, if its curves are on no clock."""
    return _changed_pool(pool, PlannedForecast.at_usual_level)


def time_planned(pool: Pool) -> float:
    """For how long testing goes on under the plan of a pool of all fault types: for ever, unless it ends idle."""
    clocks = [forecast.clock for forecast in pool.forecasts if isinstance(forecast, PlannedForecast)]
    stops = bool(clocks) and not any(clock.paces[..., -1].any() for clock in clocks)
    return float(clocks[0].starts[-1] - pool.now) if stops else np.inf


def in_use(pool: Pool) -> Pool:
    """The pool on which the software is judged: with missions and rates at the usual level of testing.

    At the planned or the recent level, testing less would make the software seem more reliable.
    """
    return _changed_pool(pool, PlannedForecast.in_use)


def in_testing(forecast: Forecast) -> Forecast:
    """The inverse, for one forecast: with stretches of time as the plan has them."""
    return _changed(forecast, lambda planned: replace(planned, use_pace=None))
