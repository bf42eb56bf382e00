"""The hierarchy of what follows the ship day. docs/methods-releases.md has the model in symbols.

A release's reports change on its ship day: they step to a new level, and then fade. Each release that has shipped gives
one count for each stretch of time since, as far as it has lived through it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from bayes_srgm.data.shipping import DatedRelease, Project, kind_of
from bayes_srgm.inference.multilevel import Coefficients, Multilevel
from bayes_srgm.models.symbolic import Array
from bayes_srgm.process import one_blas_thread, quiet

NAME = "after-shipping"
DRAWS, MOST_RELEASES = 4000, 12
HALF_YEAR = 182  # days
EDGES = 7 * np.array([0, 4, 8, 13, 26, 52, 104, np.inf])  # of the stretches, in days since shipping
STRETCHES = EDGES.size - 1
_LATENESS = np.log(np.array([2, 6, 10.5, 19.5, 39, 78, 160]) / 9)  # the log of each one's typical week, centred
_FADING = 140  # days
_CLUMPING = 7.0  # the negative binomial's shape, for a whole stretch
_PROJECT, _RELEASE = "project_spread", "release_spread"
_SPREADS = {_PROJECT: 0.6, _RELEASE: 0.3}


@dataclass(frozen=True)
class Usual:
    """A usual project, on the log scale of the reports in half a year. `benchmarks/shipping.py` fits these."""

    level: float = 2.85
    recent: float = 0.65  # for each unit of `recent_term`
    patch: float = 0.02
    backport: float = -1.05
    traffic: float = 0.33  # for each unit in the log of the year's reports against the other releases
    drift: float = 0.16  # the standard deviation of the level's step from one release to the next
    release: float = 0.4  # and of a release's own departure from it


def recent_term(reports: Array) -> Array:
    """From a release's reports in its last eight weeks before shipping. The first few say little."""
    return np.log((reports + 6) / 16)


def exposure(after: float, until: float) -> np.ndarray:
    """For each stretch, the usual course's reports between these days since shipping. The first half year has 1."""

    def to_come(days: Array) -> Array:
        return (1 + days / _FADING) ** -2.0

    return -np.diff(to_come(np.clip(EDGES, after, max(after, until)))) / (1 - to_come(HALF_YEAR))


def _shapes(after: float, until: float) -> np.ndarray:
    """Of each stretch's gamma noise. The parts of a stretch share it out, and are independent."""
    return _CLUMPING * exposure(after, until) / exposure(0, np.inf)


