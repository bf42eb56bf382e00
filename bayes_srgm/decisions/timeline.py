"""What a record can say of a time to come: its kind, its date, and the words for it."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from bayes_srgm.data import FailureData, durations
from bayes_srgm.decisions.findings import CANNOT_TELL
from bayes_srgm.display import Answer, limits, number

FORESEEABLE = 3  # record lengths; for a longer wait no date is given
VAGUE_DAYS = 180  # an interval of dates that is wider than this is given in months


class Kind(StrEnum):
    NOW = "now"
    DATED = "at a time"
    TOO_FAR = "too far to date"
    NO_DECLINE = "no decline"
    TOO_THIN = "too little data"
    OPEN_BUGS = "waits on open bugs"
    UNSUPPORTED = CANNOT_TELL  # the numbers say now, but the evidence does not bear that out
    NEVER = "never"


UNDATED = (Kind.TOO_FAR, Kind.NO_DECLINE, Kind.TOO_THIN)
_WORDS = dict.fromkeys(UNDATED, "no date") | {Kind.OPEN_BUGS: "once resolved"}
WHY_UNDATED = {Kind.NO_DECLINE: "while new reports do not decline", Kind.TOO_THIN: "from so few data"}


@dataclass(frozen=True)
class ReleaseTime:
    """`time` is NaN where it would be now but the answer is not "ready". Only NOW and DATED have a `date`.

    `text` is a few words, such as "now", "2026-05-22", "week 31", "in 57 weeks" or "no date".
    """

    kind: Kind
    time: float
    text: str
    date: datetime.date | None = None
    period: float | None = None  # of the calendar, under a planned effort

    @classmethod
    def held_back(cls, kind: Kind) -> "ReleaseTime":
        return cls(kind, math.nan, _WORDS.get(kind, kind.value))

    @property
    def is_given(self) -> bool:
        return self.kind in (Kind.NOW, Kind.DATED)


@dataclass(frozen=True)
class Timeline:
    """`undated` is the kind of every later time, where the record supports none."""

    data: FailureData | None
    planned_effort: float | Sequence[float] | None = None
    undated: Kind | None = None

    @property
    def now(self) -> float:
        return 0.0 if self.data is None else self.data.end

    @property
    def reach(self) -> float:
        """The latest time that a record of this length can speak of."""
        return math.inf if self.data is None else (1 + FORESEEABLE) * self.now

    def span(self, length: float) -> str:
        return number(length, 5) if self.data is None else durations.in_words(length, self.data)

    def schedule(self, t: float) -> Any:
        if self.data is None or self.planned_effort is None:
            return None
        return self.data.schedule(t, self.planned_effort)

    def _kind(self, t: float) -> Kind:
        if t <= self.now:
            return Kind.NOW
        if self.undated:
            return self.undated
        if math.isinf(t):
            return Kind.NEVER
        return Kind.TOO_FAR if t > self.reach else Kind.DATED

    def _date(self, t: float) -> datetime.date | None:
        if schedule := self.schedule(t):
            within_reach = schedule.period <= (1 + FORESEEABLE) * self.schedule(self.now).period
            return schedule.date if within_reach else None
        return self.data.date_at(t) if self.data else None

    def wait(self, t: float) -> float:
        """To the two digits that a forecast supports."""
        return float(f"{t - self.now:.2g}")

    def at(self, t: float) -> ReleaseTime:
        kind, schedule = self._kind(t), self.schedule(t)
        found = ReleaseTime(kind, t, _WORDS.get(kind, kind.value), period=schedule and schedule.period)
        if not found.is_given:
            return found
        date = self._date(t)
        if kind is Kind.NOW:
            return replace(found, date=date)
        if date:
            return replace(found, date=date, text=date.isoformat())
        if schedule and math.isfinite(schedule.period):
            return replace(found, text=f"{schedule.unit} {math.ceil(schedule.period):,}")
        return replace(found, text=f"in {self.span(self.wait(t))}" if self.data else f"at time {number(t, 5)}")

    def between(self, lower: float, upper: float) -> str:
        """An interval of times in words: in the calendar if there is one, else as waits in the record's unit."""
        if self.data is None:
            return limits(number(lower, 5), number(upper, 5))
        data, low, high = self.data, self.at(lower), self.at(upper)
        beyond = f"over {data.span(self.reach - self.now)}"
        if self.at(self.now).date or self.planned_effort is not None:
            vague = low.date is not None and (high.date is None or (high.date - low.date).days > VAGUE_DAYS)
            return limits(*(_in_calendar(end, vague, f"{beyond} from now") for end in (low, high)))
        first, last = (
            {Kind.DATED: data.span(self.wait(end.time)), Kind.TOO_FAR: beyond}.get(end.kind, end.text)
            for end in (low, high)
        )
        if first != last and low.is_given and high.kind is not Kind.NEVER:
            first = number(self.wait(lower))  # the unit is said once
        return limits(first, last)

    def stretch(self, times: tuple[float, float] | None) -> str:
        """The times of about the least cost. Those too far to date are given as waits: they show how flat it is."""
        if times is None or self.undated:
            return ""
        if self.data is None or times[1] <= self.reach:
            return self.between(*times)
        return limits(number(self.wait(times[0])), f"{self.data.span(self.wait(times[1]))} from now")

    def answer(self, label: str, when: ReleaseTime, interval: tuple[float, float]) -> Answer:
        """The one wording of a release time."""
        if when.kind is Kind.OPEN_BUGS:
            return Answer(label, "once the open bugs are resolved")
        if when.kind is Kind.TOO_FAR:
            longer = f"from this record: it may take over {self.span(self.reach - self.now)}"
            return Answer(label, "no date can be given", longer)
        if when.kind is Kind.NO_DECLINE:
            return Answer(label, "no date can be given", "at this steady pace of reports, as under continuous delivery")
        if when.kind is Kind.TOO_THIN:
            return Answer(label, "no date can be given", WHY_UNDATED[when.kind])
        if when.kind is Kind.NEVER and math.isfinite(interval[0]):
            return Answer(label, when.text, "with the confidence required: more testing alone may not get there")
        if not when.is_given:
            return Answer(label, when.text)
        note = ""
        if when.kind is Kind.DATED and self.data:
            note = "if testing goes on"
            if when.date or when.period is not None:
                note = f"after {self.span(self.wait(when.time))} of further testing"
        return Answer(label, when.text, note, self.between(*interval))


def _in_calendar(end: ReleaseTime, vague: bool, beyond: str) -> str:
    if end.kind is Kind.TOO_FAR:
        return beyond
    if vague and end.kind is Kind.DATED and end.date:
        return f"{end.date:%b %Y}"
    return end.text
