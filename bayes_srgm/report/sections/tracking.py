"""The section on how the answers have moved, and the page that `bayes-srgm track` writes."""

from collections.abc import Iterator

from bayes_srgm import plots
from bayes_srgm.analysis.past import kept_past
from bayes_srgm.analysis.screen import record_line
from bayes_srgm.analysis.tracking import Tracking, target_text, text_table, tracking_of
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.report.blocks import Block, Missing, TableBlock, render
from bayes_srgm.report.pictures import picture
from bayes_srgm.state import state_of

_METHOD = "Each row uses only what was known at its time. Small differences between rows may be sampling noise."


def _pictures_and_table(tracking: Tracking, *, folded: bool = False) -> Iterator[Block]:
    yield picture(
        "Faults left, as estimated at the time",
        "Testing converges where the line falls and the band narrows. The scale is logarithmic.",
        plots.tracking,
        tracking,
        panel="faults",
    )
    yield picture(
        "Expected release, as seen at the time",
        "A level line is a date that holds, and a rising one a date that slips. It is due where it meets the dots.",
        plots.tracking,
        tracking,
        panel="release",
    )
    yield TableBlock("The answers as they stood", *text_table(tracking), folded=folded)
    yield from map(Missing, tracking.warnings)


def convergence(verdict: Verdict) -> Iterator[Block]:
    if not kept_past(verdict.analysis):
        yield Missing("There are no earlier answers to show: the record is too short, or was saved without them.")
        return
    tracking = tracking_of(verdict)
    yield tracking.change
    yield from _pictures_and_table(tracking, folded=True)
    yield f"{_METHOD} For every period, use bayes-srgm track."


def tracking_page(tracking: Tracking) -> str:
    name = tracking.data.name
    return render(
        "blocks.html",
        title=f"Period by period{name and ': '}{name}",
        subtitle=f"{record_line(state_of(tracking).whole)}.",
        items=[
            tracking.change,
            f"Target: {target_text(tracking)}",
            *_pictures_and_table(tracking),
            _METHOD,
        ],
    )
