"""The flags that give an analysis its earlier releases."""

import contextlib
import functools
import os
from typing import Any

from bayes_srgm.cli.options import Command, flag_group, numbers
from bayes_srgm.cli.source import load_source
from bayes_srgm.data import FailureData
from bayes_srgm.errors import InputError
from bayes_srgm.readers import own_format

_FLAGS: dict[str, dict[str, Any]] = {
    "history": {
        "multiple": True,
        "metavar": "SOURCE",
        "help": "An earlier release, read with the same flags but --release, --start and --end. Repeatable.",
    },
    "no_history": {"is_flag": True, "help": "Do not learn from the earlier releases that SOURCE holds."},
    "history_sizes": {
        "metavar": "S,S,...",
        "help": "Their sizes, in that order, in any measure such as lines changed.",
    },
    "size": {"type": float, "metavar": "S", "help": "This release's size, in the same measure."},
}
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_THIS_RELEASE = ("release", "start", "end", "shipped")


def _is_own_file(source: str) -> bool:
    """Whether `bayes-srgm data` wrote it. Whatever is wrong with the file is left for the reader to say."""
    with contextlib.suppress(OSError, ValueError):
        if os.path.isfile(source):
            with open(source, encoding="utf-8", errors="replace") as file:
                return bool(own_format.read_preamble(file)[0])
    return False


def _load(source: str, reading: dict[str, Any]) -> FailureData:
    skipped = _THIS_RELEASE if source.lower().endswith(_WORKBOOKS) else (*_THIS_RELEASE, "sheet")
    flags = {} if _is_own_file(source) else {name: value for name, value in reading.items() if name not in skipped}
    try:
        return load_source(source, flags)
    except InputError as error:
        advice = " If it needs other flags than SOURCE, convert it first with bayes-srgm data." if flags else ""
        raise InputError(f"--history {source}: {error}{advice}") from None


def history_options(command: Command) -> Command:
    """Adds the flags. The command gets `earlier`, a function from its `reading` to the keywords of `analyze`."""
    return flag_group("earlier", _FLAGS, lambda **given: functools.partial(_keywords, **given))(command)


def _keywords(
    reading: dict[str, Any],
    history: tuple[str, ...] = (),
    no_history: bool = False,
    history_sizes: str | None = None,
    size: float | None = None,
) -> dict[str, Any]:
    if history and no_history:
        raise InputError("--history and --no-history contradict each other. Keep one of the two.")
    return {
        "history": [_load(source, reading) for source in history] if history or no_history else None,
        "history_sizes": None if history_sizes is None else numbers("--history-sizes", history_sizes),
        "size": size,
    }
