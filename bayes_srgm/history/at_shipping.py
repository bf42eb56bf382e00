"""Each release as it stood on its ship day, and what followed."""

import datetime
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from bayes_srgm.data.shipping import RECENT_DAYS, DatedRelease, Project, is_patch

_SEVERE = re.compile(
    r"\b(?:blocker|blocking|fatal|critical|urgent|highest|very high|severe|serious|showstopper)\b"
    r"|^(?:p|s|sev|severity|priority)\W?[01]\b",
    re.IGNORECASE,
)
LAST = 3  # the releases that this one is held against


class ShipDay(NamedTuple):
    """One row of `History.at_shipping`, which says what the fields are. None is what the records do not tell."""

    release: str
    shipped: datetime.date
    found: int
    rate: float
    open: int | None
    severe_open: int | None
    weeks: float
    escapes: int | None
    severe_escapes: int | None
    this_release: bool


def severe_types(types: Sequence[str]) -> tuple[str, ...]:
    return tuple(label for label in types if _SEVERE.search(label))


def ship_day(project: Project, release: DatedRelease, days: float, severe: Sequence[str]) -> ShipDay:
    """With what followed in so many `days`, or in as many of them as have passed."""
    day, watched = project.day_of(release), min(project.days_out(release), days)
    tells_severe = bool(severe) and release.has_types(severe)
    return ShipDay(
        release=release.name,
        shipped=datetime.date.fromordinal(release.day or day),
        found=release.reports(-math.inf, day),
        rate=project.recent(release) * 7 / min(max(day + 1 - release.first_day, 7), RECENT_DAYS),
        open=release.open_on(day),
        severe_open=release.open_on(day, severe) if tells_severe else None,
        weeks=watched / 7,
        escapes=release.reports(day, day + watched) if watched else None,
        severe_escapes=release.reports(day, day + watched, severe) if watched and tells_severe else None,
        this_release=release is project.own,
    )


def ship_days(project: Project, days: float, severe: Sequence[str]) -> list[ShipDay]:
    """Those that have shipped, in order, and last this one."""
    return [ship_day(project, release, days, severe) for release in (*project.shipped, project.own)]


def last_alike(project: Project, count: int = LAST) -> list[DatedRelease]:
    """The last that shipped of this one's kind, patch or feature release; or else of any."""
    alike = [item for item in project.shipped if is_patch(item.name) == is_patch(project.own.name)]
    return (alike or project.shipped)[-count:]
