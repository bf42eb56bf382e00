"""What must hold of the draws for a criterion to be met. Above all, few failures must be more than a lull."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from bayes_srgm.decisions.forecast import Forecast
from bayes_srgm.decisions.planned import in_testing
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.models.symbolic import Array

WELL_UNDER = 0.5  # of the highest rate that a criterion allows
_AHEAD = (1, 2, 4)  # where a trend is looked at, in lengths of the record as it will then be


class Condition(ABC):
    @property
    @abstractmethod
    def confidence(self) -> float | None:
        """The probability with which it must hold; None if it need only hold on average."""

    @abstractmethod
    def margin(self, t: np.ndarray) -> np.ndarray:
        """[draw, time]: zero or more where it is met. The times are a row, or a column with one for each draw."""

    def holds(self, margin: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        """[1, time]: whether it holds for the posterior as a whole, or for its draws with these weights."""
        if self.confidence is None:
            return np.average(margin, axis=0, weights=weights, keepdims=True) >= 0
        return np.average(margin >= 0, axis=0, weights=weights, keepdims=True) >= self.confidence


@dataclass(frozen=True, eq=False)
class Lasting(Condition):
    """A low failure rate is no lull: most failures have been found, or the trend stays well under the `most` allowed.

    With `together`, that condition must hold in the same draws.
    """

    pool: Pool
    found: Array
    most: float
    required: float
    together: Condition | None = None

    @property
    def confidence(self) -> float:
        return self.required

    def lasts(self, t: np.ndarray) -> np.ndarray:
        """[draw, time]."""
        lasts = self.pool.each(_beyond_found, t) <= np.reshape(np.maximum(self.found, 1), (-1, 1))
        trend = self.pool.each(lambda o, at: np.max([o.intensity(ahead * at) for ahead in _AHEAD], axis=0), t)
        return lasts | (trend <= WELL_UNDER * self.most)

    def margin(self, t: np.ndarray) -> np.ndarray:
        return np.where(self.lasts(t), self.together.margin(t) if self.together else 1.0, -1.0)


def _beyond_found(forecast: Forecast, t: np.ndarray) -> Array:
    """The failures to come after t, less those until then. A curve without end is judged on as much testing again."""
    today, later = forecast.to_come(forecast.now), forecast.to_come(t)
    if np.isfinite(today).all():
        return later - (today - later)
    tested = in_testing(forecast)
    return np.where(np.isfinite(later), later, tested.expected(t, 2 * t)) - tested.expected(forecast.now, t)
