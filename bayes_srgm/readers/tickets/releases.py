"""One release out of a tracker's export, with its own start and the other releases beside it."""

import datetime
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayes_srgm.data.records import FailureCounts
from bayes_srgm.data.tracked import FEWEST_REPORTS
from bayes_srgm.display import counted
from bayes_srgm.errors import InputError
from bayes_srgm.readers import shipped
from bayes_srgm.readers.log import Log
from bayes_srgm.readers.options import flag
from bayes_srgm.readers.parsing import filters
from bayes_srgm.readers.parsing.table import sample
from bayes_srgm.readers.tickets import columns, versions
from bayes_srgm.readers.tickets.ticket_counts import Tickets
from bayes_srgm.readers.tickets.versions import Release, Source
from bayes_srgm.readers.tickets.window import Window, period
from bayes_srgm.state import state_of

LATEST = "latest"
STARTING_DAYS = 56  # a release starts at the first of `FEWEST_REPORTS` reports within so many days
_LISTED = 6
_MOST_UNNAMED = 0.1  # the share of bugs that may lack a release without a warning
_NEARLY_ALL = 0.9  # and without a doubt


def first_day(days: np.ndarray) -> int:
    """Where reports begin in earnest, unless that would leave most of them out: old tickets get new versions added."""
    days = np.sort(days)
    spans = days[FEWEST_REPORTS - 1 :] - days[: max(days.size - FEWEST_REPORTS + 1, 0)]
    at = int(np.argmax(spans < STARTING_DAYS)) if spans.size else 0
    return int(days[at if at <= days.size / 2 else 0])


