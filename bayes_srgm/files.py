"""Files: read within a limit; written whole or not at all, and safe to open in a spreadsheet."""

import contextlib
import io
import os
import re
import secrets
import shutil
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_srgm.errors import InputError

FilePath = str | os.PathLike[str]

# Where a spreadsheet starts a formula: at the start of a cell, or after what some locales take for a separator.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+@-])")
_DRAFTS: set[Path] = set()


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in str(path):
        raise InputError(f"Give the path of a file, not {path!r}.")
    return Path(os.path.expanduser(path))


def read_within(path: FilePath, most: int, what: str) -> bytes:
    """The file's bytes. One with more than `most` of them is refused, unread if it tells its size."""
    content = io.BytesIO()
    try:
        with as_path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            while size <= most and (block := file.read(1 << 20)):
                content.write(block)
                size = max(size, content.tell())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if size > most:
        raise InputError(f"{path} is over {most // 10**6:,} MB, the limit for {what}. Check that it is the right file.")
    return content.getvalue()


def check_writable(path: FilePath) -> Path:
    """The file that a write to `path` would replace. Call it before long work, to refuse a bad path early."""
    given = as_path(path)
    if given.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise InputError(f"Cannot write {path}: that is a folder. Add a file name.")
    if _is_stream(given):
        return given
    target = Path(os.path.realpath(given))
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: the folder {target.parent} does not exist. Create it first.")
    if not os.access(target.parent, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
        raise InputError(f"Cannot write {path}: it, or its folder, is read-only. Choose another place.")
    return target


def _is_stream(path: Path) -> bool:
    """A pipe or a device, which must be written to and never replaced."""
    return path.exists() and not path.is_file()


def write_atomically(path: FilePath, content: bytes | str) -> None:
    """Replace the file in one step, so that a crash or a full disk leaves the old one whole. Text is UTF-8.

    The file keeps its permissions, and a symbolic link stays a link to it.
    """
    target = check_writable(path)
    payload = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    if _is_stream(target):
        target.write_bytes(payload)
        return
    draft = target.with_name(f".bayes-srgm-{secrets.token_hex(8)}.tmp")
    _DRAFTS.add(draft)
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, _mode(target))) as file:
            file.write(payload)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):  # there may be no old file, and not every file system has permissions
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, f"{error.strerror}. Nothing was written to {path}") from None
    finally:
        draft.unlink(missing_ok=True)
        _DRAFTS.discard(draft)


def discard_drafts() -> None:
    """Remove what is half written, for a process that must end before its writes do."""
    for draft in list(_DRAFTS):
        draft.unlink(missing_ok=True)


def _mode(target: Path) -> int:
    """The draft of a private file is private from the start."""
    return target.stat().st_mode & 0o777 if target.exists() else 0o666


def _as_text(cell: Any) -> Any:
    return _FORMULA.sub(r"\1'", cell) if isinstance(cell, str) else cell


def to_csv(frame: pd.DataFrame) -> str:
    """The table as CSV, with an apostrophe before any text that a spreadsheet would run as a formula.

    The index is written unless it is just unnamed row numbers.
    """
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)
    safe = frame.astype(object).apply(lambda column: pd.Series(map(_as_text, column), column.index, dtype=object))
    return safe.rename(columns=_as_text).to_csv(index=False, lineterminator="\n")
