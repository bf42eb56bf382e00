"""Reads the printed figures in `tables/`, one TOML file a paper.

A table's `rows` are lines of `label | figure figure ...`, with "-" for an empty cell. A figure should match ours unless
it, or its row's label, is followed by `[key]`. The key names a `Cause` under `better`, `differs` or `unexplained`. With
the last two, the figure ends in `=value`: what the paper's data and formulas give, by the independent calculation in
`tests/papers`. Ours must equal that. Whatever else a table holds is for the function that its `kind` names.
"""

import math
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

PAPERS = ("A", "B", "C", "D", "E")
MATCHES, BETTER, DIFFERS, UNEXPLAINED = "matches", "better optimum", "does not follow", "unexplained"
_SECTIONS = {"better": BETTER, "differs": DIFFERS, "unexplained": UNEXPLAINED}


@dataclass(frozen=True)
class Cause:
    """Why a figure is not expected to match, and the evidence.

    A better optimum beats the paper's own `sse`, or else a fit that gives the printed figure with `held` parameters.
    A figure that does not follow names its `check` in `slips`, which reads the other fields.
    """

    status: str
    text: str
    sse: float | None = None
    held: Mapping[str, float] = field(default_factory=dict)
    check: str = "redone"
    options: Mapping[str, Any] = field(default_factory=dict)  # what the paper used instead of the table's options
    label: str = ""  # the row and column that it used instead of the figure's own
    column: str = ""
    meant: str = ""  # what a misprint stands for
    shift: float = 0.0
    tolerance: float = 2e-4  # between ours and the derived value, relative; that value is kept to five digits


@dataclass(frozen=True)
class Cell:
    text: str
    cause: Cause | None
    cut_off: bool  # whether the last digit may have been cut off instead of rounded
    derived: float | None = None

    @property
    def limits(self) -> tuple[float, float]:
        """The least and greatest number that would be printed like this."""
        value = float(self.text)
        if math.isinf(value):
            return value, value
        step = 10.0 ** int(Decimal(self.text).as_tuple().exponent)
        outward = step if self.cut_off else step / 2
        return (value - outward, value + step / 2) if value < 0 else (value - step / 2, value + outward)

    def agrees(self, low: float, high: float) -> bool:
        """Whether some number in this range would be printed like this."""
        least, greatest = self.limits
        return low <= greatest and least <= high


@dataclass(frozen=True)
class PrintedTable:
    name: str
    kind: str
    method: str
    rows: dict[str, dict[str, Cell]]
    options: dict[str, Any]


@dataclass(frozen=True)
class Paper:
    title: str
    tables: list[PrintedTable]


def _rows(text: str, columns: list[str], causes: Mapping[str, Cause], cut_off: bool) -> Iterator[tuple[str, Any]]:
    def split(marked: str) -> tuple[str, Cause | None]:
        plain, *key = re.split(r"[\[\]]", marked)
        return plain.strip(), causes[key[0]] if key else None

    def cell(figure: str, usual: Cause | None) -> Cell:
        marked, _, derived = figure.partition("=")
        printed, cause = split(marked)
        return Cell(printed, cause or usual, cut_off, float(derived) if derived else None)

    for line in text.strip().splitlines():
        marked_label, figures = line.split("|")
        label, usual = split(marked_label)
        cells = zip(columns, figures.split(), strict=True)
        yield label, {name: cell(figure, usual) for name, figure in cells if figure != "-"}


def read_paper(key: str) -> Paper:
    content = tomllib.loads((Path(__file__).parent / "tables" / f"{key.lower()}.toml").read_text(encoding="utf-8"))
    causes = {
        name: Cause(status, **entry)
        for section, status in _SECTIONS.items()
        for name, entry in content.get(section, {}).items()
    }
    tables = []
    for entry in content["table"]:
        options = content.get("every_table", {}) | content.get("sets", {}).get(entry.get("set"), {}) | entry
        rows = dict(_rows(options["rows"], options["columns"].split(), causes, options.get("cut_off", False)))
        method = re.sub(r"[\[\]]", "", options["method"].format_map(options))
        tables.append(PrintedTable(options["name"], options["kind"], method, rows, options))
    return Paper(content["title"], tables)
