"""Sets each printed figure beside ours, and checks the status that is declared for it."""

import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_srgm import progress
from bayes_srgm.data import FailureData, load_dataset, read_data
from bayes_srgm.display import number
from bayes_srgm.errors import InputError, unknown
from bayes_srgm.papers import slips
from bayes_srgm.papers.figure import KINDS, Figure
from bayes_srgm.papers.ours import PaperRow
from bayes_srgm.papers.printed import (
    BETTER,
    DIFFERS,
    MATCHES,
    PAPERS,
    UNEXPLAINED,
    Cause,
    Paper,
    PrintedTable,
    read_paper,
)

NOT_BUNDLED, MISMATCH = "data not bundled", "mismatch"
STATUSES = (MATCHES, BETTER, DIFFERS, UNEXPLAINED, NOT_BUNDLED, MISMATCH)
COLUMNS = ["paper", "table", "row", "column", "printed", "ours", "status", "cause", "method"]

# By file name: the options for reading it, and the periods and faults that it must have.
FILES: dict[str, tuple[dict[str, Any], int, int]] = {
    "tandem_cpu_hours.csv": ({"time": "cumulative_cpu_hours"}, 20, 100),
    "tohma.csv": ({}, 111, 481),
}


def _supplied(data_dir: str | os.PathLike[str] | None) -> dict[str, FailureData]:
    if data_dir is None:
        return {}
    if not isinstance(data_dir, str | os.PathLike) or not Path(data_dir).is_dir():
        raise InputError(f"data_dir (--data-dir) must be a folder, and {str(data_dir)!r} is not one.")
    found = {}
    for name, (options, periods, faults) in FILES.items():
        if (path := Path(data_dir, name)).is_file():
            found[name] = data = read_data(path, **options)
            if (data.times.size, data.total) != (periods, faults):
                raise InputError(
                    f"{path} has {data.total:,} faults in {data.times.size:,} periods, but the published record has "
                    f"{faults} in {periods}. Check the file."
                )
    if not found:
        raise InputError(f"{data_dir} holds neither {' nor '.join(FILES)}. Put them there, or leave the option out.")
    return found


def _better(figure: Figure, cause: Cause) -> tuple[str, str]:
    ours, theirs = figure.ours.sse, cause.sse
    if theirs is None:
        other = figure.redone(cause)
        if not figure.cell.agrees(other.low, other.high):
            return MISMATCH, f"{cause.text} But that fit gives {other.value:.6g}."
        theirs = other.sse
    if ours < theirs * (1 - 1e-9):
        return BETTER, cause.text
    return MISMATCH, f"Our fit should be the better one, but its SSE is {number(ours, 7)}, not under {theirs:.7g}."


def _differs(figure: Figure, cause: Cause) -> tuple[str, str]:
    derived = figure.cell.derived
    if derived is not None and not math.isclose(figure.ours.value, derived, rel_tol=cause.tolerance):
        return MISMATCH, f"An independent calculation gives {derived:g}, and ours should too."
    if cause.status == DIFFERS and not slips.CHECKS[cause.check](figure, cause):
        return MISMATCH, f"{cause.text} But the check of this cause fails."
    return cause.status, cause.text


def _status(figure: Figure) -> tuple[str, str]:
    cell, cause, ours = figure.cell, figure.cell.cause, figure.ours
    if cause and cause.check == slips.unidentified.__name__:  # the only figures for which we have no value
        return _differs(figure, cause)
    if math.isnan(ours.value):
        return MISMATCH, "Our computation gave no number."
    if cause and cell.derived is not None:
        return _differs(figure, cause)
    if cell.agrees(ours.low, ours.high):
        return MATCHES, ""
    if cause and cause.status == BETTER:
        return _better(figure, cause)
    return MISMATCH, "This figure should match."


def _row(paper: Paper, table: PrintedTable, label: str, data: FailureData) -> Iterator[tuple[Any, ...]]:
    row = PaperRow(label, table.options, data, {})
    figures = KINDS[table.kind](row)
    for column, cell in table.rows[label].items():
        figure = Figure(paper, table, row, column, figures)
        yield label, column, cell.text, figure.ours.value, *_status(figure)


def checked_table(paper: Paper, table: PrintedTable, supplied: Mapping[str, FailureData]) -> list[tuple[Any, ...]]:
    """(row, column, printed, ours, status, cause) for each figure."""
    source = table.options.get("data")
    if source is None or (source in FILES and source not in supplied):
        why = table.options["lacking"] if source is None else f"Give --data-dir a folder that holds {source}."
        cells = ((label, column, cell) for label, row in table.rows.items() for column, cell in row.items())
        return [(label, column, cell.text, math.nan, NOT_BUNDLED, why) for label, column, cell in cells]
    data = supplied[source] if source in FILES else load_dataset(source)
    return [figure for label in table.rows for figure in _row(paper, table, label, data)]


@progress.task("recomputing the tables")
def reproduce(paper: str | None = None, *, data_dir: str | os.PathLike[str] | None = None) -> pd.DataFrame:
    """Recompute the figures that five papers print, and set ours beside each.

    Two data sets are not bundled, so without `data_dir` none of paper A's 110 figures is checked, nor paper E's DS-II.
    With it, 55 of A's are; we have no copy of the data for the rest.

    Parameters
    ----------
    paper : str, optional
        "A" to "E". By default all five, which takes about a minute.
    data_dir : path, optional
        A folder with `tandem_cpu_hours.csv` (paper A) or `tohma.csv` (paper E), as docs/papers.md describes them.

    Returns
    -------
    pandas.DataFrame
        One row a figure, with `printed`, `ours`, `status` and `cause`. The status is "matches", "better optimum", "does
        not follow" (from the paper, for a cause that is checked), "unexplained" or "data not bundled". It is "mismatch"
        where a figure is not as declared, which is a fault of this package.

    Examples
    --------
    >>> reproduce("A")["status"].value_counts().to_dict()
    {'data not bundled': 110}
    """
    if paper is not None and str(paper).upper() not in PAPERS:
        raise unknown("paper", paper, PAPERS)
    supplied = _supplied(data_dir)
    papers = {key: read_paper(key) for key in (PAPERS if paper is None else [paper.upper()])}
    figures = [
        (key, table.name, *figure, table.method)
        for key, printed in papers.items()
        for table in printed.tables
        for figure in checked_table(printed, table, supplied)
    ]
    return pd.DataFrame(figures, columns=COLUMNS)
