"""Reads the printed figures in `tables/`, one TOML file a paper.

A table's `rows` are lines of `label | figure figure ...`, with "-" for an empty cell. A figure should match ours unless
it, or its row's label, ends in `[key]`. The key names an entry under `differs` (a cause) or under `better` (a cause and
the evidence, as in `Cause`). Whatever else a table holds is for the function that its `kind` names.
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
MATCHES, BETTER, DIFFERS = "matches", "better optimum", "does not follow"


@dataclass(frozen=True)
class Cause:
    """Why a figure is not expected to match. A better optimum is shown to be better in one of two ways."""

    status: str
    text: str
    sse: float | None = None  # the paper's own SSE, which ours must beat
    held: Mapping[str, float] = field(default_factory=dict)  # a fit with these held gives the figure, and is worse


@dataclass(frozen=True)
class Cell:
    text: str
    cause: Cause | None
    cut_off: bool  # whether the last digit may have been cut off instead of rounded

    @property
    def limits(self) -> tuple[float, float]:
        """The least and greatest number that would be printed like this."""
        value = float(self.text)
        if math.isinf(value):
            return value, value
        step = 10.0 ** int(Decimal(self.text).as_tuple().exponent)
        outward = step if self.cut_off else step / 2
        return (value - outward, value + step / 2) if value < 0 else (value - step / 2, value + outward)


@dataclass(frozen=True)
class Table:
    name: str
    kind: str
    method: str
    rows: dict[str, dict[str, Cell]]
    options: dict[str, Any]


@dataclass(frozen=True)
class Paper:
    title: str
    tables: list[Table]


def _rows(text: str, columns: list[str], causes: Mapping[str, Cause], cut_off: bool) -> Iterator[tuple[str, Any]]:
    def split(marked: str) -> tuple[str, Cause | None]:
        plain, *key = re.split(r"[\[\]]", marked)
        return plain.strip(), causes[key[0]] if key else None

    for line in text.strip().splitlines():
        marked_label, figures = line.split("|")
        label, usual = split(marked_label)
        cells = zip(columns, map(split, figures.split()), strict=True)
        yield label, {name: Cell(text, cause or usual, cut_off) for name, (text, cause) in cells if text != "-"}


def read_paper(key: str) -> Paper:
    content = tomllib.loads((Path(__file__).parent / "tables" / f"{key.lower()}.toml").read_text(encoding="utf-8"))
    causes = {name: Cause(DIFFERS, text) for name, text in content.get("differs", {}).items()}
    causes |= {name: Cause(BETTER, **entry) for name, entry in content.get("better", {}).items()}
    tables = []
    for entry in content["table"]:
        options = content.get("every_table", {}) | content.get("sets", {}).get(entry.get("set"), {}) | entry
        rows = dict(_rows(options["rows"], options["columns"].split(), causes, options.get("cut_off", False)))
        method = re.sub(r"[\[\]]", "", options["method"].format_map(options))
        tables.append(Table(options["name"], options["kind"], method, rows, options))
    return Paper(content["title"], tables)
