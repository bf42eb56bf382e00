"""The first screen: the same lines for the terminal, Jupyter, Markdown and the page."""

import math

from bayes_srgm.analysis import figures, wording
from bayes_srgm.analysis.snapshot import Snapshot
from bayes_srgm.data import derived
from bayes_srgm.decisions.criteria import type_text
from bayes_srgm.decisions.findings import Effect
from bayes_srgm.display import Displayed, Rows, counted, percent

TRENDS = {
    "growth": "failures are falling off",
    "decay": "failures are more frequent late than early",
    "none": "no clear trend",
}


def record_line(shown: Snapshot) -> str:
    """The data in a line."""
    data = shown.data
    text = f"{counted(data.total, 'failure')} in {data.span(data.end)}"
    if day := data.date_at(data.end):
        text += f", up to {day}"
    if math.isnan(shown.laplace):
        return text
    of = f" for {type_text(shown.goal.type)}," if shown.goal.type and data.types else ""
    basis = ", for the effort spent" if derived.shows_effort(data) else ""
    trend = TRENDS[shown.trend]
    if shown.past_peak and shown.trend != "growth":  # the Laplace test weighs the early rise against the decline
        trend = "failures rose, and are now falling off"
    return f"{text};{of} {trend}{basis}"


class Screen(Displayed):
    """Rows are (label, text). Each thing is said once: `warnings` holds no finding that has a line of its own."""

    def __init__(self, shown: Snapshot) -> None:
        self.shown = shown
        self.status, self.odds, self.target = wording.status(shown), wording.odds(shown), wording.target_line(shown)
        self.headline = f"{self.status}: {self.odds}"
        self.figures, self.warnings = figures.figures(shown), shown.said(Effect.WARNING)

    def lead(self) -> Rows:
        """What to settle before the figures are worth reading."""
        first = [("First", finding.text) for finding in self.shown.findings if finding.code == "mixed_releases"]
        return [*first, *(("Because", text) for text in self.shown.doubts)]

    def timing(self) -> Rows:
        """How each of several criteria stands, and what it would take to be ready."""
        shown, rows = self.shown, []
        if not shown.judged:
            return []
        if len(shown.criteria) > 1:
            met = "Seems met" if shown.doubts else "Met"
            rows += [(met if item.met else "Not met", wording.standing(shown, item)) for item in shown.criteria]
        rows += [("To resolve", wording.to_resolve(shown, item)) for item in shown.to_resolve]
        if stretch := shown.timeline.stretch(shown.cheapest_stretch):
            rows.append(("About as cheap", f"{stretch}: any release then costs within 1% of the least."))
        if shown.ready_by:
            rows.append((wording.by(shown), wording.ready_by_line(shown)))
        if shown.quiet_time and not (shown.to_resolve or shown.is_settled):
            rows.append(("If it stays quiet", wording.quiet(shown, shown.quiet_time)))
        return rows

    def after_shipping(self) -> Rows:
        shown = self.shown
        if shown.shipping is None:
            return []
        return shown.shipping.rows(shown.goal, shown.residual_faults.median if shown.tells_total else math.inf)

    def answers(self) -> Rows:
        first, *others = ((answer.label, str(answer)) for answer in self.figures)
        return [*self.lead(), ("Target", self.target), first, *self.timing(), *others, *self.after_shipping()]

    def background(self) -> Rows:
        """What the answers rest on, in brief."""
        shown, data = self.shown, self.shown.data
        rows = {
            "Data": record_line(shown),
            "Version": dict(data.reading).get("release"),
            "Still open by type": "; ".join(f"{label} {bugs.today:,}" for label, bugs in shown.open_by_type.items()),
            "Faults left by type": "; ".join(
                f"{label} {wording.brief(item)}" for label, item in shown.by_type.items() if shown.tells_total
            ),
            "Fix record": data.fix_record and str(data.fix_record),
            "Effects on the rate": "; ".join(f"{name} {effect}" for name, effect in shown.effects.items()),
            "Days off": data.days_off and f"{data.days_off}; testing stands still, and rates are for a usual week",
            "Level of testing": shown.testing_level,
            "History": shown.history,
            "Models": ", ".join(f"{name} {percent(part)}" for name, part in shown.weights.items() if part >= 0.005),
        }
        return [(label, text) for label, text in rows.items() if text]

    @property
    def key(self) -> str:
        """How to read it."""
        shown = self.shown
        text = "Counts are medians. Given the data and the models, each interval holds the truth with 90% probability."
        if shown.judged and shown.release.is_given:
            text += f" The recommended time {wording.rule(shown)}."
            if wording.release(shown).limits:
                text += " Its interval shows how much sooner or later that may turn out to be."
        day = shown.data.date_at(shown.data.end)
        return f"{text} Today means {day}, the end of the record." if day else text

    def _display(self) -> tuple[str, Rows]:
        return self.headline, [*self.answers(), *self.background(), *(("Warning", text) for text in self.warnings)]
