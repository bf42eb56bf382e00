"""The section on the bugs that are known and still open."""

from collections.abc import Iterator

from bayes_srgm import plots
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.analysis.wording import brief, unrounded
from bayes_srgm.decisions.criteria import type_text
from bayes_srgm.report.blocks import Block, TableBlock
from bayes_srgm.report.pictures import picture


def forecast(verdict: Verdict) -> Iterator[Block]:
    shown = verdict.snapshot
    if shown.open_bugs is None:
        return
    yield picture(
        "Open bugs so far, and to come",
        "Today's open bugs, less those that will be resolved, plus new ones. It assumes about the same pace of "
        "resolving as so far: a drive to clear the backlog would do better.",
        plots.open_faults,
        verdict.analysis,
        horizon=max(verdict.horizon, verdict.data.end / 2),
        type=verdict.type,
    )
    parts = {label: (bugs, shown.by_type[label]) for label, bugs in shown.open_by_type.items()}
    if len(shown.goal.type) != 1:
        parts[type_text(shown.goal.type) or "All"] = shown.open_bugs, shown.residual_faults
    columns = {
        "Type": list(parts),
        "Open today": [f"{bugs.today:,}" for bugs, _ in parts.values()],
        f"Open in {shown.data.span(shown.horizon)}": [brief(bugs.ahead, unrounded) for bugs, _ in parts.values()],
    }
    if shown.tells_total:
        columns["Not yet found"] = [brief(left) for _, left in parts.values()]
    yield TableBlock.of_columns("Each type's open bugs: median (90% interval)", columns)
