"""Conditions on rows (`where=` and the like), and columns that sort rows into groups."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from bayes_srgm.data.labels import NO_TYPE, natural_order
from bayes_srgm.display import counted
from bayes_srgm.errors import InputError
from bayes_srgm.readers import limits
from bayes_srgm.readers.grid import Column, cell_text
from bayes_srgm.readers.options import Conditions, flag
from bayes_srgm.readers.parsing import cells, headers
from bayes_srgm.readers.parsing.table import Table

LABEL_COLUMNS = headers.ticket_fields("labels")
_LIST_COLUMNS = (*LABEL_COLUMNS, "components", "assignees")
_NO = {"0", "0.0", "no", "n", "false", "never", "nein"}


class Filter(NamedTuple):
    columns: list[Column]
    operator: str  # "=", "!=", "~" (contains) or "" (is set)
    wanted: list[str]
    text: str

    def holds(self) -> np.ndarray:
        found = np.any([self._holds_in(column) for column in self.columns], axis=0)
        if "" in self.wanted:
            found |= np.all([column.map(cells.is_blank) for column in self.columns], axis=0)
        return ~found if self.operator == "!=" else found

    def _holds_in(self, column: Column) -> np.ndarray:
        wanted = {value.casefold() for value in self.wanted if value}
        if not self.operator:
            return column.map(lambda text: not cells.is_blank(text) and text.casefold() not in _NO)
        if self.operator == "~":
            return column.map(lambda text: any(value in text.casefold() for value in wanted))
        split = splitter(column)
        return column.map(lambda text: "*" in wanted or not wanted.isdisjoint(split(text.casefold())))


def splitter(column: Column) -> Callable[[str], list[str]]:
    """A function from a cell to its values: several in a column of labels or components."""
    if headers.field_key(column.name) in _LIST_COLUMNS:
        return lambda text: [part.strip() for part in re.split("[,;]", text) if part.strip()]
    return lambda text: [text]


def parse(table: Table, given: Conditions | None, option: str) -> list[Filter]:
    """Conditions from "COLUMN=A,B", "COLUMN!=A", "COLUMN~TEXT", a bare column or label, a list of them, or a dict."""
    if isinstance(given, Mapping):
        lists = {name: v if isinstance(v, list | tuple | set) else [v] for name, v in given.items()}
        texts = {name: [cell_text(value) for value in values] for name, values in lists.items()}
        return [Filter(table.find(name, option), "=", v, f"{name}={','.join(v)}") for name, v in texts.items()]
    items = [] if given is None else given if isinstance(given, list | tuple) else [given]
    return [_from_text(table, str(item), option) for item in items]


def _from_text(table: Table, text: str, option: str) -> Filter:
    if match := re.fullmatch(r"(?s)(.+?)(!=|==?|~)(.*)", text):
        columns, whole = table.find(match[1].strip(), option), match[3].strip()
        is_one_value = any(whole in splitter(column)(value) for column in columns for value in column.values[:1000])
        values = [whole] if is_one_value else [value.strip() for value in whole.split(",")]
        return Filter(columns, match[2].replace("==", "="), values, text)
    label = Filter(table.named(*LABEL_COLUMNS), "=", [text], text)
    if not table.find_all(text) and label.columns and label.holds().any():
        return label
    return Filter(table.find(text, option), "", [], text)


def matching(table: Table, conditions: list[Filter], option: str) -> np.ndarray:
    """The rows that meet all of the conditions. A value that no row has may be misspelt, so it gets a note."""
    result = np.ones(len(table), dtype=bool)
    for condition in conditions:
        result &= condition.holds()
        for value in condition.wanted if condition.operator in ("=", "!=") else ():
            if not Filter(condition.columns, "=", [value], condition.text).holds().any():
                table.log.warn(f"In {flag(option)}, no row has {value!r}. {_values(condition)}")
    return result


def _values(condition: Filter) -> str:
    values = list(
        dict.fromkeys(v for c in condition.columns for text in c.values[:200] for v in splitter(c)(text) if v)
    )
    listed = ", ".join(repr(value[:40]) for value in values[:15]) + (", ..." if len(values) > 15 else "")
    return f"Column {condition.columns[0].name!r} holds {listed or 'nothing'}."


def chosen_by(table: Table) -> set[str]:
    """The names of the columns on which `where=` sets a condition."""
    return {column.name for condition in parse(table, table.options.where, "where") for column in condition.columns}


def apply_where(table: Table) -> Table:
    """The rows that `where=` keeps."""
    kept = np.ones(len(table), dtype=bool)
    for condition in parse(table, table.options.where, "where"):
        meets = matching(table, [condition], "where")
        table.report_left_out(kept & ~meets, f"not {condition.text}")
        kept &= meets
        if not kept.any():
            raise InputError(f"No row is left that meets {condition.text!r} in {flag('where')}. {_values(condition)}")
    return table if kept.all() else table.take(kept)


def prefixed(table: Table, name: str, option: str) -> tuple[list[Column], str]:
    """The columns and the prefix that an option names, as "COLUMN" or "COLUMN:PREFIX"."""
    header, _, prefix = (name, "", "") if table.find_all(name) else str(name).partition(":")
    return table.find(header, option), prefix


def after(prefix: str, value: str) -> str:
    """The rest of a label that begins with the prefix, or nothing."""
    return value[len(prefix) :].lstrip(":/ -") if value.casefold().startswith(prefix.casefold()) else ""


def groups(table: Table, name: str, option: str, choices: list[str] | None = None) -> Column:
    """Each row's label in a column. "COLUMN:PREFIX" looks only at the labels that begin with the prefix."""
    columns, prefix = prefixed(table, name, option)
    spellings = {choice.casefold(): choice for choice in choices or ()}
    chosen = np.full(len(table), NO_TYPE, dtype=object)
    found = np.zeros(len(table), dtype=int)
    for column in columns:
        labels = {text: _labels(column, text, prefix, choices) for text in column.values}
        first = {text: spellings.setdefault(own[0].casefold(), own[0]) for text, own in labels.items() if own}
        count = column.map(lambda text: len(labels[text]), int)  # noqa: B023
        chosen = np.where((found == 0) & (count > 0), column.map(first.get, object), chosen)
        found += count
    if several := int(np.sum(found > 1)):
        table.log.warn(f"{counted(several, 'row')} with several values in {columns[0].name!r} went under the first.")
    return Column.of(columns[0].name, chosen)


