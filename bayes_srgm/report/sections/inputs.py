"""The sections on what went into the analysis."""

import math
from collections.abc import Iterator

import numpy as np

from bayes_srgm import plots
from bayes_srgm.analysis.screen import TRENDS
from bayes_srgm.analysis.verdict import Verdict
from bayes_srgm.analysis.wording import brief
from bayes_srgm.data.derived import shows_effort
from bayes_srgm.decisions.estimate import Estimate
from bayes_srgm.display import counted, display_of, number, percent
from bayes_srgm.history.summary import history_text, leading_releases
from bayes_srgm.plots.history import earlier_releases
from bayes_srgm.report.blocks import Block, Facts, Missing, TableBlock
from bayes_srgm.report.pictures import picture
from bayes_srgm.state import state_of

MOST_ROWS = 1000


def data(verdict: Verdict) -> Iterator[Block]:
    record = verdict.data
    yield Facts([(label.capitalize(), text) for label, text in (*display_of(record)[1], *record.reading)])
    frame = record.to_frame()
    rows = [
        [number(cell, 8) if isinstance(cell, int | float) else str(cell) for cell in row]
        for row in frame.head(MOST_ROWS).itertuples(index=False)
    ]
    caption = f"Show the {counted(len(frame), 'row')}"
    if len(frame) > MOST_ROWS:
        caption = f"Show the first {MOST_ROWS:,} of {len(frame):,} rows (bayes-srgm data prints them all)"
    if rows:
        yield TableBlock(caption, list(frame.columns), rows, folded=True)


def trend(verdict: Verdict) -> Iterator[Block]:
    factor, direction = verdict.snapshot.laplace, verdict.snapshot.trend
    if math.isnan(factor):
        yield Missing("There are too few failures or periods for a trend test.")
        return
    meaning = "" if direction == "growth" else " Growth models assume that they will fall off, which is yet to be seen."
    finding = "the failures show no clear trend" if direction == "none" else TRENDS[direction]
    yield f"The Laplace factor of the whole record is {number(factor, 2)}: {finding}.{meaning}"
    caption = "Each point uses the record up to then. A constant failure rate stays in the band 95% of the time."
    if shows_effort(verdict.data):
        caption += " Both tests count failures against the effort spent, and pass over idle periods."
    yield picture("Laplace test", caption, plots.trend, verdict.data)
    caption = "The plain average from the start of testing, which assumes no model."
    yield picture("Arithmetic average test", caption, plots.trend, verdict.data, test="arithmetic-average")


def fixes(verdict: Verdict) -> Iterator[Block]:
    record, analysis = verdict.data.fix_record, verdict.analysis
    if record is None:
        return
    yield (
        f"The record covers {record.fixes:,} fixes. A fix that fails leaves its fault to fail again, and a fix may "
        "bring in a new fault, so more failures are to come than there are faults left."
    )
    rows = []
    for name, meaning, evidence, count in (
        ("p", "p: a fix works", "reopened", record.reopened),
        ("alpha", "α: a working fix adds a fault", "regressions", record.regressions),
    ):
        draws = [fit.draws[name].ravel()[kept] for fit, kept in state_of(analysis).members if name in fit.draws]
        if draws:
            basis = "the prior alone" if count is None else f"{count:,} {evidence}"
            rows.append((meaning, brief(Estimate(np.concatenate(draws)), _tenths), basis))
    yield TableBlock("The quality of fixes", ["Probability", "Median (90% interval)", "Rests on"], rows)
    if not verdict.snapshot.tells_total:
        return
    ever = analysis.future_failures(math.inf, type=verdict.type)
    counts = [("Faults left", brief(verdict.snapshot.residual_faults)), ("Failures ever to come", brief(ever))]
    yield TableBlock("Faults and failures", ["Count", "Median (90% interval)"], counts)


def _tenths(probability: float) -> str:
    return f"{probability:.1%}" if probability < 0.1 else percent(probability)


def history(verdict: Verdict) -> Iterator[Block]:
    earlier, record = verdict.analysis.history, verdict.data
    if earlier is None:
        return
    by_now = f"From them alone one would expect {brief(earlier.expected)} failures by now; {record.total:,} were seen."
    if state_of(earlier).overlap:
        yield (
            f"The forecast looks at what came next in {history_text(earlier)}. Releases of this kind count most, "
            f"and each for as long as it has been out. {by_now}"
        )
    else:
        yield (
            f"The priors were learned from {history_text(earlier)}. {by_now} Each model is also fitted without the "
            "history, and takes over as far as the data conflict with it."
        )
    caption = "Each earlier release is scaled to the size of this one." if earlier.size else "Each from its own start."
    yield picture("This release beside the earlier ones", caption, earlier_releases, earlier, record, verdict.analysis)
    releases = [*leading_releases(earlier), (record.replace(name="This release"), earlier.size, None)]
    columns = {
        "Release": [item.name for item, *_ in releases],
        "Failures": [f"{item.total:,}" for item, *_ in releases],
        "Observed for": [item.span(item.end) for item, *_ in releases],
        "Size": [number(size, 6) if size else "" for _, size, _ in releases],
        "Share of the weight": ["" if share is None else percent(share) for *_, share in releases],
    }
    shown = {name: cells for name, cells in columns.items() if any(cells)}
    title = "The releases" if len(releases) > len(earlier.releases) else "The releases that count most"
    yield TableBlock.of_columns(title, shown)
