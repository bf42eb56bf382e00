"""The SOURCE argument that every command takes, and the flags that say how to read it."""

import functools
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from bayes_srgm.data import FailureData, load_dataset, read_data
from bayes_srgm.data.bundled import NAMES

_FLAGS: dict[str, dict[str, Any]] = {
    "time": {"metavar": "COLUMN", "help": "The column of times, dates or effort."},
    "count": {"metavar": "COLUMN", "help": "The column of failure counts."},
}


def source_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds the reading flags to a command, which gets those given as `reading`, a dict of `read_data` keywords."""

    @functools.wraps(command)
    def with_reading(*args: Any, **kwargs: Any) -> Any:
        values = {name: kwargs.pop(f"read_{name}") for name in _FLAGS}
        reading = {name: value for name, value in values.items() if value not in (None, ())}
        return command(*args, reading=reading, **kwargs)

    for name, settings in reversed(_FLAGS.items()):
        click.option(f"--{name.replace('_', '-')}", f"read_{name}", **settings)(with_reading)
    return with_reading


def load_source(source: str, reading: dict[str, Any]) -> FailureData:
    """The data in a file, on standard input ("-"), or bundled under that name."""
    if source in NAMES and not Path(source).is_file():
        return load_dataset(source)
    return read_data(sys.stdin.buffer if source == "-" else source, **reading)
