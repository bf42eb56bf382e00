"""The other releases as they stood at the end of a record, and how like this one each was at the same age."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayes_srgm.data import FailureData
from bayes_srgm.data.base import worked
from bayes_srgm.data.derived import in_testing_time
from bayes_srgm.data.shipping import found_by, is_patch

_GRID = np.linspace(0, 1, 105)  # shares of this release's age
_MEMORIES = np.array([[0.25], [0.08]])  # the same: how far back "lately" and "just now" reach
_WHOLE_RELEASE = 10  # failures; a release with fewer ages those before it only in part


@dataclass(frozen=True, kw_only=True)
class Likeness:
    """What each difference takes off the logarithm of an earlier release's weight. docs/evidence.md has the method."""

    recency: float = 0.25  # for each release in between
    kind: float = 1.96  # a patch release against one that is not; half of it where a name does not tell
    count: float = 0.41  # times the squared difference in the log count at this age
    lately: float = 1.08  # the same for the share of that count which came lately
    just_now: float = 1.11  # and for the share of those which came just now


def _course(running: np.ndarray) -> np.ndarray:
    """From running counts [..., grid]: the logs of the count, of those that came lately, and of those just now."""
    recent = np.diff(running) @ np.exp((_GRID[1:] - 1) / _MEMORIES).T
    return np.log(np.concatenate([running[..., -1:] + 0.5, recent + 0.3], axis=-1))


class Comparison:
    """A record beside its other releases. Whatever they found after the record's last day is left out.

    `starts` are on the record's time axis, and None for a release that is over. `scales` multiply the counts.
    Ages, `data` and `releases` are kept in testing time, for which the releases' covariates are not used.
    """

    def __init__(
        self, data: FailureData, releases: Sequence[FailureData], starts: Sequence[float | None], scales: np.ndarray
    ) -> None:
        began = np.array([-math.inf if start is None else start for start in starts])
        ages = np.clip(data.end - began, 0, [release.end for release in releases])
        self.ages = np.array([worked(release)(age) for release, age in zip(releases, ages, strict=True)])
        self.releases = [
            in_testing_time(item.replace(covariates=None) if item.covariates else item) for item in releases
        ]
        self.data = data = in_testing_time(data)
        self.scales = scales
        self.totals = self.found_by(np.array([math.inf]))[:, 0]
        self.is_earlier = began <= 0
        self.patch = is_patch(data.name)
        kinds = [is_patch(release.name) for release in releases]
        self._other_kind = np.array([0.5 if None in (kind, self.patch) else kind != self.patch for kind in kinds])
        order = np.argsort(began, kind="stable")[::-1]
        counts_for = (self.is_earlier * np.minimum(self.totals / scales / _WHOLE_RELEASE, 1))[order]
        self._between = (counts_for.cumsum() - counts_for)[np.argsort(order)]
        # [release, measure]: this release's course less each one's at the same age.
        self.differences = _course(found_by(data, _GRID * data.end)) - _course(self.found_by(_GRID * data.end))
        self._gaps = np.diff(self.differences, prepend=0) ** 2

    def found_by(self, ages: np.ndarray) -> np.ndarray:
        """[release, age]: the running counts, scaled to this release's size."""
        pairs = zip(self.releases, self.ages, strict=True)
        return self.scales[:, None] * [found_by(release, np.minimum(ages, known)) for release, known in pairs]

    def kinship(self, likeness: Likeness) -> np.ndarray:
        """Each release's weight by its place and kind alone: 1 for the last one, if it is of this kind."""
        return self.is_earlier * np.exp(-likeness.recency * self._between - likeness.kind * self._other_kind)

    def weights(self, likeness: Likeness) -> np.ndarray:
        """The same, lowered as far as its course up to this age differed from this release's."""
        return self.kinship(likeness) * np.exp(-self._gaps @ [likeness.count, likeness.lately, likeness.just_now])