@dataclass(frozen=True)
class Releases:
    """The releases that the tickets name, in order of their `starts`."""

    tickets: Tickets
    source: Source
    releases: list[Release]
    starts: dict[str, int]

    @classmethod
    def of(cls, tickets: Tickets, source: Source) -> "Releases":
        found = versions.releases(source)
        starts = {item.name: first_day(tickets.days.ordinals[item.rows]) for item in found}
        return cls(tickets, source, sorted(found, key=lambda item: (starts[item.name], item.version)), starts)

    @property
    def started(self) -> list[Release]:
        return [item for item in self.releases if item.rows.size >= FEWEST_REPORTS]

    def newest_first(self, among: Sequence[Release]) -> list[Release]:
        """By number in the main family of numbered releases; then any others, by their starts."""
        sizes: Counter[str] = Counter()
        for item in self.releases:
            sizes[item.version.family] += item.rows.size if item.version.number else 0
        family = max(sizes, key=sizes.__getitem__, default="")
        main = [item for item in among if item.version.number and item.version.family == family]
        names = {item.name for item in main}
        return sorted(main, key=lambda item: item.version)[::-1] + [i for i in among[::-1] if i.name not in names]

    def listed(self, among: Sequence[Release], most: int = _LISTED) -> str:
        items = [f"{item.name} ({counted(item.rows.size, 'bug')})" for item in self.newest_first(among)]
        return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")

    def find(self, name: str, log: Log) -> Release:
        version = versions.parse(name)[0]
        exact = [item for item in self.releases if item.version == version]
        if not exact and name.casefold() == LATEST:
            return self._latest(log)
        is_bare = bool(version.number) and not version.family  # "2.1" for "Server 2.1"
        alike = exact or [item for item in self.releases if is_bare and item.version.number == version.number]
        if not alike and self._awaits_reports(name, log):
            return Release(version, name, (name,), np.empty(0, dtype=int))
        if len(alike) != 1:
            raise InputError(
                f"No bug up to {self.tickets.last} is of a release {name!r}, by {self.source.name!r}. The releases are "
                f"{self.listed(self.releases, 60)}. Give one of them or {LATEST!r} with {flag('release')}, or another "
                f"column with {flag('release_column')}."
            )
        return alike[0]

    def _awaits_reports(self, name: str, log: Log) -> bool:
        """Whether the ship dates name the release or, less surely, any ticket does, on any day and in any field."""
        table, problem = self.tickets.export.table, f"No bug up to {self.tickets.last} names {name} yet."
        if table.options.shipped is not None and shipped.names_version(table.options.shipped, name):
            log.warn(problem)
            return True
        sources = filter(None, [versions.source(table, table.options.release_column), *versions.sources(table)])
        if any(item.version == versions.parse(name)[0] for source in sources for item in versions.releases(source)):
            log.doubt(f"{problem} Check the name in {flag('release')}.")
            return True
        return False

    def _latest(self, log: Log) -> Release:
        """The highest that has started. One or two reports against a higher one are often slips."""
        ranked = self.newest_first(self.releases)
        at = next((at for at, item in enumerate(ranked) if item.rows.size >= FEWEST_REPORTS), 0)
        if higher := ranked[:at]:
            last_report = max(self.tickets.days.ordinals[item.rows].max() for item in higher)
            may_be_starting = self.tickets.last.toordinal() - last_report <= STARTING_DAYS
            (log.doubt if may_be_starting else log.warn)(
                f"The latest release was taken to be {ranked[at].name}, for want of reports against "
                f"{self.listed(higher)}. To be sure, name it with {flag('release')}."
            )
        if successors := [item for item in self.started if self._took_over(item, ranked[at])]:
            log.doubt(
                f"The latest release was taken to be {ranked[at].name}, by its number, but reports have since moved "
                f"to {self.listed(successors)}. Name the release with {flag('release')}."
            )
        return ranked[at]

    def _took_over(self, release: Release, older: Release) -> bool:
        """Whether it started later and has had most of the two's reports since, where numbers cannot order them."""
        if _are_related(release, older):
            return False
        days, start = self.tickets.days.ordinals, self.starts[release.name]
        own, others = (np.sum(days[item.rows] >= start) for item in (release, older))
        return start > self.starts[older.name] and bool(own > 2 * others)

    def record(self, release: Release, first: int, unit: str, log: Log, part: np.ndarray) -> FailureCounts:
        """The release from that day on, with the others of its family. `part` marks the tickets that are wanted."""
        data = self.tickets.record(release.rows[part[release.rows]], self._window(first, unit), log)
        earlier: dict[str, FailureCounts] = {}
        later: dict[str, FailureCounts] = {}
        own_start = self.starts.get(release.name, first)
        for other in self.started if unit != "hour" else ():
            if other is not release and _are_related(other, release):
                start, rows = self.starts[other.name], other.rows[part[other.rows]]
                side = earlier if (start, other.version) < (own_start, release.version) else later
                side[other.name] = self.tickets.counts(rows, self._window(start, unit)).replace(name=other.name)
        if earlier:
            log.say("earlier releases", f"{len(earlier):,}, up to {', '.join(list(earlier)[-3:])}")
        tracked = replace(state_of(data), later_releases=later, release=release.name)
        return data.replace(earlier_releases=earlier, tracked=tracked)

    def _window(self, first: int, unit: str) -> Window:
        tickets, start = self.tickets, datetime.date.fromordinal(first)
        return Window.of(tickets.table, tickets.days, start, tickets.last, unit)

    def describe(self, release: Release, first: int, log: Log) -> None:
        """Says which tickets are the release's, and warns of those that may be missing."""
        source, start = self.source, datetime.date.fromordinal(first)
        spellings = f" ({', '.join(release.spellings[:_LISTED])})" if release.spellings != (release.name,) else ""
        meaning = "found" if source.is_found_in else "to be fixed"
        log.say("release", f"{release.name}{spellings}, in which the bugs were {meaning}, by {source.name!r}")
        if not source.is_found_in:
            log.warn(
                f"The release is by {source.name!r}, which tells where a bug is to be fixed, not where it was found. "
                f"Bugs put off to a later one are missing. For another column, see {flag('release_column')}."
            )
        if early := int(np.sum(self.tickets.days.ordinals[release.rows] < first)):
            log.say("left out", f"{counted(early, 'bug')} before {start}, unless still open; see {flag('start')}")
        own = self.tickets.days.take(release.rows)
        self.tickets.export.check_record(own.take(own.ordinals >= first), log)
        self._check_unnamed(first, log)
        self._check_spellings(release, first, log)
        self._check_one_product(release, log)

    def _check_spellings(self, release: Release, first: int, log: Log) -> None:
        """Doubts a release whose bugs may stand under other names. A family of several releases is another product."""
        families = Counter(item.version.family for item in self.releases if item.version.family)
        alike = []
        for other in self.releases:
            spelt = [name for name in other.spellings if versions.may_mean(name, release.name)]
            if spelt and families[other.version.family] < 2:
                rows = np.setdiff1d(other.rows, release.rows)
                if missed := int(np.sum(self.tickets.days.ordinals[rows] >= first)):
                    alike.append(f"{spelt[0]!r} ({counted(missed, 'bug')})")
        if alike:
            log.doubt(
                f"In {self.source.name!r}, {', '.join(alike[:_LISTED])} may mean {release.name}, and did not count. "
                "If so, write the version one way, and in a spreadsheet as text."
            )

    def _check_one_product(self, release: Release, log: Log) -> None:
        """Two products may each have a release of this name."""
        table = self.tickets.table
        for column in columns.named(table, "product")[:1]:
            products = sample(column.take(release.rows))
            if len(products) > 1 and column.name not in filters.chosen_by(table):
                log.warn(
                    f"The bugs of {release.name} differ in {column.name!r} ({', '.join(products[:_LISTED])}). If each "
                    f"has releases of its own, choose one with {flag('where', f'{column.name}={products[0]}')}."
                )

    def _check_unnamed(self, first: int, log: Log) -> None:
        """Bugs without a release may be this one's. If they are the recent or the open ones, it looks too good."""
        days, last = self.tickets.days.ordinals, self.tickets.last.toordinal()
        unnamed = np.ones(days.size, dtype=bool)
        for item in self.releases:
            unnamed[item.rows] = False
        during, is_recent = days >= first, days > last - (last - first) / 4
        if not (missing := int(np.sum(unnamed & during))):
            return
        text = f"{missing:,} of the {during.sum():,} bugs reported since its start name no release"
        advice, outcomes = f"Fill in {self.source.name!r}: they may be this release's.", self.tickets.resolved
        if unnamed[is_recent].sum() >= 5 and _mostly_among(unnamed[during], is_recent[during]):
            log.doubt(f"{text}, and mostly the recent ones. {advice}")
        elif not self.source.is_found_in and outcomes and _mostly_among(unnamed[during], ~outcomes.is_resolved[during]):
            log.doubt(f"{text}, and mostly the open ones. {advice}")
        elif missing > _NEARLY_ALL * during.sum():
            log.doubt(f"{text}. {advice} For another column, see {flag('release_column')}.")
        elif missing > _MOST_UNNAMED * during.sum():
            log.warn(f"{text} in {self.source.name!r}, and were not counted. Some may be this release's.")
        else:
            log.say("left out", text)

    def unit(self, starts: Iterable[int]) -> str:
        """The period that suits the usual length of records with these starts."""
        tickets = self.tickets
        return period(tickets.table, tickets.days.unit, tickets.last.toordinal() - int(np.median([*starts])) + 1)


