"""Tables laid out for people: with ruler lines, with a legend for the columns, or in blocks side by side."""

import re
from dataclasses import replace

import numpy as np

from bayes_srgm.errors import InputError
from bayes_srgm.readers.grid import Column, Grid
from bayes_srgm.readers.log import Log
from bayes_srgm.readers.options import ReadingOptions, flag
from bayes_srgm.readers.parsing import cells, header_row, headers
from bayes_srgm.readers.parsing.headers import Role

_RULER = re.compile(r"[-=_*+|~:#─═┼ ]*")
_MOST_PRINTED_ROWS = 5000
_CASRE_SEVERITIES = (*"0123456789", "N/A")
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")
_ENTRY = (
    rf"\b(?:(?:col(?:umn)?|field|spalte)\.? ?(\d\d?)|(?:(\d\d?)(?:st|nd|rd|th)|({'|'.join(_ORDINALS)})) col(?:umn)?)\b"
)
_NAMED_COLUMN = re.compile(
    rf"(?i){_ENTRY}(?:\W|(?:is|holds|gives|contains|the)\b)*(\w.*?)[\s,;.]*(?:\band )?(?={_ENTRY}|$)"
)
_LISTED_COLUMN = re.compile(r"\W*(\d\d?) ?[.):=-]+ *([^\W\d].*)")
_SYMBOL = re.compile(r"(?:^\W*|[,;] *)([\w()]{1,8}) ?(?:=|:| - ) ?([^\W\d][^,;=]*)")
_CASRE_UNITS = ("seconds", "minutes", "hours", "days", "weeks", "months", "years")
_CASRE_GAP_COLUMNS, _CASRE_COUNT_COLUMNS = 3, 4
_LEAST_EVEN_STEPS = 4  # fewer may be even by chance


def without_rulers(grid: Grid) -> Grid:
    """The grid without lines of dashes. In a single column, one between values may be a missing value, and stays."""
    rows = np.arange(grid.rows.size)
    for column in sorted(grid.columns, key=lambda column: column.values.size):
        used = np.unique(column.codes[rows])
        rows = rows[np.isin(column.codes[rows], [code for code in used if _RULER.fullmatch(column.values[code])])]
    rows = rows[[max(map(len, grid.row(row))) > 2 for row in rows.tolist()]]
    if len(grid.columns) == 1 and rows.size:
        valued = np.flatnonzero(grid.columns[0].map(cells.is_value))
        rows = rows[(rows < valued.min(initial=grid.rows.size)) | (rows > valued.max(initial=0))]
    return grid.without(rows)


def named_by_legend(grid: Grid, log: Log) -> Grid:
    """The grid with a header made from a legend such as "Column 1: time", or from the first line of a CASRE file."""
    rows = header_row.filled_rows(grid)
    first = next((at for at, row in enumerate(rows) if len(row) > 1 and all(map(_is_figure, row))), 0)
    if not first:
        return grid
    width = len(rows[first])
    if first == 1 and (names := _casre_names(rows[0], rows[1:])):
        log.say("columns", f"as in CASRE's files: {', '.join(names)}")
        if width == 3 and _like_counts([row[1] for row in rows[1:]]):
            log.warn(
                "The second column was read as gaps between failures, as in CASRE. If it counts them, add a header."
            )
        return _by_interval(_headed(grid, first, names)) if width == 4 else _headed(grid, first, names)
    lines = [" ".join(row)[:300] for row in rows[:first]]
    legend = _legend(lines)
    if width < 2 or sorted(legend) != list(range(1, width + 1)):
        return grid
    has_own_header = len(rows[first - 1]) == width and not _legend(lines[-1:])
    if has_own_header and any(headers.parse(name).role != Role.UNKNOWN for name in rows[first - 1]):
        return grid.without(np.arange(first - 1))
    names = [legend[number] for number in sorted(legend)]
    log.say("columns", f"as the legend names them: {', '.join(names)}")
    return _headed(grid, first, names)


def _is_figure(text: str) -> bool:
    return cells.is_value(text) or text == "N/A"


def _legend(lines: list[str]) -> dict[int, str]:
    legend = {}
    for line in lines:
        for match in _NAMED_COLUMN.finditer(line):
            number = int(match[1] or match[2]) if match[3] is None else _ORDINALS.index(match[3].lower()) + 1
            legend[number] = match[4]
    listed = filter(None, map(_LISTED_COLUMN.fullmatch, lines))
    return legend or {int(match[1]): match[2] for match in listed}


def _headed(grid: Grid, first: int, names: list[str]) -> Grid:
    """The rows from `first` on, under these names."""
    below = grid.without(np.arange(first))
    filled = [column for column in below.columns if column.values.size > 1 or column.values[0]]
    columns = [replace(column, name=name) for column, name in zip(filled, names, strict=False)]
    return replace(below, columns=columns + filled[len(names) :], named=True)


def _casre_names(title: list[str], rows: list[list[str]]) -> list[str]:
    """CASRE's files give the unit, then number, gap and severity; or interval, failures, length and severity."""
    unit, widths = title[0].lower(), {len(row) for row in rows}
    title_is_unit = len(title) == 1 and unit in _CASRE_UNITS
    rows_are_numbered = widths in ({_CASRE_GAP_COLUMNS}, {_CASRE_COUNT_COLUMNS}) and rows[0][0] == "1"
    if not (title_is_unit and rows_are_numbered):
        return []
    if not all(row[-1] in _CASRE_SEVERITIES for row in rows):
        return []
    if widths == {_CASRE_GAP_COLUMNS}:
        return ["failure number", f"{unit} since the last failure", "severity"]
    return ["row", "failures", f"length in {unit}", "severity"]


