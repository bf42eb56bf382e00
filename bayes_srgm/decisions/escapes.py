"""The bugs that will be reported after shipping, for any day on which the release might ship."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from bayes_srgm.data import FailureData, durations
from bayes_srgm.data.base import worked
from bayes_srgm.data.calendar import days_in
from bayes_srgm.data.derived import found_by
from bayes_srgm.data.shipping import RECENT_DAYS, Project
from bayes_srgm.decisions import counts
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.display import counted
from bayes_srgm.errors import positive
from bayes_srgm.inference.after_shipping import HALF_YEAR, STRETCHES, exposure, recent_term
from bayes_srgm.models.parameters import Values

NO_EARLIER = "No earlier ship day is in use, so the forecast is that for a usual project, and its interval is wide"
ASSOCIATION = (
    "What waiting gains rests on association: releases that shipped when reports were fewer had fewer afterwards"
)


def day_length(data: FailureData) -> float:
    """Of a dated record, in its own unit."""
    return 1 / (days_in(data.unit) or 1.0)


def in_days(length: float, data: FailureData) -> float:
    return round(length / day_length(data), 1)


def time_after_shipping(within: Any, data: FailureData) -> float:
    """The option `within` in the record's unit."""
    if within is None:
        return HALF_YEAR * day_length(data)
    return positive("within (--within)", durations.duration("within", within, data))


@dataclass(frozen=True)
class EscapeForecast:
    """`draws` are of `ShippingProblem`, for these `types`. The `pool` forecasts all reports until a later ship day.

    Rows are those of the pool's answers. Without a pool, the release ships today.
    """

    project: Project
    draws: Values
    types: Sequence[str] = ()
    pool: Pool | None = None

    @property
    def _data(self) -> FailureData:
        return self.project.own.record

    @cached_property
    def _uniforms(self) -> np.ndarray:
        """Evenly spread numbers, independent of the pool's."""
        size = len(self.pool.uniforms if self.pool else self.draws["recent"])
        return (np.random.RandomState(2).permutation(size)[:, None] + 0.5) / size

    def _column(self, name: str) -> np.ndarray:
        return np.resize(self.draws[name], self._uniforms.shape)

    @property
    def ship_time(self) -> float:
        """On the record's axis: the real or planned day, or else now."""
        if self.project.ship_day == self.project.today:
            return self._data.end
        return self._data.time_at(datetime.date.fromordinal(self.project.ship_day))

    def so_far(self, within: float) -> int:
        """Those that have come in already."""
        day = self.project.day_of(self.project.own)
        return self.project.own.reports(day, min(day + in_days(within, self._data), self.project.today), self.types)

    def _change_by(self, times: np.ndarray) -> np.ndarray:
        """[draw, time]: the factor for shipping then, when the last weeks will have had other reports than today's."""
        if self.pool is None or self.project.has_shipped:
            return np.ones_like(times)
        now, window = self.pool.now, RECENT_DAYS * day_length(self._data)
        times, today = np.maximum(times, now), self.project.recent(self.project.own)
        working = worked(self._data)  # the last weeks are weeks of testing, which days off do not shorten
        begins = working.before(times, window)
        passed = found_by(self._data, begins) - found_by(self._data, working.before(now, window))
        starts = np.maximum(begins, now)
        stops = starts + (working(times) - working(starts))
        coming = self.pool.each(lambda forecast, start, stop: forecast.expected(start, stop), starts, stops)
        recent = np.maximum(today - passed, 0) * (begins < now) + np.nan_to_num(coming, posinf=1e12)
        return np.exp(self._column("recent") * (recent_term(recent) - recent_term(today)))

    def _to_come(self, times: np.ndarray, within: float) -> np.ndarray:
        """[draw, time]: the mean of the reports that have not come in yet."""
        parts = exposure(self.project.days_out(self.project.own), in_days(within, self._data))
        return sum(parts[i] * self._column(f"stretch_{i}") for i in range(STRETCHES)) * self._change_by(times)

    def counts(self, times: np.ndarray, within: float) -> np.ndarray:
        """[draw, time]: the reports in the time `within` after shipping at these times."""
        return self.so_far(within) + counts.clumped(self._to_come(times, within), 0.0, self._uniforms)

    def span(self, within: float | None) -> str:
        """The time after shipping in words: in weeks where that is whole, whatever the record's unit."""
        length = time_after_shipping(within, self._data)
        if (weeks := in_days(length, self._data) / 7).is_integer():
            return counted(weeks, "week")
        return durations.in_words(length, self._data)

    def margin(self, times: np.ndarray, within: float | None, limit: float) -> np.ndarray:
        """[draw, time]: zero or more where `counts` is within the limit, but smooth in time.

        Before a planned ship day, it must be so both for shipping at once and for shipping as planned.
        """
        within = time_after_shipping(within, self._data)
        room = limit - self.so_far(within)
        most = special.gammainccinv(room + 1, self._uniforms) if room >= 0 else -1.0
        mean = self._to_come(times, within)
        if self.project.ship_day > self.project.today:
            as_planned = self._to_come(np.array([self.ship_time]), within)
            mean = np.where(times < self.ship_time, np.maximum(mean, as_planned), mean)
        return most - mean
