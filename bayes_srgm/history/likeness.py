"""The other releases as they stood at the end of a record."""

import math
from collections.abc import Sequence

import numpy as np

from bayes_srgm.data import FailureData
from bayes_srgm.data.base import worked
from bayes_srgm.data.derived import found_by, in_testing_time
from bayes_srgm.data.shipping import kind_of, release_name
from bayes_srgm.data.tracked import FEWEST_REPORTS
from bayes_srgm.history.records import start_of
from bayes_srgm.state import state_of

_WHOLE_RELEASE = 10  # failures; a release with fewer ages those before it only in part
_RECENCY, _OTHER_KIND = 0.25, 1.96  # off the log of its kinship: for each release in between, and for another kind


class Comparison:
    """A record beside its other releases. Whatever they found after the record's last day is left out.

    `starts` are on the record's time axis, and None for a release that is over. `scales` multiply the counts.
    Ages, `data` and `releases` are kept in testing time, for which the releases' covariates are not used. `kinds` and
    `newer`, the releases that had started after each by the age of this one, have a last entry for this one.
    """

    def __init__(
        self, data: FailureData, releases: Sequence[FailureData], starts: Sequence[float | None], scales: np.ndarray
    ) -> None:
        began = np.array([-math.inf if start is None else start for start in starts])
        age, name = data.end, release_name(data)
        later = {key: start_of(item, data) or age for key, item in state_of(data).later_releases.items()}
        ages = np.clip(age - began, 0, [release.end for release in releases])
        self.ages = np.array([worked(release)(age) for release, age in zip(releases, ages, strict=True)])
        self.releases = [
            in_testing_time(item.replace(covariates=None) if item.covariates else item) for item in releases
        ]
        self.data = data = in_testing_time(data)
        self.scales = scales
        self.totals = self.found_by(np.array([math.inf]))[:, 0]
        self.is_earlier = began <= 0
        self.kinds = np.array([*(kind_of(item.name) for item in releases), kind_of(name)])
        order = np.argsort(began, kind="stable")[::-1]
        counts_for = (self.is_earlier * np.minimum(self.totals / scales / _WHOLE_RELEASE, 1))[order]
        self._between = (counts_for.cumsum() - counts_for)[np.argsort(order)]
        has_started = self.totals >= FEWEST_REPORTS * scales
        started = {releases[i].name: began[i] for i in np.flatnonzero(has_started).tolist()}
        since = np.array([0.0, *(started | later).values()]) - np.append(np.maximum(began, -1e18), 0.0)[:, None]
        self.newer = np.sum((since > 0) & (since <= age), axis=1)

    def found_by(self, ages: np.ndarray) -> np.ndarray:
        """[release, age]: the running counts, scaled to this release's size."""
        pairs = zip(self.releases, self.ages, strict=True)
        return self.scales[:, None] * [found_by(release, np.minimum(ages, known)) for release, known in pairs]

    def kinship(self) -> np.ndarray:
        """Each release's weight by its place and kind alone: 1 for the last one, if it is of this kind."""
        kinds, own = self.kinds[:-1], self.kinds[-1]
        other_kind = np.where(kinds * own == 0, 0.5, kinds != own)
        return self.is_earlier * np.exp(-_RECENCY * self._between - _OTHER_KIND * other_kind)
