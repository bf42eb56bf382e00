"""A table with named columns, and the log of how it is being read."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bayes_srgm.display import counted
from bayes_srgm.errors import InputError, unknown
from bayes_srgm.readers.grid import Column, Extent, Grid
from bayes_srgm.readers.log import Log
from bayes_srgm.readers.options import ReadingOptions, flag
from bayes_srgm.readers.parsing import cells, header_row, headers, joined_exports, orientation, printed

_SAMPLE = 200
_PROSE = re.compile(r"\S \S+ \S|([\u3040-\u9fff]\d*){5}")


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    rows: np.ndarray
    options: ReadingOptions
    log: Log
    delimiter: str | None = None
    extent: Extent = field(default_factory=Extent)
    versions: Sequence[Mapping[str, Any]] = ()  # see `Grid`

    def __len__(self) -> int:
        return self.rows.size

    def report_disagreement(self, problem: str, option: str, used: str) -> None:
        """Two columns disagree: an error, or only a warning if the user chose between them with that option."""
        if getattr(self.options, option) is None:
            raise InputError(f"{problem} Correct it, or choose a column with {flag(option)}.")
        self.log.warn(f"{problem} {used!r} was used.")

    def check_extent(self, held: int, what: str) -> bool:
        """Doubts the record if the export says that it has more than it holds, and tells whether it does."""
        total, advice = self.extent.total, "Export the other pages too, and put them one after another in one file."
        if total is not None and total > held:
            self.log.doubt(f"The export says that {total:,} {what} match, but it holds {held:,}. {advice}")
        elif self.extent.more:
            self.log.doubt(f"The export says that more {what} match than the {held:,} that it holds. {advice}")
        else:
            return False
        return True

    def aside(self) -> "Table":
        """The table with a copy of its log, on which to try a reading."""
        return replace(self, log=self.log.copy())

    def with_options(self, **changes: Any) -> "Table":
        return replace(self, options=replace(self.options, **changes))

    def where(self, position: int) -> str:
        return f"row {self.rows[position]}"

    def error(self, column: Column, position: int, problem: str) -> InputError:
        return InputError(f"Column {column.name!r}, {self.where(position)}: {problem}")

    def find_all(self, name: object) -> list[Column]:
        """The columns with that name, in any case or spacing. Jira repeats a name for each label or component."""
        exact = [column for column in self.columns if column.name == str(name)]
        return exact or [column for column in self.columns if headers.key(column.name) == headers.key(str(name))]

    def find(self, name: object, option: str) -> list[Column]:
        """The columns that an option names, by header or by number from 1."""
        found = self.find_all(name)
        if not found and re.fullmatch(r"[1-9]\d{0,3}", str(name)):
            found = self.columns[int(str(name)) - 1 :][:1]
        if not found:
            raise unknown(f"column for {flag(option)}:", name, dict.fromkeys(column.name for column in self.columns))
        return found

    def named(self, *keys: str) -> list[Column]:
        """The columns, not wholly empty, whose header is one of these (lower case, no spaces), in that order."""
        filled = [(headers.key(column.name), column) for column in self.columns if sample(column)]
        return [column for key in keys for its_key, column in filled if its_key == key]

    def any(self, columns: list[Column], test: Callable[[str], bool]) -> np.ndarray:
        """The rows in which one of these columns passes the test."""
        return np.any([np.zeros(len(self), dtype=bool), *(column.map(test) for column in columns)], axis=0)

    def take(self, rows: np.ndarray) -> "Table":
        return replace(self, columns=[column.take(rows) for column in self.columns], rows=self.rows[rows])

    def only(self, columns: list[Column]) -> "Table":
        return replace(self, columns=columns)

    def report_left_out(self, mask: np.ndarray, why: str) -> None:
        if mask.any():
            numbers = ", ".join(map(str, self.rows[mask][:5])) + (", ..." if mask.sum() > 5 else "")
            self.log.say("left out", f"{counted(mask.sum(), 'row')}: {why} (row {numbers})")

    def without(self, mask: np.ndarray, why: str) -> "Table":
        self.report_left_out(mask, why)
        return self.take(~mask) if mask.any() else self


def sample(column: Column) -> list[str]:
    """Some of the column's distinct values, blanks aside."""
    return [value for value in column.values[:_SAMPLE] if not cells.is_blank(value)]


def _mostly(column: Column, test: Callable[[str], bool]) -> bool:
    values = [value for value in sample(column) if not cells.is_total(value)]
    return bool(values) and sum(map(test, values)) >= len(values) / 2


def holds_numbers(column: Column) -> bool:
    return _mostly(column, cells.is_quantity) and not holds_dates(column)


def holds_dates(column: Column) -> bool:
    return _mostly(column, cells.is_date)


def holds_prose(column: Column) -> bool:
    """Whether most cells have three words, or five characters of a script without spaces."""
    return _mostly(column, lambda text: bool(_PROSE.search(text[:200])) and not cells.is_value(text))


def names(columns: list[Column]) -> str:
    return ", ".join(repr(column.name) for column in columns)


