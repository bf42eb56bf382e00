"""The SOURCE argument that every command takes, and the flags that say how to read it."""

import functools
import os
import sys
from collections.abc import Callable
from typing import Any

import click

from bayes_srgm.data import FailureData
from bayes_srgm.errors import InputError, unknown
from bayes_srgm.readers import bundled, load_dataset, read_components, read_data
from bayes_srgm.readers.options import CHOICES

_HDF5 = b"\x89HDF\r\n\x1a\n"
_SWITCH = "a flag without a value"
_REPEATABLE = ("CONDITION", "DAYS", "SOURCE")
_FLAGS = {
    "sheet": ("NAME", "The workbook's sheet, by name or by number from 1."),
    "layout": (None, "What the rows hold, where the headers do not say."),
    "time": ("COLUMN", "The column of times, dates or effort."),
    "time_is": (None, "What that column gives of each period."),
    "count": ("COLUMN", "The column of failure counts."),
    "covariates": ("A,B,...", "The columns that say how much testing each period had, such as hours or tests run."),
    "blanks": (None, "Read blank counts as no failures."),
    "unit": ("WORD", "What the time axis is in, such as week."),
    "period": ("PERIOD", "Group by hour, day, week, month, quarter, year, or a length in the data's unit."),
    "where": ("CONDITION", "Keep rows with COLUMN=A,B or COLUMN!=A or COLUMN~TEXT. Repeatable."),
    "release": ("NAME", "One release of a tracker's export, such as 2.1 or latest. Earlier ones inform the analysis."),
    "release_column": ("COLUMN", "The column that names it; by default, the version in which a bug was found."),
    "resolved": ("COLUMN", "The column of dates of resolution, of states, or of bugs fixed in each period."),
    "start": ("WHEN", "The first day of testing (2024-03-31), or a time."),
    "end": ("WHEN", "The last day of testing, or a time."),
    "days_off": (
        "DAYS",
        "Days without testing: dates, FIRST..LAST, weekends, weekdays by name, or a country such as JP. Repeatable.",
    ),
    "shipped": (
        "SOURCE",
        "When releases shipped: a git repository's folder, a CSV or JSON of names and dates, or NAME=DATE. Repeatable.",
    ),
    "type_column": ("COLUMN", "The column of fault types, such as a severity; COLUMN:PREFIX picks among labels."),
    "type_counts": ("A,B,...", "The columns of counts, one for each fault type."),
    "type_order": ("A,B,...", "The fault types, in order."),
    "reopened_when": ("CONDITION", "The tickets whose fix failed: a column that is set, a label, or a condition."),
    "regression_when": ("CONDITION", "The tickets that a fix caused."),
    "fixed_when": ("CONDITION", "The tickets that were fixed; by default, as their status or resolution says."),
    "date_order": (None, "The order of day, month and year."),
    "timezone": ("ZONE", "The zone whose days the timestamps are counted in, such as Europe/Berlin."),
    "decimal": (None, "The decimal mark."),
    "encoding": ("NAME", "The text's encoding, such as cp1251."),
    "trust_record": (_SWITCH, "Give a verdict even if the record looks partial or suspect."),
}


def source_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds the reading flags to a command, which gets those given as `reading`, a dict of `read_data` keywords."""

    @functools.wraps(command)
    def with_reading(*args: Any, **kwargs: Any) -> Any:
        values = {name: kwargs.pop(f"read_{name}") for name in _FLAGS}
        reading = {name: value for name, value in values.items() if value not in (None, (), False)}
        return command(*args, reading=reading, **kwargs)

    for name, (metavar, text) in reversed(_FLAGS.items()):
        values: dict[str, Any] = {
            "metavar": metavar,
            "type": click.Choice(CHOICES[name]) if name in CHOICES else str,
            "multiple": metavar in _REPEATABLE,
        }
        settings = {"is_flag": True} if metavar == _SWITCH else values
        click.option(f"--{name.replace('_', '-')}", f"read_{name}", help=text, **settings)(with_reading)
    return with_reading


def load_source(source: str, reading: dict[str, Any]) -> FailureData:
    """The data in a file, on standard input ("-"), or bundled under that name."""
    return load_dataset(source, **reading) if _is_bundled(source) else read_data(_opened(source), **reading)


def load_components(source: str, by: str, reading: dict[str, Any]) -> dict[str, FailureData | InputError]:
    """The same, split by a column."""
    if _is_bundled(source):
        return read_components(bundled.dataset_path(source), by=by, **bundled.reading_options(source) | reading)
    return read_components(_opened(source), by=by, **reading)


def is_saved(source: str) -> bool:
    """Whether the source is a result that was kept with --save, and not data."""
    path = os.path.expanduser(source)
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return source.lower().endswith(".nc") or file.read(len(_HDF5)) == _HDF5


def _is_bundled(source: str) -> bool:
    return source in bundled.NAMES and not os.path.isfile(source)


def _opened(source: str) -> Any:
    if source == "-":
        return sys.stdin.buffer
    if not os.path.exists(source) and source.replace("-", "").replace("_", "").isalnum():
        raise unknown("file or bundled data set", source, bundled.NAMES)
    return source
