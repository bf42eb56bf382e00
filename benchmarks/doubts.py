"""How often are sound records doubted or asked about? See docs/reading.md.

python benchmarks/doubts.py --data-dir FOLDER
"""

import argparse
import datetime
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from tables import print_table

from bayes_srgm import InputError, read_components, read_data
from bayes_srgm.readers.log import Log
from bayes_srgm.readers.options import ReadingOptions
from bayes_srgm.readers.parsing.dates import Days
from bayes_srgm.readers.parsing.table import Table
from bayes_srgm.readers.tickets.checks import Export

WEEKS = (4, 8, 13, 26, 52)
FIRST = datetime.date(2010, 1, 4).toordinal()


def logged(days: np.ndarray, own: np.ndarray, end: int | None, unsorted: np.ndarray | None = None) -> Log:
    """The checks on an export of these days, of which `own` are the record's."""
    options = ReadingOptions(end=datetime.date.fromordinal(end) if end else None)
    table = Table([], np.arange(days.size), options, Log())
    export = Export(table, days, np.zeros(days.size, dtype=bool) if unsorted is None else unsorted)
    export.check_sorted()
    export.check_record(Days(own, None), table.log)
    return table.log


def releases(folder: Path) -> Iterator[tuple[np.ndarray, int]]:
    """The days of each release's bugs up to each of `WEEKS`, once there are ten."""
    for _, bugs in pd.read_csv(folder / "bugs.csv").groupby("series"):
        for weeks in WEEKS:
            days = bugs.created[bugs.created.between(0, 7 * weeks - 1)].to_numpy() + FIRST
            if days.size >= 10 and 7 * weeks <= bugs.exported.iloc[0]:
                yield days, FIRST + 7 * weeks - 1


def trackers(folder: Path, every: int) -> Iterator[tuple[np.ndarray, int]]:
    """The days of a whole tracker's tickets, as an export on every so many days would have them."""
    for path in sorted(folder.glob("jira-*.csv")):
        days = np.array([day.toordinal() for day in pd.to_datetime(pd.read_csv(path, usecols=["Created"]).Created)])
        for end in range(days.min() + 28, days.max(), every):
            yield days[days <= end], end


def is_asked_about(counts: list[int]) -> bool:
    weeks = np.arange(len(counts))
    axes = ({"week": weeks + 1}, {"date": np.datetime64("2010-01-04") + 7 * weeks})
    try:
        return any(read_data(axis | {"C": counts}).doubts for axis in axes)
    except InputError:
        return True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-dir", type=Path, required=True)
    folder, rng = parser.parse_args().data_dir, np.random.default_rng(1)
    series = [[int(count) for count in row.split()] for row in pd.read_csv(folder / "counts.csv").counts]
    silences = [logged(days, days[:0], end) for days, end in trackers(folder, 1)]
    results = {
        "A batch: releases": [bool(logged(days, days, None).doubts) for days, _ in releases(folder)],
        "A silence, as a note: releases, each as a file of its own": [
            bool(logged(days, days[:0], end).notes) > bool(logged(days, days[:0], None).notes)
            for days, end in releases(folder)
        ],
        "A silence, as a doubt: releases, each as a file of its own": [
            bool(logged(days, days, end).doubts) for days, end in releases(folder)
        ],
        "A silence, as a note: whole trackers": [bool(log.notes) for log in silences],
        "A silence, as a doubt: whole trackers": [bool(log.doubts) for log in silences],
        "Recent tickets of no kind: whole trackers, 5 to 50% of their tickets unsorted at random": [
            bool(logged(days, days[:0], None, rng.random(days.size) < rng.uniform(0.05, 0.5)).doubts)
            for days, _ in trackers(folder, 7)
        ],
        "Another version that may mean the release": [
            any(" may mean " in doubt for doubt in data.doubts)
            for path in sorted(folder.glob("jira-*.csv"))
            for data in read_components(path, by="Affects Version/s").values()
            if not isinstance(data, InputError)
        ],
        "Not counts: weekly counts under an unknown header": [
            is_asked_about(counts[:weeks]) for counts in series for weeks in (13, 52)
        ],
    }
    rows = [(name, len(found), sum(found)) for name, found in results.items()]
    print_table("Doubts and notes on real records", pd.DataFrame(rows, columns=["Check", "Records", "Raised"]))


if __name__ == "__main__":
    main()
