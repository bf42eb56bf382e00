"""Sheets whose periods run across the page, with a row for each measure."""

import re
from dataclasses import replace

from bayes_srgm.readers.grid import Grid, build
from bayes_srgm.readers.log import Log
from bayes_srgm.readers.parsing import cells

_MOST_ROWS = 60
_MOST_MEASURES = 7  # where no row of dates shows the direction
_FEWEST_DATES = 4
_DAY_OF_MONTH = re.compile(r"\d\d?[/月]\d\d?\D{0,5}")


def upright(grid: Grid, log: Log) -> Grid:
    """The grid turned over and without its titles, if its periods run across the page."""
    if grid.rows.size > _MOST_ROWS or len(grid.columns) < 3:
        return grid
    rows = [grid.row(position) for position in range(grid.rows.size)]
    dated = next((at for at, row in enumerate(rows) if _is_row_of_dates(row)), None)
    top = dated if dated is not None else next((at for at, row in enumerate(rows) if not _is_title(row)), 0)
    lead = next((at for at, cell in enumerate(rows[top]) if _is_figure(cell)), len(grid.columns))
    if dated is not None:  # beside the days there may be spacers and remarks
        rows = [[cell for at, cell in enumerate(row) if at < lead or _is_figure(rows[top][at])] for row in rows]
    below = [row for row in rows[top:] if any(row[lead:])]
    measures = [row for row in below if all(_is_figure(cell) or not cell for cell in row[lead:])]
    if dated is not None:
        runs_across = len(measures) > 1 and not any(map(cells.is_date, measures[1]))
    else:
        is_low = 0 < len(below) <= min(len(grid.columns) - lead, _MOST_MEASURES)
        runs_across = is_low and measures == below and (lead == 1 or len(rows) == 1)
    if not runs_across:
        return grid
    log.say("orientation", "periods run across the page, so each 'row' here is a column")
    names, labels = [], [""] * lead
    for row in measures:  # a label that is merged over several rows stands in the first
        own = next((at for at, cell in enumerate(row[:lead]) if cell), 0)
        labels = labels[:own] + row[own:lead]
        names.append(" ".join(filter(None, labels)))
    return replace(build([names, *zip(*(row[lead:] for row in measures), strict=True)]), delimiter=grid.delimiter)


def _is_day(text: str) -> bool:
    return cells.is_date(text) or bool(_DAY_OF_MONTH.fullmatch(text))


def _is_figure(text: str) -> bool:
    return cells.is_quantity(text) or _is_day(text) or cells.is_total(text) or (bool(text) and cells.is_blank(text))


def _is_row_of_dates(row: list[str]) -> bool:
    days = list(filter(_is_day, row))
    return len(set(days)) >= max(_FEWEST_DATES, sum(map(bool, row)) / 2)


def _is_title(row: list[str]) -> bool:
    return sum(map(bool, row)) < min(3, len(row) / 2)
