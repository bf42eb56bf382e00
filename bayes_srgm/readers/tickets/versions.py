"""Which releases a ticket names. "3.1", "v3.1.0" and "3.1.0-beta2" are one."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from bayes_srgm.readers import vocabulary
from bayes_srgm.readers.grid import Column
from bayes_srgm.readers.parsing import cells, filters
from bayes_srgm.readers.parsing.headers import field_key
from bayes_srgm.readers.parsing.table import Table, sample
from bayes_srgm.readers.tickets import columns

_LONGEST = 100
_NUMBER = re.compile(r"\d{1,12}(?:\.\d{1,12})+|\d{1,12}")
_STAGE = (
    r"(?:alpha|beta|rc|cr|release candidate|pre|preview|dev|snapshot|nightly|incubating|final|ga|rtm|release|branch"
    r"|(?:[abm]|milestone|build)(?=[-_. ]?\d))"
)
_STAGES = re.compile(rf"(?:[-_.~ (]*{_STAGE}[-_. ]?\d*\)?)*(?:\+[\w.-]+)?", re.IGNORECASE)
_BUILD_NUMBER = re.compile(r"(\d+\.\d+\.\d+)\.\d{3,}$")
_RECORD_ID = re.compile(r"(?<=\S) ?\(#\d+\)$")  # as ZenTao adds it: "V1.1(#2)"
_WITH_COMMAS = re.compile(r"[^\d,]*\d+(,\d+)+[^.,]*")  # "2,10"
_YEAR = re.compile(r"(?<!\d)20[0-4]\d(?!\d)|(?<![a-z])(?:[qh]\d|fy ?\d\d)(?!\d)", re.IGNORECASE)
_LEAD = re.compile(r"(?:\b(?:version|release|rel|ver|v|r)[\W_]*)+$")
_FOUND_LABEL = re.compile(r"(?i)(?:affects?|affected|found[-_ ]?in|version)(?:[-_ ]versions?)?[-_:/ ]+(v?\d.*)")


class Version(NamedTuple):
    """What the spellings of one release share. Those of one `family`, such as "" or "sprint", sort by `number`."""

    family: str
    number: tuple[int, ...] = ()


def _plain(text: str) -> str:
    """The text with full-width digits and signs as the usual ones."""
    return unicodedata.normalize("NFKC", text).replace("。", ".").replace("、", ";")


def parse(text: str) -> tuple[Version, str]:
    """The release, and its name as written but for any beta or candidate."""
    text = _RECORD_ID.sub("", _plain(text).strip()[:_LONGEST])
    text = text.replace(",", ".") if _WITH_COMMAS.fullmatch(text) else text
    text = _BUILD_NUMBER.sub(r"\1", text)
    for match in _NUMBER.finditer(text):
        if _STAGES.fullmatch(text, match.end()):
            number = [int(part) for part in match[0].split(".")]
            while len(number) > 1 and not number[-1]:
                number.pop()
            family = _LEAD.sub("", text[: match.start()].casefold()).strip(" -_:/")
            name, is_dotted = text[: match.end()], "." in match[0]
            if family and not is_dotted and _YEAR.search(name):  # in "Q1 2025" the last number does not give the order
                return Version(name.casefold()), name
            return Version(family, tuple(number)), name
    return Version(text.casefold()), text


def may_mean(spelling: str, release: str) -> bool:
    """Whether a name holds a release's numbers, as "2_10" and "2.10 (hotfix)" do, or is a spreadsheet's "2.1"."""
    dotted = re.search(r"\d+(\.\d+)+", release)
    if not dotted:
        return False
    numbers = re.sub(r"(\.\d+)(\.0)+$", r"\1", dotted[0])
    digits = r"[\W_]{1,3}".join(numbers.replace("0", "[0oO]").split("."))
    is_rounded = numbers.count(".") == 1 and spelling == numbers.rstrip("0")
    return is_rounded or bool(re.search(rf"(?<!\d)(?<!\d\.){digits}(\.0)*(?!\d|[._][\dxX*])", spelling))


@dataclass(frozen=True)
class Source:
    """Where the tickets name their releases. `is_found_in` is false for the release that is to hold the fix."""

    columns: list[Column]
    is_found_in: bool
    pick: Callable[[str], str] = str  # from one value of a cell to the release that it names, or ""

    @property
    def name(self) -> str:
        return self.columns[0].name

    @cached_property
    def has_whole_numbers(self) -> bool:
        """Whether the releases are named as 9 and 10, so that "9,10" is a list. A spreadsheet makes 2 of 2.0."""
        texts = {text for column in self.columns for text in column.values}
        lists = [text.split(",") for text in texts if re.fullmatch(r"\d+(,\d+)+", text)]
        return not any("." in text for text in texts) and sum(map(texts.issuperset, lists)) > len(lists) / 2


def source(table: Table, name: str | None, option: str = "release_column") -> Source | None:
    """The column of that name, or else the likeliest. "COLUMN:PREFIX" takes the labels that begin with the prefix."""
    if name is not None:
        (first, *_), prefix = filters.prefixed(table, name, option)
        found = [column for column in table.columns if _header(column) == _header(first)]
        return Source(found, not _has_role(found[0], "fixed_in"), partial(filters.after, prefix))
    return next(iter(sources(table)), None)


def sources(table: Table) -> list[Source]:
    """All the places in which these tickets name releases, the likeliest first."""
    candidates = [Source(same, True) for same in _named(table, "found_in")]
    if labels := columns.named(table, "labels"):
        candidates.append(Source(labels, True, lambda value: ((m := _FOUND_LABEL.fullmatch(value)) and m[1]) or ""))
    candidates += [Source(same, False) for same in _named(table, "fixed_in")]
    return list(filter(_names_any, candidates))


def is_version_column(table: Table, name: str) -> bool:
    found = table.find_all(name)
    is_named = table.options.release_column in (name, *(column.name for column in found))
    return is_named or any(_has_role(column, "found_in", "fixed_in") for column in found)


def _header(column: Column) -> str:
    """Jira repeats a header for each value, and pandas numbers the repeats."""
    return field_key(re.sub(r"\.\d+$", "", column.name))


def _has_role(column: Column, *roles: str) -> bool:
    return _header(column) in vocabulary.terms("releases", "columns", *roles)


def _named(table: Table, role: str) -> list[list[Column]]:
    """The columns with this role, the likeliest first."""
    by_header = defaultdict(list)
    for column in table.columns:
        if sample(column):
            by_header[_header(column)].append(column)
    keys = vocabulary.keys(vocabulary.section("releases", "columns")[role])
    return [by_header[key] for key in keys if key in by_header]


def _names(cell: str, item: Source) -> list[str]:
    cell, values = _plain(cell), []
    for part in re.split(r"[;|\n]|,\s", cell):
        is_one = _WITH_COMMAS.fullmatch(part) and not item.has_whole_numbers
        values += [value.strip(" \t\r[]'\"") for value in ([part] if is_one else part.split(","))]
    if re.fullmatch(r"v?\d+\.[\d.]+( +v?\d+\.[\d.]+)+", cell):
        values = cell.split()
    named = (item.pick(value) for value in values)
    placeholders = vocabulary.terms("releases", "values", "no_release")
    return [
        name
        for name in named
        if not cells.is_blank(name) and name.strip("-") and vocabulary.key(name) not in placeholders
    ]


def _names_any(item: Source) -> bool:
    return any(_names(cell, item) for column in item.columns for cell in column.values)


@dataclass(frozen=True)
class Release:
    version: Version
    name: str
    spellings: tuple[str, ...]
    rows: np.ndarray


def releases(item: Source) -> list[Release]:
    """Every release that is named, with its tickets. A ticket counts once in each release that it names."""
    rows: dict[Version, list[np.ndarray]] = defaultdict(list)
    spellings: dict[Version, Counter[str]] = defaultdict(Counter)
    for column in item.columns:
        for cell, own in column.rows_by_value().items():
            for name in _names(cell, item):
                version = parse(name)[0]
                rows[version].append(own)
                spellings[version][name] += own.size
    found = []
    for version, parts in rows.items():
        used = tuple(name for name, _ in spellings[version].most_common())
        found.append(Release(version, parse(used[0])[1], used, np.unique(np.concatenate(parts))))
    return found
