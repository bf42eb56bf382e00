"""Cells as text, held by column. Each distinct text is stored, and later parsed, once."""

import datetime
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from bayes_srgm.readers import limits

_CHUNK_CELLS = 200_000
_PADDING = " \t\r\n\xa0\u2007\u202f\u3000\u200b\ufeff\x1a"
_SHOWING = re.compile(
    r"(?i)\b(?:displaying|showing|viewing)\D{0,20}\d[\d,.]{0,10}(?: ?(?:to|-|–) ?[\d,.]{1,11})? "
    r"(?:\w+ )?(?:out )?of (\d[\d,.]{0,12})"
)
_LIKE_THOUSANDS = re.compile(r"-?\d{1,3}\.\d{3}")


@dataclass(frozen=True, eq=False)
class Column:
    """Row i holds the text `values[codes[i]]`. Every value occurs, and they are in order of first appearance."""

    name: str
    codes: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, name: str, texts: Sequence[str] | np.ndarray) -> "Column":
        codes, values = pd.factorize(np.array(texts, dtype=object))
        return cls(name, codes.astype(np.int32), values)

    def __getitem__(self, row: int) -> str:
        return self.values[self.codes[row]]

    def take(self, rows: np.ndarray) -> "Column":
        codes, used = pd.factorize(self.codes[rows])
        return Column(self.name, codes.astype(np.int32), self.values[used])

    def map(self, function: Callable[[str], Any], dtype: Any = bool) -> np.ndarray:
        """The function's value for each row."""
        return np.fromiter(map(function, self.values), dtype, self.values.size)[self.codes]

    def rewritten(self, function: Callable[[str], str]) -> "Column":
        merged = Column.of(self.name, [function(value) for value in self.values])
        return Column(self.name, merged.codes[self.codes], merged.values)

    def rows_by_value(self) -> dict[str, np.ndarray]:
        return dict(zip(self.values, rows_by_code(self.codes), strict=True))

    def first_row(self, value: str) -> int:
        return int((self.values == value)[self.codes].argmax())


@dataclass(frozen=True)
class Extent:
    """What an export says of its own size: the number of matches, and whether more pages follow."""

    total: int | None = None
    more: bool | None = None
    cut_row: int | None = None  # the row in the middle of which the file stops

    @classmethod
    def stated_in(cls, text: str) -> "Extent":
        """The total in a line such as "Showing 1 to 50 of 120 issues"."""
        match = _SHOWING.search(text)
        return cls(int(re.sub(r"\D", "", match[1])) if match else None)

    @property
    def is_stated(self) -> bool:
        return self.total is not None or self.more is not None


@dataclass
class Grid:
    """The rows that are not empty. `rows` are their numbers as a spreadsheet shows them."""

    columns: list[Column]
    rows: np.ndarray
    widths: np.ndarray
    delimiter: str | None = None
    named: bool = False  # the columns came with names, so no row is a header
    ignored: Sequence[str] = ()  # values beside the table, such as a JSON object's other keys
    extent: Extent = field(default_factory=Extent)
    versions: Sequence[Mapping[str, Any]] = ()  # as Jira's JSON describes them, with their release dates

    def row(self, position: int) -> list[str]:
        return [column[position] for column in self.columns]

    def without(self, positions: np.ndarray) -> "Grid":
        if not positions.size:
            return self
        kept = np.delete(np.arange(self.rows.size), positions)
        columns = [column.take(kept) for column in self.columns]
        return replace(self, columns=columns, rows=self.rows[kept], widths=self.widths[kept])


def rows_by_code(codes: np.ndarray) -> list[np.ndarray]:
    """The rows of group 0, of group 1, and so on."""
    return np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1]) if codes.size else []


def named(columns: list[Column]) -> Grid:
    """The grid of columns that come with their names."""
    size = columns[0].codes.size if columns else 0
    check_size(size, len(columns))
    result = Grid(columns, np.arange(1, size + 1), np.full(size, len(columns)), named=True)
    return result if len(columns) == 1 else without_empty_rows(result)


def build(rows: Iterable[Sequence[Any]], *, first_number: int = 1) -> Grid:
    """The grid of rows that may differ in length, read a chunk at a time."""
    pieces: list[dict[int, Column]] = []
    widths: list[int] = []
    for chunk in _chunks(rows):
        for position, cells in enumerate(zip_longest(*chunk, fillvalue="")):
            if position == len(pieces):
                pieces.append({})
            pieces[position][len(widths)] = Column.of("", cells)
        widths.extend(map(len, chunk))
    columns = [_joined(pieces.pop(0), len(widths)) for _ in range(len(pieces))]
    return without_empty_rows(Grid(columns, np.arange(len(widths)) + first_number, np.array(widths)))


def without_empty_rows(grid: Grid) -> Grid:
    filled = np.zeros(grid.rows.size, dtype=bool)
    for column in grid.columns:
        filled |= (column.values != "")[column.codes]
    return grid.without(np.flatnonzero(~filled))


def _chunks(rows: Iterable[Sequence[str]]) -> Iterator[list[Sequence[str]]]:
    chunk: list[Sequence[str]] = []
    widest = 1
    for count, row in enumerate(rows, 1):
        chunk.append(row)
        if len(row) > widest or count % 1000 == 1:
            widest = max(widest, len(row))
            check_size(count, widest)
            if len(chunk) * widest >= _CHUNK_CELLS:
                yield chunk
                chunk = []
    yield chunk


def check_size(rows: int, columns: int) -> None:
    limits.check("rows", rows)
    limits.check("columns", columns)
    limits.check("cells", rows * columns)


def _joined(pieces: dict[int, Column], size: int) -> Column:
    """One trimmed column from pieces, each keyed by its first row."""
    codes, texts = np.zeros(size, dtype=np.int32), [""]
    for first, piece in pieces.items():
        codes[first : first + piece.codes.size] = piece.codes + len(texts)
        texts += [value.strip(_PADDING) if type(value) is str else cell_text(value) for value in piece.values]
    merged = Column.of("", texts)
    return Column("", merged.codes[codes], merged.values).take(np.arange(size))


def cell_text(value: Any) -> str:
    """A typed value from a workbook, JSON or a DataFrame, as text that can be read in only one way."""
    if isinstance(value, str):
        return value.strip(_PADDING)
    if isinstance(value, dict):
        if isinstance(listed := value.get("nodes", value.get("edges", value.get("node"))), list | dict):  # GraphQL
            return cell_text(listed)
        name = next((value[key] for key in ("name", "value", "title", "login", "displayName") if key in value), "yes")
        return cell_text(name) if value else ""
    if isinstance(value, list | tuple | set | np.ndarray):
        return ", ".join(map(cell_text, value))
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, float | np.floating):
        text = str(value).removesuffix(".0")
        return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, pd.Period):
        return str(value.start_time.date() if value.freqstr.startswith("W") else value)
    return str(value)