def _mostly_among(marked: np.ndarray, group: np.ndarray) -> bool:
    """Whether a much larger share of the group is marked than of the rest."""
    inside, outside = (marked[side].sum() / max(side.sum(), 1) for side in (group, ~group))
    return bool(inside > outside + 0.4)


def _are_related(one: Release, other: Release) -> bool:
    """Whether both are numbered in one family, or both are known by a name alone."""
    if one.version.number and other.version.number:
        return one.version.family == other.version.family
    return not one.version.number and not other.version.number


def _named_releases(tickets: Tickets, column: str | None, option: str) -> Releases:
    table = tickets.table
    source = versions.source(table, column, option)
    found = source and Releases.of(tickets, source)
    if not found or not found.releases:
        headers = ", ".join(map(repr, list(dict.fromkeys(item.name for item in table.columns))[:30]))
        raise InputError(
            f"No bug up to {tickets.last} names its release{f' in {column!r}' if column else ''}. Export the affected "
            f"version too, or name its column with {flag('release_column')}. The columns are {headers}."
        )
    return found


def chosen(tickets: Tickets, components: dict[str, np.ndarray]) -> dict[str, tuple[FailureCounts, Log]]:
    """The release that `release=` names, for each component that has bugs in it. All share its start."""
    table = tickets.table
    found = _named_releases(tickets, table.options.release_column, "release_column")
    release = found.find(str(table.options.release).strip(), table.log)
    last_week = max(tickets.last.toordinal() - 6, 1)
    first = table.options.day("start", found.starts.get(release.name, last_week))
    found.describe(release, first, table.log)
    tickets.export.check_last_day(first)
    unit, parts = found.unit([first if release.rows.size else first - STARTING_DAYS]), {}
    for label, rows in components.items():
        part, log = np.isin(np.arange(len(table)), rows), table.log.copy()
        if part[release.rows].any() or not release.rows.size:
            parts[label] = found.record(release, first, unit, log, part).replace(name=release.name), log
    return parts


def each(tickets: Tickets, by: str) -> dict[str, tuple[FailureCounts, Log]]:
    """Every release in the column `by`, from its own start but not before `start=`."""
    table = tickets.table
    found, limit = _named_releases(tickets, by, "by"), table.options.day("start", 0)
    kept = [item for item in found.releases if tickets.days.ordinals[item.rows].max() >= limit]
    if not kept:
        raise InputError(f"No release has a bug from {table.options.start} on. Check {flag('start')}.")
    starts = {item.name: max(found.starts[item.name], limit) for item in kept}
    tickets.export.check_last_day(min(starts.values()))
    named = np.concatenate([item.rows for item in kept])
    if repeats := named.size - np.unique(named).size:
        table.log.warn(f"A bug counts in each release that it names, so a total has {counted(repeats, 'repeat')}.")
    unit, everything, parts = found.unit(starts.values()), np.ones(len(table), dtype=bool), {}
    for release in kept:
        log = table.log.copy()
        found.describe(release, starts[release.name], log)
        parts[release.name] = found.record(release, starts[release.name], unit, log, everything), log
    return parts


def mention(tickets: Tickets) -> None:
    """Warns that several releases are being counted together, unless `where=` chose them."""
    table = tickets.table
    source = versions.source(table, table.options.release_column)
    if source is None or source.name in filters.chosen_by(table):
        return
    found = Releases.of(tickets, source)
    if len(found.started) > 1:
        newest = found.newest_first(found.started)[0]
        text = (
            f"This counts {len(found.started):,} releases together, by {source.name!r}. Choose one, as with "
            f"{flag('release', newest.name)}. The newest are {found.listed(found.started, 3)}."
        )
        table.log.say("releases", text)
        table.log.warn(text)
