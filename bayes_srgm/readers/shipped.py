"""The days on which releases shipped: from a git repository's tags, a CSV or JSON file, or a dict."""

import csv
import datetime
import os
import re
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from bayes_srgm.data.records import FailureData
from bayes_srgm.data.shipping import release_name, version_of
from bayes_srgm.errors import InputError
from bayes_srgm.readers import limits, tags, vocabulary
from bayes_srgm.readers.formats import objects, text
from bayes_srgm.readers.grid import Column, cell_text
from bayes_srgm.readers.log import Log
from bayes_srgm.readers.options import ReadingOptions, flag
from bayes_srgm.readers.parsing import dates
from bayes_srgm.readers.parsing.headers import ticket_fields
from bayes_srgm.readers.parsing.table import Table
from bayes_srgm.state import state_of

Shipped: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | pd.DataFrame | pd.Series | Sequence[Any]
_Data = TypeVar("_Data", bound=FailureData)

# The fields that may hold a name and a day, the likeliest first.
_NAMES = vocabulary.keys("tag name, tag, refname, name, version, release, series, title")
_DAYS = vocabulary.keys(
    "shipped, ship date, release date, published at, released at, date, creatordate, released, created at"
)
_TRIALS = vocabulary.keys("is prerelease, prerelease, is draft, draft")
_NOT_YET = vocabulary.terms("tables", "flags", "unset") | vocabulary.terms("tickets", "outcomes", "open")
_NOT_YET |= set(vocabulary.keys("unreleased, not released, planned, upcoming, scheduled, future, overdue"))
_MOST_DAYS_UNREPORTED = 180  # from a ship day to the first reports
_LOOKS_DATED = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[/.-]\w+[/.-]\d{4}|\d\d?/\w+/\d\d|[a-z]{3}.* \d{4}\b", re.IGNORECASE)
_CLOCK = re.compile(r"(?<=\d{4}-\d\d-\d\d)[T ].*|\d\d:\d\d:\d\d | [-+]\d{4}$")
_ADVICE = "Give a git repository's folder, a CSV or JSON file of names and dates, or NAME=DATE"


class _Entry(NamedTuple):
    name: str
    day: str
    row: int = 0
    planned: bool = False


def _git(folder: Path, *arguments: str) -> str:
    try:
        done = subprocess.run(["git", "-C", folder, *arguments], capture_output=True, text=True, errors="replace")
    except OSError:
        raise InputError("Reading its tags needs git, which was not found. Install it, or give a CSV file.") from None
    if done.returncode:
        raise InputError(f"git cannot read it ({done.stderr.strip().partition(chr(10))[0]}). {_ADVICE}.")
    return done.stdout


def _from_git(folder: Path) -> list[_Entry]:
    if _git(folder, "rev-parse", "--is-shallow-repository").strip() == "true":
        raise InputError("It is a shallow clone, which lacks older tags. Run git fetch --unshallow --tags there.")
    listed = _git(folder, "for-each-ref", "--format=%(refname:lstrip=2)%09%(creatordate:short)", "refs/tags")
    if not listed.strip():
        raise InputError("The repository has no tags. Run git fetch --tags there, or give a CSV of names and dates.")
    return _from_lines(listed.splitlines())


def _from_fields(records: Iterable[Mapping[Any, Any]], first_row: int = 1) -> list[_Entry]:
    """From rows with named fields, as GitHub, GitLab and Jira list their releases."""
    entries = []
    for row, record in enumerate(records, first_row):
        fields = {vocabulary.key(str(key)): cell_text(value) for key, value in record.items()}
        flags = {key: value.casefold() for key, value in fields.items() if value.casefold() in ("true", "false")}
        name = next((fields[key] for key in _NAMES if fields.get(key)), "")
        day = next((fields[key] for key in _DAYS if key in fields and key not in flags), "")
        if not any(flags.get(key) == "true" for key in _TRIALS):
            states = {vocabulary.key(fields.get(key, "")) for key in ("released", *ticket_fields("status"))}
            entries.append(_Entry(name, day, row, planned=not states.isdisjoint(_NOT_YET)))
    return entries