def _like_counts(texts: list[str]) -> bool:
    """Whether they are whole numbers that fall, where gaps would grow."""
    values = [int(text) for text in texts if text.isdecimal()]
    half = len(values) // 2
    return len(values) == len(texts) and sum(values[:half]) > sum(values[-half:])


def _by_interval(grid: Grid) -> Grid:
    """CASRE gives an interval a row for each severity, and repeats its length in each. Only the first keeps it."""
    number, failures, length = grid.columns[:3]
    if number.values.size == grid.rows.size or not all(map(str.isdecimal, failures.values)):
        return grid
    firsts = np.unique(number.codes, return_index=True)[1]
    totals = np.bincount(number.codes, failures.map(float, float))
    columns = [number.take(firsts), Column.of(failures.name, [f"{total:.0f}" for total in totals]), length.take(firsts)]
    return replace(grid, columns=columns, rows=grid.rows[firsts], widths=grid.widths[firsts])


def explained(titles: list[str], above: list[list[str]], log: Log) -> list[str]:
    """The header, with its symbols spelt out where a line above says what they mean: "N = cumulative failures"."""
    meanings = {match[1]: match[2].strip(" .") for row in above for match in _SYMBOL.finditer(" ".join(row)[:300])}
    known = {
        title: meanings[title]
        for title in titles
        if title in meanings and len(title) < 7 and headers.parse(meanings[title]).role != Role.UNKNOWN
    }
    known = {
        title: meaning
        for title, meaning in known.items()
        if len(title) < 3 or headers.parse(title).role == Role.UNKNOWN
    }
    if known:
        log.say("columns", "as the legend explains them: " + ", ".join(f"{s} is {m}" for s, m in known.items()))
    return [known.get(title, title) for title in titles]


def with_upper_line(titles: list[str], upper: list[str]) -> list[str]:
    """The header, with "Cumulative" added where that stands alone above a name."""
    return [
        f"{above} {title}" if title and above.isalpha() and headers.parse(above).cumulative else title
        for above, title in zip(upper, titles, strict=True)
    ]


def stacked(columns: list[Column], options: ReadingOptions, log: Log) -> list[Column] | None:
    """One record that is printed in blocks side by side, with the blocks below one another; None for other tables."""
    names = [re.sub(r"\.\d+$|^column \d+$", "", column.name) for column in columns]  # pandas numbers a repeated name
    for width in range(1, len(columns) // 2 + 1):
        blocks = [columns[at : at + width] for at in range(0, len(columns) - width + 1, width)]
        if any(cells.is_value(column[0]) for column in columns[len(blocks) * width :]):
            continue  # only remarks may stand beside the blocks
        repeats = any(names) and names[: len(blocks) * width] == names[:width] * len(blocks)
        order = _order([block[0] for block in blocks], repeats=repeats, named=any(names)) if width > 1 else None
        if order is not None:
            log.say("blocks", f"{len(blocks)} side by side were read as one table, whose rows are numbered from 1")
            texts = [np.concatenate([c.values[c.codes] for c in same]) for same in zip(*blocks, strict=True)]
            filled = np.flatnonzero(np.any([own != "" for own in texts], axis=0))
            order = order[np.isin(order, filled)]
            return [Column.of(column.name, own[order]) for column, own in zip(blocks[0], texts, strict=True)]
        if repeats and any(cells.is_value(column[0]) for column in columns):
            _refuse_repeats(blocks, options, log)
            return None
    return None


def _order(keys: list[Column], *, repeats: bool, named: bool) -> np.ndarray | None:
    """The order of the stacked rows, if each block's first column carries on from the block before, down or across.

    Unless the header `repeats`, it must do so in even steps.
    """
    if keys[0].codes.size > _MOST_PRINTED_ROWS or not all(cells.is_value(column[0]) for column in keys):
        return None
    texts = np.array([column.values[column.codes] for column in keys], dtype=object)
    is_key = np.vectorize(cells.is_value, otypes=[bool])(texts)
    down = np.arange(texts.size).reshape(texts.shape)
    if any(map(cells.is_date, texts[:, 0])):
        return down.ravel() if repeats and len(set(texts[is_key])) == is_key.sum() else None
    for order in [down.ravel()] if named and not repeats else [down.ravel(), down.T.ravel()]:
        keyed = [cells.split_unit(text)[0] for text in texts.ravel()[order][is_key.ravel()[order]]]
        steps = np.diff([float(text) if cells.is_plain(text) else np.nan for text in keyed])
        if not (steps > 0).all():
            continue
        if repeats or (steps.size >= _LEAST_EVEN_STEPS and np.allclose(steps, steps[0])):
            return order
    return None


def _refuse_repeats(blocks: list[list[Column]], options: ReadingOptions, log: Log) -> None:
    problem = (
        f"The header repeats {', '.join(repr(column.name) for column in blocks[0])} in {len(blocks)} blocks side by "
        "side, which do not carry on from one another."
    )
    if not any(str(name).isdecimal() for name in (options.time, options.count)):
        raise InputError(
            f"{problem} If they are one record, put them below one another. If each is its own, choose its columns "
            f"by number with {flag('time')} and {flag('count')}."
        )
    log.doubt(f"{problem} Only the chosen columns were read. If all are one record, put them below one another.")
