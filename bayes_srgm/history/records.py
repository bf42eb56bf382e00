"""Checks the earlier releases and their sizes, and puts them in the terms of the current record."""

import datetime
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bayes_srgm.data import FailureCounts, FailureData, FailureTimes
from bayes_srgm.data.calendar import DAYS_IN, MONTHS_IN
from bayes_srgm.data.labels import plural
from bayes_srgm.errors import InputError, positive

_MOST_RATIO = 100_000
_UNNAMED = ("period", "time unit")
# Within each of these the ratios are certain. Between them they are not: a day may hold eight hours of testing.
_LADDERS: tuple[Mapping[str, float], ...] = (
    {"millisecond": 0.001, "second": 1, "minute": 60, "hour": 3600},
    {"day": 1, "week": 7},
    MONTHS_IN,
)
_CALENDAR_DAYS = DAYS_IN | {unit: months * 365.2425 / 12 for unit, months in MONTHS_IN.items()}


def checked_releases(history: Any) -> tuple[FailureData, ...]:
    """The records, each with a name."""
    given = history.values() if isinstance(history, Mapping) else history
    items = (
        [] if given is None else list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    )
    for item in items:
        if not isinstance(item, FailureCounts | FailureTimes):
            raise InputError(
                f"history must be a list of FailureCounts or FailureTimes, one a release, and holds a "
                f"{type(item).__name__}. Read each with srgm.read_data(file or DataFrame)."
            )
    names = map(str, history) if isinstance(history, Mapping) else (item.name for item in items)
    return tuple(
        item.replace(name=name or f"release {i}") for i, (item, name) in enumerate(zip(items, names, strict=True), 1)
    )


def checked_sizes(count: int, sizes: Any, size: Any) -> tuple[tuple[float, ...] | None, float | None]:
    """The sizes of so many earlier releases, and of this one: all of them, or none."""
    if sizes is None and size is None:
        return None, None
    if not count:
        raise InputError("Sizes compare this release with earlier ones. Give history= (--history), or leave them out.")
    if sizes is None or size is None:
        raise InputError(
            "Give both size= (--size) for this release and history_sizes= (--history-sizes) for the earlier ones, in "
            "one measure such as lines changed."
        )
    values = np.atleast_1d(np.asarray(sizes, dtype=object)).tolist()
    if len(values) != count:
        raise InputError(f"history_sizes (--history-sizes) needs one size a release: {count}, not {len(values)}.")
    earlier = tuple(positive("history_sizes (--history-sizes)", value) for value in values)
    size = positive("size (--size)", size)
    if max(*earlier, size) > _MOST_RATIO * min(*earlier, size):
        raise InputError(f"The sizes differ more than {_MOST_RATIO:,}-fold. Give them all in the same measure.")
    return earlier, size


def _words(unit: str) -> tuple[str, str]:
    """For example ("cpu", "hour") for "CPU hours"."""
    kind, _, last = unit.casefold().strip().rpartition(" ")
    return kind, last.removesuffix("s")


def _unit_ratio(release: FailureData, data: FailureData) -> float:
    """How many of the data's time units make one of the release's."""
    (kind, unit), (own_kind, own_unit) = _words(release.unit), _words(data.unit)
    if (kind, unit) == (own_kind, own_unit) or release.unit in _UNNAMED or data.unit in _UNNAMED:
        return 1.0
    dated = release.start is not None and data.start is not None
    for ladder in (*_LADDERS, _CALENDAR_DAYS) if dated else _LADDERS:
        if kind == own_kind and unit in ladder and own_unit in ladder:
            return ladder[unit] / ladder[own_unit]
    raise InputError(
        f"The earlier release {release.name!r} is in {plural(release.unit)} and this one in {plural(data.unit)}, and "
        "there is no certain way from one to the other. Give both in one unit, or both with dates. If they are the "
        "same unit, say so with unit= (--unit)."
    )


def _with_types(release: FailureData, types: tuple[str, ...]) -> FailureData:
    """The release with these fault types, in this order; with none if it has others."""
    spelt = {label.casefold(): label for label in types}
    own = {label: spelt.get(label.casefold()) for label in release.types} if len(spelt) == len(types) else {}
    if release.types == types:
        return release
    matched = bool(own) and None not in own.values() and len(set(own.values())) == len(own)
    if isinstance(release, FailureTimes):
        labels = [own[label] for label in release.to_frame()["type"]] if matched else None
        return release.replace(by_type=labels, types=types if matched else None)
    if not matched:
        return release.replace(by_type=None)
    counts = {own[label]: release.of_type(label).counts for label in own}
    return release.replace(by_type={label: counts.get(label, 0 * release.counts) for label in types})


def aligned(release: FailureData, data: FailureData) -> FailureData:
    """The release in the data's time unit, with its fault types, and without other releases.

    It keeps its dates only for the sake of days off: its own, or else those of the data.
    """
    ratio = _unit_ratio(release, data)
    end = {"end": release.end * ratio} if isinstance(release, FailureTimes) else {}
    bare: dict[str, Any] = dict.fromkeys(("start", "days_off", "effort_calendar", "earlier_releases", "tracked"))
    if release.start and data.start and (days_off := release.days_off or data.days_off):
        bare |= {"start": release.start, "days_off": days_off}
    timed = release.replace(times=release.times * ratio, unit=data.unit, **bare, **end)
    return _with_types(timed, data.types)


def start_of(release: FailureData, data: FailureData) -> float | None:
    """When the release began, on the data's time axis; None without dates."""
    if release.start is None or data.start is None:
        return None
    return data.time_at(release.start - datetime.timedelta(1))


def doubts(releases: Sequence[FailureData], data: FailureData) -> Iterator[str]:
    """Warnings about the releases as they were given."""
    itself = data.replace(earlier_releases=None, tracked=None)
    releases = [release.replace(earlier_releases=None, tracked=None) for release in releases]
    for i, release in enumerate(releases):
        which = f"The earlier release {release.name!r}"
        yield from (f"{which}: {note}" for note in release.notes)
        if (release.unit in _UNNAMED) != (data.unit in _UNNAMED):
            yield (
                f"{which} is in {plural(release.unit)} and this one in {plural(data.unit)}. They were taken to be the "
                "same unit. Name both with unit= (--unit) to be sure."
            )
        if release == itself or release in releases[:i]:
            twin = "this release" if release == itself else "another in the history"
            yield f"{which} has the same data as {twin}, so they count twice and the intervals are too narrow."