def _from_lines(lines: list[str]) -> list[_Entry]:
    """From a table. Without known headers, the day is in the last column of dates, and the name just before it."""
    first = next((line for line in lines if line.strip()), "")
    if delimiter := next((mark for mark in "\t;,|" if mark in first), None):
        rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    else:
        rows = [line.split(maxsplit=1) for line in lines]
    numbered = [(number, row) for number, row in enumerate(rows, 1) if len(row) > 1]
    if not numbered:
        return []
    top, header = numbered[0]
    keys = set(map(vocabulary.key, header))
    if keys & set(_NAMES) and keys & set(_DAYS):
        return _from_fields((dict(zip(header, row, strict=False)) for row in rows[top:]), top + 1)
    if not any(re.search(r"\d", cell) for cell in header):
        numbered = numbered[1:]
    dated = [at for _, row in numbered for at, cell in enumerate(row) if _LOOKS_DATED.search(cell)]
    at = max(dated, key=lambda column: (dated.count(column), column), default=1)
    return [_Entry(row[abs(at - 1)], row[at], number) for number, row in numbered if len(row) > at]


def _from_file(path: Path) -> list[_Entry]:
    try:
        limits.check("bytes", path.stat().st_size)
        raw = path.read_bytes()
        content = text.open_text(raw, text.find_encoding(raw, None)).read().lstrip("\ufeff")
        if content.lstrip().startswith(("[", "{")):
            return _from_object(objects.parse_json(content))
        return _from_lines(content.splitlines())
    except FileNotFoundError:
        raise InputError(f"There is no such file or folder. {_ADVICE}.") from None
    except (OSError, csv.Error, UnicodeError) as error:
        raise InputError(f"It cannot be read: {getattr(error, 'strerror', None) or error}. {_ADVICE}.") from None


def _from_object(source: Any) -> list[_Entry]:
    if isinstance(source, pd.DataFrame):
        return _from_lines(source.to_csv(index=any(source.index.names)).splitlines())
    if isinstance(source, Mapping | pd.Series):
        if lists := [value for _, value in source.items() if isinstance(value, list)]:  # a page of an API
            return _from_object(max(lists, key=len))
        return [_Entry(str(name), cell_text(day), row) for row, (name, day) in enumerate(source.items(), 1)]
    if isinstance(source, list | tuple) and all(isinstance(item, Mapping) for item in source):
        return _from_fields(source)
    raise InputError(f"It holds no names and dates. {_ADVICE}.")


def _entries(source: Any) -> list[_Entry]:
    if not isinstance(source, str | os.PathLike):
        return _from_object(source)
    path = os.path.expanduser(source)
    if os.path.isdir(path):
        return _from_git(Path(path))
    if "=" in path and not os.path.exists(path):
        name, _, day = path.rpartition("=")
        return [_Entry(name, day or "nothing", 1)]
    return _from_file(Path(path))


def _parsed(entries: Sequence[_Entry]) -> list[datetime.date]:
    """The days as they are written, whatever their times and zones."""
    column = Column.of("date", [_CLOCK.sub("", entry.day) for entry in entries])
    try:
        ordinals = dates.read_days(Table([column], np.arange(len(entries)), ReadingOptions(), Log()), column).ordinals
        return list(map(datetime.date.fromordinal, ordinals))
    except ValueError:
        for entry in entries if entries[1:] else ():  # to name the first that fails
            _parsed([entry])
        name, day, row, _ = entries[0]
        raise InputError(
            f"Row {row} gives {name[:60]!r} the date {day[:60]!r}, which is not a date, or could be read in two ways. "
            "Write every date as 2024-03-31."
        ) from None


def _sources(shipped: Shipped) -> list[Any]:
    def is_version(item: Any) -> bool:
        return isinstance(item, Mapping) and any(vocabulary.key(str(key)) in _NAMES for key in item)

    if isinstance(shipped, list | tuple) and not all(map(is_version, shipped)):
        return [source for item in shipped for source in _sources(item)]
    return [shipped]


def _days_in(source: Any, today: datetime.date | None, required: bool) -> dict[str, datetime.date]:
    """By name. A planned day that has passed is no ship day."""
    try:
        entries = [item._replace(name=item.name.strip(), day=item.day.strip()) for item in _entries(source)]
        entries = [entry for entry in entries if entry.name and entry.day]
        if required and not entries:
            raise InputError(f"It holds no names with dates. {_ADVICE}.")
        dated = list(zip(entries, _parsed(entries), strict=True)) if entries else []
    except InputError as error:
        which = f" {os.fspath(source)[:200]!r}" if isinstance(source, str | os.PathLike) else ""
        raise InputError(f"{flag('shipped')}{which}: {error}") from None
    days: dict[str, datetime.date] = {}
    for entry, day in dated:
        if entry.planned and today and day < today:
            continue
        if days.setdefault(entry.name, day) != day and required:
            raise InputError(
                f"{flag('shipped')} gives {entry.name[:60]!r} two dates, {days[entry.name]} and {day} (row "
                f"{entry.row}). Keep one, and only this product's releases."
            )
    return days


