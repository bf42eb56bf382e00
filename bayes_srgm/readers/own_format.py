"""The CSV that `bayes-srgm data` prints, which reads back to the same record.

Comment lines come first. The last of them holds, as JSON, what the rows cannot: the unit, the first day and so on.
"""

import json
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from bayes_srgm.data.records import FailureCounts, FailureData, data_from_dict
from bayes_srgm.display import display_of
from bayes_srgm.errors import InputError
from bayes_srgm.readers.grid import cell_text
from bayes_srgm.readers.parsing import numbers
from bayes_srgm.readers.parsing.table import Table

_MARK = "# bayes-srgm: "
_FROM_TRACKER = ("earlier_releases", "tracked")
_FORMULA = re.compile(r"(?<=[,;\"])[=+@-]")  # where a spreadsheet would start a cell with a formula


def write(data: FailureData, *, whole: bool = True) -> str:
    """How the data were read, as comments, and then the data.

    Unless `whole`, it leaves out the resolutions and the other releases, which make one very long line.
    """
    title, rows = display_of(data)
    described = [*rows[: len(rows) - len(data.notes)], *data.reading, *rows[len(rows) - len(data.notes) :]]
    width = max(len(label) for label, _ in described)
    lines = [_one_line(title), *(f"  {label:<{width}}  {_one_line(text)}" for label, text in described)]
    saved = data.to_dict() | {"types": data.types, "covariates": list(data.covariates)}
    saved["days_off"] = data.days_off and data.days_off.given
    kept = (
        "kind",
        "unit",
        "start",
        "end",
        "days_off",
        "types",
        "covariates",
        "fix_record",
        "effort_calendar",
        "doubts",
    )
    recorded = json.dumps({key: saved[key] for key in (*kept, *(_FROM_TRACKER if whole else ())) if saved.get(key)})
    recorded = _FORMULA.sub(lambda match: f"\\u{ord(match[0]):04x}", recorded)
    frame = data.to_frame()
    for name in frame.columns.intersection(["time", "gap"]):
        frame[name] = [repr(value).removesuffix(".0") for value in frame[name].tolist()]
    if "type" in frame:
        frame["type"] = frame["type"].map(_as_text)
    frame.columns = [_one_line(name) for name in frame.columns]
    comments = "".join(f"# {line}\n" for line in lines)
    return f"{comments}{_MARK}{recorded}\n{frame.to_csv(index=False, lineterminator=chr(10))}"


def _one_line(text: str) -> str:
    return _FORMULA.sub(r"'\g<0>", re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", text))


def _as_text(label: str) -> str:
    """The label as a spreadsheet shows it without running it."""
    return re.sub(r"^(?=[=+@'-])", "'", cell_text(_one_line(label)))


def read_preamble(lines: Iterable[str]) -> tuple[dict[str, Any], int]:
    """What the comments record, and how many lines they take; nothing for other files."""
    for count, line in enumerate(lines, 1):
        if not line.lstrip("\ufeff").startswith("#"):
            break
        if line.startswith(_MARK):
            try:
                return {"kind": None} | json.loads(line.removeprefix(_MARK), parse_int=_integer), count
            except (ValueError, TypeError, OverflowError, RecursionError):
                raise InputError(f"Line {count} ({_MARK}...) is damaged. Remove it, or write the file again.") from None
    return {}, 0


def _integer(text: str) -> int:
    """Nothing that we write is beyond 64 bits."""
    return int(np.int64(text))


def read(table: Table, recorded: dict[str, Any]) -> FailureData:
    """The record in a file that `write` wrote. Rows may have been edited since, so the columns are checked."""
    fields = dict(recorded)
    types, covariates = fields.pop("types", None) or [], fields.pop("covariates", None) or []
    if not all(isinstance(item, list) and all(isinstance(name, str) for name in item) for item in (types, covariates)):
        raise InputError(f"The line {_MARK}... is damaged. Remove it, or write the file again.")
    table.log.say("layout", "as written by bayes-srgm")
    fields["times"] = _column(table, "time")
    if recorded["kind"] == "counts":
        parts = [column for column in table.columns if column.name.startswith("count:")]
        fields["counts"] = _column(table, "count")
        fields["by_type"] = [(label, numbers.read(table, c)) for label, c in zip(types, parts, strict=False)]
        fields["covariates"] = _covariates(table, covariates)
    elif types:
        spelt = {_as_text(label): label for label in types}
        labels: Iterable[str] = (
            table.find("type", "type_column")[0].map(lambda text: spelt.get(text, text), object) if len(table) else []
        )
        fields |= {"by_type": labels, "types": types}
    data = data_from_dict(fields)
    table.log.notes += data.doubts
    table.log.doubts += data.doubts
    if isinstance(data, FailureCounts) and table.find_all("cumulative"):
        wrong = np.flatnonzero(_column(table, "cumulative") != data.cumulative)
        if wrong.size:
            table.log.warn(
                f"Column 'cumulative' disagrees with 'count' from {table.where(wrong[0])}. 'count' was used."
            )
    calendar = data.effort_calendar
    if calendar and not np.isclose(calendar.efforts[-1], data.end):
        table.log.warn("The rows no longer match the recorded calendar periods, so those were dropped.")
        return data.replace(effort_calendar=None)
    return data


def _covariates(table: Table, names: list[str]) -> list[tuple[str, np.ndarray]]:
    columns = [column for column in table.columns if column.name.startswith("covariate:")]
    if len(columns) != len(names):
        raise InputError(f"The line {_MARK}... names other covariates than the columns hold. Write the file again.")
    return [(name, numbers.read(table, column)) for name, column in zip(names, columns, strict=True)]


def _column(table: Table, name: str) -> np.ndarray:
    return (
        numbers.read(table, table.find(name, "time" if name == "time" else "count")[0]) if len(table) else np.empty(0)
    )
