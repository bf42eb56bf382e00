"""Failure data as counts per period."""

import datetime
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayes_srgm.data import validation
from bayes_srgm.data.base import Record, as_plain
from bayes_srgm.data.calendar import EffortCalendar
from bayes_srgm.data.covariates import checked_covariates
from bayes_srgm.data.days_off import Days
from bayes_srgm.data.fixes import FixRecord
from bayes_srgm.data.tracked import Releases, Tracked
from bayes_srgm.display import Rows
from bayes_srgm.docstrings import documented
from bayes_srgm.errors import InputError, positive


@documented
class FailureCounts(Record):
    """The number of failures in each of a run of periods.

    A record is frozen: `replace` gives a changed copy. It keeps its arguments as attributes, but for `by_type` and
    `tracked`.

    Parameters
    ----------
    counts : array-like, optional
        The failures in each period. With `by_type` they may be left out.
    times : array-like, optional
        The periods' ends, counted from the start of testing: 1, 2, 3, ... by default.
    by_type : dict, optional
        For each fault type, in order, its counts.
    covariates : dict, optional
        How much testing each period had: by name, such as "hours" or "tests run", the amounts.
    unit : str, optional
        A singular word for the time axis, such as "week".
    {description}
    days_off : str or list, optional
        The days without testing, as `read_data` takes them. The record must have dates.

    Attributes
    ----------
    {totals}
    edges : numpy.ndarray
        Zero, and then `times`.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> data = srgm.FailureCounts([16, 8, 3], unit="week", start="2024-01-01")
    >>> data.total, data.date_at(data.end)
    (27, datetime.date(2024, 1, 21))
    """

    counts: np.ndarray
    edges: np.ndarray
    _by_type: dict[str, np.ndarray]
    _kind = "counts"

    def __init__(
        self,
        counts: ArrayLike | None = None,
        times: ArrayLike | None = None,
        *,
        by_type: Mapping[str, ArrayLike] | None = None,
        covariates: Mapping[str, ArrayLike] | None = None,
        name: str = "",
        unit: str | None = None,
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
        found, parts = validation.counts_and_parts(counts, by_type)
        ends = np.arange(1.0, found.size + 1) if times is None else validation.numbers("times", times)
        if ends.size != found.size:
            raise InputError(f"There are {found.size} counts but {ends.size} times. Give the end of each period.")
        vars(self).update(
            counts=validation.frozen(found),
            times=validation.frozen(validation.in_order("times", ends, ties=False)),
            edges=validation.frozen(np.concatenate([[0.0], ends])),
            cumulative=validation.frozen(found.cumsum()),
            total=int(found.sum()),
            end=float(ends[-1]),
            types=tuple(parts),
            _by_type=parts,
            covariates=checked_covariates(covariates, found.size),
        )
        if unit is None:
            unit = "period" if np.array_equal(ends, np.arange(1, ends.size + 1)) else "time unit"
        self._describe(
            name, unit, start, effort_calendar, fix_record, notes, reading, doubts, earlier_releases, tracked, days_off
        )

    @property
    def typical_period(self) -> float:
        """The median length of a period."""
        return float(f"{np.median(np.diff(self.edges)):.10g}")

    def until(self, t: float) -> "FailureCounts":
        """The record as it stood at an earlier time.

        Parameters
        ----------
        t : float
            The whole periods that end at or before this time are kept.

        Returns
        -------
        FailureCounts
            The shorter record. A fix record does not go with a part.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> srgm.FailureCounts([16, 8, 3]).until(2.5).counts.tolist()
        [16, 8]
        """
        limit = np.inf if t == np.inf else positive("t", t)
        kept = int(np.searchsorted(self.times, limit * (1 + validation.CLOSE), side="right"))
        if not kept:
            raise InputError(f"No period ends by time {t:g}: the first ends at {self.times[0]:g}.")
        return self.grouped(self.times[:kept])

    def grouped(self, ends: ArrayLike) -> "FailureCounts":
        """The counts in longer periods.

        Parameters
        ----------
        ends : array-like
            The new periods' ends, which must be among `times`.

        Returns
        -------
        FailureCounts
            The record up to the last of them.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> srgm.FailureCounts([16, 8, 3, 2]).grouped([2, 4]).counts.tolist()
        [24, 5]
        """
        wanted = validation.period_ends(ends, self.end)
        last = np.searchsorted(self.times, wanted * (1 - validation.CLOSE))
        if (bad := validation.first(self.times[last] > wanted * (1 + validation.CLOSE))) is not None:
            raise InputError(
                f"ends, {validation.row(bad)}: no period ends at {wanted[bad]:g}, and counts cannot be split."
            )
        return self.replace(
            counts=np.diff(self.cumulative[last], prepend=0),
            times=self.times[last],
            by_type={label: np.diff(part.cumsum()[last], prepend=0) for label, part in self._by_type.items()},
            covariates=self.covariates.grouped(last),
            **self._cut_description(self.times[last[-1]]),
        )

    def _values_of_type(self, label: str) -> dict[str, Any]:
        return {"counts": self._by_type[label], "by_type": None}

    def to_frame(self) -> pd.DataFrame:
        """The record as a table.

        Returns
        -------
        pandas.DataFrame
            One row a period: its end, last day where known, count, running count, counts by type, and covariates.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> srgm.FailureCounts([16, 8]).to_frame()
           time  count  cumulative
        0   1.0     16          16
        1   2.0      8          24
        """
        columns = {"time": self.times, "count": self.counts, "cumulative": self.cumulative}
        parts = {f"count: {label}": part for label, part in self._by_type.items()}
        covariates = {f"covariate: {name}": values for name, values in self.covariates.items()}
        return self._with_dates(pd.DataFrame(columns | parts | covariates, copy=True))

    def _values(self) -> dict[str, Any]:
        return {"counts": self.counts, "times": self.times, "by_type": self._by_type, "covariates": self.covariates}

    def to_dict(self) -> dict[str, Any]:
        # Pairs, because JSON tools may sort an object's keys and the order of the types matters.
        fields = super().to_dict() | {"by_type": as_plain(list(self._by_type.items()))}
        del fields["covariates"]
        return fields | ({"covariates": as_plain(list(self.covariates.items()))} if self.covariates else {})

    def _type_totals(self) -> dict[str, int]:
        return {label: int(part.sum()) for label, part in self._by_type.items()}

    def _display(self) -> tuple[str, Rows]:
        rows = [("failures", f"{self.total:,}"), ("observed", self.span(self.end)), ("periods", f"{self.times.size:,}")]
        return f"Failure counts{self.name and ': '}{self.name}", [*rows, *self._rows()]