def names_version(shipped: Shipped, name: str) -> bool:
    """Whether the ship dates know of this release."""
    return any(tags.matches([name], _days_in(source, None, False)) for source in _sources(shipped))


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[-6:]) + (f" and {len(names) - 6:,} more" if len(names) > 6 else "")


def _release_names(data: FailureData) -> list[str]:
    return [*data.earlier_releases, release_name(data), *state_of(data).later_releases]


def check_matched(data: FailureData) -> None:
    """Refuses ship dates of which none is a release's."""
    days, releases = state_of(data).ship_dates, _release_names(data)
    if days and not days.keys() & set(releases):
        advice = "Name them alike" if releases[1:] else f"Choose a release with {flag('release')}, or name it alike"
        raise InputError(
            f"No name in {flag('shipped')} matches a release. It has {_listed(sorted(days, key=days.__getitem__))}, "
            f"and the data have {_listed([name or '(no name)' for name in releases])}. {advice}. Betas and release "
            "candidates do not count."
        )


def _check_ship_day(data: FailureData) -> Log:
    """Doubts a ship day that is too early, since the time after it would count as a time without bugs."""
    log, tracked, name = Log(), state_of(data), release_name(data)
    day, version = tracked.ship_dates.get(name), version_of(name)
    if day is None or data.start is None:
        return log
    line = version[: 2 if len(version) > 2 else 1]
    before = [other for other in _release_names(data) if version and line <= version_of(other) < version]
    before = [other for other in before if len(version) > 2 or len(version_of(other)) <= 2]  # patches may come later
    if late := next((other for other in before[::-1] if tracked.ship_dates.get(other, day) > day), None):
        log.doubt(f"{name} is said to have shipped on {day}, before {late} did. Check both in {flag('shipped')}.")
    elif (data.start - day).days > _MOST_DAYS_UNREPORTED:
        log.doubt(f"{name} is said to have shipped on {day}, long before its record begins. Check {flag('shipped')}.")
    return log.trusted() if tracked.read_with.get("trust_record") else log


def _with_doubts_replaced(data: FailureData, old: Log, new: Log) -> FailureData:
    notes = [note for note in data.notes if note not in old.notes] + new.notes
    return data.replace(notes=notes, doubts=[doubt for doubt in data.doubts if doubt not in old.doubts] + new.doubts)


def with_ship_dates(data: _Data, shipped: Shipped, *, required: bool = True) -> _Data:
    """The record with the ship days of its releases. Of several sources, the later ones win.

    The names that match nothing are kept too, for releases that are given later as a history.
    """
    if data.start is None:
        raise InputError(f"{flag('shipped')} needs data with dates. Give the first day with {flag('start')}.")
    releases, days = _release_names(data), dict(state_of(data).ship_dates)
    origins: dict[str, str] = {}
    for source in _sources(shipped):
        given = _days_in(source, data.date_at(data.end), required)
        origins |= (found := tags.matches(releases, given))
        days |= given | {release: given[name] for release, name in found.items()}
    matched = sorted((name for name in releases if name in days), key=days.__getitem__)
    own = days.get(release_name(data))
    is_cut = own is not None and "start" in state_of(data).read_with and (data.start - own).days > 1
    if not required and (is_cut or not matched):
        return data
    if is_cut:
        raise InputError(
            f"The release shipped on {own}, so the bugs from then to {data.start} would be missing from those that "
            f"followed. Give a {flag('start')} up to the ship day, or leave out {flag('shipped')}."
        )
    rows = [(label, words) for label, words in data.reading if label not in ("shipped", "no ship date")]
    for name in matched:
        origin = f", as {origins[name]}" if origins.get(name, name) != name else ""
        rows.append(("shipped", f"{name} on {days[name]}{origin}"))
    if missing := [name for name in releases if name and name not in days]:
        rows.append(("no ship date", _listed(missing)))
    dated = data.replace(tracked=replace(state_of(data), ship_dates=days), reading=rows)
    dated = _with_doubts_replaced(dated, _check_ship_day(data), _check_ship_day(dated))
    if releases[1:]:
        check_matched(dated)
    return dated  # type: ignore[return-value]
