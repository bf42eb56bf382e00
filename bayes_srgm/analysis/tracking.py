"""The answers as they stood after each period."""

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_srgm import progress as progress_line
from bayes_srgm.analysis import past, wording
from bayes_srgm.analysis.analysis import Analysis
from bayes_srgm.analysis.as_json import data_summary
from bayes_srgm.analysis.ensemble import fit_ensemble
from bayes_srgm.analysis.settings import FitOptions, prepared
from bayes_srgm.analysis.snapshot import Snapshot
from bayes_srgm.analysis.tracking_rows import UNSUPPORTED, Row, asked_of, counted_row, is_close_call, row_of
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.data import FailureData
from bayes_srgm.data.derived import was_idle
from bayes_srgm.decisions.estimate import plain
from bayes_srgm.decisions.findings import CANNOT_TELL, READY, Support, texts
from bayes_srgm.decisions.goal import GoalOptions, VerdictOptions, When
from bayes_srgm.decisions.timeline import UNDATED, Kind
from bayes_srgm.display import Displayed, Rows, chance, counted, percent, rounded
from bayes_srgm.docstrings import documented
from bayes_srgm.errors import FitError, InputError, whole
from bayes_srgm.inference.samplers import sampling
from bayes_srgm.results.warnings import about_record
from bayes_srgm.state import Stateful, state_of

_SHOWN = 12  # the last rows, in Jupyter


@dataclass(frozen=True)
class TrackingState:
    """`whole` is the snapshot of the whole record, which has the goal."""

    whole: Snapshot
    rows: Sequence[Row]


@documented
class Tracking(Displayed, Stateful[TrackingState]):
    """The answers as they stood after each period, as `track` returns them.

    Attributes
    ----------
    table : pandas.DataFrame
        One row a period: its end (`time`, `date`), the failures `found`, the `open_faults`, the `residual_faults` with
        their 90% interval, `reliability`, `ready_probability`, `status`, `release_time` and `release_date`.
        `release_kind` and `total_support` say how far the time and the faults left may be relied on.
    warnings : list of str
        What to beware of, and why any period has no answer.
    {data}
    seed : int
        The seed that repeats these answers.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> tracked = srgm.track(srgm.FailureCounts([20, 9, 5]), models=["goel-okumoto"], seed=1)
    >>> tracked.change.split(". ")[0]
    'The last period brought 5 failures'
    """

    def __init__(self, verdict: Verdict, rows: Sequence[Row], warnings: Sequence[str] = ()) -> None:
        self._state = TrackingState(verdict.brief, rows)
        self.data, self.seed, self.warnings = verdict.data, verdict.analysis.seed, list(warnings)
        self.table = pd.DataFrame([row.figures() for row in rows])

    @property
    def change(self) -> str:
        """What changed between the last two rows, in words."""
        if len(rows := self._state.rows) < 2:
            return "There is no earlier period to compare with."
        return " ".join(_changes(self._state.whole, *rows[-2:]))

    def to_dict(self) -> dict[str, Any]:
        """The answers in JSON's own types.

        Returns
        -------
        dict
            What `bayes-srgm track --json` prints. A figure that is unbounded or cannot be had is None.

        Examples
        --------
        >>> import bayes_srgm as srgm
        >>> tracked = srgm.track(srgm.FailureCounts([20, 9, 5]), models=["goel-okumoto"], seed=1)
        >>> [period["found"] for period in tracked.to_dict()["periods"]]
        [20, 29, 34]
        """
        shown = self._state.whole
        rows = [
            {key: value.isoformat() if isinstance(value, datetime.date) else value for key, value in figures.items()}
            for figures in (row.figures() for row in self._state.rows)
        ]
        about = {"data": data_summary(self.data), "target": wording.target(shown), "mission": shown.mission}
        return plain(about | {"seed": self.seed, "periods": rows, "change": self.change, "warnings": self.warnings})

    def _display(self) -> tuple[str, Rows]:
        (_, *columns), rows = text_table(self)
        lines = [
            (first, "; ".join(f"{column.lower()} {cell}" for column, cell in zip(columns, cells, strict=True)))
            for first, *cells in rows[-_SHOWN:]
        ]
        earlier = [("...", f"{counted(len(rows) - _SHOWN, 'earlier row')} in .table")] if rows[_SHOWN:] else []
        warnings = [("Warning", text) for text in self.warnings]
        return self.change, [("Target", target_text(self)), *earlier, *lines, *warnings]


def target_text(tracking: Tracking) -> str:
    shown = state_of(tracking).whole
    return f"{wording.target(shown)}. {wording.defaults(shown)}".strip()


def text_table(tracking: Tracking) -> tuple[list[str], list[list[str]]]:
    """Columns and rows for people. Without a target there is no status."""
    shown, rows = state_of(tracking).whole, state_of(tracking).rows

    def cells(row: Row) -> dict[str, str]:
        found = {"After": str(row.date or shown.data.span(row.time)), "Found": f"{row.found:,}"}
        if not math.isnan(rows[-1].open_faults):
            found["Open"] = "" if math.isnan(row.open_faults) else f"{row.open_faults:,.0f}"
        found["Faults left (90%)"] = row.left_text
        found["Reliability"] = "" if math.isnan(row.reliability) else chance(row.reliability, shown.goal.reliability)
        found |= row.on_request_texts
        if shown.judged:
            return found | {"Status": row.status, "Release": row.release.text}
        return found | {"Default target met": row.release.text}

    table = [cells(row) for row in rows]
    columns = max((list(line) for line in table), key=len)
    return columns, [[line.get(column, "") for column in columns] for line in table]


