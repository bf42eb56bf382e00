"""Writes a bundled export and its tags: `python tests/readers/simulate_shipped.py datasets`."""

import csv
import runpy
import sys
from pathlib import Path

import numpy as np

SHARED = runpy.run_path(str(Path(__file__).with_name("simulate_releases.py")))
day, WEEKS = SHARED["day"], SHARED["WEEKS"]
# The weeks in which testing begins and the release ships; the faults that testing finds, and those that use does.
RELEASES = {
    "1.0": (0, 16, 90, 75),
    "1.1": (18, 33, 60, 50),
    "1.1.1": (38, 41, 6, 22),
    "1.2": (38, 54, 75, 70),
    "2.0": (56, 74, 120, 110),
    "2.0.1": (79, 82, 8, 35),
    "2.1": (80, 98, 80, 60),
    "2.1.1": (103, 106, 5, 25),
    "2.2": (112, None, 85, 0),
}
TESTING_RATE = 0.16  # at which each fault is found, per week
WAVE = (1.3, 13.0)  # the shape and scale, in weeks, of the gamma time from shipping to a user's report


def events(rng):
    """(week, affected version) of every bug."""
    for name, (begins, ships, in_test, in_use) in RELEASES.items():
        weeks = [*begins + rng.exponential(1 / TESTING_RATE, in_test), *(ships or 0) + rng.gamma(*WAVE, in_use)]
        yield from ((week, name) for week in weeks if week < WEEKS)


def write(export, tags):
    rng = np.random.default_rng(2024)
    bugs = enumerate(sorted(events(rng)), 1)
    rows = [SHARED["ticket"](rng, number, week, "Bug", "Fixed", name)[:-1] for number, (week, name) in bugs]
    csv.writer(export, lineterminator="\n").writerows([SHARED["HEADER"][:-1], *reversed(rows)])
    tags.write("tag,date\n")
    for name, (_, ships, *_) in RELEASES.items():
        tag = f"v{name}" if name.count(".") > 1 else f"v{name}.0"
        tags.write(f"{tag}-rc1,{day(ships - 2)}\n{tag},{day(ships - 0.4)}\n" if ships else "")


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    with (
        open(folder / "simulated-shipped.csv", "w") as export,
        open(folder / "simulated-shipped-tags.csv", "w") as tags,
    ):
        write(export, tags)