def _labels(column: Column, text: str, prefix: str, choices: list[str] | None) -> list[str]:
    values = [] if cells.is_blank(text) else splitter(column)(text)
    if prefix:
        values = [after(prefix, value) for value in values]
    if choices and headers.field_key(column.name) in LABEL_COLUMNS:
        values = [value for value in values if value.casefold() in map(str.casefold, choices)]
    return [value for value in values if value]


def components(table: Table, by: str) -> Column:
    column = groups(table, by, "by")
    limits.check("components", column.values.size, f"Name a column with fewer values in {flag('by')}.")
    return column


def fault_types(table: Table) -> Column | None:
    """Each row's fault type, if `type_column=` asks for it."""
    options = table.options
    if options.type_column is None:
        return None
    column = groups(table, options.type_column, "type_column", list(options.type_order or ()))
    table.log.say("fault types", f"column {column.name!r}")
    return column


def type_order(table: Table, labels: Any, *, keep: bool = False) -> tuple[str, ...]:
    """The types in the order of `type_order=`, or else in their natural order (or as they are, with `keep`)."""
    labels = list(labels)
    limits.check("fault types", len(labels), f"Name a column with fewer values in {flag('type_column')}.")
    given = table.options.type_order
    if NO_TYPE in labels:
        table.log.warn(f"Some failures have no fault type. They form a type of their own, {NO_TYPE!r}.")
    if not given:
        return tuple(labels) if keep else natural_order(labels)
    spelt = {label.casefold(): label for label in labels}
    order = [spelt.get(label.casefold(), label) for label in given]
    if NO_TYPE in labels:
        order.append(NO_TYPE)
    if missing := [label for label in labels if label not in order]:
        raise InputError(
            f"{flag('type_order')} lacks {', '.join(map(repr, missing))}. "
            f"List every type, or drop rows with {flag('where')}."
        )
    return tuple(dict.fromkeys(order))
