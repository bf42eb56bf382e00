"""One printed figure in its place, and our computation of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from bayes_srgm.papers import curves, gaps, releases
from bayes_srgm.papers.ours import Figures, Ours, PaperRow
from bayes_srgm.papers.printed import Cause, Cell, Paper, PrintedTable

KINDS: dict[str, Callable[[PaperRow], Figures]] = {
    function.__name__: function
    for function in (
        *(curves.fitted, curves.truncations, curves.averages, curves.chosen_types),
        *(releases.cheapest, releases.cost_by_level, releases.best_level, releases.release),
        *(gaps.steps, gaps.gap, gaps.distance),
    )
}
NOTHING = Ours(math.nan, math.nan, math.nan)


@dataclass(frozen=True)
class Figure:
    """A cell of a paper's table, with the row that we computed for it and the figures that this gave."""

    paper: Paper
    table: PrintedTable
    row: PaperRow
    column: str
    figures: Figures

    @property
    def cell(self) -> Cell:
        return self.table.rows[self.row.label][self.column]

    @property
    def ours(self) -> Ours:
        return self.figures.get(self.column, NOTHING)

    def redone(self, cause: Cause) -> Ours:
        """The figure, computed in the way that the cause describes."""
        row = PaperRow(cause.label or self.row.label, {**self.row.options, **cause.options}, self.row.data, cause.held)
        return KINDS[self.table.kind](row).get(cause.column or self.column, NOTHING)
