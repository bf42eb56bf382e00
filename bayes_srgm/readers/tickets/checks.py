"""Signs in the tickets' dates that a decline is the record's, and not the software's."""

import datetime
from typing import NamedTuple

import numpy as np
from scipy import special

from bayes_srgm.readers import strays
from bayes_srgm.readers.log import Log
from bayes_srgm.readers.options import flag
from bayes_srgm.readers.parsing.dates import NO_DAY, Days
from bayes_srgm.readers.parsing.table import Table
from bayes_srgm.readers.tickets import identity

_FEWEST_RECENT = 5  # tickets; fewer show neither a pace nor a habit
_RECENT_DAYS = 14  # those that show the tracker's pace
_FULL_FLOW = 20  # tickets in them: failures that stop at such a pace have not run out
_SHORTEST_SILENCE = 7  # days
_MISSED_FOR_NOTE, _MISSED_FOR_DOUBT = 8, 20  # the tickets that the pace would have brought in it
_SMALLEST_BATCH, _BATCH_SHARE = 10, 0.2
_BATCH_DAYS, _BATCH_RATIO = 7, 5  # up to so many days, each with so many times the tickets of any other
_BATCH_HOURS = 0.25
_MUCH_MORE, _CHANCE = 0.4, 1e-4  # for one share to be above another


class Export(NamedTuple):
    """All the rows, failures or not, and their days. `unsorted` marks those left out for want of a known kind."""

    table: Table
    days: np.ndarray
    unsorted: np.ndarray

    def check_last_day(self, first: int) -> None:
        """A release ends with the last ticket of any kind, so none may be a stray among those since its `first` day."""
        during = self.days >= first
        if self.table.options.end is None and during.any():
            table = self.table.take(during).with_options(start=datetime.date.fromordinal(first))
            strays.check_days(table, self.days[during], numbers=identity.numbers)

    def check_sorted(self) -> None:
        """Doubts a record whose team has changed how it marks bugs, so that the newest are left out."""
        end = self.table.options.day("end", self.days.max(initial=NO_DAY))
        rows = np.flatnonzero((self.days > NO_DAY) & (self.days <= end))
        rows = rows[np.argsort(-self.days[rows], kind="stable")]
        if recent := _marked_lead(self.unsorted[rows]):
            self.table.log.doubt(
                f"Of the {recent:,} tickets since {datetime.date.fromordinal(self.days[rows[recent - 1]])}, "
                f"{self.unsorted[rows[:recent]].sum():,} are of no kind that we know, far more than before, and were "
                "not counted. The newest bugs may be among them. Sort them, export their type too (for gh, the field "
                f"issueType), or choose the tickets with {flag('where')}."
            )

    def check_record(self, own: Days, log: Log) -> None:
        """`own` are the days of one record's tickets."""
        if own.unit:
            return  # the dates name whole weeks or months
        self._check_silence(own.ordinals, log)
        _check_batch(own, self.table.options.day("end", own.ordinals.max(initial=NO_DAY)), log)

    def _check_silence(self, own: np.ndarray, log: Log) -> None:
        """The record's own failures may have stopped. If everything else stops with them, nobody was looking."""
        last = int(self.days.max(initial=NO_DAY))
        end = self.table.options.day("end", last)
        if last == NO_DAY or end <= last:
            return
        silence = self._tested(last + 1, end)
        recent = int(np.sum(self.days > last - _RECENT_DAYS))
        others = recent - int(np.sum(own > last - _RECENT_DAYS))

        def missed(tickets: int) -> float:
            return tickets * silence / _RECENT_DAYS if tickets >= _FEWEST_RECENT else 0

        if silence >= _SHORTEST_SILENCE and missed(recent) >= _MISSED_FOR_NOTE:
            telling = recent if recent >= _FULL_FLOW else others
            report = log.doubt if missed(telling) >= _MISSED_FOR_DOUBT else log.warn
            which = "other" if self.table.options.days_off else f"{end - last:,}"
            report(
                f"The file has no ticket of any kind after {datetime.date.fromordinal(last)}, though they came often "
                f"until then. Were the {which} days up to {flag('end')} days off? Then name them with "
                f"{flag('days_off')}. If the export is older than that, export it again."
            )

    def _tested(self, first: int, last: int) -> float:
        """The working time in these days, where a usual week has seven days of it."""
        off = self.table.options.days_off
        if off is None:
            return last - first + 1
        return off.pace * off.working(datetime.date.fromordinal(first), datetime.date.fromordinal(last))


def _marked_lead(marked: np.ndarray) -> int:
    """How many rows at the start are marked far more often than the rest, and beyond chance; or 0."""
    sizes = np.arange(_FEWEST_RECENT, marked.size - _FEWEST_RECENT + 1)
    inside = marked.cumsum()[sizes - 1]
    before = (marked.sum() - inside + 1) / (marked.size - sizes + 2)
    chance = np.where(inside / sizes > before + _MUCH_MORE, special.bdtrc(inside - 1, sizes, before), 1)
    return int(sizes[chance.argmin()]) if chance.min(initial=1) < _CHANCE else 0


def _check_batch(own: Days, end: int, log: Log) -> None:
    """Tickets that were imported bear the moment of the import, and what follows them looks like a decline."""
    days, sizes = np.unique(own.ordinals, return_counts=True)
    if not days.size or days[0] == end:
        return
    day, busiest = days[sizes.argmax()], np.append(-np.sort(-sizes), 0 if days.size == 1 else sizes.min())
    steps = np.flatnonzero(busiest[:-1][:_BATCH_DAYS] >= _BATCH_RATIO * busiest[1:][:_BATCH_DAYS])
    stands_out, size = bool(steps.size), busiest[: steps.max(initial=0) + 1].sum()
    if own.hours is not None and np.unique(own.hours % 24).size > _FEWEST_RECENT and not stands_out:
        hours = np.sort(own.hours)
        at_once = np.searchsorted(hours, hours + _BATCH_HOURS) - np.arange(hours.size)
        day, size, stands_out = hours[at_once.argmax()] // 24, at_once.max(), True
    if stands_out and size >= max(_SMALLEST_BATCH, _BATCH_SHARE * own.ordinals.size):
        log.doubt(
            f"{size:,} of the {own.ordinals.size:,} bugs were entered in one batch, on "
            f"{datetime.date.fromordinal(int(day))}, so the days after it look quiet. If they were imported, name the "
            f"column of their true dates with {flag('time')}, or begin after that day with {flag('start')}."
        )
