"""The section on the covariates."""

from collections.abc import Iterator

from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.analysis.wording import brief
from bayes_srgm.data import FailureCounts
from bayes_srgm.data.effort import Effort
from bayes_srgm.display import counted, number
from bayes_srgm.report.blocks import Block, TableBlock
from bayes_srgm.results.effects import change_text

MOST_PLANNED = 12


def covariates(verdict: Verdict) -> Iterator[Block]:
    if not (verdict.snapshot.effects and isinstance(verdict.data, FailureCounts)):
        return
    effort = Effort(verdict.data)
    idle = int(effort.idle.sum())
    yield (
        "The covariates set the pace at which faults are found. Each effect is for one standard deviation more than "
        "the average, with the others at theirs. It is an association, and not proof of a cause."
        + (f" The record has {counted(idle, 'period')} with no testing." if idle else "")
    )
    rows = [
        (name, number(effect.average), number(effect.step), brief(effect.factor, change_text))
        for name, effect in verdict.snapshot.effects.items()
    ]
    columns = ["Covariate", "Average", "So much more", "Changes the failure rate by"]
    yield TableBlock("Each covariate's effect: median (90% interval)", columns, rows)
    yield (
        "Forecasts and dates follow the coming values, of which the last repeats. Reliability and failure rates are "
        "for the usual level, or the recent one if that is higher, so that testing less cannot make them look better."
    )
    plan = verdict.analysis.plan or {}
    rows = [
        (name, number(effect.usual), number(effect.recent), _coming(effect.planned) if name in plan else "as recent")
        for name, effect in verdict.snapshot.effects.items()
    ]
    caption = f"Levels of testing, per {verdict.data.span(effort.period).removeprefix('1 ')}"
    yield TableBlock(caption, ["Covariate", "Usual", "Recent", "Coming"], rows, words=["Coming"])


def _coming(values: list[float]) -> str:
    return "; ".join(map(number, values[:MOST_PLANNED])) + ("; …" if values[MOST_PLANNED:] else "")
