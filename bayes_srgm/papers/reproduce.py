"""Sets each printed figure beside ours, and checks the status that is declared for it."""

import math
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_srgm.data import FailureData, load_dataset, read_data
from bayes_srgm.display import number
from bayes_srgm.errors import InputError, unknown
from bayes_srgm.papers import curves, gaps, releases
from bayes_srgm.papers.ours import Figures, Ours, Row
from bayes_srgm.papers.printed import BETTER, DIFFERS, MATCHES, PAPERS, Cause, Cell, Table, read_paper

NOT_BUNDLED, MISMATCH = "data not bundled", "mismatch"
STATUSES = (MATCHES, BETTER, DIFFERS, NOT_BUNDLED, MISMATCH)
COLUMNS = ["paper", "table", "row", "column", "printed", "ours", "status", "cause", "method"]

# By file name: the options for reading it, and the periods and faults that it must have.
FILES: dict[str, tuple[dict[str, Any], int, int]] = {
    "tandem_cpu_hours.csv": ({"time": "cumulative_cpu_hours"}, 20, 100),
    "tohma.csv": ({}, 111, 481),
}
_KINDS: dict[str, Callable[[Row], Figures]] = {
    function.__name__: function
    for function in (
        *(curves.fitted, curves.truncations, curves.averages, curves.chosen_types),
        *(releases.cheapest, releases.cost_by_level, releases.best_level, releases.release),
        *(gaps.steps, gaps.gap, gaps.distance),
    )
}
_NOTHING = Ours(math.nan, math.nan, math.nan)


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


def _agrees(cell: Cell, ours: Ours) -> bool:
    low, high = cell.limits
    return ours.low <= high and low <= ours.high


def _better(cell: Cell, cause: Cause, ours: Ours, rival: Callable[[Mapping[str, float]], Ours]) -> tuple[str, str]:
    theirs = cause.sse
    if theirs is None:
        other = rival(cause.held)
        if not _agrees(cell, other):
            return MISMATCH, f"{cause.text} But that fit gives {other.value:.6g}."
        theirs = other.sse
    if ours.sse < theirs * (1 - 1e-9):
        return BETTER, cause.text
    return MISMATCH, f"Our fit should be the better one, but its SSE is {number(ours.sse, 7)}, not under {theirs:.7g}."


def _status(cell: Cell, ours: Ours, rival: Callable[[Mapping[str, float]], Ours]) -> tuple[str, str]:
    if _agrees(cell, ours):
        return MATCHES, ""
    if cell.cause is None:
        return MISMATCH, "This figure should match."
    return _better(cell, cell.cause, ours, rival) if cell.cause.status == BETTER else (DIFFERS, cell.cause.text)


def _row(table: Table, label: str, data: FailureData) -> Iterator[tuple[Any, ...]]:
    def computed(held: Mapping[str, float]) -> Figures:
        return _KINDS[table.kind](Row(label, table.options, data, held))

    figures = computed({})
    for column, cell in table.rows[label].items():
        ours = figures.get(column, _NOTHING)
        status = _status(cell, ours, lambda held, column=column: computed(held).get(column, _NOTHING))  # type: ignore[misc]
        yield label, column, cell.text, ours.value, *status


def checked_table(table: Table, supplied: Mapping[str, FailureData]) -> list[tuple[Any, ...]]:
    """(row, column, printed, ours, status, cause) for each figure."""
    source = table.options.get("data")
    if source is None or (source in FILES and source not in supplied):
        why = table.options["lacking"] if source is None else f"Give --data-dir a folder that holds {source}."
        cells = ((label, column, cell) for label, row in table.rows.items() for column, cell in row.items())
        return [(label, column, cell.text, math.nan, NOT_BUNDLED, why) for label, column, cell in cells]
    data = supplied[source] if source in FILES else load_dataset(source)
    return [figure for label in table.rows for figure in _row(table, label, data)]


def reproduce(paper: str | None = None, *, data_dir: str | os.PathLike[str] | None = None) -> pd.DataFrame:
    """Recompute the figures of paper "A" to "E", or of all five: one row a figure, with `printed` and `ours`.

    `status` is "matches", "better optimum", "does not follow" (from the paper) or "data not bundled", with the `cause`.
    It is "mismatch" where a figure is not as declared, which is a fault of this package. `data_dir` is a folder with
    `tandem_cpu_hours.csv` and `tohma.csv`, which are not bundled.
    """
    if paper is not None and str(paper).upper() not in PAPERS:
        raise unknown("paper", paper, PAPERS)
    supplied = _supplied(data_dir)
    figures = [
        (key, table.name, *figure, table.method)
        for key in (PAPERS if paper is None else [paper.upper()])
        for table in read_paper(key).tables
        for figure in checked_table(table, supplied)
    ]
    return pd.DataFrame(figures, columns=COLUMNS)
