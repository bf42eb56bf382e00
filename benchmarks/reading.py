"""Time and peak memory of `read_data` on simulated sources of growing size: `python benchmarks/reading.py`.

Each source is read in a fresh process. Linear growth shows as a steady cost per row.
"""

import argparse
import csv
import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

JIRA = [
    "Summary",
    "Issue key",
    "Issue Type",
    "Status",
    "Priority",
    "Resolution",
    "Created",
    "Component/s",
    "Description",
]


def tickets(size: int) -> Iterator[tuple[int, datetime, bool]]:
    """A number, a moment within ten years, and whether it is a bug (four in five are)."""
    seconds = np.random.default_rng(1).integers(0, 10 * 365 * 86400, size)
    for number, second in enumerate(seconds.tolist()):
        yield number, datetime(2015, 1, 1) + timedelta(seconds=second), number % 5 > 0


def jira_rows(size: int) -> Iterator[list[str]]:
    yield JIRA
    for n, moment, bug in tickets(size):
        yield [
            *(f"Fails, case {n}", f"SIM-{n}", "Bug" if bug else "Story", "Closed", ("Minor", "Major")[n % 2], "Fixed"),
            *(f"{moment:%d/%b/%y %I:%M %p}", f"Part {n % 199}", f'Step {n}:\npress "Save".'),
        ]


def write_jira(path: Path, size: int) -> int:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(jira_rows(size))
    return size * 4 // 5


def write_workbook(path: Path, size: int) -> int:
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in jira_rows(size):
        sheet.append(row)
    book.save(path)
    return size * 4 // 5


def write_github(path: Path, size: int) -> int:
    with path.open("w") as file:
        for n, moment, bug in tickets(size):
            labels = [{"name": "bug" if bug else "enhancement"}]
            issue = {"number": n, "title": f"Case {n}", "createdAt": f"{moment.isoformat()}Z", "labels": labels}
            file.write(("," if n else "[") + json.dumps(issue))
        file.write("]")
    return size * 4 // 5


def write_gaps(path: Path, size: int) -> int:
    np.savetxt(path, np.random.default_rng(1).exponential(100, size), fmt="%.4f", header="gap", comments="")
    return size


WRITERS = {"jira-csv": write_jira, "github-json": write_github, "gaps-csv": write_gaps, "jira-xlsx": write_workbook}


def measure(path: str) -> None:
    """Prints the failures read, the CPU seconds, and the megabytes by which the process's peak grew."""
    from bayes_srgm.data import read_data

    def peak() -> float:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)

    before, start = peak(), time.process_time()
    print(read_data(path).total, time.process_time() - start, peak() - before)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[100_000, 300_000, 1_000_000])
    parser.add_argument("--sources", nargs="+", choices=WRITERS, default=list(WRITERS))
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        return measure(arguments.measure)
    print("| Source | Rows | File, MB | CPU seconds | Memory, MB | µs a row | Bytes a row |\n" + "|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for source in arguments.sources:
            for size in arguments.rows:
                path = Path(folder) / source
                expected = WRITERS[source](path, size)
                printed = subprocess.check_output([sys.executable, __file__, "--measure", str(path)], text=True)
                total, seconds, memory = map(float, printed.split())
                assert total == expected, f"read {total} failures of {expected}"
                print(
                    f"| {source} | {size:,} | {path.stat().st_size / 1e6:.0f} | {seconds:.1f} | {memory:.0f} "
                    f"| {seconds / size * 1e6:.0f} | {memory / size * 1e6:.0f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
