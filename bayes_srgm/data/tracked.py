"""What a tracker knows beside one release's reports: the other releases, and when each bug was resolved."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_srgm.data.resolutions import Resolutions, resolutions_from_dict

if TYPE_CHECKING:
    from bayes_srgm.data.records import FailureData

Releases = Mapping[str, "FailureData"]

FEWEST_REPORTS = 3  # with fewer, a release is not known to have started


@dataclass(frozen=True, eq=False)
class Tracked:
    """A record's internals, which `state_of` gives. `later_releases` started after it, and come in order of start.

    `release` is the record's own name among them, and `ship_dates` are by such names. `read_with` holds the options
    that were given to `read_data`.
    """

    resolutions: Resolutions | None = None
    later_releases: Releases = field(default_factory=dict)
    ship_dates: Mapping[str, datetime.date] = field(default_factory=dict)
    release: str = ""
    read_with: Mapping[str, Any] = field(default_factory=dict)

    def known_to(self, data: "FailureData") -> "Tracked":
        """As it stood at the record's end. Resolutions are dropped if they are of other bugs than the record's."""
        resolutions = self.resolutions and self.resolutions.until(data.end)
        if resolutions is not None and not _same_bugs(resolutions, data):
            resolutions = None
        later = known_releases(self.later_releases, data)
        started = {name: item for name, item in later.items() if item.total >= FEWEST_REPORTS}
        return replace(self, resolutions=resolutions, later_releases=started)

    def of_type(self, label: str) -> "Tracked":
        resolutions = self.resolutions and self.resolutions.of_types([label])
        return replace(self, resolutions=resolutions, later_releases=releases_of_type(self.later_releases, label))

    def to_dict(self) -> dict[str, Any]:
        saved = {
            "resolutions": self.resolutions and self.resolutions.to_dict(),
            "later_releases": releases_as_pairs(self.later_releases),
            "ship_dates": [[name, day.isoformat()] for name, day in self.ship_dates.items()],
            "release": self.release,
        }
        return {key: value for key, value in saved.items() if value}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any], record_from: Callable[[Any], "FailureData"]) -> "Tracked":
        resolutions = resolutions_from_dict(saved["resolutions"]) if saved.get("resolutions") else None
        later = {name: record_from(item) for name, item in saved.get("later_releases", ())}
        ship_dates = {str(name): datetime.date.fromisoformat(day) for name, day in saved.get("ship_dates", ())}
        return cls(resolutions, later, ship_dates, str(saved.get("release", "")))


def _same_bugs(resolutions: Resolutions, data: "FailureData") -> bool:
    times = np.append(data.times, data.end)
    found = np.append(0, data.cumulative)[np.searchsorted(data.times, times, side="right")]
    return np.array_equal(resolutions.reported_by(times), found)


def known_releases(releases: Releases, data: "FailureData") -> dict[str, "FailureData"]:
    """The releases as they stood at the record's end. Without dates to tell by, a release is taken to be over."""
    known = {}
    for name, release in releases.items():
        now = _same_moment(release, data)
        if now >= release.end * (1 - 1e-9):
            known[str(name)] = release
        elif now > 0 and now * (1 + 1e-12) >= getattr(release, "edges", (0, 0))[1]:
            known[str(name)] = release.until(now)
    return known


def _same_moment(release: "FailureData", data: "FailureData") -> float:
    """The record's end on the release's own time axis."""
    last_day = data.date_at(data.end)
    if data.start is None or release.start is None or last_day is None:
        return np.inf
    if release.unit == data.unit == "hour":
        return release.time_at(data.start - datetime.timedelta(1)) + data.end
    return release.time_at(last_day)


def releases_of_type(releases: Releases, label: str) -> dict[str, "FailureData"]:
    """The records of one fault type, in the releases that know it."""
    return {name: release.of_type(label) for name, release in releases.items() if label in release.types}


def releases_as_pairs(releases: Releases) -> list[list[Any]]:
    """Pairs, because JSON tools may sort an object's keys and the order matters."""
    return [[name, release.to_dict()] for name, release in releases.items()]
