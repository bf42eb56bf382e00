"""When the reported bugs were resolved: one by one, as a tracker knows it, or as counts per period."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayes_srgm.data.validation import frozen
from bayes_srgm.errors import InputError

_SLACK = 1 + 1e-9  # times that differ only by rounding are the same time


@dataclass(frozen=True, eq=False)
class ResolutionTimes:
    """One entry a bug, on the record's time axis, as known at time `as_of`.

    Times are the ends of the steps, such as days, in which things happened. `resolved` is infinite for a bug that is
    still open, and NaN for one that was resolved at an unknown time. `labels` are the bugs' fault types. A bug
    that was reported before the record began has a time of zero or less. One that the tracker shows as resolved
    though its date is after `as_of` is not open now, and was open at any earlier time.
    """

    reported: np.ndarray
    resolved: np.ndarray
    as_of: float
    step: float
    labels: np.ndarray | None = None

    def __post_init__(self) -> None:
        for name, kind in (("reported", float), ("resolved", float), ("labels", object)):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, frozen(np.array(getattr(self, name), dtype=kind)))
        if self.resolved.shape != self.reported.shape or np.any(self.resolved < self.reported):
            raise InputError("Each bug needs one time of resolution, which cannot be before it was reported.")

    @property
    def still_open(self) -> int:
        return int(np.isinf(self.resolved).sum())

    def reported_by(self, times: np.ndarray) -> np.ndarray:
        """The bugs reported since the record began."""
        return np.searchsorted(np.sort(self.reported[self.reported > 0]), times * _SLACK, side="right")

    def open_at(self, times: np.ndarray) -> np.ndarray | None:
        """The bugs open at each of these past times, if the dates tell."""
        if self.mostly_undated:
            return None
        resolved = np.sort(np.where(np.isinf(self.resolved), np.inf, np.fmin(self.resolved, self.as_of)))
        reported = self.reported_by(times) + np.sum(self.reported <= 0)
        return reported - np.searchsorted(resolved, times * _SLACK, side="right")

    def until(self, t: float) -> "ResolutionTimes | None":
        """As known at time t. The few that were resolved at an unknown time count as still open then."""
        if t * _SLACK >= self.as_of:
            return self
        if self.mostly_undated:
            return None
        known = self._only(self.reported <= t * _SLACK)
        return replace(known, resolved=np.where(known.resolved <= t * _SLACK, known.resolved, np.inf), as_of=t)

    def of_types(self, labels: Sequence[str]) -> "ResolutionTimes | None":
        return None if self.labels is None else replace(self._only(np.isin(self.labels, labels)), labels=None)

    @property
    def mostly_undated(self) -> bool:
        return bool(np.isnan(self.resolved).sum() > np.isfinite(self.resolved).sum())

    def _only(self, kept: np.ndarray) -> "ResolutionTimes":
        labels = None if self.labels is None else self.labels[kept]
        return replace(self, reported=self.reported[kept], resolved=self.resolved[kept], labels=labels)

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": "times",
            "reported": self.reported.tolist(),
            "resolved": [time if np.isfinite(time) else None for time in self.resolved.tolist()],
            "undated": np.flatnonzero(np.isnan(self.resolved)).tolist(),
            "as_of": self.as_of,
            "step": self.step,
            "labels": None if self.labels is None else self.labels.tolist(),
        }


@dataclass(frozen=True, eq=False)
class ResolutionCounts:
    """How many bugs were reported and resolved in each period, but not which. `times` are the periods' ends."""

    times: np.ndarray
    reported: np.ndarray
    resolved: np.ndarray

    def __post_init__(self) -> None:
        for name, kind in (("times", float), ("reported", np.int64), ("resolved", np.int64)):
            object.__setattr__(self, name, frozen(np.array(getattr(self, name), dtype=kind)))
        if not self.times.shape == self.reported.shape == self.resolved.shape:
            raise InputError("Each period needs one count of bugs reported and one of bugs resolved.")
        if np.any(self.resolved.cumsum() > self.reported.cumsum()):
            raise InputError("More bugs cannot have been resolved than were reported by then.")

    @property
    def still_open(self) -> int:
        return int(self.reported.sum() - self.resolved.sum())

    def reported_by(self, times: np.ndarray) -> np.ndarray:
        return self._sum_by(self.reported, times)

    def open_at(self, times: np.ndarray) -> np.ndarray:
        """The bugs open at the end of the last whole period before each of these times."""
        return self._sum_by(self.reported - self.resolved, times)

    def until(self, t: float) -> "ResolutionCounts | None":
        kept = self.times <= t * _SLACK
        return ResolutionCounts(self.times[kept], self.reported[kept], self.resolved[kept]) if kept.any() else None

    def of_types(self, labels: Sequence[str]) -> None:
        """Counts do not say of which type the resolved bugs were."""

    def _sum_by(self, counts: np.ndarray, times: np.ndarray) -> np.ndarray:
        return np.append(0, counts.cumsum())[np.searchsorted(self.times, times * _SLACK, side="right")]

    def to_dict(self) -> dict[str, Any]:
        return {"kind": "counts"} | {name: getattr(self, name).tolist() for name in ("times", "reported", "resolved")}


Resolutions = ResolutionTimes | ResolutionCounts


def resolutions_from_dict(saved: Mapping[str, Any]) -> Resolutions:
    """What `to_dict` wrote."""
    if saved["kind"] == "counts":
        return ResolutionCounts(saved["times"], saved["reported"], saved["resolved"])
    resolved = np.array([np.inf if time is None else time for time in saved["resolved"]], dtype=float)
    resolved[saved["undated"]] = np.nan
    return ResolutionTimes(saved["reported"], resolved, saved["as_of"], saved["step"], saved["labels"])
