"""The hierarchy of releases that are still reported on, and what it says of this one's draws.

Each release gives a count for each stretch of age that it has lived through. Its log rate there is the usual course,
plus the departures of its project, of its kind, and its own. A draw of this release's future is then weighed by the
likelihood of the earlier releases given that future. By Bayes' rule, that is the future's density in the hierarchy
with them, over that without them.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy import special

from bayes_srgm.data.calendar import days_in
from bayes_srgm.data.derived import found_by
from bayes_srgm.decisions.planned import on_own_clock
from bayes_srgm.decisions.pool import Pool
from bayes_srgm.history.likeness import Comparison
from bayes_srgm.inference.multilevel import Coefficients, Multilevel
from bayes_srgm.inference.samplers.mixture import effective_size, resample

MOST_RELEASES = 10
TRUST = 0.8  # the prior probability that a release belongs to the family of the earlier ones
EDGES = np.array([0, 0.25, 0.5, 0.75, 0.9, 1, 1.5, 2.5, 4.5, 8])  # of the stretches, in multiples of this release's age
FUTURE = np.array([1.0, 1.5, 8.0])  # a draw's future is summed up by its failures between these
_PAST = int(np.sum(EDGES < 1))
_LOG_AGES = np.log((EDGES[1:] + EDGES[:-1]) / 2)
_SUMS = 1.0 * (np.searchsorted(FUTURE, EDGES[_PAST:-1], side="right")[:, None] == [1, 2])
_LEVEL, _SLOPE = 1.5, 0.6  # standard deviations of a project's: twice those among the projects fitted to
_WAVES = 5  # the smooth shapes that a departure is made of
_FREEDOM, _BLUR = 8, 0.02  # of the densities of a future, which are Student-t
_LEAST_KEPT = 0.25  # of the effective number of draws
_POINTS = 512


class Weighing(Protocol):
    trust: float  # the share of the draws that follow the earlier releases; the rest stay as they are

    @property
    def influence(self) -> np.ndarray:
        """For each release, how far the forecast follows what came next in it. They add up to about 1 at most."""

    def log_weights(self, logs: np.ndarray) -> np.ndarray:
        """Of the draws whose `future_logs` these are."""


@dataclass(frozen=True, kw_only=True)
class Course:
    """How reports usually run, and how far releases depart from that. `benchmarks/history_tuning.py` fits these.

    A saved result holds its own copy, so that it keeps its answers when they are fitted again.
    """

    usual: tuple[float, float, float] = (-0.72, -1.1, -0.32)  # the log weekly rate: a quadratic in log(age / 20 weeks)
    patch: tuple[float, float] = (-0.95, -0.59)  # a line in the same: a patch release's less a feature release's
    newer: float = -0.15  # on what is to come, for each unit of log(1 + newer releases that have started)
    project: float = 0.36  # this and the next two are the standard deviations of the smooth departures
    kind: float = 0.45
    release: float = 0.81
    smoothness: float = 1.0  # the distance in log age over which a departure changes
    clumping: float = 8.2  # the negative binomial's shape

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Course":
        """The inverse of `dataclasses.asdict`."""
        return cls(**{**saved, "usual": tuple(saved["usual"]), "patch": tuple(saved["patch"])})

    def beside(self, comparison: Comparison) -> "Overlap":
        return Overlap(self, comparison)

    def model(self, releases: "Counts") -> Multilevel:
        """One row for each release and stretch. The last release may differ from the others in size by any factor."""
        count, lateness = len(releases.counts), np.clip(_LOG_AGES + np.log(releases.weeks / 20), -3, 3)
        rate = np.polyval(self.usual[::-1], lateness) + releases.kinds[:, None] * np.polyval(self.patch[::-1], lateness)
        rate += self.newer * np.outer(np.log1p(releases.newer), EDGES[1:] > 1)
        variances, waves = np.linalg.eigh(np.exp(-(((_LOG_AGES[:, None] - _LOG_AGES) / self.smoothness) ** 2)))
        same_kind = 1 - np.abs(releases.kinds[:, None] - releases.kinds)
        shared = self.project**2 + self.kind**2 * same_kind + self.release**2 * np.eye(count)
        departures = np.kron(np.linalg.cholesky(shared), waves[:, -_WAVES:] * np.sqrt(variances[-_WAVES:]))
        effects = {
            "level": Coefficients(np.ones((rate.size, 1)), _LEVEL),
            "slope": Coefficients(np.tile(lateness, count)[:, None], _SLOPE),
            "departures": Coefficients(departures, 1.0),
            "size": Coefficients(np.repeat(np.eye(count)[:, -1:], lateness.size, axis=0), 0.2, "unlike"),
        }
        offset = rate + np.log(np.diff(EDGES) * releases.weeks / self.clumping / releases.scales[:, None])
        counts, trials = releases.counts.ravel(), (releases.counts + self.clumping * releases.seen).ravel()
        return Multilevel(effects=effects, spreads={"unlike": 1.0}, offset=offset.ravel(), counts=counts, trials=trials)


class Counts(NamedTuple):
    """Some releases, the last of which is `weeks` old."""

    weeks: float
    counts: np.ndarray  # [release, stretch]
    seen: np.ndarray  # the same: the share of the stretch that it has lived through
    kinds: np.ndarray
    newer: np.ndarray  # the releases that had started after it, by that age
    scales: np.ndarray  # the last one's size over its own


class Overlap:
    """The hierarchy of a record and the earlier releases that are nearest to it."""

    trust = TRUST

    def __init__(self, course: Course, comparison: Comparison) -> None:
        self.course, self._count = course, len(comparison.releases)
        kinship, data = comparison.kinship(), comparison.data
        self._chosen = chosen = np.argsort(-kinship, kind="stable")[: min(MOST_RELEASES, np.count_nonzero(kinship))]
        scales, ages = np.append(comparison.scales[chosen], 1.0), np.append(comparison.ages[chosen], data.end)
        running = np.vstack([comparison.found_by(EDGES * data.end)[chosen], found_by(data, EDGES * data.end)])
        self.releases = Counts(
            weeks=data.end * (days_in(data.unit) or 7) / 7,
            counts=np.diff(running) / scales[:, None],
            seen=np.diff(np.minimum(EDGES, ages[:, None] / data.end)) / np.diff(EDGES),
            kinds=comparison.kinds[[*chosen, -1]],
            newer=comparison.newer[[*chosen, -1]],
            scales=scales,
        )

    @cached_property
    def _model(self) -> Multilevel:
        return self.course.model(self.releases)

    def _log_density(self, model: Multilevel, logs: np.ndarray) -> np.ndarray:
        """Of the last release's future, but for a constant."""
        mean, covariance = model.moments(slice(_PAST - _LOG_AGES.size, None))
        noise = np.random.RandomState(0).standard_normal((_POINTS // 2, mean.size))  # a stream that NumPy keeps frozen
        covariance += np.eye(mean.size) * special.polygamma(1, self.course.clumping)
        points = mean + np.vstack([noise, -noise]) @ np.linalg.cholesky(covariance).T
        futures = np.log1p(self.course.clumping * np.exp(points) @ _SUMS)
        apart = logs - futures.mean(axis=0)
        squares = np.sum(apart @ np.linalg.inv(np.cov(futures.T) + _BLUR * np.eye(2)) * apart, axis=1)
        return -(_FREEDOM + 2) / 2 * np.log1p(squares / _FREEDOM)

    def log_weights(self, logs: np.ndarray) -> np.ndarray:
        """The draws know nothing of this release's kind, or of newer ones, so those are evidence too."""
        own = self.releases
        alone = Counts(own.weeks, own.counts[-1:], own.seen[-1:], np.zeros(1), np.zeros(1), np.ones(1))
        return self._log_density(self._model, logs) - self._log_density(self.course.model(alone), logs)

    @cached_property
    def influence(self) -> np.ndarray:
        """For each release, how far this one's log rate to come follows a change in its own at those ages."""
        by_row = self._model.influence(slice(_PAST - _LOG_AGES.size, None)).reshape(-1, _LOG_AGES.size)
        return np.bincount(self._chosen, np.maximum(by_row[:-1, _PAST:].sum(axis=1), 0), self._count)


def future_logs(pool: Pool) -> np.ndarray:
    """[draw, stretch]: log(1 + failures expected)."""
    edges = FUTURE * pool.now
    expected = pool.each(lambda forecast: on_own_clock(forecast).expected(edges[:-1], edges[1:]))
    return np.log1p(np.nan_to_num(expected))


def draw_weights(weighing: Weighing, logs: np.ndarray) -> np.ndarray:
    """They are flattened where they would leave too few draws: the two sources then conflict."""
    scores = weighing.log_weights(logs)
    while effective_size(shares := special.softmax(scores)) < _LEAST_KEPT * len(logs):
        scores = 0.9 * scores
    return weighing.trust * shares + (1 - weighing.trust) / len(logs)


def weighed_rows(weighing: Weighing, pool: Pool) -> list[np.ndarray]:
    """For each forecast of the pool, the draws that it gives once they are weighed."""
    picks = resample(draw_weights(weighing, future_logs(pool)), pool.size)
    firsts = np.cumsum([0, *(forecast.size for forecast in pool.forecasts)])
    return [picks[(first <= picks) & (picks < stop)] - first for first, stop in pairwise(firsts)]