@dataclass(frozen=True)
class ShippingProblem:
    project: Project
    usual: Usual = Usual()
    most: int = MOST_RELEASES

    @cached_property
    def releases(self) -> list[DatedRelease]:
        """The last that shipped and this one, in the order of their ship days."""
        return sorted([*self.project.shipped[-self.most :], self.project.own], key=self.project.day_of)

    @property
    def _own(self) -> int:
        return self.releases.index(self.project.own)

    @property
    def _own_rows(self) -> slice:
        return slice(self._own * STRETCHES, (self._own + 1) * STRETCHES)

    @cached_property
    def _days_out(self) -> list[int]:
        return [self.project.days_out(release) for release in self.releases]

    def _steps(self) -> np.ndarray:
        """[release, step]: the steps of a random walk that lie between each release and this one."""
        release, step = np.ogrid[: len(self.releases), : len(self.releases) - 1]
        return 1.0 * ((release <= step) != (self._own <= step))

    def _level_effects(self) -> dict[str, Coefficients]:
        """One row a release. Projects are taken to differ more than those that `Usual` is from."""
        project, releases, usual = self.project, self.releases, self.usual
        reports, covered = project.traffic(releases)
        terms = {
            "level": (np.ones(len(releases)), 0.55),
            "recent": (recent_term(np.array([project.recent(item) for item in releases])), 0.18),
            "patch": (np.array([kind_of(item.name) for item in releases]), 0.25),
            "backport": (np.array([project.is_backport(item) for item in releases], float), 0.3),
            "traffic": (np.log((reports + 10 + 60 * (1 - covered)) / 100), 0.14),  # 60 a year where nothing is known
        }
        effects = {
            name: Coefficients(x[:, None], sd, _PROJECT, getattr(usual, name)) for name, (x, sd) in terms.items()
        }
        effects["drift"] = Coefficients(self._steps(), usual.drift)
        effects["release"] = Coefficients(np.eye(len(releases)), usual.release, _RELEASE)
        return effects

    @cached_property
    def _exposure(self) -> np.ndarray:
        return np.concatenate([exposure(0, days) for days in self._days_out])

    @cached_property
    def reports(self) -> Multilevel:
        """One row for each release and stretch: negative binomial counts."""
        count, lateness = len(self.releases), _LATENESS[:, None]
        effects = {
            name: item._replace(columns=np.repeat(item.columns, STRETCHES, axis=0))
            for name, item in self._level_effects().items()
        }
        effects["lasting"] = Coefficients(np.tile(lateness, (count, 1)), 0.4, _PROJECT)
        effects["course"] = Coefficients(np.tile(np.eye(STRETCHES), (count, 1)), 0.28)
        effects["release_lasting"] = Coefficients(np.kron(np.eye(count), lateness), 0.24)
        counts = np.concatenate(
            [
                np.diff(release.reports_by(self.project.day_of(release) + np.minimum(EDGES, days)))
                for release, days in zip(self.releases, self._days_out, strict=True)
            ]
        )
        shapes = np.concatenate([_shapes(0, days) for days in self._days_out])
        offset = np.tile(np.log(exposure(0, np.inf) / _CLUMPING), count)
        return Multilevel(effects=effects, spreads=_SPREADS, offset=offset, counts=counts, trials=counts + shapes)

    def shares(self, types: Sequence[str]) -> Multilevel:
        """Two rows for each release, before and after shipping: of its reports, those of these types are binomial."""
        count, counts, trials = len(self.releases), [], []
        for release in self.releases:
            days = [-np.inf, self.project.day_of(release), self.project.today]
            known = release.has_types(types)
            counts.append(np.diff(release.reports_by(days, types)) if known else np.zeros(2))
            trials.append(np.maximum(np.diff(release.reports_by(days)) * known, counts[-1]))
        effects = {
            "share": Coefficients(np.ones((2 * count, 1)), 2.0, mean=-1.0),
            "after": Coefficients(np.tile([[0.0], [1.0]], (count, 1)), 0.5),
            "drift": Coefficients(np.repeat(self._steps(), 2, axis=0), 0.15),
            "release": Coefficients(np.eye(2 * count), 0.35, _RELEASE),
        }
        return Multilevel(
            effects=effects,
            spreads={_RELEASE: _SPREADS[_RELEASE]},
            offset=np.zeros(2 * count),
            counts=np.concatenate(counts),
            trials=np.concatenate(trials),
        )

    def sample(self, types: Sequence[str] = (), draws: int = DRAWS) -> dict[str, np.ndarray]:
        """Draws for this release: the coefficient "recent", and the factor on each stretch's `exposure` to come.

        They depend on the data alone, and those of some types belong with those of all.
        """
        rng = np.random.default_rng(0)
        with one_blas_thread():
            values = self.reports.sample(draws, rng)
            shapes = np.maximum(_shapes(self._days_out[self._own], np.inf), 1e-9)
            noise = rng.gamma(shapes, 1 / shapes, (draws, STRETCHES))
            factors = np.exp(self.reports.linear(values, self._own_rows)) * noise
            if types:
                shares, after = self.shares(types), 2 * self._own + 1
                factors *= special.expit(shares.linear(shares.sample(draws, rng), slice(after, after + 1)))
        return {"recent": values["recent"][:, 0]} | {f"stretch_{i}": column for i, column in enumerate(factors.T)}

    def pymc_model(self) -> Any:
        """The same priors and likelihood as a `pm.Model`, whose observed variable is "reports"."""
        with quiet():
            import pymc as pm

        reports, seen = self.reports, np.flatnonzero(self._exposure > 0)
        with quiet(), pm.Model() as model:
            factors = pm.math.exp(reports.pymc_linear())
            pm.Deterministic("expected_escapes", factors[self._own_rows] @ exposure(0, HALF_YEAR))
            if seen.size:
                shapes, means = (reports.trials - reports.counts)[seen], (factors * self._exposure)[seen]
                pm.NegativeBinomial("reports", mu=means, alpha=shapes, observed=reports.counts[seen].astype(int))
        return model
