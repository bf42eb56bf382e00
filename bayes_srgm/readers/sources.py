"""From whatever the user has to a table."""

import io
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
import pandas as pd

from bayes_srgm.data.records import data_from_dict
from bayes_srgm.errors import InputError
from bayes_srgm.readers import limits, own_format
from bayes_srgm.readers.formats import html_export, objects, text, workbook, xml_export
from bayes_srgm.readers.grid import Extent, Grid
from bayes_srgm.readers.log import Log
from bayes_srgm.readers.options import ReadingOptions, flag
from bayes_srgm.readers.parsing import table
from bayes_srgm.readers.parsing.table import Table

Source: TypeAlias = (
    str | os.PathLike[str] | IO[Any] | bytes | pd.DataFrame | pd.Series | np.ndarray | Sequence[Any] | Mapping[Any, Any]
)

_UNREADABLE = {
    b"\x1f\x8b": "compressed. Unpack it first",
    b"%PDF": "a PDF. Export the table as CSV",
    b"PAR1": "a Parquet file. Read it with pandas and give read_data the DataFrame",
}
_AROUND_JSON = re.compile(r"(?m)^(```|//|#).*")  # comments, and the fence of a pasted snippet
# A browser puts a line of its own above the XML that it shows.
_MARKUP = re.compile(r"(?i)[\s\ufeff]*(<([?!]|\w+[^<>]*>\s*<)|[^<\n]{1,300}\n\s*<(\?xml|rss|!--))")
_DECLARED_ENCODING = re.compile(r"""(?:encoding|charset)=["']?([\w-]+)""")
_JSON = re.compile(r'[\s\ufeff]*(\{\s*["}]|\[\s*([\[{"\]]|-?[\d.]+\s*[,\]]|null))')


def source_name(source: Any) -> str:
    """The file's name without its folders, or nothing."""
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    is_file = isinstance(source, str | os.PathLike | io.IOBase) and isinstance(path, str | os.PathLike)
    return Path(path).name if is_file and path != "<stdin>" else ""  # type: ignore[arg-type]


def open_table(source: Any, options: ReadingOptions) -> tuple[Table, dict[str, Any]]:
    """The table, and what `bayes-srgm data` recorded beside it if it wrote the file."""
    log = Log()
    recorded: dict[str, Any] = {}
    raw = _bytes(source, options)
    is_workbook = raw is not None and raw.startswith(workbook.SIGNATURES)
    if options.sheet is not None and not is_workbook:
        raise InputError(f"{flag('sheet')} is for workbooks, and this source is not one.")
    if raw is None:
        grid, recorded = _object_grid(source)
    elif is_workbook:
        grid = workbook.read_grid(raw, options.sheet, log)
    else:
        grid, recorded = _text_grid(raw, options, log)
    if grid.ignored:
        log.warn(f"Only the lists were read, not {', '.join(map(repr, grid.ignored))}. Give such values as options.")
    if recorded and not grid.rows.size > 1:
        return Table([], grid.rows[:0], options, log), recorded
    return table.from_grid(grid, options, log), recorded


def _object_grid(source: Any) -> tuple[Grid, dict[str, Any]]:
    if isinstance(source, dict) and source.get("kind") in ("counts", "times"):  # as `to_dict` writes it
        return _text_grid(own_format.write(data_from_dict(source)).encode(errors="replace"), ReadingOptions(), Log())
    return objects.read_grid(source), {}


def _text_grid(raw: bytes, options: ReadingOptions, log: Log) -> tuple[Grid, dict[str, Any]]:
    for signature, what in _UNREADABLE.items():
        if raw.startswith(signature):
            raise InputError(f"The file is {what}.")
    raw = text.without_stray_nuls(raw)
    raw = raw if options.encoding else text.without_stray_bytes(raw)
    encoding = text.find_encoding(raw, options.encoding)
    head = _AROUND_JSON.sub("", text.open_text(raw, encoding).read(1000))
    if _JSON.match(head):
        log.say("format", f"JSON, {encoding}")
        return _object_grid(objects.parse_json(_AROUND_JSON.sub("", text.open_text(raw, encoding).read())))
    if _MARKUP.match(head):
        return _markup_grid(raw, encoding, head, options, log), {}
    recorded, skip = own_format.read_preamble(text.open_text(raw, encoding))
    grid = text.read_grid(raw, encoding, skip=skip, decimal=options.decimal, delimiter="," if recorded else None)
    stops_in_a_row = not raw.rstrip(b"\0").endswith((b"\n", b"\r")) and grid.rows.size > 5
    if stops_in_a_row and grid.widths[-1] < grid.widths[-6:-1].min() == grid.widths[-6:-1].max():
        grid.extent = Extent(cut_row=int(grid.rows[-1]))
    delimiters = text.DELIMITERS.get((grid.delimiter or "")[:1]) if len(grid.columns) > 1 else None
    log.say("format", f"text{f' separated by {delimiters}' if delimiters else ''}, {encoding}")
    return grid, recorded


def _markup_grid(raw: bytes, encoding: str, head: str, options: ReadingOptions, log: Log) -> Grid:
    declared = _DECLARED_ENCODING.search(head)
    is_guessed = options.encoding is None and not encoding.startswith("utf")
    if declared and is_guessed and text.decodes(raw, declared[1]):
        encoding = declared[1]
    is_html = re.search(r"(?i)<(!doctype html|html|body|meta|table)\b", head) and not re.search(
        r"<(rss|Workbook)", head
    )
    log.say("format", f"{'HTML' if is_html else 'XML'}, {encoding}")
    return (html_export if is_html else xml_export).read_grid(text.open_text(raw, encoding).read())


def _bytes(source: Any, options: ReadingOptions) -> bytes | None:
    """The contents of a path or an open file; None for other sources."""
    if isinstance(source, bytes | bytearray):
        limits.check("bytes", len(source))
        return bytes(source)
    try:
        if isinstance(source, str | os.PathLike):
            path = Path(source).expanduser()
            limits.check("bytes", path.stat().st_size)
            with path.open("rb") as file:
                return _drain(file, options)
        return _drain(source, options) if callable(getattr(source, "read", None)) else None
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"There is no file {str(source)[:200]!r}.") from None
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"Cannot read {str(source)[:200]!r}: {getattr(error, 'strerror', None) or error}.") from None


def _drain(file: Any, options: ReadingOptions) -> bytes:
    contents = io.BytesIO()
    while block := file.read(1 << 24):
        if isinstance(block, str):
            block, options.encoding = block.encode(errors="replace"), "utf-8"
        contents.write(block)
        limits.check("bytes", contents.tell())
    return contents.getvalue()
