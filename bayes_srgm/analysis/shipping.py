"""What follows shipping, as the views show it: the forecast, the earlier ship days, and the limits that those met."""

import datetime
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_srgm.decisions.criteria import FARTHEST
from bayes_srgm.decisions.escapes import ASSOCIATION, NO_EARLIER, in_days, time_after_shipping
from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.decisions.goal import Goal
from bayes_srgm.decisions.spread import Spread
from bayes_srgm.display import Answer, Rows, limits, number, rounded
from bayes_srgm.errors import named
from bayes_srgm.history.at_shipping import ShipDay, last_alike, severe_types, ship_days
from bayes_srgm.inference.after_shipping import HALF_YEAR
from bayes_srgm.results.escapes import Escapes, escapes_of
from bayes_srgm.state import state_of


@dataclass(frozen=True, kw_only=True)
class Shipping:
    """`escapes` and `so_far` are of the goal's fault types, and so are the `last` releases' counts."""

    within: float
    days: float  # the same
    span: str  # `within` in words
    day: datetime.date
    when: str  # "shipped", "planned" or "today"
    escapes: Spread
    if_today: Spread | None  # the same for shipping at once, where another day is planned
    so_far: int
    least: float  # their median after a wait without end
    severe: Sequence[str]
    severe_escapes: Spread | None
    releases: Sequence[ShipDay]
    last: Sequence[tuple[str, int, float | None]]  # a name, its escapes, and its weeks out if it is still too young
    limits: dict[str, Any]  # options of `release` that the last releases met

    @classmethod
    def of(cls, result: Escapes, goal: Goal) -> "Shipping | None":
        """None without ship dates."""
        data = result.data
        if data is None or not state_of(data).ship_dates:
            return None
        forecast = escapes_of(result, goal.type)
        project, severe = forecast.project, severe_types(data.types)
        within = time_after_shipping(next((item.within for item in (goal, *goal.criteria) if item.within), None), data)
        days, when = in_days(within, data), "planned" if project.ship_day > project.today else "today"
        rows, alike = ship_days(project, days, severe), last_alike(project)
        last = []
        for item in (item for item in reversed(alike) if item.has_types(goal.type)):
            day, out = project.day_of(item), min(project.days_out(item), days)
            last.append((item.name, item.reports(day, day + out, goal.type), out / 7 if out < days else None))
        if_today = result.escapes(within, at=data.end, type=goal.type) if when == "planned" else None
        return cls(
            within=within,
            days=days,
            span=forecast.span(within),
            day=datetime.date.fromordinal(project.ship_day),
            when="shipped" if project.has_shipped else when,
            escapes=Spread.of(result.escapes(within, type=goal.type)),
            if_today=None if if_today is None else Spread.of(if_today),
            so_far=forecast.so_far(within),
            least=Estimate(forecast.counts(np.array([FARTHEST * data.end]), within)[:, 0]).median,
            severe=severe,
            severe_escapes=Spread.of(result.escapes(within, type=severe)) if severe else None,
            releases=rows,
            last=last,
            limits=_limits([row for row in rows if row.release in {item.name for item in alike}], days),
        )

    @property
    def shipping(self) -> str:
        """For example "after shipping today"."""
        if self.when == "today":
            return "after shipping today"
        return f"after {'it shipped' if self.when == 'shipped' else 'shipping'} on {self.day}"

    def answer(self, label: str) -> Answer:
        note = f"in the {self.span.removeprefix('1 ')} {self.shipping}"
        if self.when == "shipped":
            note += f", with {self.so_far:,} so far"
        digits = 6 if self.when == "shipped" else 2  # beside the exact count so far, rounding could fall below it
        median, lower, upper = (number(count, digits) for count in self.escapes[:3])
        return Answer(label, median, note, limits(lower, upper))

    def rows(self, goal: Goal, faults_left: float) -> Rows:
        """What followed the last ship days, the latest first; and what the forecast might be misread as."""
        parts = [
            f"{name} had {count:,}" + (f" in its first {number(weeks, 2)} weeks" if weeks else "")
            for name, count, weeks in self.last
        ]
        rows = [("After earlier ship days", "; ".join(parts) or f"{NO_EARLIER}.")]
        limited = any(target.max_escapes is not None for target in goal.targets)
        if today := self.if_today:
            text = f"{rounded(today.median)} bugs (90% interval: {rounded(today.lower)} to {rounded(today.upper)})"
            rows.insert(0, ("If it ships today", text + limited * ". The limit must hold for both days."))
        if self.escapes.median - self.so_far > faults_left:
            rows.append(("More than are left?", "Faults left are those that this testing can find. Use finds others."))
        if self.when == "planned" or (limited and self.when == "today"):
            rows.append(
                ("Shipping later", f"{ASSOCIATION}. However long you wait, expect about {rounded(self.least)}.")
            )
        return rows

    @property
    def suggestion(self) -> str:
        """The limits as the user would type them; empty if there are none."""
        items = self.limits.items()
        typed = ", ".join(named(f"{name}={json.dumps(x)} (--{name.replace('_', '-')} {x})") for name, x in items)
        return typed.replace(", --", " --")

    def to_dict(self) -> dict[str, Any]:
        return self.escapes.to_dict() | {
            "within": self.within,
            "ship_date": self.day.isoformat(),
            "ship_date_is": self.when,
            "if_today": self.if_today and self.if_today.to_dict(),
            "so_far": self.so_far,
            "severe": self.severe_escapes and self.severe_escapes.to_dict() | {"types": self.severe},
            "at_shipping": [row._asdict() | {"shipped": row.shipped.isoformat()} for row in self.releases],
            "suggested": self.limits,
        }

    def csv_rows(self, name: str) -> Iterator[tuple[Any, ...]]:
        """Rows for the CSV of an analysis of this name."""
        spreads = {"escapes": self.escapes, "severe_escapes": self.severe_escapes, "escapes_if_today": self.if_today}
        for key, item in spreads.items():
            if item:
                yield "answers", name, key, item.median, item.lower, item.upper
        facts = {"within": self.within, "ship_date": self.day.isoformat(), "escapes_so_far": self.so_far}
        yield from (("answers", name, *fact) for fact in facts.items())
        for row in self.to_dict()["at_shipping"]:
            release = row.pop("release")
            yield from (("at_shipping", release, key, value) for key, value in row.items() if value is not None)


def _limits(rows: Sequence[ShipDay], days: float) -> dict[str, Any]:
    """The tightest that each of these releases met. One that is still young may yet have more escapes."""
    limits: dict[str, Any] = {}
    if rate := max((row.rate for row in rows), default=0):
        limits["max_rate"] = f"{math.ceil(rate) if rate > 1 else math.ceil(10 * rate) / 10:g}/week"
    if known := [row.open for row in rows if row.open is not None]:
        limits["max_open"] = max(known)
    if days == HALF_YEAR and any(row.weeks == days / 7 for row in rows):
        limits["max_escapes"] = max(row.escapes or 0 for row in rows)
    return limits
