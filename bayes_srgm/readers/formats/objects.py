"""DataFrames, JSON, and Python's own lists and dicts."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_srgm.errors import InputError
from bayes_srgm.readers import grid
from bayes_srgm.readers.formats import pages
from bayes_srgm.readers.grid import Column, Grid, cell_text
from bayes_srgm.readers.parsing import cells

_SPACE = re.compile(r"[\s\ufeff]*")


def parse_json(text: str) -> Any:
    """One JSON value, or several in a row (JSON Lines, or the pages of an API) as a list."""
    decoder, values, position = json.JSONDecoder(), [], 0
    try:
        while (position := _SPACE.match(text, position).end()) < len(text):  # type: ignore[union-attr]
            value, position = decoder.raw_decode(text, position)
            values.append(value)
    except (ValueError, RecursionError) as error:
        raise InputError(f"The source looks like JSON but is not valid: {error}.") from None
    return values[0] if len(values) == 1 else values


def read_grid(source: Any) -> Grid:
    try:
        return _grid(source)
    except RecursionError:
        raise InputError("The data are nested too deeply to be a table.") from None


def _grid(source: Any) -> Grid:
    if isinstance(source, pd.Series):
        source = source.to_frame("" if source.name is None else source.name)
    if isinstance(source, pd.DataFrame):
        return grid.named(_frame_columns(source))
    if isinstance(source, Mapping):
        return _from_mapping(source)
    if isinstance(source, np.ndarray) and source.ndim:
        source = source.astype("datetime64[us]").tolist() if source.dtype.kind == "M" else source.tolist()
    if not isinstance(source, list | tuple | range):
        raise InputError(f"Cannot read failure data from {type(source).__name__}. Give a path, a file or a DataFrame.")
    grid.check_size(len(source), 1)
    records, extent = pages.join(source)
    if all(isinstance(record, Mapping) for record in records):
        _refuse_error_replies(records)
        return replace(_from_records(records), extent=extent)
    if any(isinstance(row, list | tuple) for row in source):
        return grid.build(
            [cell_text(cell) for cell in (row if isinstance(row, list | tuple) else [row])] for row in source
        )
    return grid.named([Column.of("", [cell_text(value) or "n/a" for value in source])])


def _refuse_error_replies(replies: list[Any]) -> None:
    """An API answers a bad query or a spent rate limit with JSON too, and it ends up among the pages."""
    for reply in replies:
        if "errorMessages" in reply or ("documentation_url" in reply and "message" in reply):
            said = cell_text(reply.get("errorMessages") or reply.get("message"))
            raise InputError(f"The export holds an error from the tracker: {said[:200]!r}. Export it again.")


def _from_records(records: list[Any]) -> Grid:
    if records and isinstance(records[0].get("fields"), dict):  # the REST interfaces of Jira and Azure DevOps
        records = [
            {**record, **record["fields"]} if isinstance(record.get("fields"), dict) else record for record in records
        ]
    for name in ("customFields", "custom_fields"):  # of YouTrack and Redmine
        if records and isinstance(records[0].get(name), list):
            records = [{**_custom_fields(record.get(name)), **record} for record in records]
    keys = dict.fromkeys(key for record in records for key in record if key != "fields")
    grid.check_size(len(records), len(keys))
    columns = [Column.of(str(key), [cell_text(record.get(key)) for record in records]) for key in keys]
    return replace(grid.named(columns), versions=_versions(records))


def _versions(records: list[Any]) -> list[Mapping[str, Any]]:
    lists = (record.get(key) for record in records for key in ("versions", "fixVersions"))
    items = (item for found in lists if isinstance(found, list) for item in found if isinstance(item, dict))
    return list({str(item.get("name")): item for item in items}.values())


def _custom_fields(fields: Any) -> dict[str, Any]:
    listed = fields if isinstance(fields, list) else []
    return {str(field["name"]): field.get("value") for field in listed if isinstance(field, dict) and "name" in field}


def _from_mapping(source: Mapping[Any, Any]) -> Grid:
    sequences = (list, tuple, range, np.ndarray, pd.Series)
    lists = {key: value for key, value in source.items() if isinstance(value, sequences)}
    if isinstance(source.get("columns"), list) and isinstance(source.get("data"), list):
        return _grid([source["columns"], *source["data"]])
    if not source:
        raise InputError("There are no data: the source is empty.")
    _refuse_error_replies([source])
    if page := pages.as_page(source):
        return replace(_grid(page.records), extent=page.extent)
    tables = [key for key, value in lists.items() if isinstance(next(iter(value), None), Mapping | list)]
    if wrapped := [key for key in pages.WRAPPERS if key in tables][:1] or tables:
        if len(wrapped) > 1:
            raise InputError(f"The JSON holds several tables: {', '.join(map(str, tables))}. Save one by itself.")
        return replace(_grid(lists[wrapped[0]]), extent=pages.extent_of(source, len(lists[wrapped[0]])))
    if lists:
        return _from_columns(lists, ignored=[str(key) for key in source if key not in lists])
    if source and all(isinstance(value, Mapping) for value in source.values()):
        return _from_nested(source)
    if _are_values(source):
        return _grid([[key, value] for key, value in source.items()])
    return _from_records([source])


def _are_values(keys: Iterable[Any]) -> bool:
    return all(cells.is_value(cell_text(key)) for key in keys)


def _from_columns(lists: Mapping[Any, Any], *, ignored: Sequence[str] = ()) -> Grid:
    if len({len(value) for value in lists.values()}) > 1:
        raise InputError(f"The lists {', '.join(map(str, lists))} differ in length, so they are not a table.")
    columns = [Column.of(str(key), [cell_text(cell) for cell in value]) for key, value in lists.items()]
    return replace(grid.named(columns), ignored=ignored)


def _from_nested(source: Mapping[Any, Mapping[Any, Any]]) -> Grid:
    """Objects in an object: rows or columns by their index, as pandas writes them, or a wrapper around the data."""
    if _are_values(source):
        return _from_records([{"": key, **record} for key, record in source.items()])
    rows = dict.fromkeys(row for column in source.values() for row in column)
    if len(source) == 1 and not _are_values(rows):
        return _grid(next(iter(source.values())))
    grid.check_size(len(rows), len(source))
    return _from_columns({"": list(rows)} | {key: list(map(column.get, rows)) for key, column in source.items()})


def _frame_columns(frame: pd.DataFrame) -> list[Column]:
    grid.check_size(*frame.shape)
    numbered = list(frame.columns) == list(range(frame.shape[1]))
    series = [("" if numbered else cell_text(name), frame.iloc[:, i]) for i, name in enumerate(frame.columns)]
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    index = [
        (cell_text(level.name), level) for level in levels if level.name is not None or level.dtype.kind not in "iu"
    ]
    return [_column(name, values) for name, values in (*index, *series)]


def _column(name: str, values: Any) -> Column:
    try:
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
    except TypeError:  # lists of labels
        return Column.of(name, [cell_text(value) for value in values])
    merged = Column.of(name, [cell_text(value) for value in distinct])
    return Column(name, merged.codes[codes], merged.values)
