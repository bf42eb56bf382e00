"""Failure data as the time of each failure."""

import datetime
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayes_srgm.data import validation
from bayes_srgm.data.base import Record
from bayes_srgm.data.calendar import EffortCalendar
from bayes_srgm.data.counts import FailureCounts
from bayes_srgm.data.days_off import Days
from bayes_srgm.data.fixes import FixRecord
from bayes_srgm.data.tracked import Releases, Tracked
from bayes_srgm.display import Rows
from bayes_srgm.docstrings import documented
from bayes_srgm.errors import positive


@documented
class FailureTimes(Record):
    """The time of each failure.

    A record is frozen: `replace` gives a changed copy. It keeps its arguments as attributes, but for `by_type` and
    `tracked`.

    Parameters
    ----------
    times : array-like
        In order, and counted from the start of testing.
    end : float, optional
        When observation stopped; by default, at the last failure.
    by_type : list of str, optional
        Each failure's fault type.
    types : list of str, optional
        Their order: by default the natural order of well-known labels, else that of first appearance.
    unit : str, default "time unit"
        A singular word for the time axis, such as "hour".
    {description}
    days_off : str or list, optional
        The days without testing, as `read_data` takes them. The record must have dates.

    Attributes
    ----------
    {totals}
    gaps : numpy.ndarray
        The time before each failure, since the one before.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> srgm.FailureTimes([3, 33, 146], end=200).gaps.tolist()
    [3.0, 30.0, 113.0]
    """

    gaps: np.ndarray
    _labels: np.ndarray | None
    _kind = "times"

    def __init__(
        self,
        times: ArrayLike,
        end: float | None = None,
        *,
        by_type: Iterable[str] | None = None,
        types: Iterable[str] | None = None,
        name: str = "",
        unit: str = "time unit",
        start: datetime.date | str | None = None,
        effort_calendar: EffortCalendar | None = None,
        fix_record: FixRecord | None = None,
        notes: Iterable[str] = (),
        reading: Iterable[tuple[str, str]] = (),
        doubts: Iterable[str] = (),
        earlier_releases: Releases | None = None,
        tracked: Tracked | None = None,
        days_off: "Days | None" = None,
    ) -> None:
        moments = validation.in_order("times", validation.numbers("times", times), ties=True)
        labels, order = validation.labels_and_order(by_type, types, moments.size)
        vars(self).update(
            times=validation.frozen(moments),
            gaps=validation.frozen(np.diff(moments, prepend=0.0)),
            cumulative=validation.frozen(np.arange(1, moments.size + 1)),
            total=moments.size,
            end=validation.observation_end(moments, end),
            types=order,
            _labels=labels,
        )
        self._describe(
            name, unit, start, effort_calendar, fix_record, notes, reading, doubts, earlier_releases, tracked, days_off
        )

    @property
    def typical_period(self) -> float:
        """A twentieth of the record."""
        return self.end / 20

    def until(self, t: float) -> "FailureTimes":
        """The record as it stood at an earlier time.

        Parameters
        ----------
        t : float
            The new end of observation.

        Returns
        -------
        FailureTimes
            The shorter record. A fix record does not go with a part.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> part = srgm.FailureTimes([3, 33, 146]).until(100)
        >>> part.total, part.end
        (2, 100.0)
        """
        end = self.end if t == np.inf else min(positive("t", t), self.end)
        kept = int(np.searchsorted(self.times, end, side="right"))
        labels = None if self._labels is None else self._labels[:kept]
        return self.replace(times=self.times[:kept], end=end, by_type=labels, **self._cut_description(end))

    def grouped(self, ends: ArrayLike) -> FailureCounts:
        """The failures counted in periods.

        Parameters
        ----------
        ends : array-like
            The periods' ends. A failure at a period's end belongs to that period.

        Returns
        -------
        FailureCounts
            The record up to the last of them.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> srgm.FailureTimes([3, 33, 146], end=200).grouped([100, 200]).counts.tolist()
        [2, 1]
        """
        wanted = validation.period_ends(ends, self.end)

        def counts(times: np.ndarray) -> np.ndarray:
            return np.diff(np.searchsorted(times, wanted, side="right"), prepend=0)

        parts = {label: counts(self.times[self._labels == label]) for label in self.types}
        description = self._description() | self._cut_description(wanted[-1])
        return FailureCounts(counts(self.times), wanted, by_type=parts, **description)

    def _values_of_type(self, label: str) -> dict[str, Any]:
        return {"times": self.times[self._labels == label], "by_type": None, "types": None}

    def to_frame(self) -> pd.DataFrame:
        """The record as a table.

        Returns
        -------
        pandas.DataFrame
            One row a failure: its time, its day where known, the gap before it, its number, and its type.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> srgm.FailureTimes([3, 33]).to_frame()
           time   gap  cumulative
        0   3.0   3.0           1
        1  33.0  30.0           2
        """
        columns = {"time": self.times, "gap": self.gaps, "cumulative": self.cumulative}
        return self._with_dates(pd.DataFrame(columns | ({"type": self._labels} if self.types else {}), copy=True))

    def _values(self) -> dict[str, Any]:
        return {"times": self.times, "end": self.end, "by_type": self._labels, "types": self.types}

    def _type_totals(self) -> dict[str, int]:
        return {label: int(np.sum(self._labels == label)) for label in self.types}

    def _display(self) -> tuple[str, Rows]:
        rows = [("failures", f"{self.total:,}"), ("observed", self.span(self.end))]
        if self.total and self.end > self.times[-1]:
            rows.append(("quiet tail", self.span(self.end - self.times[-1])))
        return f"Failure times{self.name and ': '}{self.name}", [*rows, *self._rows()]
