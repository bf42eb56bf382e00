"""What the two kinds of failure data share: their description, calendar and fault types."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import FrozenInstanceError
from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np
import pandas as pd

from bayes_srgm.data.calendar import Calendar, EffortCalendar, Schedule, as_date
from bayes_srgm.data.covariates import Covariates
from bayes_srgm.data.days_off import EVERY_DAY, Days, DaysOff, WorkingTime, working_time
from bayes_srgm.data.fixes import FixRecord
from bayes_srgm.data.labels import plural
from bayes_srgm.data.tracked import Releases, Tracked, known_releases, releases_as_pairs, releases_of_type
from bayes_srgm.display import Displayed, Rows, number
from bayes_srgm.errors import InputError, unknown
from bayes_srgm.state import Stateful

if TYPE_CHECKING:
    from bayes_srgm.data.records import FailureData

_DESCRIPTIVE = ("name", "notes", "reading", "doubts")


class Record(Displayed, Stateful[Tracked]):
    """What both kinds of data share. Equality ignores name, notes, reading, doubts and `tracked`."""

    times: np.ndarray
    cumulative: np.ndarray
    total: int
    end: float
    types: tuple[str, ...]
    name: str
    unit: str
    start: datetime.date | None
    effort_calendar: EffortCalendar | None
    fix_record: FixRecord | None
    notes: tuple[str, ...]
    reading: tuple[tuple[str, str], ...]
    doubts: tuple[str, ...]
    earlier_releases: dict[str, "FailureData"]
    days_off: DaysOff | None
    covariates: Covariates = Covariates()
    _of_types: dict[str, Any]
    _kind: str

    def _describe(
        self,
        name: str,
        unit: str,
        start: datetime.date | str | None,
        effort_calendar: EffortCalendar | None,
        fix_record: FixRecord | None,
        notes: Iterable[str],
        reading: Iterable[tuple[str, str]],
        doubts: Iterable[str],
        earlier_releases: Releases | None,
        tracked: Tracked | None,
        days_off: "Days | None",
    ) -> None:
        if not isinstance(unit, str) or not unit.strip():
            raise InputError(f"unit must be a word such as 'week' or 'CPU hour', not {unit!r}.")
        if not isinstance(fix_record, FixRecord | None):
            raise InputError(f"fix_record must be a FixRecord, not {fix_record!r}.")
        releases = {} if earlier_releases is None else earlier_releases
        if not isinstance(releases, Mapping) or not all(isinstance(item, Record) for item in releases.values()):
            raise InputError("earlier_releases must map each release's name to its FailureCounts or FailureTimes.")
        notes, doubts = _sentences(notes), _sentences(doubts)
        vars(self).update(
            name=str(name),
            unit=unit,
            start=None if start is None else Calendar(as_date("start", start), unit).start,
            effort_calendar=effort_calendar,
            fix_record=fix_record,
            notes=(*(doubt for doubt in doubts if doubt not in notes), *notes),
            doubts=doubts,
            reading=tuple((str(label), str(text)) for label, text in reading),
            _of_types={},
        )
        record = cast("FailureData", self)
        vars(self).update(days_off=self._checked_days_off(DaysOff.of(days_off)))
        known = known_releases(releases, record)
        vars(self).update(
            earlier_releases={name: self._with_same_days_off(release) for name, release in known.items()},
            _state=(tracked or Tracked()).known_to(record),
        )

    def _checked_days_off(self, days_off: DaysOff | None) -> DaysOff | None:
        if days_off is None:
            return None
        if self.effort_calendar is not None:
            raise InputError(
                "days_off (--days-off) does not apply where the time axis is effort, which stands still on them "
                "already. Give coming time off as zeros in planned_effort (--planned-effort)."
            )
        if self.start is None or (last := self.date_at(self.end)) is None:
            raise InputError(
                "days_off (--days-off) needs data with dates. Give the first day with start= (--start), and say what "
                "a period is with unit= (--unit)."
            )
        return days_off.kept_for(self.start, last)

    def _with_same_days_off(self, release: "FailureData") -> "FailureData":
        """The releases of one record share a calendar."""
        given, own = (item.days_off and item.days_off.given for item in (self, release))
        return release if given == own or release.start is None else release.replace(days_off=given)

    def _values(self) -> dict[str, Any]:
        """The constructor's arguments that hold the failures."""
        raise NotImplementedError

    def _description(self) -> dict[str, Any]:
        """The constructor's other arguments."""
        keys = ("unit", "start", "effort_calendar", "fix_record", *_DESCRIPTIVE, "earlier_releases", "days_off")
        return {key: getattr(self, key) for key in keys} | {"tracked": self._state}

    def replace(self, **changes: Any) -> Self:
        """A copy with some of the constructor's arguments changed.

        Parameters
        ----------
        **changes
            The new arguments, such as `name`, `unit` or `fix_record`.

        Returns
        -------
        FailureCounts or FailureTimes
            A record of the same kind.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> srgm.FailureCounts([16, 8, 3]).replace(unit="week").span(3)
        '3 weeks'
        """
        arguments = self._values() | self._description()
        for key in changes.keys() - arguments.keys():
            raise unknown("field", key, arguments)
        if not changes.keys() <= self._description().keys() or changes.get("unit", "") is None:
            return type(self)(**arguments | changes)
        copy = object.__new__(type(self))  # the failures are frozen, so they are shared and not checked again
        vars(copy).update(vars(self))
        copy._describe(**self._description() | changes)
        return copy

    def _cut_description(self, end: float) -> dict[str, Any]:
        """What changes when the record is cut at `end`. A fix record covers the whole, so it cannot go with a part."""
        if end >= self.end:
            return {}
        return {"fix_record": None, "effort_calendar": self.effort_calendar and self.effort_calendar.until(end)}

    def of_type(self, label: str) -> Self:
        """The record of one fault type, over the same time.

        Parameters
        ----------
        label : str
            One of `types`, in any case.

        Returns
        -------
        FailureCounts or FailureTimes
            A record of the same kind, without the fix record.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> srgm.FailureCounts(by_type={"major": [5, 2, 1], "minor": [14, 9, 4]}).of_type("major").total
        8
        """
        label = self._type(label)
        if label not in self._of_types:
            self._of_types[label] = self.replace(
                **self._values_of_type(label),
                fix_record=None,
                earlier_releases=releases_of_type(self.earlier_releases, label),
                tracked=self._state.of_type(label),
            )
        return self._of_types[label]

    def _values_of_type(self, label: str) -> dict[str, Any]:
        raise NotImplementedError

    def _type(self, label: str) -> str:
        """The type as this record spells it."""
        alike = [known for known in self.types if known.casefold() == str(label).casefold()]
        if label in self.types or len(alike) == 1:
            return label if label in self.types else alike[0]
        raise unknown("fault type", label, self.types)

    def span(self, length: float) -> str:
        """A length of time in words.

        Parameters
        ----------
        length : float
            In the record's unit.

        Returns
        -------
        str
            Such as "1 week".

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> srgm.FailureCounts([16, 8, 3], unit="CPU hour").span(2.5)
        '2.5 CPU hours'
        """
        text = number(length, max(3, len(f"{length:.0f}")))
        return text if not np.isfinite(length) else f"{text} {self.unit if text == '1' else plural(self.unit)}"

    def date_at(self, t: float) -> datetime.date | None:
        """The day in which a time falls, so that `date_at(end)` is the record's last day.

        Parameters
        ----------
        t : float
            A time from the start of testing.

        Returns
        -------
        datetime.date or None
            None if the record has no dates.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> srgm.FailureCounts([16, 8, 3], unit="week", start="2024-01-01").date_at(3)
        datetime.date(2024, 1, 21)
        """
        return None if self.start is None else Calendar(self.start, self.unit).date_at(float(t))

    def time_at(self, date: datetime.date | str) -> float:
        """The time at which a day ends: the inverse of `date_at`.

        Parameters
        ----------
        date : date or str
            The day. The record must have dates.

        Returns
        -------
        float
            The time from the start of testing.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> srgm.FailureCounts([16, 8, 3], unit="week", start="2024-01-01").time_at("2024-01-21")
        3.0
        """
        if self.start is None:
            raise InputError(f"These data have no dates. Give a time in {plural(self.unit)} instead.")
        return Calendar(self.start, self.unit).time_at(as_date("date", date))

    def schedule(self, t: float, planned_effort: float | Sequence[float]) -> Schedule:
        """The calendar period in which the effort reaches t, for a record whose time axis is effort.

        Parameters
        ----------
        t : float
            The effort from the start of testing.
        planned_effort : float or list of float
            The effort in each coming period. The last value repeats.

        Returns
        -------
        Schedule
            A named tuple: the fractional `period` (infinite if never reached), its `unit`, and its `date` where known.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> table = {"week": [1, 2, 3], "hours": [40, 40, 20], "bugs": [16, 8, 3]}
        >>> srgm.read_data(table, time="hours", time_is="lengths").schedule(160, planned_effort=30).period
        5.0
        """
        if self.effort_calendar is None:
            raise InputError(
                "planned_effort (--planned-effort) needs data whose time axis is effort and whose rows are "
                "calendar periods. Name the effort column with time= (--time)."
            )
        return self.effort_calendar.schedule(float(t), planned_effort)

    def to_dict(self) -> dict[str, Any]:
        """The whole record in JSON's own types.

        Returns
        -------
        dict
            `bayes_srgm.data.data_from_dict` restores the record from it.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> srgm.FailureTimes([3, 33, 146]).to_dict()["times"]
        [3.0, 33.0, 146.0]
        """
        fields = {"kind": self._kind} | self._values() | self._description()
        del fields["earlier_releases"], fields["tracked"]
        for key in ("doubts", "days_off"):
            if not fields[key]:
                del fields[key]
        from_tracker = {"earlier_releases": releases_as_pairs(self.earlier_releases), "tracked": self._state.to_dict()}
        return as_plain(fields) | {key: value for key, value in from_tracker.items() if value}

    def _with_dates(self, frame: pd.DataFrame) -> pd.DataFrame:
        if self.start is not None:
            frame.insert(1, "date", [self.date_at(t) for t in self.times])
        return frame

    def _rows(self) -> Rows:
        rows = []
        if self.start is not None:
            rows.append(("dates", f"{self.start} to {self.date_at(self.end)}"))
        if self.days_off:
            rows.append(("days off", str(self.days_off)))
        if self.types:
            rows.append(("types", ", ".join(f"{label} {total:,}" for label, total in self._type_totals().items())))
        if self.covariates:
            rows.append(("covariates", ", ".join(self.covariates)))
        if self._state.resolutions:
            rows.append(("still open", f"{self._state.resolutions.still_open:,}"))
        if self.fix_record:
            rows.append(("fix record", str(self.fix_record)))
        return [*rows, *(("note", note) for note in self.notes)]

    def _type_totals(self) -> dict[str, int]:
        raise NotImplementedError

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Record):
            return NotImplemented
        ignored = dict.fromkeys((*_DESCRIPTIVE, "tracked"))
        return self.types == other.types and self.to_dict() | ignored == other.to_dict() | ignored

    def __hash__(self) -> int:
        return hash((self._kind, self.total, self.end, self.unit, self.times.size))

    def __reduce__(self) -> tuple[Any, ...]:
        from bayes_srgm.data.records import data_from_dict  # which needs both kinds, and so this module

        return data_from_dict, (self.to_dict(),)

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"Failure data are frozen. For a changed copy, use .replace({name}=...).")

    def __delattr__(self, name: str) -> None:
        raise FrozenInstanceError("Failure data are frozen.")


def worked(data: Record) -> WorkingTime:
    """From the record's times, past and coming, to working time. Without days off they are the same."""
    if data.days_off is None or data.start is None:
        return EVERY_DAY
    last = data.date_at(data.end) or data.start
    return working_time(data.days_off, Calendar(data.start, data.unit), last.year)


def _sentences(given: Iterable[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(map(str, given))


def as_plain(value: Any) -> Any:
    """The value in JSON's own types."""
    if isinstance(value, FixRecord | EffortCalendar | DaysOff):
        value = vars(value)
    if isinstance(value, dict):
        return {key: as_plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_plain(item) for item in value]
    if isinstance(value, np.ndarray):
        return value.tolist()
    return value.isoformat() if isinstance(value, datetime.date) else value
