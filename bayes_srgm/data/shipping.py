"""A project's releases on one calendar, with the days on which they shipped. Days are ordinals, and count in full."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_srgm.data import derived
from bayes_srgm.data.base import worked
from bayes_srgm.data.calendar import Calendar, days_in
from bayes_srgm.data.records import FailureData, FailureTimes
from bayes_srgm.data.resolutions import ResolutionTimes
from bayes_srgm.errors import InputError
from bayes_srgm.state import state_of

RECENT_DAYS, YEAR_DAYS = 56, 364
_VERSION = re.compile(r"\d{1,12}(?:\.\d{1,12})+")
_SLACK_DAYS = 14  # a release that shipped longer than this before any record began was not seen from its ship day


def version_of(name: str) -> tuple[int, ...]:
    """The last dotted number in a name, without its final zeros; empty if there is none."""
    found = _VERSION.findall(name)
    return tuple(map(int, re.sub(r"(\.0+)+$", "", found[-1]).split("."))) if found else ()


def is_patch(name: str) -> bool | None:
    """True for "2.1.3", False for "2.1" and "2.1.0", and None for a name without such a number."""
    version = version_of(name)
    return len(version) > 2 if version else None


def kind_of(name: str) -> float:
    """½ for a patch release, −½ for a feature release, and 0 where the name does not tell."""
    return {True: 0.5, False: -0.5, None: 0.0}[is_patch(name)]


def release_name(data: FailureData) -> str:
    return state_of(data).release or data.name


@dataclass(frozen=True, eq=False)
class DatedRelease:
    """A dated record. Its ship `day` may be unknown, or still to come."""

    name: str
    record: FailureData
    day: int | None

    @cached_property
    def _calendar(self) -> Calendar:
        assert self.record.start is not None
        return Calendar(self.record.start, self.record.unit)

    @property
    def first_day(self) -> int:
        return self._calendar.start.toordinal()

    @cached_property
    def last_day(self) -> int:
        return (self._calendar.date_at(self.record.end) or datetime.date.max).toordinal()

    def times(self, days: Sequence[float] | np.ndarray) -> np.ndarray:
        """The ends of these days on the record's own axis, held within the record."""
        inside = np.clip(days, self.first_day - 1, self.last_day).astype(int).tolist()
        return np.array([self._calendar.time_at(datetime.date.fromordinal(day)) for day in inside])

    def reports_by(self, days: Sequence[float] | np.ndarray, types: Sequence[str] = ()) -> np.ndarray:
        """The running count: to the day where the record knows each report's, and else as whole numbers near it."""
        bugs, times = state_of(self.record).resolutions, self.times(days)
        if isinstance(bugs, ResolutionTimes) and (chosen := bugs.of_types(types) if types else bugs):
            return chosen.reported_by(times)
        record = derived.of_types(self.record, types)
        if isinstance(record, FailureTimes):
            return np.searchsorted(record.times, times, side="right")
        return np.round(derived.found_by(record, times))

    def reports(self, after: float, until: float, types: Sequence[str] = ()) -> int:
        return int(np.diff(self.reports_by([after, until], types))[0])

    def open_on(self, day: int, types: Sequence[str] = ()) -> int | None:
        bugs = state_of(self.record).resolutions
        if bugs and types:
            bugs = bugs.of_types(types)
        counts = None if bugs is None else bugs.open_at(self.times([day]))
        return None if counts is None else int(counts[0])

    def has_types(self, types: Sequence[str]) -> bool:
        return set(types) <= set(self.record.types)


@dataclass(frozen=True)
class Project:
    """The release `own` and the `others`, of which only what was known `today` may be used."""

    own: DatedRelease
    others: tuple[DatedRelease, ...]
    today: int

    @classmethod
    def of(cls, data: FailureData) -> "Project":
        if data.start is None:
            raise InputError("What follows shipping needs data with dates. Give the first day with start= (--start).")
        tracked = state_of(data)
        days = {name: day.toordinal() for name, day in tracked.ship_dates.items()}
        records = data.earlier_releases | dict(tracked.later_releases)
        others = tuple(DatedRelease(name, item, days.get(name)) for name, item in records.items() if item.start)
        own = DatedRelease(release_name(data), data, days.get(release_name(data)))
        return cls(own, others, own.last_day)

    @property
    def ship_day(self) -> int:
        """Of this release: the real or planned day, or else today."""
        return self.own.day or self.today

    @property
    def has_shipped(self) -> bool:
        return self.ship_day < self.today

    def day_of(self, release: DatedRelease) -> int:
        """The day on which it shipped, or today if it has not."""
        return min(release.day or self.today, self.today)

    @cached_property
    def _watched_until(self) -> int:
        """The last working day that the other releases' records reach. Their silence after it shows nothing."""
        day, off = (
            min(self.today, max((item.last_day for item in self.others), default=self.today)),
            self.own.record.days_off,
        )
        if off is None:
            return day
        working = np.flatnonzero(~off.mask(*map(datetime.date.fromordinal, (max(day - YEAR_DAYS, 1), day)))[::-1])
        return day - int(working[0]) if working.size else day

    def days_out(self, release: DatedRelease) -> int:
        """For how long it has been watched since shipping."""
        until = self.today if release is self.own else self._watched_until
        return max(min(until, release.last_day) - self.day_of(release), 0)

    @cached_property
    def _first_day(self) -> int:
        return min(release.first_day for release in (self.own, *self.others))

    @cached_property
    def shipped(self) -> list[DatedRelease]:
        """The others that were watched from their ship days on, in the order of those."""
        seen = [item for item in self.others if item.day and item.day >= self._first_day - _SLACK_DAYS]
        return sorted((item for item in seen if self.days_out(item) > 0), key=self.day_of)

    def on_ship_day_of(self, release: DatedRelease) -> "Project":
        """As it stood when an earlier release shipped."""
        others = tuple(item for item in (*self.others, self.own) if item is not release)
        return Project(release, others, self.day_of(release))

    def recent(self, release: DatedRelease) -> int:
        """Its reports in the last weeks of testing before it shipped. Days off do not shorten those."""
        day, days = self.day_of(release), RECENT_DAYS
        if release.record.days_off and (unit := days_in(release.record.unit)):
            (time,) = release.times([day])
            days = round((time - worked(release.record).before(time, RECENT_DAYS / unit)) * unit)
        reports, seen = release.reports(day - days, day), day - release.first_day + 1
        if "start" in state_of(release.record).read_with and 0 < seen < days:  # the days cut off were not quiet ones
            return round(reports * days / seen)
        return reports

    def is_backport(self, release: DatedRelease) -> bool:
        """Whether a higher version had shipped before it."""
        version, day = version_of(release.name), self.day_of(release)
        before = (item for item in (self.own, *self.others) if item.day and item.day < day)
        return bool(version) and any(version_of(item.name) > version for item in before)

    def traffic(self, releases: Sequence[DatedRelease]) -> tuple[np.ndarray, np.ndarray]:
        """For each, the reports against the others in the year before it shipped, and the share of it with records."""
        days = np.minimum([self.day_of(release) for release in releases], self._watched_until)
        reports, covered = np.zeros(days.size), np.zeros(days.size)
        for other in (self.own, *self.others):
            counts = np.array([release is not other for release in releases])
            before, after = other.reports_by(np.append(days - YEAR_DAYS, days)).reshape(2, -1)
            reports += counts * (after - before)
            covered = np.maximum(covered, counts * (days - other.first_day) / YEAR_DAYS)
        return reports, np.minimum(covered, 1)
