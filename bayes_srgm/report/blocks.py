"""What a page is made of. A plain string is a paragraph. Every text is escaped when the page is rendered."""

import base64
import hashlib
import itertools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any, ClassVar, NamedTuple

import jinja2
from markupsafe import Markup

from bayes_srgm.display import Rows
from bayes_srgm.errors import named
from bayes_srgm.version import __version__


@dataclass(frozen=True)
class TableBlock:
    """Each row's first cell is its heading. Cells are figures, set flush right, unless their column is in `words`."""

    kind: ClassVar[str] = "table"
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    words: Sequence[str] = ()
    folded: bool = False

    @classmethod
    def of_columns(cls, caption: str, columns: Mapping[str, Sequence[str]], *, folded: bool = False) -> "TableBlock":
        return cls(caption, list(columns), list(zip(*columns.values(), strict=True)), folded=folded)


@dataclass(frozen=True)
class Facts:
    kind: ClassVar[str] = "facts"
    rows: Rows


@dataclass(frozen=True)
class Picture:
    """`source` is a data: address."""

    kind: ClassVar[str] = "picture"
    source: str
    title: str
    caption: str


@dataclass(frozen=True)
class Code:
    kind: ClassVar[str] = "code"
    text: str


@dataclass(frozen=True)
class Missing:
    """Why something cannot be shown for these data."""

    kind: ClassVar[str] = "missing"
    text: str


@dataclass(frozen=True)
class Slider:
    """Shows one row of the table at a time, at first the row `start`. Without scripts, the table stands alone."""

    kind: ClassVar[str] = "slider"
    table: TableBlock
    start: int
    note: str


Block = str | TableBlock | Facts | Picture | Code | Missing | Slider


class Script(NamedTuple):
    """The page's content security policy allows the script with this digest, and no other."""

    code: Markup
    digest: Markup


def script(name: str) -> Script:
    code = (resources.files("bayes_srgm.report") / "templates" / name).read_text(encoding="utf-8")
    return Script(Markup(code), Markup(base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()))


# Dates, exponents and flags must not break at their hyphens, and a very long word must break somewhere.
_WORDS = re.compile(r"(\S{24,})|(\d{4}-\d\d-\d\d|\b[A-Z][a-z]{2} \d{4}\b|[\d.]+e-\d+|--[a-z-]+)")


def _unbroken(text: object) -> Markup:
    styles = itertools.cycle(["{}", '<span class="long">{}</span>', '<span class="unbroken">{}</span>'])
    parts = zip(_WORDS.split(named(str(text))), styles, strict=False)
    return Markup().join(Markup(style).format(part) for part, style in parts if part)


def _across(cards: int) -> int:
    """How many cards go in a row, so that the rows are even: seven are four and three."""
    return math.ceil(cards / math.ceil(cards / 5)) if cards else 1


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bayes_srgm.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["unbroken"] = _unbroken
    environment.globals["across"] = _across
    return environment


def render(template: str, **values: Any) -> str:
    """A page from a template in `templates/`, or from the text of one. It should extend "base.html"."""
    environment = _environment()
    page = environment.get_template(template) if template.endswith(".html") else environment.from_string(template)
    # A file name that is not valid UTF-8 arrives as lone surrogates, which could not be written.
    return page.render(version=__version__, **values).encode(errors="replace").decode()