def _moved(subject: str, before: str, after: str) -> str:
    return f"{subject} stayed at {after}." if before == after else f"{subject} went from {before} to {after}."


def _changes(shown: Snapshot, before: Row, last: Row) -> Iterator[str]:
    new, stretch = last.found - before.found, shown.timeline.span(last.time - before.time).removeprefix("1 ")
    noun = wording.typed(shown, "failure")
    if was_idle(shown.data, before.time, last.time):
        yield f"The last {stretch} had no testing."
    else:
        yield f"The last {stretch} brought {counted(new, noun) if new else f'no {noun}'}."
    if not math.isnan(before.open_faults + last.open_faults):
        yield _moved("Open bugs", f"{before.open_faults:,.0f}", f"{last.open_faults:,.0f}")
    if Support.UNKNOWN not in (before.support, last.support):
        yield _moved("The estimate of faults left", rounded(before.residual_faults), rounded(last.residual_faults))
    if not math.isnan(before.reliability + last.reliability):
        yield _moved("Reliability", percent(before.reliability), percent(last.reliability))
    if shown.judged:
        yield _moved("The status", f'"{before.status}"', f'"{last.status}"')
        yield from _release_change(shown.data, before, last)


def _release_change(data: FailureData, before: Row, last: Row) -> Iterator[str]:
    then, now = before.release, last.release
    if then.kind is now.kind is Kind.DATED:
        if then.date and now.date:
            yield _moved("The expected release", then.text, now.text)
        else:
            waits = (data.span(float(f"{row.release.time - row.time:.2g}")) for row in (before, last))
            yield _moved("The further testing needed", *waits)
    elif then.kind in UNDATED and now.kind is Kind.DATED:
        yield f"The release is now expected: {now.text}."
    elif then.is_given and now.kind in UNDATED:
        yield "No date can be given any more."


def _fix_record_warning(data: FailureData) -> list[str]:
    text = "The fix record has no dates, so only the last row uses it. The earlier rows take every fix to work."
    return [text] if data.fix_record else []


def track(
    data: FailureData,
    *,
    every: int = 1,
    horizon: float | str | None = None,
    by_date: When | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Tracking:
    """The answers as they stood after each period, from only what was known then.

    Parameters
    ----------
    data : FailureCounts or FailureTimes
        A list of failure times is cut at up to 25 round times.
    every : int, default 1
        Keep one period in so many, and the last.
    horizon : float or str, optional
        Add the failures that were expected in so long a time.
    by_date : float, date or str, optional
        Add the probability of being ready by then.
    progress : bool, optional
        By default, progress is shown on a terminal and in a notebook.
    **options
        Those of `analyze` and of `release`. `draws` is for each period, and is 600 by default.

    Returns
    -------
    Tracking
        A table with a row for each period. `plots.tracking` draws it.

    Examples
    --------
    >>> import bayes_srgm as srgm
    >>> data = srgm.FailureCounts([20, 9, 5, 1])
    >>> table = srgm.track(data, reliability=0.8, mission=1, models=["goel-okumoto"], seed=1).table
    >>> table["found"].tolist(), table["status"].iloc[-1]
    ([20, 29, 34, 35], 'not ready')
    """
    every, fitting = whole("every", every, least=1), FitOptions.of({"draws": past.DRAWS} | options, GoalOptions)
    data, settings = prepared(data, fitting)
    # A goal that cannot apply is refused before the work, not after.
    asked = VerdictOptions.among(options | {"horizon": horizon, "by_date": by_date})
    verdict = Verdict(past.Replay(data, settings).until(data.end), asked)
    replay, ends = past.Replay(data, settings), past.period_ends(data)
    rows: list[Row] = []
    failed: dict[str, int] = {}
    for t in progress_line.steps(np.union1d(ends[every - 1 :: every], ends[-1:]).tolist(), "period", progress):
        try:
            rows.append(_settled_row(verdict, replay.until(t), was_ready=bool(rows) and rows[-1].status == READY))
        except (FitError, InputError) as error:
            rows.append(counted_row(data.until(t), verdict.goal.type))
            failed[str(error)] = failed.get(str(error), 0) + 1
    warnings = [f"There is no answer for {counted(count, 'period')}. {cause}" for cause, count in failed.items()]
    return Tracking(verdict, rows, [*texts(about_record(data)), *_fix_record_warning(data), *warnings])


def _settled_row(verdict: Verdict, quick: Analysis, *, was_ready: bool) -> Row:
    """Few draws do not suffice for a "ready" that is new or close: that row is the full analysis's."""
    asked, settings = asked_of(quick, verdict), state_of(quick).settings
    if asked.decision.ready and (not was_ready or is_close_call(asked.decision)):
        settings = replace(settings, draws=max(settings.draws, sampling.DRAWS))
        asked = asked_of(Analysis(quick.data, settings, fit_ensemble(quick.data, settings, False)), verdict)
    return row_of(asked.glance)


def tracking_of(verdict: Verdict) -> Tracking:
    """From the few earlier analyses that are kept, and the verdict itself. A close "ready" of theirs does not count."""
    rows = []
    for earlier in past.kept_past(verdict.analysis):
        try:
            row = row_of((asked := asked_of(earlier, verdict)).glance)
        except InputError:  # the open bugs of that time may not be known
            rows.append(counted_row(earlier.data, verdict.goal.type))
            continue
        if asked.decision.ready and is_close_call(asked.decision):
            row = replace(row, status=CANNOT_TELL, release=UNSUPPORTED)
        rows.append(row)
    return Tracking(verdict, [*rows, row_of(verdict.glance)], _fix_record_warning(verdict.data))