def from_grid(grid: Grid, options: ReadingOptions, log: Log) -> Table:
    """The table in a grid, below any titles. It is empty only for an export without tickets in a stated window."""
    if grid.rows.size and not grid.named:
        grid = printed.named_by_legend(orientation.upright(printed.without_rulers(grid), log), log)
    if grid.named:
        table = Table(_tidy(grid.columns), grid.rows, options, log, grid.delimiter, grid.extent, grid.versions)
    elif grid.rows.size:
        table = _below_header(grid, options, log)
    else:
        raise InputError("There are no data: the source is empty.")
    if not len(table):
        return _empty_export(table)
    if columns := printed.stacked(table.columns, options, log):
        table = replace(table, columns=columns, rows=np.arange(1, columns[0].codes.size + 1))
    if len(table.columns) == 1 and not grid.named:
        _warn_of_holes(table, grid.rows)
    return table


def _empty_export(table: Table) -> Table:
    is_export = not table.columns or any(map(header_row.is_ticket_field, (column.name for column in table.columns)))
    if is_export and table.options.states_window:
        return table
    advice = f" If no bug was found, give the days of testing with {flag('start')} and {flag('end')}."
    what = "has a header but no rows" if table.columns else "is empty"
    raise InputError(f"There are no data: the source {what}.{advice if is_export else ''}")


def _below_header(grid: Grid, options: ReadingOptions, log: Log) -> Table:
    header, first = header_row.find(grid)
    whole = Table(grid.columns, grid.rows, options, log, grid.delimiter, _extent(grid, first))
    if header is not None and (joined := joined_exports.aligned(grid, header)):
        log.say("parts", "several exports, whose columns were matched by name")
        return replace(whole, columns=_tidy(joined.columns), rows=joined.rows)
    titles = grid.row(header) if header is not None else [""] * len(grid.columns)
    above = np.arange(len(whole)) < first
    whole.report_left_out(above & (np.arange(len(whole)) != header), "above or just below the header")
    tabular = [at for at in range(header or 0) if sum(map(cells.is_value, grid.row(at))) > 1]
    if len(tabular) > 2 and grid.delimiter != " ":
        log.warn(
            f"Only the table under row {grid.rows[header]} was read, not the figures above it. "
            "If they are part of the record, put all rows under one header."
        )
    if header is not None and not above.all():
        if grid.delimiter == " ":
            titles = header_row.spaced_titles(grid, header, first)
        if grid.delimiter and (titles[0] or grid.delimiter != " "):
            _check_overflow(grid, header)
        if options.time is None and options.count is None and options.type_counts is None:
            if header and grid.delimiter != " ":
                titles = printed.with_upper_line(titles, grid.row(header - 1))
            titles = printed.explained(titles, [list(filter(None, grid.row(at))) for at in range(header)], log)
    table = whole.only([replace(column, name=title) for column, title in zip(grid.columns, titles, strict=True)])
    table = table.take(~above)
    table = table.without(_repeats_header(table), "the header again")
    table = table.without(table.columns[0].map(_is_comment), "a comment")
    return table.only(_tidy(table.columns))


def _extent(grid: Grid, first: int) -> Extent:
    """What the grid says of its size, or else a title or a footer does."""
    positions = [*range(first), *range(max(first, grid.rows.size - 3), grid.rows.size)]
    lines = [list(filter(None, grid.row(position))) for position in positions]
    text = "\n".join(" ".join(line)[:300] for line in lines if len(line) < 3 or grid.delimiter == " ")
    return grid.extent if grid.extent.is_stated else replace(grid.extent, total=Extent.stated_in(text).total)


def _warn_of_holes(table: Table, filled: np.ndarray) -> None:
    """In a single column, an empty row may be a missing value."""
    rows = filled[(filled >= table.rows[0] - 2) & (filled <= table.rows[-1])]
    holes = np.diff(rows) > 1
    if holes.any() and not holes.all() and not holds_dates(table.columns[0]):
        table.log.warn(
            f"Row {rows[holes.argmax()] + 1} is empty and was skipped. If a value belongs there, write it in."
        )


def _tidy(columns: list[Column]) -> list[Column]:
    """The columns without those that are empty and unnamed; the other unnamed ones get a number."""
    kept = [column for column in columns if column.name or sample(column)] or columns
    return [
        replace(column, name=re.sub(r"^Unnamed: \d+$", "", column.name) or f"column {number}")
        for number, column in enumerate(kept, 1)
    ]


def is_unnamed(column: Column) -> bool:
    return bool(re.fullmatch(r"column \d+", column.name))


def _is_comment(text: str) -> bool:
    return text.startswith(("#", "/", "`")) and bool(re.match(r"(#|//)(\s+\D|[#=-]|$)|```", text))


def _check_overflow(grid: Grid, header: int) -> None:
    """Refuses rows with more cells than the header, where a delimiter inside a value may have shifted the rest."""
    width = grid.widths[header]
    if width >= len(grid.columns):
        return
    shifted = grid.columns[width].map(cells.is_value if width < 4 else bool) & ~grid.columns[0].map(_is_comment)
    shifted[: header + 1] = False
    if shifted.any():
        at = int(shifted.argmax())
        raise InputError(
            f"Row {grid.rows[at]} has {grid.widths[at]} cells, but the header has {width}. Name every column, and "
            f'put quotes around any value that holds the delimiter {grid.delimiter!r}, as in "1,200".'
        )


def _repeats_header(table: Table) -> np.ndarray:
    named = sorted((column for column in table.columns if column.name), key=lambda column: column.values.size)
    same = np.full(len(table), bool(named))
    for column in named:
        if same.any():
            same &= (column.values == column.name)[column.codes]
    return same
